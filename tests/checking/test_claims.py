"""`@claim`. On the ladder the last step climbs from rungs 0 and 1, and stays on rung 2."""

import inspect
import json
import math
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    MalformedProblem,
    Status,
    StochasticProblem,
    check,
    claim,
    constraint,
    evaluate,
    solve,
)
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.search.claims import MOST_RAISED
from tests.model_files import model
from tests.support import ladder

pytestmark = pytest.mark.usefixtures("brief_advice")

SOLVING = ["measSpec", "measMon", "BackwardsInductionLemma", "OptExtLemma", "Bellman", "tabulationLemma"]


def verdict(statement, **members):
    return check(ladder(mine=claim(statement), **members), profile="quick")["mine"]


def test_a_true_claim_is_tried_at_every_decision():
    found = verdict(lambda self, solution, t, x: np.bool_(solution.control(t, x) == (x < 2)))
    assert (found.status, found.cases) == (Status.EXHAUSTIVE, 9)


def test_a_false_one_gives_its_line_the_first_case_and_the_count():
    line = inspect.currentframe().f_lineno + 1
    report = check(ladder(mine=claim(lambda self, solution, t, x: t == 0 or solution.control(t, x) == 1)))
    (failure,) = report.failures
    assert (failure.law, failure.witness) == ("mine", {"t": 1, "x": 2})
    assert failure.location == (__file__, line, "mine")
    assert "mine(t=1, x=2) is false" in str(report) and "2 of 9 cases" in str(report)
    assert "the control is 0 and the value is 8" in failure.message


def test_a_claim_about_the_whole_solution():
    def beats_resting(self, solution, margin=0):
        return solution.value(0, 0) > evaluate(self, lambda t, x: 0).value(0, 0) + margin

    assert (verdict(beats_resting).status, verdict(beats_resting).cases) == (Status.EXHAUSTIVE, 1)
    assert verdict(lambda self, solution: beats_resting(self, solution, 100)).status is Status.FAILED


@pytest.mark.parametrize("start", [1, -1])
def test_a_fault_that_only_a_claim_brings_out_says_so(start):
    class Stays(StochasticProblem):
        horizon = 2
        postulates = dict.fromkeys(SOLVING, "so that the claim is the first to solve")
        mine = claim(lambda self, solution: True)

        def initial_states(self):
            return [start]

        def states(self, t):
            return [-1, 1]

        def controls(self, t, x):
            return [0]

        def step(self, t, x, y):
            return {x: 1.0}

        def reward(self, t, x, y, z):
            return z

        def meas(self, outcomes):
            return sum(p * math.sqrt(v) for v, p in outcomes.items()) ** 2

    (failure,) = check(Stays, profile="quick").failures
    assert failure.law == "measSpec" and "x=-1" in failure.message
    assert ("No initial state leads there" in failure.message) == (start == 1)


def test_the_cases_are_the_viable_states_that_go_on_reachable_or_not():
    cases = []
    verdict(
        lambda self, solution, t, x: cases.append((t, x)) is None and solution.value(t, x) is not None,
        horizon=2,
        states=lambda self, t: range(4),
        initial_states=lambda self: [0],
        controls=lambda self, t, x: {2: STOP, 3: [0] * t}.get(x, [0]),
        step=lambda self, t, x, y: {x: 1},
    )
    assert cases == [(0, 0), (0, 1), (1, 0), (1, 1), (1, 3)]


