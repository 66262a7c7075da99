"""Ask the user's callbacks: a `Batch` of calls goes in, and `Answers` come out. Internal.

An `Evaluator` is one way of asking. The first in `EVALUATORS` that applies to a callback, and that can answer
the batch in hand, does so. Otherwise the callback is called one case at a time.
"""

from __future__ import annotations

from sdp_contracts.evaluating.agreement import differs_in_a_batch
from sdp_contracts.evaluating.array_call import ask_on_arrays
from sdp_contracts.evaluating.arrays import ArrayEvaluator
from sdp_contracts.evaluating.batch import UNANSWERED, Answers, Batch, Cases, Pairs
from sdp_contracts.evaluating.evaluator import FIRST_TIME, TRUSTING, Care, Evaluator
from sdp_contracts.evaluating.faults import Faults, blame_structure, blame_weights
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.evaluating.matrices import MatrixEvaluator, is_lookup, matrix_of, reads_matrix
from sdp_contracts.evaluating.plain import PlainEvaluator, ask_one, size_of_answer, timed
from sdp_contracts.model import Callback, Model
from sdp_contracts.workers.pool import Workers

__all__ = [
    "EVALUATORS", "FIRST_TIME", "TRUSTING", "UNANSWERED", "Answers", "Batch", "Care", "Cases", "Evaluator",
    "Evaluators", "Faults", "Frame", "Pairs", "ask_on_arrays", "ask_one", "blame_structure",
    "blame_weights", "differs_in_a_batch", "is_lookup", "matrix_of", "reads_matrix", "size_of_answer",
    "timed",
]  # fmt: skip

EVALUATORS: list[type[Evaluator]] = [MatrixEvaluator, ArrayEvaluator]


class Evaluators:
    """All the ways of asking one model. A call that raises is recorded in `faults`."""

    def __init__(self, model: Model, care: Care = FIRST_TIME, workers: Workers | None = None) -> None:
        self.faults = Faults(care.minds_only_gaps)
        self.quick = [evaluator(model, self.faults, care) for evaluator in EVALUATORS]
        self.plain = PlainEvaluator(model, self.faults, care, workers)

    def answers(self, callback: Callback, batch: Batch) -> Answers:
        """The callback's answers, which nothing has screened yet."""
        return self.quick_answers(callback, batch) or self.plain.answers(callback, batch)

    def quick_answers(self, callback: Callback, batch: Batch) -> Answers | None:
        """The same, or None if that would take one call for each case."""
        for evaluator in self.quick:
            if evaluator.applies(callback) and (answers := evaluator.answers(callback, batch)):
                return answers
        return None
