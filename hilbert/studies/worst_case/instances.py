"""Concrete problems made from the vectors of a formal run, and run by the ordinary ``solve``."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.errors import ConditionWarning
from hilbert.operators.linear.matrix import Matrix
from hilbert.problems.base import Problem
from hilbert.run.entry_points import solve
from hilbert.run.result import Result
from hilbert.spaces.base import Element
from hilbert.spaces.euclidean import Euclidean
from hilbert.studies.worst_case import extensions
from hilbert.studies.worst_case.any_space import AnyMap, AnySpace
from hilbert.studies.worst_case.classes import Unknown
from hilbert.studies.worst_case.formal_run import FormalRun, Request, blocks_of, joined
from hilbert.studies.worst_case.low_rank import Vectors, needs_matrix
from hilbert.studies.worst_case.substitution import substituted
from hilbert.studies.worst_case.vectors import Refusal

_TIGHT = 5e-5
_OTHER = (
    "it takes other steps on arrays than on formal vectors. Random numbers, a state kept between "
    "runs, and changing in place a vector that has a second name all do that; seed the numbers "
    "within the method, and write x = x + v for x += v"
)


class Instance(NamedTuple):
    problem: Problem
    x0: Element
    solution: Element


def run_on(request: Request, instance: Instance, record: str | None = None) -> Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConditionWarning)
        return solve(
            instance.problem,
            instance.x0,
            method=request.method,
            tol=None,
            max_iter=request.steps,
            record=record,
            progress=False,
        )


def outcome(request: Request, instance: Instance) -> float:
    """What the request measures, on a concrete problem."""
    result = run_on(request, instance)
    if request.measure == "distance":
        return instance.problem.space.distance(result.x, instance.solution)
    return float(
        result.residual if request.measure == "residual" else min(result.history["residual"])
    )


def attaining(
    request: Request, run: FormalRun, candidates: Iterable[Vectors], bound: float, unit: float
) -> Instance | None:
    """The first that is a true instance and comes to the bound. ``unit`` is a typical outcome."""
    slack = _TIGHT * (bound or min(unit, 1.0))
    for vectors in candidates:
        problem, x0, solution = instance = _Rebuilt(run, vectors).instance(request.problem)
        if (
            problem.space.distance(x0, solution) <= 1
            and problem.space.norm(solution) <= request.solution_norm
            and problem.residual(solution) <= 1e-3 * slack
        ):
            if abs((attained := outcome(request, instance)) - bound) <= slack:
                return instance
            if attained > bound * (1 + extensions.resolvent_error(run.trace.calls)):
                raise Refusal(
                    f"a run on arrays comes to {attained:.6g}, over {bound:.6g}: {_OTHER}"
                )
    return None


def can_be_rebuilt(request: Request, run: FormalRun, sizes: Array) -> bool:
    """Run the method on a random instance, and refuse it if it leaves the formal run's path."""
    rng, trace = np.random.default_rng(0), run.trace
    basis = sizes[:, None] * rng.standard_normal((len(sizes), 3))
    basis[: run.first_of_start] = 0.0  # x* is the origin
    matrices = {A: A.high * rng.uniform(-1, 1, (3, 3)) for A in trace.operators if needs_matrix(A)}
    rebuilt = _Rebuilt(run, Vectors(basis, matrices))
    try:
        found = blocks_of(run_on(request, rebuilt.instance(request.problem)).x)
    except Exception:  # formal objects lie beyond the problem's own attributes
        return False
    for x, formal in zip(found, run.iterates[-1], strict=True):
        size = sum(abs(c) * np.linalg.norm(rebuilt.basis[i]) for i, c in formal.terms.items())
        if not np.linalg.norm(x - formal.value(rebuilt.basis)) <= 1e-5 * (size + 1e-4):
            raise Refusal(_OTHER)
    return True


class _Rebuilt:
    """The operators that extend some vectors. ``basis`` is what the run then comes to with them."""

    def __init__(self, run: FormalRun, vectors: Vectors) -> None:
        self._run, self._vectors, self._space = run, vectors, Euclidean(vectors.basis.shape[1])
        self._made: dict[Unknown, Any] = {}
        self.basis = basis = vectors.basis.copy()
        for call in run.trace.calls[run.trace.at_solution :]:
            made, x = self._operator(call.operator), call.argument.value(basis)
            if isinstance(made, extensions.QuasiMap):
                made.learn(x, (call.y - call.x).value(vectors.basis))
            function = self._function(call.operator, call.is_adjoint)
            result = function(x, call.step) if call.step else function(x)
            basis[call.new] += (result - call.result.value(basis)) / call.result.terms[call.new]

    def instance(self, formal: Problem) -> Instance:
        problem = substituted(formal, self._concrete)
        points = self._run.start, self._run.solution
        x0, solution = (joined(problem.space, (v.value(self.basis) for v in x)) for x in points)
        return Instance(problem, x0, solution)

    def _concrete(self, formal: Any) -> Any:
        if isinstance(formal, AnyMap):
            return self._function(formal.unknown, formal.is_adjoint)
        return self._space if isinstance(formal, AnySpace) else self._operator(formal._unknown)

    def _function(self, unknown: Unknown, is_adjoint: bool) -> Any:
        made = self._operator(unknown)
        return made.project if unknown.kind == "set" else made.apply_adjoint if is_adjoint else made

    def _operator(self, unknown: Unknown) -> Any:
        if unknown not in self._made:
            self._made[unknown] = self._extension(unknown)
        return self._made[unknown]

    def _extension(self, unknown: Unknown) -> Any:
        H, calls, basis = self._space, self._run.trace.calls_of(unknown), self._vectors.basis
        points = np.array([call.x.value(basis) for call in calls] or [H.zero()])
        values = np.array([call.y.value(basis) for call in calls] or [H.zero()])
        if unknown.kind == "set":
            return extensions.ConvexHull(H, values)
        if unknown.kind == "quasi-nonexpansive":
            fixed = next((i for i, call in enumerate(calls) if call.x.is_same(call.y)), 0)
            return extensions.QuasiMap(unknown, points[fixed])
        if needs_matrix(unknown):
            M = self._vectors.matrices.get(unknown, unknown.high * np.eye(basis.shape[1]))
            M = extensions.into_class(unknown, M)
            if unknown.kind != "linear":
                return extensions.AffineMap(M, points[0], values[0])
            return BoundedMatrix(M, H, unknown.high)
        if unknown.is_lipschitz:
            return extensions.DiscMap(unknown, points, values)
        step = max((call.step for call in calls), default=1.0)
        return extensions.SetValuedMap(unknown.low, step / (1 + step * unknown.low), points, values)


class BoundedMatrix(Matrix):
    """Default steps are set from the norm, so it reports the bound that was stated for it."""

    def __init__(self, M: Array, H: Euclidean, bound: float) -> None:
        super().__init__(M, H, H)
        self._stated = bound

    def norm(self) -> float:
        return self._stated
