"""Work spread over processes, and over a real Dask cluster on loopback, gives the serial run's results."""

import json
import os
import threading

import pytest

from sdp_contracts import WorkerError, check_all, options
from tests.support import ladder

SOURCE = """
import enum, functools, os
from dataclasses import dataclass
from typing import NamedTuple
from sdp_contracts import *
from helper import payoff

class Move(enum.Enum):
    STAY, GO = range(2)
class Spot(NamedTuple):
    n: int
END = object()

@dataclass(frozen=True)
class Far(StochasticProblem):
    size: int = 40
    fatal: bool = False
    horizon = 3
    meas = measures.cvar(0.5)
    def states(self, t): return [END, *map(Spot, range(40))]
    def controls(self, t, x): return list(Move)
    @functools.cache
    def step(self, t, x, y):
        if os.getpid() != HOME:
            open(MARK, "w").close()
            if self.fatal: os._exit(0)
        if x is END or y is Move.STAY: return {x: 1}
        return {Spot((x.n + t + 1) % self.size): 0.75, END: 0.25}
    def reward(self, t, x, y, z): return 20 if z is END else payoff(z.n)

HOME, MARK = os.getpid(), os.path.abspath("asked elsewhere")
"""


def local_cluster(workers):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=50, **loopback)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


@pytest.fixture(params=["jobs", pytest.param("scheduler", marks=pytest.mark.integration)])
def spread(request, project):
    project.write("far.py", SOURCE)
    project.write("helper.py", "def payoff(n): return n * n % 41")
    if request.param == "jobs":
        return "--jobs=2"
    return f"--scheduler={request.getfixturevalue('cluster').scheduler_address}"


SERIAL = {}


@pytest.mark.integration
def test_results_equal_the_serial_runs(project, spread):
    check = "check", "far.py", "--format=json", "--profile=quick"
    for arguments, status in [
        (("solve", "far.py", "--rows=999"), 0),
        ((*check, "--set=size=45"), 1),
        ((*check, "--set=size=40", "--set=size=45"), 1),
    ]:
        if arguments not in SERIAL:
            SERIAL[arguments] = project.sdp(*arguments, status=status)
        assert project.sdp(*arguments, spread, status=status) == SERIAL[arguments]
        os.remove(project.folder / "asked elsewhere")


RANGED = """
import icontract
from sdp_contracts import *

class Walk(DeterministicProblem):
    horizon = 1
    @icontract.require(lambda top: top != 2)
    def __init__(self, top=1): self.top = top
    def states(self, t): return range(2)
    def controls(self, t, x): return [0]
    def step(self, t, x, y): return x
    def reward(self, t, x, y, z): return self.top
    low = claim(lambda self, solution, t, x: solution.value(t, x) < 4)
"""


@pytest.mark.integration
@pytest.mark.parametrize("values", ["1..5", "0..999"])
def test_a_range_gives_the_serial_runs_report(project, spread, values):
    project.write("m.py", RANGED)
    check = "check", "m.py", f"--vary=top={values}", "--format=json", "--profile=quick"
    assert project.sdp(*check, spread, status=1) == (serial := project.sdp(*check, status=1))
    assert json.loads(serial)["problems"][0]["parameters"] == {"top": 4}


@pytest.mark.integration
def test_a_worker_that_dies_is_an_error(project, spread):
    out = project.sdp("check", "far.py", "--set=fatal=True", "--format=json", spread, status=2)
    assert "worker" in json.loads(out)["errors"][0]["message"]


@pytest.mark.integration
def test_a_cluster_with_no_workers_is_an_error_not_a_hang(monkeypatch):
    monkeypatch.setattr("sdp_contracts.workers.pool.PATIENCE", 1)
    with local_cluster(0) as empty:
        address = empty.scheduler_address
        with options(scheduler=address), pytest.raises(WorkerError, match="no worker"):
            ladder()()


@pytest.mark.integration
def test_check_all_from_python():
    targets = [ladder(), ladder(step=lambda *_: {9: 1})]
    with options(jobs=2):
        spread = check_all(targets, profile="quick")
    assert spread == check_all(targets, profile="quick")
    assert [report.ok for report in spread] == [True, False]


def test_what_cannot_travel_is_an_error():
    lock = threading.Lock()
    with options(jobs=2), pytest.raises(WorkerError, match="cannot be sent"):
        ladder(reward=lambda *_: int(lock.locked()))()
