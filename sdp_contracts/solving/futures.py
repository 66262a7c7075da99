"""What can happen under a plan (section 5.4). Only `listed` takes time in the number of trajectories."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import cache, cached_property, partial, reduce
from typing import Generic

import numpy as np

from sdp_contracts.base.errors import TooManyTrajectories
from sdp_contracts.base.limits import require_memory, require_room
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Array, R, Structure, Value, Values, Weight, X, Y
from sdp_contracts.solving.moves import MixedMove, Move
from sdp_contracts.solving.policies import walk
from sdp_contracts.solving.solved import Solved
from sdp_contracts.solving.trajectory import Trajectory
from sdp_contracts.text.display import count

_INSTEAD = (
    "Use count_trajectories, likeliest_trajectories, best_trajectory, worst_trajectory, "
    "sample_trajectories, mxy or total_reward_distribution instead."
)


class _Suffix:
    """The outcomes from some step on. Suffixes share their tails, and are equal only to themselves."""

    __slots__ = ("outcome", "rest")

    def __init__(self, outcome: int, rest: _Suffix | None) -> None:
        self.outcome, self.rest = outcome, rest


class Futures(Generic[X, Y]):
    """Everything that can follow one initial state, where no point lies between states."""

    def __init__(self, whole: Solved, start: int) -> None:
        plan, tables = whole.plan, whole.domain.tables
        self.model, self.monad, self.tables, self.start = whole.model, whole.monad, tables, start
        self.moves: list[dict[int, Move]] = []
        """For each step and the horizon, the states that the plan can visit and goes on from."""
        self.ends: list[dict[int, Value]] = []
        """Likewise the states in which it can end, with their worth."""
        move, mixes = cache(partial(Move, whole.model.monad)), plan.mixes

        def move_from(t: int, state: int) -> Move:
            odds = plan.picks[t].in_state(state)
            moves = [move(plan.steps[t], pair) for pair in odds]
            return MixedMove(self.monad, moves, list(odds.values())) if mixes else moves[0]

        visits = list(walk(tables, lambda t, states: (plan.steps[t], plan.picks[t]), np.array([start])))
        states = sum(len(visit.going_on) for visit in visits)
        what = f"Following trajectories through {count(states, 'state')}"
        require_memory(100 * states, what, "Use simulate.")
        for t, going_on, ended, final_values in visits:
            self.moves.append({state: move_from(t, state) for state in going_on.tolist()})
            self.ends.append(dict(zip(ended.tolist(), final_values.tolist(), strict=True)))

    def fold(
        self, end: Callable[[Value], R], join: Callable[[int, Move, Array], R], kind: type = object
    ) -> R:
        """Compute something for each state: from its worth if it is an end, or else from the next states'."""
        later: Array = np.empty(0)
        for t in reversed(range(len(self.moves))):
            here: Array = np.empty(len(self.tables.spaces[t]), kind)
            for state, worth in self.ends[t].items():
                here[state] = end(worth)
            for state, move in self.moves[t].items():
                here[state] = join(t, move, later)
            later = here
        found: R = later[self.start]
        return found

    def trajectory(self, suffix: _Suffix | None) -> Trajectory[X, Y]:
        def outcome(_: Move) -> int:
            nonlocal suffix
            assert suffix
            place, suffix = suffix.outcome, suffix.rest
            return place

        return self.along(outcome)

    def along(self, outcome: Callable[[Move], int]) -> Trajectory[X, Y]:
        """The trajectory on which each move has this outcome."""
        path, taken = [self.start], list[tuple[Move, int]]()
        while move := self.moves[len(taken)].get(path[-1]):
            taken.append((move, place := outcome(move)))
            path.append(move.targets.item(place))
        total = self.ends[len(taken)][path[-1]]
        for t, (move, place) in reversed(list(enumerate(taken))):
            objective = self.model.objective.at(t)
            total = move.paying(objective, objective.plus(move.rewards.item(place), total))
        return Trajectory(
            tuple([space.items[i] for space, i in zip(self.tables.spaces, path, strict=False)]),
            tuple([move.control(place) for move, place in taken]),
            self.model.objective.as_reward(total),
            tuple([move.noise[place] for move, place in taken if move.noise is not None]),
            self.model.objective.costs,
        )

    @cached_property
    def count(self) -> int:
        return self.fold(lambda _: 1, lambda _, move, later: int(move.ways @ later[move.next_states]))

    def listed(self) -> Structure:
        # A long trajectory takes more room, so each hundred steps count as one more.
        steps = self.model.horizon
        what = f"There are {count(self.count, 'trajectory', 'trajectories')} of {count(steps, 'step')}"
        text = f"{what}: too many to list (the limit is {{}}).\n{_INSTEAD}"
        enforce_limit("max_trajectories", self.count * max(steps // 100, 1), text, TooManyTrajectories)

        def join(_: int, move: Move, later: Values) -> Structure:
            return self.monad.bind(
                move.structure, lambda i: self.monad.fmap(partial(_Suffix, i), later[move.targets[i]])
            )

        return self.monad.fmap(self.trajectory, self.fold(lambda _: self.monad.ret(None), join))

    def likeliest(self, k: int) -> list[tuple[Trajectory[X, Y], Weight]]:
        monad = self.monad
        if not monad.has_weights:
            if self.count == 1:
                return [(self.extreme(best=True), 1)][:k]
            raise TypeError("Without probabilities or grades no trajectory is likelier than another. "
                            "Use best_trajectory, worst_trajectory or sample_trajectories.")  # fmt: skip
        k = min(k, self.count) if k > 16 else k
        self._require_room(k, bytes_each=16 * (sum(map(len, self.moves)) + max(map(len, self.tables.spaces))))
        candidates = cache(partial(Move.likeliest, k=k))
        # A state's k likeliest suffixes each join an outcome to one of the next state's k likeliest. They are
        # ranked by logarithm, because a product underflows.
        logs, picks = np.empty((0, k)), [dict[Move, Array]() for _ in self.moves]
        for t in reversed(range(len(self.moves))):
            later, logs = logs, np.full((len(self.tables.spaces[t]), k), -np.inf)
            logs[list(self.ends[t]), :1] = 0
            for state, move in self.moves[t].items():
                some = candidates(move)
                options = monad.chain_logs(some.logs[:, None], later.take(some.targets, axis=0)).ravel()
                top = picks[t][move] = _highest(options, k)
                logs[state, : len(top)] = options[top]

        def ranked(rank: int) -> tuple[Trajectory[X, Y], Weight]:
            weights = list[Weight]()

            def outcome(move: Move) -> int:
                nonlocal rank
                which, rank = divmod(picks[len(weights)][move].item(rank), k)
                weights.append(candidates(move).weights.item(which))
                return int(candidates(move).outcomes[which])

            path = self.along(outcome)
            return path, reduce(monad.chain, reversed(weights), 1)

        return [ranked(rank) for rank in range(np.isfinite(logs[self.start]).sum())]

    def extreme(self, best: bool) -> Trajectory[X, Y]:
        objective, picks = self.model.objective, list[int]()
        in_floats = objective.adds_in(self.tables.kinds) is float and self.tables.largest < 1e200

        def join(t: int, move: Move, later: Values) -> Value:
            place, total = objective.at(t).extreme_sum(move.rewards, later[move.targets], best)
            picks.append(place)
            return move.paying(objective, total)

        self.fold(lambda worth: worth, join, float if in_floats else object)
        made = iter(picks)
        by_step = [{move: next(made) for move in layer.values()} for layer in reversed(self.moves)]
        return self.along(lambda move: by_step.pop()[move])

    def sample(self, k: int, rng: random.Random) -> list[Trajectory[X, Y]]:
        self._require_room(k)
        return [self.along(lambda move: move.drawn(rng)) for _ in range(k)]

    def _require_room(self, k: int, bytes_each: int = 0) -> None:
        steps = self.model.horizon
        what = f"{count(k, 'trajectory', 'trajectories')} of {count(steps, 'step')}"
        require_room(k, steps, bytes_each + 400 + 24 * steps, what)


def _highest(options: Array, k: int) -> Array:
    """The places of the k highest finite options, in order. Of equals, the first comes first."""
    least = np.partition(options, -k)[-k] if len(options) > k else -np.inf
    places = np.flatnonzero((options >= least) & (options > -np.inf))
    return places[np.argsort(-options[places], kind="stable")[:k]]
