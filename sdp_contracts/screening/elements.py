"""Screen states, controls and noise: hashable, equal to themselves, told apart, and of the declared type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base import lookalikes
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.options import CURRENT, enforce_limit
from sdp_contracts.base.stop import STOP, Stop
from sdp_contracts.base.types import Arguments
from sdp_contracts.base.values import have_no_nan, unequal_to_itself, unhashable
from sdp_contracts.evaluating import Faults, ask_one
from sdp_contracts.grids.interval import RETURN_IT, Interval, Span, holds_an_interval, span_of
from sdp_contracts.grids.lattice import interpolates
from sdp_contracts.grids.product import Product, size_of
from sdp_contracts.model import Callback, Model, hints
from sdp_contracts.monads.listing import listed
from sdp_contracts.spaces import is_unlisted
from sdp_contracts.text.display import show

Source = Callable[[Any], tuple[Callback, Arguments]]
"""Gives the call that yielded an element."""

_NAMES = {"controls": "y", "post_decision": "z", "noise": "w", "step": "x_next", "transition": "x_next"}
"""What a witness calls an element that each member yields."""
_STOP_ADVICE = "Return STOP itself from controls(), for the state in which the process ends."


def blame_annotation(faults: Faults, law: str, callback: Callback, arguments: Arguments, raw: object) -> None:
    """Record that an answer is not of the type that the callback says it returns."""
    words = partial(hints.wrong_annotation, raw, callback.annotation)
    faults.blame(law, callback, arguments, words, gap=False, raw=raw, annotation=callback.annotation)


class ElementScreen:
    """Records faults in states, controls, post-decision states or disturbances."""

    def __init__(self, model: Model, faults: Faults, noun: str, guard: hints.TypeGuard | None = None) -> None:
        self.model, self.faults, self.noun = model, faults, noun
        self.law = {"state": "stateSpec", "control": "ctrlSpec"}.get(noun, "stepSpec")
        self.guard = guard or hints.TypeGuard(_declared(model, noun))
        self.annotated: set[tuple[str, str]] = set()
        """The members, and the names of the types of answer, that have been held to an annotation."""

    def on_trial(self) -> ElementScreen:
        """A screen like this one, with a log of its own."""
        return ElementScreen(self.model, Faults(), self.noun, self.guard)

    def annotation(self, callback: Callback, arguments: Arguments, answer: object) -> None:
        """Check the first answer of each type against the annotation. An interval may pass as its points."""
        if (key := (callback.name, type(answer).__qualname__)) not in self.annotated:
            self.annotated.add(key)
            readings = [answer, span.listed()] if (span := span_of(answer)) else [answer]
            if all(hints.mismatch(reading, callback.annotation) for reading in readings):
                blame_annotation(self.faults, self.law, callback, arguments, answer)

    def ask(self, callback: Callback, *arguments: object) -> Any:
        """The distinct elements of one answer. A range, a product, a `Span` and `STOP` are not listed."""
        answer, items, error = ask_one(callback, arguments, partial(_elements, callback.name))
        if error is not None:
            self.faults.blame_crash(callback, arguments, error)
            return []
        if answer is STOP:
            return answer if self.noun == "control" else [answer]
        if items is None:
            words = (
                f"returned {show(answer)}, which is not iterable.",
                f"Return a collection of {self.noun}s.",
            )
            self.faults.blame(self.law, callback, arguments, lambda: words, is_readable=False)
            return []
        is_a_word = type(answer) is str and len(answer) > 1
        is_a_grid = items is answer and callback.role != "states" and interpolates(answer)
        if (is_a_word or is_a_grid) and len(self.faults.doubtful) < 100:
            self.faults.doubtful.setdefault(answer, (callback.name, arguments))
        self.annotation(callback, arguments, answer)
        return (
            items
            if items is answer or isinstance(items, Span)
            else self.distinct(items, lambda _: (callback, arguments))
        )

    def distinct(self, values: Sequence[Any], source: Source) -> list[Any]:
        """The values without repeats, and without those that cannot be used."""
        try:
            unique = dict.fromkeys(values)
        except TOO_LARGE:
            raise
        except Exception:
            for value in filter(unhashable, values):
                advice = "Use a tuple, a frozenset or a frozen dataclass."
                self.blame(value, source, "which is not hashable", advice)
            values = [value for value in values if not unhashable(value)]
            unique = dict.fromkeys(values)
        if len(unique) < len(values):
            self.twins(values, source)
        if self.noun == "control" and STOP in unique:
            advice = f"{_STOP_ADVICE} To make stopping a choice, add a control that leads to such a state."
            self.blame(STOP, source, "which is not a control", advice)
            del unique[STOP]
        return list(unique)

    def twins(self, values: Sequence[Any], source: Source) -> None:
        """Record a value that would pass for another, as Sell(1) does for Buy(1) if both are named tuples."""
        if found := lookalikes.twins(values):
            clause = f"which Python holds equal to {show(found[0])}"
            self.blame(found[1], source, clause, "Use frozen dataclasses, or a plain Enum.", beside=found[:1])

    def inspect(self, values: Sequence[Any], source: Source) -> None:
        """Record the values that are not equal to themselves, or not of the declared type."""
        kinds = set(map(type, values))
        if not have_no_nan(values):
            for value in filter(unequal_to_itself, values):
                advice = "A NaN is the usual cause: use None for 'no value'."
                self.blame(value, source, "which is not equal to itself", advice)
        if kinds & {Interval, Span} or (self.noun == "control" and holds_an_interval(tuple(values[:20]))):
            for value in filter(holds_an_interval, values):
                self.blame(value, source, f"which is not one {self.noun}", RETURN_IT)
        if Stop in kinds:
            if self.noun.endswith("state"):
                self.blame(STOP, source, "which is not a state", _STOP_ADVICE)
            return
        for value in self.guard.strangers(values, kinds):
            clause = f"which is not of the declared {self.noun} type {hints.name(self.guard.hint)}"
            again = lookalikes.redefined(value, hints.mentioned(self.guard.hint))
            advice = again or "Convert it, or correct the class's type arguments."
            self.blame(value, source, clause, advice, gap=False)

    def blame(
        self,
        value: object,
        source: Source,
        clause: str,
        advice: str,
        gap: bool = True,
        beside: Arguments = (),
    ) -> None:
        """Record a faulty element. It may be at fault only `beside` some others."""
        callback, arguments = source(value)
        case = callback.case(arguments)
        witness = case | {_NAMES.get(callback.name, "x"): value}
        text = f"yields the {self.noun} {show(value)}, {clause}."
        explain = partial(callback.violation, case, text, advice, witness)
        self.faults.add(self.law, callback, witness, explain, gap, elements=[*beside, value])


def _elements(member: str, answer: Any) -> Sequence[Any] | None:
    """A new list of the answer's items, or the answer itself if it needs no listing. None if it has none."""
    if member == "controls" and (span := span_of(answer)):
        enforce_limit(
            "max_states", len(span), "controls() returns an Interval with more than {} points in all."
        )
        return span  # type: ignore[return-value]
    if isinstance(answer, Product):
        text = f"{member}() returns {show(answer)}, which has more than {{}} items."
        enforce_limit("max_states", size_of(answer), text)
    if (type(answer) is range and not answer[CURRENT.get().max_states :]) or is_unlisted(answer):
        return answer
    return listed(answer, member) if answer is not STOP and _is_iterable(answer) else None


def _declared(model: Model, noun: str) -> object:
    nouns = "state", "control"
    return hints.declared(type(model.context))[nouns.index(noun)] if noun in nouns else Any


def _is_iterable(answer: object) -> bool:
    if isinstance(answer, np.ndarray | np.generic):
        return answer.ndim > 0 or isinstance(answer, str)
    return hasattr(answer, "__iter__") or hasattr(answer, "__getitem__")
