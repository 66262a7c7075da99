"""A route that is quickest at worst, and then cheapest."""

from inputs import rows

from sdp_contracts import STOP, NondeterministicProblem, ValueAlgebra, measures

ROADS = {(row["start"], row["end"]): row for row in rows("roads.csv")}


class Courier(NondeterministicProblem):
    horizon = 4
    meas = measures.worst_case
    values = ValueAlgebra((0, 0.0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a >= b)

    def initial_states(self):
        return ["depot"]

    def controls(self, t, town):
        return [end for start, end in ROADS if start == town] or STOP

    def noise(self, t, town, goal):
        return [int(ROADS[town, goal]["fastest"]), int(ROADS[town, goal]["slowest"])]

    def transition(self, t, town, goal, hours):
        return goal

    def reward(self, t, town, goal, hours, reached):
        return hours, 1.1 * float(ROADS[town, goal]["toll"])
