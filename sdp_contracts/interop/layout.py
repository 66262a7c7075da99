"""Refuse arrays whose labels or masks say something that reading them by position would lose."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.text.display import show


def require_plain_layout(**given: Any) -> None:
    """Axes with the same labels must have them in one order. Labels 0, 1, ... must be in their own."""
    orders: dict[frozenset[Any], tuple[str, list[Any]]] = {}
    for name, array in _pieces(given):
        if np.ma.is_masked(array):
            raise MalformedProblem(
                f"{name} has masked entries, and the numbers under the mask would be used.\n"
                f"Say what they stand for, with {name}.filled(value): 0 for a probability, "
                "or -np.inf for the reward of an unavailable action."
            )
        for side, axis in zip(("rows", "columns"), getattr(array, "axes", ()), strict=False):
            labels, where = list(axis), f"the {side} of {name}"
            numbered = set(labels) == set(range(len(labels)))
            own = ("the states and actions", sorted(labels)) if numbered else (where, labels)
            first, order = orders.setdefault(frozenset(labels), own)
            if labels != order:
                raise MalformedProblem(
                    f"Arrays are read by position, but {where} are in the order {show(labels, 60)}, and "
                    f"{first} in the order {show(order, 60)}.\nPut them in one order, with .loc or .reindex."
                )


def _pieces(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each array, and each item of a list or dict of arrays, with its name."""
    for name, data in given.items():
        if not isinstance(data, list | tuple | dict):
            yield name, data
            continue
        items = data.items() if isinstance(data, dict) else enumerate(data)
        yield from ((f"{name}[{key!r}]", item) for key, item in items if getattr(item, "ndim", 0))
