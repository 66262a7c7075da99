"""Properties of a measure that users should know of, but that are no reason to refuse it.

With the first three, and scaling if there is a discount, the nested value is the measure of the total reward.
Each function gives the two sides of its law. `mv` is a structure of values, and `mx` one of anything.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.laws.law import CONTAINER, law
from sdp_contracts.monads import Monad
from sdp_contracts.search import concavity, nesting
from sdp_contracts.search.equations import Sides

Function = Callable[[Any], Any]
advisory = partial(
    law,
    kind="advisory",
    how="fixed cases and Hypothesis",
    requires=(*CONTAINER, "puritySpec"),
    about=("problem", "measure"),
)


@advisory("measPureSpec", "meas(ret(v)) = v", search=nesting.sure_things)
def meas_pure_spec(m: Monad, meas: Function, v: float) -> Sides:
    return meas(m.ret(v)), v


@advisory("measJoinSpec", "meas(join(mmv)) = meas(fmap(meas, mmv))", search=nesting.two_stages)
def meas_join_spec(m: Monad, meas: Function, mx: Any, k: Function) -> Sides:
    return meas(m.fmap(lambda x: meas(k(x)), mx)), meas(m.bind(mx, k))


@advisory("measPlusSpec", "meas(fmap(v -> r + v, mv)) = r + meas(mv)", search=nesting.shifts)
def meas_plus_spec(m: Monad, meas: Function, mv: Any, r: float) -> Sides:
    return meas(m.fmap(lambda v: r + v, mv)), r + meas(mv)


@advisory(
    "measScaleSpec",
    "meas(fmap(v -> c * v, mv)) = c * meas(mv), for the discount or any c > 0",
    search=nesting.scalings,
    settled=nesting.only_if_discounted,
)
def meas_scale_spec(m: Monad, meas: Function, mv: Any, c: float) -> Sides:
    return meas(m.fmap(lambda v: c * v, mv)), c * meas(mv)


@advisory(
    "measConcaveSpec",
    "risk aversion: the average of two payoffs scores no worse than the average of their scores",
    search=concavity.blends,
    how="fixed sweeps and Hypothesis",
    about=("measure",),
)
def meas_concave_spec(m: Monad, meas: Function, mx: Any, f: Function, g: Function) -> Sides:
    return meas(m.fmap(lambda x: (f(x) + g(x)) / 2, mx)), (meas(m.fmap(f, mx)) + meas(m.fmap(g, mx))) / 2
