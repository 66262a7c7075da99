"""An audit tells a tolerance from a fault, claims only what is true, and takes measures of losses."""

import logging

import numpy as np
import pytest

from sdp_contracts import ModelWarning, Status, audit, measure, measures, monads, solve
from tests import labelled_measures as labelled
from tests.labelled_measures import mean
from tests.support import ladder, mean_less_two_sd


def quickly(meas, **more):
    return audit(meas, profile="quick", **more)


def test_a_root_finder_passes_with_a_warning_that_gives_the_largest_fall(brief_advice):
    with pytest.warns(ModelWarning, match=r"measure-tolerance.*largest fall seen was \d"):
        problem = ladder(meas=labelled.expectile_by_brentq)()
    assert 0 < solve(problem).value(0, 0) < solve(ladder()()).value(0, 0)


def test_a_tiny_fall_names_the_tolerance_and_following_that_advice_works(brief_advice):
    coarse = labelled.expectile_by_bisection.__wrapped__
    advice = quickly(coarse)["measMon"].message
    report = quickly(measure(coarse, tolerance=float(advice.partition("tolerance=")[2].partition(")")[0])))
    assert report.ok and not report.warnings and "declared tolerance" in str(report)


def test_a_tolerance_does_not_excuse_a_fall_that_can_be_enlarged(brief_advice):
    report = quickly(measure(labelled.semideviation_past_its_limit, tolerance=1e-3))
    assert not report.ok and "tolerance" not in report["measMon"].message


def esscher(d):
    low = min(d)
    return mean(d, lambda v: v * np.exp((low - v) / 100)) / mean(d, lambda v: np.exp((low - v) / 100))


@pytest.mark.parametrize("meas", [labelled.range_value_at_risk, esscher, labelled.lower_decile])
def test_a_measure_that_is_not_concave_is_found_out_with_its_pairing(meas, brief_advice):
    witness = quickly(meas)["measConcaveSpec"].witness
    mx, f, g, fmap = witness["mx"], witness["f"], witness["g"], monads.stochastic.fmap
    assert meas(fmap(lambda x: (f[x] + g[x]) / 2, mx)) < (meas(fmap(f.get, mx)) + meas(fmap(g.get, mx))) / 2


def dearest_fifth(losses):
    return -labelled.tail_mean(monads.stochastic.fmap(lambda c: -c, losses))


@pytest.mark.parametrize("meas", [dearest_fifth, measures.cvar(0.2)])
def test_on_costs_risk_aversion_is_convexity(meas, brief_advice):
    assert "Risk averse (convex): yes, in every case tried." in quickly(meas, costs=True).notes


def test_on_costs_the_harm_is_a_dearer_policy(brief_advice):
    harm = quickly(lambda d: mean(d) + 2 * labelled.sd(d), costs=True).harm
    assert harm.solver_value > harm.better_value and "costs" in str(harm)


def test_a_measure_that_turns_rewards_into_a_loss_gets_a_hint(brief_advice):
    assert "costs=True" in quickly(lambda d: -mean(d))["measMon"].message
    assert "costs=True" not in quickly(mean_less_two_sd)["measMon"].message


@pytest.mark.parametrize(
    ("meas", "codes"),
    [(lambda d: sorted(d)[len(d) // 20], ["ignores-probabilities"]), (min, []), (max, []), (mean, [])],
)
def test_a_measure_that_ignores_the_probabilities(meas, codes, brief_advice):
    assert [warning.code for warning in quickly(meas).warnings] == codes


@pytest.mark.parametrize(
    "meas", [labelled.most_likely_outcome, labelled.mean_of_losses, labelled.tail_mean_without_splitting]
)
def test_a_witness_keeps_only_the_outcomes_that_matter(meas, brief_advice):
    report = quickly(meas)
    assert len(report["measMon"].witness["f"]) <= 3 and len(report.harm.rewards) <= 3


def test_a_slow_measure_says_what_the_quick_profile_would_save(monkeypatch, caplog, brief_advice):
    monkeypatch.setattr(
        "sdp_contracts.auditing.sweeps.time",
        type("Clock", (), {"monotonic": iter(range(0, 10**9, 5)).__next__}),
    )
    with caplog.at_level(logging.INFO, "sdp_contracts"):
        assert audit(mean_less_two_sd)["measMon"].status is Status.FAILED
    assert [record.message.count("--profile quick") for record in caplog.records] == [1]
