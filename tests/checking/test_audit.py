"""Audits of measures, alone and inside a problem.

`make test` tries the unsound labelled measures quickly, and `make integration` tries them all at length.
For more seeds: SEEDS=20 pytest -m integration tests/checking/test_audit.py
"""

import math
import os

import pytest

from sdp_contracts import (
    DeterministicProblem,
    Problem,
    Status,
    audit,
    check,
    evaluate,
    measure,
    measures,
    monads,
    solve,
)
from sdp_contracts.auditing import rounding
from sdp_contracts.auditing.probing import Probe
from sdp_contracts.model.reading import read
from tests.labelled_measures import BY_SOLVER, SOUND, UNSOUND, float32_mean, float32_odds, mean
from tests.support import ladder, mean_less_two_sd, refusal

LONG = [
    pytest.param("ci", seed, marks=pytest.mark.integration) for seed in range(int(os.environ.get("SEEDS", 1)))
]


def named(cases):
    return pytest.mark.parametrize(("meas", "monad"), cases, ids=[measure(meas).name for meas, _ in cases])


@pytest.mark.parametrize(("profile", "seed"), LONG)
@named(SOUND + BY_SOLVER)
def test_no_false_alarm(meas, monad, profile, seed, brief_advice):
    report = audit(meas, monad, profile=profile, seed=seed)
    assert report.ok and report.harm is None, str(report)
    assert 0 < report["measMon"].cases < 200_000
    assert (meas, monad) in BY_SOLVER or not report.warnings


@pytest.mark.integration
@pytest.mark.parametrize(("profile", "seed"), [("quick", 0), *LONG])
@named(UNSOUND)
def test_no_miss(meas, monad, profile, seed, brief_advice):
    report = audit(meas, monad, profile=profile, seed=seed)
    assert [failure.law for failure in report.failures] == ["measMon"]
    mx, f, g = (report["measMon"].witness[name] for name in ("mx", "f", "g"))
    assert all(f[x] <= g[x] for x in mx)
    assert meas(monad.fmap(f.get, mx)) > meas(monad.fmap(g.get, mx))
    assert_harmful(report.harm, meas, monad)


def assert_harmful(harm, meas, monad):
    problem = ladder(
        Problem,
        horizon=2,
        monad=monad,
        meas=staticmethod(meas),
        postulates={"measMon": "under test"},
        states=...,
        initial_states=lambda self: ["start"],
        controls=lambda self, t, x: ["less", "more"] if x == harm.choice_in else ["less"],
        step=lambda self, t, x, y: harm.payouts[y] if t else harm.lottery,
        reward=lambda self, t, x, y, z: z if t else harm.rewards[z],
    )()
    found, rival = solve(problem, "reference"), evaluate(problem, lambda t, x: "less", "reference")
    assert found.value(0, "start") == harm.solver_value < harm.better_value == rival.value(0, "start")


@pytest.mark.parametrize(
    ("meas", "odds", "lows", "raised", "real"),
    [
        (float32_mean, [1e-4, 1], [7e-6, 7e-6], 7.000001e-6, False),
        (float32_mean, [1e-4, 1], [10, 10], 10.00001, False),
        (float32_mean, [1e-8, 2, 1], [-10, -10, 20], -0.1, False),
        (float32_odds, [1e-8, 1], [-9, -9], -8, False),
        (mean_less_two_sd, [1e-9, 1], [10, 10], 10.001, True),
    ],
)
def test_a_tiny_fall_counts_unless_rounding_made_it(meas, odds, lows, raised, real):
    probe = Probe(read(ladder(meas=meas, postulates={"measMon": "under test"})()).objective)
    shape, highs = monads.stochastic.shaped(odds), [raised, *lows[1:]]
    assert 0 < probe.score(shape, lows) - probe.score(shape, highs) < 1e-6
    assert rounding.really_falls(probe, shape, lows, highs) is real


def test_the_witness_is_small_and_round(brief_advice):
    assert audit(mean_less_two_sd)["measMon"].message.startswith(
        "10 or 0 at even odds scores -5; 0 for sure scores 0."
    )


@pytest.mark.integration
@pytest.mark.parametrize(
    ("meas", "answers"),
    [
        (mean, "yes yes yes yes"),
        (measures.worst_case, "yes yes yes yes"),
        (measures.best_case, "yes yes no no"),
        (measures.cvar(0.25), "yes no yes yes"),
        (measures.quantile(0.25), "yes no no no"),
        (measures.entropic(0.1), "yes yes yes no"),
        (mean_less_two_sd, "no no yes no"),
    ],
)
def test_the_summary_answers_safe_total_concave_coherent(meas, answers):
    notes = audit(meas, profile="quick").notes
    assert [note.split(": ")[1].split(",")[0] for note in notes] == answers.split()


