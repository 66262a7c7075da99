"""The one shape that every problem is read into. Each step has three links and an objective:

         choose y             chance w                  land
    x  ----------->  z  ---------------->  a point  ----------->  states at t + 1
         paid now         with a reward

    V(t, x) = best over y of: what is paid, plus the measure over w of (the reward, plus V(t + 1, point))

Unless the user wrote `post_decision`, z is (x, y) and nothing is paid now.
Whether the user wrote `step` or `noise`, and `reward` or `cost`, is settled here. The rest of the package
asks a link for the callback that does a job, and that callback carries the user's name for messages.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sdp_contracts.base.errors import Location
from sdp_contracts.base.types import Arguments, Control, Disturbance, State, Structure, Value
from sdp_contracts.introspection.source import defined_at
from sdp_contracts.model.callback import Callback, Case
from sdp_contracts.model.objective import Objective
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.shocks import TasteShocks


class Choose(NamedTuple):
    """The first link: from a state, by a control, to a z.

    Where `controls` answers `STOP` there is one choice, which pays the terminal value and leads nowhere.
    """

    controls: Callback
    constraints: list[Callback]
    """A listed control is open if it meets them all. Each is asked only about those that got so far."""
    post: Callback | None
    """Gives z: `post_decision`."""
    paid: Callback | None
    """Gives what is paid now, for certain. It comes with `post`."""
    terminal: Callback | None
    zero: Value

    def origin(self, t: int, x: State, y: Control) -> Arguments:
        """The arguments from which chance starts: t and z."""
        return (t, self.post.ask(t, x, y)) if self.post else (t, x, y)

    def terminal_value(self, x: State) -> Value:
        """The worth of ending in x, by `STOP` or at the horizon."""
        return self.terminal.ask(x) if self.terminal else self.zero


class Chance(NamedTuple):
    """The second link: chance draws a w, which leads to a point and pays a reward."""

    monad: FullMonad
    draw: Callback
    """Gives the structure of w: `noise`, or `step`."""
    move: Callback | None
    """Gives the point that w leads to: `transition`. Beside `step` there is none, and w is the point."""
    reward: Callback | None
    """After a `post_decision`, there need be none."""

    def point(self, origin: Arguments, w: Disturbance) -> State:
        """`origin` are the arguments of `draw`."""
        return self.move.ask(*origin, w) if self.move else w

    def points(self, drawn: Structure, point: Callable[[Disturbance], State]) -> Structure:
        """The structure of points, from one of w. This is the paper's `step`."""
        return self.monad.fmap(point, drawn) if self.move else drawn

    @property
    def outcome(self) -> Callback:
        """The callback in whose answers the points are."""
        return self.move or self.draw

    @property
    def one_point_a_call(self) -> bool:
        """Whether `outcome` answers with one point, and not with a structure of them."""
        return bool(self.move) or self.monad.is_certain

    @property
    def one_at_a_time(self) -> list[Callback]:
        """Those that are asked about every transition, and are not written on arrays."""
        return [callback for callback in (self.outcome, self.reward) if callback and not callback.on_arrays]

    def reward_arguments(self, origin: Arguments, w: Disturbance, x_next: State) -> Arguments:
        return (*origin, w, x_next) if self.move else (*origin, x_next)

    # For messages.

    @property
    def expects(self) -> str:
        """What `draw` must return."""
        return self.monad.expects.replace("state", "disturbance") if self.move else self.monad.expects

    @property
    def yields(self) -> str:
        return "gives" if self.move else "can yield"

    def misreading(self, case: Case, point: object) -> str | None:
        """Advice, if this point suggests that `draw` answered in the wrong form."""
        return None if self.move else self.monad.misreading(case["x"], point)


class Land(NamedTuple):
    """The third link: a point must be one of the next step's `states`, and is worth what that state is.

    With no `states` they are explored: every point that follows from the `initial` ones becomes a state.
    """

    states: Callback | None
    initial: Callback | None


@dataclass(frozen=True, eq=False)
class Model:
    """All that is known of a problem before any callback is asked. In an audit there are no callbacks."""

    name: str
    objective: Objective
    callbacks: Mapping[str, Callback]
    """Those that the user wrote: the links', and any overrides such as `viable` or `argmax`."""
    postulates: Mapping[str, str]
    context: object = None
    horizon: int = 0
    period: int | None = None
    """Its `repeats_every`. That only spares work, so a solution has no more use for it."""
    shocks: TasteShocks | None = None
    """With these, what is chosen is a mixture of the controls."""

    @cached_property
    def monad(self) -> FullMonad:
        return self.objective.monad

    @cached_property
    def choose(self) -> Choose:
        post, paid, terminal = map(self._the, ("post_decision", "paid", "terminal"))
        constraints = self.in_roles("constraint")
        return Choose(self.callbacks["controls"], constraints, post, paid, terminal, self.objective.zero)

    @cached_property
    def chance(self) -> Chance:
        draw = self.callbacks[self.objective.drawn_by]
        return Chance(self.monad, draw, self._the("transition"), self._the("reward"))

    def in_roles(self, *roles: str) -> list[Callback]:
        return [callback for callback in self.callbacks.values() if callback.role in roles]

    def _the(self, role: str) -> Callback | None:
        return next(iter(self.in_roles(role)), None)

    @cached_property
    def land(self) -> Land:
        return Land(self.callbacks.get("states"), self.callbacks.get("initial_states"))

    def steps_to_build(self, t: int) -> int:
        """About how many there are from step t, which is one of them."""
        end = min(self.period, self.horizon) if self.period and self.land.states else self.horizon
        return max(end - t, 1)

    @property
    def has_vectorized(self) -> bool:
        return any(callback.is_vectorized for callback in self.callbacks.values())

    def where(self, member: str) -> Location | None:
        """The line that defines a callback or a method of the monad, if the user wrote it."""
        if member in self.callbacks:
            return self.callbacks[member].location
        return defined_at(getattr(self.monad.given, member, None), member)

    def advice_on(self, kind: str, usual: str) -> str:
        """What to advise for a law or a warning. An adapter, whose users wrote no callbacks, has its own."""
        return str(getattr(self.context, "_advice", {}).get(kind, usual))
