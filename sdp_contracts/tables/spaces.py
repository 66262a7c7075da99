"""Ask for states and controls."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.display import show
from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.listing import listed
from sdp_contracts.base.options import within
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import Array, objects
from sdp_contracts.tables import hints
from sdp_contracts.tables.elements import Screen
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.lookalikes import kinds, same, uniform
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.rewards import blame_annotation
from sdp_contracts.tables.stage import Space
from sdp_contracts.tables.steps import limit_transitions


class Menu(NamedTuple):
    """The controls of every state in a space."""

    states: Space
    by_state: Rows
    controls: Array

    def pairs(self, which: Array | slice) -> tuple[list[Any], list[Any]]:
        numbers = np.arange(*which.indices(len(self.controls))) if isinstance(which, slice) else which
        return self.states.array[self.by_state.owner(numbers)].tolist(), self.controls[which].tolist()


class Lister:
    """Asks the callbacks that return collections. Spaces with the same states become one object."""

    def __init__(self, model: Model, faults: Faults, timeless: Callable[[str], bool]) -> None:
        self.model, self.faults, self.timeless = model, faults, timeless
        self.states, self.controls = Screen(model, faults, "state"), Screen(model, faults, "control")
        self.spaces: dict[tuple[int, int], Space] = {}
        self.menus: dict[Space, Menu] = {}
        self.known_controls: dict[tuple[Any, Any], list[Any]] | None = None
        self.last_range: tuple[str, range, list[Any]] = "", range(0), []
        self.annotated: set[tuple[str, type]] = set()

    def annotation(self, law: str, member: str, arguments: tuple[Any, ...], answer: Any) -> None:
        """Check the first answer of each type against the callback's annotation."""
        self.annotated.add((member, type(answer)))
        hint = hints.returned(self.model.callbacks[member])
        if hint is not Any and hints.mismatch(answer, hint):
            blame_annotation(self.model, self.faults, law, member, arguments, answer, hint)

    def ask(self, screen: Screen, member: str, *arguments: Any) -> list[Any]:
        try:
            answer = self.model.callbacks[member](*arguments)
            if type(answer) is range and (member, answer) == self.last_range[:2]:
                return self.last_range[2]
            items = listed(answer, member) if _is_iterable(answer) else None
        except LimitExceeded:
            raise
        except Exception as error:
            crash = partial(self.model.crash, member, arguments, error)
            self.faults.add("totalitySpec", member, self.model.case(member, *arguments), crash)
            return []
        if items is None:
            case = self.model.case(member, *arguments)
            text = f"returned {show(answer)}, which is not iterable.\nReturn a collection of {screen.noun}s."
            self.faults.add(screen.law, member, case, partial(self.model.violation, member, case, text))
            return []
        if (member, type(answer)) not in self.annotated:
            self.annotation(screen.law, member, arguments, answer)
        if type(answer) is range:
            self.last_range = member, answer, items
            return items
        return screen.distinct(items, lambda _: (member, arguments))

    def space(self, member: str, *arguments: Any) -> Space:
        return self.interned(self.ask(self.states, member, *arguments), lambda _: (member, arguments))

    def interned(self, items: list[Any], source: Callable[[Any], tuple[str, Any]]) -> Space:
        key = len(items), sum(map(hash, items))
        if (known := self.spaces.get(key)) is not None:
            if same(items, known.items):
                return known
            places: list[Any] = list(map(known.index.get, items))
            if None not in places and same(items, known.array[places].tolist()):
                return known
        self.states.inspect(items, source)
        self.faults.asked["states"] += len(items)
        within(
            "max_transitions", self.faults.asked["states"], "The problem has more than {} states to store."
        )
        self.spaces[key] = Space(items)
        return self.spaces[key]

    def menu(self, t: int, space: Space, stored: int) -> Menu:
        last = self.menus.get(space)
        if last and self.timeless("controls"):
            return last
        controls: list[Any] = []
        ends, known = [0], self.known_controls
        for x, kind in zip(space.items, repeat(None) if known is None else kinds(space.items), strict=False):
            if known is None:
                controls += self.ask(self.controls, "controls", t, x)
            elif (key := (x, kind)) in known:
                controls += known[key]
            else:
                controls += known.setdefault(key, self.ask(self.controls, "controls", t, x))
            ends.append(size := len(controls))
            if size > 1 << 20:
                limit_transitions(stored + size)
        self.faults.asked["controls"] += len(space)
        rows = Rows(np.array(ends))
        if (
            last
            and np.array_equal(rows.bounds, last.by_state.bounds)
            and same(controls, last.controls.tolist())
        ):
            return last
        self._inspect_controls(t, space, rows, controls)
        self.menus[space] = Menu(space, rows, objects(controls))
        return self.menus[space]

    def _inspect_controls(self, t: int, space: Space, rows: Rows, controls: list[Any]) -> None:
        # Equal controls of different types, like 1 and 1.0, are each inspected.
        found = kinds(controls)
        unique = set(controls) if uniform(found) else [y for y, _ in set(zip(controls, found, strict=True))]
        trial = Screen(self.model, Faults(), "control", self.controls.guard)
        trial.inspect(list(unique), lambda _: ("controls", (t, None)))
        for i, x in enumerate(space.items if trial.faults.smallest else ()):
            self.controls.inspect(controls[rows[i]], partial(_from_controls, t, x))


def _from_controls(t: int, x: Any, _: Any) -> tuple[str, Any]:
    return "controls", (t, x)


def _is_iterable(answer: Any) -> bool:
    if isinstance(answer, np.ndarray | np.generic):
        return answer.ndim > 0 or isinstance(answer, str)
    return hasattr(answer, "__iter__") or hasattr(answer, "__getitem__")