@pytest.mark.parametrize(
    ("members", "answer"),
    [
        ({}, "yes."),
        ({"meas": measures.cvar(0.5)}, "no, it breaks measJoinSpec."),
        ({"meas": measures.entropic(1)}, "yes, in every case tried."),
        ({"meas": measures.entropic(1), "discount": 0.9}, "no, it breaks measScaleSpec."),
    ],
)
def test_a_problems_report_has_the_total_reward_note(members, answer):
    report = check(ladder(**members), profile="quick")
    assert report.notes[0] == f"Nested value equals the measure of the total reward: {answer}"


def root_utility(d):
    return mean(d, math.sqrt)


def test_a_partial_measure_fails_alone_but_not_in_a_problem_that_suits_it(brief_advice):
    report = audit(root_utility, profile="quick")
    assert [failure.law for failure in report.failures] == ["measSpec"]
    assert "@measure(domain=(low, high))" in report["measSpec"].message
    assert report["measMon"].status is Status.SAMPLED
    assert check(ladder(meas=root_utility, reward=lambda self, t, x, y, z: z), profile="quick").ok
    assert refusal(ladder(meas=root_utility)).law == "measSpec"


def test_the_search_goes_on_where_a_partial_measure_is_defined(brief_advice):
    report = audit(lambda d: mean(d, lambda v: math.sqrt(v) - v / 100), profile="quick")
    assert [failure.law for failure in report.failures] == ["measSpec", "measMon"]


@pytest.mark.parametrize(("domain", "ok"), [((-3, 12), True), ((-3, 11.9), False), ((-0.9, 12), False)])
def test_values_must_stay_in_the_domain_under_every_policy(domain, ok, brief_advice):
    report = check(ladder(meas=measure(lambda d: mean(d), domain=domain)), profile="quick")
    assert [failure.law for failure in report.failures] == ([] if ok else ["measSpec"])


def test_a_domain_is_followed_through_every_step_of_a_large_problem(brief_advice):
    # A value of 1 a step passes 495 only in the first few steps, far beyond the budget for other measures.
    bounded = measure(lambda d: mean(d), domain=(0, 495))
    make = ladder(horizon=500, meas=bounded, reward=lambda *_: 1)
    assert refusal(make).law == "measSpec"


@pytest.mark.parametrize("domain", [(0, math.inf), (-math.inf, 0), (3, 4)])
def test_a_measure_is_tried_only_on_its_domain(domain, brief_advice):
    low, high = domain
    bending_back = measure(lambda v: v if low <= v <= high else -v, domain=domain)
    assert audit(bending_back, monads.identity, profile="quick").ok
    probe = Probe(
        read(ladder(DeterministicProblem, meas=bending_back, postulates={"measSpec": "no"})()).objective
    )
    folded = map(probe.fold, (-1e9, -2.5, 0, 3.5, 7, 1e9))
    assert all(low <= v <= high and math.isfinite(v) for v in folded)


def test_a_fault_that_only_the_problems_own_values_show(brief_advice):
    def dipping(v):
        return v - (abs(v - math.exp(math.e**2)) < 1)

    assert audit(dipping, monads.identity, profile="quick").ok
    make = ladder(
        DeterministicProblem, horizon=1, meas=dipping, reward=lambda self, t, x, y, z: 1500 + 111 * z
    )
    assert refusal(make).law == "measMon"


def test_a_fault_that_only_the_problems_own_structures_show(brief_advice):
    def crowded(d):
        return mean(d) - (max(d) - min(d)) * (len(d) > 7 * 7 + len("x"))

    assert audit(crowded, profile="quick").ok
    wide = ladder(
        meas=crowded, states=lambda self, t: range(60), step=lambda *_: dict.fromkeys(range(60), 1 / 60)
    )
    assert refusal(wide).law == "measMon"


def test_a_small_drop_at_a_computed_threshold_is_found_by_zooming(brief_advice):
    report = audit(lambda v: v - (v > math.exp(math.pi)) / 5000, monads.identity, profile="quick")
    assert report["measMon"].witness["f"][0] <= math.exp(math.pi) < report["measMon"].witness["g"][0]


def test_a_seed_reproduces_a_run(brief_advice):
    first, again, other = (
        audit(float, monads.identity, profile="quick", seed=n)["measMon"].cases for n in (1, 1, 2)
    )
    assert first == again != other
