"""A policy in the listed states that the initial ones cannot reach."""

import pickle

import cloudpickle
import pytest

from sdp_contracts import NotReachable, NotViable, evaluate, solve
from tests.model_files import model
from tests.support import ladder

both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])

FromRungOne = ladder(initial_states=lambda self: [1])


@both_solvers
def test_the_cure_that_the_error_names_gives_the_policy_of_a_problem_that_starts_anywhere(method):
    with pytest.raises(NotReachable, match="everywhere=True"):
        solve(problem := FromRungOne(), method).value(1, 0)
    solution = pickle.loads(cloudpickle.dumps(solve(problem, method, everywhere=True)))
    assert solution.to_records() == solve(ladder()()).to_records()
    assert "value(0, 1)" in repr(solution)
    assert solve(problem, method).states(1) == (1, 2)


def test_a_state_that_cannot_last_still_has_no_policy():
    stuck = ladder(initial_states=lambda self: [1], controls=lambda self, t, x: [0, 1] * bool(x))
    solution = solve(stuck(), everywhere=True)
    assert solution.states(0) == (1, 2)
    with pytest.raises(NotViable):
        solution.control(0, 0)


@both_solvers
def test_a_policy_of_your_own_is_valued_everywhere_or_from_any_start(method):
    assert evaluate(FromRungOne(), lambda t, x: 0, method, everywhere=True).value(1, 0) == 0
    from_the_top = evaluate(FromRungOne(), lambda t, x: 0, method, start=2, everywhere=True)
    assert (from_the_top.value(0, 2), from_the_top.states(1)) == (12, (2,))


def test_the_command_names_its_flag(project):
    project.write("m.py", model() + "\n    def initial_states(self):\n        return [1]\n")
    project.sdp("solve", "m.py", "--start=0", status=2)
    assert "add --everywhere" in project.stderr
    assert "value from 0: 3\n" in project.sdp("solve", "m.py", "--start=0", "--everywhere")
    assert "value from 1: " in project.sdp("solve", "m.py", "--everywhere")
