"""Find the pair that a given control stands for."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.lookalikes import twins
from sdp_contracts.base.rounding import nearly_equal, size_among
from sdp_contracts.base.types import Control, Indices, Mask
from sdp_contracts.base.values import same_key
from sdp_contracts.spaces import Coded
from sdp_contracts.steps import Choices
from sdp_contracts.text.display import show


def good_pairs(t: int, choices: Choices, states: Indices, good: Mask, controls: Coded) -> Indices:
    """`good_pair` for many states. A control that misses a listed one by rounding is looked for once."""

    def unsettled(pairs: Indices) -> Indices:
        return (
            np.flatnonzero((pairs < 0) | ~good.take(pairs, mode="clip"))
            if len(good)
            else np.arange(len(pairs))
        )

    def alone(place: int) -> int:
        return good_pair(t, choices, states.item(place), good, controls.item(place))

    if len(rest := unsettled(pairs := choices.pairs_with(states, controls))):
        first, numbers = distinct_rows([controls.keys(rest)], len(rest))
        meant = np.array(list(map(alone, rest[first].tolist())))
        pairs[rest] = choices.pairs_with(states[rest], choices.controls.only(meant[numbers]).compact())
    for place in unsettled(pairs).tolist():
        pairs[place] = alone(place)
    return pairs


def good_pair(t: int, choices: Choices, state: int, good: Mask, y: Control) -> int:
    """The pair of a policy's control y. Raises `BadControl` unless there is one, and it is good."""
    x, pairs = choices.states.items[state], choices.pairs_of(state)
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
    raise BadControl(
        f"At step {t} in state {show(x)} the policy chose {show(y)}, which {reason}. "
        f"The good controls are {show([choices.control(pair) for pair in pairs if good[pair]])}."
    )


def _position_but_for_rounding(controls: list[Control], y: Control) -> int | None:
    """Where the one control is that y misses by rounding alone."""
    y = y[()] if isinstance(y, np.ndarray) and not y.ndim else y
    for size in size_among(controls), 0:  # on a very wide range, the first would take in several
        near = [i for i, control in enumerate(controls) if nearly_equal(control, y, size)]
        if len(near) == 1:
            return None if same_key(controls[near[0]], y) else near[0]  # an equal one was a look-alike
    return None


def position(controls: list[Control], y: Control) -> int | None:
    """Where y is among the controls. Sell(1) does not pass for Buy(1), though named tuples compare equal."""
    y = y[()] if isinstance(y, np.ndarray) and not y.ndim else y
    try:
        place: int | None = controls.index(y)
    except ValueError:  # absent, or a NumPy number met a tuple
        place = None
    if place is None or not same_key(controls[place], y):
        place = next((i for i, control in enumerate(controls) if same_key(control, y)), None)
    return None if place is None or (controls[place] is not y and twins([controls[place], y])) else place
