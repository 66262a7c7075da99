"""From a counterexample to measMon, build a two-step problem that backwards induction gets wrong.

The first step is the counterexample's lottery. After one of its outcomes there is a choice between two
payouts. The solver takes the one that is worth more, which raises that outcome and so lowers the whole.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sdp_contracts.auditing.probing import Probe, grid
from sdp_contracts.auditing.witness import in_words
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Control, State, Structure, Value
from sdp_contracts.context import Context
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Model
from sdp_contracts.model.reading import read
from sdp_contracts.solving.plans import plan
from sdp_contracts.solving.policies import follow
from sdp_contracts.steps import Domain, tabulate
from sdp_contracts.text.display import distinct_figures, figure


@stored
@dataclass(frozen=True)
class Harm:
    """A two-step problem, and what both policies were worth when it was run."""

    lottery: Structure
    """The first step: a structure over the states 0, 1, ..."""
    rewards: Mapping[int, Value]
    """For arriving in each of them."""
    choice_in: int
    """The state that has both controls. The others have only "less"."""
    payouts: Mapping[str, Structure]
    """For the controls "less" and "more", the structure of the second step's rewards."""
    solver_value: Value = None
    better_value: Value = None
    costs: bool = False
    """Whether all these are costs. The solver then takes "less", and the better policy "more"."""

    def _story(self, lottery: str) -> str:
        low, high = distinct_figures(self.solver_value, self.better_value)
        less, more = (in_words(self.payouts[name]) for name in ("less", "more"))
        pays, is_worth = ("costs", "costs") if self.costs else ("pays", "is worth")
        solver, rival = ("declines", "takes") if self.costs else ("takes", "declines")
        return (
            "Proof of harm, on a two-step problem that was run:\n"
            f"  Step 0 {pays} {lottery}.\n"
            f"  Step 1 {pays} {less}; in state {self.choice_in} only, you may take {more} instead.\n"
            f"  Backwards induction {solver} it, and that policy {is_worth} {low}.\n"
            f"  The policy that {rival} it {is_worth} {high}."
        )

    def __str__(self) -> str:
        weights = self.lottery if isinstance(self.lottery, Mapping) else {}
        odds = {i: f" (weight {figure(weights[i], 10)})" if i in weights else "" for i in self.rewards}
        return self._story(", ".join(f"{figure(r)} in state {i}{odds[i]}" for i, r in self.rewards.items()))


class _TwoSteps(Context[State, Control]):
    horizon = 2

    def __init__(self, model: Model, harm: Harm) -> None:
        self.monad, self.meas, self.harm = model.monad.given, model.objective.users_measure, harm

    def initial_states(self) -> Iterable[Any]:
        return ["start"]

    def controls(self, t: int, x: State) -> Iterable[Any]:
        return ["less", "more"] if t == 1 and x == self.harm.choice_in else ["less"]

    def step(self, t: int, x: State, y: Control) -> Any:
        return self.harm.payouts[y] if t else self.harm.lottery

    def pays(self, t: int, x: State, y: Control, x_next: State) -> Any:
        return x_next if t else self.harm.rewards[x_next]


class _TwoRewards(_TwoSteps):
    reward = _TwoSteps.pays


class _TwoCosts(_TwoSteps):
    cost = _TwoSteps.pays


def demonstrate(model: Model, witness: Mapping[str, Any]) -> Harm | None:
    """None unless a run confirms the harm."""
    probe, shape, f, g = Probe(model.objective), witness["mx"], witness["f"], witness["g"]
    if (i := next((label for label in f if f[label] != g[label]), None)) is None:
        return None  # nothing rose: the score depends on the outcomes' types
    gap = (witness["lower_score"] - witness["higher_score"]) / 4
    with quietly():
        for less, more in _payouts(probe, witness, f[i], g[i]):
            a, b = probe.measure(less), probe.measure(more)
            if a is None or b is None or not a < b:
                continue
            # The payouts may be worth more or less than the rise, so line up either of its ends.
            for entry in (f[i] - a, g[i] - b):
                rewards = {label: entry if label == i else value - a for label, value in f.items()}
                before, after = (
                    probe.score(shape, [r + (v if j == i else a) for j, r in rewards.items()]) for v in (a, b)
                )
                if before is not None and after is not None and before - after > gap:
                    with suppress(Violation):
                        if harm := _run(
                            model,
                            Harm(
                                shape, rewards, i, {"less": less, "more": more}, costs=model.objective.costs
                            ),
                        ):
                            return harm
    return None


def _payouts(
    probe: Probe, witness: Mapping[str, Any], low: Value, high: Value
) -> Iterator[tuple[Structure, Structure]]:
    """Pairs of structures that may be worth as much apart as the counterexample's rise."""
    ret = probe.monad.ret
    yield ret(probe.fold(0.0)), ret(probe.fold(0.0) + high - low)
    yield ret(low), ret(high)
    # Where a sure v is not worth v, look for the one that is worth what is needed.
    values = sorted({*map(probe.fold, grid(1, 3))}, key=abs)
    options = [ret(v) for v in values] + [
        _two_values(probe, shape, v) for shape, _ in probe.shapes([1, 1], [1, 9]) for v in values[:30]
    ]
    for base in values[:5]:
        start, left, right = probe.measure(ret(base)), base, base + 1e-6
        while start is not None and right < 1e12 and (probe.measure(ret(right)) or 0) - start < high - low:
            left, right = right, base + 2 * (right - base)
        for _ in range(60 if start is not None else 0):
            middle = (left + right) / 2
            left, right = (
                (middle, right) if (probe.measure(ret(middle)) or 0) - start < high - low else (left, middle)
            )
        yield ret(base), ret(right)
    yield from product([witness["higher"], witness["lower"], *options], repeat=2)


def _two_values(probe: Probe, shape: Structure, value: float) -> Any:
    return probe.structure(shape, [value, probe.fold(value + 1)])


def _run(audited: Model, harm: Harm) -> Harm | None:
    model = read((_TwoCosts if harm.costs else _TwoRewards)(audited, harm))
    tables = tabulate(model, frozenset())
    if tables.faults.smallest:
        return None
    domain = Domain(tables)
    _, other = follow(
        model, domain, lambda t, x: "more" if harm.costs and t == 1 and x == harm.choice_in else "less"
    )
    found, rival = (plan(model, domain, "tabulated", choices).values[0].item(0) for choices in (None, other))
    return (
        None if model.objective.leq(rival, found) else replace(harm, solver_value=found, better_value=rival)
    )
