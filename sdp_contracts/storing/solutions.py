"""A solution as plain data, and back. What its steps share, they share in the content too."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from sdp_contracts.base.options import Options
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import R
from sdp_contracts.model.reading import members_of, model_of
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.solving.tabulated import Plan
from sdp_contracts.tables.batch import Draws
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.dropped import DroppedStage, StepRebuilder
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage, Tables

Content: TypeAlias = dict[str, Any]

_LIGHT = "controls", "stops", "stop_values", "starts", "noise", "structures"
_HEAVY = "weight", "target", "reward"


def _once(make: Callable[[Any], R]) -> Callable[[Any], R]:
    """A cache by identity, for arguments that cannot be hashed."""
    made: dict[int, R] = {}
    return lambda given: made[id(given)] if id(given) in made else made.setdefault(id(given), make(given))


def pack_solution(solution: Solution[Any, Any]) -> Content:
    model, domain, plan = solved(solution)
    return plan._asdict() | {
        "model": members_of(model),
        "steps": list(map(_once(pack_step), domain.tables.stages)),
        "states": [space.items for space in domain.tables.spaces],
        "initial": domain.tables.initial,
        "terminal": domain.tables.terminal,
        "viable": domain.viable,
        "reachable": vars(domain).get("reachable"),
        "is_narrowed": domain.is_narrowed,
    }


def unpack_solution(content: Content) -> Solution[Any, Any]:
    model, space, rows = model_of(**content["model"]), _once(Space), _once(Rows)
    rebuilders: list[StepRebuilder] = []

    def stage(step: Content) -> Stage:
        whole = unpack_step(step, space, rows)
        if not (dropped := step.get("dropped")):
            return whole
        if not rebuilders:
            rebuilders.append(StepRebuilder(model.context, dropped["unread"], Options(**dropped["options"])))
        choices = Choices(whole.states, whole.by_state, whole.controls, whole.stops, whole.stop_values)
        draws = step["starts"], whole.by_pair.sizes, step["noise"], step["weight"], step["structures"]
        result = DroppedStage.__new__(DroppedStage)
        vars(result).update({name: value for name, value in vars(whole).items() if name not in _HEAVY})
        vars(result).update({name: dropped[name] for name in ("t", "checksum", "sums", "kinds", "largest")})
        vars(result).update(
            choices=choices, draws=None if step["noise"] is None else Draws(*draws), rebuilder=rebuilders[0]
        )
        return result

    spaces, stages = list(map(space, content["states"])), list(map(_once(stage), content["steps"]))
    tables = Tables(spaces, stages, content["initial"], content["terminal"])
    domain = Domain.known(tables, content["viable"], content["reachable"])
    domain = domain.narrowed(domain.reachable) if content["is_narrowed"] else domain
    return Solution(model, domain, Plan(content["values"], content["choices"], content["worths"]))


def pack_step(stage: Stage) -> Content:
    step = {name: getattr(stage, name) for name in _LIGHT}
    step |= {"states": stage.states.items, "by_state": stage.by_state.bounds}
    step |= {"next": stage.next.items, "by_pair": stage.by_pair.bounds}
    if not isinstance(stage, DroppedStage):
        return step | {name: getattr(stage, name) for name in _HEAVY}
    dropped = {name: getattr(stage, name) for name in ("t", "checksum", "sums", "kinds", "largest")}
    dropped |= {"unread": stage.rebuilder.unread, "options": vars(stage.rebuilder.options)}
    return step | dict.fromkeys(_HEAVY) | {"weight": stage.draws and stage.draws.weight, "dropped": dropped}


def unpack_step(
    step: Content, space: Callable[[Any], Space] | None = None, rows: Callable[[Any], Rows] = Rows
) -> Stage:
    space = space or _once(Space)
    return Stage(
        **{name: step[name] for name in (*_LIGHT, *_HEAVY)},
        states=space(step["states"]),
        by_state=rows(step["by_state"]),
        next=space(step["next"]),
        by_pair=rows(step["by_pair"]),
    )
