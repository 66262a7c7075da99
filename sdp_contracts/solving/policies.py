"""Follow a policy over the steps, and see that a user's answers the same when it is asked again."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import Control, Indices, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing import Given, Picks, Stage
from sdp_contracts.solving.picking import Policy, chosen_in, solution_of
from sdp_contracts.solving.solved import Solved
from sdp_contracts.steps import ENDING, Asking, Domain, Step, Tables
from sdp_contracts.text.display import show

ASKED_AGAIN = 200
"""Decisions put to the policy a second time. A small problem's are repeated until there are this many."""


class Visit(NamedTuple):
    """The states in which the process can be at one step."""

    t: int
    going_on: Indices
    ended: Indices
    """The process ends in these, by `STOP` or at the horizon."""
    final_values: Values
    """What each of those is worth."""


def walk(
    tables: Tables, policy: Callable[[int, Indices], tuple[Step, Picks]], states: Indices
) -> Iterator[Visit]:
    """A visit to each step, and a last one to the horizon. `policy` gives what some states pick."""
    last: object = None
    for t, step in enumerate(tables.steps):
        going_on, ended, final_values = step.choices.split(states)
        step, picks = policy(t, going_on)
        yield Visit(t, going_on, ended, final_values)
        pairs = picks.mixtures(going_on).pairs
        if (taken := (step, pairs.tobytes())) != last:  # the same pairs again lead to the same states
            last, states = taken, step.successors(pairs)
    yield Visit(len(tables.steps), states[:0], states, tables.terminal[states])


def only_path(steps: Sequence[Step], picks: Sequence[Picks], t: int, state: int) -> Iterator[Control]:
    """The controls from a state at step t, where nothing is uncertain."""
    for step, chosen in zip(steps[t:], picks[t:], strict=True):
        if (pair := chosen.pairs.item(state)) == ENDING:
            return
        yield step.choices.control(pair)
        state = step.after_one(pair).landing.target.item(0)


def follow(
    model: Model, domain: Domain, policy: Policy, start: Sequence[int] | None = None
) -> tuple[Domain, Given]:
    """The policy's domain, and what it picks in each state. With `start`, only from those."""
    tables, asked, found = domain.tables, list[Indices](), list[tuple[Step, Picks]]()
    asking = Asking.of_a_solve(model, tables)

    def stage(t: int) -> Stage:
        return Stage(model, domain, t, tables.steps[t], asking)

    def ask(t: int, states: Indices) -> tuple[Step, Picks]:
        asked.append(states)
        found.append(chosen_in(policy, stage(t), states))
        return found[t]

    if start is None:
        for t in range(domain.horizon):
            ask(t, domain.deciding(t))
    else:
        visited = [np.zeros(len(space), bool) for space in tables.spaces]
        for visit in walk(tables, ask, np.unique(start)):
            visited[visit.t][visit.going_on] = visited[visit.t][visit.ended] = True
    given = Given([step for step, _ in found], [picks for _, picks in found])
    if any(map(len, asked)):
        _require_same_again(policy, stage, given, asked)
    return domain if start is None else domain.narrowed(visited), given


def _require_same_again(
    policy: Policy, stage: Callable[[int], Stage], given: Given, asked: list[Indices]
) -> None:
    rng = random.Random(0)
    for t in rng.choices(range(len(asked)), list(map(len, asked)), k=ASKED_AGAIN):
        state = asked[t][[rng.randrange(len(asked[t]))]]
        for x, was, now in _changes(policy, stage(t), given.picks[t], state):
            raise BadControl(
                f"At step {t} in state {x} the policy chose {was}, and {now} when asked again. "
                "A policy must be a function of t and x, with no randomness or memory.\n"
                "To mix controls, return a SimpleProb."
            )


def require_as_evaluated(whole: Solved, asking: Asking, policy: Policy, t: int, states: Indices) -> None:
    """The policy is to be asked near these states. In them, it must still pick what it did."""
    model, domain, plan = whole
    stage = Stage(model, domain, t, domain.tables.steps[t], asking)
    deciding = stage.step.choices.split(states[domain.usable(t)[states]])[0]
    for x, was, now in _changes(policy, stage, plan.picks[t], deciding):
        raise BadControl(
            f"The policy has changed since it was evaluated: at step {t} in {x} it chose {was}, "
            f"and now chooses {now}.\n"
            "Evaluate it again. If it is a lambda made in a loop, bind the loop's variable as a default."
        )


def _changes(policy: Policy, stage: Stage, picks: Picks, states: Indices) -> Iterator[tuple[str, str, str]]:
    """As text, each of these states in which the policy now picks otherwise, with the old and the new."""
    if not solution_of(policy):
        _, again = chosen_in(policy, stage, states)
        for state in states.tolist():
            was, now = picks.by_control(state), again.by_control(state)
            if not (was == now or nearly_equal(was, now)):
                old, new = (show(each if len(each) > 1 else next(iter(each))) for each in (was, now))
                yield show(stage.step.states.items[state]), old, new
