"""Sections 5.2 and 6.2: the default viability, reachability, successors and predecessors."""

from dataclasses import fields

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdp_contracts import NotReachable, NotViable, Status, check, solve
from sdp_contracts.testing import TabularProblem, problems
from specs import brute_force as brute


def predecessors(p, t, z):
    return [x for x in p.states(t) if any(z in brute.outcomes(p, t, x, y) for y in p.controls(t, x))]


@given(problems(max_horizon=4))
def test_the_defaults_meet_their_definitions(p):
    for t in range(p.horizon + 1):
        for x in p.states(t):
            assert p.reachable(t, x) == (x in brute.reachable(p, t))
            for n in range(p.horizon - t + 1):
                assert p.viable(t, n, x) == brute.viable(p, t, n, x)
            if t:
                assert p.preds(t - 1, x) == predecessors(p, t - 1, x)
            if t < p.horizon:
                assert p.succs(t, x) == [p.step(t, x, y) for y in p.controls(t, x)]


@given(problems(max_horizon=4))
def test_a_policy_has_no_value_outside_its_domain(p):
    solution = solve(p)
    for t in range(p.horizon + 1):
        for x in set(p.states(t)) - set(brute.domain(p, t)):
            lasts = max(n for n in range(p.horizon - t + 1) if brute.viable(p, t, n, x))
            with pytest.raises(NotViable if lasts < p.horizon - t else NotReachable) as caught:
                solution.value(t, x)
            if caught.type is NotViable:
                path, end = caught.value.path, t + lasts
                assert (caught.value.steps_possible, len(path), path[0]) == (lasts, lasts + 1, x)
                assert all(path[i] in predecessors(p, t + i, path[i + 1]) for i in range(lasts))
                assert not brute.viable(p, end, 1, path[-1])


TRUE = {
    "viable": brute.viable,
    "reachable": lambda p, t, x: x in brute.reachable(p, t),
    "succs": lambda p, t, x: [p.step(t, x, y) for y in p.controls(t, x)],
    "preds": predecessors,
}


def with_members(p, members):
    return type("Overriding", (TabularProblem,), members).__call__, [getattr(p, f.name) for f in fields(p)]


@settings(max_examples=settings.default.max_examples // 3)
@given(problems(), st.sets(st.sampled_from(list(TRUE)), min_size=1))
def test_true_overrides_pass_and_change_nothing(p, names):
    make, arguments = with_members(p, {name: TRUE[name] for name in names})
    q = make(*arguments)
    report = check(q, profile="quick")
    assert report.ok, str(report)
    assert all(report[f"{name}Spec1"].status is Status.EXHAUSTIVE for name in names)
    assert solve(q).to_records() == solve(p).to_records()


@given(problems(), st.data())
def test_any_one_false_answer_of_viable_is_one_failure(p, data):
    cases = [(t, n, x) for t in range(p.horizon + 1) for n in range(p.horizon - t + 1) for x in p.states(t)]
    lie = data.draw(st.sampled_from(cases))
    make, arguments = with_members(
        p, {"viable": lambda q, t, n, x: brute.viable(q, t, n, x) != ((t, n, x) == lie)}
    )
    (failure,) = check(lambda: make(*arguments)).failures
    assert failure.law == f"viableSpec{0 if lie[1] == 0 else 2 if brute.viable(p, *lie) else 1}"
    assert tuple(failure.witness.values()) == lie


@given(problems(), st.data())
def test_any_one_false_answer_of_reachable_is_one_failure(p, data):
    cases = [(t, x) for t in range(p.horizon + 1) for x in (p.states(t) if t else p.initial)]
    t, x = lie = data.draw(st.sampled_from(cases))
    make, arguments = with_members(
        p, {"reachable": lambda q, t, x: (x in brute.reachable(q, t)) != ((t, x) == lie)}
    )
    (failure,) = check(lambda: make(*arguments)).failures
    assert failure.law == f"reachableSpec{0 if t == 0 else 1 if x in brute.reachable(p, t) else 2}"
    assert tuple(failure.witness.values()) == lie
