"""Judge a fall in a measure: rounding, a solver's tolerance, or a fault, which is then made plain."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Callable, Iterator
from typing import Any

from sdp_contracts.auditing import rounding
from sdp_contracts.auditing.accuracy import accuracy
from sdp_contracts.auditing.probing import Probe
from sdp_contracts.auditing.ranges import Ranges, ranges
from sdp_contracts.auditing.witness import Fall, not_monotone, rounded, shrunk
from sdp_contracts.base.errors import ModelWarning, Violation
from sdp_contracts.base.types import Statement, Structure, Value
from sdp_contracts.search.evidence import missed, unconfirmed
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure, show

TINY = 0.01
"""A fall that cannot be made much larger than this may be a coarse tolerance."""


class Judge:
    """`holds` is the statement of measMon. It is given an order that forgives rounding and tolerance."""

    def __init__(self, subject: Subject, holds: Statement) -> None:
        self.subject, self.probe, self.accuracy = subject, Probe(subject.objective), subject.once(accuracy)
        self.holds = holds
        self.let_off: list[tuple[float, float, Fall]] = []
        """Each fall within the allowance, after its share of that and its size."""

    def depth(self, fall: Fall) -> tuple[float, float]:
        """How far the measure falls, and the allowance for numbers of that size."""
        before, after = self.probe.score(fall.shape, fall.lows), self.probe.score(fall.shape, fall.highs)
        if before is None or after is None:
            return 0.0, 1.0
        size = max(map(abs, (*fall.lows, *fall.highs, before, after)))
        return float(before - after), self.accuracy.allowance(size) + rounding.floor(size)

    def is_fault(self, fall: Fall) -> bool:
        """Whether the statement is false of this case. Values that the measure cannot handle are let off."""

        def leq(a: Any, b: Any) -> bool:
            return bool(a <= b) or not self._is_beyond_doubt(fall)

        try:
            return not self.holds(
                self.probe.objective, leq, fall.shape, fall.lows.__getitem__, fall.highs.__getitem__
            )
        except MemoryError:
            raise
        except Exception:
            return False

    def _is_beyond_doubt(self, fall: Fall) -> bool:
        depth, allowed = self.depth(fall)
        return depth > allowed and rounding.really_falls(self.probe, *fall)

    def consider(self, fall: Fall) -> None:
        """A sweep proposes this fall. Raise if it is a fault, and remember it if it is more than rounding."""
        depth, allowed = self.depth(fall)
        if (self.accuracy.inexact and 0 < depth <= allowed) or rounding.really_falls(self.probe, *fall):
            if depth > allowed:
                raise self.refusal(fall) if self.is_fault(fall) else unconfirmed("measMon", self._told(fall))
            self.let_off.append((depth / allowed, depth, fall))

    def try_anyway(self, case: Fall, refusal: Callable[[Fall], Violation] | None = None) -> None:
        """Run the statement on a case that no sweep proposed."""
        if self.is_fault(case):
            if self._is_beyond_doubt(case):
                raise (refusal or self.refusal)(case)
            told = self._told(case)
            raise missed(
                f"the rise from {show(case.lows)} to {show(case.highs)}", told.witness, told.location
            )

    def try_as_floats(self, shape: Structure, values: list[Value]) -> int:
        """Equal outcomes must score alike, whatever their type. Returns how many cases that made."""
        if all(type(v) is float for v in values) or max(map(abs, values)) > 2**53:
            return 0
        floats = list(map(float, values))
        if floats != values or any(self.probe.score(shape, side) is None for side in (values, floats)):
            return 0
        self.try_anyway(Fall(shape, values, floats), self._told)
        self.try_anyway(Fall(shape, floats, values), self._told)
        return 2

    def conclude(self) -> str:
        """Try to enlarge the falls that were let off. Returns what the verdict should say of them."""
        for _, _, fall in heapq.nlargest(3, self.let_off, key=lambda found: found[0]):
            self.consider(self.enlarged(fall))
        objective = self.subject.objective
        largest = max((depth for _, depth, _ in self.let_off), default=0)
        seen = f"the largest seen was {largest:.2g}" if largest else "none was seen"
        if objective.meas.tolerance:
            declared = figure(objective.meas.tolerance)
            return f"falls within the declared tolerance of {declared} were let off; {seen}"
        if not largest:
            return ""
        reach = self._reach()
        if near := [(depth, _size(fall)) for _, depth, fall in self.let_off if _size(fall) <= reach]:
            depth, size = max(near)
            text = (
                f"{objective.meas.name} sometimes falls a little when an outcome rises. "
                f"The largest fall seen was {depth:.2g}, among values of up to {size:.2g}.\n"
                "Searching could not enlarge it, so it is put down to a numerical solver's tolerance. "
                "Among values of that size, a policy may miss the optimum by about that much at each step. "
                "To accept this, use @measure(tolerance=...)."
            )
            self.subject.warnings.append(ModelWarning("measure-tolerance", text, objective.location))
            seen = f"the largest seen was {depth:.2g}"
        else:
            seen = "all were among values far larger than the problem's"
        return f"falls within a numerical solver's tolerance were let off; {seen}"

    def _reach(self) -> float:
        """How large values may be and still say something of the problem. In an audit, any may."""
        known: Ranges | None = self.subject.shared.get(ranges)
        if known is None or known.steps < self.subject.model.horizon:
            return math.inf
        return 10 * max(abs(known.low), abs(known.high))

    def enlarged(self, fall: Fall) -> Fall:
        """Climb towards the largest fall. That of a real fault grows with the values or the odds."""

        def share(case: Fall) -> float:
            depth, allowed = self.depth(case)
            return depth / allowed

        rng, best = random.Random(0), share(fall)
        for _ in range(12):
            found, case = max(
                ((share(case), case) for case in self._neighbours(fall, rng)), key=lambda pair: pair[0]
            )
            if found > best and (found <= 1 or self.is_fault(case)):
                best, fall = found, case
            if best > 1000:
                break
        return fall

    def _neighbours(self, fall: Fall, rng: random.Random) -> Iterator[Fall]:
        shape, lows, highs = fall.shape, list(map(float, fall.lows)), list(map(float, fall.highs))
        centre, spread = rng.choice(lows), max(highs) - min(lows)
        for origin, target in (0, 0), (centre, centre), (centre, 0):
            for factor in (1.0, 10.0, 1000.0) if spread < 1e7 else (1,):
                yield Fall(shape, *([target + factor * (v - origin) for v in side] for side in (lows, highs)))
        for factor in (1, 10, 100):
            yield Fall(
                shape, lows, [high + factor * (high - low) for low, high in zip(lows, highs, strict=True)]
            )
            yield Fall(
                shape, [low - factor * (high - low) for low, high in zip(lows, highs, strict=True)], highs
            )
        if not (odds := self.probe.odds(shape, len(lows))):
            return
        for factor in (0.5, 1.5, 10, 100):
            place = rng.randrange(len(odds))
            for tilted, _ in self.probe.shapes([p * factor if i == place else p for i, p in enumerate(odds)]):
                yield Fall(tilted, lows, highs)

    def refusal(self, fall: Fall) -> Violation:
        probe, advice = self.probe, None
        fall = rounded(probe, shrunk(probe, fall, self.is_fault), self.is_fault)
        if self._always_falls(fall):
            advice = (
                "It falls whenever every outcome rises, so it seems to turn rewards into a loss. "
                "Negate its result. "
                "Or have it take losses and return a loss: define cost in a problem, "
                "and audit with costs=True or --costs."
            )
        elif self.depth(fall)[0] <= TINY and (largest := self.depth(self.enlarged(fall))[0]) <= 10 * TINY:
            tolerance = 10.0 ** math.ceil(math.log10(3 * largest))
            advice = (
                "The fall is tiny. If the measure is computed only to some accuracy, declare that, as in "
                f"@measure(tolerance={tolerance:g}). Otherwise use a monotone measure."
            )
        elif self.accuracy.inexact:
            advice = (
                "If it is monotone on paper, its solver has failed on these values. Rescale them, or "
                "declare the range that you need with @measure(domain=(low, high))."
            )
        return self._told(fall, advice)

    def _told(self, fall: Fall, advice: str | None = None) -> Violation:
        before, after = (self.probe.score(fall.shape, side) for side in fall[1:])
        return not_monotone(self.probe.objective, fall, before, after, advice)

    def _always_falls(self, fall: Fall) -> bool:
        cases = [(fall.shape, fall.lows), *((self.probe.monad.ret(0), [v]) for v in (-10.0, 0.0, 1.0, 100.0))]
        return all(self.depth(Fall(shape, lows, [v + 1 for v in lows]))[0] > 0 for shape, lows in cases)


def _size(fall: Fall) -> float:
    return float(max(map(abs, (*fall.lows, *fall.highs))))
