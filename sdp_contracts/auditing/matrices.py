"""The search for vectorSpec, which covers a measure's `matrix=` as well as `@vectorized` callbacks."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

import numpy as np

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.base.types import Statement
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.measures.base import has_own_matrix
from sdp_contracts.model import Objective
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked
from sdp_contracts.search.findings import disagreements
from sdp_contracts.search.structures import own_shapes
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.kernels.declared import by_matrix
from sdp_contracts.text.display import count

ORDINARY = 1.0, 0.37, 12.5
"""Units for the values. A problem's measure need not be right on sizes that the problem never reaches."""
ODDS = [1], [1, 1], [1, 3], [1, 999_999], [5, 2, 4], [7, 1, 2, 13], [2, 3, 5, 7, 11, 13, 17, 19, 24]


def only_if_on_arrays(subject: Subject) -> None:
    if not subject.model.has_vectorized and not _with_matrices(subject):
        raise DoesNotApply("no callback is @vectorized")


def array_forms(subject: Subject, holds: Statement) -> Evidence:
    """The solver goes on to compare some of the rows that it really measures."""
    cases, notes = 0, []
    with suppress(DoesNotApply):
        if subject.model.has_vectorized:
            found = disagreements(subject, holds)
            cases, notes = found.cases, [found.message]
    with quietly():
        rows = sum(_rows_that_agree(subject, objective) for objective in _with_matrices(subject))
    if not cases + rows:
        raise DoesNotApply("every case was asked alone")
    notes += [f"{count(rows, 'row')} measured both alone and in a matrix"] * bool(rows)
    return checked(cases + rows, ", and ".join(notes), every=False)


def _with_matrices(subject: Subject) -> list[Objective]:
    return [each for each in subject.objective.by_measure if has_own_matrix(each.meas)]


def _rows_that_agree(subject: Subject, objective: Objective) -> int:
    """A problem's measure gets rows as wide as its own. A lone one must take any width, size and padding."""
    probe, rng, total = Probe(objective), subject.rng(), 0
    shapes = subject.once(own_shapes) if subject.is_problem else list(probe.shapes(*ODDS))
    units = ORDINARY if subject.is_problem else (*ORDINARY, 1e-3, 1e3, 1e6)
    for shape, size in shapes if subject.is_problem or shapes else [(probe.monad.ret(0), 1)]:
        rows = []
        for unit, low, is_own in product(units, (1, -9), (True, False, False)):
            other = next(probe.shapes([rng.uniform(1, 9) for _ in range(size)]), (shape,))[0]
            values = [probe.fold(unit * rng.randint(low, 9)) for _ in range(size)]
            if probe.score(odds := shape if is_own else other, values) is not None:
                rows.append((values, probe.odds(odds, size) or [1.0]))
        for padding in range(1 if subject.is_problem or not probe.monad.has_weights else 2) if rows else ():
            padded = np.array(
                [(values + values[:padding], odds + [0.0] * padding) for values, odds in rows], float
            )
            by_matrix(objective, padded[:, 0], padded[:, 1], range(len(rows)))
            total += len(rows)
    return total
