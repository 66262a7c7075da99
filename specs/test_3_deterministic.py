"""Sections 3 and 4.2: without uncertainty, a policy sequence unrolls into an optimal control sequence."""

from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import monads, solve
from sdp_contracts.testing import problems
from specs import brute_force as brute

deterministic = problems(monads.identity, max_horizon=4, max_controls=3)


def walks(p, t, x):
    """Every way to the horizon, as its states and controls. It knows nothing of viability."""
    if t == p.horizon:
        return [((x,), ())]
    return [((x, *xs), (y, *ys)) for y in p.controls(t, x) for xs, ys in walks(p, t + 1, p.step(t, x, y))]


@given(deterministic)
def test_nilIsOptCtrlSeq(p):
    solution = solve(p)
    for x in solution.states(p.horizon):
        assert solution.control_sequence(x, p.horizon) == ()
        assert solution.value(p.horizon, x) == p.terminal_value(x)


@given(deterministic)
def test_OptCtrlSeqLemma(p):
    solution = solve(p)
    for x in p.initial_states():
        totals = {ys: brute.total(p, xs, ys) for xs, ys in walks(p, 0, x)}
        assert totals[solution.control_sequence(x)] == max(totals.values()) == solution.value(0, x)


@given(deterministic, st.lists(st.integers(-3, 3), min_size=1))
def test_MaxSpec_and_ArgmaxSpec_of_the_defaults(p, values):
    controls, f = tuple(range(len(values))), values.__getitem__
    assert p.max(0, 0, controls, f) == max(values)
    assert p.argmax(0, 0, controls, f) == values.index(max(values))
