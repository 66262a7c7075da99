"""Go through another solver's answers from the last step back, and say where they first go wrong."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from sdp_contracts.base.errors import Count, Violation
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Arguments, Array, Indices, Mask, Statement, Value, Values
from sdp_contracts.base.values import number, parts
from sdp_contracts.base.widening import widened
from sdp_contracts.grids.interval import PRECISION
from sdp_contracts.introspection.source import called_from, raised_at
from sdp_contracts.model import Callback, attempt
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked
from sdp_contracts.search.subject import Subject, optimal
from sdp_contracts.text.display import describe_error, distinct_figures, figure, show

CANCELLING = 1e-14
"""The share of its largest term by which a sum may be off, however small the sum itself is."""
ON_AN_INTERVAL = 10 * PRECISION
"""The least tolerance, where the optimum is only searched for."""
Fault = tuple[int, Callable[[], Violation]]
"""A state's number, and what is to be said if it is the first that is wrong."""
Faults = Callable[[int, Indices], Iterator[Fault]]

EVERYWHERE = "wherever the solution is defined"
"""The message of a verdict that has no more to say."""
IF_ROUNDING = "If the difference is only rounding, raise `tolerance`."


class Optimum:
    """Here a state is its number at step t."""

    def __init__(self, subject: Subject) -> None:
        self.objective, self.tables = subject.objective, subject.tables
        self.tolerance = max(subject.answers.tolerance, ON_AN_INTERVAL if self.tables.has_intervals else 0)
        self.solved = subject.once(optimal)
        self.unit = 1 if self.objective.algebra else min(self.tables.largest or 1, 1)
        """A value near zero counts as this large."""

    def value(self, t: int, state: int) -> Value:
        """The terminal value where the process ends, and elsewhere the worth of a best control."""
        return self.solved.plan.values[t].item(state)

    def are_plainly_right(self, t: int, states: Indices, values: Values) -> Mask:
        """A screen, which lets through only what is well within the tolerance."""
        right = self.solved.plan.values[t][states]
        if object in (values.dtype, right.dtype) or not self.tolerance > 1e-15:  # floats could not tell
            return np.zeros(len(states), bool)
        right = right.astype(np.float64)
        with np.errstate(all="ignore"):
            gaps: Array = abs(values - right) / np.maximum(abs(right), float(self.unit))
        return gaps <= float(self.tolerance) / 2

    def leq(self, t: int, state: int, a: Value, b: Value) -> bool:
        """Whether a is no better than b, as a value of this state and within the tolerance."""
        if self.objective.leq(a, b):
            return True
        with suppress(OverflowError):  # a float met an integer beyond its range
            if self._are_near(a, b):
                return True
            if self.objective.algebra:
                return self.objective.nearly_leq(a, b, self.unit, float(self.tolerance))
            return bool(abs(a - b) <= min(self.tolerance, CANCELLING) * self._terms[t].item(state))
        return False

    def _are_near(self, a: Value, b: Value) -> bool:
        """The values of an algebra are compared part by part."""
        if not self.objective.algebra or (number(a) is not None and number(b) is not None):
            return bool(abs(a - b) / max(abs(a), abs(b), self.unit) <= self.tolerance)
        left, right = parts(a), parts(b)
        return 0 < len(left) == len(right) and all(
            one == other or self._are_near(one, other) for one, other in zip(left, right, strict=True)
        )

    @cached_property
    def _terms(self) -> list[Array]:
        """For each state, the largest amount that the optimal policy can collect or pay from there on."""
        found = [_sizes(self.tables.terminal)]
        for t, step in reversed(list(enumerate(self.solved.plan.steps))):
            pairs = self.solved.plan.picks[t].pairs[deciding := self.solved.domain.deciding(t)]
            after = step.after(pairs)
            outcomes = np.maximum(_sizes(after.rewards), after.landing.values(found[-1]))
            here = _sizes(self.solved.plan.values[t])
            here[deciding] = np.maximum(here[deciding], after.rows.reduce(np.maximum, outcomes, 0))
            found.append(here)
        return found[::-1]


