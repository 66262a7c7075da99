"""The kernels, each of which values the pairs of one step in its own way, and the choice among them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sdp_contracts.base.types import Indices, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.kernels.declared import DeclaredKernel
from sdp_contracts.solving.kernels.exogenous import ExogenousKernel
from sdp_contracts.solving.kernels.fused import MeanKernel, TailKernel
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.kernels.part import PartKernel
from sdp_contracts.solving.kernels.plain import Kernel, Task
from sdp_contracts.steps import Step

__all__ = ["KERNELS", "Kernel", "Task", "kernel_for", "worths_of"]

KERNELS: list[type[Kernel]] = [
    DeclaredKernel,
    PartKernel,
    ExogenousKernel,
    TailKernel,
    MeanKernel,
    SparseKernel,
    MatrixKernel,
    Kernel,
]
"""The quickest come first. The last applies to anything."""
FEW = 16
"""Transitions, which plain Python values sooner than NumPy does."""


def kernel_for(task: Task) -> Kernel:
    """The first kernel that applies."""
    return next(kernel for kernel in KERNELS if kernel.applies(task))(task)


def worths_of(model: Model, t: int, step: Step, values: Sequence[Values], pairs: Indices) -> Values:
    """What some pairs of a solved problem are worth, given its `values` at each step."""
    kind, later = values[t].dtype, values[t + 1]
    task = Task(model, step, model.objective.at(t).meas, in_floats=False, pairs=len(pairs))
    if kind.kind != "O" and model.objective.has_matrices and len(pairs) * step.widest > FEW:
        with suppress(OverflowError):
            kernel = kernel_for(task._replace(in_floats=True))
            return kernel.worths(t, later.astype(np.float64, copy=False), pairs).astype(kind, copy=False)
    return kernel_for(task).worths(t, later, pairs)
