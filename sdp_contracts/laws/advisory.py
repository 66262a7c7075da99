"""Properties of a measure that users should know of, and that refuse it only if it `satisfies` them.

With the first three, and scaling if there is a discount, the nested value is the measure of the total reward.
Those three, and that theorem, are Brede and Botta's.
`mv` is a structure of values, and `mx` one of anything.
`case.equal` and `case.no_worse` forgive rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.auditing import concavity, nesting
from sdp_contracts.auditing.sides import Case
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.laws.law import BREDE_AND_BOTTA, CONTAINER, law

Function = Callable[[Any], Any]
advisory = partial(
    law,
    kind="advisory",
    how="fixed cases and Hypothesis",
    requires=(*CONTAINER, "puritySpec"),
    about=("problem", "measure"),
    is_of_a_measure=True,
)
total_reward_law = partial(advisory, section="5", source=BREDE_AND_BOTTA)


@total_reward_law("measPureSpec", "meas(ret(v)) = v", search=nesting.sure_things)
def meas_pure_spec(case: Case, v: Value) -> bool:
    return case.equal(case.meas(case.monad.ret(v)), v)


@total_reward_law("measJoinSpec", "meas(join(mmv)) = meas(fmap(meas, mmv))", search=nesting.two_stages)
def meas_join_spec(case: Case, mx: Structure, k: Function) -> bool:
    return case.equal(
        case.meas(case.monad.fmap(lambda x: case.meas(k(x)), mx)), case.meas(case.monad.bind(mx, k))
    )


@total_reward_law("measPlusSpec", "meas(fmap(v -> r + v, mv)) = r + meas(mv)", search=nesting.shifts)
def meas_plus_spec(case: Case, mv: Structure, r: Value) -> bool:
    return case.equal(case.meas(case.monad.fmap(lambda v: case.plus(r, v), mv)), case.plus(r, case.meas(mv)))


@advisory(
    "measScaleSpec",
    "meas(fmap(v -> c * v, mv)) = c * meas(mv), for the discount or any c > 0",
    search=nesting.scalings,
    settled=nesting.only_if_discounted,
)
def meas_scale_spec(case: Case, mv: Structure, factor: float) -> bool:
    return case.equal(case.meas(case.monad.fmap(lambda v: factor * v, mv)), factor * case.meas(mv))


@advisory(
    "measConcaveSpec",
    "risk aversion: the average of two payoffs scores no worse than the average of their scores",
    search=concavity.blends,
    how="fixed sweeps and Hypothesis",
    settled=concavity.plainly_so,
)
def meas_concave_spec(case: Case, mx: Structure, f: Function, g: Function) -> bool:
    fmap, meas = case.monad.fmap, case.meas
    return case.no_worse(
        meas(fmap(lambda x: (f(x) + g(x)) / 2, mx)), (meas(fmap(f, mx)) + meas(fmap(g, mx))) / 2
    )
