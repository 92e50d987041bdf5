"""Products with a sparse matrix and its transpose: SciPy's, or compiled and threaded."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.fast import kernels_for
from hilbert._support.threads import share_out, thread_count

_LARGE = 200_000  # nonzeros; below this, waking a thread costs more than it saves
_SECONDS_A_NONZERO = 1e-9
_GAP = 512  # numbers between the threads' sums, so that no core prefetches another's


class SparseProducts:
    """v ↦ Mv and v ↦ Mᵀv for a CSR matrix M."""

    def __init__(self, matrix: Any) -> None:
        self._matrix, self._transposed = matrix, matrix.T
        self._is_large = matrix.nnz >= _LARGE

    def _kernels(self) -> ModuleType | None:
        return kernels_for(self._matrix.nnz * _SECONDS_A_NONZERO) if self._is_large else None

    def times(self, v: Array) -> Array:
        kernels = self._kernels()
        if kernels is None:
            return np.asarray(self._matrix @ v)
        (*parts, shares), product = self._packed, np.empty(self._matrix.shape[0])
        v = np.ascontiguousarray(v)
        share_out(lambda i: kernels.csr_times(*parts, v, product, *shares[i]), len(shares))
        return product

    def transposed_times(self, v: Array) -> Array:
        kernels, width = self._kernels(), self._matrix.shape[1]
        # Near a solution, few rows of a box are violated. A sample tells well enough.
        is_mostly_zero = self._is_large and 10 * np.count_nonzero(sample := v[::13]) < len(sample)
        if kernels is None:
            rows = np.flatnonzero(v) if is_mostly_zero else None
            return np.asarray(
                self._transposed @ v if rows is None else self._matrix[rows].T @ v[rows]
            )
        (*parts, shares), v = self._packed, np.ascontiguousarray(v)
        # Each share has its own sum, so the result does not depend on which thread took it.
        if is_mostly_zero or 10 * width * len(shares) > self._matrix.nnz:
            kernels.csr_transposed_times(*parts, v, product := np.zeros(width), 0, len(v))
            return product
        sums = np.zeros((len(shares), width + _GAP))[:, :width]
        share_out(
            lambda i: kernels.csr_transposed_times(*parts, v, sums[i], *shares[i]), len(shares)
        )
        return np.asarray(np.add.reduce(sums))

    @cached_property
    def _packed(self) -> tuple[Any, Any, Array, list[tuple[int, int]]]:
        M = self._matrix
        marks = np.linspace(0, M.nnz, 2 * thread_count() + 1)[1:-1]
        shares = list(pairwise([0, *np.searchsorted(M.indptr, marks).tolist(), M.shape[0]]))
        # Unsigned indices need no check for negative values; short ones save memory traffic.
        index = np.uint16 if M.shape[1] <= 2**16 else np.uint32
        return M.indptr.astype(np.uint64), M.indices.astype(index), M.data, shares
