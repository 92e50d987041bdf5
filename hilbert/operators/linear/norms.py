"""Operator norms, in any pair of spaces."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from hilbert._support.deadline import check_deadline
from hilbert._support.errors import AccuracyWarning, NonFiniteError, warn
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.spaces.base import Element
from hilbert.spaces.probes import isotropic_probe

# The operators themselves are built on this module.
LinearOperator: TypeAlias = Any

_MOST_STEPS = 700
_SMALL_SVD = 20_000  # entries


def operator_norm(A: LinearOperator, hints: Sequence[Element] = ()) -> float:
    """‖A‖. ``hints`` are elements of the domain to start from, if no space can draw any."""
    known = _small_norm(A)
    if known is not None:
        return known
    norm, change = lanczos_norm(A, _start(A, hints), _MOST_STEPS)
    if change > 1e-5:
        warn(
            f"the norm of {A!r} is still growing after {_MOST_STEPS} steps, so {norm:.8g} is a "
            "lower bound; if you know the norm, pass it to hb.linear(..., norm=...)",
            AccuracyWarning,
        )
    return norm


def exact_norm(A: LinearOperator, hints: Sequence[Element] = ()) -> float:
    """What ``A.norm()`` gives, with ``hints`` as for ``operator_norm``."""
    known = unchecked(A).known_norm()
    return float(unchecked(A).computed_norm(hints) if known is None else known)


def norm_from_below(A: LinearOperator, steps: int, hints: Sequence[Element] = ()) -> float:
    """‖A‖ if that is cheap, and otherwise the lower bound that a few steps give."""
    if (known := unchecked(A).known_norm()) is None:
        known = unchecked(A).found_norm = _small_norm(A)
    return lanczos_norm(A, _start(A, hints), steps)[0] if known is None else known


def rough_norm(A: LinearOperator, start: Element, steps: int) -> float:
    """A lower bound for ‖A‖ that depends only on ``start``, unless A maps that to 0."""
    return lanczos_norm(A, start, steps)[0] or norm_from_below(A, steps, [start])


def _small_norm(A: LinearOperator) -> float | None:
    source, target = unchecked(A.domain).metric, unchecked(A.codomain).metric
    if not (source and target and source.size * target.size <= _SMALL_SVD):
        return None
    matrix = unchecked(A).matrix()
    if matrix is None:
        return None
    return float(np.linalg.norm(matrix_algebra.orthonormal(matrix, source, target), 2))


def _start(A: LinearOperator, hints: Sequence[Element]) -> Element:
    rng = np.random.default_rng(0)
    try:
        return isotropic_probe(A.domain, rng)
    except NotImplementedError:
        pass
    try:
        return unchecked(A).apply_adjoint(isotropic_probe(A.codomain, rng))
    except NotImplementedError:
        if hints:
            return unchecked(A.domain).combine(rng.uniform(1, 2, len(hints)).tolist(), hints)
    raise NotImplementedError(
        f"the norm of {A!r} is estimated from a random element; give {type(A.domain).__name__} a "
        "method random(rng), or pass the norm to hb.linear(..., norm=...)"
    )


def lanczos_norm(A: LinearOperator, start: Element, steps: int) -> tuple[float, float]:
    """A lower bound for ‖A‖ by Golub–Kahan bidiagonalisation, and its last relative change.

    Only norms of vectors enter, never their squares, so any scale will do.
    """
    size = unchecked(A.domain).norm(start)
    if size == 0:
        return 0.0, 0.0
    sides = [(unchecked(A).apply, A.codomain), (unchecked(A).apply_adjoint, A.domain)]
    previous, current = None, (1 / size) * start
    lengths: list[float] = []
    estimate, change, next_look = 0.0, 1.0, 4
    while change > 1e-14 and len(lengths) < 2 * steps:
        check_deadline()
        apply, space = sides[len(lengths) % 2]
        image = apply(current) if previous is None else apply(current) - lengths[-1] * previous
        lengths.append(unchecked(space).norm(image))
        if not math.isfinite(lengths[-1]):
            raise NonFiniteError(f"{A!r} gave NaN or infinity; check its entries, or scale it down")
        if lengths[-1] <= 1e-14 * max(lengths):
            return _bidiagonal_norm(lengths), 0.0
        previous, current = current, (1 / lengths[-1]) * image
        if len(lengths) >= min(next_look, 2 * steps):
            last, estimate = estimate, _bidiagonal_norm(lengths)
            change, next_look = (
                abs(estimate - last) / estimate,
                max(next_look + 4, next_look * 5 // 4),
            )
    return estimate, change


def _bidiagonal_norm(lengths: list[float]) -> float:
    values = np.array(lengths + [0.0] * (len(lengths) % 2))
    count = len(values) // 2
    matrix = np.zeros((count, count + 1))
    matrix.flat[:: count + 2], matrix.flat[1 :: count + 2] = values[::2], values[1::2]
    return float(np.linalg.svd(matrix, compute_uv=False)[0])
