"""The values that a problem can really hand its measure.

Under a monotone measure, every policy's values lie between those of the worst policy and of the best. Both
are policies, so whatever goes wrong on the way to them can go wrong in use, and is no false alarm.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving import backup


class Row(NamedTuple):
    """One pair's structure over 0, 1, ..., with its outcomes' worths under the worst policy and the best."""

    shape: Any
    lows: list[Any]
    highs: list[Any]


class Ranges(NamedTuple):
    cases: int
    steps: int
    """How many steps, counted back from the horizon, were covered whole."""
    rows: list[Row]


def ranges(s: Subject) -> Ranges:
    """Raises the measSpec violation, if it meets one. A declared domain is followed through every step."""
    model, tables, rng = s.model, s.tables, s.rng()
    budget = math.inf if model.objective.meas.domain else s.profile.calls
    bounds, cases, steps, rows = (tables.terminal, tables.terminal), 0, 0, list[Row]()
    for t in reversed(range(model.horizon)):
        progress("Bounding values", steps / model.horizon)
        stage = tables.stages[t]
        pairs = np.flatnonzero(s.domain.good(t) & stage.by_state.spread(s.domain.usable(t)))
        cost = 2 * int(stage.by_pair.sizes[pairs].sum() + 2 * len(pairs))
        if cost > budget:
            pairs = np.sort(rng.sample(pairs.tolist(), max(int(len(pairs) * budget / cost), 1)))
        worths: dict[int, tuple[list[Any], list[Any]]] = {}
        with quietly():
            for state, pair in zip(stage.by_state.owner(pairs).tolist(), pairs.tolist(), strict=True):
                for found, following in zip(worths.setdefault(state, ([], [])), bounds, strict=True):
                    found.append(backup.worth(model, t, stage, state, pair, following))
                cases += 2
                if (place := rng.randrange(cases // 2)) < s.profile.sweeps:  # an even sample of all rows
                    lows, highs = (backup.outcomes(model, t, stage, pair, following) for following in bounds)
                    rows.append(Row(stage.structure(model.monad, pair, range(len(lows))), lows, highs))
                    if len(rows) > s.profile.sweeps:
                        rows[place] = rows.pop()
        if (budget := budget - cost) < 0:
            break
        bounds, steps = (np.zeros(len(stage.states), object), np.zeros(len(stage.states), object)), steps + 1
        for bound in bounds if stage.choices.stops is not None else ():
            bound[stage.choices.stops] = stage.choices.stop_values
        for state, (lows, highs) in worths.items():
            bounds[0][state] = lows[model.objective.worst(lows)]
            bounds[1][state] = highs[model.objective.best(highs)]
    return Ranges(cases, steps, rows)
