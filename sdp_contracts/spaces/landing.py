"""Where some transitions land: the point that each leads to, and the states that stand for that point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, Records, form, mapped
from sdp_contracts.base.types import Array, Indices, Mask, Some, State, Values
from sdp_contracts.base.values import unhashable
from sdp_contracts.grids.lattice import End, OffTheGrid
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Landing:
    """The third link of a step. Here each point is a state."""

    next: Space
    target: Indices
    """For each transition, the number of its next state. A row may name one state twice."""
    coordinates: Sequence[Array] = ()
    """For each interpolating axis, where on it each point truly is."""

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

    def corners(self, entries: Some = slice(None)) -> Iterator[tuple[Indices, Any]]:
        """The states that stand for those points, with their weights, for each corner of a cell in turn."""
        yield self.target[entries], 1

    def neighbours(self, entries: Some = slice(None)) -> Iterator[Indices]:
        """The same without the weights."""
        return (states for states, _ in self.corners(entries))

    def are_states(self) -> Mask:
        """For each point, whether it is a state itself."""
        return np.ones(len(self.target), bool)

    def values(self, later: Values, entries: Some = slice(None)) -> Values:
        """What landing is worth to each of these transitions, given the values of the next states."""
        return later.take(self.target[entries], mode="clip")  # "clip" skips a bounds check

    def least(self, per_state: Array, entries: Some = slice(None)) -> Array:
        """For each of these transitions, the lowest entry among the states in which it lands."""
        return reduce(np.minimum, map(per_state.take, self.neighbours(entries)))

    def states(self, entries: Some = slice(None)) -> Indices:
        """The states in which these transitions land, some perhaps twice."""
        return np.concatenate(list(self.neighbours(entries)))

    def reached(self, entries: Some | Mask) -> Mask:
        """For each next state, whether one of these transitions lands in it."""
        hit = np.zeros(len(self.next), bool)
        for states in self.neighbours(entries):  # type: ignore[arg-type]
            hit[states] = True
        return hit

    def clipped(self) -> dict[End, Mask]:
        """For each end, which transitions were clipped there."""
        return {}


@dataclass(frozen=True, eq=False)
class Between(Landing):
    """Points on a lattice. `target` is the lowest neighbour of each.

    Along an axis on which a point is at a grid point, its upper neighbour is the lower again, with weight 0.
    """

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
        return {
            end: self.clips % (2 << bit) >= 1 << bit
            for bit, end in enumerate(self.next.lattice.clipping_ends)
        }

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

    def _shares(self, entries: Some) -> list[Array]:
        """Along each axis, how far each point is from its lower neighbour to its upper."""
        lowest, shares = self.target[entries].astype(np.intp), []
        for along, (_, starts, widths) in zip(self.coordinates, self.next.cells, strict=True):
            shares.append(share := starts.take(lowest, mode="clip"))
            np.subtract(along[entries], share, out=share)
            share /= widths.take(lowest, mode="clip")
        return shares

    def are_states(self) -> Mask:
        return np.asarray(sum(self._shares(slice(None))) == 0)

    def corners(self, entries: Some = slice(None)) -> Iterator[tuple[Indices, Any]]:
        """There are 2^axes of them, so they are made one at a time."""
        axes = list(zip(self._shares(entries), self.next.cells, strict=True))

        def from_axis(axis: int, states: Indices, weights: Any) -> Iterator[tuple[Indices, Any]]:
            if axis == len(axes):
                yield states, weights
                return
            share, (stride, _, _) = axes[axis]
            yield from from_axis(axis + 1, states, weights * (1 - share))
            yield from from_axis(axis + 1, states + (share > 0) * stride, weights * share)

        return from_axis(0, self.target[entries].astype(np.intp), 1)

    def values(self, later: Values, entries: Some = slice(None)) -> Values:
        return self.interpolation(entries)(later)

    def interpolation(self, entries: Some, shifts: Indices | int = 0) -> Callable[[Values], Values]:
        """`values` for many uses. With `shifts`, each point reads its neighbours so much further on."""
        axes = [(share, cell[0]) for share, cell in zip(self._shares(entries), self.next.cells, strict=True)]
        return partial(_interpolated, np.add(self.target[entries], shifts, dtype=np.intp), axes)


def _interpolated(lowest: Indices, axes: list[tuple[Array, int]], later: Values) -> Values:
    """The values at some points, from their lowest neighbours, and a share and a stride for each axis."""
    if not axes:
        return later.take(lowest, mode="clip")
    (share, stride), *others = axes
    low = _interpolated(lowest, others, later)
    high = _interpolated(lowest, others, later[min(stride, len(later) - 1) :])  # at a share of 0, any will do
    if high.dtype != np.float64:
        return low + share * (high - low)  # type: ignore[no-any-return]
    high -= low
    high *= share
    high += low
    return high


def placed(space: Space, points: Columns) -> tuple[Array, list[Columns]] | None:
    """On a lattice, each point's lowest neighbour, and its place on each axis after rounding and clipping.

    Each field is placed in the shape in which it came. None if any point must be looked at alone.
    """
    lattice, lowest, fields = space.lattice, np.array(0), list[Columns]()
    assert lattice
    for axis, values, given in zip(lattice.axes, space.axes, lattice.fields(points), strict=True):
        if not axis.cells:
            if (places := values.numbering.find(given)) is None:
                return None
            is_alike = form(given) == form(values.columns)
            fields.append(given if is_alike else mapped(partial(np.take, indices=places), values.columns))
        elif isinstance(given, tuple) or not (found := axis.cells.locate_all(given)):
            return None
        else:
            places = found[0]
            fields.append(found[1])
        places = places if axis.stride == 1 else places * np.int64(axis.stride)
        lowest = places if len(fields) == 1 else lowest + places
    return lowest, fields


def landing_of(space: Space, points: Sequence[State]) -> Landing:
    """For each of these. One that is neither a state of the space nor between them has the target -1."""
    with suppress(NotColumns, OffTheGrid):
        if isinstance(points, Records) and len(points) and (landing := _all_at_once(space, points.columns)):
            return landing
    if not (lattice := space.lattice):
        return Landing(space, np.array([-1 if i is None else i for i in map(space.find, points)], np.int32))
    lowest, coordinates = np.full(len(points), -1, np.int32), np.zeros((len(lattice.between), len(points)))
    clips = np.zeros(len(points), np.min_scalar_type(1 << len(lattice.clipping_ends)))
    for place, point in enumerate(points):
        if not unhashable(point):
            with suppress(OffTheGrid):
                lowest[place], coordinates[:, place] = lattice.locate(point)
                clips[place] = lattice.clips(lattice.fields(point))
    return Between(space, lowest, list(coordinates), clips)


def _all_at_once(space: Space, points: Columns) -> Landing | None:
    if not space.lattice:
        found = space.numbering.find(points) if space.fits_in_columns else None
        return None if found is None else Landing(space, found)
    if (on_grid := placed(space, points)) is None:
        return None
    return Between(space, on_grid[0], space.lattice.coordinates(on_grid[1]))
