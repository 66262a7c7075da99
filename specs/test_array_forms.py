"""The array forms of the laws of viability and reachability mark the states that the plain statements do."""

import random
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts.checking.gate import require_valid
from sdp_contracts.laws import reachability, viability
from sdp_contracts.search import reachability as reachable_arrays
from sdp_contracts.search import viability as viable_arrays
from sdp_contracts.search.paper import Paper
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.tables.members import read
from sdp_contracts.testing import problems


@given(problems(), st.integers(0, 1000))
def test_they_agree_on_arbitrary_predicates(p, seed):
    def arbitrary(*case):
        return random.Random(repr((seed, case))).random() < 0.6

    model = read(p)
    model = replace(model, callbacks={**model.callbacks, "viable": arbitrary, "reachable": arbitrary})
    subject = Subject(model, require_valid(p).tables, PROFILES["quick"], 0)
    paper = Paper(subject)
    for t in range(p.horizon):
        for n in range(p.horizon - t):
            said, goes_on = viable_arrays.sides(subject, t, n)
            assert list(~said | goes_on) == [
                viability.viable_spec_1.holds(paper, t, n, x) for x in p.states(t)
            ]
            assert list(said | ~goes_on) == [
                viability.viable_spec_2.holds(paper, t, n, x) for x in p.states(t)
            ]
        said, led_to = reachable_arrays.sides(subject, t)
        assert list(said | ~led_to) == [
            reachability.reachable_spec_1.holds(paper, t, x) for x in p.states(t + 1)
        ]
        assert list(~said | led_to) == [
            reachability.reachable_spec_2.holds(paper, t, x) for x in p.states(t + 1)
        ]
