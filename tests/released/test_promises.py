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

from sdp_contracts import STOP, FuzzySet, NotReachable, SimpleProb, check, solve, views

STORED = Path(__file__).parent / "stored"
VERSIONS = {1: STORED, 2: STORED / "version2", 3: STORED / "version3"}
MODELS = {1: "model.py", 2: "model2.py::Store", 3: "model3.py::Valley"}
INTERFACES = {
    version: json.loads((home / "interface.json").read_text()) for version, home in VERSIONS.items()
}
LIMITS = "--jobs --scheduler --max-states --max-transitions --max-horizon --max-values"
FIRST_FLAGS = {
    "check": f"--set --profile --seed --strict --no-strict --format --verbose -v {LIMITS}",
    "solve": f"--set --start --method --rows --output -o {LIMITS}",
    "plot": f"--kind --output -o --set --start {LIMITS}",
    "audit": "--monad --emit --profile --seed --format --verbose -v",
    "laws": "",
    "init": "",
}
FLAGS = {1: {command: flags.split() for command, flags in FIRST_FLAGS.items()}}
FLAGS |= {version: json.loads((VERSIONS[version] / "flags.json").read_text()) for version in (2, 3)}


def is_implicit(parameter):
    return parameter.name == "self" or parameter.kind is parameter.VAR_POSITIONAL


@pytest.mark.parametrize(("version", "entry"), [(v, entry) for v in VERSIONS for entry in INTERFACES[v]])
def test_a_released_name_keeps_its_parameters(version, entry):
    home, _, dotted = entry.partition(":")
    module, (name, _, member) = importlib.import_module(home), dotted.partition(".")
    assert name in module.__all__
    found = getattr(module, name)
    if member:
        inspect.getattr_static(found, member)
    if (released := INTERFACES[version][entry]) is not None:
        parameters = list(inspect.signature(getattr(found, member) if member else found).parameters.values())
        if version == 3:  # its list leaves out `self`, and any starred parameter
            parameters = [p for p in parameters if p.name in released or not is_implicit(p)]
        assert [p.name for p in parameters[: len(released)]] == released
        assert all(p.default is not p.empty for p in parameters[len(released) :])


@pytest.mark.parametrize(("version", "command"), [(v, command) for v in VERSIONS for command in FLAGS[v]])
def test_a_released_command_keeps_its_flags(version, command):
    import typer

    from sdp_contracts.cli.app import app

    parameters = typer.main.get_command(app).commands[command].params
    taken = {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}
    assert set(FLAGS[version][command]) <= taken


@pytest.fixture
def unpickled(monkeypatch):
    for home in VERSIONS.values():
        monkeypatch.syspath_prepend(home)
    yield lambda name: pickle.loads((STORED / name).read_bytes())
    for name in ("model", "rarer", "model2", "model3"):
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


def assert_same_answers(old, new, x, picture):
    for query, arguments in {
        "states": (1,),
        "control_values": (0, x),
        "trajectories": (x,),
        "count_trajectories": (x,),
        "likeliest_trajectories": (x, 3),
        "best_trajectory": (x,),
        "worst_trajectory": (x,),
        "sample_trajectories": (x, 5),
        "mxy": (1, x),
        "total_reward_distribution": (x,),
        "total_cost_distribution": (x,),
        "to_records": (),
        "__repr__": (),
        "_repr_html_": (),
    }.items():
        assert getattr(old, query)(*arguments) == getattr(new, query)(*arguments), query
    assert old.state_distributions(x) == new.state_distributions(x)
    paths = new.simulate(x, 20)
    assert old.simulate(x, 20).totals == pytest.approx(paths.totals)
    longest = max(new.trajectories(x), key=lambda path: len(path.controls))
    history = [*(longest.noise or longest.states[1:]), *[None] * new.horizon][: new.horizon]
    assert abs(old.replay(x, [history]).totals[0]) == pytest.approx(abs(longest.total_reward))
    views.plot(old, output=picture)
    assert "Policy" in picture.read_text()


