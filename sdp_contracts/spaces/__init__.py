"""Values and states, numbered, so that arrays can refer to them. Internal."""

from sdp_contracts.spaces.landing import Between, Landing, landing_of, placed
from sdp_contracts.spaces.pools import (
    Coded,
    Owners,
    Pool,
    are_the_same,
    is_unlisted,
    merged,
    numbered_through,
    short,
)
from sdp_contracts.spaces.space import Space

__all__ = [
    "Between", "Coded", "Landing", "Owners", "Pool", "Space", "are_the_same", "is_unlisted",
    "landing_of", "merged", "numbered_through", "placed", "short",
]  # fmt: skip
