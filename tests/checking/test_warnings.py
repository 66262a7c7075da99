"""Models that break no law, and are still probably not what was meant."""

import json
import pickle
import warnings

import pytest

from sdp_contracts import DeterministicProblem, MalformedProblem, ModelWarning, check, interop
from tests.model_files import model
from tests.support import ladder


def validating(self):
    if not 0 < self.gamma <= 1:
        raise ValueError("gamma")


DRIFTING = {"states": ..., "initial_states": lambda self: [0.0], "controls": lambda *_: [0.1, 0.2, 0.3]}
STAYING = {"step": lambda self, t, x, y: {x: 1}, "reward": lambda *_: 0}
NOISY = {"step": ..., "transition": lambda self, t, x, y, w: x, "reward": lambda *_: 0}
SUSPECT = [
    ("dead-ends", {"controls": lambda self, t, x: [0, 1] * (x < 2)}),
    ("near-duplicate-states", {**DRIFTING, "step": lambda self, t, x, y: {x + y: 1}}),
    ("initial-weights", {"initial_states": lambda self: {0: 0.5, 1: 0.5}}),
    ("discount-above-one", {"discount": 10}),
    ("unused-member", {"beta": 0.5}),
    ("unused-member", {"discount_rate": 0.05}),
    ("unused-member", {"minimize": True}),
    ("unused-member", {"minimise": True}),
    ("unused-member", {"is_terminal": lambda self, x: x == 2}),
    ("unused-member", {"gamma": 0.9, "__init__": validating}),
    ("unused-member", {"cost": lambda self, t, x, y, z: 1}),
    ("unused-member", {"noise": lambda self, t, x, y: {0: 1}}),
    ("unused-member", {"constraints": lambda self, t, x, y: y <= x}),
    ("unused-member", {"salvage_value": lambda self, x: x}),
    ("unused-member", {"reward": ..., "cost": lambda *_: 1, "terminal_reward": lambda self, x: x}),
    ("bare-string", {**STAYING, "controls": lambda self, t, x: "wait"}),
    ("bare-string", {**STAYING, "controls": lambda self, t, x: ("go", "stop") if x else "go"}),
    ("bare-string", {**STAYING, "states": ..., "initial_states": lambda self: "start"}),
    ("swapped-pairs", {**NOISY, "noise": lambda self, t, x, y: [(0.4, True), (0.6, False)]}),
    ("swapped-pairs", {**DRIFTING, "step": lambda self, t, x, y: [(y, 1), (1 - y, 0)]}),
]


@pytest.mark.parametrize(("code", "members"), SUSPECT)
def test_each_is_issued_reported_and_can_be_expected(code, members):
    with pytest.warns(ModelWarning) as issued:
        report = check(ladder(**members), profile="quick")
    (warning,) = report.warnings
    assert report.ok and warning.code == code and warning.message in str(report).replace("\n  ", "\n")
    assert [(w.message, w.filename, w.lineno) for w in issued] == [(warning, *warning.location[:2])]
    assert pickle.loads(pickle.dumps(report)).warnings == report.warnings
    with warnings.catch_warnings(action="error"):
        ladder(**members, expected_warnings={code})()


@pytest.mark.parametrize(
    "members",
    [
        {},
        {"beta": 0.5, "reward": lambda self, t, x, y, z: self.beta**t},
        {"beta": 0.5, "discount": 0.5},
        {"minimize": False},
        {"cost": lambda self, y: y, "reward": lambda self, t, x, y, z: -self.cost(y)},
        {"minimize": True, "reward": ..., "cost": lambda self, t, x, y, z: y},
        {"controls": lambda self, t, x: [0] * (x < 2)},
    ],
)
def test_a_sound_model_has_none(members):
    with warnings.catch_warnings(action="error"):
        assert not check(ladder(DeterministicProblem, **members), profile="quick").warnings


@pytest.mark.parametrize(
    "members",
    [
        {**STAYING, "controls": lambda self, t, x: "RL", "states": lambda self, t: "abcde"},
        {**NOISY, "noise": lambda self, t, x, y: [(0.4, x > 0), (0.7, x <= 0)]},
        {**NOISY, "noise": lambda self, t, x, y: [(0.4, 1.0), (0.6, 0.0)]},
        {
            "feasible": lambda self, x, y: y <= x,
            "controls": lambda self, t, x: [0, 1][: 1 + self.feasible(x, 1)],
        },
    ],
)
def test_what_only_looks_like_a_slip_has_none(members):
    with warnings.catch_warnings(action="error"):
        assert not check(ladder(**members), profile="quick").warnings


def test_an_unknown_code_is_an_error():
    with pytest.raises(MalformedProblem, match="dead-ends"):
        ladder(expected_warnings={"deadends"})()


def test_a_horizon_and_a_discount_that_have_changed_places():
    with pytest.warns(ModelWarning, match="changed places"):
        interop.from_mdptoolbox([[[1]]], [1], 1, 10)


@pytest.mark.parametrize(
    "command",
    [
        ["solve"],
        *(
            ["check", "--profile=quick", "--strict", f"--format={form}"]
            for form in ("text", "json", "junit", "github")
        ),
    ],
)
def test_every_output_shows_them_and_only_the_flag_fails(project, command):
    project.write("m.py", model(inside="beta = 0.5"))
    out = project.sdp(*command, "m.py")
    assert "unused-member" in out and "12" in out and not project.stderr
    failing = project.sdp(*command, "m.py", "--error-on-warning", status=1)
    assert (
        command[-1] != "--format=json"
        or json.loads(failing)["problems"][0]["warnings"][0]["location"]["line"] == 12
    )


@pytest.mark.integration
def test_pytest_shows_them(project):
    project.write("m.py", model(inside="beta = 0.5"))
    assert "m.py:12: ModelWarning: unused-member" in project.run("pytest", "-q", "--sdp=m.py")
