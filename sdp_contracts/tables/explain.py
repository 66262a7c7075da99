"""Say why a state lies outside every policy's domain."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.errors import NotReachable, NotViable
from sdp_contracts.base.types import State
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.tables.domain import Domain
from sdp_contracts.text.display import count, figure, show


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
        if monad.weights_add_up:
            risk = domain.least_risk(t)[state]
            probability = max(1 - float(risk), 0.0)
            chance = f"1 - {figure(risk, 3)}" if risk < 1e-6 else figure(round(probability, 12), 9)
            text += f"\nThe best achievable probability of lasting to the horizon is {chance}."
    error = NotViable(text)
    error.steps_possible, error.path, error.probability = possible, tuple(path), probability
    return error


def into_dead_end(domain: Domain, t: int, state: int) -> tuple[list[State], str]:
    """One way from here into a dead end, under the policy that lasts longest: as states, and in words."""
    tables, lasts = domain.tables, domain.lasts
    path, moves, end = [tables.spaces[t].items[state]], [], t + int(lasts[t][state])
    if end == domain.horizon:
        return path, f"{show(path[0], 60)}, which the problem's own viable() or succs() rules out"
    for now in range(t, end):
        stage, following = tables.stages[now], lasts[now + 1]
        outcomes = {p: stage.landing.states(stage.row(p)) for p in stage.by_state.span(state)}
        pair = max(outcomes, key=lambda p: following[outcomes[p]].min() if len(outcomes[p]) else -1)
        state = int(outcomes[pair][following[outcomes[pair]].argmin()])
        path.append(stage.next.items[state])
        moves.append(f" -[{show(stage.choices.control(pair), 40)}]-> {show(path[-1], 60)}")
    moves = moves if len(moves) <= 8 else [*moves[:3], " ...", *moves[-4:]]
    choices = tables.stages[end].choices
    lack = "no control with an outcome" if choices.by_state.span(state) else "no controls"
    way = f"{show(path[0], 60)}{''.join(moves)}, which has {lack} at step {end}"
    names = dict.fromkeys(name for _, name in choices.closed_in(state))
    those = "the others" if choices.by_state.span(state) else "all that are listed"
    return path, f"{way} ({those} fail the constraint {' or '.join(names)})" if names else way
