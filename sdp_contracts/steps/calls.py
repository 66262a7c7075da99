"""The calls that the tables stand for, so that they can be made again. `cases_of` lists a callback's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.rows import sample_places
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Arguments, Indices
from sdp_contracts.evaluating import Cases
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.callback import ROLES, Reader, as_it_is
from sdp_contracts.spaces import Coded, is_unlisted
from sdp_contracts.steps.step import Step
from sdp_contracts.steps.tables import Tables


class Call(NamedTuple):
    """One call, with its answer as the tables have it."""

    callback: Callback
    arguments: Arguments
    answer: object
    settled: Reader = as_it_is
    """Does to an answer what the tables do, where they round and clip a point."""

    def again(self) -> object:
        """The answer that the callback gives now."""
        return self.settled(self.callback.ask(*self.arguments))


def count_cases(callback: Callback, step: Step) -> int:
    """How many cases a callback has in a step. For a constraint, that is at most."""
    match callback.role:
        case "controls":
            return len(step.states)
        case "terminal":
            return 0 if step.choices.stop_values is None else len(step.choices.stop_values)
        case "constraint":
            return len(step.choices.listing.controls)
        case "post_decision" | "paid":
            return step.pairs
        case "step" | "noise":
            return len(step.zs)
    return step.size if callback.role in ("transition", "reward") else 0


def cases_of(model: Model, callback: Callback, step: Step, which: Indices) -> tuple[Cases, Iterable[object]]:
    """Some of those cases, by their places, and the answers in the tables. Those are read only if wanted."""
    choices, listing = step.choices, step.choices.listing
    match callback.role:
        case "controls":
            answers = (STOP if listing.stops_in(i) else listing.controls_of(i) for i in which)
            return Cases(x=Coded(step.states, which)), answers
        case "terminal":
            _, ending, values = choices.split(np.arange(len(step.states)))
            return Cases(x=Coded(step.states, ending[which])), values[which].tolist()
        case "constraint":  # it is not asked about a control that an earlier one has closed
            number = model.choose.constraints.index(callback)
            first_failed = choices.closed.by.numbers(which) if choices.closed else np.full(len(which), np.inf)
            is_asked = first_failed >= number
            return listing.pairs.only(which[is_asked]), map(bool, first_failed[is_asked] > number)
        case "post_decision":
            return choices.pairs.only(which), (step.zs.at(z)[0] for z in step.zs_of(which))
        case "paid":
            return choices.pairs.only(which), step.paid(which).tolist()  # type: ignore[union-attr]
        case "step" | "noise":
            return step.zs.only(which), map(partial(step.drawn, model.monad), which.tolist())
    zs, chances, points = step.by_z.owners(which), step.chances, step.landing.points(which)
    arguments = step.zs.only(zs).arguments
    if chances.noise is not None:
        slots = which if chances.starts is None else which - step.by_z.bounds[zs] + chances.starts[zs]
        arguments["w"] = chances.noise.only(slots)
    if callback.role == "transition":
        return Cases(**arguments), map(points.item, range(len(which)))
    return Cases(**arguments, x_next=points), step.rewards(which).tolist()


def recorded(model: Model, callback: Callback, t: int, step: Step, which: Iterable[int]) -> Iterator[Call]:
    """The calls for some of a callback's cases in a step, by their places."""
    cases, answers = cases_of(model, callback, step, np.fromiter(which, np.int64))
    settled: Reader = as_it_is
    if (lattice := step.next.lattice) and callback is model.chance.outcome:
        settled = lattice.settled if model.chance.move else partial(model.monad.fmap, lattice.settled)
    leading = (t,) if "t" in callback.parameters else ()
    for *case, answer in zip(*cases.take(), answers, strict=True):
        answer = settled(answer) if callback.role == "step" else answer  # a user's monad keeps the raw one
        yield Call(callback, (*leading, *case), answer, settled)


def calls_in_steps(model: Model, tables: Tables, most: int, seed: int) -> Iterator[Call]:
    """A sample of at most about `most` calls of each callback that the steps and their ends are built from.

    They come in reverse order. A step that is shared was asked at its first t, and is asked here at its last.
    """
    if terminal := model.choose.terminal:
        for _, state in reversed(sample_places([len(tables.terminal)], most // 4 + 1, seed)):
            yield Call(terminal, (tables.spaces[-1].items[state],), tables.terminal.item(state))
    for callback in (callback for role in list(ROLES)[2:] for callback in model.in_roles(role)):
        # A dropped step is held to its checksum whenever it is built again, so one of them is enough.
        steps = tables.last_asked if callback.role in ("controls", "constraint") else tables.to_sample
        sizes = [count_cases(callback, step) for step, _ in steps]
        share = most if callback.role in ("transition", "reward") else most // 4 + 1
        if callback.gives_structures:  # a wide answer counts for more
            share = 2 * most // (sum(step.size for step, _ in steps) // max(sum(sizes), 1) + 4) + 2
        for which, places in groupby(reversed(sample_places(sizes, share, seed)), itemgetter(0)):
            step, t = steps[which]
            some, menu = [place for _, place in places], step.choices.controls.pool.items
            if callback.role == "controls" and step.choices.is_one_menu and is_unlisted(menu):
                yield from (_listing(callback, (t, step.states.items[state]), menu) for state in some)
            else:
                yield from recorded(model, callback, t, step, some)


def calls_around_steps(model: Model, tables: Tables, most: int, seed: int) -> Iterator[Call]:
    """The same for `initial_states`, `discount` and `states`."""
    states, initial = model.land
    if initial:
        yield Call(initial, (), tables.starts or tables.spaces[0].take(tables.initial))
    if discount := model.callbacks.get("discount"):
        for _, t in reversed(sample_places([model.horizon], most, seed)):
            yield Call(discount, (t,), model.objective.at(t).discount)
    if states:
        lists = max(most // 4 // max(*map(len, tables.spaces), 1), 1)
        for _, t in reversed(sample_places([len(tables.spaces)], lists, seed)):
            yield _listing(states, (t,), tables.spaces[t].items)


def _listing(callback: Callback, arguments: Arguments, items: Sequence[object]) -> Call:
    """A call of `states` or `controls`. Two grids or products are compared without being listed."""
    if not is_unlisted(items):
        return Call(callback, arguments, list(items))
    as_given = replace(callback, read=lambda answer: answer if is_unlisted(answer) else callback.read(answer))
    return Call(as_given, arguments, items)


def calls_about(model: Model, t: int, step: Step, pair: int, most: int) -> Iterator[Call]:
    """The calls that one pair rests on. A long list is left out, and of its transitions `most` are taken."""
    state, z = int(step.choices.state_of(pair)), step.z_of(pair)
    listed, row = step.choices.listing.pairs_of(state), step.by_z.span(z)
    places = {"post_decision": range(pair, pair + 1), "paid": range(pair, pair + 1)}
    places |= dict.fromkeys(["transition", "reward"], row[:: len(row) // most + 1])
    places |= {"controls": range(state, state + 1), "constraint": listed} if len(listed) <= most else {}
    places |= {model.chance.draw.role: range(z, z + 1)} if len(row) <= most or not model.chance.move else {}
    for callback in model.in_roles(*places):
        yield from recorded(model, callback, t, step, places[callback.role])
