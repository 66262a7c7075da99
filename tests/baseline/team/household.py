"""Saving for old age, in dollars, so that every value is near 1e-14."""

import numpy as np
import pandas as pd
from inputs import HERE, SETTINGS

from sdp_contracts import Grid, StochasticProblem, vectorized

LIFE = pd.read_csv(HERE / "data" / "life.csv")


class Household(StochasticProblem):
    horizon = len(LIFE)

    def __init__(self, risk_aversion=SETTINGS["household"]["risk_aversion"]):
        self.gamma = risk_aversion
        self.growth = 1 + SETTINGS["household"]["interest"]
        self.income = LIFE["income"].to_numpy(float)
        self.wealth = Grid(np.linspace(10_000, 400_000, 40), interpolate=True, clip=True)

    def discount(self, t):
        return SETTINGS["household"]["patience"] * LIFE["survival"][t]

    def states(self, t):
        return self.wealth

    def initial_states(self):
        return [85_000.0]

    def controls(self, t, cash):
        return np.linspace(0.05, 0.95, 19).tolist()

    def noise(self, t, cash, share):
        return {0.8: 0.25, 1.0: 0.5, 1.2: 0.25}

    @vectorized
    def transition(self, t, cash, share, shock):
        return self.growth * cash * (1 - share) + self.income[t] * shock

    @vectorized
    def reward(self, t, cash, share, shock, after):
        return (cash * share) ** (1 - self.gamma) / (1 - self.gamma)

    def terminal_value(self, cash):
        return cash ** (1 - self.gamma) / (1 - self.gamma)
