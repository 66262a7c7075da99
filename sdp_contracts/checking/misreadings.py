"""Look for answers that are valid as they are read, and were probably meant to be read otherwise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from sdp_contracts.base.errors import ModelWarning, Violation
from sdp_contracts.base.types import Arguments
from sdp_contracts.base.values import is_float
from sdp_contracts.grids.lattice import lattice_of
from sdp_contracts.model import Model, as_it_is
from sdp_contracts.monads.weighted import read_pairs
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.maximising import ONLY_CHOOSES, asked_max
from sdp_contracts.spaces import Pool
from sdp_contracts.steps import Tables
from sdp_contracts.text.display import call, show


def bare_strings(model: Model, tables: Tables) -> Iterator[ModelWarning]:
    """A string is a collection of letters, which "LR" means to be and ("retire") does not."""
    given = ((text, *source) for text, source in tables.faults.doubtful.items() if isinstance(text, str))
    for text, member, arguments in chain(given, _spelt_out_outcomes(model, tables)):
        lists = (
            [s.choices.controls.pool.specimens for s in tables.distinct()]
            if member == "controls"
            else [s.specimens for s in _pools_of_outcomes(tables, member)]
        )
        is_word = len(set(text)) < len(text) or (not text.isupper() and list(text) != sorted(text))
        if is_word or any(isinstance(item, str) and len(item) > 1 for items in lists for item in items):
            message = (
                f"{call(member, model.callbacks[member].case(arguments))} returned the string {show(text)}, "
                f"which is read as its letters {show(list(dict.fromkeys(text)))}.\n"
                f"For the one item, return [{show(text)}]. For the letters, return list({show(text)})."
            )
            yield ModelWarning("bare-string", message, model.where(member))
            return


def _pools_of_outcomes(tables: Tables, member: str) -> set[Pool]:
    if member != "noise":
        return set(tables.spaces)
    return {step.disturbances for step, _ in tables.to_sample}


def _spelt_out_outcomes(model: Model, tables: Tables) -> Iterator[tuple[str, str, Arguments]]:
    """Strings that `step` or `noise` returns. It is asked again only where its outcomes are all letters."""
    draw = model.chance.draw
    if model.monad.has_weights or model.monad.is_certain or not model.monad.is_flat:
        return
    if not any(any(map(_is_a_letter, pool.specimens)) for pool in _pools_of_outcomes(tables, draw.name)):
        return
    rows = ((t, step, z) for step, t in tables.to_sample for z in range(len(step.zs)))
    for t, step, z in islice(rows, 20_000):
        if len(ws := step.ws(z)) > 1 and all(map(_is_a_letter, ws)):
            origin = t, *step.zs.at(z)
            if isinstance(text := draw.ask(*origin, then=as_it_is), str):
                yield text, draw.name, origin


def _is_a_letter(value: object) -> bool:
    return isinstance(value, str) and len(value) == 1


def ignored_interpolation(model: Model, tables: Tables) -> Iterator[ModelWarning]:
    """Only `states` interpolates. To use the states' own grid as controls, or as starts, is no mistake."""
    lattices = (space.lattice for space in set(tables.spaces) if space.lattice)
    of_states = {axis.values for lattice in lattices for axis, _ in lattice.between}
    for answer, (member, arguments) in tables.faults.doubtful.items():
        lattice = lattice_of(answer)
        if lattice and any(axis.values not in of_states for axis, _ in lattice.between):
            advice = "List every control to try" if member == "controls" else "Return it from states()"
            message = (
                f"{call(member, model.callbacks[member].case(arguments))} returned {show(answer)}, "
                "but only its points are used. Nothing between them is tried.\n"
                f"{advice}, and leave interpolate=True out here."
            )
            yield ModelWarning("ignored-interpolation", message, model.where(member))
            return


def ignored_max(subject: Subject) -> Iterator[ModelWarning]:
    """With ArgmaxSpec postulated, `argmax` alone decides. A `max` that no control attains is then lost."""
    model, steps = subject.model, subject.tables.steps
    if "ArgmaxSpec" not in model.postulates or not {"max", "argmax"} <= model.callbacks.keys():
        return
    zero = model.objective.zero
    for t, state in subject.usable_points(20):
        x = steps[t].states.items[state]
        ys = tuple(map(steps[t].choices.control, subject.domain.good_pairs(t, state)))
        top = zero
        with suppress(Violation):  # the solver will report it
            top = asked_max(model, t, x, ys, [zero] * len(ys)) if ys else zero
        if not model.objective.ties(top, zero):
            message = (
                f"{call('max', {'t': t, 'x': x, 'f': dict.fromkeys(ys, zero)})} returned {show(top)}, which "
                f"no control attains, and so has no effect.\n"
                f"{ONLY_CHOOSES} Postulating ArgmaxSpec cannot help."
            )
            yield ModelWarning("unused-member", message, model.where("max"))
            return


def swapped_pairs(model: Model, tables: Tables) -> Iterator[ModelWarning]:
    """[(0.4, True), (0.6, False)] is valid, and means 0.4 for sure. Any other swap breaks a law."""
    if not model.monad.weights_add_up:
        return
    draw = model.chance.draw
    for origin in _sure_fractions(tables):
        outcomes, weights = list[Any](), list[Any]()
        draw.ask(*origin, then=partial(read_pairs, elements=outcomes, weights=weights))
        are_chances = all(is_float(a) and 0 <= a <= 1 for a in outcomes) and math.isclose(sum(outcomes), 1)
        if are_chances and not any(map(is_float, weights)):
            message = (
                f"{call(draw.name, draw.case(origin))} returned "
                f"{show(list(zip(outcomes, weights, strict=True)))}, which is read as the outcome "
                f"{show(outcomes[weights.index(1)])} for sure.\n"
                "Are the pairs in the wrong order? The outcome comes first, and then its probability."
            )
            yield ModelWarning("swapped-pairs", message, draw.location)
            return


def _sure_fractions(tables: Tables) -> Iterator[Arguments]:
    """Some cases of the first steps whose only outcome lies between 0 and 1."""
    for t, step in enumerate(tables.steps[:3]):
        if not step.keeps_ws:  # a dropped step is not worth building again
            continue
        sure = np.flatnonzero(step.transitions(slice(10_000)).rows.sizes == 1)
        for z in sure[:: len(sure) // 10 + 1].tolist():
            if is_float(w := step.ws(z)[0]) and 0 < w < 1:
                yield t, *step.zs.at(z)
