"""Which cabins to keep open as seats sell, in exact fractions. Two floors below the lowest fare tie."""

from fractions import Fraction

from inputs import rows

from sdp_contracts import STOP, StochasticProblem, constraint

FARES = {row["cabin"]: int(row["fare"]) for row in rows("fares.csv")}
ODDS = {row["cabin"]: Fraction(int(row["requests_in_100"]), 100) for row in rows("fares.csv")}


class Airline(StochasticProblem):
    horizon = 20

    def initial_states(self):
        return [8]

    def controls(self, t, seats):
        return [300, 150, 90, 50] if seats else STOP

    @constraint
    def no_late_bargains(self, t, seats, floor):
        return t < 17 or floor > 100

    def noise(self, t, seats, floor):
        return ODDS | {"nobody": 1 - sum(ODDS.values())}

    def transition(self, t, seats, floor, cabin):
        return seats - (FARES.get(cabin, 0) >= floor)

    def reward(self, t, seats, floor, cabin, left):
        return (seats - left) * FARES.get(cabin, 0)
