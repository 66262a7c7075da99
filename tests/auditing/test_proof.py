"""What the prover claims, and what makes it claim nothing."""

import math
import signal
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
import z3

from sdp_contracts import SdpError, SimpleProb, Status, audit, check, measure, monads
from sdp_contracts.auditing.falls import Judge
from sdp_contracts.auditing.proof.monotony import with_proof
from sdp_contracts.base.errors import Violation
from sdp_contracts.laws.measure import meas_mon
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.search.evidence import checked
from sdp_contracts.search.subject import PROFILES, Subject
from tests import labelled_measures as labelled
from tests.labelled_measures import BY_SOLVER, SOUND, UNSOUND, mean, tail_mean
from tests.support import ladder, refusal


def proof(meas, monad=monads.stochastic, most=3):
    """The prover alone, without the sampling that would find most faults first."""
    subject = Subject(measure_alone(measure(meas), monad), None, PROFILES["ci"], 0)
    return with_proof(subject, Judge(subject, meas_mon.holds), checked(0, every=False), most)


def test_a_problem_with_two_way_transitions_and_its_own_cvar_is_proved(brief_advice):
    verdict = check(ladder(meas=tail_mean), profile="quick", prove=True)["measMon"]
    assert (verdict.status, verdict.proved_up_to) == (
        Status.PROVED,
        2,
    ) and "over the reals" in verdict.message


@pytest.mark.integration
def test_a_wider_problem_and_an_audit_stay_sampled(brief_advice):
    wide = ladder(meas=mean, states=lambda self, t: range(9), step=lambda *_: dict.fromkeys(range(9), 1 / 9))
    for report in check(wide, profile="quick", prove=True), audit(mean, profile="quick", prove=True):
        assert report["measMon"].status is Status.SAMPLED and 3 <= report["measMon"].proved_up_to < 9
    assert check(ladder(meas=mean), profile="quick")["measMon"].proved_up_to == 0


