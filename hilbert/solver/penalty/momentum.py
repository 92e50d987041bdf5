"""An opening of accelerated projected gradient steps, for as long as it converges fast."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from typing import TypeAlias

from hilbert._support.deadline import check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.iterates import Progress
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace

# At y = Ax: the gradient and value of the function to be minimised; and the residual, if asked for.
_Misfit: TypeAlias = Callable[[Element, bool], tuple[Element, float, float]]


def projected_momentum(
    space: HilbertSpace, pieces: Sequence[Piece], x: Element, tol: float
) -> Generator[Progress, None, tuple[Element, float]]:
    """Inertial steps with restarts, for one set on x and one operator.

    Staying in the set finds the right face of it at once, which a penalty must feel its way to.
    The step doubles until it is too long. The gradient is taken halfway along the inertial move:
    on a quadratic, that is stable for any step below 2/L, where FISTA's limit falls to 4/(3L).
    It needs no theory, since it ends unless the residual falls geometrically.

    Returns its best point, and a guess at the steps still needed.
    """
    own = [piece for piece in pieces if piece.operator is None]
    others = [piece for piece in pieces if piece.operator is not None]
    A = others[0].operator if others else None
    if len(own) != 1 or A is None or any(piece.operator is not A for piece in others):
        return x, 0.0
    project, inner, misfit = own[0].T, unchecked(space).inner, _misfit(others)
    apply, adjoint = unchecked(A).apply, unchecked(A).apply_adjoint
    ahead, halfway, y = x, x, apply(x)
    outer_gradient, value, _ = misfit(y, False)
    best, lowest, goal, waited, age, curvature = x, math.inf, math.inf, 0, tuning.FIRST_AGE, 0.0
    while waited < tuning.OPENING_PATIENCE and lowest > tol:
        gradient = adjoint(outer_gradient)
        if not curvature and value:
            curvature = inner(gradient, gradient) / (4 * value)
        for _ in range(tuning.MOST_BACKTRACKS):
            check_deadline()
            moved = project(ahead - (1 / curvature) * gradient if curvature else ahead)
            image, step = apply(moved), moved - halfway
            _, new_value, residual = misfit(image, True)
            excess, square = 2 * (new_value - value - inner(gradient, step)), inner(step, step)
            if not (curvature and square and excess > 2 * curvature * square):
                break
            curvature = excess / square
        yield Progress(moved, residual)
        curvature = max(curvature / 2, excess / square) if curvature and square else curvature
        best, lowest = (moved, residual) if residual < lowest else (best, lowest)
        goal, waited = (_next_goal(residual, tol), 0) if residual < goal else (goal, waited + 1)
        velocity = moved - x
        age = 0 if inner(gradient, velocity) > 0 else age + 1
        share = 0.5 * age / (age + 3)
        outer_gradient, value, _ = misfit(image + share * (image - y), False)
        halfway = moved + (half := share * velocity)
        x, y, ahead = moved, image, halfway + half
    to_go = max(tol / lowest, tuning.FORESEEN_GAIN) if tol < lowest < math.inf else 1.0
    return best, -math.log2(to_go) * tuning.STEPS_A_HALVING


def _next_goal(residual: float, tol: float) -> float:
    """Half the residual; near the end, part of the way to tol on a logarithmic scale."""
    return max(
        residual / 2, math.pow(residual, 1 - tuning.GOAL_SHARE) * math.pow(tol, tuning.GOAL_SHARE)
    )


def _misfit(pieces: Sequence[Piece]) -> _Misfit:
    inner = unchecked(pieces[0].space).inner

    def from_sets(y: Element, with_residual: bool) -> tuple[Element, float, float]:
        outer_gradient, value, residual = None, 0.0, 0.0
        for piece in pieces:
            displacement = y - piece.T(y)
            outer_gradient = (
                displacement if outer_gradient is None else outer_gradient + displacement
            )
            value += 0.5 * inner(displacement, displacement)
            if with_residual:
                residual = max(residual, piece.violation(displacement))
        return outer_gradient, value, residual if value == value else value

    if len(pieces) > 1 or pieces[0].ball is None:
        return from_sets
    (center, radius), norm = pieces[0].ball, unchecked(pieces[0].space).norm

    # The distance to a ball flattens at its surface, so the steps would creep up to it. That to
    # its centre has the same direction and minimisers, and carries them through.
    def from_center(y: Element, with_residual: bool) -> tuple[Element, float, float]:
        offset = y - center
        distance = norm(offset)
        return offset, 0.5 * distance * distance, max(distance - radius, 0.0)

    return from_center
