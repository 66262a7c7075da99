"""Models as textbooks print them.

The figures are from Bertsekas (Dynamic Programming and Optimal Control, volume 1, chapter 1), from Sutton and
Barto (Reinforcement Learning, examples 4.2 and 4.3) and stockpyl's example, or from separate NumPy loops.
"""

import numpy as np
import pytest

from instances import savings
from instances.car_rental import CarRental
from instances.gambler import Gambler
from instances.lost_sales import LostSales
from instances.reorder_point import ReorderPoint
from sdp_contracts import STOP, ModelWarning, StochasticProblem, measures, solve

both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])


@both_solvers
def test_bertsekas_inventory(method):
    class Minimax(LostSales):
        meas = measures.worst_case

    solution = solve(LostSales(), method)
    assert [solution.value(0, x) for x in range(3)] == pytest.approx([3.7, 2.7, 2.818])
    assert dict(solution.total_cost_distribution(0)) == pytest.approx(
        {3: 0.448, 4: 0.416, 5: 0.124, 6: 0.012}
    )
    assert [solve(Minimax(), method).value(0, x) for x in range(3)] == [6, 5, 12]


def test_the_gambler():
    solution = solve(Gambler())
    assert [solution.value(0, x) for x in (25, 50, 75)] == pytest.approx([0.16, 0.4, 0.64])
    assert (solution.control(7, 100), solution.value(7, 100), solution.control_values(7, 0)) == (
        STOP,
        1,
        {STOP: 0},
    )


def test_savings_against_interpolation_in_numpy():
    cash, shares, value = np.array(savings.CASH), np.linspace(0.02, 1, 50), np.zeros(80)
    for t in reversed(range(8)):
        saved = 1.03 * (1 - shares) * cash[:, None]
        later = sum(
            p * np.interp(saved + w, cash, value)
            for w, p in (savings.WAGE if t < 5 else savings.PENSION).items()
        )
        value = (np.log(shares * cash[:, None]) + 0.96 * later).max(axis=1)
    solution = solve(savings.Savings(horizon=8, retirement=5))
    assert [solution.value(0, x) for x in savings.CASH] == pytest.approx(value, abs=1e-10)


@pytest.mark.integration
def test_the_car_rental():
    solution = solve(CarRental())
    assert [solution.value(0, x) for x in [(0, 0), (20, 20)]] == pytest.approx([421.3936, 636.9683], abs=1e-4)


@pytest.mark.integration
def test_the_reorder_point():
    solution = solve(ReorderPoint())
    assert [solution.control(t, 0) for t in range(5)] == [133, 133, 133, 133, 126]
    assert solution.value(0, 0) == pytest.approx(1558.8607, abs=1e-4)


class Put(StochasticProblem):
    """An American put on a binomial tree. The state is the number of rises, or what exercising paid."""

    horizon, discount = 10, 0.99

    def initial_states(self):
        return [0]

    def payoff(self, t, rises):
        return max(50 - 50 * 1.1 ** (2 * rises - t), 0)

    def controls(self, t, x):
        return STOP if x == "done" else ["wait", "exercise"]

    def step(self, t, x, y):
        return {"done": 1} if y == "exercise" else {x: 0.47, x + 1: 0.53}

    def reward(self, t, x, y, x_next):
        return self.payoff(t, x) if y == "exercise" else 0

    def terminal_value(self, x):
        return 0 if x == "done" else self.payoff(10, x)


@both_solvers
def test_an_american_put_against_its_tree(method):
    put = Put()
    values = [put.payoff(10, k) for k in range(11)]
    for t in reversed(range(10)):
        values = [
            max(put.payoff(t, k), 0.99 * (0.47 * values[k] + 0.53 * values[k + 1])) for k in range(t + 1)
        ]
    assert solve(put, method).value(0, 0) == pytest.approx(values[0])


def test_a_put_whose_exercised_state_has_no_controls_is_warned_of():
    class Careless(Put):
        def controls(self, t, x):
            return [] if x == "done" else ["wait", "exercise"]

    with pytest.warns(
        ModelWarning, match="(?s)'exercise' is ruled out in 0 at step 0.*'done'.*45 choices.*STOP"
    ):
        Careless()


def test_the_advice_for_a_gambler_with_dead_ends_is_to_stop_and_not_to_loop():
    class Careless(Gambler):
        def controls(self, t, capital):
            return range(1, min(capital, self.goal - capital) + 1)

    with pytest.raises(ValueError, match=r"return STOP from controls.*terminal_value"):
        Careless()
