"""One function for each group of figures."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from quantecon.markov import backward_induction

from benchmarks.measuring import Figure, agree, in_turn, peak, timed
from benchmarks.peers import dictionary_loop, through_quantecon
from benchmarks.workloads import Corridor, Seasons, Simulated, Stock, random_sparse
from sdp_contracts import check, interop, measures, options, solve
from sdp_contracts.base.options import PROGRESS, bound
from sdp_contracts.checking.gate import admit


def whole(make: Callable[[], Any]) -> Callable[[], Any]:
    return lambda: solve(make())


def without_numba(problem: Any) -> Any:
    with patch("importlib.util.find_spec", return_value=None):
        return solve(problem)


def inventory() -> Iterator[Figure]:
    p, short = Stock(), solve(Stock(horizon=2))
    yield Figure(
        "Inventory, check and solve / QuantEcon", *in_turn(whole(Stock), partial(through_quantecon, p)), 1.3
    )
    loop = in_turn(
        partial(dictionary_loop, p, 2), whole(Stock), lambda a, _: agree(a, short), scale=50, rounds=9
    )
    yield Figure("Dictionary loop (2 steps x 50) / the same", *loop, at_least=50)


def seasons() -> Iterator[Figure]:
    yield Figure(
        "Reads t / dictionary loop", *in_turn(whole(Seasons), partial(dictionary_loop, Seasons(), 100)), 1.25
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
        tables: Any = admit(p).tables
        stored, results = (
            sum(len(stage.target) for stage in tables.distinct()),
            12 * sum(map(len, tables.spaces)),
        )
        size = peak(whole(make))
        detail = f"{size / 1e6:.1f} MB, of which {results / 1e6:.1f} MB are results"
        yield Figure(f"Bytes a transition: {name}", (size - results) / stored, detail, 64)


def scaling() -> Iterator[Figure]:
    def finite(*solutions: Any) -> None:
        np.testing.assert_array_less(0, [s.value(0, 0) for s in solutions])

    cases: list[tuple[str, Any, Any]] = [
        ("states, inventory", Stock, partial(Stock, capacity=10_009)),
        ("horizon, inventory", Stock, partial(Stock, horizon=1000)),
        ("states, reads t", Seasons, partial(Seasons, capacity=999)),
        ("horizon, reads t", Seasons, partial(Seasons, horizon=1000)),
    ]
    for name, base, larger in cases:
        yield Figure(f"10x {name}: time", *in_turn(whole(larger), whole(base), finite, rounds=3), 12)
        a, b = peak(whole(larger)), peak(whole(base))
        yield Figure(f"10x {name}: memory", a / b, f"{a / 1e6:.0f} MB / {b / 1e6:.0f} MB", 12)


def jobs() -> Iterator[Figure]:
    serial = whole(partial(Simulated, horizon=10))

    def spread() -> Any:
        with options(jobs=2):
            return serial()

    yield Figure("Expensive callbacks: 1 job / 2 jobs", *in_turn(serial, spread, rounds=9), at_least=1.6)


def large() -> Iterator[Figure]:
    """Where the time goes at 100 times the size. One round each, and only when asked for by name."""
    workloads: dict[str, Any] = {"inventory": partial(Stock, 100_099), "reads t": partial(Seasons, 999, 1000)}
    for name, make in workloads.items():
        began: dict[str, float] = {}

        def note(task: str, _: float, began: dict[str, float] = began) -> None:
            began.setdefault(task, time.perf_counter())

        with options(max_transitions=110_000_000), bound(PROGRESS, note):
            p, constructing = timed(make)
        asking = began["Asking reward"] - began["Asking step"]
        solving, checking = timed(partial(solve, p))[1], timed(partial(check, p))[1]
        parts = {
            "step": asking,
            "reward and laws": constructing - asking,
            "solve": solving,
            "check": checking,
        }
        for part, seconds in parts.items():
            yield Figure(f"100x {name}: {part}", seconds / (constructing + solving), f"{seconds:.1f} s")
        del p
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    yield Figure("100x: resident bytes a transition", resident / 107_207_100, f"{resident / 1e9:.1f} GB")


USUAL = [inventory, seasons, sparse, cvar, startup, memory, scaling, jobs]
ROWS = {row.__name__: row for row in (*USUAL, large)}
