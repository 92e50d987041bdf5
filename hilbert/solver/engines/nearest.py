"""The solution of a linear system that is nearest to an anchor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hilbert._support.arguments import EPS, Array
from hilbert.solver import tuning
from hilbert.solver.engines.quadratic import minimise
from hilbert.solver.engines.scaling import is_moderate, power_of_two, row_lengths
from hilbert.solver.engines.system import LinearSystem, Multipliers, length
from hilbert.spaces.metric import Metric


class Nearest(NamedTuple):
    """The point; multipliers whose normal is G(anchor − x); and their bound on the distance."""

    x: Array
    multipliers: Multipliers
    lower_bound: float


def nearest_point(
    system: LinearSystem,
    anchor: Array,
    metric: Metric | None = None,
    tol: float = 1e-6,
    deadline: float = math.inf,
) -> Nearest | None:
    """A point whose violation, and duality gap in distance, are at most ``tol`` or mere rounding.

    The distance is that of ``metric``, and the violation is Euclidean.
    """
    metric = metric or Metric(len(anchor))
    with np.errstate(all="ignore"):
        excess = system.excess(anchor)
        if not any(map(np.count_nonzero, excess)):
            return Nearest(anchor.copy(), Multipliers(*excess), 0.0)
        columns = 1 / power_of_two(np.sqrt(metric.diagonal()))
        lengths = row_lengths(system, columns)
        combined = Multipliers(excess[0] / lengths**2, excess[1] / columns**2)
        least = _lower_bound(system, combined, anchor, metric)
        if not 0 < least < math.inf:  # the violated constraints contradict one another
            return None
        # In the new units the distance is at least about 1, and the objective is divided by unit².
        unit = float(power_of_two(least))
        hessian = metric.diagonal() * columns**2
        if metric.root is not None:
            hessian = (metric.root * columns).T @ (metric.root * columns)
        for rows, attempt in _attempts(system, lengths):
            scaled = system.changed(anchor, rows / unit, columns * unit)
            stretch = unit * max(columns.max(), 1 / rows.min(initial=math.inf))
            tightest, loosest = tuning.PIQP_ACCURACIES
            settings = {
                "eps_abs": min(max(tuning.TOL_SHARE * tol / stretch, tightest), loosest),
                "eps_duality_gap_abs": min(tuning.GAP_SHARE * tol / unit, loosest),
            }
            if found := minimise(hessian, scaled, settings | attempt, deadline):
                step, (y, z) = found
                x = system.clipped(anchor + unit * columns * step)
                multipliers = Multipliers(unit * rows * y, unit * z / columns)
                point = Nearest(x, multipliers, _lower_bound(system, multipliers, anchor, metric))
                if _is_accurate(point, system, lengths, anchor, metric, tol):
                    return point
                if point.lower_bound > tuning.DIVERGED * length(metric.whiten(x - anchor)):
                    break
    return None


def _attempts(system: LinearSystem, lengths: Array) -> Iterator[tuple[Array, dict[str, float]]]:
    """Factors for the rows, and PIQP's settings.

    PIQP has one tolerance for violations and for stationarity, and stationarity often cannot reach
    what the violations need. The inequalities of a cone, as in a shape constraint, are magnified,
    which leaves their violations at the level of rounding. Other rows then converge too slowly.
    """
    unit_rows, (first, *later) = 1 / power_of_two(lengths), tuning.NEAREST_ATTEMPTS
    bounds = np.array([system.row_lower, system.row_upper])
    if (bounds[0] < bounds[1]).all() and not bounds[np.isfinite(bounds)].any():
        yield tuning.MAGNIFICATION * unit_rows, first | {"eps_rel": EPS / 2}
    # Violations are judged in the rows' own units, so those are kept if they can be.
    yield np.ones(len(lengths)) if is_moderate(lengths) else unit_rows, first
    yield from ((unit_rows, settings) for settings in later)


def _lower_bound(
    system: LinearSystem, multipliers: Multipliers, anchor: Array, metric: Metric
) -> float:
    """The anchor's distance from the multipliers' half-space, which holds every solution."""
    size = length(metric.whiten(metric.lift(system.normal(multipliers))))
    return max(system.depth(multipliers, anchor) / size, 0.0) if size else 0.0


def _is_accurate(
    point: Nearest, system: LinearSystem, lengths: Array, anchor: Array, metric: Metric, tol: float
) -> bool:
    distance = length(metric.whiten(point.x - anchor))
    size = distance + length(metric.whiten(anchor))
    if not abs(distance - point.lower_bound) <= max(tol, tuning.GAP_ROUNDING * size):
        return False
    of_rows, of_bounds = system.excess(point.x)
    # A short row can be all but met far from where it holds.
    if np.abs(of_rows / lengths).max(initial=0.0) > tuning.NEAR * tol + tuning.ROUNDING * size:
        return False
    violation = math.hypot(length(of_rows), length(of_bounds))
    return violation <= tol or violation <= system.rounding(np.abs(point.x) + np.abs(anchor))
