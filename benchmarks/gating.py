"""What comparing with a baseline adds to `sdp check`."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Figure, summary, timed
from benchmarks.own_contracts import Drift
from benchmarks.published import SIX

ROOT = Path(__file__).parent.parent
DRIFT = "benchmarks/gating.py::Unclaimed"
MODELS = {name: [f"{make.__module__}::{make.__name__}"] for name, (make, _) in SIX.items()} | {
    "18 transitions a step": ["instances/lost_sales.py"],
    "explored, plain callbacks": ["instances/emissions.py"],
    "10M values, 2 controls": [DRIFT, "--set", "size=100_000"],
    "20,000 steps of 10 states": [DRIFT, "--set", "size=10", "--set", "horizon=20_000"],
}


class Unclaimed(Drift):
    """It has many values and is quick to check, which is the worst case."""

    holds = None  # type: ignore[assignment]


def sdp_check(*arguments: str) -> str:
    command = [str(Path(sys.executable).with_name("sdp")), "check", *arguments]
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout


def baseline() -> Iterator[Figure]:
    """Each side is a whole process."""
    for name, model in MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            alone, held = partial(sdp_check, *model), partial(sdp_check, *model, "--baseline", folder)
            assert "Wrote" in held("--accept")
            times = [(timed(held)[1], timed(alone)[1]) for _ in range(5)]
        yield Figure(f"sdp check with a baseline / without: {name}", *summary(times), 1.2)
