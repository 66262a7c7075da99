"""Ask callbacks a second time, in another order, and compare with the answers in the tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.lookalikes import identity_advice
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Arguments, Statement
from sdp_contracts.base.values import holds, inherits
from sdp_contracts.evaluating.matrices import matrix_of
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Callback
from sdp_contracts.model.likeness import Equal, likeness, same_members, same_structure
from sdp_contracts.search.disputes import dispute
from sdp_contracts.search.evidence import Evidence, Skip, by_construction, checked
from sdp_contracts.search.findings import raise_if_found
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps.calls import Call, recorded, recorded_draw, recorded_listing
from sdp_contracts.steps.domain import succs
from sdp_contracts.steps.step import Step
from sdp_contracts.text.display import count, show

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
    if not (subject.is_problem and model.objective.is_shipped) and not model.objective.algebra:
        asker.measure()
    return checked(asker.calls.total(), f"{count(asker.calls.total(), 'call')} made again", every=False)


def still_answers(subject: Subject, calls: int) -> bool:
    """Whether the callbacks, in about this many cases spread over the tables, answer as they did."""
    try:
        _asking_once(subject).tables(calls)
    except Violation:
        return False
    return True


def _asking_once(subject: Subject) -> _Asker:
    """An asker that compares one more answer with the tables, apart from the search for puritySpec."""
    return _Asker(subject, lambda equal, first, second: equal(first, second), extra=0)


def _pairs_asked(subject: Subject) -> set[tuple[Step, int]]:
    """The pairs that the callbacks have been asked about a second time, by any law."""
    return set()


class Recheck:
    """Asks the callbacks again about pairs that another search reads from the tables, within a budget."""

    def __init__(self, subject: Subject) -> None:
        self.asker = _asking_once(subject)
        self.asked_at = dict(subject.tables.last_asked)
        is_trusted = subject.model.postulates.keys() & {"puritySpec", "vectorSpec", "repeatSpec"}
        self.budget = 0 if is_trusted else subject.profile.repeats // 10

    def pair(self, step: Step, state: int, pair: int) -> None:
        """Raises a dispute if an answer differs by more than rounding."""
        t = self.asked_at.get(step)
        if t is None or (step, pair) in self.asker.pairs or self.asker.calls.total() >= self.budget:
            return
        try:
            if len(step.choices.listing.by_state.span(state)) <= ROW:
                self.asker.controls(t, step, state)
            self.asker.pair(t, step, pair, min(self.budget // 10 + 1, ROW))
        except Violation as found:
            raise (
                found
                if found.law
                else dispute(found.facts, found.witness, found.location, advice=found.advice)
            ) from None


class _Asker:
    """A shared answer was asked for at another t, so a cache meets its key again only on a third call.

    The first `extra` calls of each member are made for that reason.
    """

    def __init__(self, subject: Subject, law: Statement, extra: int = 20) -> None:
        self.subject, self.model, self.law, self.extra = subject, subject.model, law, extra
        self.calls, self.done = Counter[str](), set[tuple[Any, ...]]()
        self.pairs = subject.once(_pairs_asked)

    def again(self, callback: Callback, arguments: Arguments, first: object) -> None:
        """Compare the callback's answer with the one that it gave first."""
        self.remake(Call(callback, arguments, first))

    def remake(self, call: Call) -> None:
        callback, arguments, first, _ = call
        if self.subject.tables.ignores_t(callback.name):
            if (key := (callback.name, *arguments[1:])) in self.done:
                return
            self.done.add(key)
        self.compare(callback, arguments, first, call.again, likeness(self.model, callback))

    def compare(
        self, callback: Callback, arguments: Arguments, first: object, ask: Callable[[], object], equal: Equal
    ) -> None:
        for _ in range(2 if self.calls[callback.name] < self.extra else 1):
            self.calls[callback.name] += 1
            if self.law(equal, first, second := ask()):
                continue
            text = f"answered {show(first)}, and then {show(second)}."
            found = callback.violation(callback.case(arguments), text, self.advice(first))
            # If only the tables differ from an answer that never changes, they may be what is wrong.
            steady = self.extra and all(self.law(equal, second, ask()) for _ in range(STEADY))
            raise (
                dispute(found.facts, found.witness, found.location, advice=found.advice) if steady else found
            )

    def advice(self, answer: Any) -> str:
        if isinstance(answer, Iterator):
            return "Your monad gets the answer as it is, and a generator can be read only once. List it."
        strangers = list[Any]()

        def by_identity(value: object) -> bool:
            strangers.append(value)
            return (
                inherits(value, "__eq__")
                and hasattr(value, "__dict__")
                and not hasattr(value, "_value_")
                and value is not STOP
            )

        if holds(list(answer) if hasattr(answer, "items") else answer, by_identity):
            return identity_advice(strangers[-1])
        return _ADVICE.format(self.model.objective.drawn_by)

    def controls(self, t: int, step: Step, state: int) -> None:
        x, listing, choose = step.states.items[state], step.choices.listing, self.model.choose
        first = STOP if listing.stops_in(state) else listing.controls.take(listing.by_state[state])
        self.again(choose.controls, (t, x), first)
        if first is STOP and choose.terminal:
            self.again(choose.terminal, (x,), step.choices.stop_value(state))

    def pair(self, t: int, step: Step, pair: int, most: int) -> None:
        chance, size = self.model.chance, len(step.by_z.span(z := step.z_of(pair)))
        self.pairs.add((step, pair))
        # A wide distribution of noise that pairs share is asked for once.
        if not chance.move or size <= ROW or ("noise", step.chances.slots(z).start) not in self.done:
            self.done.add(("noise", step.chances.slots(z).start))
            self.remake(recorded_draw(self.model, t, step, z))
        stride = -(-size // most) or 1
        for call in recorded(self.model, t, step, pair, slice(pair % stride, None, stride)):
            self.remake(call)

    def tables(self, calls: int) -> None:
        points, tables, most = self.subject.points, self.subject.tables, calls // 8
        states, initial = self.model.land
        terminal = self.model.choose.terminal
        if initial:
            self.again(initial, (), tables.starts or tables.spaces[0].take(tables.initial))
        if discount := self.model.callbacks.get("discount"):
            for _, t in reversed(points([self.model.horizon], most)):
                self.again(discount, (t,), self.model.objective.at(t).discount)
        if states:
            ts = points([len(tables.spaces)], max(most // max(*map(len, tables.spaces), 1), 1))
            for _, t in reversed(ts):
                self.again(states, (t,), list(tables.spaces[t].items))
        if terminal:
            for _, i in reversed(points([len(tables.terminal)], most)):
                self.again(terminal, (tables.spaces[-1].items[i],), tables.terminal.item(i))
        # A step that steps share was asked at the first of them, and is asked again at the last.
        steps = tables.last_asked
        for which, i in reversed(points([len(step.states) for step, _ in steps], most)):
            self.controls(steps[which][1], steps[which][0], i)
        closed = [(step.choices, t) for step, t in steps if step.choices.closed]
        for which, pair in reversed(points([len(choices.listing.controls) for choices, _ in closed], most)):
            for call in recorded_listing(self.model, closed[which][1], closed[which][0], pair):
                self.remake(call)
        # A dropped step is held to its checksum whenever it is built again, so one of them is enough.
        steps = tables.to_sample
        sizes, per_row = [step.pairs for step, _ in steps], min(ROW, max(calls // 20, 1))
        width = min(
            sum(step.size for step, _ in steps) / max(sum(len(step.zs) for step, _ in steps), 1),
            per_row,
        )
        for which, pair in reversed(points(sizes, max(int(calls / (width + 4)), 5))):
            self.pair(steps[which][1], steps[which][0], pair, per_row)

    def overrides(self) -> None:
        model, spaces = self.model, self.subject.tables.spaces
        for t, i in self.subject.points([len(space) for space in spaces], 100):
            x, n = spaces[t].items[i], model.horizon - t
            asks: list[tuple[str, Arguments, bool, Equal]] = [
                ("viable", (t, n, x), True, nearly_equal),
                ("reachable", (t, x), True, nearly_equal),
                ("preds", (t - 1, x), t > 0, same_members),
                ("succs", (t, x), n > 0, self.same_structures),
            ]
            for member, arguments, applies, equal in asks:
                if applies and (callback := model.callbacks.get(member)):
                    ask = partial(partial(succs, model) if member == "succs" else callback.ask, *arguments)
                    self.compare(callback, arguments, ask(), ask, equal)

    def same_structures(self, these: list[Any], those: list[Any]) -> bool:
        return all(any(same_structure(self.model, a, b) for b in those) for a in these) and len(these) == len(
            those
        )

    def measure(self) -> None:
        model, monad = self.model, self.model.monad
        shapes = [monad.shaped([1, 1, 2]), monad.ret(1)]
        callback = Callback("meas", model.objective.meas, ("values",))
        low, high = model.objective.meas.domain or (0, 4)
        start = low if low > -1e300 else min(high - 4, 0)
        step = min(high - start, 4) / 4
        for shape in shapes * 8:
            values = monad.fmap(lambda i: start + step * (i + 1), shape)
            self.compare(callback, (values,), self.score(values), partial(self.score, values), nearly_equal)

    def score(self, values: object) -> Any:
        """Values that the measure cannot handle are measSpec's concern."""
        with suppress(Violation), quietly():
            return self.model.objective.measure(values)
        return None
