"""The paper's context: everything a user supplies, before any of it is checked.

Callbacks are called by position, so their parameters may have any names. Four more may be written, which no
base class defines, so that beside `step` and `reward` their names stay the user's own:

    noise(t, x, y)              With `transition`, in the place of `step`: the disturbances w that can occur.
    transition(t, x, y, w)      The one state that follows w. The reward then takes (t, x, y, w, x_next).
    cost(t, x, y, x_next)       In the place of `reward`: what one transition costs, to be minimised.
    terminal_cost(x)            Beside `cost`, in the place of `terminal_value`.

A `PostDecisionProblem` splits a step in two, and has the members in `AFTER_THE_DECISION`.

`model/normal_form.py` is the one shape that all of these are read into.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Generic

from sdp_contracts.base.types import F, X, Y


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
    """How a structure of values is judged. It must be monotone. A sequence has one for each step."""
    discount: Any = Default(1)
    """A transition is worth `reward + discount * value`. A number, a method of t, or one for each step."""
    repeats_every: Any = Default(None)
    """n, if every callback but `discount` answers at t as it does at t mod n. Only n steps are then built."""

    taste_shocks: Any = Default(None)
    """`TasteShocks`, if each good control is chosen with its logit probability."""
    values: Any = Default(None)
    """A `ValueAlgebra`, if values are not numbers."""
    postulates: Any = Default(MappingProxyType({}))
    """The laws to take on trust, each with the reason."""
    expected_warnings: Any = Default(frozenset())
    """The codes of the warnings that do not apply, because the model means it."""

    # Needed.

    @provided
    def controls(self, t: int, x: X, /) -> Iterable[Y]:
        """The controls open in x, or an `Interval`. `STOP` ends the process there, and none is a dead end."""
        raise NotImplementedError

    @provided
    def step(self, t: int, x: X, y: Y, /) -> Any:
        """What can follow control y in state x. Write this, or else `noise` and `transition`."""
        raise NotImplementedError

    if TYPE_CHECKING:  # so that an override may take four arguments or five

        def reward(self, t: int, x: X, y: Y, /, *args: Any, **kwargs: Any) -> Any: ...

    else:

        @provided
        def reward(self, t, x, y, x_next, /):
            """What one transition earns, to be maximised. Write this, or else `cost`, to be minimised.

            Beside `noise`, either takes `(t, x, y, w, x_next)`.
            """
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
        """The worth of ending in x, at the horizon or by `STOP`. By default, zero."""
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

    _has_post_decision: ClassVar[bool] = False

    _advice: ClassVar[Mapping[str, str]] = MappingProxyType({})
    """For an adapter, whose users wrote no callbacks: what to advise for a law or a warning."""

    def _asking(self, policy: Callable[[int, X], Y]) -> Callable[[int, X], Y]:
        """A user's policy as a function of this context's states. An adapter may have states of its own."""
        return policy

    def _valuing(self, value: Callable[[int, X], Any]) -> Callable[[int, X], Any]:
        """The same for a user's values."""
        return value


PARAMETERS = {
    "states": ("t",),
    "initial_states": (),
    "controls": ("t", "x"),
    "step": ("t", "x", "y"),
    "reward": ("t", "x", "y", "x_next"),
    "terminal_value": ("x",),
    "noise": ("t", "x", "y"),
    "transition": ("t", "x", "y", "w"),
    "cost": ("t", "x", "y", "x_next"),
    "terminal_cost": ("x",),
    "viable": ("t", "n", "x"),
    "reachable": ("t", "x"),
    "succs": ("t", "x"),
    "preds": ("t", "x_next"),
    "max": ("t", "x", "controls", "f"),
    "argmax": ("t", "x", "controls", "f"),
}

AFTER_THE_DECISION = {
    "post_decision": ("t", "x", "y"),
    "reward": ("t", "x", "y"),
    "cost": ("t", "x", "y"),
    "noise": ("t", "z"),
    "transition": ("t", "z", "w"),
    "outcome_reward": ("t", "z", "w", "x_next"),
    "outcome_cost": ("t", "z", "w", "x_next"),
}


def parameters(member: str, in_use: Container[str]) -> tuple[str, ...]:
    """What a callback takes, beside these others."""
    if "post_decision" in in_use:
        return (PARAMETERS | AFTER_THE_DECISION)[member]
    takes_w = member in ("reward", "cost") and "noise" in in_use
    return (*PARAMETERS["transition"], "x_next") if takes_w else PARAMETERS[member]
