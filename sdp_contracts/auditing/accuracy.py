"""How exactly a measure is computed. A fall within that accuracy is let off, unless it can be made larger."""

from __future__ import annotations

from typing import Any, NamedTuple

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.introspection.calls import modules_called
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.subject import Subject

BY_HAND = 1e-7
"""Covers a bisection or an iteration that the user runs to a fine tolerance."""
BY_SCIPY = 1e-3, 3e-6
"""Absolute and relative. SciPy's solvers stop at 1e-4 or finer by default, and a result can magnify that."""


class Accuracy(NamedTuple):
    absolute: float
    relative: float = 0.0
    inexact: bool = False
    """The measure calls a numerical solver, or declares a tolerance."""

    def allowance(self, size: Any) -> float:
        """The largest fall that is put down to the computation, among numbers of this size."""
        return self.absolute + self.relative * float(size)

    def error(self, size: object) -> float:
        """How far one result may be off, besides rounding."""
        return self.allowance(size) if self.inexact else 0.0


def accuracy(subject: Subject) -> Accuracy:
    objective = subject.objective
    if objective.algebra or objective.meas._traits.monotone:
        return Accuracy(0.0)
    probe, declared = Probe(objective), objective.meas.tolerance
    shapes = [(objective.monad.ret(0), 1), *probe.shapes([1, 2, 3])]
    with quietly():
        called = modules_called(
            lambda: [probe.score(mx, [probe.fold(v) for v in (1.0, 2.5, 7.0)][:n]) for mx, n in shapes]
        )
    solver = any(module.startswith("scipy.optimize") for module in called)
    absolute, relative = BY_SCIPY if solver else (BY_HAND, 0.0)
    return Accuracy(
        declared + min(absolute, 1e-4 * (probe.high - probe.low)), relative, solver or declared > 0
    )
