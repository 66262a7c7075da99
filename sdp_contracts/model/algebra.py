"""The objective where values are not numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Value, Values
from sdp_contracts.base.values import ValueAlgebra, holds, is_float, number, objects
from sdp_contracts.model.callback import Callback
from sdp_contracts.model.objective import Objective, Order, first_best


@dataclass(frozen=True, eq=False)
class InAlgebra(Objective):
    """The objective where values are those of a `ValueAlgebra`. It has no discount, and no costs."""

    algebra: ValueAlgebra[Value] = field(kw_only=True)

    @property
    def zero(self) -> Value:
        return self.algebra.zero

    @cached_property
    def plus(self) -> Callable[[Value, Value], Value]:
        ask = Callback("plus", self.algebra.plus, ("a", "b")).ask
        return lambda reward, value: value if reward is None else ask(reward, value)

    def add(self, paid: Value, worth: Value) -> Value:
        return self.plus(paid, worth)

    def add_each(self, paid: Values, worths: Values) -> Values:
        return objects(list(map(self.plus, paid, worths)))

    def plus_each(self, rewards: Values, values: Values) -> Values:
        return self.add_each(rewards, values)

    @property
    def nothing(self) -> Value:
        """Not `zero`, since `plus` may discount."""
        return None

    def adds_in(self, kinds: Set[type]) -> type:
        return object

    @cached_property
    def leq(self) -> Order:
        return Callback("leq", self.algebra.leq, ("a", "b"), bool).ask

    def best(self, values: Sequence[Value]) -> int:
        return first_best(self.leq, values)

    def worst(self, values: Sequence[Value]) -> int:
        return first_best(lambda a, b: self.leq(b, a), values)

    def extreme_sum(self, rewards: Values, values: Values, best: bool) -> tuple[int, Value]:
        sums = list(map(self.plus, rewards.tolist(), values.tolist()))
        place = self.best(sums) if best else self.worst(sums)
        return place, sums[place]

    def lower_is_better(self) -> bool:
        """Of numbers. measSpec refuses a shipped measure with any other order that is not their own."""
        with suppress(Exception):
            return bool(self.algebra.leq(1, 0)) and not self.algebra.leq(0, 1)
        return False

    def value(self, raw: object) -> Value | None:
        return None if holds(raw, lambda part: is_float(part) and number(part) is None) else raw

    def accepts(self, raw: object, is_reward: bool) -> bool:
        try:
            self.algebra.leq(self.algebra.plus(raw, self.zero) if is_reward else raw, self.zero)
        except TOO_LARGE:
            raise
        except Exception:
            return False
        return self.value(raw) is not None

    def array(self, raw: Sequence[object], kinds: Set[type], is_reward: bool) -> tuple[Values, list[int]]:
        return objects(raw), [i for i, value in enumerate(raw) if not self.accepts(value, is_reward)]

    def zeros(self, n: int) -> Values:
        return objects([self.zero] * n)

    def advice(self, refused: object) -> str:
        return "Return a finite value that the ValueAlgebra's plus and leq accept."

    def fit_in_floats(self, values: Iterable[Value]) -> bool:
        return False
