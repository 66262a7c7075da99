"""Rival policy sequences: all of them when there are few, and otherwise a search."""

from __future__ import annotations

import itertools
import random
from collections import ChainMap
from collections.abc import Callable
from typing import Any

from sdp_contracts.base.display import count, show
from sdp_contracts.base.errors import Violation
from sdp_contracts.laws.law import Evidence, Status, checked
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.window import PAIR, Changes, Window, altered, suffixes
from sdp_contracts.laws.witness import told_apart
from sdp_contracts.solving.reference import PolicySeq


def for_all_rivals(w: Window, ps: PolicySeq, check: Callable[[PolicySeq], None], cost: int = 1) -> Evidence:
    """`cost` is how many valuations of a sequence one check is worth."""
    heads = {suffix.t: suffix.head for suffix in suffixes(ps)[1:]}
    places = [((t, x), ys) for t, head in heads.items() for x in head if len(ys := w.good(t, x)) > 1]
    width = w.s.tables.work // max(sum(len(stage.controls) for stage in w.s.tables.stages), 1)
    affordable = max(2 * w.s.profile.literal // (cost * (PAIR + width) * sum(map(len, w.xs.values())) + 1), 4)

    def attempt(changes: Changes) -> int:
        check(altered(ps, changes))
        return 1

    total = 1
    for _, ys in places:
        total = min(total * len(ys), affordable + 1)
    if total <= affordable:
        choices = itertools.product(*([(place, y) for y in ys] for place, ys in places))
        cases = sum(attempt(dict(choice)) for choice in choices)
        return checked(cases, f"all {count(cases, 'policy sequence')}, {w.extent}", every=w.whole)

    from hypothesis import strategies as st

    def arbitrary(seed: int) -> Changes:
        rng = random.Random(seed)
        return {place: rng.choice(ys) for place, ys in places}

    # An arbitrary rival almost never wins, so most differ from the sequence in only a few places.
    deviations = [((t, x), y) for (t, x), ys in places for y in ys if y != heads[t][x]]
    singles = w.s.rng().sample(deviations, min(len(deviations), affordable // 2))
    few = st.lists(st.sampled_from(deviations), min_size=1, max_size=4).map(dict)
    drawn = st.one_of(few, st.integers(0, 2**32).map(arbitrary))
    cases = sum(attempt(dict([single])) for single in singles)
    cases += sample(drawn, attempt, min(affordable // 2, w.s.profile.examples), w.s.seed)
    return checked(cases, f"{count(cases, 'rival policy sequence')}, {w.extent}", every=False)


def require_optimal(w: Window, ps: PolicySeq, whose: str) -> Evidence:
    near = _near_rivals(w, ps, whose)
    found = for_all_rivals(w, ps, lambda rival: require_unbeaten(w, ps, rival, whose))
    if found.status is Status.EXHAUSTIVE:
        return found
    message = f"all {count(near, 'rival')} with one other control, near that place; and {found.message}"
    return checked(near + found.cases, message, every=False)


def _near_rivals(w: Window, ps: PolicySeq, whose: str) -> int:
    """Value each rival that differs in one place only there and a step before, which is cheap.

    A wrong choice shows in its own place. A measure that is not monotone mostly shows a step before.
    """
    paper, cases, budget = w.paper, 0, 0 if w.model.vouched else 4 * w.s.profile.literal
    for ours, longer in itertools.zip_longest(suffixes(ps)[1:], suffixes(ps)[2:]):
        parents: dict[Any, list[Any]] = {}
        for x, y in longer.head.items() if longer and budget > 0 else ():
            for z in (outcomes := list(paper.M.support(paper.step(longer.t, x, y)))):
                parents.setdefault(z, []).append((x, PAIR + len(outcomes)))
        deviations = [(x, y) for x, own in ours.head.items() for y in w.good(ours.t, x) if y != own]
        for x, y in deviations:
            assert ours.tail
            cases += 1
            rival = ours.tail.cons(ChainMap({x: y}, ours.head))  # type: ignore[arg-type]
            if w.beats(paper.cval(x, y, ours.tail), paper.val(x, ours)):
                require_unbeaten(w, ours, rival, whose)
            for parent, cost in parents.get(x, ()) if budget > 0 else ():
                budget -= cost
                if w.beats(paper.cval(parent, longer.head[parent], rival), paper.val(parent, longer)):
                    require_unbeaten(w, longer, rival.cons(longer.head), whose)
    return cases


def as_policy(ps: PolicySeq) -> dict[tuple[int, Any], Any]:
    return {(suffix.t, x): y for suffix in suffixes(ps)[::-1] for x, y in suffix.head.items()}


def require_unbeaten(w: Window, ps: PolicySeq, rival: PolicySeq, whose: str) -> None:
    """Both are valued by the literal `val`, from the last step back, so the shortest defeat is found."""
    for ours, theirs in zip(suffixes(ps), suffixes(rival), strict=True):
        for x in w.xs[ours.t] if ours is not theirs else ():
            value, better = w.paper.val(x, ours), w.paper.val(x, theirs)
            if w.beats(better, value, 1e-9 if w.model.vouched else 1e-6):
                own, policy = as_policy(ours), as_policy(theirs)
                changes = [
                    f"{show(y)} at step {t} in {show(state)}"
                    for (t, state), y in policy.items()
                    if y != own[t, state]
                ]
                low, high = told_apart(value, better)
                raise Violation(
                    f"From {show(x)} at step {ours.t}, {whose} is worth {low}, but another is worth {high}.\n"
                    "The better one chooses "
                    f"{'; '.join(changes[:5])}{'; ...' if len(changes) > 5 else ''}.\n{suspects(w)}",
                    {
                        "t": ours.t,
                        "x": x,
                        "policy": policy,
                        "value": better,
                        "beaten_policy": own,
                        "beaten_value": value,
                    },
                    w.model.where("meas"),
                )


def suspects(w: Window) -> str:
    if w.model.postulates:
        return (
            f"A postulate is probably false: {', '.join(w.model.postulates)}. Remove it to have it checked."
        )
    return (
        "A sampled obligation has a fault that sampling missed (try the thorough profile), "
        "or the solver has one."
    )
