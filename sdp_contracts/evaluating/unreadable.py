"""Say what is wrong with an answer of `step` or `noise` that is no structure of the monad."""

from __future__ import annotations

import traceback

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.stop import HOW_TO_END, STOP
from sdp_contracts.base.types import Arguments
from sdp_contracts.evaluating.batch import UNANSWERED
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.introspection.source import is_ours
from sdp_contracts.model import Model
from sdp_contracts.monads.full import InvalidWeights
from sdp_contracts.monads.weighted import BareDistribution
from sdp_contracts.text.display import describe_error, show


def blame_structure(
    model: Model, faults: Faults, arguments: Arguments, raw: object, error: Exception
) -> None:
    """Record that `step` or `noise` raised, or that its answer `raw` could not be read."""

    def words() -> tuple[str, str]:
        if isinstance(error, BareDistribution):
            return "returned a SciPy distribution.", "Make it finite with SimpleProb.from_scipy(...)."
        if raw is STOP:
            return f"returned {show(raw)}.", HOW_TO_END
        text = f"returned {show(raw)}, which cannot be read ({describe_error(error)})."
        return text, f"Return {model.chance.expects}."

    if isinstance(error, InvalidWeights):
        blame_weights(model, faults, arguments, error, gap=True)
    elif raw is UNANSWERED or isinstance(error, TOO_LARGE) or (model.monad.is_flat and not _is_ours(error)):
        faults.blame_crash(model.chance.draw, arguments, error)
    else:
        faults.blame("stepSpec", model.chance.draw, arguments, words, is_readable=False)


def blame_weights(
    model: Model, faults: Faults, arguments: Arguments, found: InvalidWeights, gap: bool
) -> None:
    """Record that the weights of one structure break probSpec."""
    words = f"is invalid: {found}.", f"{model.monad.advice} {found.advice}".rstrip()
    seen = {"weights": found.weights, "are_grades": found.are_grades}
    faults.blame("probSpec", model.chance.draw, arguments, lambda: words, gap=gap, **seen)


def _is_ours(error: Exception) -> bool:
    """Whether our reading raised it, and not the body of a generator that we were reading."""
    return all(is_ours(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
