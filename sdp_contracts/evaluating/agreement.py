"""vectorSpec: hold a batch's answers to those that its cases get alone."""

from __future__ import annotations

import random
from collections import Counter
from contextlib import suppress
from typing import Any

from sdp_contracts.base.columns import Columns
from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.types import Arguments
from sdp_contracts.evaluating.array_call import Arithmetic, ArrayCall, miscast, slip_in
from sdp_contracts.evaluating.batch import UNANSWERED
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.introspection.overflow import NO_VALUE
from sdp_contracts.introspection.source import raised_at
from sdp_contracts.model import Callback, Model
from sdp_contracts.monads.full import InvalidWeights
from sdp_contracts.text.display import call, describe_error, show

SMALL = 15_000
"""The most calls of a callback for which it pays to compare the first ones, and not just a sample."""
AT_THE_END = 24
"""Cases that are tried from each batch of the last step."""
_ON_ARRAYS = (
    "Write np.minimum and np.maximum for min and max, np.where for if, & and | for and and or, and np.exp "
    "for math.exp. Index arrays, not lists or dicts, and do not change an argument: x = x + y, not x += y."
)
_CASE_BY_CASE = (
    "No case may depend on another. Use np.maximum and np.minimum, not np.max and np.min, "
    "and no sum, mean, any or all over an argument."
)
_AS_PAIRS = (
    "No dict or SimpleProb can hold arrays. Return a list of (outcome, probability) pairs. "
    "For independent draws, write [((a, b), p * q) for a, p in first for b, q in second]."
)


def differs_in_a_batch(
    callback: Callback, arguments: Arguments, alone: object, together: object
) -> Violation:
    """For a case that was not among those tried alone, and that a later law has asked about."""
    text = f"answers {show(alone)} alone, but {show(together)} in a batch."
    return callback.violation(callback.case(arguments), text, _CASE_BY_CASE, law="vectorSpec")


