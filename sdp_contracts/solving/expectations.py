"""The chance of an event and the expected sum of a quantity under a plan, each from one forward pass."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sdp_contracts.base.types import Array, Control, Disturbance, Indices, State, Weight
from sdp_contracts.base.values import number, number_array
from sdp_contracts.base.widening import widened
from sdp_contracts.introspection.source import takes
from sdp_contracts.monads import stochastic
from sdp_contracts.solving.solved import Solved
from sdp_contracts.solving.spreading import arrived_by
from sdp_contracts.steps import Transitions
from sdp_contracts.text.display import call, show


class StepTaken(NamedTuple):
    """One way in which a step can go. For a problem with `step`, the noise is the next state."""

    t: int
    state: State
    control: Control
    noise: Disturbance
    next_state: State

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A step has no {name}. It has {', '.join(self._fields)}.")


class Flow:
    """The states in which the process may still be, and the probability of each."""

    def __init__(self, whole: Solved, starts: Mapping[int, Weight]) -> None:
        self.whole, self.states = whole, np.array(list(starts))
        self.weights = number_array(list(starts.values()), set(map(type, starts.values())))[0]

    def keep(self, mask: Array) -> None:
        self.states, self.weights = self.states[mask], self.weights[mask]

    def chosen(self, t: int) -> tuple[Indices, Transitions]:
        """The pairs that are chosen at step t, and their transitions. Each gets its state and weight.

        Whatever stops there is let go.
        """
        step = self.whole.plan.steps[t]
        self.keep(~step.choices.ends(self.states))
        mixtures = self.whole.plan.picks[t].mixtures(self.states)
        self.states, self.weights = mixtures.spread(self.states), mixtures.shared_out(self.weights)
        return mixtures.pairs, step.after(mixtures.pairs)

    def advance(self, after: Transitions) -> None:
        arrived = arrived_by(stochastic, after, self.weights)
        self.states = np.flatnonzero(arrived)
        self.weights = arrived[self.states]


def require_probabilities(whole: Solved, query: str, function: object, *parameters: str) -> None:
    if not (whole.model.monad.weights_add_up or whole.model.monad.is_certain):
        raise TypeError(
            f"{query} needs probabilities, and {whole.model.name} has none. Use state_distributions(start) "
            "for the states that are possible, and worst_trajectory or best_trajectory for the extremes."
        )
    if not callable(function):
        raise TypeError(f"{query} takes a function and then a start, but got {show(function, 60)} first.")
    if takes(function, len(parameters)) is False:
        raise TypeError(f"{query} takes a function of ({', '.join(parameters)}), which this one is not.")


def chance(
    whole: Solved, event: Callable[[int, Any], object], starts: Mapping[int, Weight], first: int
) -> Any:
    """A path counts once, so it is let go at the first step at which the event is true."""
    flow, tables, total = Flow(whole, starts), whole.domain.tables, 0
    for t in range(first, len(tables.spaces)):
        xs = widened(tables.spaces[t].take(flow.states))
        happens = np.array([_truth(event(t, x), t, x) for x in xs], bool)
        total += sum(flow.weights[happens].tolist())
        flow.keep(~happens)
        if t < len(tables.steps):
            flow.advance(flow.chosen(t)[1])
    return min(total, 1.0) if isinstance(total, float) else total  # rounding can carry it just over


def _truth(answer: object, t: int, x: State) -> bool:
    if number(answer) not in (0, 1):
        raise TypeError(f"{call('event', {'t': t, 'x': x})} returned {show(answer, 60)}, not True or False.")
    return bool(answer)


def expected(
    whole: Solved, quantity: Callable[[Any], object], starts: Mapping[int, Weight], first: int
) -> Any:
    total = 0
    for taken, probability in _steps_taken(whole, starts, first):
        if (amount := number(answer := quantity(taken))) is None:
            raise TypeError(f"quantity({show(taken)}) returned {show(answer, 60)}, not a finite number.")
        total += probability * amount
    return total


def _steps_taken(
    whole: Solved, starts: Mapping[int, Weight], first: int
) -> Iterator[tuple[StepTaken, Weight]]:
    flow = Flow(whole, starts)
    for t, step in enumerate(whole.plan.steps[first:], first):
        pairs, after = flow.chosen(t)
        spread, points = after.rows.spread, after.landing.points()
        columns = (
            step.states.take(spread(flow.states)),
            step.choices.controls.take(spread(pairs)),
            (points if after.noise is None else after.noise).take(),
            points.take(),
        )
        odds = spread(flow.weights) if after.weights is None else spread(flow.weights) * after.weights
        for probability, *fields in zip(odds.tolist(), *map(widened, columns), strict=True):
            yield StepTaken(t, *fields), probability
        flow.advance(after)
