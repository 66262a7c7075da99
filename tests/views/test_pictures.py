"""What the pictures hold."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from instances.cylinder import TimeDependentCylinder
from instances.flood import cautious
from instances.inventory import Inventory
from instances.reservoir import CautiousReservoir
from instances.scheduling import FewestLateJobs
from sdp_contracts import DeterministicProblem, IllPosedProblem, NondeterministicProblem, solve, views
from sdp_contracts.base.files import replacing
from tests.support import ladder


def drawn(target, kind):
    ax = Figure().subplots()
    views.plot(target, kind, ax=ax)
    return ax


def test_the_map_of_states_is_figure_2():
    ax = drawn(TimeDependentCylinder, "states")
    legend, image = ax.get_legend(), ax.images[0].get_array()
    colours = {
        text.get_text(): to_rgb(patch.get_facecolor())
        for text, patch in zip(legend.texts, legend.get_patches(), strict=True)
    }

    def cells(name):
        return [
            "".join(x for i, x in enumerate("abcde") if np.allclose(image[i, t], colours[name]))
            for t in range(8)
        ]

    assert cells("not viable") == ["a", "ab", "abc", "", "", "e", "", ""]
    assert cells("unreachable") == ["", "", "", "", "abc", "ab", "a", "e"]
    assert cells("not a state")[3] == "abcd"


def test_policy_values_and_rewards():
    solution = solve(Inventory())
    assert [text.get_text() for text in drawn(solution, "policy").texts][::4] == ["3", "2", "0"]
    assert drawn(solution, "values").images[0].get_array()[:, 1].tolist() == [2, 6.25, 10, 10.5]
    assert drawn(solution, "rewards").get_legend().texts[0].get_text() == "mean 4.1875"


def test_only_the_map_is_drawn_for_a_problem_that_cannot_last():
    stuck = ladder(controls=lambda self, t, x: [0] * (t < 2))
    assert "not viable" in [text.get_text() for text in drawn(stuck, "states").get_legend().texts]
    with pytest.raises(IllPosedProblem, match="wellPosed"):
        drawn(stuck, "policy")


def test_a_lone_dead_end_among_5000_states_stays_in_sight():
    make = ladder(states=lambda self, t: range(5000), controls=lambda self, t, x: [0] * ((t, x) != (1, 3333)))
    ax = drawn(make, "states")
    column = np.asarray(ax.images[0].get_array()[:, 1])
    assert (abs(column - column[-1]).sum(axis=1) > 0.2).sum() == 1
    assert len(ax.get_yticks()) <= 11


@pytest.mark.integration
@pytest.mark.parametrize(
    "target",
    [
        cautious,
        CautiousReservoir,
        FewestLateJobs,
        ladder(NondeterministicProblem, horizon=0),
        ladder(
            DeterministicProblem,
            states=lambda self, t: [r"$\no$"],
            step=lambda self, t, x, y: x,
            reward=lambda *_: 10**400,
        ),
    ],
    ids=["tuples", "fuzzy", "algebra", "no steps", "dollars and huge values"],
)
def test_every_kind_of_problem_makes_a_png(target, tmp_path):
    figure = views.plot(target, output=tmp_path / "p.png")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert sum(bool(ax.get_title()) for ax in figure.axes) == 4


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (path := tmp_path / "policy.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
