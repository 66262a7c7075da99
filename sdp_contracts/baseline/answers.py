"""What the user's members answer around some recorded decisions, so that a change can be traced to one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.stop import STOP
from sdp_contracts.baseline.keys import of_text, paired
from sdp_contracts.baseline.record import Decision, Reply
from sdp_contracts.baseline.results import Place, Results
from sdp_contracts.baseline.texts import Unordered, as_number, cut, moved, text_of
from sdp_contracts.model import Callback, Objective
from sdp_contracts.steps import Call, calls_about
from sdp_contracts.text.display import keywords, stable_key

ANCHORS = 80
"""The recorded decisions whose calls are looked at."""
WIDEST = 2000
"""A state with more controls than this, or a control with more outcomes, is looked at only in part."""
_LOTTERIES = [(1, 1), (1, 9), (9, 1), (1, 2, 3), (1, 30, 69)]
_OUTCOMES = [(1.0, 2.5, 7.0), (-300.0, 20.0, 4000.0), (-0.02, -0.3, -5.0)]
_PAYING = ("paid", "reward")


class Asked(NamedTuple):
    """A call, with the keys of its case and of its answer."""

    call: Call
    case_key: str
    answer_key: str

    def reply(self) -> Reply:
        callback, arguments, answer, _ = self.call
        case = cut(keywords(callback.case(arguments)))
        return Reply(callback.name, case, text_of(answer), self.case_key, self.answer_key)

    def differs(self, was: Reply, unit: float) -> bool:
        """Numbers are compared as such, since a key cannot see a tiny one."""
        if as_number(was.gave) is None:
            return was.answer_key != self.answer_key
        return moved(was.gave, text_of(self.call.answer), unit) is not None


def asked(results: Results, decisions: Sequence[Decision]) -> dict[str, dict[str, Asked]]:
    """The calls around those of the decisions whose states are still there, by member and by case."""
    by_member = defaultdict[str, list[Call]](list)
    model, around = results.solved.model, list(_calls(results, decisions))
    for call in chain(around, _calls_of_the_objective(model.objective.by_measure[0], around)):
        by_member[call.callback.name].append(call)
    found = {}
    for member, calls in by_member.items():
        cases, answers = (results.keys.of([call[i] for call in calls]).tolist() for i in (1, 2))
        each = (
            Asked(call, f"{a:016x}"[:12], f"{b:016x}"[:8])
            for call, a, b in zip(calls, cases, answers, strict=True)
        )
        found[member] = {one.case_key: one for one in each}
    return found


def _calls(results: Results, decisions: Sequence[Decision]) -> Iterator[Call]:
    model, tables = results.solved.model, results.solved.domain.tables
    states, initial = model.land
    if initial:
        yield Call(initial, (), Unordered(tables.starts or tables.spaces[0].take(tables.initial)))
    for t in {0, min(1, model.horizon), model.horizon}:
        if states and len(tables.spaces[t]) <= 100 * WIDEST:
            yield Call(states, (t,), Unordered(tables.spaces[t].items))
    for state in results.first_states(1) if model.horizon else ():  # a change everywhere is shown there
        first = Place(0, state)
        ys = sorted(tables.steps[0].choices.controls_of(first.state), key=stable_key)
        yield from _calls_in(results, first, int(results.keys.of(ys[:1]).sum()))
    anchors = sorted(decisions, key=lambda decision: of_text(f"{decision.t} {decision.state_key}"))[:ANCHORS]
    for decision in sorted(anchors):
        if (at := results.find(decision.t, decision.state_key)) and at.t < model.horizon:
            yield from _calls_in(results, at, int(decision.control_key, 16))
    if terminal := model.choose.terminal:
        for state in results.keys.of_pool(tables.spaces[-1]).argsort()[:ANCHORS].tolist():
            yield Call(terminal, (tables.spaces[-1].items[state],), tables.terminal.item(state))


def _calls_in(results: Results, at: Place, recorded: int) -> Iterator[Call]:
    """Those about the recorded control, and about one other that its key picks."""
    model, step, x = results.solved.model, results.solved.domain.tables.steps[at.t], results.state(at)
    stops = step.choices.stops_in(at.state)
    if stops and model.choose.terminal:
        yield Call(model.choose.terminal, (x,), step.choices.stop_value(at.state))
    if span := results.span_at(at):
        yield Call(model.choose.controls, (at.t, x), span)
    elif stops or len(step.choices.listing.pairs_of(at.state)) <= WIDEST:
        yield Call(
            model.choose.controls,
            (at.t, x),
            STOP if stops else Unordered(step.choices.listing.controls_of(at.state)),
        )
    if len(pairs := np.array(step.choices.pairs_of(at.state), np.int64)):
        keys = results.keys.of_coded(step.choices.controls.only(pairs))
        other = paired(keys, results.keys.of([(at.t, x)])).argmin()
        for pair in {*pairs[keys == np.uint64(recorded)].tolist(), pairs.item(other)}:
            calls = calls_about(model, at.t, step, pair, WIDEST)
            yield from (call for call in calls if call.callback.role != "controls")


def _calls_of_the_objective(objective: Objective, around: list[Call]) -> Iterator[Call]:
    """An algebra is asked about a few of the rewards, and the user's own measure about a few lotteries."""
    if objective.is_shipped:
        return
    probe = Probe(objective)
    if algebra := objective.algebra:
        paid = {text_of(call.answer): call.answer for call in around if call.callback.role in _PAYING}
        rewards = sorted(paid.values(), key=stable_key)[:: len(paid) // 6 + 1]
        values = [algebra.zero, *(objective.plus(reward, algebra.zero) for reward in rewards)]
        for name, firsts in (("plus", rewards), ("leq", values)):
            operation = Callback(name, getattr(algebra, name), ("a", "b"))
            yield from (_tried(operation, *case) for case in product(firsts, values))
        outcomes = [(values * 3)[-3:]] if objective.location else []
    else:
        outcomes = [list(map(probe.fold, some)) for some in _OUTCOMES]
    meas = Callback("meas", objective.meas, ("values",))
    for (shape, _), some in product(probe.shapes(*_LOTTERIES), outcomes):
        lottery = probe.structure(shape, some)
        yield _tried(meas, lottery) if algebra else Call(meas, (lottery,), probe.measure(lottery))


def _tried(callback: Callback, *arguments: object) -> Call:
    """The case may be one that the problem never meets, so an error is no fault. It counts as None."""
    try:
        return Call(callback, arguments, callback.ask(*arguments))
    except Violation:
        return Call(callback, arguments, None)
