"""Rarer paths through tabulation and the laws, each with an answer known in advance."""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    IllPosedProblem,
    MalformedProblem,
    NondeterministicProblem,
    ValueAlgebra,
    check,
    interop,
    measure,
    measures,
    solve,
)
from sdp_contracts.checking.gate import admit
from sdp_contracts.solving import tabulated
from sdp_contracts.tables.members import read
from sdp_contracts.tables.spread import _shares
from tests.support import ROOT, ladder, mean, on_lists, refusal


def test_states_that_never_recur_are_not_remembered(monkeypatch):
    monkeypatch.setattr("sdp_contracts.tables.recall.PATIENCE", 3)
    make = ladder(
        DeterministicProblem,
        horizon=6,
        states=...,
        initial_states=lambda self: [1],
        step=lambda self, t, x, y: 2 * x + y,
        reward=lambda self, t, x, y, z: z,
    )
    assert solve(make()).value(0, 1) == 3 + 7 + 15 + 31 + 63 + 127


def test_only_the_very_first_pair_recurs():
    make = ladder(
        DeterministicProblem,
        horizon=2,
        states=lambda self, t: [0, t + 1],
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: x and x + 1,
        reward=lambda self, t, x, y, z: z + 1,
    )
    solution = solve(make())
    assert (solution.value(0, 0), solution.value(0, 1)) == (1 + 1, 3 + 4)


def test_a_fault_is_placed_rightly_across_pieces(monkeypatch):
    monkeypatch.setattr("sdp_contracts.tables.steps.PIECE", 3)
    monkeypatch.setattr("sdp_contracts.tables.tabulate.PIECE", 20)
    members = {"states": lambda self, t: range(30), "horizon": 1}
    for law, more in {
        "probSpec": {"step": lambda self, t, x, y: [(x, 0.5), (0, 0.5 + ((x, y) == (23, 1)))]},
        "stepSpec": {"step": lambda self, t, x, y: [(x, 0.5), (-((x, y) == (23, 1)), 0.5)]},
        "rewardSpec": {"reward": lambda self, t, x, y, z: None if (x, y, z) == (23, 1, 23) else 0},
    }.items():
        failure = refusal(ladder(**members, **more))
        assert (failure.law, failure.witness["x"], failure.witness["y"]) == (law, 23, 1)
    assert solve(ladder(**members)()).value(0, 23) == 0.75 * 4 + 0.25 * 46


@pytest.mark.parametrize("pace", [None, 0.0, 1e-6, 1.0])
@pytest.mark.parametrize("workers", [1, 2, 64])
@pytest.mark.parametrize("n", [1, 3, 1000])
def test_the_workers_shares_hold_each_call_once(n, workers, pace):
    shares = [range(*share) for share in _shares(n, workers, pace)]
    assert [i for share in shares for i in share] == list(range(n))
    assert min(n, workers) <= len(shares) <= 16 * workers


class Mode(NamedTuple):
    name: Literal["on", "off"]


S = TypeVar("S")


class Listed(DeterministicProblem[tuple[S, ...], int], Generic[S]):
    horizon = 0
    controls = step = reward = lambda *_: 0

    def __init__(self, *states):
        self.all = states

    def states(self, t):
        return self.all


@pytest.mark.parametrize(
    ("hint", "good", "bad"),
    [
        (int, np.int64(1), "a"),
        (float, Fraction(1, 2), None),
        (Literal[1, 2], 2, 3),
        (Mode, Mode("on"), Mode("of")),
        (frozenset[int], frozenset([1]), frozenset(["a"])),
        (tuple[int, int], (np.int8(1), 2), (1, 2.5)),
        (int | None, None, 0.5),
    ],
)
def test_states_are_held_to_a_type_given_through_a_generic_base(hint, good, bad):
    class Typed(Listed[hint]):
        pass

    assert Typed((good,)).horizon == 0
    assert refusal(lambda: Typed((good,), (bad,))).witness == {"t": 0, "x": (bad,)}


def test_an_unhashable_outcome_met_while_exploring():
    make = ladder(
        DeterministicProblem,
        states=...,
        initial_states=lambda self: [0],
        step=lambda self, t, x, y: [x] if y else x,
    )
    assert "step(t=0, x=0, y=1) can yield [0], which is not hashable" in refusal(make).message


SUMS = ValueAlgebra(0, lambda a, b: a + b, lambda a, b: a <= b)


@pytest.mark.parametrize(
    ("law", "words", "make"),
    [
        ("ctrlSpec", "not iterable", ladder(controls=lambda *_: np.array(1))),
        ("succsSpec2", "could not return", ladder(succs=lambda self, t, x: [3])),
        ("MaxSpec", "not a value", ladder(max=lambda *_: None)),
        ("ArgmaxSpec", "not one of the good", ladder(argmax=lambda *_: np.zeros(2))),
        (
            "MaxSpec",
            "is less than",
            ladder(DeterministicProblem, values=SUMS, max=lambda self, t, x, ys, f: f(ys[0])),
        ),
        (
            "monadSpec2",
            "raised TypeError",
            on_lists(bind=lambda self, ma, f: tuple(b + "" for a in ma for b in f(a))),
        ),
        ("measSpec", "too large", ladder(reward=lambda self, t, x, y, z: 10**400 if y else 0.5)),
        ("measSpec", "too large", ladder(horizon=1100, discount=2.0)),
    ],
)
def test_refusal(law, words, make):
    failure = check(make).failures[0]
    assert failure.law == law and words in failure.message


