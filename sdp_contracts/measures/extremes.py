"""Measures that look only at what is possible, and so fit every shipped monad."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from sdp_contracts.base.display import show
from sdp_contracts.base.values import Array
from sdp_contracts.measures.base import Measure, parameter, shipped


def _possible(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) else (values,)


def _itself(value: Any) -> Any:
    """The value, when nothing is uncertain."""
    return value


def _worst(values: Any) -> Any:
    """The lowest possible value."""
    return min(_possible(values))


def _best(values: Any) -> Any:
    """The highest possible value."""
    return max(_possible(values))


def _worst_matrix(values: Array, _: Array) -> Any:
    return values.min(axis=1)


def _best_matrix(values: Array, _: Array) -> Any:
    return values.max(axis=1)


certain = shipped(_itself, "identity", matrix=_worst_matrix, nests=True, whole=True)
worst_case = shipped(_worst, "worst_case", matrix=_worst_matrix, nests=True, whole=True)
best_case = shipped(_best, "best_case", matrix=_best_matrix, nests=True, whole=True)


def hurwicz(optimism: Any) -> Measure:
    """`optimism` times the best case, plus the rest times the worst."""
    share = parameter("optimism", optimism, 0, 1)
    blend = share * best_case + (1 - share) * worst_case
    return shipped(blend.__wrapped__, f"hurwicz({show(optimism)})", matrix=blend._traits.matrix)


def adapted(meas: Measure, support: Callable[[Any], Any], leq: Callable[[Any, Any], Any]) -> Measure:
    """The worst or best case under the user's own monad or order. Other measures stay as they are."""
    if meas not in (worst_case, best_case):
        return meas
    return Measure(partial(_extreme, meas == best_case, support, leq), meas.name)


def _extreme(best: bool, support: Callable[[Any], Any], leq: Callable[[Any, Any], Any], values: Any) -> Any:
    found, *others = support(values)
    for value in others:
        if not (leq(value, found) if best else leq(found, value)):
            found = value
    return found
