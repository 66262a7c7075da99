"""Oversized and endless problems are refused by name."""

import itertools
import weakref
from contextlib import nullcontext

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    LimitExceeded,
    NondeterministicProblem,
    StochasticProblem,
    check_all,
    constraint,
    interop,
    measure,
    options,
    solve,
    vectorized,
)
from sdp_contracts.discovery.loading import cause
from tests.support import ladder, refusal


@pytest.mark.parametrize(
    ("limit", "members"),
    [
        ("max_horizon", {"horizon": 10**6 + 1}),
        ("max_states", {"states": lambda self, t: range(5_000_001)}),
        ("max_states", {"states": lambda self, t: range(10**30)}),
        ("max_states", {"controls": lambda self, t, x: range(10**12)}),
        ("max_values", {"horizon": 10**6, "states": lambda self, t: range(1000)}),
    ],
)
def test_a_size_known_up_front(limit, members):
    with pytest.raises(LimitExceeded, match=rf"options\({limit}=...\) or --{limit.replace('_', '-')}"):
        ladder(**members)()


@pytest.mark.parametrize(
    ("words", "make"),
    [
        (r"states\(\) yields", ladder(states=lambda self, t: itertools.count())),
        (r"initial_states\(\) yields", ladder(initial_states=lambda self: itertools.repeat(0))),
        (r"controls\(\) yields", ladder(controls=lambda self, t, x: itertools.count())),
        (r"step\(\) yields", ladder(step=lambda *_: ((0, 0.5**k) for k in itertools.count(1)))),
        (r"step\(\) yields", ladder(NondeterministicProblem, step=lambda *_: itertools.repeat(0))),
        (r"preds\(\) yields", ladder(preds=lambda *_: itertools.count())),
        (
            "Exploring finds more than 1,000 states at step 10",
            ladder(
                horizon=99,
                states=...,
                initial_states=lambda self: [0],
                step=lambda self, t, x, y: {2 * x + y: 1},
            ),
        ),
    ],
)
def test_an_endless_iterable(words, make):
    with options(max_states=1000), pytest.raises(LimitExceeded, match=words):
        make()


@pytest.mark.parametrize(
    ("limit", "size", "members"),
    [
        ("max_states", 3, {}),
        ("max_horizon", 3, {}),
        ("max_values", 12, {}),
        ("max_values", 12, {"states": lambda self, t: range(3 + 0 * t)}),
        ("max_values", 9, {"states": ..., "initial_states": lambda self: [0]}),
        ("max_transitions", 12, {}),
        ("max_transitions", 36, {"reward": lambda self, t, x, y, z: t}),
    ],
)
def test_a_limit_is_exact_and_adjustable(limit, size, members):
    with options(**{limit: size}):
        ladder(**members)()
    with options(**{limit: size - 1}), pytest.raises(LimitExceeded, match=limit):
        ladder(**members)()


@pytest.mark.parametrize("cap", [40, 1000, 1001])
def test_scouting_ahead_refuses_only_what_is_too_large(cap):
    make = ladder(
        horizon=14,
        states=...,
        initial_states=lambda self: [0],
        step=lambda self, t, x, y: {(2 * x + y) % cap: 1},
        reward=lambda self, t, x, y, z: y,
    )
    with options(max_states=1000), pytest.raises(LimitExceeded) if cap > 1000 else nullcontext():
        assert solve(make()).value(0, 0) == 14


def test_scouting_refuses_an_explosion_before_it_is_stored():
    make = ladder(
        horizon=99, states=..., initial_states=lambda self: [0], step=lambda self, t, x, y: {2 * x + y: 1}
    )
    with options(max_states=1000, max_transitions=200), pytest.raises(LimitExceeded, match="Exploring finds"):
        make()


def test_too_many_controls_are_refused_before_any_step_is_asked():
    asked = []
    make = ladder(controls=lambda self, t, x: range(400_000), step=lambda *case: asked.append(case))
    with options(max_transitions=10**6), pytest.raises(LimitExceeded, match="max_transitions"):
        make()
    assert not asked


@pytest.mark.parametrize(("limit", "size"), [("max_states", 4), ("max_transitions", 16), ("max_values", 24)])
def test_arrays_meet_the_same_limits(limit, size):
    model = np.full((1, 4, 4), 0.25), np.ones(4), 5
    with options(**{limit: size}):
        assert solve(interop.from_mdptoolbox(*model)).value(0, 0) == 5
    with options(**{limit: size - 1}), pytest.raises(LimitExceeded, match=limit):
        interop.from_mdptoolbox(*model)


