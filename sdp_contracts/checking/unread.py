"""Warn of members that nothing reads, though they look as if they were meant to count."""

from __future__ import annotations

import inspect
import numbers
from typing import NamedTuple

from sdp_contracts.base.errors import Location, ModelWarning
from sdp_contracts.base.values import number
from sdp_contracts.introspection.class_body import is_mentioned_beside
from sdp_contracts.introspection.fingerprint import Survey
from sdp_contracts.introspection.source import defined_at, member_line, takes
from sdp_contracts.measures import Measure
from sdp_contracts.model import Model
from sdp_contracts.model.spelling import callbacks_in_use, own_names, unread_names
from sdp_contracts.shocks import TasteShocks

_DISCOUNTS = ("beta", "gamma", "discount_factor", "discount_rate")
_ENDINGS = ("is_terminal", "terminal_states", "is_done")
_CONSTRAINTS = (
    "constraint", "constraints", "feasible", "is_feasible", "admissible", "is_admissible", "allowed",
    "is_allowed", "action_mask", "action_masks", "valid_actions", "legal_actions", "available_actions",
    "feasible_actions", "actions", "bounds",
)  # fmt: skip
_END_VALUES = (
    "terminal", "terminal_reward", "terminal_payoff", "terminal_utility", "terminal_penalty", "final_value",
    "final_reward", "final_cost", "salvage", "salvage_value", "scrap_value", "bequest",
)  # fmt: skip
_DIRECTIONS = ("minimize", "minimise", "maximize", "maximise")
_HALVES = ("post_decision", "outcome_reward", "outcome_cost")
_BESIDE = {"noise": "step", "transition": "step", "cost": "reward", "terminal_cost": "reward"}


class Unread(NamedTuple):
    """The members of a problem that nothing reads."""

    warnings: list[ModelWarning]
    """For those that have a name which another tool would honour, or that are measures."""
    others: list[str]
    """The names of the rest. Their shape can be tried once there are tables."""


def unread_members(model: Model, found: Survey) -> Unread:
    """Find them, and warn of those that need no tables to be judged."""
    context, unread = model.context, Unread([], [])
    for name in unread_names(context, found):
        if advice := _if_unused(model, name):
            location = defined_at(getattr(context, name), name) or member_line(type(context), name)
            unread.warnings.append(unused(name, advice, location))
        else:
            unread.others.append(name)
    return unread


def unused(name: str, advice: str, location: Location | None) -> ModelWarning:
    return ModelWarning("unused-member", f"Nothing uses `{name}`, so it has no effect.\n{advice}", location)


def _if_unused(model: Model, name: str) -> str | None:
    """Advice, if another tool would honour a member of this name, or if it is a measure."""
    if name.startswith("_"):
        return None
    written = inspect.getattr_static(model.context, name)
    if isinstance(written, Measure) and "meas" not in own_names(model.context):
        line = member_line(type(model.context), name)
        if not (line and is_mentioned_beside(line.path, name)):
            return f"To solve under it, call it `meas`. If it is for your own use, call it `_{name}`."
    if isinstance(written, TasteShocks) and not model.shocks:
        return f"To solve with it, call it `taste_shocks`. If it is for your own use, call it `_{name}`."
    if name.endswith("_constraint") and callable(written) and takes(getattr(model.context, name), 3):
        return "Have it return True where the control is allowed, and mark it with @constraint."
    if name not in (*_DISCOUNTS, *_ENDINGS, *_CONSTRAINTS, *_END_VALUES, *_BESIDE, *_DIRECTIONS, *_HALVES):
        return None
    found = getattr(model.context, name, None)
    if (
        name in _DISCOUNTS
        and isinstance(found, numbers.Real)
        and 0 < float(found) < 1
        and not model.objective.is_discounted
    ):
        return "To discount, define `discount`" + (", as 1 / (1 + rate)." if name == "discount_rate" else ".")
    if name in _ENDINGS and found is not None:
        return (
            "To end the process in a state, return STOP from controls(), "
            f"and give its worth in {model.objective.words.terminal}()."
        )
    if name in _CONSTRAINTS and callable(found):
        return (
            "To rule a control out, leave it out of controls(), or mark a method (t, x, y) with @constraint."
        )
    if name in _HALVES and callable(found):
        return "It counts only in a PostDecisionProblem."
    is_an_amount = number(found) and not model.choose.terminal
    if name in _END_VALUES and (callable(found) or is_an_amount):
        sign = ", in which a gain is negative" if model.objective.costs else ""
        return f"The worth of the last state is given by {model.objective.words.terminal}(){sign}."
    if name in _BESIDE and callable(found) and name not in callbacks_in_use(model.context):
        return f"It counts only in a problem that has no {_BESIDE[name]}. Remove one or the other."
    if (
        isinstance(found, bool)
        and name in _DIRECTIONS
        and (found == name.startswith("min")) != model.objective.costs
    ):
        return "A reward is always maximised, and a cost minimised. Define the one that you mean."
    return None
