"""The laws: a file for each family, with their statements and the functions that carry them as contracts.

`search/` looks for counterexamples in a problem, and `auditing/` in a measure.
"""

from sdp_contracts.laws import (
    advisory,
    maximisation,
    measure,
    monad,
    neighbours,
    optimality,
    order,
    reachability,
    solvers,
    viability,
    well_formedness,
)
from sdp_contracts.laws.law import Law

_IN_ORDER = [
    monad.left_identity,
    monad.right_identity,
    monad.associativity,
    monad.preserves_identity,
    monad.preserves_composition,
    monad.ret_is_natural,
    monad.support_is_whole,
    monad.all_true_of_one,
    monad.all_true_of_members,
    monad.to_sub_keeps_structure,
    well_formedness.state_spec,
    well_formedness.ctrl_spec,
    well_formedness.step_spec,
    well_formedness.prob_spec,
    well_formedness.reward_spec,
    well_formedness.totality_spec,
    well_formedness.vector_spec,
    well_formedness.purity_spec,
    well_formedness.repeat_spec,
    order.leq_spec,
    order.plus_mon,
    neighbours.succs_spec_1,
    neighbours.succs_spec_2,
    neighbours.preds_spec_1,
    neighbours.preds_spec_2,
    viability.viable_spec_0,
    viability.viable_spec_1,
    viability.viable_spec_2,
    reachability.reachable_spec_0,
    reachability.reachable_spec_1,
    reachability.reachable_spec_2,
    viability.well_posed,
    maximisation.max_spec,
    maximisation.argmax_spec,
    measure.meas_spec,
    measure.meas_mon,
    optimality.backwards_induction_lemma,
    optimality.opt_ext_lemma,
    optimality.bellman,
    optimality.nil_is_opt_ctrl_seq,
    optimality.opt_ctrl_seq_lemma,
    optimality.tabulation_lemma,
    advisory.meas_pure_spec,
    advisory.meas_join_spec,
    advisory.meas_plus_spec,
    advisory.meas_scale_spec,
    advisory.meas_concave_spec,
    solvers.value_spec,
    solvers.policy_spec,
]

CATALOGUE: dict[str, Law] = {law.name: law for law in _IN_ORDER}
"""Every law by name, in the order in which they run. Each comes after those that it requires."""
