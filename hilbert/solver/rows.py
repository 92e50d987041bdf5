"""Linear constraints as explicit rows, for as long as it is open whether an engine will run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hilbert._support.arguments import is_sparse
from hilbert._support.caching import cached_property
from hilbert._support.deadline import check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.operators.linear.base import LinearOperator, uncounted
from hilbert.operators.linear.matrix import Matrix
from hilbert.solver import tuning
from hilbert.solver.fill import has_full_factor
from hilbert.solver.iterates import Settings
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import HilbertSpace


class Rows:
    """Pieces that each say lower ≤ GLx ≤ upper. No matrix is made until it is asked for."""

    def __init__(self, space: HilbertSpace, pieces: Sequence[Piece], settings: Settings) -> None:
        self.space, self.pieces = space, pieces
        metric = unchecked(space).metric
        self.unknowns = metric.size if metric else math.inf
        has_rows = metric and all(piece.inequalities for piece in pieces)
        self.suits_an_engine = bool(has_rows) and not settings.is_exact

    @property
    def is_small_and_sparse(self) -> bool:
        """Whether an engine needs less time than a few steps."""
        is_small = self.suits_an_engine and self.is_sparse and self.entries <= tuning.FEW_ENTRIES
        return is_small and not self.full_order

    @property
    def has_equations(self) -> bool:
        """Whether the two bounds of some row are equal, unless it only fixes an unknown."""
        for piece in self.pieces:
            assert piece.inequalities
            G, lower, upper = piece.inequalities
            if (G is not None or not piece.is_bound) and np.count_nonzero(lower == upper):
                return True
        return False

    @property
    def is_banded(self) -> bool:
        """Whether each row ties a few neighbouring unknowns, as differences do."""
        if not (self.suits_an_engine and self.is_sparse and self.factors):
            return False
        return all(len(each) < 2 and all(map(_is_banded, each)) for each in self.factors)

    @cached_property
    def full_order(self) -> int:
        """The order of the full matrix that an engine would factorise as a sparse one, or 0."""
        matrices = (M for each in self.factors or [] for M in each)
        return max((min(M.shape) for M in matrices if has_full_factor(M)), default=0)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether the user gave a sparse matrix."""
        operators = (uncounted(p.operator) for p in self.pieces if p.operator is not None)
        return any(isinstance(L, Matrix) and is_sparse(_matrix(L)) for L in operators)

    @cached_property
    def factors(self) -> list[list[Any]] | None:
        """Each piece's matrices of G and L, less any identity; None if one is not explicit."""
        if not self.suits_an_engine:
            return None
        matrices, factors = dict[int, Any](), []
        for piece in self.pieces:
            assert piece.inequalities
            G = piece.inequalities[0]
            parts = [] if G is None and piece.is_bound else [G, piece.operator]
            parts = [part for part in parts if part is not None]
            for part in parts:
                if id(part) not in matrices:
                    check_deadline()
                    matrices[id(part)] = _matrix(part)
                if matrices[id(part)] is None:
                    return None
            factors.append([matrices[id(part)] for part in parts])
        return factors

    @cached_property
    def entries(self) -> float:
        """How many numbers the matrices store; infinite if there are no explicit matrices."""
        if self.factors is None:
            return math.inf
        return sum(matrix_algebra.entries(M) for matrices in self.factors for M in matrices)


def _is_banded(M: Any) -> bool:
    if not is_sparse(M) or M.nnz > tuning.NARROW_BAND * M.shape[0]:
        return not M.shape[0]
    M = M.tocsr()
    starts = M.indptr[:-1][M.indptr[:-1] < M.indptr[1:]]
    spans = np.maximum.reduceat(M.indices, starts) - np.minimum.reduceat(M.indices, starts)
    return bool(spans.max(initial=0) < tuning.NARROW_BAND)


def _matrix(part: Any) -> Any:
    return unchecked(part).matrix() if isinstance(part, LinearOperator) else part
