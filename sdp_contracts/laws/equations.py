"""Turn an equation between structures into a Hypothesis property of the user's monad."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from sdp_contracts.base.display import described, show
from sdp_contracts.base.errors import MalformedProblem, Violation
from sdp_contracts.base.source import raised_at
from sdp_contracts.laws.law import Evidence, by_construction, checked
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import CONTAINER, Subject
from sdp_contracts.monads import Monad
from sdp_contracts.monads.base import overrides
from sdp_contracts.monads.flat import is_shipped

_ELEMENTS = range(4)


class Table(dict[Any, Any]):
    """A function that can be printed."""

    __call__ = dict.__getitem__


def structures(monad: Monad, elements: Any) -> Any:
    from hypothesis.strategies import SearchStrategy

    try:
        strategy = monad.strategy(elements)
        if not isinstance(strategy, SearchStrategy):
            raise TypeError(f"it returned {show(strategy)}")
        strategy.validate()
    except Exception as error:
        name = type(monad).__name__
        raise MalformedProblem(
            f"{name}.strategy must give a Hypothesis strategy. {described(error)}"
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


def for_all(
    left: str, right: str, *, blame: str, structural: bool = True
) -> Callable[[Callable[..., tuple[Any, Any] | None]], Callable[[Subject], Evidence]]:
    """The decorated function gives both sides of an equation, or None if the case misses the premise.

    `blame` is the method that the law is about. If that is the default, it is built from `ret`, `bind`
    and `support`, whose failure is then the one cause.
    """

    def decorate(sides: Callable[..., tuple[Any, Any] | None]) -> Callable[[Subject], Evidence]:
        def check(s: Subject) -> Evidence:
            monad = s.model.monad
            if is_shipped(monad):
                return by_construction(show(monad))
            from hypothesis import strategies as st

            own = overrides(monad, blame)
            if not own or blame == "support":
                s.after(*CONTAINER)
            location = s.model.where(blame if own else "bind")

            def holds(case: dict[str, Any]) -> int:
                given = "With " + ", ".join(f"{name} = {show(value, 400)}" for name, value in case.items())
                try:
                    if (both := sides(monad, **case)) is None:
                        return 0
                    if monad.equal(*both) if structural else both[0] == both[1]:
                        return 1
                except Exception as error:
                    text = (
                        f"{given}, checking the law raised {described(error)}\n"
                        "The monad must work for any elements."
                    )
                    raise Violation(text, case, raised_at(error, blame) or location) from None
                raise Violation(
                    f"{given}:\n{left} is {show(both[0], 400)}, but\n{right} is {show(both[1], 400)}.\n"
                    f"Correct {blame if own else 'bind or ret'}"
                    + (", or override equal if these two mean the same." if structural else "."),
                    case,
                    location,
                )

            known = _strategies(monad)
            cases = st.fixed_dictionaries(
                {name: known[name] for name in list(inspect.signature(sides).parameters)[1:]}
            )
            return checked(sample(cases, holds, s.profile.examples, s.seed), every=False)

        return check

    return decorate
