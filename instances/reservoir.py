"""Release water from a reservoir when the inflow is known only as "about one unit"."""

from dataclasses import dataclass

from sdp_contracts import Problem, measures, monads

INFLOW = {0: 0.4, 1: 1.0, 2: 0.6}
"""How possible each inflow is. These are grades, not probabilities."""


@dataclass(frozen=True)
class CautiousReservoir(Problem[int, int]):
    """Water is worth less the more is released at once, and an empty reservoir is fined."""

    capacity: int = 4
    horizon: int = 4
    monad = monads.fuzzy
    meas = measures.pessimistic

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, level: int) -> range:
        return range(min(level, 3) + 1)

    def step(self, t: int, level: int, release: int) -> list[tuple[int, float]]:
        return [(min(level - release + inflow, self.capacity), grade) for inflow, grade in INFLOW.items()]

    def reward(self, t: int, level: int, release: int, level_after: int) -> int:
        return (0, 5, 8, 10)[release] - (15 if level_after == 0 else 0)


class HopefulReservoir(CautiousReservoir):
    meas = measures.optimistic
