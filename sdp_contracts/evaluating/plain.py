"""Ask a callback one case at a time, here or in workers."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from contextlib import AbstractContextManager
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

from sdp_contracts.base.columns import NotColumns, as_columns
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.limits import limit_transitions
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.stopwatch import timing
from sdp_contracts.base.types import Arguments, Indices, Some, State, Structure, Weight
from sdp_contracts.base.values import objects
from sdp_contracts.evaluating.batch import UNANSWERED, Answers, Batch, Cases
from sdp_contracts.evaluating.evaluator import Care, Evaluator
from sdp_contracts.evaluating.faults import Faults, blame_structure
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.callback import Reader
from sdp_contracts.monads.listing import listed
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.workers.pool import Workers
from sdp_contracts.workers.sharing import Sharing

_ON_ARRAYS = "Mark it @vectorized, and write it with NumPy: np.where for if, np.maximum for max."
_AS_PAIRS = "Mark it @vectorized, and return a list of (outcome, probability) pairs, which may hold arrays."
_ONE_MENU = "Return the same list in every state, and close controls with a @vectorized @constraint."


def timed(callback: Callback, cases: Cases | None = None) -> AbstractContextManager[None]:
    """For calls that are made one at a time. If they make the work slow, the user is told the cure."""
    cure = (
        _ONE_MENU if callback.role == "controls" else _AS_PAIRS if callback.gives_structures else _ON_ARRAYS
    )
    try:
        for name, argument in cases.arguments.items() if cases else ():
            as_columns([argument.item(0)], text=name != "x")
    except RecursionError:
        cure = "Keep in a state only what the future depends on."
    except NotColumns as error:
        kind = type(error.args[0]).__name__
        cure = f"Arrays cannot hold a {kind}, so use numbers or named tuples of numbers. {cure}"
    return timing(callback.name, "" if callback.on_arrays else cure)


def ask_one(callback: Callback, arguments: Arguments, read: Reader) -> tuple[Any, Any, Exception | None]:
    """Make one call, and read its answer at once. Returns the answer, what was read, and any error."""
    raw = UNANSWERED
    try:
        raw = callback.function(*arguments)
        return raw, read(raw), None
    except Exception as error:
        return raw, None, error


def size_of_answer(callback: Callback, arguments: Arguments) -> int:
    """How many items an answer has. A faulty one has none, and is blamed when it is really asked for."""

    def size(raw: object) -> int:
        return len(raw if isinstance(raw, Sized) else listed(raw, callback.name))  # type: ignore[arg-type]

    return ask_one(callback, arguments, size)[1] or 0


class _Share(NamedTuple):
    """The answers to consecutive calls. A call that gives a structure has a row of `values`."""

    values: list[State]
    faults: Faults
    sizes: Sequence[int] = ()
    weights: Sequence[Weight] = ()
    structures: Sequence[Structure] = ()
    first_of_each_type: dict[str, Arguments] = {}


class PlainEvaluator(Evaluator):
    """It can answer any batch. Calls that differ only in arguments that are never read are made once."""

    def __init__(self, model: Model, faults: Faults, care: Care, workers: Workers | None = None) -> None:
        super().__init__(model, faults, care)
        self.sharing = Sharing(workers)

    def applies(self, callback: Callback) -> bool:
        return True

    def answers(self, callback: Callback, batch: Batch) -> Answers:
        with timed(callback, batch.cases):
            return self._answers(callback, batch)

    def _answers(self, callback: Callback, batch: Batch) -> Answers:
        arguments = {name: batch.argument(name) for name in callback.parameters[len(batch.leading) :]}
        ask = partial(_structures, self.model) if callback.gives_structures else _values

        def asked(which: Some) -> list[_Share]:
            columns = [argument.take(which) for argument in arguments.values()]
            return self.sharing.run(callback.name, ask, (callback, batch.leading), *columns)

        if repeats := self._repeats(callback, arguments):
            shares = asked(repeats[0])
            if not any(share.faults.smallest for share in shares):
                return self._joined(callback, batch, shares, repeats[1])
        # After a fault every call is made, so that each is blamed and counted.
        return self._joined(callback, batch, asked(slice(None)), None)

    def _repeats(self, callback: Callback, arguments: dict[str, Coded]) -> tuple[Indices, Indices] | None:
        """The calls that are worth making, and each call's place among them. None if that saves nothing."""
        follows_from_the_rest = {"x_next"} if self.model.chance.one_point_a_call else set()
        if not (callback.unread & arguments.keys()) - follows_from_the_rest:
            return None
        read = [argument.keys() for name, argument in arguments.items() if name not in callback.unread]
        first, places = distinct_rows(read, len(next(iter(arguments.values()))))
        return (first, places) if len(first) < len(places) else None

    def _joined(
        self, callback: Callback, batch: Batch, shares: list[_Share], places: Indices | None
    ) -> Answers:
        """The answers to the whole batch. `places` are as `_repeats` gives them."""
        for share in shares:
            self.faults.absorb(share.faults)
        pool = Pool(_whole([share.values for share in shares]))
        if not callback.gives_structures:
            return Answers(batch, Coded(pool, places))
        rows = Rows.of_sizes(_whole([share.sizes for share in shares]))
        weights = _whole([share.weights for share in shares]) if self.model.monad.has_weights else None
        structures = None if self.model.monad.is_flat else objects(_whole([s.structures for s in shares]))
        firsts = {kind: call for share in shares[::-1] for kind, call in share.first_of_each_type.items()}
        if places is None:
            return Answers(batch.with_rows(rows), Coded(pool), weights, structures, firsts)
        entries: Any = rows.entries(places)
        weights = weights and objects(weights)[entries].tolist()
        structures = None if structures is None else structures[places]
        return Answers(batch.with_rows(rows.take(places)), Coded(pool, entries), weights, structures, firsts)


