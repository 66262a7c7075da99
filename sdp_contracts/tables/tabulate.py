"""The one pass over the user's callbacks that both the checks and the fast solver rely on.

States come first, then transitions, then rewards, so an oversized problem is refused as early as can be.
"""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.display import show
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.options import progress, within
from sdp_contracts.base.values import Array
from sdp_contracts.tables import hints
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.moves import Assembly, joined
from sdp_contracts.tables.recall import Recall, by_source
from sdp_contracts.tables.rewards import ask_rewards, ask_terminal
from sdp_contracts.tables.scout import scout
from sdp_contracts.tables.spaces import Lister, Menu
from sdp_contracts.tables.spread import Spreader
from sdp_contracts.tables.stage import Stage, Tables
from sdp_contracts.tables.steps import PIECE, Piece, ask_all_steps, ask_steps, limit_transitions
from sdp_contracts.tables.timeless import ignores_t
from sdp_contracts.workers.pool import pool


def tabulate(model: Model, names: Set[str]) -> Tables:
    """`names` are those that the model's code mentions. Faults are recorded in the result, not raised."""
    if ready := getattr(model.context, "_tables_from_arrays", None):
        tables: Tables = ready(model)
        return tables
    with pool() as workers:
        return _Tabulation(model, names, Spreader(workers)).run()


def limit_values(size: int) -> None:
    within("max_values", size, "The problem has more than {} states, counted over all its steps.")


