"""Run an unmodified function on symbolic real numbers, once for each way through its comparisons.

Whatever a symbol cannot do exactly ends the attempt. That is remembered, so no handler can hide it.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import z3

from sdp_contracts.base.values import is_float, number
from sdp_contracts.text.display import describe_error

QUERY = 400_000
"""The most work for one question, in z3's own units."""
OVERHEAD = 2_000
"""What a question or a run of the function counts for, besides z3's work."""


class NoProof(BaseException):
    """The argument says why there is none. Not an Exception, so that the measure's handlers let it pass."""


class Path(NamedTuple):
    """One way through the function."""

    conditions: tuple[Any, ...]
    result: Any
    roots: tuple[Any, ...]
    """Variables that stand for square roots. The conditions define them."""


class Executor:
    """Holds the budget, and the state of the run in hand."""

    def __init__(self, budget: int, heed_ctrl_c: Callable[[], None]) -> None:
        self.heed_ctrl_c = heed_ctrl_c
        self.context, self.budget, self.used = z3.Context(), budget, 0
        self.obstacle: str | None = None
        self._feasible: dict[tuple[Any, ...], tuple[bool, Any]] = {}

    def give_up(self, reason: str) -> NoReturn:
        self.obstacle = self.obstacle or reason
        raise NoProof(self.obstacle)

    def spend(self, work: int) -> None:
        self.heed_ctrl_c()
        self.budget -= work
        if self.budget < 0:
            self.give_up("the budget of work is spent")

    def real(self, value: Any) -> Any:
        """A symbol's term, or a number's. A float means the decimal that it prints as."""
        if type(value) is Symbol:
            return value.term
        if (read := number(value)) is None:
            self.give_up(f"the measure computes with {value!r}")
        return z3.RealVal(Fraction(str(read)), self.context)

    def solve(self, *facts: Any) -> tuple[Any, Any]:
        """z3's answer, and its solver."""
        solver = z3.SolverFor("QF_NRA", ctx=self.context)
        solver.set(rlimit=QUERY, ctrl_c=False)  # or z3 would take Ctrl-C for itself
        solver.add(*facts)
        answer = solver.check()
        before, self.used = self.used, dict(iter(solver.statistics())).get("rlimit count", self.used)
        self.spend(OVERHEAD + self.used - before)
        return answer, solver

    def paths(self, run: Callable[[], Any], assumed: list[Any]) -> Iterator[Path]:
        """Each way through `run` that the assumptions allow."""
        self.pending: list[list[tuple[bool, bool]]] = [[]]
        while self.pending:
            self.spend(OVERHEAD)
            self.assumed, self.trail, self.step = assumed, self.pending.pop(), 0
            self.conditions, self.roots = list[Any](), list[Any]()
            try:
                result = run()
            except Exception as error:
                self.give_up(f"on some path the measure raises {describe_error(error)}")
            if self.obstacle:
                raise NoProof(self.obstacle)
            result = result.item() if getattr(type(result), "ndim", None) and not result.ndim else result
            yield Path(tuple(self.conditions), z3.simplify(self.real(result), som=True), tuple(self.roots))

    def decide(self, condition: Any) -> bool:
        """Follow the trail, or take one branch and leave the other for later."""
        self.spend(OVERHEAD // 20)
        condition = z3.simplify(condition)
        if z3.is_true(condition) or z3.is_false(condition):
            return bool(z3.is_true(condition))
        if self.step == len(self.trail):
            possible = self._can_hold(condition)
            forks = possible and self._can_hold(z3.Not(condition))
            self.pending += [[*self.trail, (False, True)]] if forks else []
            self.trail.append((possible, forks))
        (taken, forks), self.step = self.trail[self.step], self.step + 1
        self.conditions += [condition if taken else z3.Not(condition)] if forks else []
        return taken

    def _can_hold(self, condition: Any) -> bool:
        """In doubt it can, which only adds a path."""
        facts = *self.assumed, *self.conditions, condition
        if (key := tuple(fact.get_id() for fact in facts)) not in self._feasible:
            self._feasible[key] = self.solve(*facts)[0] != z3.unsat, facts  # the facts keep their ids in use
        return self._feasible[key][0]

    def root(self, term: Any) -> Any:
        if self.decide(term < 0):
            raise ValueError("the square root of a negative number")
        if z3.is_rational_value(known := z3.simplify(term)):
            return self.real(math.sqrt(known.as_fraction()))
        self.roots.append(root := z3.Real(f"root{len(self.roots)}", self.context))
        self.conditions += [root >= 0, root * root == term]
        return root

    def divide(self, above: Any, below: Any) -> Any:
        if self.decide(below == 0):
            raise ZeroDivisionError("division by zero")
        return above / below


def _is_real(value: Any) -> bool:
    return type(value) is Symbol or is_float(value) or number(value) is not None


def _arithmetic(operation: Callable[..., Any] | None, reflected: bool = False) -> Callable[..., Any]:
    def method(self: Symbol, other: Any) -> Any:
        if not _is_real(other):
            return NotImplemented
        terms = (self.term, self.executor.real(other))[:: -1 if reflected else 1]
        return Symbol(self.executor, (operation or self.executor.divide)(*terms))

    return method


def _comparison(operation: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Symbol, other: Any) -> Any:
        if not _is_real(other):
            return NotImplemented
        if type(other) is not Symbol and number(other) is None:  # an infinity or a NaN
            return bool(operation(0.0, other))
        return self.executor.decide(operation(self.term, self.executor.real(other)))

    return method


def _impossible(what: str) -> Callable[..., Any]:
    return lambda self, *_, **__: self.executor.give_up(f"the measure {what}")


class Symbol:
    """A real number that is not known."""

    def __init__(self, executor: Executor, term: Any) -> None:
        self.executor, self.term = executor, term

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(None), _arithmetic(None, reflected=True)
    __lt__, __le__, __eq__ = map(_comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_comparison, (operator.gt, operator.ge, operator.ne))
    __float__ = __complex__ = _impossible("converts a value to a float, as float() and math.exp do")
    __int__ = __index__ = __round__ = __trunc__ = __floor__ = __ceil__ = _impossible("rounds a value")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = __rdivmod__ = _impossible(
        "rounds a value"
    )
    __hash__ = _impossible("puts a value in a set or a dict")
    __repr__ = __format__ = __reduce_ex__ = _impossible("prints or copies a value")
    __rpow__ = _impossible("has a value in an exponent")

    def __neg__(self) -> Symbol:
        return Symbol(self.executor, -self.term)

    def __pos__(self) -> Symbol:
        return self

    def __abs__(self) -> Symbol:
        return -self if self.executor.decide(self.term < 0) else self

    def __bool__(self) -> bool:
        return self.executor.decide(self.term != 0)

    def __pow__(self, power: Any) -> Symbol:
        if type(power) is Symbol or number(power) not in (0.5, *range(9)):
            self.executor.give_up("the measure takes a power that is neither 0.5 nor a small whole number")
        if power == 0.5:
            return self.sqrt()
        return Symbol(self.executor, math.prod([self.term] * int(power), start=self.executor.real(1)))

    def sqrt(self) -> Symbol:
        """NumPy calls this for `np.sqrt`."""
        return Symbol(self.executor, self.executor.root(self.term))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` looks here. A Fraction may, since it then leaves the arithmetic to the symbol."""
        frame: Any = sys._getframe(1)
        while frame.f_globals.get("__name__") == "abc":
            frame = frame.f_back
        if frame.f_globals.get("__name__") != "fractions":
            self.executor.give_up("the measure tests the type of a value")
        return Symbol

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            raise AttributeError(name)
        self.executor.give_up(f"the measure applies {name} to a value")
