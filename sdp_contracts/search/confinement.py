"""What the literal solver is told of a problem's domain, and the tests that hold it to the callbacks.

On a small problem it is told nothing, and the domain that it works out must be that of the tables. On a large
one it is told which states are viable and reachable. It then takes one step of its own definitions from a
sample of states, and must arrive at what it was told.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.types import Control, Mask, State
from sdp_contracts.grids.lattice import Lattice
from sdp_contracts.search.evidence import Dispute
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.reference import Reference
from sdp_contracts.text.display import show

States = Mapping[int, list[State]]


def require_same_domain(literal: Reference[State, Control], xs: States) -> None:
    """`xs` are the usable states of every step, according to the tables."""
    for t, told in xs.items():
        own = list(literal.domain(t, literal.model.horizon - t))
        for these, those, is_told in (told, set(own), True), (own, set(told), False):
            for x in (x for x in these if x not in those):
                raise misinformed(t, x, "both viable and reachable", is_told)


def confined(base: Any, subject: Subject, xs: States) -> Reference[State, Control]:
    """The literal solver on these states alone, once a sample of what it is told has been tested."""
    spaces, model = subject.tables.spaces, subject.model

    def lookup(masks: list[Mask], t: int, x: State) -> bool:
        if (state := spaces[t].find(x)) is None:
            raise misinformed(t, x, "a state", False)
        return bool(masks[t][state])

    class Confined(base):  # type: ignore[misc]
        def states(self, t: int) -> Mapping[State, State]:
            """Only its keys are read."""
            return super().states(t) if t == 0 else spaces[t].index

        def state(self, t: int, x: State) -> State:
            return spaces[t].settled(x)

        def lattice(self, t: int) -> Lattice | None:
            return spaces[t].lattice

        def viable(self, t: int, n: int, x: State) -> bool:
            return lookup(subject.domain.viable, t, x)

        def reachable(self, t: int, x: State) -> bool:
            return lookup(subject.domain.reachable, t, x)

        def preds(self, t: int, x_next: State) -> Iterable[State]:
            """The tables suggest where to look, and the callbacks have to agree."""
            if "preds" in self.own:
                return super().preds(t, x_next)  # type: ignore[no-any-return]
            tables = subject.once(ProblemView)

            def leads_there(x: State) -> bool:
                ys = (y for y, mx in tables.steps(t, x).items() if x_next in tables.landed(t + 1, mx))
                return x_next in _outcomes(self, t, x, filter(self.controls(t, x).__contains__, ys))

            return (x for x in tables.sources(t, x_next) if self.reachable(t, x) and leads_there(x))

        def domain(self, t: int, n: int) -> Iterable[State]:
            return xs[t]

    literal: Reference[State, Control] = Confined(model, subject.tables.has_intervals)
    for t, x, told in _some_claims(subject, subject.domain.viable):
        if base.viable(literal, t, model.horizon - t, x) != told:
            raise misinformed(t, x, "viable", told)
    reachable = [] if subject.domain.is_everywhere else _some_claims(subject, subject.domain.reachable)
    for t, x, told in reachable:
        if base.reachable(literal, t, x) != told:
            raise misinformed(t, x, "reachable", told)
    _require_closed(literal, xs)
    return literal


def _some_claims(subject: Subject, masks: list[Mask]) -> Iterator[tuple[int, State, bool]]:
    """A sample of (t, x, claim), with as many claims that are true as are false.

    A wrong claim spreads to earlier or later steps, but shows only where it starts. So some are drawn from
    the first and the last steps that have such claims.
    """
    per_state = subject.tables.work_per_state(1) + 1
    most = min(max(subject.profile.literal // (8 * per_state), 1), subject.profile.statements)
    for claim in (False, True):
        sizes = [int(np.count_nonzero(mask == claim)) for mask in masks]
        steps = np.flatnonzero(sizes).tolist()
        ends = [(t, i) for t in steps[:2] + steps[-2:] for _, i in subject.points([sizes[t]], most // 2)]
        for t, i in dict.fromkeys([*ends, *subject.points(sizes, most)]):
            yield t, subject.tables.spaces[t].items[np.flatnonzero(masks[t] == claim).item(i)], claim


def _require_closed(literal: Reference[State, Control], xs: States) -> None:
    """The states were gathered from the tables. By the callbacks, good controls must not lead out of them."""
    horizon = literal.model.horizon
    for t in range(min(xs), horizon):
        following = set(xs[t + 1])
        for x in literal.deciding(t, horizon - t):
            if not (good := literal.good_controls(t, horizon - t - 1, x)):
                raise misinformed(t, x, "viable", True)
            for x_next in _outcomes(literal, t, x, good):
                if x_next not in following or not literal.counts(t + 1, x_next):
                    raise misinformed(t + 1, x_next, f"reachable from {show(x)}", False)


def _outcomes(literal: Reference[State, Control], t: int, x: State, ys: Iterable[Control]) -> Iterator[State]:
    return (x_next for y in ys for x_next in literal.successors(t, x, y))


def misinformed(t: int, x: State, what: str, told: bool) -> Dispute:
    tables, callbacks = ("is", "is not") if told else ("is not", "is")
    text = f"By the tables, {show(x)} {tables} {what} at step {t}. By the callbacks, it {callbacks}."
    return Dispute(text, {"t": t, "x": x})
