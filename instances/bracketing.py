"""Bracket a chain of matrix products so that it takes the fewest scalar multiplications."""

from dataclasses import dataclass

from sdp_contracts import DeterministicProblem

Chain = tuple[int, ...]


@dataclass(frozen=True)
class Bracketing(DeterministicProblem[Chain, int]):
    """The state is the chain's dimensions. Multiplying two neighbours removes the one that they share."""

    dimensions: Chain = (30, 35, 15, 5, 10, 20, 25)

    @property
    def horizon(self) -> int:
        return len(self.dimensions) - 2

    def initial_states(self) -> list[Chain]:
        return [self.dimensions]

    def controls(self, t: int, chain: Chain) -> range:
        return range(1, len(chain) - 1)

    def step(self, t: int, chain: Chain, shared: int) -> Chain:
        return chain[:shared] + chain[shared + 1 :]

    def cost(self, t: int, chain: Chain, shared: int, shorter: Chain) -> int:
        return chain[shared - 1] * chain[shared] * chain[shared + 1]
