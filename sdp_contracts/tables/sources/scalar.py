"""Callbacks asked one case at a time, here or in workers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.rows import Rows, distinct_rows
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import objects
from sdp_contracts.model import Model, hints
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import UNANSWERED, screen_values
from sdp_contracts.tables.screening.weights import blame_structure
from sdp_contracts.tables.spaces import Lister
from sdp_contracts.workers.sharing import Sharing


class ScalarSource:
    """Cases that differ only in arguments that a callback never reads are asked once in a batch."""

    def __init__(self, lister: Lister, sharing: Sharing) -> None:
        self.lister, self.model, self.faults, self.sharing = lister, lister.model, lister.faults, sharing
        self.annotated: set[str] = set()

    def moves(self, batch: Batch) -> None:
        if batch.draws or self.model.monad.is_certain:
            self._single_outcomes(batch)
        else:
            self._structures(batch)

    def rewards(self, batch: Batch, following: NextStates) -> None:
        member, numbers = self.model.reward_member, self._numbers(batch) | {"x_next": batch.target}
        if repeats := self._repeats(member, batch, numbers):
            trial, cases = Faults(), self._cases(batch, numbers, repeats[0], following)
            raw = self._each(member, batch.t, cases, trial)
            values = screen_values(
                self.model, trial, member, raw, lambda i: (batch.t, *(c[i] for c in cases))
            )
            if not trial.smallest:  # otherwise every case is asked, so that each is blamed and counted
                batch.rewards = values[repeats[1]]
                return
        batch.rewards = self._each(
            member, batch.t, self._cases(batch, numbers, slice(None), following), self.faults
        )

    def _numbers(self, batch: Batch) -> dict[str, Array]:
        """For each transition, numbers that stand for its arguments. That of y is the pair's."""
        numbers = {
            "x": batch.rows.spread(batch.menu.owners[batch.pairs]),
            "y": batch.rows.spread(batch.pairs),
        }
        return numbers | ({"w": batch.slots} if batch.draws else {})

    def _repeats(self, member: str, batch: Batch, numbers: dict[str, Array]) -> tuple[Array, Array] | None:
        """The cases worth asking and where each case's answer is among them, if that saves any."""
        unread = self.lister.unread[member]
        follows_from_the_rest = self.model.has_noise or self.model.monad.is_certain
        if not (unread & numbers.keys()) - ({"x_next"} if follows_from_the_rest else set()):
            return None
        read = [
            batch.menu.control_numbers[n] if name == "y" else n
            for name, n in numbers.items()
            if name not in unread
        ]
        first, places = distinct_rows(read, len(numbers["x"]))
        return (first, places) if len(first) < len(places) else None

    def _cases(
        self, batch: Batch, numbers: dict[str, Array], which: Any, following: NextStates | None = None
    ) -> list[list[Any]]:
        """A list of values for each argument after t."""
        pools: dict[str, Any] = {
            "x": batch.menu.states.array,
            "y": batch.menu.controls,
            "w": batch.draws and batch.draws.noise,
        }
        cases = [pools[name][n[which]].tolist() for name, n in numbers.items() if name in pools]
        return [*cases, following.states(batch.target[which])] if following else cases

    def _each(self, member: str, t: int, cases: list[list[Any]], faults: Faults) -> list[Any]:
        shares = self.sharing.run(member, ask_each, (self.model, member, t), *cases)
        for _, found in shares:
            faults.absorb(found)
        return shares[0][0] if len(shares) == 1 else list(chain.from_iterable(raw for raw, _ in shares))

    def _single_outcomes(self, batch: Batch) -> None:
        """For `transition`, and for a deterministic `step`."""
        member, trial = self.model.move_member, Faults()
        batch.rows = Rows.of_sizes(
            batch.draws.sizes[batch.pairs] if batch.draws else np.ones(len(batch.pairs), int)
        )
        numbers = self._numbers(batch)
        if repeats := self._repeats(member, batch, numbers):
            raw = self._each(member, batch.t, self._cases(batch, numbers, repeats[0]), trial)
            batch.outcomes = objects(raw)[repeats[1]].tolist()
        if not repeats or trial.smallest:
            batch.outcomes = self._each(
                member, batch.t, self._cases(batch, numbers, slice(None)), self.faults
            )
        if hints.returned(self.model.callbacks[member]) is not Any:
            types = list(map(type, batch.outcomes))
            for entry in sorted(
                types.index(kind) for kind in set(types) if (member, kind) not in self.lister.annotated
            ):
                if batch.outcomes[entry] is not UNANSWERED:
                    self.lister.annotation(
                        "stepSpec", member, batch.move_arguments(entry), batch.outcomes[entry]
                    )

    def _structures(self, batch: Batch) -> None:
        repeats = self._repeats("step", batch, {"x": batch.menu.owners[batch.pairs], "y": batch.pairs})
        answers = self._steps(batch.t, *batch.menu.pairs(batch.pairs[repeats[0]] if repeats else batch.pairs))
        if repeats and answers.faults.smallest:
            repeats, answers = None, self._steps(batch.t, *batch.menu.pairs(batch.pairs))
        self.faults.absorb(answers.faults)
        batch.rows, batch.outcomes = Rows.of_sizes(answers.sizes), answers.outcomes
        batch.weights = answers.weights if self.model.monad.has_weights else None
        batch.structures = None if self.model.monad.is_flat else objects(answers.structures)
        if repeats:
            entries = batch.rows.entries(repeats[1])
            batch.rows = Rows.of_sizes(batch.rows.sizes[repeats[1]])
            batch.outcomes = objects(batch.outcomes)[entries].tolist()
            batch.weights = batch.weights and objects(batch.weights)[entries].tolist()
            batch.structures = None if batch.structures is None else batch.structures[repeats[1]]

    def _steps(self, t: int, xs: list[Any], ys: list[Any]) -> _Answers:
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

    def _step_annotation(self, kind: str, *arguments: Any) -> None:
        """The answer itself may have been used up, or stayed in a worker, so it is asked for again."""
        step = self.model.callbacks["step"]
        if kind not in self.annotated and hints.returned(step) is not Any:
            try:
                answer = step(*arguments)
            except TOO_LARGE:
                raise
            except Exception as error:
                blame_structure(self.model, self.faults, arguments, UNANSWERED, error)
            else:
                self.lister.annotation("stepSpec", "step", arguments, answer)
        self.annotated.add(kind)


