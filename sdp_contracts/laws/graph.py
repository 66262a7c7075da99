"""Successors, predecessors, viability and reachability (sections 5.2 and 6.2), and well-posedness."""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.display import count
from sdp_contracts.base.errors import Violation
from sdp_contracts.laws import claims
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.subject import Subject
from sdp_contracts.tables.explain import not_viable

NEIGHBOURS = ("succsSpec1", "succsSpec2", "predsSpec1", "predsSpec2")
GRAPH = (*NEIGHBOURS, *(f"{name}Spec{i}" for name in ("viable", "reachable") for i in range(3)))

neighbour_law = partial(law, section="6.2", how="every case, for an override")
reachable_law = partial(law, section="5.2", how="every case, for an override")
viable_law = partial(
    law,
    section="5.2",
    how="for an override, every state at the n that the solver uses; other n too, or a sample of them",
)
_DEFAULT = by_construction("the default, computed from the tables")


@neighbour_law("succsSpec1", "succs(t, x) holds step(t, x, y) for every control y")
def succs_misses_nothing(s: Subject) -> Evidence:
    return claims.succs_against_step(s, missing=True) if "succs" in s.model.callbacks else _DEFAULT


@neighbour_law("succsSpec2", "succs(t, x) holds nothing else")
def succs_invents_nothing(s: Subject) -> Evidence:
    return claims.succs_against_step(s, missing=False) if "succs" in s.model.callbacks else _DEFAULT


@neighbour_law("predsSpec1", "preds(t, x_next) holds every state with a control that can lead to x_next")
def preds_misses_nothing(s: Subject) -> Evidence:
    return claims.preds_against_step(s, missing=True) if "preds" in s.model.callbacks else _DEFAULT


@neighbour_law("predsSpec2", "preds(t, x_next) holds nothing else")
def preds_invents_nothing(s: Subject) -> Evidence:
    return claims.preds_against_step(s, missing=False) if "preds" in s.model.callbacks else _DEFAULT


@reachable_law("viableSpec0", "every state is viable for 0 steps")
def viable_for_no_steps(s: Subject) -> Evidence:
    return claims.viable_at_zero(s) if "viable" in s.model.callbacks else _DEFAULT


@viable_law("viableSpec1", "a state viable for n+1 steps has a control that is feasible for n")
def viable_has_control(s: Subject) -> Evidence:
    return claims.viable_against_controls(s, said=True) if "viable" in s.model.callbacks else _DEFAULT


@viable_law("viableSpec2", "a state with a control that is feasible for n steps is viable for n+1")
def control_makes_viable(s: Subject) -> Evidence:
    return claims.viable_against_controls(s, said=False) if "viable" in s.model.callbacks else _DEFAULT


@reachable_law("reachableSpec0", "every initial state is reachable")
def initial_is_reachable(s: Subject) -> Evidence:
    return claims.reachable_at_start(s) if "reachable" in s.model.callbacks else _DEFAULT


@reachable_law("reachableSpec1", "from a reachable state, every outcome of every control is reachable")
def outcomes_are_reachable(s: Subject) -> Evidence:
    return claims.reachable_against_step(s, said=False) if "reachable" in s.model.callbacks else _DEFAULT


@reachable_law(
    "reachableSpec2", "a reachable state at t+1 is an outcome of some control in a reachable state at t"
)
def reachable_is_an_outcome(s: Subject) -> Evidence:
    return claims.reachable_against_step(s, said=True) if "reachable" in s.model.callbacks else _DEFAULT


@law(
    "wellPosed",
    "every declared initial state is viable for the horizon; with none declared, some state at step 0 is",
    section="6.2",
    how="every case",
)
def can_last(s: Subject) -> Evidence:
    s.after(*GRAPH)
    model, initial = s.model, s.tables.initial
    declared = "initial_states" in model.callbacks
    member = "initial_states" if declared else "states"
    if not len(initial):
        text = (
            f"{member}({'' if declared else 0}) is empty, so the process cannot start.\n"
            "Give it at least one state."
        )
        raise Violation(text, {"t": 0}, model.where(member))
    stuck = initial[~s.domain.viable[0][initial]]
    if len(stuck) == len(initial) or (declared and len(stuck)):
        lasts = s.domain.lasts[0][stuck]
        # With nothing declared, the state that comes closest says the most.
        state = claims.smallest(s.tables.spaces[0], stuck if declared else stuck[lasts == lasts.max()])
        why = not_viable(s.domain, model.monad, 0, state)
        spread = (
            f"\n{len(stuck):,} of {count(len(initial), 'initial state')} cannot last."
            if len(initial) > 1
            else ""
        )
        raise Violation(
            f"{why}{spread}\nOpen a control there, start elsewhere or shorten the horizon. "
            "To stop early, add a state that leads to itself.",
            {
                "t": 0,
                "x": why.path[0],
                "steps_possible": why.steps_possible,
                "path": why.path,
                "probability": why.probability,
            },
            model.where("initial_states" if declared else "controls"),
        )
    return checked(len(initial), count(len(initial), "initial state"), every=True)
