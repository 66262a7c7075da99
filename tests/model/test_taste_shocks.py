"""Taste shocks, policies that mix, and the likelihood of observed choices."""

import io
import math
import pickle
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from instances.bus_engines import BusEngines
from instances.retirement import Person, Retirement
from sdp_contracts import (
    STOP,
    BadControl,
    DeterministicProblem,
    Grid,
    Interval,
    MalformedProblem,
    NondeterministicProblem,
    SimpleProb,
    TasteShocks,
    ValueAlgebra,
    check,
    constraint,
    evaluate,
    solve,
    verify,
    views,
)
from tests.support import Buy, ladder, on_lists

HALF = SimpleProb({0: 0.5, 1: 0.5})
FARES = {"bus": 1.0, "car": 3.0, "cab": 9.0}


def commute(shocks=TasteShocks(2), /, **members):  # noqa: B008
    """The class of a choice of transport. In state 1 there is no car, and in state 2 no trip."""
    defaults = {
        "horizon": 2,
        "taste_shocks": shocks,
        "controls": lambda self, t, x: STOP if x == 2 else list(FARES),
        "has_it": constraint(lambda self, t, x, y: (x, y) != (1, "car")),
        "step": lambda self, t, x, y: x,
        "reward": ...,
        "cost": lambda self, t, x, y, x_next: FARES[y],
    }
    return ladder(DeterministicProblem, **defaults | members)


def logit(*ys):
    weights = {y: math.exp(-FARES[y] / 2) for y in ys}
    return {y: weight / sum(weights.values()) for y, weight in weights.items()}


@pytest.mark.parametrize(
    "arguments",
    [(0,), (-1,), (math.nan,), (math.inf,), ("1",), (True,), (None,), (1, 0), (1, ["a"]), (1, "")],
)
def test_a_bad_scale_or_field(arguments):
    with pytest.raises(ValueError, match="on must name" if len(arguments) > 1 else "finite number above 0"):
        TasteShocks(*arguments)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"taste_shocks": TasteShocks}, "needs a scale"),
        ({"taste_shocks": (TasteShocks(1),)}, "stray comma"),
        ({"taste_shocks": lambda self, t: TasteShocks(1)}, "Make the method a @property"),
        ({"taste_shock": TasteShocks(1)}, "Did you mean `taste_shocks`"),
        ({"taste_shocks": TasteShocks(1, "units")}, "Make the controls named tuples"),
        (
            {"taste_shocks": TasteShocks(1), "values": ValueAlgebra(0, max, lambda a, b: a <= b)},
            "must be numbers",
        ),
        ({"taste_shocks": TasteShocks(1), "max": lambda self, t, x, ys, f: max(map(f, ys))}, "are ours"),
    ],
)
def test_shocks_that_do_not_fit(members, words):
    with pytest.raises(MalformedProblem, match=words):
        ladder(**members)()


@pytest.mark.parametrize(
    ("on", "menu", "words"),
    [
        ("unit", [Buy(0), Buy(1)], "Its fields are units"),
        (None, Interval(0, 1), "on every number of Interval"),
        ("units", Grid.product(Interval(0, 1), into=Buy), "on every number of Interval"),
    ],
)
def test_shocks_must_be_on_a_listed_field(on, menu, words):
    members = {"controls": lambda self, t, x: menu, "cost": lambda self, t, x, y, z: 0}
    with pytest.raises(MalformedProblem, match=words):
        commute(TasteShocks(1, on), **members)()


def test_anything_else_of_that_name_is_data_and_shocks_under_another_get_a_warning():
    assert solve(ladder(taste_shocks=[0.1, 0.2])()).choice_probabilities(0, 0) == SimpleProb({1: 1})
    assert solve(ladder(taste_shocks=lambda self, y: 0.1)()).control(0, 0) == 1
    (warning,) = check(ladder(tastes=TasteShocks(1)), profile="quick").warnings
    assert "call it `taste_shocks`" in warning.message


@pytest.mark.parametrize("scale", [1e-5, 1e-300, 5e-324])
def test_a_tiny_scale_gives_the_plain_optimum_without_overflow(scale):
    with np.errstate(all="raise"):
        solution = solve(commute(TasteShocks(scale))())
    assert solution.value(0, 0) == 2 and solution.choice_probabilities(0, 0) == SimpleProb({"bus": 1})
    assert solution.log_likelihood(0, [0, 0], ["bus", "car"]) == pytest.approx([0, -2 / scale])
    assert check(commute(TasteShocks(scale)), profile="quick").ok


def test_the_queries_of_a_deterministic_problem():
    solution, odds = solve(commute()()), logit("bus", "cab")
    assert dict(solution.choice_probabilities(0, 1)) == pytest.approx(odds)
    assert solution.choice_probabilities(0, 2) == SimpleProb({STOP: 1}) and solution.control(0, 1) == "bus"
    totals = {2: odds["bus"] ** 2, 10: 2 * odds["bus"] * odds["cab"], 18: odds["cab"] ** 2}
    assert dict(solution.total_cost_distribution(1)) == pytest.approx(totals)
    assert {path.controls for path in solution.trajectories(1)} == {(a, b) for a in odds for b in odds}
    drawn = [path.controls[0] for path in solution.sample_trajectories(0, 4000)]
    assert drawn.count("car") / 4000 == pytest.approx(logit(*FARES)["car"], abs=0.03)
    table = solution.to_columns(every_control=True)
    assert table["probability"][:5] == pytest.approx([*logit(*FARES).values(), *odds.values()])
    with pytest.raises(TypeError, match="Use likeliest_trajectories or simulate"):
        solution.control_sequence(0)


