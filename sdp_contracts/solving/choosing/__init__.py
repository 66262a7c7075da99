"""The ways in which a step chooses, each a `Rule` in a file of its own, and the choice among them."""

from __future__ import annotations

from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.best import Best
from sdp_contracts.solving.choosing.given import Given
from sdp_contracts.solving.choosing.interval import Refined
from sdp_contracts.solving.choosing.logit import Logit
from sdp_contracts.solving.choosing.picks import Picks
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.steps import Tables

__all__ = ["Decisions", "Given", "Picks", "Rule", "Stage", "optimal_rule"]


def optimal_rule(model: Model, tables: Tables) -> Rule:
    """The problem's own `max` and `argmax`."""
    rule = Logit(model) if model.shocks else Best(model)
    return Refined(rule) if tables.has_intervals else rule
