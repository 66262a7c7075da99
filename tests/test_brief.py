"""After `--brief`, the second run is of exactly the tests that it shortened."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest
from hypothesis import given, strategies as st
from sdp_contracts import audit, measures, monads

def audited():
    return audit(lambda values: max(values), monads.stochastic, profile="quick")

@pytest.fixture(scope="module")
def report():
    return audited()

def test_plain(): assert measures.worst_case((1, 2)) == 1
def test_search(): assert audited().ok
def test_fixture(report): assert report.ok
def test_same_fixture(report): assert report.ok
@given(st.integers())
def test_property(n): assert measures.worst_case((n, n + 1)) == n
"""


@pytest.mark.integration
def test_only_the_shortened_tests_run_again(tmp_path):
    (tmp_path / "test_some.py").write_text(TESTS)

    def run(*flags):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "conftest", *flags]
        env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
        out = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True
        ).stdout
        return {line.split("::test_")[1] for line in out.splitlines() if "::test_" in line}

    shortened = {"search", "fixture", "same_fixture", "property"}
    assert run("--after-brief", "--collect-only") == shortened | {"plain"}
    run("--brief", "-n", "1")
    assert run("--after-brief", "--collect-only") == shortened
