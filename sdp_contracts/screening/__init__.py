"""Watch the callbacks' answers go by, and record what is wrong with them. Internal.

An `Asker` gets answers from the evaluators and screens them. A `Locator` then finds outcomes among states.
"""

from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.elements import ElementScreen
from sdp_contracts.screening.exploring import Explorer
from sdp_contracts.screening.locating import Interpolator, Landed, Locator
from sdp_contracts.screening.strays import Odds
from sdp_contracts.screening.values import judge_weights, screen_weights

__all__ = [
    "Asker", "ElementScreen", "Explorer", "Interpolator", "Landed", "Locator", "Odds",
    "judge_weights", "screen_weights",
]  # fmt: skip
