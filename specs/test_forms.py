"""Interpolation, post-decision states, constraints, discounts and periods, alone and together."""

import pickle
from collections import Counter
from unittest.mock import patch

import cloudpickle
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sdp_contracts import STOP, NotViable, check, evaluate, measures, monads, solve, verify
from sdp_contracts.base.distinct import distinct_in_a_box, distinct_rows
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.model.reading import read
from sdp_contracts.solving.kernels.fused import MeanKernel, TailKernel
from sdp_contracts.solving.kernels.matrix import SparseKernel
from sdp_contracts.solving.plans import induct
from specs.forms import HORIZON, forms
from tests.support import forcing

few = settings(max_examples=max(settings().max_examples // 3, 1))


def agrees_with_the_definitions(f, solution):
    assert set(solution.states(0)) == {x for x in f.states() if f.value(0, x) is not None}
    for x in solution.states(0):
        assert f.sign * solution.value(0, x) == pytest.approx(f.value(0, x))
        if f.controls(0, x) is not STOP:
            worths = {y: f.sign * worth for y, worth in solution.control_values(0, x).items()}
            assert worths == pytest.approx(f.worths(0, x))
            assert worths[solution.control(0, x)] == pytest.approx(f.value(0, x))


@given(forms(), st.sampled_from(["tabulated", "reference"]))
def test_the_optimum_is_that_of_the_definitions(f, method):
    agrees_with_the_definitions(f, pickle.loads(cloudpickle.dumps(solve(f.problem(), method))))


@few
@given(forms(size=70))
def test_so_it_is_where_arrays_are_laid_out_for_speed(f):
    agrees_with_the_definitions(f := f._replace(on_arrays=255), solve(f.problem()))


@given(forms())
def test_the_optimum_is_that_of_the_reduction(f):
    assume(not f.interpolated or f.meas == measures.expected_value or f.monad == monads.identity)
    assume(f.meas != measures.pessimistic or f.chance != "step")  # an equal point's grades would merge sooner
    solution, paper = solve(f.problem()), solve(f.reduced())
    assert set(solution.states(0)) == set(paper.states(0))
    for x in solution.states(0):
        assert f.sign * solution.value(0, x) == pytest.approx(paper.value(0, x))


@few
@given(forms(), st.data())
def test_verify_passes_the_definitions_and_finds_any_one_wrong_answer(f, data):
    assume(any(f.value(0, x) is not None for x in f.states()))
    solution = solve(problem := f.problem())
    places = [(t, x) for t in range(HORIZON + 1) for x in solution.states(t)]
    values = {(t, x): f.sign * f.value(t, x) for t, x in places}
    worths = {(t, x): f.worths(t, x) for t, x in places if t < HORIZON and f.controls(t, x) is not STOP}
    policy = {place: max(reversed(worth), key=worth.get) for place, worth in worths.items()}

    def failures():
        report = verify(problem, value=lambda *at: values[at], policy=lambda *at: policy[at])
        return {verdict.law: tuple(verdict.witness.values()) for verdict in report.failures}

    assert failures() == {}
    expected = {"valueSpec": data.draw(st.sampled_from(places))}
    values[expected["valueSpec"]] += 1e-5
    worse = [(at, y) for at, worth in worths.items() for y in worth if worth[y] < f.value(*at) - 1e-5]
    if worse:
        expected["policySpec"], policy[expected["policySpec"]] = data.draw(st.sampled_from(worse))
    assert failures() == expected


@few
@given(forms())
def test_every_law_and_theorem_holds(f):
    assume(any(f.value(0, x) is not None for x in f.states()))
    report = check(f.problem(), profile="quick")
    assert report.ok and report["tabulationLemma"].status == "exhaustive"


@few
@given(forms(), st.sampled_from(["tabulated", "reference"]))
def test_any_policy_has_the_value_of_the_definitions_and_none_is_better(f, method):
    def policy(t, x):
        return min(f.worths(t, x))

    solution = evaluate(f.problem(), policy, method)
    for x in solution.states(0):
        assert f.sign * solution.value(0, x) == pytest.approx(f.value(0, x, policy))
        assert f.value(0, x, policy) <= f.value(0, x) + 1e-9


@few
@given(forms(), st.floats(0.01, 0.99), st.integers(0, HORIZON - 1))
def test_between_points_values_interpolate_and_controls_look_ahead(f, share, t):
    f = f._replace(interpolated=f.interpolated or 1)
    solution, point = solve(f.problem()), (share * f.axes[0][-1], share if f.interpolated > 1 else 1)
    values = {x: f.value(t, x) for x in f.around(point)}
    if None in values.values():
        with pytest.raises(NotViable):
            solution.value(t, point)
        return
    assert f.sign * solution.value(t, point) == pytest.approx(
        sum(p * values[x] for x, p in f.around(point).items())
    )
    if f.controls(t, point) is not STOP and (worths := f.worths(t, point)):
        assert {y: f.sign * worth for y, worth in solution.control_values(t, point).items()} == pytest.approx(
            worths
        )
        assert worths[solution.control(t, point)] == pytest.approx(max(worths.values()))


@few
@given(forms())
def test_the_forward_queries_agree_with_the_value(f):
    f = f._replace(monad=monads.stochastic, meas=measures.expected_value)
    for x in (solution := solve(f.problem())).states(0)[:2]:
        where = Counter({x: 1})
        if (y := solution.control(0, x)) is not STOP:
            where = Counter()
            for (_, point), p in f.outcomes(0, f.z(0, x, y)).items():
                where.update({state: p * weight for state, weight in f.around(point).items()})
        assert {state: p for (state, _), p in solution.mxy(1, x).items()} == pytest.approx(where)
        if not f.interpolated:
            value = pytest.approx(f.value(0, x))
            assert measures.expected_value(solution.total_reward_distribution(x)) == value
            assert sum(p * path.total_reward for path, p in solution.trajectories(x).items()) == value


@few
@given(forms(), st.sampled_from([(SparseKernel, 1), (MeanKernel, 1), (TailKernel, 0.3)]))
def test_every_kernel_takes_every_form(f, kernel):
    meas = measures.expected_value if kernel[1] == 1 else measures.cvar(kernel[1])
    problem = f._replace(monad=monads.stochastic, meas=meas).problem()
    model, domain = read(problem), require_valid(problem).domain
    with forcing(kernel[0]), patch("sdp_contracts.solving.kernels.matrix.OFTEN", 1):
        ours = induct(model, domain).values[0]
    assert ours == pytest.approx(induct(model, domain).values[0])


@given(st.integers(0, 10**6), st.sampled_from([1, 9, 300]), st.sampled_from([2, 12, 10**6, 10**18]))
def test_distinct_rows_are_those_that_a_dict_finds(seed, n, span):
    columns = list(np.random.default_rng(seed).integers(-span // 2, span // 2, (3, n)))
    columns[2] = columns[2] if seed % 2 else columns[0] - columns[1]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    first, numbers = distinct_rows(columns, n)
    assert [rows[i] for i in first] == list(dict.fromkeys(rows)) and [rows[i] for i in first[numbers]] == rows
    if boxed := distinct_in_a_box(columns, n):
        found = list(zip(*(column.tolist() for column in boxed[0]), strict=True))
        assert found == sorted(set(rows)) and [found[i] for i in boxed[1]] == rows
