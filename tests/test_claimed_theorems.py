"""The theorems that instances/ states as claims hold over ranges, and fail once their premise is broken."""

import pytest
from hypothesis import strategies as st

from instances.consumption import Consumption
from instances.house_sale import HouseSale
from instances.ill_posed.long_life import Machine
from instances.inventory import Inventory
from instances.order_up_to import OrderUpTo
from sdp_contracts import Status, check
from sdp_contracts.claims import claims_of

pytestmark = pytest.mark.integration

RANGES = {
    Inventory: {"capacity": range(1, 11), "horizon": [1, 3, 8]},
    OrderUpTo: {"capacity": [40, 120], "fixed_cost": [0, 15, 60, 200], "horizon": [8]},
    HouseSale: {"highest": range(1, 12), "discount": st.floats(0.5, 1), "horizon": range(1, 6)},
    Consumption: {"most": range(1, 12), "employed": st.floats(0, 1), "discount": st.floats(0.5, 0.99)},
}


@pytest.mark.parametrize("problem", RANGES)
def test_it_holds_over_a_range(problem):
    report = check(problem, vary=RANGES[problem], profile="quick")
    assert report.ok, str(report)
    assert claims_of(problem) and all(report[name].cases > 500 for name in claims_of(problem))


@pytest.mark.parametrize(
    ("problem", "members", "claim"),
    [
        (Inventory, {"reward": lambda self, t, x, y, z: 8 * (x + y - z) - 3 * y * y}, "has_the_s_S_form"),
        (OrderUpTo, {"controls": lambda self, t, x: range(0, 200, 2)}, "has_the_s_S_form"),
        (HouseSale, {"reward": lambda self, t, x, y, z: y * x * (x < 10)}, "accepts_above_a_threshold"),
        (HouseSale, {"terminal_value": lambda self, x: 11 * (x >= 0)}, "the_threshold_falls_with_time"),
        (Consumption, {"reward": lambda self, t, x, y, w, z: y * (6 - x)}, "consumption_rises_with_wealth"),
        (Consumption, {"reward": lambda self, t, x, y, w, z: y * y}, "so_does_saving"),
    ],
)
def test_it_can_fail(problem, members, claim):
    assert check(type("Changed", (problem,), members), profile="quick")[claim].status is Status.FAILED


def test_a_model_that_is_sound_at_its_defaults_fails_once_the_risk_passes_1():
    """0.12 * 9 is the first multiple above 1."""
    assert check(Machine).ok
    assert check(Machine, vary={"lifetime": range(1, 13)}).parameters == {"lifetime": 9}
