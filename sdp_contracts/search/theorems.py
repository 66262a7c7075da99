"""The cases that each theorem is tried on, and what is said when one fails."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Statement
from sdp_contracts.search.disputes import dispute
from sdp_contracts.search.evidence import Evidence, checked, does_not_apply
from sdp_contracts.search.rivals import defeat, for_all_rivals, require_optimal, suspects
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.subproblem import PAIR, Policies, Subproblem, suffixes
from sdp_contracts.solving.reference import nil
from sdp_contracts.text.display import count, distinct_figures, show


def only_if_deterministic(subject: Subject) -> Evidence | None:
    certain = subject.model.monad.is_certain
    return None if certain else does_not_apply("only deterministic problems have control sequences")


def rivals_of_the_solution(subject: Subject, holds: Statement) -> Evidence:
    """The search for BackwardsInductionLemma."""
    w = subject.once(Subproblem)
    solved = w.sequence(w.solution.control)
    return require_optimal(w, solved, lambda ours, rival: holds(w, ours, rival), "the solver's policy")


def rivals_of_extensions(subject: Subject, holds: Statement) -> Evidence:
    """The search for Bellman. Ties go to the last best control, so these are not the solvers' extensions."""
    w = subject.once(Subproblem)
    ps: Policies = nil(w.horizon)
    for t in reversed(range(w.start, w.horizon)):
        ps = w.cons({x: w.best_control(ps, x, w.good(t, x)[::-1]) for x in w.deciding(t)}, ps)

    def extension_holds(ours: Policies, rival: Policies) -> bool:
        return holds(w, ours.tail, ours.head, rival)

    return require_optimal(w, ps, extension_holds, "an optimal extension of an unbeaten sequence")


def any_sequence(subject: Subject, holds: Statement) -> Evidence:
    """The search for OptExtLemma."""
    w, done = subject.once(Subproblem), set[Policies]()

    def check(rival: Policies) -> None:
        for ps in (ps for ps in suffixes(rival)[:-1] if ps not in done):
            done.add(ps)
            if not holds(w, ps):
                best = {x: w.best_control(ps, x, w.good(ps.t - 1, x)) for x in w.deciding(ps.t - 1)}
                raise defeat(w, ps.cons(w.paper.opt_ext(ps)), ps.cons(best), "optExt's extension")

    controls = max((len(w.good(t, x)) for t in range(w.start, w.horizon) for x in w.deciding(t)), default=1)
    return for_all_rivals(w, w.sequence(w.solution.control), check, cost=3 * controls)


def final_states(subject: Subject, holds: Statement) -> Evidence:
    """The search for nilIsOptCtrlSeq."""
    w = subject.once(Subproblem)
    t = w.horizon
    for x in w.xs[t]:
        if not holds(w, x):
            found, wanted = distinct_figures(w.solution.value(t, x), w.paper.value(t, x, ()))
            text = f"With no steps left, the solver values {show(x)} at {found}, not {wanted}."
            raise Violation(f"{text}\n{suspects(w)}", {"t": t, "x": x})
    if not w.xs[t]:
        return does_not_apply("the process stops before the horizon")
    return checked(len(w.xs[t]), count(len(w.xs[t]), "final state"), every=w.whole)


def control_sequences(subject: Subject, holds: Statement) -> Evidence:
    """The search for OptCtrlSeqLemma."""
    w = subject.once(Subproblem)
    t, paper = w.start, w.paper

    def check(case: tuple[Any, tuple[Any, ...]]) -> int:
        x, ys = case
        if not holds(w, t, x, ys):
            best, better = w.solution.control_sequence(x, t), paper.value(t, x, ys)
            ours, theirs = distinct_figures(paper.value(t, x, best), better)
            text = (
                f"From {show(x)} at step {t}, {show(best)} is worth {ours}, but {show(ys)} is worth {theirs}."
            )
            raise Violation(f"{text}\n{suspects(w)}", {"t": t, "x": x, "controls": ys, "value": better})
        return 1

    def every() -> Iterator[tuple[Any, tuple[Any, ...]]]:
        stack: list[tuple[Any, Any, tuple[Any, ...]]] = [(x, x, ()) for x in w.xs[t]]
        while stack:
            start, x, ys = stack.pop()
            if w.ends(now := t + len(ys), x):
                yield start, ys
            else:
                stack += [(start, paper.step(now, x, y), (*ys, y)) for y in w.good(now, x)]

    affordable = max(subject.profile.literal // (w.horizon - t + 1), 4)
    if len(rivals := list(islice(every(), affordable + 1))) <= affordable:
        message = f"all {count(len(rivals), 'control sequence')}, {w.extent}"
        return checked(sum(map(check, rivals)), message, every=w.whole)

    from hypothesis import strategies as st

    def deviating(start: Any, detours: dict[int, int]) -> tuple[Any, tuple[Any, ...]]:
        x, ys = start, list[Any]()
        while not w.ends(now := t + len(ys), x):
            good = w.good(now, x)
            ys.append(good[detours[now] % len(good)] if now in detours else w.solution.control(now, x))
            x = paper.step(now, x, ys[-1])
        return start, tuple(ys)

    detours = st.dictionaries(st.integers(t, w.horizon - 1), st.integers(0, 1000), min_size=1)
    drawn = st.builds(deviating, st.sampled_from(w.xs[t]), detours)
    cases = sample(drawn, check, min(affordable, subject.profile.examples), subject.seed)
    return checked(cases, f"{count(cases, 'rival control sequence')}, {w.extent}", every=False)


def literal_values(subject: Subject, holds: Statement) -> Evidence:
    """The search for tabulationLemma."""
    w = subject.once(Subproblem)
    paper, model, tables = w.paper, w.model, subject.tables

    def compare(t: int, x: Any, literal: Any) -> int:
        if not holds(w, t, x, literal):
            fast = w.solution.value(t, x)
            first, second = distinct_figures(fast, literal)
            text = (
                f"At step {t} the tabulated solver values {show(x)} at {first}, "
                f"and the literal one at {second}."
            )
            raise Violation(f"{text}\n{suspects(w)}", {"t": t, "x": x, "tabulated": fast, "literal": literal})
        return 1

    optimum = paper.backwards_induction(w.start, w.horizon - w.start)
    cases = sum(compare(ps.t, x, paper.val(x, ps)) for ps in suffixes(optimum) for x in w.xs[ps.t])
    if w.whole:
        return checked(cases, w.extent, every=True)

    pairs = sum(len(stage.controls) for stage in tables.stages)
    per_state = (tables.work + PAIR * pairs) // max(sum(map(len, tables.spaces[:-1])), 1)
    points = subject.usable_points(
        max(subject.profile.literal // (per_state + PAIR), 1 if per_state > subject.profile.literal else 3)
    )
    for t, state in points:
        x = tables.spaces[t].items[state]
        if w.ends(t, x):
            cases += compare(t, x, model.choose.terminal_value(x))
            continue
        worths = {y: paper.one_step(t, x, y, partial(w.told_value, t + 1)) for y in w.good(t, x)}
        if (chosen := w.solution.control(t, x)) not in worths:
            text = f"At step {t} in {show(x)} the tabulated solver chooses {show(chosen)}, which is not good."
            raise dispute(text, {"t": t, "x": x})
        cases += compare(t, x, worths[paper.argmax(t, x, tuple(worths), worths.__getitem__)])
        compare(t, x, worths[chosen])  # the control must earn the value
    message = f"{w.extent}, and one step from {count(len(points), 'state')} throughout"
    return checked(cases, message, every=False)
