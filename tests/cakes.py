"""A problem whose value is known at sight, to write subclasses of."""

from dataclasses import dataclass, field
from pathlib import Path

import pytest

from sdp_contracts import (
    DeterministicProblem,
    ModelWarning,
    solve,
)


class Cake(DeterministicProblem):
    """Eating one slice a step is best, so four steps are worth the sum of four discounts."""

    horizon = 4

    def states(self, t):
        return range(5)

    def controls(self, t, cake):
        return range(min(cake, 1) + 1)

    def step(self, t, cake, eaten):
        return cake - eaten

    def reward(self, t, cake, eaten, left):
        return eaten


def worth(problem):
    return solve(problem).value(0, 4)


def warned(make):
    with pytest.warns(ModelWarning) as issued:
        make()
    (warning,) = issued
    return warning.message


def line_of(warning):
    return Path(warning.location.path).read_text().splitlines()[warning.location.line - 1].strip()


@dataclass(frozen=True)
class WithFields(Cake):
    discount: float = 1.0
    prices: list = field(default_factory=lambda: [1])
