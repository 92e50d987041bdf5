"""Exact nearest points of small polyhedra, in orthonormal coordinates, by NNLS."""

from __future__ import annotations

import numpy as np

from hilbert._support.arguments import Array
from hilbert.spaces.metric import Metric


def _nnls(columns: Array, last_row: Array) -> Array:
    """The u ≥ 0 that minimises ‖columns·u‖² + (last_row·u − 1)²."""
    from scipy.optimize import nnls

    matrix = np.vstack([columns, last_row])
    if not np.isfinite(matrix).all():
        return np.full(len(last_row), np.nan)
    target = np.eye(1, len(matrix), len(matrix) - 1)[0]
    return np.asarray(nnls(matrix, target, maxiter=50 * sum(matrix.shape))[0], dtype=np.float64)


def least_distance(normals: Array, excess: Array) -> tuple[Array, bool]:
    """The shortest d with ⟨nᵢ, d⟩ + excessᵢ ≤ 0 for the unit columns nᵢ (Lawson and Hanson).

    Returns λ ≥ 0 with d = −Σλᵢnᵢ, and True. If d is too long for float64 to find, or there is
    none, returns a λ ≥ 0 for which Σλᵢnᵢ nearly vanishes while Σλᵢexcessᵢ > 0, and False.
    """
    scale = float(excess.max())
    if scale <= 0:
        return np.zeros(len(excess)), True
    for _ in range(3):
        levels = excess / scale
        sizes = np.maximum(np.abs(levels), 1.0)  # or very slack constraints would swamp the rest
        u = _nnls(normals / sizes, levels / sizes) / sizes
        length = float(np.linalg.norm(normals @ u))  # about scale / ‖d‖
        if not length > 1e-13 * u.sum():
            break
        if length > 1e-2:
            return scale * u * float(levels @ u) / length**2, True
        scale /= length
    return u, False


def nearest_in_hull(points: Array) -> Array:
    """The convex weights of the point nearest to 0 in the hull of the columns."""
    scale = float(np.linalg.norm(points, axis=0).min()) or 1.0
    u = _nnls(points / scale, np.ones(points.shape[1]))
    return np.asarray(u / u.sum())


def nearest_in_box(metric: Metric, v: Array, lower: Array, upper: Array) -> Array:
    """The projection onto a box under a full Gram matrix, where clipping is not enough."""
    if ((lower <= v) & (v <= upper)).all():
        return v
    faces = metric.whiten(metric.lift(np.eye(len(v))))
    lengths = np.linalg.norm(faces, axis=0)
    excess = np.concatenate([v - upper, lower - v]) / np.tile(lengths, 2)
    finite = excess != -np.inf
    normals = np.hstack([faces / lengths, -faces / lengths])[:, finite]
    multipliers, _ = least_distance(normals, excess[finite])
    return np.asarray(np.clip(v - metric.unwhiten(normals @ multipliers), lower, upper))
