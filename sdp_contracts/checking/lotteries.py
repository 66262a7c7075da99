"""Warn where a measure takes `Grid.lottery` for risk."""

from __future__ import annotations

import math
from collections.abc import Iterator, Set
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from sdp_contracts.base.errors import ModelWarning, Violation
from sdp_contracts.base.options import set_within
from sdp_contracts.grids.grid import LOTTERIES
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Objective
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import call, figure, show

TRIED = 200
"""Calls that are made again, to see whether one draws a lottery."""


def under_a_risk_measure(subject: Subject, used: Set[str]) -> Iterator[ModelWarning]:
    """`used` are the names that the model's code mentions."""
    model, draw = subject.model, subject.model.chance.draw
    if "lottery" not in used or not model.monad.has_weights:
        return
    is_the_mean = cache(_is_the_mean)
    risky = (t for t in range(model.horizon) if not is_the_mean(model.objective.at(t)))
    steps = list({subject.tables.steps[t]: t for t in risky}.items())
    for which, z in subject.points([len(step.zs) for step, _ in steps], TRIED):
        arguments, drawn = (steps[which][1], *steps[which][0].zs.at(z)), list[Any]()
        with set_within(LOTTERIES, drawn), suppress(Violation):
            draw.ask(*arguments)
        for grid, value, clip in (noted for noted in drawn if not np.ndim(noted[1])):
            (below, _), (above, share) = grid.lottery(float(value), clip=clip)
            if 0 < share < 1:
                text = (
                    f"{call(draw.name, draw.case(arguments))} turns {figure(value)} into a lottery between "
                    f"{show(below)} and {show(above)}, which {model.objective.at(arguments[0]).meas.name} "
                    "takes for risk.\n"
                    "Return the true point, and have states() return Grid(points, interpolate=True)."
                )
                yield ModelWarning("lottery-as-risk", text, draw.location)
                return


def _is_the_mean(objective: Objective) -> bool:
    """On a few lotteries, at several scales."""
    low, high = objective.meas.domain or (-math.inf, math.inf)
    start = low if low > -1e300 else min(high - 1000, -1)
    with suppress(Exception), quietly():
        for gap in (min(high - start, scale) for scale in (0.01, 2, 1000)):
            for p in (0.01, 0.3, 0.99):
                values = objective.monad.build([start + gap / 4, start + gap / 2], [1 - p, p])
                if abs(objective.measure(values) - (start + gap * (1 + p) / 4)) > 1e-9 * (gap + abs(start)):
                    return False
        return True
    return False
