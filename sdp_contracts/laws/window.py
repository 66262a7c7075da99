"""The part of a problem that the literal solver can afford, and policy sequences on it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.display import count
from sdp_contracts.base.options import progress
from sdp_contracts.laws.subject import Skip, Subject
from sdp_contracts.solving.reference import PolicySeq, Reference, nil
from sdp_contracts.solving.solution import Solution

PAIR = 6
"""What the literal solver spends on a pair, besides its transitions, counted in transitions."""

Changes = Mapping[tuple[int, Any], Any]


class Window:
    """The whole of a small problem. Otherwise the last steps from a few states, and all they lead to."""

    def __init__(self, s: Subject) -> None:
        self.s, self.model, self.horizon = s, s.model, s.model.horizon
        tables, base = s.tables, s.literal or Reference
        self.whole = (
            tables.work + PAIR * sum(len(stage.controls) + 1 for stage in tables.stages) <= s.profile.literal
        )
        if self.whole:
            self.layers = {t: np.flatnonzero(s.domain.usable(t)).tolist() for t in range(self.horizon + 1)}
        else:
            self.layers = self._late_part()
        self.start = min(self.layers)
        self.xs = {t: tables.spaces[t].array[states].tolist() for t, states in self.layers.items()}
        self.paper: Reference = base(s.model) if self.whole else _confined(base, s, self.xs)
        self.solution: Solution[Any, Any] = Solution(s.model, s.domain, s.solver(s.model, s.domain))
        self.scale = 0 if s.model.algebra else tables.largest

    @property
    def extent(self) -> str:
        if self.whole:
            return "from every usable state at every step"
        return (
            f"on the last {count(self.horizon - self.start, 'step')} from "
            f"{count(len(self.xs[self.start]), 'sampled state')}"
        )

    def _late_part(self) -> dict[int, list[int]]:
        best = None
        for n in sorted({min(2**k, self.horizon) for k in range(self.horizon.bit_length() + 1)}):
            usable = np.flatnonzero(self.s.domain.usable(self.horizon - n)).tolist()
            starts = self.s.rng().sample(usable, min(len(usable), 16))
            fits = (
                self._closure(self.horizon - n, starts[:k], best is None and k == 1)
                for k in (16, 4, 1)
                if starts
            )
            if (layers := next(filter(None, fits), None)) is None:
                break
            best = layers
        if best is None:
            raise Skip("does not apply: no state is both reachable and viable")
        return best

    def _closure(self, start: int, states: list[int], at_any_cost: bool) -> dict[int, list[int]] | None:
        layers, budget = {start: sorted(states)}, self.s.profile.literal
        for t in range(start, self.horizon):
            stage, following = self.s.tables.stages[t], set[int]()
            for state in layers[t]:
                pairs = stage.by_state.span(state)
                budget -= (
                    PAIR * len(pairs) + stage.by_pair.bounds[pairs.stop] - stage.by_pair.bounds[pairs.start]
                )
                if budget < 0 and not at_any_cost:
                    return None
                for pair in self.s.domain.good_pairs(t, state):
                    following.update(stage.target[stage.by_pair[pair]].tolist())
            layers[t + 1] = sorted(following)
        return layers

    def sequence(self, policy: Any) -> PolicySeq:
        ps = nil(self.horizon)
        for t in reversed(range(self.start, self.horizon)):
            ps = ps.cons({x: policy(t, x) for x in self.xs[t]})
        return ps

    def good(self, t: int, x: Any) -> tuple[Any, ...]:
        return self.paper.good_controls(t, self.horizon - t - 1, x)

    def beats(self, a: Any, b: Any, slack: float = 1e-9) -> bool:
        """Whether value a is higher than b by more than rounding."""
        if self.model.algebra or not (isinstance(a, float) or isinstance(b, float)):
            return not self.model.leq(a, b)
        return bool(a - b > slack * max(abs(a), abs(b)) + slack / 1000 * self.scale)


def suffixes(ps: PolicySeq) -> list[PolicySeq]:
    """The sequence and its tails, shortest first."""
    result = [ps]
    while result[-1].tail:
        result.append(result[-1].tail)
    return result[::-1]


def altered(ps: PolicySeq, changes: Changes) -> PolicySeq:
    """The sequence with other controls in some places. An untouched tail is shared, with its values."""
    by_step: dict[int, dict[Any, Any]] = {}
    for (t, x), y in changes.items():
        by_step.setdefault(t, {})[x] = y
    result, *longer = suffixes(ps)
    for suffix in longer:
        progress("Testing theorems", 1 - suffix.n / ps.n)
        untouched = suffix.tail is result and suffix.t not in by_step
        result = suffix if untouched else result.cons({**suffix.head, **by_step.get(suffix.t, {})})
    return result


def _confined(base: Any, s: Subject, xs: Mapping[int, list[Any]]) -> Reference:
    """The literal solver, told which states are viable and reachable, as it cannot afford to find out."""

    def lookup(masks: Any, t: int, x: Any) -> bool:
        return bool(masks[t][s.tables.spaces[t].index[x]])

    class Confined(base):  # type: ignore[misc]
        def state(self, t: int, x: Any) -> Any:
            place = s.tables.spaces[t].find(x)
            return x if place is None else s.tables.spaces[t].items[place]

        def viable(self, t: int, n: int, x: Any) -> bool:
            return lookup(s.domain.viable, t, x)

        def reachable(self, t: int, x: Any) -> bool:
            return lookup(s.domain.reachable, t, x)

        def domain(self, t: int, n: int) -> Iterable[Any]:
            return xs[t]

    return Confined(s.model)