def test_a_claim_may_ask_between_grid_points_and_simulate():
    make = ladder(
        DeterministicProblem,
        states=lambda self, t: Grid([0.0, 1.0, 2.0], interpolate=True),
        climbs=claim(lambda self, s, t, x: s.control(t, x / 4) == 1),
        earns=claim(lambda self, s: s.simulate(0.5, 2).totals[0] == 2 + 3 + 4),
    )
    report = check(make, profile="quick")
    assert report.ok and (report["climbs"].cases, report["earns"].cases) == (9, 1)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "`return` missing"),
        (1, "returned 1, which is not True or False"),
        (float("nan"), "returned nan"),
        ("yes", "returned 'yes'"),
        ([True], "all(...)"),
        (np.ones(2, bool), "all(...)"),
    ],
)
def test_only_a_truth_value_will_do(answer, words):
    for found in verdict(lambda self, s: answer), verdict(lambda self, s, t, x: x == 0 or answer):
        assert found.status is Status.FAILED and words in found.message


def test_a_failed_assertion_is_advised_on_as_a_false_claim_is():
    def with_assert(self, solution):
        assert solution.value(0, 0) == 99, "not as published"

    def with_numpy(self, solution, t, x):
        np.testing.assert_allclose(solution.value(t, x), 99)

    advice = verdict(lambda self, solution: False).message.splitlines()[-1]
    assert "the model has a mistake" in advice
    for statement, words in (with_assert, "not as published"), (with_numpy, "Not equal to tolerance"):
        found = verdict(statement)
        assert words in found.message and found.message.endswith(advice)
        assert found.location.line == statement.__code__.co_firstlineno + 1


def test_one_that_raises_fails_at_that_case():
    found = verdict(lambda self, solution, t, x: solution.control(t, x + 1) >= 0)
    assert found.witness == {"t": 0, "x": 2}
    assert "raised NotReachable: 3 is not one of" in found.message and "3 of 9 cases" in found.message
    assert (
        f"{MOST_RAISED} cases tried, out of 300" in verdict(lambda self, s, t, x: 1 / 0, horizon=100).message
    )


@pytest.mark.parametrize("members", [{"horizon": 0}, {"controls": lambda self, t, x: STOP}])
def test_no_case_is_no_pass(members):
    found = verdict(lambda self, solution, t, x: False, **members)
    assert (found.status, found.cases) == (Status.SKIPPED, 0) and "no case" in found.message


@pytest.mark.integration
def test_a_large_problem_gets_a_seeded_sample():
    def found(holds, seed):
        make = ladder(
            horizon=25, states=lambda self, t: range(1000), controls=lambda *_: [0], mine=claim(holds)
        )
        return check(make, profile="quick", seed=seed)["mine"]

    true = found(lambda self, s, t, x: True, 0)
    assert (true.status, true.cases) == (Status.SAMPLED, 20_000) and "sample of the 25,000" in true.message
    first, again, other = (found(lambda self, s, t, x: x % 2 == 0, seed).message for seed in (1, 1, 2))
    assert first == again != other and "of 20,000 cases sampled, out of 25,000" in first


def test_claims_wait_for_check_and_for_the_obligations():
    calls = []
    make = ladder(mine=claim(lambda self, solution: calls.append(1) is None))
    solve(make())
    skipped = check(type("Off", (make,), {"step": lambda self, t, x, y: {x + y: 1}}))["mine"]
    assert (skipped.status, skipped.message) == (Status.SKIPPED, "not checked, because stepSpec failed")
    assert not calls


def test_claims_are_inherited_overridden_and_lifted_and_none_hides_another():
    base = ladder(**{name: claim(lambda self, solution: False) for name in "abcd"})
    report = check(type("Child", (base,), {"b": lambda self, solution: True, "c": None}), profile="quick")
    assert [v.law for v in report.failures] == ["a", "d"] and report["b"].cases == 1 and "c" not in report


def test_what_a_claim_reads_does_not_make_solve_tabulate_again():
    def mine(self, solution):
        import math

        return math.isfinite(solution.value(0, 0))

    problem = ladder(mine=claim(mine))()
    assert require_valid(problem).tables is require_valid(problem).tables


def test_a_claim_is_not_taken_for_a_misspelt_or_unused_member():
    with warnings.catch_warnings(action="error"):
        ladder(is_feasible=claim(lambda self, s: True), viables=claim(lambda self, s, t, x: True))()


