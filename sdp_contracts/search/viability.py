"""The laws of viability in array form: all the states of a step at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from sdp_contracts.base.errors import Count, Violation
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Mask, State, Statement
from sdp_contracts.search.evidence import Evidence, checked, missed
from sdp_contracts.search.overrides import blame_smallest, try_some_others
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.steps import claimed, is_lost_to_the_grid, not_viable
from sdp_contracts.text.display import count, show


def answers(subject: Subject) -> Callable[[int, int], Mask]:
    """What the user's `viable` says of every state, given t and n."""
    model = subject.model
    return cache(
        lambda t, n: (
            subject.domain.viable[t]
            if t + n == model.horizon
            else claimed(model, subject.tables, "viable", t, n)
        )
    )


def sides(subject: Subject, t: int, n: int) -> tuple[Mask, Mask]:
    """For each state: whether it is said to be viable for n + 1 steps, and whether it can go on for them."""
    said = subject.once(answers)
    return said(t, n + 1), subject.tables.steps[t].can_go_on(said(t + 1, n))


def at_no_steps(subject: Subject, holds: Statement) -> Evidence:
    """The search for viableSpec0."""
    text = "is False, but no steps are always possible."
    marked: dict[tuple[int, ...], Mask] = {}
    for t in range(len(subject.tables.spaces)):
        marked[t, 0] = ~subject.once(answers)(t, 0)
        blame_smallest(subject, "viable", (t, 0), marked[t, 0], holds, lambda _: text)
    try_some_others(subject, "viable", marked, holds)
    return checked(sum(map(len, subject.tables.spaces)), every=True)


def wrongly_viable(subject: Subject, holds: Statement) -> Evidence:
    """The search for viableSpec1."""

    def why(t: int, n: int, x: State) -> str:
        steps = int(subject.domain.lasts[t][subject.tables.spaces[t].number(x)])
        return f"is True, but no control there is feasible: at most {count(steps, 'step')} can be guaranteed."

    return _each_step(subject, holds, partial(sides, subject), why, opposite="viableSpec2")


def wrongly_not_viable(subject: Subject, holds: Statement) -> Evidence:
    """The search for viableSpec2."""
    problem = subject.once(ProblemView)

    def why(t: int, n: int, x: State) -> str:
        if (y := next(y for y in problem.controls(t, x) if problem.feasible(t, n, x, y))) is STOP:
            return "is False, but the process stops there, so it is viable for any number of steps."
        return f"is False, but every outcome of the control {show(y)} is viable for {count(n, 'step')}."

    return _each_step(subject, holds, lambda t, n: sides(subject, t, n)[::-1], why, opposite="viableSpec1")


def _each_step(
    subject: Subject,
    holds: Statement,
    implication: Callable[[int, int], tuple[Mask, Mask]],
    why: Callable[[int, int, State], str],
    opposite: str,
) -> Evidence:
    marked: dict[tuple[int, ...], Mask] = {}
    alone = bool(subject.model.postulates.keys() & {"viableSpec0", opposite})

    def check(case: tuple[int, int]) -> int:
        t, n = case
        premise, conclusion = implication(t, n)
        marked[t, n + 1] = premise & ~conclusion
        untrue = alone | (subject.once(answers)(t, n + 1) != (subject.domain.lasts[t] > n))
        wrong = marked[t, n + 1] & untrue
        blame_smallest(subject, "viable", (t, n + 1), wrong, holds, partial(why, t, n))
        return int(premise.sum())

    evidence = _for_t_and_n(subject, check)
    try_some_others(subject, "viable", marked, holds)
    return evidence


def _for_t_and_n(subject: Subject, check: Callable[[tuple[int, int]], int]) -> Evidence:
    horizon, spaces = subject.model.horizon, subject.tables.spaces
    cost = sum((horizon - t) * (len(space) + 20) for t, space in enumerate(spaces))
    if cost <= subject.profile.calls or horizon < 2:
        return checked(sum(check((t, n)) for n in range(horizon) for t in range(horizon - n)), every=True)

    from hypothesis import strategies as st

    used = sum(check((t, horizon - t - 1)) for t in reversed(range(horizon)))
    others = st.integers(0, horizon - 2).flatmap(
        lambda t: st.tuples(st.just(t), st.integers(0, horizon - t - 2))
    )
    examples = min(max(subject.profile.calls // (2 * max(*map(len, spaces), 1)), 2), subject.profile.examples)
    message = "every state for the n that the solver uses (horizon - t); other n sampled"
    return checked(used + sample(others, check, examples, subject.seed), message, every=False)


def stuck_at_the_start(subject: Subject, holds: Statement) -> Evidence:
    """The search for wellPosed."""
    model, domain, initial = subject.model, subject.domain, subject.tables.initial
    declared = model.land.initial is not None
    viable = domain.viable[0][initial]
    if holds(viable.tolist(), declared):
        cases = len(subject.tables.starts or initial)
        return checked(cases, count(cases, "initial state"), every=True)
    if not len(initial):
        member, arguments = ("initial_states", "") if declared else ("states", "0")
        text = f"{member}({arguments}) is empty, so the process cannot start."
        raise Violation(text, {"t": 0}, model.where(member), advice="Give it at least one state.")
    if viable.all() or (viable.any() and not declared):
        raise missed("the initial states", {"t": 0})
    stuck = initial[~viable]
    lasts = domain.lasts[0][stuck]
    # With nothing declared, the state that comes closest says the most.
    state = subject.tables.spaces[0].smallest(stuck if declared else stuck[lasts == lasts.max()])
    neighbours = subject.tables.spaces[0].neighbours
    points = (
        x for x in subject.tables.starts or () if len(around := dict(neighbours(x))) > 1 and state in around
    )
    why = not_viable(domain, model.monad, 0, state, point := next(points, None))
    noun = "grid point" if subject.tables.starts else "initial state"
    advice = (
        "Charge a penalty in the place of the constraint, or put grid points where the policy must pass."
        if is_lost_to_the_grid(domain, 0, why.path[0] if point is None else point)
        else "If the process ends there, return STOP from controls(), "
        f"and give the state's worth in {model.objective.words.terminal}(). "
        "Otherwise open a control there, start elsewhere or shorten the horizon."
    )
    raise Violation(
        str(why),
        {
            "t": 0,
            "x": why.path[0],
            "steps_possible": why.steps_possible,
            "path": why.path,
            "probability": why.probability,
        },
        model.where("initial_states" if declared else "controls"),
        advice=advice,
        count=Count(len(stuck), len(initial), noun, "{} of {} cannot last.") if len(initial) > 1 else None,
    )
