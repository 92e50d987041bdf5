"""Products with a sparse matrix and its transpose: SciPy's, or compiled and threaded."""

from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.caching import cached_property
from hilbert._support.fast import kernels_for
from hilbert._support.threads import share_out

_LARGE = 200_000  # nonzeros; below this, SciPy's products are quick enough
_THREADED = 600_000  # from here, waking a helper in vain costs at most about a tenth of a product
_SECONDS_A_NONZERO = 1e-9
_SHARE = 50_000  # nonzeros; few, so that the threads end together however late one starts
_NONZEROS_A_SUMMAND = 16  # at least, so that adding up the shares' sums costs little
_GAP = 512  # numbers between the threads' sums, so that no core prefetches another's


class SparseProducts:
    """v ↦ Mv and v ↦ Mᵀv for a CSR matrix M without duplicate entries."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._shape, self._is_large = matrix.shape, matrix.nnz >= _LARGE
        self._plain_seconds = matrix.nnz * _SECONDS_A_NONZERO

    def _kernels(self) -> ModuleType | None:
        return kernels_for(self._plain_seconds) if self._is_large else None

    def times(self, v: Array) -> Array:
        kernels = self._kernels()
        if kernels is None:
            return np.asarray(self._matrix @ v)
        marks, v, product = self._marks, np.ascontiguousarray(v), np.empty(self._shape[0])
        share_out(kernels.csr_times, len(marks) - 1, *self._packed, marks, v, product)
        return product

    def transposed_times(self, v: Array) -> Array:
        kernels, width = self._kernels(), self._shape[1]
        # Near a solution, few rows of a box are violated. A sample tells well enough.
        is_mostly_zero = self._is_large and 10 * np.count_nonzero(sample := v[::13]) < len(sample)
        if kernels is None:
            rows = np.flatnonzero(v) if is_mostly_zero else None
            return np.asarray(
                self._transposed @ v if rows is None else self._matrix[rows].T @ v[rows]
            )
        marks, v = self._transposed_marks, np.ascontiguousarray(v)
        if is_mostly_zero or len(marks) == 2:
            kernels.add_rows(*self._packed, v, product := np.zeros(width), 0, len(v))
            return product
        # Each share has its own sum, so the result does not depend on which thread took it.
        sums = np.empty((len(marks) - 1, width + _GAP))
        share_out(kernels.csr_transposed_times, len(sums), *self._packed, marks, v, sums)
        return np.asarray(np.add.reduce(sums[:, :width]))

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T

    @cached_property
    def _packed(self) -> tuple[Any, Any, Array]:
        M = self._matrix
        # Unsigned indices need no check for negative values; short ones save memory traffic.
        index = np.uint16 if M.shape[1] <= 2**16 else np.uint32
        return M.indptr.astype(np.uint64), M.indices.astype(index), M.data

    @cached_property
    def _marks(self) -> Any:
        return self._marks_every(_SHARE)

    @cached_property
    def _transposed_marks(self) -> Any:
        return self._marks_every(max(_SHARE, _NONZEROS_A_SUMMAND * self._shape[1]))

    def _marks_every(self, nonzeros: int) -> Any:
        """The rows that cut the matrix into equal shares, of at least so many nonzeros."""
        M = self._matrix
        shares = max(M.nnz // nonzeros, 1) if M.nnz >= _THREADED else 1
        cuts = np.linspace(0, M.nnz, shares + 1)[1:-1]
        return np.array([0, *np.searchsorted(M.indptr, cuts), M.shape[0]])
