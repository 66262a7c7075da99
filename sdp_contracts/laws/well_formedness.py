"""What Idris's types give the paper for free, and Python does not.

Tabulation screens every answer of every callback, so most of these laws report its findings. Their
functions name the callbacks whose answers they cover.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.laws.law import CONTAINER, TABLES, law
from sdp_contracts.search import findings, repeats

type_law = partial(law, how="every case", requires=CONTAINER)


@type_law(
    "stateSpec",
    "states are hashable, equal to themselves and of the declared type; initial states are states at step 0",
    search=findings.of("stateSpec", "state"),
)
def state_spec() -> tuple[str, ...]:
    return ("states",)


@type_law(
    "ctrlSpec",
    "controls are hashable, equal to themselves and of the declared type",
    search=findings.of("ctrlSpec", "state"),
)
def ctrl_spec() -> tuple[str, ...]:
    return ("controls",)


@type_law(
    "stepSpec",
    "step or noise returns a structure of the monad, and every possible outcome is a state at t+1",
    search=findings.of("stepSpec", "call"),
)
def step_spec() -> tuple[str, ...]:
    return "step", "noise", "transition"


@type_law(
    "probSpec",
    "probabilities are finite, non-negative and sum to 1, up to the rounding of their type; "
    "fuzzy grades lie from 0 to 1",
    search=findings.of("probSpec", "state-control pair"),
    settled=findings.only_if_weighted,
)
def prob_spec() -> tuple[str, ...]:
    return "step", "noise"


@type_law(
    "rewardSpec",
    "rewards, costs and terminal values are finite values: no NaN, infinity, None or text",
    search=findings.of("rewardSpec", "value"),
)
def reward_spec() -> tuple[str, ...]:
    return "reward", "cost", "terminal_value", "terminal_cost"


@type_law(
    "totalitySpec",
    "no callback raises on arguments from its domain, its own contracts included",
    search=findings.of("totalitySpec", "call"),
)
def totality_spec() -> tuple[str, ...]:
    return *ctrl_spec.holds(), *step_spec.holds(), *reward_spec.holds()


@type_law(
    "vectorSpec",
    "a @vectorized callback gives, for each case in a batch, the answer that it gives for that case alone",
    search=findings.disagreements,
    how="every case of a small problem; otherwise a seeded sample, with some from every batch",
    settled=findings.only_if_vectorized,
)
def vector_spec() -> tuple[str, ...]:
    return "step", "transition", "reward", "cost"


@type_law(
    "puritySpec",
    "a callback asked again gives the same answer",
    search=repeats.asked_twice,
    how="asks every case again, or a seeded sample of a large problem",
    requires=TABLES[:-1],
    settled=repeats.fixed_arrays,
    about=("problem", "measure"),
)
def purity_spec(equal: Any, first_answer: Any, second_answer: Any) -> bool:
    return bool(equal(first_answer, second_answer))
