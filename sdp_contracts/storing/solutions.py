"""A solution or its paths as plain data, and back. What steps share, they share in the content too."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from sdp_contracts.base.options import Options
from sdp_contracts.base.rows import EvenRows, Rows
from sdp_contracts.base.types import R, X, Y
from sdp_contracts.evaluating import Cases
from sdp_contracts.model.forms import members_of, model_of
from sdp_contracts.solving.choosing import Picks
from sdp_contracts.solving.paths.paths import Course, Paths, PathStep, course_of
from sdp_contracts.solving.plans import Plan
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.spaces import Between, Coded, Landing, Pool, Space
from sdp_contracts.steps import Choices, Domain, Lines, Step, Tables
from sdp_contracts.steps.raw import Chances, Checksum, Closed, DroppedStep, Outline, Posts, StepRebuilder
from sdp_contracts.storing.policies import pack_policy, unpack_policy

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
    (model, domain, plan), packed = solved(solution), _once(pack_step)
    return {
        "values": plan.values,
        "choices": [picks.pairs for picks in plan.picks],
        "odds": [(picks.odds, picks.logs) for picks in plan.picks] if plan.mixes else None,
        "worths": plan.worths,
        "model": members_of(model),
        "steps": list(map(packed, domain.tables.steps)),
        "picked_in": list(map(packed, plan.steps)),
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
        dropped = next(packed["dropped"] for packed in content["steps"] if "dropped" in packed)
        return StepRebuilder(model.context, dropped["unread"], Options(**dropped["options"]))

    def step(packed: Content) -> Step:
        light = unpack_step(packed, space, rows)
        if not (dropped := packed.get("dropped")):
            return light
        outline = Outline(
            dropped["t"], light.choices, light.posts, None if packed["noise"] is None else light.chances
        )
        checksum = Checksum(dropped["checksum"], dropped["sums"])
        return DroppedStep(rebuilder(), outline, light, checksum, dropped["kinds"], dropped["largest"])

    spaces, unpacked = list(map(space, content["states"])), _once(step)
    steps, picked_in = (
        list(map(unpacked, content.get(key) or content["steps"])) for key in ("steps", "picked_in")
    )
    tables = Tables(spaces, steps, content["initial"], content["terminal"], starts=content.get("starts"))
    domain = Domain(tables, viable=content["viable"])
    if content["reachable"] is not None:
        domain.reachable = content["reachable"]
    domain = domain.narrowed(domain.reachable) if content["is_narrowed"] else domain
    domain = domain.widened() if content.get("is_widened") else domain
    policy = content.get("policy") and unpack_policy(content["policy"])
    chosen = zip(picked_in, content["choices"], content.get("odds") or [()] * len(steps), strict=True)
    picks = [Picks(step.choices, pairs, *odds) for step, pairs, odds in chosen]
    return Solution(model, domain, Plan(content["values"], picked_in, picks, content["worths"]), policy)


def pack_step(step: Step) -> Content:
    packed = _pack_choices(step.choices) | {"states": step.states.items}
    packed |= {"next": step.next.items, "by_pair": _pack_rows(step.by_z)}
    if (posts := step.posts).numbers is not None:
        packed["posts"] = pack_coded(posts.zs.arguments["z"]), posts.numbers, posts.amounts, posts.places
    if isinstance(step, DroppedStep):
        chances, rebuilder = step.outline.draws or Chances(step.by_z), step.rebuilder
        dropped = {"t": step.outline.t, "kinds": step.kinds, "largest": step.largest}
        dropped |= {"checksum": step.checksum.crc, "sums": step.checksum.sums}
        dropped |= {"unread": rebuilder.unread, "options": vars(rebuilder.options)}
        packed |= {"target": None, "reward": None, "dropped": dropped}
    else:
        chances = step.chances
        packed |= {"target": step.landing.target, "reward": step.reward}
        packed |= {"coordinates": step.landing.coordinates}
    packed |= {name: getattr(chances, name) for name in ("weight", "starts", "structures")}
    return packed | {"noise": None if chances.noise is None else pack_coded(chances.noise)}


def _pack_choices(choices: Choices) -> Content:
    content = {name: getattr(choices, name) for name in ("stops", "stop_values")}
    content |= {"controls": pack_coded(choices.controls), "by_state": _pack_rows(choices.by_state)}
    if choices.lines:
        content["menus"] = choices.lines.menus
    if closed := choices.closed:
        content["closed"] = _pack_choices(closed.listing), pack_coded(closed.by)
    return content


def _choices(content: Content, states: Space, rows: Callable[[Any], Rows]) -> Choices:
    controls, closed = unpack_coded(content["controls"]), content.get("closed")
    closed = closed and Closed(_choices(closed[0], states, rows), unpack_coded(closed[1]))
    lines = closed.listing.lines if closed else content.get("menus") and Lines(content["menus"])
    ending = content["stops"], content["stop_values"]
    return Choices(states, rows(content["by_state"]), controls, *ending, closed, lines=lines)


def unpack_step(
    packed: Content, space: Callable[[Any], Space] | None = None, rows: Callable[[Any], Rows] = _rows
) -> Step:
    space = space or _once(Space)
    choices = _choices(packed, space(packed["states"]), rows)
    coordinates = packed.get("coordinates", ())
    landing = (Between if coordinates else Landing)(space(packed["next"]), packed["target"], coordinates)
    zs, *shared = packed.get("posts", [None])
    posts = Posts(Cases(z=unpack_coded(zs)), *shared) if shared else Posts(choices.pairs)
    noise = None if packed["noise"] is None else unpack_coded(packed["noise"])
    chances = Chances(
        rows(packed["by_pair"]), packed["weight"], packed["starts"], noise, packed["structures"]
    )
    return Step(choices, posts, chances, landing, packed["reward"])


def pack_paths(paths: Paths[X, Y]) -> Content:
    course = course_of(paths)
    return course._asdict() | {
        "steps": [(step.paths, *map(pack_coded, step[1:])) for step in course.steps],
        "ends": [(some, pack_coded(states)) for some, states in course.ends],
        "totals": paths.totals,
    }


def unpack_paths(content: Content) -> Paths[Any, Any]:
    content = {"clipped": {}} | content  # version 3 did not count them
    fields = {name: content[name] for name in Course._fields}
    fields["steps"] = [PathStep(some, *map(unpack_coded, others)) for some, *others in content["steps"]]
    fields["ends"] = [(some, unpack_coded(states)) for some, states in content["ends"]]
    return Paths(Course(**fields), content["totals"])
