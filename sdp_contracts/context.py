"""The paper's context: everything a user supplies, before any of it is checked.

Callbacks are called by position, so their parameters may have any names.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from types import MappingProxyType
from typing import Any, Generic, TypeVar

X = TypeVar("X")
Y = TypeVar("Y")
F = TypeVar("F")


def provided(method: F) -> F:
    """Mark a method as the framework's own, so that an override can be told from it."""
    method._provided = True  # type: ignore[attr-defined]
    return method


class Default:
    """A default that instances see and classes do not, so that no dataclass takes it for a field's."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            raise AttributeError
        return self.value


class Context(Generic[X, Y]):
    """States are of type X and controls of type Y. Both must be hashable.

    The attributes are typed `Any` so that a field, a frozen field, a property or a method can supply them.
    """

    horizon: Any
    """The number of decisions. States exist at t = 0 .. horizon."""
    monad: Any
    """The kind of uncertainty: a `Monad`."""
    meas: Any
    """How a structure of values is judged. It must be monotone."""
    discount: Any = Default(1)
    """A transition is worth `reward + discount * value`."""
    values: Any = Default(None)
    """A `ValueAlgebra`, if values are not numbers."""
    postulates: Any = Default(MappingProxyType({}))
    """The laws to take on trust, each with the reason."""

    # Needed.

    @provided
    def controls(self, t: int, x: X, /) -> Iterable[Y]:
        """The controls open in state x. There may be none."""
        raise NotImplementedError

    @provided
    def step(self, t: int, x: X, y: Y, /) -> Any:
        """The structure of next states. If it is empty, the control is infeasible."""
        raise NotImplementedError

    @provided
    def reward(self, t: int, x: X, y: Y, x_next: X, /) -> Any:
        """The reward of one possible transition. Rewards are maximised."""
        raise NotImplementedError

    # One or both of these.

    @provided
    def states(self, t: int, /) -> Iterable[X]:
        """The states at step t. By default, those found by exploring from the initial ones."""
        raise NotImplementedError

    @provided
    def initial_states(self) -> Iterable[X]:
        """Where the process can start. By default, all of `states(0)`."""
        raise NotImplementedError

    # Optional. `Problem` has a default for each, and checks an override against its laws.

    @provided
    def terminal_value(self, x: X, /) -> Any:
        """The worth of ending in x. By default, zero."""
        raise NotImplementedError

    @provided
    def viable(self, t: int, n: int, x: X, /) -> bool:
        """Whether n more steps can be taken from x, whatever happens."""
        raise NotImplementedError

    @provided
    def reachable(self, t: int, x: X, /) -> bool:
        """Whether some controls can lead from an initial state to x."""
        raise NotImplementedError

    @provided
    def succs(self, t: int, x: X, /) -> Iterable[Any]:
        """`step(t, x, y)` for each control y."""
        raise NotImplementedError

    @provided
    def preds(self, t: int, x_next: X, /) -> Iterable[X]:
        """The states at step t that can lead to `x_next` at step t + 1."""
        raise NotImplementedError

    @provided
    def max(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Any:
        """The highest value of f on the good controls."""
        raise NotImplementedError

    @provided
    def argmax(self, t: int, x: X, controls: tuple[Y, ...], f: Callable[[Y], Any], /) -> Y:
        """A good control at which f is highest. By default, the first."""
        raise NotImplementedError


PARAMETERS = {
    "states": ("t",),
    "initial_states": (),
    "controls": ("t", "x"),
    "step": ("t", "x", "y"),
    "reward": ("t", "x", "y", "x_next"),
    "terminal_value": ("x",),
    "viable": ("t", "n", "x"),
    "reachable": ("t", "x"),
    "succs": ("t", "x"),
    "preds": ("t", "x_next"),
    "max": ("t", "x", "controls", "f"),
    "argmax": ("t", "x", "controls", "f"),
}
