"""When two answers of a callback count as the same."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

from sdp_contracts.base.rounding import nearly_equal, roughly_equal
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Structure
from sdp_contracts.grids.product import Product
from sdp_contracts.model import Callback, Model
from sdp_contracts.monads.weighted import Weighted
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
        return (isinstance(these, Product) and these == those) or set(these) == set(those)
    except TypeError:
        return bool(these == those)


def same_but_for_rounding(
    model: Model, callback: Callback, size: Callable[[], float], a: Any, b: Any
) -> bool:
    """For answers that were worked out in two ways. `size` gives that of the numbers in such answers."""
    is_listing, monad = callback.role in ("states", "controls"), model.monad
    if not is_listing and not callback.gives_structures:
        return nearly_equal(a, b) or nearly_equal(a, b, size())
    same = same_members if is_listing else monad.same_answer
    if (is_same := same(a, b)) or a is STOP or b is STOP:
        return is_same
    these, those = (list(answer if is_listing else monad.support(answer)) for answer in (a, b))
    instead = _merged(these, those, size()).__getitem__
    if is_listing:
        return same(map(instead, a), map(instead, b))
    a, b = monad.fmap(instead, a), monad.fmap(instead, b)
    if isinstance(a, Weighted):
        return all(nearly_equal(a.get(w, 0), b.get(w, 0), 1) for w in {*a, *b})
    return same(a, b)


def _merged(these: list[Any], those: list[Any], size: float) -> dict[Any, Any]:
    """For each of the values, one that stands for all that differ from it by rounding alone."""
    if nearly_equal(these, those, size):
        return dict(zip([*those, *these], [*these, *these], strict=True))
    ordered = sorted({*these, *those}, key=stable_key)
    merged = {value: value for value in ordered}
    for before, value in pairwise(ordered):
        if nearly_equal(before, value, size):
            merged[value] = merged[before]
    return merged
