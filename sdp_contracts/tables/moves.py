"""Assemble one step's transitions: number each outcome, and record those that are not states."""

from __future__ import annotations

import numbers
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

from sdp_contracts.base.display import figure, show, stable_key
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import Array, alike, inherits
from sdp_contracts.monads import nondeterministic
from sdp_contracts.monads.weighted import WeightedMonad
from sdp_contracts.tables.elements import unhashable
from sdp_contracts.tables.scout import limit_exploration
from sdp_contracts.tables.spaces import Lister, Menu
from sdp_contracts.tables.stage import Space, Stage
from sdp_contracts.tables.steps import Piece, limit_transitions


def joined(arrays: list[Any], empty: type) -> Array:
    """Concatenate, and let go of the parts. An empty part does not get to widen the type."""
    filled = [array for array in arrays if len(array)]
    arrays.clear()
    return filled[0] if len(filled) == 1 else np.concatenate(filled) if filled else np.empty(0, empty)


class Assembly:
    """Takes the pieces of step t. With no `next` space given, the outcomes make one."""

    def __init__(self, lister: Lister, t: int, menu: Menu, next: Space | None, stored: int) -> None:
        self.lister, self.model, self.faults = lister, lister.model, lister.faults
        self.t, self.menu, self.next, self.stored = t, menu, next, stored
        self.index: Any = defaultdict(count().__next__) if next is None else next.index
        self.found: list[Any] = []

    def stage(self, pieces: Iterable[tuple[Array, Piece]], shuffled: bool) -> Stage:
        """Each piece comes with the numbers of its pairs, which are in order unless `shuffled`."""
        order, sizes, targets, weights, structures = (list[Any]() for _ in range(5))
        for pairs, piece in pieces:
            self.faults.absorb(piece.faults)
            target, size, weight = self._numbered(pairs, piece)
            order.append(pairs if shuffled else pairs[:0])
            sizes.append(size)
            targets.append(target)
            weights += [] if weight is None else [weight]
            structures += [] if piece.structures is None else [piece.structures]
            self.stored += len(target)
            limit_transitions(self.stored)
            if self.next is None:
                limit_exploration(len(self.index), self.t + 1)
        self.faults.asked["step"] += len(self.menu.controls)
        rows, target = Rows.of_sizes(joined(sizes, np.int64)), joined(targets, np.int32)
        weight = joined(weights, np.int64) if isinstance(self.model.monad, WeightedMonad) else None
        own = joined(structures, object) if structures else None
        if shuffled:
            back = np.argsort(joined(order, np.int64))
            entries = rows.entries(back)
            rows, target = Rows.of_sizes(rows.sizes[back]), target[entries]
            weight, own = None if weight is None else weight[entries], None if own is None else own[back]
        space = self.next
        if space is None:
            found = list(self.index)
            space = self.lister.interned(found, self._finder(rows, target))
            if space.items is not found:
                target = np.fromiter(map(space.index.get, found), np.int32, len(found))[target]
        return Stage(*self.menu, rows, space, target, weight, own)

    def _arguments(self, pair: Any) -> tuple[Any, ...]:
        (x,), (y,) = self.menu.pairs(np.array([pair]))
        return self.t, x, y

    def _finder(self, rows: Rows, target: Array) -> Any:
        """Gives the call of `step` that first yielded an explored state."""
        first: list[Array] = []

        def source(state: Any) -> tuple[str, Any]:
            first.extend([] if first else [np.unique(target, return_index=True)[1]])
            return "step", self._arguments(rows.owner(first[0][self.index[state]]))

        return source

    def _numbered(self, pairs: Array, piece: Piece) -> tuple[Array, Array, Array | None]:
        outcomes = piece.outcomes

        def source(state: Any) -> tuple[str, Any]:
            entry = next(i for i, outcome in enumerate(outcomes) if outcome is state)
            return "step", self._arguments(pairs[Rows.of_sizes(piece.sizes).owner(entry)])

        try:
            target = np.fromiter(map(self.index.__getitem__, outcomes), np.int32, len(outcomes))
        except Exception:
            target = np.array([self._number(outcome) for outcome in outcomes], np.int32)
        else:
            if states := self._stood_for(target):
                self.lister.states.twins(states + outcomes, source)
            return target, piece.sizes, piece.weights
        rows, known = Rows.of_sizes(piece.sizes), target >= 0
        for row in np.unique(rows.owner(np.flatnonzero(~known))).tolist():
            strays = [
                (outcomes[i], None if piece.weights is None else piece.weights.item(i))
                for i in rows.span(row)
                if not known[i]
            ]
            case = self.model.case("step", *self._arguments(pairs[row]))
            self.faults.add("stepSpec", "step", case, partial(self._stray, case, strays))
        weights = None if piece.weights is None else piece.weights[known]
        return target[known], rows.reduce(np.add, known.astype(np.int64), 0), weights

    def _stood_for(self, target: Array) -> list[Any]:
        """The states that these outcomes were taken for, unless none can be a mistaken identity."""
        if self.next is not None:
            return self.next.array[np.unique(target)].tolist() if self.next.tagged else []
        new = len(self.index) - len(self.found)
        self.found += reversed(list(islice(reversed(self.index), new)))
        return [] if new == len(target) else list(map(self.found.__getitem__, np.unique(target).tolist()))

    def _number(self, outcome: Any) -> int:
        try:
            return int(self.index[outcome])
        except Exception:
            return -1

    def _stray(self, case: dict[str, Any], strays: list[tuple[Any, Any]]) -> Violation:
        outcome, weight = min(strays, key=lambda stray: (-(stray[1] or 0), stable_key(stray[0])))
        monad, x = self.model.monad, case["x"]
        chance = f" ({monad.weight_name} {figure(weight, 6)})" if isinstance(monad, WeightedMonad) else ""
        clause = f"is not in states({self.t + 1})"
        advice = "Clamp the result, widen states(), or drop the control."
        if unhashable(outcome):
            clause = "is not hashable, so cannot be a state"
            advice = (
                "Use a tuple, a frozenset or a frozen dataclass. For several outcomes, change the base class."
            )
        elif outcome is None:
            advice = "Is a `return` missing on this path?"
        elif (
            monad == nondeterministic
            and isinstance(x, tuple | str)
            and (type(outcome) is not type(x) or len(x) > 1 == len(outcome))
        ):
            advice = "What step returns is read as several outcomes. Put a single state in a list."
        elif weight and isinstance(outcome, float) and 0 < outcome < 1 and not isinstance(x, float):
            advice = "Are the pairs in the wrong order? The state comes first."
        elif inherits(outcome, "__eq__") and not hasattr(outcome, "_value_"):
            advice = f"Each {type(outcome).__name__} is equal only to itself. Make it a frozen dataclass."
        elif self.next and not isinstance(outcome, numbers.Integral | str):
            for state in self.next.items[:10_000]:
                if alike(outcome, state):
                    advice = (
                        f"It misses {show(state)} by rounding. Count in whole units, or round the result."
                    )
        text = f"can yield {show(outcome)}{chance}, which {clause}.\n{advice}"
        return self.model.violation("step", case, text, {"x_next": outcome})
