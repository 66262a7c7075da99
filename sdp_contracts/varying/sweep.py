"""Choose the combinations to try, share them out, and shrink one that fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from sdp_contracts.base.errors import BadArgument, Violation
from sdp_contracts.checking.baselines import LAW, Baseline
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


def report_over(
    target: object,
    vary: object,
    profile: Profile,
    examine: Checker | Auditor,
    baseline: Baseline | None = None,
) -> Report:
    """Every combination is chosen before any is checked, so workers change nothing but the time."""
    make, ranges = read_ranges(target, vary)
    listed = {name: values for name, values in ranges.items() if isinstance(values, Sequence)}
    size = math.prod(map(size_of, listed.values()))
    is_full = len(listed) == len(ranges) and size <= profile.combinations
    chosen = combinations(make, listed) if is_full else _drawn(ranges, profile.examples, examine.seed)
    if not chosen:
        raise BadArgument(f"vary: Hypothesis could draw no values for {describe(ranges)}. Is a range empty?")
    attempt = partial(trial, make, examine)

    def examining(arguments: dict[str, Any]) -> Checker | Auditor:
        if baseline is None or not (is_full or _is_among(arguments, _corners(ranges))):
            return examine
        return Checker(
            examine.seed, examine.prove, baseline.of(baseline.name, {**baseline.arguments, **arguments})
        )

    trials = run_each([partial(trial, make, examining(arguments), arguments) for arguments in chosen])
    smallest = next((one for one in trials if one.fails), None)
    changed = next((one for one in trials if one.report is not None and not one.report.ok), None)
    if changed is None and (error := next((one.error for one in trials if one.error), None)):
        raise error
    if all(one.report is None for one in trials):
        raise BadArgument(
            f"vary: every combination {'' if is_full else 'drawn '}of {describe(ranges)} is left out, "
            f"because the preconditions of {name_of(make)} refuse it. Nothing was checked."
        )
    if baseline and not changed and not any(one.report and LAW in one.report for one in trials):
        raise BadArgument(
            f"vary: {describe(ranges)} is sampled, and has no ends that could be held to the baseline. "
            "List its values, or leave the baseline out."
        )
    if smallest and not is_full:
        search = partial(sample, _strategy(ranges), examples=profile.examples, seed=examine.seed)
        smallest = _shrunk(search, attempt, trials) or smallest
    found = edge(ranges, [*trials, smallest], attempt) if smallest else None
    report = Sweep(
        make, ranges, trials, is_full, smallest or changed, found, examine.seed, examine.prove
    ).report()
    issue(report.warnings)
    return report


def _strategy(ranges: Mapping[str, Range]) -> Any:
    from hypothesis import strategies as st

    return st.tuples(*map(strategy, ranges.values())).map(lambda row: dict(zip(ranges, row, strict=True)))


def _drawn(ranges: Mapping[str, Range], examples: int, seed: int) -> list[dict[str, Any]]:
    """Hypothesis's draws, and then the ends of the ranges, where models break and which it often misses."""
    drawn = draws(_strategy(ranges), examples, seed)
    for corner in _corners(ranges) if drawn else ():
        if not _is_among(extreme := drawn[0] | corner, drawn):
            drawn.append(extreme)
    return drawn


def _corners(ranges: Mapping[str, Range]) -> list[dict[str, Any]]:
    """The low ends of the ranges that have ends, and the high ends.

    Of a sample, these alone are held to a baseline, since another version of Hypothesis draws other values.
    """
    known = {name: both for name, values in ranges.items() if (both := ends(values))}
    return [{name: both[end] for name, both in known.items()} for end in (0, 1)]


def _is_among(arguments: dict[str, Any], others: list[dict[str, Any]]) -> bool:
    return show(arguments, None) in (show(other, None) for other in others)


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
