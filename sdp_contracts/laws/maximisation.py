"""The laws of `max` and `argmax` (section 3).

`ys` are the good controls in x, and f is any function on them. Where there is no end to those, as with
an interval or mixtures, `ys` are a sample, and the view's `leq` forgives rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sdp_contracts.base.types import Control, State, Statement, Value
from sdp_contracts.laws.contracts import ensure
from sdp_contracts.laws.law import DOMAIN, by_default, law
from sdp_contracts.search.defaults.ranking import on_some_functions
from sdp_contracts.search.evidence import Evidence
from sdp_contracts.search.functions import for_all_functions
from sdp_contracts.search.intervals import on_intervals
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.literal_rules import Worth

Controls = tuple[Control, ...]


def by_our_rule(*members: str, why: str) -> Callable[[Subject], Evidence | None]:
    """Settles a law when the problem overrides none of these members, and has no interval to search."""

    def settled(subject: Subject) -> Evidence | None:
        reason = "under taste shocks, the default is the logit mixture" if subject.model.shocks else why
        return None if subject.tables.has_intervals else by_default(*members, why=reason)(subject)

    return settled


def _search(subject: Subject, holds: Statement) -> Evidence:
    if not subject.tables.has_intervals:
        return for_all_functions(subject, holds)
    mixed = on_some_functions(subject, holds) if subject.model.shocks else 0
    return (found := on_intervals(subject, holds))._replace(cases=found.cases + mixed)


choice_law = partial(
    law,
    section="3",
    search=_search,
    tried=on_some_functions,
    default_needs=("leqSpec",),
    case=lambda subject, seen: (subject.once(ProblemView), *seen),
    how="a contract: a few functions, and for an override Hypothesis, each control as the only best, "
    "and every use by a solver. On an Interval, Hypothesis draws controls",
)


@choice_law(
    "MaxSpec",
    "for every function f on the good controls, f(y) <= max(f)",
    requires=(*DOMAIN, "leqSpec"),
    settled=by_our_rule("max", why="the default compares all good controls"),
)
def max_spec(problem: ProblemView, t: int, x: State, ys: Controls, f: Worth, result: Value) -> bool:
    return result is not None and all(problem.leq(f(y), result) for y in ys)


@ensure(max_spec)
def maximum(problem: ProblemView, t: int, x: State, ys: Controls, f: Worth) -> Value:
    """The paper's `max`: the user's if there is one, or else ours."""
    return problem.max(t, x, ys, f)


@choice_law(
    "ArgmaxSpec",
    "argmax(f) is a good control, and f(argmax(f)) = max(f)",
    requires=(*DOMAIN, "leqSpec", "MaxSpec"),
    settled=by_our_rule("max", "argmax", why="the default takes the first best control"),
)
def argmax_spec(problem: ProblemView, t: int, x: State, ys: Controls, f: Worth, result: Control) -> bool:
    top = problem.max(t, x, ys, f)
    if top is None or not problem.is_good(t, x, ys, result):
        return False
    return problem.leq(top, f(result)) and problem.leq(f(result), top)


@ensure(argmax_spec)
def argmax(problem: ProblemView, t: int, x: State, ys: Controls, f: Worth) -> Control:
    """The paper's `argmax`: the user's if there is one, or else ours."""
    return problem.argmax(t, x, ys, f)
