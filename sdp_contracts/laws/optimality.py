"""What the paper proves, tested on the user's own problem (sections 3, 4.2, 4.4 and 6.1).

`w` is the problem, or as much of a large one as the literal solver can afford. `ps` is a policy sequence,
`p` a policy for one more step, and `rival` any other sequence for the same steps. `w.leq` forgives rounding.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.laws.law import implies, law
from sdp_contracts.search import theorems as search
from sdp_contracts.search.subproblem import Subproblem
from sdp_contracts.solving.reference import PolicySeq

theorem = partial(
    law, kind="theorem", section="4.4", how="every rival when there are few, otherwise Hypothesis"
)


def at_least_as_good(w: Subproblem, ps: PolicySeq[Any, Any], rival: PolicySeq[Any, Any]) -> bool:
    """The paper's OptPolicySeq, against one rival."""
    return ps is rival or all(w.leq(ps.t, w.paper.val(x, rival), w.paper.val(x, ps)) for x in w.xs[ps.t])


@theorem(
    "BackwardsInductionLemma",
    "no policy sequence beats the one that backwards induction returns",
    search=search.rivals_of_the_solution,
)
def backwards_induction_lemma(w: Subproblem, solved: PolicySeq[Any, Any], rival: PolicySeq[Any, Any]) -> bool:
    return at_least_as_good(w, solved, rival)


@theorem(
    "OptExtLemma", "optExt ps is an optimal extension of any ps, optimal or not", search=search.any_sequence
)
def opt_ext_lemma(w: Subproblem, ps: PolicySeq[Any, Any]) -> bool:
    return w.is_opt_ext(ps, w.paper.opt_ext(ps))


@theorem(
    "Bellman",
    "if ps is optimal and p is an optimal extension of it, then p :: ps is optimal",
    search=search.rivals_of_extensions,
)
def bellman(w: Subproblem, ps: PolicySeq[Any, Any], p: Any, rival: PolicySeq[Any, Any]) -> bool:
    assert rival.tail
    premise = at_least_as_good(w, ps, rival.tail) and w.is_opt_ext(ps, p)
    return implies(premise, at_least_as_good(w, w.cons(p, ps), rival))


@theorem(
    "nilIsOptCtrlSeq",
    "the empty control sequence is optimal, for no steps",
    search=search.final_states,
    section="4.2",
    how="every final state, within a budget",
    settled=search.only_if_deterministic,
)
def nil_is_opt_ctrl_seq(w: Subproblem, x: Any) -> bool:
    t = w.horizon
    return w.solution.control_sequence(x, t) == () and w.equal(
        t, w.solution.value(t, x), w.paper.value(t, x, ())
    )


@theorem(
    "OptCtrlSeqLemma",
    "the control sequence unrolled from an optimal policy sequence is optimal",
    search=search.control_sequences,
    section="4.2",
    settled=search.only_if_deterministic,
)
def opt_ctrl_seq_lemma(w: Subproblem, t: int, x: Any, rival: tuple[Any, ...]) -> bool:
    return w.leq(t, w.paper.value(t, x, rival), w.paper.value(t, x, w.solution.control_sequence(x, t)))


@theorem(
    "tabulationLemma",
    "the fast solver's values equal the literal one's",
    search=search.literal_values,
    section=None,
    how="every state of a small problem; otherwise late steps, and single steps sampled throughout",
)
def tabulation_lemma(w: Subproblem, t: int, x: Any, literal: Any) -> bool:
    return w.equal(t, w.solution.value(t, x), literal)
