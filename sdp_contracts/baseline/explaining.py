"""The search for baselineSpec, and the message that says how the results have changed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Statement
from sdp_contracts.baseline.causes import causes
from sdp_contracts.baseline.comparing import Comparison, Retried
from sdp_contracts.baseline.recording import starts
from sdp_contracts.baseline.results import Place
from sdp_contracts.baseline.texts import ALIKE, moved, text_of
from sdp_contracts.search.evidence import Evidence, Skip, checked
from sdp_contracts.search.subject import Subject, optimal
from sdp_contracts.text.display import count, figure, show


def differences(subject: Subject, holds: Statement) -> Evidence:
    if subject.recorded is None:
        raise Skip("not checked, because there is no record")
    found = Comparison(subject.once(optimal), subject.recorded)
    if not holds(found):
        lines, at = _what_changed(found)
        why = causes(found)
        state = {"t": at.t, "x": found.results.state(at)} if at else {}
        raise Violation("\n".join([*lines, why.text]), why.case or state, why.location)
    what, size = "every usable state, through sums", sum(sums.size for sums in found.now.values())
    at_the_end = int(subject.domain.usable(subject.model.horizon).sum())
    if twins := found.results.solved.count_records() + at_the_end - size:
        what += f"; {count(twins, 'state')} too close to others to be told apart counted only in a mean"
    if not found.is_all_as_chosen:
        why_not = "ties are broken otherwise" if found.chosen_otherwise else "an Interval is searched"
        what += f"; {why_not}, so only {count(len(found.retried), 'control')} could be compared"
    return checked(size, what, every=found.is_all_as_chosen and not twins)


def _what_changed(found: Comparison) -> tuple[list[str], Place | None]:
    """The lines about the results, and a state in which they differ, if one is known."""
    lines, at = [*_start(found), *_states(found)], None
    if found.other_values:
        at = found.only_change(found.other_values[-1])
        lines += list(_values(found, at, needs_an_example=not lines))
    lines += _decisions(found)
    return lines, at or next((one.at for one in found.lost), None)


def _steps(found: Comparison, first: int, last: int) -> str:
    """The steps from one block to another."""
    last = max(min(last + found.recorded.span - 1, found.results.solved.model.horizon), last)
    return f"step {first}" if first == last else f"steps {first} to {last}"


def _start(found: Comparison) -> Iterator[str]:
    word, was = found.results.solved.model.objective.words.value, found.recorded.starts
    now = starts(found.results, 50)
    kept = [(old, new) for old in was for new in now if old.state_key == new.state_key]
    for old, new in kept or zip(was[:1], now, strict=False):
        if both := moved(old.value, new.value, found.scale.units[0]):
            elsewhere = "" if kept else f" from {new.state}"
            yield f"The {word} from {old.state} was {both[0]}, and is {both[1]}{elsewhere}."
            break
    if found.other_starts:
        yield "The initial points differ."


def _states(found: Comparison) -> Iterator[str]:
    if not found.other_states:
        return
    t = found.other_states[0]
    was, now = (sums[t].size if t in sums else 0 for sums in (found.was, found.now))
    counts = (
        f"there were {was:,}, and there are {now:,}" if was != now else f"there are {now:,}, but not the same"
    )
    yield f"The usable states differ, first at {_steps(found, t, t)}: {counts}."
    kept = {one.was for one in found.retried}
    if gone := next((one for one in found.recorded.decisions if one not in kept), None):
        yield f"For one, {gone.state} was usable at t={gone.t}, and is not."


def _values(found: Comparison, only: Place | None, needs_an_example: bool) -> Iterator[str]:
    (model, _, plan), steps = found.results.solved, found.other_values
    word, span = model.objective.words.value, found.recorded.span
    how = "at" if span == 1 and len(steps) == steps[-1] - steps[0] + 1 else "within"
    ends_early = max(found.other_states, default=-1) < steps[-1] < max(found.now) - 1
    when = _steps(found, steps[0], steps[-1]) + ", and later by rounding at most" * ends_early
    yield f"{word.capitalize()}s differ {how} {when}."
    if only:
        now, x = text_of(plan.values[only.t].item(only.state)), show(found.results.state(only))
        yield f"At t={only.t} only one does: the {word} from {x}, which is now {now}."
    for one in reversed(found.retried) if needs_an_example else ():
        now = text_of(plan.values[one.at.t].item(one.at.state))
        if both := moved(one.was.value, now, found.scale.units[0]):
            yield f"At t={one.at.t}, the {word} from {one.was.state} was {both[0]}, and is {both[1]}."
            return


def _decisions(found: Comparison) -> Iterator[str]:
    lost = found.lost
    tried = sum(one.was.control != show(STOP) or not one.is_best for one in found.retried)
    if lost:
        share = f"{max(len(lost) / tried, 0.01):.0%} of the decisions have changed"
        is_all = len(found.retried) == found.results.solved.count_records()
        yield f"{f'{share} ({len(lost)} of {tried})' if is_all else f'About {share}'}. {_loss(found, lost)}"
    elif found.is_all_as_chosen:
        yield "No decision has changed."
    elif steps := found.other_controls:
        where = _steps(found, steps[-1], steps[-1])
        yield f"A control that was best at {where} no longer is, in a state outside the recorded sample."
    elif tried:
        yield f"Of {count(tried, 'recorded decision')}, none has changed."


def _loss(found: Comparison, lost: list[Retried]) -> str:
    """What the worst of the recorded controls loses, if the best are chosen after it."""
    model, _, _ = solved = found.results.solved

    def best(one: Retried) -> Any:
        return solved.best_worths(one.at.t, np.array([one.at.state])).item(0)

    def case(one: Retried) -> str:
        t, state = one.at
        now = solved.controls(t, np.array([state])).item(0) if t < model.horizon else STOP
        text = ALIKE if text_of(now) == one.was.control else text_of(now)
        return f"at t={t} in {one.was.state}: it was {one.was.control}, and is {text}."

    if not (valued := [one for one in lost if one.worth is not None]):
        return f"The recorded ones can no longer be chosen, as {case(lost[0])}"
    closed = f" {len(lost) - len(valued)} of them can no longer be chosen." * (len(valued) < len(lost))
    if model.objective.algebra:
        one = valued[0]
        return f"A recorded one is now worth {show(one.worth)} against {show(best(one))}, {case(one)}{closed}"
    worst = max(valued, key=lambda one: abs(best(one) - one.worth))
    loss = float(min(abs(best(worst) - worst.worth), 1e300))
    return f"The recorded ones now lose up to {figure(loss, 4 if loss < 1e3 else 7)}, {case(worst)}{closed}"
