"""What a user overrides is really used, and is held to its laws even where sampling missed."""

import itertools

import pytest
from scipy.special import logsumexp

from sdp_contracts import (
    DeterministicProblem,
    IllPosedProblem,
    NondeterministicProblem,
    NotReachable,
    NotViable,
    Status,
    ValueAlgebra,
    check,
    measures,
    solve,
)
from tests.support import ladder, mean, refusal, variance

both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])


def indifferent(**members):
    return ladder(DeterministicProblem, reward=lambda self, t, x, y, z: 0.5, **members)()


@both_solvers
def test_argmax_breaks_ties(method):
    assert solve(indifferent(), method).control(0, 0) == 0
    last = indifferent(argmax=lambda self, t, x, ys, f: max(reversed(ys), key=f))
    assert solve(last, method).control(0, 0) == 1


@both_solvers
def test_argmax_is_offered_only_good_controls(method):
    # Every step costs, so the dead end on the top rung would be a bargain.
    make = ladder(
        DeterministicProblem,
        controls=lambda self, t, x: [0, 1] * (x < 2),
        reward=lambda *_: -0.5,
        argmax=lambda self, t, x, ys, f: max(reversed(ys), key=f),
    )
    assert [solve(make(), method).control(t, 1) for t in range(3)] == [0, 0, 1]


@both_solvers
def test_argmax_decides(method):
    idle = ladder(DeterministicProblem, argmax=lambda self, t, x, ys, f: 0, postulates={"ArgmaxSpec": "no"})
    assert solve(idle(), method).value(0, 1) == 6


@both_solvers
def test_max_decides(method):
    lowest = ladder(
        DeterministicProblem, max=lambda self, t, x, ys, f: min(map(f, ys)), postulates={"MaxSpec": "no"}
    )
    assert solve(lowest(), method).value(0, 0) == 0


@both_solvers
@pytest.mark.parametrize(
    ("members", "laws", "error"),
    [
        ({"viable": lambda self, t, n, x: x < 2}, ["viableSpec0", "viableSpec2"], NotViable),
        ({"succs": lambda self, t, x: [x] * (x < 2)}, ["succsSpec1"], NotViable),
    ],
)
def test_viable_and_succs_narrow_the_policy(members, laws, error, method):
    solution = solve(ladder(DeterministicProblem, **members, postulates=dict.fromkeys(laws, "no"))(), method)
    assert solution.control_values(0, 1).keys() == {0}
    with pytest.raises(error, match="own viable"):
        solution.value(1, 2)


@both_solvers
@pytest.mark.parametrize(
    ("members", "law"),
    [
        ({"reachable": lambda self, t, x: t > 0 or x == 0}, "reachableSpec2"),
        ({"preds": lambda self, t, x: range(3)}, "predsSpec2"),
    ],
)
def test_reachable_and_preds_widen_the_policy(members, law, method):
    make = ladder(DeterministicProblem, initial_states=lambda self: [0])
    with pytest.raises(NotReachable):
        solve(make(), method).value(1, 2)
    assert solve(type("Wider", (make,), members | {"postulates": {law: "no"}})(), method).value(1, 2) == 8


@both_solvers
@pytest.mark.parametrize(
    ("members", "law"),
    [
        ({"controls": lambda self, t, x: [0] * (x > 0), "viable": lambda *_: True}, "viableSpec1"),
        ({"controls": lambda self, t, x: [0] * (x > 0), "succs": lambda *_: [1]}, "succsSpec2"),
        ({"reachable": lambda self, t, x: t < 2}, "reachableSpec1"),
        ({"preds": lambda self, t, x: []}, "predsSpec1"),
    ],
)
def test_a_false_postulate_that_leaves_nothing_to_solve_is_refused(members, law, method):
    problem = ladder(DeterministicProblem, **members, postulates={law: "no", "succsSpec1": "no"})()
    with pytest.raises(IllPosedProblem, match=f"(?s)FAILED {law}.*{law} is postulated, but that cannot help"):
        solve(problem, method)
    assert law in str(check(problem, profile="quick").failures[0])


def test_a_hole_in_the_tables_is_refused_with_a_word_on_its_postulate():
    beyond = {"step": lambda self, t, x, y: {x + y: 1}}
    assert "postulated" not in refusal(ladder(**beyond)).message
    assert "stepSpec is postulated, but" in refusal(ladder(**beyond, postulates={"stepSpec": "no"})).message


def logit(self, t, x, ys, f):
    return logsumexp([f(y) for y in ys])


@both_solvers
def test_no_postulate_lets_max_smooth_the_values(method):
    problem = ladder(max=logit, postulates={"ArgmaxSpec": "shocks"})()
    with pytest.raises(IllPosedProblem, match="ArgmaxSpec is postulated, but that cannot help"):
        solve(problem, method)


def test_a_max_that_a_postulate_would_silence_gets_a_warning():
    def warnings_with(top):
        own = {"max": top, "argmax": lambda self, t, x, ys, f: max(ys, key=f)}
        return check(ladder(**own, postulates={"ArgmaxSpec": "no"}), profile="quick").warnings

    (warning,) = warnings_with(logit)
    assert warning.code == "unused-member" and "returned 0.693" in warning.message
    assert not warnings_with(lambda self, t, x, ys, f: max(map(f, ys)))


