"""Measures that look only at what is possible, and so fit every shipped monad."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from sdp_contracts.base.types import Array
from sdp_contracts.measures.base import Measure, parameter, shipped
from sdp_contracts.text.display import show


def _possible(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) else (values,)


def _itself(value: Any) -> Any:
    """The value, when nothing is uncertain."""
    return value


def _worst(values: Any) -> Any:
    """The worst possible value: the lowest reward, or the highest cost."""
    return min(_possible(values))


def _best(values: Any) -> Any:
    """The best possible value: the highest reward, or the lowest cost."""
    return max(_possible(values))


def _worst_matrix(values: Array, _: Array) -> Any:
    return values.min(axis=1)


def _best_matrix(values: Array, _: Array) -> Any:
    return values.max(axis=1)


certain = shipped(_itself, "identity", matrix=_worst_matrix, nests=True, whole=True, two_sided=True)
worst_case = shipped(_worst, "worst_case", matrix=_worst_matrix, nests=True, concave=True, whole=True)
best_case = shipped(_best, "best_case", matrix=_best_matrix, nests=True, whole=True)


def hurwicz(optimism: Any) -> Measure:
    """A blend of the best case and the worst.

    Args:
        optimism: The weight of the best case, from 0 to 1.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> hurwicz(0.25)(SimpleProb({0: 0.25, 8: 0.75}))
        Fraction(2, 1)
    """
    share = parameter("optimism", optimism, 0, 1)
    doc = f"{show(optimism)} times the best case, plus the rest times the worst."
    blend = share * best_case + (1 - share) * worst_case
    return shipped(blend.__wrapped__, "hurwicz", optimism, doc=doc, matrix=blend._traits.matrix)


def adapted(meas: Measure, support: Callable[[Any], Any], leq: Callable[[Any, Any], Any]) -> Measure:
    """The worst or best case under the user's own monad or order."""
    return Measure(partial(_extreme, meas == best_case, support, leq), meas.name)


def _extreme(best: bool, support: Callable[[Any], Any], leq: Callable[[Any, Any], Any], values: Any) -> Any:
    found, *others = support(values)
    for value in others:
        if not (leq(value, found) if best else leq(found, value)):
            found = value
    return found
