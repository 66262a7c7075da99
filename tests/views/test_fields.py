"""States with fields: in pictures, exports and labels."""

import csv
from typing import NamedTuple

import pytest
from matplotlib.figure import Figure

from sdp_contracts import STOP, DeterministicProblem, solve, views
from sdp_contracts.text.labels import labels
from sdp_contracts.views import export
from tests.support import ladder


class Lot(NamedTuple):
    north: int
    value: int
    open: bool


@pytest.fixture(scope="module")
def solution():
    return solve(
        ladder(
            DeterministicProblem,
            states=lambda self, t: [Lot(a, b, True) for a in range(2) for b in range(3)],
            controls=lambda self, t, x: [x.north + x.value] if x.north or x.value else STOP,
            step=lambda self, t, x, y: x,
            reward=...,
            cost=lambda self, t, x, y, z: 10 * x.north + x.value,
        )()
    )


def drawn(solution, **options):
    views.plot(solution, "values", ax=(ax := Figure().subplots()), **options)
    return ax.get_title(), ax.get_ylabel(), ax.images[0].get_array().tolist()


def test_the_default_is_one_step_over_two_fields(solution):
    assert drawn(solution) == ("Cost at step 0, open = True", "north", [[0, 3, 6], [30, 33, 36]])
    assert drawn(solution, step=2, fields=["value", 0])[1:] == ("value", [[None, 10], [1, 11], [2, 12]])
    assert drawn(solution, fields=())[1] == "state"
    with pytest.raises(ValueError, match="two of north, value, open"):
        drawn(solution, fields=["north", "south"])


def test_export_adds_a_column_for_each_field(solution, tmp_path):
    export.write(solution, file := tmp_path / "policy.csv")
    header, first, second, *_ = csv.reader(file.read_text().splitlines())
    assert header == ["t", "state", "control", "value", "north", "state_value", "open"]
    assert (first[2], second[2:]) == ("STOP", ["1", "3", "0", "1", "True"])


def test_labels_keep_what_tells_states_apart():
    assert labels([Lot(1, 2, True), Lot(1, 3, True)], 12) == ["value=2", "value=3"]
    assert labels([f"a long name that ends in {n}" for n in (1, 2)], 12) == ["...in 1", "...in 2"]


def test_labels_shorten_floats_inside_states_unless_the_digits_tell_them_apart():
    assert labels([(0.1 + 0.2, 1), (0.5, 1)], 60) == ["(0.3, 1)", "(0.5, 1)"]
    assert labels([(0.1 + 0.2, 1), (0.3, 1)], 60) == ["(0.30000000000000004, 1)", "(0.3, 1)"]
    assert labels([], 60) == []
