"""Ask callbacks a second time, in another order, and compare with the answers in the tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Statement
from sdp_contracts.base.values import alike, holds, inherits
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.monads.listing import listed
from sdp_contracts.search.disputes import OUR_LAW, Dispute
from sdp_contracts.search.evidence import Evidence, Skip, by_construction, checked
from sdp_contracts.search.findings import raise_if_found
from sdp_contracts.search.subject import Subject
from sdp_contracts.tables.domain import succs
from sdp_contracts.tables.screening.agreement import close
from sdp_contracts.tables.screening.outcomes import identity_advice
from sdp_contracts.tables.sources.matrices import matrix_of
from sdp_contracts.tables.stage import Stage
from sdp_contracts.text.display import call, count, show
from sdp_contracts.vectorizing import array_form

Equal = Callable[[Any, Any], bool]

ROW = 32
"""The most transitions of one pair that are asked about again."""
STEADY = 20
"""Calls that must agree before an answer counts as one that does not change."""
_ADVICE = (
    "Give it no randomness or memory: uncertainty belongs in what {} returns. "
    "A cache must not hold a generator."
)


def fixed_arrays(subject: Subject) -> Evidence | None:
    if subject.is_problem and matrix_of(subject.model) and subject.objective.is_shipped:
        return by_construction("the callbacks read fixed arrays")
    return None


def asked_twice(subject: Subject, law: Statement) -> Evidence:
    """The search for puritySpec. Even if every case was asked twice, a third time might differ."""
    asker, model = _Asker(subject, law), subject.model
    if subject.is_problem:
        raise_if_found(subject, "puritySpec")
        if subject.tables.faults.gaps:
            raise Skip(f"not checked, because {next(iter(subject.tables.faults.gaps))} failed")
        asker.tables(subject.profile.repeats)
        if model.callbacks.keys() & {"viable", "reachable", "succs", "preds"}:
            asker.overrides()
    if not (subject.is_problem and model.objective.is_shipped):
        asker.measure()
    return checked(asker.calls.total(), f"{count(asker.calls.total(), 'call')} made again", every=False)


def still_answers(subject: Subject, calls: int) -> bool:
    """Whether the callbacks, in about this many cases spread over the tables, answer as they did."""
    try:
        _Asker(subject, lambda equal, first, second: equal(first, second), extra=0).tables(calls)
    except Violation:
        return False
    return True


class _Asker:
    """A shared answer was asked for at another t, so a cache meets its key again only on a third call.

    The first `extra` calls of each member are made for that reason.
    """

    def __init__(self, subject: Subject, law: Statement, extra: int = 20) -> None:
        self.s, self.model, self.law, self.extra = subject, subject.model, law, extra
        self.calls, self.done = Counter[str](), set[tuple[Any, ...]]()
        # NumPy's routines for arrays and for single numbers can differ in the last places.
        self.on_arrays = {member for member, callback in self.model.callbacks.items() if array_form(callback)}

    def compare(
        self,
        member: str,
        arguments: tuple[Any, ...],
        first: Any,
        read: Callable[[], Any],
        equal: Equal = alike,
    ) -> None:
        if self.s.tabulated and member in self.s.tabulated.timeless:
            if (key := (member, *arguments[1:])) in self.done:
                return
            self.done.add(key)
        for _ in range(2 if self.calls[member] < self.extra else 1):
            self.calls[member] += 1
            if self.law(equal, first, second := read()):
                continue
            case = self.model.case(member, *arguments) if member != "meas" else {"values": arguments[0]}
            text = (
                f"{call(member, case)} answered {show(first)}, and then {show(second)}.\n{self.advice(first)}"
            )
            # If only the tables differ from an answer that never changes, they may be what is wrong.
            steady = self.extra and all(self.law(equal, second, read()) for _ in range(STEADY))
            raise (partial(Dispute, law=OUR_LAW) if steady else Violation)(
                text, case, self.model.where(member)
            )

    def advice(self, answer: Any) -> str:
        strangers = list[Any]()

        def by_identity(value: Any) -> bool:
            strangers.append(value)
            return (
                inherits(value, "__eq__")
                and hasattr(value, "__dict__")
                and not hasattr(value, "_value_")
                and value is not STOP
            )

        if holds(list(answer) if hasattr(answer, "items") else answer, by_identity):
            return identity_advice(strangers[-1])
        return _ADVICE.format(self.model.step_member)

    def collection(self, member: str, arguments: tuple[Any, ...], first: Any) -> None:
        again = partial(
            self.model.ask, member, *arguments, then=lambda raw: raw if raw is STOP else listed(raw, member)
        )
        self.compare(member, arguments, first if first is STOP else list(first), again, _same_members)

    def value(self, member: str, arguments: tuple[Any, ...], first: Any) -> None:
        again = partial(self.model.ask, member, *arguments, then=self.model.objective.value)
        self.compare(member, arguments, first, again, close if member in self.on_arrays else alike)

    def same_structure(self, a: Any, b: Any) -> bool:
        monad = self.model.monad
        with suppress(Exception):
            if "step" in self.on_arrays and hasattr(a, "items"):
                return close(sorted(a.items()), sorted(b.items()))
            return monad.same_answer(a, b)
        return False

    def pair(self, t: int, stage: Stage, pair: int, most: int) -> None:
        model, row, (x, y) = self.model, stage.by_pair[pair], stage.pair(pair)
        ws = None if stage.noise is None else stage.noise[stage.slots(pair)].tolist()
        if ws is None or ("noise", stage.slots(pair).start) not in self.done or len(ws) <= ROW:
            self.done.add(("noise", stage.slots(pair).start))
            first = stage.step(model.monad, pair) if not ws else stage.structure(model.monad, pair, ws)
            again = partial(model.ask, model.step_member, t, x, y, then=model.monad.coerce)
            self.compare(model.step_member, (t, x, y), first, again, self.same_structure)
        size = row.stop - row.start
        stride = -(-size // most) or 1
        for i in range(pair % stride, size, stride):
            x_next, drawn = stage.next.items[stage.target.item(row.start + i)], ws[i : i + 1] if ws else ()
            if drawn:
                self.compare(
                    "transition", (t, x, y, *drawn), x_next, partial(model.ask, "transition", t, x, y, *drawn)
                )
            self.value(model.reward_member, (t, x, y, *drawn, x_next), stage.reward.item(row.start + i))

    def tables(self, calls: int) -> None:
        s, model, tables = self.s, self.model, self.s.tables
        most = calls // 8
        if "initial_states" in model.callbacks:
            self.collection("initial_states", (), tables.spaces[0].array[tables.initial])
        if "states" in model.callbacks:
            steps = s.points([len(tables.spaces)], max(most // max(*map(len, tables.spaces), 1), 1))
            for _, t in reversed(steps):
                self.collection("states", (t,), tables.spaces[t].items)
        if model.terminal_member in model.callbacks:
            for _, i in reversed(s.points([len(tables.terminal)], most)):
                self.value(model.terminal_member, (tables.spaces[-1].items[i],), tables.terminal.item(i))
        # A stage that steps share was asked at the first of them, and is asked again at the last.
        stages = list({stage: t for t, stage in enumerate(tables.stages)}.items())
        for which, i in reversed(s.points([len(stage.states) for stage, _ in stages], most)):
            (stage, t), x = stages[which], stages[which][0].states.items[i]
            self.collection(
                "controls", (t, x), STOP if stage.stops_in(i) else stage.controls[stage.by_state[i]].tolist()
            )
            if stage.stops_in(i) and model.terminal_member in model.callbacks:
                self.value(model.terminal_member, (x,), stage.stop_value(i))
        # A dropped step is held to its checksum whenever it is built again, so one of them is enough.
        stages = [(stage, t) for stage, t in stages if type(stage) is Stage] or stages[-1:]
        sizes, per_row = [len(stage.by_pair) for stage, _ in stages], min(ROW, max(calls // 20, 1))
        width = min(sum(stage.by_pair.total for stage, _ in stages) / max(sum(sizes), 1), per_row)
        for which, pair in reversed(s.points(sizes, max(int(calls / (width + 4)), 5))):
            self.pair(stages[which][1], stages[which][0], pair, per_row)

    def overrides(self) -> None:
        s, model, spaces = self.s, self.model, self.s.tables.spaces
        for t, i in s.points([len(space) for space in spaces], 100):
            x, n = spaces[t].items[i], model.horizon - t
            asks: list[tuple[str, tuple[Any, ...], bool, Callable[..., Any], Callable[[Any, Any], bool]]] = [
                ("viable", (t, n, x), True, partial(model.ask, "viable", then=bool), alike),
                ("reachable", (t, x), True, partial(model.ask, "reachable", then=bool), alike),
                ("preds", (t - 1, x), t > 0, partial(model.ask_all, "preds"), _same_members),
                ("succs", (t, x), n > 0, partial(succs, model), self.same_structures),
            ]
            for member, arguments, applies, ask, equal in asks:
                if applies and member in model.callbacks:
                    self.compare(member, arguments, ask(*arguments), partial(ask, *arguments), equal)

    def same_structures(self, these: list[Any], those: list[Any]) -> bool:
        return all(any(self.same_structure(a, b) for b in those) for a in these) and len(these) == len(those)

    def measure(self) -> None:
        model, monad = self.model, self.model.monad
        shapes = [monad.shaped([1, 1, 2]), monad.ret(1)]
        low, high = model.objective.meas.domain or (0, 4)
        start = low if low > -1e300 else min(high - 4, 0)
        step = min(high - start, 4) / 4
        for shape in shapes * 8 if model.objective.algebra is None else ():
            values = monad.fmap(lambda i: start + step * (i + 1), shape)
            self.compare("meas", (values,), self.score(values), partial(self.score, values))

    def score(self, values: Any) -> Any:
        """Values that the measure cannot handle are measSpec's concern."""
        with suppress(Violation), quietly():
            return self.model.objective.measure(values, {})
        return None


def _same_members(these: Any, those: Any) -> bool:
    if these is STOP or those is STOP:
        return these is those
    try:
        return set(these) == set(those)
    except TypeError:
        return bool(these == those)
