"""Make a plan with either solver, for the best policy or for given choices."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Array
from sdp_contracts.model import Model
from sdp_contracts.solving.policies import position
from sdp_contracts.solving.tabulated import Plan, induct, require_closed
from sdp_contracts.tables.domain import Domain
from sdp_contracts.text.display import show

Method: TypeAlias = Literal["tabulated", "reference"]


def plan(model: Model, domain: Domain, method: str, choices: list[Array] | None = None) -> Plan:
    if method not in get_args(Method):
        raise ValueError(f"method must be 'tabulated' or 'reference', not {show(method)}")
    return induct(model, domain, choices) if method == "tabulated" else _literal(model, domain, choices)


def _literal(model: Model, domain: Domain, given: list[Array] | None) -> Plan:
    """Run the paper's algorithm, and file its results under the tables' numbers."""
    from sdp_contracts.solving.reference import PolicySeq, Reference, nil

    require_closed(model, domain)
    paper, tables = Reference[Any, Any](model), domain.tables
    ps: PolicySeq[Any, Any] = nil(model.horizon)
    values, choices, kept = [tables.terminal], [], []
    for t in reversed(range(model.horizon)):
        progress("Solving", 1 - t / model.horizon)
        stage, later = tables.stages[t], ps
        if given is None:
            ps = ps.cons(paper.opt_ext(ps))
        else:
            ps = ps.cons(
                {stage.states.items[i]: stage.choices.control(given[t][i]) for i in domain.deciding(t)}
            )
        value, chosen = np.zeros(len(stage.states), object), np.zeros(len(stage.states), np.int32)
        worths = np.zeros(len(stage.controls), object)
        for x, y in ps.head.items():
            state = stage.states.index[x]
            pairs = stage.by_state[state]
            value[state] = paper.val(x, ps)
            chosen[state] = pairs.start + position(stage.controls[pairs].tolist(), y)
            for pair in () if model.objective.is_shipped else domain.good_pairs(t, state):
                worths[pair] = paper.cval(x, stage.choices.control(pair), later)
        stage.choices.settle(value, chosen)
        values.append(value)
        choices.append(chosen)
        kept += [] if model.objective.is_shipped else [worths]
    return Plan(values[::-1], choices[::-1], kept[::-1] or None)