@both_solvers
@pytest.mark.parametrize(
    ("law", "members"),
    [
        ("MaxSpec", {"max": lambda self, t, x, ys, f: 0 if f(0) == 77 else max(map(f, ys))}),
        ("ArgmaxSpec", {"max": lambda self, t, x, ys, f: 99 if f(0) == 77 else max(map(f, ys))}),
        ("ArgmaxSpec", {"argmax": lambda self, t, x, ys, f: 1 if f(0) == 77 else max(ys, key=f)}),
        ("ArgmaxSpec", {"argmax": lambda self, t, x, ys, f: 5 if f(0) == 77 else max(ys, key=f)}),
    ],
)
def test_a_fault_that_sampling_missed_stops_the_solver(law, members, method):
    problem = ladder(DeterministicProblem, horizon=1, reward=lambda self, t, x, y, z: 77 - y, **members)()
    with pytest.raises(IllPosedProblem, match=f"FAILED {law}"):
        solve(problem, method)


def test_max_that_starts_from_zero_is_caught():
    assert refusal(ladder(max=lambda self, t, x, ys, f: max([0, *map(f, ys)]))).law == "ArgmaxSpec"


def test_argmax_that_skips_one_of_many_controls_is_caught():
    make = ladder(
        controls=lambda self, t, x: range(200),
        argmax=lambda self, t, x, ys, f: max(ys[:-1], key=f),
    )
    assert refusal(make).law == "ArgmaxSpec"


def test_the_same_is_caught_in_the_users_order():
    make = ladder(
        DeterministicProblem,
        values=ValueAlgebra(0, lambda a, b: a + b, lambda a, b: a >= b),
        horizon=1,
        controls=lambda self, t, x: range(200),
        argmax=lambda self, t, x, ys, f: min(ys[:-1], key=f),
    )
    assert refusal(make).law == "ArgmaxSpec"


@both_solvers
def test_preds_carry_reachability_from_step_to_step(method):
    make = ladder(DeterministicProblem, initial_states=lambda self: [0], preds=lambda self, t, x: [x - 1, x])
    solution = solve(type("Trusted", (make,), {"postulates": {"predsSpec2": "-1 is no state"}})(), method)
    assert [list(solution.states(t)) for t in range(3)] == [[0], [0, 1], [0, 1, 2]]


def test_succs_that_changes_its_mind_is_impure(recwarn):
    lengths = itertools.count(1)
    make = ladder(DeterministicProblem, succs=lambda self, t, x: [x, min(x + 1, 2)] * next(lengths))
    assert refusal(make).law == "puritySpec"
    assert not recwarn  # itertools.count warns when it is pickled


@pytest.mark.integration
def test_a_large_viable_is_exhaustive_where_the_solver_relies_on_it():
    verdict = check(ladder(horizon=300, viable=lambda *_: True), profile="quick")["viableSpec1"]
    assert verdict.status is Status.SAMPLED and "other n sampled" in verdict.message
    failure = refusal(ladder(horizon=300, viable=lambda self, t, n, x: (t, n, x) != (123, 177, 1)))
    assert failure.witness == {"t": 123, "n": 177, "x": 1}
    assert refusal(ladder(horizon=300, viable=lambda self, t, n, x: n != 1 or t == 299)).law == "viableSpec2"


def test_one_method_on_two_instances_is_two_measures():
    make = ladder(
        __init__=lambda self, k: setattr(self, "k", k), meas=lambda self, d: mean(d) - self.k * variance(d)
    )
    assert solve(make(0)).value(2, 0) == 0.5
    assert refusal(lambda: make(1)).law == "measMon"


LEXICOGRAPHIC = ValueAlgebra((0, 0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a <= b)


@both_solvers
def test_the_worst_case_follows_the_users_order(method):
    backwards = ValueAlgebra(0, lambda a, b: a + b, lambda a, b: a >= b)
    problem = ladder(NondeterministicProblem, values=backwards, reward=lambda self, t, x, y, z: z - 3 * y)()
    assert solve(problem, method).value(0, 0) == (1 - 3) + (2 - 3) + (2 - 3)
    assert check(problem, profile="quick").ok


@pytest.mark.integration
def test_a_measure_is_held_to_the_users_order():
    def make(meas):
        return ladder(
            NondeterministicProblem, values=LEXICOGRAPHIC, meas=meas, reward=lambda self, t, x, y, z: (z, -y)
        )

    assert check(make(min), profile="quick")["measMon"].status is Status.SAMPLED
    assert refusal(make(lambda vs: min(vs, key=lambda v: v[::-1]))).law == "measMon"
    assert solve(make(measures.best_case)()).value(0, 0) == (5, -2)


@pytest.mark.parametrize(
    ("leq", "words"),
    [(lambda a, b: a < b, "Use <=, not <"), (lambda a, b: a[0] <= b[0] and a[1] <= b[1], "Break the tie")],
)
def test_an_order_must_be_total(leq, words):
    values = ValueAlgebra((0, 0), LEXICOGRAPHIC.plus, leq)
    failure = refusal(ladder(DeterministicProblem, values=values, reward=lambda self, t, x, y, z: (z, -y)))
    assert failure.law == "leqSpec" and words in failure.message
