"""The searches for the laws under which the nested value is the measure of the total."""

from __future__ import annotations

from collections.abc import Callable

from sdp_contracts.auditing.sides import Case, for_all
from sdp_contracts.base.types import Statement
from sdp_contracts.search.evidence import DoesNotApply, Evidence, by_construction
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure


def _for_all(subject: Subject, check: Callable[[Case], None]) -> Evidence:
    objective = subject.objective
    if subject.is_problem and objective.is_shipped and objective.meas._traits.nests:
        return by_construction(objective.meas.name)
    return for_all(subject, check)


def sure_things(subject: Subject, holds: Statement) -> Evidence:
    """The search for measPureSpec."""

    def check(case: Case) -> None:
        v = case.values[-1]
        case.expect(
            holds(case, v),
            lambda found, wanted: f"{figure(v)} for sure scores {found}, not {wanted}.",
            v=v,
        )

    return _for_all(subject, check)


def two_stages(subject: Subject, holds: Statement) -> Evidence:
    """The search for measJoinSpec."""

    def check(case: Case) -> None:
        # After the first outcome comes one lottery; after the last, another; after the rest, a sure thing.
        inner = [case.monad.ret(v) for v in case.others]
        inner[-1], inner[0] = (
            case.probe.structure(case.shape, case.others) if case.has_two_lotteries else inner[-1],
            case.mv,
        )

        def text(found: str, wanted: str) -> str:
            joined = case.words(case.monad.bind(case.shape, inner.__getitem__))
            return f"{joined} scores {wanted}, but {found} when reached in two steps and measured at each."

        case.expect(
            holds(case, case.shape, inner.__getitem__), text, mx=case.shape, inner=dict(enumerate(inner))
        )

    return _for_all(subject, check)


def shifts(subject: Subject, holds: Statement) -> Evidence:
    """The search for measPlusSpec."""

    def check(case: Case) -> None:
        def text(found: str, wanted: str) -> str:
            added = f"Adding {figure(case.r)} to every outcome of {case.words(case.mv)}"
            return f"{added} scores {found}, not {wanted}."

        case.expect(holds(case, case.mv, case.r), text, r=case.r)

    return _for_all(subject, check)


def only_if_discounted(subject: Subject) -> Evidence | None:
    """Settles measScaleSpec where nothing is scaled, unless the measure is declared to satisfy it."""
    objective = subject.objective
    is_promised = "measScaleSpec" in objective.users_measure.satisfies and not objective.algebra
    if not subject.is_problem or objective.is_discounted or is_promised:
        return None
    raise DoesNotApply("the problem has no discount")


def scalings(subject: Subject, holds: Statement) -> Evidence:
    """The search for measScaleSpec."""

    def scale(case: Case, factor: float) -> None:
        def text(found: str, wanted: str) -> str:
            return (
                f"Multiplying every outcome of {case.words(case.mv)} by {figure(factor)} scores {found}, "
                f"not {wanted}."
            )

        case.expect(holds(case, case.mv, factor), text, c=factor)

    own = sorted({float(discount) for discount in subject.objective.discounts} - {1})
    factors = dict.fromkeys([*own[:2], *own[-1:]]) or [2.0, 0.5]

    def check(case: Case) -> None:
        for factor in factors:
            scale(case, factor)

    return _for_all(subject, check)
