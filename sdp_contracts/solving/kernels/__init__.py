"""The kernels, each of which values the pairs of one step in its own way, and the choice among them."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.types import Indices, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.kernels.fused import MeanKernel, TailKernel
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.kernels.plain import Kernel, Task
from sdp_contracts.steps import Step

__all__ = ["KERNELS", "Kernel", "Task", "kernel_for", "worths_of"]

KERNELS: list[type[Kernel]] = [TailKernel, MeanKernel, SparseKernel, MatrixKernel, Kernel]
"""The quickest come first. The last applies to anything."""
MANY = 1000
"""Pairs. Fewer are valued in plain Python, since a kernel on arrays values all those of the step."""


def kernel_for(task: Task) -> Kernel:
    """The first kernel that applies."""
    return next(kernel for kernel in KERNELS if kernel.applies(task))(task)


def worths_of(model: Model, t: int, step: Step, later: Values, pairs: Indices) -> Values:
    """What some pairs of a solved problem are worth, given the `later` values."""
    in_floats = later.dtype == np.float64 and len(pairs) > max(MANY, step.pairs // 50)
    return kernel_for(Task(model, step, model.objective.at(t).meas, in_floats)).worths(t, later, pairs)
