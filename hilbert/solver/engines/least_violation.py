"""The point that violates a linear system least."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import Array
from hilbert.solver import tuning
from hilbert.solver.engines.quadratic import minimise
from hilbert.solver.engines.scaling import geometric_scaling, power_of_two, suits_as_given
from hilbert.solver.engines.system import LinearSystem, Multipliers


class LeastViolation(NamedTuple):
    """The point; the weighted violations as multipliers, which make a ray; and their norm."""

    x: Array
    multipliers: Multipliers
    violation: float


def least_violation(
    system: LinearSystem,
    row_weights: Any = 1.0,
    bound_weights: Any = 1.0,
    tol: float = 1e-6,
    deadline: float = math.inf,
) -> LeastViolation | None:
    """Minimise Σ wᵢeᵢ² over the violations e of the rows and bounds, for positive weights w.

    The root of that sum is within ``tol``, or six digits, of the least.
    """
    m, n = system.matrix.shape
    roots = np.sqrt(np.append(np.full(m, row_weights, float), np.full(n, bound_weights, float)))
    with np.errstate(all="ignore"):
        stacked, kept = _bounds_as_rows(system)
        weights, origin = roots[kept], np.zeros(n)
        excess = stacked.excess(origin)[0]
        if not excess.any():
            return LeastViolation(origin, Multipliers(np.zeros(m), np.zeros(n)), 0.0)
        violation = float(np.linalg.norm(weights * excess))
        M, scaling = stacked.matrix, None
        if suits_as_given(np.abs(M.values) * weights[M.rows], violation):
            rows, columns, violation = weights, np.ones(n), 1.0
        else:
            rows, columns = scaling = geometric_scaling(stacked, excess)
        hessian = np.append(np.zeros(n), np.ones(len(kept)))
        for attempt in tuning.LEAST_VIOLATION_ATTEMPTS:
            unit = float(power_of_two(violation))  # of the weighted violations e
            program = _with_slacks(stacked.changed(origin, rows, columns), unit * rows / weights)
            if found := minimise(hessian, program, attempt, deadline):
                x, y = columns * found[0][:n], np.zeros(m + n)
                y[kept] = unit**2 * rows * found[1].rows
                violation = float(np.linalg.norm(roots * np.concatenate(system.excess(x))))
                point = LeastViolation(x, Multipliers(y[:m], y[m:]), violation)
                if violation <= tol or _is_least(point, system, roots, tol):
                    return point
            rows, columns = scaling = scaling or geometric_scaling(stacked, excess)
    return None


def _bounds_as_rows(system: LinearSystem) -> tuple[LinearSystem, Any]:
    """The rows of M over those of I, less any without a bound; and the indices of those kept."""
    (m, n), (M, *_, row_lower, row_upper) = system.matrix.shape, system
    lower, upper = np.append(row_lower, system.lower), np.append(row_upper, system.upper)
    is_kept, free, each = np.isfinite(lower) | np.isfinite(upper), np.full(n, np.inf), np.arange(n)
    matrix = M.joined(m + each, each, np.ones(n), (m + n, n)).selected(is_kept)
    return LinearSystem(matrix, -free, free, lower[is_kept], upper[is_kept]), is_kept.nonzero()[0]


def _with_slacks(system: LinearSystem, factors: Array) -> LinearSystem:
    """The rows Mx − factors·e, in the free unknowns x and e."""
    m, n = system.matrix.shape
    matrix = system.matrix.joined(np.arange(m), n + np.arange(m), -factors, (m, n + m))
    free = np.full(n + m, np.inf)
    return LinearSystem(matrix, -free, free, system.row_lower, system.row_upper)


def _is_least(point: LeastViolation, system: LinearSystem, roots: Array, tol: float) -> bool:
    """Multipliers with normal 0 bound every point's violation by their depth over their norm."""
    y = point.multipliers
    length = np.linalg.norm(np.concatenate(y) / roots)
    normal = system.normal(y)
    M, (m, n) = system.matrix, system.matrix.shape
    columns = np.hypot(np.sqrt(M.column_sums((M.values * roots[M.rows]) ** 2)), roots[m:])
    gap = abs(point.violation - system.depth(y, np.zeros(n)) / length)
    is_ray = np.abs(normal / columns).max() <= tuning.LEAST_VIOLATION_ACCURACY * length
    return bool(is_ray and gap <= max(tol, tuning.LEAST_VIOLATION_ACCURACY * point.violation))
