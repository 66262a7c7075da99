"""Turn an equation between structures into a Hypothesis property of the user's monad."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem, Violation
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Statement
from sdp_contracts.introspection.source import raised_at, signature
from sdp_contracts.monads import Monad
from sdp_contracts.monads.base import overrides
from sdp_contracts.search.disputes import missed
from sdp_contracts.search.evidence import Evidence, by_construction, checked
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import describe_error, show

_ELEMENTS = range(4)


@stored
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

    def functions(results: object) -> Any:
        return st.tuples(*[results] * len(_ELEMENTS)).map(lambda drawn: Table(enumerate(drawn)))

    a = st.sampled_from(_ELEMENTS)
    ma, plain = structures(monad, a), functions(a)
    return {"a": a, "b": st.booleans(), "ma": ma, "f": plain, "g": plain, "p": functions(st.booleans())} | {
        name: functions(ma) for name in ("k", "h")
    }


def builtin_monad(subject: Subject) -> Evidence | None:
    """Settles a monad law for the package's own monads, which `specs/` tests."""
    return by_construction(show(subject.model.monad)) if subject.model.monad.is_shipped else None


class Observed:
    """A monad that remembers the last question put to it, so that a false statement can be explained."""

    def __init__(self, monad: Monad) -> None:
        self.monad, self.question, self.about = monad, "", tuple[Any, ...]()

    def __getattr__(self, name: str) -> Any:
        method = getattr(self.monad, name)

        def question(*about: object) -> bool:
            self.question, self.about = name, about
            return bool(method(*about))

        return question if name in ("equal", "is_in", "are_all_true") else method


def equation(left: str, right: str, *, blame: str) -> Callable[[Subject, Statement], Evidence]:
    """The search for a law that holds two structures equal. `blame` is the method that it is about."""

    def explain(m: Observed) -> str:
        return f"{left} is {show(m.about[0], 400)}, but\n{right} is {show(m.about[1], 400)}."

    return partial(_search, explain, blame, None, ", or override equal if these two mean the same.")


def assertion(
    explain: Callable[[Observed], str], *, blame: str, premise: Statement | None = None
) -> Callable[[Subject, Statement], Evidence]:
    """The search for any other law. Only the cases that meet its `premise` are counted."""
    return partial(_search, explain, blame, premise, ".")


def false_part(m: Observed) -> str:
    """Which part of supportSpec is false."""
    return {
        "is_in": "is_in(a, ma) does not agree with support(ma).",
        "are_all_true": "are_all_true is False of a structure in which every element is True.",
        "equal": "An element that support(ma) leaves out makes a difference.",
    }[m.question]


def _search(
    explain: Callable[[Observed], str],
    blame: str,
    premise: Statement | None,
    advice: str,
    subject: Subject,
    holds: Statement,
) -> Evidence:
    from hypothesis import strategies as st

    monad = subject.model.monad.given
    own = overrides(monad, blame)  # a default is built from ret and bind, so the fault is theirs
    location = subject.model.where(blame if own else "bind")
    names = list(signature(holds).parameters)[1:]

    def check(case: dict[str, Any]) -> int:
        given = ", ".join(f"{name} = {show(value, 400)}" for name, value in case.items())
        try:
            if holds(observed := Observed(monad), *map(case.get, names)):
                return int(not premise or premise(Observed(monad), **case))
        except TOO_LARGE:
            raise
        except Exception as error:
            text = (
                f"With {given}, checking the law raised {describe_error(error)}\n"
                "The monad must work for any elements."
            )
            raise Violation(text, case, raised_at(error, blame) or location) from None
        if not observed.question:
            raise missed(given, case, location)
        text = f"With {given}:\n{explain(observed)}\nCorrect {blame if own else 'bind or ret'}{advice}"
        raise Violation(text, case, location)

    known = _strategies(monad)
    cases = st.fixed_dictionaries({name: known[name] for name in names})
    return checked(sample(cases, check, subject.profile.examples, subject.seed), every=False)
