"""Ask for the states of each step, and for the initial ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from sdp_contracts.base.columns import Records, leaves
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.limits import Tally, limit_values
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Indices, State
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating import Faults, matrix_of, size_of_answer
from sdp_contracts.model import Callback, Model
from sdp_contracts.screening import ElementScreen
from sdp_contracts.spaces import Landing, Space, are_the_same, is_unlisted
from sdp_contracts.text.display import show


class States:
    """Makes the spaces of one problem. Those with the same states become one object."""

    def __init__(self, model: Model, faults: Faults, noun: str = "state") -> None:
        self.model, self.faults = model, faults
        self.screen = ElementScreen(model, faults, noun)
        self.known: dict[tuple[int, int], Space] = {}

    def listed(self) -> list[Space]:
        """The space of every step, or only of step 0 if the others are to be explored."""
        (states, initial), horizon = self.model.land, self.model.horizon
        if matrix := matrix_of(self.model):
            first: Space = matrix.states
            enforce_limit("max_states", len(first), "The model has more than {} states.")
            self.faults.asked["states"] += len(first)
        else:
            first = self._asked(states, 0) if states else self._asked(initial)  # type: ignore[arg-type]
        limit_values(len(first) * (horizon + 1 if states and states.ignores_t else 1))
        if not states or states.ignores_t:
            return [first] * (horizon + 1 if states else 1)
        spaces, tally = [first], Tally(horizon + 1, limit_values, lambda t: size_of_answer(states, (t,)))
        tally.add(1, len(first))
        for t in range(1, horizon + 1):
            spaces.append(self._asked(states, t))
            tally.add(1, len(spaces[t]))
        limit_values(tally.items)
        return spaces

    def shared(self, landing: Landing) -> Landing:
        """A landing among states that were just found, moved to the space that has them if there is one."""
        space, places = self._met_before(landing.next.items)
        return Landing(space, landing.target if places is None else places.astype(np.int32)[landing.target])

    def _asked(self, callback: Callback, *arguments: int) -> Space:
        items = self.screen.ask(callback, *arguments)
        items = items if is_unlisted(items) and callback.role == "states" else widened(list(items))
        counted = self.faults.asked["states"]
        space, _ = self._met_before(items)
        if self.faults.asked["states"] > counted:  # they are new
            some = space.specimens  # if one is of the wrong type, all are looked at, so as to be counted
            if some is not items and list(self.screen.guard.strangers(some, set(map(type, some)))):
                some = list(items)
            self.screen.inspect(some, lambda _: (callback, arguments))
        return space

    def _met_before(self, items: Sequence[State]) -> tuple[Space, Indices | None]:
        """The space of these states: one met before, or else a new one. With it, their places if moved."""
        key = len(items), _checksum(items)
        if (known := self.known.get(key)) is not None:
            if are_the_same(items, known.items):
                return known, None
            if not is_unlisted(items) and (places := known.places(items)) is not None:
                return known, places
        self.faults.asked[plural := f"{self.screen.noun}s"] += len(items)
        enforce_limit(
            "max_transitions", self.faults.asked[plural], f"The problem has more than {{}} {plural} to store."
        )
        self.known[key] = Space(items)
        return self.known[key], None

    def initial(self, space: Space) -> tuple[Indices, list[State] | None]:
        """The numbers of the initial states at step 0. On a lattice, the declared points too."""
        states, callback = self.model.land
        if not states or not callback or self.faults.gaps:
            return np.arange(len(space)), None
        initial = self.screen.ask(callback)
        self.faults.asked[callback.name] += len(initial)
        points = list(initial) if space.lattice else None
        if are_the_same(initial, space.items):
            return np.arange(len(space)), points
        found = list(map(space.neighbours, initial))
        numbers = np.array(list(dict.fromkeys(state for around in found for state, _ in around)), np.int64)
        if space.tagged:
            self.screen.twins([*space.take(numbers), *initial], lambda _: (callback, ()))
        for x in (x for x, around in zip(initial, found, strict=True) if not around):
            self.faults.add(
                "stateSpec", callback, {"x": x}, partial(_not_a_state, callback, space, x), elements=[x]
            )
        return numbers, points


def _checksum(items: Sequence[State]) -> int:
    """A number that is equal for the same states, in any order."""
    if is_unlisted(items):
        return hash(items)
    if not isinstance(items, Records):
        return sum(map(hash, items))
    numbers = (column for column in leaves(items.columns) if column.dtype.kind != "U")
    whole = (column.view(np.int64) if column.dtype.kind == "f" else column for column in numbers)
    return hash(tuple(int(column.sum()) for column in whole))


def _not_a_state(initial: Callback, space: Space, x: State) -> Violation:
    clause, advice = "is not in states(0)", "Start somewhere else, or widen states()."
    if objection := space.objection(x):
        clause = objection.clause
    elif near := space.near_miss(x):
        advice = f"It misses {near} by rounding: start from that, or give the Grid interpolate=True."
    return initial.violation({}, f"yields {show(x)}, which {clause}.", advice, {"x": x})
