"""Choose the combinations to try, share them out, and shrink one that fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.errors import BadArgument, Violation
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.warning import issue
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Profile
from sdp_contracts.targets import name_of
from sdp_contracts.varying.arguments import combinations
from sdp_contracts.varying.ranges import Range, describe, read_ranges
from sdp_contracts.varying.summary import Sweep
from sdp_contracts.varying.trials import Trial, trial
from sdp_contracts.workers.pool import run_each

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def check_over(target: object, vary: object, profile: Profile, seed: int, prove: bool) -> Report:
    """Every combination is chosen before any is checked, so workers change nothing but the time."""
    make, ranges = read_ranges(target, vary)
    listed = {name: values for name, values in ranges.items() if isinstance(values, Sequence)}
    is_full = len(listed) == len(ranges) and math.prod(map(len, listed.values())) <= profile.combinations
    search = None if is_full else partial(sample, _strategy(ranges), examples=profile.examples, seed=seed)
    chosen = _drawn(search) if search else combinations(make, listed)
    if not chosen:
        raise BadArgument(f"vary: Hypothesis could draw no values for {describe(ranges)}. Is a range empty?")
    attempt = partial(trial, make, seed, prove)
    trials = run_each([partial(attempt, arguments) for arguments in chosen])
    smallest = next((one for one in trials if one.fails), None)
    if smallest is None and (error := next((one.error for one in trials if one.error), None)):
        raise error
    if all(one.report is None for one in trials):
        raise BadArgument(
            f"vary: every combination {'' if is_full else 'drawn '}of {describe(ranges)} is left out, "
            f"because the preconditions of {name_of(make)} refuse it. Nothing was checked."
        )
    if smallest and search:
        smallest = _shrunk(search, attempt, trials) or smallest
    report = Sweep(make, ranges, trials, is_full, smallest, seed, prove).report()
    issue(report.warnings)
    return report


def _strategy(ranges: Mapping[str, Range]) -> SearchStrategy[dict[str, Any]]:
    """A sequence shrinks towards its start, and is never listed."""
    from hypothesis import strategies as st

    drawn = (
        st.integers(0, len(values) - 1).map(values.__getitem__) if isinstance(values, Sequence) else values
        for values in ranges.values()
    )
    return st.tuples(*drawn).map(lambda values: dict(zip(ranges, values, strict=True)))


def _drawn(search: Callable[..., int]) -> list[dict[str, Any]]:
    drawn: list[dict[str, Any]] = []

    def note(arguments: dict[str, Any]) -> int:
        drawn.append(arguments)
        return 1

    search(note)
    return drawn


def _shrunk(search: Callable[..., int], attempt: Callable[..., Trial], trials: list[Trial]) -> Trial | None:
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
