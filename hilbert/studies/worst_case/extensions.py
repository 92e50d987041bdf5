"""Sets and operators on ℝᵈ that take given values at given points.

Each is in its class everywhere, whatever the data. Inexact data only make it miss those values.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.shortcuts import unchecked
from hilbert.sets.base import ConvexSet
from hilbert.spaces.base import HilbertSpace
from hilbert.spaces.polytopes import nonnegative_least_squares
from hilbert.studies.worst_case.classes import Unknown
from hilbert.studies.worst_case.trace import Call

_RIDGE = 1e-13  # makes the weights of an extension unique
_MOST_CONTRACTIONS = 500
_PULL = 1e-7  # the share of the way to the centre by which a quasi-nonexpansive map errs


def resolvent_error(calls: Sequence[Call]) -> float:
    """A generous estimate of the relative error in the extensions' resolvents, for these calls.

    Each solves an equation, whose condition number magnifies the error that the ridge makes.
    """
    resolvents, condition = [call for call in calls if call.step], 1.0
    for call in resolvents:
        B, step = call.operator, call.step
        shortest = min(other.step for other in resolvents if other.operator is B)
        slope = B.high if B.is_lipschitz else B.low + 1 / shortest
        condition = max(condition, (1 + step * slope) / (1 + step * B.low))
    return 1e4 * _RIDGE * condition


class ConvexHull(ConvexSet):
    """The convex hull of the rows of ``vertices``."""

    def __init__(self, H: HilbertSpace, vertices: Array) -> None:
        super().__init__(H)
        self.vertices = vertices

    def project(self, x: Any) -> Array:
        offsets = (self.vertices - unchecked(self.space).take(x, "x")).T
        system = np.vstack([offsets / (abs(offsets).max() or 1.0), np.ones(len(self.vertices))])
        # Least squares with the sum of the weights as one more row gives a multiple of them.
        weights = nonnegative_least_squares(system, np.eye(len(system))[-1])
        return np.asarray(weights @ self.vertices / weights.sum())

    def support_function(self, u: Any) -> float:
        return float((self.vertices @ unchecked(self.space).take(u, "u")).max())


class Kirszbraun:
    """A nonexpansive map with given ``values``, exactly so at the first of the ``points``.

    It is the formula of Azagra, Le Gruyer and Mudarra (2021), for finitely many points.
    """

    def __init__(self, points: Array, values: Array) -> None:
        self._origin, self._size = points[0], abs(points - points[0]).max() or 1.0
        self._points, self._values = ((v - v[0]) / self._size for v in (points, values))
        self._hessian = self._points @ self._points.T + self._values @ self._values.T
        self._hessian += _RIDGE * np.eye(len(points))
        self._slack = ((self._points**2).sum(axis=1) - (self._values**2).sum(axis=1)) / 2
        self._shift = np.zeros_like(values[0])
        self._shift = values[0] - self(points[0])

    def __call__(self, x: Array) -> Array:
        linear = self._slack - 2 * self._points @ ((x - self._origin) / self._size)
        weights = _minimiser_on_simplex(self._hessian, linear)
        return np.asarray(self._shift + self._size * weights @ self._values)

    def solve(self, a: float, b: float, x: Array) -> Array:
        """The w with aw + bNw = x, for |b| < a."""
        # With that w written in terms of the weights, they solve a problem of the same kind.
        free = (x - b * self._shift) / a
        weights = _minimiser_on_simplex(
            self._hessian + 2 * b / a * self._points @ self._values.T,
            self._slack - 2 * self._points @ ((free - self._origin) / self._size),
        )
        w, change = free - b / a * self._size * weights @ self._values, np.inf
        # That method may end early for such a matrix. These steps contract, so they finish it.
        for _ in range(_MOST_CONTRACTIONS):
            following = (x - b * self(w)) / a
            w, change, before = following, float(np.linalg.norm(following - w)), change
            if not 1e-15 * np.linalg.norm(w) < change < before:
                break
        return np.asarray(w)


def _minimiser_on_simplex(hessian: Array, linear: Array) -> Array:
    """Of ½wᵀHw + lᵀw, by an active-set method; Hw + l stands for the gradient for any H."""
    weights, linear = np.zeros(len(linear)), linear - linear.min()
    weights[np.argmin(np.diag(hessian) / 2 + linear)] = 1.0
    for _ in range(10 * len(linear)):
        gradient = hessian @ weights + linear
        if weights[best := int(np.argmin(gradient))] or weights @ gradient - gradient[best] < 1e-15:
            break
        face = np.append(np.flatnonzero(weights), best)
        while True:
            system = np.pad(hessian[np.ix_(face, face)], (0, 1), constant_values=1.0)
            system[-1, -1] = 0.0
            target = np.linalg.solve(system, np.append(-linear[face], 1.0))[:-1]
            if target.min() >= 0:
                weights[face] = target
                break
            old, falling = weights[face], np.flatnonzero(target < 0)
            shares = old[falling] / (old[falling] - target[falling])
            weights[face] = np.maximum(old + shares.min() * (target - old), 0)
            weights[face[leaving := falling[np.argmin(shares)]]] = 0.0
            face = np.delete(face, leaving)
    return np.asarray(weights / weights.sum())


class DiscMap:
    """cI + rN for a nonexpansive N: a class with one condition and a Lipschitz constant."""

    def __init__(self, unknown: Unknown, points: Array, values: Array) -> None:
        self._centre, self._radius = unknown.centre(0.0), (unknown.high - unknown.low) / 2
        self._N = Kirszbraun(points, (values - self._centre * points) / self._radius)

    def __call__(self, x: Array, step: float = 0.0) -> Array:
        if step:
            return self._N.solve(1 + step * self._centre, step * self._radius, x)
        return self._centre * x + self._radius * self._N(x)


class SetValuedMap:
    """The resolvents of μI + B, where (I + τB)⁻¹ = (I + N)/2 for a nonexpansive N."""

    def __init__(self, strong: float, tau: float, points: Array, values: Array) -> None:
        self._strong, self._tau, moves = strong, tau, tau * (values - strong * points)
        self._N = Kirszbraun(points + moves, points - moves)

    def __call__(self, x: Array, step: float) -> Array:
        p, q = 1 + step * self._strong, step / self._tau
        w = self._N.solve((p + q) / 2, (p - q) / 2, x)
        return (w + self._N(w)) / 2


class AffineMap:
    def __init__(self, M: Array, point: Array, value: Array) -> None:
        self._M, self._point, self._value = M, point, value

    def __call__(self, x: Array, step: float = 0.0) -> Array:
        offset = x - self._point
        if not step:
            return self._value + self._M @ offset
        system = np.eye(len(x)) + step * self._M
        return self._point + np.linalg.solve(system, offset - step * self._value)


def into_class(unknown: Unknown, M: Array) -> Array:
    """M, moved toward a multiple of the identity until it meets the conditions."""
    centre = unknown.centre(0.0) * np.eye(len(M))
    for share in [0.0, *np.geomspace(1e-15, 1, 60)]:
        moved: Array = M + share * (centre - M)
        if all(np.linalg.eigvalsh(c.on_matrix(moved))[0] >= 0 for c in unknown.conditions):
            break
    return moved


class QuasiMap:
    """It moves x as the nearest known point was moved, as far as ρ allows. It is discontinuous.

    Every move leans a little toward q. So q is the only fixed point, and points that coincide in a
    worst case, which is then only a limit of instances, come apart and can have different values.
    """

    def __init__(self, unknown: Unknown, q: Array) -> None:
        self._share, self._points, self._moves = (1 - unknown.low) / 2, [q], [0.0 * q]

    def learn(self, x: Array, move: Array) -> None:
        self._points.append(x)
        self._moves.append(move)

    def __call__(self, x: Array) -> Array:
        nearest = int(np.argmin(np.linalg.norm(np.array(self._points) - x, axis=1)))
        centre = self._share * (self._points[0] - x)  # the moves allowed form a ball around it
        offset = self._moves[nearest] - centre
        radius, length = np.linalg.norm(centre), np.linalg.norm(offset)
        return x + centre + (1 - _PULL) * (offset if length <= radius else radius / length * offset)
