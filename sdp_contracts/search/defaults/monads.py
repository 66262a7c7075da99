"""The cases on which the package's own monads are held to their laws."""

from __future__ import annotations

from functools import lru_cache
from itertools import cycle

from sdp_contracts.base.types import Statement
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.monads import Monad
from sdp_contracts.search.evidence import false_of_default
from sdp_contracts.search.monad_cases import ELEMENTS, Case, parameters, strategies, structures, with_own
from sdp_contracts.search.sampling import draws
from sdp_contracts.search.structures import own_shapes
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import show


def on_shipped_monad(subject: Subject, holds: Statement) -> int:
    """The property of one of the package's monads. Every other case has a structure of the problem's own."""
    monad, names = subject.model.monad, parameters(holds)
    for case in (cases := subject.once(_shipped_cases)):
        arguments = {name: case[name] for name in names}
        if not holds(monad, *arguments.values()):
            raise false_of_default(show(monad), arguments)
    return len(cases)


def _shipped_cases(subject: Subject) -> list[Case]:
    cases = list(_drawn_once(subject.model.monad, 2 * subject.profile.statements // 3, subject.seed))
    for i, (shape, size) in zip(range(0, len(cases), 2), cycle(subject.once(own_shapes))):
        cases[i] = with_own(cases[i], shape, range(size))
    return cases


@lru_cache(16)
@quietly()  # Hypothesis warns of a strategy that is made while pytest reads conftest.py
def _drawn_once(monad: Monad, examples: int, seed: int) -> list[Case]:
    """A value for every parameter. Drawing takes far longer than checking, so a process does it once."""
    from hypothesis import strategies as st

    narrow = structures(monad, st.sampled_from(ELEMENTS)).filter(lambda ma: len([*monad.support(ma)]) <= 4)
    return draws(st.fixed_dictionaries(strategies(narrow)), examples, seed, skip=4)
