"""Take or drop each item in turn. The figures are from github.com/nicolabotta/SeqDecProbs."""

from dataclasses import dataclass

from sdp_contracts import DeterministicProblem


@dataclass(frozen=True)
class Knapsack(DeterministicProblem[float, str]):
    """The state is the room that is left."""

    capacity: float = 2.0
    prices: tuple[int, ...] = (5, 1, 2, 4, 3)
    weights: tuple[float, ...] = (0.5, 1, 1, 1, 1)

    @property
    def horizon(self) -> int:
        return len(self.prices)

    def initial_states(self) -> list[float]:
        return [self.capacity]

    def controls(self, t: int, room: float) -> list[str]:
        return ["drop", "take"] if self.weights[t] <= room else ["drop"]

    def step(self, t: int, room: float, choice: str) -> float:
        return room - self.weights[t] if choice == "take" else room

    def reward(self, t: int, room: float, choice: str, room_after: float) -> int:
        return self.prices[t] if choice == "take" else 0
