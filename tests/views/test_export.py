"""What a program reads from an exported policy."""

import csv
import json
from datetime import date, datetime

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, measures, solve
from sdp_contracts.views.export import write
from tests.support import ladder


@pytest.mark.parametrize(
    ("day", "text"),
    [
        (date(2024, 1, 31), "2024-01-31"),
        (datetime(2024, 1, 31, 9, 30), "2024-01-31T09:30:00"),
        (np.datetime64("2024-01-31"), "2024-01-31"),
        (np.datetime64("2024-01-31", "ns"), "2024-01-31T00:00:00.000000000"),
    ],
)
def test_dates_are_written_in_iso_form(tmp_path, day, text):
    members = {"states": lambda self, t: [(day, 1)], "controls": lambda self, t, x: [day]}
    solution = solve(
        ladder(DeterministicProblem, step=lambda self, t, x, y: x, reward=lambda *_: 0, **members)()
    )
    write(solution, tmp_path / "plan.csv")
    write(solution, tmp_path / "plan.json")
    row = next(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    record = json.loads((tmp_path / "plan.json").read_text())["records"][0]
    assert row["control"] == row["state_0"] == record["control"] == record["state"][0] == text


def test_the_measure_of_every_step_is_named(tmp_path):
    meas = [measures.cvar(0.5), measures.worst_case, measures.best_case, measures.expected_value]
    write(solve(ladder(horizon=4, meas=meas)()), tmp_path / "plan.json")
    names = json.loads((tmp_path / "plan.json").read_text())["measure"]
    assert names == ["cvar(0.5)", "worst_case", "best_case", "expected_value"]
