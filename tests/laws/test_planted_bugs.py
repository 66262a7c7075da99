"""A bug in our own tables, domain, screens or kernels fails `check`, and is not blamed on the model."""

from dataclasses import replace

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, check, measures, solve, vectorized
from sdp_contracts.auditing import sweeps
from sdp_contracts.checking.judging import OURS
from sdp_contracts.search import viability as viable_arrays
from sdp_contracts.solving import compiled, float_backup, kernels
from sdp_contracts.tables import pipeline, unchanging
from sdp_contracts.tables.numbering import Numbering
from sdp_contracts.tables.screening.agreement import Agreement
from sdp_contracts.tables.sources import asker
from sdp_contracts.tables.stage import Stage
from tests.broken_cases import OBLIGATIONS
from tests.support import ladder

LARGE = pytest.param(3000, marks=pytest.mark.integration)
SIZES = pytest.mark.parametrize("horizon", [3, LARGE], ids=["small", "large"])


def after(monkeypatch, owner, name, spoil):
    """Have `spoil(result, *arguments)` alter what one of our functions returns."""
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: spoil(real(*arguments), *arguments))


def only_failure(make):
    (failure,) = check(make, profile="quick").failures
    return failure


def is_ours(failure):
    return failure.law == "tabulationLemma" and failure.message.endswith(OURS)


@SIZES
@pytest.mark.parametrize(
    "spoil",
    [
        lambda stage: {"reward": stage.reward + (np.arange(len(stage.reward)) == 2)},
        lambda stage: {"landing": replace(stage.landing, target=np.minimum(stage.landing.target, 1))},
        lambda stage: {"chances": replace(stage.chances, weight=stage.chances.weight[::-1].copy())},
    ],
    ids=["reward", "target", "weight"],
)
def test_in_the_tables(monkeypatch, horizon, spoil):
    def spoilt(stage, *_):
        parts = {name: getattr(stage, name) for name in ("choices", "posts", "chances", "landing", "reward")}
        return Stage(**parts | spoil(stage))

    after(monkeypatch, pipeline, "assemble", spoilt)
    assert is_ours(only_failure(ladder(horizon=horizon)))


def test_in_what_steps_share(monkeypatch):
    after(monkeypatch, unchanging, "unread_arguments", lambda unread, *_: {0, *unread})
    assert is_ours(only_failure(ladder(reward=lambda self, t, x, y, z: t * z)))


@SIZES
def test_a_viable_state_taken_for_a_dead_end(monkeypatch, horizon):
    make = ladder(DeterministicProblem, horizon=horizon, initial_states=lambda self: [0])
    assert solve(make()).value(0, 0) == 4 * horizon - 4
    after(monkeypatch, Stage, "can_go_on", lambda mask, *_: mask & (np.arange(3) != 2))
    assert solve(make()).value(0, 0) < 4 * horizon - 4
    failure = only_failure(make)
    assert is_ours(failure) and failure.witness["x"] == 2


@SIZES
def test_a_dead_end_taken_for_a_viable_state(monkeypatch, horizon):
    after(monkeypatch, Stage, "can_go_on", lambda mask, *_: np.ones_like(mask))
    make = ladder(DeterministicProblem, horizon=horizon, controls=lambda self, t, x: [0, 1] * (x < 2))
    assert is_ours(only_failure(make))


@SIZES
@pytest.mark.parametrize(
    "spoil", [lambda mask: mask & (np.arange(3) != 1), np.ones_like], ids=["few", "many"]
)
def test_in_reachability(monkeypatch, horizon, spoil):
    after(monkeypatch, Stage, "image", lambda mask, *_: spoil(mask))
    assert is_ours(only_failure(ladder(horizon=horizon, initial_states=lambda self: [0])))


KERNELS = {
    kernels.MatrixKernel: measures.entropic(0.1),
    kernels.SparseKernel: measures.expected_value,
    compiled.MeanKernel: measures.expected_value,
    compiled.TailKernel: measures.cvar(0.9),
}


@SIZES
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bug", ["value", "choice"])
def test_in_a_kernel(monkeypatch, horizon, kernel, bug):
    class Buggy(kernel):
        """It goes wrong only in the first half of the steps, which the literal solver cannot afford."""

        steps = 0

        def best(self, following, good):
            values, chosen = super().best(following, good)
            self.steps += 1
            if self.steps <= horizon // 2:
                return values, chosen
            return (values + 0.01, chosen) if bug == "value" else (values, chosen ^ 1)

    make = ladder(horizon=horizon, meas=KERNELS[kernel])
    monkeypatch.setattr(float_backup, "pick_kernel", lambda *_: kernel)
    assert check(make, profile="quick").ok
    monkeypatch.setattr(float_backup, "pick_kernel", lambda *_: Buggy)
    assert only_failure(make).law in ("tabulationLemma", "BackwardsInductionLemma")


def test_a_blind_screen_of_weights(monkeypatch):
    monkeypatch.setattr(
        "sdp_contracts.monads.simple_prob.Stochastic.plainly_valid", lambda _, w, rows, k: rows.sizes > 0
    )
    failure = only_failure(OBLIGATIONS["probSpec"])
    assert failure.law == "probSpec" and failure.message.endswith(OURS)


def test_a_blind_screen_of_values(monkeypatch):
    monkeypatch.setattr(asker, "screen_values", lambda model, faults, member, raw, _: np.array(raw))
    failure = only_failure(OBLIGATIONS["rewardSpec"])
    assert failure.law == "rewardSpec" and failure.message.endswith(OURS)


def test_a_blind_screen_of_outcomes(monkeypatch):
    monkeypatch.setattr(Numbering, "find", lambda self, outcomes: np.minimum(outcomes, 2).astype(np.int32))
    failure = check(ladder(DeterministicProblem, step=vectorized(lambda self, t, x, y: x + 3))).failures[0]
    assert failure.law == "stepSpec" and failure.message.endswith(OURS)


def test_a_blind_screen_of_batches(monkeypatch):
    monkeypatch.setattr(Agreement, "holds", lambda *_: True)
    failure = only_failure(OBLIGATIONS["vectorSpec"])
    assert failure.law == "vectorSpec" and failure.message.endswith(OURS)


def test_a_blind_array_form(monkeypatch):
    after(monkeypatch, viable_arrays, "sides", lambda sides, *_: (sides[0], sides[0]))
    failure = check(OBLIGATIONS["viableSpec2"]).failures[0]
    assert failure.law == "viableSpec2" and failure.message.endswith(OURS)


def test_a_blind_sweep(monkeypatch):
    monkeypatch.setattr(sweeps.Search, "watch", lambda *_: None)
    assert only_failure(OBLIGATIONS["measMon"]).law == "measMon"


def test_a_model_that_leaves_itself_notes_is_still_blamed():
    def controls(self, t, x):
        self.now = t
        return [0, 1]

    failure = only_failure(ladder(controls=controls, reward=lambda self, t, x, y, z: self.now + 0 * t))
    assert failure.law == "puritySpec" and OURS not in failure.message
