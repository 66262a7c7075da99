"""Sections 4.4 and 5.3: optimal extensions, Bellman's principle, and backwards induction."""

import pytest
from hypothesis import Phase, assume, find, given, settings
from hypothesis import strategies as st

from sdp_contracts import check, evaluate, monads, solve
from sdp_contracts.model.reading import read
from sdp_contracts.solving.reference import Reference, nil
from sdp_contracts.testing import problems
from specs import brute_force as brute

MONADS = [monads.identity, monads.nondeterministic, monads.stochastic, monads.fuzzy]


@pytest.mark.parametrize("monad", MONADS, ids=repr)
@given(data=st.data())
def test_BackwardsInductionLemma(monad, data):
    p = data.draw(problems(monad))
    for solution in (solve(p), solve(p, method="reference")):
        ps = brute.policy_of(solution)
        for t in range(p.horizon + 1):
            assert list(solution.states(t)) == brute.domain(p, t)
            for x in solution.states(t):
                assert brute.same(solution.value(t, x), brute.best(p, t, x))
                assert brute.same(solution.value(t, x), brute.val(p, ps, t, x))


@given(problems())
def test_BackwardsInductionLemma_for_every_t_and_n(p):
    # The rule for the end of the horizon must make sense at any step, so here it is just x.
    p = type(p)(p.monad, p.meas, p.sizes, p.initial, p.steps, p.rewards, range(max(p.sizes)), p.discount)
    paper = Reference(read(p))
    for end in range(p.horizon + 1):
        for t in range(end + 1):
            ps = paper.backwards_induction(t, end - t)
            for x in brute.domain(p, t, end - t):
                assert brute.same(paper.val(x, ps), brute.best(p, t, x, end))


def extended(p, ps, t):
    """optExt of the sequence that starts at t + 1."""
    paper, tail = Reference(read(p)), nil(p.horizon)
    for now in reversed(range(t + 1, p.horizon)):
        tail = tail.cons({x: y for (step, x), y in ps.items() if step == now})
    return ps | {(t, x): y for x, y in paper.opt_ext(tail).items()}


@given(problems(), st.data())
def test_OptExtLemma(p, data):
    assume(p.horizon)
    t = data.draw(st.integers(0, p.horizon - 1))
    ps = extended(p, data.draw(st.sampled_from(brute.policy_sequences(p, t + 1))), t)
    for x in brute.domain(p, t):
        for y in brute.good_controls(p, t, p.horizon - t - 1, x):
            assert brute.at_most(brute.val(p, ps | {(t, x): y}, t, x), brute.val(p, ps, t, x))


@given(problems(exact=True))
def test_Bellman(p):
    assume(p.horizon)
    optimal = [
        ps
        for ps in brute.policy_sequences(p, 1)
        if all(brute.val(p, ps, 1, x) == brute.best(p, 1, x) for x in brute.domain(p, 1))
    ]
    assert optimal
    for ps in optimal[:4]:
        for x in p.initial_states():
            assert brute.val(p, extended(p, ps, 0), 0, x) == brute.best(p, 0, x)


@given(problems(), st.data(), st.sampled_from(["tabulated", "reference"]))
def test_evaluate_is_val(p, data, method):
    ps = data.draw(st.sampled_from(brute.policy_sequences(p)))
    values = evaluate(p, lambda t, x: ps[t, x], method)
    assert brute.policy_of(values) == ps
    for x in p.initial_states():
        assert brute.same(values.value(0, x), brute.val(p, ps, 0, x))


@settings(max_examples=settings.default.max_examples // 3)
@given(problems())
def test_the_catalogue_finds_no_fault_in_a_sound_problem(p):
    report = check(p, profile="quick")
    assert report.ok, str(report)
    assert report["BackwardsInductionLemma"].cases >= 1


def has_tie(p):
    solution = solve(p)
    values = [list(solution.control_values(0, x).values()) for x in p.initial if p.horizon]
    return any(vs.count(max(vs)) > 1 for vs in values)


@pytest.mark.parametrize(
    "feature",
    [
        lambda p: len(set(p.sizes)) > 1,
        lambda p: any(not brute.viable(p, t, 1, x) for t in range(p.horizon) for x in brute.reachable(p, t)),
        lambda p: len(brute.reachable(p, p.horizon)) < p.sizes[-1] and p.horizon,
        has_tie,
    ],
    ids=["changing spaces", "dead ends", "unreachable states", "ties"],
)
def test_the_generated_problems_include(feature):
    assert feature(find(problems(), feature, settings=settings(max_examples=200, phases=[Phase.generate])))
