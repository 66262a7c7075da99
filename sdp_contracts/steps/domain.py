"""Where policies live: the states that are viable and reachable, and their good controls (section 6.2)."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Array, Indices, Mask, State, Structure
from sdp_contracts.model import Model
from sdp_contracts.steps.step import Step
from sdp_contracts.steps.tables import Tables


def _iterate(steps: Iterable[Step], first: Mask, advance: Callable[[Step, Mask], Mask]) -> list[Mask]:
    """Apply `advance` step after step. A fixed point is computed, and stored, once."""
    masks, settled = [first], None
    for step in steps:
        mask = masks[-1] if step is settled else advance(step, masks[-1])
        if mask is masks[-1] or np.array_equal(mask, masks[-1]):
            mask, settled = masks[-1], step
        else:
            settled = None
        masks.append(mask)
    return masks


def _backwards(tables: Tables, advance: Callable[[Step, Mask], Mask]) -> list[Mask]:
    """The same from the horizon, where every state counts. The masks come in the order of t."""
    return _iterate(reversed(tables.steps), np.ones(len(tables.spaces[-1]), bool), advance)[::-1]


def reached(steps: Iterable[Step], start: Mask) -> list[Mask]:
    return _iterate(steps, start, Step.image)


def claimed(model: Model, tables: Tables, member: str, t: int, *n: int) -> Mask:
    """What the user's `viable` or `reachable` says of every state at step t."""
    xs = tables.spaces[t].items
    return np.fromiter((model.callbacks[member].ask(t, *n, x) for x in xs), bool, len(xs))


