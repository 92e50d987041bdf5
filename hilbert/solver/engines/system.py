"""Linear constraints as plain arrays, and the measures by which an engine's answer is judged."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbert._support.arguments import Array
from hilbert.solver import tuning
from hilbert.solver.engines.entries import Entries


class Multipliers(NamedTuple):
    """One for each row and each unknown; none pushes against an infinite bound."""

    rows: Array
    bounds: Array


class LinearSystem(NamedTuple):
    """lower ≤ x ≤ upper and row_lower ≤ Mx ≤ row_upper."""

    matrix: Entries
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array

    def excess(self, x: Array) -> tuple[Array, Array]:
        """The signed violations of the rows, and of the bounds."""
        image = self.matrix.times(x)
        return image - _clipped(image, self.row_lower, self.row_upper), x - self.clipped(x)

    def clipped(self, x: Array) -> Array:
        return _clipped(x, self.lower, self.upper)

    def violation(self, x: Array) -> float:
        return math.hypot(*map(length, self.excess(x)))

    def rounding(self, x: Array) -> float:
        """The violation that rounding alone may cause at x."""
        terms = self.matrix.row_sums(np.abs(self.matrix.values * x[self.matrix.columns]))
        return tuning.DATA_ROUNDING * math.hypot(length(terms), length(x))

    def admissible(self, rows: Array, bounds: Array) -> Multipliers:
        """The multipliers, less any part that pushes against an infinite bound."""
        return Multipliers(
            _admissible(rows, self.row_lower, self.row_upper),
            _admissible(bounds, self.lower, self.upper),
        )

    def normal(self, multipliers: Multipliers) -> Array:
        return self.matrix.transposed_times(multipliers.rows) + multipliers.bounds

    def depth(self, multipliers: Multipliers, x: Array) -> float:
        """The violation at x of the multipliers' combination of the constraints.

        Every solution q has ⟨normal, x − q⟩ ≥ depth.
        """
        rows, bounds = multipliers
        of_rows = _depth(rows, self.matrix.times(x), self.row_lower, self.row_upper)
        return of_rows + _depth(bounds, x, self.lower, self.upper)

    def changed(self, origin: Array, rows: Array, columns: Array) -> LinearSystem:
        """The system for v, where x = origin + columns·v, with its rows multiplied by ``rows``."""
        M, image = self.matrix, self.matrix.times(origin)
        return LinearSystem(
            M.with_values(M.values * rows[M.rows] * columns[M.columns]),
            (self.lower - origin) / columns,
            (self.upper - origin) / columns,
            (self.row_lower - image) * rows,
            (self.row_upper - image) * rows,
        )


def length(v: Array) -> float:
    return math.sqrt(v.dot(v))


def _clipped(v: Array, lower: Array, upper: Array) -> Array:
    return np.minimum(np.maximum(v, lower), upper)


def _admissible(y: Array, lower: Array, upper: Array) -> Array:
    return np.where(np.isfinite(np.where(y > 0, upper, lower)), y, 0.0)


def _depth(y: Array, values: Array, lower: Array, upper: Array) -> float:
    return float(y @ (values - np.where(y > 0, upper, np.where(y < 0, lower, values))))
