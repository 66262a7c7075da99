"""The two promises: released programs keep working, and what users stored still opens."""

import csv
import importlib
import inspect
import json
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from sdp_contracts import FuzzySet, NotReachable, SimpleProb, check, solve, views

STORED = Path(__file__).parent / "stored"
INTERFACE = json.loads((STORED / "interface.json").read_text())
LIMITS = "--jobs --scheduler --max-states --max-transitions --max-horizon --max-values"
FLAGS = {
    "check": f"--set --profile --seed --strict --no-strict --format --verbose -v {LIMITS}",
    "solve": f"--set --start --method --rows --output -o {LIMITS}",
    "plot": f"--kind --output -o --set --start {LIMITS}",
    "audit": "--monad --emit --profile --seed --format --verbose -v",
    "laws": "",
    "init": "",
}


@pytest.mark.parametrize("entry", INTERFACE)
def test_a_released_name_keeps_its_parameters(entry):
    home, _, dotted = entry.partition(":")
    module, (name, _, member) = importlib.import_module(home), dotted.partition(".")
    assert name in module.__all__
    found = getattr(module, name)
    if member:
        inspect.getattr_static(found, member)
    if (released := INTERFACE[entry]) is not None:
        parameters = list(inspect.signature(getattr(found, member) if member else found).parameters.values())
        assert [p.name for p in parameters[: len(released)]] == released
        assert all(p.default is not p.empty for p in parameters[len(released) :])


@pytest.mark.parametrize("command", FLAGS)
def test_a_released_command_keeps_its_flags(command):
    import typer

    from sdp_contracts.cli.app import app

    parameters = typer.main.get_command(app).commands[command].params
    assert set(FLAGS[command].split()) <= {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}


@pytest.fixture
def unpickled(monkeypatch):
    monkeypatch.syspath_prepend(STORED)
    yield lambda name: pickle.loads((STORED / name).read_bytes())
    for name in ("model", "rarer"):
        sys.modules.pop(name, None)


def test_stored_problems_reports_and_measures(unpickled):
    stored = unpickled("objects.pickle")
    assert solve(stored["problem"]).value(0, 0) == pytest.approx(0.30625)
    assert solve(stored["adapted"]).value(0, 0) == 2
    assert check(stored["adapted"], profile="quick").ok
    report = stored["report"]
    assert report.ok and "Shop: passed" in str(report) and "stepSpec" in report._repr_html_()
    assert report == pickle.loads(pickle.dumps(report))
    assert stored["trajectory"].total_reward == 10 and "total_reward=10" in repr(stored["trajectory"])
    assert stored["measures"]["cvar"](stored["distribution"]) == 2
    for meas in stored["measures"].values():
        assert meas(SimpleProb({3: 1})) == 3
        assert solve(sys.modules["model"].Shop(horizon=1, meas=meas)).value(0, 0) >= 0


def test_a_stored_solution_answers_every_query(unpickled, tmp_path):
    stored = unpickled("objects.pickle")
    old, new = stored["solution"], solve(sys.modules["model"].Shop())
    assert (old.value(0, 0), old.control(0, 0)) == (4.1875, 3)
    for query, arguments in {
        "states": (1,),
        "control_values": (0, 0),
        "trajectories": (0,),
        "count_trajectories": (0,),
        "likeliest_trajectories": (0, 3),
        "best_trajectory": (0,),
        "worst_trajectory": (0,),
        "sample_trajectories": (0, 5),
        "mxy": (1, 0),
        "total_reward_distribution": (0,),
        "to_records": (),
        "__repr__": (),
        "_repr_html_": (),
    }.items():
        assert getattr(old, query)(*arguments) == getattr(new, query)(*arguments), query
    assert stored["trajectory"] in new.trajectories(0)
    views.plot(old, output=tmp_path / "old.svg")
    assert "Policy" in (tmp_path / "old.svg").read_text()


def test_rarer_stored_objects(unpickled):
    stored = unpickled("rarer.pickle")
    # The worst of the larger control is 2 and then 4. With the order reversed, the smaller costs 2 and 4.
    assert (stored["own monad"].value(0, 0), stored["own monad"].count_trajectories(0)) == (3, 4)
    assert stored["own monad"].control_values(0, 0) == {1: 2, 2: 3}
    assert (stored["algebra"].control(0, 0), stored["algebra"].worst_trajectory(0).total_reward) == (1, 3)
    assert stored["postulated"].control_values(0, 2) == {0: -1, 1: -0.5}
    assert stored["gymnasium"].total_reward_distribution(0) == {-2: 0.25, -4: 0.25, -3: 0.5}
    assert "that policy is worth -5" in str(stored["harm"])
    assert stored["monad report"]["monadSpec2"].witness["k"](0)
    assert [meas((1, 2)) for meas in stored["list measures"]] == [3, Fraction(3, 2)]
    assert [meas(FuzzySet({0: 1, 4: 0.5})) for meas in stored["fuzzy measures"]] == [2, 0]
    assert stored["distortion"](SimpleProb({0: 0.5, 4: 0.5})) == 2
    assert isinstance(stored["error"], NotReachable)


@pytest.fixture
def python(tmp_path):
    for file in STORED.glob("*.py"):
        shutil.copy(file, tmp_path)
    return lambda *words: subprocess.run(
        [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True
    )


def contains(new, old):
    """Whether the new JSON is the old, apart from added keys."""
    if isinstance(old, dict):
        return all(key in new and contains(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old and type(new) is type(old)


def test_exports_only_gain_columns_and_keys(python, tmp_path):
    for name in ("policy.csv", "policy.json"):
        assert python("-m", "sdp_contracts", "solve", "model.py", "--output", name).returncode == 0
    old, new = (
        list(csv.reader((home / "policy.csv").read_text().splitlines())) for home in (STORED, tmp_path)
    )
    assert [row[:4] for row in new] == old
    assert contains(*(json.loads((home / "policy.json").read_text()) for home in (tmp_path, STORED)))


def test_the_json_report_only_gains_keys_and_laws(python, tmp_path):
    (tmp_path / "pyproject.toml").write_text(
        '[tool.sdp]\npaths = ["model.py"]\nexclude = []\nprofile = "quick"\nseed = 0\nstrict = true\n'
        'format = "json"\njobs = 1\nmax-states = 9\nmax-transitions = 99\nmax-horizon = 9\nmax-values = 99\n'
    )
    old = json.loads((STORED / "report.json").read_text())
    new = json.loads(python("-m", "sdp_contracts", "check").stdout)
    verdicts = {verdict["law"]: verdict for verdict in new["problems"][0]["verdicts"]}
    for verdict in old["problems"][0].pop("verdicts"):
        assert contains(
            verdicts[verdict["law"]] | {key: verdict[key] for key in ("cases", "message")}, verdict
        )
    assert contains(new | {"version": old["version"]}, old)


def test_written_files_still_run(python):
    assert "AssertionError: the solver's policy is worth -5" in python("emitted_harm.py").stderr
    assert python("-m", "sdp_contracts", "check", "starter.py", "--profile=quick").returncode == 0
