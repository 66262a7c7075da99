"""Turn an equation between structures into a Hypothesis property of the user's monad."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.base.errors import MalformedProblem, Violation
from sdp_contracts.introspection.source import raised_at, signature
from sdp_contracts.monads import Monad
from sdp_contracts.monads.base import overrides
from sdp_contracts.monads.flat import is_builtin
from sdp_contracts.search.evidence import Evidence, by_construction, checked
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import describe_error, show

Sides = tuple[Any, Any]
Statement = Callable[..., Sides | None]
"""Gives both sides of an equation, or None if the case misses the premise."""

_ELEMENTS = range(4)


class Table(dict[Any, Any]):
    """A function that can be printed."""

    __call__ = dict.__getitem__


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


def _strategies(monad: Monad) -> dict[str, Any]:
    """What each parameter of an equation stands for, by its name."""
    from hypothesis import strategies as st

    def functions(results: Any) -> Any:
        return st.tuples(*[results] * len(_ELEMENTS)).map(lambda drawn: Table(enumerate(drawn)))

    a = st.sampled_from(_ELEMENTS)
    ma, plain = structures(monad, a), functions(a)
    return {"a": a, "b": st.booleans(), "ma": ma, "f": plain, "g": plain, "p": functions(st.booleans())} | {
        name: functions(ma) for name in ("k", "h")
    }


def builtin_monad(subject: Subject) -> Evidence | None:
    """Settles a monad law for the package's own monads, which `specs/` tests."""
    return by_construction(show(subject.model.monad)) if is_builtin(subject.model.monad) else None


def equation(left: str, right: str, *, blame: str) -> Callable[[Subject, Statement], Evidence]:
    """The search for a law whose sides are structures. `blame` is the method that it is about."""
    advice = ", or override equal if these two mean the same."
    return partial(_search, left, right, blame, lambda monad, a, b: monad.equal(a, b), advice)


def claim(left: str, right: str, *, blame: str) -> Callable[[Subject, Statement], Evidence]:
    """The search for a law whose sides are plain values."""
    return partial(_search, left, right, blame, lambda monad, a, b: a == b, ".")


def _search(
    left: str,
    right: str,
    blame: str,
    equal: Callable[..., Any],
    advice: str,
    subject: Subject,
    sides: Statement,
) -> Evidence:
    from hypothesis import strategies as st

    monad = subject.model.monad
    own = overrides(monad, blame)  # a default is built from ret and bind, so the fault is theirs
    location = subject.model.where(blame if own else "bind")

    def check(case: dict[str, Any]) -> int:
        given = "With " + ", ".join(f"{name} = {show(value, 400)}" for name, value in case.items())
        try:
            if (both := sides(monad, **case)) is None:
                return 0
            if equal(monad, *both):
                return 1
        except Exception as error:
            text = (
                f"{given}, checking the law raised {describe_error(error)}\n"
                "The monad must work for any elements."
            )
            raise Violation(text, case, raised_at(error, blame) or location) from None
        raise Violation(
            f"{given}:\n{left} is {show(both[0], 400)}, but\n{right} is {show(both[1], 400)}.\n"
            f"Correct {blame if own else 'bind or ret'}{advice}",
            case,
            location,
        )

    known = _strategies(monad)
    cases = st.fixed_dictionaries({name: known[name] for name in list(signature(sides).parameters)[1:]})
    return checked(sample(cases, check, subject.profile.examples, subject.seed), every=False)
