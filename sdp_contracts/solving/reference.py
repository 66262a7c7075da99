"""Backwards induction as the paper writes it, with contracts where the paper passes proofs.

It is there to check the tabulated solver, so it calls the user's callbacks itself. The two share the
`Objective`. On a large problem, `search/confinement.py` tells it which states are usable, and tests what
it tells. It is slow on purpose: keep it readable.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Generic, cast

from sdp_contracts.base.types import Arguments, Control, Disturbance, State, Structure, Value, X, Y
from sdp_contracts.base.values import same_key
from sdp_contracts.grids.lattice import weighted_mean
from sdp_contracts.solving.contracts import ensure, require
from sdp_contracts.solving.definitions import Definitions
from sdp_contracts.solving.literal_rules import Mixed, logit, parts_of, peaks, worth
from sdp_contracts.solving.memo import memoised


@dataclass(frozen=True, eq=False, repr=False)
class PolicySeq(Generic[X, Y]):
    """Policies for steps t .. t+n-1. With n = 0 it is Nil; otherwise it is `head :: tail`."""

    t: int
    n: int
    head: Mapping[X, Y]
    tail: PolicySeq[X, Y] | None

    def cons(self, p: Mapping[X, Y]) -> PolicySeq[X, Y]:
        return PolicySeq(self.t - 1, self.n + 1, p, self)

    def __repr__(self) -> str:
        return f"<PolicySeq t={self.t} n={self.n}>"


def nil(t: int) -> PolicySeq[State, Control]:
    return PolicySeq(t, 0, {}, None)


class Reference(Definitions[X, Y]):
    # The value of a policy sequence (section 5.3)

    @memoised
    @require("Reachable x", lambda self, x, ps: self.counts(ps.t, x))
    @require("Viable n x", lambda self, x, ps: self.viable(ps.t, ps.n, x))
    def val(self, x: X, ps: PolicySeq[X, Y]) -> Value:
        if ps.tail is None or self.stops(ps.t, x):
            return self.model.choose.terminal_value(x)
        return self.cval(x, ps.head[x], ps.tail)

    @memoised
    @require("GoodCtrl t n x", lambda self, x, y, ps: self.is_good(ps.t - 1, ps.n, x, y))
    def cval(self, x: X, y: Y, ps: PolicySeq[X, Y]) -> Value:
        """The value of choosing y in x, and then following ps."""
        if isinstance(y, Mixed):
            return worth(self.model, partial(self.choosing, x, ps), y)
        return self.one_step(ps.t - 1, x, y, self.following(ps))

    @memoised
    def following(self, ps: PolicySeq[X, Y]) -> Callable[[X], Value]:
        return lambda x_next: self.val(x_next, ps)

    def one_step(self, t: int, x: X, y: Y, later: Callable[[X], Value]) -> Value:
        """The value of choosing y in x, given what each next state is worth."""
        if self.model.choose.paid is None:
            return self.measured((t, x, y), later)
        return self.objective.add(self.paid(t, x, y), self.measured_once(self.origin(t, x, y), later))

    def measured(self, origin: Arguments, later: Callable[[X], Value]) -> Value:
        def f(member: tuple[Disturbance, bool]) -> Value:
            reward, x_next = self.outcome(origin, member[0])
            states, weights = zip(*self.neighbours(origin[0] + 1, x_next), strict=True)
            return self.objective.at(origin[0]).plus(reward, weighted_mean(list(map(later, states)), weights))

        values = self.monad.fmap(f, self.monad.to_sub(self.draw(origin)))
        return self.objective.at(origin[0]).measure(values, lambda: self.model.chance.draw.case(origin))

    measured_once = memoised(measured)

    @memoised
    def good_set(self, t: int, n: int, x: X) -> frozenset[Y]:
        return frozenset(self.good_controls(t, n, x))

    def is_good(self, t: int, n: int, x: X, y: Y) -> bool:
        return all(
            part in self.good_set(t, n, x) or self.is_good_between(t, n, x, part) for part in parts_of(y)
        )

    def is_good_between(self, t: int, n: int, x: X, y: Y) -> bool:
        """Whether y is a good control of an interval, though it may be none of its points."""
        return y in (self.span(t, x) or ()) and self.is_open(t, x, y) and self.feasible(t, n, x, y)

    # Maximisation (section 3)

    def trusts(self, *laws: str) -> bool:
        return any(law in self.model.postulates for law in laws)

    @ensure(
        "MaxSpec",
        lambda self, ys, f, result: (
            self.trusts("MaxSpec") or all(self.objective.leq(f(y), result) for y in ys)
        ),
        blame="max",
    )
    def max(self, t: int, x: X, ys: tuple[Y, ...], f: Callable[[Y], Value]) -> Value:
        if "max" in self.own:
            return self.own["max"].ask(t, x, ys, f)
        best = f(ys[0])
        for y in ys:
            best = best if self.objective.leq(f(y), best) else f(y)
        return best

    @ensure(
        "ArgmaxSpec",
        lambda self, t, x, ys, f, result: (
            ("argmax" in self.own and self.trusts("ArgmaxSpec"))
            or self.objective.ties(f(result), self.max(t, x, ys, f))
        ),
        blame="argmax",
    )
    @ensure("ArgmaxSpec", lambda ys, result: any(same_key(y, result) for y in ys), blame="argmax")
    def argmax(self, t: int, x: X, ys: tuple[Y, ...], f: Callable[[Y], Value]) -> Y:
        if "argmax" in self.own:
            chosen: Y = self.own["argmax"].ask(t, x, ys, f)
            return chosen
        best = self.max(t, x, ys, f)
        return next((y for y in ys if self.objective.ties(f(y), best)), ys[0])

    def best(self, t: int, n: int, x: X, f: Callable[[Y], Value]) -> Y:
        """`argmax` over all that can be chosen in x, with n steps to follow. With shocks, the mixtures."""
        ys = self.good_controls(t, n, x) + self.searched(t, n, x, f)
        return cast(Y, logit(self.model, f, ys)) if self.model.shocks else self.argmax(t, x, ys, f)

    def searched(self, t: int, n: int, x: X, f: Callable[[Y], Value]) -> tuple[Y, ...]:
        """The controls at the peaks of f, if x has an interval."""

        def height(y: Y) -> Value:
            return self.objective.as_reward(f(y)) if self.is_good(t, n, x, y) else -math.inf

        return tuple(peaks(span, height)) if (span := self.span(t, x)) else ()

    # Backwards induction (sections 3 and 4.4)

    def deciding(self, t: int, n: int) -> list[X]:
        """The states in which a policy for (t, n) chooses."""
        return [x for x in self.domain(t, n) if not self.stops(t, x)]

    def is_opt_ext(self, ps: PolicySeq[X, Y], p: Mapping[X, Y]) -> bool:
        # The worth of a mixture is a sum, which rounds.
        leq = partial(self.objective.nearly_leq, size=1) if self.model.shocks else self.objective.leq
        return all(
            leq(self.cval(x, y, ps), self.cval(x, p[x], ps))
            for x in self.deciding(ps.t - 1, ps.n + 1)
            for y in self.good_controls(ps.t - 1, ps.n, x)
        )

    @ensure(
        "OptExt ps p",
        lambda self, ps, result: self.trusts("MaxSpec", "ArgmaxSpec") or self.is_opt_ext(ps, result),
    )
    def opt_ext(self, ps: PolicySeq[X, Y]) -> Mapping[X, Y]:
        t = ps.t - 1
        return {x: self.best(t, ps.n, x, partial(self.choosing, x, ps)) for x in self.deciding(t, ps.n + 1)}

    def choosing(self, x: X, ps: PolicySeq[X, Y], y: Y) -> Value:
        return self.cval(x, y, ps)

    def backwards_induction(self, t: int, n: int) -> PolicySeq[X, Y]:
        ps: PolicySeq[X, Y] = nil(t + n)
        for _ in range(n):
            ps = ps.cons(self.opt_ext(ps))
        return ps

    # Control sequences, for deterministic problems (sections 3 and 4.2)

    def value(self, t: int, x: X, ys: tuple[Y, ...]) -> Value:
        moves = []
        for now, y in enumerate(ys, t):
            origin, paid = self.origin(now, x, y), self.model.choose.paid and self.paid(now, x, y)
            reward, x = self.outcome(origin, self.draw(origin))
            moves.append((self.objective.at(now), paid, reward))
        value = self.model.choose.terminal_value(x)
        for objective, paid, reward in reversed(moves):
            value = objective.measure(objective.plus(reward, value))
            value = value if paid is None else objective.add(paid, value)
        return value

    # Trajectories (section 5.4)

    @memoised
    @require(
        "Reachable x, Viable n x", lambda self, x, ps: self.reachable(ps.t, x) and self.viable(ps.t, ps.n, x)
    )
    def state_ctrl_trj(self, x: X, ps: PolicySeq[X, Y]) -> Structure:
        """The structure of sequences (x, y, x', y', ..., final state)."""
        if ps.tail is None or self.stops(ps.t, x):
            return self.monad.ret((x,))
        y, tail = ps.head[x], ps.tail
        rest = self.monad.bind(
            self.monad.to_sub(self.step(ps.t, x, y)), lambda m: self.state_ctrl_trj(m[0], tail)
        )
        return self.monad.fmap(lambda xys: (x, y, *xys), rest)
