"""Paths as plain data, and back."""

from __future__ import annotations

from typing import Any

from sdp_contracts.base.types import X, Y
from sdp_contracts.solving.paths.paths import Course, Paths, PathStep, course_of
from sdp_contracts.storing.solutions import Content, pack_coded, unpack_coded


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
