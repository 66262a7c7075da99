"""Backwards induction as the paper writes it, with contracts where the paper passes proofs.

It calls the user's callbacks itself and shares no logic with the tabulated solver, which it is there to
check. It is slow on purpose: keep it readable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import icontract

from sdp_contracts.solving.memo import Memoised, memoised
from sdp_contracts.tables.model import Model

# Contracts stay on under `python -O`.
require = partial(icontract.require, enabled=True)
ensure = partial(icontract.ensure, enabled=True)

Policy = Mapping[Any, Any]


@dataclass(frozen=True, eq=False, repr=False)
class PolicySeq:
    """Policies for steps t .. t+n-1. With n = 0 it is Nil; otherwise it is `head :: tail`."""

    t: int
    n: int
    head: Policy
    tail: PolicySeq | None

    def cons(self, p: Policy) -> PolicySeq:
        return PolicySeq(self.t - 1, self.n + 1, p, self)


def nil(t: int) -> PolicySeq:
    return PolicySeq(t, 0, {}, None)


class Reference(Memoised):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model, self.M, self.own = model, model.monad, model.callbacks

    # The context (sections 4 and 5)

    @memoised
    def states(self, t: int) -> Mapping[Any, Any]:
        """Each state at step t, under every value that is equal to it."""
        if "states" in self.own:
            xs = self.model.ask_all("states", t)
        elif t == 0:
            xs = self.model.ask_all("initial_states")
        else:
            xs = [
                x_next
                for x in self.states(t - 1)
                for y in self.controls(t - 1, x)
                for x_next in self.M.support(self.answer(t - 1, x, y))
            ]
        return {x: x for x in dict.fromkeys(xs)}

    def state(self, t: int, x: Any) -> Any:
        return self.states(t).get(x, x)

    @memoised
    def controls(self, t: int, x: Any) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(self.model.ask_all("controls", t, x)))

    @memoised
    def answer(self, t: int, x: Any, y: Any) -> Any:
        return self.model.ask("step", t, x, y, then=self.model.structure)

    @memoised
    def step(self, t: int, x: Any, y: Any) -> Any:
        return self.M.fmap(partial(self.state, t + 1), self.answer(t, x, y))

    @memoised
    def reward(self, t: int, x: Any, y: Any, x_next: Any) -> Any:
        return self.model.ask("reward", t, x, y, x_next, then=self.model.value)

    # Viability and reachability (sections 5.2 and 6.2)

    def all_viable(self, t: int, n: int, mx: Any) -> bool:
        inhabited = any(True for _ in self.M.support(mx))
        return inhabited and self.M.are_all_true(self.M.fmap(lambda x: self.viable(t, n, x), mx))

    @memoised
    def feasible(self, t: int, n: int, x: Any, y: Any) -> bool:
        return self.all_viable(t + 1, n, self.step(t, x, y))

    @memoised
    def good_controls(self, t: int, n: int, x: Any) -> tuple[Any, ...]:
        return tuple(y for y in self.controls(t, x) if self.feasible(t, n, x, y))

    def succs(self, t: int, x: Any) -> Iterable[Any]:
        if "succs" in self.own:
            given = map(self.model.structure, self.model.ask_all("succs", t, x))
            return [self.M.fmap(partial(self.state, t + 1), mx) for mx in given]
        return (self.step(t, x, y) for y in self.controls(t, x))

    @memoised
    def viable(self, t: int, n: int, x: Any) -> bool:
        if "viable" in self.own:
            return bool(self.model.ask("viable", t, n, x))
        return n == 0 or any(self.all_viable(t + 1, n - 1, mx) for mx in self.succs(t, x))

    @memoised
    def all_preds(self, t: int) -> Mapping[Any, list[Any]]:
        preds: dict[Any, list[Any]] = {x_next: [] for x_next in self.states(t + 1)}
        for x in self.states(t):
            for y in self.controls(t, x):
                for x_next in self.M.support(self.step(t, x, y)):
                    preds[x_next].append(x)
        return preds

    def preds(self, t: int, x_next: Any) -> Iterable[Any]:
        if "preds" in self.own:
            return [x for x in self.model.ask_all("preds", t, x_next) if x in self.states(t)]
        return self.all_preds(t)[x_next]

    @memoised
    def initial_states(self) -> frozenset[Any]:
        return frozenset(
            self.model.ask_all("initial_states") if "initial_states" in self.own else self.states(0)
        )

    @memoised
    def reachable(self, t: int, x: Any) -> bool:
        if "reachable" in self.own:
            return bool(self.model.ask("reachable", t, x))
        if t == 0:
            return x in self.initial_states()
        return any(self.reachable(t - 1, before) for before in self.preds(t - 1, x))

    def domain(self, t: int, n: int) -> Iterable[Any]:
        """The states on which a policy for (t, n) is defined."""
        return [x for x in self.states(t) if self.reachable(t, x) and self.viable(t, n, x)]

    # The value of a policy sequence (section 5.3)

    @memoised
    @require(lambda self, x, ps: self.reachable(ps.t, x), "Reachable x")
    @require(lambda self, x, ps: self.viable(ps.t, ps.n, x), "Viable n x")
    def val(self, x: Any, ps: PolicySeq) -> Any:
        if ps.tail is None:
            return self.model.terminal(x)
        return self.cval(x, ps.head[x], ps.tail)

    @memoised
    @require(
        lambda self, x, y, ps: y in self.controls(ps.t - 1, x) and self.feasible(ps.t - 1, ps.n, x, y),
        "GoodCtrl t n x",
    )
    def cval(self, x: Any, y: Any, ps: PolicySeq) -> Any:
        """The value of choosing y in x, and then following ps."""
        t = ps.t - 1

        def f(member: tuple[Any, Any]) -> Any:
            x_next, _ = member
            return self.model.plus(self.reward(t, x, y, x_next), self.val(x_next, ps))

        values = self.M.fmap(f, self.M.to_sub(self.step(t, x, y)))
        return self.model.measure(values, {"t": t, "x": x, "y": y})

    # Maximisation (section 3)

    def same(self, a: Any, b: Any) -> bool:
        return bool(self.model.leq(a, b) and self.model.leq(b, a))

    def trusts(self, *laws: str) -> bool:
        return any(law in self.model.postulates for law in laws)

    @ensure(
        lambda self, ys, f, result: self.trusts("MaxSpec") or all(self.model.leq(f(y), result) for y in ys),
        "MaxSpec",
    )
    def max(self, t: int, x: Any, ys: tuple[Any, ...], f: Callable[[Any], Any]) -> Any:
        if "max" in self.own:
            return self.model.ask("max", t, x, ys, f)
        best = f(ys[0])
        for y in ys:
            best = best if self.model.leq(f(y), best) else f(y)
        return best

    @ensure(
        lambda self, t, x, ys, f, result: (
            self.trusts("ArgmaxSpec") or self.same(f(result), self.max(t, x, ys, f))
        ),
        "ArgmaxSpec",
    )
    @ensure(lambda ys, result: result in ys, "ArgmaxSpec")
    def argmax(self, t: int, x: Any, ys: tuple[Any, ...], f: Callable[[Any], Any]) -> Any:
        if "argmax" in self.own:
            return self.model.ask("argmax", t, x, ys, f)
        best = self.max(t, x, ys, f)
        return next((y for y in ys if self.same(f(y), best)), ys[0])

    # Backwards induction (sections 3 and 4.4)

    def is_opt_ext(self, ps: PolicySeq, p: Policy) -> bool:
        return all(
            self.model.leq(self.cval(x, y, ps), self.cval(x, p[x], ps))
            for x in self.domain(ps.t - 1, ps.n + 1)
            for y in self.good_controls(ps.t - 1, ps.n, x)
        )

    @ensure(
        lambda self, ps, result: self.trusts("MaxSpec", "ArgmaxSpec") or self.is_opt_ext(ps, result),
        "OptExt ps p",
    )
    def opt_ext(self, ps: PolicySeq) -> Policy:
        t = ps.t - 1
        return {
            x: self.argmax(t, x, self.good_controls(t, ps.n, x), partial(self.choosing, x, ps))
            for x in self.domain(t, ps.n + 1)
        }

    def choosing(self, x: Any, ps: PolicySeq, y: Any) -> Any:
        return self.cval(x, y, ps)

    def backwards_induction(self, t: int, n: int) -> PolicySeq:
        ps = nil(t + n)
        for _ in range(n):
            ps = ps.cons(self.opt_ext(ps))
        return ps

    # Control sequences, for deterministic problems (sections 3 and 4.2)

    def value(self, t: int, x: Any, ys: tuple[Any, ...]) -> Any:
        rewards = []
        for now, y in enumerate(ys, t):
            rewards.append(self.reward(now, x, y, self.step(now, x, y)))
            x = self.step(now, x, y)
        value = self.model.terminal(x)
        for reward in reversed(rewards):
            value = self.model.measure(self.model.plus(reward, value), {})
        return value

    # Trajectories (section 5.4)

    @memoised
    @require(
        lambda self, x, ps: self.reachable(ps.t, x) and self.viable(ps.t, ps.n, x), "Reachable x, Viable n x"
    )
    def state_ctrl_trj(self, x: Any, ps: PolicySeq) -> Any:
        """The structure of sequences (x, y, x', y', ..., final state)."""
        if ps.tail is None:
            return self.M.ret((x,))
        y, tail = ps.head[x], ps.tail
        rest = self.M.bind(self.M.to_sub(self.step(ps.t, x, y)), lambda m: self.state_ctrl_trj(m[0], tail))
        return self.M.fmap(lambda xys: (x, y, *xys), rest)
