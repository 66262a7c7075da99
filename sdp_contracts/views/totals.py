"""The picture of the total reward or cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np

from sdp_contracts.base.errors import NoTrajectories, SdpError, TooManyTrajectories
from sdp_contracts.base.options import options
from sdp_contracts.base.types import State, X, Y
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.text.display import count, label, stable_key
from sdp_contracts.views.layout import literal
from sdp_contracts.views.simulated import some_paths

_COLOUR = "#0072B2"


def _weights(solution: Solution[X, Y], x0: State) -> tuple[Mapping[Any, Any], str, bool]:
    """Each total's weight, what a weight is called, and whether weights add up."""
    monad, objective = solved(solution).monad, solved(solution).model.objective
    try:
        with options(max_trajectories=200_000):
            totals = (
                solution.total_cost_distribution if objective.costs else solution.total_reward_distribution
            )(x0)
    except (TooManyTrajectories, NoTrajectories):
        n = len(paths := some_paths(solution, x0))
        drawn = Counter(paths.totals.tolist())
        return {total: k / n for total, k in drawn.items()}, f"share of {count(n, 'simulated path')}", True
    if monad.has_weights:
        return totals, monad.weight_name, monad.weights_add_up
    return dict.fromkeys(monad.support(totals), 1), "possible", False


def rewards(ax: Any, solution: Solution[X, Y], x0: State) -> None:
    solution.value(0, x0)  # raises if the start is not usable
    word = solved(solution).model.objective.words.reward
    ax.set(title=literal(f"Total {word} from {label(x0, 40)}"), xlabel=f"total {word}")
    try:
        weights, name, additive = _weights(solution, x0)
    except SdpError as error:  # a fault between grid points spoils no other picture
        ax.text(
            0.5, 0.5, fill(literal(f"The policy was not simulated. {error}"), 60), ha="center", va="center"
        )
        return
    totals = sorted(weights, key=stable_key)
    heights = np.array([float(weights[total]) for total in totals])
    if not solved(solution).model.objective.fit_in_floats(totals):
        places = np.arange(len(totals), dtype=float)
        ticks = range(0, len(totals), len(totals) // 12 + 1)
        ax.set_xticks(ticks, [literal(label(totals[i], 16)) for i in ticks], rotation=45, ha="right")
    else:
        places = np.array(totals, float)
        ax.locator_params("x", nbins=6)
        if additive:
            mean = places @ heights
            ax.axvline(mean, color="#D55E00", linestyle="--", label=f"mean {mean:.6g}", zorder=3)
            ax.legend(frameon=False, fontsize=8)
    if additive and len(totals) > 40:
        ax.hist(places, _edges(places), weights=heights, color=_COLOUR)
    else:
        ax.vlines(places, 0, heights, color=_COLOUR, linewidth=4 if len(totals) <= 40 else 1)
    ax.set_ylabel(name)
    ax.set_ylim(bottom=0)
    if name == "possible":
        ax.set_yticks([])


def _edges(places: Any) -> Any:
    """About 40 bins, each a whole number of the usual gap wide, so that totals on a lattice show no comb."""
    gap, span = np.median(np.diff(places)), places[-1] - places[0]
    width = gap * np.ceil(span / 40 / gap)
    return np.arange(places[0] - gap / 2, places[-1] + width, width)
