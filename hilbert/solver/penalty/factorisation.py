"""Solve with diag(e) + Σ Bᵢᵀ diag(dᵢ) Bᵢ, by whichever factorisation is estimated to be cheapest.

Costs are in nanoseconds of a typical core. They are counted, never timed, so runs repeat exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from hilbert._support.arguments import Array, is_sparse
from hilbert._support.deadline import check_deadline
from hilbert.operators.linear import matrix_algebra
from hilbert.solver import tuning
from hilbert.solver.fill import envelope

Solve: TypeAlias = Callable[[Array], Array]


class Factoriser:
    """A plan for the matrices Bᵢ, whose row weights dᵢ change between factorisations."""

    def __init__(self, matrices: Sequence[Any], n: int) -> None:
        self._n = n
        self._rows = sum(B.shape[0] for B in matrices)
        self._matrices = [
            matrix_algebra.dense(B)
            if B.shape[0] * n <= tuning.DENSE_ENTRIES
            else B.tocsr()
            if is_sparse(B)
            else B
            for B in matrices
        ]
        self._grams: dict[int, Any] = {}
        self._is_wide = (
            n > tuning.WIDE_FROM and self._rows < tuning.WIDE_SHARE * n and bool(matrices)
        )
        self._order = self._rows if self._is_wide else n
        self._is_sparse = self._order > tuning.SPARSE_FROM and all(map(is_sparse, self._matrices))
        self._forming = sum(self._product_cost(B) for B in self._matrices)
        self._fill: float | None = None

    def _product_cost(self, B: Any) -> float:
        dense_cost = B.shape[0] * self._n * (self._order * tuning.BLAS_FLOP + 1)
        if not is_sparse(B):
            return float(dense_cost)
        counts = np.bincount(B.indices) if self._is_wide else np.diff(B.indptr)
        products = float(np.square(counts, dtype=float).sum())
        if (
            products > tuning.FULL_PRODUCT * self._order**2
            and dense_cost < tuning.SPARSE_FLOP * products
        ):
            self._is_sparse = False
        return float(min(dense_cost, tuning.SPARSE_FLOP * products))

    @property
    def least_cost(self) -> float:
        """A lower bound for ``cost`` that needs no look at the pattern of the product."""
        dense = 0.0 if self._is_sparse else self._dense_cost()
        return tuning.LIBRARY_CALLS + self._forming + dense

    def _dense_cost(self) -> float:
        too_large = self._order**2 > tuning.MOST_FACTOR_ENTRIES
        return (
            math.inf
            if too_large
            else self._order**2 * (self._order * tuning.BLAS_FLOP / 2 + tuning.DENSE_ENTRY)
        )

    def cost(self) -> float:
        """The cost of one factorisation; infinite if it would not fit in memory."""
        if self._is_sparse and self._fill is None:
            self._fill = (
                self._envelope()
                if self._forming < tuning.SPARSE_FLOP * tuning.MOST_FACTOR_ENTRIES
                else math.inf
            )
        if (
            self._is_sparse
            and self._fill is not None
            and self._fill <= tuning.MOST_FACTOR_ENTRIES / 2
        ):
            return (
                self.least_cost
                + tuning.SPARSE_COLUMN * self._order
                + self._fill * (tuning.SPARSE_ENTRY + self._fill / self._order)
            )
        self._is_sparse = False
        return self.least_cost

    def _envelope(self) -> float:
        if not self._matrices:
            return float(self._order)
        if self._order <= tuning.SMALL_ORDER:
            return tuning.FILLS_IN * self._order**2  # the first factor corrects the guess
        B = self._stack([None] * len(self._matrices))
        return envelope(B.T if self._is_wide else B)

    def factorise(self, e: Array, weights: Sequence[Any]) -> Solve:
        """Each of ``weights`` is a number or one a row. Raises LinAlgError if not definite."""
        check_deadline()
        if self._is_wide:
            return woodbury(e, self._stack(weights), self._decompose)
        total: Any = None
        for i, d in enumerate(weights):
            if np.any(d):
                gram = self._gram(i, d)
                total = gram if total is None else total + gram
        return self._decompose(total, e)

    def _stack(self, weights: Sequence[Any]) -> Any:
        parts = [_weighted_rows(B, d) for B, d in zip(self._matrices, weights, strict=True)]
        if len(parts) == 1:
            return parts[0]
        return matrix_algebra.stacked([[B] for B in parts], [B.shape[0] for B in parts], [self._n])

    def _gram(self, i: int, d: Any) -> Any:
        if np.ndim(d) == 0:
            if i not in self._grams:
                self._grams[i] = self._square(self._matrices[i])
            return d * self._grams[i]
        return self._square(_weighted_rows(self._matrices[i], d))

    def _square(self, B: Any) -> Any:
        if self._is_sparse or (
            is_sparse(B) and B.nnz < tuning.SPARSE_PRODUCT * B.shape[0] * self._n
        ):
            return B.T @ B
        chunk = max(1, tuning.CHUNK_ENTRIES // self._n)
        parts = (
            matrix_algebra.dense(B[start : start + chunk]) for start in range(0, B.shape[0], chunk)
        )
        return sum(part.T @ part for part in parts)

    def _decompose(self, matrix: Any, e: Array) -> Solve:
        if matrix is None or len(e) == 0:
            return lambda v: v / e
        if (
            is_sparse(matrix)
            and matrix.nnz > tuning.FILLS_IN * len(e) ** 2
            and len(e) <= tuning.SMALL_ORDER
        ):
            self._is_sparse = False
        if self._is_sparse and is_sparse(matrix):
            return self._sparse_lu(_with_diagonal(matrix.tocsc(), e))
        check_deadline()
        return cholesky(matrix_algebra.dense(matrix), e)

    def _sparse_lu(self, matrix: Any) -> Solve:
        from scipy.sparse.linalg import splu

        options = {"SymmetricMode": True, "DiagPivotThresh": 0.0}
        try:
            factors = splu(
                matrix,
                "MMD_AT_PLUS_A",
                relax=tuning.PANEL,
                panel_size=tuning.PANEL,
                options=options,
            )
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from error
        self._fill = factors.nnz / 2
        self._is_sparse = self.cost() < self._forming + tuning.LIBRARY_CALLS + self._dense_cost()
        return lambda v: np.asarray(factors.solve(v), dtype=np.float64)


def _with_diagonal(matrix: Any, e: Array) -> Any:
    """A compressed matrix plus diag(e); in place, if it stores its whole diagonal."""
    is_diagonal = matrix.indices == np.arange(len(e)).repeat(np.diff(matrix.indptr))
    if np.count_nonzero(is_diagonal) < len(e):
        return (matrix + matrix_algebra.diagonal(e)).tocsc()
    matrix.data[is_diagonal] += e
    return matrix


def cholesky(matrix: Array, e: Array) -> Solve:
    """The inverse of ``matrix`` + diag(e). It overwrites ``matrix``."""
    from scipy.linalg.blas import dtrsv

    matrix.flat[:: len(e) + 1] += e
    # NumPy's Cholesky, since SciPy's would wake a second pool of BLAS threads.
    upper = np.linalg.cholesky(matrix).T
    return lambda v: np.asarray(dtrsv(upper, dtrsv(upper, v, trans=1)))


def woodbury(e: Array, B: Any, decompose: Callable[[Any, Array], Solve]) -> Solve:
    """The inverse of diag(e) + BᵀB, with the work on the short side of a wide B."""
    C, transposed = matrix_algebra.scaled(B, columns=e**-0.5), B.T
    inner = decompose(C @ C.T, np.ones(B.shape[0]))
    return lambda v: np.asarray((v - transposed @ inner(B @ (v / e))) / e)


def _weighted_rows(B: Any, d: Any) -> Any:
    """√d·B without its zero rows."""
    if d is None:
        return B
    d = np.broadcast_to(d, B.shape[:1])
    kept = np.flatnonzero(d)
    return matrix_algebra.scaled(B if len(kept) == len(d) else B[kept], np.sqrt(d[kept]))
