"""Steps that are too large to keep. Each is built again when needed, and must come out the same."""

from __future__ import annotations

import weakref
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.options import CURRENT, Options, set_within
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Array, Value, Values
from sdp_contracts.evaluating import Care
from sdp_contracts.model import Model
from sdp_contracts.model.forms import ignoring
from sdp_contracts.model.reading import read
from sdp_contracts.screening import Asker
from sdp_contracts.spaces import Landing
from sdp_contracts.steps.building.builder import Outline, StepBuilder
from sdp_contracts.steps.links import Chances
from sdp_contracts.steps.step import Step

_KEPT = "choices", "posts", "states", "next", "zs", "by_z", "pairs", "size"
_PLACES = np.linspace(1, 2, 512)


@stored
class ProblemChanged(Violation, SdpError):
    """A step came out differently when it was built again."""


class Checksum(NamedTuple):
    """Stands for a step's transitions."""

    crc: int
    sums: list[Array] | None
    """They stand for the floats, which may round. Where there are none, `crc` covers the floats too."""

    @classmethod
    def of(cls, step: Step) -> Checksum:
        return cls(_crc(step, with_floats=False), list(map(_sums, _floats(step))))

    def fits(self, step: Step) -> bool:
        if _crc(step, with_floats=self.sums is None) != self.crc:
            return False
        return self.sums is None or all(map(_within_rounding, _floats(step), self.sums))


def _crc(step: Step, with_floats: bool) -> int:
    result = 0
    for array in (step.landing.target, step.chances.weight, step.rewards(), step.by_z.bounds):
        if array is not None and (with_floats or array.dtype.kind != "f"):
            result = zlib.crc32(array.data, result)
    return result


def _floats(step: Step) -> list[Array]:
    arrays = step.chances.weight, step.rewards(), *step.landing.coordinates
    return [array for array in arrays if array is not None and array.dtype.kind == "f"]


def _sums(array: Array) -> Array:
    """A sum for each block of entries, weighted by place so that it changes when two trade places."""
    whole = len(array) - len(array) % len(_PLACES)
    rest = array[whole:]
    return np.append(array[:whole].reshape(-1, len(_PLACES)) @ _PLACES, rest @ _PLACES[: len(rest)])


def _within_rounding(array: Array, sums: Array) -> bool:
    """NumPy may round a case differently in a batch of another shape, as a matrix product does."""
    if np.array_equal(now := _sums(array), sums):
        return True
    unit = 1e-6 if np.array_equal(array, array.astype(np.float32)) else 1e-12
    return now.shape == sums.shape and bool((abs(now - sums) <= unit * _sums(abs(array))).all())


class StepRebuilder:
    """Builds steps again, and holds the latest.

    It refers to the problem weakly, so that both can be freed.
    """

    def __init__(
        self, context: object, unread: Mapping[str, frozenset[str]], options: Options | None = None
    ) -> None:
        self.context, self.unread, self.options = weakref.ref(context), unread, options or CURRENT.get()
        self.latest: tuple[int, Step] | None = None

    def whole(self, dropped: DroppedStep) -> Step:
        t = dropped.outline.t
        if (latest := self.latest) and latest[0] == t:
            return latest[1]
        self.latest = latest = None
        with set_within(CURRENT, self.options):
            model = ignoring(read(self.context()), self.unread)  # type: ignore[arg-type]
            step = _as_before(model, dropped, has_axes=True) or _as_before(model, dropped, has_axes=False)
        if step is None:
            raise ProblemChanged(
                f"Step {t} of {model.name} was too large to keep, and came out differently when built again.",
                {"t": t},
                (model.chance.reward or model.chance.outcome).location,
                "puritySpec",
                "If the problem has changed since, solve it again. If not, give it no randomness or memory.",
            )
        self.latest = t, step
        return step

    def drop(self, step: Step, outline: Outline) -> DroppedStep:
        """What is kept of a step that was built from this outline."""
        self.latest = outline.t, step
        return DroppedStep(self, outline, step, Checksum.of(step), step.kinds, step.largest)


def _as_before(model: Model, dropped: DroppedStep, has_axes: bool) -> Step | None:
    """The step built again, if it comes out the same. With no fault to find early, batches are large."""
    builder = StepBuilder(Asker(model, Care(None, has_axes, first_batch=len(dropped.zs))))
    step = builder.build(dropped.outline, builder.locator(dropped.outline.t, dropped.next))
    return None if builder.asker.faults.gaps or not dropped.checksum.fits(step) else step


class DroppedStep(Step):
    """A step that keeps what it knows of states and pairs. Its transitions come from the rebuilder."""

    is_kept = False

    def __init__(
        self, rebuilder: StepRebuilder, outline: Outline, like: Step, checksum: Checksum, kinds: set[type],
        largest: Value,
    ) -> None:  # fmt: skip
        vars(self).update({name: getattr(like, name) for name in _KEPT}, kinds=kinds, largest=largest)
        self.rebuilder, self.outline, self.checksum = rebuilder, outline, checksum
        self.keeps_ws = outline.draws is not None

    @property
    def chances(self) -> Chances:  # type: ignore[override]
        return self.outline.draws or self.rebuilder.whole(self).chances

    @property
    def landing(self) -> Landing:  # type: ignore[override]
        return self.rebuilder.whole(self).landing

    @property
    def reward(self) -> Values:  # type: ignore[override]
        return self.rebuilder.whole(self).reward
