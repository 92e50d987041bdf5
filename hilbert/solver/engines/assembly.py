"""Stack the pieces' rows into one system, and read its multipliers as the pieces' cuts."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from hilbert._support.arguments import EPS, Array, is_sparse
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.solver import tuning
from hilbert.solver.engines.entries import Entries
from hilbert.solver.engines.quadratic import forming_work
from hilbert.solver.engines.system import LinearSystem, Multipliers
from hilbert.solver.pieces import Cut, Piece
from hilbert.solver.rows import Rows
from hilbert.spaces.base import Element, HilbertSpace, metric_of
from hilbert.spaces.metric import Metric
from hilbert.spaces.product import Product, block_slices


class _Part(NamedTuple):
    """Where a piece stands among the rows or the bounds, and what its rows were multiplied by."""

    piece: Piece
    G: Any
    is_bounds: bool
    place: slice
    scale: Any


class Assembly(NamedTuple):
    """The rows are scaled so that each one's violation is a weighted distance."""

    system: LinearSystem
    parts: list[_Part]

    @property
    def measures_distances(self) -> bool:
        """Whether each piece's rows are orthogonal, so that their violations add up to its own."""
        return all(
            part.piece.is_separable if part.G is None else part.G.shape[0] <= 1
            for part in self.parts
        )

    @property
    def bound_weights(self) -> Array:
        weights = np.ones(len(self.system.lower))
        for part in self.parts:
            if part.is_bounds:
                weights[part.place] = part.scale**2
        return weights

    def cuts(self, multipliers: Multipliers, x: Element) -> list[Cut]:
        """For each piece, the multipliers' combination of its rows, as a cut made at x."""
        cuts = []
        for piece, G, is_bounds, place, scale in self.parts:
            y = multipliers.bounds[place] if is_bounds else scale * multipliers.rows[place]
            if y.any():
                normal = coordinates_of(piece.space).lift(y if G is None else G.T @ y)
                normal = unchecked(piece.space).unflatten(normal)
                cuts.append(Cut(piece, normal, _offset(y, piece), EPS, piece.image(x)))
        return cuts


def _offset(y: Array, piece: Piece) -> float:
    assert piece.inequalities
    _, lower, upper = piece.inequalities
    return float(y @ np.where(y > 0, upper, np.where(y < 0, lower, 0.0)))


def coordinates_of(space: HilbertSpace) -> Metric:
    return metric_of(space, "an engine", "pass a method")


def assembled(rows: Rows) -> Assembly | None:
    """None if there is no explicit matrix, or it is too dense for the engines."""
    if rows.factors is None:
        return None
    n = coordinates_of(rows.space).size
    blocks = block_slices(rows.space) if isinstance(rows.space, Product) else []
    lower, upper, is_taken = np.full(n, -np.inf), np.full(n, np.inf), np.zeros(n, bool)
    parts, stack, count = [], [], 0
    for piece, factors in zip(rows.pieces, rows.factors, strict=True):
        assert piece.inequalities
        G, low, high = piece.inequalities
        G = None if G is None else factors[0]
        scale = piece.weight * _row_scale(G, coordinates_of(piece.space))
        if not factors:
            place = slice(0, n) if piece.block is None else blocks[piece.block]
            if not np.count_nonzero(is_taken[place]):
                lower[place], upper[place], is_taken[place] = low, high, True
                parts.append(_Part(piece, G, True, place, scale))
                continue
            factors = [scipy.sparse.eye_array(len(low), n, k=place.start, format="csr")]
        if (M := reduce(matrix_algebra.multiply, factors)) is None:
            return None
        parts.append(_Part(piece, G, False, slice(count, count := count + len(low)), scale))
        M = matrix_algebra.scaled(M, scale) if np.count_nonzero(scale != 1) else M
        stack.append((M, scale * low, scale * high))
    if not count:
        return None
    matrices, lows, highs = zip(*stack, strict=True)
    if _is_dear(matrix := _stacked(matrices)):
        return None
    row_bounds = np.concatenate(lows), np.concatenate(highs)
    return Assembly(LinearSystem(Entries.of(matrix), lower, upper, *row_bounds), parts)


def _is_dear(matrix: Any) -> bool:
    if matrix_algebra.entries(matrix) * min(matrix.shape) <= tuning.MOST_ENGINE_WORK:
        return False
    M = scipy.sparse.csr_array(matrix)
    return forming_work(np.diff(M.indptr), np.bincount(M.indices)) > tuning.MOST_ENGINE_WORK


def _row_scale(G: Any, metric: Metric) -> Array:
    """The reciprocals of the rows' norms as functionals; roughly so under a full Gram matrix."""
    if G is None:
        return np.sqrt(metric.diagonal())
    if G.shape[0] == 1:
        squares = np.square(metric.whiten(metric.lift(matrix_algebra.dense(G).T))).sum(axis=0)
    else:
        squares = matrix_algebra.squared(G) @ (1 / metric.diagonal())
    return np.asarray(np.where(squares > 0, squares, 1.0) ** -0.5)


def _stacked(matrices: tuple[Any, ...]) -> Any:
    if len(matrices) == 1:
        return matrices[0]
    if not any(map(is_sparse, matrices)):
        return np.vstack(matrices)
    return scipy.sparse.vstack(list(map(scipy.sparse.csr_array, matrices)), format="csr")
