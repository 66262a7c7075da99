"""Section 5.3: the shipped measures are monotone, and have each other trait that they claim."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import Status, audit, measures, monads, solve
from sdp_contracts.testing import problems
from specs import brute_force as brute

ANYWHERE = [measures.worst_case, measures.best_case, measures.hurwicz(0.3)]
FITTING = {
    monads.stochastic: [
        *ANYWHERE,
        measures.expected_value,
        measures.cvar(0.25),
        measures.quantile(0.3),
        measures.entropic(0.5),
        measures.mean_semideviation(1),
        measures.distortion(lambda u: 1 - (1 - u) ** 2),
        measures.total_variation(0.2),
        0.7 * measures.expected_value + 0.3 * measures.cvar(0.1),
    ],
    monads.nondeterministic: [*ANYWHERE, measures.total, measures.average],
    monads.fuzzy: [*ANYWHERE, measures.optimistic, measures.pessimistic],
}
CASES = [(monad, meas) for monad, fitting in FITTING.items() for meas in fitting]
each_measure = pytest.mark.parametrize(("monad", "meas"), CASES, ids=repr)


def test_no_shipped_measure_is_left_out():
    names = {meas.name.partition("(")[0] for _, meas in CASES}
    assert set(measures.__all__) - names == {"Measure", "measure"}


@pytest.mark.integration
@each_measure
def test_measMon_nesting_and_concavity(monad, meas, request):
    if not (meas._traits.nests or meas._traits.concave):
        request.getfixturevalue("brief_advice")
    report = audit(meas, monad, profile="quick")
    assert report.ok, str(report)
    assert report["measMon"].status is Status.SAMPLED
    if not meas.name.startswith("distortion"):  # what that one is depends on the user's function
        assert meas._traits.concave == (report["measConcaveSpec"].status is Status.SAMPLED)
    if meas._traits.nests:
        for law in ("measPureSpec", "measJoinSpec", "measPlusSpec", "measScaleSpec"):
            assert report[law].status is Status.SAMPLED


@each_measure
@given(
    rows=st.lists(
        st.tuples(st.integers(-9, 9), st.sampled_from([1, 1, 2, 3, 7, 1e-6])), min_size=1, max_size=8
    ),
    scale=st.sampled_from([1, 1e-6, 0.1, 1e6]),
)
def test_the_vectorised_form_equals_the_plain_one(monad, meas, rows, scale):
    values, shape = [v * scale for v, _ in rows], monad.shaped([odds for _, odds in rows])
    weights = list(shape.values()) if hasattr(shape, "values") else values
    plain = meas(monad.fmap(values.__getitem__, shape))
    both_ways = meas._traits.matrix(
        np.array([values, values[::-1]], float), np.array([weights, weights[::-1]])
    )
    assert list(both_ways) == pytest.approx([plain, plain], rel=1e-9, abs=1e-12 * scale)
    if meas._traits.whole and scale == 1:
        assert both_ways[0] % 1 == 0


@given(st.sampled_from([measures.expected_value, *ANYWHERE[:2]]), st.data())
def test_with_the_advisory_laws_the_nested_value_measures_the_total_reward(meas, data):
    p = data.draw(problems(monads.stochastic, meas=meas, exact=True))
    solution = solve(p)
    for x in p.initial_states():
        totals = monads.stochastic.fmap(
            lambda w: brute.total(p, w.states, w.controls), solution.trajectories(x)
        )
        assert solution.value(0, x) == meas(totals)
        assert isinstance(solution.value(0, x), Fraction)
