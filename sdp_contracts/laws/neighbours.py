"""Successors and predecessors (section 6.2). Each function lists the exceptions, and must list none."""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.laws.law import TABLES, by_default, law
from sdp_contracts.search.neighbours import every_next_state, every_state, without
from sdp_contracts.search.paper import Paper

succs_law = partial(law, section="6.2", how="every case, for an override", settled=by_default("succs"))
preds_law = partial(succs_law, settled=by_default("preds"))


@succs_law(
    "succsSpec1",
    "succs(t, x) holds step(t, x, y) for every control y",
    search=every_state("lacks {mx}, which step gives for the control {y}."),
    requires=TABLES,
)
def succs_spec_1(p: Paper, t: int, x: Any) -> list[dict[str, Any]]:
    succs = p.succs(t, x)
    return [{"y": y, "mx": mx} for y, mx in p.steps(t, x).items() if not any(p.M.equal(mx, s) for s in succs)]


@succs_law(
    "succsSpec2",
    "succs(t, x) holds nothing else",
    search=every_state("holds {mx}, which step gives for no control."),
    requires=(*TABLES, "succsSpec1"),
)
def succs_spec_2(p: Paper, t: int, x: Any) -> list[dict[str, Any]]:
    steps = p.steps(t, x).values()
    return [{"mx": mx} for mx in p.succs(t, x) if not any(p.M.equal(mx, step) for step in steps)]


@preds_law(
    "predsSpec1",
    "preds(t, x_next) holds every state with a control that can lead to x_next",
    search=every_next_state("lacks {x}, which has a control that leads there."),
    requires=TABLES,
)
def preds_spec_1(p: Paper, t: int, x_next: Any) -> list[Any]:
    return without(p.sources(t, x_next), p.preds(t, x_next))


@preds_law(
    "predsSpec2",
    "preds(t, x_next) holds nothing else",
    search=every_next_state("holds {x}, which is not a state with a control that leads there."),
    requires=(*TABLES, "predsSpec1"),
)
def preds_spec_2(p: Paper, t: int, x_next: Any) -> list[Any]:
    return without(p.preds(t, x_next), p.sources(t, x_next))
