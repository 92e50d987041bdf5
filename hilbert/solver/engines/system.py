"""Linear constraints as plain arrays, and the measures by which an engine's answer is judged."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from hilbert._support.arguments import Array
from hilbert._support.caching import cached_property
from hilbert.solver import tuning


class Multipliers(NamedTuple):
    """One for each row and each unknown; none pushes against an infinite bound."""

    rows: Array
    bounds: Array


@dataclass(frozen=True)
class LinearSystem:
    """lower ≤ x ≤ upper and row_lower ≤ Mx ≤ row_upper, with M in CSR form."""

    matrix: Any
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array

    @classmethod
    def of(
        cls, matrix: Any, lower: Any, upper: Any, row_lower: Any, row_upper: Any
    ) -> LinearSystem:
        """From a dense or sparse matrix, and bounds that are arrays or numbers."""
        is_csr = isinstance(matrix, scipy.sparse.csr_array) and matrix.dtype == np.float64
        if not (is_csr and matrix.has_canonical_format and matrix.data.all()):
            matrix = scipy.sparse.csr_array(matrix, dtype=np.float64, copy=True)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
        m, n = matrix.shape
        bounds = zip((lower, upper, row_lower, row_upper), (n, n, m, m), strict=True)
        return cls(matrix, *(np.full(size, bound, np.float64) for bound, size in bounds))

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.T

    @cached_property
    def entry_rows(self) -> Any:
        """The row of each stored entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.matrix.indptr))

    def with_entries(self, entries: Array) -> Any:
        """A matrix of the same pattern."""
        M = self.matrix
        return scipy.sparse.csr_array((entries, M.indices, M.indptr), shape=M.shape)

    def excess(self, x: Array) -> tuple[Array, Array]:
        """The signed violations of the rows, and of the bounds."""
        image = self.matrix @ x
        return image - image.clip(self.row_lower, self.row_upper), x - x.clip(
            self.lower, self.upper
        )

    def violation(self, x: Array) -> float:
        return math.hypot(*map(np.linalg.norm, self.excess(x)))

    def rounding(self, x: Array) -> float:
        """The violation that rounding alone may cause at x."""
        terms = self.with_entries(np.abs(self.matrix.data)) @ np.abs(x)
        return tuning.DATA_ROUNDING * math.hypot(np.linalg.norm(terms), np.linalg.norm(x))

    def admissible(self, rows: Array, bounds: Array) -> Multipliers:
        """The multipliers, less any part that pushes against an infinite bound."""
        return Multipliers(
            _admissible(rows, self.row_lower, self.row_upper),
            _admissible(bounds, self.lower, self.upper),
        )

    def normal(self, multipliers: Multipliers) -> Array:
        return np.asarray(self.transposed @ multipliers.rows + multipliers.bounds)

    def depth(self, multipliers: Multipliers, x: Array) -> float:
        """The violation at x of the multipliers' combination of the constraints.

        Every solution q has ⟨normal, x − q⟩ ≥ depth.
        """
        rows, bounds = multipliers
        return _depth(rows, self.matrix @ x, self.row_lower, self.row_upper) + _depth(
            bounds, x, self.lower, self.upper
        )

    def changed(self, origin: Array, rows: Array, columns: Array) -> LinearSystem:
        """The system for v, where x = origin + columns·v, with its rows multiplied by ``rows``."""
        M, image = self.matrix, self.matrix @ origin
        return LinearSystem(
            self.with_entries(M.data * rows[self.entry_rows] * columns[M.indices]),
            (self.lower - origin) / columns,
            (self.upper - origin) / columns,
            (self.row_lower - image) * rows,
            (self.row_upper - image) * rows,
        )


def _admissible(y: Array, lower: Array, upper: Array) -> Array:
    return np.where(np.isfinite(np.where(y > 0, upper, lower)), y, 0.0)


def _depth(y: Array, values: Array, lower: Array, upper: Array) -> float:
    return float(y @ (values - np.where(y > 0, upper, np.where(y < 0, lower, values))))
