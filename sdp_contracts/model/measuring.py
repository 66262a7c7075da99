"""Read a measure, and refuse one that does not fit the problem or the audit that it is given to."""

from __future__ import annotations

import inspect

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.types import Value
from sdp_contracts.base.values import ValueAlgebra
from sdp_contracts.introspection.source import is_ours, takes
from sdp_contracts.measures import Measure, measure
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import Objective
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.text.display import show


def measure_alone(meas: object, monad: Monad, costs: bool = False) -> Model:
    """A model with no callbacks, for an audit."""
    checked = checked_measure(meas, monad)
    objective = Objective(full(monad), checked, costs=costs)
    return Model(checked.name, objective, {}, {})


def checked_measure(meas: object, monad: object, algebra: ValueAlgebra[Value] | None = None) -> Measure:
    """The measure, if it fits this monad's structures and these values."""
    if not isinstance(monad, Monad):
        raise MalformedProblem(f"monad must be an instance of a Monad subclass, not {show(monad)}.")
    if not callable(meas) or takes(meas, 1) is False:
        raise MalformedProblem(f"meas must be a function of one structure of values, not {show(meas)}.")
    if inspect.isfunction(meas) and is_ours(meas.__code__.co_filename):
        raise MalformedProblem(f"{meas.__name__} makes a measure: call it with its parameter.")
    result = measure(meas)
    wanted = result._traits.structure
    if wanted and not isinstance(monad.ret(0), (tuple, list) if wanted is tuple else wanted):
        raise MalformedProblem(
            f"{result.name} measures a {wanted.__name__}, which {show(monad)} does not produce. "
            "Choose another measure, or another kind of problem."
        )
    if algebra and result.domain:
        raise MalformedProblem(f"{result.name} has a domain of numbers, but the values are a ValueAlgebra's.")
    return result
