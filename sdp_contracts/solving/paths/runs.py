"""The route of the forward walk on which each path takes one outcome at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import LimitExceeded, SdpError, Violation
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Indices, R, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.lookahead import decided
from sdp_contracts.solving.paths.paths import PathStep
from sdp_contracts.solving.policies import Policy, require_as_evaluated
from sdp_contracts.solving.solved import Solved
from sdp_contracts.solving.walk import Route, Visit, following, walk
from sdp_contracts.spaces import Coded, Landing
from sdp_contracts.steps import Asking, ProblemChanged, Step, Taken, in_a_query, locate
from sdp_contracts.text.display import show


class Going(NamedTuple):
    """The paths that go on from step t, each with its state and its pair in a step."""

    t: int
    step: Step
    paths: Indices
    states: Indices
    pairs: Indices

    def part(self, some: slice) -> Going:
        return Going(self.t, self.step, self.paths[some], self.states[some], self.pairs[some])


class OutcomeSource(Protocol):
    """Where the outcomes come from."""

    task: str
    asks_the_problem: bool

    def outcomes(self, going: Going) -> Taken: ...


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


class Runs(Route):
    """It has a state for each path that is still running. On a lattice, a step is built from their points."""

    paths: Indices
    """Those that are still running."""
    here: Coded
    """The state of each."""
    states: Indices
    """The number of that in the `step`."""

    def __init__(
        self, whole: Solved, policy: Policy | None, asking: Asking | None, source: OutcomeSource
    ) -> None:
        super().__init__(whole.domain.tables, following(whole.plan.choices))
        self.whole, self.users_policy, self.asking, self.source = whole, policy, asking, source
        self.legs, self.ends = list[Leg](), list[Ending]()
        self.clipped = Counter[str]()
        """For each end of the grid that clips, the steps that were clipped there."""
        self.built: Step | None = None
        self.final_values: Values | None = None

    def run(self, first: int, starts: Landing) -> None:
        """Fill in the `legs` and the `ends`."""
        self.paths, horizon = np.arange(len(starts.target)), len(self.tables.steps)
        for visit in walk(self, self._arrive(first, starts, starts.points()), first):
            progress(self.source.task, (visit.t - first) / (horizon - first or 1))
            if not len(visit.going_on):
                self.ends.append(Ending(self.paths, self.here, visit.final_values))
                return
            if len(visit.ended):
                stops = self.step(visit.t).choices.ends(self.states)
                ended, others = np.flatnonzero(stops), np.flatnonzero(~stops)
                self.ends.append(Ending(self.paths[ended], self.here.only(ended), visit.final_values))
                self.paths, self.here = self.paths[others], self.here.only(others)

    def step(self, t: int) -> Step:
        return self.built or super().step(t)

    def terminal(self) -> Values:
        return super().terminal() if self.final_values is None else self.final_values

    def pairs(self, t: int, states: Indices) -> Indices:
        pairs = (
            self.built.choices.rows(slice(None)).bounds[states] if self.built else super().pairs(t, states)
        )
        return pairs.astype(np.intp, copy=False)

    def onwards(self, visit: Visit) -> Indices:
        t, step = visit.t, self.step(visit.t)
        going = Going(t, step, self.paths, visit.going_on, visit.pairs)
        noise, landing, rewards = self._blaming(t, lambda some: self._outcomes(going.part(some)))
        controls, after = step.choices.controls.only(visit.pairs), landing.points()
        paid = step.paid(visit.pairs)
        whole = Coded.of(_whole_reward(self.whole.model, paid, rewards))
        taken = PathStep(self.paths, self.here, controls, after if noise is None else noise, after, whole)
        self.legs.append(Leg(taken, paid, rewards))
        self.clipped.update({str(end): int(mask.sum()) for end, mask in landing.clipped().items()})
        return self._arrive(t + 1, landing, after)

    def _outcomes(self, going: Going) -> Taken:
        """They must land where the policy can go on, or the process ends. Those of the tables do."""
        noise, landing, _ = outcomes = self.source.outcomes(going)
        domain, t = self.whole.domain, going.t + 1
        if (self.built or self.source.asks_the_problem) and t < domain.horizon:
            needs_no_values = self.users_policy and landing.next.lattice
            will_do = domain.viable[t] if needs_no_values else domain.usable(t)
            if (stops := domain.tables.steps[t].choices.stops) is not None:
                will_do = will_do | stops
            if not will_do.all() and len(strays := np.flatnonzero(~landing.least(will_do))):
                x = landing.points().item(place := strays.item(0))
                refuse(self.whole, going, place, noise and noise.item(place), x)
        return outcomes

    def _arrive(self, t: int, where: Landing, points: Coded) -> Indices:
        """Make ready for step t. Gives each path's state there, by its number in the `step`."""
        self.here, self.built = points, None
        self.states = where.target.astype(np.intp, copy=False)
        if not (where.next.lattice and (asking := self.asking)):
            return self.states
        if t == len(self.tables.steps):
            first, self.states = distinct_rows(where.arrays, len(self.states))
            self.final_values = self._blaming(
                t, lambda some: asking.terminal(where.part(first[some]).points().pool), first
            )
            return self.states
        if self.users_policy:
            around = np.flatnonzero(where.reached(slice(None)))
            require_as_evaluated(self.whole.domain, self.users_policy, t, self.whole.plan.choices[t], around)

        def build(some: slice) -> tuple[Step, Indices]:
            choices, numbers = decided(self.whole, asking, self.users_policy, t, where.part(some))
            return asking.step_with(t, choices), numbers

        self.built, self.states = self._blaming(t, build)
        return self.states

    def _blaming(self, t: int, work: Callable[[slice], R], places: Indices | None = None) -> R:
        """Do some work for the running paths, or those in these places. An error names the first at fault."""
        try:
            return work(slice(None))
        except (LimitExceeded, ProblemChanged):  # these are no fault of a path
            raise
        except (SdpError, Violation) as fault:
            error = in_a_query(fault)
        paths = self.paths if places is None else self.paths[places]
        low, high = 0, len(paths)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _fault(work, slice(low, middle)) else (middle, high)
        if alone := _fault(work, slice(low, high)):
            raise prefixed(f"On path {paths[low]} at step {t}: ", alone)
        raise prefixed(f"At step {t}: ", error)


def _whole_reward(model: Model, paid: Values | None, rewards: Values) -> Values:
    if paid is None:
        return rewards
    return model.objective.add_each(paid, rewards) if model.chance.reward else paid


def _fault(work: Callable[[slice], object], some: slice) -> SdpError | None:
    try:
        work(some)
    except (SdpError, Violation) as fault:
        return in_a_query(fault)
    return None


def prefixed(text: str, error: SdpError) -> SdpError:
    """The same error, of its own class and with its attributes, with a message that starts so."""
    error.args = (f"{text}{error}",)
    return error.with_traceback(None)


def refuse(whole: Solved, going: Going, place: int, w: object, x_next: object) -> None:
    """Raise the reason why the policy cannot go on from where one of the paths is led."""
    x, y = going.step.pair(going.pairs.item(place))
    try:
        locate(whole.domain, whole.model.monad, going.t + 1, x_next)
    except SdpError as error:
        way = f"the disturbance {show(w)} leads" if whole.model.chance.move else "the history leads"
        text = f"{way} from {show(x)}, under the control {show(y)}, to {show(x_next)}.\n"
        raise prefixed(text, error) from None
