"""What can happen under a plan (section 5.4). Only `listed` takes time in the number of trajectories."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple, TypeVar

from sdp_contracts.base.display import count
from sdp_contracts.base.errors import TooManyTrajectories
from sdp_contracts.base.options import CURRENT, within
from sdp_contracts.base.values import Array
from sdp_contracts.monads.flat import compactor
from sdp_contracts.monads.weighted import WeightedMonad
from sdp_contracts.solving.backup import first_best
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.stage import Tables

X = TypeVar("X")
Y = TypeVar("Y")
R = TypeVar("R")

_INSTEAD = (
    "Use count_trajectories, likeliest_trajectories, best_trajectory, worst_trajectory, "
    "sample_trajectories, mxy or total_reward_distribution instead."
)


@dataclass(frozen=True)
class Trajectory(Generic[X, Y]):
    """One way the process can go. The total is discounted, and includes the terminal value."""

    states: tuple[X, ...]
    controls: tuple[Y, ...]
    total_reward: Any


class _Node(NamedTuple):
    """A state that the plan can visit."""

    structure: Any
    """Over the numbers of the next states."""
    rewards: dict[int, Any]


class _Suffix:
    """The end of a trajectory. Suffixes share their tails, and are equal only to themselves."""

    __slots__ = ("rest", "state")

    def __init__(self, state: int, rest: _Suffix | None = None) -> None:
        self.state, self.rest = state, rest


class Futures:
    """Everything that can follow one initial state."""

    def __init__(self, model: Model, tables: Tables, choices: Sequence[Array], start: int) -> None:
        self.model, self.M, self.tables, self.choices, self.start = model, model.monad, tables, choices, start
        self.nodes: list[dict[int, _Node]] = []
        frontier, known = [start], dict[tuple[Any, int], _Node]()
        for stage, chosen in zip(tables.stages, choices, strict=True):
            layer = {}
            for state in frontier:
                if (stage, pair := chosen.item(state)) not in known:
                    targets, rewards = (
                        stage.target[stage.by_pair[pair]].tolist(),
                        stage.reward[stage.by_pair[pair]],
                    )
                    structure = stage.structure(self.M, pair, targets)
                    known[stage, pair] = _Node(structure, dict(zip(targets, rewards.tolist(), strict=True)))
                layer[state] = known[stage, pair]
            self.nodes.append(layer)
            frontier = list(dict.fromkeys(j for node in layer.values() for j in node.rewards))
        self.ends = frontier

    def fold(self, end: Callable[[int], R], join: Callable[[int, _Node, dict[int, R]], R]) -> R:
        """Compute something for each state from the same for its next states."""
        later = {state: end(state) for state in self.ends}
        for layer in reversed(self.nodes):
            later = {state: join(state, node, later) for state, node in layer.items()}
        return later[self.start]

    def trajectory(self, suffix: _Suffix | None) -> Trajectory[Any, Any]:
        path = []
        while suffix:
            path.append(suffix.state)
            suffix = suffix.rest
        return self.along(path)

    def along(self, path: list[int]) -> Trajectory[Any, Any]:
        total = self.tables.terminal.item(path[-1])
        for t in reversed(range(len(self.nodes))):
            total = self.model.plus(self.nodes[t][path[t]].rewards[path[t + 1]], total)
        states = tuple([space.items[i] for space, i in zip(self.tables.spaces, path, strict=True)])
        return Trajectory(states, tuple([self.control(t, i) for t, i in enumerate(path[:-1])]), total)

    def control(self, t: int, state: int) -> Any:
        return self.tables.stages[t].control(self.choices[t].item(state))

    @cached_property
    def count(self) -> int:
        return self.fold(
            lambda _: 1, lambda _, node, later: sum(later[j] for j in self.M.support(node.structure))
        )

    def listed(self) -> Any:
        # A long trajectory takes more room, so each hundred steps count as one more.
        size = self.count * max(len(self.nodes) // 100, 1)
        what = (
            f"There are {count(self.count, 'trajectory', 'trajectories')} of {count(len(self.nodes), 'step')}"
        )
        within(
            "max_trajectories",
            size,
            f"{what}: too many to list (the limit is {{}}).\n{_INSTEAD}",
            TooManyTrajectories,
        )

        def join(state: int, node: _Node, later: dict[int, Any]) -> Any:
            return self.M.fmap(partial(_Suffix, state), self.M.bind(node.structure, later.__getitem__))

        return self.M.fmap(self.trajectory, self.fold(lambda state: self.M.ret(_Suffix(state)), join))

    def likeliest(self, k: int) -> list[tuple[Trajectory[Any, Any], Any]]:
        monad = self.M
        if not isinstance(monad, WeightedMonad):
            if self.count == 1:
                return [(self.extreme(best=True), 1)][:k]
            raise TypeError("Without probabilities or grades no trajectory is likelier than another. "
                            "Use best_trajectory, worst_trajectory or sample_trajectories.")  # fmt: skip

        # Ranked by logarithm, because the product of many probabilities underflows.
        def join(state: int, node: _Node, later: dict[int, list[Any]]) -> list[Any]:
            options = (
                (monad.chain_logs(_log(weight), rank), weight, rest, suffix)
                for j, weight in node.structure.items()
                for rank, rest, suffix in later[j]
            )
            top = heapq.nlargest(k, options, key=lambda option: option[0])
            return [(rank, monad.chain(w, rest), _Suffix(state, suffix)) for rank, w, rest, suffix in top]

        found = self.fold(lambda state: [(0.0, 1, _Suffix(state))][:k], join)
        return [(self.trajectory(suffix), weight) for _, weight, suffix in found]

    def extreme(self, best: bool) -> Trajectory[Any, Any]:
        leq = self.model.leq if best else lambda a, b: self.model.leq(b, a)

        def join(state: int, node: _Node, later: dict[int, Any]) -> Any:
            totals = [self.model.plus(reward, later[j][0]) for j, reward in node.rewards.items()]
            i = first_best(leq, totals)
            return totals[i], _Suffix(state, later[list(node.rewards)[i]][1])

        return self.trajectory(self.fold(lambda end: (self.tables.terminal.item(end), _Suffix(end)), join)[1])

    def sample(self, rng: random.Random) -> Trajectory[Any, Any]:
        path = [self.start]
        for layer in self.nodes:
            structure = layer[path[-1]].structure
            weights = list(structure.values()) if isinstance(self.M, WeightedMonad) else None
            path += rng.choices(list(self.M.support(structure)), weights)
        return self.along(path)

    def mxy(self, t: int) -> Any:
        compact, mx = compactor(self.M), self.M.ret(self.start)
        for layer in self.nodes[:t]:
            mx = compact(self.M.bind(mx, lambda state: layer[state].structure))  # noqa: B023 (used at once)
        return self.M.fmap(lambda state: (self.tables.spaces[t].items[state], self.control(t, state)), mx)

    def totals(self) -> Any:
        compact, budget = compactor(self.M), 5 * CURRENT.get().max_trajectories

        def add(reward: Any, value: Any) -> Any:
            total = self.model.plus(reward, value)
            if type(total) is not float:
                return total
            # Totals that differ only by the order of addition are one total.
            return 0.0 if abs(total) < 1e-12 * abs(reward) else float(f"{total:.13g}")

        def join(_: int, node: _Node, later: dict[int, tuple[Any, int]]) -> tuple[Any, int]:
            nonlocal budget
            if (budget := budget - sum(later[j][1] for j in node.rewards)) < 0:
                raise TooManyTrajectories(
                    "The total reward takes too many values to list. Use sample_trajectories, "
                    "best_trajectory "
                    "or worst_trajectory instead, or raise the limit with options(max_trajectories=...)."
                )
            totals = compact(
                self.M.bind(node.structure, lambda j: self.M.fmap(partial(add, node.rewards[j]), later[j][0]))
            )
            return totals, len(list(self.M.support(totals)))

        return self.fold(lambda end: (self.M.ret(self.tables.terminal.item(end)), 1), join)[0]


def _log(weight: Any) -> float:
    if isinstance(weight, Fraction):
        return math.log(weight.numerator) - math.log(weight.denominator)
    return math.log(weight)
