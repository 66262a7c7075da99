"""Try one of the package's own measures on a problem's structures. `specs/` tests them on any."""

from __future__ import annotations

from functools import lru_cache, partial
from itertools import cycle
from typing import Any

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.auditing.rounding import really_falls
from sdp_contracts.auditing.witness import Fall
from sdp_contracts.base.types import Statement, Value
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Objective
from sdp_contracts.search.evidence import false_of_default
from sdp_contracts.search.sampling import draws
from sdp_contracts.search.structures import own_shapes
from sdp_contracts.search.subject import Subject

COARSE = 1e-3
"""More than any fall that the coarsest probabilities can cause, among the values that are drawn here."""


def on_own_structures(subject: Subject, holds: Statement) -> int:
    """The `tried` of measMon."""
    objective = subject.objective
    shapes = subject.once(own_shapes) or [(objective.monad.ret(0), 1)]
    rises = _rises(subject.profile.statements, subject.seed)
    for drawn, (shape, size) in zip(rises, cycle(shapes)):
        pairs = [drawn[i % len(drawn)] for i in range(size)]
        fall = Fall(shape, [low for low, _ in pairs], [low + rise for low, rise in pairs])
        leq = partial(_leq_but_for_rounding, objective, fall)
        if not holds(objective, leq, shape, fall.lows.__getitem__, fall.highs.__getitem__):
            raise false_of_default(objective.meas.name, {"mx": shape, "f": fall.lows, "g": fall.highs})
    return len(rises)


def _leq_but_for_rounding(objective: Objective, fall: Fall, a: Value, b: Value) -> bool:
    return bool(a <= b + COARSE) or not really_falls(Probe(objective), *fall)


@lru_cache(16)
@quietly()
def _rises(examples: int, seed: int) -> list[Any]:
    """Values, each with an amount to raise it by. Hypothesis draws them once in a process."""
    from hypothesis import strategies as st

    pair = st.tuples(st.integers(-20, 20), st.sampled_from([0, 0, 1, 7, 40]))
    return draws(st.tuples(*[pair] * 7), examples, seed, skip=4)
