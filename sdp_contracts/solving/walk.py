"""The forward walk: where a policy goes from its start. Every question about its future starts here."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sdp_contracts.base.types import Control, Indices, Values
from sdp_contracts.steps import ENDING, Step, Tables

Policy = Callable[[int, Indices], Indices]
"""Gives the pair that is chosen in each of some states, at a step."""


class Visit(NamedTuple):
    """The states in which the walk finds itself at one step."""

    t: int
    going_on: Indices
    pairs: Indices
    """What is chosen in each of those."""
    ended: Indices
    """The process ends in these, by `STOP` or at the horizon."""
    final_values: Values
    """What each of those is worth."""


class Route:
    """How the walk gets on. This one goes to every state that the policy can lead to, in order."""

    def __init__(self, tables: Tables, policy: Policy) -> None:
        self.tables, self.policy = tables, policy
        self.last: tuple[tuple[Step, bytes], Indices] | None = None

    def step(self, t: int) -> Step:
        """The one whose states and pairs the walk counts in, at step t."""
        return self.tables.steps[t]

    def terminal(self) -> Values:
        """Likewise the values at the horizon."""
        return self.tables.terminal

    def pairs(self, t: int, states: Indices) -> Indices:
        """Likewise what is chosen in these states."""
        return self.policy(t, states)

    def visit(self, t: int, states: Indices) -> Visit:
        """What is decided in these states."""
        if t == len(self.tables.steps):
            return Visit(t, states[:0], states[:0], states, self.terminal()[states])
        going_on, ended, final_values = self.step(t).choices.split(states)
        return Visit(t, going_on, self.pairs(t, going_on), ended, final_values)

    def onwards(self, visit: Visit) -> Indices:
        """The states of the next step."""
        taken = (step := self.tables.steps[visit.t]), visit.pairs.tobytes()
        if not self.last or self.last[0] != taken:  # the same pairs again lead to the same states
            self.last = taken, step.successors(visit.pairs)
        return self.last[1]


def walk(route: Route, states: Indices, first: int = 0) -> Iterator[Visit]:
    """A visit to each step from the first, and a last one to the horizon."""
    for t in range(first, horizon := len(route.tables.steps)):
        yield (visit := route.visit(t, states))
        states = route.onwards(visit)
    yield route.visit(horizon, states)


def following(choices: Sequence[Indices]) -> Policy:
    """The policy of a plan."""
    return lambda t, states: choices[t][states]


def only_path(tables: Tables, choices: Sequence[Indices], t: int, state: int) -> Iterator[Control]:
    """The controls from a state at step t, where nothing is uncertain and so no array is needed."""
    for step, chosen in zip(tables.steps[t:], choices[t:], strict=True):
        if (pair := chosen.item(state)) == ENDING:
            return
        yield step.choices.control(pair)
        state = step.after_one(pair).landing.target.item(0)
