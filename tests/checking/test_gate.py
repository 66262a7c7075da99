"""No problem is solved from stale tables."""

import gc
import importlib
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    IllPosedProblem,
    check,
    evaluate,
    measures,
    solve,
)
from sdp_contracts.checking.gate import defaults, require_valid
from sdp_contracts.introspection.fingerprint import survey
from sdp_contracts.steps.snapshot import BACKSTOP
from tests.support import ladder


def test_solving_asks_only_a_few_cases_again():
    calls = []
    problem = ladder(
        states=lambda self, t: range(1000), reward=lambda self, t, x, y, z: calls.append((t, x, y)) or z
    )()
    before = len(calls)
    solve(problem).trajectories(0)
    assert before > 10_000 and 0 < len(calls) - before <= BACKSTOP


PRICE = [1]


class Tariff:
    rate = 1


def test_each_kind_of_change_is_seen():
    captured = {"k": 1}

    def reward(self, t, x, y, z):
        return self.own * self.shared * int(self.array[0]) * self.tariff.rate * PRICE[0] * captured["k"]

    def init(self):
        self.own, self.array, self.tariff = 1, np.ones(5000), Tariff()

    make = ladder(DeterministicProblem, horizon=1, shared=1, reward=reward, __init__=init)
    problem = make()
    first = solve(problem)
    changes = [
        lambda: setattr(problem, "own", 2),
        lambda: setattr(make, "shared", 2),
        lambda: problem.array.put(0, 2),
        lambda: setattr(problem.tariff, "rate", 2),
        lambda: PRICE.insert(0, 2),
        lambda: captured.update(k=2),
        lambda: setattr(problem, "horizon", 2),
        lambda: setattr(make, "reward", lambda *case: 2 * reward(*case)),
    ]
    for n, change in enumerate(changes, 1):
        change()
        assert solve(problem).value(0, 0) == 2**n
    assert first.value(0, 0) == 1


def test_a_change_for_the_worse_is_refused_until_it_is_undone():
    problem = ladder(top=2, step=lambda self, t, x, y: {min(x + y, self.top): 1})()
    problem.top = 3
    with pytest.raises(IllPosedProblem, match="stepSpec"):
        solve(problem)
    assert not check(problem).ok
    problem.top = 2
    assert solve(problem).value(0, 0) == 8


def test_a_changed_measure_is_used():
    problem = ladder()()
    problem.meas = measures.worst_case
    assert solve(problem).value(0, 0) == 0


def test_what_cannot_be_inspected_is_checked_afresh():
    cell = memoryview(bytearray([1]))
    problem = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: cell[0])()
    cell[0] = 2
    assert solve(problem).value(0, 0) == 6


def test_a_dropped_problem_frees_its_tables():
    problem = ladder()()
    tables = weakref.ref(require_valid(problem).tables)
    del problem
    gc.collect()
    assert tables() is None


LOCAL = threading.local()


def imports_its_price(self, t, x, y, z):
    import tests.checking.test_gate as here

    return here.PRICE[0]


@pytest.mark.parametrize(
    "reward",
    [
        lambda self, t, x, y, z: eval("PRICE[0]"),
        lambda self, t, x, y, z: LOCAL.price,
        lambda self, t, x, y, z: globals()["PRICE"][0],
        imports_its_price,
    ],
)
def test_what_the_digest_cannot_follow_is_opaque(reward):
    LOCAL.price = 1
    assert survey(ladder(DeterministicProblem, horizon=1, reward=reward)()).digest is None


def test_code_with_no_module_is_followed():
    scope = {"price": 1}
    exec("def reward(self, t, x, y, z): return price", scope)
    problem = ladder(DeterministicProblem, horizon=1, reward=scope["reward"])()
    before, scope["price"] = survey(problem).digest, 5
    assert survey(problem).digest != before and solve(problem).value(0, 0) == 5


def test_the_backstop_notices_a_changed_file(tmp_path):
    (file := tmp_path / "price").write_text("1")
    problem = ladder(DeterministicProblem, horizon=1, reward=lambda self, t, x, y, z: int(file.read_text()))()
    file.write_text("7")
    assert solve(problem).value(0, 0) == 7


@pytest.mark.integration
def test_a_long_chain_of_objects_is_walked_without_recursion():
    chain = None
    for _ in range(50_000):
        chain = [chain]
    assert solve(ladder(chain=chain)()).value(0, 0) > 0


def test_a_library_installed_anywhere_is_not_walked(tmp_path, monkeypatch):
    (tmp_path / "elsewhere.py").write_text("LARGE = list(range(1000))\ndef one(): return len(LARGE) // 1000")
    (record := tmp_path / "elsewhere-1.dist-info" / "RECORD").parent.mkdir()
    record.write_text("elsewhere.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "elsewhere", library := importlib.import_module("elsewhere"))
    assert "LARGE" not in survey(lambda: library.one()).used


@pytest.mark.parametrize("last", [lambda self: self.tops[-1], lambda self: eval("self.tops[-1]")])
def test_viable_in_a_loop_builds_nothing_again_and_sees_a_change_deep_in_the_data(last):
    members = {"controls": lambda self, t, x: [0] * (x <= self.last()), "step": lambda self, t, x, y: {x: 1}}
    problem = ladder(tops=[1] * 5000, last=last, **members)()
    domain = defaults(problem)
    assert not any(problem.viable(0, 3, 2) for _ in range(20)) and defaults(problem) is domain
    problem.tops[-1] = 2
    assert problem.viable(0, 3, 2)


@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_a_solution_is_a_snapshot(method):
    problem = ladder(weight=1, meas=lambda self, d: self.weight * min(d))()
    solutions = solve(problem, method), evaluate(problem, lambda t, x: 1, method)
    before, problem.weight = [solution.control_values(0, 1) for solution in solutions], 2
    assert [solution.control_values(0, 1) for solution in solutions] == before


def test_threads_and_nested_solves_get_right_answers():
    problem = ladder(
        DeterministicProblem, price=1, reward=lambda self, t, x, y, z: time.sleep(1e-4) or self.price * y
    )()
    problem.price = 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: solve(problem).value(0, 0), range(4))) == [6] * 4

    def misinformed(t, x):
        problem.price = -1
        try:
            return solve(problem).control(t, x)
        finally:
            problem.price = 2

    assert evaluate(problem, misinformed).value(0, 0) == 0