def test_a_fault_that_the_scout_meets_is_reported_as_usual():
    for step in (
        lambda self, t, x, y: {2 * x + y: 1 / (x != 100)},
        lambda self, t, x, y: {2 * x + y: 1 + (x == 100)},
    ):
        with options(max_states=1000):
            assert (
                refusal(ladder(horizon=99, states=..., initial_states=lambda self: [0], step=step)).witness[
                    "x"
                ]
                == 100
            )


def test_stored_states_are_limited_too():
    with options(max_transitions=1000), pytest.raises(LimitExceeded, match="states to store"):
        ladder(horizon=10**6, states=lambda self, t: range(t + 1))()


@pytest.mark.parametrize("given", [{"jobs": 0}, {"max_states": 1.5}, {"max_horizon": True}])
def test_bad_options(given):
    with pytest.raises(ValueError, match="must be a whole number"):
        options(**given)


@pytest.mark.parametrize("base", [StochasticProblem, NondeterministicProblem])
def test_an_endless_noise_is_refused_by_its_own_name(base):
    members = {"step": ..., "transition": lambda *_: 0, "reward": lambda *_: 0}
    endless = ladder(base, noise=lambda *_: ((k, 0.5**k) for k in itertools.count(1)), **members)
    with options(max_states=1000), pytest.raises(LimitExceeded, match=r"^noise\(\) yields more"):
        endless()


@pytest.mark.parametrize(
    ("limit", "members"),
    [
        ("max_transitions", {"controls": lambda self, t, x: range(50)}),
        ("max_values", {"states": lambda self, t: range(t + 3)}),
        (
            "max_values",
            {"states": ..., "initial_states": lambda self: range(400), "step": lambda self, t, x, y: x + y},
        ),
    ],
    ids=["steps of one size", "listed states", "states that exploring never loses"],
)
def test_a_long_horizon_is_refused_once_its_size_is_known(limit, members):
    steps = set()
    make = ladder(
        DeterministicProblem, horizon=10**6, reward=lambda self, t, x, y, z: steps.add(t) or t, **members
    )
    with pytest.raises(LimitExceeded, match=limit):
        make()
    assert len(steps) < 110


