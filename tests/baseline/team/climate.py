"""Abatement under the risk of a tipping point, judged by the worst 40% of outcomes."""

from typing import NamedTuple

from inputs import SETTINGS

from sdp_contracts import StochasticProblem, measures

DAMAGE = SETTINGS["climate"]["damage"]


class World(NamedTuple):
    carbon: float
    tipped: bool


class Climate(StochasticProblem):
    horizon = 10
    discount = 0.9
    meas = measures.cvar(SETTINGS["climate"]["tail"])

    def initial_states(self):
        return [World(420.0, False)]

    def controls(self, t, world):
        return [0.0, 0.25, 0.5, 0.75, 1.0]

    def noise(self, t, world, cut):
        if world.tipped:
            return {True: 1.0}
        risk = 0.0004 * (world.carbon - 400)
        return {True: risk, False: 1 - risk}

    def transition(self, t, world, cut, tips):
        return World(world.carbon + 24.4 * (1 - cut), tips)

    def cost(self, t, world, cut, tips, after):
        warming = (world.carbon - 280) / 120
        return 100 * DAMAGE * warming**2 * (3 if world.tipped else 1) + 9 * cut**2
