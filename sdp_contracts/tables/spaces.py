"""Ask for states and controls."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, chain, count, repeat
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.lookalikes import identical, kinds, uniform
from sdp_contracts.base.options import CURRENT, enforce_limit
from sdp_contracts.base.rows import Rows, distinct_rows
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import objects
from sdp_contracts.base.widening import widened
from sdp_contracts.model import Model, hints
from sdp_contracts.monads.listing import listed
from sdp_contracts.tables.elements import Screen
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.screening.values import ask_terminal
from sdp_contracts.tables.stage import Space
from sdp_contracts.text.display import show


@dataclass(eq=False)
class ControlTable:
    """The controls of every state in a space. `stops` and `stop_values` are as in a `Stage`."""

    states: Space
    by_state: Rows
    controls: Array
    stops: Array | None = None
    stop_values: Array | None = None

    @cached_property
    def owners(self) -> Array:
        """For each pair, the number of its state."""
        return self.by_state.spread(np.arange(len(self.states)))

    @cached_property
    def control_numbers(self) -> Array:
        """For each pair, a number that it shares only with pairs whose control is the same."""
        if self.controls.dtype != object:
            return self.controls
        controls, numbers = self.controls.tolist(), defaultdict[Any, int](count().__next__)
        found = kinds(controls)
        keys = controls if uniform(found) else zip(controls, found, strict=True)
        return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(controls))

    @cached_property
    def columns(self) -> Columns:
        return (
            self.controls if self.controls.dtype != object else as_columns(self.controls.tolist(), text=True)
        )

    def pairs(self, which: Array | slice) -> tuple[list[Any], list[Any]]:
        """The states and the controls of these pairs."""
        return self.states.array[self.owners[which]].tolist(), self.controls[which].tolist()


class Lister:
    """Asks the callbacks that return collections. Spaces with the same states become one object."""

    def __init__(self, model: Model, faults: Faults, unread: Mapping[str, Set[str]]) -> None:
        self.model, self.faults, self.unread = model, faults, unread
        self.states, self.controls = Screen(model, faults, "state"), Screen(model, faults, "control")
        self.spaces: dict[tuple[int, int], Space] = {}
        self.menus: dict[Space, ControlTable] = {}
        self.known_controls: dict[tuple[Any, Any], Any] | None = None
        self.annotated: set[tuple[str, type]] = set()
        self.bare_strings: dict[str, tuple[str, tuple[Any, ...]]] = {}
        self.most = CURRENT.get().max_states

    def annotation(self, law: str, member: str, arguments: tuple[Any, ...], answer: Any) -> None:
        """Check the first answer of each type against the callback's annotation."""
        self.annotated.add((member, type(answer)))
        hint = hints.returned(self.model.callbacks[member])
        if hint is not Any and hints.mismatch(answer, hint):
            explain = partial(hints.wrong_annotation, self.model, member, arguments, answer, hint)
            case = self.model.case(member, *arguments)
            self.faults.add(law, member, case, explain, gap=False, raw=answer, annotation=hint)

    def ask(self, screen: Screen, member: str, *arguments: Any) -> Any:
        """The distinct items of one answer. A range stays a range, and `STOP` stays itself."""
        try:
            answer = self.model.callbacks[member](*arguments)
            if answer is STOP:
                return answer if member == "controls" else [answer]
            is_short_range = type(answer) is range and not answer[self.most :]
            items = answer if is_short_range else listed(answer, member) if _is_iterable(answer) else None
        except TOO_LARGE:
            raise
        except Exception as error:
            crash = partial(self.model.crash, member, arguments, error)
            self.faults.add("totalitySpec", member, self.model.case(member, *arguments), crash)
            return []
        if items is None:
            case = self.model.case(member, *arguments)
            text = f"returned {show(answer)}, which is not iterable.\nReturn a collection of {screen.noun}s."
            explain = partial(self.model.violation, member, case, text)
            self.faults.add(screen.law, member, case, explain, is_readable=False)
            return []
        if type(answer) is str and len(answer) > 1 and len(self.bare_strings) < 100:
            self.bare_strings.setdefault(answer, (member, arguments))
        if (member, type(answer)) not in self.annotated:
            self.annotation(screen.law, member, arguments, answer)
        return items if is_short_range else screen.distinct(items, lambda _: (member, arguments))

    def space(self, member: str, *arguments: Any) -> Space:
        space = self.interned(items := widened(list(self.ask(self.states, member, *arguments))))
        if space.items is items:
            self.states.inspect(items, lambda _: (member, arguments))
        return space

    def interned(self, items: list[Any]) -> Space:
        """The space of these states: one met before, in whatever order, or else a new one."""
        key = len(items), sum(map(hash, items))
        if (known := self.spaces.get(key)) is not None:
            if identical(items, known.items):
                return known
            places: list[Any] = list(map(known.index.get, items))
            if None not in places and identical(items, known.array[places].tolist()):
                return known
        self.faults.asked["states"] += len(items)
        enforce_limit(
            "max_transitions", self.faults.asked["states"], "The problem has more than {} states to store."
        )
        self.spaces[key] = Space(items)
        return self.spaces[key]

    def menu(self, t: int, space: Space, stored: int) -> ControlTable:
        """The controls at step t. The same controls as before give the same object."""
        last = self.menus.get(space)
        if last and "t" in self.unread["controls"]:
            return last
        answers, ends, stopped = list[Any](), [0], list[int]()
        counted = False
        for answer in self._answers(t, space):
            if answer is STOP:
                stopped.append(len(answers))
            answers.append(answer := range(0) if answer is STOP else answer)
            ends.append(size := ends[-1] + len(answer))
            if size > 1 << 20:
                limit_transitions(stored + size)
                if not counted and stored + size * len(space) // len(answers) > CURRENT.get().max_transitions:
                    counted = True
                    self._count_controls(t, space.items[len(answers) :], stored + size)
        self.faults.asked["controls"] += len(space)
        rows = Rows(np.array(ends))
        menu = ControlTable(space, rows, _flattened(answers, rows))
        if stopped:
            menu.stops = np.bincount(stopped, minlength=len(space)) > 0
        if last and _same_controls(menu, last):
            return last
        if stopped:
            menu.stop_values = ask_terminal(self.model, self.faults, space.array[stopped].tolist())
        self._inspect_controls(t, menu)
        self.menus[space] = menu
        return menu

    def _count_controls(self, t: int, xs: Sequence[Any], size: int) -> None:
        """Refuse these states if their controls, with `size` more, are too many."""
        # Under half of the states can have over twice the mean, so 64 drawn at random all do once in 2^64.
        drawn = random.Random(0).choices(xs, k=64) if len(xs) > 1000 else []
        limit_transitions(size + min(self.sizes("controls", zip(repeat(t), drawn)), default=0) * len(xs) // 2)
        for ahead in accumulate(self.sizes("controls", zip(repeat(t), xs))):
            limit_transitions(size + ahead)

    def sizes(self, member: str, cases: Iterable[tuple[Any, ...]]) -> Iterator[int]:
        """How many items each answer has, without keeping any. A fault waits until it is really asked."""
        for arguments in cases:
            size = 0
            with suppress(Exception):
                answer = self.model.callbacks[member](*arguments)
                size = len(answer if isinstance(answer, Sized) else listed(answer, member))
            yield size

    def _answers(self, t: int, space: Space) -> Iterator[Any]:
        ask, known, xs = partial(self.ask, self.controls, "controls", t), self.known_controls, space.items
        if "x" in self.unread["controls"] and len(xs):
            trial = Lister(self.model, Faults(), self.unread)
            trial.bare_strings = self.bare_strings
            answer = trial.ask(trial.controls, "controls", t, xs[0])
            if not trial.faults.smallest:  # otherwise every state is asked, so that each is blamed
                return repeat(answer, len(xs))
        if known is None:
            return map(ask, xs)
        keys = zip(xs, kinds(xs), strict=True)
        return (known[key] if key in known else known.setdefault(key, ask(key[0])) for key in keys)

    def _inspect_controls(self, t: int, menu: ControlTable) -> None:
        # Equal controls of different types, like 1 and 1.0, are each inspected.
        first, _ = distinct_rows([menu.control_numbers], len(menu.controls))
        trial = Screen(self.model, Faults(), "control", self.controls.guard)
        trial.inspect(menu.controls[first].tolist(), lambda _: ("controls", (t, None)))
        for i, x in enumerate(menu.states.items if trial.faults.smallest else ()):
            self.controls.inspect(menu.controls[menu.by_state[i]].tolist(), partial(_from_controls, t, x))


def _flattened(answers: list[Any], rows: Rows) -> Array:
    """All the controls in one array. Ranges need no Python work for each control."""
    if all(type(answer) is range and answer.step == 1 and abs(answer.start) < 2**62 for answer in answers):
        return rows.counting_from(np.array([answer.start for answer in answers], np.int64))
    return objects(widened(list(chain.from_iterable(answers))))


def _same_controls(a: ControlTable, b: ControlTable) -> bool:
    if not np.array_equal(a.by_state.bounds, b.by_state.bounds) or not np.array_equal(a.stops, b.stops):  # type: ignore[arg-type]
        return False
    if a.controls.dtype == b.controls.dtype != object:
        return np.array_equal(a.controls, b.controls)
    return identical(a.controls.tolist(), b.controls.tolist())


def _from_controls(t: int, x: Any, _: Any) -> tuple[str, Any]:
    return "controls", (t, x)


def _is_iterable(answer: Any) -> bool:
    if isinstance(answer, np.ndarray | np.generic):
        return answer.ndim > 0 or isinstance(answer, str)
    return hasattr(answer, "__iter__") or hasattr(answer, "__getitem__")
