"""Constructing a problem that keeps every default tries the paper's specs on its own cases."""

import operator
import random
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from instances.cylinder import TimeDependentCylinder
from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    NondeterministicProblem,
    PostDecisionProblem,
    Problem,
    SimpleProb,
    Status,
    ValueAlgebra,
    check,
    interop,
    measures,
    options,
    solve,
    vectorized,
)
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.laws import CATALOGUE, viability
from sdp_contracts.laws.contracts import BrokenSpec
from sdp_contracts.model.reading import read
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.search.view import ProblemView
from tests.model_files import model
from tests.support import ROOT, ladder, refusal

SPECS = [
    *(f"{family}Spec{i}" for family in ("viable", "reachable") for i in range(3)),
    *(f"monadSpec{i}" for i in range(1, 5)),
    *["functorSpec1", "functorSpec2", "measMon", "toSubSpec", "MaxSpec", "ArgmaxSpec"],
]


@dataclass(frozen=True)
class Tank(PostDecisionProblem):
    """On arrays and on a grid, and it reads t."""

    levels: int = 9
    inflows: int = 3
    horizon = 4

    def states(self, t):
        return Grid(np.linspace(0, 8, self.levels), interpolate=True, clip=True)

    def controls(self, t, x):
        return [0, 0.7, 1.4]

    @vectorized
    def post_decision(self, t, x, y):
        return x - y

    @vectorized
    def cost(self, t, x, y):
        return (y - t) ** 2

    def noise(self, t, z):
        return SimpleProb.normalized({w / self.inflows: 1 for w in range(self.inflows)})

    @vectorized
    def transition(self, t, z, w):
        return z + w * (1 + t)


def dropped():
    on_arrays = ladder(
        DeterministicProblem,
        horizon=30,
        states=lambda self, t: range(50),
        step=vectorized(lambda self, t, x, y: (x + y * t) % 50),
        reward=vectorized(lambda self, t, x, y, z: z * t),
    )
    with options(max_transitions=500):
        problem = on_arrays()
    assert not require_valid(problem).tables.steps[0].is_kept
    return problem


SOUND = {
    "cylinder": TimeDependentCylinder,
    "stochastic": ladder(),
    "lists": ladder(NondeterministicProblem),
    "fuzzy": ladder(Problem, meas=measures.pessimistic),
    "costs": ladder(reward=..., cost=lambda self, t, x, y, z: z, meas=measures.cvar(0.3)),
    "explored": ladder(states=..., initial_states=lambda self: [0]),
    "stops": ladder(controls=lambda self, t, x: STOP if x == 2 else [0, 1]),
    "seasons": ladder(horizon=400, repeats_every=2, reward=lambda self, t, x, y, z: t % 2),
    "interpolated": Tank,
    "large and wide": lambda: Tank(levels=500, inflows=300),
    "dropped": dropped,
    "matrices": lambda: interop.from_mdptoolbox([[[1, 0], [0, 1]], [[0, 1], [1, 0]]], [0, 5], horizon=3),
}


@pytest.mark.parametrize("make", SOUND.values(), ids=SOUND)
def test_every_spec_is_tried_and_keeps_its_status(make):
    problem = make()
    report = require_valid(problem).report
    assert [law for law in SPECS if report[law].status is not Status.BY_CONSTRUCTION] == []
    assert [law for law in SPECS if not report[law].cases] == []


@pytest.mark.parametrize("law", SPECS)
@pytest.mark.parametrize("name", ["cylinder", "stochastic", "interpolated", "dropped"])
def test_a_false_statement_refuses_a_sound_problem(monkeypatch, name, law):
    calls, statement = [], CATALOGUE[law].holds

    def holds(*case):
        calls.append(statement(*case))
        return len(calls) > 100_000

    holds.__wrapped__ = statement
    monkeypatch.setitem(vars(CATALOGUE[law]), "holds", holds)
    assert refusal(SOUND[name]).law == law
    assert calls and all(calls)


def test_the_count_is_of_the_statements_calls(monkeypatch):
    calls = []
    monkeypatch.setitem(vars(CATALOGUE["viableSpec1"]), "holds", lambda *case: not calls.append(case[1:4]))
    problem = ladder(horizon=1)()
    assert sorted(calls) == [(0, 1, 0), (0, 1, 1), (0, 1, 2)]
    assert require_valid(problem).report["viableSpec1"].cases == 3


def test_so_it_does_when_python_drops_assertions():
    script = f"""
from instances.cylinder import TimeDependentCylinder
from sdp_contracts import IllPosedProblem
from sdp_contracts.laws import CATALOGUE
TimeDependentCylinder()
for law in map(CATALOGUE.get, {SPECS}):
    code = law.holds.__code__
    names = ", ".join(code.co_varnames[:code.co_argcount])
    law.holds.__code__ = eval(f"lambda {{names}}: False").__code__
    try:
        TimeDependentCylinder()
    except IllPosedProblem as refusal:
        print(*(verdict.law for verdict in refusal.report.failures))
    law.holds.__code__ = code
"""
    printed = subprocess.check_output([sys.executable, "-O", "-B", "-c", script], cwd=ROOT, text=True)
    assert printed.split() == SPECS


