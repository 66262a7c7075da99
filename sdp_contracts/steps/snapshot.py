"""Tell whether a problem is still the one that its tables were built from."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.base.options import options
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.stopwatch import watching
from sdp_contracts.base.types import Indices
from sdp_contracts.context import Context
from sdp_contracts.evaluating import matrix_of
from sdp_contracts.introspection.fingerprint import Survey, settings, survey
from sdp_contracts.model import Model
from sdp_contracts.model.likeness import likeness
from sdp_contracts.steps.asking import Asking, at_once, in_a_query
from sdp_contracts.steps.building.keeping import with_unread_arguments
from sdp_contracts.steps.calls import Call, calls_around_steps, calls_in_steps
from sdp_contracts.steps.step import Step
from sdp_contracts.steps.tables import Tables
from sdp_contracts.text.display import show

BACKSTOP = 16
"""About how many calls of each callback are made again, in case the digest has missed a change."""


@dataclass(eq=False)
class Snapshot:
    """A problem as it was when its tables were right. It does not refer to the problem.

    - If the digest is the same, so is the problem, unless a few calls made again show otherwise.
    - If one of the `settings` has another value, the problem has changed.
    - Otherwise it cannot tell: a cache may have filled, or the code cannot be followed. The callbacks are
      then asked about all that is needed. So it is too with an empty snapshot, as that of a pickle is.
    """

    digest: bytes | None = None
    settings: Mapping[tuple[object, ...], object] = field(default_factory=dict)
    compared: set[object] | None = None
    """The steps for which the digest vouches, if not for all."""
    samples: int = 0
    """How many have been taken. Each asks about other cases."""

    @staticmethod
    def of(problem: object, found: Survey) -> Snapshot:
        """The problem as it is now, which is what the survey `found`."""
        return Snapshot(found.visible, settings(problem))

    def after_calls(self, problem: object) -> Snapshot:
        """The snapshot once we have called the callbacks. What they changed themselves is no setting."""
        digest = survey(problem).visible
        now = self.settings if digest == self.digest else settings(problem)
        kept = {path: value for path, value in self.settings.items() if now.get(path) == value}
        return replace(self, digest=digest, settings=kept)

    def looks_the_same(self, found: Survey) -> bool:
        """Whether nothing has changed in the part of the problem that a survey can see."""
        return found.visible == self.digest

    def answers_the_same(self, model: Model, tables: Tables) -> bool:
        """Whether a sample of calls, of every callback, gets the answers that the tables have."""
        sample = model, tables, BACKSTOP, self.samples
        return self._agree(model, chain(calls_around_steps(*sample), calls_in_steps(*sample)))

    @contextmanager
    def asking(self, model: Model, tables: Tables, ts: Sequence[int]) -> Iterator[Asking]:
        """For a query that asks the callbacks about these steps. If the problem has changed, it raises."""
        found = survey(model.context)
        asking = Asking(with_unread_arguments(model, found.used | found.validated), tables)
        # The query sees to its own size.
        with options(max_transitions=sys.maxsize), watching("A query on", model.name):
            if (change := self._new_setting(model, found)) or not self._holds(asking, found, ts):
                raise SdpError(
                    f"{model.name} has changed since it was solved, and this query would have to ask it "
                    f"again.\n{change}Solve it again."
                )
            try:
                yield asking
            except Violation as violation:
                raise in_a_query(violation) from None
            finally:
                vars(self).update(vars(self.after_calls(model.context)))

    def _new_setting(self, model: Model, found: Survey) -> str:
        """A sentence on a setting that has another value, if any has. One that no code reads is none."""
        now = {} if self.looks_the_same(found) else settings(model.context)
        read = {*found.used, *model.callbacks, *Context.__annotations__}
        for path, old in self.settings.items():
            if (new := now.get(path, old)) != old:
                names = [name for name in path if isinstance(name, str)]
                if names and names[0] in read:
                    return f"It had {show(old)} in {names[-1]}, and now has {show(new)}. "
        return ""

    def _holds(self, asking: Asking, found: Survey, ts: Sequence[int]) -> bool:
        model, tables = asking.model, asking.tables
        if found.digest is None or not self.looks_the_same(found):
            self.digest, self.compared = found.visible, set()
        is_timeless = all(c.ignores_t for c in model.callbacks.values() if c.role and "t" in c.parameters)
        for t in ts:
            key = tables.steps[t] if is_timeless and t < model.horizon else t
            if self.compared is not None and key not in self.compared:
                if not matrix_of(model) and not _is_as_before(asking, t):
                    return False
                self.compared.add(key)
        return self._agree(model, calls_in_steps(model, tables, BACKSTOP // 4, self.samples))

    def _agree(self, model: Model, calls: Iterable[Call]) -> bool:
        self.samples += 1
        calls = () if matrix_of(model) else calls  # its arrays cannot change
        try:
            return all(likeness(model, call.callback)(call.answer, call.again()) for call in calls)
        except Violation:
            return False


def _is_as_before(asking: Asking, t: int) -> bool:
    """Whether every state of step t gets the answers that the tables have."""
    tables, states = asking.tables, np.arange(len(asking.tables.spaces[t]))
    try:
        if t == len(tables.steps):
            return _is_alike(asking.terminal(tables.spaces[t]), tables.terminal)
        old = tables.steps[t]
        for some in np.split(states, range(size := at_once(old), len(states), size)):
            new = asking.step(t, old.states.part(some))
            if not all(map(_is_alike, _content(new, np.arange(len(some))), _content(old, some))):
                return False
    except (SdpError, Violation):
        return False
    return True


def _content(step: Step, states: Indices) -> Iterator[object]:
    """All that the tables hold of some states, however they are laid out."""
    choices, pairs = step.choices, step.choices.by_state.entries(states)
    first, numbers = distinct_rows([zs := step.zs_of(pairs)], len(zs))
    found = step.transitions(zs[first])
    yield from (choices.ends(states), choices.split(states)[2], choices.rows(states).sizes)
    yield from (choices.controls.take(pairs), step.paid(pairs), numbers)
    yield from (found.rewards, found.weights, found.landing.target, *found.landing.coordinates)


def _is_alike(new: object, old: object) -> bool:
    if not (isinstance(new, np.ndarray) and isinstance(old, np.ndarray)):
        return new == old or roughly_equal(new, old)
    if object in (new.dtype, old.dtype):
        return roughly_equal(new.tolist(), old.tolist())
    return new.shape == old.shape and np.allclose(new, old, rtol=1e-6 * (new.dtype.kind == "f"), atol=1e-12)
