"""Ask a solved problem about cases that its tables do not hold, in the way that they were built."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.evaluating import TRUSTING, Answers, Batch, matrix_of
from sdp_contracts.evaluating.evaluator import Care
from sdp_contracts.introspection.source import short_path
from sdp_contracts.model import Model
from sdp_contracts.screening.asker import Asker
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.builder import StepBuilder
from sdp_contracts.steps.drawing import Taken
from sdp_contracts.steps.links import Choices
from sdp_contracts.steps.step import Step
from sdp_contracts.steps.tables import Tables

AT_ONCE = 1 << 19
"""About how many pairs and transitions a query builds at a time."""
FEW = 16
"""States. With so few, it does not pay to lay arrays out for speed."""
_FOR_MANY = Care(tried_alone=0, minds_only_gaps=True)


def has_changed(model: Model) -> SdpError:
    return SdpError(
        f"{model.name} has changed since it was solved, and this query would have to ask it again.\n"
        "Solve it again."
    )


def in_a_query(fault: Violation | SdpError) -> SdpError:
    """The error for a fault in a case that was never checked. It gives the call, its line and the advice."""
    if isinstance(fault, SdpError):
        return fault
    place = f" ({short_path(at.path)}:{at.line})" if (at := fault.location) else ""
    return SdpError(str(replace(fault, facts=fault.facts + place, count=None)))


def at_once(step: Step) -> int:
    """How many states to build at a time, if they are like those of this step."""
    return max(AT_ONCE * len(step.states) // (step.pairs + step.size + 1), 1)


class Asking:
    """One query's calls. It must `require_unchanged` each step before it asks about that."""

    def __init__(self, model: Model, tables: Tables, compared: set[object] | None) -> None:
        self.model, self.tables = model, tables
        self.in_full, self.compared = compared is not None, set() if compared is None else compared
        self.askers: dict[Care, Asker] = {}

    @contextmanager
    def _builder(self, states: int) -> Iterator[StepBuilder]:
        """A builder for so many states. A fault that it meets is raised at the end, as a `Violation`."""
        care = _FOR_MANY if states > FEW else TRUSTING
        asker = self.askers.pop(care, None) or Asker(self.model, care)
        yield StepBuilder(asker)
        if violation := next(map(asker.faults.violation, asker.faults.gaps), None):
            raise violation
        self.askers[care] = asker

    def step_from(self, t: int, points: Space) -> Step:
        """Step t from these points, with all their open controls."""
        with self._builder(len(points)) as builder:
            outline = builder.outline(t, builder.choices(t, points))
            return builder.build(outline, builder.locator(t, self.tables.spaces[t + 1]))

    def step_with(self, t: int, choices: Choices) -> Step:
        """Step t with these choices alone. Its landing says which points were clipped."""
        with self._builder(len(choices.states)) as builder:
            locator = builder.locator_noting_clips(t, self.tables.spaces[t + 1])
            return builder.build(builder.outline(t, choices), locator)

    def replayed(self, t: int, step: Step, pairs: Indices, ws: Coded) -> Taken:
        """What follows each of these pairs of a step, if chance draws its w."""
        move, cases = self.model.chance.move, step.zs.only(step.zs_of(pairs))
        batch = Batch((t,), cases, np.arange(len(pairs)), ws=ws if move else None)
        with self._builder(len(pairs)) as builder:
            answers = builder.asker.outcomes(move, batch) if move else Answers(batch, Coded(Pool(ws.take())))
            landed = builder.locator_noting_clips(t, step.next).land(answers)
            return Taken(ws, landed.landing, builder.rewards(landed.batch))

    def terminal(self, points: Pool) -> Values:
        """The worth of ending in each of these points."""
        with self._builder(len(points)) as builder:
            return builder.asker.terminal(Coded(points))

    def require_unchanged(self, t: int, state: int) -> None:
        """Hold the callbacks to the tables of step t: in this state, or in all if the digest cannot tell."""
        is_last = t == len(self.tables.steps)
        is_timeless = all(
            c.ignores_t for c in self.model.callbacks.values() if c.role and "t" in c.parameters
        )
        key = self.tables.steps[t] if is_timeless and not is_last else t
        if key in self.compared or matrix_of(self.model):
            return
        states = np.arange(len(self.tables.spaces[t])) if self.in_full else np.array([state])
        size = len(states) if is_last else at_once(self.tables.steps[t])
        try:
            is_alike = all(self._is_as_before(t, states[i : i + size]) for i in range(0, len(states), size))
        except (SdpError, Violation) as error:
            raise has_changed(self.model) from error
        if not is_alike:
            raise has_changed(self.model)
        self.compared.add(key)

    def _is_as_before(self, t: int, states: Indices) -> bool:
        space = Space(self.tables.spaces[t].take(states))
        if t == len(self.tables.steps):
            return _is_alike(self.terminal(space), self.tables.terminal[states])
        new = _content(self.step_from(t, space), np.arange(len(states)))
        return all(map(_is_alike, new, _content(self.tables.steps[t], states)))


def _content(step: Step, states: Indices) -> Iterator[object]:
    """All that the tables hold of some states, however they are laid out."""
    pairs = step.choices.by_state.entries(states)
    first, numbers = distinct_rows([zs := step.posts.of(pairs)], len(zs))
    entries = step.by_z.entries(zs := zs[first])
    yield from (step.choices.ends(states), step.choices.split(states)[2])
    yield from (step.choices.by_state.take(states).sizes, step.choices.controls.take(pairs))
    yield from (step.posts.paid(pairs), numbers, step.rewards(entries), *step.landing.part(entries).arrays)
    yield None if step.chances.weight is None else step.chances.weights(zs)


def _is_alike(new: object, old: object) -> bool:
    if not (isinstance(new, np.ndarray) and isinstance(old, np.ndarray)):
        return new == old or roughly_equal(new, old)
    if object in (new.dtype, old.dtype):
        return roughly_equal(new.tolist(), old.tolist())
    return new.shape == old.shape and np.allclose(new, old, rtol=1e-6 * (new.dtype.kind == "f"), atol=1e-12)
