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
from sdp_contracts.base.values import everything_in, inherits
from sdp_contracts.evaluating import differs_in_a_batch, matrix_of
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Callback, Objective
from sdp_contracts.model.likeness import Equal, likeness, same_members, same_structure
from sdp_contracts.search.evidence import Dispute, Evidence, Skip, by_construction, checked
from sdp_contracts.search.findings import raise_if_found
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import Call, Step, calls_about, calls_around_steps, calls_in_steps, succs
from sdp_contracts.text.display import count, show

ROW = 32
"""The most transitions of one pair that `Recheck` asks about."""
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
    repeater, model = _Repeater(subject, law, extra=20), subject.model
    if subject.is_problem:
        raise_if_found(subject, "puritySpec")
        if subject.tables.faults.gaps:
            raise Skip(f"not checked, because {next(iter(subject.tables.faults.gaps))} failed")
        for sample in (calls_around_steps, calls_in_steps):
            for call in sample(model, subject.tables, subject.profile.repeats // 3, subject.seed):
                repeater.remake(call)
        if model.callbacks.keys() & {"viable", "reachable", "succs", "preds"}:
            repeater.overrides()
    for objective in model.objective.by_measure:
        if not (subject.is_problem and objective.is_shipped) and not objective.algebra:
            repeater.measure(objective)
    return checked(calls := repeater.calls.total(), f"{count(calls, 'call')} made again", every=False)


def _made_again(subject: Subject) -> set[tuple[Any, ...]]:
    """The calls that any law has made a second time, each as a member's name and its arguments."""
    return set()


class Recheck:
    """Asks the callbacks again about pairs that another search reads from the tables, within a budget."""

    def __init__(self, subject: Subject) -> None:
        self.repeater = _Repeater(subject, lambda equal, first, second: equal(first, second), extra=0)
        self.model, self.asked_at = subject.model, dict(subject.tables.last_asked)
        is_trusted = subject.model.postulates.keys() & {"puritySpec", "vectorSpec", "repeatSpec"}
        is_done = subject.tables.spelt_out <= subject.profile.repeats // 20  # puritySpec asked about it all
        self.budget = 0 if is_trusted or is_done else subject.profile.repeats // 10

    def pair(self, step: Step, pair: int) -> None:
        """Raises a dispute if an answer differs by more than rounding."""
        if step not in self.asked_at or self.repeater.calls.total() >= self.budget:
            return
        try:
            for call in calls_about(self.model, self.asked_at[step], step, pair, min(self.budget, ROW)):
                self.repeater.remake(call)
        except Violation as found:
            raise found if found.law else _as_dispute(found) from None


def _as_dispute(found: Violation) -> Violation:
    return Dispute(found.facts, found.witness, found.location, advice=found.advice)


class _Repeater:
    """Makes calls again, and has the `law` compare the answers.

    An answer that steps share was asked for at another t, so a cache meets its key again only on a third
    call. The first `extra` calls of each member are made twice for that reason.
    """

    def __init__(self, subject: Subject, law: Statement, extra: int) -> None:
        self.subject, self.model, self.law, self.extra = subject, subject.model, law, extra
        self.calls = Counter[str]()
        self.done = subject.once(_made_again)

    def remake(self, call: Call) -> None:
        callback, arguments, first, _ = call
        key = callback.name, *(arguments[1:] if self.subject.tables.ignores_t(callback.name) else arguments)
        if key not in self.done:
            self.done.add(key)
            self.compare(callback, arguments, first, call.again, likeness(self.model, callback))

    def compare(
        self, callback: Callback, arguments: Arguments, first: object, ask: Callable[[], object], equal: Equal
    ) -> None:
        for _ in range(2 if self.calls[callback.name] < self.extra else 1):
            self.calls[callback.name] += 1
            if not self.law(equal, first, second := ask()):
                if callback.on_arrays and all(self.law(equal, second, ask()) for _ in range(STEADY)):
                    raise differs_in_a_batch(callback, arguments, second, first)
                text = f"answered {show(first)}, and then {show(second)}."
                found = callback.violation(callback.case(arguments), text, self.advice(first))
                # If only the tables differ from an answer that never changes, they may be what is wrong.
                is_steady = self.extra and all(self.law(equal, second, ask()) for _ in range(STEADY))
                raise _as_dispute(found) if is_steady else found

    def advice(self, answer: Any) -> str:
        if isinstance(answer, Iterator):
            return "Your monad gets the answer as it is, and a generator can be read only once. List it."
        for value in everything_in(list(answer) if hasattr(answer, "items") else answer):
            is_an_object = hasattr(value, "__dict__") and not hasattr(value, "_value_") and value is not STOP
            if is_an_object and inherits(value, "__eq__"):
                return identity_advice(value)
        return _ADVICE.format(self.model.objective.drawn_by)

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
        are_among = all(any(same_structure(self.model, a, b) for b in those) for a in these)
        return are_among and len(these) == len(those)

    def measure(self, objective: Objective) -> None:
        monad, callback = objective.monad, Callback("meas", objective.meas, ("values",))
        low, high = objective.meas.domain or (0, 4)
        start = low if low > -1e300 else min(high - 4, 0)
        gap = min(high - start, 4) / 4
        for shape in [monad.shaped([1, 1, 2]), monad.ret(1)] * 8:
            values = monad.fmap(lambda i: start + gap * (i + 1), shape)
            score = partial(_score, objective, values)
            self.compare(callback, (values,), score(), score, nearly_equal)


def _score(objective: Objective, values: object) -> Any:
    """None for values that the measure cannot handle, which are measSpec's concern."""
    with suppress(Violation), quietly():
        return objective.measure(values)
    return None
