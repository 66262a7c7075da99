"""What the laws are checked on, and how hard."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.base.rows import sample_places
from sdp_contracts.base.types import R, Value
from sdp_contracts.model import Callback, Model, Objective
from sdp_contracts.solving.plans import Plan, induct
from sdp_contracts.solving.solved import Solved
from sdp_contracts.steps import Domain, Tables


class Profile(NamedTuple):
    """Budgets count work, never time, so a verdict does not depend on the machine."""

    examples: int
    """Hypothesis examples for each sampled law."""
    sweeps: int
    """Hypothesis examples for measMon, each of which sweeps one outcome over about 80 values."""
    repeats: int
    """Calls made a second time for puritySpec."""
    calls: int
    """Calls to spend on an override or a claim, or transitions to hand to a measure."""
    literal: int
    """Transitions that the literal solver may visit in one pass."""
    proof: int
    """Work for the prover, in z3's own units."""
    statements: int
    """Cases that a fast check let through, on which a law's own statement is run."""

    @property
    def combinations(self) -> int:
        """Of varied parameters, that are tried in full. If there are more, `examples` are drawn."""
        return 2 * self.examples


ProfileName: TypeAlias = Literal["quick", "ci", "thorough"]
PROFILES = {
    "quick": Profile(
        examples=50, sweeps=40, repeats=5_000, calls=20_000, literal=10_000, proof=2_000_000, statements=6
    ),
    "ci": Profile(
        examples=100, sweeps=600, repeats=100_000, calls=200_000, literal=40_000, proof=6_000_000,
        statements=40,
    ),
    "thorough": Profile(
        examples=1_000, sweeps=6_000, repeats=5_000_000, calls=5_000_000, literal=400_000, proof=100_000_000,
        statements=400,
    ),
}  # fmt: skip


class SolverAnswers(NamedTuple):
    """What a solver of the user's own says, as functions of t and x."""

    value: Callback | None = None
    policy: Callback | None = None
    tolerance: float = 0


@dataclass(eq=False)
class Subject:
    """A problem or a lone measure, with the effort to spend on it and what has been found so far."""

    model: Model
    tabulated: Tables | None
    """None when a measure is audited on its own."""
    profile: Profile
    seed: int
    solver: Callable[[Model, Domain], Plan] = induct
    literal: Value = None
    """The literal solver's class. Tests put broken solvers in these two places."""
    failed: list[str] = field(default_factory=list)
    """The obligations and theorems that have failed so far."""
    warnings: list[ModelWarning] = field(default_factory=list)
    prove: bool = False
    may_solve: bool = True
    """Constructing a problem checks it before anything is solved."""
    answers: SolverAnswers = field(default_factory=SolverAnswers)
    recorded: Any = None
    """The problem's record, if there is a baseline that has one."""
    shared: dict[Any, Any] = field(default_factory=dict)
    whole: Subject | None = None
    """The problem as it really is, if this stands for one of its measures."""

    def __post_init__(self) -> None:
        if self.model.has_vectorized:  # these are slow on single values
            self.profile = self.profile._replace(
                repeats=self.profile.repeats // 50, literal=self.profile.literal // 4
            )

    def afresh(self, **changes: Any) -> Subject:
        """The subject with these changes and the same effort, and with nothing worked out yet."""
        fresh = replace(self, **{"warnings": [], "shared": {}, **changes})
        fresh.profile = self.profile
        return fresh

    def by_measure(self) -> list[Subject]:
        """For each distinct measure of the problem, a subject on which to check the laws of measures."""
        return self.once(_by_measure) if self.objective.measures else [self]

    def widened(self) -> Subject:
        """The subject for a policy in every viable state."""
        fresh = self.afresh(whole=self.whole and self.whole.widened())
        fresh.domain = self.domain.widened()
        return fresh

    @property
    def is_problem(self) -> bool:
        return self.tabulated is not None

    @property
    def objective(self) -> Objective:
        return self.model.objective

    @property
    def tables(self) -> Tables:
        assert self.tabulated
        return self.tabulated

    @cached_property
    def domain(self) -> Domain:
        return self.whole.domain if self.whole else Domain(self.tables, self.model)

    def once(self, compute: Callable[[Subject], R]) -> R:
        """Share something costly between laws."""
        if compute not in self.shared:
            self.shared[compute] = compute(self)
        result: R = self.shared[compute]
        return result

    def rng(self) -> random.Random:
        return random.Random(self.seed)

    def points(self, sizes: list[int], most: int) -> list[tuple[int, int]]:
        """Pairs (row, place) of rows with these sizes: all of them, or `most` drawn evenly. In order."""
        return sample_places(sizes, most, self.seed)

    def usable_points(self, most: int) -> list[tuple[int, int]]:
        """Pairs (t, state) in a policy's domain: all of them, or `most` drawn evenly."""
        usable = self.domain.usable
        points = self.points([int(usable(t).sum()) for t in range(self.model.horizon)], most)
        states = {t: np.flatnonzero(usable(t)) for t in {t for t, _ in points}}
        return [(t, states[t].item(place)) for t, place in points]


def optimal(subject: Subject) -> Solved:
    """The fast solver's solution. Laws share it through `once`."""
    return Solved(subject.model, subject.domain, subject.solver(subject.model, subject.domain))


def _by_measure(whole: Subject) -> list[Subject]:
    models = (replace(whole.model, objective=objective) for objective in whole.objective.by_measure)
    return [whole.afresh(model=model, whole=whole, warnings=whole.warnings) for model in models]
