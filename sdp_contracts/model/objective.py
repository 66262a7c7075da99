"""What a step is to achieve: how its values add up, how chance is measured, and which value is better.

Only an `Objective` knows the sign, the discount, the algebra and the measure. Values are stored, measured and
shown in the user's own sign.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple, cast

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE, Location, Violation
from sdp_contracts.base.rounding import TOLERANCE, nearly_equal, nudged
from sdp_contracts.base.types import Indices, Structure, Value, Values
from sdp_contracts.base.values import ValueAlgebra, number, number_array, objects
from sdp_contracts.introspection.source import defined_at, raised_at
from sdp_contracts.measures import Measure, best_case, worst_case
from sdp_contracts.measures.base import matrix_form
from sdp_contracts.measures.extremes import adapted
from sdp_contracts.measures.mirroring import on_costs
from sdp_contracts.model.callback import Case, attempt
from sdp_contracts.monads.costs import marked
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.text.display import call, describe_error, figure, show

Order = Callable[[Value, Value], bool]

USE_A_LIST = "For a measure at each step, set meas to a list as long as the horizon."


class Words(NamedTuple):
    """How messages and pictures speak of a problem's values."""

    reward: str
    terminal: str
    value: str
    is_worth: str
    worse: str
    risk_averse: str


_OF_REWARDS = Words("reward", "terminal_value", "value", "is worth", "below", "concave")
_OF_COSTS = Words("cost", "terminal_cost", "cost", "costs", "above", "convex")


def first_best(leq: Order, values: Sequence[Value]) -> int:
    """The position of the first value that no other beats."""
    best = 0
    for i in range(1, len(values)):
        if not leq(values[i], values[best]):
            best = i
    return best


