"""What `help()` and a type checker show a user."""

import doctest
import importlib
import inspect
import subprocess
import sys

import pytest

from sdp_contracts import StochasticProblem, measures

HOMES = [
    "sdp_contracts",
    *(f"sdp_contracts.{name}" for name in ("interop", "measures", "monads", "testing", "views")),
]
NAMES = {
    f"{home}.{name}": getattr(module, name)
    for home in HOMES
    for module in [importlib.import_module(home)]
    for name in module.__all__
}


@pytest.mark.parametrize("name", NAMES)
def test_it_has_a_docstring_whose_examples_run(name):
    found = NAMES[name]
    assert found.__doc__ and "partial" not in found.__doc__
    if inspect.isclass(found):
        public = [member for key, member in inspect.getmembers_static(found) if key[0] != "_"]
        ours = [
            m for m in public if getattr(getattr(m, "fget", m), "__module__", "").startswith("sdp_contracts")
        ]
        assert [
            m for m in ours if isinstance(m, property | type(inspect.isclass)) and not inspect.getdoc(m)
        ] == []
    if inspect.isclass(found) or inspect.isfunction(found):
        for examples in doctest.DocTestFinder().find(found, extraglobs=vars(inspect.getmodule(found))):
            assert doctest.DocTestRunner().run(examples).failed == 0


def test_help_says_what_a_thing_is():
    assert "worst 0.1" in measures.cvar(0.1).__doc__ and "horizon" in StochasticProblem.__doc__


MISTAKES = """
from sdp_contracts import StochasticProblem, check, solve

class Bare(StochasticProblem[int, str]):
    def step(self, t: int, x: int, y: str) -> int: return x

solve(Bare(), method="tabulatd")
check(Bare, profile="fast")
control: int = solve(Bare()).best_trajectory(0).controls[0]
"""


@pytest.mark.integration
def test_a_type_checker_finds_these_mistakes(tmp_path):
    (tmp_path / "m.py").write_text(MISTAKES)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        f"--cache-dir={tmp_path}",
        tmp_path / "m.py",
    ]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    assert [line.split(":")[1] for line in lines if ": error:" in line] == ["5", "7", "8", "9"]
