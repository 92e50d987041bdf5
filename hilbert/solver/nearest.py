"""The exact projection onto a set that is known by its parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.certifier import Certifier
from hilbert.solver.choice import nearest_solution
from hilbert.solver.cuts.fejer import project_on_cuts
from hilbert.solver.evidence.doubts import far_level_set
from hilbert.solver.evidence.samples import displacement
from hilbert.solver.iterates import Progress, Settings
from hilbert.solver.penalty.function import Penalty
from hilbert.solver.pieces import Piece, residual
from hilbert.solver.verdict import confirmed
from hilbert.spaces.base import Element, HilbertSpace


def project_onto(space: HilbertSpace, pieces: Sequence[Piece], x: Element, name: str) -> Element:
    """The metric projection onto the solutions of the pieces, as exact as rounding allows."""
    penalty, norm = Penalty(space, pieces), unchecked(space).norm
    penalty.balance(x)
    start = penalty.at(x)
    if not start.violations or not math.isfinite(start.value):
        return x
    # Violations are in the units of each piece's own space; measure them all in those of x.
    gains = [term.piece.weight * penalty.norms[term.slot] for term in penalty.terms]
    pieces = [piece.rescaled(1 / gain) for piece, gain in zip(pieces, gains, strict=True)]
    rounding = max(piece.weight * piece.error(0.0) for piece in pieces) * tuning.ROUNDING_STEPS
    pieces, idle, allowed = [_beyond_rounding(piece, norm(x)) for piece in pieces], 0, 0.0
    with np.errstate(all="ignore"):
        scale = norm(x) + _reach(space, pieces, x, math.sqrt(2 * start.value))
        tol, best, error, notes = tuning.PROJECTION_TOL * scale, x, math.inf, list[str]()
        steps = nearest_solution(space, pieces, x, Settings(tol, is_exact=True))
        for progress in islice(steps, tuning.PROJECTION_STEPS):
            if progress.evidence:
                evidence, notes = confirmed(space, pieces, progress.evidence, progress.x)
                if evidence:
                    raise ValueError(f"{name} is empty ({evidence}); loosen a bound")
                best = progress.x
                break
            if progress.is_final and not far_level_set(pieces, progress.x, tol):
                best, error = progress.x, 0.0
                break
            # One set's rounding blurs the distance, but excuses no violation of another set.
            own, idle = max(progress.residual, progress.gap - rounding), idle + 1
            if max(progress.gap, error) < math.inf:  # a later lower bound may refute the best point
                error = max(error, norm(progress.x - x) - progress.gap - rounding - norm(best - x))
            if own <= error and not (own < math.inf and far_level_set(pieces, progress.x, own)):
                idle = 0 if own < tuning.PROGRESS * error else idle
                best, error = progress.x, own
                allowed = tuning.PROJECTION_ACCURACY * max(norm(x), norm(best))
            patience = tuning.EXACT_PATIENCE if error <= tol else tuning.PROJECTION_PATIENCE
            if error <= allowed and idle > patience:
                break
        if 0 < error <= allowed:  # no method has vouched for it, and it may lie in a thin wedge
            certifier = Certifier(space, pieces, Settings(allowed, is_exact=True))
            if not certifier(Progress(best, residual(pieces, best))).is_final:
                error = math.inf
    if error > allowed:
        violation = residual(pieces, best)
        advice = notes[0] if notes else "hb.nearest takes a tolerance and an iteration limit"
        warn(
            f"the projection onto {name} is inexact: it has violation {violation:.1e}, and may not "
            f"be the nearest point; {advice}",
            AccuracyWarning,
        )
    # At the tip of a cone only rounding is left, and projecting that again would never end.
    is_tip = 0 < norm(best) <= min(tuning.NEAR * tol, norm(x)) and all(
        _is_homogeneous(piece, x, norm(best) / norm(x)) for piece in pieces
    )
    return space.zero() if is_tip else best


def _is_homogeneous(piece: Piece, x: Element, factor: float) -> bool:
    """Whether the piece holds 0, and treats ``factor`` times x as a cone would."""
    y, norm = piece.image(x), unchecked(piece.space).norm
    far, near, at_zero = (displacement(piece, t * y) for t in (1.0, factor, 0.0))
    if far is None or near is None or at_zero is None or norm(at_zero):
        return False
    return norm(near - factor * far) <= tuning.CLAIM_ERROR * factor * norm(y)


def _beyond_rounding(piece: Piece, size: float) -> Piece:
    """The same condition, without the part of its violation that no step could remove."""
    distances, scale = piece.members or (None, piece.scale)
    own = min(piece.rounding, tuning.MOST_OWN_ROUNDING) * size + EPS * piece.weight * scale
    noise = tuning.DATA_ROUNDING / EPS * own
    if 2 * np.max(noise) <= tuning.PROJECTION_TOL * size:
        return piece

    def excess(moved: Element) -> float:
        violations = piece.weight * distances(moved) if distances else piece.violation(moved)
        return float(np.max(violations - noise, initial=0.0))

    return piece._replace(size_of=excess)


def _reach(space: HilbertSpace, pieces: Sequence[Piece], x: Element, violation: float) -> float:
    """About how far the set is from x. The violation tells, unless a level set is steep."""
    if not far_level_set(pieces, x, violation):
        return violation
    for step in islice(project_on_cuts(space, pieces, x, Settings(0.0)), tuning.LEVEL_STEPS):
        violation = max(violation, step.residual)
        if not far_level_set(pieces, step.x, step.residual):
            break
    return violation
