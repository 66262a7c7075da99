"""The cases that each theorem is tried on, and what is said when one fails."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from itertools import islice

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Control, State, Statement, Value
from sdp_contracts.search.evidence import Dispute, DoesNotApply, Evidence, checked
from sdp_contracts.search.rivals import defeat, for_all_rivals, require_optimal, suspects
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.subproblem import PAIR, Policies, Subproblem, suffixes
from sdp_contracts.solving.literal_rules import worth
from sdp_contracts.solving.reference import nil
from sdp_contracts.text.display import count, distinct_figures, show


def only_if_deterministic(subject: Subject) -> None:
    if not subject.model.monad.is_certain:
        raise DoesNotApply("only deterministic problems have control sequences")
    if subject.tables.interpolates:
        raise DoesNotApply("an interpolated problem has no control sequences")
    if subject.model.shocks:
        raise DoesNotApply("under taste shocks there are no control sequences")


def rivals_of_the_solution(subject: Subject, holds: Statement) -> Evidence:
    """The search for BackwardsInductionLemma."""
    problem = subject.once(Subproblem)
    solved = problem.sequence(problem.chosen)
    return require_optimal(problem, solved, partial(holds, problem), "the solver's policy")


def rivals_of_extensions(subject: Subject, holds: Statement) -> Evidence:
    """The search for Bellman. Ties go to the last best control, so these are not the solvers' extensions."""
    problem = subject.once(Subproblem)
    ps: Policies = nil(problem.horizon)
    for _ in range(problem.start, problem.horizon):
        ps = problem.cons(problem.best_extension(ps, order=-1), ps)

    def extension_holds(ours: Policies, rival: Policies) -> bool:
        return holds(problem, ours.tail, ours.head, rival)

    return require_optimal(problem, ps, extension_holds, "an optimal extension of an unbeaten sequence")


def any_sequence(subject: Subject, holds: Statement) -> Evidence:
    """The search for OptExtLemma."""
    problem, done = subject.once(Subproblem), set[Policies]()

    def check(rival: Policies) -> None:
        for ps in (ps for ps in suffixes(rival)[:-1] if ps not in done):
            done.add(ps)
            if not holds(problem, ps):
                ours, best = problem.literal.opt_ext(ps), problem.best_extension(ps)
                raise defeat(problem, ps.cons(ours), ps.cons(best), "optExt's extension")

    steps = range(problem.start, problem.horizon)
    controls = max((len(problem.good(t, x)) for t in steps for x in problem.deciding(t)), default=1)
    return for_all_rivals(problem, problem.sequence(problem.chosen), check, cost=3 * controls)


def final_states(subject: Subject, holds: Statement) -> Evidence:
    """The search for nilIsOptCtrlSeq."""
    problem = subject.once(Subproblem)
    t = problem.horizon
    for x in problem.xs[t]:
        if not holds(problem, x):
            found, wanted = distinct_figures(problem.solution.value(t, x), problem.literal.value(t, x, ()))
            text = f"With no steps left, the solver values {show(x)} at {found}, not {wanted}."
            raise Violation(text, {"t": t, "x": x}, advice=suspects(problem))
    if not problem.xs[t]:
        raise DoesNotApply("the process stops before the horizon")
    return checked(len(problem.xs[t]), count(len(problem.xs[t]), "final state"), every=problem.whole)


