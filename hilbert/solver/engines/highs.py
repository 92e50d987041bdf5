"""A solution of a linear system, or a Farkas ray, by HiGHS (Huangfu and Hall, 2018)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from threading import Event
from time import perf_counter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hilbert._support.arguments import Array
from hilbert.solver import tuning
from hilbert.solver.engines.scaling import geometric_scaling, suits_as_given
from hilbert.solver.engines.system import LinearSystem, Multipliers, length
from hilbert.solver.engines.waiting import wait_for

# Presolve's rule 10, the search for dependent equations, can take minutes and heeds no interrupt.
_ALWAYS = {"output_flag": False, "presolve_rule_off": 1 << 10}
_idle: list[Any] = []  # making an instance, and freeing it, take as long as a small run

_Answer: TypeAlias = tuple[Array | None, Array | None]  # a point, or row multipliers


class Verdict(NamedTuple):
    """A solution ``x``, or else a ``ray``: multipliers with normal 0 and positive depth."""

    x: Array | None = None
    ray: Multipliers | None = None


def decide(system: LinearSystem, tol: float = 1e-6, deadline: float = math.inf) -> Verdict | None:
    """A point whose violation is at most ``tol`` or mere rounding, or a ray.

    A ray shows that there is no exact solution. There may still be a point within ``tol``.
    """
    with np.errstate(all="ignore"):
        start = system.clipped(np.zeros(len(system.lower)))
        excess = system.excess(start)[0]
        if length(excess) <= tol:
            return Verdict(start)
        # HiGHS gives no ray for a row that has no entries.
        empty = np.where(system.matrix.counts()[0], 0.0, excess)
        if np.count_nonzero(empty):
            return Verdict(ray=Multipliers(empty, np.zeros(len(start))))
        default: dict[str, Any] = {
            "presolve": "on" if len(excess) >= tuning.PRESOLVED_FROM else "off"
        }
        for scaled, rows, columns in _scalings(system, excess):
            tightest, loosest = tuning.HIGHS_ACCURACIES
            accuracy = min(max(tuning.TOL_SHARE * tol * float(np.min(rows)), tightest), loosest)
            for options in (default, *tuning.HIGHS_FALLBACKS):
                if perf_counter() >= deadline:
                    return None
                x, y = _run(scaled, {"primal_feasibility_tolerance": accuracy, **options}, deadline)
                if x is not None:
                    x = system.clipped(columns * x)
                    violation = system.violation(x)
                    if violation <= tol or violation <= system.rounding(x) < math.inf:
                        return Verdict(x)
                if y is not None and (ray := _checked_ray(scaled, y)):
                    return Verdict(ray=Multipliers(rows * ray.rows, ray.bounds / columns))
    return None


def _scalings(system: LinearSystem, excess: Array) -> Iterator[tuple[LinearSystem, Any, Any]]:
    """The system as it is, if HiGHS's absolute thresholds suit it; then in units near 1."""
    if suits_as_given(np.abs(system.matrix.values), np.abs(excess).max()):
        yield system, 1.0, 1.0
    rows, columns = geometric_scaling(system, excess)
    yield system.changed(np.zeros(len(columns)), rows, columns), rows, columns


def _checked_ray(system: LinearSystem, y: Array) -> Multipliers | None:
    """Complete row multipliers by those of the bounds, if the two make a ray."""
    zero = np.zeros(len(system.lower))
    y = system.admissible(y, zero).rows
    combined = system.matrix.transposed_times(y)
    ray = system.admissible(y, -combined)
    terms = np.abs(system.matrix.values * y[system.matrix.rows]).max(initial=0.0)
    cancels = np.abs(combined + ray.bounds).max() <= tuning.ROUGH_RAY * terms
    return ray if cancels and system.depth(ray, zero) > 0 else None


def _run(system: LinearSystem, options: dict[str, Any], deadline: float) -> _Answer:
    """A long run goes on a thread, since HiGHS swallows a KeyboardInterrupt in a callback."""
    import highspy

    new: Any = highspy.Highs
    if len(system.matrix.values) <= tuning.BRIEF_ENTRIES:
        soon = min(deadline, perf_counter() + tuning.BRIEF_TIME)
        try:
            highs = _idle.pop()
        except IndexError:
            highs = new()
        answer = _solve(highs, system, options, soon)
        if highs.getRunTime() < tuning.MOST_IDLE_CLOCK:
            highs.clear()
            _idle.append(highs)
        if any(part is not None for part in answer) or not soon < perf_counter() < deadline:
            return answer
    cancelled = Event()

    def interrupt(event: Any) -> None:
        if cancelled.is_set():
            event.interrupt()

    def job() -> _Answer:
        highs = new()
        highs.cbSimplexInterrupt.subscribe(interrupt)
        highs.cbIpmInterrupt.subscribe(interrupt)
        try:
            return _solve(highs, system, options, deadline)
        finally:
            highs.resetGlobalScheduler(False)  # or the thread's end can deadlock on Windows

    return wait_for(job, cancelled.set, deadline) or (None, None)


def _solve(highs: Any, system: LinearSystem, options: dict[str, Any], deadline: float) -> _Answer:
    from highspy import HighsModelStatus, HighsStatus, MatrixFormat, ObjSense

    left = highs.getRunTime() + max(deadline - perf_counter(), 0.0)  # its clock counts every run
    for name, value in {**_ALWAYS, "time_limit": left, **options}.items():
        highs.setOptionValue(name, value)
    (values, rows, starts), (m, n) = system.matrix.by_columns(), system.matrix.shape
    form = n, m, len(values), int(MatrixFormat.kColwise), int(ObjSense.kMinimize), 0.0, np.zeros(n)
    bounds = system.lower, system.upper, system.row_lower, system.row_upper
    entries, continuous = (starts, rows, values), np.zeros(n, np.int32)
    with suppress(RuntimeError, ValueError, MemoryError):
        if highs.passModel(*form, *bounds, *entries, continuous) != HighsStatus.kError:
            highs.run()
        if highs.getModelStatus() == HighsModelStatus.kOptimal:
            return np.array(highs.getSolution().col_value), None
        if highs.getModelStatus() == HighsModelStatus.kInfeasible:
            # If presolve gave the verdict, this solves again without it.
            _, exists, ray = highs.getDualRay()
            return None, -np.array(ray) if exists else None
    return None, None
