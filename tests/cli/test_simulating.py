"""`sdp simulate`, and the summary that `sdp solve` gives where no trajectory is likely."""

import csv
import json

import polars as pl

from instances.lost_sales import LostSales
from sdp_contracts import solve
from tests.model_files import BROKEN, model
from tests.support import ROOT

LOST_SALES = ROOT / "instances/lost_sales.py"


def test_it_prints_and_writes_the_paths_of_the_library(project):
    paths = solve(LostSales()).simulate(2, 4000, seed=5)
    for name in "p.csv", "p.json":
        out = project.sdp("simulate", LOST_SALES, "--start=2", "--paths=4000", "--seed=5", "--output", name)
        assert (
            "Optimal cost from 2: 2.818\n" in out and f"{paths}\n" in out and f"4,000 paths to {name}" in out
        )
    table, document = pl.DataFrame(paths.to_columns()), json.loads((project.folder / "p.json").read_text())
    assert pl.read_csv(project.folder / "p.csv").equals(table)
    assert document["costs"] and document["records"] == table.to_dicts()


def test_text_stays_text(project):
    project.write("m.py", model(step="x", reward="-1").replace("range(self.top + 1)", "[('=1+1', '007')]"))
    project.sdp("simulate", "m.py", "-n", "1", "-o", "p.csv")
    with (project.folder / "p.csv").open(newline="") as file:
        header, row = file.readline().strip().split(","), next(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))
    assert (header[2:4], row[2:4], row[-1]) == (["state_0", "state_1"], ["'=1+1", "007"], -1)


def test_nothing_is_written_unless_all_goes_well(project):
    project.write("m.py", model() + BROKEN)
    old = project.write("p.csv", "old")
    assert project.sdp("simulate", "m.py::Broken", "-o", "p.csv", status=1).startswith("FAILED stepSpec")
    for flag, words in [
        ("--paths=1000000000000", "more memory than"),
        ("--paths=0", "--paths"),
        ("--start=7", "not a viable initial state"),
        ("--output=p.xlsx", "must end in .csv or .json"),
        ("--output=nowhere/p.csv", "Cannot write nowhere/p.csv"),
    ]:
        project.sdp("simulate", "m.py::Walk", "-o", "p.csv", flag, status=2)
        assert words in project.stderr
    assert (project.files(), old.read_text()) == (["m.py", "p.csv"], "old")


def test_solve_summarises_where_no_trajectory_is_likely(project):
    out = project.sdp("solve", ROOT / "instances/inventory.py", "--set=horizon=60", "--rows=0")
    assert "trajectories from 0 is likely" in out and "standard error" in out and "probability" not in out


def test_solve_does_not_wait_for_a_slow_simulation(project):
    source = model(step="x / 2").replace("range(self.top + 1)", "Grid([0, 2], interpolate=True)")
    project.write("m.py", source.replace("[0, 1]", "range(500)"))
    assert "Ask for it with `sdp simulate`" in project.sdp("solve", "m.py", "--set=horizon=500")


def test_solve_stands_though_a_point_between_states_has_no_control(project):
    source = model(step="x / 2").replace("range(self.top + 1)", "Grid([0, 2], interpolate=True)")
    project.write("m.py", source)
    assert "1 path of Walk from step 0\n  total reward  1.5\n" in project.sdp("solve", "m.py", "--start=2")
    project.write("m.py", source.replace("return [0, 1]", "return [0] * (x != 1)"))
    assert "was not simulated. On path 0 at step 1" in project.sdp("solve", "m.py", "--start=2")
    project.sdp("simulate", "m.py", "--start=2", status=2)
