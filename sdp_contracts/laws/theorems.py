"""What the paper proves, tested on the user's own problem (sections 3, 4.2, 4.4 and 6.1)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from sdp_contracts.base.display import count, show
from sdp_contracts.base.errors import Violation
from sdp_contracts.laws.law import Evidence, checked, law
from sdp_contracts.laws.rivals import for_all_rivals, require_optimal, require_unbeaten, suspects
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import Skip, Subject
from sdp_contracts.laws.window import PAIR, Window, suffixes
from sdp_contracts.laws.witness import told_apart
from sdp_contracts.monads.certain import Identity
from sdp_contracts.solving.contracts import blaming
from sdp_contracts.solving.reference import PolicySeq

theorem = partial(
    law, kind="theorem", section="4.4", how="every rival when there are few, otherwise Hypothesis"
)


def on_window(
    check: Callable[[Window], Evidence], deterministic: bool = False
) -> Callable[[Subject], Evidence]:
    """A theorem is tested only once its hypotheses, the obligations, have passed."""

    def run(s: Subject) -> Evidence:
        if deterministic and not isinstance(s.model.monad, Identity):
            raise Skip("does not apply: only deterministic problems have control sequences")
        s.after()
        with blaming(s.model):
            return check(s.once(Window))

    return run


def _literal_optimum(s: Subject) -> PolicySeq:
    w = s.once(Window)
    return w.paper.backwards_induction(w.start, w.horizon - w.start)


@theorem("BackwardsInductionLemma", "no policy sequence beats the one that backwards induction returns")
@on_window
def backwards_induction_is_optimal(w: Window) -> Evidence:
    return require_optimal(w, w.sequence(w.solution.control), "the solver's policy")


@theorem("OptExtLemma", "optExt ps is an optimal extension of any ps, optimal or not")
@on_window
def opt_ext_is_optimal(w: Window) -> Evidence:
    done = set[PolicySeq]()

    def check(rival: PolicySeq) -> None:
        for ps in (ps for ps in suffixes(rival)[:-1] if ps not in done):
            done.add(ps)
            p = w.paper.opt_ext(ps)
            # A policy's value in x depends only on its control there, so these rivals stand for all.
            for x in w.xs[ps.t - 1]:
                for y in w.good(ps.t - 1, x):
                    if w.beats(w.paper.cval(x, y, ps), w.paper.cval(x, p[x], ps)):
                        require_unbeaten(w, ps.cons(p), ps.cons({**p, x: y}), "optExt's extension")

    controls = max((len(w.good(t, x)) for t in range(w.start, w.horizon) for x in w.xs[t]), default=1)
    return for_all_rivals(w, w.sequence(w.solution.control), check, cost=3 * controls)


@theorem("Bellman", "if ps is optimal and p is an optimal extension of it, then p :: ps is optimal")
@on_window
def bellman(w: Window) -> Evidence:
    # Each rival meets the shorter sequences first, so a defeat of p :: ps comes with an unbeaten ps.
    return require_optimal(w, w.s.once(_literal_optimum), "the extended optimum")


@theorem(
    "nilIsOptCtrlSeq",
    "the empty control sequence is optimal, for no steps",
    section="4.2",
    how="every final state, within a budget",
)
@partial(on_window, deterministic=True)
def nil_is_optimal(w: Window) -> Evidence:
    t = w.horizon
    for x in w.xs[t]:
        value, empty = w.solution.value(t, x), w.paper.value(t, x, ())
        if w.solution.control_sequence(x, t) != () or w.beats(empty, value) or w.beats(value, empty):
            low, high = told_apart(value, empty)
            raise Violation(
                f"With no steps left, the solver values {show(x)} at {low}, not {high}.\n{suspects(w)}",
                {"t": t, "x": x},
            )
    return checked(len(w.xs[t]), count(len(w.xs[t]), "final state"), every=w.whole)


@theorem(
    "OptCtrlSeqLemma",
    "the control sequence unrolled from an optimal policy sequence is optimal",
    section="4.2",
)
@partial(on_window, deterministic=True)
def unrolled_is_optimal(w: Window) -> Evidence:
    t, n = w.start, w.horizon - w.start
    best = {x: w.solution.control_sequence(x, t) for x in w.xs[t]}
    worth = {x: w.paper.value(t, x, ys) for x, ys in best.items()}

    def check(case: tuple[Any, tuple[Any, ...]]) -> int:
        x, ys = case
        if w.beats(better := w.paper.value(t, x, ys), worth[x]):
            low, high = told_apart(worth[x], better)
            text = (
                f"From {show(x)} at step {t}, {show(best[x])} is worth {low}, but {show(ys)} is worth {high}."
            )
            raise Violation(f"{text}\n{suspects(w)}", {"t": t, "x": x, "controls": ys, "value": better})
        return 1

    def every() -> Iterator[tuple[Any, tuple[Any, ...]]]:
        stack: list[tuple[Any, Any, tuple[Any, ...]]] = [(x, x, ()) for x in best]
        while stack:
            start, x, ys = stack.pop()
            if len(ys) == n:
                yield start, ys
            else:
                stack += [(start, w.paper.step(t + len(ys), x, y), (*ys, y)) for y in w.good(t + len(ys), x)]

    affordable = max(w.s.profile.literal // (n + 1), 4)
    if len(rivals := list(islice(every(), affordable + 1))) <= affordable:
        message = f"all {count(len(rivals), 'control sequence')}, {w.extent}"
        return checked(sum(map(check, rivals)), message, every=w.whole)

    from hypothesis import strategies as st

    def deviating(start: Any, detours: dict[int, int]) -> tuple[Any, tuple[Any, ...]]:
        x, ys = start, []
        for now in range(t, w.horizon):
            good = w.good(now, x)
            ys.append(good[detours[now] % len(good)] if now in detours else w.solution.control(now, x))
            x = w.paper.step(now, x, ys[-1])
        return start, tuple(ys)

    detours = st.dictionaries(st.integers(t, w.horizon - 1), st.integers(0, 1000), min_size=1)
    cases = sample(
        st.builds(deviating, st.sampled_from(list(best)), detours),
        check,
        min(affordable, w.s.profile.examples),
        w.s.seed,
    )
    return checked(cases, f"{count(cases, 'rival control sequence')}, {w.extent}", every=False)


@theorem(
    "tabulationLemma",
    "the fast solver's values equal the literal one's",
    section="6.1",
    how="every state of a small problem; otherwise late steps, and single steps sampled throughout",
)
@on_window
def solvers_agree(w: Window) -> Evidence:
    def compare(t: int, x: Any, literal: Any) -> int:
        if w.beats(literal, fast := w.solution.value(t, x)) or w.beats(fast, literal):
            first, second = told_apart(fast, literal)
            text = (
                f"At step {t} the tabulated solver values {show(x)} at {first}, "
                f"and the literal one at {second}."
            )
            raise Violation(f"{text}\n{suspects(w)}", {"t": t, "x": x, "tabulated": fast, "literal": literal})
        return 1

    paper, model, stages = w.paper, w.model, w.s.tables.stages
    cases = sum(
        compare(ps.t, x, paper.val(x, ps)) for ps in suffixes(w.s.once(_literal_optimum)) for x in w.xs[ps.t]
    )
    if w.whole:
        return checked(cases, w.extent, every=True)

    def one_step(t: int, x: Any, y: Any) -> Any:
        worths = paper.M.fmap(
            lambda z: model.plus(paper.reward(t, x, y, z), w.solution.value(t + 1, z)), paper.step(t, x, y)
        )
        return model.measure(worths, {"t": t, "x": x, "y": y})

    per_state = sum(len(stage.target) + PAIR * len(stage.controls) for stage in stages) // max(
        sum(len(stage.states) for stage in stages), 1
    )
    points = w.s.usable_points(max(w.s.profile.literal // (per_state + PAIR), 3))
    for t, state in points:
        x = stages[t].states.items[state]
        worths = {y: one_step(t, x, y) for y in w.good(t, x)}
        cases += compare(t, x, worths[paper.argmax(t, x, tuple(worths), worths.__getitem__)])
    return checked(
        cases, f"{w.extent}, and one step from {count(len(points), 'state')} throughout", every=False
    )
