"""What a pickle holds: for each object, a call of `sdp_contracts.unpickle(version, kind, content)`.

The content is plain data, the user's own objects, and other such calls. After a release, a change to the name
of a kind or to its content needs a new `VERSION`, and a step in `migration.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import sdp_contracts
from sdp_contracts import measures, monads
from sdp_contracts.auditing.harm import Harm
from sdp_contracts.base import errors
from sdp_contracts.base.columns import Records
from sdp_contracts.base.stop import STOP, Stop
from sdp_contracts.grids.interval import Span
from sdp_contracts.grids.product import Product
from sdp_contracts.interop.array_problem import ArrayProblem, Arrays
from sdp_contracts.interop.gymnasium_envs import Arrival, _Episodes
from sdp_contracts.measures.base import Measure, mixture
from sdp_contracts.measures.extremes import certain
from sdp_contracts.measures.ranked import unchecked_distortion
from sdp_contracts.monads.costs import _Costs, holds_costs, marked
from sdp_contracts.search.monad_cases import Table
from sdp_contracts.steps import ProblemChanged
from sdp_contracts.storing.solutions import (
    pack_paths,
    pack_solution,
    pack_step,
    unpack_paths,
    unpack_solution,
    unpack_step,
)
from sdp_contracts.testing.strategies import TabularProblem

VERSION = 4


class Kind(NamedTuple):
    """A class, and the way from one of its objects to its content and back."""

    cls: type
    pack: Callable[[Any], Any]
    unpack: Callable[[Any], Any]


def reduced(obj: object) -> tuple[Any, ...]:
    name = _NAMES[type(obj)]
    return sdp_contracts.unpickle, (VERSION, name, KINDS[name].pack(obj))


def rebuilt(version: int, kind: str, content: object) -> Any:
    if version > VERSION:
        raise errors.SdpError(
            f"This pickle is in format version {version}, and this release reads versions up to {VERSION}.\n"
            "A later release wrote it. Upgrade sdp-contracts to open it."
        )
    return KINDS[kind].unpack(content)


def _filled(cls: Any, attributes: dict[str, Any]) -> Any:
    """An object made without its `__init__`, which for a problem would check it."""
    obj = cls.__new__(cls)
    vars(obj).update(attributes)
    return obj


def _by_attributes(cls: type) -> Kind:
    return Kind(cls, vars, partial(_filled, cls))


def _error(cls: type) -> Kind:
    def unpack(content: tuple[Any, ...]) -> Any:
        arguments, *attributes = content
        error = cls(*arguments)
        vars(error).update(*attributes)
        return error

    return Kind(cls, lambda error: error.__reduce__()[1:], unpack)


def _weighted(cls: Any) -> Kind:
    def unpack(content: tuple[dict[Any, Any], bool]) -> Any:
        structure = cls._of(content[0].items())
        return marked(structure) if content[1] else structure

    return Kind(cls, lambda structure: (dict(structure.items()), holds_costs(structure)), unpack)


def _pack_measure(meas: Measure) -> dict[str, Any]:
    attributes = {name: value for name, value in vars(meas).items() if name not in ("__wrapped__", "_traits")}
    return attributes | {"_recipe": meas._recipe or ("own", meas.__wrapped__)}


def _unpack_measure(content: dict[str, Any]) -> Any:
    maker, *arguments = content["_recipe"]
    make = _UNEXPORTED_MEASURES.get(maker) or getattr(measures, maker)
    made = make(*arguments) if arguments else make
    return _filled(Measure, vars(made) | content | {"_recipe": made._recipe})


_UNEXPORTED_MEASURES: dict[str, Any] = {
    "identity": certain,
    "distortion": unchecked_distortion,
    "mixture": partial(mixture, "a mixture"),
    "own": lambda function: Measure(function, "a measure"),
}
_ERRORS = (
    errors.SdpError, errors.BadControl, errors.LimitExceeded, errors.MalformedProblem, errors.ModelWarning,
    errors.NotReachable, errors.NotViable, errors.TooManyTrajectories, errors.WorkerError,
    errors.NoTrajectories, errors.BadHistory, errors.BadArgument, sdp_contracts.IllPosedProblem,
    ProblemChanged,
)  # fmt: skip
_RECORDS = (
    sdp_contracts.Interval, sdp_contracts.TasteShocks, sdp_contracts.Trajectory, sdp_contracts.ValueAlgebra,
    sdp_contracts.Verdict, ArrayProblem, Arrival, Harm, Span, TabularProblem, _Episodes,
    *map(type, (monads.fuzzy, monads.identity, monads.nondeterministic, monads.stochastic)),
)  # fmt: skip

KINDS = {
    kind.cls.__name__: kind
    for kind in (
        *map(_error, _ERRORS),
        *map(_by_attributes, _RECORDS),
        *map(_weighted, (monads.FuzzySet, monads.SimpleProb)),
        Kind(sdp_contracts.Grid, sdp_contracts.Grid.__getstate__, partial(_filled, sdp_contracts.Grid)),
        Kind(sdp_contracts.Report, vars, lambda content: sdp_contracts.Report(**content)),
        Kind(Measure, _pack_measure, _unpack_measure),
        Kind(sdp_contracts.Solution, pack_solution, unpack_solution),
        Kind(sdp_contracts.Paths, pack_paths, unpack_paths),
        Kind(sdp_contracts.Status, str, sdp_contracts.Status),
        Kind(errors.Location, tuple, errors.Location._make),
        Kind(Product, lambda product: (product.axes, product.into), lambda content: Product(*content)),
        Kind(Records, lambda records: records.columns, Records),
        Kind(Stop, lambda _: None, lambda _: STOP),
        Kind(Table, dict, Table),
        Kind(_Costs, tuple, _Costs),
        Kind(
            Arrays,
            lambda arrays: (
                {k: v for k, v in vars(arrays).items() if k != "matrix"} | {"stage": pack_step(arrays.matrix)}
            ),
            lambda content: _filled(
                Arrays,
                {k: v for k, v in content.items() if k != "stage"}
                | {"matrix": unpack_step(content["stage"])},
            ),
        ),
    )
}
_NAMES = {kind.cls: name for name, kind in KINDS.items()}
