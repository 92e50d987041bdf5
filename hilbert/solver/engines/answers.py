"""Turn what the engines find into iterates and evidence, judged by the pieces themselves."""

from __future__ import annotations

import numpy as np

from hilbert._support.deadline import DEADLINE, check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.engines.assembly import Assembly, assembled, coordinates_of
from hilbert.solver.engines.highs import decide
from hilbert.solver.engines.least_violation import least_violation
from hilbert.solver.engines.nearest import nearest_point
from hilbert.solver.engines.system import Multipliers
from hilbert.solver.evidence.certificates import far_evidence, proof
from hilbert.solver.evidence.statement import Evidence
from hilbert.solver.feasibility import minimise_penalty
from hilbert.solver.iterates import Iterates, Progress, Settings
from hilbert.solver.penalty import least_violation as by_descent
from hilbert.solver.pieces import residual
from hilbert.solver.rows import Rows
from hilbert.solver.verdict import doubt
from hilbert.spaces.base import Element


def decided(rows: Rows, start: Element, settings: Settings) -> Iterates | None:
    """The rest of a run, if HiGHS finds a solution or a ray that holds up."""
    if (assembly := assembled(rows)) is None:
        return None
    H, tol, system = unchecked(rows.space), settings.tol, assembly.system
    verdict = decide(system, tol, DEADLINE.get())
    check_deadline()
    if verdict and verdict.x is not None:
        return _from_solution(rows, H.unflatten(verdict.x), settings, "HiGHS")
    least = least_violation(system, 1.0, assembly.bound_weights, tol, DEADLINE.get())
    check_deadline()
    x, name = (H.unflatten(least.x), "HiGHS and PIQP") if least else (start, "HiGHS")
    for ray in (verdict and verdict.ray, least and least.multipliers):
        if ray and (evidence := _evidence(rows, assembly, ray, x)):
            settings.announce(name)
            is_least = least is not None and assembly.measures_distances
            return _from_conflict(rows, evidence, start, settings, is_least)
    if least and residual(rows.pieces, x) <= tol:
        return _from_solution(rows, x, settings, name)
    return None


def nearest_by_piqp(rows: Rows, anchor: Element, tol: float) -> Progress | None:
    """A point whose distance from the anchor is within tol of its multipliers' lower bound."""
    if (assembly := assembled(rows)) is None:
        return None
    H, metric = unchecked(rows.space), coordinates_of(rows.space)
    found = nearest_point(assembly.system, H.flatten(anchor), metric, tol, DEADLINE.get())
    check_deadline()
    if found is None:
        return None
    x = H.unflatten(found.x)
    violation, gap = residual(rows.pieces, x), abs(H.norm(x - anchor) - found.lower_bound)
    return Progress(x, violation, violation <= tol, gap=gap)


def _from_solution(rows: Rows, x: Element, settings: Settings, name: str) -> Iterates | None:
    """A vertex may be so far out that rounding hides its violation; then it is of no use."""
    if settings.tol and doubt(rows.space, rows.pieces, x, settings.tol):
        return None

    def steps() -> Iterates:
        settings.announce(name)
        yield Progress(x, residual(rows.pieces, x))
        settings.announce(f"{name}, then QuasiNewton")
        return (yield from minimise_penalty(rows.space, rows.pieces, x, settings))

    return steps()


def _from_conflict(
    rows: Rows, evidence: Evidence, start: Element, settings: Settings, is_least: bool
) -> Iterates:
    x = evidence.center
    yield Progress(x, residual(rows.pieces, x), evidence=evidence)
    if is_least:
        return evidence
    steps = by_descent.least_violation(rows.space, rows.pieces, evidence, [start], settings)
    return (yield from steps)


def _evidence(rows: Rows, assembly: Assembly, ray: Multipliers, x: Element) -> Evidence | None:
    """The engines take a thin wedge for a conflict, so a ray that is no proof must cancel fully."""
    space, system, metric = rows.space, assembly.system, coordinates_of(rows.space)
    M, cuts, total = system.matrix, assembly.cuts(ray, x), metric.lift(system.normal(ray))
    terms = metric.lift(M.column_sums(np.abs(M.values * ray.rows[M.rows])))
    left, size = (np.linalg.norm(metric.whiten(v)) for v in (total, terms))
    found = proof(space, rows.pieces, cuts, unchecked(space).unflatten(total), x)
    return found or (far_evidence(space, cuts, x) if left <= tuning.RAY_CANCELLED * size else None)
