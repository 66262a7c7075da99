"""The nodes that `pytest --sdp` adds to a session."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from sdp_contracts.base.options import options
from sdp_contracts.checking.report import Report
from sdp_contracts.discovery.config import Config, UsageError, configured
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import outcomes
from sdp_contracts.testing.suite import end_test, tests_of


class Plugin:
    def __init__(self, specs: Sequence[str]) -> None:
        self.specs = specs

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        report = yield
        if isinstance(collector, pytest.Session):
            report.result.extend(self.problems(collector))
        return report

    def problems(self, session: pytest.Session) -> Iterator[ProblemNode]:
        config, taken = Config(), set[str]()
        try:
            config = configured(self.specs)
            with options(**config.resources):
                everything = find(self.specs, config, optional=list(_further_paths(session.config)))
        except UsageError as error:
            everything = [Found("sdp", error=str(error))]
        for found in everything:
            path = Path(found.path or session.config.rootpath)
            nodeid = f"{Path(os.path.relpath(path, session.config.rootpath)).as_posix()}::{found.name}"
            nodeid += f"-{len(taken)}" if nodeid in taken else ""
            taken.add(nodeid)
            yield ProblemNode.from_parent(
                session, name=found.name, path=path, nodeid=nodeid, found=found, settings=config
            )


def _further_paths(config: pytest.Config) -> Iterator[str]:
    """`--sdp a.py b.py`, as a shell expands `*.py`, leaves b.py to pytest.

    Paths that hold no tests are ours.
    """
    patterns = config.getini("python_files")
    for argument in config.args if config.args_source is config.ArgsSource.ARGS else ():
        path = Path(argument)
        files = list(path.rglob("*.py")) if path.is_dir() else [path]
        if path.exists() and all(
            file.suffix == ".py" and not any(map(file.match, patterns)) for file in files
        ):
            yield argument


class ProblemNode(pytest.Collector):
    def __init__(self, *, found: Found, settings: Config, **others: Any) -> None:
        super().__init__(**others)
        self.found, self.settings = found, settings
        self.extra_keyword_matches |= {found.title, self.path.name}

    def collect(self) -> list[LawItem]:
        names = ["load"] if self.found.error or self.found.passed_over else tests_of(self.found.target)
        return [LawItem.from_parent(self, name=name) for name in names]

    @cached_property
    def result(self) -> Report | str:
        ((_, report, error),) = outcomes([self.found], self.settings)
        return str(error) if report is None else report


class LawItem(pytest.Item):
    parent: ProblemNode

    def runtest(self) -> None:
        if reason := self.parent.found.passed_over:
            pytest.skip(f"{self.parent.found.name} is passed over as abstract: {reason}")
        end_test(self.parent.result, self.name, self.parent.settings.error_on_warning)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.parent.found.line - 1, f"{self.parent.name}: {self.name}"
