"""Open the pickles of format versions 1 and 2. No other module knows what they hold.

They name private classes and functions, by the paths of their day. Each name leads to today's class if
users can hold one, and otherwise to a stand-in that only collects attributes. `upgrade` turns those into the
content of today's format. This module is loaded before any other, so it imports the rest of the package
late.
"""

from __future__ import annotations

from functools import cache, partial
from typing import Any

from sdp_contracts.storing.redirects import Redirects

_OLD_NAMES = {
    "base.errors": "BadControl LimitExceeded Location MalformedProblem ModelWarning NotReachable NotViable "
    "SdpError TooManyTrajectories Violation WorkerError",
    "base.options": "Options",
    "base.rows": "Rows",
    "base.stop": "STOP",
    "base.values": "ValueAlgebra",
    "checking.harm": "Harm",
    "checking.report": "IllPosedProblem Report Verdict",
    "grid": "Grid",
    "interop.array_problem": "ArrayProblem Arrays",
    "interop.gymnasium_envs": "Arrival _Episodes",
    "laws.equations": "Table",
    "laws.law": "Status",
    "measures.base": "Measure Traits _weighted_sum",
    "measures.extremes": "_best _best_matrix _extreme _itself _worst _worst_matrix",
    "measures.lists": "_average _average_matrix _total _total_matrix",
    "measures.mirroring": "_mirrored _mirrored_matrix",
    "measures.moments": "_entropic _entropic_matrix _mean _mean_matrix _semideviation _semideviation_matrix",
    "measures.possibility": "_over_cuts _over_cuts_matrix",
    "measures.ranked": "_distorted _distorted_matrix _on_any_number _on_arrays _quantile _quantile_matrix "
    "_shifted _tail",
    "monads.certain": "Identity",
    "monads.fuzzy_sets": "Fuzzy FuzzySet",
    "monads.lists": "Nondeterministic",
    "monads.simple_prob": "SimpleProb Stochastic",
    "search.equations": "Table",
    "search.evidence": "Status",
    "solving.solution": "Solution",
    "solving.tabulated": "Plan",
    "solving.trajectories": "Futures Trajectory _Node",
    "tables": "",
    "tables.batch": "Draws",
    "tables.domain": "Domain",
    "tables.dropped": "DroppedStage ProblemChanged Rebuilder",
    "tables.faults": "Faults _Fault",
    "tables.model": "Model",
    "tables.numbering": "Numbering _Field",
    "tables.spaces": "ControlTable",
    "tables.stage": "Space Stage Tables",
    "testing.strategies": "TabularProblem",
}
_MAKERS = {
    "_average": "average", "_best": "best_case", "_entropic": "entropic", "_itself": "identity",
    "_mean": "expected_value", "_on_any_number": "distortion", "_quantile": "quantile",
    "_semideviation": "mean_semideviation", "_shifted": "total_variation", "_tail": "cvar", "_total": "total",
    "_worst": "worst_case",
}  # fmt: skip
"""The measure that each old function computed. Its first argument, if it was given one, is the parameter."""


class _Arguments(tuple[Any, ...]):
    def __new__(cls, *arguments: Any) -> _Arguments:
        return super().__new__(cls, arguments)


@cache
def successor(name: str) -> Any:
    """What an old name stands for today."""
    from sdp_contracts.storing.formats import KINDS

    if name == "STOP":
        return KINDS["Stop"].unpack(None)
    if name in KINDS:
        return KINDS[name].cls
    is_called = name in ("Plan", "Rebuilder", "Violation", "_Fault", "_Node")
    return type(name, (_Arguments,) if is_called else (), {})


def upgrade(obj: object, old: dict[str, Any]) -> None:
    """Give an object whose attributes have changed today's, from those in an old pickle."""
    from sdp_contracts.storing.formats import KINDS

    if "_recipe" not in old:  # otherwise it is a measure of today, on its way to a worker
        kind = next(name for name in _CONTENT if isinstance(obj, KINDS[name].cls))
        old = vars(KINDS[kind].unpack(_CONTENT[kind](old)))
    vars(obj).update(old)


def _measure(old: dict[str, Any]) -> dict[str, Any]:
    attributes = {name: value for name, value in old.items() if name not in ("__wrapped__", "_traits")}
    return attributes | {"_recipe": _recipe(old["__wrapped__"])}


def _recipe(function: Any) -> tuple[Any, ...]:
    """How to make the measure. One that was fitted to a problem's costs or order is made as it was before."""
    inner, arguments = (function.func, function.args) if isinstance(function, partial) else (function, ())
    if not str(getattr(inner, "__module__", "")).startswith("sdp_contracts."):
        return "own", function
    match getattr(inner, "__name__", None), arguments:
        case "_weighted_sum", [terms]:
            return "mixture", terms
        case "_mirrored", [unfitted, _]:
            return _recipe(unfitted)
        case "_extreme", [is_best, *_]:
            return ("best_case" if is_best else "worst_case",)
        case "_over_cuts", [pick]:
            return ("optimistic" if pick is max else "pessimistic",)
        case "_distorted", [g]:
            return ("distortion", g) if (recipe := _recipe(g))[0] == "own" else recipe
        case name, _ if name in _MAKERS:
            return _MAKERS[name], *arguments[:1]
    return "own", function


def _solution(old: dict[str, Any]) -> dict[str, Any]:
    model, domain, tables = (vars(old[name]) for name in ("_model", "_domain", "_tables"))
    steps = {id(stage): _step(vars(stage)) for stage in tables["stages"]}
    return {
        "model": {name: value for name, value in model.items() if name != "costs"},
        "steps": [steps[id(stage)] for stage in tables["stages"]],
        "states": [vars(space)["items"] for space in tables["spaces"]],
        "initial": tables["initial"],
        "terminal": tables["terminal"],
        "viable": domain["viable"],
        "reachable": domain.get("reachable"),
        "is_narrowed": domain.get("is_narrowed", False),
        **dict(zip(("values", "choices", "worths"), (*old["_plan"], None), strict=False)),
    }


def _step(old: dict[str, Any]) -> dict[str, Any]:
    arrays = "controls", "stops", "stop_values", "starts", "noise", "weight", "structures", "target", "reward"
    step: dict[str, Any] = {name: old.get(name) for name in arrays}
    step |= {name: vars(old[name])["items"] for name in ("states", "next")}
    step |= {name: vars(old[name])["bounds"] for name in ("by_state", "by_pair")}
    if "rebuilder" in old:
        _, unread, options = old["rebuilder"]
        step["weight"] = old["draws"] and vars(old["draws"])["weight"]
        step["dropped"] = {name: old.get(name) for name in ("t", "checksum", "sums", "kinds", "largest")}
        step["dropped"] |= {"unread": unread, "options": vars(options)}
    return step


def _arrays(old: dict[str, Any]) -> dict[str, Any]:
    return old | {"stage": _step(vars(old["stage"]))}


_CONTENT: dict[str, Any] = {"Measure": _measure, "Report": dict, "Solution": _solution, "Arrays": _arrays}

REDIRECTS = Redirects({f"sdp_contracts.{old}": names.split() for old, names in _OLD_NAMES.items()}, successor)
