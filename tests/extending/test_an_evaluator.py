"""A new way of asking callbacks takes one class: here, for callbacks that are written on data frames."""

import pandas as pd
import pytest

from sdp_contracts import Grid, check, evaluating, solve
from sdp_contracts.evaluating import Answers, Evaluator
from sdp_contracts.spaces import Coded
from tests.support import ladder, refusal


def on_frames(function):
    """Mark a function of t and a data frame with a row for each call. It still takes single cases."""

    def on_single_values(self, t, x, y, x_next):
        return function(t, pd.DataFrame([{"x": x, "y": y, "x_next": x_next}])).item()

    on_single_values.on_frames = function
    return on_single_values


class FrameEvaluator(Evaluator):
    def applies(self, callback):
        return hasattr(callback.function, "on_frames")

    def answers(self, callback, batch):
        calls = pd.DataFrame({name: batch.argument(name).take() for name in callback.parameters[1:]})
        return Answers(batch, Coded.of(callback.function.on_frames(*batch.leading, calls).to_numpy()))


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setattr(evaluating, "EVALUATORS", [FrameEvaluator, *evaluating.EVALUATORS])


def test_it_builds_the_tables_and_answers_queries():
    sizes = []
    reward = on_frames(lambda t, calls: sizes.append(len(calls)) or 2 * calls.x_next - calls.y + t)
    grid = {"states": lambda self, t: Grid([0, 1, 2], interpolate=True)}
    ours = solve(ladder(reward=reward, **grid)())
    assert sizes[2:4] == [12, 12]
    plain = solve(ladder(reward=lambda self, t, x, y, x_next: 2 * x_next - y + t, **grid)())
    assert ours.to_records() == plain.to_records()
    sizes.clear()
    assert ours.control_values(0, 0.5) == plain.control_values(0, 0.5) and 4 in sizes


def test_its_answers_are_screened():
    failure = refusal(ladder(reward=on_frames(lambda t, calls: 1 / (calls.x - 1.0))))
    assert (failure.law, failure.witness["x"]) == ("rewardSpec", 1)
    assert "of 36 transitions do this" in failure.message


def test_its_answers_are_held_to_those_for_single_cases():
    assert not check(ladder(reward=on_frames(lambda t, calls: calls.x - calls.x.mean())), profile="quick").ok
