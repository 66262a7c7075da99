"""The loop that calls `step`, here or in a worker. It only collects; answers are then judged as arrays."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.display import described, show
from sdp_contracts.base.errors import LimitExceeded, Violation
from sdp_contracts.base.listing import listed
from sdp_contracts.base.options import within
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.source import is_ours
from sdp_contracts.base.values import Array, number_array, objects
from sdp_contracts.monads import identity
from sdp_contracts.monads.flat import FlatMonad, distinct
from sdp_contracts.monads.weighted import InvalidWeights, WeightedMonad
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.model import Model

PIECE = 1 << 14
"""Transitions held as Python objects at one time."""


class Piece(NamedTuple):
    """The possible outcomes of consecutive pairs. A faulty pair has none."""

    sizes: Array
    outcomes: list[Any]
    weights: Array | None
    structures: Array | None
    faults: Faults
    kinds: dict[str, int]
    """For each type of answer, the first pair that gave one."""


def ask_steps(model: Model, t: int, xs: Sequence[Any], ys: Sequence[Any]) -> Iterator[Piece]:
    step, monad = model.callbacks["step"], model.monad
    if monad == identity:
        yield _ask_next_states(model, t, xs, ys)
        return
    pairs, done = zip(xs, ys, strict=True), 0
    while done < len(xs):
        outcomes: list[Any] = []
        weights: list[Any] = []
        structures: dict[int, Any] = {}
        ends, faults, kinds, last = [0], Faults(), dict[str, int](), None
        read = monad.read if isinstance(monad, FlatMonad) else partial(_read_own, model, structures, ends)
        for x, y in pairs:
            raw = _UNANSWERED
            try:
                raw = step(t, x, y)
                read(raw, outcomes, weights)
                if type(raw) is not last:
                    last = type(raw)
                    kinds.setdefault(last.__qualname__, len(ends) - 1)
            except LimitExceeded:
                raise
            except Exception as error:
                del outcomes[ends[-1] :], weights[ends[-1] :]
                _blame_step(model, faults, (t, x, y), raw, error)
            ends.append(size := len(outcomes))
            if size > PIECE or len(ends) > PIECE:
                break
        rows, array = Rows(np.array(ends)), None
        sizes = rows.sizes
        if isinstance(monad, WeightedMonad):
            types = set(map(type, weights))
            array, broken = number_array(weights, types)
            here = partial(_pair, t, xs, ys, done)
            keep = screen_weights(model, faults, rows, array, weights, types, broken, here)
            if keep is not None:
                outcomes, array = list(compress(outcomes, keep.tolist())), array[keep]
                sizes = rows.reduce(np.add, keep.astype(np.int64), 0)
        own = None if isinstance(monad, FlatMonad) else objects([structures.get(i) for i in range(len(rows))])
        yield Piece(sizes, outcomes, array, own, faults, kinds)
        done += len(rows)


def _ask_next_states(model: Model, t: int, xs: Sequence[Any], ys: Sequence[Any]) -> Piece:
    """With one transition to a pair, reading each answer as a structure would cost more than asking."""
    step, faults, answers = model.callbacks["step"], Faults(), list[Any]()
    pairs, sizes = zip(xs, ys, strict=True), np.ones(len(xs), np.int64)
    while len(answers) < len(xs):
        try:
            for x, y in pairs:
                answers.append(step(t, x, y))
        except Exception as error:
            _blame_step(model, faults, (t, x, y), _UNANSWERED, error)
            sizes[len(answers)] = 0
            answers.append(_UNANSWERED)
    types = list(map(type, answers))
    rows = {kind.__qualname__: types.index(kind) for kind in set(types)}
    kinds = {kind: row for kind, row in sorted(rows.items()) if sizes[row]}
    return Piece(sizes, answers if sizes.all() else list(compress(answers, sizes)), None, None, faults, kinds)


def ask_all_steps(model: Model, t: int, xs: Sequence[Any], ys: Sequence[Any]) -> list[Piece]:
    pieces, size = [], 0
    for piece in ask_steps(model, t, xs, ys):
        pieces.append(piece)
        limit_transitions(size := size + len(piece.outcomes))
    return pieces


def limit_transitions(size: int) -> None:
    within("max_transitions", size, "The problem has more than {} transitions to store.")


_UNANSWERED: Any = object()


def _pair(t: int, xs: Sequence[Any], ys: Sequence[Any], first: int, row: int) -> tuple[Any, ...]:
    return t, xs[first + row], ys[first + row]


def _read_own(
    model: Model, structures: dict[int, Any], ends: list[int], raw: Any, outcomes: list[Any], _: list[Any]
) -> None:
    outcomes += distinct(listed(model.monad.support(raw), "step"))
    structures[len(ends) - 1] = raw


def _blame_step(model: Model, faults: Faults, arguments: tuple[Any, ...], raw: Any, error: Exception) -> None:
    case, monad = model.case("step", *arguments), model.monad
    if isinstance(error, InvalidWeights):
        _blame_weights(model, faults, arguments, str(error))
    elif raw is _UNANSWERED or (isinstance(monad, FlatMonad) and not _raised_by_us(error)):
        faults.add("totalitySpec", "step", case, partial(model.crash, "step", arguments, error))
    else:
        expects = monad.expects if isinstance(monad, FlatMonad) else f"a structure of {type(monad).__name__}"

        def explain() -> Violation:
            text = f"returned {show(raw)}, which cannot be read ({described(error)}).\nReturn {expects}."
            return model.violation("step", case, text)

        faults.add("stepSpec", "step", case, explain)


def _raised_by_us(error: Exception) -> bool:
    """As opposed to by the body of a generator that we were reading."""
    return all(is_ours(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))


def _blame_weights(
    model: Model, faults: Faults, arguments: tuple[Any, ...], objection: str, gap: bool = True
) -> None:
    case, advice = model.case("step", *arguments), getattr(model.monad, "advice", "Correct the weights.")
    text = f"is invalid: {objection}.\n{advice}"
    faults.add("probSpec", "step", case, partial(model.violation, "step", case, text), gap)


def screen_weights(
    model: Model,
    faults: Faults,
    rows: Rows,
    weights: Array,
    raw: Any,
    kinds: set[type],
    broken: Any,
    arguments: Callable[[int], tuple[Any, ...]],
) -> Array | None:
    """Record each invalid row. Returns which entries are possible outcomes, or None if all are."""
    monad = model.monad
    assert isinstance(monad, WeightedMonad)
    valid, keep = monad.plainly_valid(weights, rows, kinds), weights > 0
    if len(broken):
        valid[rows.owner(broken)] = False
    for row in np.flatnonzero(~valid).tolist():
        span = rows[row]
        if objection := monad.objection(list(raw[span])):
            # A postulate can excuse a sum that is off, but not weights that make no sense.
            usable = "probSpec" in model.postulates and " sum to " in objection and keep[span].any()
            _blame_weights(model, faults, arguments(row), objection, gap=not usable)
            keep[span] &= usable
    return None if keep.all() else keep
