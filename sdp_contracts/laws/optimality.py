"""What the paper proves, tested on the user's own problem (sections 3, 4.2, 4.4 and 6.1).

`problem` is as much of the problem as the literal solver can afford, and its `leq` forgives rounding. `ps` is
a policy sequence, `p` a policy for one more step, and `rival` any other sequence for the same steps.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.laws.law import implies, law
from sdp_contracts.search import theorems as search
from sdp_contracts.search.subproblem import Subproblem
from sdp_contracts.solving.reference import PolicySeq

theorem = partial(
    law, kind="theorem", section="4.4", how="every rival when there are few, otherwise Hypothesis"
)


def at_least_as_good(
    problem: Subproblem, ps: PolicySeq[State, Control], rival: PolicySeq[State, Control]
) -> bool:
    """The paper's OptPolicySeq, against one rival."""
    return ps is rival or all(
        problem.leq(ps.t, problem.literal.val(x, rival), problem.literal.val(x, ps)) for x in problem.xs[ps.t]
    )


@theorem(
    "BackwardsInductionLemma",
    "no policy sequence beats the one that backwards induction returns",
    search=search.rivals_of_the_solution,
)
def backwards_induction_lemma(
    problem: Subproblem, solved: PolicySeq[State, Control], rival: PolicySeq[State, Control]
) -> bool:
    return at_least_as_good(problem, solved, rival)


@theorem(
    "OptExtLemma", "optExt ps is an optimal extension of any ps, optimal or not", search=search.any_sequence
)
def opt_ext_lemma(problem: Subproblem, ps: PolicySeq[State, Control]) -> bool:
    return problem.is_opt_ext(ps, problem.literal.opt_ext(ps))


@theorem(
    "Bellman",
    "if ps is optimal and p is an optimal extension of it, then p :: ps is optimal",
    search=search.rivals_of_extensions,
)
def bellman(
    problem: Subproblem,
    ps: PolicySeq[State, Control],
    p: Mapping[State, Control],
    rival: PolicySeq[State, Control],
) -> bool:
    assert rival.tail
    premise = at_least_as_good(problem, ps, rival.tail) and problem.is_opt_ext(ps, p)
    return implies(premise, at_least_as_good(problem, problem.cons(p, ps), rival))


@theorem(
    "nilIsOptCtrlSeq",
    "the empty control sequence is optimal, for no steps",
    search=search.final_states,
    section="4.2",
    how="every final state, within a budget",
    settled=search.only_if_deterministic,
)
def nil_is_opt_ctrl_seq(problem: Subproblem, x: State) -> bool:
    t = problem.horizon
    return problem.solution.control_sequence(x, t) == () and problem.equal(
        t, problem.solution.value(t, x), problem.literal.value(t, x, ())
    )


@theorem(
    "OptCtrlSeqLemma",
    "the control sequence unrolled from an optimal policy sequence is optimal",
    search=search.control_sequences,
    section="4.2",
    settled=search.only_if_deterministic,
)
def opt_ctrl_seq_lemma(problem: Subproblem, t: int, x: State, rival: tuple[Control, ...]) -> bool:
    return problem.leq(
        t,
        problem.literal.value(t, x, rival),
        problem.literal.value(t, x, problem.solution.control_sequence(x, t)),
    )


@theorem(
    "tabulationLemma",
    "the fast solver's values equal the literal one's",
    search=search.literal_values,
    section=None,
    how="every state of a small problem; otherwise late steps, and single steps sampled throughout",
)
def tabulation_lemma(problem: Subproblem, t: int, x: State, literal: Value) -> bool:
    return problem.equal(t, problem.solution.value(t, x), literal)
