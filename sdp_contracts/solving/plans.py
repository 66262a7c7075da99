"""Pick the backup for a problem, and gather what it decides into a plan."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.limits import require_memory
from sdp_contracts.base.types import Control, State, Values
from sdp_contracts.base.values import objects
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing import Decisions, Given, Picks, Stage, optimal_rule
from sdp_contracts.solving.induction import Backup, backwards
from sdp_contracts.solving.literal_rules import Mixed
from sdp_contracts.solving.picking import picks_for, wishes_of
from sdp_contracts.solving.reference import PolicySeq, Reference, nil
from sdp_contracts.steps import Domain, Step, Tables
from sdp_contracts.text.display import show

Method: TypeAlias = Literal["tabulated", "reference"]


class Plan(NamedTuple):
    """The fields of `Decisions`, each as a list by step. `values` has the terminal ones too."""

    values: list[Values]
    steps: list[Step]
    picks: list[Picks]
    worths: list[Values] | None = None

    @property
    def mixes(self) -> bool:
        """Whether any state picks among several controls at random."""
        return any(picks.odds is not None for picks in self.picks)


def plan(model: Model, domain: Domain, method: str, policy: Given | None = None) -> Plan:
    """The optimal plan, or with `policy` the values of those choices."""
    if method not in get_args(Method):
        raise ValueError(f"method must be 'tabulated' or 'reference', not {show(method)}")
    if method == "tabulated":
        return induct(model, domain, policy)
    require_closed(model, domain)
    return _gathered(domain.tables.terminal, backwards(LiteralBackup(model, domain, policy)))


def induct(model: Model, domain: Domain, policy: Given | None = None) -> Plan:
    """The plan from the tables, in floats where they will do."""
    require_closed(model, domain)
    tables, objective = domain.tables, model.objective
    rule, states = policy or optimal_rule(model, tables), sum(map(len, tables.spaces[:-1]))
    room = 12 * states + rule.room(tables)  # a value and a pair for each state
    require_memory(room, f"The solution of {model.name}")
    kind = objective.adds_in(tables.kinds | rule.kinds)
    traits = [each.meas._traits for each in objective.by_measure]
    if kind is not object and objective.has_matrices:
        with suppress(OverflowError), np.errstate(all="ignore"):
            backup = Backup(model, domain, rule, in_floats=True)
            ceiling = _largest_exact(model, tables) if kind is int else np.inf
            found = _gathered(backup.terminal(), map(partial(_below, ceiling), backwards(backup)))
            for t in range(len(found.values)) if kind is int and all(each.whole for each in traits) else ():
                found.values[t] = found.values[t].astype(np.int64)  # one at a time, to need no more memory
            return found
    return _gathered(tables.terminal, backwards(Backup(model, domain, rule)))


def _largest_exact(model: Model, tables: Tables) -> int:
    """The largest value from which a step's sums of whole numbers are still exact in floats."""
    ceiling: int = 2**52 // max(tables.widest, 1) // model.objective.growth - tables.largest
    if ceiling <= tables.largest:
        raise OverflowError
    return ceiling


def _below(ceiling: float, decided: Decisions) -> Decisions:
    """The decisions of a step, if floats have held its values."""
    values = decided.values
    if len(values) and not (-ceiling < values[values.argmin()] and values[values.argmax()] < ceiling):
        raise OverflowError
    return decided


def _gathered(terminal: Values, backwards: Iterable[Decisions]) -> Plan:
    steps = list(backwards)[::-1]
    worths = [step.worths for step in steps if step.worths is not None]
    values = [*(step.values for step in steps), terminal]
    return Plan(values, [each.step for each in steps], [each.picks for each in steps], worths or None)


def require_closed(model: Model, domain: Domain) -> None:
    """No solver can work if a false postulate leaves a usable state stuck, or leads out of the domain."""
    if domain.is_narrowed or not model.postulates:
        return
    viable = model.callbacks.get("viable") or model.callbacks.get("succs")
    reachable = model.callbacks.get("reachable") or model.callbacks.get("preds")
    for t, step in enumerate(domain.tables.steps):
        if viable and (stuck := domain.usable(t) & ~step.can_go_on(domain.viable[t + 1])).any():
            x = step.states.items[int(stuck.argmax())]
            text = f"By {viable.name}(), {show(x)} is viable at step {t}, but it has no feasible control."
            raise Violation(text, {"t": t, "x": x}, viable.location, _LAWS[viable.name])
        if reachable and (missed := step.image(domain.reachable[t]) & ~domain.reachable[t + 1]).any():
            x = step.next.items[int(missed.argmax())]
            text = f"{show(x)} is not reachable at step {t + 1}, but a control leads there."
            witness = {"t": t + 1, "x": x}
            raise Violation(
                f"By {reachable.name}(), {text}", witness, reachable.location, _LAWS[reachable.name]
            )


_LAWS = {"viable": "viableSpec1", "succs": "succsSpec2", "reachable": "reachableSpec1", "preds": "predsSpec1"}


class LiteralBackup(Backup):
    """The literal solver keeps its own values, so it takes none from the loop."""

    def __init__(self, model: Model, domain: Domain, policy: Given | None) -> None:
        super().__init__(model, domain, policy)
        self.policy = policy
        self.literal = Reference[State, Control](model, domain.is_widened or self.tables.has_intervals)
        self.ps: PolicySeq[State, Control] = nil(model.horizon)

    def step(self, t: int, later: Values) -> Decisions:
        stage, tail = Stage(self.model, self.domain, t, self.tables.steps[t], self.asking), self.ps
        xs = stage.step.states.take(deciding := self.domain.deciding(t))
        if self.policy is None:
            self.ps = tail.cons(self.literal.opt_ext(tail))
            wishes = wishes_of(stage.step.choices, deciding, [self.ps.head[x] for x in xs])
            step, picks = picks_for(stage, deciding, wishes)
        else:
            step, picks = self.policy.steps[t], self.policy.picks[t]
            self.ps = tail.cons(
                {x: Mixed.of(picks.by_control(i)) for x, i in zip(xs, deciding.tolist(), strict=True)}
            )
        values = np.zeros(len(step.states), object)
        values[deciding] = objects([self.literal.val(x, self.ps) for x in xs])
        if self.model.objective.is_shipped:
            return Decisions(values, step, picks)
        return Decisions(
            values, step, picks, np.concatenate([self._worths(each, tail) for each in stage.with_(step)])
        )

    def _worths(self, stage: Stage, tail: PolicySeq[State, Control]) -> Values:
        worths = np.zeros(stage.step.pairs, object)
        for pair in np.flatnonzero(stage.good).tolist():
            worths[pair] = self.literal.cval(*stage.step.pair(pair), tail)
        return worths
