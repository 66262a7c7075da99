"""Ask a checked problem about cases that its tables do not hold, in the way that they were built."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.evaluating import TRUSTING, Answers, Batch, Care
from sdp_contracts.introspection.source import short_path
from sdp_contracts.model import Model
from sdp_contracts.model.forms import ignoring
from sdp_contracts.screening import Asker
from sdp_contracts.spaces import Coded, Pool, Space
from sdp_contracts.steps.building.builder import StepBuilder
from sdp_contracts.steps.building.choosing import constrained
from sdp_contracts.steps.links import Chances, Choices
from sdp_contracts.steps.step import Step, Taken
from sdp_contracts.steps.tables import Tables

AT_ONCE = 1 << 19
"""About how many pairs and transitions a query builds at a time."""
FEW = 16
"""States. With so few, it does not pay to lay arrays out for speed."""
_FOR_MANY = Care(tried_alone=0, minds_only_gaps=True)


def in_a_query(fault: Violation | SdpError) -> SdpError:
    """The error for a fault in a case that was never checked. It gives the call, its line and the advice."""
    if isinstance(fault, SdpError):
        return fault
    place = f" ({short_path(at.path)}:{at.line})" if (at := fault.location) else ""
    return SdpError(str(replace(fault, facts=fault.facts + place, count=None)))


def at_once(step: Step) -> int:
    """How many states to build at a time, if they are like those of this step."""
    return max(AT_ONCE * len(step.states) // (step.pairs + step.size + 1), 1)


class Asking:
    """The calls of a solve or a query. For a query, `Snapshot.asking` sees that the problem is unchanged."""

    def __init__(self, model: Model, tables: Tables) -> None:
        self.model, self.tables = model, tables
        self.askers: dict[Care, Asker] = {}
        self.draws: Chances | None = None

    @staticmethod
    def of_a_solve(model: Model, tables: Tables) -> Asking:
        """For a problem that the gate has just seen to be unchanged."""
        return Asking(ignoring(model, tables.unread), tables)

    @contextmanager
    def _builder(self, states: int) -> Iterator[StepBuilder]:
        """A builder for so many states. A fault that it meets is raised at the end, as a `Violation`."""
        care = _FOR_MANY if states > FEW else TRUSTING
        asker = self.askers.pop(care, None) or Asker(self.model, care)
        yield StepBuilder(asker)
        if violation := next(map(asker.faults.violation, asker.faults.gaps), None):
            raise violation
        self.askers[care] = asker

    def step(self, t: int, start: Space | Choices) -> Step:
        """Step t from some points: with all their open controls, or with these choices alone."""
        with self._builder(len(start if isinstance(start, Space) else start.states)) as builder:
            choices = builder.choices(t, start) if isinstance(start, Space) else start
            outline = builder.outline(t, choices, self.draws)
            self.draws = outline.draws
            return builder.build(outline, builder.locator(t, self.tables.spaces[t + 1]))

    def opened(self, t: int, listing: Choices) -> Choices:
        """Those of these choices that meet the constraints."""
        if not self.model.choose.constraints:
            return listing
        with self._builder(len(listing.states)) as builder:
            return constrained(builder.asker, t, listing, None)

    def replayed(self, t: int, step: Step, pairs: Indices, ws: Coded) -> Taken:
        """What follows each of these pairs of a step, if chance draws its w."""
        move, cases = self.model.chance.move, step.zs.only(step.zs_of(pairs))
        batch = Batch((t,), cases, np.arange(len(pairs)), ws=ws if move else None)
        with self._builder(len(pairs)) as builder:
            answers = builder.asker.outcomes(move, batch) if move else Answers(batch, Coded(Pool(ws.take())))
            landed = builder.locator(t, step.next).land(answers)
            return Taken(ws, landed.landing, builder.rewards(landed.batch))

    def terminal(self, points: Pool) -> Values:
        """The worth of ending in each of these points."""
        with self._builder(len(points)) as builder:
            return builder.asker.terminal(Coded(points))
