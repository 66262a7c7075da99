"""One function for each group of figures."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from quantecon.markov import backward_induction

from benchmarks.after_solving import distributions, simulating, tables
from benchmarks.choosing import intervals, likelihood
from benchmarks.columns import lookups, matrices
from benchmarks.gating import baseline
from benchmarks.growth import growth
from benchmarks.measuring import Figure, agree, in_turn, peak, summary, timed
from benchmarks.on_arrays import (
    Markets,
    ScalarWarehouse,
    SteadyWarehouse,
    Warehouse,
    markets_loop,
    steady_loop,
    structured_loop,
    warehouse_loop,
)
from benchmarks.own_contracts import contracts
from benchmarks.peers import dictionary_loop, through_quantecon
from benchmarks.specs import specs
from benchmarks.structured import loops, overheads, peaks, recalling, tenfold
from benchmarks.workloads import Corridor, Seasons, Simulated, Stock, random_sparse
from sdp_contracts import interop, measures, options, solve
from sdp_contracts.checking.gate import require_valid


def whole(make: Callable[[], Any]) -> Callable[[], Any]:
    return lambda: solve(make())


def without_numba(problem: Any) -> Any:
    with patch("importlib.util.find_spec", return_value=None):
        return solve(problem)


def numpy() -> Iterator[Figure]:
    cases: list[tuple[str, Any, Any, float]] = [
        ("Vectorised, reads t / NumPy", Warehouse, warehouse_loop, 3),
        ("Vectorised, tuple states / NumPy", Markets, markets_loop, 3),
        ("Vectorised, ignores t / NumPy", SteadyWarehouse, steady_loop, 0.7),
    ]
    for name, make, loop, aim in cases:
        yield Figure(name, *in_turn(whole(make), loop), aim)
    separable = in_turn(whole(partial(Markets, 0)), partial(markets_loop, 0), rounds=5)
    yield Figure("Vectorised, separable tuples / NumPy", *separable)
    plain = in_turn(lambda: without_numba(SteadyWarehouse()), steady_loop, rounds=5)
    yield Figure("Vectorised, ignores t, no Numba / NumPy", *plain)
    yield Figure(
        "Vectorised, reads t / structured NumPy", *in_turn(whole(Warehouse), structured_loop, rounds=5)
    )


def scalar() -> Iterator[Figure]:
    slow, fast = whole(partial(ScalarWarehouse, horizon=20)), partial(Warehouse, horizon=20)
    others: list[tuple[str, Callable[[], Any], float | None]] = [
        ("Scalar, reads t / NumPy", partial(warehouse_loop, horizon=20), None),
        ("Scalar / vectorised", whole(fast), 20),
        ("Scalar / vectorised, no Numba", lambda: without_numba(fast()), 20),
    ]
    rounds = [(timed(slow), [timed(other) for _, other, _ in others]) for _ in range(3)]
    for i, (name, _, aim) in enumerate(others):
        agree(rounds[0][0][0], rounds[0][1][i][0])
        yield Figure(name, *summary([(ours[1], theirs[i][1]) for ours, theirs in rounds]), at_least=aim)


def storm() -> Iterator[Figure]:
    from benchmarks.storm import through_storm

    def agree_sorted(theirs: list[float], ours: Any) -> None:
        np.testing.assert_allclose(theirs, sorted(ours.value(0, x) for x in ours.states(0)), rtol=1e-5)

    ratio = in_turn(
        partial(through_storm, 249, 10), whole(partial(Warehouse, horizon=10)), agree_sorted, rounds=3
    )
    yield Figure("Storm / vectorised, reads t", *ratio)


_HUGE = """
from benchmarks.measuring import timed
from benchmarks.on_arrays import Warehouse
from sdp_contracts import solve
def seconds(capacity):
    return timed(lambda: solve(Warehouse(capacity)).value(0, 0))[1]
