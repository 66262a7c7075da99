"""What baselineSpec sees, what it lets pass, and what it says."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, IntEnum
from fractions import Fraction
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    PostDecisionProblem,
    Status,
    ValueAlgebra,
    constraint,
    vectorized,
)
from sdp_contracts.baseline import parameters
from tests.baseline.held import compared, record_of
from tests.support import ladder, mean, on_lists

SIZE = 40_000


def wide(bump=lambda t, x: 0, base=lambda x: 5 + np.sin(x), **members):
    """Nothing moves, so a state's value is the sum of its own rewards. The control 1 is the better."""
    defaults = {
        "horizon": 2,
        "states": lambda self, t: range(SIZE),
        "step": vectorized(lambda self, t, x, y: x),
        "reward": vectorized(lambda self, t, x, y, z: (base(x) + bump(t, x)) * (1 + y) / 2),
    }
    return ladder(DeterministicProblem, **defaults | members)


@pytest.mark.parametrize("state", np.random.default_rng(0).integers(SIZE, size=8).tolist())
def test_the_smallest_change_that_the_manual_states_is_seen_in_any_one_state(state):
    smallest = 1.01 * 1e-9 * math.sqrt(SIZE) * 2 * (5 + math.sin(state))
    verdict = compared(wide(), wide(lambda t, x: smallest * (x == state) * (t == 0)))
    assert (
        verdict.status is Status.FAILED
        and "Values differ at step 0, and later by rounding" in verdict.message
    )


def test_a_change_that_the_sample_misses_is_placed_and_no_member_is_blamed():
    verdict = compared(wide(), wide(lambda t, x: 0.5 * (x == 31_007) * (t == 1)))
    assert verdict.witness == {"t": 1, "x": 31_007} and verdict.location.member == "class"
    assert "At t=1 only one does: the value from 31007" in verdict.message
    assert "cannot tell which member" in verdict.message and "reward" not in verdict.message


def test_changes_that_add_up_to_nothing_are_seen_and_none_is_singled_out():
    verdict = compared(wide(), wide(lambda t, x: 0.5 * (x == 31_007) - 0.5 * (x == 12_345)))
    assert verdict.status is Status.FAILED and "only one" not in verdict.message


@pytest.mark.parametrize(
    "base",
    [lambda x: np.where(x % 3, 5.0, -1e15), lambda x: 5e-20 + 0 * x, lambda x: 10.0 ** (x % 200 - 100)],
    ids=["beside huge penalties", "tiny", "of every size"],
)
def test_a_change_of_a_ten_thousandth_is_seen_whatever_the_sizes_and_rounding_is_not(base):
    assert compared(wide(base=base), wide(lambda t, x: 1e-4 * base(x) * (x == 9_901), base)).refuses
    assert not compared(wide(base=base), wide(lambda t, x: 1e-13 * base(x), base)).refuses


def test_values_that_cancel_to_rounding_errors_pass():
    def fair(win):
        return ladder(
            step=lambda self, t, x, y: {0: 0.25, 1: 0.75}, reward=lambda self, t, x, y, z: -0.1 if z else win
        )

    assert 0.1 + 0.2 != 0.3 and not compared(fair(0.1 + 0.2), fair(0.3)).refuses


@pytest.mark.parametrize(
    ("one", "large"), [(1, 2**55), (1, 10**400), (Fraction(1, 3), 10**40)], ids=["int64", "int", "Fraction"]
)
def test_exact_values_get_no_allowance(one, large):
    def paying(extra):
        return ladder(
            DeterministicProblem, reward=lambda self, t, x, y, z: one * large + y + extra * (x == 1)
        )

    assert compared(paying(0), paying(one)).refuses and not compared(paying(0), paying(0)).refuses


def test_each_part_of_an_algebra_counts_at_its_own_size():
    def paying(risk, word="a"):
        algebra = ValueAlgebra(
            (0, 0, ""), lambda a, b: (a[0] + b[0], a[1] + b[1], a[2]), lambda a, b: a[:2] <= b[:2]
        )
        return ladder(
            DeterministicProblem, values=algebra, reward=lambda self, t, x, y, z: (10**12 * y, risk, word)
        )

    assert not compared(paying(3e-9), paying(3 * 1e-9)).refuses
    assert compared(paying(3e-9), paying(3.001e-9)).refuses and compared(paying(1), paying(1, "b")).refuses


@pytest.mark.parametrize("has_ties", [False, True])
def test_one_control_that_is_no_longer_best_is_seen_though_no_value_moves(has_ties):
    def swapping(state):
        return wide(
            reward=vectorized(lambda self, t, x, y, z: 1.0 * ((y != (x == state)) | (has_ties & (x < 9))))
        )

    verdict = compared(swapping(-1), swapping(31_007))
    assert "A control that was best at step 1 no longer is" in verdict.message
    assert "differ at" not in verdict.message


