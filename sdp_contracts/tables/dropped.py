"""Steps that are too large to keep. Each is built again when needed, and must come out the same."""

from __future__ import annotations

import weakref
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.options import CURRENT, set_within
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Array
from sdp_contracts.model.reading import ignoring, read
from sdp_contracts.tables.assembly import assemble
from sdp_contracts.tables.batch import Draws
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.stage import Stage
from sdp_contracts.workers.sharing import Sharing

_PLACES = np.linspace(1, 2, 512)


@stored
class ProblemChanged(Violation, SdpError):
    """A step came out differently when it was built again."""


def checksum(stage: Stage, with_floats: bool) -> int:
    result = 0
    for array in (stage.target, stage.weight, stage.reward, stage.by_pair.bounds):
        if array is not None and (with_floats or array.dtype.kind != "f"):
            result = zlib.crc32(array.data, result)
    return result


def _floats(stage: Stage) -> list[Array]:
    return [array for array in (stage.weight, stage.reward) if array is not None and array.dtype.kind == "f"]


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

    def __init__(self, context: Any, unread: Mapping[str, frozenset[str]], options: Any = None) -> None:
        self.context, self.unread, self.options = weakref.ref(context), unread, options or CURRENT.get()
        self.latest: tuple[int, Stage] | None = None

    def whole(self, dropped: DroppedStage) -> Stage:
        if (latest := self.latest) and latest[0] == dropped.t:
            return latest[1]
        self.latest = latest = None
        t, choices, draws = dropped.t, dropped.choices, dropped.draws
        with set_within(CURRENT, self.options):
            model = ignoring(read(self.context()), self.unread)  # type: ignore[arg-type]
            pipeline = Pipeline(model, Sharing(None), first_time=False)
            pipeline.pacing.pairs = len(choices.controls)  # there is no fault to find early
            following = NextStates(pipeline.states, dropped.next)
            batches = pipeline.rewarded(
                pipeline.asked(t, choices, draws, np.arange(len(choices.controls))), following
            )
            stage = assemble(choices, draws, batches, following, 0, dropped.by_pair.total)
        if pipeline.faults.gaps or not dropped.is_same(stage):
            raise ProblemChanged(
                f"Step {t} of {model.name} was too large to keep, "
                "and came out differently when built again.\n"
                "If the problem has changed since, solve it again. If not, give it no randomness or memory.",
                {"t": t},
                model.chance.reward.location,
                "puritySpec",
            )
        self.latest = t, stage
        return stage


class DroppedStage(Stage):
    """A stage that keeps only what it knows of states and pairs. Its transitions come from the rebuilder."""

    t: int
    choices: Choices
    draws: Draws | None
    checksum: int
    sums: list[Array] | None = None
    """Stands for the floats. Where there is none, the checksum covers them."""
    rebuilder: StepRebuilder

    def __init__(
        self, stage: Stage, t: int, choices: Choices, draws: Draws | None, rebuilder: StepRebuilder
    ) -> None:
        kept = {
            name: value for name, value in vars(stage).items() if name not in ("target", "weight", "reward")
        }
        vars(self).update(kept, kinds=stage.kinds, largest=stage.largest, checksum=checksum(stage, False))
        vars(self).update(
            t=t, choices=choices, draws=draws, rebuilder=rebuilder, sums=list(map(_sums, _floats(stage)))
        )
        rebuilder.latest = t, stage

    def is_same(self, stage: Stage) -> bool:
        """Whether a stage is this one, up to the rounding of floats."""
        if checksum(stage, self.sums is None) != self.checksum:
            return False
        return self.sums is None or all(map(_within_rounding, _floats(stage), self.sums))

    @property
    def target(self) -> Array:
        return self.rebuilder.whole(self).target

    @property
    def weight(self) -> Array | None:
        return self.rebuilder.whole(self).weight

    @property
    def reward(self) -> Array:
        return self.rebuilder.whole(self).reward

    def __repr__(self) -> str:
        return f"<DroppedStage {self.t}>"
