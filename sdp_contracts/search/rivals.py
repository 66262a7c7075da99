"""Rival policy sequences: all of them when there are few, and otherwise a search."""

from __future__ import annotations

import itertools
import random
from collections import ChainMap
from collections.abc import Callable

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Control, State
from sdp_contracts.base.values import same_key
from sdp_contracts.monads import SimpleProb
from sdp_contracts.search.evidence import Evidence, Status, checked, missed
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subproblem import PAIR, Changes, Policies, Subproblem, altered, suffixes
from sdp_contracts.solving.literal_rules import Mixed, parts_of
from sdp_contracts.text.display import count, distinct_figures, show

Contest = Callable[[Policies, Policies], bool]
"""Whether a law holds of our sequence and a rival."""


def for_all_rivals(
    problem: Subproblem, ps: Policies, check: Callable[[Policies], None], cost: int = 1
) -> Evidence:
    """`cost` is how many valuations of a sequence one check is worth."""
    heads = {suffix.t: suffix.head for suffix in suffixes(ps)[1:]}
    places = [((t, x), ys) for t, head in heads.items() for x in head if len(ys := problem.good(t, x)) > 1]
    width = problem.subject.tables.spelt_out // max(problem.subject.tables.pairs, 1)
    subject, states = problem.subject, sum(map(len, problem.xs.values()))
    affordable = max(2 * subject.profile.literal // (cost * (PAIR + width) * states + 1), 4)

    def attempt(changes: Changes) -> int:
        check(altered(ps, changes))
        return 1

    total = 1
    for _, ys in places:
        total = min(total * len(ys), affordable + 1)
    if total <= affordable:
        choices = itertools.product(*([(place, y) for y in ys] for place, ys in places))
        cases = sum(attempt(dict(choice)) for choice in choices)
        return problem.on_rivals(cases, count(cases, "policy sequence"), are_all=True)

    from hypothesis import strategies as st

    def arbitrary(seed: int) -> Changes:
        rng = random.Random(seed)
        return {place: rng.choice(ys) for place, ys in places}

    # An arbitrary rival almost never wins, so most differ from the sequence in only a few places.
    deviations = [((t, x), y) for (t, x), ys in places for y in ys if not same_key(y, heads[t][x])]
    singles = problem.subject.rng().sample(deviations, min(len(deviations), affordable // 2))
    few = st.lists(st.sampled_from(deviations), min_size=1, max_size=4).map(dict)
    drawn = st.one_of(few, st.integers(0, 2**32).map(arbitrary))
    cases = sum(attempt(dict([single])) for single in singles)
    cases += sample(drawn, attempt, min(affordable // 2, subject.profile.examples), subject.seed)
    return problem.on_rivals(cases, count(cases, "rival policy sequence"), are_all=False)


def require_optimal(problem: Subproblem, ps: Policies, holds: Contest, whose: str) -> Evidence:
    """Hold each tail of ps against each rival's, shortest first, so that the shortest defeat is found."""

    def check(ours: Policies, rival: Policies) -> None:
        for shorter, theirs in zip(suffixes(ours), suffixes(rival), strict=True):
            if shorter is not theirs and not holds(shorter, theirs):
                raise defeat(problem, shorter, theirs, whose)

    near = _near_rivals(problem, ps, check)
    found = for_all_rivals(problem, ps, lambda rival: check(ps, rival))
    if found.status is Status.EXHAUSTIVE:
        return found
    nearby = f"{'' if problem.sampling else 'all '}{count(near, 'rival')} with one other control"
    message = f"{nearby}, near that place; and {found.message}"
    return checked(near + found.cases, message, every=False)


def _near_rivals(problem: Subproblem, ps: Policies, check: Callable[[Policies, Policies], None]) -> int:
    """Value each rival that differs in one place only there and a step before, which is cheap.

    A wrong choice shows in its own place. A measure that is not monotone mostly shows a step before.
    """
    literal, cases = problem.literal, 0
    budget = 0 if problem.objective.is_shipped else 4 * problem.subject.profile.literal
    for ours, longer in itertools.zip_longest(suffixes(ps)[1:], suffixes(ps)[2:]):
        parents: dict[State, list[tuple[State, int]]] = {}
        if longer and budget > 0:
            for x, y in longer.head.items():
                outcomes = [z for part in parts_of(y) for z in literal.successors(longer.t, x, part)]
                for x_next in outcomes:
                    parents.setdefault(x_next, []).append((x, PAIR + len(outcomes)))
        deviations = [
            (x, y) for x, own in ours.head.items() for y in problem.good(ours.t, x) if not same_key(y, own)
        ]
        for x, y in deviations:
            assert ours.tail
            cases += 1
            rival = ours.tail.cons(ChainMap({x: y}, ours.head))  # type: ignore[arg-type]
            if not problem.leq(ours.t, literal.cval(x, y, ours.tail), literal.val(x, ours)):
                check(ours, rival)
            if budget <= 0:
                continue
            for parent, cost in parents.get(x, ()):
                budget -= cost
                if not problem.leq(
                    longer.t, literal.cval(parent, longer.head[parent], rival), literal.val(parent, longer)
                ):
                    check(longer, rival.cons(longer.head))
    return cases


def as_policy(ps: Policies) -> dict[tuple[int, State], Control]:
    decisions = ((suffix.t, x, y) for suffix in suffixes(ps)[::-1] for x, y in suffix.head.items())
    return {(t, x): SimpleProb(y) if isinstance(y, Mixed) else y for t, x, y in decisions}


def defeat(problem: Subproblem, ours: Policies, rival: Policies, whose: str) -> Violation:
    """The counterexample, given a rival that is better in some state."""
    t, val = ours.t, problem.literal.val
    if not (beaten_in := [x for x in problem.xs[t] if not problem.leq(t, val(x, rival), val(x, ours))]):
        return missed(f"{whose} at step {t}", {"t": t})
    x = beaten_in[0]
    own, policy = as_policy(ours), as_policy(rival)
    changes = [
        f"{show(y)} at step {now} in {show(z)}"
        for (now, z), y in policy.items()
        if not same_key(y, own[now, z])
    ]
    beaten, better = distinct_figures(val(x, ours), val(x, rival))
    verb = problem.objective.words.is_worth
    return Violation(
        f"From {show(x)} at step {t}, {whose} {verb} {beaten}, but another {verb} {better}.\n"
        f"The better one chooses {'; '.join(changes[:5])}{'; ...' if len(changes) > 5 else ''}.",
        {
            "t": t,
            "x": x,
            "policy": policy,
            "value": val(x, rival),
            "beaten_policy": own,
            "beaten_value": val(x, ours),
        },
        problem.objective.at(t).location,
        advice=suspects(problem),
    )


def suspects(problem: Subproblem) -> str:
    """What may be at fault when a theorem fails."""
    if postulates := ", ".join(problem.model.postulates):
        return f"A postulate is probably false: {postulates}. Remove it to have it checked."
    if problem.subject.tables.has_intervals:
        return "The search of an Interval has probably missed a peak. Raise its points."
    if problem.subject.tables.repeated:
        return "repeats_every may be false in a case that repeatSpec did not try. Remove it, and compare."
    return (
        "A sampled obligation has a fault that sampling missed (try the thorough profile), "
        "or the solver has one."
    )
