"""The peers' solvers, each at its best fair setting.

An iterative peer is first run with the outside residual checked at every step, to count the steps
it needs. Then exactly that many are timed, so it is not charged for any stopping test.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from benchmarks.problems import Instance, Shape

TOL = 1e-6
Watch = Callable[[np.ndarray], None] | None
Solver = Callable[[], np.ndarray]


def squared_norm(A: Any) -> float:
    """By power steps, to the two digits that a step size needs; cheaper than ARPACK."""
    v, last = np.random.default_rng(0).standard_normal(A.shape[1]), 0.0
    while True:
        v = A.T @ (A @ (v / np.linalg.norm(v)))
        if (size := float(np.linalg.norm(v))) <= 1.003 * last:
            return size
        last = size


def suppy_set(shape: Shape, size: int) -> Any:
    from suppy import projections

    first = np.broadcast_to(shape.first, size).copy()
    if shape.kind == "ball":
        return projections.BallProjection(first, shape.second)
    if shape.kind == "box":
        return projections.BoxProjection(first, np.broadcast_to(shape.second, size).copy())
    return projections.CustomProjection(shape.project)


def suppy_cq(problem: Instance, steps: int, watch: Watch = None) -> np.ndarray:
    from suppy.feasibility import CQAlgorithm

    (m, n), step = problem.A.shape, 1.9 / squared_norm(problem.A)
    solver = CQAlgorithm(problem.A, suppy_set(problem.C, n), suppy_set(problem.Q, m), step)
    x = np.zeros(n)
    for _ in range(steps):
        x = solver.step(x)
        x = x[0] if isinstance(x, tuple) else x
        if watch:
            watch(x)
    return x


def pyproximal_fista(problem: Instance, steps: int, watch: Watch = None) -> np.ndarray:
    import pyproximal

    A, transposed = problem.A, problem.A.T

    class Distance(pyproximal.ProxOperator):
        def __call__(self, x: np.ndarray) -> float:
            return 0.0  # only printed

        def grad(self, x: np.ndarray) -> np.ndarray:
            y = A @ x
            return transposed @ (y - problem.Q.project(y))

    class Indicator(Distance):
        # A sort, since PyProximal's own ℓ¹ projection bisects: slower, and not exact enough.
        def prox(self, x: np.ndarray, tau: float) -> np.ndarray:
            return problem.C.project(x)

    return pyproximal.optimization.primal.ProximalGradient(
        Distance(None, True),
        Indicator(None, False),
        np.zeros(A.shape[1]),
        tau=1 / squared_norm(A),
        niter=steps,
        acceleration="fista",
        callback=watch,
    )


class _Finished(Exception):
    pass


def rehearsed(method: Callable[..., np.ndarray], problem: Instance, limit: float) -> Solver | None:
    """The method with as many steps as it needs; None if they take over ``limit`` seconds."""
    method(problem, 1)  # its import must not count against the limit
    steps, spent, is_solved, resumed = 0, 0.0, False, time.perf_counter()

    def watch(x: np.ndarray) -> None:
        nonlocal steps, spent, is_solved, resumed
        steps, spent = steps + 1, spent + time.perf_counter() - resumed
        is_solved = problem.residual(x) <= TOL
        if is_solved or spent > limit:
            raise _Finished
        resumed = time.perf_counter()

    with suppress(_Finished):
        method(problem, 10**7, watch)
    return partial(method, problem, steps) if is_solved else None


def cvxpy_solve(
    problem: Instance, solver: str, *, nearest: bool = False, **options: Any
) -> np.ndarray:
    import cvxpy

    def constraints(shape: Shape, v: Any) -> list[Any]:
        if shape.kind != "box":
            return [cvxpy.norm(v - shape.first, 1 if shape.kind == "l1" else 2) <= shape.second]
        lower, upper = (np.broadcast_to(bound, v.shape) for bound in (shape.first, shape.second))
        low, high = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        return [v[low] >= lower[low]] * bool(low.size) + [v[high] <= upper[high]] * bool(high.size)

    x = cvxpy.Variable(problem.A.shape[1])
    objective = cvxpy.Minimize(cvxpy.norm(x) if nearest else 0)
    program = cvxpy.Problem(
        objective, constraints(problem.C, x) + constraints(problem.Q, problem.A @ x)
    )
    with suppress(cvxpy.SolverError), warnings.catch_warnings(action="ignore"):
        program.solve(solver=solver, **options)
    return np.full(x.shape, np.nan) if x.value is None else x.value


def conic(solver: str, problem: Instance, limit: float) -> Solver | None:
    """The solver at the loosest of its tolerances that reaches the residual."""
    settings: list[dict[str, Any]] = [{"time_limit": limit}]
    if solver == "SCS":
        settings = [{"eps": eps, "time_limit_secs": limit} for eps in (1e-4, 1e-6, 1e-8, 1e-10)]
    for options in settings:
        run, start = partial(cvxpy_solve, problem, solver, **options), time.perf_counter()
        is_solved = problem.residual(run()) <= TOL
        if time.perf_counter() - start > limit:
            return None
        if is_solved:
            return run
    return None


PEERS: dict[str, Callable[[Instance, float], Solver | None]] = {
    "SupPy CQ": partial(rehearsed, suppy_cq),
    "PyProximal FISTA": partial(rehearsed, pyproximal_fista),
    "Clarabel": partial(conic, "CLARABEL"),
    "SCS": partial(conic, "SCS"),
}
