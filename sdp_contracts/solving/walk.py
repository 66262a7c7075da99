"""Where a policy can go from its start, a step at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sdp_contracts.base.types import Control, Indices, Values
from sdp_contracts.steps import ENDING, Tables


class Visit(NamedTuple):
    """The states in which the process can be at one step."""

    t: int
    going_on: Indices
    pairs: Indices
    """What is chosen in each of those."""
    ended: Indices
    """The process ends in these, by `STOP` or at the horizon."""
    final_values: Values
    """What each of those is worth."""


def walk(tables: Tables, policy: Callable[[int, Indices], Indices], states: Indices) -> Iterator[Visit]:
    """A visit to each step, and a last one to the horizon. `policy` gives the pairs of some states."""
    last: object = None
    for t, step in enumerate(tables.steps):
        going_on, ended, final_values = step.choices.split(states)
        yield Visit(t, going_on, pairs := policy(t, going_on), ended, final_values)
        if (taken := (step, pairs.tobytes())) != last:  # the same pairs again lead to the same states
            last, states = taken, step.successors(pairs)
    yield Visit(len(tables.steps), states[:0], states[:0], states, tables.terminal[states])


def only_path(tables: Tables, choices: Sequence[Indices], t: int, state: int) -> Iterator[Control]:
    """The controls from a state at step t, where nothing is uncertain."""
    for step, chosen in zip(tables.steps[t:], choices[t:], strict=True):
        if (pair := chosen.item(state)) == ENDING:
            return
        yield step.choices.control(pair)
        state = step.after_one(pair).landing.target.item(0)
