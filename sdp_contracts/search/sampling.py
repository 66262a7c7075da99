"""Run a Hypothesis property without being affected by, or affecting, the user's own use of Hypothesis."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Event
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.introspection.quiet import ignoring_warnings, quietly

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


Check = Callable[[Any], int]


class _Found(Exception):
    pass


class _Spent(KeyboardInterrupt):
    """An interrupt is the one thing that stops Hypothesis in mid-draw without counting as a fault."""


@contextmanager
def _swapped(owner: object, replacements: dict[str, object]) -> Iterator[None]:
    """Replace all of these attributes, or none if one is missing."""
    whole = all(hasattr(owner, name) for name in replacements)
    before = {name: getattr(owner, name) for name in replacements} if whole else {}
    vars(owner).update({name: replacements[name] for name in before})
    try:
        yield
    finally:
        vars(owner).update(before)


@contextmanager
def _isolated() -> Iterator[None]:
    """Hypothesis has no setting for either of these. Should it rename them, sampling works without."""
    with quietly(), ExitStack() as stack:  # quietly() also keeps other threads out
        # It keeps caches in the working folder.
        with suppress(ImportError, OSError):
            home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            stack.enter_context(
                _swapped(import_module("hypothesis.configuration"), {"__hypothesis_home_directory": home})
            )
        # It draws the literals of whichever modules are loaded, which would make verdicts depend on them.
        with suppress(ImportError, AttributeError, TypeError):
            providers = import_module("hypothesis.internal.conjecture.providers")
            none = providers.Constants()
            stack.enter_context(
                _swapped(providers, {"CONSTANTS_CACHE": {}, "_get_local_constants": lambda: none})
            )
        yield


def _apart(search: Callable[[Check], None], check: Check) -> None:
    """Run a search in a fresh thread, since Hypothesis refuses to run inside another property.

    Each check comes back to this thread, where the user's thread-local state and our own locks are.
    """
    requests: SimpleQueue[tuple[Any, Future[int]] | None] = SimpleQueue()
    over = Event()

    def ask(drawn: object) -> int:
        requests.put((drawn, answer := Future[int]()))
        while not wait([answer], 0.1).done:
            if over.is_set():
                raise _Spent
        return answer.result()

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(ignoring_warnings()(search), ask)
        running.add_done_callback(lambda _: requests.put(None))
        try:
            while request := requests.get():
                try:
                    request[1].set_result(check(request[0]))
                except Violation as violation:
                    request[1].set_exception(violation)
        finally:
            over.set()
    running.result()


def sample(
    strategy: SearchStrategy[Any],
    check: Check,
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

    def test(check: Check, drawn: object) -> None:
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

    def search(check: Check) -> None:
        settings = hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=examples,
            backend="hypothesis",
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
            hypothesis.seed(seed)(settings(hypothesis.given(strategy)(lambda drawn: test(check, drawn))))()

    with _isolated():
        if hypothesis.currently_in_test_context():
            _apart(search, check)
        else:
            search(check)
    if found:
        raise found[0]
    return cases


def draws(strategy: SearchStrategy[Any], examples: int, seed: int, skip: int = 0) -> list[Any]:
    """The examples that `sample` would check. `skip` leaves out the first few, which are the least varied."""
    drawn: list[Any] = []

    def note(example: object) -> int:
        drawn.append(example)
        return 1

    sample(strategy, note, examples + skip, seed)
    return drawn[-examples:]
