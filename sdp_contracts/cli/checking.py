"""`sdp check`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sdp_contracts.base.options import LOG, options
from sdp_contracts.checking.baselines import Baseline
from sdp_contracts.cli import outputs, text
from sdp_contracts.cli.formats import write_all
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.baselines import baseline_of, covers_paths, orphans, with_records
from sdp_contracts.discovery.config import Config, UsageError, configured
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import Outcome, exit_status, outcomes
from sdp_contracts.discovery.settings import parsed, parsed_ranges


class Order(NamedTuple):
    """What is on the command line, besides what `[tool.sdp]` could say as well."""

    specs: list[str]
    assignments: list[str]
    ranges: list[str]
    baseline: str | None
    no_baseline: bool
    accept: bool
    files: list[Path]

    def with_its_baseline(self, config: Config) -> Config:
        if self.no_baseline:
            return replace(config, baseline=None)
        return config.updated(baseline=self.baseline and os.path.abspath(self.baseline))

    @property
    def arguments(self) -> list[str]:
        """Those that say which problems and which records are meant."""
        flags = {
            "--set": self.assignments,
            "--vary": self.ranges,
            "--baseline": filter(None, [self.baseline]),
        }
        return [
            *self.specs,
            *(word for flag, given in flags.items() for one in given for word in (flag, one)),
        ]


def run(out: Terminal, order: Order, given: dict[str, Any], verbose: bool) -> int:
    config, baseline = Config().updated(format=given["format"]), None
    outputs.require_known(order.files)
    try:
        config = order.with_its_baseline(configured(order.specs).updated(**given))
        with options(**config.resources):
            settings, named = parsed(order.assignments), baseline_of(config, order.arguments, order.accept)
            found = find(order.specs, config, settings, ranges=parsed_ranges(order.ranges, settings))
        found, baseline = with_records(found, named), named
    except UsageError as error:
        found = [Found("sdp", error=str(error))]  # a program expects its format, whatever happens
        if config.format == "text":
            outputs.write(order.files, list(outcomes(found, config)), config, found)
            raise
    each = outcomes(found, config)
    if baseline and covers_paths(order.specs, config):
        each = _then_orphans(each, found, baseline, out.say if config.format == "text" else LOG.info)
    results = write_all(out, config, each, found, partial(text.show_report, out, verbose))
    outputs.write(order.files, results, config, found)
    return exit_status(results, config)


def _then_orphans(
    each: Iterable[Outcome], found: list[Found], baseline: Baseline, say: Any
) -> Iterator[Outcome]:
    """A record goes only once all is well, since a problem that fails may be its own under a new name."""
    all_pass = True
    for outcome in each:
        all_pass &= bool(outcome.report)
        yield outcome
    for file in orphans(found, baseline):
        label = f"{baseline.shown}/{file.name}"
        if baseline.accept and all_pass:
            file.unlink()
            say(f"Removed {label}, which was the record of no problem.")
        else:
            advice = (
                "It is kept until every problem passes."
                if baseline.accept
                else f"If its problem was renamed, rename it too. If that is gone, {baseline.to_accept}"
            )
            yield Outcome(
                Found(label), None, f"{label} is the record of no problem that was found.\n{advice}"
            )
