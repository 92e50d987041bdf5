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
    M, kept = M.tocsr(), []
    for counts in (np.diff(M.indptr), np.bincount(M.indices, minlength=M.shape[1])):
        kept.append(counts <= tuning.DENSE_COUNT * M.nnz / len(counts))
        rest = counts[kept[-1]].astype(np.float64)
        if rest @ rest * len(rest) > tuning.EVEN_COUNTS * rest.sum() ** 2:
            return False
    M = M[kept[0]][:, kept[1]]
    M = M if M.shape[0] >= M.shape[1] else M.T.tocsr()
    if np.square(np.diff(M.indptr), dtype=float).sum() > tuning.MOST_ENGINE_WORK:
        return False  # no engine takes it, and even the pattern of the product is dear
    return bool(envelope(M) >= tuning.FULL_ENVELOPE * M.shape[1] ** 2 / 2)