def test_the_function_itself_carries_all_its_contracts():
    class Hopeful(ProblemView):
        def viable(self, t, n, x):
            return True

    problem = ladder(DeterministicProblem, controls=lambda self, t, x: [0] * (x < 2))()
    view = Hopeful(Subject(read(problem), require_valid(problem).tables, PROFILES["quick"], 0))
    assert viability.viable(view, 0, 1, 1)
    with pytest.raises(BrokenSpec, match="viableSpec1"):
        viability.viable(view, 0, 1, 2)


def test_a_longer_search_tries_more_cases():
    quick, ci = (check(TimeDependentCylinder, profile=profile) for profile in ("quick", "ci"))
    assert all(ci[law].cases >= quick[law].cases for law in SPECS)
    assert ci["viableSpec1"].cases > 34 == ci["reachableSpec1"].cases  # it has 34 states after the first step


def test_what_the_definition_reads_is_asked_of_the_callbacks_again():
    """The last state is always tried. Among so many, the sample for puritySpec does not come upon it."""
    asked = []

    def step(self, t, x, y):
        asked.append(x)
        return 0 if x == 99_999 and asked.count(x) > 1 else x

    make = ladder(
        DeterministicProblem,
        horizon=1,
        states=lambda self, t: range(100_000),
        controls=lambda self, t, x: [0],
        step=step,
    )
    report = check(make, profile="quick")
    assert [verdict.law for verdict in report.failures] == ["puritySpec"]
    assert report["viableSpec1"].message == "not checked, because puritySpec failed"


def test_a_postulate_of_purity_spares_the_callbacks():
    asked = []
    step = lambda self, t, x, y: asked.append((x, y)) or x  # noqa: E731
    problem = ladder(DeterministicProblem, horizon=1, step=step, postulates={"puritySpec": "it is slow"})()
    assert len(asked) == 6 and require_valid(problem).report["viableSpec1"].cases == 3


def test_an_answer_that_rounds_otherwise_alone_than_in_a_batch():
    @vectorized
    def step(self, t, x, y):
        return (x + y) * (1 if np.ndim(x + y) else 1 + 2e-16)

    grid = Grid([0.0, 1.0, 2.0, 3.0], interpolate=True, clip=True)
    make = ladder(DeterministicProblem, states=lambda self, t: grid, step=step)
    assert solve(make()).value(0, 0.0) == pytest.approx(9)


@pytest.mark.parametrize("meas", [measures.quantile(0.3), measures.mean_semideviation(1)], ids=str)
@pytest.mark.parametrize("kind", [float, np.float32, np.float16])
@pytest.mark.parametrize("odds", [(0.1, 0.2, 0.7), (1e-4, 0.3, 0.6999)])
def test_probabilities_that_round(meas, kind, odds):
    make = ladder(horizon=1, meas=meas, step=lambda self, t, x, y: dict(enumerate(map(kind, odds))))
    problem = make()
    subject = Subject(read(problem), require_valid(problem).tables, PROFILES["thorough"], 0)
    assert CATALOGUE["measMon"].tried(subject, CATALOGUE["measMon"].holds) == 400


def test_the_first_construction_leaves_no_trace(tmp_path):
    script = (
        "import random, numpy; from tests.support import ladder;"
        "random.seed(1), numpy.random.seed(1), ladder()(); print(random.random(), numpy.random.random())"
    )
    environment = {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment)
    assert [*map(float, printed.split())] == [random.Random(1).random(), np.random.RandomState(1).random()]
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "members",
    [
        {"values": ValueAlgebra(0, operator.add, operator.lt), "postulates": {"leqSpec": "no"}},
        {"succs": lambda self, t, x: [x] * (x < 2), "postulates": {"succsSpec1": "no", "succsSpec2": "no"}},
        {"preds": lambda self, t, x: [], "postulates": {"predsSpec1": "no"}},
    ],
    ids=["leq", "succs", "preds"],
)
def test_a_default_is_not_blamed_for_a_false_postulate_that_it_rests_on(members):
    report = require_valid(ladder(DeterministicProblem, **members)()).report
    assert report.ok and report["measMon"].cases


@pytest.mark.integration
def test_a_problem_may_be_constructed_while_pytest_reads_its_conftest(project):
    project.write("conftest.py", model("Walk", after="problem = Walk()"))
    project.write("test_nothing.py", "def test_nothing(): pass")
    assert "1 passed" in project.run("pytest", "-q", "-W", "error")
