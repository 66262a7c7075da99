"""Choose the combinations to try, share them out, and shrink one that fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from sdp_contracts.base.errors import BadArgument, Violation
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.warning import issue
from sdp_contracts.grids.product import size_of
from sdp_contracts.search.sampling import Check, draws, sample
from sdp_contracts.search.subject import Profile
from sdp_contracts.targets import name_of
from sdp_contracts.text.display import show
from sdp_contracts.varying.arguments import combinations
from sdp_contracts.varying.edges import edge
from sdp_contracts.varying.ranges import Range, describe, ends, read_ranges, strategy
from sdp_contracts.varying.summary import Sweep
from sdp_contracts.varying.trials import Auditor, Checker, Trial, trial
from sdp_contracts.workers.pool import run_each


def report_over(target: object, vary: object, profile: Profile, examine: Checker | Auditor) -> Report:
    """Every combination is chosen before any is checked, so workers change nothing but the time."""
    make, ranges = read_ranges(target, vary)
    listed = {name: values for name, values in ranges.items() if isinstance(values, Sequence)}
    size = math.prod(map(size_of, listed.values()))
    is_full = len(listed) == len(ranges) and size <= profile.combinations
    chosen = combinations(make, listed) if is_full else _drawn(ranges, profile.examples, examine.seed)
    if not chosen:
        raise BadArgument(f"vary: Hypothesis could draw no values for {describe(ranges)}. Is a range empty?")
    attempt = partial(trial, make, examine)
    trials = run_each([partial(attempt, arguments) for arguments in chosen])
    smallest = next((one for one in trials if one.fails), None)
    if smallest is None and (error := next((one.error for one in trials if one.error), None)):
        raise error
    if all(one.report is None for one in trials):
        raise BadArgument(
            f"vary: every combination {'' if is_full else 'drawn '}of {describe(ranges)} is left out, "
            f"because the preconditions of {name_of(make)} refuse it. Nothing was checked."
        )
    if smallest and not is_full:
        search = partial(sample, _strategy(ranges), examples=profile.examples, seed=examine.seed)
        smallest = _shrunk(search, attempt, trials) or smallest
    found = edge(ranges, [*trials, smallest], attempt) if smallest else None
    report = Sweep(make, ranges, trials, is_full, smallest, found, examine.seed, examine.prove).report()
    issue(report.warnings)
    return report


def _strategy(ranges: Mapping[str, Range]) -> Any:
    from hypothesis import strategies as st

    return st.tuples(*map(strategy, ranges.values())).map(lambda row: dict(zip(ranges, row, strict=True)))


def _drawn(ranges: Mapping[str, Range], examples: int, seed: int) -> list[dict[str, Any]]:
    """Hypothesis's draws, and then the ends of the ranges, where models break and which it often misses."""
    drawn = draws(_strategy(ranges), examples, seed)
    known = {name: both for name, values in ranges.items() if (both := ends(values))}
    for end in (0, 1) if drawn else ():
        extreme = drawn[0] | {name: both[end] for name, both in known.items()}
        if show(extreme, None) not in (show(arguments, None) for arguments in drawn):
            drawn.append(extreme)
    return drawn


def _shrunk(
    search: Callable[[Check], object], attempt: Callable[..., Trial], trials: list[Trial]
) -> Trial | None:
    """The same seed draws the same again. From the first failure on, only the laws that failed are run."""
    passed = next(i for i, one in enumerate(trials) if one.fails)
    broken = {verdict.law for one in trials if one.report is not None for verdict in one.report.failures}
    draws, failing = count(), list[dict[str, Any]]()

    def check(arguments: dict[str, Any]) -> int:
        if next(draws) >= passed and attempt(arguments, broken).fails:
            failing.append(arguments)
            raise Violation("", arguments)
        return 1

    with suppress(Violation):
        search(check)
    return found if failing and (found := attempt(failing[-1])).fails else None