class _Tabulation:
    def __init__(self, model: Model, names: Set[str], spreader: Spreader) -> None:
        self.model, self.spreader, self.tables = model, spreader, Tables()
        self.faults = self.tables.faults
        self.tables.timeless = frozenset(
            member
            for member in ("states", "controls", "step", "reward")
            if ignores_t(model.callbacks.get(member), names)
        )
        self.timeless = self.tables.timeless.__contains__
        self.lister = Lister(model, self.faults, self.timeless)
        self.explored = "states" not in model.callbacks
        self.stored = 0
        self.origins: dict[Stage, Array] = {}
        self.answer_kinds: set[str] = set()

    def run(self) -> Tables:
        self.states()
        if not self.faults.gaps:
            self.transitions()
            self.rewards()
            if len(self.tables.stages) == self.model.horizon:
                self.tables.terminal = ask_terminal(self.model, self.faults, self.tables.spaces[-1].items)
        return self.tables

    def states(self) -> None:
        model, spaces, size = self.model, self.tables.spaces, 0
        for t in range(0 if self.explored else model.horizon + 1):
            spaces.append(spaces[0] if t and self.timeless("states") else self.lister.space("states", t))
            if t == 0 and self.timeless("states"):
                limit_values(len(spaces[0]) * (model.horizon + 1))
            limit_values(size := size + len(spaces[t]))
        if self.explored:
            spaces.append(self.lister.space("initial_states"))
        self.tables.initial = np.arange(len(spaces[0]))
        if "initial_states" in model.callbacks and not self.explored and not self.faults.gaps:
            initial = self.lister.ask(self.lister.states, "initial_states")
            self.faults.asked["initial_states"] += len(initial)
            if spaces[0].tagged:
                self.lister.states.twins([*spaces[0].items, *initial], lambda _: ("initial_states", ()))
            for x in initial:
                if x not in spaces[0].index:
                    self.faults.add("stateSpec", "initial_states", {"x": x}, partial(self.not_a_state, x))
            self.tables.initial = np.array([spaces[0].index.get(x, 0) for x in initial], np.int64)

    def not_a_state(self, x: Any) -> Violation:
        text = f"yields {show(x)}, which is not in states(0).\nStart somewhere else, or widen states()."
        return self.model.violation("initial_states", {}, text, {"x": x})

    def transitions(self) -> None:
        spaces, stages = self.tables.spaces, self.tables.stages
        shifting = self.explored or len(set(spaces[:-1])) > 1
        if shifting and self.timeless("controls"):
            self.lister.known_controls = {}
        recall = (
            Recall()
            if self.timeless("step") and (shifting or len(set(spaces)) > 1 or not self.timeless("controls"))
            else None
        )
        built: dict[tuple[Any, ...], Stage] = {}
        size, scouted = len(spaces[0]), 0
        for t in range(self.model.horizon):
            if len(self.lister.known_controls or ()) > 100_000 and not (recall and recall.useful):
                self.lister.known_controls = None
            menu = self.lister.menu(t, spaces[t], self.stored)
            following = None if self.explored else spaces[t + 1]
            key = menu.by_state, following
            if not (self.timeless("step") and key in built):
                origins = recall.origins(t, menu) if recall and not self.faults.gaps else None
                assembly = Assembly(self.lister, t, menu, following, self.stored)
                built[key] = _reusing(
                    assembly.stage(self.pieces(t, menu, origins), origins is not None), built.get(key)
                )
                self.stored = assembly.stored
                if origins is not None:
                    self.origins[built[key]] = origins
            stages.append(built[key])
            if self.explored:
                spaces.append(stages[t].next)
                limit_values(size := size + len(spaces[-1]))
                if self.faults.gaps:  # what lies beyond a fault would only add noise
                    break
                if t >= scouted and not self.spreader.pool:
                    scouted = scout(self.model, t + 1, spaces[-1].items, len(spaces[t]))

    def pieces(self, t: int, menu: Menu, origins: Array | None) -> Iterator[tuple[Array, Piece]]:
        fresh = np.arange(len(menu.controls)) if origins is None else np.flatnonzero(origins < 0)
        batch = PIECE // 4 * self.spreader.batch
        for start in range(0, len(fresh), batch):
            progress("Asking step", self.share(t, "step", start / len(fresh)))
            pairs = fresh[start : start + batch]
            xs, ys = menu.pairs(pairs)
            shares: Any = [ask_steps(self.model, t, xs, ys)]
            if self.spreader.pool:
                shares = self.spreader.run(ask_all_steps, (self.model, t), xs, ys)
            done = 0
            for piece in (piece for share in shares for piece in share):
                for kind, row in piece.kinds.items():
                    self.step_annotation(kind, t, xs[done + row], ys[done + row])
                yield pairs[done : done + len(piece.sizes)], piece
                done += len(piece.sizes)
        for step, pairs, rows in by_source(origins) if origins is not None else ():
            old = self.tables.stages[step]
            entries = old.by_pair.entries(rows)
            weights = None if old.weight is None else old.weight[entries]
            own = None if old.structures is None else old.structures[rows]
            outcomes = old.next.array[old.target[entries]].tolist()
            yield pairs, Piece(old.by_pair.sizes[rows], outcomes, weights, own, Faults(), {})

    def step_annotation(self, kind: str, *arguments: Any) -> None:
        """The answer itself may have been used up, or stayed in a worker, so it is asked for again."""
        step = self.model.callbacks["step"]
        if kind not in self.answer_kinds:
            self.answer_kinds.add(kind)
            if hints.returned(step) is not Any:
                try:
                    answer = step(*arguments)
                except Exception as error:
                    crash = partial(self.model.crash, "step", arguments, error)
                    self.faults.add("totalitySpec", "step", self.model.case("step", *arguments), crash)
                else:
                    self.lister.annotation("stepSpec", "step", arguments, answer)

    def share(self, t: int, member: str, of_step: float) -> float:
        once = self.timeless(member) and not self.explored and t == 0
        return of_step if once else (t + of_step) / self.model.horizon

    def rewards(self) -> None:
        stages, self.stored = self.tables.stages, 0
        done: dict[Stage, Stage] = {}
        by_target: dict[int, Array] = {}
        for t, stage in enumerate(stages):
            if self.timeless("reward") and stage in done:
                stages[t] = done[stage]
                continue
            if not (self.timeless("reward") and id(stage.target) in by_target):
                limit_transitions(self.stored + len(stage.target))
                self.stored += len(stage.target)
                by_target[id(stage.target)] = self.stage_rewards(t, stage)
            stages[t] = done[stage] = replace(stage, reward=by_target[id(stage.target)])

    def stage_rewards(self, t: int, stage: Stage) -> Array:
        origins = self.origins.get(stage) if self.timeless("reward") and not self.faults.gaps else None
        rows, parts, places = stage.by_pair, [], []
        fresh = None if origins is None else rows.entries(np.flatnonzero(origins < 0))
        size, batch = len(stage.target if fresh is None else fresh), PIECE * self.spreader.batch
        for start in range(0, size, batch):
            progress("Asking reward", self.share(t, "reward", start / size))
            entries = (
                slice(start, min(start + batch, size)) if fresh is None else fresh[start : start + batch]
            )
            for array, faults in self.spreader.run(ask_rewards, (self.model, t), *_cases(stage, entries)):
                parts.append(array)
                self.faults.absorb(faults)
        self.faults.asked["reward"] += size
        if origins is None:
            return joined(parts, np.int64)
        places.append(fresh)
        for step, pairs, old_rows in by_source(origins):
            old = self.tables.stages[step]
            parts.append(old.reward[old.by_pair.entries(old_rows)])
            places.append(rows.entries(pairs))
        return joined(parts, np.int64)[np.argsort(joined(places, np.int64), kind="stable")]


def _cases(stage: Stage, entries: slice | Array) -> tuple[list[Any], list[Any], list[Any]]:
    """The x, y and x_next of these transitions."""
    if isinstance(entries, slice):
        first, last = stage.by_pair.owner([entries.start, entries.stop - 1])
        pairs = np.arange(first, last + 1)
        repeats = np.diff(
            np.minimum(np.maximum(stage.by_pair.bounds[first : last + 2], entries.start), entries.stop)
        )
    else:
        pairs, repeats = np.unique(stage.by_pair.owner(entries), return_counts=True)
    xs, ys = stage.states.array[stage.by_state.owner(pairs)], stage.controls[pairs]
    return (
        xs.repeat(repeats).tolist(),
        ys.repeat(repeats).tolist(),
        stage.next.array[stage.target[entries]].tolist(),
    )


def _reusing(stage: Stage, last: Stage | None) -> Stage:
    """Where only the weights change with t, share the outcomes, and so rewards that ignore t."""
    if (
        last is None
        or last.next is not stage.next
        or not np.array_equal(last.target, stage.target)
        or not np.array_equal(last.by_pair.bounds, stage.by_pair.bounds)
    ):
        return stage
    return replace(stage, target=last.target, by_pair=last.by_pair)
