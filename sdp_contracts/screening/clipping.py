"""Note which outcomes were moved to an end of their grid. Queries do this, and tabulation does not."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array, Mask, Some
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.grids.lattice import End
from sdp_contracts.screening.interpolating import Interpolated
from sdp_contracts.spaces.landing import Between, Landing


@dataclass(frozen=True, eq=False)
class WithClips(Between):
    """Points that know whether they were clipped."""

    passed: Mask
    """A row for each transition, and a column for each of the lattice's `clipping_ends`."""

    def part(self, entries: Some | Mask) -> Landing:
        coordinates = [along[entries] for along in self.coordinates]
        return replace(
            self, target=self.target[entries], coordinates=coordinates, passed=self.passed[entries]
        )

    def clipped(self) -> dict[End, Mask]:
        assert self.next.lattice
        return dict(zip(self.next.lattice.clipping_ends, self.passed.T, strict=True))


class NotingClips(Interpolated):
    """Its landings are `WithClips`, if their batches come in order and all their outcomes are points."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.passed: list[Mask] = []

    def _landing(self, batch: Batch) -> Landing:
        lattice, given, landing = self.space.lattice, batch.flat_outcomes(), super()._landing(batch)
        assert lattice
        if not len(landing.target) or landing.target.min() < 0:
            return landing
        is_listed = isinstance(given, list)
        fields = list(zip(*map(lattice.fields, given), strict=True)) if is_listed else lattice.fields(given)
        self.passed.append(lattice.beyond_the_ends(fields))
        return WithClips(self.space, landing.target, landing.arrays[1:], self.passed[-1])

    def finished(self, *arrays: Array) -> Landing:
        if sum(map(len, self.passed)) != len(arrays[0]) or not self.passed:
            return super().finished(*arrays)
        return WithClips(self.space, arrays[0], arrays[1:], np.concatenate(self.passed))
