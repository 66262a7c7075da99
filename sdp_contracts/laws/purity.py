"""Ask callbacks a second time, in another order, and compare with the first answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from sdp_contracts.base.display import call, show
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.quiet import quietly
from sdp_contracts.base.values import alike
from sdp_contracts.laws.subject import CONTAINER, Subject
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.monads.lists import Nondeterministic
from sdp_contracts.tables.domain import succs
from sdp_contracts.tables.stage import Stage

_ADVICE = (
    "Give it no randomness or memory: uncertainty belongs in what step returns. "
    "A cache must not hold a generator."
)


class _Asker:
    def __init__(self, s: Subject) -> None:
        self.s, self.model, self.calls = s, s.model, Counter[str]()
        self.done: set[tuple[Any, ...]] = set()

    def compare(
        self,
        member: str,
        arguments: tuple[Any, ...],
        first: Any,
        read: Callable[[], Any],
        equal: Callable[[Any, Any], bool] = alike,
    ) -> None:
        if self.s.tabulated and member in self.s.tabulated.timeless:
            if (key := (member, *arguments[1:])) in self.done:
                return
            self.done.add(key)
        # A shared answer was asked for at another t, so a cache meets its key again only on a third call.
        for _ in range(2 if self.calls[member] < 20 else 1):
            self.calls[member] += 1
            if equal(first, second := read()):
                continue
            case = self.model.case(member, *arguments) if member != "meas" else {"values": arguments[0]}
            text = f"{call(member, case)} answered {show(first)}, and then {show(second)}.\n{_ADVICE}"
            raise Violation(text, case, self.model.where(member))

    def collection(self, member: str, arguments: tuple[Any, ...], first: Any) -> None:
        self.compare(
            member, arguments, list(first), partial(self.model.ask_all, member, *arguments), _same_members
        )

    def value(self, member: str, arguments: tuple[Any, ...], first: Any) -> None:
        self.compare(
            member, arguments, first, partial(self.model.ask, member, *arguments, then=self.model.value)
        )

    def same_structure(self, a: Any, b: Any) -> bool:
        with suppress(Exception):
            return (
                Counter(a) == Counter(b)
                if isinstance(self.model.monad, Nondeterministic)
                else self.model.monad.equal(a, b)
            )
        return False

    def pair(self, t: int, stage: Stage, pair: int) -> None:
        model, row, (x, y) = self.model, stage.by_pair[pair], stage.pair(pair)
        again = partial(model.ask, "step", t, x, y, then=model.structure)
        self.compare("step", (t, x, y), stage.step(model.monad, pair), again, self.same_structure)
        for x_next, reward in zip(
            stage.next.array[stage.target[row]], stage.reward[row].tolist(), strict=True
        ):
            self.value("reward", (t, x, y, x_next), reward)

    def tables(self) -> None:
        s, model, tables = self.s, self.model, self.s.tables
        most = s.profile.repeats // 8
        if "initial_states" in model.callbacks:
            self.collection("initial_states", (), tables.spaces[0].array[tables.initial])
        if "states" in model.callbacks:
            steps = s.points([len(tables.spaces)], max(most // max(*map(len, tables.spaces), 1), 1))
            for _, t in reversed(steps):
                self.collection("states", (t,), tables.spaces[t].items)
        if "terminal_value" in model.callbacks:
            for _, i in reversed(s.points([len(tables.terminal)], most)):
                self.value("terminal_value", (tables.spaces[-1].items[i],), tables.terminal.item(i))
        # A stage that steps share was asked at the first of them, and is asked again at the last.
        stages = list({stage: t for t, stage in enumerate(tables.stages)}.items())
        for which, i in reversed(s.points([len(stage.states) for stage, _ in stages], most)):
            stage, t = stages[which]
            self.collection("controls", (t, stage.states.items[i]), stage.controls[stage.by_state[i]])
        sizes = [len(stage.by_pair) for stage, _ in stages]
        width = sum(len(stage.target) for stage, _ in stages) / max(sum(sizes), 1)
        for which, pair in reversed(s.points(sizes, max(int(s.profile.repeats / (width + 4)), 5))):
            self.pair(stages[which][1], stages[which][0], pair)

    def overrides(self) -> None:
        s, model, spaces = self.s, self.model, self.s.tables.spaces
        for t, i in s.points([len(space) for space in spaces], 100):
            x, n = spaces[t].items[i], model.horizon - t
            asks: list[tuple[str, tuple[Any, ...], bool, Callable[..., Any], Callable[[Any, Any], bool]]] = [
                ("viable", (t, n, x), True, partial(model.ask, "viable", then=bool), alike),
                ("reachable", (t, x), True, partial(model.ask, "reachable", then=bool), alike),
                ("preds", (t - 1, x), t > 0, partial(model.ask_all, "preds"), _same_members),
                ("succs", (t, x), n > 0, partial(succs, model), self.same_structures),
            ]
            for member, arguments, applies, ask, equal in asks:
                if applies and member in model.callbacks:
                    self.compare(member, arguments, ask(*arguments), partial(ask, *arguments), equal)

    def same_structures(self, these: list[Any], those: list[Any]) -> bool:
        return all(any(self.same_structure(a, b) for b in those) for a in these) and len(these) == len(those)

    def measure(self) -> None:
        model, monad = self.model, self.model.monad
        shapes = [monad.shaped([1, 1, 2]) if isinstance(monad, FlatMonad) else monad.ret(0), monad.ret(1)]
        low, high = model.meas.domain or (0, 4)
        start = low if low > -1e300 else min(high - 4, 0)
        step = min(high - start, 4) / 4
        for shape in shapes * 8 if model.algebra is None else ():
            values = monad.fmap(lambda i: start + step * (i + 1), shape)
            self.compare("meas", (values,), self.score(values), partial(self.score, values))

    def score(self, values: Any) -> Any:
        """Values that the measure cannot handle are measSpec's concern."""
        with suppress(Violation), quietly():
            return self.model.measure(values, {})
        return None


def _same_members(these: list[Any], those: list[Any]) -> bool:
    try:
        return set(these) == set(those)
    except TypeError:
        return these == those


def ask_again(s: Subject) -> int:
    """Returns how many calls were repeated."""
    s.after(*CONTAINER)
    asker = _Asker(s)
    if s.tabulated:
        asker.tables()
        if s.model.callbacks.keys() & {"viable", "reachable", "succs", "preds"}:
            asker.overrides()
    if not (s.tabulated and s.model.vouched):
        asker.measure()
    return asker.calls.total()
