"""Ask a user's policy about some states of one step, and hold what it answers to be good."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.stopwatch import timing
from sdp_contracts.base.types import Array, Control, Indices, Mask, State
from sdp_contracts.base.values import number_array
from sdp_contracts.monads import SimpleProb
from sdp_contracts.solving.choosing import Picks, Stage
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.solving.matching import Blame, good_pairs, on_the_menu, position
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import Choices, Step
from sdp_contracts.text.display import call, show

Policy = Callable[[int, State], Control]

_AS_A_SOLUTION = "If it only asks another solution, pass that solution itself to evaluate."


class Wishes(NamedTuple):
    """What a policy answers: a row of controls for each of some states. Nothing has judged them yet."""

    rows: Rows
    controls: Coded
    odds: Array | None = None
    """The probability of each. None if every row has one control."""


def solution_of(policy: Policy) -> Any:
    """The solution whose query the policy is, if it is one's. That cannot change, and answers in columns."""
    owner: Any = getattr(policy, "__self__", None)
    is_a_solution = hasattr(type(owner), "_wishes_in")
    return owner if is_a_solution and policy in (owner.control, owner.choice_probabilities) else None


def chosen_in(policy: Policy, stage: Stage, states: Indices) -> tuple[Step, Picks]:
    """What the policy picks in these states, and the step that has those pairs. It may raise `BadControl`."""
    t, choices = stage.t, stage.step.choices
    if len(states) and (solution := solution_of(policy)):
        points, mixes = choices.states.part(states).items, policy != solution.control
        return picks_for(stage, states, solution._wishes_in(t, points, mixes))
    with timing("the policy", _AS_A_SOLUTION):
        answers = [_asked(policy, t, x) for x in choices.states.take(states)]
    return picks_for(stage, states, wishes_of(choices, states, answers))


def _asked(policy: Policy, t: int, x: State) -> Control:
    try:
        return policy(t, x)
    except Exception as error:
        error.add_note(f"Raised by {call('policy', {'t': t, 'x': x})}.")
        raise


def wishes_of(choices: Choices, states: Indices, answers: Sequence[Any]) -> Wishes:
    """Read an answer for each state. A `SimpleProb` is a mixture, unless it is itself one of the controls."""
    controls, odds, sizes = list[Control](), list[Any](), list[int]()
    if not any(issubclass(kind, SimpleProb | np.ndarray) for kind in set(map(type, answers))):
        return Wishes(even_rows(len(states), 1), Coded(Pool(answers, has_repeats=True)))
    may_be_listed = any(isinstance(y, SimpleProb) for y in choices.controls.pool.specimens)
    for state, y in zip(states.tolist(), answers, strict=True):
        y = y[()] if isinstance(y, np.ndarray) and not y.ndim else y
        is_listed = may_be_listed and position(choices.listing.controls_of(state), y) is not None
        ys, ps = (y.support, y.probs) if isinstance(y, SimpleProb) and not is_listed else ([y], [1])
        controls += ys
        odds += ps
        sizes.append(len(ys))
    weights = number_array(odds, set(map(type, odds)))[0] if len(odds) > len(states) else None
    return Wishes(Rows.of_sizes(sizes), Coded(Pool(controls, has_repeats=True)), weights)


def _refuse(state: int, error: BadControl) -> NoReturn:
    raise error


def picks_for(stage: Stage, states: Indices, wishes: Wishes, blame: Blame = _refuse) -> tuple[Step, Picks]:
    """The picks for some wishes, and the step with their pairs. Where one is blamed, they mean nothing."""
    (rows, controls, odds), t = wishes, stage.t
    if odds is not None and stage.model.objective.algebra:
        x = stage.step.states.items[states.item(row := int(rows.sizes.argmax()))]
        raise BadControl(
            f"At step {t} in state {show(x)} the policy mixes {show(controls.take(rows[row]))}, but the "
            "values of a ValueAlgebra have no mean.\nHave it return one control."
        )
    owners = rows.spread(states)
    if stage.step.choices.lines:
        stage, is_offered, controls = _offering(stage, owners, controls, blame)
        owners, odds = owners[is_offered], None if odds is None else odds[is_offered]
    choices = stage.step.choices
    pairs, likeliest = good_pairs(stage, owners, controls, blame), np.zeros(len(choices.states), np.int32)
    if odds is None:
        likeliest[owners] = pairs
        return stage.step, Picks(choices, likeliest)
    per_pair = np.zeros(stage.step.pairs, odds.dtype)
    np.add.at(per_pair, pairs[pairs >= 0], odds[pairs >= 0])  # two controls may be one but for rounding
    floats = per_pair.astype(np.float64)
    likeliest[states] = first_best(choices.rows(slice(None)), floats, None, lowest=False)[1][states]
    with np.errstate(divide="ignore"):
        return stage.step, Picks(choices, likeliest, per_pair, np.log(floats))


def _offering(stage: Stage, owners: Indices, controls: Coded, blame: Blame) -> tuple[Stage, Mask, Coded]:
    """On intervals: a stage that lists just these controls, which of them it has, and as what."""
    choices, found = stage.step.choices, list[Control]()
    assert choices.lines
    is_offered = np.ones(len(owners), bool)
    for place, (state, y) in enumerate(zip(owners.tolist(), controls.take(), strict=True)):
        try:
            found.append(on_the_menu(stage, state, choices.lines.menus[state], y))
        except BadControl as error:
            blame(state, error)
            is_offered[place] = False
    rows = Rows.of_sizes(np.bincount(owners[is_offered], minlength=len(choices.states)))
    listing = Choices(choices.states, rows, Coded(Pool(found)), choices.stops, choices.stop_values)
    return stage.listing(listing), is_offered, listing.controls
