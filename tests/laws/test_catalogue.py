"""Every law can fail: each has a broken case that this very law rejects."""

import numpy as np
import pytest
from hypothesis import strategies as st

from sdp_contracts import (
    DeterministicProblem,
    NondeterministicProblem,
    Status,
    audit,
    check,
    evaluate,
    solve,
)
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.search.subject import PROFILES
from sdp_contracts.solving.plans import induct
from tests.broken_cases import ADVISORY, BASELINE, OBLIGATIONS, SOLVERS, THEOREMS, in_algebra, on_solvers
from tests.support import ROOT, ladder, mean_less_two_sd, on_lists, picking, refusal


def test_every_law_has_a_broken_case():
    kinds = {"obligation": OBLIGATIONS, "theorem": THEOREMS, "advisory": ADVISORY, "solver": SOLVERS}
    kinds["baseline"] = BASELINE
    assert {name: law.kind for name, law in CATALOGUE.items()} == {
        name: kind for kind, cases in kinds.items() for name in cases
    }


@pytest.mark.parametrize("law", OBLIGATIONS)
def test_obligation(law):
    report = check(OBLIGATIONS[law])
    assert report[law] in report.failures, str(report)
    assert report[law].witness
    assert report[law].location.path.startswith(str(ROOT / "tests"))
    if "monad" not in CATALOGUE[law].about:
        assert len(report.failures) == 1


@pytest.mark.parametrize("law", THEOREMS)
@pytest.mark.parametrize(
    ("horizon", "status"),
    [(1, Status.EXHAUSTIVE), pytest.param(400, Status.SAMPLED, marks=pytest.mark.integration)],
)
def test_theorem(law, horizon, status):
    horizon += law == "Bellman"  # it is about one step before another
    problem, small = ladder(DeterministicProblem, horizon=horizon)(), PROFILES["quick"]
    assert on_solvers(problem, law, small).status is status
    assert on_solvers(problem, law, small, **THEOREMS[law]).status is Status.FAILED


@pytest.mark.parametrize("law", ADVISORY)
def test_advisory(law):
    report = audit(ADVISORY[law], profile="quick")
    assert report[law].status is Status.FAILED
    assert report.ok and not report.failures


@pytest.mark.parametrize("make", [on_lists(), in_algebra()], ids=["monad", "algebra"])
def test_the_cases_pass_unbroken_and_none_vacuously(make):
    report = check(make, profile="quick")
    assert report.ok, str(report)
    assert all(verdict.cases > 0 for verdict in report if verdict.status is Status.SAMPLED)


def test_a_premise_that_no_case_meets_is_no_pass():
    report = check(type("Idle", (on_lists(strategy=lambda self, elements: st.just(())),), {"horizon": 0}))
    assert "No generated case met the law's premise" in report["isInAreAllTrueSpec"].message
    assert not report.ok


def test_one_wrong_choice_among_hundreds_is_found_by_a_near_rival():
    def slipping(model, domain):
        choices = [np.array(picks.pairs) for picks in induct(model, domain).picks]
        choices[197][0] = 0
        return induct(model, domain, picking(domain.tables, choices))

    verdict = on_solvers(ladder(horizon=200)(), "BackwardsInductionLemma", solver=slipping)
    assert (verdict.witness["t"], verdict.witness["x"], verdict.witness["policy"][197, 0]) == (197, 0, 1)


def test_an_early_wrong_value_in_a_large_problem_is_found():
    def drifting(model, domain):
        plan = induct(model, domain)
        return plan._replace(values=[values + (t < 100) * (100 - t) for t, values in enumerate(plan.values)])

    small = PROFILES["quick"]
    assert on_solvers(ladder(horizon=400)(), "tabulationLemma", small, solver=drifting).witness["t"] < 100


def test_a_false_postulate_of_measMon_is_exposed_by_a_better_policy():
    problem = ladder(
        horizon=2,
        meas=mean_less_two_sd,
        postulates={"measMon": "it looks fine"},
        initial_states=lambda self: [0],
        step=lambda self, t, x, y: {x: 1} if t else {1: 0.5, 2: 0.5},
        reward=lambda self, t, x, y, z: 10 * y * (x == 2),
    )()
    report = check(problem)
    assert (report["measMon"].status, report["measMon"].message) == (Status.POSTULATED, "it looks fine")
    (failure,) = report.failures
    assert (
        failure.law == "BackwardsInductionLemma" and "postulate is probably false: measMon" in failure.message
    )
    better = evaluate(problem, lambda t, x: failure.witness["policy"][t, x])
    assert (solve(problem).value(0, 0), better.value(0, 0)) == (-5, 0)


def test_one_harmful_choice_among_hundreds_exposes_the_postulate_too():
    make = ladder(
        horizon=2,
        meas=mean_less_two_sd,
        postulates={"measMon": "it looks fine"},
        states=lambda self, t: range(300),
        step=lambda self, t, x, y: {x: 1} if t else {x: 0.5, (x + 1) % 300: 0.5},
        reward=lambda self, t, x, y, z: 10 * y * t * (x == 217),
    )
    assert check(make)["BackwardsInductionLemma"].witness["policy"][1, 217] == 0


def test_a_hole_in_the_tables_cannot_be_postulated_away():
    assert (
        refusal(ladder(step=lambda self, t, x, y: {x + y: 1}, postulates={"stepSpec": "no"})).law
        == "stepSpec"
    )
    leaky = ladder(step=lambda self, t, x, y: {x: 0.5}, postulates={"probSpec": "it may stop"}, horizon=1)
    assert solve(leaky()).value(0, 2) == 2


def test_a_postulated_sum_still_drops_impossible_outcomes():
    leaky = ladder(step=lambda self, t, x, y: {x: 0.5, 99: 0}, postulates={"probSpec": "no"}, horizon=1)
    assert solve(leaky()).value(0, 2) == 2


def test_a_postulate_of_one_law_does_not_excuse_its_opposite():
    make = ladder(
        NondeterministicProblem, viable=lambda self, t, n, x: n < 2, postulates={"viableSpec1": "trusted"}
    )
    assert refusal(make).law == "viableSpec2"


def test_a_skipped_law_says_why():
    report = check(OBLIGATIONS["stepSpec"])
    assert report["Bellman"].message == "not checked, because stepSpec failed"
    assert check(ladder())["nilIsOptCtrlSeq"].message.startswith("does not apply")
    assert not report
