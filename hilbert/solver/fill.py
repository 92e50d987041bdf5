"""Foresee how many entries the factor of a sparse matrix will have."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbert._support.arguments import is_sparse
from hilbert.operators.linear import matrix_algebra
from hilbert.solver import tuning


def envelope(B: Any) -> float:
    """The fill of BᵀB in a banded ordering, which minimum degree all but always beats."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = abs(B)
    product = (pattern.T @ pattern).tocsr()
    product = (product + matrix_algebra.diagonal(np.ones(B.shape[1]))).tocsr()
    place = np.argsort(reverse_cuthill_mckee(product, symmetric_mode=True))
    return float((place - np.minimum.reduceat(place[product.indices], product.indptr[:-1])).sum())


def has_full_factor(M: Any) -> bool:
    """Whether a sparse matrix, like a random one, has no structure that an ordering could use.

    Long rows and columns widen the envelope far more than the factor. So the few dense ones are
    set aside, and the envelope is believed only if the rest are about equally long.
    """
    if not is_sparse(M) or min(M.shape) <= tuning.SPARSE_FROM:
        return False
    M = M.tocsr()
    if (rows := _if_even(M.indptr[1:] - M.indptr[:-1])) is None:
        return False
    if (columns := _if_even(np.bincount(M.indices, minlength=M.shape[1]))) is None:
        return False
    M = M if rows.all() and columns.all() else M[rows][:, columns]
    M = M if M.shape[0] >= M.shape[1] else M.T.tocsr()
    if np.square(np.diff(M.indptr), dtype=float).sum() > tuning.MOST_ENGINE_WORK:
        return False  # no engine takes it, and even the pattern of the product is dear
    return bool(envelope(M) >= tuning.FULL_ENVELOPE * M.shape[1] ** 2 / 2)


def _if_even(counts: Any) -> Any:
    """Marks the rows that are not dense, if those are about equally long; otherwise None."""
    kept = counts <= tuning.DENSE_COUNT * counts.sum() / len(counts)
    rest = counts[kept].astype(np.float64)
    return kept if rest.dot(rest) * len(rest) <= tuning.EVEN_COUNTS * rest.sum() ** 2 else None
