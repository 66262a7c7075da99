"""The laws of `max` and `argmax` (section 3).

`ys` are the good controls in x, and f is any function on them. Where there is no end to those, as with
mixtures, `ys` are a sample, and the view's `leq` forgives rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.laws.contracts import ensure
from sdp_contracts.laws.law import DOMAIN, by_default, law
from sdp_contracts.search.defaults.ranking import on_some_functions
from sdp_contracts.search.evidence import Evidence
from sdp_contracts.search.functions import for_all_functions
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView

Controls = tuple[Control, ...]
Worth = Callable[[Control], Value]


def by_our_rule(*members: str, why: str) -> Callable[[Subject], Evidence | None]:
    """Settles a law when the problem overrides none of these members."""
    logit = "under taste shocks, the default is the logit mixture"
    return lambda subject: by_default(*members, why=logit if subject.model.shocks else why)(subject)


choice_law = partial(
    law,
    section="3",
    search=for_all_functions,
    tried=on_some_functions,
    default_needs=("leqSpec",),
    case=lambda subject, seen: (subject.once(ProblemView), *seen),
    how="a contract: a few functions, and for an override Hypothesis, each control as the only best, "
    "and every use by a solver",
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