def test_a_stored_solution_answers_every_query(unpickled, tmp_path):
    stored = unpickled("objects.pickle")
    old, new = stored["solution"], solve(sys.modules["model"].Shop())
    assert (old.value(0, 0), old.control(0, 0)) == (4.1875, 3)
    assert_same_answers(old, new, 0, tmp_path / "old.svg")
    assert stored["trajectory"] in new.trajectories(0)


@pytest.mark.integration
@pytest.mark.parametrize("key", ["solution", "dropped"])
def test_a_stored_solution_of_version_2_answers_every_query(key, unpickled, tmp_path):
    stored, x = unpickled("version2/objects.pickle"), (0, 0)
    old = stored[key]
    assert (old.value(0, x), old.control(0, x)) == (pytest.approx(8.3951671875), 2)
    assert old.count_trajectories(x) == 48 and old.control(0, (4, 1)) is stored["stop"] is STOP
    assert stored["trajectory"] == old.worst_trajectory(x)
    assert stored["trajectory"].total_cost == pytest.approx(16.652)
    assert_same_answers(old, solve(sys.modules["model2"].Store()), x, tmp_path / "old.svg")


def test_the_other_stored_objects_of_version_2(unpickled):
    stored, x = unpickled("version2/objects.pickle"), (0, 0)
    for solution in solve(stored["problem"]), stored["cautious"]:
        assert solution.value(0, x) == pytest.approx(11.294)
    assert stored["evaluated"].value(0, x) == pytest.approx(15.6488140625)
    assert stored["cake"].value(0, 1.0) == pytest.approx(1.5588698315)
    assert stored["grid"].snap(0.52) == 0.5 and stored["grid"].lottery(0.5)[1] == (0.5, 1)
    assert [warning.code for warning in stored["warned"].warnings] == ["dead-ends"]
    assert stored["proved"]["measMon"].proved_up_to == 3
    assert "Proof of harm" in str(stored["refused"].harm)
    assert solve(stored["adapted"]).value(0, 0) == 5
    assert len(stored["distribution"]) == 6


def test_the_stored_solutions_of_version_3(unpickled):
    stored, x, between = unpickled("version3/objects.pickle"), (2.0, 0), (1.23, 1)
    for solution in stored["solution"], solve(stored["problem"]):
        assert (solution.value(0, x), solution.control(0, x)) == (pytest.approx(6.9129239965), 0.7)
        assert solution.value(0, between) == pytest.approx(6.8616645874)
        assert solution.control(0, between) == 0.7
        assert solution.replay(x, [[1, 0, 0, 1]]).totals == pytest.approx([6.92178574])
    assert stored["cautious"].value(0, x) == pytest.approx(5.0558192258)
    assert (stored["evaluated"].value(0, 0), stored["shelf"].value(0, 0)) == (16, 11.71875)


def test_the_other_stored_objects_of_version_3(unpickled):
    stored = unpickled("version3/objects.pickle")
    assert len(stored["paths"]) == 5 and stored["paths"].totals[-1] == pytest.approx(9.6787201)
    assert stored["paths"].to_columns()["path"].tolist() == sorted([*range(5)] * 4)
    assert stored["replayed"].totals.tolist() == [9.5, 22]
    assert stored["claimed"].ok and stored["claimed"]["an_empty_shelf_is_filled"].cases == 1
    assert stored["varied"].parameters == {"holding": 40.0}
    assert [verdict.law for verdict in stored["verified"].failures] == ["valueSpec"]
    assert len(stored["grid"]) == 18


