"""Each screen on arrays, and each guard in the solver, marks the cases that its law's statement does."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import monads
from sdp_contracts.base.columns import as_columns
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import number_array
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.evaluating import Answers, Batch, Cases
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.laws import maximisation, reachability, viability, well_formedness
from sdp_contracts.laws.contracts import predicate
from sdp_contracts.model.callback import Answer
from sdp_contracts.model.forms import as_callback
from sdp_contracts.model.reading import read
from sdp_contracts.screening.values import screen_values
from sdp_contracts.search import reachability as reachable_arrays
from sdp_contracts.search import viability as viable_arrays
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.maximising import choose
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.testing import problems
from tests.support import ladder


def subject_of(p, **callbacks):
    model = read(p)
    added = {member: as_callback(member, callbacks, model.objective) for member in callbacks}
    model = replace(model, callbacks=model.callbacks | added)
    return Subject(model, require_valid(p).tables, PROFILES["quick"], 0)


def arbitrary(seed, chance):
    return lambda *case: random.Random(repr((seed, case))).random() < chance


def refused(work):
    """The violation that the work raises, if any."""
    try:
        work()
    except Violation as violation:
        return violation
    return None


@given(problems(), st.integers(0, 1000))
def test_they_agree_on_arbitrary_predicates(p, seed):
    subject = subject_of(p, viable=arbitrary(seed, 0.6), reachable=arbitrary(seed, 0.6))
    paper = ProblemView(subject)
    for t in range(p.horizon):
        for n in range(p.horizon - t):
            said, goes_on = viable_arrays.sides(subject, t, n)
            assert list(~said | goes_on) == [
                predicate(viability.viable_spec_1)(paper, t, n + 1, x) for x in p.states(t)
            ]
            assert list(said | ~goes_on) == [
                predicate(viability.viable_spec_2)(paper, t, n + 1, x) for x in p.states(t)
            ]
        said, led_to = reachable_arrays.sides(subject, t)
        assert list(said | ~led_to) == [
            predicate(reachability.reachable_spec_1)(paper, t + 1, x) for x in p.states(t + 1)
        ]
        assert list(~said | led_to) == [
            predicate(reachability.reachable_spec_2)(paper, t + 1, x) for x in p.states(t + 1)
        ]


@given(problems(), st.integers(0, 1000))
def test_the_base_cases(p, seed):
    subject = subject_of(p, viable=arbitrary(seed, 0.9), reachable=arbitrary(seed, 0.7))
    paper, everywhere = ProblemView(subject), [(t, 0, x) for t in range(p.horizon + 1) for x in p.states(t)]
    for law, cases in (
        (viability.viable_spec_0, everywhere),
        (reachability.reachable_spec_0, [(0, x) for x in p.states(0)]),
    ):
        # With a statement that finds nothing, whatever is raised was proposed by the arrays.
        proposed = refused(partial(law.search, subject, lambda *_: True))
        assert bool(proposed) == any(not predicate(law)(paper, *case) for case in cases)


@st.composite
def near_distributions(draw):
    odds = draw(st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any))
    kind = draw(st.sampled_from([float, np.float32, Fraction]))
    error = draw(st.sampled_from([0, 0, 0, 1e-13, -1e-13, 1e-10, 1e-7, -1e-6, 1e-3, -0.5, 2]))
    shares = [Fraction(n, sum(odds)) for n in odds]
    return [kind(shares[0] + Fraction(error)), *map(kind, shares[1:])], not error


@given(
    st.lists(near_distributions(), min_size=1, max_size=3), st.sampled_from([monads.stochastic, monads.fuzzy])
)
def test_weights_that_are_plainly_valid_meet_prob_spec(rows, monad):
    flat = [p for weights, _ in rows for p in weights]
    kinds = set(map(type, flat))
    passed = monad.plainly_valid(
        number_array(flat, kinds)[0], Rows.of_sizes([len(w) for w, _ in rows]), kinds
    )
    for (weights, is_exact), plainly in zip(rows, passed, strict=True):
        answer = Answer("step", "step", {}, weights=weights, are_grades=monad == monads.fuzzy)
        holds = well_formedness.prob_spec.holds(None, answer)
        assert holds == (monad.objection(weights) is None)
        assert holds or not plainly
        assert plainly or not is_exact or len(kinds) > 1


ANSWERS = st.integers() | st.floats() | st.fractions() | st.floats(width=32).map(np.float32) | st.booleans()


@given(
    st.lists(ANSWERS | st.sampled_from([None, "1", 1j, (1,)]), min_size=1)
    | st.lists(st.floats(), min_size=1).map(np.array)
)
def test_the_screen_of_values_counts_what_reward_spec_refuses(raw):
    subject, faults = subject_of(ladder()()), Faults()
    calls = Coded(Pool(range(len(raw))))
    batch = Batch((0,), Cases(x=calls, y=calls, x_next=calls), np.arange(len(raw)))
    answers = Answers(batch, Coded(Pool(raw)) if isinstance(raw, list) else raw)
    screen_values(subject.model, faults, subject.model.chance.reward, answers)
    holds = [
        well_formedness.reward_spec.holds(ProblemView(subject), Answer("reward", "reward", {}, raw=v))
        for v in raw
    ]
    assert faults.found.total() == holds.count(False)


COORDINATES = st.integers(-3, 3) | st.sampled_from([0.5, 2.0, 2**40, -(2**62)])
POINTS = [
    st.lists(point, min_size=1, max_size=12) for point in (COORDINATES, st.tuples(COORDINATES, COORDINATES))
]


@given(st.one_of(st.tuples(points, points) for points in POINTS), st.booleans())
def test_numbering_finds_the_outcomes_that_step_spec_accepts(points, only_states):
    states, outcomes = points[0], points[0][::-1] if only_states else points[1]
    members = {"states": lambda self, t: states, "step": lambda self, t, x, y: {x: 1}, "reward": lambda *_: 0}
    subject = subject_of(ladder(**members)())
    space = subject.tables.spaces[1]
    found = space.numbering.find(as_columns(outcomes, text=False))
    answer = Answer("step", "step", {"t": 0}, elements=outcomes)
    assert (found is not None) == well_formedness.step_spec.holds(ProblemView(subject), answer)
    assert found is None or [space.items[i] for i in found] == outcomes


@given(st.lists(st.integers(0, 3), min_size=1, max_size=4), st.integers(0, 4), st.integers(0, 4))
def test_the_solvers_guard_refuses_what_max_spec_and_argmax_spec_do(values, top, choice):
    subject = subject_of(ladder()(), max=lambda *_: top, argmax=lambda *_: choice)
    ys = tuple(range(len(values)))
    case = ProblemView(subject), 0, 0, ys, values.__getitem__
    laws = maximisation.max_spec, maximisation.argmax_spec
    broken = [law.name for law in laws if not predicate(law)(*case)]
    violation = refused(partial(choose, subject.model, 0, 0, ys, values))
    assert broken[:1] == ([violation.law] if violation else [])
