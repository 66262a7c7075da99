"""Say why a state lies outside every policy's domain."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.errors import NotReachable, NotViable
from sdp_contracts.base.types import State
from sdp_contracts.grids.ends import A_TARGET
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.steps.domain import Domain
from sdp_contracts.text.display import count, figure, show

BLAME_THE_GRID = (
    "Interpolation may be the cause, and not the model. A point between grid points is viable only if "
    f"all its neighbours are, and here one would have been enough. {A_TARGET}"
)


def step_number(t: object, last: int, name: str = "t") -> int:
    if type(t) is int and 0 <= t <= last:  # claims ask in loops
        return t
    if not isinstance(t, int | np.integer) or not 0 <= t <= last:
        span = (
            f"a whole number from 0 to {last}" if last >= 0 else "a step with a decision, and there is none"
        )
        raise ValueError(f"{name} must be {span}, not {show(t)}")
    return int(t)


def locate(domain: Domain, monad: FullMonad, t: int, x: State) -> list[tuple[int, float]]:
    """The states that stand for x at step t with their weights, if a policy is defined in them all."""
    space = domain.tables.spaces[t]
    if not (around := space.neighbours(x)):
        if objection := space.objection(x):
            raise NotReachable(f"At step {t}, {show(x)} {objection.clause}.")
        near = space.near_miss(x)
        hint = (
            f" It misses {near} by rounding. Ask about that, or give the Grid interpolate=True."
            if near
            else ""
        )
        hint += f" {again}" if (again := space.namesake(x)) else ""
        raise NotReachable(f"{show(x)} is not one of the problem's states at step {t}.{hint}")
    for state, _ in around:
        if not domain.viable[t][state]:
            raise not_viable(domain, monad, t, state, x if len(around) > 1 else None)
        # Step 0 is asked for most, and needs no walk through the tables.
        if not (domain.is_everywhere or (t == 0 and domain.initial[state]) or domain.reachable[t][state]):
            raise NotReachable(f"{show(x)} is not reachable at step {t}: {_why_not_reached(domain, t)}")
    return around


def _why_not_reached(domain: Domain, t: int) -> str:
    if domain.is_narrowed:
        return "the policy does not lead there from the given start.\nEvaluate the policy without start."
    reason = "no controls lead to it from an initial state" if t else "it is not an initial state"
    return f"{reason}.\nFor a policy in every viable state, pass everywhere=True to solve or evaluate."


def not_viable(domain: Domain, monad: FullMonad, t: int, state: int, point: State = None) -> NotViable:
    """`point` is one between grid points, that has this state for a neighbour."""
    tables, lasts, needed = domain.tables, domain.lasts, domain.horizon - t
    x, possible = tables.spaces[t].items[state], int(lasts[t][state])
    text = f"{show(x)} is not viable at step {t}: "
    text = text if point is None else f"{show(point)} lies between grid points, and its neighbour {text}"
    path, probability = [x], None
    if possible == needed:
        text += "the problem's own viable() or succs() says so."
    else:
        path, way = into_dead_end(domain, t, state)
        text += (
            f"it must last {count(needed, 'step')}, but at most {possible:,} can be guaranteed.\n"
            f"Into the dead end: {way}."
        )
        if is_lost_to_the_grid(domain, t, x if point is None else point):
            text += f"\n{BLAME_THE_GRID}"
        elif monad.weights_add_up:
            risk = domain.least_risk(t)[state]
            probability = max(1 - float(risk), 0.0)
            chance = f"1 - {figure(risk, 3)}" if risk < 1e-6 else figure(round(probability, 12), 9)
            text += f"\nThe best achievable probability of lasting to the horizon is {chance}."
    error = NotViable(text)
    error.steps_possible, error.path, error.probability = possible, tuple(path), probability
    return error


def is_lost_to_the_grid(domain: Domain, t: int, x: State) -> bool:
    """Whether a state or point that is not viable would be, if one viable neighbour were always enough."""
    if not domain.tables.interpolates:
        return False
    return any(domain.viable_at_best[t][state] for state, _ in domain.tables.spaces[t].neighbours(x))


def worst_outcome(domain: Domain, t: int, pair: int) -> tuple[State, int]:
    """The point after a pair that can last least long, and the state around it that decides that."""
    step = domain.tables.steps[t]
    rank = domain.lasts[t + 1] + domain.viable[t + 1] * (domain.horizon + 1)
    outcomes = step.after_one(pair).landing
    worst = outcomes.part(np.array([outcomes.least(rank).argmin()]))
    around = worst.states()
    return worst.points().item(0), int(around[rank[around].argmin()])


def into_dead_end(domain: Domain, t: int, state: int, first: int | None = None) -> tuple[list[State], str]:
    """One way from here into a dead end, as states and in words: by the `first` pair, then lasting longest.

    It is shown only as far as the model itself goes, which is up to the first point between grid points.
    """
    tables, lasts = domain.tables, domain.lasts
    path, moves, between = [tables.spaces[t].items[state]], list[str](), ""
    while first is not None or 0 < lasts[t][state] < domain.horizon - t:
        step, following = tables.steps[t], lasts[t + 1]
        outcomes = {p: step.after_one(p).landing.states() for p in step.choices.pairs_of(state)}
        longest = max(outcomes, key=lambda p: following[outcomes[p]].min() if len(outcomes[p]) else -1)
        pair, first = longest if first is None else first, None
        (point, state), t = worst_outcome(domain, t, pair), t + 1
        if not between:
            path.append(point)
            moves.append(f" -[{show(step.choices.control(pair), 40)}]-> {show(point, 60)}")
            if len(step.next.neighbours(point)) > 1:
                between = show(step.next.items[state], 60)
    moves = moves if len(moves) <= 8 else [*moves[:3], " ...", *moves[-4:]]
    way = f"{show(path[0], 60)}{''.join(moves)}"
    if between:
        last = show(tables.spaces[t].items[state], 60)
        way += f", which lies between grid points. Its neighbour {between} is not viable, "
        way += f"because on the grid it ends in {last}"
    if lasts[t][state] == domain.horizon - t:
        return path, f"{way}, which the problem's own viable() or succs() rules out"
    choices = tables.steps[t].choices
    lack = "no control with an outcome" if choices.pairs_of(state) else "no controls"
    way = f"{way}, which has {lack} at step {t}"
    names = dict.fromkeys(name for _, name in choices.closed_in(state))
    more = ". Of an Interval only the points are tried, so raising `points` may help" * bool(choices.lines)
    those = "the others" if choices.pairs_of(state) else "all that are listed"
    return path, f"{way} ({those} fail the constraint {' or '.join(names)}){more}" if names else way
