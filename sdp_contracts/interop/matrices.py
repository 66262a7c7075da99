"""Models held as matrices: QuantEcon's and the MDP toolbox's. A sparse matrix is never made dense."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.interop.array_problem import Arrays, checked
from sdp_contracts.interop.layout import require_plain_layout
from sdp_contracts.problem import StochasticProblem
from sdp_contracts.text.display import show


def from_quantecon(
    ddp: Any, horizon: int, *, meas: Any = None, terminal: Any = None
) -> StochasticProblem[int, int]:
    """A checked problem from one of QuantEcon's, with its discount. States and controls are numbered from 0.

    Args:
        ddp: A `DiscreteDP` in either form. A control whose reward is -inf is unavailable.
        horizon: The number of steps.
        meas: The measure. By default, the expected value.
        terminal: The value of ending in each state. By default, zero.

    Raises:
        IllPosedProblem: If the arrays break an obligation.
        MalformedProblem: If their shapes or labels do not fit, or an entry is masked.
    """
    if not all(hasattr(ddp, name) for name in ("R", "Q", "beta")):
        raise MalformedProblem(f"Expected a QuantEcon DiscreteDP, with R, Q and beta, not {show(ddp, 60)}.")
    require_plain_layout(R=ddp.R, Q=ddp.Q, terminal=terminal)
    rewards, q = _numbers(ddp.R, "R"), _numbers(ddp.Q, "Q")
    if getattr(ddp, "s_indices", None) is None:
        if rewards.ndim != 2 or q.shape != (*rewards.shape, len(rewards)):
            raise _wrong_shape("R and Q", "(n, m) and (n, m, n)", f"{rewards.shape} and {q.shape}")
        owners, controls = (index.ravel() for index in np.indices(rewards.shape))
        rewards, q = rewards.ravel(), q.reshape(rewards.size, len(rewards))
    else:
        owners, controls = np.asarray(ddp.s_indices), np.asarray(ddp.a_indices)
        if q.ndim != 2 or not rewards.shape == owners.shape == controls.shape == q.shape[:1]:
            found = ", ".join(str(array.shape) for array in (rewards, q, owners, controls))
            raise _wrong_shape("R, Q, s_indices and a_indices", "(L,), (L, n), (L,) and (L,)", found)
    order = np.lexsort((controls, owners))
    owners, controls, n = owners[order], controls[order], q.shape[1]
    if ((owners < 0) | (owners >= n)).any() or ((np.diff(owners) == 0) & (np.diff(controls) == 0)).any():
        raise MalformedProblem(f"s_indices must lie from 0 to {n - 1}, and no state-action pair may repeat.")
    available = rewards[order] != -np.inf
    p = _rows(q, order[available])
    reward = np.repeat(rewards[order[available]], np.diff(p.indptr))
    arrays = Arrays(range(n), n, owners[available], controls[available], p.indptr, p.indices, p.data, reward)
    return checked(arrays, horizon, meas, ddp.beta, terminal)


def from_mdptoolbox(
    P: Any, R: Any, horizon: int, discount: Any = 1.0, *, meas: Any = None, terminal: Any = None
) -> StochasticProblem[int, int]:
    """A checked problem from arrays in the MDP toolbox's layout. States and controls are numbered from 0.

    Args:
        P: The probabilities, of shape (A, S, S). It may be a list or a dict of matrices, dense or sparse.
        R: The rewards, of shape (S,), (S, A) or (A, S, S). An action whose reward is -inf is unavailable.
        horizon: The number of steps. The toolbox has it after the discount.
        discount: The factor for each step.
        meas: The measure. By default, the expected value.
        terminal: The value of ending in each state. By default, zero.

    Raises:
        IllPosedProblem: If the arrays break an obligation.
        MalformedProblem: If their shapes or labels do not fit, or an entry is masked.
    """
    from scipy import sparse

    require_plain_layout(P=P, R=R, terminal=terminal)
    matrices, shape = _stack(P, "P")
    if len(shape) != 3 or shape[1] != shape[2] or not shape[0]:
        raise _wrong_shape("P", "(A, S, S)", shape)
    m, n = shape[:2]
    owners, controls = (index.ravel() for index in np.indices((n, m)))
    order = controls * n + owners
    p = _rows(sparse.vstack([_rows(matrix) for matrix in matrices], format="csr"), order)
    rewards, shape = _stack(R, "R")
    sizes = np.diff(p.indptr)
    xs, ys = np.repeat(owners, sizes), np.repeat(controls, sizes)
    if shape == (m, n, n):
        reward = np.empty(len(xs))
        for y, matrix in enumerate(rewards):
            here = np.flatnonzero(ys == y)
            reward[here] = _entries(matrix, xs[here], p.indices[here])
    elif shape == (n, m):
        reward = _entries(rewards, xs, ys)
    elif shape == (n,) or (sparse.issparse(rewards) and shape in ((1, n), (n, 1))):  # as SciPy holds a vector
        reward = _entries(rewards.reshape((n, 1)), xs, np.zeros_like(xs))
    else:
        raise _wrong_shape("R", f"(S,) = {(n,)}, (S, A) = {(n, m)} or (A, S, S) = {(m, n, n)}", shape)
    available = Rows(p.indptr).reduce(np.logical_or, reward != -np.inf, True)
    if shape == (n, m):  # an unavailable action's row of P may be empty
        available = _entries(rewards, owners, controls) != -np.inf
    elif shape == (m, n, n):
        for pair in np.flatnonzero(sizes == 0).tolist():
            available[pair] = (
                _entries(rewards[controls[pair]], np.full(n, owners[pair]), np.arange(n)).min() != -np.inf
            )
    kept, bounds = np.repeat(available, sizes), Rows.of_sizes(sizes[available]).bounds
    arrays = Arrays(
        range(n),
        n,
        owners[available],
        controls[available],
        bounds,
        p.indices[kept],
        p.data[kept],
        reward[kept],
    )
    return checked(arrays, horizon, meas, discount, terminal)


def _wrong_shape(name: str, expected: str, found: object) -> MalformedProblem:
    return MalformedProblem(f"The shape of {name} must be {expected}, but is {found}.")


def _numbers(data: Any, name: str) -> Any:
    from scipy import sparse

    try:
        array = data if sparse.issparse(data) else np.asarray(data)
        if array.dtype.kind in "biufO":
            return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise MalformedProblem(f"{name} must be a rectangular array of real numbers, not {show(data, 60)}.")


def _stack(data: Any, name: str) -> tuple[Any, tuple[int, ...]]:
    """An array, or a list of matrices, with its shape as a whole."""
    if isinstance(data, Mapping) and not hasattr(data, "ndim"):
        if set(data) != set(range(len(data))):
            raise MalformedProblem(
                f"The keys of {name} must be the actions 0 to {len(data) - 1}, not {show(list(data), 60)}."
            )
        data = [_numbers(data[action], name) for action in range(len(data))]
    is_list = isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.dtype == object)
    if is_list and any(getattr(item, "ndim", 0) == 2 for item in data):
        matrices = [_numbers(item, name) for item in data]
        if len(shapes := dict.fromkeys(matrix.shape for matrix in matrices)) > 1:
            raise _wrong_shape(f"each matrix in {name}", "(S, S)", " and ".join(map(str, shapes)))
        return matrices, (len(matrices), *matrices[0].shape)
    array = _numbers(data, name)
    return array, array.shape


def _rows(matrix: Any, order: Array | None = None) -> Any:
    """A private copy in compressed rows, with each entry once."""
    from scipy.sparse import csr_array

    rows = csr_array(matrix, copy=True) if order is None else csr_array(matrix)[order]
    rows.sum_duplicates()
    return rows


def _entries(matrix: Any, rows: Array, columns: Array) -> Array:
    if not len(rows):
        return np.empty(0)
    return np.asarray((matrix if isinstance(matrix, np.ndarray) else _rows(matrix))[rows, columns]).ravel()
