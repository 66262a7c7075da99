"""Look for discounts that were probably meant otherwise, or that would be applied twice."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from sdp_contracts.base.errors import MalformedProblem, ModelWarning, Violation
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import Value
from sdp_contracts.base.values import number
from sdp_contracts.introspection.bytecode import powers_of_an_argument
from sdp_contracts.introspection.source import member_line
from sdp_contracts.model import Model
from sdp_contracts.search.own_values import own_values
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure, show

HIGHEST_RATE = 0.2
LONG = 8
"""Steps. Over so many, a steady fall from 1 is no accident even if its rate varies."""
STEEP = 0.01
"""A factor of one step does not go on falling by so much at every step."""


def odd_discounts(model: Model) -> Iterator[ModelWarning]:
    """Warn of a discount above 1, of a rate, and of factors that would be compounded twice."""
    discounts, warnings = model.objective.discounts, []
    if (highest := max(discounts)) > 1:
        when = f" at step {discounts.index(highest)}" if model.objective.schedule else ""
        swapped = " Have it and the horizon changed places?" if highest >= 2 else ""
        text = (
            f"The discount{when} is {figure(highest)}, so later steps count for more than earlier ones.\n"
            f"A discount is a factor such as 0.95, or 1 / (1 + rate).{swapped}"
        )
        warnings.append(("discount-above-one", text))
    elif 0 < highest <= HIGHEST_RATE:
        text = (
            f"The discount is {'at most ' * (len(set(discounts)) > 1)}{figure(highest)}, so each step counts "
            f"for {float(highest):.1%} of the one before.\nA discount is a factor. If this is a rate, write "
            f"1 / (1 + rate), which is {figure(1 / (1 + float(highest)), 4)}."
        )
        warnings.append(("discount-is-a-rate", text))
    elif _are_compounded(discounts):
        first = ", ".join(figure(float(discount), 4) for discount in discounts[:3])
        last, product = len(discounts) - 1, float(model.objective.worth_at_the_start(len(discounts)))
        text = (
            f"The discounts run {first} and so on, as if each led back to step 0. But each leads back one "
            f"step, and they are multiplied: the horizon counts for {figure(product, 3)}, "
            f"not about {figure(float(discounts[last]), 3)}.\n"
            "Give the factor of one step: beta for beta**t, or D(t + 1) / D(t) for a curve D."
        )
        warnings.append(("discount-compounded", text))
    for code, text in warnings:
        location = model.where("discount") or member_line(type(model.context), "discount")
        yield ModelWarning(code, f'{text} If it is meant, say expected_warnings = {{"{code}"}}.', location)
    yield from _discounted_by_hand(model)


def _are_compounded(discounts: Sequence[Value]) -> bool:
    """Whether they fall from 1 at about the rate at which they begin to.

    Chances of survival fall too, but from well below 1, in a straight line or ever faster.
    """
    if len(discounts) < 2 or min(discounts) <= 0:
        return False
    curve = np.array([1] * (discounts[0] != 1) + list(discounts), float)
    rates = -np.diff(np.log(curve))
    if len(rates) < 2 or rates.min() <= 0 or abs(np.diff(curve, 2)).max() < 1e-12:
        return False
    is_long, is_steep = len(discounts) >= LONG, np.median(rates) >= STEEP
    if is_long and is_steep and np.allclose(rates[1:], rates[1], rtol=1e-6):  # beta * delta**t
        return True
    if not is_steep and abs(np.diff(1 / curve, 2)).max() < 1e-12:  # interest that rises evenly from 0
        return False
    leeway = (4 if is_steep else 1.5) if is_long else 1.005
    return bool(rates.max() <= leeway * rates[0] <= leeway**2 * rates[1])


def _discounted_by_hand(model: Model) -> Iterator[ModelWarning]:
    """A reward that is multiplied by `self.discount**t`, or by the same number under another name."""
    discount = model.objective.discount
    for callback in model.in_roles("paid", "reward") if discount != 1 else ():
        function = inspect.unwrap(getattr(callback.function, "__func__", callback.function))
        if not inspect.isfunction(function):
            continue
        for name, t in powers_of_an_argument(function.__code__):
            if (
                t in function.__code__.co_varnames[:2]
                and number(getattr(model.context, name, None)) == discount
            ):
                text = (
                    f"{callback.name}() uses {name}**{t}, and the solver applies `discount` too, "
                    f"so each step is discounted twice.\nTake {name}**{t} out of {callback.name}()."
                )
                yield ModelWarning("discount-compounded", text, callback.location)


def refuse_two_discounts_a_step(subject: Subject) -> None:
    """With `outcome_reward`, an algebra's `plus` serves both halves of a step, so it must not discount."""
    model, objective = subject.model, subject.objective
    if not (objective.algebra and model.choose.post and model.chance.reward):
        return
    for value in subject.once(own_values)[1]:
        with suppress(Violation):  # `plus` need not take `zero` for a reward
            same = objective.plus(objective.zero, value)
            if not (objective.ties(same, value) or nearly_equal(same, value)):
                raise MalformedProblem(
                    f"{model.name} has a ValueAlgebra that discounts: "
                    f"plus(zero, {show(value)}) is {show(same)}. "
                    "It would be applied to reward and again to outcome_reward, so twice in each step.\n"
                    "For numbers, leave `values` out and set `discount`. Otherwise pay everything in one "
                    "reward(t, x, y, w, x_next), in a problem with no post_decision."
                )
