"""Run a Hypothesis property without being affected by, or affecting, the user's own use of Hypothesis."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.quiet import quietly

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class _Found(Exception):
    pass


class _Spent(KeyboardInterrupt):
    """An interrupt is the one thing that stops Hypothesis in mid-draw without counting as a fault."""


@contextmanager
def _swapped(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextmanager
def _isolated() -> Iterator[None]:
    """Hypothesis has no setting for any of these three, so they reach inside it. Each has a test."""
    from hypothesis import configuration, control
    from hypothesis.internal.conjecture import providers

    with quietly(), ExitStack() as stack:  # quietly() also keeps other threads out
        # It refuses to run inside another property.
        with suppress(AttributeError):
            stack.enter_context(control._current_build_context.with_value(None))
        # It keeps caches in the working folder.
        with suppress(AttributeError):
            home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            stack.enter_context(_swapped(configuration, "__hypothesis_home_directory", home))
        # It draws the literals of whichever modules are loaded, which would make verdicts depend on them.
        with suppress(AttributeError):
            inside: Any = providers
            stack.enter_context(_swapped(providers, "CONSTANTS_CACHE", {}))
            none = inside.Constants()
            stack.enter_context(_swapped(providers, "_get_local_constants", lambda: none))
        yield


def sample(
    strategy: SearchStrategy[Any],
    check: Callable[[Any], int],
    examples: int,
    seed: int,
    steer: Callable[[], float] | None = None,
) -> int:
    """Raise the smallest `Violation` that `check` does, or add up the cases that it says met the premise.

    `steer` scores the example just checked, and the search climbs towards higher scores.
    """
    import hypothesis
    from hypothesis import strategies as st

    cases, draws, found = 0, 0, list[Violation]()

    def spend() -> None:
        """Hypothesis allows about 100 abandoned draws for each example, and a climb can use them all."""
        nonlocal draws
        draws += 1
        if draws > 3 * examples and not found:
            raise _Spent

    def test(drawn: Any) -> None:
        nonlocal cases
        try:
            cases += check(drawn)
        except Violation as violation:
            found[:] = [violation]
            raise _Found from None
        if steer:
            hypothesis.target(steer())

    if steer:
        strategy = st.tuples(st.builds(spend), strategy).map(lambda pair: pair[1])

    with _isolated():
        settings = hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.target, hypothesis.Phase.shrink],
            print_blob=False,
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        with suppress(_Found, _Spent, hypothesis.errors.FlakyFailure, hypothesis.errors.Unsatisfiable):
            hypothesis.seed(seed)(settings(hypothesis.given(strategy)(test)))()
    if found:
        raise found[0]
    return cases
