"""What tabulation found wrong: for each law, the smallest case and how many there are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sdp_contracts.base.errors import TOO_LARGE, Count, Violation
from sdp_contracts.base.types import Arguments
from sdp_contracts.model import Callback, hints
from sdp_contracts.model.callback import ROLES, Case
from sdp_contracts.text.display import stable_key


class _Smallest(NamedTuple):
    rank: tuple[Any, ...]
    member: str
    unit: str
    violation: Violation


class Faults:
    """The smallest case does not depend on the order of discovery, so nor on hashes or on workers."""

    stopped_early = False
    """Tabulation gave up soon after the first fault, so not every case was tried."""
    minds_only_gaps = False
    """Any other fault is passed over. So it is in a query, which only needs the answers."""
    stands_for = 1
    """How many cases the call being made answers for, where a callback ignores some of its arguments."""

    def __init__(self) -> None:
        self.smallest: dict[str, _Smallest] = {}
        self.found: Counter[tuple[str, str]] = Counter()
        self.asked: Counter[str] = Counter()
        self.gaps: dict[str, set[str]] = {}
        """For each law whose faults left holes in the tables, the roles of the members at fault."""
        self.doubtful: dict[Any, tuple[str, Arguments]] = {}
        """Valid answers that may not be read as was meant, each with its member and arguments."""

    def add(
        self,
        law: str,
        callback: Callback,
        case: Case,
        explain: Callable[[], Violation],
        gap: bool = True,
        **seen: Any,
    ) -> None:
        """Propose a fault. `seen` are the fields of the `Answer` on which the law's statement confirms it."""
        if self.minds_only_gaps and not gap:
            return
        self.found[law, callback.name] += self.stands_for
        if gap:
            self.gaps.setdefault(law, set()).add(callback.role)
        rank: tuple[Any, ...] = (not gap, list(ROLES).index(callback.role), case.get("t", 0))
        known = self.smallest.get(law)
        if known is None or rank <= known.rank[:3]:
            rank += tuple(map(stable_key, case.values()))
            if known is None or rank < known.rank:
                self.smallest[law] = _Smallest(rank, callback.name, callback.unit, violation := explain())
                violation.evidence = violation.evidence or callback.answer(case, **seen)

    def blame(
        self, law: str, callback: Callback, arguments: Arguments, text: Callable[[], str], **seen: Any
    ) -> None:
        """Propose a fault in one call. `text` says what is wrong with it, and is used only if it is shown."""
        case = callback.case(arguments)
        self.add(law, callback, case, lambda: callback.violation(case, text()), **seen)

    def blame_crash(self, callback: Callback, arguments: Arguments, error: Exception) -> None:
        """Record that a call raised. If it only ran out of room, the error goes on its way."""
        if isinstance(error, TOO_LARGE):
            raise error
        self.add(
            "totalitySpec", callback, callback.case(arguments), partial(callback.crash, arguments, error)
        )

    def blame_annotation(self, law: str, callback: Callback, arguments: Arguments, answer: object) -> None:
        """Record that an answer is not of the type that the callback says it returns."""
        text = partial(hints.wrong_annotation, answer, callback.annotation)
        self.blame(law, callback, arguments, text, gap=False, raw=answer, annotation=callback.annotation)

    def absorb(self, other: Faults) -> None:
        if not other.smallest:
            return
        self.found.update(other.found)
        self.asked.update(other.asked)
        for law, roles in other.gaps.items():
            self.gaps.setdefault(law, set()).update(roles)
        for law, fault in other.smallest.items():
            if law not in self.smallest or fault.rank < self.smallest[law].rank:
                self.smallest[law] = fault

    def violation(self, law: str) -> Violation | None:
        """The smallest case, with how widespread it is ahead of the advice on the last line."""
        if law not in self.smallest:
            return None
        _, member, unit, first = self.smallest[law]
        found, asked = self.found[law, member], self.asked[member]
        lines = str(first).split("\n")
        facts, advice, spread = "\n".join(lines[:-1]), lines[-1], None
        if 1 < asked >= found and law not in ("vectorSpec", "puritySpec"):
            verb = "do" if found > 1 else "does"
            tried = (
                f"the {{}} tried {verb} this; the rest were not tried"
                if self.stopped_early
                else f"{{}} {verb} this"
            )
            spread = Count(found, asked, unit, f"{{}} of {tried}.")
        return Violation(facts, first.witness, first.location, law, advice, spread, first.evidence)
