"""Check what was found. Nothing that one problem does can stop the others, or pass for a result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from sdp_contracts.api import check_against
from sdp_contracts.base.errors import WorkerError
from sdp_contracts.base.options import options
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.run import without_postulates
from sdp_contracts.checking.warning import reported_elsewhere
from sdp_contracts.discovery.config import Config
from sdp_contracts.discovery.finding import Found
from sdp_contracts.discovery.loading import cause
from sdp_contracts.workers.pool import run_each


class Outcome(NamedTuple):
    """A report, or else the reason why there is none."""

    found: Found
    report: Report | None
    error: str | None = None


def outcomes(found: Sequence[Found], config: Config) -> Iterator[Outcome]:
    parallel = config.resources.get("jobs", 1) != 1 or "scheduler" in config.resources
    # Only what has yet to be constructed is worth sending to a worker. A range shares itself out.
    for _, group in groupby(
        (f for f in found if not f.passed_over),
        lambda f: f.scope if parallel and isinstance(f.target, partial) and not f.vary else f,
    ):
        batch = list(group)
        if batch[0].error or not batch[0].scope:
            yield Outcome(batch[0], None, batch[0].error)
            continue
        with options(**config.resources), batch[0].scope.open():
            try:
                results = run_each(
                    [
                        partial(
                            attempt,
                            check_against,
                            f.target,
                            baseline=f.baseline,
                            **config.effort,
                            vary=f.vary,
                        )
                        for f in batch
                    ]
                )
            except WorkerError as error:
                results = [str(error)] * len(batch)
        for one, result in zip(batch, results, strict=True):
            if isinstance(result, str):
                yield Outcome(one, None, result)
            else:
                report = replace(result, name=one.title)
                yield Outcome(one, without_postulates(report) if config.strict else report)


def attempt(examine: Callable[..., Report], target: Any, **how: Any) -> Report | str:
    """What `check` or `audit` reports of the target, or else why there is no report."""
    try:
        with reported_elsewhere():
            return examine(target, **how)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return cause(error)


def exit_status(results: Sequence[Outcome], config: Config) -> int:
    reports = [outcome.report for outcome in results if outcome.report is not None]
    if any(not report.ok or (config.error_on_warning and report.warnings) for report in reports):
        return 1
    return 0 if results and all(outcome.report is not None for outcome in results) else 2
