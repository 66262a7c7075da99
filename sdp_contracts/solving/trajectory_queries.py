"""The queries of a `Solution` that are about the whole trajectories from one state."""

from __future__ import annotations

import random
import sys
from typing import Any

import numpy as np

from sdp_contracts.base.errors import NoTrajectories
from sdp_contracts.base.types import X, Y
from sdp_contracts.solving.choice_queries import ChoiceQueries
from sdp_contracts.solving.futures import Futures
from sdp_contracts.solving.paths.runs import Seed
from sdp_contracts.solving.policies import only_path
from sdp_contracts.solving.totals import forward_totals, totals
from sdp_contracts.solving.trajectory import Trajectory
from sdp_contracts.steps import step_number


class TrajectoryQueries(ChoiceQueries[X, Y]):
    """A part of `Solution`, which sets the attributes. None of these applies on an interpolating grid."""

    _last_futures: Futures[X, Y] | None

    def control_sequence(self, x: X, t: int = 0) -> tuple[Y, ...]:
        """The controls that the policy chooses from x at step t onwards, in a deterministic problem."""
        if not self._model.monad.is_certain:
            raise TypeError(
                "Only deterministic problems have control sequences. Use control(t, x) at each step."
            )
        if self._plan.mixes:
            raise TypeError(
                "A policy that mixes has no one sequence of controls. Use likeliest_trajectories or simulate."
            )
        return tuple(only_path(self._plan.steps, self._plan.picks, t, self._start(t, x)))

    def trajectories(self, x0: X) -> Any:
        """The monad's structure of all trajectories from x0, or else `TooManyTrajectories`."""
        return self._futures(x0).listed()

    def count_trajectories(self, x0: X) -> int:
        """How many trajectories there are from x0, without listing them."""
        return self._futures(x0).count

    def likeliest_trajectories(self, x0: X, k: int = 1) -> list[tuple[Trajectory[X, Y], Any]]:
        """Up to k trajectories, each with its probability or grade, likeliest first."""
        return self._futures(x0).likeliest(step_number(k, sys.maxsize, "k"))

    def best_trajectory(self, x0: X) -> Trajectory[X, Y]:
        """The trajectory from x0 with the highest total reward, or the lowest total cost."""
        return self._futures(x0).extreme(best=True)

    def worst_trajectory(self, x0: X) -> Trajectory[X, Y]:
        """The trajectory from x0 with the lowest total reward, or the highest total cost."""
        return self._futures(x0).extreme(best=False)

    def sample_trajectories(self, x0: X, k: int, *, seed: Seed = 0) -> list[Trajectory[X, Y]]:
        """Draw each outcome in proportion to its weight, or evenly if the monad has none."""
        if isinstance(seed, np.random.Generator | np.random.SeedSequence):
            seed = int(np.random.default_rng(seed).integers(2**63))
        rng = random.Random(seed.item() if isinstance(seed, np.generic) else seed)
        return self._futures(x0).sample(step_number(k, sys.maxsize, "k"), rng)

    def total_reward_distribution(self, x0: X) -> Any:
        """The structure of total rewards from x0. A list holds each total once; floats keep 13 digits."""
        return self._totals(x0, as_costs=False)

    def total_cost_distribution(self, x0: X) -> Any:
        """The structure of total costs from x0. A cost is a reward with the other sign."""
        return self._totals(x0, as_costs=True)

    def _totals(self, x0: X, as_costs: bool) -> Any:
        model, start = self._model, self._start(0, x0)
        found = forward_totals(model, self._tables, self._plan, start) or totals(self._futures(x0))
        return model.objective.in_sign(found, as_costs, self._whole.monad)

    def _start(self, t: int, x: X) -> int:
        """The number of a state from which paths are to be listed."""
        if reason := self._whole.why_no_trajectories:
            raise NoTrajectories(
                f"{self._model.name} {reason}, so it has no list of trajectories or totals.\n"
                "To follow its true points, use solution.simulate(start, n)."
            )
        return self._locate(t, x, self._model.horizon)[0][0]

    def _futures(self, x0: X) -> Futures[X, Y]:
        start = self._start(0, x0)
        if (last := self._last_futures) is None or last.start != start:
            last = self._last_futures = Futures(self._whole, start)
        return last
