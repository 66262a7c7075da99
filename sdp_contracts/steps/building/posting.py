"""Find the post-decision state that each choice leads to, and what the choice pays at once."""

from __future__ import annotations

from functools import partial

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.evaluating import UNANSWERED, Answers, Cases
from sdp_contracts.model import Callback
from sdp_contracts.screening import Asker, Explorer, Odds
from sdp_contracts.spaces import Coded, Pool, Space, short
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.links import Choices, Posts


class Posting:
    """Makes the `Posts` of one problem. Steps with the same set of z get the same `zs`."""

    def __init__(self, asker: Asker) -> None:
        self.asker = asker
        self.states = States(asker.model, asker.faults, "post-decision state")
        self.cases: dict[Space, Cases] = {}

    def posts(self, t: int, choices: Choices, last: Posts | None = None) -> Posts:
        """`last` are the posts of an earlier step with these very choices, if there was one."""
        post, paid = self.asker.model.choose.post, self.asker.model.choose.paid
        pairs = choices.pairs
        if not post or not paid:
            return last or Posts(pairs)
        if last and post.ignores_t and paid.ignores_t:
            return last
        if last and post.ignores_t:
            zs, numbers = last.zs, last.numbers
        else:
            (zs, found), places = self.asker.where_read(post, pairs, partial(self._zs, post, t, pairs))
            numbers = found if places is None else found[places]
        if last and paid.ignores_t:
            return Posts(zs, numbers, last.amounts, last.places)
        return Posts(zs, numbers, *self.asker.where_read(paid, pairs, partial(self._amounts, paid, t, pairs)))

    def _zs(self, post: Callback, t: int, pairs: Cases, which: Indices) -> tuple[Cases, Indices]:
        """The distinct z of these pairs, and the number of each pair's. With a fault, that means nothing."""
        finder = _ZFinder(self.states.screen, post, limit=lambda _: None)  # the pairs are limited already
        numbers, done = np.zeros(len(which), np.int32), 0
        for batch in self.asker.batches(post, t, pairs, which):
            target = finder.land(self.asker.outcomes(post, batch)).landing.target
            numbers[done : done + len(target)] = target
            done += len(batch.which)
        landing = finder.finished(numbers)
        landing = self.states.shared(landing) if len(landing.next) else landing
        zs = self.cases.setdefault(landing.next, Cases(z=Coded(Pool(landing.next.items))))
        return zs, short(landing.target, landing.next)

    def _amounts(self, paid: Callback, t: int, pairs: Cases, which: Indices) -> Values:
        amounts = Growing(len(which), np.int64)
        for batch in self.asker.batches(paid, t, pairs, which):
            amounts.extend(self.asker.values(paid, batch))
        return amounts.array()


class _ZFinder(Explorer):
    """Finds the z of a step as states are explored. Only what cannot be hashed is no z."""

    def blame(self, answers: Answers, strays: Indices, odds: Odds) -> None:
        for entry, z in zip(strays.tolist(), answers.coded().take(strays), strict=True):
            if z is not UNANSWERED:
                call = self.callback, answers.batch.arguments(self.callback, entry)
                self.screen.distinct([z], lambda _: call)  # noqa: B023 (used at once)
