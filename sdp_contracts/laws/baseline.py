"""No law knows that a price is wrong. A record of the results does, if it was right when it was made."""

from __future__ import annotations

from sdp_contracts.baseline.comparing import Comparison
from sdp_contracts.baseline.explaining import differences
from sdp_contracts.laws.law import law


@law(
    "baselineSpec",
    "the usable states and their values are as recorded, and each recorded control is still a best one",
    search=differences,
    how="every usable state, through seeded sums; where ties have changed, a sample of the controls",
    kind="baseline",
    about=("baseline",),
)
def baseline_spec(found: Comparison) -> bool:
    same_states = not (found.other_states or found.other_starts)
    return same_states and not found.other_values and not (found.lost or found.other_controls)
