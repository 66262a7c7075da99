"""Say which members and parameters are not as they were recorded, or that the record cannot tell."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import Location
from sdp_contracts.baseline.answers import Asked, asked
from sdp_contracts.baseline.comparing import Comparison
from sdp_contracts.baseline.parameters import Setting, parameters
from sdp_contracts.baseline.record import Reply
from sdp_contracts.baseline.texts import ALIKE, moved, text_of
from sdp_contracts.introspection.fingerprint import survey
from sdp_contracts.introspection.source import short_path
from sdp_contracts.model import Model
from sdp_contracts.model.callback import ROLES
from sdp_contracts.text.display import call, count, stable_key

MOST_ENTRIES = 3
"""Of one table, that are shown."""


class Cause(NamedTuple):
    text: str
    location: Location | None = None
    case: Mapping[str, Any] | None = None


def causes(found: Comparison) -> Cause:
    """All in one, at the line of the first. A parameter goes before the members only if one can read it."""
    members, unasked = _members(found)
    members |= {name: cause for name, cause in _closing(found).items() if name not in members}
    read, ahead, behind = _read_by(found.results.solved.model, members), list[Cause](), list[Cause]()
    for name, cause in _parameters(found):
        (ahead if name in read or not members else behind).append(cause)
    every = [*ahead, *members.values(), *behind]
    first = next((cause.location for cause in every if cause.location), None)
    lines = [
        text + (f" ({short_path(at.path)}:{at.line})" if at and at != first else "") for text, at, _ in every
    ]
    if unasked:
        lines.append(f"No recorded case of {' or '.join(unasked)} arises now, so none was compared.")
    lines.append(
        "No other member or parameter that was recorded answers differently."
        if every
        else "The record cannot tell which member changed: no parameter or sampled answer differs."
    )
    return Cause("\n".join(lines), first, next((cause.case for cause in members.values()), None))


def _read_by(model: Model, members: Iterable[str]) -> set[str]:
    """The names that these members use, through any helpers, and those that the solver reads itself."""
    by_function, callbacks = survey(model.context).by_function, model.callbacks
    queue = [
        *members,
        *(getattr(callbacks[name].function, "__name__", "") for name in members if name in callbacks),
    ]
    for name in queue:  # it grows on the way
        queue += by_function.get(name, set()) - set(queue)
    return {*queue, "horizon", "discount", "meas", "monad", "taste_shocks"}


def _parameters(found: Comparison) -> Iterator[tuple[str, Cause]]:
    """Each with the name of its variable."""
    was, now = dict(found.recorded.parameters), parameters(found.results.solved.model)
    by_table = defaultdict[str, list[Cause]](list)
    for name, value in was.items():
        table = re.split(r"[\[.]", name)[0]
        if cause := _parameter(name, value, now.get(name) or now.get(table)):
            by_table[table].append(cause)
    for table, entries in by_table.items():
        yield from ((table, entry) for entry in entries[:MOST_ENTRIES])
        if more := len(entries[MOST_ENTRIES:]):
            yield table, Cause(f"And so on, for {count(more, 'more entry', 'more entries')} of {table}.")
    yield from (
        (name.removesuffix("()"), Cause(f"{name} is new.", now[name].location))
        for name in now
        if name.endswith("()") and name not in was
    )


def _parameter(name: str, was: str, now: Setting | None) -> Cause | None:
    if now is None:
        return Cause(
            f"{name} is gone." if name.endswith("()") else f"{name} was {was}, and is no longer read."
        )
    both = moved(was, now.value)
    return both and Cause(f"{name} was {both[0]}, and is {both[1]}.", now.location)


def _members(found: Comparison) -> tuple[dict[str, Cause], list[str]]:
    """Those that answer differently, in the order in which they are asked, and those that cannot be asked."""
    now, by_member = asked(found.results, found.recorded.decisions), defaultdict[str, list[Reply]](list)
    for reply in found.recorded.answers:
        by_member[reply.member].append(reply)
    changed, unasked, callbacks = {}, [], found.results.solved.model.callbacks
    order = {name: list(ROLES).index(one.role) for name, one in callbacks.items() if one.role}
    for member in sorted(by_member, key=lambda name: order.get(name, len(ROLES))):
        both = [(was, one) for was in by_member[member] if (one := now.get(member, {}).get(was.case_key))]
        if differing := [(was, one) for was, one in both if one.differs(was, found.scale.units[0])]:
            was, one = min(differing, key=lambda pair: stable_key(pair[1].call.arguments))
            changed[member] = _answered(was, one, len(differing), len(both))
        elif not both and member in callbacks:
            unasked.append(member)
    return changed, unasked


def _closing(found: Comparison) -> dict[str, Cause]:
    """The members that rule out a recorded control. They allowed it then, whether or not that was sampled."""
    (model, domain, _), closing = found.results.solved, dict[str, Cause]()
    for was, at, _, _ in (one for one in found.lost if one.at.t < model.horizon and not one.was.number):
        choices, x = domain.tables.steps[at.t].choices, found.results.state(at)
        listed = choices.listing.controls.only(np.array(choices.listing.pairs_of(at.state), np.int64))
        ys = listed.take(np.flatnonzero(found.results.keys.of_coded(listed) == int(was.control_key, 16)))
        if not ys:
            member, case, text = model.choose.controls, {"t": at.t, "x": x}, f"no longer gives {was.control}"
        elif name := dict(choices.closed_in(at.state)).get(ys[0]):
            member, case, text = model.callbacks[name], {"t": at.t, "x": x, "y": ys[0]}, "is false"
        else:
            continue
        text = f"{call(member.name, case)} {text}, which rules out the recorded control."
        closing.setdefault(member.name, Cause(text, member.location, case))
    return closing


def _answered(was: Reply, now: Asked, differing: int, tried: int) -> Cause:
    callback, arguments, answer, _ = now.call
    case, both = callback.case(arguments), moved(was.gave, text_of(answer))
    text = "gave {}, and gives {}".format(*both or (was.gave, ALIKE))
    share = f" It differs in {differing} of {tried} recorded cases." if tried > 1 else ""
    return Cause(f"{call(callback.name, case)} {text}.{share}", callback.location, case)