def control_sequences(subject: Subject, holds: Statement) -> Evidence:
    """The search for OptCtrlSeqLemma."""
    problem = subject.once(Subproblem)
    t, literal = problem.start, problem.literal

    def check(case: tuple[State, tuple[Control, ...]]) -> int:
        x, ys = case
        if not holds(problem, t, x, ys):
            best, better = problem.solution.control_sequence(x, t), literal.value(t, x, ys)
            ours, theirs = distinct_figures(literal.value(t, x, best), better)
            text = (
                f"From {show(x)} at step {t}, {show(best)} is worth {ours}, but {show(ys)} is worth {theirs}."
            )
            raise Violation(text, {"t": t, "x": x, "controls": ys, "value": better}, advice=suspects(problem))
        return 1

    def every() -> Iterator[tuple[State, tuple[Control, ...]]]:
        stack: list[tuple[State, State, tuple[Control, ...]]] = [(x, x, ()) for x in problem.xs[t]]
        while stack:
            start, x, ys = stack.pop()
            if problem.ends(now := t + len(ys), x):
                yield start, ys
            else:
                stack += [(start, literal.step(now, x, y), (*ys, y)) for y in problem.good(now, x)]

    affordable = max(subject.profile.literal // (problem.horizon - t + 1), 4)
    if len(rivals := list(islice(every(), affordable + 1))) <= affordable:
        return problem.on_rivals(
            sum(map(check, rivals)), count(len(rivals), "control sequence"), are_all=True
        )

    from hypothesis import strategies as st

    def deviating(start: State, detours: dict[int, int]) -> tuple[State, tuple[Control, ...]]:
        x, ys = start, list[Control]()
        while not problem.ends(now := t + len(ys), x):
            good = problem.good(now, x)
            ys.append(good[detours[now] % len(good)] if now in detours else problem.solution.control(now, x))
            x = literal.step(now, x, ys[-1])
        return start, tuple(ys)

    detours = st.dictionaries(st.integers(t, problem.horizon - 1), st.integers(0, 1000), min_size=1)
    drawn = st.builds(deviating, st.sampled_from(problem.xs[t]), detours)
    cases = sample(drawn, check, min(affordable, subject.profile.examples), subject.seed)
    return problem.on_rivals(cases, count(cases, "rival control sequence"), are_all=False)


def literal_values(subject: Subject, holds: Statement) -> Evidence:
    """The search for tabulationLemma."""
    problem = subject.once(Subproblem)
    literal, model, tables = problem.literal, problem.model, subject.tables

    def compare(t: int, x: State, literal_value: Value) -> int:
        if not holds(problem, t, x, literal_value):
            fast = problem.solution.value(t, x)
            first, second = distinct_figures(fast, literal_value)
            text = (
                f"At step {t} the tabulated solver values {show(x)} at {first}, "
                f"and the literal one at {second}."
            )
            raise Violation(
                text, {"t": t, "x": x, "tabulated": fast, "literal": literal_value}, advice=suspects(problem)
            )
        return 1

    optimum = literal.backwards_induction(problem.start, problem.horizon - problem.start)
    cases = sum(compare(ps.t, x, literal.val(x, ps)) for ps in suffixes(optimum) for x in problem.xs[ps.t])
    if problem.whole:
        return checked(
            cases, problem.extent + problem.sampling * tables.has_intervals, every=not tables.has_intervals
        )

    per_state = tables.work_per_state(PAIR)
    points = subject.usable_points(
        max(subject.profile.literal // (per_state + PAIR), 1 if per_state > subject.profile.literal else 3)
    )
    for t, state in points:
        x = tables.spaces[t].items[state]
        if problem.ends(t, x):
            cases += compare(t, x, model.choose.terminal_value(x))
            continue
        n, later, chosen = problem.horizon - t - 1, partial(problem.told_value, t + 1), problem.chosen(t, x)
        if not literal.is_good(t, n, x, chosen):
            text = f"At step {t} in {show(x)} the tabulated solver chooses {show(chosen)}, which is not good."
            raise Dispute(text, {"t": t, "x": x})
        f = partial(worth, model, cache(partial(literal.one_step, t, x, later=later)))
        cases += compare(t, x, f(literal.best(t, n, x, f)))
        compare(t, x, f(chosen))  # the control must earn the value
    message = f"{problem.extent}, and one step from {count(len(points), 'state')} throughout"
    return checked(cases, message, every=False)