def _sizes(values: Array) -> Array:
    sizes: Array = np.minimum(abs(values), 1e300).astype(np.float64)
    return sizes


def wrong_values(subject: Subject, holds: Statement) -> Evidence:
    """The search for valueSpec."""
    if not (value := subject.answers.value):
        raise DoesNotApply("no values were given")
    optimum, objective = subject.once(Optimum), subject.objective
    span = f"from t = 0 to {subject.model.horizon}"

    def faults(t: int, states: Indices) -> Iterator[Fault]:
        xs = subject.tables.spaces[t].take(states)
        raw = [attempt(value.function, t, x) for x in widened(xs)]
        values, missing = objective.array(raw, set(map(type, raw)), False)
        for place in missing:
            if isinstance(given := raw[place], Exception):
                yield states.item(place), partial(crashed, value, (t, xs[place]), given, span)
            else:
                yield states.item(place), partial(_wrong_value, optimum, value, t, states.item(place), given)
        doubtful = ~optimum.are_plainly_right(t, states, values)
        doubtful[:1], doubtful[missing] = True, False  # the statement sees a case that was let through, too
        for state, given in zip(states[doubtful].tolist(), values[doubtful].tolist(), strict=True):
            if not holds(optimum, t, state, given):
                yield state, partial(_wrong_value, optimum, value, t, state, given)

    def usable(t: int) -> Indices:
        return np.flatnonzero(subject.domain.usable(t))

    return backwards(subject.model.horizon, usable, faults)


def backwards(
    last: int, states_at: Callable[[int], Indices], faults: Faults, to_the_start: bool = False
) -> Evidence:
    """Raise for the latest wrong step, at once or after going on `to_the_start`."""
    cases, found = 0, None
    for t in range(last, -1, -1):
        progress("Verifying", 1 - t / (last + 1))
        if (wrong := dict(faults(t, states := states_at(t)))) and not found:
            found = wrong[min(wrong)]()
            later = ", and right at every later step" if cases else ""
            earlier = " Earlier steps were not checked." if t and not to_the_start else ""
            sentence = f"It is wrong in {{}} of {{}} at step {t}{later}.{earlier}"
            found.count = Count(len(wrong), len(states), "state", sentence)
            found.location = found.location or called_from("verify")
        if found and not (t and to_the_start):
            raise found
        cases += len(states)
    if not cases:
        raise DoesNotApply("no decision is made, so it was tried on no case")
    return checked(cases, EVERYWHERE, every=True)


def crashed(function: Callback, arguments: Arguments, error: Exception, when: str) -> Violation:
    advice = f"Make it a function of t and x that answers {when}."
    violation = function.violation(function.case(arguments), f"raised {describe_error(error)}", advice)
    violation.location = raised_at(error, function.name) or violation.location
    return violation


def _wrong_value(optimum: Optimum, value: Callback, t: int, state: int, given: Value) -> Violation:
    objective, tables, right = optimum.objective, optimum.tables, optimum.value(t, state)
    words, (theirs, ours) = objective.words, distinct_figures(given, right)
    if t == len(tables.steps) or tables.steps[t].choices.stops_in(state):
        source = f"the process ends there, where the {words.value} is {ours}"
        advice = f"Does the solver start from {words.terminal}(), which is 0 unless the problem defines it?"
    else:
        best = optimum.solved.controls(t, np.array([state])).item(0)
        way = (
            "under the taste shocks"
            if optimum.solved.model.shocks
            else f"which the control {show(best)} attains"
        )
        source = f"the optimal {words.value} is {ours}, {way}"
        advice = f"Compare your controls, odds, {words.reward}s, discount and measure with the problem's."
    if not objective.algebra and objective.value(given) is None:
        advice = "Return a finite number, wherever the solution is defined."
    elif not objective.algebra and right and figure(given, 6) == figure(-right, 6):
        advice = f"The sign is wrong. Give values in the problem's own sign, as {words.reward}s."
    else:
        advice += f"\n{IF_ROUNDING}"
        advice += " If yours is the better, raise the Interval's points." * tables.has_intervals
    return value.violation(
        {"t": t, "x": tables.spaces[t].items[state]}, f"is {theirs}, but {source}.", advice
    )
