"""The other ways of choosing, as the literal solver states them: for one state, and with no arrays."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from sdp_contracts.base.types import Control, Value, Weight
from sdp_contracts.grids.interval import PRECISION, Span, with_number
from sdp_contracts.model import Model
from sdp_contracts.monads import SimpleProb

Worth = Callable[[Control], Value]

GOLDEN = (3 - math.sqrt(5)) / 2
GOLDEN_STEPS = 2 + math.ceil(math.log(PRECISION, 1 - GOLDEN))


class Mixed(SimpleProb[Control]):
    """A mixture of controls, which in the paper's terms is a control. No other `SimpleProb` is one."""

    __slots__ = ()

    @staticmethod
    def of(odds: Mapping[Control, Weight]) -> Control:
        """The mixture, or the one control that it is sure to pick."""
        possible = [(y, p) for y, p in odds.items() if p > 0]
        return Mixed._of(possible) if len(possible) > 1 else possible[0][0]


def parts_of(y: Control) -> Sequence[Control]:
    """The controls that may be picked."""
    return y.support if isinstance(y, Mixed) else [y]


def worth(model: Model, f: Worth, y: Control) -> Value:
    """What f says of a control. A mixture is worth the mean of that, and the scale times its entropy."""
    if not isinstance(y, Mixed):
        return f(y)
    mean = sum(p * f(control) for control, p in y.items())
    if not model.shocks:
        return mean
    marginal = defaultdict[Any, float](float)
    for control, p in y.items():
        marginal[shock_of(model, control)] += p
    entropy = -sum(p * math.log(p) for p in marginal.values())
    return mean + model.objective.as_reward(model.shocks.scale * entropy)


def logit(model: Model, f: Worth, ys: Sequence[Control]) -> Control:
    """The best mixture: of the best control under each shock, in proportion to exp(worth / scale)."""
    assert model.shocks
    as_reward, best = model.objective.as_reward, dict[Any, Control]()
    for y in ys:
        if as_reward(f(y)) > as_reward(f(best.setdefault(shock_of(model, y), y))):
            best[shock_of(model, y)] = y
    top = max(as_reward(f(y)) for y in best.values())
    weights = {y: math.exp(float(as_reward(f(y)) - top) / model.shocks.scale) for y in best.values()}
    total = sum(weights.values())
    return Mixed.of({y: weight / total for y, weight in weights.items()})


def shock_of(model: Model, y: Control) -> object:
    """Controls for which this is equal have one taste shock."""
    return getattr(y, on) if model.shocks and (on := model.shocks.on) else y


def peaks(span: Span, height: Worth) -> Iterator[Control]:
    """For each pattern, what a golden-section search finds around each peak among the points."""
    numbers = span.numbers()
    for pattern in span.patterns:
        control = partial(with_number, pattern, span.place)
        heights = [-math.inf, *(height(control(number)) for number in numbers), -math.inf]
        for i, middle in enumerate(numbers):
            if heights[i] < heights[i + 1] >= heights[i + 2]:
                low, high, top = numbers[max(i - 1, 0)], numbers[min(i + 1, len(numbers) - 1)], heights[i + 1]
                for _ in range(GOLDEN_STEPS):
                    far = high if high - middle > middle - low else low
                    tried = middle + GOLDEN * (far - middle)
                    if (there := height(control(tried))) > top:
                        middle, tried, top = tried, middle, there
                    low, high = (tried, high) if tried < middle else (low, tried)
                yield control(middle)
