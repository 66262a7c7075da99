"""Screen states, controls and noise: hashable, equal to themselves, told apart, and of the declared type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdp_contracts.base import lookalikes
from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.stop import STOP, Stop
from sdp_contracts.base.values import holds, is_float
from sdp_contracts.model import Model, hints
from sdp_contracts.tables.faults import Faults
from sdp_contracts.text.display import show

_STOP_ADVICE = "Return STOP itself from controls(), for the state in which the process ends."
_ATOMS = {int, str, bool, bytes, type(None)}


def unhashable(value: Any) -> bool:
    try:
        hash(value)
    except TOO_LARGE:
        raise
    except Exception:
        return True
    return False


def unequal_to_itself(value: Any) -> bool:
    """A tuple compares its parts by identity first, which hides a NaN until it is computed again."""
    try:
        if type(value) is tuple and _ATOMS.issuperset(map(type, value)):
            return False
        return not value == value or holds(value, lambda part: is_float(part) and np.isnan(part))  # noqa: SIM201
    except TOO_LARGE:
        raise
    except Exception:
        return True


class Screen:
    """Records faults in states, controls or noise.

    `source(value)` gives the member and case that yielded one.
    """

    def __init__(self, model: Model, faults: Faults, noun: str, guard: hints.TypeGuard | None = None) -> None:
        self.model, self.faults, self.noun = model, faults, noun
        self.law = {"state": "stateSpec", "control": "ctrlSpec", "disturbance": "stepSpec"}[noun]
        declared = dict(zip(("state", "control"), hints.declared(type(model.context)), strict=True))
        self.guard = guard or hints.TypeGuard(declared.get(noun, Any))

    def distinct(self, values: Sequence[Any], source: Callable[[Any], tuple[str, Any]]) -> list[Any]:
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

    def twins(self, values: Sequence[Any], source: Callable[[Any], tuple[str, Any]]) -> None:
        """Buy(1) == Sell(1) when both are named tuples, so one would silently stand for the other."""
        if found := lookalikes.twins(values):
            clause = f"which Python holds equal to {show(found[0])}"
            self.blame(found[1], source, clause, "Use frozen dataclasses, or a plain Enum.", beside=found[:1])

    def inspect(self, values: Sequence[Any], source: Callable[[Any], tuple[str, Any]]) -> None:
        kinds = set(map(type, values))
        if not kinds <= _ATOMS:
            for value in filter(unequal_to_itself, values):
                advice = "A NaN is the usual cause: use None for 'no value'."
                self.blame(value, source, "which is not equal to itself", advice)
        if Stop in kinds and self.noun == "state":
            self.blame(STOP, source, "which is not a state", _STOP_ADVICE)
        for value in self.guard.strangers(values, kinds) if Stop not in kinds else ():
            clause = f"which is not of the declared {self.noun} type {hints.name(self.guard.hint)}"
            again = lookalikes.redefined(value, hints.mentioned(self.guard.hint))
            advice = again or "Convert it, or correct the class's type arguments."
            self.blame(value, source, clause, advice, gap=False)

    def blame(
        self,
        value: Any,
        source: Callable[[Any], tuple[str, Any]],
        clause: str,
        advice: str,
        gap: bool = True,
        beside: Sequence[Any] = (),
    ) -> None:
        member, arguments = source(value)
        case = self.model.case(member, *arguments)
        names = {"controls": "y", "noise": "w", "step": "x_next", "transition": "x_next"}
        witness = case | {names.get(member, "x"): value}

        def explain() -> Violation:
            text = f"yields the {self.noun} {show(value)}, {clause}.\n{advice}"
            return self.model.violation(member, case, text, witness)

        self.faults.add(self.law, member, witness, explain, gap, elements=[*beside, value])
