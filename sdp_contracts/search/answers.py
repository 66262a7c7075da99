"""A seeded sample of the answers that tabulation let through, asked for again and read without a screen."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Arguments, Control, State
from sdp_contracts.base.values import number
from sdp_contracts.model import Callback
from sdp_contracts.model.answers import Answer
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps.step import Step

PART = 4
"""The most elements of one answer that are looked at."""


def let_through(subject: Subject) -> list[Answer]:
    """Nothing if the tables have holes, or if the problem asks that no callback be asked twice."""
    faults = subject.tables.faults
    if faults.gaps or faults.stopped_early or "puritySpec" in subject.model.postulates:
        return []
    return list(_Sampler(subject).answers())


def some_pairs(subject: Subject) -> Iterator[tuple[int, Step, int]]:
    """A sample of (t, step, pair). Of the steps that were too large to keep, only one is built again."""
    steps = subject.tables.to_sample
    for which, pair in subject.points([step.pairs for step, _ in steps], subject.profile.statements):
        yield steps[which][1], steps[which][0], pair


class _Sampler:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.model, self.rng = subject, subject.model, subject.rng()
        self.budget = subject.profile.repeats
        """Elements left to read, so that a few wide answers end the sample."""

    def answers(self) -> Iterator[Answer]:
        subject, model, spaces = self.subject, self.model, self.subject.tables.spaces
        # The tables hold the very states that the callbacks gave, so a long list is not asked for again.
        for t, i in subject.points(list(map(len, spaces)), subject.profile.statements):
            yield Answer("states", "states", {"t": t}, elements=[spaces[t].items[i]])
        if initial := model.land.initial:
            yield self.ask(initial, (), self.collection)
        if terminal := model.choose.terminal:
            for _, i in subject.points([len(spaces[-1])], PART):
                yield self.ask(terminal, (spaces[-1].items[i],), self.value)
        for t, step, pair in some_pairs(subject):
            yield from self.about_pair(t, step, *step.pair(pair))
            if self.budget < 0:
                return

    def about_pair(self, t: int, step: Step, x: State, y: Control) -> Iterator[Answer]:
        _, draw, move, reward = self.model.chance
        yield self.ask(self.model.choose.controls, (t, x), self.collection)
        for constraint in self.model.choose.constraints:
            yield self.ask(constraint, (t, x, y), self.value)
        origin: Arguments = t, x, y
        if (post := self.model.choose.post) and (paid := self.model.choose.paid):
            yield self.ask(paid, origin, self.value)
            yield (posted := self.ask(post, origin, self.element))
            if posted.raised:
                return
            origin = t, *posted.elements
        yield (drawn := self.ask(draw, origin, self.structure))
        for w in drawn.elements[:1]:
            points: Sequence[State] = [w]
            if move:
                yield (moved := self.ask(move, (*origin, w), self.element))
                points = moved.elements
            for point in points:
                if reward and step.next.neighbours(point):
                    arguments = self.model.chance.reward_arguments(origin, w, step.next.settled(point))
                    yield self.ask(reward, arguments, self.value)

    def ask(self, callback: Callback, arguments: Arguments, read: Callable[[Any], dict[str, Any]]) -> Answer:
        answer = partial(callback.answer, callback.case(arguments))
        try:
            return answer(**callback.ask(*arguments, then=read))
        except Violation:
            return answer(raised=True)

    def value(self, raw: object) -> dict[str, Any]:
        return {"raw": raw}

    def element(self, raw: object) -> dict[str, Any]:
        return {"elements": [raw]}

    def collection(self, raw: Any) -> dict[str, Any]:
        return {"elements": self.part(raw if isinstance(raw, Sequence) else list(raw))}

    def structure(self, raw: object) -> dict[str, Any]:
        monad, elements, weights = self.model.monad, list[Any](), list[Any]()
        monad.read(raw, elements, weights)
        if not monad.has_weights:
            return {"elements": self.part(elements)}
        possible = [element for element, p in zip(elements, weights, strict=True) if (number(p) or 0) > 0]
        return {"elements": self.part(possible), "weights": weights, "are_grades": not monad.weights_add_up}

    def part(self, elements: Sequence[Any]) -> list[Any]:
        self.budget -= len(elements)
        return [elements[i] for i in self.rng.sample(range(len(elements)), min(len(elements), PART))]
