"""init, solve, laws, audit and plot."""

import csv
import json

import pytest

from tests.model_files import BROKEN, MEASURES, model
from tests.support import ROOT


def test_init_check_solve(project):
    project.sdp("init", "new/shop.py")
    assert project.sdp("check", "new/shop.py").startswith("PASSED Inventory (new/shop.py:")
    out = project.sdp("solve", "new/shop.py", "--rows=5")
    assert "Optimal value from 0: 4.1875" in out and "... and 7 more" in out and "Likeliest from 0" in out
    mine = project.write("new/shop.py", "mine")
    project.sdp("init", "new/shop.py", status=2)
    assert mine.read_text() == "mine" and "exists already" in project.stderr


def test_solve_the_emissions_game(project):
    out = project.sdp("solve", ROOT / "instances/emissions.py")
    assert "good: 9.5433\n" in out and "of 51,200 trajectories" in out


def test_solve_needs_one_well_posed_problem(project):
    project.write("m.py", model() + BROKEN)
    project.sdp("solve", "m.py", status=2)
    assert "several problems: Walk, Broken" in project.stderr
    assert project.sdp("solve", "m.py::Broken", status=1).startswith("FAILED stepSpec")
    assert "value from 3: 9\n" in project.sdp("solve", "m.py::Walk", "--set=top=5", "--start=3")


def test_export(project):
    texts = ["=1+1", "+x", "-x", "@x", "\t=x", " =x", "a;=b", 'caf\u00e9,"\n']
    source = model(step="x", reward="Fraction(-1, 3)", before="from fractions import Fraction\n")
    project.write("m.py", source.replace("range(self.top + 1)", repr(texts)))
    project.sdp("solve", "m.py", "--output", "p.csv")
    with (project.folder / "p.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["state"] for row in rows[:8]] == [f"'{text}" for text in texts[:6]] + texts[6:]
    assert (len(rows), float(rows[0]["value"])) == (16, -2 / 3)
    project.sdp("solve", "m.py", "--output", "p.json")
    document = json.loads((project.folder / "p.json").read_text())
    first = {"t": 0, "state": "=1+1", "control": 0, "value": -2 / 3, "exact_value": "-2/3"}
    assert (document["schema_version"], document["records"][0]) == (1, first)
    project.sdp("solve", "m.py", "--output", "nowhere/p.csv", status=2)
    assert "Cannot write nowhere/p.csv" in project.stderr
    assert project.files() == ["m.py", "p.csv", "p.json"]


def test_laws(project):
    assert "BackwardsInductionLemma" in project.sdp("laws")
    assert "section 5.3" in project.sdp("laws", "measMon")
    project.sdp("laws", "measmon", status=2)
    assert "Did you mean measMon?" in project.stderr


@pytest.mark.integration
def test_audit_emits_a_test_that_fails_until_the_measure_is_mended(project):
    project.write("risk.py", MEASURES)
    out = project.sdp("audit", "risk.py::cautious", "--emit=tests/test_harm.py", status=1)
    assert "10 or 0 at even odds scores -5" in out and "Proof of harm" in out
    assert project.files() == ["risk.py", "tests", "tests/test_harm.py"]
    assert "but another is worth" in project.run("pytest", "-q", status=1)
    project.write("risk.py", MEASURES + "cautious = plain\n")
    assert "1 passed" in project.run("pytest", "-q")
    project.sdp("audit", "risk.py::cautious", "--emit=tests/test_harm.py", status=2)


def test_audit_of_a_sound_measure(project):
    project.write("risk.py", "smallest = min")
    out = project.sdp(
        "audit", "risk.py::smallest", "--monad=nondeterministic", "--profile=quick", "--emit=t.py"
    )
    assert "That is not a proof." in out and "Coherent: yes" in out
    assert project.files() == ["risk.py"]


@pytest.mark.parametrize(("path", "status"), [("inventory.py", 0), ("ill_posed/unavoidable_ruin.py", 1)])
def test_plot(project, path, status):
    project.sdp("plot", ROOT / "instances" / path, "-o", "p.svg", status=status)
    assert "Where a policy can be" in (project.folder / "p.svg").read_text()


@pytest.mark.parametrize("command", ["check", "solve", "plot", "audit", "laws", "init"])
def test_help_shows_no_value_for_a_switch(command, project):
    text = project.sdp(command, "--help")
    assert "--help" in text and "bool" not in text.lower()


def test_solve_starts_where_something_happens_or_at_a_state_as_it_is_printed(project):
    assert "Optimal value from 1:" in project.sdp("solve", ROOT / "instances/gambler.py", "--set", "goal=4")
    savings = ("solve", ROOT / "instances/savings.py", "--set", "horizon=1")
    output = project.sdp(*savings, "--start", "2.5")
    assert "Optimal value from 2.5:" in output and "Refine the grid" in output
    printed = output.splitlines()[7].split()[1]
    assert len(printed) == len("0.213096") and f"from {printed[:-1]}" in project.sdp(
        *savings, "--start", printed
    )
