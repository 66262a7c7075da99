"""A new way of valuing a step takes one class: here, a dense matrix product for a measure of the user's."""

import numpy as np
import pytest

from sdp_contracts import Grid, check, evaluate, measure, solve, verify
from sdp_contracts.solving import kernels
from tests.support import ladder, mean

MEAN = measure(mean)


class DenseKernel(kernels.Kernel):
    used_at: list[int] = []

    @classmethod
    def applies(cls, task):
        return task.meas is MEAN

    def worths(self, t, later, pairs):
        self.used_at.append(t)
        after = self.step.after(pairs)
        rows, matrix = after.rows.owners(slice(None)), np.zeros((len(pairs), len(later)))
        for states, share in after.landing.corners():
            np.add.at(matrix, (rows, states), after.weights * share)
        rewards = np.bincount(rows, after.weights * after.rewards, len(pairs))
        return rewards + matrix @ self.model.objective.at(t).brought_back(later.astype(float))


@pytest.fixture
def used_at(monkeypatch):
    monkeypatch.setattr(kernels, "KERNELS", [DenseKernel, *kernels.KERNELS])
    monkeypatch.setattr(DenseKernel, "used_at", [])
    return DenseKernel.used_at


def climb(**members):
    return ladder(states=lambda self, t: Grid([0, 1, 2], interpolate=True), discount=0.5, **members)()


def test_it_solves_evaluates_looks_ahead_and_verifies(used_at):
    usual, problem = solve(climb()), climb(meas=MEAN)
    assert used_at == [2, 2, 1, 1, 0, 0]  # measSpec values the worst policy and the best
    used_at.clear()
    solution = solve(problem)
    assert used_at == [2, 1, 0] and solution.to_records() == usual.to_records()
    assert evaluate(problem, usual.control).value(0, 0) == usual.value(0, 0)
    used_at.clear()
    assert solution.control_values(1, 0.5) == usual.control_values(1, 0.5) and used_at == [1]
    used_at.clear()
    assert not verify(problem, policy=lambda t, x: 0).ok and used_at == [2, 1, 0, 2, 2, 1, 1, 0, 0]


def test_the_literal_solver_judges_it(used_at, monkeypatch):
    assert check(climb(meas=MEAN), profile="quick").ok
    right = DenseKernel.worths
    monkeypatch.setattr(DenseKernel, "worths", lambda *arguments: right(*arguments) + 0.01)
    assert [verdict.law for verdict in check(climb(meas=MEAN), profile="quick").failures] == [
        "tabulationLemma"
    ]
