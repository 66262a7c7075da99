"""Place each outcome between the states of a lattice."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, as_columns, mapped
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import unhashable
from sdp_contracts.evaluating import Answers, Frame
from sdp_contracts.grids.lattice import OffTheGrid
from sdp_contracts.screening.outcomes import Landed, Locator
from sdp_contracts.screening.strays import Odds
from sdp_contracts.spaces import Between, Coded, Landing


class Interpolator(Locator):
    """Finds points on the lattice of its `space`. A point is rounded and clipped as the grid says."""

    def all_at_once(self, answers: Answers) -> tuple[Landing, Columns] | None:
        frame, given = answers.batch.frame, answers.values
        with suppress(NotColumns, OffTheGrid):
            if isinstance(given, Coded):
                given = mapped(frame.of_entries, as_columns(given.take(), text=False))
            return self._placed(frame, given) if frame.size else None
        return None

    def _placed(self, frame: Frame, points: Columns) -> tuple[Landing, Columns] | None:
        """Each field is placed in the shape in which it came, so only over what it varies with."""
        lattice = self.space.lattice
        assert lattice
        lowest, fields, coordinates = np.array(0), list[Columns](), []
        for axis, values, given in zip(lattice.axes, self.space.axes, lattice.fields(points), strict=True):
            if not axis.cells:
                if (places := values.numbering.find(given)) is None:
                    return None
                fields.append(mapped(lambda column: column[places], values.columns))  # noqa: B023 (used at once)
            elif isinstance(given, tuple) or not (found := axis.cells.locate_all(given)):
                return None
            else:
                places, along = found
                fields.append(along)
                coordinates.append(frame.flat(along))
            lowest = lowest + places * np.int64(axis.stride)
        return Between(self.space, frame.flat(lowest, np.int32), coordinates), lattice.joined(fields)

    def one_by_one(self, answers: Answers) -> Landing:
        lattice = self.space.lattice
        assert lattice
        lowest = np.full(answers.batch.rows.total, -1, np.int32)
        coordinates = np.zeros((len(lattice.between), len(lowest)))
        for entry, outcome in enumerate(answers.coded().take()):
            if not unhashable(outcome):
                with suppress(OffTheGrid):
                    lowest[entry], coordinates[:, entry] = lattice.locate(outcome)
        return Between(self.space, lowest, list(coordinates))


class NotingClips(Interpolator):
    """Its landings also say which points were clipped. Queries need that, and the tables do not."""

    @property
    def arrays(self) -> int:
        return super().arrays + 1

    def land(self, answers: Answers, odds: Odds = None) -> Landed:
        lattice = self.space.lattice
        assert lattice
        landed, given = super().land(answers, odds), answers.values
        clips = np.zeros(size := len(landed.landing.target), np.int64)
        if 0 < size == answers.batch.rows.total:  # otherwise there is a fault, and the query will fail
            if isinstance(given, Coded):
                fields = list(zip(*map(lattice.fields, given.take()), strict=True))
            else:
                fields = list(lattice.fields(mapped(answers.batch.frame.flat, given)))
            clips = lattice.beyond_the_ends(fields) @ (1 << np.arange(len(lattice.clipping_ends)))
        return landed._replace(landing=self.finished(*landed.landing.arrays, clips))

    def finished(self, *arrays: Array) -> Landing:
        return Between(self.space, arrays[0], arrays[1:-1], arrays[-1])
