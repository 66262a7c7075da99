"""Kernels that measure and rank in one compiled loop, for the expected value and CVaR.

They release the GIL and run on plain threads. Numba's own threading layers are not all safe to fork, or to
enter from two threads.
"""

from __future__ import annotations

import importlib.util
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array, Mask
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.kernels.plain import Task

PER_THREAD = 100_000
"""The fewest transitions that are worth a thread."""


def _compiled() -> Any:
    """The module `compiled`. None if Numba is missing, or is not for this NumPy."""
    try:
        return importlib.util.find_spec("numba") and importlib.import_module(f"{__package__}.compiled")
    except ImportError:
        return None


def _repays_numba(task: Task, gain: int) -> bool:
    """Loading it takes a second, or less if it is in use. The compiled code takes each pair for its own z."""
    is_large = task.work * gain * (10 if "numba" in sys.modules else 1) > 5e8
    return is_large and task.wants_only_the_best and task.step.posts.amounts is None and bool(_compiled())


class MeanKernel(SparseKernel):
    """For the expected value. The compiled code maximises, so costs go in negated."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        return super().applies(task) and _repays_numba(task, gain=1)

    @cached_property
    def shares(self) -> list[tuple[int, int]]:
        """Ranges of states with about as many transitions each, one for each thread."""
        starts = self.content[0][self.step.choices.by_state.bounds].astype(np.int64)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        threads = max(min(cores, starts[-1] // PER_THREAD), 1)
        cuts = np.searchsorted(starts, np.arange(1, threads) * starts[-1] // threads)
        return list(pairwise([0, *cuts.tolist(), len(self.step.states)]))

    @cached_property
    def threads(self) -> ThreadPoolExecutor:
        """They end when the kernel is dropped."""
        return ThreadPoolExecutor(len(self.shares))

    @cached_property
    def content(self) -> tuple[Array, ...]:
        """The arrays that the threads share. Unsigned indices spare Numba the test for negative ones."""
        matrix, rewards = self.matrix, self.model.objective.as_reward(self.mean_reward)
        targets = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return matrix.indptr.astype(np.uint64), targets, matrix.data, rewards

    @cached_property
    def code(self) -> Any:
        return _compiled()

    def run(self, states: Array, *rest: Array) -> None:
        """Run the compiled loop on the states with these bounds."""
        self.code.mean_step(states.view(np.uint64), *self.content, *rest)

    def best(self, t: int, later: Array, good: Mask) -> tuple[Array, Array]:
        objective, bounds = self.model.objective.at(t), self.step.choices.by_state.bounds
        values, choices = np.empty(len(self.step.states)), np.empty(len(self.step.states), np.int32)
        later = objective.as_reward(objective.brought_back(later))
        first, *others = [(bounds[a : b + 1], later, good, values[a:b], choices[a:b]) for a, b in self.shares]
        running = [self.threads.submit(self.run, *share) for share in others]
        self.run(*first)
        for future in running:
            future.result()
        return objective.as_reward(values), choices


class TailKernel(MeanKernel):
    """For CVaR, which gains 30 times as much from compiling as the mean does."""

    measured = MatrixKernel.measured

    @classmethod
    def applies(cls, task: Task) -> bool:
        is_cvar = MatrixKernel.applies(task) and task.meas._traits.tail not in (None, 1)
        return is_cvar and not task.step.next.lattice and _repays_numba(task, gain=30)

    @cached_property
    def content(self) -> tuple[Array, ...]:
        step = self.step
        weights = np.array(step.chances.weights(), np.float64)
        rewards = self.model.objective.as_reward(1.0) * step.rewards().astype(np.float64, copy=False)
        return step.by_z.bounds, step.landing.target.astype(np.uint32), weights, rewards

    def run(self, states: Array, *rest: Array) -> None:
        self.code.tail_step(states, *self.content, self.traits.tail, np.empty(self.step.widest), *rest)
