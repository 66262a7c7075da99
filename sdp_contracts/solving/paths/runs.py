"""Take many paths forward together, each by one outcome at a time."""

from __future__ import annotations

import copy
from collections import Counter
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.options import progress
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.solving.blaming import blaming, prefixed
from sdp_contracts.solving.choosing import Picks
from sdp_contracts.solving.lookahead import decided
from sdp_contracts.solving.paths.paths import PathStep
from sdp_contracts.solving.picking import Policy
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Landing
from sdp_contracts.steps import Asking, Step, Taken, drawn, locate, picked
from sdp_contracts.text.display import show

Seed = int | np.random.Generator | np.random.SeedSequence


class Going(NamedTuple):
    """The paths that go on from step t, each with its pair in a step. Those of one group have one pair."""

    t: int
    step: Step
    paths: Indices
    groups: Indices
    pairs: Indices

    def part(self, some: slice) -> Going:
        return Going(self.t, self.step, self.paths[some], self.groups[some], self.pairs[some])


class OutcomeSource(Protocol):
    """Where the outcomes come from: random draws, or recorded disturbances."""

    task: str

    def outcomes(self, going: Going) -> Taken: ...


class DrawnOutcomes:
    """A path gets the same random number at a step whatever the policy, so policies can be compared."""

    task = "Simulating"

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        self.numbers = lru_cache(1)(lambda t: rng.random(n))  # the search for a path at fault asks again

    def among(self, weights: Array) -> Indices:
        """For each path, the place of one of these weights."""
        return picked(weights, Rows.of_sizes([len(weights)]), None, self.numbers(None))

    def outcomes(self, going: Going) -> Taken:
        draws = self.numbers(going.t)
        draws = draws if len(going.paths) == len(draws) else draws.take(going.paths)
        return drawn(going.step, going.groups, going.pairs, draws)


class Tastes:
    """The random numbers by which paths pick from mixtures. They leave those of the outcomes as they are."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.seed = copy.deepcopy(rng).integers(2**63).item()

    def numbers(self, t: int, paths: Indices) -> Array:
        return np.random.default_rng([self.seed, t]).random(paths.item(-1) + 1).take(paths)


class Leg(NamedTuple):
    """A step, with the two parts of its reward. An algebra's `plus` may need them apart."""

    step: PathStep
    paid: Values | None
    rewards: Values


class Ending(NamedTuple):
    """The paths that end at one step."""

    paths: Indices
    states: Coded
    values: Values


class Runs:
    """`run` fills in the `legs` and the `ends`. On a lattice, each step is built from the paths' points."""

    def __init__(
        self,
        whole: Solved,
        policy: Policy | None,
        asking: Asking | None,
        source: OutcomeSource,
        tastes: Tastes,
    ) -> None:
        self.whole, self.policy, self.asking, self.source = whole, policy, asking, source
        self.tables, self.tastes = whole.domain.tables, tastes
        self.legs, self.ends = list[Leg](), list[Ending]()
        self.clipped = Counter[str]()
        """For each end of the grid that clips, the steps that were clipped there."""

    def run(self, first: int, where: Landing) -> None:
        """Run a path from each of these points at the `first` step."""
        paths, here, horizon = np.arange(len(where.target)), where.points(), len(self.tables.steps)
        for t in range(first, horizon):
            progress(self.source.task, (t - first) / (horizon - first))
            step, states, picks = self._decided(t, where, paths)
            going_on, _, final_values = step.choices.split(states)
            if len(final_values):
                ended, others = np.flatnonzero(stops := step.choices.ends(states)), np.flatnonzero(~stops)
                self.ends.append(Ending(paths[ended], here.only(ended), final_values))
                paths, here = paths[others], here.only(others)
            if not len(paths):
                return
            if picks.odds is None:
                groups, pairs = going_on, picks.pairs[going_on].astype(np.intp)
            else:
                groups = pairs = picks.drawn(going_on, self.tastes.numbers(t, paths))
            where = self._moved(Going(t, step, paths, groups, pairs), here)
            here = self.legs[-1].step.next_state
        self.ends.append(Ending(paths, here, self._terminal(where, paths)))

    def _decided(self, t: int, where: Landing, paths: Indices) -> tuple[Step, Indices, Picks]:
        """The step that the paths take, the state of each in it, and what each state picks."""
        whole, asking, policy = self.whole, self.asking, self.policy
        if not (where.next.lattice and asking):
            return whole.plan.steps[t], where.target.astype(np.intp, copy=False), whole.plan.picks[t]

        def build(some: slice) -> tuple[Step, Indices, Picks]:
            picks, states = decided(whole, asking, policy, t, where.part(some))
            return asking.step(t, picks.choices), states, picks

        return blaming(t, paths, build)

    def _moved(self, going: Going, here: Coded) -> Landing:
        """Take one step, and record it."""
        model, (t, step, paths, _, pairs) = self.whole.model, going
        noise, landing, rewards = blaming(t, paths, lambda some: self._outcomes(going.part(some)))
        after, paid, whole = landing.points(), step.paid(pairs), rewards
        if paid is not None:
            whole = model.objective.add_each(paid, rewards) if model.chance.reward else paid
        controls, noise = step.choices.controls.only(pairs), after if noise is None else noise
        self.legs.append(Leg(PathStep(paths, here, controls, noise, after, Coded.of(whole)), paid, rewards))
        self.clipped.update({str(end): int(mask.sum()) for end, mask in landing.clipped().items()})
        return landing

    def _outcomes(self, going: Going) -> Taken:
        """They must land where the policy can go on, or the process ends. Those of the tables do."""
        noise, landing, _ = outcomes = self.source.outcomes(going)
        domain, t = self.whole.domain, going.t + 1
        is_from_the_tables = going.step is self.whole.plan.steps[going.t] and isinstance(
            self.source, DrawnOutcomes
        )
        if not is_from_the_tables and t < domain.horizon:
            will_do = domain.viable[t] if self.policy and landing.next.lattice else domain.usable(t)
            will_do = will_do | self.tables.steps[t].choices.ends(np.arange(len(will_do)))
            if not will_do.all() and len(strays := np.flatnonzero(~landing.least(will_do))):
                x = landing.points().item(place := strays.item(0))
                refuse(self.whole, going, place, noise and noise.item(place), x)
        return outcomes

    def _terminal(self, where: Landing, paths: Indices) -> Values:
        """What each of these points is worth at the horizon."""
        if not (where.next.lattice and (asking := self.asking)):
            return self.tables.terminal[where.target]
        first, places = distinct_rows(where.arrays, len(paths))
        t, distinct = len(self.tables.steps), where.part(first)
        values = blaming(t, paths[first], lambda some: asking.terminal(distinct.part(some).points().pool))
        return values[places]


def refuse(whole: Solved, going: Going, place: int, w: object, x_next: object) -> None:
    """Raise the reason why the policy cannot go on from where one of the paths is led."""
    x, y = going.step.pair(going.pairs.item(place))
    try:
        locate(whole.domain, whole.model.monad, going.t + 1, x_next)
    except SdpError as error:
        way = f"the disturbance {show(w)} leads" if whole.model.chance.move else "the history leads"
        text = f"{way} from {show(x)}, under the control {show(y)}, to {show(x_next)}.\n"
        raise prefixed(text, error) from None
