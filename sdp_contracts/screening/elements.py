"""Screen states, controls and noise: hashable, equal to themselves, told apart, and of the declared type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdp_contracts.base import lookalikes
from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.options import CURRENT, enforce_limit
from sdp_contracts.base.stop import STOP, Stop
from sdp_contracts.base.types import Arguments
from sdp_contracts.base.values import ATOMS, unequal_to_itself, unhashable
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.grids.lattice import interpolates
from sdp_contracts.grids.product import Product, size_of
from sdp_contracts.model import Callback, Model, hints
from sdp_contracts.monads.listing import listed
from sdp_contracts.spaces.pools import is_unlisted
from sdp_contracts.text.display import show

Source = Callable[[Any], tuple[Callback, Arguments]]
"""Gives the call that yielded an element."""

_STOP_ADVICE = "Return STOP itself from controls(), for the state in which the process ends."


def advice_on_ending(outcome: object) -> str | None:
    """Advice, if a move tried to end the process."""
    advice = "Lead to a state that stands for having stopped, and return STOP from controls() there."
    return advice if outcome is STOP else None


class Screen:
    """Records faults in states, controls, post-decision states or disturbances."""

    def __init__(self, model: Model, faults: Faults, noun: str, guard: hints.TypeGuard | None = None) -> None:
        self.model, self.faults, self.noun = model, faults, noun
        self.law = {"state": "stateSpec", "control": "ctrlSpec"}.get(noun, "stepSpec")
        self.guard = guard or hints.TypeGuard(_declared(model, noun))
        self.annotated: set[tuple[str, type]] = set()
        self.most = CURRENT.get().max_states

    def annotation(self, callback: Callback, arguments: Arguments, answer: object) -> None:
        """Check the first answer of each type against the callback's annotation."""
        if (key := (callback.name, type(answer))) not in self.annotated:
            self.annotated.add(key)
            if hints.mismatch(answer, callback.annotation):
                self.faults.blame_annotation(self.law, callback, arguments, answer)

    def ask(self, callback: Callback, *arguments: object) -> Any:
        """The distinct elements of one answer. A range, a product and `STOP` stay as they are."""
        try:
            answer = callback.function(*arguments)
            if answer is STOP:
                return answer if self.noun == "control" else [answer]
            if isinstance(answer, Product):
                text = f"{callback.name}() returns {show(answer)}, which has more than {{}} items."
                enforce_limit("max_states", size_of(answer), text)
            is_kept = is_unlisted(answer) or (type(answer) is range and not answer[self.most :])
            is_iterable = is_kept or _is_iterable(answer)
            items = listed(answer, callback.name) if is_iterable and not is_kept else answer
        except Exception as error:
            self.faults.blame_crash(callback, arguments, error)
            return []
        if not is_iterable:
            text = f"returned {show(answer)}, which is not iterable.\nReturn a collection of {self.noun}s."
            self.faults.blame(self.law, callback, arguments, lambda: text, is_readable=False)
            return []
        is_a_word = type(answer) is str and len(answer) > 1
        is_a_grid = is_kept and callback.role != "states" and interpolates(answer)
        if (is_a_word or is_a_grid) and len(self.faults.doubtful) < 100:
            self.faults.doubtful.setdefault(answer, (callback.name, arguments))
        self.annotation(callback, arguments, answer)
        return items if is_kept else self.distinct(items, lambda _: (callback, arguments))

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
        """Buy(1) == Sell(1) when both are named tuples, so one would silently stand for the other."""
        if found := lookalikes.twins(values):
            clause = f"which Python holds equal to {show(found[0])}"
            self.blame(found[1], source, clause, "Use frozen dataclasses, or a plain Enum.", beside=found[:1])

    def inspect(self, values: Sequence[Any], source: Source) -> None:
        kinds = set(map(type, values))
        if not kinds <= ATOMS:
            for value in filter(unequal_to_itself, values):
                advice = "A NaN is the usual cause: use None for 'no value'."
                self.blame(value, source, "which is not equal to itself", advice)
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
        callback, arguments = source(value)
        case = callback.case(arguments)
        names = {
            "controls": "y",
            "post_decision": "z",
            "noise": "w",
            "step": "x_next",
            "transition": "x_next",
        }
        witness = case | {names.get(callback.name, "x"): value}

        def explain() -> Violation:
            return callback.violation(
                case, f"yields the {self.noun} {show(value)}, {clause}.\n{advice}", "", witness
            )

        self.faults.add(self.law, callback, witness, explain, gap, elements=[*beside, value])


def _declared(model: Model, noun: str) -> object:
    nouns = "state", "control"
    return hints.declared(type(model.context))[nouns.index(noun)] if noun in nouns else Any


def _is_iterable(answer: object) -> bool:
    if isinstance(answer, np.ndarray | np.generic):
        return answer.ndim > 0 or isinstance(answer, str)
    return hasattr(answer, "__iter__") or hasattr(answer, "__getitem__")