def ask_each(model: Model, member: str, t: int, *cases: Sequence[Any]) -> tuple[list[Any], Faults]:
    """The callback's answer to each case. One that raises is blamed, and left `UNANSWERED`."""
    callback, faults, raw = model.callbacks[member], Faults(), list[Any]()
    answers = map(callback, repeat(t), *cases)
    while len(raw) < len(cases[0]):
        try:
            raw.extend(answers)
            if len(raw) < len(cases[0]):  # the callback raised StopIteration, which `extend` swallows
                raw.append(callback(t, *(column[len(raw)] for column in cases)))
        except TOO_LARGE:
            raise
        except Exception as error:
            arguments = t, *(column[len(raw)] for column in cases)
            faults.add(
                "totalitySpec",
                member,
                model.case(member, *arguments),
                partial(model.crash, member, arguments, error),
            )
            raw.append(UNANSWERED)
    return raw, faults


class _Answers(NamedTuple):
    """What `step` said of consecutive pairs. A faulty pair has no outcomes."""

    sizes: list[int]
    outcomes: list[Any]
    weights: list[Any]
    structures: list[Any]
    faults: Faults
    kinds: dict[str, int]
    """For each type of answer, the first pair that gave one."""


def ask_steps(model: Model, t: int, xs: Sequence[Any], ys: Sequence[Any]) -> _Answers:
    step, monad = model.callbacks["step"], model.monad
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
        except TOO_LARGE:
            raise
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
