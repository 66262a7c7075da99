"""The cases on which the laws of a monad are tried: drawn ones, and those with a problem's own structures."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Statement, Structure
from sdp_contracts.monads import Monad
from sdp_contracts.search.structures import Drawn, some_drawn
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import describe_error, show

ELEMENTS = range(4)
_FINE = 0.001234
"""The solver also puts values in a structure. A monad that rounds them would spoil this one."""
Case = dict[str, Any]
"""The arguments of a law, by name."""


@stored
class Table(dict[Any, Any]):
    """A function that can be printed."""

    __call__ = dict.__getitem__

    def __missing__(self, element: object) -> Any:
        """`fmap` may visit what is not in the support."""
        return self[0]


def structures(monad: Monad, elements: Any) -> Any:
    """The monad's own strategy of structures over these elements."""
    from hypothesis.strategies import SearchStrategy

    try:
        strategy = monad.strategy(elements)
        if not isinstance(strategy, SearchStrategy):
            raise TypeError(f"it returned {show(strategy)}")
        strategy.validate()
    except Exception as error:
        name = type(monad).__name__
        raise MalformedProblem(
            f"{name}.strategy must give a Hypothesis strategy. {describe_error(error)}"
        ) from None
    return strategy


def strategies(ma: Any) -> dict[str, Any]:
    """What each parameter of an equation stands for, by its name. `ma` is a strategy of structures."""
    from hypothesis import strategies as st

    def functions(results: object) -> Any:
        return st.tuples(*[results] * len(ELEMENTS)).map(lambda drawn: Table(enumerate(drawn)))

    a = st.sampled_from(ELEMENTS)
    plain = functions(a)
    return {"a": a, "b": st.booleans(), "ma": ma, "f": plain, "g": plain, "p": functions(st.booleans())} | {
        name: functions(ma) for name in ("k", "h")
    }


def with_own(case: Case, ma: Structure, elements: Sequence[Any]) -> Case:
    """The case with this structure as `ma` and `k(a)`, and with its functions defined on these elements."""
    result = dict(case)
    for name, f in case.items():
        if isinstance(f, Table):
            result[name] = Table({a: f(i % len(ELEMENTS)) for i, a in enumerate(elements)} | f)
    if "ma" in case:
        result["ma"] = ma
    if "a" in case and "k" in case:
        result["k"][case["a"]] = ma
    return result


def parameters(holds: Statement) -> list[str]:
    """Those of a law, after the monad."""
    code = inspect.unwrap(holds).__code__
    return list(code.co_varnames[1 : code.co_argcount])


def on_own_structures(subject: Subject, cases: list[Case], is_own: bool) -> Iterator[tuple[Case, Drawn]]:
    """The cases again, with what `step` or `noise` returns. `is_own` says that the user wrote the method."""
    names = cases[0].keys() if cases else set[str]()
    if names & {"ma", "k"}:
        # A law about the structure alone is cheap enough to try on them all.
        most = subject.profile.calls if names <= {"ma", "a"} and is_own else subject.profile.examples
        for drawn, case in zip(some_drawn(subject, most), cycle(cases)):
            ma = drawn.step.drawn(subject.model.monad, drawn.z)
            yield with_own(case, ma, drawn.step.ws(drawn.z)), drawn


def on_a_value(subject: Subject, cases: list[Case]) -> Iterator[Case]:
    """For a law about `ret(a)`, one of the cases again with a number that has many digits."""
    case = cases[0] if cases and not subject.objective.algebra else {}
    if case.keys() == {"a", "f"}:
        yield {"a": _FINE, "f": Table({_FINE: 7 + _FINE} | case["f"])}
    if case.keys() == {"a", "k"}:
        yield {"a": _FINE, "k": Table({_FINE: subject.model.monad.ret(7 + _FINE)} | case["k"])}
