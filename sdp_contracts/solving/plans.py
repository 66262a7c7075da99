"""Pick the backup for a problem, and gather what it decides into a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.limits import require_memory
from sdp_contracts.base.types import Indices, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.float_backup import FloatBackup, KernelMaker
from sdp_contracts.solving.induction import Backup, Decisions, backwards
from sdp_contracts.solving.literal_backup import LiteralBackup
from sdp_contracts.steps.domain import Domain
from sdp_contracts.text.display import show

Method: TypeAlias = Literal["tabulated", "reference"]


class Plan(NamedTuple):
    """The fields of `Decisions`, each as a list by step. `values` has the terminal ones too."""

    values: list[Values]
    choices: list[Indices]
    worths: list[Values] | None = None


def plan(model: Model, domain: Domain, method: str, policy: Sequence[Indices] | None = None) -> Plan:
    """The optimal plan, or with `policy` the values of those choices."""
    if method not in get_args(Method):
        raise ValueError(f"method must be 'tabulated' or 'reference', not {show(method)}")
    if method == "tabulated":
        return induct(model, domain, policy)
    require_closed(model, domain)
    return _gathered(domain.tables.terminal, backwards(LiteralBackup(model, domain, policy)))


def induct(
    model: Model, domain: Domain, policy: Sequence[Indices] | None = None, kernel: KernelMaker | None = None
) -> Plan:
    """The plan from the tables, in floats where they will do. Tests may force a `kernel`."""
    require_closed(model, domain)
    states = sum(len(step.states) * uses for step, uses in Counter(domain.tables.steps).items())
    require_memory(12 * states, f"The solution of {model.name}")  # a value and a choice for each
    traits = model.objective.meas._traits
    if (
        traits.matrix
        and model.monad.is_shipped
        and model.objective.adds_in(domain.tables.kinds) is not object
    ):
        with suppress(OverflowError), np.errstate(all="ignore"):
            backup = FloatBackup(model, domain, policy, kernel)
            found = _gathered(backup.terminal(), map(backup.checked, backwards(backup)))
            if backup.are_whole and traits.whole:
                for t, values in enumerate(found.values):  # one at a time, to need no more memory
                    found.values[t] = values.astype(np.int64)
            return found
    return _gathered(domain.tables.terminal, backwards(Backup(model, domain, policy)))


def _gathered(terminal: Values, backwards: Iterable[Decisions]) -> Plan:
    steps = list(backwards)[::-1]
    worths = [step.worths for step in steps if step.worths is not None]
    return Plan(
        [*(step.values for step in steps), terminal], [step.choices for step in steps], worths or None
    )


def require_closed(model: Model, domain: Domain) -> None:
    """No solver can work if a false postulate leaves a usable state stuck, or leads out of the domain."""
    if domain.is_narrowed or not model.postulates:
        return
    viable = model.callbacks.get("viable") or model.callbacks.get("succs")
    reachable = model.callbacks.get("reachable") or model.callbacks.get("preds")
    for t, step in enumerate(domain.tables.steps):
        if viable and (stuck := domain.usable(t) & ~step.can_go_on(domain.viable[t + 1])).any():
            x = step.states.items[int(stuck.argmax())]
            text = f"By {viable.name}(), {show(x)} is viable at step {t}, but it has no feasible control."
            raise Violation(text, {"t": t, "x": x}, viable.location, _LAWS[viable.name])
        if reachable and (missed := step.image(domain.reachable[t]) & ~domain.reachable[t + 1]).any():
            x = step.next.items[int(missed.argmax())]
            text = f"{show(x)} is not reachable at step {t + 1}, but a control leads there."
            witness = {"t": t + 1, "x": x}
            raise Violation(
                f"By {reachable.name}(), {text}", witness, reachable.location, _LAWS[reachable.name]
            )


_LAWS = {"viable": "viableSpec1", "succs": "succsSpec2", "reachable": "reachableSpec1", "preds": "predsSpec1"}