@dataclass(frozen=True, eq=False)
class Objective:
    """The objective where values are numbers. `algebra.py` has the other kind."""

    monad: FullMonad
    users_measure: Measure
    drawn_by: str = "step"
    """The callback whose outcomes are measured, for messages."""
    discount: Value = 1
    costs: bool = False
    algebra: ValueAlgebra[Value] | None = field(default=None, kw_only=True)
    schedule: tuple[Value, ...] = field(default=(), kw_only=True)
    """A discount for each step, in the place of the one."""
    measures: tuple[Measure, ...] = field(default=(), kw_only=True)
    """A measure for each step, if they are not all the same. `users_measure` is then the first."""

    def at(self, t: int) -> Objective:
        """The objective of step t. Steps may differ in how they add and measure, so ask this first."""
        return self._by_step[t] if self.schedule or self.measures else self

    @cached_property
    def _by_step(self) -> list[Objective]:
        @lru_cache(None, typed=True)
        def made(discount: Value, meas: Measure) -> Objective:
            return replace(self, discount=discount, users_measure=meas, schedule=(), measures=())

        discounts = self.schedule or repeat(self.discount)
        return list(map(made, discounts, self.measures or repeat(self.users_measure)))

    @cached_property
    def by_measure(self) -> list[Objective]:
        """For each distinct measure, the objective with that one at every step."""
        each = [replace(self, users_measure=meas, measures=()) for meas in dict.fromkeys(self.measures)]
        return each or [self]

    @property
    def measure_name(self) -> str:
        """What to call the measure, or the first few."""
        names = [objective.meas.name for objective in self.by_measure]
        return names[0] if len(names) == 1 else f"by step: {', '.join(names[:3])}{', ...' * (len(names) > 3)}"

    @property
    def discounts(self) -> tuple[Value, ...]:
        """That of each step, or the one that they all have."""
        return self.schedule or (self.discount,)

    @cached_property
    def is_discounted(self) -> bool:
        return any(discount != 1 for discount in self.discounts)

    # Adding

    @property
    def zero(self) -> Value:
        return 0

    def plus(self, reward: Value, value: Value) -> Value:
        """What a reward now and a value at the next step are worth together. Numbers may come in arrays."""
        try:
            return reward + value if self.discount == 1 else reward + self.discount * value
        except OverflowError:
            raise _overflow({"reward": reward, "value": value}) from None

    def add(self, paid: Value, worth: Value) -> Value:
        """What is paid on choosing, together with what the rest of the same step is worth."""
        try:
            return paid + worth
        except OverflowError:
            raise _overflow({"reward": paid, "value": worth}) from None

    def add_each(self, paid: Values, worths: Values) -> Values:
        """The same, for arrays."""
        return cast(Values, self.add(paid, worths))

    def plus_each(self, rewards: Values, values: Values) -> Values:
        """`plus` for arrays. Floats stay floats, whatever the type of the rewards and the discount."""
        if values.dtype == object:
            return cast(Values, self.plus(rewards, values))
        return rewards.astype(np.float64, copy=False) + self.brought_back(values)

    @property
    def nothing(self) -> Value:
        """Stands for the reward of a transition, where a problem has no such thing."""
        return 0

    def brought_back(self, values: Values) -> Values:
        """Floats of the next step, ready for a kernel to add its rewards to."""
        return values if self.discount == 1 else float(self.discount) * values

    def worth_at_the_start(self, t: int) -> Value:
        """What a reward of 1 at step t adds to the total."""
        if self.schedule:
            return self._products[t]
        return 1 if self.discount == 1 else self.discount**t

    @cached_property
    def _products(self) -> list[Value]:
        return list(accumulate(self.schedule, operator.mul, initial=1))

    @cached_property
    def growth(self) -> Value:
        """The most by which one step can multiply a value, and at least 1."""
        return max(*map(abs, self.discounts), 1)

    def adds_in(self, kinds: Set[type]) -> type:
        """`float` or `int`, if sums of rewards of these types are that. Otherwise `object`."""
        kinds = kinds | set(map(type, self.discounts))
        return float if float in kinds else int if kinds == {int} else object

    # Comparing

    @cached_property
    def leq(self) -> Order:
        """`leq(a, b)` is true if b is at least as good as a."""
        return operator.ge if self.costs else operator.le

    def nearly_leq(self, a: Value, b: Value, size: float = 0, tolerance: float = TOLERANCE) -> bool:
        """Whether b is at least as good as a, or would be if one of its floats were rounded otherwise."""
        others = nudged(b, a, size, tolerance)
        return self.leq(a, b) or nearly_equal(a, b, size) or any(self.leq(a, other) for other in others)

    def ties(self, a: Value, b: Value) -> bool:
        return bool(self.leq(a, b) and self.leq(b, a))

    def best(self, values: Sequence[Value]) -> int:
        """The position of the first best value."""
        return values.index((min if self.costs else max)(values))

    def worst(self, values: Sequence[Value]) -> int:
        return values.index((max if self.costs else min)(values))

    def extremes(self, values: Values, starts: Indices, best: bool) -> Values:
        """The best of each run of values, or the worst. The runs begin at these places."""
        if values.dtype != object:
            return (np.maximum if best != self.costs else np.minimum).reduceat(values, starts)
        runs = (values[start:end].tolist() for start, end in pairwise([*starts.tolist(), len(values)]))
        return objects([run[self.best(run) if best else self.worst(run)] for run in runs])

    def extreme_sum(self, rewards: Values, values: Values, best: bool) -> tuple[int, Value]:
        """The position and the worth of the best of these sums, or of the worst."""
        sums = self.plus(rewards, values)
        place = int(sums.argmax() if best != self.costs else sums.argmin())
        return place, sums[place]

    def as_reward(self, value: Value) -> Value:
        """The value in the sign in which higher is better. It turns a reward back, too."""
        return 0 - value if self.costs else value  # unlike -value, never -0.0

    def in_sign(self, totals: Structure, of_costs: bool, monad: FullMonad) -> Structure:
        """A structure of values in this monad, as costs or as rewards."""
        totals = totals if of_costs == self.costs else monad.fmap(lambda total: 0 - total, totals)
        return marked(totals) if of_costs and not self.algebra else totals

    @property
    def words(self) -> Words:
        return _OF_COSTS if self.costs else _OF_REWARDS

    # Measuring

    @cached_property
    def meas(self) -> Measure:
        """The user's measure, as it applies to this monad's structures and this order of values."""
        given = self.users_measure
        if (self.algebra or not self.monad.is_shipped) and given in (worst_case, best_case):
            return adapted(given, self.monad.support, self.algebra.leq if self.algebra else self.leq)
        return on_costs(given, self.monad.fmap) if self.lower_is_better() else given

    def lower_is_better(self) -> bool:
        return self.costs

    @property
    def location(self) -> Location | None:
        """Where the user defined the measure."""
        return defined_at(self.meas, "meas")

    def where(self, operation: str) -> Location | None:
        """Where the user defined `plus` or `leq`."""
        return defined_at(getattr(self.algebra, operation, None), operation)

    @cached_property
    def is_shipped(self) -> bool:
        """Whether every step's measure, and all that it works on, is the package's own."""
        are_ours = all(each.meas._traits.monotone for each in self.by_measure)
        return are_ours and self.monad.is_shipped and not self.algebra

    @cached_property
    def has_matrices(self) -> bool:
        """Whether every step's measure can work on rows of floats."""
        are_there = all(matrix_form(each.meas) for each in self.by_measure)
        return are_there and self.monad.is_shipped and not self.algebra

    def measure(self, values: Structure, where: Callable[[], Case] = dict) -> Value:
        """Apply the measure. `where` gives the case in which the values arose, should they break measSpec."""
        location = None
        if (stray := self.stray(values)) is not None and self.meas.domain:
            low, high = map(figure, self.meas.domain)
            trouble = f"holds {figure(stray)}, outside the measure's domain from {low} to {high}."
            hint = f"Shift or bound the {self.words.reward}s, or widen the domain."
        else:
            hint = "Make it handle these values, or declare those it is for: @measure(domain=(low, high))."
            try:
                raw = self.meas.__wrapped__(values)
            except (*TOO_LARGE, Violation):
                raise
            except Exception as error:
                trouble, location = f"raised {describe_error(error)}", raised_at(error, "meas")
                if isinstance(error, LookupError | AttributeError) and not self.users_measure.monad:
                    hint += "\nIf it is written for another kind of structure, say so: @measure(monad=...)."
            else:
                if (result := self.value(raw)) is not None:
                    return result
                trouble = f"returned {show(raw)}, which is not a finite value."
                hint = f"Is a return missing? {hint}" if raw is None else hint
            if callable(attempt(self.meas.__wrapped__, 0)):
                hint = USE_A_LIST
            if self.is_shipped:
                raise _overflow({**where(), "values": values})
        case = where()
        origin = f"\nThe problem hands it these values after {call(self.drawn_by, case)}." if case else ""
        text, location = f"meas({show(values)}) {trouble}{origin}", location or self.location
        raise Violation(text, {**case, "values": values}, location, "measSpec", hint, evidence=(self, values))

    def stray(self, values: Structure) -> Value | None:
        """A value of the structure that lies outside the measure's domain."""
        if self.meas.domain is None:
            return None
        low, high = self.meas.domain
        return next((v for v in self.monad.support(values) if not low <= v <= high), None)

    # Telling what is a value

    def value(self, raw: object) -> Value | None:
        """The value that `raw` stands for, or None if it is not a finite one."""
        return number(raw)

    def accepts(self, raw: object, is_reward: bool) -> bool:
        """Whether `raw` will do as a reward, or else as a terminal value."""
        return number(raw) is not None

    def array(self, raw: Sequence[object], kinds: Set[type], is_reward: bool) -> tuple[Values, list[int]]:
        """Answers whose types are `kinds` as an array, and the places of those that it does not accept."""
        return number_array(raw, kinds)

    def zeros(self, n: int) -> Values:
        return np.zeros(n, np.int64)

    def advice(self, refused: object) -> str:
        """What to return in the place of this."""
        if isinstance(refused, tuple):
            return "Return one number, or set `values` to a ValueAlgebra."
        if isinstance(refused, float) and abs(refused) == np.inf:
            return "To forbid a move, leave it out of controls() or rule it out with a @constraint."
        return "Return a finite number."

    def fit_in_floats(self, values: Iterable[Value]) -> bool:
        """Whether these values can be drawn to scale."""
        return all(abs(value) <= 10**300 for value in values)


def _overflow(case: Case) -> Violation:
    advice = "Scale the rewards down, or use integers and Fractions throughout."
    return Violation(
        f"Values grow too large for a float at {call('', case)}.", case, None, "measSpec", advice
    )
