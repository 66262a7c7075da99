"""Refuse a way of choosing that does not fit the rest of its problem."""

from __future__ import annotations

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.grids.interval import Span
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.logit import shocked
from sdp_contracts.solving.maximising import is_overridden
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import Tables
from sdp_contracts.text.labels import field_names


def require_a_rule(model: Model, tables: Tables) -> None:
    """Raise `MalformedProblem` if no rule could choose among these controls."""
    if tables.faults.gaps or not (model.shocks or tables.has_intervals):
        return
    name, way = model.name, "taste shocks" if model.shocks else "an Interval"
    if model.objective.algebra:
        raise MalformedProblem(f"{name} has {way}, so its values must be numbers. Leave `values` out.")
    if is_overridden(model):
        raise MalformedProblem(f"{name} has {way}, so max and argmax are ours. Remove its own.")
    for choices in dict.fromkeys(step.choices.listing for step in tables.steps) if model.shocks else ():
        shocked(model, Coded(Pool(choices.specimens)))
        for menu in choices.lines.menus if choices.lines else ():
            if isinstance(menu, Span):
                _require_a_listed_field(model, menu)


def _require_a_listed_field(model: Model, span: Span) -> None:
    names, on = field_names(span.patterns[:1]), model.shocks and model.shocks.on
    if not on or on == names[span.place]:
        raise MalformedProblem(
            f"{model.name} has taste shocks on every number of {span.interval!r}, but they must be on a "
            f"choice among a few.{f' The field {on} is that axis of the product.' if on else ''}\n"
            'Name a listed field of the controls, as in TasteShocks(scale, on="work"), or list the controls.'
        )
