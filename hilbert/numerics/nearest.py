"""The solution nearest to an anchor."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.errors import AccuracyWarning, warn
from hilbert.numerics.cuts import nearest_by_cuts, project_on_cuts
from hilbert.numerics.descent import Descent
from hilbert.numerics.feasibility import Settings, start_descent
from hilbert.numerics.penalty import Penalty
from hilbert.numerics.pieces import Iterates, Piece, Progress
from hilbert.numerics.search import minimise_penalty
from hilbert.spaces.base import Element, HilbertSpace

_FIRST_TETHER, _LEAST_TETHER = 1e-2, 1e-13
_PROJECTION_STEPS = 5000


def is_smooth(pieces: Sequence[Piece]) -> bool:
    """Whether every displacement is a gradient, so that the penalty method applies."""
    return all(piece.is_projection for piece in pieces)


def has_multipliers(pieces: Sequence[Piece]) -> bool:
    return all(piece.is_projection or piece.function for piece in pieces)


def approach(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, settings: Settings
) -> Iterates:
    """First any solution, to learn whether there is one; then the nearest."""
    find = minimise_penalty if is_smooth(pieces) else project_on_cuts
    search, enough = find(space, pieces, anchor, settings), -1.0
    try:
        while (progress := next(search)).residual > enough or progress.evidence:
            enough = enough if enough >= 0 else max(settings.tol, 1e-10 * progress.residual)
            yield progress._replace(is_final=False)
    except StopIteration as end:
        if end.value:
            return end.value  # type: ignore[no-any-return]
    if has_multipliers(pieces):
        yield from augmented_lagrangian(space, pieces, anchor, settings)
    if not is_smooth(pieces):  # a level set with a kink defeats the multipliers, but not the cuts
        yield from nearest_by_cuts(space, pieces, anchor, settings)
    return None


def augmented_lagrangian(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, settings: Settings
) -> Generator[Progress, None, None]:
    """The method of multipliers for min ½‖x − anchor‖², with L-BFGS inside.

    The objective's weight, the tether, is the reciprocal of the usual penalty parameter.
    """
    penalty = Penalty(space, pieces, anchor)
    penalty.balance(anchor)
    penalty.tether = _FIRST_TETHER
    descent = start_descent(penalty, anchor, settings, reweigh=True)
    judge, last, idle = _Judge(descent, settings.tol), math.inf, 0
    while idle < 8:
        lowest, flat = math.inf, 0
        while True:
            descent.step()
            yield judge.progress()
            slope, change = space._norm(descent.gradient), math.sqrt(penalty.tension(descent.point))
            lowest, flat = (slope, 0) if slope < lowest else (lowest, flat + 1)
            is_noise = slope <= 10 * EPS * space._norm(descent.point.x)
            if slope <= 0.3 * math.sqrt(penalty.tether) * change or is_noise or descent.is_stuck:
                break
            if flat > 1000 or (flat > 30 and not is_smooth(pieces)):
                break
        is_slow = change > 0.25 * last and not is_noise
        factor = max(0.2, _LEAST_TETHER / penalty.tether) if is_slow else 1.0
        idle, last = (0 if change < 0.9 * last else idle + 1), change
        pulls = {pull.spring: pull for pull in descent.point.pulls}
        for spring in penalty.springs:
            spring.move_shift(pulls.get(spring), factor)
        penalty.tether *= factor
        descent.refresh()
    yield judge.progress(last_chance=True)


class _Judge:
    """Decides when an iterate is optimal to within tol."""

    def __init__(self, descent: Descent, tol: float) -> None:
        self._descent, self._tol = descent, tol
        self._steps, self._deadline = 0, math.inf

    def progress(self, *, last_chance: bool = False) -> Progress:
        descent, self._steps = self._descent, self._steps + 1
        x, residual = descent.point.x, descent.penalty.residual(descent.point)
        if not (residual <= self._tol and self._gap() <= self._tol):
            return Progress(x, residual, False)
        # The distance is right; now a while longer for the point itself, which the gradient bounds.
        self._deadline = min(self._deadline, self._steps + max(100, self._steps // 4))
        is_exact = descent.space._norm(descent.gradient) <= self._tol * descent.penalty.tether
        return Progress(x, residual, is_exact or last_chance or self._steps >= self._deadline)

    def _gap(self) -> float:
        """How far ‖x − anchor‖ is from the lower bound that the multipliers give.

        The forces sum to the normal of a half-space that holds every solution. The bound is the
        anchor's distance from that half-space.
        """
        penalty, point, space = self._descent.penalty, self._descent.point, self._descent.space
        offset = penalty.anchor - point.x
        normal = self._descent.gradient + penalty.tether * offset
        length, distance = space._norm(normal), space._norm(offset)
        if not point.pulls or length == 0:
            return distance
        slack = sum(
            p.spring.piece.space._inner(p.force, p.spring.overshoot(p)) for p in point.pulls
        )
        return (abs(distance * length - space._inner(normal, offset)) + abs(slack)) / length


def project_onto(space: HilbertSpace, pieces: Sequence[Piece], x: Element, name: str) -> Element:
    """The metric projection onto the solutions of the pieces, as exact as rounding allows."""
    penalty = Penalty(space, pieces)
    penalty.balance(x)
    start = penalty.at(x)
    if not start.pulls or not math.isfinite(start.value):
        return x
    reach = math.sqrt(2 * start.value)
    # Violations are in the units of each piece's own space; measure them all in those of x.
    pieces = [spring.piece.rescaled(1 / penalty.norms[spring.slot]) for spring in penalty.springs]
    scale = space._norm(x) + reach
    steps = approach(space, pieces, x, Settings(1e-14 * scale))
    best = Progress(x, math.inf, False)
    with np.errstate(all="ignore"):
        try:
            for _ in range(_PROJECTION_STEPS):
                best = next(steps)
                if best.is_final and best.residual <= 1e-14 * scale:
                    return best.x
        except StopIteration as end:
            if end.value:
                raise ValueError(f"{name} is empty ({end.value}); loosen a bound") from None
            if best.residual <= 1e-11 * scale:
                return best.x
    warn(
        f"the projection onto {name} is inexact, with violation {best.residual:.1e}; "
        "hb.nearest takes a tolerance and an iteration limit",
        AccuracyWarning,
    )
    return best.x
