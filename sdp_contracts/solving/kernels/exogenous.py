"""The kernel for chance that moves only a discrete field, as a Markov chain of incomes or of weather does.

The outcomes of a z then share their place on the interpolating axes. So the expectation is taken first, once
for each distribution and grid point, and each z interpolates in that: once, and not for every outcome.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import weighted_sums
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.solving.kernels.matrix import MatrixKernel
from sdp_contracts.solving.kernels.plain import Task
from sdp_contracts.spaces import Between
from sdp_contracts.steps import Step

LARGE = 10_000
"""Transitions that repay looking for this form."""


class _Chain(NamedTuple):
    offsets: Indices
    """For each outcome, how far the number of its state is from the lowest of its row."""
    probabilities: Array
    """A row for each distinct distribution."""
    lines: Indices
    """For each z, its row among those."""


_FOUND: WeakKeyDictionary[Step, _Chain] = WeakKeyDictionary()
"""What `applies` has worked out, until the kernel takes it over."""


class ExogenousKernel(MatrixKernel):
    """For the expected value on an interpolating grid."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        step = task.step
        if not (super().applies(task) and task.meas._traits.tail == 1 and step.next.lattice):
            return False
        if step.by_z.width > 1 and step.size * task.uses >= LARGE and (chain := _chain_of(step)):
            _FOUND[step] = chain
            return True
        return False

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        step, chain = task.step, _FOUND.pop(task.step, None) or _chain_of(task.step)
        assert chain and isinstance(step.landing, Between)
        self.offsets, self.probabilities = chain.offsets, chain.probabilities
        lowest = slice(int(chain.offsets.argmin()), None, step.by_z.width)
        self.interpolated = step.landing.interpolation(lowest, chain.lines * len(step.next))
        if self.pays_by_z:
            self.mean_reward = self.reward * chain.probabilities.sum(axis=1).take(chain.lines, mode="clip")

    def measured(self, later: Values) -> Values:
        padded = np.append(later, np.zeros(self.offsets.max()))
        outcomes = np.stack([padded[offset : offset + len(later)] for offset in self.offsets])
        result = self.interpolated(np.einsum("dj,js->ds", self.probabilities, outcomes).reshape(-1))
        result += self.mean_reward
        return result


def _chain_of(step: Step) -> _Chain | None:
    """None unless the outcomes of every z lie alike, and the distributions are few."""
    width, chances, target = step.by_z.width, step.chances, step.landing.target
    for some in slice(100 * width), slice(None):  # most steps that have no such form show it at once
        for along in step.landing.coordinates:
            is_same = along[some][1:] == along[some][:-1]
            is_same[width - 1 :: width] = True
            if not all_of(is_same):
                return None
    gaps = target[1:] - target[:-1]
    gaps[width - 1 :: width] = 0
    if chances.weight is None or len(chances.weight) % width or not all_of(gaps[width:] == gaps[:-width]):
        return None
    weights = chances.weight.astype(np.float64, copy=False).reshape(-1, width)
    first, lines = distinct_rows([weighted_sums(weights, np.sqrt(np.arange(2.0, width + 2)))], len(weights))
    if len(first) * len(step.next) > 4 * len(step.zs) or not all_of(weights[first][lines] == weights):
        return None
    if chances.starts is not None:
        if not all_of((slots := chances.starts // width) * width == chances.starts):
            return None
        lines = lines.take(slots, mode="clip")
    return _Chain(target[:width] - target[:width].min(), weights[first], lines)
