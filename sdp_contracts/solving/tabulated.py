"""Backwards induction on the tables, in time linear in the horizon (section 6.1)."""

from __future__ import annotations

import importlib.util
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Array
from sdp_contracts.model import Model
from sdp_contracts.solving import backup
from sdp_contracts.solving.kernels import MatrixKernel, SparseKernel
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.limits import require_memory
from sdp_contracts.text.display import show


class Plan(NamedTuple):
    """For each step and state, the value and the chosen pair. Only usable states' entries mean anything."""

    values: list[Array]
    choices: list[Array]
    """The pair -1 stands for stopping."""
    worths: list[Array] | None = None
    """For each step, the value of each good pair.

    Kept if the measure is the user's, which may change later.
    """


def induct(model: Model, domain: Domain, policy: Sequence[Array] | None = None, kernel: Any = None) -> Plan:
    """The optimal plan, or with `policy` the values of those choices. Tests may force a `kernel`."""
    require_closed(model, domain)
    states = sum(len(stage.states) * uses for stage, uses in Counter(domain.tables.stages).items())
    require_memory(12 * states, f"The solution of {model.name}")  # a value and a choice for each
    objective, number = model.objective, model.objective.adds_in(domain.tables.kinds)
    # Floats hold small integers exactly; Fractions and large integers take the slow path.
    if number is not object and objective.meas._traits.matrix and model.monad.is_shipped:
        try:
            with np.errstate(all="ignore"):
                return _on_floats(
                    model, domain, policy, kernel or _kernel(model, domain, policy), number is int
                )
        except OverflowError:
            pass
    return _on_objects(model, domain, policy)


def _kernel(model: Model, domain: Domain, policy: object) -> Any:
    tables, tail = domain.tables, model.objective.meas._traits.tail
    if tail is None:
        return MatrixKernel
    # Loading Numba takes a second, or less if it is in use. CVaR gains 30 times as much as the mean.
    gain = tables.work * (1 if tail == 1 else 30) * (10 if "numba" in sys.modules else 1)
    if gain > 5e8 and policy is None and not _overrides_choice(model) and importlib.util.find_spec("numba"):
        try:
            from sdp_contracts.solving.compiled import MeanKernel, TailKernel
        except ImportError:  # installed, but not for this NumPy
            pass
        else:
            return MeanKernel if tail == 1 else TailKernel
    return (
        SparseKernel
        if tail == 1 and tables.work > (1e5 if "scipy.sparse" in sys.modules else 2e7)
        else MatrixKernel
    )


def _overrides_choice(model: Model) -> bool:
    return "max" in model.callbacks or "argmax" in model.callbacks


def _on_floats(model: Model, domain: Domain, policy: Sequence[Array] | None, make: Any, whole: bool) -> Plan:
    """Raises OverflowError where floats will not do."""
    tables = domain.tables
    ceiling: Any = np.inf
    if whole:
        ceiling = 2**52 // max((int(s.by_pair.sizes.max(initial=1)) for s in tables.distinct()), default=1)
        ceiling = ceiling // model.objective.growth - tables.largest
        if ceiling <= tables.largest:
            raise OverflowError
    values, choices, kept, kernel = [tables.terminal.astype(np.float64)], [], [], None
    uses = Counter(tables.stages)
    for t in reversed(range(model.horizon)):
        progress("Solving", 1 - t / model.horizon)
        stage, viable = tables.stages[t], domain.viable[t]
        later = model.objective.at(t).brought_back(values[-1])
        if kernel is None or kernel.stage is not stage:
            kernel = None  # frees the last step's arrays before the next one's are built
            kernel = make(model, stage)
            kernel.uses = uses[stage]
        if policy is None and not _overrides_choice(model):
            value, chosen = kernel.best(later, domain.good(t))
        else:
            worths, deciding = kernel.worths(later), domain.deciding(t)
            chosen = _chosen(model, domain, t, worths) if policy is None else policy[t]
            value = np.zeros(len(viable))
            value[deciding] = worths[chosen[deciding]]
        if not model.objective.is_shipped:
            kept.append(kernel.worths(later))
        if not viable.all():
            value[~viable] = 0
        stage.choices.settle(value, chosen)
        if len(value) and not (-ceiling < value.min() and value.max() < ceiling):
            raise OverflowError
        values.append(value)
        choices.append(chosen)
    if whole and model.objective.meas._traits.whole:
        for t, value in enumerate(values):
            values[t] = value.astype(np.int64)
    return Plan(values[::-1], choices[::-1], kept[::-1] or None)


