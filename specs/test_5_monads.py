"""Sections 5 and 5.1: the shipped monads meet the laws that a user's own would be held to."""

import pytest

from sdp_contracts import FuzzySet, SimpleProb, Status, monads
from sdp_contracts.checking.run import run
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.measures import worst_case
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.search.subject import PROFILES, Subject

SHIPPED = [monads.identity, monads.nondeterministic, monads.stochastic, monads.fuzzy]


@pytest.mark.parametrize("law", [name for name, law in CATALOGUE.items() if "monad" in law.about])
@pytest.mark.parametrize("monad", SHIPPED, ids=repr)
def test_law(monad, law):
    class NotVouchedFor(type(monad)):
        pass

    subject = Subject(measure_alone(worst_case, NotVouchedFor()), None, PROFILES["quick"], 0)
    verdict = run(subject, [CATALOGUE[law]])[law]
    assert verdict.status is Status.SAMPLED, verdict.message


def test_a_distribution_merges_equal_values_and_a_list_keeps_them():
    assert monads.stochastic.fmap(abs, SimpleProb({-1: 0.25, 1: 0.25, 2: 0.5})) == {1: 0.5, 2: 0.5}
    assert monads.nondeterministic.fmap(abs, (-1, 1, 2)) == (1, 1, 2)


def test_a_fuzzy_path_is_as_possible_as_its_weakest_link_and_a_state_as_its_best_path():
    onwards = {"a": FuzzySet({"x": 0.3, "y": 1}), "b": FuzzySet({"x": 1, "z": 0.8})}
    assert monads.fuzzy.bind(FuzzySet({"a": 1, "b": 0.5}), onwards.get) == {"x": 0.5, "y": 1, "z": 0.5}
