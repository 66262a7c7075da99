"""A problem in the paper's own definitions, asked of its callbacks. `reference.py` solves it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Generic

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Arguments, Disturbance, State, Structure, Value, X, Y
from sdp_contracts.grids.interval import Span, span_of
from sdp_contracts.grids.lattice import Lattice, OffTheGrid, lattice_of
from sdp_contracts.model import Model
from sdp_contracts.model.callback import as_it_is
from sdp_contracts.solving.memo import Memoised, memoised


class Definitions(Memoised, Generic[X, Y]):
    def __init__(self, model: Model, everywhere: bool = False) -> None:
        super().__init__()
        self.everywhere = everywhere
        """Whether a policy is wanted in states that cannot be reached, too."""
        self.model, self.own = model, model.callbacks
        self.monad, self.objective = model.monad, model.objective

    # The context (sections 4 and 5)

    @memoised
    def states(self, t: int) -> Mapping[X, X]:
        """Each state at step t, under every value that is equal to it."""
        listed, initial = self.model.land
        if listed:
            xs = listed.ask(t)
        elif initial and t == 0:
            xs = initial.ask()
        else:
            xs = [
                x_next
                for x in self.states(t - 1)
                for y in self.controls(t - 1, x)
                for x_next in self.monad.support(self.answer(t - 1, x, y))
            ]
        return {x: x for x in dict.fromkeys(xs)}

    @memoised
    def lattice(self, t: int) -> Lattice | None:
        listed = self.model.land.states
        return lattice_of(listed.ask(t, then=as_it_is)) if listed else None

    def state(self, t: int, x: X) -> X:
        """What an outcome counts as: a state, or a point between states."""
        return lattice.settled(x) if (lattice := self.lattice(t)) else self.states(t).get(x, x)

    def neighbours(self, t: int, point: X) -> list[tuple[X, float]]:
        """Interpolation is one more step, which pays nothing: from a point to these states, by weight."""
        if lattice := self.lattice(t):
            with suppress(OffTheGrid):
                return [(lattice.states[state], weight) for state, weight in lattice.neighbours(point)]
        return [(point, 1)]

    def landed(self, t: int, points: Iterable[X]) -> list[X]:
        """The states that stand for these points."""
        return (
            [x for point in points for x, _ in self.neighbours(t, point)] if self.lattice(t) else list(points)
        )

    def successors(self, t: int, x: X, y: Y) -> list[X]:
        return self.landed(t + 1, self.monad.support(self.step(t, x, y)))

    @memoised
    def options(self, t: int, x: X) -> Iterable[Y]:
        ys: Iterable[Y] = self.model.choose.controls.ask(t, x)
        return ys

    @memoised
    def span(self, t: int, x: X) -> Span | None:
        """All the controls in x, if `options` are only the points of an interval."""
        return span_of(self.model.choose.controls.ask(t, x, then=as_it_is))

    def is_open(self, t: int, x: X, y: Y) -> bool:
        return all(constraint.ask(t, x, y) for constraint in self.model.choose.constraints)

    def stops(self, t: int, x: X) -> bool:
        return self.options(t, x) is STOP

    @memoised
    def controls(self, t: int, x: X) -> tuple[Y, ...]:
        return tuple(y for y in dict.fromkeys(self.options(t, x)) if self.is_open(t, x, y))

    @memoised
    def origin(self, t: int, x: X, y: Y) -> Arguments:
        """What chance starts from: t, and z or else x and y."""
        return self.model.choose.origin(t, x, y)

    @memoised
    def paid(self, t: int, x: X, y: Y) -> Value:
        assert self.model.choose.paid
        return self.model.choose.paid.ask(t, x, y)

    @memoised
    def draw(self, origin: Arguments) -> Structure:
        """The structure of w."""
        return self.model.chance.draw.ask(*origin)

    @memoised
    def transition(self, origin: Arguments, w: Disturbance) -> State:
        return self.model.chance.point(origin, w)

    def answer(self, t: int, x: X, y: Y) -> Structure:
        origin = self.origin(t, x, y)
        return self.model.chance.points(self.draw(origin), partial(self.transition, origin))

    @memoised
    def step(self, t: int, x: X, y: Y) -> Structure:
        return self.monad.fmap(partial(self.state, t + 1), self.answer(t, x, y))

    @memoised
    def outcome(self, origin: Arguments, w: Disturbance) -> tuple[Value, X]:
        """The reward and the next state, when w is drawn."""
        chance, x_next = self.model.chance, self.state(origin[0] + 1, self.transition(origin, w))
        if chance.reward is None:
            return self.objective.nothing, x_next
        return chance.reward.ask(*chance.reward_arguments(origin, w, x_next)), x_next

    # Viability and reachability (sections 5.2 and 6.2)

    def all_viable(self, t: int, n: int, mx: Structure) -> bool:
        def viable(point: X) -> bool:
            return all(self.viable(t, n, x) for x, _ in self.neighbours(t, point))

        inhabited = any(True for _ in self.monad.support(mx))
        return inhabited and self.monad.are_all_true(self.monad.fmap(viable, mx))

    @memoised
    def feasible(self, t: int, n: int, x: X, y: Y) -> bool:
        return self.all_viable(t + 1, n, self.step(t, x, y))

    @memoised
    def good_controls(self, t: int, n: int, x: X) -> tuple[Y, ...]:
        return tuple(y for y in self.controls(t, x) if self.feasible(t, n, x, y))

    def succs(self, t: int, x: X) -> Iterable[Structure]:
        if "succs" in self.own:
            given = map(self.model.monad.coerce, self.own["succs"].ask(t, x))
            return [self.monad.fmap(partial(self.state, t + 1), mx) for mx in given]
        return (self.step(t, x, y) for y in self.controls(t, x))

    @memoised
    def viable(self, t: int, n: int, x: X) -> bool:
        if "viable" in self.own:
            return bool(self.own["viable"].ask(t, n, x))
        return n == 0 or self.stops(t, x) or any(self.all_viable(t + 1, n - 1, mx) for mx in self.succs(t, x))

    @memoised
    def all_preds(self, t: int) -> Mapping[X, list[X]]:
        preds: dict[X, list[X]] = {x_next: [] for x_next in self.states(t + 1)}
        for x in self.states(t):
            for y in self.controls(t, x):
                for x_next in self.successors(t, x, y):
                    preds[x_next].append(x)
        return preds

    def preds(self, t: int, x_next: X) -> Iterable[X]:
        if "preds" in self.own:
            return [x for x in self.own["preds"].ask(t, x_next) if x in self.states(t)]
        return self.all_preds(t)[x_next]

    @memoised
    def initial_states(self) -> frozenset[X]:
        return frozenset(
            self.landed(0, initial.ask()) if (initial := self.model.land.initial) else self.states(0)
        )

    @memoised
    def reachable(self, t: int, x: X) -> bool:
        if "reachable" in self.own:
            return bool(self.own["reachable"].ask(t, x))
        if t == 0:
            return x in self.initial_states()
        return any(self.reachable(t - 1, before) for before in self.preds(t - 1, x))

    @memoised
    def interpolates(self) -> bool:
        return any(map(self.lattice, range(self.model.horizon + 1)))

    def counts(self, t: int, x: X) -> bool:
        """Whether a policy must cover x if it can. With interpolation, any state may be asked about."""
        return self.everywhere or self.interpolates() or self.reachable(t, x)

    def domain(self, t: int, n: int) -> Iterable[X]:
        """The states on which a policy for (t, n) is defined."""
        return [x for x in self.states(t) if self.counts(t, x) and self.viable(t, n, x)]
