"""One way that a process can go."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Generic

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import X, Y


@stored
@dataclass(frozen=True, repr=False)
class Trajectory(Generic[X, Y]):
    """One way the process can go.

    Attributes:
        states: From the first to the last. There are fewer if the process stops before the horizon.
        controls: The control chosen in each state but the last.
        total_reward: Discounted, and with the terminal value. In a problem of costs, minus `total_cost`.
        noise: The disturbance at each step, if the problem has `noise`.
    """

    states: tuple[X, ...]
    controls: tuple[Y, ...]
    total_reward: Any
    noise: tuple[Any, ...] = ()
    _of_costs: bool = field(default=False, compare=False)

    @property
    def total_cost(self) -> Any:
        """Discounted, and with the terminal cost. In a problem of rewards, minus `total_reward`."""
        return 0 - self.total_reward

    def __repr__(self) -> str:
        names = [
            "states",
            "controls",
            "total_cost" if self._of_costs else "total_reward",
            *["noise"][: len(self.noise)],
        ]
        return f"Trajectory({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"