def test_an_exploration_that_leaves_its_states_behind_is_not_refused_for_them():
    members = {"states": ..., "initial_states": lambda self: range(100), "step": lambda self, t, x, y: x // 2}
    with options(max_values=500):
        assert solve(ladder(DeterministicProblem, horizon=99, **members)()).value(0, 0) == 0


def test_controls_are_counted_before_they_are_kept():
    alive, most = weakref.WeakSet(), [0]

    class Control:
        pass

    def controls(self, t, x):
        alive.add(own := Control())
        most[0] = max(most[0], len(alive))
        return [own, *range(x, x + 100_000)]

    with options(max_transitions=5 * 10**6), pytest.raises(LimitExceeded, match="max_transitions"):
        ladder(states=lambda self, t: range(100), controls=controls)()
    assert most[0] < 15


def test_wide_steps_are_counted_before_their_rewards_are_asked():
    asked = set()
    make = ladder(
        states=lambda self, t: range(1000),
        step=lambda self, t, x, y: [((x + y + k) % 1000, 0.001) for k in range(1000)],
        reward=lambda self, t, x, y, z: asked.add(x) or y + z,
    )
    with options(max_transitions=1_500_000), pytest.raises(LimitExceeded, match="max_transitions"):
        make()
    assert len(asked) < 200


def test_a_solution_that_cannot_fit_in_memory_is_refused_before_it_is_begun(monkeypatch):
    def empty(size, *more, real=np.empty):
        if np.prod(size) > 10**9:
            raise MemoryError
        return real(size, *more)

    problem = ladder(horizon=1000, states=lambda self, t: range(10**5), controls=lambda self, t, x: [0])()
    monkeypatch.setattr(np, "empty", empty)
    with pytest.raises(LimitExceeded, match=r"needs about 1\.2 GB"):
        solve(problem)


@pytest.mark.parametrize(
    "member", ["states", "controls", "step", "reward", "terminal_value", "viable", "meas"]
)
def test_running_out_of_memory_is_no_fault_of_the_model(member):
    def exhausted(*_):
        raise MemoryError

    with pytest.raises(MemoryError) as caught:
        ladder(**{member: measure(lambda values: exhausted()) if member == "meas" else exhausted})()
    assert cause(caught.value).startswith("Memory ran out")


def test_far_too_many_controls_are_refused_on_a_sample():
    asked = set()
    make = ladder(
        states=lambda self, t: range(10**5), controls=lambda self, t, x: asked.add(x) or range(10**4)
    )
    with pytest.raises(LimitExceeded, match="max_transitions"):
        make()
    assert len(asked) < 200


def ramp(**members):
    """A hundred states and controls, of which a few are open. Its steps can be dropped."""
    defaults = {
        "horizon": 100,
        "states": lambda self, t: range(100),
        "controls": lambda self, t, x: range(100),
        "near": constraint(vectorized(lambda self, t, x, y: abs(y - x) <= 1 + t % 2)),
        "step": vectorized(lambda self, t, x, y: y),
        "reward": vectorized(lambda self, t, x, y, after: after),
    }
    return ladder(DeterministicProblem, **defaults | members)


@pytest.mark.parametrize(
    "members", [{}, {"near": ..., "controls": lambda self, t, x: range(x, min(x + 50 + t % 2, 100))}]
)
def test_pairs_count_over_all_steps(members):
    with options(max_transitions=20_000):
        assert solve(ramp(horizon=4, **members)()).value(0, 99) == 4 * 99
        with pytest.raises(LimitExceeded, match="state-control pairs to store"):
            ramp(**members)()


def test_pairs_that_steps_share_count_once():
    with options(max_transitions=20_000):
        steady = constraint(vectorized(lambda self, t, x, y: abs(y - x) <= 1))
        assert solve(ramp(near=steady)()).value(0, 99) == 100 * 99


def test_wide_noise_is_refused_on_a_sample():
    asked = []
    make = ladder(
        states=lambda self, t: range(10**4),
        step=...,
        noise=lambda self, t, x, y: asked.append(x) or dict.fromkeys(range(10**4 + x), 1 / (10**4 + x)),
        transition=lambda self, t, x, y, w: x,
        reward=lambda *_: 0,
    )
    with options(max_transitions=10**7), pytest.raises(LimitExceeded, match="max_transitions"):
        make()
    assert len(asked) < 100


def tanks(axes):
    return ladder(
        DeterministicProblem,
        horizon=2,
        states=lambda self, t: Grid.product(*[Grid([0, 1], interpolate=True)] * axes),
        step=vectorized(lambda self, t, x, y: tuple(level / 2 + y / 4 for level in x)),
        reward=vectorized(lambda self, t, x, y, after: sum(after)),
    )


def test_many_axes_are_interpolated_exactly_or_refused():
    solution = solve(tanks(8)())
    assert solution.value(0, (1,) * 8) == pytest.approx(8 * (0.75 + 0.625))
    spread = solution.state_distributions((1,) * 8)[1]
    assert len(spread) == 2**8 and spread[(1,) * 8] == pytest.approx(0.75**8)
    with options(max_transitions=1000), pytest.raises(LimitExceeded, match="lands between 256 grid points"):
        tanks(8)()


@pytest.mark.parametrize("query", ["to_columns", "to_records"])
def test_a_table_that_cannot_fit_in_memory_is_refused(query, monkeypatch):
    def empty(size, *more, real=np.empty):
        if np.prod(size) > 10**8:
            raise MemoryError
        return real(size, *more)

    solution = solve(ladder(horizon=300, states=lambda self, t: range(10**4))())
    monkeypatch.setattr(np, "empty", empty)
    with pytest.raises(LimitExceeded, match="A table of 3,000,000 rows needs"):
        getattr(solution, query)()


@pytest.mark.parametrize("query", ["sample_trajectories", "likeliest_trajectories"])
def test_too_many_trajectories_are_refused_at_once(query):
    solution = solve(ladder(horizon=99, step=lambda *_: {0: 0.5, 1: 0.5})())
    with options(max_values=1000):
        assert len(getattr(solution, query)(0, 10)) == 10
        with pytest.raises(LimitExceeded, match="11 trajectories of 99 steps"):
            getattr(solution, query)(0, 11)
    with pytest.raises(LimitExceeded):
        getattr(solution, query)(0, 10**10)


def test_endless_targets_are_refused():
    with pytest.raises(LimitExceeded, match="may be endless"):
        check_all(itertools.repeat(ladder()))
