"""Number each outcome, and record those that are not states."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns, as_values, layout, leaves, mapped
from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.rows import distinct_rows
from sdp_contracts.base.types import Arguments, Array, Indices, State, Weight
from sdp_contracts.base.values import holds, inherits, is_float, packed
from sdp_contracts.base.widening import widened
from sdp_contracts.model import Callback
from sdp_contracts.model.callback import Case
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.elements import advice_on_ending, unhashable
from sdp_contracts.tables.limits import limit_exploration
from sdp_contracts.tables.screening.values import UNANSWERED
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.states import States
from sdp_contracts.text.display import figure, show, stable_key

_ON_A_GRID = "hold the states in grid = Grid(points), and return grid.snap(result)."


class NextStates:
    """The states after one step. With no `space` given, they are explored: the outcomes make one."""

    def __init__(self, maker: States, space: Space | None) -> None:
        self.maker, self.model, self.faults, self.space = maker, maker.model, maker.faults, space
        self.index = defaultdict[State, int](count().__next__)
        self.found: list[State] = []
        self.index[UNANSWERED] = -1

    def number(self, batch: Batch) -> None:
        """Set the batch's `target`. Outcomes that are not states are recorded, and dropped."""
        outcomes, places = batch.outcomes, None
        if not isinstance(outcomes, list):
            if self.space is not None and (found := self.space.numbering.find(outcomes)) is not None:
                batch.target = found
                return
            places, numbers = distinct_rows(leaves(outcomes), batch.rows.total)
            outcomes = as_values(outcomes, places)
        index = self.index if self.space is None else self.space.index
        try:
            target = packed([index[outcome] for outcome in outcomes], np.int32)
        except TOO_LARGE:
            raise
        except Exception:
            target = np.array([_number(index, outcome) for outcome in outcomes], np.int32)
        self._inspect(batch, outcomes, target, places)
        batch.target = target if places is None else target[numbers]
        if len(target) and target.min() < 0:
            self._blame_strays(batch)

    def _inspect(self, batch: Batch, outcomes: list[State], target: Indices, places: Indices | None) -> None:
        """Screen the states that are new, and look for an outcome that only passes for a state."""
        entries: dict[int, int] = {}

        def source(state: State) -> tuple[Callback, Arguments]:
            if not entries:
                entries.update((id(outcome), i) for i, outcome in reversed(list(enumerate(outcomes))))
            entry = entries[id(state)]
            return self.model.chance.outcome, batch.move_arguments(entry if places is None else places[entry])

        if self.space is None:
            new = list(islice(reversed(self.index), len(self.index) - 1 - len(self.found)))[::-1]
            self.found += widened(new)
            self.maker.screen.inspect(new, source)
            limit_exploration(len(self.found), batch.t + 1)
            may_be_mistaken = len(new) < len(target)
        else:
            may_be_mistaken = self.space.tagged
        if may_be_mistaken and len(target) and target.min() >= 0:
            self.maker.screen.twins(self.states(np.unique(target)) + outcomes, source)

    def states(self, target: Indices) -> list[State]:
        """The states with these numbers."""
        if self.space is None:
            return list(map(self.found.__getitem__, target.tolist()))
        states: list[State] = self.space.array[target].tolist()
        return states

    def columns(self, batch: Batch) -> Columns:
        """The states that the batch's outcomes stand for, as columns."""
        given = None if isinstance(batch.outcomes, list) else batch.outcomes
        if self.space is None:
            return (
                as_columns(self.states(batch.target), text=False) if given is None else mapped(_wide, given)
            )
        if given is not None and _form(given) == _form(self.space.columns):
            return given
        return mapped(lambda column: column.take(batch.target), self.space.columns)

    def finished(self, target: Indices) -> tuple[Space, Indices]:
        """The space, and `target` in its numbers. Explored states that were met before keep their space."""
        if self.space is not None:
            return self.space, target
        space = self.maker.interned(self.found)
        if space.items is not self.found:
            target = np.fromiter(map(space.index.get, self.found), np.int32, len(self.found))[target]
        return space, target

    def _blame_strays(self, batch: Batch) -> None:
        """One fault for each call. Of a step's several strays, the likeliest is shown."""
        entries = np.flatnonzero(batch.target < 0)
        given = batch.outcomes
        strays = (
            [given[i] for i in entries.tolist()] if isinstance(given, list) else as_values(given, entries)
        )
        calls: dict[int, list[tuple[State, Weight, int]]] = {}
        chance, weights = self.model.chance, batch.transition_weights()
        keys = entries if chance.one_point_a_call else batch.rows.owner(entries)
        for key, entry, outcome in zip(keys.tolist(), entries.tolist(), strays, strict=True):
            if outcome is not UNANSWERED:
                calls.setdefault(key, []).append(
                    (outcome, None if weights is None else weights.item(entry), entry)
                )
        for found in calls.values():
            outcome, weight, entry = min(found, key=lambda stray: (-(stray[1] or 0), stable_key(stray[0])))
            case = chance.outcome.case(batch.move_arguments(entry))
            explain = partial(self._stray, case, outcome, weight)
            self.faults.add("stepSpec", chance.outcome, case, explain, elements=[outcome])
        batch.keep(batch.target >= 0)

    def _stray(self, case: Case, outcome: State, weight: Weight) -> Violation:
        monad, chance = self.model.monad, self.model.chance
        odds = f" ({monad.weight_name} {figure(weight, 6)})" if monad.has_weights else ""
        clause = f"is not in states({case['t'] + 1})"
        advice = "Clamp the result, widen states(), or drop the control."
        namesake = self.space.namesake(outcome) if self.space else None
        if unhashable(outcome):
            clause = "is not hashable, so cannot be a state"
            advice = (
                "Use a tuple, a frozenset or a frozen dataclass. For several outcomes, change the base class."
            )
        elif outcome is None:
            advice = "Is a `return` missing on this path?"
        elif hint := advice_on_ending(outcome) or chance.misreading(case["x"], outcome) or namesake:
            advice = hint
        elif inherits(outcome, "__eq__") and not hasattr(outcome, "_value_"):
            advice = identity_advice(outcome)
        elif self.space and (state := self.space.near_miss(outcome)):
            advice = f"It misses {state} by rounding. Count in whole units, or {_ON_A_GRID}"
        elif holds(outcome, lambda part: is_float(part) and part % 1 > 0):
            advice = f"Clamp the result, or drop the control. For a continuous quantity, {_ON_A_GRID}"
        text = f"{chance.yields} {show(outcome)}{odds}, which {clause}.\n{advice}"
        return chance.outcome.violation(case, text, {"x_next": outcome})


def identity_advice(value: object) -> str:
    return f"Each {type(value).__name__} is equal only to itself. Make it a frozen dataclass."


def _wide(column: Array) -> Array:
    return column.astype({"b": np.bool_, "f": np.float64}.get(column.dtype.kind, np.int64), copy=False)


def _form(columns: Columns) -> Any:
    return layout(columns), [column.dtype for column in leaves(columns)]


def _number(index: Any, outcome: State) -> int:
    try:
        return int(index[outcome])
    except TOO_LARGE:
        raise
    except Exception:
        return -1