def test_shocks_on_a_field_of_a_dataclass():
    @dataclass(frozen=True)
    class Trip:
        mode: str
        detour: int

    members = {
        "controls": lambda self, t, x: [Trip(mode, detour) for detour in (1, 0) for mode in FARES],
        "cost": lambda self, t, x, y, x_next: FARES[y.mode] + y.detour,
    }
    solution = solve(commute(TasteShocks(2, on="mode"), **members)())
    odds = logit(*FARES)
    assert dict(solution.choice_probabilities(0, 0)) == pytest.approx(
        {Trip(y, 0): p for y, p in odds.items()}
    )
    seen = pd.DataFrame({"mode": ["car", "car"], "detour": [0, 1]})
    for given in seen, [Trip("car", 0), Trip("car", 1)]:
        assert solution.log_likelihood(0, [0, 0], given) == pytest.approx([math.log(odds["car"]), -math.inf])
    for given in seen[["mode"]], seen["mode"], {"control_mode": ["car"] * 2, "age": [3, 4]}:
        assert solution.log_likelihood(0, [0, 0], given) == pytest.approx([math.log(odds["car"])] * 2)


def test_a_closed_control_has_minus_infinity_and_a_certain_one_zero():
    found = solve(commute()()).log_likelihood([0, 1, 0, 0], [1, 1, 2, 2], ["car", "cab", "bus", STOP])
    assert found == pytest.approx([-math.inf, math.log(logit("bus", "cab")["cab"]), -math.inf, 0])
    assert solve(ladder()()).log_likelihood(0, [0, 0, 0], [1, 0, 7]).tolist() == [0, -math.inf, -math.inf]


@pytest.mark.parametrize(
    ("t", "controls", "words"),
    [
        (0, ["bus", "Car"], "In row 1 of controls: 'Car' is no control"),
        (0, ["bus", None], "In row 1 of controls: None"),
        (0, pd.Series(["bus", np.nan]), "In row 1 of controls: nan"),
        (0, ["bus"], "states has 2 rows, and controls has 1"),
        (0, "bus", "must be a list of controls"),
        (2, ["bus", "bus"], "from 0 to 1"),
    ],
)
def test_observations_that_cannot_be_read(t, controls, words):
    with pytest.raises(ValueError, match=words):
        solve(commute()()).log_likelihood(t, [0, 0], controls)


def test_a_number_is_no_truth_value():
    with pytest.raises(ValueError, match="In row 1 of controls: 2 is no control"):
        solve(BusEngines(horizon=1)).log_likelihood(0, [0, 0], [1, 2])


def test_a_panel_between_grid_points_is_read_back_from_a_csv_file():
    solution = solve(Retirement(horizon=3, scale=1))
    panel = pd.DataFrame(solution.simulate(Person(50.0, False), 8).to_columns())
    panel = pd.read_csv(io.StringIO(panel.to_csv(index=False)))
    expected = [
        sum(p for y, p in solution.choice_probabilities(t, Person(*x)).items() if y.works == works)
        for t, *x, works in panel[["t", "state_cash", "state_retired", "control_works"]].to_numpy().tolist()
    ]
    assert 0 < panel.control_works.mean() < 1
    for controls in panel.control_works, panel:
        assert solution.log_likelihood(panel.t, panel, controls) == pytest.approx(np.log(expected))


def test_mixing_leaves_the_random_numbers_of_the_outcomes_alone():
    buses = BusEngines(horizon=20, new_engine=1)
    mixed, pure = solve(buses), evaluate(buses, lambda t, x: False)
    one, other = (each.simulate(0, 50, seed=4).to_columns() for each in (mixed, pure))
    assert (one["noise"] == other["noise"]).all() and 0.1 < one["control"].mean() < 0.4
    histories = one["noise"].reshape(50, 20)
    replayed = [mixed.replay(0, histories, seed=seed).to_columns()["control"] for seed in (4, 5)]
    assert (replayed[0] == one["control"]).all() and (replayed[1] != one["control"]).any()


def test_a_solution_as_a_policy_mixes_and_its_control_does_not():
    solution, plain = solve(commute()()), commute(None)()
    mean = sum(p * FARES[y] for y, p in logit(*FARES).items())
    assert evaluate(plain, solution).value(0, 0) == pytest.approx(2 * mean)
    assert evaluate(plain, solution.control).value(0, 0) == 2
    assert verify(commute(), policy=solution).ok
    assert "Return a SimpleProb" in verify(commute(), policy=solution.control)["policySpec"].message