class Domain:
    """With a model, its own `viable`, `succs`, `reachable` and `preds` are used wherever it has them."""

    is_narrowed = False
    is_widened = False

    def __init__(self, tables: Tables, model: Model | None = None, viable: list[Mask] | None = None) -> None:
        self.tables, self.horizon = tables, len(tables.steps)
        self.initial = np.zeros(len(tables.spaces[0]), bool)
        self.initial[tables.initial] = True
        steps = range(self.horizon + 1)
        if viable:  # it was worked out before
            self.viable = viable
        elif model and "viable" in model.callbacks:
            self.viable = [claimed(model, tables, "viable", t, self.horizon - t) for t in steps]
        elif model and "succs" in model.callbacks:
            self.viable = [np.ones(len(tables.spaces[-1]), bool)]
            for t in reversed(steps[:-1]):
                self.viable.append(self._by_succs(model, t, self.viable[-1]))
            self.viable.reverse()
        else:
            self.viable = _backwards(tables, Step.can_go_on)
        if model and "reachable" in model.callbacks:
            self.reachable = [claimed(model, tables, "reachable", t) for t in steps]
        elif model and "preds" in model.callbacks:
            self.reachable = [self.initial]
            for t in steps[:-1]:
                self.reachable.append(self._by_preds(model, t, self.reachable[-1]))
        self._good: tuple[Step, Mask, Mask] | None = None

    @property
    def is_everywhere(self) -> bool:
        """Whether a state need not be reachable.

        With interpolation a query may be about any point, and an interval may lead where its points do not.
        """
        tables = self.tables
        return (self.is_widened or tables.interpolates or tables.has_intervals) and not self.is_narrowed

    @cached_property
    def reachable(self) -> list[Mask]:
        return reached(self.tables.steps, self.initial)

    def usable(self, t: int) -> Mask:
        """For each state at step t, whether a policy is defined there: it is viable, and reachable too."""
        if self.is_everywhere:
            return self.viable[t]
        at_hand = t == 0 and "reachable" not in vars(self)  # spares a walk through the tables
        mask: Array = self.viable[t] & (self.initial if at_hand else self.reachable[t])
        return mask

    def deciding(self, t: int) -> Indices:
        """The numbers of the usable states at step t in which the process goes on."""
        return self.tables.steps[t].choices.split(np.flatnonzero(self.usable(t)))[0]

    def narrowed(self, visited: list[Mask]) -> Domain:
        """The domain of a policy that is followed from one state, and visits only these."""
        result = copy.copy(self)
        result.initial, result.reachable, result.is_narrowed = visited[0], visited, True
        return result

    def widened(self) -> Domain:
        """The domain of a policy for every viable state."""
        result = copy.copy(self)
        result.is_widened = True
        return result

    def good(self, t: int, step: Step | None = None) -> Mask:
        """For each pair at step t, or of this `step` in its place, whether it is feasible to the horizon."""
        viable, known = self.viable[t + 1], self._good
        if step is not None and step is not self.tables.steps[t]:
            return step.feasible(viable)
        if known is None or known[1] is not viable or known[0] is not self.tables.steps[t]:
            known = self._good = self.tables.steps[t], viable, self.tables.steps[t].feasible(viable)
        return known[2]

    def open_pairs(self, t: int, step: Step | None = None) -> Mask:
        """For each pair, whether its state is usable and its outcomes all have a value.

        `step` takes the place of step t. If it starts from points between states, all of those are usable.
        """
        step = step or self.tables.steps[t]
        good = step.feasible(self.usable(t + 1)) if self.is_narrowed else self.good(t, step)
        return good & step.choices.per_pair(self.usable(t)) if step.states is self.tables.spaces[t] else good

    def good_pairs(self, t: int, state: int) -> list[int]:
        """The pairs of one state whose outcomes all have a value."""
        viable = self.usable(t + 1) if self.is_narrowed else self.viable[t + 1]
        return list(self.tables.steps[t].feasible_in(state, viable).tolist())

    @cached_property
    def lasts(self) -> list[Array]:
        """For each state, how many steps the best policy can guarantee, up to the horizon."""
        lasts = [np.zeros(len(self.tables.spaces[-1]), np.int32)]
        for step in reversed(self.tables.steps):
            by_pair = step.over_outcomes(np.minimum, step.landing.least(lasts[-1]), -1) + 1
            lasts.append(step.choices.reduce(np.maximum, by_pair, no_choice=0, ending=len(lasts)))
        return lasts[::-1]

    @cached_property
    def viable_at_best(self) -> list[Mask]:
        """What `viable` would be, if a point between grid points needed only one viable neighbour."""

        def can_go_on(step: Step, later: Mask) -> Mask:
            by_pair = step.over_outcomes(np.logical_and, ~step.landing.least(~later), False)
            return step.choices.reduce(np.logical_or, by_pair, no_choice=False, ending=True)

        return _backwards(self.tables, can_go_on)

    def least_risk(self, t: int) -> Array:
        """The chance of a dead end under the safest policy. Unlike its complement, it shows when tiny."""
        risk = np.zeros(len(self.tables.spaces[-1]))
        for step in reversed(self.tables.steps[t:]):
            by_transition = step.chances.weights().astype(float) * step.landing.values(risk)
            by_pair = step.over_outcomes(np.add, by_transition, 1)
            risk = step.choices.reduce(np.minimum, by_pair, no_choice=1, ending=0)
        return risk

    def _by_succs(self, model: Model, t: int, viable_next: Mask) -> Mask:
        def feasible(structure: Structure) -> bool:
            found = list(map(self.tables.spaces[t + 1].neighbours, model.monad.support(structure)))
            return bool(found) and all(around and all(viable_next[i] for i, _ in around) for around in found)

        choices, viable = self.tables.steps[t].choices, np.ones(len(self.tables.spaces[t]), bool)
        for state in choices.split(np.arange(len(viable)))[0].tolist():
            viable[state] = any(map(feasible, succs(model, t, choices.states.items[state])))
        return viable

    def _by_preds(self, model: Model, t: int, reachable: Mask) -> Mask:
        find = self.tables.spaces[t].find
        sources = (map(find, model.callbacks["preds"].ask(t, x)) for x in self.tables.spaces[t + 1].items)
        return np.array([any(i is not None and reachable[i] for i in places) for places in sources], bool)


def succs(model: Model, t: int, x: State) -> list[Structure]:
    """The user's `succs`, each as a structure of the monad."""
    structures = []
    for raw in model.callbacks["succs"].ask(t, x):
        try:
            structures.append(model.monad.coerce(raw))
            list(model.monad.support(structures[-1]))
        except TOO_LARGE:
            raise
        except Exception:
            text = "holds something that step could not return."
            advice = "Return [step(t, x, y) for each control y]."
            raise model.callbacks["succs"].violation(
                {"t": t, "x": x}, text, advice, law="succsSpec2"
            ) from None
    return structures
