"""Callbacks asked one case at a time, here or in workers."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Arguments, Control, Indices, Some, State, Structure, Weight
from sdp_contracts.base.values import objects
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.model import Callback, Model
from sdp_contracts.screening.elements import Screen
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.screening.weights import blame_structure
from sdp_contracts.spaces.pools import Coded
from sdp_contracts.steps.building.limits import limit_transitions
from sdp_contracts.workers.sharing import Sharing


class ScalarSource:
    """Cases that differ only in arguments that a callback never reads are asked once in a batch."""

    def __init__(self, screen: Screen, sharing: Sharing) -> None:
        self.screen, self.model, self.faults, self.sharing = screen, screen.model, screen.faults, sharing
        self.chance, self.annotated = self.model.chance, set[str]()

    def each(self, callback: Callback, batch: Batch) -> list[object]:
        """The callback's answer to each call. One that raises is blamed, and left `UNANSWERED`."""
        raw, places = self.distinct(callback, batch)
        return raw if places is None else objects(raw)[places].tolist()

    def distinct(self, callback: Callback, batch: Batch) -> tuple[list[object], Indices | None]:
        """The answers to the calls that differ, and where each call is among them if that saves any."""
        arguments = {name: batch.argument(name) for name in callback.parameters[len(batch.leading) :]}

        def ask(which: Some, faults: Faults) -> list[object]:
            cases = [argument.take(which) for argument in arguments.values()]
            shares = self.sharing.run(callback.name, ask_each, (callback, batch.leading), *cases)
            for _, found in shares:
                faults.absorb(found)
            return shares[0][0] if len(shares) == 1 else [a for raw, _ in shares for a in raw]

        if repeats := self._repeats(callback, arguments):
            raw = ask(repeats[0], trial := Faults())
            if not trial.smallest:  # otherwise every case is asked, so that each is blamed and counted
                return raw, repeats[1]
        return ask(slice(None), self.faults), None

    def _repeats(self, callback: Callback, arguments: dict[str, Coded]) -> tuple[Indices, Indices] | None:
        """The cases worth asking and where each case's answer is among them, if that saves any."""
        follows_from_the_rest = {"x_next"} if self.chance.one_point_a_call else set()
        if not (callback.unread & arguments.keys()) - follows_from_the_rest:
            return None
        read = [
            argument.keys(slice(None)) for name, argument in arguments.items() if name not in callback.unread
        ]
        first, places = distinct_rows(read, len(next(iter(arguments.values()))))
        return (first, places) if len(first) < len(places) else None

    def structures(self, batch: Batch) -> None:
        (t,), cases = batch.leading, batch.cases
        repeats = self._repeats(self.chance.draw, {name: batch.argument(name) for name in cases.arguments})
        answers = self._steps(t, *cases.take(batch.which[repeats[0]] if repeats else batch.some))
        if repeats and answers.faults.smallest:
            repeats, answers = None, self._steps(t, *cases.take(batch.some))
        self.faults.absorb(answers.faults)
        rows, batch.outcomes = Rows.of_sizes(answers.sizes), answers.outcomes
        batch.weights = answers.weights if self.model.monad.has_weights else None
        batch.structures = None if self.model.monad.is_flat else objects(answers.structures)
        if repeats:
            entries, rows = rows.entries(repeats[1]), rows.take(repeats[1])
            batch.outcomes = objects(batch.outcomes)[entries].tolist()
            batch.weights = batch.weights and objects(batch.weights)[entries].tolist()
            batch.structures = None if batch.structures is None else batch.structures[repeats[1]]
        batch.lay_out(rows)

    def _steps(self, t: int, xs: list[State], ys: list[Control]) -> _Answers:
        whole, *others = self.sharing.run("step", ask_steps, (self.model, t), xs, ys)
        for share in others:
            for kind, row in share.kinds.items():
                whole.kinds.setdefault(kind, len(whole.sizes) + row)
            for ours, theirs in zip(whole[:4], share[:4], strict=True):
                ours.extend(theirs)
            whole.faults.absorb(share.faults)
        for kind, row in whole.kinds.items():
            self._step_annotation(kind, t, xs[row], ys[row])
        return whole

    def _step_annotation(self, kind: str, *arguments: object) -> None:
        """The answer itself may have been used up, or stayed in a worker, so it is asked for again."""
        if kind not in self.annotated and self.chance.draw.annotation is not Any:
            try:
                answer = self.chance.draw.function(*arguments)
            except Exception as error:
                blame_structure(self.model, self.faults, arguments, UNANSWERED, error)
            else:
                self.screen.annotation(self.chance.draw, arguments, answer)
        self.annotated.add(kind)


def ask_each(callback: Callback, leading: Arguments, *cases: Sequence[object]) -> tuple[list[object], Faults]:
    """The callback's answer to each case. One that raises is blamed, and left `UNANSWERED`."""
    faults, raw, answers = Faults(), list[object](), map(callback.function, *map(repeat, leading), *cases)
    while len(raw) < len(cases[0]):
        try:
            raw.extend(answers)
            if len(raw) < len(cases[0]):  # the callback raised StopIteration, which `extend` swallows
                raw.append(callback.function(*leading, *(column[len(raw)] for column in cases)))
        except Exception as error:
            faults.blame_crash(callback, (*leading, *(column[len(raw)] for column in cases)), error)
            raw.append(UNANSWERED)
    return raw, faults


class _Answers(NamedTuple):
    """What `step` said of consecutive pairs. A faulty pair has no outcomes."""

    sizes: list[int]
    outcomes: list[State]
    weights: list[Weight]
    structures: list[Structure]
    faults: Faults
    kinds: dict[str, int]
    """For each type of answer, the first pair that gave one."""


def ask_steps(model: Model, t: int, xs: Sequence[State], ys: Sequence[Control]) -> _Answers:
    step, monad = model.chance.draw.function, model.monad
    sizes, outcomes, weights, structures, faults, kinds = answers = _Answers([], [], [], [], Faults(), {})
    is_flat, read, size, last = monad.is_flat, monad.read, 0, None
    for x, y in zip(xs, ys, strict=True):
        raw = UNANSWERED
        try:
            raw = step(t, x, y)
            read(raw, outcomes, weights)
            if type(raw) is not last:
                last = type(raw)
                kinds.setdefault(last.__qualname__, len(sizes))
        except Exception as error:
            del outcomes[size:], weights[size:]
            blame_structure(model, faults, (t, x, y), raw, error)
        if not is_flat:
            structures.append(raw)
        sizes.append(len(outcomes) - size)
        size = len(outcomes)
        if size > 1 << 20:
            limit_transitions(size)
    return answers
