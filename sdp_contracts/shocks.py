"""Random tastes for the controls, as in a logit model of choice."""

from __future__ import annotations

import sys
from dataclasses import dataclass

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.values import is_truth, number
from sdp_contracts.text.display import show


@stored
@dataclass(frozen=True)
class TasteShocks:
    """Set a problem's `taste_shocks` to this, and each good control is chosen with its logit probability.

    The chooser sees a Gumbel shock with mean zero for each control, and we do not. A state is then worth
    `scale * log(sum(exp(worth / scale)))` over its good controls. For costs, the signs are reversed.

    Args:
        scale: The size of the shocks, in the units of a reward or a cost.
        on: A field of the controls, which are then named tuples or dataclasses. Each value of that field has
            one shock, and the rest of the control is chosen at its best.

    Raises:
        ValueError: If `scale` is not a finite number above 0, or `on` is not a name.

    Examples:
        >>> from sdp_contracts import DeterministicProblem, solve
        >>> class Commute(DeterministicProblem[int, str]):
        ...     horizon, taste_shocks = 1, TasteShocks(scale=2)
        ...     def states(self, t): return [0]
        ...     def controls(self, t, x): return ["bus", "car"]
        ...     def step(self, t, x, y): return 0
        ...     def cost(self, t, x, y, x_next): return 3 if y == "bus" else 5
        >>> round(solve(Commute()).choice_probabilities(0, 0)["bus"], 3)
        0.731
    """

    scale: float
    on: str | None = None

    def __post_init__(self) -> None:
        scale = None if is_truth(self.scale) else number(self.scale)
        if scale is None or not (abs(scale) <= sys.float_info.max and float(scale) > 0):
            raise ValueError(
                f"The scale of TasteShocks must be a finite number above 0, not {show(self.scale, 60)}."
                + " For no shocks, set taste_shocks to None." * (scale == 0)
            )
        if not (self.on is None or (isinstance(self.on, str) and self.on.isidentifier())):
            raise ValueError(
                f'on must name one field of the controls, as in on="work", not {show(self.on, 60)}.'
            )
        object.__setattr__(self, "scale", float(scale))
