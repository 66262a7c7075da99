"""The literal solver's contracts reject what the paper's types would."""

import pytest
from icontract import ViolationError

from sdp_contracts.model.reading import read
from sdp_contracts.solving.reference import Reference, nil
from tests.support import ladder


def test_a_value_needs_a_reachable_state():
    paper = Reference(read(ladder(initial_states=lambda self: [0])()))
    ps = paper.backwards_induction(0, 3)
    for ask in (paper.val, paper.state_ctrl_trj):
        with pytest.raises(ViolationError, match="Reachable x"):
            ask(2, ps)


def test_a_value_needs_a_viable_state_and_a_good_control():
    # The top rung is a dead end, and a try from rung 1 may land there.
    paper = Reference(read(ladder(controls=lambda self, t, x: [0, 1] * (x < 2))()))
    ps = paper.backwards_induction(0, 3)
    for ask in (paper.val, paper.state_ctrl_trj):
        with pytest.raises(ViolationError, match="Viable n x"):
            ask(2, ps)
    for infeasible_or_unknown in (1, -1):
        with pytest.raises(ViolationError, match="GoodCtrl"):
            paper.cval(1, infeasible_or_unknown, ps.tail)


@pytest.mark.parametrize(
    "members", [{"viable": lambda self, t, n, x: x < 2}, {"succs": lambda self, t, x: [{x: 1}] * (x < 2)}]
)
def test_the_users_own_viability_bounds_a_policy(members):
    trusted = dict.fromkeys(["viableSpec0", "viableSpec2", "succsSpec1", "succsSpec2"], "under test")
    paper = Reference(read(ladder(**members, postulates=trusted)()))
    assert list(paper.backwards_induction(0, 3).head) == [0, 1]


def test_one_worse_choice_spoils_an_optimal_extension():
    paper = Reference(read(ladder()()))
    # A try from rung 0 or 1 gains 0.75 * 2 for a cost of 1. On the top rung it gains nothing.
    assert paper.is_opt_ext(nil(3), {0: 1, 1: 1, 2: 0})
    assert not paper.is_opt_ext(nil(3), {0: 1, 1: 1, 2: 1})
