"""The prover against brute force, on generated piecewise-linear measures."""

from fractions import Fraction
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import SimpleProb, measure, monads
from sdp_contracts.auditing.falls import Judge
from sdp_contracts.auditing.proof import monotony
from sdp_contracts.base.errors import Violation
from sdp_contracts.laws.measure import meas_mon
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.search.evidence import checked
from sdp_contracts.search.subject import PROFILES, Subject

slopes = st.sampled_from([1, 0, 2, 1, -1])


@st.composite
def piecewise_linear(draw):
    """A utility with a kink and a jump at 0, weights on the extremes, and a bonus for each outcome."""
    below, above, low, high = (draw(slopes) for _ in range(4))
    jump, each = draw(slopes), draw(st.sampled_from([0, 0, 0, 0, 1, -1]))

    def meas(d):
        utility = sum(p * (above * v + jump if v > 0 else below * v) for v, p in d.items())
        return utility + low * min(d) + high * max(d) + each * len(d)

    return meas


def falls_somewhere(meas):
    """Over two outcomes, on values that lie on and beside the kink and each other."""
    values = [Fraction(k, 100) for k in (-300, -101, -100, -1, 0, 1, 100, 101, 300)]
    for p, other in product([Fraction(k, 100) for k in (1, 50, 99)], values):
        scores = [meas(SimpleProb([(v, p), (other, 1 - p)])) for v in values]
        if scores != sorted(scores):
            return True
    return False


@given(piecewise_linear())
def test_it_proves_what_brute_force_cannot_fault_and_refutes_the_rest(meas):
    subject = Subject(measure_alone(measure(meas), monads.stochastic), None, PROFILES["ci"], 0)
    try:
        proved = monotony.with_proof(
            subject, Judge(subject, meas_mon.holds), checked(0, every=False), most=2
        ).proved_up_to
    except Violation as refuted:
        assert meas(refuted.witness["lower"]) > meas(refuted.witness["higher"])
        proved = None
    assert proved == (None if falls_somewhere(meas) else 2)
