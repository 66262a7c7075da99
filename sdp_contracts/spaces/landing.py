"""Where some transitions land: the point that each leads to, and the states that stand for that point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from sdp_contracts.base.columns import mapped
from sdp_contracts.base.records import Records
from sdp_contracts.base.types import Array, Indices, Mask, Some, State, Values
from sdp_contracts.grids.lattice import End
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Landing:
    """The third link of a step. Here each point is a state."""

    next: Space
    target: Indices
    """For each transition, the number of its next state. A row may name one state twice."""

    @property
    def arrays(self) -> tuple[Array, ...]:
        """All that it holds. Each array has an entry for each transition."""
        return (self.target,)

    def part(self, entries: Some | Mask) -> Landing:
        """The landing of these transitions alone."""
        return Landing(self.next, self.target[entries])

    def points(self, entries: Some = slice(None)) -> Coded:
        """Where each of these transitions leads."""
        return Coded(self.next, self.target[entries])

    def neighbours(self, entries: Some = slice(None)) -> list[Indices]:
        """The states that stand for those points, in one or more arrays with an entry for each."""
        return [self.target[entries]]

    def weights(self, entries: Some = slice(None)) -> list[Array]:
        """The weight of each of those `neighbours`."""
        return [np.ones(len(self.target[entries]))]

    def valuer(self, entries: Some = slice(None)) -> Callable[[Values], Values]:
        """What gives `values`, for use at many steps."""
        target = self.target[entries]
        return lambda later: later.take(target, mode="wrap")  # "wrap" skips a bounds check

    def values(self, later: Values, entries: Some = slice(None)) -> Values:
        """What landing is worth to each of these transitions, given the values of the next states."""
        return self.valuer(entries)(later)

    def least(self, per_state: Array, entries: Some = slice(None)) -> Array:
        """For each of these transitions, the lowest entry among the states in which it lands."""
        return reduce(np.minimum, map(per_state.take, self.neighbours(entries)))

    def states(self, entries: Some = slice(None)) -> Indices:
        """The states in which these transitions land, some perhaps twice."""
        return np.concatenate(self.neighbours(entries))

    def reached(self, entries: Some | Mask) -> Mask:
        """For each next state, whether one of these transitions lands in it."""
        hit = np.zeros(len(self.next), bool)
        for states in self.neighbours(entries):  # type: ignore[arg-type]
            hit[states] = True
        return hit

    def at_a_clipping_end(self) -> Mask:
        """For each transition, whether it lands on an end that clips, and so may have been clipped."""
        return np.zeros(len(self.target), bool)

    def clipped(self) -> dict[End, Mask]:
        """For each end, which transitions were clipped there. Only a step built for a query can tell."""
        return {}

    def into(self, state: int) -> Mask:
        """For each transition, whether it lands in this state."""
        return np.asarray(np.any([states == state for states in self.neighbours()], axis=0))


@dataclass(frozen=True, eq=False)
class Between(Landing):
    """Points on a lattice. `target` is the lowest neighbour of each.

    Along an axis on which a point is at a grid point, its upper neighbour is the lower again, with weight 0.
    """

    coordinates: Sequence[Array]
    """For each interpolating axis, where on it each point truly is."""
    clips: Array | None = None
    """For each point, a bit for each of the lattice's `clipping_ends` that it was moved to, if known."""

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.target, *self.coordinates, *([] if self.clips is None else [self.clips])

    def part(self, entries: Some | Mask) -> Landing:
        coordinates = [along[entries] for along in self.coordinates]
        clips = None if self.clips is None else self.clips[entries]
        return Between(self.next, self.target[entries], coordinates, clips)

    def clipped(self) -> dict[End, Mask]:
        if self.clips is None or not self.next.lattice:
            return {}
        return {end: self.clips >> bit & 1 == 1 for bit, end in enumerate(self.next.lattice.clipping_ends)}

    def points(self, entries: Some = slice(None)) -> Coded:
        lattice, lowest = self.next.lattice, self.target[entries]
        assert lattice
        coordinates = [along[entries] for along in self.coordinates]
        if len(lowest) < 16 or not all(axis.fits_in_columns for axis in self.next.axes):
            each = zip(*(along.tolist() for along in coordinates), strict=True)
            return Coded(Pool(list(map(lattice.point, lowest.tolist(), each))))
        fields = [
            coordinates.pop(0)
            if cells
            else mapped(partial(np.take, indices=lowest // stride % len(axis)), axis.columns)
            for (_, _, stride, cells), axis in zip(lattice.axes, self.next.axes, strict=True)
        ]
        return Coded(Pool(Records(lattice.joined(fields))))

    def at_a_clipping_end(self) -> Mask:
        lattice, found = self.next.lattice, super().at_a_clipping_end()
        assert lattice
        along = {
            axis.name: column for (axis, _), column in zip(lattice.between, self.coordinates, strict=True)
        }
        for (axis, side), cells in lattice.clipping_ends.items():
            found |= along[axis] == cells.points[0 if side == "low" else -1]
        return found

    def _shares(self, entries: Some) -> list[Array]:
        """Along each axis, how far each point is from its lower neighbour to its upper."""
        lowest = self.target[entries].astype(np.intp)
        return [
            (along[entries] - starts.take(lowest, mode="wrap")) / widths.take(lowest, mode="wrap")
            for along, (_, starts, widths) in zip(self.coordinates, self.next.cells, strict=True)
        ]

    def _corners(self, entries: Some, shares: list[Array]) -> list[Indices]:
        corners = [self.target[entries].astype(np.intp)]
        for share, (stride, _, _) in zip(shares, self.next.cells, strict=True):
            step = (share > 0) * stride
            corners = [state for corner in corners for state in (corner, corner + step)]
        return corners

    def neighbours(self, entries: Some = slice(None)) -> list[Indices]:
        return self._corners(entries, self._shares(entries))

    def weights(self, entries: Some = slice(None)) -> list[Array]:
        first, *others = ([1 - share, share] for share in self._shares(entries))
        return reduce(lambda weights, sides: [w * side for w in weights for side in sides], others, first)

    def valuer(self, entries: Some = slice(None)) -> Callable[[Values], Values]:
        lowest, shares, offsets = self.target[entries].astype(np.intp), self._shares(entries), [0]
        for stride, _, _ in self.next.cells:  # where a share is 0, any finite value will do for the upper
            offsets = [min(offset + step, len(self.next) - 1) for offset in offsets for step in (0, stride)]

        def interpolated(later: Values) -> Values:
            values = [later[offset:].take(lowest, mode="clip") for offset in offsets]
            for share in reversed(shares):
                values = [
                    low + share * (high - low) for low, high in zip(values[::2], values[1::2], strict=True)
                ]
            return values[0]

        return interpolated


def landing_of(space: Space, points: Sequence[State]) -> Landing:
    """For each of these, which are known to be states of the space or points between them."""
    if not space.lattice:
        return Landing(space, np.array(list(map(space.number, points))))
    lowest, coordinates = zip(*map(space.lattice.locate, points), strict=True)
    return Between(space, np.array(lowest), list(np.array(coordinates).T))


def landing_in(space: Space, target: Indices, *coordinates: Array) -> Landing:
    return Between(space, target, coordinates) if coordinates else Landing(space, target)
