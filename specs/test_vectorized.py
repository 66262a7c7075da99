"""A problem with `@vectorized` callbacks is its scalar twin: the same values, and the same faults."""

from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import STOP, Grid, IllPosedProblem, StochasticProblem, measures, options, solve, vectorized
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.model.reading import read
from sdp_contracts.solving.kernels.fused import MeanKernel, TailKernel
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.plans import induct
from sdp_contracts.steps.dropped import DroppedStep
from tests.support import forcing


class Cell(NamedTuple):
    row: Any
    column: Any


TENTHS = Grid(np.linspace(0, 0.5, 6), clip=True)
# How the numbers 0 to 5 become states, and back.
ENCODINGS = {
    "dense": (lambda n: n - 2, lambda x: x + 2),
    "sparse": (lambda n: 1000 * n, lambda x: x // 1000),
    "grid": (lambda n: TENTHS.snap(n / 10), lambda x: np.int64(np.rint(10 * x))),
    "tuple": (lambda n: (n // 2, n % 2), lambda x: 2 * x[0] + x[1]),
    "named": (lambda n: Cell(n // 3, 0.5 * (n % 3)), lambda x: 3 * x[0] + np.int64(2 * x[1])),
}


def twin(form, decorate, leak=0, hole=None, horizon=3):
    encoding, explored, noise, costs, ragged, timed, meas = form
    state, number = ENCODINGS[encoding]

    def draw(y):
        return {0: 0.25, 1: 0.5, 3: 0.25} if y or not ragged else {0: 0.5, 2: 0.5}

    def move(t, x, y, w):
        return state(np.clip(number(x) + 2 * y - w + t * timed % 2, -leak, 5))

    def gain(t, x, y, z):
        worth = (7 * number(x) + 3 * number(z) + t * timed) % 5 - 0.5 * y
        return np.where(number(z) == hole, np.nan, worth)[()]

    members = {
        "horizon": horizon,
        "meas": meas,
        "controls": lambda _, t, x: STOP if ragged and number(x) == 5 else range(1 + number(x) % 3),
    }
    members |= (
        {"initial_states": lambda _: [state(2)]}
        if explored
        else {"states": lambda _, t: list(map(state, range(6)))}
    )
    word = "cost" if costs else "reward"
    if noise:
        members["noise"] = lambda _, t, x, y: draw(y)
        members["transition"] = decorate(
            (lambda _, t, x, y, w: move(t, x, y, w)) if timed else lambda _, t, x, y, w: move(0, x, y, w)
        )
        members[word] = decorate(
            (lambda _, t, x, y, w, z: gain(t, x, y, z) + w)
            if timed
            else lambda _, t, x, y, w, z: gain(0, x, y, z) + w
        )
    else:
        members["step"] = decorate(
            lambda _, t, x, y: [(move(t, x, y, w), p) for w, p in ((0, 0.25 * y), (2, 1 - 0.25 * y))]
        )
        members[word] = decorate(lambda _, t, x, y, z: gain(t, x, y, z))
    return type("Twin", (StochasticProblem,), members)


MEASURES = [measures.expected_value, measures.cvar(0.4), measures.worst_case]
forms = st.tuples(st.sampled_from(list(ENCODINGS)), *[st.booleans()] * 5, st.sampled_from(MEASURES))


def values(problem, method="tabulated"):
    return {(r["t"], r["state"]): r["value"] for r in solve(problem, method).to_records()}


@given(forms)
def test_the_values_are_the_same(form):
    assert values(twin(form, vectorized)()) == pytest.approx(values(twin(form, lambda f: f)(), "reference"))


@given(forms, st.sampled_from([{"leak": 1}, {"hole": 1}, {"hole": 4}]))
def test_a_fault_has_the_same_smallest_case_and_count(form, fault):
    def failures(decorate):
        try:
            twin(form, decorate, **fault)()
        except IllPosedProblem as refusal:
            return [(v.law, v.witness, v.location, v.message.split("\n")[1]) for v in refusal.report.failures]
        return []

    assert failures(vectorized) == failures(lambda f: f)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("explored", [False, True])
def test_steps_that_are_dropped_and_built_again_give_the_same_answers(encoding, explored):
    make = twin((encoding, explored, True, True, True, True, measures.expected_value), vectorized, horizon=8)
    with options(max_transitions=70):
        small = make()
    assert any(isinstance(step, DroppedStep) for step in require_valid(small).tables.steps)
    dropped, kept, x0 = solve(small), solve(make()), ENCODINGS[encoding][0](2)
    assert dropped.to_records() == kept.to_records()
    assert dropped.control_values(0, x0) == kept.control_values(0, x0)
    assert dropped.total_cost_distribution(x0) == kept.total_cost_distribution(x0)


@pytest.mark.parametrize("kernel", [MatrixKernel, SparseKernel, MeanKernel, TailKernel])
@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("horizon", [2, 9])
def test_every_kernel_reads_shared_distributions_and_costs(kernel, costs, horizon, monkeypatch):
    monkeypatch.setattr("sdp_contracts.solving.kernels.matrix.SLAB", 2)
    meas = measures.cvar(0.4) if kernel is TailKernel else measures.expected_value
    problem = twin(("dense", False, True, costs, True, False, meas), vectorized, horizon=horizon)()
    with forcing(kernel):
        found = induct(read(problem), require_valid(problem).domain).values[0]
    assert found.dtype == float
    assert found.tolist() == pytest.approx([solve(problem, "reference").value(0, n - 2) for n in range(6)])
