"""Descend on the penalty until it stops falling, and read evidence from where it stops."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hilbert.numerics.descent import Descent
from hilbert.numerics.evidence import Cut, Evidence, cut_at, proof, radius_evidence, recentred
from hilbert.numerics.newton import Newton
from hilbert.numerics.penalty import Penalty
from hilbert.numerics.pieces import Iterates, Piece, Progress
from hilbert.spaces.base import Element, HilbertSpace

STATIONARY = 1e-13  # a gradient this small beside x is rounding error
FAR = 1e4  # a radius counts as evidence from this many times the size of x
_ROUND = 10  # steps between looks at the progress
_PATIENCE = 50  # rounds without any progress
_LEAST_VIOLATION_ROUNDS = 100


class Settings(NamedTuple):
    tol: float
    memory: int = 30
    factorise: bool = True


def start_descent(penalty: Penalty, x: Element, settings: Settings, *, reweigh: bool) -> Descent:
    newton = Newton.offered(penalty, reweigh=reweigh) if settings.factorise else None
    return Descent(penalty, x, settings.memory, newton)


def descend(
    descent: Descent, tol: float, rounds: float = math.inf, known: Evidence | None = None
) -> Iterates:
    """Step until the penalty stops falling; then return evidence, if the point gives any."""
    penalty, idle, lowest = descent.penalty, 0, math.inf
    while (rounds := rounds - 1) >= 0 and idle < _PATIENCE:
        before = descent.point.value
        for _ in range(_ROUND):
            descent.step()
            residual = penalty.residual(descent.point)
            yield Progress(descent.point.x, residual, evidence=known)
            if residual <= tol:  # yet the caller goes on, so the carried images must have drifted
                descent.refresh()
        value = descent.point.value
        if not known and value > 0.5 * before and (evidence := proof_at(descent)):
            return evidence
        is_falling = value < lowest * (1 - 1e-12) or value > before * (1 + 1e-6)
        idle, lowest = (0, value) if is_falling else (idle + 1, lowest)
        if idle == 0:
            continue
        size, slope = scaled_sizes(descent)
        is_stationary = slope <= STATIONARY * size
        if is_stationary and idle >= 2 and not (descent.newton and descent.newton.is_pending):
            if 2 * value <= FAR * slope * size:
                return None
            return far_evidence(descent.space, _cuts(descent), descent.point.x)
        if is_stationary or idle % 10 == 0:
            descent.refresh()
            descent.restart()
    return None


def far_evidence(space: HilbertSpace, cuts: Sequence[Cut], x: Element) -> Evidence | None:
    """Evidence, unless rounding in the space's own norm leaves a radius that says little."""
    evidence = radius_evidence(space, cuts, x)
    return evidence if evidence.radius > 10 * space._norm(x) else None


def scaled_sizes(descent: Descent) -> tuple[float, float]:
    """The size of x and its violations, and of the gradient, where the problem is well scaled."""
    space, newton, point = descent.space, descent.newton, descent.point
    size, slope = space._norm(point.x), space._norm(descent.gradient)
    if newton and newton.scaling is not None and space._metric and space._metric.root is None:
        root = np.sqrt(newton.scaling)
        size = float(np.linalg.norm(root * space._flatten(point.x)))
        slope = float(np.linalg.norm(space._metric.lower(space._flatten(descent.gradient)) / root))
    return size + math.sqrt(2 * point.value), slope


def _cuts(descent: Descent) -> list[Cut]:
    return [cut_at(p.spring.piece, p.y, p.stretch, p.force) for p in descent.point.pulls]


def proof_at(descent: Descent) -> Evidence | None:
    pieces = [spring.piece for spring in descent.penalty.springs]
    if not any(piece.support for piece in pieces) or not descent.point.pulls:
        return None
    return proof(descent.space, pieces, _cuts(descent), descent.gradient, descent.point.x)


def least_violation(
    space: HilbertSpace, pieces: Sequence[Piece], evidence: Evidence, settings: Settings
) -> Iterates:
    """From where the evidence was found, minimise the plain sum of squared violations."""
    descent = start_descent(Penalty(space, pieces), evidence.center, settings, reweigh=False)
    fresh = yield from descend(descent, settings.tol, _LEAST_VIOLATION_ROUNDS, evidence)
    # Evidence from the minimiser itself involves only the constraints that truly conflict.
    fresh = proof_at(descent) or (None if evidence.is_proof else fresh)
    return fresh or recentred(space, evidence, descent.point.x)
