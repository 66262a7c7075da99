"""Tell a measure that fails on a problem's values from one that fails only on others, and needs a domain."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from sdp_contracts.auditing.ranges import Ranges, ranges
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Statement
from sdp_contracts.claims import claims_of
from sdp_contracts.measures import measure
from sdp_contracts.search.evidence import Dispute, Evidence, Skip
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import count, figure

Search = Callable[[Subject, Statement], Evidence]
Bounds = tuple[float, float]

_MEASURED = ("lower", "higher", "mv", "other")
"""The parts of a witness that are structures of values."""
_IF_IMPOSSIBLE = (
    "If the problem cannot produce such values, declare those that it can: @measure(domain=(low, high))."
)


def mindful_of_range(search: Search) -> Search:
    """The search, whose refusal of a problem is either on that problem's values or advises a domain."""
    return partial(_searched, search)


def _searched(search: Search, subject: Subject, holds: Statement) -> Evidence:
    try:
        return search(subject, holds)
    except Violation as violation:
        if not subject.is_problem or subject.objective.algebra or violation.law or type(violation) is Dispute:
            raise
        raise _reconsidered(search, subject, holds, violation) from None


def _reconsidered(search: Search, subject: Subject, holds: Statement, first: Violation) -> Violation:
    """Search again within narrower domains, so that the one that is advised is known to work."""
    seen = _seen(subject)
    if seen is None or not -1e150 < seen.low <= seen.high < 1e150:
        return _advising(first, _IF_IMPOSSIBLE)
    violation, bounds = first, (seen.low, seen.high)
    for domain in _domains(float(seen.low), float(seen.high), subject.objective.meas.domain):
        if _lies_within(subject, violation, bounds):
            break
        try:
            if not _lies_within(subject, violation, domain):
                found = search(_narrowed(subject, domain, seen), holds)
                return _advising(first, _advice(subject, seen, domain) if found.cases else _IF_IMPOSSIBLE)
        except Skip:
            return _advising(first, _IF_IMPOSSIBLE)
        except Violation as nearer:
            violation = nearer
    return violation


def _seen(subject: Subject) -> Ranges | None:
    """The values that the measure must handle, if known. A claim has it measure every viable state."""
    if ranges not in subject.shared or not claims_of(subject.model.context):
        return subject.shared.get(ranges)
    try:
        return ranges(subject.widened())
    except Violation:
        return None


def _domains(low: float, high: float, declared: Bounds | None) -> Iterator[Bounds]:
    """The values of the same sign, and then the range itself with its ends rounded outwards."""
    lowest, highest = declared or (-math.inf, math.inf)
    if low >= 0 or high <= 0:
        yield (max(lowest, 0), highest) if low >= 0 else (lowest, min(highest, 0))
    spread = max(high - low, 1e-6 * abs(high)) or 1
    unit = Fraction(10) ** (math.floor(math.log10(spread)) - 1)
    first, last = math.floor(Fraction(low) / unit), math.ceil(Fraction(high) / unit)
    yield max(float(first * unit), lowest), min(float(max(last, first + 1) * unit), highest)


def _lies_within(subject: Subject, violation: Violation, bounds: Bounds) -> bool:
    structures = [violation.witness[part] for part in _MEASURED if part in violation.witness]
    return all(bounds[0] <= v <= bounds[1] for mv in structures for v in subject.model.monad.support(mv))


def _narrowed(subject: Subject, domain: Bounds, seen: Ranges) -> Subject:
    objective = replace(
        subject.objective, users_measure=measure(subject.objective.users_measure, domain=domain)
    )
    narrowed = subject.afresh(model=replace(subject.model, objective=objective), prove=False)
    narrowed.shared[ranges] = seen
    return narrowed


def _advice(subject: Subject, seen: Ranges, domain: Bounds) -> str:
    def end(value: Any) -> str:
        return figure(value) if math.isfinite(value) else "None"

    is_whole = seen.steps == subject.model.horizon
    where = "" if is_whole else f", as far as its last {count(seen.steps + 1, 'step')} show,"
    return (
        f"But this problem{where} hands it only values from {figure(float(seen.low), 4)} to "
        f"{figure(float(seen.high), 4)}, and no counterexample was found among those.\n"
        f"If it is not meant for others, declare that: @measure(domain=({end(domain[0])}, {end(domain[1])}))."
    )


def _advising(violation: Violation, advice: str) -> Violation:
    return replace(violation, advice=f"{violation.advice}\n{advice}".lstrip(), evidence=None)
