"""Algebra on coordinate matrices, dense or sparse. ``None`` is a matrix that is not to be had."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hilbert._support.arguments import (
    Array,
    complex_array,
    is_sparse,
    is_sympy,
    real_array,
    refuse_complex,
    require_finite,
    show,
)
from hilbert._support.errors import NonFiniteError
from hilbert._support.memory import require_memory
from hilbert.spaces.metric import Metric
from hilbert.spaces.scalars import Layout, real_form

# Derived matrices are a convenience, so they are given up long before memory runs out.
MOST_ENTRIES = 30_000_000
_COPIED_UP_TO = 50_000  # entries; copying more would rival the time of a solve


def checked_matrix(M: Any, is_complex: bool = False) -> Any:
    """The argument ``M``, finite and in double precision: dense, or CSR without duplicates."""
    return checked_with_square(M, is_complex)[0]


def checked_with_square(M: Any, is_complex: bool = False) -> tuple[Any, float]:
    """Also the sum of the squared entries, which is the quickest test that they are finite."""
    if is_sparse(M):
        matrix = _sparse_matrix(M, is_complex)
        # BLAS would leave its threads spinning beside those of the sparse products.
        values = matrix.data.view(float)
        if not math.isfinite(square := float(np.einsum("i,i", values, values))):
            _require_finite_entries(matrix)
        return matrix, square
    matrix = _dense_matrix(M, is_complex)
    values = matrix.ravel("K")
    if not math.isfinite(square := float(abs(np.vdot(values, values)))):
        require_finite(matrix, "M")
    return matrix, square


def _dense_matrix(M: Any, is_complex: bool) -> Any:
    if callable(M) and not is_sympy(M):
        raise TypeError(f"M must be a matrix, got {show(M)}; for a function use hb.linear")
    if isinstance(M, np.ndarray) and not (M.dtype in (float, complex) and M.flags.forc):
        require_memory(M.size, f"a float64 copy of M, of shape {M.shape},", "use a sparse matrix")
    matrix: Any = (complex_array if is_complex else real_array)(M, "M", copy=False)
    if matrix.ndim not in (1, 2):
        raise ValueError(f"M must have rows and columns, got shape {matrix.shape}")
    matrix = matrix if matrix.ndim == 2 else matrix[None]
    return matrix.copy() if matrix.size <= _COPIED_UP_TO or not matrix.flags.forc else matrix


def _sparse_matrix(M: Any, is_complex: bool) -> Any:
    from scipy.sparse import csr_array

    if M.dtype.kind == "c" and not is_complex:
        raise refuse_complex("M")
    if M.ndim > 2:
        raise ValueError(f"M must have rows and columns, got shape {M.shape}")
    if M.ndim == 1:
        M = M.tocoo().reshape((1, M.shape[0]))
    require_memory(max(M.shape), f"a vector for M, of shape {M.shape},", "use a smaller matrix")
    # SciPy sorts and sums entries in place at will, so only a canonical matrix can be shared.
    # A new wrapper checks that afresh; M's own flag is stale if its indices have been edited.
    M = M.astype(complex if is_complex else float, copy=False)
    matrix = csr_array(M)
    if M.format == "csr" and M.nnz <= _COPIED_UP_TO:  # its own copy() would check all this again
        for name in ("data", "indices", "indptr"):
            setattr(matrix, name, getattr(matrix, name).copy())
    if not matrix.has_canonical_format or not matrix.data.flags.contiguous:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def _require_finite_entries(matrix: Any) -> None:
    if not np.isfinite(matrix.data).all():
        at = int(np.argmin(np.isfinite(matrix.data)))
        index = (int(np.searchsorted(matrix.indptr, at, "right")) - 1, int(matrix.indices[at]))
        raise NonFiniteError(f"M is {matrix.data[at]} at index {index}; make it a finite number")


def on_coordinates(matrix: Any, source: Layout, target: Layout) -> Any:
    """The real matrix that does to coordinates what ``matrix`` does to entries."""
    if 4 * entries(matrix) > MOST_ENTRIES:
        return None
    if is_sparse(matrix):
        from scipy.sparse import csr_array, kron

        real = csr_array(kron(matrix.real, np.eye(2)) + kron(matrix.imag, [[0, -1], [1, 0]]))
        real.eliminate_zeros()
    else:
        real = real_form(matrix)
    real = real[target.places] if len(target.places) < real.shape[0] else real
    return real[:, source.places] if len(source.places) < real.shape[1] else real


def entries(matrix: Any) -> int:
    return int(matrix.nnz if is_sparse(matrix) else matrix.size)


def dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if is_sparse(matrix) else matrix)


def diagonal(values: Array) -> Any:
    from scipy.sparse import csr_array

    index = np.arange(len(values) + 1)
    return csr_array((values, index[:-1], index), shape=(len(values), len(values)))


def scaled(matrix: Any, rows: Array | None = None, columns: Array | None = None) -> Any:
    """diag(rows) · matrix · diag(columns)."""
    if not is_sparse(matrix):
        matrix = matrix if rows is None else rows[:, None] * matrix
        return matrix if columns is None else matrix * columns
    matrix = matrix.tocsr()
    data = matrix.data if rows is None else matrix.data * np.repeat(rows, np.diff(matrix.indptr))
    data = data if columns is None else data * columns[matrix.indices]
    return with_data(matrix, data)


def with_data(matrix: Any, data: Array) -> Any:
    return type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def squared(matrix: Any) -> Any:
    """The entries' squares."""
    if not is_sparse(matrix):
        return matrix * matrix
    matrix = matrix.tocsr()
    return with_data(matrix, matrix.data**2)


def add(first: Any, second: Any) -> Any:
    return None if first is None or second is None else first + second


def multiply(outer: Any, inner: Any) -> Any:
    if outer is None or inner is None:
        return None
    size = outer.shape[0] * inner.shape[1]
    if is_sparse(outer) and is_sparse(inner):
        size = min(size, int(np.diff(inner.tocsr().indptr)[outer.tocsr().indices].sum()))
    return outer @ inner if size <= MOST_ENTRIES else None


def adjoint(matrix: Any, source: Metric | None, target: Metric | None) -> Any:
    if matrix is None or source is None or target is None:
        return None
    if source.root is None and target.root is None:
        return scaled(matrix.T, 1 / source.diagonal(), target.weights)
    return source.lift(target.lower(dense(matrix)).T)


def orthonormal(matrix: Any, source: Metric, target: Metric) -> Array:
    """The dense matrix of the same operator in orthonormal bases."""
    return source.whiten(source.lift(target.whiten(dense(matrix)).T)).T


def stacked(blocks: Sequence[Sequence[Any]], heights: list[int], widths: list[int]) -> Any:
    """One matrix from a table of blocks, in which ``None`` is a zero block."""
    from scipy import sparse

    stored = sum(entries(block) for row in blocks for block in row if block is not None)
    if stored > MOST_ENTRIES:
        return None
    is_dense = 4 * stored > sum(heights) * sum(widths)
    convert: Any = dense if is_dense else sparse.csr_array
    table = [
        [
            convert(sparse.csr_array((height, width)) if block is None else block)
            for block, width in zip(row, widths, strict=True)
        ]
        for row, height in zip(blocks, heights, strict=True)
    ]
    return np.block(table) if is_dense else sparse.csr_array(sparse.bmat(table, format="csr"))
