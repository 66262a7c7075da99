"""Turn an equation between structures into a Hypothesis property of the user's monad."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import starmap
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.types import Statement
from sdp_contracts.introspection.source import raised_at
from sdp_contracts.model import Model, attempt
from sdp_contracts.monads import Monad
from sdp_contracts.monads.base import overrides
from sdp_contracts.search.evidence import Evidence, by_construction, checked, missed
from sdp_contracts.search.monad_cases import (
    ELEMENTS,
    Case,
    on_a_value,
    on_own_structures,
    parameters,
    strategies,
    structures,
)
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.structures import Drawn, mean_the_same
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import call, describe_error, show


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

    model, monad, names = subject.model, subject.model.monad.given, parameters(holds)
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
            if observed.question == "equal":
                hint += " If its structures cannot be compared by ==, override equal."
            text = f"checking the law raised {describe_error(error)}"
            where = raised_at(error, blame) or location
            raise Violation(
                f"With {_in_words(model, case, drawn)}, {text}", case, where, advice=hint
            ) from None
        given = _in_words(model, case, drawn)
        if not observed.question:
            raise missed(given, case, location)
        mend = f"Correct {blame if own else 'bind or ret'}{advice}"
        raise Violation(f"With {given}:\n{explain(observed)}", case, location, advice=mend)

    known = strategies(structures(monad, st.sampled_from(ELEMENTS)))
    passed: list[Case] = []

    def remembering(case: Case) -> int:
        passed.append(case)
        return check(case)

    strategy = st.fixed_dictionaries({name: known[name] for name in names})
    cases = sample(strategy, remembering, subject.profile.examples, subject.seed)
    cases += sum(starmap(check, on_own_structures(subject, passed, is_own=own)))
    cases += sum(map(check, on_a_value(subject, passed)))
    return checked(cases, every=False)


def _in_words(model: Model, case: Case, drawn: Drawn | None) -> str:
    given = ", ".join(f"{name} = {show(value, 400)}" for name, value in case.items())
    if drawn is None:
        return given
    draw = model.chance.draw
    origin = call(draw.name, draw.case((drawn.t, *drawn.step.zs.at(drawn.z))))
    return f"{given}, where {'ma' if 'ma' in case else 'k(a)'} is what {origin} returns"
