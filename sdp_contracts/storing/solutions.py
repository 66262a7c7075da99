"""A solution as plain data, and back. What its steps share, they share in the content too."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from sdp_contracts.base.options import Options
from sdp_contracts.base.rows import EvenRows, Rows
from sdp_contracts.base.types import R, X, Y
from sdp_contracts.model.forms import members_of, model_of
from sdp_contracts.solving.plans import Plan
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.storing.policies import pack_policy, unpack_policy
from sdp_contracts.tables.batch import Outline
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.dropped import Checksum, DroppedStage, StepRebuilder
from sdp_contracts.tables.landing import landing_in
from sdp_contracts.tables.links import Chances, Choices, Closed, SharedPosts
from sdp_contracts.tables.pools import Cases, Coded, Pool
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage, Tables

Content: TypeAlias = dict[str, Any]


def _once(make: Callable[[Any], R]) -> Callable[[Any], R]:
    """A cache by identity, for arguments that cannot be hashed."""
    made: dict[int, R] = {}
    return lambda given: made[id(given)] if id(given) in made else made.setdefault(id(given), make(given))


def _pack_rows(rows: Rows) -> Any:
    return (rows.height, rows.width) if isinstance(rows, EvenRows) else rows.bounds


def _rows(content: Any) -> Rows:
    return EvenRows(*content) if isinstance(content, tuple) else Rows(content)


def pack_coded(coded: Coded) -> Any:
    return coded.pool.items, coded.pool.has_repeats, coded.codes


def unpack_coded(content: Any) -> Coded:
    """It may also be an array of the values themselves."""
    if not isinstance(content, tuple):
        return Coded.of(content)
    return Coded(Pool(*content[:2]), content[2])


def pack_solution(solution: Solution[X, Y]) -> Content:
    model, domain, plan = solved(solution)
    return plan._asdict() | {
        "model": members_of(model),
        "steps": list(map(_once(pack_step), domain.tables.stages)),
        "states": [space.items for space in domain.tables.spaces],
        "initial": domain.tables.initial,
        "starts": domain.tables.starts,
        "policy": solution._policy and pack_policy(solution._policy),
        "terminal": domain.tables.terminal,
        "viable": domain.viable,
        "reachable": vars(domain).get("reachable"),
        "is_narrowed": domain.is_narrowed,
        "is_widened": domain.is_widened,
    }


def unpack_solution(content: Content) -> Solution[Any, Any]:
    model, space, rows = model_of(**content["model"]), _once(Space), _once(_rows)

    @cache
    def rebuilder() -> StepRebuilder:
        dropped = next(step["dropped"] for step in content["steps"] if "dropped" in step)
        return StepRebuilder(model.context, dropped["unread"], Options(**dropped["options"]))

    def stage(step: Content) -> Stage:
        light = unpack_step(step, space, rows)
        if not (dropped := step.get("dropped")):
            return light
        outline = Outline(
            dropped["t"], light.choices, light.posts, None if step["noise"] is None else light.chances
        )
        checksum = Checksum(dropped["checksum"], dropped["sums"])
        return DroppedStage(rebuilder(), outline, light, checksum, dropped["kinds"], dropped["largest"])

    spaces, stages = list(map(space, content["states"])), list(map(_once(stage), content["steps"]))
    tables = Tables(spaces, stages, content["initial"], content["terminal"], starts=content.get("starts"))
    domain = Domain.known(tables, content["viable"], content["reachable"])
    domain = domain.narrowed(domain.reachable) if content["is_narrowed"] else domain
    domain = domain.widened() if content.get("is_widened") else domain
    policy = content.get("policy") and unpack_policy(content["policy"])
    return Solution(model, domain, Plan(content["values"], content["choices"], content["worths"]), policy)


def pack_step(stage: Stage) -> Content:
    step = _pack_choices(stage.choices) | {"states": stage.states.items}
    step |= {"next": stage.next.items, "by_pair": _pack_rows(stage.by_z)}
    if isinstance(posts := stage.posts, SharedPosts):
        step["posts"] = pack_coded(posts.zs.arguments["z"]), posts.numbers, posts.amounts, posts.places
    if isinstance(stage, DroppedStage):
        chances, rebuilder = stage.outline.draws or Chances(stage.by_z), stage.rebuilder
        dropped = {"t": stage.outline.t, "kinds": stage.kinds, "largest": stage.largest}
        dropped |= {"checksum": stage.checksum.crc, "sums": stage.checksum.sums}
        dropped |= {"unread": rebuilder.unread, "options": vars(rebuilder.options)}
        step |= {"target": None, "reward": None, "dropped": dropped}
    else:
        chances = stage.chances
        step |= {"target": stage.landing.target, "reward": stage.reward}
        step |= {"coordinates": stage.landing.arrays[1:]}
    step |= {name: getattr(chances, name) for name in ("weight", "starts", "structures")}
    return step | {"noise": None if chances.noise is None else pack_coded(chances.noise)}


def _pack_choices(choices: Choices) -> Content:
    content = {name: getattr(choices, name) for name in ("stops", "stop_values")}
    content |= {"controls": pack_coded(choices.controls), "by_state": _pack_rows(choices.by_state)}
    if closed := choices.closed:
        content["closed"] = _pack_choices(closed.listing), pack_coded(closed.by)
    return content


def _choices(content: Content, states: Space, rows: Callable[[Any], Rows]) -> Choices:
    controls, closed = unpack_coded(content["controls"]), content.get("closed")
    closed = closed and Closed(_choices(closed[0], states, rows), unpack_coded(closed[1]))
    return Choices(
        states, rows(content["by_state"]), controls, content["stops"], content["stop_values"], closed
    )


def unpack_step(
    step: Content, space: Callable[[Any], Space] | None = None, rows: Callable[[Any], Rows] = _rows
) -> Stage:
    space = space or _once(Space)
    choices = _choices(step, space(step["states"]), rows)
    landing = landing_in(space(step["next"]), step["target"], *step.get("coordinates", ()))
    zs, *shared = step.get("posts", [None])
    posts = SharedPosts(Cases(z=unpack_coded(zs)), *shared) if shared else choices.as_posts
    noise = None if step["noise"] is None else unpack_coded(step["noise"])
    chances = Chances(rows(step["by_pair"]), step["weight"], step["starts"], noise, step["structures"])
    return Stage(choices, posts, chances, landing, step["reward"])
