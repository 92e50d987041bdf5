"""Reasons why a small residual may not mean that x is near to meeting a constraint."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator, uncounted
from hilbert.operators.linear.norms import norm_from_below
from hilbert.solver import tuning
from hilbert.solver.evidence.certificates import operator_of
from hilbert.solver.evidence.samples import any_direction, attempt, direction, displacement, unit
from hilbert.solver.evidence.statement import is_selection
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace


def far_level_set(pieces: Sequence[Piece], x: Element, tol: float) -> Piece | None:
    """A level set that x may be far from, although f/‖ξ‖ is within tol."""
    for piece in pieces:
        if piece.function and not _is_near(piece, piece.image(x), tol):
            return piece
    return None


def _is_near(piece: Piece, y: Element, tol: float) -> bool:
    """Whether a point of the level set is found near y.

    That steps seem to converge is not enough: in a barrier's corner they do so far from the set.
    """
    assert piece.function is not None
    (f, subgradient), norm = piece.function, unchecked(piece.space).norm
    if f(y) <= 0:
        return True
    downhill = -1.0 * unit(piece.space, subgradient(y))
    limit = tuning.NEAR * tol / (piece.violation(downhill) or 1.0)
    limit += tuning.ROUNDING * (norm(y) + piece.scale)
    if (level := attempt(f, y + limit * downhill)) is not None and level <= 0:
        return True
    # Reflections soon enter a corner's interior. Without one, plain steps must reach rounding.
    return any(_steps_arrive(piece, y, limit, relaxation) for relaxation in (2.0, 1.0))


def _steps_arrive(piece: Piece, y: Element, limit: float, relaxation: float) -> bool:
    """Whether relaxed subgradient steps from y come to rest within ``limit`` of it."""
    z, step, norm = y, np.inf, unchecked(piece.space).norm
    for _ in range(tuning.LEVEL_STEPS):
        if (moved := displacement(piece, z)) is None:
            return False
        if not (step := norm(moved)):
            return True
        if norm((z := z - relaxation * moved) - y) > limit:
            return False
    return relaxation == 1 and step <= tuning.ROUNDING * (norm(y) + limit)


def far_from_a_row(space: HilbertSpace, piece: Piece, x: Element, limit: float) -> bool:
    """Whether one entry of Lx shows that x is farther than ``limit`` from meeting the piece.

    A short row needs a long way for a violation that, beside the long rows, passes for rounding.
    """
    H, K = unchecked(space), unchecked(piece.space)
    if piece.is_bound or not K.metric:
        return False
    target = piece.T(y := piece.image(x))
    if not (excess := K.flatten(y - target)).any():
        return False
    # The rows' lengths are guessed only to choose one. The cut made with it alone is a true one.
    rng = np.random.default_rng(0)
    probes = (direction(space, rng, [x]) for _ in range(tuning.ROW_PROBES))
    lengths = sum(np.abs(K.flatten(piece.image(probe))) for probe in probes)
    i = np.argmax(np.abs(excess) / (lengths + np.finfo(float).tiny))
    (entry := np.zeros(len(excess)))[i] = excess[i]
    if (normal := displacement(piece, alone := target + K.unflatten(entry))) is None:
        return False
    depth = K.inner(normal, y - alone) + 0.5 * (1 + piece.rho) * K.inner(normal, normal)
    return depth > (limit + tuning.ROUNDING * H.norm(x)) * H.norm(piece.pulled_back(normal))


def may_round(space: HilbertSpace, pieces: Sequence[Piece], x: Element, tol: float) -> bool:
    """Whether the rounding of some Lx could reach tol. It costs at most one product with each L."""
    rounding = tuning.ROUNDING * unchecked(space).norm(x)
    if not rounding or rounding > tol:
        return rounding > 0
    operators = {id(p.operator): p.operator for p in pieces if p.operator and not p.is_bound}
    return any(_most_gain(L, x) * rounding > tol for L in operators.values())


def _most_gain(L: LinearOperator, x: Element) -> float:
    if bounds := unchecked(L).norm_bounds():
        return bounds[1]
    y = attempt(unchecked(uncounted(L)).apply, any_direction(L.domain, [x]))
    return np.inf if y is None else tuning.NORM_MARGIN * unchecked(L.codomain).norm(y)


def hidden_by_rounding(
    space: HilbertSpace, pieces: Sequence[Piece], x: Element, tol: float
) -> Piece | None:
    """A constraint that x seems to meet only because x is far larger than the data."""
    size, norms = unchecked(space).norm(x), dict[int, float]()
    at_zero = [displacement(piece, piece.space.zero()) for piece in pieces]

    if size <= tuning.HUGE * _forced(pieces, at_zero, lambda piece: piece.norm_bounds()[1]):
        return None  # with no need for the estimates
    for piece in pieces:
        if id(piece.operator) not in norms:
            L = operator_of(space, piece)
            norms[id(piece.operator)] = norm_from_below(L, tuning.NORM_STEPS, [x])
    if not 0 < tuning.HUGE * _forced(pieces, at_zero, lambda p: norms[id(p.operator)]) < size:
        return None
    for piece, moved in zip(pieces, at_zero, strict=True):
        is_coarse = tuning.ROUNDING * norms[id(piece.operator)] * size > tol
        if is_coarse and not _is_robust(space, piece, x, moved, tol):
            return piece
    return None


def _forced(
    pieces: Sequence[Piece], at_zero: Sequence[Element | None], gain: Callable[[Piece], float]
) -> float:
    """No solution is much shorter than a displacement of 0 over the norm of its operator."""
    pairs = [(p, moved) for p, moved in zip(pieces, at_zero, strict=True) if moved is not None]
    return max((unchecked(p.space).norm(v) / (gain(p) or np.inf) for p, v in pairs), default=0.0)


def _is_robust(
    space: HilbertSpace, piece: Piece, x: Element, at_zero: Element | None, tol: float
) -> bool:
    """Whether the constraint is still met when the rounding of Lx and of T falls otherwise."""
    y, norm = piece.image(x), unchecked(piece.space).norm
    trials, rounding = [], tuning.ROUNDING * norm(y)
    if not is_selection(operator_of(space, piece)):
        # L's own entries are rounded too, alike for every multiple; so the changes are magnified.
        others = ((1 / factor) * piece.image(factor * x) for factor in tuning.MULTIPLES)
        trials = [y + float(tuning.ROUNDING_STEPS) * (other - y) for other in others]
    if EPS * norm(y) > tol and not piece.is_separable:  # clipping is exact at any size
        if not piece.is_projection and at_zero is not None and 0 < norm(at_zero) < rounding:
            return False  # such a move would be lost, as with a translation
        nudge = tuning.NEAR * rounding * direction(piece.space, np.random.default_rng(0), [y])
        trials += [y + nudge, y - nudge]
    moves = (displacement(piece, trial) for trial in trials)
    return all(moved is not None and piece.violation(moved) <= 2 * tol for moved in moves)
