"""Figures from Botta and colleagues' paper and code, from Puterman's book, and from plain enumeration."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, permutations

import pytest

from instances import cylinder, flood
from instances.bracketing import Bracketing
from instances.emissions import START, EmissionsGame
from instances.inventory import Inventory
from instances.knapsack import Knapsack
from instances.reservoir import CautiousReservoir, HopefulReservoir
from instances.robust import RobustMaintenance
from instances.scheduling import JOBS, FewestLateJobs, Scheduling
from sdp_contracts import NotViable, Status, check, evaluate, solve
from sdp_contracts.discovery.config import Config
from sdp_contracts.discovery.finding import find
from sdp_contracts.discovery.running import outcomes
from sdp_contracts.discovery.settings import parsed_ranges
from tests.support import ROOT, refusal

RUNS = json.loads((ROOT / "tests/data/emissions.json").read_text())
both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])


@both_solvers
@pytest.mark.parametrize("run", RUNS)
def test_emissions_game(run, method):
    game = EmissionsGame(**run["params"])
    best = solve(game, method)
    low, high = (evaluate(game, lambda t, x, y=y: y, method).value(0, START) for y in ("low", "high"))
    expected = run["optimal"], run["always_low"], run["always_high"]
    assert (best.value(0, START), low, high) == pytest.approx(expected, abs=1e-9, rel=0)
    assert best.count_trajectories(START) == run["trajectories"]
    if run["trajectories"] < 1000:
        assert len(best.trajectories(START)) == run["trajectories"]


@pytest.mark.integration
@pytest.mark.parametrize("run", [run for run in RUNS if run["trajectories"] >= 1000])
def test_long_lists_of_trajectories(run):
    game = EmissionsGame(**run["params"])
    for method in ["tabulated", "reference"] if run["trajectories"] < 10_000 else ["tabulated"]:
        assert len(solve(game, method).trajectories(START)) == run["trajectories"]


def test_figure_2():
    p = cylinder.TimeDependentCylinder()
    stuck = ["".join(x for x in p.states(t) if not p.viable(t, 8 - t, x)) for t in range(8)]
    unreached = ["".join(x for x in p.states(t) if not p.reachable(t, x)) for t in range(8)]
    assert stuck == ["a", "ab", "abc", "", "", "e", "", ""]
    assert unreached == ["", "", "", "", "abc", "ab", "a", "e"]
    assert list(solve(p).control_values(0, "b")) == ["R"]
    with pytest.raises(NotViable, match="at most 2 can be guaranteed"):
        solve(p).value(0, "a")


@both_solvers
def test_putermans_table(method):
    solution = solve(Inventory(), method)
    values = [[67 / 16, 129 / 16, 194 / 16, 227 / 16], [2, 25 / 4, 10, 21 / 2], [0, 5, 6, 5]]
    assert [[solution.value(t, x) for x in range(4)] for t in range(3)] == values
    assert [[solution.control(t, x) for x in range(4)] for t in range(3)] == [
        [3, 0, 0, 0],
        [2, 0, 0, 0],
        [0] * 4,
    ]


@both_solvers
def test_knapsack_and_bracketing(method):
    packed, chain = solve(Knapsack(), method), Bracketing()
    assert packed.value(0, 2) == 9
    assert packed.control_sequence(2) == ("take", "drop", "drop", "take", "drop")
    assert solve(chain, method).value(0, chain.dimensions) == 15_125


@both_solvers
def test_the_authors_cylinders(method):
    fourth = solve(cylinder.CylinderExample4(), method)
    assert (fourth.control_sequence(1), fourth.value(0, 1)) == (("R", "R", "R", "A"), 2)
    # From 1: left to 0 for 1, round to 4 for 2, and stay twice.
    assert solve(cylinder.CylinderExample1(), method).value(0, 1) == 1 + 2 + 2 + 2


def test_the_predicates_that_the_authors_postulate_hold():
    report = check(cylinder.CylinderExample4)
    assert {report[f"{name}Spec{i}"].status for name in ("viable", "reachable") for i in range(3)} == {
        Status.EXHAUSTIVE
    }


@both_solvers
def test_the_authors_examples_1_to_5(method):
    def value(example, x, horizon=6):
        return solve(getattr(cylinder, f"Example{example}")(horizon), method).value(0, x)

    assert [value(example, 1) for example in (1, 2, 4)] == [1 + 5 * 2] * 3
    assert value(3, 1) == 5 * 1 + 2
    # Half the time 1 + 2; otherwise one more try, at even odds, for 1.
    assert value(5, 1, horizon=2) == Fraction(3, 2) + Fraction(1, 4)
    assert type(value(5, 1)) is Fraction


@both_solvers
def test_scheduling_against_every_order(method):
    def fines(order):
        clocks = accumulate(job.hours for job in order)
        return [
            job.fine * (clock - job.due) for job, clock in zip(order, clocks, strict=True) if clock > job.due
        ]

    every = [fines(order) for order in permutations(JOBS.values())]
    assert solve(Scheduling(), method).value(0, frozenset()) == max(-sum(f) for f in every)
    assert solve(FewestLateJobs(), method).value(0, frozenset()) == max((-len(f), -sum(f)) for f in every)


def test_one_fuzzy_step_by_hand():
    # Releasing the last unit earns 5, but no inflow, which has grade 0.4, then costs 15.
    cautious, hopeful = (solve(make(horizon=1)) for make in (CautiousReservoir, HopefulReservoir))
    assert cautious.control_values(0, 1) == pytest.approx({0: 0, 1: 5 - 0.4 * 15})
    assert hopeful.control_values(0, 1) == pytest.approx({0: 0, 1: 5})


def test_the_policy_changes_with_the_attitude_to_risk():
    problems = flood.neutral, flood.cautious, flood.fearful
    assert [solve(p).control(0, 0) for p in problems] == [1, 2, 3]
    # Five years behind a dike of each height: expected damage, the worst quarter's, and none.
    expected = 30 + 5 * 100 * 0.05, 60 + 5 * 100 * 0.01 / 0.25, 90
    assert [solve(p).value(0, 0) for p in problems] == pytest.approx(expected)


@pytest.mark.integration
def test_sets_of_distributions_are_not_associative_but_can_be_solved():
    class Unexcused(RobustMaintenance):
        postulates = {}

    assert refusal(Unexcused).law == "monadSpec4"
    values = [0, 0, 0]
    for _ in range(4):
        worth = [gain + later for gain, later in zip((10, 6, 0), values, strict=True)]
        run = [min(p * worth[min(x + 1, 2)] + (1 - p) * worth[x] for p in (0.25, 0.75)) for x in range(3)]
        values = [max(value, values[0] - 2) for value in run]
    problem = RobustMaintenance()
    for method in ("tabulated", "reference"):
        solution = solve(problem, method)
        assert [solution.value(0, x) for x in range(3)] == values


def test_a_changed_copy_is_a_new_problem():
    assert solve(replace(Inventory(), horizon=2)).value(0, 0) == 2


@pytest.mark.integration
def test_every_instance_passes():
    config = Config(exclude=["ill_posed", "robust.py", "car_rental.py", "reorder_point.py"], profile="quick")
    results = list(outcomes(find([str(ROOT / "instances")], config), config))
    assert len(results) > 15
    assert [r.found.name for r in results if not r.report or r.report.warnings] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("instances/ill_posed/*.py")), ids=lambda path: path.stem)
def test_each_mistake_is_refused_by_the_law_that_it_names(path):
    law, *flags = re.match(r'"""Refused by (\w+)(?: with --vary (\S+))?:', path.read_text()).groups()
    config = Config(profile="quick")
    found = find([str(path)], config, ranges=parsed_ranges(filter(None, flags), {}))
    ((_, report, _),) = outcomes(found, config)
    (failure,) = report.failures
    assert failure.law == law
    assert failure.location.path == str(path)
