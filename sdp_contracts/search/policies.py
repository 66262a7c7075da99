"""Hold another solver's policy to the optimal one, and find what the worst of its choices loses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import BadControl, Violation
from sdp_contracts.base.types import Control, Indices, State, Statement, Value
from sdp_contracts.base.widening import widened
from sdp_contracts.model import Callback, attempt
from sdp_contracts.search.evidence import DoesNotApply, Evidence
from sdp_contracts.search.solvers import IF_ROUNDING, Fault, Optimum, backwards, crashed
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.choosing import Picks, Stage
from sdp_contracts.solving.choosing.given import worth_of
from sdp_contracts.solving.kernels import worths_of
from sdp_contracts.solving.literal_rules import Mixed
from sdp_contracts.solving.picking import picks_for, wishes_of
from sdp_contracts.steps import Asking, Step
from sdp_contracts.text.display import distinct_figures, figure, show


class _Valued(NamedTuple):
    """A good choice of the policy, and what it and a best one are worth if the best are chosen after them."""

    t: int
    state: int
    picks: Picks
    worth: Value
    best: Value

    @property
    def x(self) -> State:
        return self.picks.choices.states.items[self.state]


def wrong_controls(subject: Subject, holds: Statement) -> Evidence:
    """The search for policySpec. It goes on past a wrong step, since the worst choice may come earlier."""
    if not (policy := subject.answers.policy):
        raise DoesNotApply("no policy was given")
    judge = _Judge(subject, policy, holds)
    try:
        found = backwards(subject.model.horizon - 1, subject.domain.deciding, judge.faults, to_the_start=True)
    except Violation as violation:
        if violation.law:  # the problem itself fails on one of the policy's controls
            raise
        raise replace(violation, facts=f"{violation.facts}\n{judge.loss()}".rstrip()) from None
    return found._replace(message=judge.loss() or found.message)


class _Judge:
    def __init__(self, subject: Subject, policy: Callback, holds: Statement) -> None:
        self.policy, self.holds, self.optimum = policy, holds, subject.once(Optimum)
        self.model, self.domain, self.plan = self.optimum.solved
        self.asking = Asking.of_a_solve(self.model, self.domain.tables)
        self.worst: tuple[Value, _Valued] | None = None
        self.are_all_valued = True

    def faults(self, t: int, states: Indices) -> Iterator[Fault]:
        stage = Stage(self.model, self.domain, t, self.domain.tables.steps[t], self.asking)
        bad = dict[int, BadControl]()
        xs, answers = widened(stage.step.states.take(states)), dict[int, Control]()
        for state, x in zip(states.tolist(), xs, strict=True):
            if isinstance(y := attempt(self.policy.function, t, x), Exception):
                yield state, partial(crashed, self.policy, (t, x), y, "wherever a decision is made")
            else:
                answers[state] = y
        answered = np.fromiter(answers, np.intp)
        wishes = wishes_of(stage.step.choices, answered, list(answers.values()))
        step, picks = picks_for(stage, answered, wishes, bad.__setitem__)
        for state, error in bad.items():
            if not self.holds(self.optimum, t, state, False, None, self.optimum.value(t, state)):
                yield (
                    state,
                    partial(
                        Violation, str(error), {"t": t, "x": step.states.items[state]}, self.policy.location
                    ),
                )
        self.are_all_valued &= len(answers) - len(bad) == len(states)
        for one in self._valued(t, step, picks, answered[~np.isin(answered, list(bad))]):
            loss = 0 if self.model.objective.algebra else self.model.objective.as_reward(one.best - one.worth)
            self.worst = (loss, one) if self.worst is None or loss > self.worst[0] else self.worst
            if self.domain.tables.has_intervals and not self.optimum.leq(t, one.state, one.worth, one.best):
                raise self._beaten(one)
            if not self.holds(self.optimum, t, one.state, True, one.worth, one.best):
                yield one.state, partial(self._wrong, one)

    def _valued(self, t: int, step: Step, picks: Picks, states: Indices) -> Iterator[_Valued]:
        """Controls are valued only where the two solvers may choose differently, and in one state more."""
        model, plan = self.model, self.plan
        if step is plan.steps[t] and picks.odds is plan.picks[t].odds:
            states = np.union1d(states[picks.pairs[states] != plan.picks[t].pairs[states]], states[:1])
        if len(states):
            worths = worth_of(model, picks, states, partial(worths_of, model, t, step, plan.values))
            bests = worth_of(
                model, plan.picks[t], states, partial(worths_of, model, t, plan.steps[t], plan.values)
            )
            for state, worth, best in zip(states.tolist(), worths.tolist(), bests.tolist(), strict=True):
                yield _Valued(t, state, picks, worth, best)

    def loss(self) -> str:
        """A sentence on the worst choice. The values of an algebra have no differences, and so get none."""
        if self.worst is None or self.model.objective.algebra:
            return ""
        (loss, one), good = self.worst, "" if self.are_all_valued else " good"
        if loss <= 0:
            return f"None of the policy's{good} choices loses anything."
        return (
            f"The worst of the policy's{good} choices loses {figure(loss, 4)}, at step {one.t} in "
            f"{show(one.x)}: it is {_shown(one.picks, one.state)}, "
            f"and the best is {_shown(self.plan.picks[one.t], one.state)}."
        )

    def _beaten(self, one: _Valued) -> Violation:
        """What is taken for the optimum is none, so no policy can be held to it."""
        verb, (worth, best) = self.model.objective.words.is_worth, distinct_figures(one.worth, one.best)
        text = (
            f"allows the policy's {_shown(one.picks, one.state)}, which {verb} {worth}. The search missed "
            f"that peak, and found {_shown(self.plan.picks[one.t], one.state)}, which {verb} {best}."
        )
        advice = "Raise the Interval's points, and verify again."
        return self.model.choose.controls.violation({"t": one.t, "x": one.x}, text, advice, law="MaxSpec")

    def _wrong(self, one: _Valued) -> Violation:
        words = self.model.objective.words
        ours = self.plan.picks[one.t]
        worth, best = distinct_figures(one.worth, one.best)
        text = (
            f"is {_shown(one.picks, one.state)}, which {words.is_worth} {worth}, but the "
            f"{'control' if ours.odds is None else 'mixture'} {_shown(ours, one.state)} "
            f"{words.is_worth} {best}."
        )
        advice = f"Compare how the solver values the two. {IF_ROUNDING}"
        if self.model.shocks and len(one.picks.in_state(one.state)) == 1:
            advice = "Under taste shocks the best choice is a mixture. Return a SimpleProb of the controls."
        return self.policy.violation({"t": one.t, "x": one.x}, text, advice)


def _shown(picks: Picks, state: int) -> str:
    odds = picks.by_control(state)
    return (
        show(Mixed.of(odds))
        if len(odds) == 1
        else "{" + ", ".join(f"{show(y)}: {figure(p, 6)}" for y, p in odds.items()) + "}"
    )