@pytest.mark.parametrize(
    ("meas", "monad"),
    [
        (lambda d: np.array(d.support, float) @ np.asarray(d.probs, dtype=float), monads.stochastic),
        (measure(lambda d: math.sqrt(min(d)), domain=(0, None)), monads.stochastic),
        (labelled.bonus_at_target, monads.stochastic),
        (lambda grades: max(v + grade for v, grade in grades.items()), monads.fuzzy),
        (lambda values: sorted(values)[len(values) // 2], monads.nondeterministic),
    ],
)
def test_what_is_proved(meas, monad):
    assert proof(meas, monad).proved_up_to == 3
    assert math.sqrt.__module__ == "math"


def hides_an_error(d):
    try:
        return mean(d, math.log)
    except BaseException:
        return mean(d)


@pytest.mark.parametrize(
    ("meas", "reason"),
    [
        (lambda d: float(mean(d)), "float"),
        (lambda d: mean(d) + 0 / (max(d) - 7), "raises ZeroDivisionError"),
        (lambda d: mean(d, lambda v: -v if isinstance(v, float) and v == 77.7 else v), "type"),
        (lambda d: mean(d, lambda v: -v if type(v) is float and v == 77.7 else v), "type"),
        (lambda d: mean(d, lambda v: -v if np.isscalar(v) and v == 77.7 else v), "type"),
        (lambda d: mean(d, lambda v: -v if hasattr(v, "hex") and v == 77.7 else v), "hex"),
        (lambda d: mean(d, lambda v: {77.7: 0}.get(v, v)), "dict"),
        (lambda d: mean(d, lambda v: 0 if f"{v}" == "77.7" else v), "prints"),
        (lambda d: mean(d, lambda v: v - 2 * (v % 1000 == 3)), "rounds"),
        (lambda d: next(iter(d)), "order"),
        (hides_an_error, "try"),
    ],
)
def test_what_gives_no_proof(meas, reason):
    evidence = proof(meas)
    assert evidence.proved_up_to == 0 and reason in evidence.message


def test_a_spent_budget_gives_no_proof(monkeypatch):
    monkeypatch.setitem(PROFILES, "ci", PROFILES["ci"]._replace(proof=1000))
    assert "budget" in proof(mean).message


@pytest.mark.parametrize(
    "meas",
    [
        labelled.gini_shortfall_past_its_limit,
        labelled.worst_plausible_case,
        lambda d: sum(d) / len(d),
        lambda d: mean(d, lambda v: v - (7 * 11 * 13 + 1 / 7 < v < 7 * 11 * 13 + 1 / 6)),
    ],
)
def test_a_counterexample_is_one_on_the_real_function(meas):
    with pytest.raises(Violation) as refuted:
        proof(meas)
    lower, higher = refuted.value.witness["lower"], refuted.value.witness["higher"]
    assert type(lower) is SimpleProb and meas(lower) > meas(higher)


@pytest.mark.integration
@pytest.mark.parametrize(("meas", "monad"), UNSOUND, ids=lambda given: getattr(given, "__name__", ""))
def test_no_unsound_measure_is_claimed_where_it_fails(meas, monad, brief_advice):
    fails_at = len(audit(meas, monad, profile="quick")["measMon"].witness["f"])
    try:
        assert proof(meas, monad, most=6).proved_up_to < fails_at
    except Violation:
        print("refuted")


@pytest.mark.integration
def test_the_share_of_the_sound_measures_that_is_proved():
    """docs/measures.md gives these figures. They depend a little on the version of z3."""
    reached = Counter(proof(meas, monad).proved_up_to for meas, monad in SOUND + BY_SOLVER)
    print(
        f"Of {reached.total()} sound measures, {reached[3]} are proved for 3 outcomes and {reached[2]} for 2."
    )
    assert reached[3] >= 12


def test_without_z3_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(SdpError, match=r"sdp-contracts\[prove\]"):
        audit(mean, prove=True)


def after_tax(values):
    v = np.array(values.support)
    v[v > 0] = 0.8 * v[v > 0]  # on ints, this truncates
    return np.array(values.probs) @ v


def test_a_measure_that_is_wrong_on_ints_is_refused_where_it_gets_them(brief_advice):
    for failure in refusal(ladder(meas=staticmethod(after_tax), horizon=200)), *audit(after_tax).failures:
        assert failure.law == "measMon" and "ints or floats" in failure.message
        assert failure.witness["f"] == failure.witness["g"]
    in_floats = ladder(meas=staticmethod(after_tax), reward=lambda self, t, x, y, x_next: 2.0 * x_next)
    assert check(in_floats, profile="quick", prove=True)["measMon"].status is Status.PROVED


def test_a_proof_over_the_reals_is_not_claimed_for_numpy_on_ints(brief_advice):
    def on_arrays(values):
        return np.array(values.probs) @ np.array(values.support)

    verdict = check(ladder(meas=staticmethod(on_arrays)), profile="quick", prove=True)["measMon"]
    assert verdict.status is Status.SAMPLED and not verdict.proved_up_to and "ints" in verdict.message


def test_ctrl_c_ends_a_proof_even_where_exceptions_are_lost(monkeypatch):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    asked = []

    def check_and_press(solver, real=z3.Solver.check):
        asked.append(Finalised() and None)
        return real(solver)

    monkeypatch.setattr(z3.Solver, "check", check_and_press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            proof(tail_mean)
        assert len(asked) == 1 and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@dataclass(frozen=True, order=True)
class MeanAndWorst:
    weight: float = 0.3

    def __call__(self, values):
        return (1 - self.weight) * sum(p * v for v, p in values.items()) + self.weight * min(values)

    def __str__(self):
        return type(self).__name__


class Typed(MeanAndWorst):
    def __call__(self, values):
        return min(values) if type(min(values)) is float else 0 + min(values)


def test_the_methods_that_no_call_reaches_do_not_stand_in_a_proofs_way(brief_advice):
    assert audit(MeanAndWorst(), prove=True, profile="quick")["measMon"].proved_up_to >= 2
    assert "tests the type of a value" in audit(Typed(), prove=True, profile="quick")["measMon"].message
