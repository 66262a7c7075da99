"""Find the pair that a given control stands for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.lookalikes import twins
from sdp_contracts.base.rounding import nearly_equal, size_among
from sdp_contracts.base.types import Control, Indices, State
from sdp_contracts.base.values import same_key, unhashable
from sdp_contracts.grids.interval import Span
from sdp_contracts.solving.choosing import Stage
from sdp_contracts.spaces import Coded
from sdp_contracts.text.display import show

Blame = Callable[[int, BadControl], None]
"""Is told of a state in which a control is not good, and why."""

MANY = 20
"""Controls that it pays to match all at once."""


def good_pairs(stage: Stage, states: Indices, controls: Coded, blame: Blame) -> Indices:
    """`good_pair` for many, or -1. A control that misses a listed one by rounding is looked for once."""
    choices, good, pairs = stage.step.choices, stage.feasible, np.full(len(states), -1)

    def unsettled() -> Indices:
        is_good = (pairs >= 0) & good.take(pairs, mode="clip") if len(good) else pairs >= 0
        return np.flatnonzero(~is_good)

    def alone(place: int) -> int:
        try:
            return good_pair(stage, states.item(place), controls.item(place))
        except BadControl as error:
            blame(states.item(place), error)
        return -1

    if len(states) >= MANY and not any(map(unhashable, controls.pool.specimens)):
        pairs = choices.pairs_with(states, controls)
        if len(rest := unsettled()):
            first, numbers = distinct_rows([controls.keys(rest)], len(rest))
            meant = np.array(list(map(alone, rest[first].tolist())))[numbers]
            if len(rest := rest[meant >= 0]):
                pairs[rest] = choices.pairs_with(
                    states[rest], choices.controls.only(meant[meant >= 0]).compact()
                )
    for place in unsettled().tolist():
        pairs[place] = alone(place)
    return pairs


def good_pair(stage: Stage, state: int, y: Control) -> int:
    """The pair of a policy's control y. Raises `BadControl` unless there is one, and it is good."""
    t, choices, good = stage.t, stage.step.choices, stage.feasible
    x = choices.states.items[state]
    pairs = choices.pairs_of(state)
    lists_all = not stage.domain.tables.has_intervals
    place, closed = position(controls := choices.controls_of(state), y), []
    if place is None:
        closed = choices.closed_in(state)
        listed = [*controls, *(control for control, _ in closed)]
        place = position(listed, y) if closed else None
        place = _position_but_for_rounding(listed, y) if place is None else place
    if place is None:
        reason = "is not one of the controls there"
    elif place >= len(pairs):
        reason = f"fails the constraint {closed[place - len(pairs)][1]}"
    elif not good[pairs[place]]:
        reason = "can lead to a dead end"
    else:
        return pairs[place]
    others = [choices.control(pair) for pair in pairs if good[pair]]
    raise _refusal(t, x, y, f"{reason}." + f" The good controls are {show(others)}." * lists_all)


def on_the_menu(stage: Stage, state: int, menu: Span | Sequence[Control], y: Control) -> Control:
    """The control that y stands for in a step with intervals. Raises `BadControl` if there is none."""
    choices = stage.step.choices
    if not isinstance(menu, Span):
        return choices.control(good_pair(stage, state, y))
    if (found := menu.find(y)) is None:
        raise _refusal(stage.t, choices.states.items[state], y, f"is not in {menu!r}, the controls there.")
    return found


def _refusal(t: int, x: State, y: Control, reason: str) -> BadControl:
    advice = "\nTo mix controls, return a SimpleProb." * (isinstance(y, Mapping) and unhashable(y))
    return BadControl(f"At step {t} in state {show(x)} the policy chose {show(y)}, which {reason}{advice}")


def _position_but_for_rounding(controls: list[Control], y: Control) -> int | None:
    """Where the one control is that y misses by rounding alone."""
    for size in size_among(controls), 0:  # on a very wide range, the first would take in several
        near = [i for i, control in enumerate(controls) if nearly_equal(control, y, size)]
        if len(near) == 1:
            return None if same_key(controls[near[0]], y) else near[0]  # an equal one was a look-alike
    return None


def position(controls: list[Control], y: Control) -> int | None:
    """Where y is among the controls. Sell(1) does not pass for Buy(1), though named tuples compare equal."""
    try:
        place: int | None = controls.index(y)
    except ValueError:  # absent, or a NumPy number met a tuple
        place = None
    if place is None or not same_key(controls[place], y):
        place = next((i for i, control in enumerate(controls) if same_key(control, y)), None)
    return None if place is None or (controls[place] is not y and twins([controls[place], y])) else place
