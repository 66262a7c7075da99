"""The forward walk: where a policy goes from its start. Every question about its future starts here."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.types import Control, Indices, Values
from sdp_contracts.tables.links import ENDING
from sdp_contracts.tables.stage import Tables

Policy = Callable[[int, Indices], Indices]
"""Gives the pair that is chosen in each of some states, at a step."""


class Visit(NamedTuple):
    """The states that can be reached at one step, in ascending order."""

    t: int
    going_on: Indices
    pairs: Indices
    """What is chosen in each of those."""
    ended: Indices
    """The process ends in these, by `STOP` or at the horizon."""
    final_values: Values
    """What each of those is worth."""


def walk(tables: Tables, policy: Policy, starts: Sequence[int]) -> Iterator[Visit]:
    """A visit to each step, and a last one to the horizon."""
    states, last = np.unique(starts), None
    for t, stage in enumerate(tables.stages):
        going_on, ended, final_values = stage.choices.split(states)
        yield Visit(t, going_on, pairs := policy(t, going_on), ended, final_values)
        if (taken := (stage, pairs.tobytes())) != last:  # the same pairs again lead to the same states
            states, last = stage.successors(pairs), taken
    yield Visit(len(tables.stages), states[:0], states[:0], states, tables.terminal[states])


def following(choices: Sequence[Indices]) -> Policy:
    """The policy of a plan."""
    return lambda t, states: choices[t][states]


def only_path(tables: Tables, choices: Sequence[Indices], t: int, state: int) -> Iterator[Control]:
    """The controls from a state at step t, where nothing is uncertain and so no array is needed."""
    for stage, chosen in zip(tables.stages[t:], choices[t:], strict=True):
        if (pair := chosen.item(state)) == ENDING:
            return
        yield stage.controls.item(pair)
        state = stage.landing.target.item(stage.row(pair).start)
