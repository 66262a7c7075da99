"""The note on slow work names the plain function that took the time. The clock is the tests' own."""

import logging
from fractions import Fraction

import pytest

from sdp_contracts import Grid, evaluate, measure, solve, vectorized
from sdp_contracts.base import stopwatch
from tests.support import ladder, mean


class Clock:
    def __init__(self):
        self.now = 0.0

    def slowed(self, function, seconds=1.0):
        """The function, which takes so long on each call. It must read all its arguments to be asked each."""

        def slow(*arguments):
            self.pass_time(seconds)
            return function(*arguments)

        return slow

    def pass_time(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch, caplog):
    clock = Clock()
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: clock.now)
    monkeypatch.setattr(stopwatch, "MUCH", 1 / 3)
    monkeypatch.setattr(stopwatch, "_TOLD", set())
    caplog.set_level(logging.INFO, "sdp_contracts")
    return clock


def drift(**members):
    defaults = {
        "states": lambda self, t: Grid([0, 1, 2], interpolate=True),
        "step": ...,
        "noise": lambda self, t, x, y: {0: 0.5, 1: 0.5},
        "transition": vectorized(lambda self, t, x, y, w: (x + y * w) / 2),
        "reward": vectorized(lambda self, t, x, y, w, after: x - y),
    }
    return ladder(**defaults | members)()


def test_a_plain_noise_that_slows_a_panel(clock, caplog):
    solution = solve(drift(noise=clock.slowed(lambda self, t, x, y: {0: 0.5, 1: 0.5}, 0.003)))
    assert not caplog.messages
    for _ in range(2):
        solution.simulate(starts=[i / 100 for i in range(200)])
    (note,) = caplog.messages
    assert note.startswith("A query on Ladder took")
    assert "went on noise, one case at a time. Mark it @vectorized, and return a list of" in note


def test_states_that_no_array_can_hold_are_to_be_changed_first(clock, caplog):
    rungs = [Fraction(1, 2), Fraction(1)]
    stay = clock.slowed(lambda self, t, x, y: {x: 1})
    ladder(states=lambda self, t: rungs, step=stay)()
    assert "Arrays cannot hold a Fraction, so use numbers or named tuples" in caplog.messages[0]


def test_shares_are_of_the_whole_time(clock, caplog):
    with stopwatch.watching("Checking", "Shop"):
        for name, seconds in ("reward", 1), ("step", 2.5), ("terminal_value", 0.25):
            with stopwatch.timing(name, "Mend it."):
                clock.pass_time(seconds)
        clock.pass_time(1.25)
    assert caplog.messages[0].splitlines() == [
        "Checking Shop took 5.0 seconds.",
        "  50% went on step, one case at a time. Mend it.",
        "  20% went on reward, one case at a time. Mend it.",
    ]


def test_long_work_is_told_of_before_it_ends(clock, caplog):
    drift(controls=clock.slowed(lambda self, t, x: [0, 1], 4))
    (note,) = caplog.messages
    assert "has taken 12.0 seconds so far" in note and "went on controls" in note and "@constraint" in note


def test_a_measure_and_a_policy(clock, caplog, brief_advice):
    evaluate(drift(), clock.slowed(lambda t, x: 0, 2))
    problem = drift(meas=measure(clock.slowed(mean)))
    solve(problem)
    assert "went on the policy" in caplog.messages[0]
    assert caplog.messages[-1].startswith("Solving") and "@measure(matrix=...)" in caplog.messages[-1]


def test_nothing_is_said_if_vectorising_would_not_help(clock, caplog):
    solve(drift(reward=vectorized(clock.slowed(lambda self, t, x, y, w, after: x - y))))
    assert clock.now > 10 and not caplog.messages


def test_a_script_that_sets_up_no_logging_sees_it(monkeypatch, capsys):
    monkeypatch.setattr(stopwatch, "LOG", logging.Logger("alone"))
    stopwatch.note("It is slow.")
    stopwatch.LOG.setLevel(logging.WARNING)
    stopwatch.note("It is still slow.")
    assert capsys.readouterr().err == "note: It is slow.\n"
