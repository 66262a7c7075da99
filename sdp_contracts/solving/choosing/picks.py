"""What is chosen in the states of one step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Indices
from sdp_contracts.spaces import Coded, Space
from sdp_contracts.steps import ENDING, Choices, joined


class Picks(NamedTuple):
    """Only the entries of the states in which a policy is defined mean anything."""

    choices: Choices
    pairs: Indices
    """For each state, its pair or `ENDING`."""

    def controls(self, states: Indices, ending: object = STOP) -> Coded:
        """The control in each of these states, with `ending` where the process stops."""
        return self.choices.controls_for(self.pairs[states], ending)

    def only(self, states: Indices) -> Picks:
        """These states alone, each with no pair but what is picked."""
        return _of_all(self.choices.only(states, self.pairs[states]))

    @staticmethod
    def joined(points: Space, parts: Sequence[Picks]) -> Picks:
        """The picks of these points, from those that `only` gave for consecutive runs of them."""
        return _of_all(joined(points, [part.choices for part in parts]))


def _of_all(choices: Choices) -> Picks:
    rows = choices.rows(slice(None))
    return Picks(choices, np.where(rows.sizes, rows.bounds[:-1], ENDING))
