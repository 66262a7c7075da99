"""`pytest --sdp PATH`. Every pytest run imports this file, so it imports no more until it is needed."""

from __future__ import annotations

from fnmatch import fnmatch
from pathlib import PurePath
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("sdp-contracts").addoption(
        "--sdp",
        action="append",
        default=[],
        metavar="PATH[::Name]",
        help="collect a test for each law and claim of each problem in this file, folder or module",
    )


def pytest_configure(config: pytest.Config) -> None:
    if specs := config.getoption("sdp") or [one for one in config.args if _names_a_law(config, one)]:
        from sdp_contracts.testing.collection import Plugin

        config.pluginmanager.register(Plugin(specs), "sdp-collection")


def _names_a_law(config: pytest.Config, argument: str) -> bool:
    """Whether it is like `model.py::Name::law`, where neither the file nor the law has a test's name."""
    path, *names = argument.partition("[")[0].split("::")
    if (
        len(names) != 2
        or not path.endswith(".py")
        or any(map(PurePath(path).match, config.getini("python_files")))
    ):
        return False
    return not any(fnmatch(names[1], f"{start}*") for start in ("test", *config.getini("python_functions")))
