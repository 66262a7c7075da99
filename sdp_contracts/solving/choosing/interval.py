"""Choose the best in an interval: search along each line, and let another rule choose among what is found."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import all_of
from sdp_contracts.grids.interval import PRECISION
from sdp_contracts.solving.choosing.scans import Scan
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.steps import Choices, Lines, Step, Tables

Heights = Callable[[Array], Array]
"""What some lines are worth as rewards, at a column of numbers for each. Minus infinity where not good."""

CUTS = 4
"""Each round cuts the gap on either side of the best number into so many."""
MORE = 8
"""Rounds at most, once the number is known well enough and its height is not."""
_TRIED = np.array([i / CUTS for i in range(1 - CUTS, CUTS) if i])[:, None]


class Refined(Rule):
    """Its decisions have a step of their own, with the best control of each line that has a good point."""

    kinds = frozenset([float])

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.scanned: Step | None = None
        """The latest step on which a scan gave the heights of the tables."""

    def room(self, tables: Tables) -> int:
        steps = ((step, step.choices.lines) for step in tables.steps)
        return sum(
            32 * step.spelt_out * len(lines.rows) // (step.pairs + 1) for step, lines in steps if lines
        )

    def decide(self, stage: Stage) -> Decisions:
        choices = stage.step.choices
        if (lines := choices.lines) is None:
            return self.rule.decide(stage)
        heights = np.full(lines.rows.total, -np.inf)
        heights[choices.open_places] = _heights(stage)
        places = _starts(lines, heights)
        which, numbers, found = lines.rows.owner(places), lines.numbers[places], heights[places]
        if len(wide := np.flatnonzero(lines.low[which] < lines.high[which])):
            ask = self._quickest(stage, which[wide], places[wide], found[wide])
            numbers[wide], found[wide] = climbed(ask, lines, which[wide], numbers[wide], found[wide])
        which, starts = np.unique(which, return_index=True)
        _, best = first_best(Rows(np.append(starts, len(found))), found, None, lowest=False)
        rows = Rows.of_sizes(np.bincount(lines.of_states.owner(which), minlength=len(choices.states)))
        peaks = Choices(
            choices.states, rows, lines.controls(which, numbers[best]), choices.stops, choices.stop_values
        )
        return self.rule.decide(stage.on(stage.asking.step(stage.t, peaks)))

    def _quickest(self, stage: Stage, which: Indices, places: Indices, found: Array) -> Heights:
        """The heights of these lines: from a scan, if that gives those `found` at these listed pairs."""
        choices, sure = stage.step.choices, partial(heights_at, stage, which)
        pairs = (
            places if isinstance(are_open := choices.open_places, slice) else are_open.searchsorted(places)
        )
        if not (choices.lines and Scan.applies(stage, pairs)):
            return sure
        scan = Scan(stage, which, pairs, numbers := choices.lines.numbers[places])
        if stage.step is not self.scanned:  # some code goes wrong on arrays with several axes
            again = scan.heights(np.stack([numbers, numbers]))
            if again is None or not all_of(abs(again - found) <= 1e-9 * (abs(found) + np.median(abs(found)))):
                return sure
            self.scanned = stage.step if np.ptp(stage.later) else None  # equal values hide a wrong landing
        return lambda numbers: sure(numbers) if (heights := scan.heights(numbers)) is None else heights


def _heights(stage: Stage) -> Array:
    worths = stage.model.objective.as_reward(stage.worths.astype(np.float64, copy=False))
    return np.where(stage.good, worths, -np.inf)


@np.errstate(invalid="ignore")
def _starts(lines: Lines, heights: Array) -> Indices:
    """The listed pairs around which to search, in order.

    One is the best of its line. Any other is a peak that may beat it, by rising as steeply as it falls.
    """
    rows, firsts = lines.rows, lines.rows.bounds[:-1]
    tops, best = first_best(rows, heights, None, lowest=False)
    rises = np.diff(heights, prepend=0, append=0)
    rises[firsts], rises[-1] = np.nan, np.nan
    peaks = np.flatnonzero(~(rises[:-1] <= 0) & ~(rises[1:] > 0))
    reach = heights[peaks] + np.fmax(rises[peaks], -rises[peaks + 1])
    return np.union1d(best[tops > -np.inf], peaks[reach > tops[rows.owner(peaks)]])


def climbed(
    heights: Heights, lines: Lines, which: Indices, numbers: Array, found: Array
) -> tuple[Array, Array]:
    """From a point on each of these lines, the number and the height of a peak between its two neighbours.

    It only compares, so a kink or the edge of a constraint is found as surely as a smooth peak. Beside those
    two the height still falls steeply, so it goes on until that too is known to `PRECISION`.
    """
    low, high, gaps = lines.low[which], lines.high[which], np.maximum(lines.rows.sizes[which] - 1, 1)
    gap, columns = (high - low) / gaps, np.arange(len(which))
    rounds, falls = math.ceil(math.log(1 / (PRECISION * gaps.min()), CUTS)), list[Array]()
    for done in range(1, rounds + MORE + 1):
        tried = np.minimum(np.maximum(numbers + gap * _TRIED, low), high)
        best = (there := heights(tried)).argmax(axis=0), columns
        is_better = (top := there[best]) > found
        numbers, found, gap = np.where(is_better, tried[best], numbers), np.maximum(top, found), gap / CUTS
        if done == 1 or done >= rounds:
            falls.append(found - np.where(there > -np.inf, there, found).min(axis=0))
        if done >= rounds:
            is_steep = falls[-1] > PRECISION * np.maximum(abs(found), falls[0] / 100)
            if not (gap := gap * (is_steep & (low < numbers) & (numbers < high))).any():
                break
    return numbers, found


def trial(stage: Stage, which: Indices, numbers: Array) -> Stage:
    """A stage with a state for each of these lines, which lists the controls at its column of numbers."""
    lines, states = stage.step.choices.lines, stage.step.states
    assert lines
    controls = lines.controls(which.repeat(len(numbers)), numbers.T.reshape(-1))
    listing = Choices(
        states.part(lines.of_states.owner(which)), even_rows(len(which), len(numbers)), controls
    )
    return stage.listing(listing)


def heights_at(stage: Stage, which: Indices, numbers: Array) -> Array:
    """The `Heights` of these lines. The numbers are held to the laws as the listed ones were."""
    tried, heights = trial(stage, which, numbers), np.full(numbers.size, -np.inf)
    heights[tried.step.choices.open_places] = _heights(tried)
    return heights.reshape(len(which), -1).T
