"""The base classes: a context that checks itself when it is constructed."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from sdp_contracts import measures, monads
from sdp_contracts.base.errors import Location, SdpError
from sdp_contracts.base.types import X, Y
from sdp_contracts.checking.gate import admit, defaults
from sdp_contracts.context import Context, Default, provided
from sdp_contracts.introspection.source import signature
from sdp_contracts.measures.extremes import certain
from sdp_contracts.model.inheritance import ContractsOnRequest
from sdp_contracts.model.objective import first_best
from sdp_contracts.model.overrides import note_what_slots_drop, refuse_properties_over_fields
from sdp_contracts.model.reading import read, values_of
from sdp_contracts.model.spelling import writes
from sdp_contracts.monads.full import full
from sdp_contracts.steps import Domain, step_number
from sdp_contracts.text.display import show

C = TypeVar("C", bound=type)
X_co = TypeVar("X_co", covariant=True)


class Distribution(Protocol[X_co]):
    """For type checkers: anything like a dict from states to probabilities."""

    def items(self) -> Iterable[tuple[X_co, Any]]: ...


class _Signature:
    """The signature of a class's `__init__`, which `_Gate.__call__` would hide. A class may set its own."""

    def __get__(self, cls: Any, _: object = None) -> inspect.Signature | None:
        if cls is None:
            return None
        return (
            inspect.Signature() if cls.__init__ is object.__init__ else signature(cls.__init__.__get__(cls))
        )


