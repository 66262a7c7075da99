"""What is wrong with the callbacks' answers: for each law, the smallest case and how many there are."""

from __future__ import annotations

import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sdp_contracts.base.errors import TOO_LARGE, Count, Violation
from sdp_contracts.base.stop import HOW_TO_END, STOP
from sdp_contracts.base.types import Arguments
from sdp_contracts.evaluating.batch import UNANSWERED
from sdp_contracts.introspection.source import is_ours
from sdp_contracts.model import ROLES, Callback, Case, Model
from sdp_contracts.monads.full import InvalidWeights
from sdp_contracts.monads.weighted import BareDistribution
from sdp_contracts.text.display import describe_error, show, stable_key


class _Smallest(NamedTuple):
    rank: tuple[Any, ...]
    member: str
    unit: str
    violation: Violation


class Faults:
    """A log of faults. The smallest does not depend on the order of discovery, so nor on hashes or workers.

    A fault is a gap if it leaves a hole in the tables. A wrong annotation, for one, does not.
    """

    stopped_early = False
    """Asking gave up soon after the first fault, so not every case was tried."""

    def __init__(self, minds_only_gaps: bool = False) -> None:
        self.minds_only_gaps = minds_only_gaps
        self.smallest: dict[str, _Smallest] = {}
        self.found: Counter[tuple[str, str]] = Counter()
        """The number of faults, by law and member."""
        self.asked: Counter[str] = Counter()
        """The number of cases, by member."""
        self.gaps: dict[str, set[str]] = {}
        """For each law with a gap, the roles of the members at fault."""
        self.doubtful: dict[Any, tuple[str, Arguments]] = {}
        """Valid answers that may not be read as was meant, each with its member and arguments."""

    def add(
        self, law: str, callback: Callback, case: Case, explain: Callable[[], Violation], gap: bool = True,
        **seen: Any,
    ) -> None:  # fmt: skip
        """Record a fault. `explain` is called only if it is the smallest so far.

        `seen` are the fields of the `Answer` on which the law's statement can confirm it.
        """
        if self.minds_only_gaps and not gap:
            return
        self.found[law, callback.name] += 1
        if gap:
            self.gaps.setdefault(law, set()).add(callback.role)
        rank: tuple[Any, ...] = (not gap, list(ROLES).index(callback.role), case.get("t", 0))
        known = self.smallest.get(law)
        if known is None or rank <= known.rank[:3]:
            rank += tuple(map(stable_key, case.values()))
            if known is None or rank < known.rank:
                violation = explain()
                violation.evidence = violation.evidence or callback.answer(case, **seen)
                self.smallest[law] = _Smallest(rank, callback.name, callback.unit, violation)

    def blame(
        self, law: str, callback: Callback, arguments: Arguments, words: Callable[[], tuple[str, str]],
        **seen: Any,
    ) -> None:  # fmt: skip
        """Record a fault in one call. `words` gives what is wrong with the answer, and the advice."""
        case = callback.case(arguments)
        self.add(law, callback, case, lambda: callback.violation(case, *words()), **seen)

    def blame_crash(self, callback: Callback, arguments: Arguments, error: Exception) -> None:
        """Record that a call raised. If it only ran out of room, the error goes on its way."""
        if isinstance(error, TOO_LARGE):
            raise error
        explain = partial(callback.crash, arguments, error)
        self.add("totalitySpec", callback, callback.case(arguments), explain)

    def absorb(self, other: Faults) -> None:
        """Add the faults of another log, such as a worker's."""
        self.found.update(other.found)
        for law, roles in other.gaps.items():
            self.gaps.setdefault(law, set()).update(roles)
        for law, fault in other.smallest.items():
            if law not in self.smallest or fault.rank < self.smallest[law].rank:
                self.smallest[law] = fault

    def violation(self, law: str) -> Violation | None:
        """The smallest case that breaks a law, with how widespread the fault is."""
        if law not in self.smallest:
            return None
        _, member, unit, violation = self.smallest[law]
        found, asked = self.found[law, member], self.asked[member]
        if asked < max(found, 2) or law in ("vectorSpec", "puritySpec"):  # a count of a sample would mislead
            return replace(violation, law=law)
        verb = "do" if found > 1 else "does"
        among = (
            f"the {{}} tried {verb} this; the rest were not tried"
            if self.stopped_early
            else f"{{}} {verb} this"
        )
        return replace(violation, law=law, count=Count(found, asked, unit, f"{{}} of {among}."))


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
