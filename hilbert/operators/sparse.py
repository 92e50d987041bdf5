"""Products with a sparse matrix and its transpose: SciPy's, or compiled and threaded."""

from __future__ import annotations

import os
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.fast import kernels_for

_THREADED_FROM = 200_000  # nonzeros; below this, waking a thread costs more than it saves
_SECONDS_A_NONZERO = 1e-9
_PRODUCTS_TO_PREPARE = 30  # about what it costs to transpose and repack the matrix


def _thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(os.environ.get("NUMBA_NUM_THREADS", "8"))))


@cache
def _pool(process: int) -> Any:
    # Plain threads around loops that release the GIL: unlike numba's own pools they survive a
    # fork (hence one pool a process id) and calls from several threads.
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(max(1, _thread_count() - 1))


class SparseProduct:
    """v ↦ Mv for a CSR or CSC matrix M."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._is_large = matrix.nnz >= _THREADED_FROM
        self._calls = 0
        self._packed: tuple[Any, Any, Array] | None = None
        self._shares: list[tuple[int, int]] = []

    def __call__(self, v: Array) -> Array:
        kernels = self._is_large and kernels_for(self._matrix.nnz * _SECONDS_A_NONZERO)
        self._calls += 1
        if not kernels or (
            self._calls <= _PRODUCTS_TO_PREPARE and "HILBERT_FAST" not in os.environ
        ):
            product: Array = self._matrix @ v
            return product
        arguments = (*self._pack(), np.ascontiguousarray(v), np.empty(self._matrix.shape[0]))
        pool = _pool(os.getpid())
        others = [pool.submit(kernels.csr_rows, *arguments, *rows) for rows in self._shares[1:]]
        kernels.csr_rows(*arguments, *self._shares[0])
        for other in others:
            other.result()
        return arguments[-1]

    def _pack(self) -> tuple[Any, Any, Array]:
        if self._packed is None:
            rows = self._matrix.tocsr()
            marks = np.linspace(0, rows.nnz, _thread_count() + 1)[1:-1]
            cuts = np.searchsorted(rows.indptr, marks).tolist()
            self._shares = list(pairwise([0, *cuts, rows.shape[0]]))
            # Unsigned indices need no check for negative values; short ones save memory traffic.
            index = np.uint16 if rows.shape[1] <= 2**16 else np.uint32
            self._packed = rows.indptr.astype(np.uint64), rows.indices.astype(index), rows.data
        return self._packed

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._matrix,)