def _by_name(cls: type, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """A constructor's arguments. Those that it passes on as `*args` get their names from a base's."""
    for base in cls.__mro__ if args else ():
        parameters = list(signature(base.__init__).parameters.values())[1:]  # type: ignore[misc]
        names = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
        if len(names) >= len(args):
            return dict(zip(names, args, strict=False)) | kwargs
    return kwargs


class _Gate(ContractsOnRequest):
    """Checks after the whole of `__init__`, so it works however the class comes by one."""

    def __init__(cls, name: str, bases: tuple[type, ...], members: dict[str, Any], /, **more: Any) -> None:
        super().__init__(name, bases, members, **more)
        # Noted now, because a worker has no module to look the class up in.
        caller = sys._getframe(1)
        cls._defined_at = members.get(
            "_defined_at", Location(caller.f_code.co_filename, caller.f_lineno, "class")
        )
        if "_defined_at" in members:
            note_what_slots_drop(cls)

    if not TYPE_CHECKING:  # type checkers should see the class's own signature

        def __call__(cls, /, *args, **kwargs):
            __tracebackhide__ = True
            try:
                problem = super().__call__(*args, **kwargs)
            except AttributeError:
                refuse_properties_over_fields(cls)
                raise
            try:
                admit(problem, _by_name(cls, args, kwargs))
            except SdpError as error:
                # A bare `raise` adds no frame, so the traceback ends at the user's own line.
                error.__traceback__ = None
                raise
            return problem

        __signature__ = _Signature()

        def __dir__(cls):
            """Without the defaults that only instances see. icontract looks up every name that is listed."""
            return [name for name in super().__dir__() if hasattr(cls, name)]


class Problem(Context[X, Y], metaclass=_Gate):
    """A sequential decision problem over any `monad`. Constructing one checks its obligations.

    Write these members, with states of type X and controls of type Y. Both must be hashable.

    - `horizon`: the number of decisions. States exist at t = 0 .. horizon.
    - `states(t)`, `initial_states()` or both. Without `states`, they are found by exploring.
    - `controls(t, x)`: the choices in x, an `Interval` of them, or `STOP` if the process ends there.
    - `step(t, x, y)`: what follows choice y. Or else `noise(t, x, y)` and `transition(t, x, y, w)`.
    - `reward(t, x, y, x_next)`, to maximise, or `cost`, to minimise. With noise, `(t, x, y, w, x_next)`.

    These are optional: `terminal_value(x)` or `terminal_cost(x)`, any `@constraint` or `@claim`, `discount`,
    `meas`, `taste_shocks`, `repeats_every`, `values`, `postulates` and `expected_warnings`, and overrides of
    `viable`, `reachable`, `succs`, `preds`, `max` and `argmax`.

    Raises:
        IllPosedProblem: On construction, if the problem breaks an obligation.
        MalformedProblem: If a member is missing, misspelt or of the wrong kind.
        LimitExceeded: If it is larger than `options` allows.

    Examples:
        >>> from sdp_contracts import measures, monads, solve
        >>> class Guess(Problem[int, int]):
        ...     horizon, monad, meas = 1, monads.fuzzy, measures.pessimistic
        ...     def initial_states(self): return [0]
        ...     def controls(self, t, x): return [1, 2]
        ...     def step(self, t, x, y): return {y: 1, 0: 0.5}
        ...     def reward(self, t, x, y, x_next): return x_next
        >>> solve(Guess()).value(0, 0)
        1.0
    """

    @provided
    def step(self, t: int, x: X, y: Y, /) -> Any:
        """What can follow control y in state x.

        By default, `transition` applied to each outcome of `noise`.
        """
        if not writes(self, "noise") or writes(self, "step"):
            raise NotImplementedError
        chance, post = (model := read(self)).chance, model.choose.post
        origin = (t, post.function(t, x, y)) if post else (t, x, y)
        drawn = chance.monad.coerce(chance.draw.function(*origin))
        return chance.points(drawn, partial(chance.outcome.function, *origin))

    @provided
    def states(self, t: int, /) -> Iterable[X]:
        domain = defaults(self)
        return tuple(domain.tables.spaces[step_number(t, domain.horizon)].items)

    @provided
    def initial_states(self) -> Iterable[X]:
        return tuple(self.states(0))

    @provided
    def terminal_value(self, x: X, /) -> Any:
        return values_of(self).zero

    @provided
    def viable(self, t: int, n: int, x: X, /) -> bool:
        domain = defaults(self)
        states = [state for state, _ in _around(domain, t, x)]
        return bool(domain.lasts[t][states].min() >= step_number(n, domain.horizon - t, "n"))

    @provided
    def reachable(self, t: int, x: X, /) -> bool:
        domain = defaults(self)
        around = domain.tables.spaces[step_number(t, domain.horizon)].neighbours(x)
        return bool(around) and all(domain.reachable[t][state] for state, _ in around)

    @provided
    def succs(self, t: int, x: X, /) -> Iterable[Any]:
        domain = defaults(self)
        step = domain.tables.steps[step_number(t, domain.horizon - 1)]
        return [
            step.next_states(full(self.monad), pair) for pair in step.choices.pairs_of(_state(domain, t, x))
        ]

    @provided
    def preds(self, t: int, x_next: X, /) -> Iterable[X]:
        domain = defaults(self)
        step = domain.tables.steps[step_number(t, domain.horizon - 1)]
        return step.states.take(step.predecessors(_state(domain, t + 1, x_next)))

    @provided
    def max(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Any:
        return f(Problem.argmax(self, t, x, controls, f))

    @provided
    def argmax(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Y:
        return controls[first_best(values_of(self).leq, list(map(f, controls)))]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, horizon {getattr(self, 'horizon', 'not set')}>"


def _around(domain: Domain, t: int, x: Any) -> list[tuple[int, float]]:
    if not (around := domain.tables.spaces[step_number(t, domain.horizon)].neighbours(x)):
        raise ValueError(f"{show(x)} is not one of the problem's states at step {t}")
    return around


def _state(domain: Domain, t: int, x: Any) -> int:
    (state, _), *others = _around(domain, t, x)
    if others:
        raise ValueError(f"{show(x)} lies between the problem's states at step {t}, and is not one")
    return state


def _with_the_members(cls: C) -> C:
    """Put what `Problem` says of its members and errors into a subclass's docstring too, for `help`."""
    if cls.__doc__ and (whole := Problem.__doc__):
        members = whole[whole.index("Write these members") : whole.index("Examples:")]
        cls.__doc__ = cls.__doc__.replace("Examples:", f"{members}Examples:")
    return cls


@_with_the_members
class DeterministicProblem(Problem[X, Y]):
    """A problem in which `step` returns the next state. Constructing one checks its obligations.

    Examples:
        >>> from sdp_contracts import solve
        >>> class Cake(DeterministicProblem[int, int]):
        ...     horizon = 3
        ...     def initial_states(self): return [6]
        ...     def controls(self, t, left): return range(left + 1)
        ...     def step(self, t, left, eaten): return left - eaten
        ...     def reward(self, t, left, eaten, x_next): return eaten**0.5
        >>> solve(Cake()).control_sequence(6)
        (2, 2, 2)
    """

    monad: Any = monads.identity
    meas: Any = Default(certain)

    @provided
    def step(self, t: int, x: X, y: Y, /) -> X:
        """The state that follows control y in state x."""
        return cast(X, super().step(t, x, y))


@_with_the_members
class NondeterministicProblem(Problem[X, Y]):
    """A problem in which `step` returns every state that can follow. Constructing one checks its obligations.

    `meas` receives a tuple of values. By default it is the worst case.

    Examples:
        >>> from sdp_contracts import solve
        >>> class Dyke(NondeterministicProblem[int, int]):
        ...     horizon = 2
        ...     def initial_states(self): return [0]
        ...     def controls(self, t, height): return [0, 1]
        ...     def noise(self, t, height, raised): return [0, 1]
        ...     def transition(self, t, height, raised, water): return height + raised
        ...     def cost(self, t, height, raised, water, new): return raised + 5 * (water > new)
        >>> solve(Dyke()).value(0, 0)
        1
    """

    monad: Any = monads.nondeterministic
    meas: Any = Default(measures.worst_case)

    @provided
    def step(self, t: int, x: X, y: Y, /) -> Iterable[X]:
        """Every state that can follow control y in state x."""
        return cast(Iterable[X], super().step(t, x, y))


@_with_the_members
class StochasticProblem(Problem[X, Y]):
    """A problem in which `step` or `noise` gives probabilities. Constructing one checks its obligations.

    `meas` receives a `SimpleProb` of values. By default it is the expected value.

    Examples:
        >>> from sdp_contracts import solve
        >>> class Shop(StochasticProblem[int, int]):
        ...     horizon = 2
        ...     def states(self, t): return range(3)
        ...     def controls(self, t, stock): return range(3 - stock)
        ...     def noise(self, t, stock, order): return {0: 0.25, 1: 0.75}
        ...     def transition(self, t, stock, order, demand): return max(stock + order - demand, 0)
        ...     def cost(self, t, stock, order, demand, left): return order + 4 * (demand > stock + order)
        >>> solve(Shop()).value(0, 0)
        1.75
    """

    monad: Any = monads.stochastic
    meas: Any = Default(measures.expected_value)

    @provided
    def step(self, t: int, x: X, y: Y, /) -> Distribution[X] | Iterable[tuple[X, Any]]:
        """The next states with their probabilities: a mapping, or (state, probability) pairs."""
        return cast(Distribution[X], super().step(t, x, y))


class _UsualMeasure(Default):
    """That of the base class which has the problem's monad."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        bases = DeterministicProblem, NondeterministicProblem, StochasticProblem
        for base in (base for base in bases if instance is not None and base.monad == instance.monad):
            return vars(base)["meas"].value
        raise AttributeError


class PostDecisionProblem(Problem[X, Y]):
    """A problem whose steps have two halves: the choice, and then chance. Constructing one checks it.

    Many choices often come to the same thing, as do a stock and an order with the same sum. Chance is then
    handled once for them all. It is stochastic unless it sets `monad`.

    Write `horizon`, `controls(t, x)`, `states(t)` or `initial_states()` as for any `Problem`, and these:

    - `post_decision(t, x, y)`: z, which is all that the future depends on. Any hashable value.
    - `reward(t, x, y)` or `cost(t, x, y)`: what is paid now, for certain, and so outside the measure.
    - `noise(t, z)` and `transition(t, z, w)`: the disturbances w, and the state that each leads to.
    - `outcome_reward(t, z, w, x_next)` or `outcome_cost`, if something that is paid depends on chance.

    It has the optional members of any `Problem` too.

    Raises:
        IllPosedProblem: On construction, if the problem breaks an obligation.
        MalformedProblem: If a member is missing, misspelt or of the wrong kind.
        LimitExceeded: If it is larger than `options` allows.

    Examples:
        >>> from sdp_contracts import solve
        >>> class Shop(PostDecisionProblem[int, int]):
        ...     horizon = 2
        ...     def states(self, t): return range(3)
        ...     def controls(self, t, stock): return range(3 - stock)
        ...     def post_decision(self, t, stock, order): return stock + order
        ...     def cost(self, t, stock, order): return order
        ...     def noise(self, t, level): return {0: 0.25, 1: 0.75}
        ...     def transition(self, t, level, demand): return max(level - demand, 0)
        ...     def outcome_cost(self, t, level, demand, left): return 4 * (demand > level)
        >>> solve(Shop()).value(0, 0)
        1.75
    """

    monad: Any = monads.stochastic
    meas: Any = _UsualMeasure(None)
    _has_post_decision = True
