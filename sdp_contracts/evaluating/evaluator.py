"""What an evaluator is, and how much care it can be asked to take."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from sdp_contracts.evaluating.batch import Answers, Batch
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.model import Callback, Model


class Care(NamedTuple):
    """How much the answers are doubted."""

    tried_alone: int | None
    """How many of a callback's answers on arrays are compared with single calls, before each batch gets
    only a few. With None, none are."""
    has_axes: bool = True
    """Whether arrays may have several axes. One long axis is slower, but suits any code."""
    minds_only_gaps: bool = False
    """Whether a fault is passed over if it leaves the answers usable."""
    first_batch: int = 256
    """The cases in the first batch. It is small, so that an early fault is found early."""


FIRST_TIME = Care(tried_alone=1_500)
"""For a problem that has not been checked yet. A small one is compared whole."""
TRUSTING = Care(None, has_axes=False, minds_only_gaps=True)
"""For a few more cases of a problem that has been checked."""


class Evaluator(ABC):
    """One way of asking callbacks. To add one, subclass this and list it in `EVALUATORS`."""

    def __init__(self, model: Model, faults: Faults, care: Care) -> None:
        self.model = model
        self.faults = faults
        self.care = care

    @abstractmethod
    def applies(self, callback: Callback) -> bool:
        """Whether the callback can be asked in this way."""

    @abstractmethod
    def answers(self, callback: Callback, batch: Batch) -> Answers | None:
        """The callback's answers, or None to leave this batch to the next evaluator."""
