"""The base classes: a context that checks itself when it is constructed."""

from __future__ import annotations

import inspect
import sys
from abc import ABCMeta
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from sdp_contracts import measures, monads
from sdp_contracts.base.display import show
from sdp_contracts.base.errors import Location, SdpError
from sdp_contracts.base.values import ValueAlgebra
from sdp_contracts.checking.gate import admit
from sdp_contracts.context import Context, Default, provided
from sdp_contracts.measures.extremes import certain
from sdp_contracts.solving.backup import first_best
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.explain import step_number

X = TypeVar("X")
Y = TypeVar("Y")


class _Gate(ABCMeta):
    """Checks after the whole of `__init__`, so it works however the class comes by one."""

    def __init__(cls, name: str, bases: tuple[type, ...], members: dict[str, Any], /, **more: Any) -> None:
        super().__init__(name, bases, members, **more)
        # Noted now, because a worker has no module to look the class up in.
        caller = sys._getframe(1)
        cls._defined_at = members.get(
            "_defined_at", Location(caller.f_code.co_filename, caller.f_lineno, "class")
        )

    if not TYPE_CHECKING:  # type checkers should see the class's own signature

        def __call__(cls, /, *args, **kwargs):
            __tracebackhide__ = True
            problem = super().__call__(*args, **kwargs)
            try:
                admit(problem)
            except SdpError as error:
                # A bare `raise` adds no frame, so the traceback ends at the user's own line.
                error.__traceback__ = None
                raise
            return problem

        @property
        def __signature__(cls):
            if cls.__init__ is object.__init__:
                return inspect.Signature()
            return inspect.signature(cls.__init__.__get__(cls))


class Problem(Context[X, Y], metaclass=_Gate):
    """A sequential decision problem over any `monad`. Constructing one checks its obligations.

    See `sdp_contracts.context.Context` for the members.
    """

    @provided
    def states(self, t: int, /) -> Iterable[X]:
        domain = _defaults(self)
        return tuple(domain.tables.spaces[step_number(t, domain.horizon)].items)

    @provided
    def initial_states(self) -> Iterable[X]:
        return tuple(self.states(0))

    @provided
    def terminal_value(self, x: X, /) -> Any:
        return self.values.zero if isinstance(self.values, ValueAlgebra) else 0

    @provided
    def viable(self, t: int, n: int, x: X, /) -> bool:
        domain = _defaults(self)
        state = _state(domain, t, x)
        return bool(domain.lasts[t][state] >= step_number(n, domain.horizon - t, "n"))

    @provided
    def reachable(self, t: int, x: X, /) -> bool:
        domain = _defaults(self)
        state = domain.tables.spaces[step_number(t, domain.horizon)].find(x)
        return state is not None and bool(domain.reachable[t][state])

    @provided
    def succs(self, t: int, x: X, /) -> Iterable[Any]:
        domain = _defaults(self)
        stage = domain.tables.stages[step_number(t, domain.horizon - 1)]
        return [stage.step(self.monad, pair) for pair in stage.by_state.span(_state(domain, t, x))]

    @provided
    def preds(self, t: int, x_next: X, /) -> Iterable[X]:
        domain = _defaults(self)
        stage = domain.tables.stages[step_number(t, domain.horizon - 1)]
        pairs = stage.by_pair.owner(np.flatnonzero(stage.target == _state(domain, t + 1, x_next)))
        return list(stage.states.array[np.unique(stage.by_state.owner(pairs))])

    @provided
    def max(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Any:
        return f(Problem.argmax(self, t, x, controls, f))

    @provided
    def argmax(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Y:
        leq = self.values.leq if isinstance(self.values, ValueAlgebra) else lambda a, b: a <= b
        return controls[first_best(leq, list(map(f, controls)))]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, horizon {getattr(self, 'horizon', 'not set')}>"


def _defaults(problem: Problem[Any, Any]) -> Domain:
    return admit(problem, trust_opaque=True).defaults


def _state(domain: Domain, t: int, x: Any) -> int:
    state = domain.tables.spaces[step_number(t, domain.horizon)].find(x)
    if state is None:
        raise ValueError(f"{show(x)} is not one of the problem's states at step {t}")
    return state


class DeterministicProblem(Problem[X, Y]):
    """`step` returns the next state."""

    monad: Any = monads.identity
    meas: Any = Default(certain)


class NondeterministicProblem(Problem[X, Y]):
    """`step` returns an iterable of states, and `meas` receives a tuple. By default, the worst case."""

    monad: Any = monads.nondeterministic
    meas: Any = Default(measures.worst_case)


class StochasticProblem(Problem[X, Y]):
    """`step` returns states with probabilities, and `meas` receives a `SimpleProb`. By default, the mean."""

    monad: Any = monads.stochastic
    meas: Any = Default(measures.expected_value)
