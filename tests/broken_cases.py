"""For each law, a problem, a solver or a measure that this very law rejects."""

import numpy as np

from sdp_contracts import (
    DeterministicProblem,
    ValueAlgebra,
    measures,
    vectorized,
)
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.checking.run import run
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.model.reading import read
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.solving.plans import induct
from sdp_contracts.solving.reference import Reference
from tests.support import ladder, mean, mean_less_two_sd, on_lists, picking


def in_algebra(plus=lambda a, b: a + b, leq=lambda a, b: a <= b):
    return ladder(DeterministicProblem, values=ValueAlgebra(0, plus, leq))


def neighbours(**members):
    return ladder(DeterministicProblem, **members)


answers = iter(range(10**9))

OBLIGATIONS = {
    "monadSpec2": on_lists(bind=lambda self, ma, f: tuple(f(a)[0] for a in ma)),
    "monadSpec3": on_lists(bind=lambda self, ma, f: tuple(b for a in ma[::-1] for b in f(a))),
    "monadSpec4": on_lists(
        bind=lambda self, ma, f: tuple(f(a)[i] for i in range(30) for a in ma if i < len(f(a)))
    ),
    "functorSpec1": on_lists(fmap=lambda self, f, ma: tuple(map(f, ma[:2]))),
    "functorSpec2": on_lists(fmap=lambda self, f, ma: mb if (mb := tuple(map(f, ma))) == ma else mb[::-1]),
    "monadSpec1": on_lists(fmap=lambda self, f, ma: tuple(map(f, ma)) if len(ma) > 1 else ma),
    "supportSpec": on_lists(support=lambda self, ma: ma[:1]),
    "areAllTrueSpec": on_lists(are_all_true=lambda self, mb: len(mb) == 1 or all(mb)),
    "isInAreAllTrueSpec": on_lists(are_all_true=lambda self, mb: any(mb)),
    "toSubSpec": on_lists(to_sub=lambda self, ma: tuple((a, True) for a in ma[:1])),
    "stateSpec": ladder(initial_states=lambda self: [7]),
    "ctrlSpec": ladder(controls=lambda self, t, x: [[0], [1]]),
    "stepSpec": ladder(step=lambda self, t, x, y: {x + y: 1}),
    "probSpec": ladder(step=lambda self, t, x, y: {x: 0.9}),
    "rewardSpec": ladder(reward=lambda self, t, x, y, z: float("nan")),
    "totalitySpec": ladder(reward=lambda self, t, x, y, z: 1 / x),
    "vectorSpec": ladder(reward=vectorized(lambda self, t, x, y, z: z - np.mean(x))),
    "puritySpec": ladder(reward=lambda self, t, x, y, z: next(answers)),
    "repeatSpec": ladder(repeats_every=2, reward=lambda self, t, x, y, z: t * z),
    "leqSpec": in_algebra(leq=lambda a, b: a <= b + 1),
    "plusMon": in_algebra(plus=lambda a, b: a - b),
    "succsSpec1": neighbours(succs=lambda self, t, x: [x]),
    "succsSpec2": neighbours(succs=lambda self, t, x: range(3)),
    "predsSpec1": neighbours(preds=lambda self, t, x: [x]),
    "predsSpec2": neighbours(preds=lambda self, t, x: range(3)),
    "viableSpec0": ladder(viable=lambda self, t, n, x: n > 0),
    "viableSpec1": ladder(controls=lambda self, t, x: [0] * (x > 0), viable=lambda self, t, n, x: True),
    "viableSpec2": ladder(viable=lambda self, t, n, x: n < 2),
    "reachableSpec0": ladder(reachable=lambda self, t, x: t > 0),
    "reachableSpec1": ladder(reachable=lambda self, t, x: t < 2),
    "reachableSpec2": ladder(initial_states=lambda self: [0], reachable=lambda self, t, x: t > 0 or x == 0),
    "wellPosed": ladder(controls=lambda self, t, x: [0] * (t < 2)),
    "MaxSpec": ladder(max=lambda self, t, x, ys, f: f(ys[0])),
    "ArgmaxSpec": ladder(argmax=lambda self, t, x, ys, f: min(ys, key=f)),
    "measSpec": ladder(meas=lambda d: mean(d) if max(d) < 5 else None),
    "measMon": ladder(meas=mean_less_two_sd),
}


def myopic(model, domain):
    """A solver that never climbs."""
    firsts = [step.choices.by_state.bounds[:-1] for step in domain.tables.steps]
    return induct(model, domain, picking(domain.tables, firsts))


def overvaluing(model, domain):
    plan = induct(model, domain)
    return plan._replace(values=[values + 1e-3 for values in plan.values])


class Contrary(Reference):
    def opt_ext(self, ps):
        t = ps.t - 1
        return {
            x: min(self.controls(t, x), key=lambda y: self.cval(x, y, ps)) for x in self.domain(t, ps.n + 1)
        }


class Spiteful(Reference):
    """A better future makes a worse present, which is what Bellman's principle rules out."""

    def one_step(self, t, x, y, later):
        return super().one_step(t, x, y, lambda x_next: -later(x_next))


THEOREMS = {
    "BackwardsInductionLemma": {"solver": myopic},
    "OptExtLemma": {"literal": Contrary},
    "Bellman": {"literal": Spiteful},
    "nilIsOptCtrlSeq": {"solver": overvaluing},
    "OptCtrlSeqLemma": {"solver": myopic},
    "tabulationLemma": {"solver": overvaluing},
}

ADVISORY = {
    "measPureSpec": lambda d: 2 * mean(d),
    "measJoinSpec": measures.cvar(0.5),
    "measPlusSpec": lambda d: mean(d) / 2,
    "measScaleSpec": measures.entropic(1),
    "measConcaveSpec": measures.best_case,
}

SOLVERS = {"valueSpec": {"value": lambda t, x: 0}, "policySpec": {"policy": lambda t, x: 0}}
BASELINE = {"baselineSpec": ladder(horizon=2)}
"""What fails against the record of the plain ladder."""


def on_solvers(problem, law, profile=PROFILES["ci"], **solvers):
    return run(
        Subject(read(problem), require_valid(problem).tables, profile, 0, **solvers), [CATALOGUE[law]]
    )[law]
