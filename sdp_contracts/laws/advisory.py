"""Properties of a measure that users should know of, but that are no reason to refuse it.

With the first three, and scaling if there is a discount, the nested value is the measure of the total reward.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.base.display import figure
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.quiet import quietly
from sdp_contracts.laws import noise
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.probing import Probe
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import CONTAINER, Skip, Subject
from sdp_contracts.laws.witness import in_words, told_apart

advisory = partial(
    law, section="-", how="fixed cases and Hypothesis", kind="advisory", about=("problem", "measure")
)


class _Unhandled(Exception):
    """The measure is not defined on this case, so the case misses the premise."""


class _Case:
    """A shape with two lists of values, and a number."""

    def __init__(self, probe: Probe, shape: Any, values: list[float], others: list[float], r: float) -> None:
        self.probe, self.shape, self.values, self.others, self.r = probe, shape, values, others, r
        self.M, self.mv, self.size = probe.monad, probe.structure(shape, values), 0.0

    def meas(self, structure: Any) -> Any:
        probe = self.probe
        result = None if probe.model.stray(structure) is not None else probe.measure(structure)
        if result is None:
            raise _Unhandled
        self.size = max(self.size, abs(result), *map(abs, self.M.support(structure)))
        return result

    def expect(self, text: str, found: Any, wanted: Any, at_least: bool = False, **witness: Any) -> None:
        """`text` has a place for each of the two values."""
        gap = wanted - found if at_least else abs(wanted - found)
        if gap > 1e-6 * self.size + 1e-9 and not (
            gap < 0.01 * self.size
            and noise.about_to_underflow(self.probe, self.shape, [self.size] * len(self.values))
        ):
            first, second = told_apart(found, wanted)
            message = text.replace("<found>", first).replace("<wanted>", second)
            raise Violation(
                message,
                {"mv": self.mv, **witness, "found": found, "wanted": wanted},
                self.probe.model.where("meas"),
            )


def _for_all(s: Subject, check: Callable[[_Case], None]) -> Evidence:
    if s.tabulated:
        s.after()
        if s.model.algebra:
            raise Skip("does not apply: the values are not numbers")
        if s.model.vouched and s.model.meas._traits.nests:
            return by_construction(s.model.meas.name)
    s.after(*CONTAINER, "puritySpec")
    from hypothesis import strategies as st

    probe = Probe(s.model)

    def attempt(drawn: Any) -> int:
        (shape, values, unit), turn, r = drawn
        others = [probe.fold(values[(i + 1 + turn) % len(values)] + turn * unit) for i in range(len(values))]
        try:
            check(_Case(probe, shape, values, others, r * unit))
        except _Unhandled:
            return 0
        return 1

    odds = (
        [1, 1],
        [3, 1],
        [1, 3],
        [1, 1, 2],
        [9, 1],
        [1, 9],
        [1, 99],
        [1] * 4,
        [1] * 8,
        [1, 1, 998],
        [1e-5, 1e-5, 1],
    )
    shapes = [*probe.shapes(*odds), (probe.monad.ret(0), 1)]
    fixed = [
        ((shape, [probe.fold(unit * (start + i * i)) for i in range(n)], unit), turn, 1)
        for unit in (10.0, 1.0, 0.1, 1000.0)
        for shape, n in shapes
        for start, turn in ((0, 0), (1, 1), (-2, 0))
    ]
    with quietly():
        cases = sum(map(attempt, fixed))
    drawn = st.tuples(
        probe.any_case([1.0, 0.1, 10.0, 1000.0], probe.anchors),
        st.sampled_from(range(4)),
        st.sampled_from([1, -1, 7]),
    )
    if not (cases := cases + sample(drawn, attempt, s.profile.examples, s.seed)):
        raise Skip("does not apply: the measure handled none of the cases")
    return checked(cases, every=False)


@advisory("measPureSpec", "meas(ret(v)) = v")
def sure_thing(s: Subject) -> Evidence:
    def check(c: _Case) -> None:
        v = c.values[-1]
        c.expect(f"{figure(v)} for sure scores <found>, not <wanted>.", c.meas(c.M.ret(v)), v, v=v)

    return _for_all(s, check)


@advisory("measJoinSpec", "meas(join(mmv)) = meas(fmap(meas, mmv))")
def two_stages(s: Subject) -> Evidence:
    def check(c: _Case) -> None:
        # After the first outcome comes one lottery; after the last, another; after the rest, a sure thing.
        inner = [c.M.ret(v) for v in c.others]
        inner[-1], inner[0] = c.probe.structure(c.shape, c.others) if c.r < 0 else inner[-1], c.mv
        joined = c.M.bind(c.shape, inner.__getitem__)
        nested = c.probe.structure(c.shape, [c.meas(mv) for mv in inner])
        text = (
            f"{in_words(joined)} scores <wanted>, but <found> when reached in two steps and measured at each."
        )
        c.expect(text, c.meas(nested), c.meas(joined), mx=c.shape, inner=dict(enumerate(inner)))

    return _for_all(s, check)


@advisory("measPlusSpec", "meas(fmap(v -> r + v, mv)) = r + meas(mv)")
def translation(s: Subject) -> Evidence:
    def check(c: _Case) -> None:
        text = f"Adding {figure(c.r)} to every outcome of {in_words(c.mv)} scores <found>, not <wanted>."
        c.expect(text, c.meas(c.M.fmap(lambda v: c.r + v, c.mv)), c.r + c.meas(c.mv), r=c.r)

    return _for_all(s, check)


@advisory("measScaleSpec", "meas(fmap(v -> c * v, mv)) = c * meas(mv), for the discount or any c > 0")
def scaling(s: Subject) -> Evidence:
    if s.tabulated and s.model.discount == 1:
        raise Skip("does not apply: the problem has no discount")

    def check(c: _Case) -> None:
        for factor in [float(s.model.discount)] if s.tabulated else [2.0, 0.5]:
            text = (
                f"Multiplying every outcome of {in_words(c.mv)} by {figure(factor)} scores <found>, "
                "not <wanted>."
            )
            scaled = c.probe.structure(c.shape, [factor * v for v in c.values])
            c.expect(text, c.meas(scaled), factor * c.meas(c.mv), c=factor)

    return _for_all(s, check)


@advisory(
    "measConcaveSpec",
    "risk aversion: the average of two payoffs scores at least the average of their scores",
    about=("measure",),
)
def concavity(s: Subject) -> Evidence:
    def check(c: _Case) -> None:
        other = c.probe.structure(c.shape, c.others)
        blend = c.probe.structure(c.shape, [(a + b) / 2 for a, b in zip(c.values, c.others, strict=True)])
        text = (
            f"Half of {in_words(c.mv)} and half of {in_words(other)} give {in_words(blend)}. "
            "That scores <found>, below their average <wanted>."
        )
        c.expect(
            text, c.meas(blend), (c.meas(c.mv) + c.meas(other)) / 2, at_least=True, other=other, blend=blend
        )

    return _for_all(s, check)
