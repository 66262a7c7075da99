"""`pytest --sdp PATH`. Every pytest run imports this file, so it imports nothing until the flag is used."""

from __future__ import annotations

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
    if specs := config.getoption("sdp"):
        from sdp_contracts.testing.collection import Plugin

        config.pluginmanager.register(Plugin(specs), "sdp-collection")