def test_other_ties_pass_as_sampled_until_the_recorded_control_loses():
    def choosing(*ys, worse=None):
        return ladder(
            DeterministicProblem,
            controls=lambda self, t, x: ys,
            step=lambda self, t, x, y: x,
            reward=lambda self, t, x, y, z: 5 - 2 * (y == worse),
        )

    assert compared(choosing(*"abc"), choosing(*"abc")).status is Status.EXHAUSTIVE
    assert compared(choosing(*"abc"), choosing(*"dcba")).status is Status.SAMPLED
    message = compared(choosing(*"abc"), choosing(*"abc", worse="a")).message
    assert "100% of the decisions have changed (9 of 9). The recorded ones now lose up to 2," in message
    assert "can no longer be chosen" in compared(choosing(*"abc"), choosing(*"bc")).message


@dataclass(frozen=True)
class Buy:
    units: int


@dataclass(frozen=True)
class Sell:
    units: int


def test_dataclasses_that_differ_only_by_name_are_told_apart():
    def preferring(kind):
        return ladder(
            DeterministicProblem,
            controls=lambda self, t, x: [Buy(1), Sell(1)],
            step=lambda self, t, x, y: x,
            reward=lambda self, t, x, y, z: int(isinstance(y, kind)),
        )

    assert "it was Buy(units=1), and is Sell(units=1)" in compared(preferring(Buy), preferring(Sell)).message


@pytest.mark.parametrize(
    ("these", "those", "differ"),
    [
        (np.linspace(-1, 1, 21).tolist(), [0.1 * k - 1 for k in range(21)], False),
        ([3e10, 0.0, 0.5], [3e10 * (1 + 2e-16), -1e-17, Fraction(1, 2)], False),
        (Grid.product(range(3), [0.5, 1.5]), [(a, b) for b in (1.5, 0.5) for a in np.arange(3)], False),
        ([frozenset("ab"), frozenset(), None], [None, frozenset(), frozenset("ba")], False),
        ([datetime(2026, 1, 2), timedelta(hours=3)], [pd.Timestamp("2026-01-02"), pd.Timedelta("3h")], False),
        ([datetime(2026, 1, 2)], [datetime(2026, 1, 2, 0, 0, 1)], True),
        ([2**70, 2**40], [2**70 + 1, 2**40], True),
        ([2**70, 2**40], [2**70, 2**40 + 1], True),
        ([(1, 2)], [(2, 1)], True),
        ([0.5], [0.50001], True),
        (["1"], [1], True),
    ],
)
def test_states_are_known_by_their_values_up_to_rounding(these, those, differ):
    def over(xs):
        return ladder(
            DeterministicProblem, states=lambda self, t: xs, step=lambda self, t, x, y: x, reward=lambda *_: 1
        )

    assert ("The usable states differ" in compared(over(these), over(those)).message) == differ


def test_a_long_horizon_is_summed_in_runs_and_a_change_in_one_step_is_seen():
    def paying(when):
        return ladder(horizon=1_000, reward=lambda self, t, x, y, z: z - y + (t == when))

    assert len(record_of(paying(-1)).steps) <= 100
    assert "Values differ within steps 0 to 10, and later by" in compared(paying(-1), paying(3)).message


def test_a_change_in_every_case_is_shown_in_the_smallest():
    verdict = compared(wide(), wide(lambda t, x: 1))
    assert "reward(t=0, x=0, y=0, x_next=0) gave 2.5, and gives 3." in verdict.message
    assert verdict.witness == {"t": 0, "x": 0, "y": 0, "x_next": 0}
    assert verdict.message.startswith("The value from 0 was 10, and is 12.")


def test_a_post_decision_problem_is_traced_to_the_half_that_changed():
    def halves(price):
        members = {
            "horizon": 3,
            "states": lambda self, t: range(3),
            "controls": lambda self, t, x: [0, 1],
            "post_decision": lambda self, t, x, y: min(x + y, 2),
            "noise": lambda self, t, z: {0: 0.5, 1: 0.5},
            "transition": lambda self, t, z, w: max(z - w, 0),
            "reward": lambda self, t, x, y: -y,
            "outcome_reward": lambda self, t, z, w, x_next: price * min(z, w),
        }
        return type("Halves", (PostDecisionProblem,), members)

    verdict = compared(halves(4), halves(5))
    assert "price was 4, and is 5." in verdict.message and "\nreward(" not in verdict.message
    assert "outcome_reward(t=0, z=1, w=1, x_next=0) gave 4, and gives 5." in verdict.message


def test_an_own_measure_is_named_when_it_answers_differently():
    verdict = compared(ladder(meas=mean), ladder(meas=lambda d: 0.5 * mean(d) + 0.5 * min(d)))
    assert verdict.location.member == "meas" and "meas(values=" in verdict.message


def test_a_measure_that_calls_a_solver_is_allowed_its_error():
    def solving(xtol):
        return ladder(
            meas=lambda d: optimize.bisect(lambda m: mean(d) - m, min(d) - 1, max(d) + 1.3, xtol=xtol)
        )

    assert not compared(solving(1e-8), solving(1e-12)).refuses


