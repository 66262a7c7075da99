"""Mistakes with STOP, costs and noise, and how seldom their callbacks are asked."""

import numpy as np
import pytest
from scipy import stats

from sdp_contracts import STOP, MalformedProblem, ValueAlgebra, measures, solve
from sdp_contracts.checking.gate import require_valid
from tests.support import ladder, refusal


def noisy(**members):
    usual = {
        "step": ...,
        "reward": ...,
        "noise": lambda self, t, x, y: {0: 0.25, 1: 0.75},
        "transition": lambda self, t, x, y, w: min(x + y * w, 2),
        "cost": lambda self, t, x, y, w, z: y + w - 2 * z,
    }
    return ladder(**usual | members)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"transition": ...}, "noise and transition go together"),
        ({"noise": ...}, "noise and transition go together"),
        ({"cost": lambda self, t, x, y, z: 0}, r"cost\(self, t, x, y, w, x_next\)"),
        ({"terminal_value": lambda self, x: 0}, "Call it terminal_cost"),
        ({"argmax": lambda self, t, x, ys, f: ys[0]}, "about rewards"),
        ({"values": ValueAlgebra(0, max, max)}, "orders rewards"),
    ],
)
def test_a_mixture_or_half_a_form_is_an_error(members, words):
    with pytest.raises(MalformedProblem, match=words):
        noisy(**members)()


@pytest.mark.parametrize(
    ("make", "law", "words"),
    [
        (noisy(controls=lambda *_: [0, STOP]), "ctrlSpec", "Return STOP itself"),
        (ladder(step=lambda *_: STOP), "stepSpec", "return STOP from controls()"),
        (noisy(transition=lambda *_: STOP), "stepSpec", "return STOP from controls()"),
        (noisy(noise=lambda *_: stats.poisson(2)), "stepSpec", "from_scipy"),
        (ladder(step=lambda *_: stats.poisson(2)), "stepSpec", "from_scipy"),
        (noisy(noise=lambda *_: {0: 0.5}), "probSpec", "noise(t=0, x=0, y=0)"),
        (
            noisy(transition=lambda self, t, x, y, w: x - w),
            "stepSpec",
            "transition(t=0, x=0, y=0, w=1) gives -1",
        ),
        (noisy(cost=lambda self, t, x, y, w, z: 1 / w), "totalitySpec", "cost(t=0, x=0, y=0, w=0, x_next=0)"),
        (noisy(terminal_cost=lambda self, x: None), "rewardSpec", "terminal_cost(x=0)"),
        (
            noisy(
                states=lambda self, t: np.linspace(0, 1, 11),
                transition=lambda self, t, x, y, w: min(x + 0.1, 1),
            ),
            "stepSpec",
            "Grid",
        ),
    ],
)
def test_a_failure_speaks_the_users_words(make, law, words):
    failure = refusal(make)
    assert failure.law == law and words in failure.message


def test_an_argument_that_is_never_read_is_not_asked_about_again():
    calls, draws = [], []
    make = noisy(
        noise=lambda self, t, x, y: draws.append(t) or {t: 0.5, t + 1: 0.5},
        cost=lambda self, t, x, y, w, z: calls.append(t) or x + y,
        postulates={"puritySpec": "it would ask again"},
    )
    problem = make()
    assert calls.count(0) == 3 * 2
    tables = require_valid(problem).tables
    assert draws[:3] == [0, 1, 2] and len(tables.steps[0].chances.weight) == 2


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"noise": lambda self, t, x, y: {0: 0.5, y: 0.5}}, "3 of 6 state-control pairs do this"),
        ({"controls": lambda self, t, x: [[0]]}, "3 of 3 states do this"),
    ],
)
def test_a_fault_counts_for_every_case_that_was_not_asked_again(members, words):
    assert words in refusal(noisy(**members)).message


def test_step_can_still_be_called_and_two_disturbances_stay_distinct():
    problem = noisy(horizon=1, meas=measures.worst_case)()
    assert dict(problem.step(0, 0, 0)) == {0: 1}
    assert solve(problem).control_values(0, 0) == {0: 1, 1: 1}
    assert {path.noise: path.total_cost for path in solve(problem).trajectories(0)} == {(0,): 0, (1,): 1}
