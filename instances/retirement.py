"""Consumption and the choice to retire.

The model is that of Iskhakov, Jørgensen, Rust and Schjerning, "The endogenous grid method for
discrete-continuous dynamic choice models with (or without) taste shocks", Quantitative Economics 8, 2017.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts import Grid, Interval, StochasticProblem, TasteShocks, vectorized

CASH = Grid(np.geomspace(0.2, 600, 300), interpolate=True, clip=True)


class Person(NamedTuple):
    cash: Any
    retired: Any


class Plan(NamedTuple):
    works: Any
    eaten: Any


@dataclass(frozen=True)
class Retirement(StochasticProblem[Person, Plan]):
    """Work is tiring, and is paid at the next step. Nobody returns to it, and at the end all is eaten."""

    horizon: int = 19
    wage: float = 20.0
    wage_risk: float = 0.1
    toil: float = 1.0
    interest: float = 0.0
    discount: float = 0.98
    scale: float = 0.05

    @property
    def taste_shocks(self) -> TasteShocks:
        return TasteShocks(self.scale, on="works")

    def states(self, t: int) -> Sequence[Person]:
        return Grid.product(CASH, [False, True], into=Person)

    def initial_states(self) -> list[Person]:
        return [Person(30.0, False)]

    def controls(self, t: int, person: Person) -> Sequence[Plan]:
        works = [False] if person.retired else [False, True]
        return Grid.product(works, Interval(person.cash / 100, person.cash), into=Plan)

    def noise(self, t: int, person: Person, plan: Plan) -> list[tuple[float, float]]:
        return [(1 - self.wage_risk, 0.25), (1.0, 0.5), (1 + self.wage_risk, 0.25)]

    @vectorized
    def transition(self, t: int, person: Person, plan: Plan, luck: Any) -> Person:
        saved = (1 + self.interest) * (person.cash - plan.eaten)
        return Person(saved + self.wage * luck * plan.works, np.logical_not(plan.works))

    @vectorized
    def reward(self, t: int, person: Person, plan: Plan, luck: Any, after: Person) -> Any:
        return np.log(plan.eaten) - self.toil * plan.works

    @vectorized
    def terminal_value(self, person: Person) -> Any:
        return np.log(person.cash)
