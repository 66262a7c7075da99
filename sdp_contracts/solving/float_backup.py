"""The backup on arrays of floats, and the choice of a kernel for it."""

from __future__ import annotations

import importlib.util
import sys
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from sdp_contracts.base.types import Indices, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.model import Model
from sdp_contracts.solving.induction import Backup, Decisions
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.maximising import is_overridden
from sdp_contracts.steps.domain import Domain
from sdp_contracts.steps.step import Step

KernelMaker = Callable[[Model, Step], MatrixKernel]


class FloatBackup(Backup):
    """For a measure with a matrix form. It raises OverflowError where floats will not do."""

    def __init__(
        self, model: Model, domain: Domain, policy: Sequence[Indices] | None, make: KernelMaker | None
    ) -> None:
        super().__init__(model, domain, policy)
        self.make, self.uses = make or pick_kernel(model, domain, policy), Counter(domain.tables.steps)
        self.kernels: dict[Step, MatrixKernel] = {}
        self.first_use = {step: t for t, step in reversed(list(enumerate(domain.tables.steps)))}
        self.are_whole = model.objective.adds_in(domain.tables.kinds) is int
        self.ceiling = self._largest_exact() if self.are_whole else np.inf

    def _largest_exact(self) -> int:
        """The largest value from which a step's sums of whole numbers are still exact in floats."""
        tables = self.domain.tables
        widest = max([1, *(step.widest for step in tables.distinct())])
        ceiling: int = 2**52 // widest // self.model.objective.growth - tables.largest
        if ceiling <= tables.largest:
            raise OverflowError
        return ceiling

    def terminal(self) -> Values:
        return super().terminal().astype(np.float64)

    def step(self, t: int, later: Values) -> Decisions:
        if self.policy is not None or is_overridden(self.model):
            return super().step(t, later)
        brought_back = self.model.objective.at(t).brought_back(later)
        values, choices = self._kernel(t).best(brought_back, self.domain.good(t))
        if not all_of(viable := self.domain.viable[t]):
            values[~viable] = 0
        return Decisions(values, choices, None if self.model.objective.is_shipped else self.worths(t, later))

    def worths(self, t: int, later: Values) -> Values:
        return self._kernel(t).worths(self.model.objective.at(t).brought_back(later))

    def best_pairs(self, t: int, worths: Values) -> Indices:
        if not np.isfinite(worths[self.domain.open_pairs(t)]).all():
            raise OverflowError
        return super().best_pairs(t, worths)

    def checked(self, decided: Decisions) -> Decisions:
        """The decisions of a step, if floats have held its values."""
        if len(values := decided.values) and not (
            -self.ceiling < values[values.argmin()] and values[values.argmax()] < self.ceiling
        ):
            raise OverflowError
        return decided

    def _kernel(self, t: int) -> MatrixKernel:
        step = self.domain.tables.steps[t]
        if step not in self.kernels:
            # The arrays of those that no earlier step needs are freed, before the next one's are built.
            self.kernels = {s: k for s, k in self.kernels.items() if s.is_kept and self.first_use[s] < t}
            self.kernels[step] = self.make(self.model, step)
            self.kernels[step].uses = self.uses[step]
        return self.kernels[step]


def pick_kernel(model: Model, domain: Domain, policy: object) -> KernelMaker:
    """The quickest kernel for a problem of this size, counting the time that it takes to load."""
    work, tail = domain.tables.work, model.objective.meas._traits.tail
    if model.monad.is_certain and model.objective.meas._traits.nests and domain.tables.interpolates:
        tail = 1  # only the neighbours are to be averaged
    if tail is None:
        return MatrixKernel
    # Loading Numba takes a second, or less if it is in use. CVaR gains 30 times as much as the mean.
    gain = work * (1 if tail == 1 else 30) * (10 if "numba" in sys.modules else 1)
    if gain > 5e8 and policy is None and not is_overridden(model) and importlib.util.find_spec("numba"):
        try:
            from sdp_contracts.solving.kernels.compiled import MeanKernel, TailKernel
        except ImportError:  # installed, but not for this NumPy
            pass
        else:
            return MeanKernel if tail == 1 else TailKernel
    repays_scipy = work > (1e5 if "scipy.sparse" in sys.modules else 2e7)
    return SparseKernel if tail == 1 and repays_scipy else MatrixKernel
