"""Kinds of model from the literature, each beside an unchecked NumPy loop that uses its structure.

A loop gives the value from its model's `start`. `scale` multiplies a model's states.
"""

from collections.abc import Callable
from typing import Any

from benchmarks.published import continuous, discrete, held_out, others

Pair = tuple[Any, Callable[[], float]]

SIX: dict[str, Pair] = {
    "inventory": (discrete.Inventory, discrete.inventory),
    "portfolio": (continuous.Portfolio, continuous.portfolio),
    "reservoir": (continuous.Reservoir, continuous.reservoir),
    "two tanks": (continuous.Tanks, continuous.tanks),
    "swing option": (discrete.Swing, discrete.swing),
    "clinical trial": (discrete.Trial, discrete.trial),
}
"""Those on which the package was first tuned."""

OTHERS: dict[str, Pair] = {
    "savings": (others.LifeSavings, others.savings),
    "battery": (others.Battery, others.battery),
    "airline seats": (others.Seats, others.seats),
}
"""Three more, on which it was tuned too."""

HELD_OUT: dict[str, Pair] = {
    "platelets": (held_out.Platelets, held_out.platelets),
    "lookback option": (held_out.Lookback, held_out.lookback),
    "careers": (held_out.Careers, held_out.careers),
    "fishery": (held_out.Fishery, held_out.fishery),
    "household": (held_out.Household, held_out.household),
}
"""Those on which it was not. Do not profile them, or they no longer show how an unseen model fares."""
