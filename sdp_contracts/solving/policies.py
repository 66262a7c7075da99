"""Follow a policy from its start. Ask a user's policy for its controls, and hold each to be a good one."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.stopwatch import timing
from sdp_contracts.base.types import Control, Indices, Mask, State, Values
from sdp_contracts.base.values import unhashable
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing import Given, Picks, Stage
from sdp_contracts.solving.matching import good_pair, good_pairs
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import ENDING, Choices, Domain, Step, Tables
from sdp_contracts.text.display import call, show

Policy = Callable[[int, State], Control]

ASKED_AGAIN = 200
"""Decisions put to the policy a second time. A small problem's are repeated until there are this many."""
MANY = 20
"""States in which it pays to match the controls all at once."""
_AS_A_SOLUTION = "If it only asks another solution, pass that solution itself to evaluate."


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
        pairs = picks.pairs[going_on]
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
    tables, asked, picks = domain.tables, list[tuple[int, Indices]](), list[Picks]()

    def ask(t: int, states: Indices) -> tuple[Step, Picks]:
        picks.append(chosen_in(policy, Stage(model, domain, t, tables.steps[t]), states))
        asked.extend([(t, states)] if len(states) else [])
        return tables.steps[t], picks[t]

    if start is None:
        for t in range(domain.horizon):
            ask(t, domain.deciding(t))
    else:
        visited = [np.zeros(len(space), bool) for space in tables.spaces]
        for visit in walk(tables, ask, np.unique(start)):
            visited[visit.t][visit.going_on] = visited[visit.t][visit.ended] = True
    if asked and not _solution_of(policy):
        _require_same_again(domain, policy, asked, [each.pairs for each in picks])
    return domain if start is None else domain.narrowed(visited), Given(picks)


def _require_same_again(
    domain: Domain, policy: Policy, asked: list[tuple[int, Indices]], choices: list[Indices]
) -> None:
    rng = random.Random(0)
    for t, states in rng.choices(asked, [len(states) for _, states in asked], k=ASKED_AGAIN):
        step, state = domain.tables.steps[t], states.item(rng.randrange(len(states)))
        if (again := _pair(domain, policy, t, state)) != choices[t][state]:
            raise BadControl(
                f"At step {t} in state {show(step.states.items[state])} the policy chose "
                f"{show(step.choices.control(choices[t][state]))}, "
                f"and {show(step.choices.control(again))} when asked again. "
                "A policy must be a function of t and x, with no randomness or memory."
            )


def require_as_evaluated(domain: Domain, policy: Policy, t: int, picks: Picks, states: Indices) -> None:
    """The policy is to be asked near these states. In them, it must still pick what was `chosen`."""
    choices, chosen = picks
    for state in () if _solution_of(policy) else choices.split(states[domain.usable(t)[states]])[0].tolist():
        if (now := _pair(domain, policy, t, state)) != chosen[state]:
            raise BadControl(
                f"The policy has changed since it was evaluated: at step {t} in "
                f"{show(choices.states.items[state])} it chose {show(choices.control(chosen[state]))}, "
                f"and now chooses {show(choices.control(now))}.\n"
                "Evaluate it again. If it is a lambda made in a loop, bind the loop's variable as a default."
            )


def _pair(domain: Domain, policy: Policy, t: int, state: int) -> int:
    step, good = domain.tables.steps[t], domain.good(t)
    return good_pair(t, step.choices, state, good, _asked(policy, t, step.states.items[state]))


def _solution_of(policy: Policy) -> Any:
    """The solution whose `control` the policy is, if it is one's. That cannot change, and reads columns."""
    owner: Any = getattr(policy, "__self__", None)
    return owner if hasattr(type(owner), "_controls_in") and policy == owner.control else None


def chosen_in(policy: Policy, stage: Stage, states: Indices) -> Picks:
    """What the policy picks in these states, which must be good."""
    pairs = np.zeros(len(stage.step.states), np.int32)
    if len(states):
        pairs[states] = _pairs(policy, stage.t, stage.step.choices, states, stage.feasible)
    return Picks(stage.step.choices, pairs)


def _pairs(policy: Policy, t: int, choices: Choices, states: Indices, good: Mask) -> Indices:
    if len(states) and (solution := _solution_of(policy)):
        return good_pairs(
            t, choices, states, good, solution._controls_in(t, choices.states.part(states).items)
        )
    with timing("the policy", _AS_A_SOLUTION):
        ys = [_asked(policy, t, x) for x in choices.states.take(states)]
    if len(ys) < MANY or any(map(unhashable, ys)):
        return np.array(
            list(map(partial(good_pair, t, choices), states.tolist(), repeat(good), ys)), np.int64
        )
    return good_pairs(t, choices, states, good, Coded(Pool(ys, has_repeats=True)))


def _asked(policy: Policy, t: int, x: State) -> Control:
    try:
        y = policy(t, x)
    except Exception as error:
        error.add_note(f"Raised by {call('policy', {'t': t, 'x': x})}.")
        raise
    return y[()] if isinstance(y, np.ndarray) and not y.ndim else y