@pytest.mark.parametrize(
    ("words", "make"),
    [
        ("must give a Hypothesis strategy", on_lists(strategy=lambda self, elements: [elements])),
        ("discounting in its plus", ladder(DeterministicProblem, values=SUMS, discount=0.5)),
        ("domain of numbers", ladder(values=SUMS, meas=measure(mean, domain=(0, 1)))),
    ],
)
def test_malformed(words, make):
    with pytest.raises(MalformedProblem, match=words):
        make()


@pytest.mark.parametrize("huge", [1e308, -1e308])
def test_an_overflow_that_was_postulated_away_still_stops_the_solver(huge):
    for more in ({}, {"argmax": lambda self, t, x, ys, f: max(ys, key=f)}):
        problem = ladder(reward=lambda *_: huge, postulates={"measSpec": "no"}, **more)()
        with pytest.raises(IllPosedProblem, match="too large for a float"):
            solve(problem)


def test_with_no_decision_there_is_nothing_to_check_of_an_override():
    report = check(ladder(horizon=0, meas=mean, max=lambda *_: None), profile="quick")
    assert [report[law].status for law in ("MaxSpec", "measSpec")] == ["skipped"] * 2


def test_the_counts_in_a_report():
    report = check(
        ladder(viable=lambda *_: True, reachable=lambda *_: True, preds=lambda self, t, x: {x, max(x - 1, 0)})
    )
    counts = {"stateSpec": 3, "ctrlSpec": 3, "stepSpec": 6, "rewardSpec": 12, "totalitySpec": 3 + 6 + 12}
    # Three states at four steps; six pairs (t, n) with 0 < n <= 3 - t; two controls in nine places.
    counts |= {
        "viableSpec0": 12,
        "viableSpec1": 18,
        "viableSpec2": 18,
        "reachableSpec0": 3,
        "reachableSpec1": 9,
    }
    counts |= {"predsSpec2": 9, "wellPosed": 3, "tabulationLemma": 12, "BackwardsInductionLemma": 2**9}
    assert {law: report[law].cases for law in counts if report[law].status == "exhaustive"} == counts


@pytest.mark.parametrize(
    ("meas", "horizon", "kernel"),
    [
        (measures.worst_case, 10**4, "MatrixKernel"),
        (measures.cvar(0.5), 1, "MatrixKernel"),
        (measures.cvar(0.5), 10**4, "TailKernel"),
        (measures.expected_value, 10**3, "SparseKernel"),
        (measures.expected_value, 2 * 10**4, "MeanKernel"),
    ],
)
def test_the_kernel_fits_the_size(meas, horizon, kernel):
    problem = interop.from_mdptoolbox(np.full((3, 100, 100), 0.01), np.zeros(100), horizon, meas=meas)
    model, domain = read(problem), admit(problem).domain
    assert tabulated._kernel(model, domain, None).__name__ == kernel
    uncompiled = "SparseKernel" if meas is measures.expected_value else "MatrixKernel"
    assert tabulated._kernel(model, domain, []).__name__ == uncompiled


def test_a_compiled_kernel_is_not_left_to_choose_for_the_user():
    problem = interop.from_mdptoolbox(np.full((3, 100, 100), 0.01), np.zeros(100), 2 * 10**4)
    model, domain = read(problem), admit(problem).domain
    choosy = replace(model, callbacks={**model.callbacks, "argmax": lambda t, x, ys, f: ys[-1]})
    assert tabulated._kernel(choosy, domain, None).__name__ == "SparseKernel"


def test_a_shipped_measure_on_the_users_monad():
    assert solve(type("Worst", (on_lists(),), {"meas": measures.worst_case})()).value(0, 2) == 12


def test_a_forced_kernel_is_the_one_that_runs():
    problem, stages = ladder()(), []
    domain = admit(problem).domain

    def spy(model, stage):
        stages.append(stage)
        return tabulated.MatrixKernel(model, stage)

    tabulated.induct(read(problem), domain, kernel=spy)
    assert stages == [domain.tables.stages[0]]


@pytest.mark.parametrize(("meas", "value"), [(measures.average, 0.5), (measures.best_case, 1)])
def test_whole_rewards_give_whole_values_only_if_the_measure_keeps_them_whole(meas, value):
    make = ladder(
        NondeterministicProblem, horizon=1, meas=meas, controls=lambda *_: [1], reward=lambda _, t, x, y, z: z
    )
    assert repr(solve(make()).value(0, 0)) == repr(value)


def test_a_step_with_no_states_leaves_nothing_to_solve():
    make = ladder(states=lambda self, t: range(3 * (t > 0)), postulates={"wellPosed": "no"})
    solution = solve(make())
    assert [len(solution.states(t)) for t in range(4)] == [0, 0, 0, 0]


def test_controls_may_come_as_a_sequence_with_no_iter():
    class Two:
        def __getitem__(self, i):
            return (0, 1)[i]

    assert solve(ladder(DeterministicProblem, controls=lambda *_: Two())()).value(0, 0) == 8


def test_a_small_problem_imports_nothing_heavy():
    script = (
        "import sys, sdp_contracts as sdp, instances.flood as flood;"
        "sdp.solve(flood.neutral), sdp.solve(flood.cautious);"
        "print({'numba', 'scipy', 'hypothesis', 'matplotlib', 'joblib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"
