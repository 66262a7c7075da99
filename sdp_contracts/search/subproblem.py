"""The part of a problem that the literal solver can afford, and policy sequences on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.rows import numbers_in
from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.search.confinement import confined, misinformed, require_same_domain
from sdp_contracts.search.defaults.mixing import some_mixtures
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked
from sdp_contracts.search.leeway import Leeway
from sdp_contracts.search.subject import Subject, optimal
from sdp_contracts.solving.choosing import Stage
from sdp_contracts.solving.choosing.interval import trial
from sdp_contracts.solving.literal_rules import Mixed
from sdp_contracts.solving.plans import require_closed
from sdp_contracts.solving.reference import PolicySeq, Reference, nil
from sdp_contracts.solving.solution import Solution
from sdp_contracts.steps import Asking
from sdp_contracts.text.display import count

PAIR = 6
"""What the literal solver spends on a pair, besides its transitions, counted in transitions."""

Policies = PolicySeq[State, Control]
Changes = Mapping[tuple[int, State], Control]


class Subproblem:
    """The whole of a small problem. Otherwise the last steps from a few states, and all they lead to."""

    literal: Reference[State, Control]

    def __init__(self, subject: Subject) -> None:
        self.subject, self.model = subject, subject.model
        self.objective, self.horizon = subject.objective, subject.model.horizon
        model, domain, tables, base = (
            subject.model,
            subject.domain,
            subject.tables,
            subject.literal or Reference,
        )
        self.whole = tables.spelt_out + PAIR * (tables.pairs + self.horizon) <= subject.profile.literal
        if self.whole:
            self.layers = {t: np.flatnonzero(domain.usable(t)).tolist() for t in range(self.horizon + 1)}
        else:
            self.layers = self._late_part()
        self.start = min(self.layers)
        self.xs = {t: tables.spaces[t].take(np.array(states, int)) for t, states in self.layers.items()}
        require_closed(model, domain)  # so that a false postulate is not taken for a fault of ours
        base = _with_samples(base, self._on_the_interval) if tables.has_intervals else base
        self.literal = base(model, tables.has_intervals) if self.whole else confined(base, subject, self.xs)
        if self.whole:
            require_same_domain(self.literal, self.xs)
        self.solution = Solution[State, Control](*subject.once(optimal))
        self.leq = Leeway(subject).leq
        self._extended: dict[tuple[int, Policies], Policies] = {}
        self._optimal: dict[Policies, bool] = {}
        self._good: dict[tuple[int, State], tuple[Control, ...]] = {}
        self._rng, self._drawn = subject.rng(), dict[int, dict[State, list[Control]]]()

    @property
    def sampling(self) -> str:
        """What `good` is only a sample of, as the end of a sentence."""
        some = ["mixtures"] * bool(self.model.shocks) + [
            "numbers of the Interval"
        ] * self.subject.tables.has_intervals
        return f", with some {' and some '.join(some)}" if some else ""

    def on_rivals(self, cases: int, what: str, are_all: bool) -> Evidence:
        """The evidence from trying these rivals, which may be all that `good` allows."""
        are_all = are_all and not self.sampling
        return checked(
            cases, f"{'all ' * are_all}{what}, {self.extent}{self.sampling}", every=are_all and self.whole
        )

    @property
    def extent(self) -> str:
        if self.whole:
            return "from every usable state at every step"
        return (
            f"on the last {count(self.horizon - self.start, 'step')} from "
            f"{count(len(self.xs[self.start]), 'sampled state')}"
        )

    def _late_part(self) -> dict[int, list[int]]:
        best, usable_at = None, self.subject.domain.usable
        # Where the process always stops early, the last steps have no states.
        end = next((t for t in range(self.horizon, 0, -1) if usable_at(t).any()), 0)
        for n in sorted({min(2**k, end) for k in range(end.bit_length() + 1)}):
            usable = np.flatnonzero(usable_at(end - n)).tolist()
            starts = self.subject.rng().sample(usable, min(len(usable), 16))
            fits = (self._closure(end - n, starts[:k], best is None and k == 1) for k in (16, 4, 1) if starts)
            if (layers := next(filter(None, fits), None)) is None:
                break
            best = layers
        if best is None:
            raise DoesNotApply("no state is both reachable and viable")
        return best

    def _closure(self, start: int, states: list[int], at_any_cost: bool) -> dict[int, list[int]] | None:
        layers, budget = {start: sorted(states)}, self.subject.profile.literal
        for t in range(start, self.horizon):
            step, following = self.subject.tables.steps[t], set[int]()
            for state in layers[t]:
                pairs = np.array(step.choices.pairs_of(state), int)
                budget -= PAIR * len(pairs) + step.after(pairs).rows.total
                if budget < 0 and not at_any_cost:
                    return None
                good = np.array(self.subject.domain.good_pairs(t, state), int)
                following.update(step.after(good).landing.states().tolist())
            if step.choices.lines:  # the solver's own controls may lead elsewhere
                own = self.subject.once(optimal).plan.steps[t]
                following.update(own.successors(own.choices.pairs_in(np.array(layers[t], int))).tolist())
            layers[t + 1] = sorted(following)
        return layers

    def ends(self, t: int, x: State) -> bool:
        return t == self.horizon or self.literal.stops(t, x)

    def deciding(self, t: int) -> list[State]:
        """The states at step t in which the process goes on."""
        return [x for x in self.xs[t] if not self.ends(t, x)]

    def cons(self, p: Mapping[State, Control], ps: Policies) -> Policies:
        """`p :: ps`, as the same object each time, so that its values are remembered."""
        if (id(p), ps) not in self._extended:
            self._extended[id(p), ps] = ps.cons(p)
        return self._extended[id(p), ps]

    def chosen(self, t: int, x: State) -> Control:
        """The fast solver's control, or its mixture."""
        return Mixed.of(self.solution.choice_probabilities(t, x))

    def sequence(self, policy: Callable[[int, State], Control]) -> Policies:
        ps: Policies = nil(self.horizon)
        for t in reversed(range(self.start, self.horizon)):
            ps = ps.cons({x: policy(t, x) for x in self.deciding(t)})
        return ps

    def good(self, t: int, x: State) -> tuple[Control, ...]:
        """What a rival may choose: the good controls, or a sample where there is no end of them."""
        if (t, x) not in self._good:
            ys = self.literal.good_controls(t, self.horizon - t - 1, x)
            ys = tuple(dict.fromkeys(ys + self._on_the_interval(t, x)))
            self._good[t, x] = ys + some_mixtures(ys, self._rng) if self.model.shocks else ys
        return self._good[t, x]

    def _on_the_interval(self, t: int, x: State) -> tuple[Control, ...]:
        """Besides its points: what the solver found, and numbers at random that lead nowhere but to `xs`."""
        if not self.subject.tables.steps[t].choices.lines:
            return ()
        if t not in self._drawn:
            self._drawn[t] = self._draws(t) if t in self.layers else {}
        found = self.subject.once(optimal).plan.steps[t].choices
        return *found.controls_of(found.states.number(x)), *self._drawn[t].get(x, ())

    def _draws(self, t: int) -> dict[State, list[Control]]:
        tables, draws = self.subject.tables, dict[State, list[Control]]()
        lines, asking = tables.steps[t].choices.lines, Asking.of_a_solve(self.model, tables)
        assert lines
        if len(which := numbers_in(lines.of_states.entries(np.array(self.layers[t], int)), len(lines.rows))):
            numbers = lines.along(which, np.array([[self._rng.random() for _ in which]]))
            step = trial(
                Stage(self.model, self.subject.domain, t, tables.steps[t], asking), which, numbers
            ).step
            for pair in np.flatnonzero(step.feasible(np.isin(np.arange(len(step.next)), self.layers[t + 1]))):
                x, y = step.pair(int(pair))
                draws.setdefault(x, []).append(y)
        return draws

    def told_value(self, t: int, x: State) -> Value:
        """The fast solver's value of a state that a good control leads to."""
        if not self.literal.counts(t, x):
            raise misinformed(t, x, "reachable", False)
        return self.solution.value(t, x)

    def best_extension(self, ps: Policies, order: int = 1) -> dict[State, Control]:
        """In each state, the first best control if ps is followed afterwards. With order -1, the last."""
        t, result = ps.t - 1, {}
        for x in self.deciding(t):
            own = (
                [self.literal.best(t, ps.n, x, partial(self.literal.choosing, x, ps))]
                if self.sampling
                else []
            )
            ys = (*self.good(t, x), *own)[::order]
            result[x] = ys[self.objective.best([self.literal.cval(x, y, ps) for y in ys])]
        return result

    def is_opt_ext(self, ps: Policies, p: Mapping[State, Control]) -> bool:
        """The paper's OptExt. A policy's value in x depends only on its control there."""
        t, cval, extended = ps.t - 1, self.literal.cval, self.cons(p, ps)
        if extended not in self._optimal:
            self._optimal[extended] = all(
                self.leq(t, cval(x, y, ps), cval(x, p[x], ps))
                for x in self.deciding(t)
                for y in self.good(t, x)
            )
        return self._optimal[extended]

    def equal(self, t: int, a: Value, b: Value) -> bool:
        return self.leq(t, a, b) and self.leq(t, b, a)


def _with_samples(base: Any, sample: Callable[[int, State], tuple[Control, ...]]) -> Any:
    """The literal solver, with a sample in the place of its own search. The theorems are exact on that."""

    class OnSamples(base):  # type: ignore[misc]
        def searched(self, t: int, n: int, x: State, f: object) -> tuple[Control, ...]:
            return sample(t, x)

    return OnSamples


def suffixes(ps: Policies) -> list[Policies]:
    """The sequence and its tails, shortest first."""
    result = [ps]
    while result[-1].tail:
        result.append(result[-1].tail)
    return result[::-1]


def altered(ps: Policies, changes: Changes) -> Policies:
    """The sequence with other controls in some places. An untouched tail is shared, with its values."""
    by_step: dict[int, dict[State, Control]] = {}
    for (t, x), y in changes.items():
        by_step.setdefault(t, {})[x] = y
    result, *longer = suffixes(ps)
    for suffix in longer:
        progress("Testing theorems", 1 - suffix.n / ps.n)
        untouched = suffix.tail is result and suffix.t not in by_step
        result = suffix if untouched else result.cons({**suffix.head, **by_step.get(suffix.t, {})})
    return result