def test_rarer_stored_objects(unpickled):
    stored = unpickled("rarer.pickle")
    # The worst of the larger control is 2 and then 4. With the order reversed, the smaller costs 2 and 4.
    assert (stored["own monad"].value(0, 0), stored["own monad"].count_trajectories(0)) == (3, 4)
    assert stored["own monad"].control_values(0, 0) == {1: 2, 2: 3}
    assert (stored["algebra"].control(0, 0), stored["algebra"].worst_trajectory(0).total_reward) == (1, 3)
    assert stored["postulated"].control_values(0, 2) == {0: -1, 1: -0.5}
    assert stored["gymnasium"].total_reward_distribution(0) == {-2: 0.25, -4: 0.25, -3: 0.5}
    assert "that policy is worth -5" in str(stored["harm"])
    assert stored["monad report"]["monadSpec2"].witness["k"](0) and stored["monad report"].parameters == {}
    assert [meas((1, 2)) for meas in stored["list measures"]] == [3, Fraction(3, 2)]
    assert [meas(FuzzySet({0: 1, 4: 0.5})) for meas in stored["fuzzy measures"]] == [2, 0]
    assert stored["distortion"](SimpleProb({0: 0.5, 4: 0.5})) == 2
    assert isinstance(stored["error"], NotReachable)


@pytest.fixture
def python(tmp_path):
    for file in STORED.rglob("*.py"):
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


@pytest.mark.integration
@pytest.mark.parametrize("version", VERSIONS)
def test_exports_only_gain_columns_and_keys(version, python, tmp_path):
    for name in ("policy.csv", "policy.json"):
        assert python("-m", "sdp_contracts", "solve", MODELS[version], "--output", name).returncode == 0
    homes = tmp_path, VERSIONS[version]
    new, old = (list(csv.reader((home / "policy.csv").read_text().splitlines())) for home in homes)
    assert [row[: len(old[0])] for row in new] == old
    assert contains(*(json.loads((home / "policy.json").read_text()) for home in homes))


@pytest.mark.integration
def test_a_seed_keeps_its_paths(python, tmp_path):
    command = "-m sdp_contracts simulate model3.py::Shelf --start 0 --paths 6 --seed 1 --output"
    for name in ("paths.csv", "paths.json"):
        assert python(*command.split(), name).returncode == 0
        assert (tmp_path / name).read_text() == (VERSIONS[3] / name).read_text()


SETTINGS = {
    1: "max-states = 9\nmax-transitions = 99\nmax-horizon = 9\nmax-values = 99\n",
    2: "prove = false\nerror-on-warning = false\n",
    3: "error-on-warning = true\n",
}


@pytest.mark.integration
@pytest.mark.parametrize("version", VERSIONS)
def test_the_json_report_only_gains_keys_laws_and_notes(version, python, tmp_path):
    (tmp_path / "pyproject.toml").write_text(
        f'[tool.sdp]\npaths = ["{MODELS[version].partition("::")[0]}"]\nexclude = []\nprofile = "quick"\n'
        f'seed = 0\nstrict = true\nformat = "json"\njobs = 1\n{SETTINGS[version]}'
    )
    old = json.loads((VERSIONS[version] / "report.json").read_text())
    new = json.loads(python("-m", "sdp_contracts", "check").stdout)
    for now, before in zip(new["problems"], old["problems"], strict=True):
        del now["notes"][len(before["notes"]) :]
        verdicts = {verdict["law"]: verdict for verdict in now["verdicts"]}
        for verdict in before.pop("verdicts"):
            wording = {key: verdict[key] for key in ("cases", "message")}
            assert contains(verdicts[verdict["law"]] | wording, verdict)
    assert contains(new | {"version": old["version"]}, old)


@pytest.mark.integration
@pytest.mark.parametrize(("suffix", "worth"), [("", "-5"), ("2", "5")])
def test_an_emitted_test_still_fails(suffix, worth, python):
    failure = python(f"emitted_harm{suffix}.py").stderr
    assert f"AssertionError: the solver's policy is worth {worth}" in failure


@pytest.mark.integration
@pytest.mark.parametrize("starter", ["starter.py", "starter2.py", "starter3.py"])
def test_a_starter_still_passes(starter, python):
    assert python("-m", "sdp_contracts", "check", starter, "--profile=quick").returncode == 0
