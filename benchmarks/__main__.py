import os
import platform
import sys
from importlib.metadata import version

from benchmarks.rows import ROWS, USUAL

if unknown := set(sys.argv[1:]) - set(ROWS):
    sys.exit(f"There is no row {', '.join(sorted(unknown))}. The rows are: {' '.join(ROWS)}")

packages = ", ".join(
    f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "quantecon", "hypothesis")
)
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}")
for row in [ROWS[name] for name in sys.argv[1:]] or USUAL:
    for what, ratio, detail, at_most, at_least in row():
        aim = f"at most {at_most}" if at_most else f"at least {at_least}" if at_least else ""
        missed = (at_most and ratio > at_most) or (at_least and ratio < at_least)
        print(f"{what:44}{ratio:7.3g}  {aim:13}{'MISSED' if missed else '':7}{detail}", flush=True)