def test_an_own_monad_and_a_horizon_of_0_are_recorded():
    assert not compared(on_lists(), on_lists()).refuses
    ending = [ladder(horizon=0, terminal_value=lambda self, x, k=k: k * x) for k in (1, 2)]
    assert "terminal_value(x=1) gave 1, and gives 2." in compared(*ending).message


def test_states_too_close_to_tell_apart_pass_only_as_sampled_and_keep_their_own_figures():
    def timed(sign):
        return ladder(
            DeterministicProblem,
            states=lambda self, t: [1.7e9 + 10 * k for k in range(5)],
            step=lambda self, t, x, y: x,
            reward=lambda self, t, x, y, z: 100 + sign * (x - 1.7e9 + 1),
        )

    assert compared(timed(1), timed(1)).status is Status.SAMPLED
    assert "The value from 1700000000 was 303, and is 297." in compared(timed(1), timed(-1)).message


def test_a_value_that_differs_and_is_shown_alike_is_said_to():
    def choosing(acts):
        return ladder(
            controls=lambda self, t, x: list(acts), step=lambda self, t, x, y: {x: 1}, reward=lambda *_: 1
        )

    verdict = compared(choosing(Enum("Act", "GO")), choosing(IntEnum("Act", "GO")))
    assert "it was Act.GO, and is another value that is shown alike" in verdict.message


def test_a_changed_parameter_is_blamed_first_only_if_a_changed_member_reads_it(project):
    source = dedent("""
        from sdp_contracts import DeterministicProblem
        CAP, PRICE = 100, 2
        def margin(x): return PRICE * x
        class Shop(DeterministicProblem):
            horizon = 2
            def states(self, t): return range(3)
            def controls(self, t, x): return range(min(CAP, 3))
            def step(self, t, x, y): return y
            def reward(self, t, x, y, z): return margin(x) - y
    """)
    check = ["check", "shop.py", "--baseline", "baseline", "--profile", "quick"]
    project.write("shop.py", source)
    project.sdp(*check, "--accept")
    project.write("shop.py", source.replace("100, 2", "2000, 2").replace("- y", "+ y"))
    said = project.sdp(*check, status=1)
    assert ", reward)" in said and said.index("reward(t=0") < said.index("CAP was 100, and is 2000")
    project.write("shop.py", source.replace("100, 2", "2000, 30"))
    assert ", PRICE)" in project.sdp(*check, status=1)


@pytest.mark.parametrize("member", ["controls", "fits"])
def test_the_member_that_rules_out_a_recorded_control_is_named_though_it_was_not_sampled(member):
    recorded = record_of(before := wide(fits=constraint(lambda self, t, x, y: True)))
    sampled = {reply.case.split(", y=")[0] for reply in recorded.answers}
    at = next((d.t, int(d.state)) for d in recorded.decisions if f"t={d.t}, x={d.state}" not in sampled)
    edits = {
        "controls": lambda self, t, x: [0] if (t, x) == at else [0, 1],
        "fits": constraint(lambda self, t, x, y: (t, x, y) != (*at, 1)),
    }
    verdict = compared(before, type("Edited", (before,), {member: edits[member]}))
    assert verdict.location.member == member and f"{member}(t={at[0]}, x={at[1]}" in verdict.message
    assert "rules out the recorded control" in verdict.message


@pytest.mark.parametrize("member", ["plus", "leq", "meas"])
def test_each_operation_of_an_algebra_is_named_when_it_answers_differently(member):
    def pairs(
        plus=lambda a, b: (a[0] + b[0], a[1] + b[1]),
        leq=lambda a, b: a <= b,
        meas=lambda d: tuple(sum(p * v[i] for v, p in d.items()) for i in (0, 1)),
    ):
        values = ValueAlgebra((0, 0), plus, leq)
        return ladder(values=values, meas=staticmethod(meas), reward=lambda self, t, x, y, z: (z, -y))

    edits = {
        "plus": lambda a, b: (a[0] + b[0], a[1] + 2 * b[1]),
        "leq": lambda a, b: a[::-1] <= b[::-1],
        "meas": lambda d: min(d),
    }
    message = compared(pairs(), pairs(**{member: edits[member]})).message
    assert [name for name in edits if f"\n{name}(" in message] == [member]


def test_parameters_are_looked_for_only_where_an_object_has_them(monkeypatch):
    looked, attribute = [], parameters._attribute
    monkeypatch.setattr(parameters, "_attribute", lambda *case: looked.append(case) or attribute(*case))
    rates = type("Rates", (), {"wage": 3, "fee": None})
    make = ladder(reward=lambda self, t, x, y, z: rates.wage * max(abs(z), 1) + int(rates.fee is None))
    assert ("rates.wage", "3") in record_of(make).parameters
    assert [name for owner, name in looked if not isinstance(owner, make)] == ["fee", "wage"]


def test_the_sampled_answers_repeat_no_case_at_another_step_but_for_the_four_smallest():
    recorded = record_of(wide(horizon=60, states=lambda self, t: range(60), terminal_value=lambda self, x: x))
    asked = [reply.case.partition(", ")[2] for reply in recorded.answers if reply.member == "reward"]
    assert len(set(asked)) >= len(asked) - 4 > 40
