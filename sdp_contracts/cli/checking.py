"""`sdp check`."""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.base.options import options
from sdp_contracts.cli import text
from sdp_contracts.cli.formats import write_all
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.config import Config, UsageError, configured
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import exit_status, outcomes
from sdp_contracts.discovery.settings import parsed, parsed_ranges


def run(
    out: Terminal,
    specs: list[str],
    assignments: list[str],
    ranges: list[str],
    given: dict[str, Any],
    verbose: bool,
) -> int:
    config = Config().updated(format=given["format"])
    try:
        config = configured(specs).updated(**given)
        with options(**config.resources):
            settings = parsed(assignments)
            found = find(specs, config, settings, ranges=parsed_ranges(ranges, settings))
    except UsageError as error:
        if config.format == "text":
            raise
        found = [Found("sdp", error=str(error))]  # a program expects its format, whatever happens
    results = write_all(out, config, outcomes(found, config), found, partial(text.show_report, out, verbose))
    return exit_status(results, config)