def _chosen(model: Model, domain: Domain, t: int, worths: Array) -> Array:
    stage = domain.tables.stages[t]
    chosen, good = np.zeros(len(stage.states), np.int32), domain.good(t)
    for state in domain.deciding(t).tolist():
        pairs = [pair for pair in stage.by_state.span(state) if good[pair]]
        if not np.isfinite(worths[pairs]).all():
            raise OverflowError
        ys = tuple(stage.controls[pairs].tolist())
        chosen[state] = pairs[backup.choose(model, t, stage.states.items[state], ys, worths[pairs].tolist())]
    return chosen


def _on_objects(model: Model, domain: Domain, policy: Sequence[Array] | None) -> Plan:
    values, choices, kept = [domain.tables.terminal], [], []
    for t in reversed(range(model.horizon)):
        stage, good = domain.tables.stages[t], domain.good(t)
        value, chosen = np.zeros(len(stage.states), object), np.zeros(len(stage.states), np.int32)
        worths = np.zeros(len(good), object)
        for state in domain.deciding(t).tolist():
            progress("Solving", 1 - (t + 1 - state / len(value)) / model.horizon)
            if policy is None:
                pairs = [pair for pair in stage.by_state.span(state) if good[pair]]
            else:
                pairs = [policy[t][state]] if model.objective.is_shipped else domain.good_pairs(t, state)
            for pair in pairs:
                worths[pair] = backup.worth(model, t, stage, state, pair, values[-1])
            if policy is None:
                x, ys = stage.states.items[state], tuple(stage.controls[pairs].tolist())
                chosen[state] = pairs[backup.choose(model, t, x, ys, worths[pairs].tolist())]
            else:
                chosen[state] = policy[t][state]
            value[state] = worths[chosen[state]]
        stage.choices.settle(value, chosen)
        values.append(value)
        choices.append(chosen)
        kept += [] if model.objective.is_shipped else [worths]
    return Plan(values[::-1], choices[::-1], kept[::-1] or None)


def require_closed(model: Model, domain: Domain) -> None:
    """No solver can work if a false postulate leaves a usable state stuck, or leads out of the domain."""
    tables = domain.tables
    viability = next((member for member in ("viable", "succs") if member in model.callbacks), None)
    reachability = next((member for member in ("reachable", "preds") if member in model.callbacks), None)
    for t, stage in enumerate(tables.stages if model.postulates and not domain.is_narrowed else ()):
        if viability and (stuck := domain.usable(t) & ~stage.can_go_on(domain.viable[t + 1])).any():
            x, law = (
                stage.states.items[int(stuck.argmax())],
                "viableSpec1" if viability == "viable" else "succsSpec2",
            )
            text = f"By {viability}(), {show(x)} is viable at step {t}, but it has no feasible control."
            raise Violation(text, {"t": t, "x": x}, model.where(viability), law)
        if reachability and (missed := stage.image(domain.reachable[t]) & ~domain.reachable[t + 1]).any():
            x, law = (
                stage.next.items[int(missed.argmax())],
                "reachableSpec1" if reachability == "reachable" else "predsSpec1",
            )
            text = (
                f"By {reachability}(), {show(x)} is not reachable at step {t + 1}, but a control leads there."
            )
            raise Violation(text, {"t": t + 1, "x": x}, model.where(reachability), law)