@pytest.mark.parametrize(
    ("name", "method", "words"),
    [
        ("mine", lambda self: True, r"\(self, solution\) or \(self, solution, t, x\)"),
        ("mine", lambda self, t, x: True, "must be a method"),
        ("mine", lambda self, t, x, y: True, "must be a method"),
        ("mine", lambda self, solution, t, slack=0: True, "must be a method"),
        ("mine", lambda self, solution, t, x, y: True, "must be a method"),
        ("Bellman", lambda self, solution: True, "a law has that name"),
        ("valueSpec", lambda self, solution: True, "a law has that name"),
        ("viable", lambda self, solution, t, x: True, "a member of the problem has that name"),
        ("mine", constraint(lambda self, solution, t, x: True), "a member of the problem has that name"),
    ],
)
def test_a_malformed_claim(name, method, words):
    with pytest.raises(MalformedProblem, match=f"Ladder.{name} .*{words}"):
        ladder(**{name: claim(method)})()


def test_a_claim_belongs_to_a_method_of_the_class():
    with pytest.raises(TypeError, match="@claim goes on a method"):
        claim("more is better")
    with pytest.raises(MalformedProblem, match="Write it in the class"):
        ladder(__init__=lambda self: setattr(self, "mine", claim(lambda solution: True)))()


BOASTING = model(inside="climbs = claim(lambda self, solution, t, x: solution.control(t, x) == 1)")


def test_every_format_has_the_verdict(project):
    project.write("m.py", BOASTING)

    def out(format):
        return project.sdp("check", "m.py", "--profile=quick", "--format", format, status=1)

    assert "FAILED climbs  Walk (m.py:12, climbs)\n  climbs(t=0, x=2) is false." in out("text")
    assert "::error file=m.py,line=12,title=climbs failed" in out("github")
    assert ElementTree.fromstring(out("junit")).find(".//testcase[failure]").get("name") == "climbs"
    last = json.loads(out("json"))["problems"][0]["verdicts"][-1]
    assert (last["law"], last["status"], last["witness"]) == ("climbs", "failed", {"t": 0, "x": 2})


@pytest.mark.integration
def test_pytest_has_a_test_for_it_even_behind_a_function(project):
    project.write("m.py", BOASTING + "def made(): return Walk(3)")
    suite = "from m import *\ntest_all = testing.contract_suite(Walk, Walk(4), made, profile='quick')"
    project.write("test_m.py", suite)
    out = project.run("pytest", "--sdp=m.py", "--sdp=m.py::made", "-k", "climbs or claims", status=1)
    failed = [line.split()[1] for line in out.splitlines() if line.startswith("FAILED") and "::" in line]
    assert sorted(failed) == [
        "m.py::Walk::climbs",
        "m.py::made::its-claims",
        "test_m.py::test_all[Walk-climbs0]",
        "test_m.py::test_all[Walk-climbs1]",
        "test_m.py::test_all[made-its-claims]",
    ]
    assert "climbs(t=0, x=3) is false" in out


def test_a_failed_claim_shows_its_docstring_and_what_it_asked():
    def stays_low(self, solution):
        """Nobody climbs
        from the ground.

        This paragraph is for other readers.
        """
        return solution.horizon == 3 and (solution.control(2, 0) == 0 or solution.value(3, x=0) > 0)

    assert verdict(stays_low).message.splitlines()[:5] == [
        "mine is false.",
        "It claims: Nobody climbs from the ground.",
        "It asked:",
        "  solution.control(2, 0), which is 1",
        "  solution.value(3, x=0), which is 0",
    ]


def test_of_many_questions_the_last_are_shown():
    found = verdict(lambda self, solution: all(solution.value(t, x) for t in range(4) for x in range(3)))
    assert "It asked 10 questions, and last:" in found.message
    assert "solution.value(3, 0), which is 0\n" in found.message and "value(0, 0)" not in found.message
