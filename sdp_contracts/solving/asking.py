"""Ask a solved problem about cases that its tables do not hold, through the pipeline that built them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.evaluating.matrices import matrix_of
from sdp_contracts.introspection.source import short_path
from sdp_contracts.model import Model
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.assembly import Room
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.links import Choices
from sdp_contracts.steps.step import Step, Tables

AT_ONCE = 1 << 19
"""About how many pairs and transitions a query builds at a time."""
FEW = 16
"""States. With so few, it does not pay to lay arrays out for speed."""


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
    return max(AT_ONCE * len(step.states) // (len(step.controls) + step.by_z.total + 1), 1)


class Asking:
    """One query's calls. It must `require_unchanged` each step before it asks about that."""

    def __init__(self, model: Model, tables: Tables, compared: set[object] | None) -> None:
        self.model, self.tables = model, tables
        self.in_full, self.compared = compared is not None, set() if compared is None else compared
        self.pipelines: dict[bool, Pipeline] = {}

    @contextmanager
    def pipeline(self, states: int) -> Iterator[Pipeline]:
        """The one for so many states. A fault that it meets is raised at the end."""
        is_large = states > FEW
        pipeline = self.pipelines.pop(is_large, None) or Pipeline.for_a_query(self.model, is_large)
        yield pipeline
        if violation := next(map(pipeline.faults.violation, pipeline.faults.gaps), None):
            raise in_a_query(violation)
        pipeline.forget()
        self.pipelines[is_large] = pipeline

    def step(self, t: int, start: Space | Choices) -> Step:
        """Step t from these points, with all their open controls or with these alone."""
        with self.pipeline(len(start if isinstance(start, Space) else start.states)) as pipeline:
            outline = pipeline.outline(t, pipeline.choices(t, start) if isinstance(start, Space) else start)
            room = Room(0, outline.draws.by_z.total if outline.draws else len(outline.posts.zs))
            following = pipeline.following(self.tables.spaces[t + 1], noting_clips=isinstance(start, Choices))
            return pipeline.build(outline, pipeline.asked(outline), following, room)

    def terminal(self, points: Pool) -> Values:
        with self.pipeline(len(points)) as pipeline:
            return pipeline.asker.terminal(Coded(points))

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
        new = _content(self.step(t, space), np.arange(len(states)))
        return all(map(_is_alike, new, _content(self.tables.steps[t], states)))


def _content(step: Step, states: Indices) -> Iterator[object]:
    """All that the tables hold of some states, however they are laid out."""
    pairs = step.by_state.entries(states)
    first, numbers = distinct_rows([zs := step.posts.of(pairs)], len(zs))
    entries = step.by_z.entries(zs := zs[first])
    yield from (step.choices.ends(states), step.choices.split(states)[2])
    yield from (step.by_state.take(states).sizes, step.controls.take(pairs))
    yield from (step.posts.paid(pairs), numbers, step.rewards(entries), *step.landing.part(entries).arrays)
    yield None if step.chances.weight is None else step.chances.weights(zs)


def _is_alike(new: object, old: object) -> bool:
    if not (isinstance(new, np.ndarray) and isinstance(old, np.ndarray)):
        return new == old or roughly_equal(new, old)
    if object in (new.dtype, old.dtype):
        return roughly_equal(new.tolist(), old.tolist())
    return new.shape == old.shape and np.allclose(new, old, rtol=1e-6 * (new.dtype.kind == "f"), atol=1e-12)
