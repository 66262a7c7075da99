"""Choose under taste shocks. The best mixture of the good controls is the logit one."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from sdp_contracts.base.columns import Records
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices, Mask, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.picks import Mixtures, Picks
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import Choices, Tables
from sdp_contracts.text.display import show
from sdp_contracts.text.labels import field_names


class Logit(Rule):
    """A mixture is worth the mean of its controls' worths, and the scale times its entropy."""

    kinds = frozenset([float])

    def __init__(self, model: Model) -> None:
        assert model.shocks
        self.model, self.shocks = model, model.shocks
        self.groups = lru_cache(1)(partial(_groups, model))  # most steps have the choices of the one after

    def room(self, tables: Tables) -> int:
        return 16 * tables.pairs

    def decide(self, stage: Stage) -> Decisions:
        values, picks = self.mixed(stage.step.choices, stage.worths, stage.good)
        return Decisions(values, stage.step, picks)

    @np.errstate(over="ignore", under="ignore")
    def mixed(self, choices: Choices, worths: Values, good: Mask) -> tuple[Values, Picks]:
        """Each state's value and best mixture. Worths count from the state's best, so that none overflows."""
        as_reward, scale, rows = self.model.objective.as_reward, self.shocks.scale, choices.rows(slice(None))
        heights = np.where(good, as_reward(worths.astype(np.float64, copy=False)), -np.inf)
        if self.shocks.on:
            order, groups = self.groups(choices)
            tops, places = first_best(groups, heights[order], None, lowest=False)
            heights[:] = -np.inf
            heights[order[places]] = tops
        tops, likeliest = first_best(rows, heights, None, lowest=False)
        is_idle = (tops == -np.inf) | (rows.sizes == 0)
        tops[is_idle] = 0
        logs = (heights - rows.spread(tops)) / scale
        sums = rows.reduce(np.add, odds := np.exp(logs), 1)
        sums[is_idle] = 1
        odds /= rows.spread(sums)
        logs -= rows.spread(bonus := np.log(sums))
        return as_reward(tops + scale * bonus), Picks(choices, likeliest, odds, logs)


def _groups(model: Model, choices: Choices) -> tuple[Indices, Rows]:
    """The pairs in an order in which those of one state that share a shock make a row."""
    _, numbers = _by_shock(model, choices, choices.rows(slice(None)), np.arange(len(choices.controls)))
    return numbers.argsort(kind="stable"), Rows.of_sizes(np.bincount(numbers))


def gain_from_shocks(model: Model, choices: Choices, mixtures: Mixtures) -> Array | int:
    """What the shocks add to the worth of each of these mixtures."""
    rows, pairs, odds = mixtures
    if not (shocks := model.shocks) or odds is None:
        return 0
    first, numbers = _by_shock(model, choices, rows, pairs)
    shares = np.bincount(numbers, odds.astype(np.float64))
    entropies = np.bincount(rows.owner(first), -shares * np.log(np.where(shares, shares, 1)), len(rows))
    return model.objective.as_reward(shocks.scale * entropies)  # type: ignore[no-any-return]


def _by_shock(model: Model, choices: Choices, rows: Rows, pairs: Indices) -> tuple[Indices, Indices]:
    """For a row of pairs in each of some states: a place for each shock, and each place's shock."""
    keys = shocked(model, choices.controls.only(pairs).compact()).keys()
    return distinct_rows([rows.owners(slice(None)), keys], len(pairs))


def shocked(model: Model, controls: Coded) -> Coded:
    """What the shocks are on: each control, or its field."""
    pool, on = controls.pool, model.shocks and model.shocks.on
    if not on:
        return controls
    for y in {type(y): y for y in pool.specimens}.values():
        if on not in (names := [name for name in field_names([y]) if not name.isdigit()]):
            raise MalformedProblem(
                f"{model.name}.taste_shocks are on the field {show(on)}, which the control {show(y, 60)} "
                + (
                    f"does not have. Its fields are {', '.join(names)}."
                    if names
                    else f"does not have.\n{_NAME_THEM}"
                )
            )
    is_columns = isinstance(pool.items, Records) and len(pool)
    values = Records(getattr(pool.columns, on)) if is_columns else [getattr(y, on) for y in pool.items]
    return Coded(Pool(values, has_repeats=True), controls.codes)


_NAME_THEM = "Make the controls named tuples, as Grid.product(..., into=...) does, or leave `on` out."
