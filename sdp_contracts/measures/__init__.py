"""Ways to judge an uncertain value. All of these are monotone, and so safe for backwards induction."""

from sdp_contracts.measures.base import Measure
from sdp_contracts.measures.extremes import best_case, hurwicz, worst_case
from sdp_contracts.measures.lists import average, total
from sdp_contracts.measures.marking import measure
from sdp_contracts.measures.moments import entropic, expected_value, mean_semideviation
from sdp_contracts.measures.possibility import optimistic, pessimistic
from sdp_contracts.measures.ranked import cvar, distortion, quantile, total_variation

__all__ = [
    "Measure",
    "average",
    "best_case",
    "cvar",
    "distortion",
    "entropic",
    "expected_value",
    "hurwicz",
    "mean_semideviation",
    "measure",
    "optimistic",
    "pessimistic",
    "quantile",
    "total",
    "total_variation",
    "worst_case",
]
