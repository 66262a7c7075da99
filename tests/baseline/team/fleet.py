"""When to replace a machine that ages and wears."""

from dataclasses import dataclass
from enum import Enum

from inputs import SETTINGS

from sdp_contracts import StochasticProblem

FLEET = SETTINGS["fleet"]


class Action(Enum):
    RUN = 1
    REPLACE = 2


@dataclass(frozen=True)
class Machine:
    age: int
    wear: int


class Fleet(StochasticProblem):
    horizon = 15
    discount = 1 / (1 + FLEET["interest"])

    def initial_states(self):
        return [Machine(0, 0)]

    def controls(self, t, machine):
        return [Action.RUN, Action.REPLACE]

    def noise(self, t, machine, action):
        return {0: 1 - FLEET["wear"], 1: FLEET["wear"]}

    def transition(self, t, machine, action, worn):
        if action is Action.REPLACE:
            return Machine(0, 0)
        return Machine(machine.age + 1, min(machine.wear + worn, 4))

    def _upkeep(self, age, wear):
        return 2.0 * age + 3.5 * wear**2

    def reward(self, t, machine, action, worn, after):
        if action is Action.REPLACE:
            return 40 * 0.8**machine.age - FLEET["new_price"]
        return 60 - self._upkeep(machine.age, machine.wear)
