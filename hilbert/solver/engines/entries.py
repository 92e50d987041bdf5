"""A sparse matrix as three arrays. Making one of SciPy's takes as long as a small engine run."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import Array, is_sparse


class Entries(NamedTuple):
    """The nonzero entries. Within each column, the rows ascend."""

    rows: Any
    columns: Any
    values: Array
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: Any) -> Entries:
        """From a dense or sparse matrix, row by row."""
        if not is_sparse(matrix):
            matrix = np.asarray(matrix, dtype=np.float64)
            rows, columns = matrix.nonzero()
            return cls(rows, columns, matrix[rows, columns], matrix.shape)
        if matrix.format != "csr" or not matrix.has_canonical_format:
            (matrix := matrix.tocsr(copy=True)).sum_duplicates()
        rows = np.arange(matrix.shape[0]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
        arrays = rows, matrix.indices.astype(np.intp), matrix.data.astype(np.float64, copy=False)
        if np.count_nonzero(matrix.data) < len(rows):
            kept = matrix.data != 0
            arrays = rows[kept], arrays[1][kept], arrays[2][kept]
        return cls(*arrays, matrix.shape)

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.rows, terms, self.shape[0]).astype(np.float64, copy=False)

    def column_sums(self, terms: Array) -> Array:
        return np.bincount(self.columns, terms, self.shape[1]).astype(np.float64, copy=False)

    def times(self, x: Array) -> Array:
        return self.row_sums(self.values * x[self.columns])

    def transposed_times(self, y: Array) -> Array:
        return self.column_sums(self.values * y[self.rows])

    def with_values(self, values: Array) -> Entries:
        return Entries(self.rows, self.columns, values, self.shape)

    def counts(self) -> tuple[Any, Any]:
        """How many entries each row has, and each column."""
        m, n = self.shape
        return np.bincount(self.rows, minlength=m), np.bincount(self.columns, minlength=n)

    def selected(self, is_kept: Any) -> Entries:
        """The rows that are marked."""
        if (count := int(np.count_nonzero(is_kept))) == self.shape[0]:
            return self
        kept = is_kept[self.rows]
        rows = (is_kept.cumsum() - 1)[self.rows[kept]]
        return Entries(rows, self.columns[kept], self.values[kept], (count, self.shape[1]))

    def joined(self, rows: Any, columns: Any, values: Array, shape: tuple[int, int]) -> Entries:
        """A larger matrix, with more entries beneath these or to their right."""
        pairs = zip(self[:3], (rows, columns, values), strict=True)
        all_rows, all_columns, all_values = map(np.concatenate, pairs)
        return Entries(all_rows, all_columns, all_values, shape)

    def by_columns(self) -> tuple[Array, Any, Any]:
        """The values, row indices and column starts of the compressed sparse column format."""
        # NumPy sorts short integers in linear time.
        keys = self.columns.astype(np.uint16) if self.shape[1] <= 2**16 else self.columns
        order, starts = keys.argsort(kind="stable"), np.zeros(self.shape[1] + 1, np.int32)
        starts[1:] = np.bincount(self.columns, minlength=self.shape[1]).cumsum()
        return self.values[order], self.rows[order].astype(np.int32), starts

    def dense(self) -> Array:
        matrix = np.zeros(self.shape, order="F")
        matrix[self.rows, self.columns] = self.values
        return matrix
