"""Kinds of model from the literature, each beside an unchecked NumPy loop that uses its structure.

A loop gives the value from its model's `start`. `scale` multiplies a model's states.
"""

from collections.abc import Callable
from typing import Any

from benchmarks.published import continuous, discrete, others

Pair = tuple[Any, Callable[[], float]]

SIX: dict[str, Pair] = {
    "inventory": (discrete.Inventory, discrete.inventory),
    "portfolio": (continuous.Portfolio, continuous.portfolio),
    "reservoir": (continuous.Reservoir, continuous.reservoir),
    "two tanks": (continuous.Tanks, continuous.tanks),
    "swing option": (discrete.Swing, discrete.swing),
    "clinical trial": (discrete.Trial, discrete.trial),
}
"""Those on which the package was tuned."""

OTHERS: dict[str, Pair] = {
    "savings": (others.LifeSavings, others.savings),
    "battery": (others.Battery, others.battery),
    "airline seats": (others.Seats, others.seats),
}
"""Those on which it was not."""
