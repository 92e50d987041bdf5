"""An opening of accelerated projected gradient steps, for as long as it converges fast."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence

from hilbert.numerics.penalty import Penalty
from hilbert.numerics.pieces import Piece, Progress
from hilbert.spaces.base import Element, HilbertSpace

_PATIENCE = 4  # steps within which the residual must halve


def projected_momentum(
    space: HilbertSpace, pieces: Sequence[Piece], x: Element, tol: float
) -> Generator[Progress, None, Element]:
    """FISTA with restarts, for one set on x and one operator. Returns its best point.

    Staying in the set finds the right face of it at once, which a penalty must feel its way to.
    The step doubles until it is too long. It needs no theory, since it ends unless the residual
    falls geometrically.
    """
    own = [piece for piece in pieces if piece.operator is None]
    penalty = Penalty(space, [piece for piece in pieces if piece.operator is not None])
    if len(own) != 1 or len(penalty.operators) != 1:
        return x
    project, inner = own[0].T, space._inner
    current = ahead = penalty.at(x)
    best, lowest, mark, waited, t, curvature = x, math.inf, math.inf, 0, 2.0, 0.0
    while waited < _PATIENCE and lowest > tol:
        gradient = penalty.gradient(ahead)
        if not curvature and ahead.value:
            curvature = inner(gradient, gradient) / (2 * ahead.value)
        for _ in range(30):
            moved = penalty.at(
                project(ahead.x - (1 / curvature) * gradient if curvature else ahead.x)
            )
            step = moved.x - ahead.x
            bend = 2 * (moved.value - ahead.value - inner(gradient, step))
            square = inner(step, step)
            if not (curvature and square and bend > 2 * curvature * square):
                break
            curvature = bend / square
        curvature = max(curvature / 2, bend / square) if curvature and square else curvature
        residual = penalty.residual(moved)
        yield Progress(moved.x, residual)
        best, lowest = (moved.x, residual) if residual < lowest else (best, lowest)
        mark, waited = (residual, 0) if residual < mark / 2 else (mark, waited + 1)
        velocities = [new - old for new, old in zip(moved.images, current.images, strict=True)]
        previous = 1.0 if inner(step, velocities[0]) < 0 else t
        t = (1 + math.sqrt(1 + 4 * previous**2)) / 2
        pairs = zip(moved.images, velocities, strict=True)
        current, ahead = moved, penalty.at_images([y + ((previous - 1) / t) * v for y, v in pairs])
    return best
