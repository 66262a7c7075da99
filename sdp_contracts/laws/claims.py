"""Compare what the user's `succs`, `preds`, `viable` and `reachable` claim with the tables.

One wrong answer of `viable` breaks one law where it is given, and the opposite law a step away. Only the
answer that differs from the truth is blamed, unless the opposite law is postulated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from sdp_contracts.base.display import count, show, stable_key
from sdp_contracts.base.values import Array
from sdp_contracts.laws.law import Evidence, checked
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import Subject
from sdp_contracts.tables.domain import claimed, has_good_control, reached, succs
from sdp_contracts.tables.stage import Space, Stage


def smallest(space: Space, states: Array) -> int:
    return min(states.tolist(), key=lambda i: stable_key(space.items[i]))  # type: ignore[no-any-return]


def _blame(
    s: Subject, member: str, t: int, n: tuple[int, ...], wrong: Array, text: Callable[[int], str]
) -> None:
    """Raise for the smallest of the states at step t whose answer is wrong, if there are any."""
    if wrong.any():
        space = s.tables.spaces[t]
        state = smallest(space, np.flatnonzero(wrong))
        spread = f"It is wrong for {wrong.sum():,} of {count(len(space), 'state')} at this step."
        advice = f"Correct {member}(), or delete it: the default is always right."
        raise s.model.violation(
            member, s.model.case(member, t, *n, space.items[state]), f"{text(state)}\n{spread}\n{advice}"
        )


def _viable_claims(s: Subject) -> Callable[[int, int], Array]:
    @cache
    def claims(t: int, n: int) -> Array:
        return s.domain.viable[t] if t + n == s.model.horizon else claimed(s.model, s.tables, "viable", t, n)

    return claims


def viable_at_zero(s: Subject) -> Evidence:
    for t in range(len(s.tables.spaces)):
        _blame(
            s,
            "viable",
            t,
            (0,),
            ~s.once(_viable_claims)(t, 0),
            lambda _: "is False, but no steps are always possible.",
        )
    return checked(sum(map(len, s.tables.spaces)), every=True)


def viable_against_controls(s: Subject, said: bool) -> Evidence:
    """viableSpec1 if `said` is True, which is then the wrong answer; otherwise viableSpec2."""
    s.after("viableSpec0")
    horizon, stages, claims = s.model.horizon, s.tables.stages, s.once(_viable_claims)
    alone = bool(s.model.postulates.keys() & {"viableSpec0", "viableSpec2" if said else "viableSpec1"})

    def why(t: int, n: int, state: int) -> str:
        if said:
            return (
                "is True, but no control there is feasible: at most "
                f"{count(int(s.domain.lasts[t][state]), 'step')} can be guaranteed."
            )
        pairs = np.flatnonzero(stages[t].feasible(claims(t + 1, n - 1))[stages[t].by_state[state]])
        y = stages[t].control(stages[t].by_state.bounds[state] + pairs[0])
        return f"is False, but every outcome of the control {show(y)} is viable for {count(n - 1, 'step')}."

    def layer(case: tuple[int, int]) -> int:
        t, n = case
        answer, has_control = claims(t, n), has_good_control(stages[t], claims(t + 1, n - 1))
        untrue = alone | (answer != (s.domain.lasts[t] >= n))
        _blame(s, "viable", t, (n,), (answer == said) & (has_control != said) & untrue, partial(why, t, n))
        return int((answer if said else has_control).sum())

    cost = sum((horizon - t) * (len(stage.states) + 20) for t, stage in enumerate(stages))
    if cost <= s.profile.calls or horizon < 2:
        return checked(
            sum(layer((t, n)) for n in range(1, horizon + 1) for t in range(horizon - n + 1)), every=True
        )
    from hypothesis import strategies as st

    used = sum(layer((t, horizon - t)) for t in reversed(range(horizon)))
    others = st.integers(0, horizon - 2).flatmap(
        lambda t: st.tuples(st.just(t), st.integers(1, horizon - t - 1))
    )
    examples = min(max(s.profile.calls // (2 * max(*map(len, s.tables.spaces), 1)), 2), s.profile.examples)
    message = "every state for the n that the solver uses (horizon - t); other n sampled"
    return checked(used + sample(others, layer, examples, s.seed), message, every=False)


def reachable_at_start(s: Subject) -> Evidence:
    wrong = s.domain.initial & ~s.domain.reachable[0]
    _blame(s, "reachable", 0, (), wrong, lambda _: "is False, but this is an initial state.")
    return checked(len(s.tables.initial), every=True)


def reachable_against_step(s: Subject, said: bool) -> Evidence:
    """reachableSpec2 if `said` is True, which is then the wrong answer; otherwise reachableSpec1."""
    s.after("reachableSpec0")
    claims, cases = s.domain.reachable, 0
    truth = reached(s.tables, claims[0])
    alone = ("reachableSpec1" if said else "reachableSpec2") in s.model.postulates

    def why(t: int, state: int) -> str:
        if said:
            return f"is True, but no control leads there from a reachable state at step {t}."
        stage = s.tables.stages[t]
        pair = next(
            p
            for p in stage.by_pair.owner(np.flatnonzero(stage.target == state))
            if claims[t][stage.by_state.owner(p)]
        )
        x, y = stage.pair(pair)
        return f"is False, but the control {show(y)} can lead there from {show(x)}, which is reachable."

    for t, stage in enumerate(s.tables.stages):
        answer, led_to = claims[t + 1], stage.image(claims[t])
        untrue = alone | (answer != truth[t + 1])
        _blame(s, "reachable", t + 1, (), (answer == said) & (led_to != said) & untrue, partial(why, t))
        cases += int((answer if said else led_to).sum())
    return checked(cases, every=True)


def _first(s: Subject, member: str, found: Iterator[tuple[int, Any, str, dict[str, Any]] | None]) -> Evidence:
    """`found` has an item for each call: None, or its step, state, what is wrong, and the witness."""
    results = list(found)
    if wrong := [result for result in results if result]:
        t, x, text, witness = min(wrong, key=lambda result: (result[0], stable_key(result[1])))
        spread = f"It is wrong in {len(wrong):,} of {count(len(results), 'call')}."
        advice = f"Correct {member}(), or delete it: the default is always right."
        raise s.model.violation(member, s.model.case(member, t, x), f"{text}\n{spread}\n{advice}", witness)
    return checked(len(results), every=True)


def succs_against_step(s: Subject, missing: bool) -> Evidence:
    monad = s.model.monad

    def compare(t: int, stage: Stage, state: int) -> tuple[int, Any, str, dict[str, Any]] | None:
        x = stage.states.items[state]
        given = succs(s.model, t, x)
        steps = {stage.control(pair): stage.step(monad, pair) for pair in stage.by_state.span(state)}
        for y, mx in steps.items() if missing else ():
            if not any(monad.equal(mx, other) for other in given):
                return t, x, f"lacks {show(mx)}, which step gives for the control {show(y)}.", {"y": y}
        for mx in () if missing else given:
            if not any(monad.equal(mx, other) for other in steps.values()):
                return t, x, f"holds {show(mx)}, which step gives for no control.", {"mx": mx}
        return None

    s.after("succsSpec1")
    calls = (
        compare(t, stage, i) for t, stage in enumerate(s.tables.stages) for i in range(len(stage.states))
    )
    return _first(s, "succs", calls)


def preds_against_step(s: Subject, missing: bool) -> Evidence:
    explored = "states" not in s.model.callbacks

    @cache
    def sources(stage: Stage) -> list[set[int]]:
        result: list[set[int]] = [set() for _ in stage.next.items]
        owners = stage.by_pair.spread(stage.by_state.spread(np.arange(len(stage.states))))
        for target, owner in zip(stage.target.tolist(), owners.tolist(), strict=True):
            result[target].add(owner)
        return result

    def compare(t: int, stage: Stage, state: int) -> tuple[int, Any, str, dict[str, Any]] | None:
        x_next, true = stage.next.items[state], sources(stage)[state]
        given = [(x, stage.states.find(x)) for x in s.model.ask_all("preds", t, x_next)]
        if missing:
            wrong, text = (
                [stage.states.items[i] for i in true - {i for _, i in given}],
                "lacks {}, which has a control that leads there.",
            )
        else:
            # Exploring finds only reachable states, and nothing is known of the others.
            wrong = [x for x, i in given if i not in true and not (explored and i is None)]
            text = "holds {}, which is not a state with a control that leads there."
        x = min(wrong, key=stable_key, default=None)
        return (t, x_next, text.format(show(x)), {"x": x}) if wrong else None

    s.after("predsSpec1")
    calls = (compare(t, stage, i) for t, stage in enumerate(s.tables.stages) for i in range(len(stage.next)))
    return _first(s, "preds", calls)
