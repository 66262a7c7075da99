"""Each fast path that only large problems take gives what the plain way does, on small ones too."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    IllPosedProblem,
    Interval,
    PostDecisionProblem,
    StochasticProblem,
    constraint,
    measures,
    solve,
    vectorized,
)
from sdp_contracts.base import distinct
from sdp_contracts.base.rows import Rows
from sdp_contracts.grids.cells import Cells
from sdp_contracts.solving.choosing.interval import heights_at
from sdp_contracts.solving.choosing.scans import Scan
from sdp_contracts.solving.kernels import Kernel, Task, kernel_for
from sdp_contracts.solving.kernels.exogenous import ExogenousKernel
from sdp_contracts.solving.kernels.part import PartKernel
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.solving.solution import solved
from sdp_contracts.steps.building.recalling import Recaller
from tests.support import ladder

SEEDS = st.integers(0, 10**6)


def by_state(solution):
    return {(row["t"], row["state"]): (row["control"], row["value"]) for row in solution.to_records()}


def wander(seed, kind, is_timed, mark=lambda f: f, fault=None):
    """An explored walk on two fields, whose constraint reads t. Its reward may too."""
    rng = np.random.default_rng(seed)
    pay, top, stride = rng.integers(-9, 9, (7, 5)), int(rng.integers(2, 9)), int(rng.integers(1, 3))

    def moved(x, y, w):
        return np.maximum(np.minimum(x[0] + stride * w, top), -top), x[1] + (y == 1) - (y == 2) * (x[1] > 0)

    def paid(x, y, after):
        return pay[after[0] % 7, y] + (fault(x) if fault else x[1])

    def plain(value):
        return tuple(map(int, value)) if mark is not vectorized else value

    members = {
        "horizon": 9,
        "states": ...,
        "initial_states": lambda self: [(0, 0)],
        "controls": lambda self, t, x: range(3),
        "fits": constraint(mark(lambda self, t, x, y: (y == 0) | (x[1] + y <= 2 + t % 4))),
    }
    if kind == "noise":
        members |= {
            "step": ...,
            "noise": lambda self, t, x, y: {-1: 1 / (t + 2), 1: 1 - 1 / (t + 2)},
            "transition": mark(lambda self, t, x, y, w: plain(moved(x, y, w))),
            "reward": mark(lambda self, t, x, y, w, after: paid(x, y, after) + w),
        }
    else:
        members["reward"] = mark(lambda self, t, x, y, after: paid(x, y, after))
        members["step"] = mark(
            (lambda self, t, x, y: plain(moved(x, y, y - 1)))
            if kind == "certain"
            else lambda self, t, x, y: [(plain(moved(x, y, w)), 0.5 + w / (3 + x[1])) for w in (-1, 1)]
        )
    if is_timed:
        members["reward"] = mark(lambda self, t, x, y, *rest: paid(x, y, rest[-1]) * t)
    return ladder(DeterministicProblem if kind == "certain" else StochasticProblem, **members)


def recalling(large):
    """From steps of this size on, however few of their pairs are known."""
    return patch.multiple("sdp_contracts.steps.building.recalling", LARGE=large, TRIALS=99)


KINDS = st.sampled_from(["noise", "step", "certain"])


@given(SEEDS, KINDS, st.booleans(), st.sampled_from([0, 12]))
def test_a_recalled_step_is_the_one_that_is_asked_for(seed, kind, is_timed, large):
    make = wander(seed, kind, is_timed)
    with (
        recalling(large),
        patch.object(Recaller, "_landing", autospec=True, side_effect=Recaller._landing) as used,
    ):
        quick = solve(make())
    with recalling(10**9):
        assert by_state(quick) == by_state(solve(make()))
    assert used.call_count or large


@given(SEEDS, KINDS)
def test_a_fault_among_recalled_steps_is_reported_alike(seed, kind):
    make, messages = wander(seed, kind, False, fault=lambda x: np.inf if x[1] == 3 else 0), []
    for large in 0, 10**9:
        with recalling(large), pytest.raises(IllPosedProblem) as caught:
            make()
        (failure,) = caught.value.report.failures
        messages.append((failure.law, failure.witness))
    assert messages[0] == messages[1]


def test_recalling_asks_about_a_pair_once():
    def calls(large):
        with recalling(large):
            return solved(solve(wander(0, "noise", False)())).domain.tables.faults.asked["transition"]

    assert calls(0) < calls(10**9) / 2


@given(SEEDS, KINDS, st.booleans())
def test_states_that_are_found_by_arithmetic_are_those_found_by_search(seed, kind, is_timed):
    with patch("sdp_contracts.screening.exploring.MANY", 0), patch("sdp_contracts.evaluating.batch.DENSE", 0):
        quick = by_state(solve(wander(seed, kind, is_timed, vectorized)()))
    plain = by_state(solve(wander(seed, kind, is_timed)()))
    assert {key: value for key, (_, value) in quick.items()} == pytest.approx(
        {k: v for k, (_, v) in plain.items()}
    )


@given(SEEDS, st.sampled_from(["apart", "box", "total", "tangled"]))
def test_the_quick_ways_to_number_rows(seed, kind):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(-3, 4, (20, 1, 1)), rng.integers(5, 9, (1, 9, 3))
    far = 10**6 * (a + b) if kind == "total" else rng.integers(10**6, size=(20, 9, 3))
    columns = {"apart": [a / 2, b], "box": [a + b, b]}.get(kind, [a, b, far])
    way = distinct.distinct_combinations if kind == "apart" else distinct.distinct_in_a_box
    rows = np.stack([column.ravel() for column in np.broadcast_arrays(*columns)], axis=1)
    if (found := way(columns, len(rows))) is None:
        assert kind == "tangled"
        return
    values, numbers = np.unique(rows, axis=0, return_inverse=True)
    assert np.array_equal(np.stack(found[0], axis=1), values)
    assert np.array_equal(np.broadcast_to(found[1], (20, 9, 3)).ravel(), numbers.ravel())


@given(SEEDS, st.sampled_from([3, 300, 3000, 30_000]))
def test_floats_are_told_apart_by_hashing_as_by_sorting(seed, size):
    rng = np.random.default_rng(seed)
    column = rng.choice([0.0, -0.0, np.inf, *rng.normal(size=size)], 40_000)
    first, numbers = distinct.distinct_rows([column], len(column))
    assert len(first) == len(np.unique(column)) and np.array_equal(column[first][numbers], column)


@given(
    arrays(float, st.integers(2, 30), elements=st.floats(-1e6, 1e6).map(lambda v: round(v, 3)), unique=True),
    SEEDS,
)
def test_cells_by_arithmetic_are_the_cells_of_single_numbers(points, seed):
    cells, rng = Cells(Grid(np.sort(points), interpolate=True, clip=True)), np.random.default_rng(seed)
    edges = np.concatenate([cells.starts[1:], cells.on_point[:-1], points, [-1e300, 1e300]])
    values = np.concatenate([edges, *(np.nextafter(edges, way) for way in (-np.inf, np.inf))])
    values = np.append(values, rng.uniform(points.min(), points.max(), 2100))
    found = zip(*(part.tolist() for part in cells.locate_all(values)), strict=True)
    assert list(found) == list(map(cells.locate, values.tolist()))


@given(SEEDS, st.integers(1, 20), st.booleans(), st.booleans())
def test_the_first_best_of_many_narrow_rows(seed, widest, is_even, lowest):
    rng = np.random.default_rng(seed)
    rows = Rows.of_sizes(rng.integers(widest if is_even else 0, widest + 1, 900))
    worths = rng.integers(4, size=rows.total).astype(float)
    best, chosen = first_best(rows, worths.copy(), None, lowest)
    for row in np.flatnonzero(rows.sizes).tolist():
        place = rows[row].start + (np.argmin if lowest else np.argmax)(worths[rows[row]])
        assert (best[row], chosen[row]) == (worths[place], place)


def chain(seed, twist):
    """A level on a grid beside a Markov chain. A twist spoils that form, in the last state alone."""
    rng = np.random.default_rng(seed)
    odds, order, is_first = rng.dirichlet(np.ones(3), 3), rng.permutation(3).tolist(), rng.random() < 0.5
    axes = [Grid(np.linspace(0, 4, 60), interpolate=True, clip=True), range(3)][:: 1 if is_first else -1]

    def fields(x):
        return x if is_first else x[::-1]

    def transition(self, t, x, y, w):
        level, kind = fields(x)
        is_last = (level == 4) & (kind == 2)
        moved = 0.7 * level + 0.3 * y + kind / 9 + (twist == "level") * is_last * w / 99
        return fields((moved, np.where((twist == "order") & is_last, 2 - w, w)))

    return ladder(
        horizon=2,
        discount=0.9,
        states=lambda self, t: Grid.product(*axes),
        step=...,
        noise=vectorized(lambda self, t, x, y: [(w, odds[fields(x)[1], w]) for w in order]),
        transition=vectorized(transition),
        reward=vectorized(lambda self, t, x, y, w, after: x[0] - y + (w if seed % 2 else 0)),
    )


def task_of(problem, **more):
    model, domain, _ = solved(solve(problem))
    return Task(model, domain.tables.steps[0], model.objective.meas, True, **more)


def assert_as_in_plain_python(task, kernel, seed):
    rng = np.random.default_rng(seed)
    later, pairs = rng.normal(size=len(task.step.next)), rng.integers(task.step.pairs, size=20)
    assert kernel.worths(0, later, pairs) == pytest.approx(Kernel(task).worths(0, later, pairs).tolist())


@given(SEEDS, st.sampled_from([None, None, "level", "order"]))
def test_the_expectation_may_come_before_the_interpolation(seed, twist):
    kernel = kernel_for(task := task_of(chain(seed, twist)(), uses=100))
    assert isinstance(kernel, ExogenousKernel) == (twist is None)
    assert_as_in_plain_python(task, kernel, seed)


def shop(**members):
    defaults = {
        "states": lambda self, t: range(30),
        "controls": lambda self, t, x: range(4),
        "horizon": 3,
        "post_decision": lambda self, t, x, y: x + y,
        "reward": lambda self, t, x, y: -y * (t + 1.5),
        "noise": lambda self, t, z: dict.fromkeys(range(z % 3 + 1), 1 / (z % 3 + 1)),
        "transition": lambda self, t, z, w: min(max(z - w, 0), 29),
        "outcome_reward": lambda self, t, z, w, after: 3 * (z - after),
    }
    return type("Shop", (PostDecisionProblem,), defaults | members)


@given(
    SEEDS, st.sampled_from([measures.expected_value, measures.cvar(0.4), measures.worst_case]), st.booleans()
)
def test_some_pairs_alone_are_worth_what_they_are_in_plain_python(seed, meas, has_posts):
    task = task_of(shop(meas=meas)() if has_posts else type("Risky", (chain(seed, None),), {"meas": meas})())
    assert_as_in_plain_python(task, PartKernel(task), seed)


def test_what_each_control_pays_is_added_once_for_all_states():
    solution = solve(problem := shop()())
    assert solved(solution).domain.tables.steps[0].posts.by_control is not None
    literal = by_state(solve(problem, "reference"))
    assert [v for _, v in by_state(solution).values()] == pytest.approx([v for _, v in literal.values()])


def saver(seed, has_two_halves, has_a_field):
    """It eats any share of its cash within a limit, and may have a mood that the harvest sets."""
    rng = np.random.default_rng(seed)
    cash, limit = Grid(np.linspace(0.1, 3, 9), interpolate=True, clip=True), rng.uniform(0.5, 3)
    harvests = dict(zip(rng.uniform(0, 1, 3).tolist(), [0.2, 0.3, 0.5], strict=True))

    def held(x):
        return x[0] if has_a_field else x

    def state(level, w):
        return (level, w > 0.5) if has_a_field else level

    members = {
        "meas": [measures.expected_value, measures.cvar(0.4), measures.worst_case][seed % 3],
        "discount": 0.9,
        "states": lambda self, t: Grid.product(cash, [False, True]) if has_a_field else cash,
        "controls": lambda self, t, x: Interval(0.05, 1, 9),
        "is_modest": constraint(vectorized(lambda self, t, x, y: y * held(x) <= limit)),
        "step": ...,
    }
    if has_two_halves:
        return ladder(PostDecisionProblem, **members | {
            "post_decision": vectorized(lambda self, t, x, y: held(x) * (1 - y)),
            "reward": vectorized(lambda self, t, x, y: np.log(y * held(x))),
            "noise": lambda self, t, z: harvests,
            "transition": vectorized(lambda self, t, z, w: state(1.5 * z + w, w)),
        })()  # fmt: skip
    return ladder(**members | {
        "noise": lambda self, t, x, y: harvests,
        "transition": vectorized(lambda self, t, x, y, w: state(1.5 * held(x) * (1 - y) + w, w)),
        "reward": ...,
        "cost": vectorized(lambda self, t, x, y, w, z: -np.log(y * held(x)) - 0.1 * w * held(z)),
    })()  # fmt: skip


@given(SEEDS, st.booleans(), st.booleans())
def test_a_scan_gives_the_heights_of_a_step_that_is_built(seed, has_two_halves, has_a_field):
    problem, heights, compared = saver(seed, has_two_halves, has_a_field), Scan.heights, []

    def compare(scan, numbers):
        compared.append(found := heights(scan, numbers))
        np.testing.assert_allclose(found, heights_at(scan.stage, scan.lines, numbers), rtol=1e-9, atol=1e-12)
        return found

    with (
        patch.object(Scan, "heights", compare),
        patch("sdp_contracts.solving.choosing.interval.PRECISION", 1e-3),
    ):
        solve(problem)
    assert len(compared) > 9