class Agreement:
    """Tries many cases alone at first, and then a few in every batch. The choice is seeded."""

    def __init__(self, model: Model, faults: Faults, tried_alone: int | None) -> None:
        self.model, self.faults, self.tried_alone = model, faults, tried_alone
        self.is_on = tried_alone is not None
        self.rng = random.Random(0)
        self.calls = Counter[str]()
        self.arithmetic = Arithmetic()

    def sample(self, batch: ArrayCall, expected: int) -> list[int]:
        """The cases to try alone. The callback is `expected` to answer about so many in all."""
        if self.tried_alone is None:
            return []
        size, calls = batch.frame.size, self.calls[batch.callback.name]
        is_small = calls + size <= self.tried_alone and expected <= SMALL
        wanted = size if is_small else min(48, size) if calls < 150 else 1
        if batch.leading == (self.model.horizon - 1,):  # an exploration has its furthest states here alone
            wanted = max(wanted, min(AT_THE_END, size))
        self.calls[batch.callback.name] += wanted
        return sorted(self.rng.sample(range(size), wanted)) if wanted > 1 else [self.rng.randrange(size)]

    def agrees(self, batch: ArrayCall, answer: Columns, entries: list[int]) -> bool:
        """Whether these cases get the same answers alone. Nothing is blamed."""
        if agrees := not any(
            self._differs(batch, answer, entry) for entry in batch.doubtful(answer, entries)
        ):
            self.faults.asked["vectorSpec"] += len(entries)
        return agrees

    def holds(self, batch: ArrayCall, answer: Columns, entries: list[int]) -> bool:
        """Whether the answer can be used. If not, the fault has been recorded."""
        self.faults.asked["vectorSpec"] += len(entries)
        for entry in batch.doubtful(answer, entries):
            if self._differs(batch, answer, entry):
                first = next(i for i in (*range(min(entry, 200)), entry) if self._differs(batch, answer, i))
                self._blame_difference(batch, answer, first, entries)
                return False
        return not self.slips(batch, answer)

    def _alone(self, batch: ArrayCall, entry: int) -> Any:
        return batch.read(batch.callback.function(*batch.case(entry)))

    def _differs(self, batch: ArrayCall, answer: Columns, entry: int) -> bool:
        if not batch.doubtful(answer, [entry]):
            return False
        try:
            alone, together = self._possible(batch, self._alone(batch, entry)), self._at(batch, answer, entry)
            return not roughly_equal(alone, together)
        except Exception:
            return True

    def _at(self, batch: ArrayCall, answer: Columns, entry: int) -> Any:
        return self._possible(batch, batch.frame.at(answer, entry))

    def _possible(self, batch: ArrayCall, answer: Any) -> Any:
        """A structure without its outcomes of weight 0, which may be anything."""
        if not batch.callback.gives_structures:
            return answer
        outcomes, weights = answer
        possible = [pair for pair in zip(outcomes, weights, strict=False) if pair[1] != 0]
        return possible if weights else list(outcomes)

    def _blame_difference(self, batch: ArrayCall, answer: Columns, entry: int, tried: list[int]) -> None:
        callback, member = batch.callback, batch.callback.name
        case, size = callback.case(batch.case(entry)), batch.frame.size
        try:
            alone = self._possible(batch, self._alone(batch, entry))
            if not roughly_equal(alone, again := self._possible(batch, self._alone(batch, entry))):
                text = "answers differently each time that it is asked."
                violation = callback.violation(case, text, "Give it no randomness or memory.")
                self._add("puritySpec", callback, violation, roughly_equal, alone, again)
                return
        except TOO_LARGE:
            raise
        except Exception as error:
            text = f"{call(member, case)} raised {describe_error(error)}, but answers for arrays."
            advice = (
                "It must take single values too, and arrays of any shape: "
                "use functions that work case by case."
            )
            violation = Violation(text, case, raised_at(error, member) or callback.location, advice=advice)
            self._add("vectorSpec", callback, violation, UNANSWERED, self._at(batch, answer, entry))
            return
        together, company, more = self._at(batch, answer, entry), f"in a batch of {size:,} cases", {}
        for other in (*range(min(size, 50)), size - 1, *tried[:100]):
            with suppress(Exception):
                two = batch.only([entry, other])
                if self._differs(two, both := two.answer(), 0):
                    more = {"other": callback.case(batch.case(other))}
                    together, company = self._at(two, both, 0), f"in one batch with {call('', more['other'])}"
                    break
        text = f"answers {show(alone)} alone, but {show(together)} {company}."
        self._add(
            "vectorSpec", callback, callback.violation(case, text, _CASE_BY_CASE, more), alone, together
        )

    def slips(self, batch: ArrayCall, answer: Columns) -> bool:
        """Whether an answer rests on a slip in NumPy's arithmetic. One that np.where discards is no fault."""
        if not self.is_on:
            return False
        for entry, mended in self.arithmetic.suspects(batch, answer):
            answers = self._at(batch, mended, entry), self._at(batch, answer, entry)
            if not roughly_equal(*answers) and (slip := slip_in(batch, entry)):
                case = batch.callback.case(batch.case(entry))
                text = f"{call(batch.callback.name, case)} {slip.what}."
                violation = Violation(text, case, slip.location, advice=slip.advice)
                self._add("vectorSpec", batch.callback, violation, *answers)
                return True
        if (wrong := miscast(batch, answer)) is not None:
            text = "casts an infinity or a NaN to an integer, which cannot hold it."
            violation = batch.callback.violation(batch.callback.case(batch.case(wrong)), text, NO_VALUE)
            self._add("vectorSpec", batch.callback, violation, UNANSWERED, self._at(batch, answer, wrong))
        return wrong is not None

    def blame_crash(self, batch: ArrayCall, error: Exception) -> None:
        """Record that a callback answers for each case alone, but raises on arrays."""
        callback, case = batch.callback, batch.callback.case(batch.case(0))
        text = (
            f"{callback.name} answers for single cases, such as {call('', case)}, "
            f"but on arrays it raised {describe_error(error)}"
        )
        location = raised_at(error, callback.name) or callback.location
        violation = Violation(text, case, location, advice=self._advice(batch, error))
        self._add("vectorSpec", callback, violation, None, UNANSWERED)

    def _advice(self, batch: ArrayCall, error: Exception) -> str:
        holds_arrays = isinstance(error, InvalidWeights) or "unhashable" in str(error)
        if not (batch.callback.gives_structures and holds_arrays):
            return _ON_ARRAYS
        return _AS_PAIRS if self.model.monad.has_weights else "Return a list, not a set."

    def _add(self, law: str, callback: Callback, violation: Violation, *evidence: object) -> None:
        violation.evidence = evidence
        self.faults.add(law, callback, {}, lambda: violation)
