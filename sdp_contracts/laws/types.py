"""What Idris's types give for free. Tabulation judges every case; these laws report its findings."""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.display import count
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.purity import ask_again
from sdp_contracts.laws.subject import CONTAINER, Skip, Subject
from sdp_contracts.monads.weighted import WeightedMonad

type_law = partial(law, section="4", how="every case")

_ORDER = ("initial_states", "states", "controls", "step", "reward", "terminal_value")


def _as_tabulated(s: Subject, name: str, counted: tuple[str, ...], noun: str) -> Evidence:
    s.after(*CONTAINER)
    assert s.tabulated
    faults = s.tabulated.faults
    if (violation := faults.violation(name)) and (name not in s.model.postulates or name in faults.gaps):
        raise violation
    # A fault in an earlier callback leaves later ones unasked, and ends an exploration.
    last = max(
        _ORDER.index(member) for member in (*counted, *(() if "states" in s.model.callbacks else ("step",)))
    )
    for other, members in faults.gaps.items():
        if min(map(_ORDER.index, members)) <= last:
            raise Skip(f"not checked on every case, because {other} failed")
    cases = sum(faults.asked[member] for member in counted)
    return checked(cases, count(cases, noun), every=True)


@type_law(
    "stateSpec",
    "states are hashable, equal to themselves and of the declared type; initial states are states at step 0",
)
def states_are_usable(s: Subject) -> Evidence:
    return _as_tabulated(s, "stateSpec", ("states",), "state")


@type_law("ctrlSpec", "controls are hashable, equal to themselves and of the declared type")
def controls_are_usable(s: Subject) -> Evidence:
    return _as_tabulated(s, "ctrlSpec", ("controls",), "state")


@type_law(
    "stepSpec",
    "step returns a structure of the monad, and every possible outcome is a state at t+1",
    section="5",
)
def step_stays_inside(s: Subject) -> Evidence:
    return _as_tabulated(s, "stepSpec", ("step",), "state-control pair")


@type_law(
    "probSpec",
    "probabilities are finite, non-negative and sum to 1, up to the rounding of their type; "
    "fuzzy grades lie from 0 to 1",
    section="5",
)
def weights_are_valid(s: Subject) -> Evidence:
    assert s.tabulated
    if not isinstance(s.model.monad, WeightedMonad) and "probSpec" not in s.tabulated.faults.smallest:
        raise Skip("does not apply: the monad has no probabilities that the package can see")
    return _as_tabulated(s, "probSpec", ("step",), "state-control pair")


@type_law("rewardSpec", "rewards and terminal values are finite values: no NaN, infinity, None or text")
def rewards_are_values(s: Subject) -> Evidence:
    return _as_tabulated(s, "rewardSpec", ("reward", "terminal_value"), "value")


@type_law("totalitySpec", "no callback raises on arguments from its domain, its own contracts included")
def callbacks_answer(s: Subject) -> Evidence:
    return _as_tabulated(s, "totalitySpec", _ORDER[2:], "call")


@type_law(
    "puritySpec",
    "a callback asked again gives the same answer",
    how="asks every case again, or a seeded sample of a large problem",
    about=("problem", "measure"),
)
def answers_repeat(s: Subject) -> Evidence:
    if hasattr(s.model.context, "_tables_from_arrays") and s.model.vouched:
        return by_construction("the callbacks read fixed arrays")
    cases = ask_again(s)
    # Even if every case was asked twice, a third time might differ.
    return checked(cases, f"{count(cases, 'call')} made again", every=False)
