"""Give each problem that was found its record, and find the records that no problem has."""

from __future__ import annotations

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sdp_contracts.base.errors import BadArgument
from sdp_contracts.baseline.record import Unreadable, parsed
from sdp_contracts.checking.baselines import Baseline, file_stem
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.finding import Found


def baseline_of(config: Config, arguments: Sequence[str], accept: bool = False) -> Baseline | None:
    """The one that is configured, if any. With these `arguments`, `sdp check` finds the same problems."""
    if config.baseline is None:
        if accept:
            raise UsageError(
                "--accept needs a folder: pass --baseline FOLDER, or set `baseline` under [tool.sdp]."
            )
        return None
    how = f"run {shlex.join(['sdp', 'check', *arguments, '--accept'])}"
    try:
        folder = config.baseline and config.home / config.baseline
        return Baseline.at(folder, accept=accept, how_to_accept=how, is_strict=config.strict)
    except BadArgument as error:
        raise UsageError(str(error)) from None


def with_records(found: Sequence[Found], baseline: Baseline | None) -> list[Found]:
    """Problems of one name in several files are told apart by their paths, and stay so when checked alone."""
    if baseline is None:
        return list(found)
    files = Counter(
        name.casefold()
        for name, _ in {(one.record_name, one.path) for one in found if one.target is not None}
    )
    stems = set(map(_problem_of, baseline.folder.glob("*.json")))

    def name_of(one: Found) -> str:
        path = Path(os.path.relpath(Path(one.path).resolve(), baseline.folder.resolve().parent))
        longer = ".".join([*(part for part in path.with_suffix("").parts if part != ".."), one.record_name])
        return (
            longer if files[one.record_name.casefold()] > 1 or file_stem(longer) in stems else one.record_name
        )

    return [
        replace(one, baseline=baseline.of(name_of(one), one.settings)) if one.target is not None else one
        for one in found
    ]


def _problem_of(file: Path) -> str:
    """Its name without the arguments. A record of a sweep belongs to the problem that was swept."""
    return file.stem.partition("@")[0]


def covers_paths(specs: Sequence[str], config: Config) -> bool:
    """Whether these name all that is configured."""
    named = {Path(spec).resolve() for spec in specs}
    return not specs or (
        bool(config.paths) and all((config.home / p).resolve() in named for p in config.paths)
    )


def orphans(found: Sequence[Found], baseline: Baseline) -> Iterator[Path]:
    """Records alone, and none if something could not be loaded, since they may be its own."""
    stems = {file_stem(one.baseline.name) for one in found if one.baseline}
    is_whole = not any(one.error or isinstance(one.target, IllPosedProblem) for one in found)
    for file in sorted(baseline.folder.glob("*.json")) if is_whole else ():
        if _problem_of(file) not in stems:
            with suppress(Unreadable, OSError):
                parsed(file.read_bytes())
                yield file
