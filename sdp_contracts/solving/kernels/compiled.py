"""Fused Numba kernels for the expected value and CVaR. Imported only for problems that repay it.

They release the GIL and run on plain threads. Numba's own threading layers are not all safe to fork, or to
enter from two threads.
"""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, wraps
from itertools import pairwise
from pickle import UnpicklingError
from typing import Any, cast

import numba
import numpy as np

from sdp_contracts.base.types import Array, F
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel

PER_THREAD = 100_000
"""The fewest transitions that are worth a thread."""

BLOCK = 256


def _compiled(function: F) -> F:
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere to keep a cache, or NUMBA_DISABLE_JIT is set
        compiled.enable_caching()

    @wraps(function)
    def run(*arguments: Any) -> None:
        nonlocal compiled
        try:
            compiled(*arguments)
        except (OSError, EOFError, UnpicklingError):  # the cache is full or damaged. Nothing has run yet
            compiled = numba.njit(**options)(function)
            compiled(*arguments)

    return cast(F, run)


@_compiled
def _mean_step(
    states: Array, pairs: Array, target: Array, weight: Array, mean_reward: Array,
    later: Array, good: Array, values: Array, choices: Array,
) -> None:  # fmt: skip
    # A block of states is valued first and compared afterwards. In one loop, the unpredictable comparisons
    # keep the scattered reads of `later` from overlapping, which takes half as long again.
    for top in range(0, len(values), BLOCK):
        end, first = min(top + BLOCK, len(values)), states[top]
        worths = np.empty(states[end] - first)
        for pair in range(first, states[end]):
            worth = 0.0
            for i in range(pairs[pair], pairs[pair + np.uint64(1)]):
                worth += weight[i] * later[target[i]]
            worths[pair - first] = worth + mean_reward[pair] if good[pair] else -np.inf
        for state in range(top, end):
            best, chosen = -np.inf, np.uint64(0)
            for pair in range(states[state], states[state + 1]):
                worth = worths[pair - first]
                chosen = pair if worth > best else chosen  # type: ignore[assignment]
                best = max(best, worth)
            values[state], choices[state] = best, chosen


@_compiled
def _tail_step(
    states: Array, pairs: Array, target: Array, weight: Array, reward: Array, alpha: float, scratch: Array,
    later: Array, good: Array, values: Array, choices: Array,
) -> None:  # fmt: skip
    # The three arrays of transitions are private copies. Each row is left sorted, and since ranks change
    # little from step to step, the next insertion sort has almost nothing to do.
    for state in range(len(values)):
        best, chosen = -np.inf, 0
        for pair in range(states[state], states[state + 1]):
            if not good[pair]:
                continue
            start, stop = pairs[pair], pairs[pair + 1]
            ts, ws, rs = target[start:stop], weight[start:stop], reward[start:stop]
            mass, moves = 0.0, 0
            for i in range(len(ts)):
                t, w, r = ts[i], ws[i], rs[i]
                value, j = r + later[t], i
                mass += w
                while j > 0 and scratch[j - 1] > value and moves < 32 * len(ts):
                    scratch[j], ts[j], ws[j], rs[j] = scratch[j - 1], ts[j - 1], ws[j - 1], rs[j - 1]
                    j, moves = j - 1, moves + 1
                scratch[j] = value
                if j < i:
                    ts[j], ws[j], rs[j] = t, w, r
            if moves >= 32 * len(ts):  # far from sorted, where insertion would take quadratic time
                order = np.argsort(scratch[: len(ts)])
                scratch[: len(ts)], ts[:], ws[:], rs[:] = scratch[order], ts[order], ws[order], rs[order]
            left, total = alpha * mass, 0.0
            for i in range(len(ts)):
                share = min(ws[i], left)
                total, left = total + share * scratch[i], left - share
                if left <= 0:
                    break
            worth = total / (alpha * mass)
            if worth > best:
                best, chosen = worth, pair
        values[state], choices[state] = best, chosen


class MeanKernel(SparseKernel):
    """The compiled code maximises, so costs go in negated."""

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
        matrix = self.matrix
        targets = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return matrix.indptr.astype(np.uint64), targets, matrix.data, self.as_reward(self.mean_reward)

    @property
    def applies(self) -> bool:
        """The compiled code takes each pair for its own z."""
        return self.step.posts.payments is None and self.repays_a_matrix

    def run(self, start: int, stop: int, *rest: Array) -> None:
        _mean_step(self.step.choices.by_state.bounds[start : stop + 1].view(np.uint64), *self.content, *rest)

    def best(self, later: Array, good: Array) -> tuple[Array, Array]:
        if not self.applies:
            return super().best(later, good)
        values, choices = np.empty(len(self.step.states)), np.empty(len(self.step.states), np.int32)
        later = self.as_reward(later)
        first, *others = [(a, b, later, good, values[a:b], choices[a:b]) for a, b in self.shares]
        running = [self.threads.submit(self.run, *share) for share in others]
        self.run(*first)
        for future in running:
            future.result()
        return self.as_reward(values), choices


class TailKernel(MeanKernel):
    measured = MatrixKernel.measured

    @property
    def applies(self) -> bool:
        return self.step.posts.payments is None and not self.step.next.lattice

    @cached_property
    def content(self) -> tuple[Array, ...]:
        step = self.step
        weights = np.array(step.chances.weights(), np.float64)
        rewards = self.as_reward(1.0) * step.rewards().astype(np.float64, copy=False)
        return step.by_z.bounds, step.landing.target.astype(np.uint32), weights, rewards

    def run(self, start: int, stop: int, *rest: Array) -> None:
        states = self.step.choices.by_state.bounds[start : stop + 1]
        pairs, target, weight, reward = self.content
        assert self.traits.tail
        room = np.empty(self.step.by_z.widest)
        _tail_step(states, pairs, target, weight, reward, self.traits.tail, room, *rest)
