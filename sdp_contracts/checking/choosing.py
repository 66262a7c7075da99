"""Refuse a way of choosing that does not fit the rest of its problem."""

from __future__ import annotations

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.logit import shocked
from sdp_contracts.solving.maximising import is_overridden
from sdp_contracts.spaces import Coded
from sdp_contracts.steps import Tables


def require_a_rule(model: Model, tables: Tables) -> None:
    """Raise `MalformedProblem` if no rule could choose among these controls."""
    name = model.name
    if not (way := "taste shocks" if model.shocks else ""):
        return
    if model.objective.algebra:
        raise MalformedProblem(f"{name} has {way}, so its values must be numbers. Leave `values` out.")
    if is_overridden(model):
        raise MalformedProblem(f"{name} has {way}, so max and argmax are ours. Remove its own.")
    for pool in {step.choices.listing.controls.pool for step in tables.distinct()}:
        shocked(model, Coded(pool))
