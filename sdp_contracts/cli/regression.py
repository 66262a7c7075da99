"""Write a proof of harm as a test file."""

from __future__ import annotations

import builtins
import os
import re
from pathlib import Path
from typing import Any

import sdp_contracts
from sdp_contracts.checking.report import Report
from sdp_contracts.discovery.finding import Found
from sdp_contracts.measures import measure
from sdp_contracts.monads import stochastic
from sdp_contracts.monads.full import full

_TEMPLATE = '''\
"""Backwards induction with {name} returned a beatable policy here. This test fails until it is mended."""

{imports}

HERE = Path(__file__).resolve().parent
{loads}


class TwoSteps(Problem):
    horizon = 2
    monad = {monad}
    meas = staticmethod(MEASURE)
    postulates = {postulates}

    def initial_states(self):
        return ["start"]

    def controls(self, t, x):
        return ["less", "more"] if t == 1 and x == {harm.choice_in!r} else ["less"]

    def step(self, t, x, y):
        if t == 0:
            return {harm.lottery!r}
        return {less!r} if y == "less" else {more!r}

    def {reward}(self, t, x, y, x_next):
        return {rewards!r}[x_next] if t == 0 else x_next


def test_backwards_induction_is_not_beaten():
    problem = TwoSteps()
    found = solve(problem).value(0, "start")
    rival = evaluate(problem, lambda t, x: {rival}).value(0, "start")
    if {gain} > {tolerance:.1e}:
        raise AssertionError(f"the solver's policy is worth {{found}}, but another is worth {{rival}}")


if __name__ == "__main__":
    test_backwards_induction_is_not_beaten()
'''


def confirmed_source(
    file: Path, report: Report, meas: Found, monad: Any, monad_at: Found | None
) -> str | None:
    """The text of a test of the report's harm, if it runs and fails as it should."""
    source = _source(file, report, meas, monad, monad_at)
    try:
        exec(compile(source, file, "exec"), {"__name__": "__main__", "__file__": str(file)})
    except AssertionError:
        return source
    except Exception:
        return None
    return None


def _source(file: Path, report: Report, meas: Found, monad: Any, monad_at: Found | None) -> str:
    harm, family, arguments = report.harm, meas.target.func, meas.target.keywords | dict(report.parameters)
    assert harm
    made = measure(family(**arguments))
    monad = monad or made.monad or stochastic

    def load(found: Found, name: str) -> str:
        relative = Path(os.path.relpath(found.path, file.resolve().parent)).as_posix()
        return f"load(HERE / {relative!r}, {name!r})"

    used = set(re.findall(r"(\w+)\(", repr((harm.lottery, harm.rewards, *harm.payouts.values()))))
    ours = {
        "Problem",
        "evaluate",
        "solve",
        *(used & set(sdp_contracts.__all__)),
        *([] if monad_at else ["monads"]),
    }
    loads = [f"MEASURE = {family.spelling(load(meas, meas.name.partition('(')[0]), arguments)}"]
    postulates = {"measMon": "under test", "measSpec": "only these values matter"}
    postulates |= {law: "not under test" for law in made.satisfies if law not in postulates}
    if monad_at:
        loads += [
            f"{name} = {load(monad_at, name)}" for name in sorted(used - ours - {"Fraction", *dir(builtins)})
        ]
        loads.append(
            f"MONAD = {load(monad_at, monad_at.name)}{'()' if isinstance(monad_at.target, type) else ''}"
        )
        postulates["monadSpec4"] = "only trajectories need it"
    imports = ["from dataclasses import replace"] * ("replace(" in loads[0])
    imports += ["from fractions import Fraction"] * ("Fraction" in used)
    imports += ["from functools import partial"] * ("partial(" in loads[0])
    imports += ["from pathlib import Path", "", f"from sdp_contracts import {', '.join(sorted(ours))}"]
    return _TEMPLATE.format(
        name=meas.name,
        imports="\n".join([*imports, "from sdp_contracts.testing import load"]),
        loads="\n".join(loads),
        monad="MONAD" if monad_at else repr(monad) if full(monad).is_shipped else "MEASURE.monad",
        postulates=postulates,
        harm=harm,
        reward="cost" if harm.costs else "reward",
        rival=f'"more" if t == 1 and x == {harm.choice_in!r} else "less"' if harm.costs else '"less"',
        gain="found - rival" if harm.costs else "rival - found",
        rewards=dict(harm.rewards),
        tolerance=abs(float(harm.better_value - harm.solver_value)) / 10,
        **harm.payouts,
    )
