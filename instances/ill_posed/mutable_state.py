"""Refused by stateSpec: the state is a list, which cannot be looked up."""

from sdp_contracts import DeterministicProblem


class Lights(DeterministicProblem[list[bool], int]):
    horizon = 2

    def initial_states(self) -> list[list[bool]]:
        return [[False, False]]

    def controls(self, t: int, lit: list[bool]) -> range:
        return range(len(lit))

    def step(self, t: int, lit: list[bool], switch: int) -> list[bool]:
        return [on != (i == switch) for i, on in enumerate(lit)]

    def reward(self, t: int, lit: list[bool], switch: int, lit_after: list[bool]) -> int:
        return sum(lit_after)
