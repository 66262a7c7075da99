"""Prove measMon for 1, 2, 3, ... outcomes, with symbolic values and symbolic weights.

First the score is shown not to depend on the order of the outcomes, so they can be taken as sorted. Any
f <= g is then a chain of three kinds of move: one outcome rises short of the next, it rises onto the next and
merges with it, or it splits off from an outcome that it had merged with. Each is shown not to lower the
score.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise, permutations, product
from typing import Any

import z3

from sdp_contracts.auditing.falls import Judge
from sdp_contracts.auditing.proof.interrupts import deferring_ctrl_c
from sdp_contracts.auditing.proof.stand_ins import Outcomes, standing_in, uses_arrays
from sdp_contracts.auditing.proof.symbols import Executor, NoProof, Path, Symbol
from sdp_contracts.auditing.witness import Fall, replaced
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Structure, Value, Weight
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.evidence import Evidence, Status
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import count

MOST = 6
"""Outcomes. Every order of them is run, so the work grows as their factorial."""


def with_proof(subject: Subject, judge: Judge, sampled: Evidence, most: int = MOST) -> Evidence:
    """The evidence, with how far a proof got. Raises a counterexample that the real function confirms."""
    model, reason, proved = subject.model, "", 0
    needed = 1 if model.monad.is_certain else math.inf
    if subject.is_problem:
        needed = max(subject.tables.widest, 1)
    try:
        if model.objective.algebra or not model.monad.is_shipped or "probSpec" in model.postulates:
            raise NoProof("it needs numbers, a shipped monad and valid weights")
        if subject.is_problem and _hands_over_ints(subject) and uses_arrays(judge.probe.function):
            raise NoProof("the rewards are ints, and NumPy computes otherwise on those than on the reals")
        with quietly(), deferring_ctrl_c() as heed:
            prover = _Prover(judge, Executor(subject.profile.proof, heed))
            while proved < min(needed, most):
                progress("Proving", proved / min(needed, most))
                prover.prove(proved + 1)
                proved += 1
    except NoProof as obstacle:
        reason = str(obstacle)
    proved = proved if proved >= min(needed, 2) else 0
    text = f"proved over the reals for up to {count(proved, 'outcome')}" if proved else f"no proof: {reason}"
    if subject.is_problem and proved >= needed:
        return sampled._replace(
            status=Status.PROVED, message=f"{text}, and no step has more", proved_up_to=proved
        )
    if proved and proved < needed:
        text += f", but a step has {needed:,}" if subject.is_problem else ", and sampled beyond"
        text += f" (no proof for {proved + 1}: {reason})" if reason else ""
    return sampled._replace(message="; ".join(filter(None, [text, sampled.message])), proved_up_to=proved)


def _hands_over_ints(subject: Subject) -> bool:
    rewards = [array for step in subject.tables.distinct() for array in step.pays]
    return any(a.dtype.kind == "i" or (a.dtype == object and int in map(type, a)) for a in rewards)


class _Prover:
    def __init__(self, judge: Judge, executor: Executor) -> None:
        self.judge, self.probe, self.monad, self.executor = judge, judge.probe, judge.probe.monad, executor
        self.merges = self.monad.has_weights
        self.v, self.p = (
            [z3.Real(f"{name}{i}", self.executor.context) for i in range(MOST)] for name in "vp"
        )
        self.paths: dict[int, list[Path]] = {}
        """For each number of outcomes, the ways through the measure when they come sorted."""

    def prove(self, n: int) -> None:
        v, p = self.v[:n], self.p[:n]
        assumed = [*self.ascending(v), *self.valid(p)]
        with standing_in(self.probe.function):
            self.paths[n] = list(self.executor.paths(partial(self.run, v, p), assumed))
        self.require_faithful(n)
        for facts, lows, highs, before, after in self.moves(n):
            for a, b in product(self.instances("a", *before), self.instances("b", *after)):
                self.refute(
                    [*facts, *self.valid(p), *a.conditions, *b.conditions], a.result - b.result, lows, highs
                )
        with standing_in(self.probe.function):
            for order in list(permutations(range(n)))[1:]:
                shuffled = partial(self.run, [v[i] for i in order], [p[i] for i in order])
                for path in list(self.executor.paths(shuffled, assumed)):
                    self.require_same(path, self.paths[n], assumed)

    def run(self, values: Sequence[Any], weights: Sequence[Weight]) -> Any:
        """The measure of the structure with these terms in it."""
        symbols = [[Symbol(self.executor, term) for term in terms] for terms in (values, weights)]
        if not self.monad.has_weights:
            return self.probe.function(self.monad.build(symbols[0], ()))
        structure = self.monad.ret(0)
        structure._weights = Outcomes(*symbols)
        return self.probe.function(structure)

    def ascending(self, values: Sequence[Any]) -> list[Any]:
        real, low, high = self.executor.real, self.probe.low, self.probe.high
        facts = [a < b if self.merges else a <= b for a, b in pairwise(values)]
        return (
            facts
            + ([values[0] >= real(low)] if low > -math.inf else [])
            + ([values[-1] <= real(high)] if high < math.inf else [])
        )

    def valid(self, weights: Sequence[Weight]) -> list[Any]:
        if not self.monad.has_weights:
            return []
        return [
            *(p > 0 for p in weights),
            *([sum(weights) == 1] if self.monad.weights_add_up else [p <= 1 for p in weights]),
        ]

    def moves(self, n: int) -> Iterator[tuple[list[Any], list[Any], list[Any], Any, Any]]:
        """Each move's premises, the values before and after, and the two structures as (values, weights)."""
        v, p, risen = self.v[:n], self.p[:n], z3.Real("risen", self.executor.context)
        for i in range(n):
            higher = replaced(v, i, risen)
            yield [*self.ascending(v), *self.ascending(higher), risen > v[i]], v, higher, (v, p), (higher, p)
        if not self.merges:
            return
        for i in range(n - 1):
            both = p[i] + p[i + 1] if self.monad.weights_add_up else z3.If(p[i] > p[i + 1], p[i], p[i + 1])
            merged = [*p[:i], both, *p[i + 2 :]]
            yield self.ascending(v), v, replaced(v, i, v[i + 1]), (v, p), ([*v[:i], *v[i + 1 :]], merged)
            yield self.ascending(v), replaced(v, i + 1, v[i]), v, ([*v[: i + 1], *v[i + 2 :]], merged), (v, p)

    def instances(self, tag: str, values: list[Any], weights: list[Weight]) -> list[Path]:
        """The paths on a sorted structure of these terms."""
        given = [*zip(self.v, values, strict=False), *zip(self.p, weights, strict=False)]
        return [self.renamed(path, given, tag) for path in self.paths[len(values)]]

    def renamed(self, path: Path, given: list[tuple[Any, Any]], tag: str) -> Path:
        """The path with these terms put in, and with square roots of its own."""
        given = [*given, *((root, z3.Real(f"{root}{tag}", self.executor.context)) for root in path.roots)]
        return Path(
            tuple(z3.substitute(fact, *given) for fact in path.conditions),
            z3.substitute(path.result, *given),
            (),
        )

    def refute(self, facts: list[Any], fall: Any, lows: list[Value], highs: list[Value]) -> None:
        """Show that the fall cannot be above 0. If it can, replay the case on the real function."""
        answer, solver = self.executor.solve(*facts, fall > 0)
        if answer == z3.unsat:
            return
        if answer != z3.sat:
            raise NoProof("z3 could not decide a case within its budget")
        weights = self.p[: len(lows)]
        plain = [*(p >= 1e-4 for p in weights), *(z3.And(v >= -1000, v <= 1000) for v in (*lows, *highs))]
        for wishes in ([*plain, fall > 0.01], [*plain, fall > 1e-5], [fall > 1], []):
            answer, clearer = self.executor.solve(*facts, *wishes) if wishes else (z3.sat, solver)
            if answer == z3.sat:
                odds, before, after = (
                    [_float(clearer.model(), term) for term in terms] for terms in (weights, lows, highs)
                )
                shape = self.monad.build(range(len(odds)), odds)
                if self.judge.is_fault(found := Fall(shape, before, after)):
                    raise self.judge.refusal(found)
        raise NoProof("z3 found a fall that the real function does not confirm, perhaps for being too small")

    def require_same(self, path: Path, when_sorted: list[Path], assumed: list[Any]) -> None:
        """Most measures sort first, and then take the very same path."""

        def ids(terms: Any) -> set[int]:
            return {term.get_id() for term in terms}

        if any(
            path.result.eq(known.result) and ids(path.conditions) == ids(known.conditions)
            for known in when_sorted
        ):
            return
        path = self.renamed(path, [], "a")
        for known in when_sorted:
            if path.result.eq(known.result):
                continue
            answer, _ = self.executor.solve(
                *assumed, *path.conditions, *known.conditions, path.result != known.result
            )
            if answer != z3.unsat:
                raise NoProof("the score may depend on the order of the outcomes")

    def require_faithful(self, n: int) -> None:
        """A last guard: on some numbers, the run with symbols must score what the real function does."""
        rng, real = random.Random(n), self.executor.real
        for scale in (1, 100, 0.01, 1e4, 10):
            values = [self.probe.fold(scale * rng.uniform(-1, 1)) for _ in range(n)]
            shape: Structure = self.monad.shaped([rng.uniform(0.1, 1) ** 3 for _ in range(n)])
            weights = [real(shape[i]) for i in range(n)] if self.merges else []
            with standing_in(self.probe.function):
                (path,) = self.executor.paths(partial(self.run, list(map(real, values)), weights), [])
            score = self.probe.score(shape, values)
            if score is None or not math.isclose(
                path.result.as_fraction(), score, rel_tol=1e-7, abs_tol=1e-9 * scale
            ):
                raise NoProof("the measure treats symbols and numbers differently")


def _float(model: Any, term: Any) -> float:
    value = model.eval(term, model_completion=True)
    return float((value.approx(20) if z3.is_algebraic_value(value) else value).as_fraction())
