"""Place each outcome between the states of a lattice."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, as_columns, as_values, mapped
from sdp_contracts.base.values import unhashable
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.grids.lattice import Lattice, OffTheGrid
from sdp_contracts.screening.outcomes import NextStates
from sdp_contracts.spaces.landing import Between, Landing


class Interpolated(NextStates):
    """The states after one step, where an outcome may lie between them."""

    def _landing(self, batch: Batch) -> Landing:
        lattice, outcomes, landing = self.space.lattice, batch.outcomes, None
        assert lattice
        with suppress(NotColumns, OffTheGrid):
            if isinstance(outcomes, list):
                outcomes = mapped(batch.frame.of_entries, as_columns(outcomes, text=False))
            landing = self._all_at_once(lattice, batch, outcomes) if batch.rows.total else None
        self.went_by_value = landing is None
        return landing or self._one_by_one(lattice, batch)

    def _all_at_once(self, lattice: Lattice, batch: Batch, outcomes: Columns) -> Landing | None:
        """Each field is placed in the shape in which it came, so only over what it varies with."""
        lowest, fields, coordinates = np.array(0), list[Columns](), []
        for axis, values, given in zip(lattice.axes, self.space.axes, lattice.fields(outcomes), strict=True):
            if not axis.cells:
                if (places := values.numbering.find(given)) is None:
                    return None
                fields.append(mapped(lambda column: column[places], values.columns))  # noqa: B023 (used at once)
            elif isinstance(given, tuple) or not (found := axis.cells.locate_all(given)):
                return None
            else:
                places, along = found
                fields.append(along)
                coordinates.append(batch.frame.flat(along))
            lowest = lowest + places * np.int64(axis.stride)
        batch.outcomes = lattice.joined(fields)
        return Between(self.space, batch.frame.flat(lowest, np.int32), coordinates)

    def _one_by_one(self, lattice: Lattice, batch: Batch) -> Landing:
        outcomes = batch.flat_outcomes()
        lowest = np.full(batch.rows.total, -1, np.int32)
        coordinates = np.zeros((len(lattice.between), len(lowest)))
        for entry, outcome in enumerate(outcomes if isinstance(outcomes, list) else as_values(outcomes)):
            if not unhashable(outcome):
                with suppress(OffTheGrid):
                    lowest[entry], coordinates[:, entry] = lattice.locate(outcome)
        return Between(self.space, lowest, list(coordinates))
