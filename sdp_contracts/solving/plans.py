"""Make a plan with either solver, for the best policy or for a given one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from sdp_contracts.base.display import call, show
from sdp_contracts.base.errors import BadControl
from sdp_contracts.base.options import progress
from sdp_contracts.base.values import Array
from sdp_contracts.solving.tabulated import Plan, induct, require_closed
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.model import Model


def plan(model: Model, domain: Domain, method: str, policy: Callable[[int, Any], Any] | None) -> Plan:
    if method not in ("tabulated", "reference"):
        raise ValueError(f"method must be 'tabulated' or 'reference', not {show(method)}")
    require_closed(model, domain)
    choices = None if policy is None else [_choices(domain, t, policy) for t in range(model.horizon)]
    return induct(model, domain, choices) if method == "tabulated" else _literal(model, domain, choices)


def _choices(domain: Domain, t: int, policy: Callable[[int, Any], Any]) -> Array:
    """The pair that the policy picks in each usable state."""
    stage, good = domain.tables.stages[t], domain.good(t)
    chosen = np.zeros(len(stage.states), np.int32)
    for state in np.flatnonzero(domain.usable(t)).tolist():
        x, pairs = stage.states.items[state], stage.by_state.span(state)
        try:
            y = policy(t, x)
        except Exception as error:
            error.add_note(f"Raised by {call('policy', {'t': t, 'x': x})}.")
            raise
        try:
            pair = pairs[stage.controls[stage.by_state[state]].tolist().index(y)]
        except ValueError:
            pair = None
        if pair is None or not good[pair]:
            reason = "is not one of the controls there" if pair is None else "can lead to a dead end"
            options = [stage.control(p) for p in pairs if good[p]]
            raise BadControl(
                f"At step {t} in state {show(x)} the policy chose {show(y)}, which {reason}. "
                f"The good controls are {show(options)}."
            )
        chosen[state] = pair
    return chosen


def _literal(model: Model, domain: Domain, given: list[Array] | None) -> Plan:
    """Run the paper's algorithm, and file its results under the tables' numbers."""
    from sdp_contracts.solving.contracts import blaming
    from sdp_contracts.solving.reference import Reference, nil

    paper, tables = Reference(model), domain.tables
    ps, values, choices = nil(model.horizon), [tables.terminal], []
    with blaming(model):
        for t in reversed(range(model.horizon)):
            progress("Solving", 1 - t / model.horizon)
            stage = tables.stages[t]
            if given is None:
                ps = ps.cons(paper.opt_ext(ps))
            else:
                ps = ps.cons(
                    {x: stage.control(given[t][stage.states.index[x]]) for x in paper.domain(t, ps.n + 1)}
                )
            values.append(np.zeros(len(stage.states), object))
            choices.append(np.zeros(len(stage.states), np.int32))
            for x, y in ps.head.items():
                state = stage.states.index[x]
                values[-1][state] = paper.val(x, ps)
                choices[-1][state] = next(p for p in stage.by_state.span(state) if stage.control(p) == y)
    return Plan(values[::-1], choices[::-1])
