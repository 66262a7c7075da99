"""Hold a solution to a record: its states, its values and its controls."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.types import Array, Value, Values
from sdp_contracts.baseline.keys import Keys
from sdp_contracts.baseline.record import BaselineRecord, Decision, Sums
from sdp_contracts.baseline.recording import start_points
from sdp_contracts.baseline.results import Block, Place, Results
from sdp_contracts.baseline.scale import Scale
from sdp_contracts.grids.interval import Span, with_number
from sdp_contracts.solving.choosing import Stage
from sdp_contracts.solving.kernels import worths_of
from sdp_contracts.solving.picking import picks_for, wishes_of
from sdp_contracts.solving.solved import Solved
from sdp_contracts.steps import ENDING, Asking


class Retried(NamedTuple):
    """A recorded decision, in a state that is still usable."""

    was: Decision
    at: Place
    is_best: bool
    worth: Value = None
    """What a control that is no longer a best one is worth. None if it is not even good."""


class Comparison:
    """Each part is worked out when it is first read. The lists of steps hold the first t of each block."""

    def __init__(self, solved: Solved, recorded: BaselineRecord) -> None:
        self.recorded, self.results = recorded, Results(solved, Keys(recorded.named), recorded.span)
        self.scale = Scale(recorded.tolerance, recorded.units)
        self.was = {sums.t: sums for sums in recorded.steps}
        self.now = {block.first: block.sums(self.scale) for block in self.results.blocks()}
        self.alike = [
            t for t, sums in self.now.items() if t in self.was and sums.states == self.was[t].states
        ]
        """Where the states are the same, so that the sums can be compared."""

    @property
    def other_starts(self) -> bool:
        return start_points(self.results) != self.recorded.start_points

    @cached_property
    def other_states(self) -> list[int]:
        return sorted({*self.was, *self.now} - set(self.alike))

    @cached_property
    def other_values(self) -> list[int]:
        return [t for t in self.alike if self._values_differ(self.was[t], self.now[t])]

    def _values_differ(self, was: Sums, now: Sums) -> bool:
        if was.exact and now.exact:
            return was.exact != now.exact
        return bool(abs(self._moved(now.t)).max() > self.scale.allowance(now.size))

    def _moved(self, t: int) -> Array:
        moved: Array = np.subtract(self.now[t].values, self.was[t].values)
        return moved

    @cached_property
    def chosen_otherwise(self) -> list[int]:
        """Where another control is chosen, which may be no more than another of a tie."""
        return [t for t in self.alike if self.was[t].controls != self.now[t].controls]

    @cached_property
    def other_controls(self) -> list[int]:
        """Where the sums show that some recorded control is no longer a best one."""
        return [t for t in self.chosen_otherwise if self._is_no_tie(t)]

    def _is_no_tie(self, t: int) -> bool:
        """It is none if no state has a tie now, or if the controls differ among those that never had one."""
        was, now = self.was[t], Block(self.results, t).with_ties(self.now[t], self.scale)
        return now.untied == now.states or (
            now.untied == was.untied and now.untied_controls != was.untied_controls
        )

    @property
    def lost(self) -> list[Retried]:
        """The recorded decisions that are no longer best: none, if every control is as it was."""
        return [] if self.is_all_as_chosen else [one for one in self.retried if not one.is_best]

    @property
    def is_all_as_chosen(self) -> bool:
        """Whether the sums show that. They cannot, where they leave out the numbers of an interval."""
        return not (
            self.chosen_otherwise or self.other_states or self.results.solved.domain.tables.has_intervals
        )

    @cached_property
    def retried(self) -> list[Retried]:
        found = ((was, self.results.find(was.t, was.state_key)) for was in self.recorded.decisions)
        usable = self.results.solved.domain.usable
        return [self._retried(was, at) for was, at in found if at and usable(at.t)[at.state]]

    def _retried(self, was: Decision, at: Place) -> Retried:
        results, key = self.results, np.uint64(int(was.control_key, 16))
        if span := results.span_at(at):
            return self._retried_between(was, at, span)
        solved, chosen = results.solved, results.choices(at.t, np.array([at.state]))
        is_same = bool(results.control_keys(at.t, chosen)[0] == key)
        if was.number or is_same or chosen[0] == ENDING:
            return Retried(was, at, is_same and not was.number)
        step = solved.plan.steps[at.t]
        pairs = step.feasible_in(at.state, solved.domain.viable[at.t + 1])
        return self._judged(
            was, at, solved.worths(at.t, step, pairs[results.control_keys(at.t, pairs) == key])
        )

    def _retried_between(self, was: Decision, at: Place, span: Span) -> Retried:
        """Where there is an interval now. Without a number, the control was listed then."""
        solved, keys = self.results.solved, self.results.keys
        ys = list(span.patterns) if was.number else span.listed()
        for place in np.flatnonzero(keys.of(ys) == np.uint64(int(was.control_key, 16)))[:1].tolist():
            y = with_number(ys[place], span.place, float(was.number)) if was.number else ys[place]
            states = np.array([at.state])
            stage = Stage(solved.model, solved.domain, at.t, solved.domain.tables.steps[at.t], self._asking)
            with suppress(BadControl):
                step, picks = picks_for(stage, states, wishes_of(stage.step.choices, states, [y]))
                return self._judged(
                    was, at, worths_of(solved.model, at.t, step, solved.plan.values, picks.pairs[states])
                )
        return Retried(was, at, False)

    @cached_property
    def _asking(self) -> Asking:
        return Asking.of_a_solve(self.results.solved.model, self.results.solved.domain.tables)

    def _judged(self, was: Decision, at: Place, worths: Values) -> Retried:
        """`worths` are those of the good controls that have the recorded key."""
        if not len(worths):
            return Retried(was, at, False)
        solved = self.results.solved
        best = solved.best_worths(at.t, np.full(len(worths), at.state))
        return Retried(
            was, at, bool(self.scale.as_good(solved.model.objective, worths, best).any()), worths.item(0)
        )

    def only_change(self, t: int) -> Place | None:
        """The one state of a block whose value differs, if the sums moved in just the ratio of its weights.

        Several states could do that by chance, so the match must be far closer than chance would give.
        """
        block, moved = Block(self.results, t), self._moved(t)
        weights = block.weights()
        sizes = moved @ weights / (weights**2).sum(axis=0)
        misses = np.linalg.norm(moved[:, None] - sizes * weights, axis=0)
        close = min(self.scale.allowance(len(misses)), np.linalg.norm(moved) / (1000 * np.sqrt(len(misses))))
        if len(matches := np.flatnonzero(misses < close)) != 1:
            return None
        owners = block.amounts.owners
        return block.place(int(matches[0] if owners is None else owners[matches[0]]))
