"""When two answers of a callback count as the same."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Structure
from sdp_contracts.model import Callback, Model
from sdp_contracts.monads.weighted import Weighted
from sdp_contracts.tables.screening.agreement import roughly_equal
from sdp_contracts.text.display import stable_key

Equal = Callable[[Any, Any], bool]


def likeness(model: Model, callback: Callback) -> Equal:
    if callback.role in ("initial_states", "states", "controls"):
        return same_members
    if callback.role in ("step", "noise"):
        return partial(same_structure, model)
    # NumPy's routines for arrays and for single numbers can differ in the last places.
    return roughly_equal if callback.is_vectorized else nearly_equal


def same_structure(model: Model, a: Structure, b: Structure) -> bool:
    with suppress(Exception):
        is_rough = model.chance.draw.is_vectorized
        return model.monad.same_answer(a, b) or (is_rough and roughly_equal(in_order(a), in_order(b)))
    return False


def in_order(structure: Structure) -> Any:
    return sorted(structure.items(), key=stable_key) if isinstance(structure, Weighted) else structure


def same_members(these: Any, those: Any) -> bool:
    if these is STOP or those is STOP:
        return these is those
    try:
        return set(these) == set(those)
    except TypeError:
        return bool(these == those)
