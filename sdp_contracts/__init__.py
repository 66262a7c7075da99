"""Finite-horizon sequential decision problems that are checked before they are solved.

Names are imported on first use, so that pytest can load the plugin without paying for NumPy.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdp_contracts.base import pickling as _pickling

if TYPE_CHECKING:
    from sdp_contracts import interop, measures, monads, testing, views
    from sdp_contracts.api import audit, check, check_all, evaluate, solve, verify
    from sdp_contracts.base.errors import (
        BadControl,
        LimitExceeded,
        MalformedProblem,
        ModelWarning,
        NotReachable,
        NotViable,
        SdpError,
        TooManyTrajectories,
        WorkerError,
    )
    from sdp_contracts.base.options import options
    from sdp_contracts.base.stop import STOP
    from sdp_contracts.base.values import ValueAlgebra
    from sdp_contracts.checking.report import IllPosedProblem, Report, Verdict
    from sdp_contracts.claims import claim
    from sdp_contracts.constraints import constraint
    from sdp_contracts.grids.grid import Grid
    from sdp_contracts.grids.interval import Interval
    from sdp_contracts.measures import measure
    from sdp_contracts.monads import FuzzySet, Monad, SimpleProb
    from sdp_contracts.problem import (
        DeterministicProblem,
        NondeterministicProblem,
        PostDecisionProblem,
        Problem,
        StochasticProblem,
    )
    from sdp_contracts.search.evidence import Status
    from sdp_contracts.shocks import TasteShocks
    from sdp_contracts.solving.paths.paths import Paths
    from sdp_contracts.solving.solution import Solution
    from sdp_contracts.solving.trajectory import Trajectory
    from sdp_contracts.vectorizing import vectorized

__version__ = "0.1.0"

__all__ = [
    "STOP",
    "BadControl",
    "DeterministicProblem",
    "FuzzySet",
    "Grid",
    "IllPosedProblem",
    "Interval",
    "LimitExceeded",
    "MalformedProblem",
    "ModelWarning",
    "Monad",
    "NondeterministicProblem",
    "NotReachable",
    "NotViable",
    "Paths",
    "PostDecisionProblem",
    "Problem",
    "Report",
    "SdpError",
    "SimpleProb",
    "Solution",
    "Status",
    "StochasticProblem",
    "TasteShocks",
    "TooManyTrajectories",
    "Trajectory",
    "ValueAlgebra",
    "Verdict",
    "WorkerError",
    "audit",
    "check",
    "check_all",
    "claim",
    "constraint",
    "evaluate",
    "interop",
    "measure",
    "measures",
    "monads",
    "options",
    "solve",
    "testing",
    "unpickle",
    "vectorized",
    "verify",
    "views",
]


class _OldPaths:
    """An import hook, through which `storing/migration.py` answers for the paths that old pickles name."""

    def find_spec(self, name: str, path: Any, target: object = None) -> Any:
        package, _, inside = name.partition(".")
        if package != __name__ or inside.startswith(("storing", "pytest_plugin")):
            return None
        return import_module("sdp_contracts.storing.migration").REDIRECTS.spec(name, path, self)


sys.meta_path.insert(0, _OldPaths())
_pickling.FORMAT.update(  # `storing/` is loaded only once something is pickled
    reduced=lambda obj: import_module("sdp_contracts.storing.formats").reduced(obj),
    upgrade=lambda obj, old: import_module("sdp_contracts.storing.migration").upgrade(obj, old),
)


def unpickle(version: int, kind: str, content: Any, /) -> Any:
    """Rebuild one of the package's objects. Pickles name this function, and `pickle.load` calls it for you.

    Raises:
        SdpError: If a later release wrote the pickle, in a format that this one cannot read.
    """
    return import_module("sdp_contracts.storing.formats").rebuilt(version, kind, content)


_PACKAGES = ("interop", "measures", "monads", "testing", "views")
_HOMES = (
    "base.errors", "base.options", "base.stop", "base.values", "monads", "measures", "grids.grid",
    "grids.interval", "vectorizing", "constraints", "claims", "shocks", "problem", "api", "search.evidence",
    "checking.report", "solving.trajectory", "solving.paths.paths", "solving.solution",
)  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _PACKAGES:
            return import_module(f"{__name__}.{name}")
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
