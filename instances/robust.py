"""Two uncertainties at once: a step gives a set of distributions, judged by the worst expectation."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from hypothesis import strategies as st

from sdp_contracts import Monad, Problem, SimpleProb, measures, monads

Doubt = frozenset[SimpleProb[Any]]


class SetsOfDistributions(Monad):
    def ret(self, a: Any) -> Doubt:
        return frozenset([SimpleProb({a: 1})])

    def bind(self, ma: Doubt, f: Callable[[Any], Doubt]) -> Doubt:
        """Nature picks a distribution, and then one more for each of its outcomes."""
        return frozenset(
            monads.stochastic.bind(first, dict(zip(first, picks, strict=True)).__getitem__)
            for first in ma
            for picks in product(*map(f, first))
        )

    def support(self, ma: Doubt) -> list[Any]:
        return list(dict.fromkeys(a for distribution in ma for a in distribution))

    def strategy(self, elements: st.SearchStrategy[Any]) -> st.SearchStrategy[Doubt]:
        def coin(a: Any, b: Any, quarters: int) -> SimpleProb[Any]:
            return SimpleProb([(a, Fraction(quarters, 4)), (b, Fraction(4 - quarters, 4))])

        coins = st.builds(coin, elements, elements, st.integers(1, 3))
        return st.lists(coins, min_size=1, max_size=2).map(frozenset)


def worst_expectation(values: Doubt) -> Any:
    return min(map(measures.expected_value, values))


@dataclass(frozen=True)
class RobustMaintenance(Problem[int, str]):
    """A machine wears by one grade in a step, with a probability of either 1/4 or 3/4: nobody knows which."""

    horizon: int = 4
    monad = SetsOfDistributions()
    meas = worst_expectation
    # Two paths to one state get one pick when they are merged first, and two picks when they are not.
    postulates = {"monadSpec4": "holds only for convex sets, and only trajectories need it"}

    def states(self, t: int) -> range:
        return range(3)

    def controls(self, t: int, wear: int) -> list[str]:
        return ["run", "repair"]

    def step(self, t: int, wear: int, y: str) -> Doubt:
        if y == "repair":
            return self.monad.ret(0)
        chances = Fraction(1, 4), Fraction(3, 4)
        return frozenset(SimpleProb([(min(wear + 1, 2), p), (wear, 1 - p)]) for p in chances)

    def reward(self, t: int, wear: int, y: str, wear_after: int) -> int:
        return -2 if y == "repair" else (10, 6, 0)[wear_after]
