"""The nodes that `pytest --sdp` adds to a session."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from sdp_contracts.base.options import options
from sdp_contracts.checking.baselines import Baseline
from sdp_contracts.checking.report import Report
from sdp_contracts.discovery.baselines import baseline_of, with_records
from sdp_contracts.discovery.config import Config, UsageError, configured
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import outcomes
from sdp_contracts.testing.suite import end_test, result_for, tests_of


class Plugin:
    """Adds a node for each problem. Its tests have ids like `path::Name::law` and `path::LIST::law[0]`."""

    def __init__(self, specs: Sequence[str]) -> None:
        self.paths = [spec for spec in specs if not _is_an_id(spec)]
        self.ids = [spec for spec in specs if _is_an_id(spec)]
        self.nodes: list[ProblemNode] = []

    def pytest_collection(self, session: pytest.Session) -> None:
        """Find the problems, and take the arguments that name their tests: pytest would not find those."""
        config = session.config
        nodes = self.add(session, self.paths, list(_further_paths(config))) if self.paths else []
        picked = [one for one in config.args if "::" in one and any(node.named_by(one) for node in nodes)]
        config.args = [one for one in config.args if one not in (*picked, *self.ids)]
        for node in nodes if picked else ():
            node.narrow(picked)
        if self.ids:
            self.add_tests(session)

    def add_tests(self, session: pytest.Session) -> None:
        """Add the tests that the ids name. What cannot be loaded stays, and fails."""
        nodes = self.add(session, ["::".join(one.split("::")[:2]) for one in self.ids])
        loaded = [node for node in nodes if not node.found.error]
        for one in self.ids if loaded == nodes else ():
            if not any(node.named_by(one) for node in nodes):
                raise pytest.UsageError(f"not found: {one}")
        for node in loaded:
            node.narrow(self.ids)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        report = yield
        if isinstance(collector, pytest.Session):
            report.result.extend(self.nodes)
        return report

    def add(
        self, session: pytest.Session, specs: Sequence[str], more: Sequence[str] = ()
    ) -> list[ProblemNode]:
        """Add the nodes of the problems that these name, and return them."""
        config, before = Config(), len(self.nodes)
        try:
            config = configured(specs)
            with options(**config.resources):
                everything = with_records(
                    find(specs, config, optional=more), baseline_of(config, [*specs, *more])
                )
        except UsageError as error:
            everything = [Found("sdp", error=str(error))]
        taken = {(node.nodeid, node.index) for node in self.nodes}
        for found in everything:
            path = Path(found.path or session.config.rootpath)
            name, bracket, rest = found.name.partition("[")
            nodeid = f"{Path(os.path.relpath(path, session.config.rootpath)).as_posix()}::{name}"
            nodeid += f"-{len(taken)}" if (nodeid, bracket + rest) in taken else ""
            taken.add((nodeid, bracket + rest))
            self.nodes.append(
                ProblemNode.from_parent(
                    session, name=found.name, path=path, nodeid=nodeid, found=found, settings=config
                )
            )
        return self.nodes[before:]


def _is_an_id(spec: str) -> bool:
    """Whether it names one test, and not a whole problem."""
    return spec.count("::") > 1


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
        self.found, self.settings, self.checked = found, settings, cache(self._checked)
        self.extra_keyword_matches |= {found.title, self.path.name}
        self.index = "".join(found.name.partition("[")[1:])
        """Its place in a list or a dict, as in `[0]`. pytest allows brackets only at the end of an id."""
        self.tests = (
            ["load"] if found.error or found.passed_over else tests_of(found.target, bool(found.baseline))
        )

    def named_by(self, argument: str) -> list[str]:
        """The tests that an id names. pytest prints a path from the working folder, or from its root."""
        path, _, rest = argument.partition("::")
        folders = self.config.invocation_params.dir, self.config.rootpath
        if self.path.resolve() not in ((folder / path).resolve() for folder in folders):
            return []
        name = self.nodeid.partition("::")[2]
        whole = name, name + self.index
        return [t for t in self.tests if rest in (*whole, f"{name}::{t}", f"{name}::{t}{self.index}")]

    def narrow(self, ids: Sequence[str]) -> None:
        """Keep only the tests that these name."""
        named = {test for one in ids for test in self.named_by(one)}
        self.tests = [test for test in self.tests if test in named]

    def collect(self) -> list[LawItem]:
        ids = {test: f"{self.nodeid}::{test}{self.index}" for test in self.tests}
        return [LawItem.from_parent(self, name=test + self.index, nodeid=ids[test]) for test in self.tests]

    def _checked(self, baseline: Baseline | None) -> Report | str:
        ((_, report, error),) = outcomes([replace(self.found, baseline=baseline)], self.settings)
        return str(error) if report is None else report


class LawItem(pytest.Item):
    parent: ProblemNode

    @property
    def law(self) -> str:
        return self.name.removesuffix(self.parent.index)

    def runtest(self) -> None:
        if reason := self.parent.found.passed_over:
            pytest.skip(f"{self.parent.found.name} is passed over as abstract: {reason}")
        end_test(
            result_for(self.law, self.parent.checked, self.parent.found.baseline),
            self.law,
            self.parent.settings.error_on_warning,
        )

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.parent.found.line - 1, f"{self.parent.name}: {self.law}"