print(seconds(6249))
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
print(seconds(624))
"""


def huge() -> Iterator[Figure]:
    """In a process of its own, so that the peak is its own. A tenth of the model is small enough to keep."""
    done = subprocess.run([sys.executable, "-c", _HUGE], check=True, capture_output=True)
    dropped, kilobytes, kept = map(float, done.stdout.split())
    yield Figure("500M transitions that read t: GB at the peak", kilobytes * 1024 / 1e9, "", 1.5)
    yield Figure("10x states, from kept to dropped: time", *summary([(dropped, kept)]), 12)


def inventory() -> Iterator[Figure]:
    p, short = Stock(), solve(Stock(horizon=2))
    yield Figure(
        "Inventory, check and solve / QuantEcon", *in_turn(whole(Stock), partial(through_quantecon, p)), 1.3
    )
    loop = in_turn(
        partial(dictionary_loop, p, 2), whole(Stock), lambda a, _: agree(a, short), scale=50, rounds=3
    )
    yield Figure("Dictionary loop (2 steps x 50) / the same", *loop, at_least=50)


def seasons() -> Iterator[Figure]:
    yield Figure(
        "Reads t / dictionary loop",
        *in_turn(whole(Seasons), partial(dictionary_loop, Seasons(), 100), rounds=15),
        1.25,
    )
    yield Figure(
        "Reads t, deterministic / dictionary loop",
        *in_turn(whole(Corridor), partial(dictionary_loop, Corridor(), 100)),
    )


def sparse() -> Iterator[Figure]:
    ddp = random_sparse()
    p = interop.from_quantecon(ddp, 50)

    def theirs() -> Any:
        return backward_induction(ddp, 50)[0][0]

    yield Figure("Sparse solve, with Numba / QuantEcon", *in_turn(partial(solve, p), theirs), 0.7)
    yield Figure("Sparse solve, without / QuantEcon", *in_turn(partial(without_numba, p), theirs), 1.5)


def cvar() -> Iterator[Figure]:
    cautious, neutral = Stock(meas=measures.cvar(0.25)), Stock()
    other_kernel = without_numba(cautious)
    ratio = in_turn(partial(solve, cautious), partial(solve, neutral), lambda a, _: agree(a, other_kernel))
    yield Figure("Nested CVaR solve / expected value", *ratio, 25)


def startup() -> Iterator[Figure]:
    cylinder = Path(__file__).parent.parent / "instances" / "cylinder.py::TimeDependentCylinder"
    run = partial(subprocess.run, check=True, capture_output=True)
    ours = partial(run, [Path(sys.executable).with_name("sdp"), "check", cylinder])
    theirs = partial(run, [sys.executable, "-c", "import numpy, hypothesis"])
    yield Figure("sdp check on the cylinder / imports", *in_turn(ours, theirs, lambda *_: None), 8)


def memory() -> Iterator[Figure]:
    workloads: dict[str, Callable[[], Any]] = {
        "inventory": Stock,
        "inventory under CVaR": partial(Stock, meas=measures.cvar(0.25)),
        "reads t": Seasons,
        "reads t, deterministic": Corridor,
        "sparse": partial(interop.from_quantecon, random_sparse(), 50),
    }
    for name, make in workloads.items():
        solve(p := make())
        tables: Any = require_valid(p).tables
        stored, results = (
            sum(step.size for step in tables.distinct()),
            12 * sum(map(len, tables.spaces)),
        )
        size = peak(whole(make))
        detail = f"{size / 1e6:.1f} MB, of which {results / 1e6:.1f} MB are results"
        yield Figure(f"Bytes a transition: {name}", (size - results) / stored, detail, 64)


def scaling(with_memory: bool = False) -> Iterator[Figure]:
    cases: list[tuple[str, Any, Any, int]] = [
        ("states, inventory", Stock, partial(Stock, capacity=10_009), 1),
        ("horizon, inventory", Stock, partial(Stock, horizon=1000), 1),
        ("states, reads t", Seasons, partial(Seasons, capacity=999), 1),
        ("horizon, reads t", Seasons, partial(Seasons, horizon=1000), 1),
        ("states, vectorised", partial(Warehouse, horizon=20), partial(Warehouse, 2499, 20), 5),
        ("horizon, vectorised", partial(Warehouse, horizon=20), partial(Warehouse, horizon=200), 5),
    ]
    for name, base, larger, rounds in cases:
        times = [[timed(whole(make))[1] for make in (base, larger, base)] for _ in range(rounds)]
        pairs = [(long, (before + after) / 2) for before, long, after in times]
        yield Figure(f"10x {name}: time", *summary(pairs), 12)
        if with_memory:
            a, b = peak(whole(larger)), peak(whole(base))
            yield Figure(f"10x {name}: memory", a / b, f"{a / 1e6:.0f} MB / {b / 1e6:.0f} MB", 12)


def jobs() -> Iterator[Figure]:
    serial = whole(partial(Simulated, horizon=10))

    def spread() -> Any:
        with options(jobs=2):
            return serial()

    yield Figure("Expensive callbacks: 1 job / 2 jobs", *in_turn(serial, spread, rounds=5), at_least=1.6)


USUAL: list[Callable[[], Iterator[Figure]]] = [
    loops,
    peaks,
    tenfold,
    growth,
    recalling,
    overheads,
    specs,
    simulating,
    lookups,
    matrices,
    intervals,
    likelihood,
    distributions,
    tables,
    contracts,
    baseline,
]
USUAL += [numpy, scalar, storm, huge, inventory, seasons, sparse, cvar, startup, scaling, jobs]
ROWS: dict[str, Callable[[], Iterator[Figure]]] = {row.__name__: row for row in USUAL}
ROWS |= {"memory": memory, "scaling-memory": partial(scaling, with_memory=True)}
"""Tracing memory is slow, so the last two run only when they are named."""
