"""Successors and predecessors (section 6.2)."""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import State
from sdp_contracts.laws.law import TABLES, by_default, law
from sdp_contracts.search import neighbours as search
from sdp_contracts.search.view import ProblemView, without

succs_law = partial(law, section="6.2", how="every case, for an override", settled=by_default("succs"))
preds_law = partial(succs_law, settled=by_default("preds"))


@succs_law(
    "succsSpec1",
    "succs(t, x) holds step(t, x, y) for every control y",
    search=search.lacking_succs,
    requires=TABLES,
)
def succs_spec_1(problem: ProblemView, t: int, x: State) -> bool:
    succs = problem.succs(t, x)
    return all(problem.is_among(step, succs) for step in problem.steps(t, x).values())


@succs_law(
    "succsSpec2",
    "succs(t, x) holds nothing else",
    search=search.extra_succs,
    requires=(*TABLES, "succsSpec1"),
)
def succs_spec_2(problem: ProblemView, t: int, x: State) -> bool:
    steps = problem.steps(t, x).values()
    return all(problem.is_among(mx, steps) for mx in problem.succs(t, x))


@preds_law(
    "predsSpec1",
    "preds(t, x_next) holds every state with a control that can lead to x_next",
    search=search.lacking_preds,
    requires=TABLES,
)
def preds_spec_1(problem: ProblemView, t: int, x_next: State) -> bool:
    return not without(problem.sources(t, x_next), problem.preds(t, x_next))


@preds_law(
    "predsSpec2",
    "preds(t, x_next) holds nothing else",
    search=search.extra_preds,
    requires=(*TABLES, "predsSpec1"),
)
def preds_spec_2(problem: ProblemView, t: int, x_next: State) -> bool:
    return not without(problem.preds(t, x_next), problem.sources(t, x_next))
