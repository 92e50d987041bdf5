"""Find any solution, when every constraint has a projection."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from hilbert._support.arguments import EPS
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.iterates import Iterates, Progress, Settings
from hilbert.solver.penalty.descent import Descent
from hilbert.solver.penalty.function import Penalty
from hilbert.solver.penalty.momentum import projected_momentum
from hilbert.solver.penalty.stationarity import descend, scaled_sizes, start_descent
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace


def minimise_penalty(
    space: HilbertSpace, pieces: Sequence[Piece], start: Element, settings: Settings
) -> Iterates:
    x, foreseen = yield from projected_momentum(space, pieces, start, settings.tol)
    penalty = Penalty(space, pieces)
    penalty.balance(x)
    descent = start_descent(penalty, x, settings, reweigh=True)
    if descent.newton:
        descent.newton.steps += foreseen
    record, far = math.inf, None
    while True:
        evidence = yield from descend(descent, settings.tol)
        record = min(record, descent.point.value)
        if (evidence and evidence.is_proof) or not _escapes(descent, start, settings, record):
            break
        record, far = descent.point.value, descent.point.x
        yield Progress(far, penalty.residual(descent.point))
    if evidence is None:
        return None
    if far is not None and not evidence.is_proof:
        # The far point may be too large to count as a solution, but it refutes this minimum.
        better = penalty.at(far)
        if better.value < tuning.ESCAPE_GAIN * descent.point.value:
            yield Progress(far, penalty.residual(better))
            return None
    from hilbert.solver.penalty.least_violation import least_violation

    seen, was_factorised = [start, *descent.trail.points], descent.is_factorised
    return (yield from least_violation(space, pieces, evidence, seen, settings, was_factorised))


def _escapes(descent: Descent, start: Element, settings: Settings, record: float) -> bool:
    """Before giving up, look far away for a point clearly below the record, and move there.

    Along a very thin valley the slope is lost in rounding, and yet a solution may lie at its end.
    """
    best = stuck = descent.point
    farthest = math.sqrt(2 * stuck.value) / (tuning.CLEAR_GAIN * EPS)
    for _ in _distant_points(descent, start, settings, farthest) if stuck.value else ():
        is_better = descent.point.value < min(best.value, tuning.ESCAPE_GAIN * record)
        if is_better and scaled_sizes(descent)[0] < farthest:
            best = descent.point
    descent.move_to(best.x)
    return best is not stuck


def _distant_points(
    descent: Descent, start: Element, settings: Settings, farthest: float
) -> Iterator[None]:
    """Move the descent to the nearest place where a solution could be; then along the cuts."""
    from hilbert.solver.cuts.fejer import project_on_cuts

    point, gradient, (size, slope) = descent.point, descent.gradient, scaled_sizes(descent)
    # A far point need only be clearly better, even if its rounding is above the caller's tol.
    tol = max(settings.tol, descent.penalty.residual(point) / tuning.CLEAR_GAIN)
    if slope and size < 2 * point.value / slope < farthest:
        length = unchecked(descent.space).norm(gradient)
        descent.move_to(point.x - (2 * point.value / length**2) * gradient)
        for _ in range(tuning.ESCAPE_STEPS):
            descent.step()
            yield
    by_cuts = project_on_cuts(
        descent.space, descent.penalty.pieces, start, settings._replace(tol=tol)
    )
    for progress in islice(by_cuts, tuning.ESCAPE_STEPS):
        descent.move_to(progress.x)
        yield
