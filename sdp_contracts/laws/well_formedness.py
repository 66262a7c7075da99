"""What Idris's types give the paper for free, and Python does not."""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.auditing import matrices
from sdp_contracts.base.lookalikes import twins
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.values import is_truth, number, unequal_to_itself, unhashable
from sdp_contracts.grids.interval import holds_an_interval
from sdp_contracts.laws.law import CONTAINER, TABLES, implies, law
from sdp_contracts.model import Answer
from sdp_contracts.model.hints import mismatch
from sdp_contracts.monads.simple_prob import is_rounding
from sdp_contracts.search import findings, periods, purity
from sdp_contracts.search.view import ProblemView

MOVES = "post_decision", "step", "noise", "transition"
VALUES = "paid", "reward", "terminal"

type_law = partial(
    law,
    how="every case",
    requires=CONTAINER,
    case=lambda subject, answer: (subject.once(ProblemView), answer),
)


def is_as_promised(answer: Answer) -> bool:
    return answer.is_readable and not mismatch(answer.raw, answer.annotation)


def lists_elements(answer: Answer, declared: Any = Any) -> bool:
    """Each is hashable, equal to itself and of the declared type, and none passes for another."""
    return (
        is_as_promised(answer)
        and not any(unhashable(e) or unequal_to_itself(e) or mismatch(e, declared) for e in answer.elements)
        and not twins(answer.elements)
        and not any(map(holds_an_interval, answer.elements))
    )


@type_law(
    "stateSpec",
    "states are hashable, equal to themselves and of the declared type; initial states are states at step 0",
    search=findings.of("stateSpec", "state", "states"),
)
def state_spec(problem: ProblemView, answer: Answer) -> bool:
    return lists_elements(answer, problem.declared[0]) and all(
        x is not STOP and (answer.member != "initial_states" or problem.is_state(0, x))
        for x in answer.elements
    )


@type_law(
    "ctrlSpec",
    "controls are hashable, equal to themselves and of the declared type; a constraint gives a truth value",
    search=findings.of("ctrlSpec", "call", "controls", "constraint"),
)
def ctrl_spec(problem: ProblemView, answer: Answer) -> bool:
    if answer.role == "constraint":
        return answer.raised or is_truth(answer.raw)
    return lists_elements(answer, problem.declared[1]) and all(y is not STOP for y in answer.elements)


@type_law(
    "stepSpec",
    "step or noise returns a structure of the monad, and every possible outcome is a state at t+1; "
    "a post-decision state is hashable",
    search=findings.of("stepSpec", "call", *MOVES),
)
def step_spec(problem: ProblemView, answer: Answer) -> bool:
    if answer.role == "post_decision":
        return lists_elements(answer) and all(z is not STOP for z in answer.elements)
    if answer.role == "noise":
        return lists_elements(answer)
    return is_as_promised(answer) and all(
        problem.is_state(answer.case["t"] + 1, x_next) for x_next in answer.elements
    )


@type_law(
    "probSpec",
    "probabilities are finite, non-negative and sum to 1, up to the rounding of their type; "
    "fuzzy grades lie from 0 to 1",
    search=findings.of("probSpec", "state-control pair", "step", "noise"),
    settled=findings.only_if_weighted,
)
def prob_spec(_: ProblemView, answer: Answer) -> bool:
    ps = list(map(number, answer.weights))
    if None in ps or answer.are_grades:
        return all(p is not None and 0 <= p <= 1 for p in ps)
    non_negative = all(p >= 0 or is_rounding(p, answer.weights) for p in ps)
    return non_negative and implies(ps, is_rounding(sum(ps) - 1, answer.weights))


@type_law(
    "rewardSpec",
    "rewards, costs and terminal values are finite values: no NaN, infinity, None or text",
    search=findings.of("rewardSpec", "value", *VALUES),
)
def reward_spec(problem: ProblemView, answer: Answer) -> bool:
    is_value = problem.objective.accepts(answer.raw, is_reward=answer.role != "terminal")
    return answer.raised or (is_value and is_as_promised(answer))


@type_law(
    "totalitySpec",
    "no callback raises on arguments from its domain, its own contracts included",
    search=findings.of("totalitySpec", "call", "controls", "constraint", *MOVES, *VALUES),
)
def totality_spec(_: ProblemView, answer: Answer) -> bool:
    return not answer.raised


@law(
    "vectorSpec",
    "a @vectorized callback, or a measure's matrix form, gives for each case in a batch the answer "
    "for that case alone",
    search=matrices.array_forms,
    how="every case of a small problem; otherwise a seeded sample, with some from every batch",
    requires=CONTAINER,
    settled=matrices.only_if_on_arrays,
    about=("problem", "measure"),
)
def vector_spec(alone: Any, in_a_batch: Any) -> bool:
    return roughly_equal(alone, in_a_batch)


@law(
    "puritySpec",
    "a callback asked again gives the same answer",
    search=purity.asked_twice,
    how="asks every case again, or a seeded sample of a large problem",
    requires=TABLES[:-2],
    settled=purity.fixed_arrays,
    about=("problem", "measure"),
)
def purity_spec(equal: Any, first_answer: Any, second_answer: Any) -> bool:
    return bool(equal(first_answer, second_answer))


@law(
    "repeatSpec",
    "with repeats_every = n, every callback but discount answers at t as it does at t mod n",
    search=periods.differences,
    how="the first and last later steps in full, and others while that is cheap; a seeded sample of the rest",
    requires=TABLES[:-1],
    settled=periods.only_if_repeating,
)
def repeat_spec(equal: Any, answer_at_t: Any, answer_at_t_mod_n: Any) -> bool:
    return bool(equal(answer_at_t, answer_at_t_mod_n))
