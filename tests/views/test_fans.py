"""Fan charts, and the panels of a control with fields."""

from typing import NamedTuple

import pytest
from matplotlib.figure import Figure

from sdp_contracts import STOP, DeterministicProblem, Grid, solve, views
from tests.support import ladder


def curves(ax):
    """The median, and the lowest and the highest point of the outer band at each step."""
    corners = ax.collections[0].get_paths()[0].vertices
    band = [corners[corners[:, 0] == t, 1] for t in ax.lines[0].get_xdata()]
    return ax.lines[0].get_ydata().tolist(), [(ys.min(), ys.max()) for ys in band]


def test_the_fan_of_a_random_walk_has_the_quantiles_of_the_binomial():
    walk = ladder(
        horizon=4,
        states=lambda self, t: [(x, "up") for x in range(t + 1)],
        controls=lambda self, t, x: [t],
        step=lambda self, t, x, y: {x: 0.4, (x[0] + 1, "up"): 0.6},
        reward=lambda *_: 0,
    )
    state, control = views.plot(walk, "paths", ax=Figure().subplots()).axes
    assert (state.get_ylabel(), control.get_ylabel(), state.get_title()) == (
        "state_0",
        "control",
        "5,000 paths",
    )
    assert curves(state) == ([0, 1, 1, 2, 2], [(0, 0), (0, 1), (0, 2), (0, 3), (1, 4)])
    assert curves(control)[0] == [0, 1, 2, 3]


def test_a_path_that_stops_keeps_its_state():
    solution = solve(ladder(controls=lambda self, t, x: [1] if x else STOP)())
    paths = solution.replay(1, [[0, 0, 0], [1, 0, 0], [2, 2, 2]])
    state, control = views.plot(paths, ax=Figure().add_axes((0.1, 0.1, 0.8, 0.8))).axes
    assert curves(state) == ([1, 1, 0, 0], [(1, 1), (0, 2), (0, 2), (0, 2)])
    assert state.get_position().y0 > control.get_position().y1 and "keeps its state" in state.get_title()
    with pytest.raises(ValueError, match="pass the solution"):
        views.plot(paths, "policy")


def test_text_is_left_out_of_a_fan(tmp_path):
    members = {"controls": lambda *_: ["go"], "step": lambda *_: "out", "reward": lambda *_: 0}
    figure = views.plot(
        ladder(DeterministicProblem, states=lambda *_: [7, "out"], **members),
        "paths",
        output=tmp_path / "p.png",
    )
    assert [ax.lines[0].get_ydata()[0] for ax in figure.axes] == [7]
    with pytest.raises(ValueError, match="no number in its states or controls"):
        views.plot(
            ladder(DeterministicProblem, states=lambda *_: ["out"], **members),
            "paths",
            ax=Figure().subplots(),
        )


class Order(NamedTuple):
    units: int
    mode: str


def test_each_field_of_a_control_gets_a_panel(tmp_path):
    problem = ladder(
        controls=lambda self, t, x: [Order(10 * x + t, "air" if t else "sea")] if x else STOP,
        step=lambda self, t, x, y: {x: 1},
        reward=lambda *_: 0,
    )
    units, mode = views.plot(problem, "policy", output=tmp_path / "p.png").axes
    assert (units.get_title(), mode.get_title()) == ("Policy: units", "Policy: mode")
    assert units.images[0].get_array()[1:, 0].tolist() == [10, 20] and units.images[0].colorbar
    assert [text.get_text() for text in mode.get_legend().texts] == ["air", "sea", "STOP"]
    assert len(views.plot(problem, output=tmp_path / "p.png").axes) == 5


def test_the_totals_of_an_interpolated_problem_are_simulated():
    def drawn(controls):
        members = {"states": lambda *_: Grid([0, 4], interpolate=True), "step": lambda self, t, x, y: x / 2}
        problem = ladder(DeterministicProblem, controls=controls, **members)
        return views.plot(problem, "rewards", x0=4, ax=Figure().subplots()).axes[0]

    ax = drawn(lambda self, t, x: [0])
    assert (ax.get_ylabel(), ax.get_legend().texts[0].get_text()) == ("share of 1 simulated path", "mean 7")
    assert "has no feasible control" in drawn(lambda self, t, x: [0] * (x != 1)).texts[0].get_text().replace(
        "\n", " "
    )
