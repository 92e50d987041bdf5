"""Minimise ½xᵀPx over a linear system, by PIQP (Schwan, Jiang, Kuhn and Jones, 2023)."""

from __future__ import annotations

from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert.solver import tuning
from hilbert.solver.engines.entries import Entries
from hilbert.solver.engines.processes import call_in_child
from hilbert.solver.engines.system import LinearSystem, Multipliers
from hilbert.solver.engines.worker import call_piqp

# PIQP takes large multipliers, as those of a convex fit are, for a sign that there is no solution.
_NO_VERDICT = {"infeasibility_threshold": 1e30, "eps_primal_inf": 1e-30, "eps_dual_inf": 1e-30}
_MOST_ITERATIONS = 250  # its own default


def minimise(
    hessian: Array, system: LinearSystem, settings: dict[str, Any], deadline: float
) -> tuple[Array, Multipliers] | None:
    """PIQP's last iterate, whatever its status; ``hessian`` is P, or its diagonal."""
    if perf_counter() >= deadline:
        return None
    system = _without_far_bounds(system)
    lower, upper = system.row_lower, system.row_upper
    equal = lower == upper
    # PIQP prints a warning for a row that has no bound.
    unequal = ~equal & (np.isfinite(lower) | np.isfinite(upper))
    is_dense, work = _plan(system.matrix, hessian.ndim == 2)
    P, A, G = _matrices(hessian, system, (equal, unequal), is_dense)
    data = P, np.zeros(len(hessian)), A, lower[equal], G, lower[unequal], upper[unequal]
    if work <= tuning.BRIEF_WORK:  # it runs here, where only its iteration limit can stop it
        affordable = (deadline - perf_counter()) * tuning.WORK_A_SECOND / work
        settings = {"max_iter": int(min(max(affordable, 1), _MOST_ITERATIONS)), **settings}
    arguments = is_dense, (*data, system.lower, system.upper), _NO_VERDICT | settings
    found = None
    with suppress(RuntimeError, ValueError, MemoryError):
        found = (
            call_piqp(*arguments)
            if work <= tuning.BRIEF_WORK
            else call_in_child(arguments, deadline)
        )
    if found is None or not np.isfinite(np.concatenate(found)).all():
        return None
    rows = np.zeros(len(lower))
    x, rows[equal], rows[unequal], bounds = found
    return x, system.admissible(rows, bounds)


def _without_far_bounds(system: LinearSystem) -> LinearSystem:
    """They spoil PIQP's accuracy. Should one bind after all, the caller's check of x fails."""
    lower, upper = (
        np.append(system.lower, system.row_lower),
        np.append(system.upper, system.row_upper),
    )
    size, n = max(lower.max(), -upper.min(), 1.0), len(system.lower)
    far = min(tuning.IDLE_BOUND * size, tuning.PIQP_INFINITY)
    lower[lower <= -far], upper[upper >= far] = -np.inf, np.inf
    return LinearSystem(system.matrix, lower[:n], upper[:n], lower[n:], upper[n:])


def _matrices(
    hessian: Array, system: LinearSystem, groups: tuple[Any, ...], is_dense: bool
) -> list[Any]:
    """P, and each group of rows, in the column-major form that ``call_piqp`` takes."""
    n, parts = len(hessian), [system.matrix.selected(rows) for rows in groups]
    if is_dense:
        P = hessian if hessian.ndim == 2 else np.diag(hessian)
        return [np.asfortranarray(P), *(M.dense() for M in parts)]
    each = np.arange(n + 1, dtype=np.int32)
    upper = Entries.of(np.triu(hessian)).by_columns() if hessian.ndim == 2 else None
    return [
        (upper or (hessian, each[:-1], each), (n, n)),
        *((M.by_columns(), M.shape) for M in parts),
    ]


def forming_work(row_counts: Any, column_counts: Any) -> float:
    """The multiplications in the cheaper of MᵀM and MMᵀ."""
    return float(min(row_counts.dot(1.0 * row_counts), column_counts.dot(1.0 * column_counts)))


def _plan(M: Entries, has_full_hessian: bool) -> tuple[bool, float]:
    """Whether to factorise densely, and a generous estimate of an iteration's multiplications."""
    (m, n), count = M.shape, len(M.values)
    dense, least = n * n * (m + n / 3) / tuning.DENSE_SPEED, forming_work(*M.counts())
    if dense <= least + has_full_hessian * n**3 / 3:
        return True, dense
    work = tuning.WORK_AN_ENTRY * (count + m + n)
    # Eliminating the longer side first leaves at worst a full matrix on the shorter.
    full = (m + n if has_full_hessian else min(m, n)) ** 3 / 3 + min(m, n) * count
    if work <= tuning.BRIEF_WORK < work + full and not has_full_hessian:
        # Banded and staircase matrices come in a good order, with each row after its last column.
        last = np.zeros(m, np.intp)
        np.maximum.at(last, M.rows, M.columns)
        full = _envelope_work(M, np.append(2 * last + 1, 2 * np.arange(n)).argsort(kind="stable"))
        if work + full > tuning.BRIEF_WORK:
            full = _envelope_work(M, _cuthill_mckee(M))
    return False, work + full


def _cuthill_mckee(M: Entries) -> Any:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    m, n = M.shape
    ends = np.append(M.rows, m + M.columns), np.append(m + M.columns, M.rows)
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(m + n, m + n))
    return reverse_cuthill_mckee(graph, symmetric_mode=True)


def _envelope_work(M: Entries, order: Any) -> float:
    """The cost of eliminating the rows and columns in an order. PIQP's own seldom costs more."""
    position = np.empty(len(order), np.intp)
    position[order] = np.arange(len(order))
    first, columns = position.copy(), M.shape[0] + M.columns
    np.minimum.at(first, M.rows, position[columns])
    np.minimum.at(first, columns, position[M.rows])
    fronts = np.cumsum(np.bincount(first, minlength=len(order)) - 1.0)
    return float(fronts @ fronts) / 2
