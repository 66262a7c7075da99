"""The text of model files."""


def model(name="Walk", step="min(x + y, self.top)", reward="x_next", before="", inside="", after=""):
    """With no `before`, the class is on line 5 and `step` on line 10."""
    return f"""\
{before}from dataclasses import dataclass
from sdp_contracts import *

@dataclass(frozen=True)
class {name}(DeterministicProblem):
    top: int = 2
    horizon: int = 2
    def states(self, t): return range(self.top + 1)
    def controls(self, t, x): return [0, 1]
    def step(self, t, x, y): return {step}
    def reward(self, t, x, y, x_next): return {reward}
    {inside}
{after}
"""


BROKEN = model("Broken", step="x + y")
POSTULATING = model("Trusting", inside='postulates = {"measMon": "on trust"}')

MEASURES = """\
def plain(d):
    return sum(p * v for v, p in d.items())

def cautious(d):
    return plain(d) - 2 * sum(p * (v - plain(d)) ** 2 for v, p in d.items()) ** 0.5
"""
