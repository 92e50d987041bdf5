"""Units in which the engines' fixed thresholds make sense. They are powers of two, so exact."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert.solver import tuning
from hilbert.solver.engines.system import LinearSystem


def power_of_two(sizes: Any) -> Any:
    """The nearest powers of two, and 1 for 0."""
    return np.exp2(np.rint(np.log2(np.where(sizes > 0, sizes, 1.0))))


def is_moderate(sizes: Array) -> bool:
    limit = tuning.MODERATE
    return not sizes.size or bool(sizes.min() >= 1 / limit and sizes.max() <= limit)


def suits_as_given(entries: Array, violation: float) -> bool:
    """Whether the sizes of the entries, and of the violation at the start, need no scaling."""
    least, most = tuning.MODERATE_VIOLATIONS
    return is_moderate(entries) and least <= violation <= most


def geometric_scaling(system: LinearSystem, excess: Array) -> tuple[Array, Array]:
    """Row and column factors that bring the entries near 1 (Curtis and Reid, 1972).

    They do the same for the median of the rows' violations, ``excess``.
    """
    (m, n), i, j = system.matrix.shape, system.matrix.rows, system.matrix.columns
    logs, columns = np.log2(np.abs(system.matrix.values)), np.zeros(n)
    in_row, in_column = (np.maximum(counts, 1) for counts in system.matrix.counts())
    for _ in range(tuning.SCALING_SWEEPS):
        rows = -np.bincount(i, logs + columns[j], m) / in_row
        columns = -np.bincount(j, logs + rows[i], n) / in_column
    shift = np.median((rows + np.log2(np.abs(excess)))[excess != 0])
    return np.exp2(np.round(rows - shift)), np.exp2(np.round(columns + shift))


def row_lengths(system: LinearSystem, columns: Array) -> Array:
    """The rows' Euclidean norms once the columns are scaled, and 1 for an empty row."""
    M = system.matrix
    lengths = np.sqrt(M.row_sums((M.values * columns[M.columns]) ** 2))
    return np.where(lengths > 0, lengths, 1.0)
