"""Look for discounts that are valid, and were probably meant otherwise."""

from __future__ import annotations

from collections.abc import Iterator

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.introspection.source import member_line
from sdp_contracts.model import Model
from sdp_contracts.text.display import figure


def odd_discounts(model: Model) -> Iterator[ModelWarning]:
    owner = type(model.context)
    if (discount := max(discounts := model.objective.discounts)) > 1:
        when = f" at step {discounts.index(discount)}" if model.objective.schedule else ""
        text = (
            f"The discount{when} is {figure(discount)}, so later steps count for more than earlier ones.\n"
            "A discount is a factor such as 0.95. Have it and the horizon changed places?"
        )
        yield ModelWarning(
            "discount-above-one", text, model.where("discount") or member_line(owner, "discount")
        )