def _whole(parts: list[Sequence[Any]]) -> Sequence[Any]:
    return parts[0] if len(parts) == 1 else list(chain.from_iterable(parts))


def _values(callback: Callback, leading: Arguments, *columns: Sequence[object]) -> _Share:
    """The answer to each call. One that raises is blamed, and left `UNANSWERED`."""
    values, faults = list[object](), Faults()
    answers = map(callback.function, *map(repeat, leading), *columns)  # far quicker than a loop
    if callback.role == "controls":  # a generator, or a list that is filled anew, must be read at once
        answers = map(callback.read, answers)
    while len(values) < len(columns[0]):
        try:
            values.extend(answers)
            if len(values) < len(columns[0]):  # the callback raised StopIteration, which `extend` swallows
                values.append(callback.function(*leading, *(column[len(values)] for column in columns)))
        except Exception as error:
            faults.blame_crash(callback, (*leading, *(column[len(values)] for column in columns)), error)
            values.append(UNANSWERED)
    return _Share(values, faults)


def _structures(model: Model, callback: Callback, leading: Arguments, *columns: Sequence[object]) -> _Share:
    """The outcomes of each call. One that raises, or cannot be read, is blamed and has none."""
    outcomes, weights, structures = list[State](), list[Weight](), list[Structure]()
    sizes, faults, firsts = list[int](), Faults(), dict[type, Arguments]()
    read_into, is_flat = model.monad.read, model.monad.is_flat

    def read(raw: object) -> None:
        read_into(raw, outcomes, weights)

    for arguments in zip(*map(repeat, leading), *columns, strict=False):
        size = len(outcomes)
        raw, _, error = ask_one(callback, arguments, read)
        if error is not None:
            del outcomes[size:], weights[size:]
            blame_structure(model, faults, arguments, raw, error)
        elif type(raw) not in firsts:
            firsts[type(raw)] = arguments
        if not is_flat:
            structures.append(raw)
        sizes.append(len(outcomes) - size)
        if size > 1 << 20:
            limit_transitions(len(outcomes))
    by_name = {kind.__qualname__: arguments for kind, arguments in firsts.items()}  # not every type pickles
    return _Share(outcomes, faults, sizes, weights, structures, by_name)
