"""Turn a user's iterable into a list: bounded, and in an order that does not depend on hashes."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

from sdp_contracts.base.options import CURRENT, enforce_limit
from sdp_contracts.base.stop import STOP
from sdp_contracts.text.display import stable_key


def listed(items: Iterable[Any], member: str) -> list[Any]:
    """The items, unless there are more than `max_states`. `member` is who yielded them."""
    most = CURRENT.get().max_states
    if type(items) in (list, tuple, range) and not items[most:]:  # type: ignore[index]
        return list(items)
    if items is STOP and member != "controls":
        raise TypeError("only controls() may return STOP")
    try:
        size = len(items) if hasattr(items, "__len__") else 0  # type: ignore[arg-type]
    except OverflowError:
        size = sys.maxsize
    result = [] if size > most else list(islice(items, most + 1))
    if size > most or len(result) > most:
        result.clear()
        enforce_limit("max_states", most + 1, f"{member}() yields more than {{}} items, and may be endless.")
    if isinstance(items, set | frozenset):
        result.sort(key=None if set(map(type, result)) in ({int}, {str}) else stable_key)
    return result
