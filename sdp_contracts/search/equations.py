"""Turn an equation between structures into a Hypothesis property of the user's monad."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import cycle
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem, Violation
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Statement, Structure
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.introspection.source import raised_at
from sdp_contracts.model import Model
from sdp_contracts.model.callback import attempt
from sdp_contracts.monads import Monad
from sdp_contracts.monads.base import overrides
from sdp_contracts.search.disputes import false_of_default, missed
from sdp_contracts.search.evidence import Evidence, by_construction, checked
from sdp_contracts.search.sampling import draws, sample
from sdp_contracts.search.structures import Drawn, mean_the_same, own_shapes, some_drawn
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import call, describe_error, show

_ELEMENTS = range(4)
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


def _strategies(ma: Any) -> dict[str, Any]:
    """What each parameter of an equation stands for, by its name. `ma` is a strategy of structures."""
    from hypothesis import strategies as st

    def functions(results: object) -> Any:
        return st.tuples(*[results] * len(_ELEMENTS)).map(lambda drawn: Table(enumerate(drawn)))

    a = st.sampled_from(_ELEMENTS)
    plain = functions(a)
    return {"a": a, "b": st.booleans(), "ma": ma, "f": plain, "g": plain, "p": functions(st.booleans())} | {
        name: functions(ma) for name in ("k", "h")
    }


def builtin_monad(subject: Subject) -> Evidence | None:
    """Settles a monad law for the package's own monads, which `specs/` tests."""
    return by_construction(show(subject.model.monad)) if subject.model.monad.is_shipped else None


class Observed:
    """A monad that remembers the last question put to it, so that a false statement can be explained.

    Structures that are `alike` count as equal.
    """

    def __init__(self, monad: Monad, alike: Statement | None = None) -> None:
        self.monad, self.alike, self.question, self.about = monad, alike, "", tuple[Any, ...]()

    def __getattr__(self, name: str) -> Any:
        method = getattr(self.monad, name)

        def question(*about: object) -> bool:
            self.question, self.about = name, about
            if name == "equal" and self.alike:  # `equal` need not know every way to write a structure
                return attempt(lambda: bool(method(*about))) is True or self.alike(*about)
            return bool(method(*about))

        return question if name in ("equal", "is_in", "are_all_true") else method


def equation(left: str, right: str, *, blame: str) -> Callable[[Subject, Statement], Evidence]:
    """The search for a law that holds two structures equal. `blame` is the method that it is about."""

    def explain(m: Observed) -> str:
        text = f"{left} is {show(m.about[0], 400)}, but\n{right} is {show(m.about[1], 400)}."
        these, those = (list(m.monad.support(side)) for side in m.about)
        lost = [a for a in those if a not in these] if len(text) > 400 else []
        return text + f"\nThe first lacks {show(lost)}." * bool(lost)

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
    """The property runs on the monad's strategy, and then with the problem's own structures in its cases."""
    from hypothesis import strategies as st

    model, monad, names = subject.model, subject.model.monad.given, _parameters(holds)
    own = overrides(monad, blame)  # a default is built from ret and bind, so the fault is theirs
    location = model.where(blame if own else "bind")

    def check(case: Case, drawn: Drawn | None = None) -> int:
        observed = Observed(monad, partial(mean_the_same, model.objective) if drawn else None)
        try:
            if holds(observed, *map(case.get, names)):
                return int(not premise or premise(Observed(monad), **case))
        except TOO_LARGE:
            raise
        except Exception as error:
            hint = "The monad must work for any elements."
            hint += " If its structures cannot be compared by ==, override equal." * (
                observed.question == "equal"
            )
            text = f"checking the law raised {describe_error(error)}\n{hint}"
            where = raised_at(error, blame) or location
            raise Violation(f"With {_in_words(model, case, drawn)}, {text}", case, where) from None
        given = _in_words(model, case, drawn)
        if not observed.question:
            raise missed(given, case, location)
        text = f"With {given}:\n{explain(observed)}\nCorrect {blame if own else 'bind or ret'}{advice}"
        raise Violation(text, case, location)

    known = _strategies(structures(monad, st.sampled_from(_ELEMENTS)))
    passed: list[Case] = []

    def remembering(case: Case) -> int:
        passed.append(case)
        return check(case)

    strategy = st.fixed_dictionaries({name: known[name] for name in names})
    cases = sample(strategy, remembering, subject.profile.examples, subject.seed)
    if "ma" in names or "k" in names:
        # A law about the structure alone is cheap enough to try on them all.
        most = subject.profile.calls if {*names} <= {"ma", "a"} and own else subject.profile.examples
        for drawn, case in zip(some_drawn(subject, most), cycle(passed)):
            ma = drawn.stage.drawn(model.monad, drawn.z)
            cases += check(_with_own(case, ma, drawn.stage.ws(drawn.z)), drawn)
    if names in (["a", "f"], ["a", "k"]) and not model.objective.algebra:
        result = 7 + _FINE if "f" in names else monad.ret(7 + _FINE)
        cases += sum(
            check({"a": _FINE, names[1]: Table({_FINE: result} | case[names[1]])}) for case in passed[:1]
        )
    return checked(cases, every=False)


def _in_words(model: Model, case: Case, drawn: Drawn | None) -> str:
    given = ", ".join(f"{name} = {show(value, 400)}" for name, value in case.items())
    if drawn is None:
        return given
    draw = model.chance.draw
    origin = call(draw.name, draw.case((drawn.t, *drawn.stage.posts.zs.at(drawn.z))))
    return f"{given}, where {'ma' if 'ma' in case else 'k(a)'} is what {origin} returns"


def on_shipped_monad(subject: Subject, holds: Statement) -> int:
    """The property of one of the package's monads. Every other case has a structure of the problem's own."""
    monad, names = subject.model.monad, _parameters(holds)
    for case in (cases := subject.once(_shipped_cases)):
        arguments = {name: case[name] for name in names}
        if not holds(monad, *arguments.values()):
            raise false_of_default(show(monad), arguments)
    return len(cases)


def _shipped_cases(subject: Subject) -> list[Case]:
    cases = list(_drawn_once(subject.model.monad, 2 * subject.profile.statements // 3, subject.seed))
    for i, (shape, size) in zip(range(0, len(cases), 2), cycle(subject.once(own_shapes))):
        cases[i] = _with_own(cases[i], shape, range(size))
    return cases


@lru_cache(16)
@quietly()  # Hypothesis warns of a strategy that is made while pytest reads conftest.py
def _drawn_once(monad: Monad, examples: int, seed: int) -> list[Case]:
    """A value for every parameter. Drawing takes far longer than checking, so a process does it once."""
    from hypothesis import strategies as st

    narrow = structures(monad, st.sampled_from(_ELEMENTS)).filter(lambda ma: len([*monad.support(ma)]) <= 4)
    return draws(st.fixed_dictionaries(_strategies(narrow)), examples, seed)


def _with_own(case: Case, ma: Structure, elements: Sequence[Any]) -> Case:
    """The case with this structure as `ma` and `k(a)`, and with its functions defined on these elements."""
    result = dict(case)
    for name, f in case.items():
        if isinstance(f, Table):
            result[name] = Table({a: f(i % len(_ELEMENTS)) for i, a in enumerate(elements)} | f)
    if "ma" in case:
        result["ma"] = ma
    if "a" in case and "k" in case:
        result["k"][case["a"]] = ma
    return result


def _parameters(holds: Statement) -> list[str]:
    """Those of a law, after the monad."""
    code = inspect.unwrap(holds).__code__
    return list(code.co_varnames[1 : code.co_argcount])