def test_a_pickle_keeps_the_probabilities():
    solution = solve(BusEngines(horizon=3))
    again = pickle.loads(pickle.dumps(solution))
    assert again.choice_probabilities(0, 60) == solution.choice_probabilities(0, 60)
    assert again.log_likelihood(0, [60], [True]) == solution.log_likelihood(0, [60], [True])


def test_a_baseline_names_a_new_scale_and_passes_another_of_a_tie(tmp_path):
    def make(scale, ys):
        return commute(TasteShocks(scale), controls=lambda self, t, x: ys, cost=lambda self, t, x, y, z: 1)

    assert check(make(2, ["a", "b"]), profile="quick", baseline=tmp_path, accept=True).ok
    assert check(make(2, ["b", "a"]), profile="quick", baseline=tmp_path).ok
    assert (
        "scale=2.0" in check(make(3, ["a", "b"]), profile="quick", baseline=tmp_path)["baselineSpec"].message
    )


@pytest.mark.parametrize("method", ["tabulated", "reference"])
@pytest.mark.parametrize("third", [Fraction(1, 3), 1 / 3])
def test_a_mixture_of_whole_rewards_is_not_rounded(third, method):
    problem = ladder(DeterministicProblem, horizon=1)()
    value = evaluate(problem, lambda t, x: SimpleProb({0: 1 - third, 1: third}), method).value(0, 0)
    assert value == third and type(value) is type(third)


def test_no_measure_applies_to_the_mixing():
    solution = evaluate(ladder(NondeterministicProblem, horizon=1)(), lambda t, x: HALF)
    assert solution.value(0, 0) == (0 - 1) / 2
    assert set(solution.mxy(0, 0)) == {(0, 0), (0, 1)} and set(solution.total_reward_distribution(0)) == {
        -1,
        0,
        1,
    }


def test_a_monad_of_the_users_cannot_hold_the_mixing_and_is_simulated(tmp_path):
    solution = evaluate(on_lists()(), lambda t, x: HALF)
    for query in solution.trajectories, solution.state_distributions:
        with pytest.raises(TypeError, match="simulate"):
            query(0)
    assert "simulated" in views.plot(solution, "rewards", output=tmp_path / "a.png").axes[0].get_ylabel()


def test_a_distribution_that_is_a_control_is_no_mixture():
    members = {"step": lambda self, t, x, y: y, "reward": lambda self, t, x, y, z: z}
    problem = ladder(controls=lambda self, t, x: [SimpleProb({0: 1}), HALF], **members)()
    for solution in evaluate(problem, lambda t, x: HALF), solve(problem, "reference"):
        assert solution.value(0, 0) == 1.5 and solution.choice_probabilities(0, 0) == SimpleProb({HALF: 1})


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (
            SimpleProb({"bus": 0.5, "car": 0.5}),
            "in state 1 the policy chose 'car', which fails the constraint",
        ),
        (SimpleProb({"bus": 0.5, "tram": 0.5}), "'tram', which is not one of the controls"),
        ({"bus": 0.5, "cab": 0.5}, "To mix controls, return a SimpleProb"),
    ],
)
def test_a_mixture_over_a_control_that_is_not_good(answer, words):
    with pytest.raises(BadControl, match=words):
        evaluate(commute()(), lambda t, x: answer)
    assert (
        words
        in verify(commute(), policy=lambda t, x: answer if x else SimpleProb(logit(*FARES)))[
            "policySpec"
        ].message
    )


def test_the_values_of_an_algebra_cannot_be_mixed():
    with pytest.raises(BadControl, match="have no mean"):
        evaluate(
            ladder(DeterministicProblem, values=ValueAlgebra(0, max, lambda a, b: a <= b))(),
            lambda t, x: HALF,
        )


def test_a_mixture_is_followed_from_a_start_and_between_grid_points():
    assert evaluate(ladder(DeterministicProblem)(), lambda t, x: HALF, start=0).states(1) == (0, 1)
    members = {"states": lambda self, t: Grid([0, 2], interpolate=True), "step": lambda self, t, x, y: y / 2}
    solution = evaluate(ladder(DeterministicProblem, **members)(), lambda t, x: HALF if x else 1)
    assert solution.choice_probabilities(1, 0.5) == HALF
    assert solution.simulate(0, 4000).to_columns()["control"][1::3].mean() == pytest.approx(0.5, abs=0.03)


def test_verify_says_what_the_worst_choice_loses_whether_it_passes_or_not():
    problem = commute(None)()

    def policy(t, x):
        return {(0, 1): "cab", (1, 0): "car"}.get((t, x), "bus")

    words = "The worst of the policy's choices loses 8, at step 0 in 1: it is 'cab', and the best is 'bus'."
    failed, passed = (verify(problem, policy=policy, tolerance=tolerance) for tolerance in (1e-9, 0.9))
    assert failed["policySpec"].witness == {"t": 1, "x": 0} and passed.ok
    assert all(words in str(report) and words in report["policySpec"].message for report in (failed, passed))
    assert "None of the policy's choices loses anything" in str(verify(problem, policy=lambda t, x: "bus"))
