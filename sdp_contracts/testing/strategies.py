"""A Hypothesis strategy of small, well-posed problems, to test a solver against ours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sdp_contracts import measures, monads
from sdp_contracts.base.pickling import stored
from sdp_contracts.measures.extremes import certain
from sdp_contracts.monads import Monad
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.problem import Problem

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_MEASURES: dict[Monad, list[Any]] = {
    monads.identity: [certain],
    monads.nondeterministic: [measures.worst_case, measures.best_case, measures.total, measures.average],
    monads.stochastic: [
        measures.expected_value,
        measures.worst_case,
        measures.cvar(0.5),
        measures.quantile(0.4),
        measures.mean_semideviation(0.5),
        measures.hurwicz(0.25),
    ],
    monads.fuzzy: [measures.pessimistic, measures.optimistic],
}


@stored
@dataclass(frozen=True, eq=False)
class TabularProblem(Problem[int, int]):
    """A problem written out as data. The states at step t are 0 .. sizes[t] - 1."""

    monad: Monad
    meas: Any
    sizes: Sequence[int]
    initial: Sequence[int]
    steps: Mapping[tuple[int, int], Sequence[Any]]
    """For each (t, x), the structure that each control 0, 1, ... leads to."""
    rewards: Mapping[tuple[int, int, int, int], Any]
    terminal: Sequence[Any]
    discount: Any = 1

    @property
    def horizon(self) -> int:
        """One less than the number of sizes."""
        return len(self.sizes) - 1

    def states(self, t: int) -> range:
        return range(self.sizes[t])

    def initial_states(self) -> Sequence[int]:
        return self.initial

    def controls(self, t: int, x: int) -> range:
        return range(len(self.steps[t, x]))

    def step(self, t: int, x: int, y: int) -> Any:
        return self.steps[t, x][y]

    def reward(self, t: int, x: int, y: int, x_next: int) -> Any:
        return self.rewards[t, x, y, x_next]

    def terminal_value(self, x: int) -> Any:
        return self.terminal[x]


def problems(
    monad: Monad | None = None,
    *,
    meas: Any = None,
    exact: bool | None = None,
    max_horizon: int = 3,
    max_states: int = 3,
    max_controls: int = 2,
) -> SearchStrategy[TabularProblem]:
    """Problems with spaces that change with t, dead ends, unreachable states and ties.

    The shipped monad, its measure, and whether numbers are `exact` (Fractions) are drawn unless given.
    """
    from hypothesis import strategies as st

    if monad is not None and monad not in _MEASURES:
        raise ValueError(f"monad must be one of {', '.join(map(repr, _MEASURES))}")
    if min(max_horizon + 1, max_states, max_controls) < 1:
        raise ValueError("max_horizon must be at least 0, and max_states and max_controls at least 1")

    @st.composite
    def drawn(draw: st.DrawFn) -> TabularProblem:
        def between(low: int, high: int) -> int:
            return draw(st.sampled_from(range(low, high + 1)))

        m: Any = monad or draw(st.sampled_from(list(_MEASURES)))
        one: Any = Fraction(1) if (draw(st.booleans()) if exact is None else exact) else 1.0
        sizes = [between(1, max_states) for _ in range(between(0, max_horizon) + 1)]
        steps: dict[tuple[int, int], list[Any]] = {}
        viable = list(range(sizes[-1]))
        for t in reversed(range(len(sizes) - 1)):
            sure = between(0, sizes[t] - 1)  # this state gets a control that lasts
            for x in range(sizes[t]):
                options = [
                    viable if x == sure and y == 0 else range(sizes[t + 1]) for y in range(max_controls)
                ]
                steps[t, x] = [
                    _structure(m, one, [(draw(st.sampled_from(xs)), between(1, 3)) for _ in range(size)])
                    for xs in options[: max_controls - between(0, max_controls - (x == sure))]
                    for size in [
                        draw(
                            st.sampled_from(
                                [2, 1, 3, 2, 1] + [0] * (xs is not viable and m != monads.identity)
                            )
                        )
                    ]
                ]
            outcomes = {x: [set(m.support(mx)) for mx in steps[t, x]] for x in range(sizes[t])}
            viable = [x for x, sets in outcomes.items() if any(xs and xs <= set(viable) for xs in sets)]
        rewards = {
            (t, x, y, x_next): between(-2, 4) * one / 2
            for (t, x), structures in steps.items()
            for y, mx in enumerate(structures)
            for x_next in m.support(mx)
        }
        return TabularProblem(
            m,
            meas or draw(st.sampled_from(_MEASURES[m])),
            sizes,
            sorted(draw(st.sets(st.sampled_from(viable), min_size=1))),
            steps,
            rewards,
            [between(0, 2) * one for _ in range(sizes[-1])],
            draw(st.sampled_from([1, 1, one / 2])),
        )

    return drawn()


def _structure(monad: FlatMonad, one: Any, odds: list[tuple[int, int]]) -> Any:
    shape = monad.shaped([weight * one for _, weight in odds]) if odds else monad.build((), ())
    return monad.fmap(lambda i: odds[i][0], shape)
