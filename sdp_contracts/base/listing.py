"""Turn a user's iterable into a list: bounded, and in an order that does not depend on hashes."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

from sdp_contracts.base.display import stable_key
from sdp_contracts.base.options import CURRENT, within


def listed(items: Iterable[Any], member: str) -> list[Any]:
    most = CURRENT.get().max_states
    if type(items) in (list, tuple, range) and not items[most:]:  # type: ignore[index]
        return list(items)
    try:
        size = len(items) if hasattr(items, "__len__") else 0  # type: ignore[arg-type]
    except OverflowError:
        size = sys.maxsize
    result = [] if size > most else list(islice(items, most + 1))
    if size > most or len(result) > most:
        result.clear()
        within("max_states", most + 1, f"{member}() yields more than {{}} items, and may be endless.")
    if isinstance(items, set | frozenset):
        result.sort(key=None if set(map(type, result)) in ({int}, {str}) else stable_key)
    return result
