"""Make a counterexample to measMon small and round, and put it into words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sdp_contracts.auditing.probing import SCALES, Probe
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.model import Objective
from sdp_contracts.monads import SimpleProb
from sdp_contracts.text.display import distinct_figures, figure, show

_USE_ANOTHER = (
    "Use a monotone measure. The shipped ones all are: for caution, try cvar, entropic or mean_semideviation."
)
_BY_TYPE = (
    "The outcomes are equal, so the score depends on whether they are ints or floats. "
    "Whole rewards reach a measure as ints.\n"
    "Convert them first, as in np.array(values.support, float): an array of ints truncates what is put in it."
)


class Fall(NamedTuple):
    """No value is lower in `highs` than in `lows`, yet the measure is."""

    shape: Structure
    lows: list[Value]
    highs: list[Value]


def replaced(values: Sequence[Value], i: int, value: Value) -> list[Any]:
    result = list(values)
    result[i] = value
    return result


def _awkwardness(value: Value) -> tuple[Any, ...]:
    if value == 0:
        return (0,)
    digits = next((n for n in range(1, 17) if float(f"{float(value):.{n}g}") == value), 17)
    power = math.log10(abs(value))
    return digits, power % 1 != 0, abs(power - 1.1), value < 0


def _rounder(value: Value) -> Iterator[float]:
    options = {0.0, *SCALES, *(-scale for scale in SCALES)}
    for digits in range(9 if value else 0):
        unit = 10.0 ** (math.floor(math.log10(abs(value))) - digits)
        options |= {float(f"{(round(value / unit) + k) * unit:.15g}") for k in (-1, 0, 1)}
    return (
        option for option in sorted(options, key=_awkwardness) if _awkwardness(option) < _awkwardness(value)
    )


def shrunk(probe: Probe, fall: Fall, is_fault: Callable[[Fall], bool]) -> Fall:
    """Drop outcomes, or give their odds to others, for as long as the fault remains."""
    while (odds := probe.odds(fall.shape, len(fall.lows))) and 1 < len(odds) <= 60:
        if (smaller := next(filter(is_fault, _without_one(probe, fall, odds)), None)) is None:
            break
        fall = smaller
    return fall


def _without_one(probe: Probe, fall: Fall, odds: list[float]) -> Iterator[Fall]:
    still = [i for i in range(len(odds)) if fall.lows[i] == fall.highs[i]]
    for gone in still:
        kept = [i for i in range(len(odds)) if i != gone]
        nearest = sorted(kept, key=lambda i: abs(fall.lows[i] - fall.lows[gone]))
        heirs = [[odds[i] + odds[gone] * (i == heir) for i in kept] for heir in nearest[:3]]
        for shape, _ in probe.shapes(*heirs, [odds[i] for i in kept]):
            yield Fall(shape, [fall.lows[i] for i in kept], [fall.highs[i] for i in kept])


def rounded(probe: Probe, fall: Fall, is_fault: Callable[[Fall], bool]) -> Fall:
    """Replace each value, wherever it occurs, by the roundest one that keeps the fault in plain sight."""

    def depth(case: Fall) -> Any:
        before, after = probe.score(case.shape, case.lows), probe.score(case.shape, case.highs)
        return (
            0 if before is None or after is None else (before - after) / (max(abs(before), abs(after)) or 1)
        )

    for _ in range(3 if len(fall.lows) <= 50 else 0):
        for value in sorted({*fall.lows, *fall.highs}):
            enough = min(depth(fall) / 10, 1e-3)
            for option in _rounder(value):
                lows, highs = ([option if v == value else v for v in side] for side in fall[1:])
                trial = Fall(fall.shape, lows, highs)
                ordered = all(low <= high for low, high in zip(lows, highs, strict=True))
                if ordered and depth(trial) > enough and is_fault(trial):
                    fall = trial
                    break
    return fall


def in_words(structure: Structure) -> str:
    if isinstance(structure, SimpleProb):
        outcomes = [
            (figure(v, 15), p) for v, p in sorted(structure.items(), key=lambda item: item[0], reverse=True)
        ]
        if len(outcomes) == 1:
            return f"{outcomes[0][0]} for sure"
        if len(set(structure.probs)) == 1:
            return _either([v for v, _ in outcomes]) + (
                " at even odds" if len(outcomes) == 2 else " at equal odds"
            )
        return _either(
            [f"{v} ({'' if i else 'probability '}{figure(p, 10)})" for i, (v, p) in enumerate(outcomes)]
        )
    if type(structure) is tuple:
        return "the list [" + ", ".join(figure(v, 15) for v in structure) + "]"
    return figure(structure, 15) if isinstance(structure, float) else show(structure, 400)


def _either(options: list[str]) -> str:
    options = options if len(options) <= 14 else [*options[:12], "...", options[-1]]
    return f"{', '.join(options[:-1])} or {options[-1]}"


def not_monotone(
    objective: Objective,
    fall: Fall,
    before: Value,
    after: Value,
    advice: str | None = None,
    words: Callable[[Any], str] = in_words,
) -> Violation:
    lower, higher = (objective.monad.fmap(side.__getitem__, fall.shape) for side in fall[1:])
    worse, better = distinct_figures(after, before)
    rises = [f"{figure(a, 15)} to {figure(b, 15)}" for a, b in zip(*fall[1:], strict=True) if a != b]
    text = (
        f"{words(higher)} scores {worse}; {words(lower)} scores {better}.\n"
        f"Raising {'one outcome' if len(rises) == 1 else 'outcomes'} from {', '.join(rises)} "
        "lowered the score, so backwards induction can return a beatable policy."
    )
    return Violation(
        text if rises else f"{show(higher)} scores {worse}; {show(lower)} scores {better}.",
        {
            "mx": fall.shape,
            "f": dict(enumerate(fall.lows)),
            "g": dict(enumerate(fall.highs)),
            "lower": lower,
            "higher": higher,
            "lower_score": before,
            "higher_score": after,
        },
        objective.location,
        advice=(advice or _USE_ANOTHER) if rises else _BY_TYPE,
    )
