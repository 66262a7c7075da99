"""The Numba code of the kernels in `fused.py`. It maximises, and is imported only if it will repay that."""

from __future__ import annotations

from contextlib import suppress
from functools import wraps
from pickle import UnpicklingError
from typing import Any, cast

import numba
import numpy as np

from sdp_contracts.base.types import Array, F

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
def mean_step(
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
def tail_step(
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
