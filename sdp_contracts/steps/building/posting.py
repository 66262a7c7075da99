"""Find where each choice leaves the process, and what it pays at once."""

from __future__ import annotations

from functools import partial

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.model import Callback
from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.exploring import Explored
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.spaces.pools import Cases, Coded, Pool, short
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.links import Choices, Posts, SharedPosts


class Posting:
    """Makes the `Posts` of one problem. The same set of z as before gives the same `zs`."""

    def __init__(self, asker: Asker) -> None:
        self.asker, self.choose = asker, asker.model.choose
        self.maker = States(asker.model, asker.faults, "post-decision state")
        self.latest: dict[Choices, SharedPosts] = {}
        self.cases: dict[Space, Cases] = {}

    def forget(self) -> None:
        for known in self.latest, self.cases, self.maker.known:
            known.clear()

    def posts(self, t: int, choices: Choices) -> Posts:
        post, paid, last = self.choose.post, self.choose.paid, self.latest.get(choices)
        if not post or not paid:
            return choices.as_posts
        if last and post.ignores_t and paid.ignores_t:
            return last
        if last and post.ignores_t:
            zs, numbers = last.zs, last.numbers
        else:
            (zs, numbers), places = self.asker.where_read(post, choices.pairs, partial(self._zs, post, t))
            numbers = numbers if places is None else numbers[places]
        if last and paid.ignores_t:
            amounts, places = last.amounts, last.places
        else:
            amounts, places = self.asker.where_read(paid, choices.pairs, partial(self._amounts, paid, t))
        self.latest[choices] = SharedPosts(zs, numbers, amounts, places)
        return self.latest[choices]

    def _zs(self, post: Callback, t: int, pairs: Cases, which: Indices) -> tuple[Cases, Indices]:
        """The distinct z of these pairs, and the number of each pair's. With a fault, that means nothing."""
        found, numbers, done = _FoundZs(self.maker, post), np.zeros(len(which), np.int32), 0
        for batch in self.asker.batches(post, t, pairs, which):
            self.asker.outcomes(post, batch)
            self.asker.faults.asked[post.name] += len(batch.which)
            numbers[done : (done := done + len(batch.which))] = found.screened(batch)
        landing = found.finished(numbers) if len(found.space) else None
        space = landing.next if landing else found.space
        zs = self.cases.setdefault(space, Cases(z=Coded(Pool(space.items))))
        return zs, short(landing.target if landing else numbers, space)

    def _amounts(self, paid: Callback, t: int, pairs: Cases, which: Indices) -> Values:
        amounts = Growing(len(which), np.int64)
        for batch in self.asker.batches(paid, t, pairs, which):
            amounts.extend(self.asker.values(paid, batch))
        return amounts.array()


class _FoundZs(Explored):
    """The z of one step are found as explored states are."""

    def screened(self, batch: Batch) -> Indices:
        numbers = self.numbers(batch)
        for row in np.flatnonzero(numbers < 0).tolist():
            if (z := batch.outcomes[row]) is not UNANSWERED:
                call = self.callback, batch.case_arguments(row)
                self.maker.screen.distinct([z], lambda _: call)  # noqa: B023 (used at once)
        return numbers

    def _limit(self, batch: Batch) -> None:
        """They are no more than the pairs."""
