"""Project an anchor onto ever smaller supersets of the solutions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.cuts.bundle import Bundle, Depth
from hilbert.solver.cuts.fejer import evaluate, project_on_cuts
from hilbert.solver.iterates import Progress, Settings
from hilbert.solver.penalty.function import Penalty
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace


def _can_steer(found: Depth, distance: float, tol: float) -> bool:
    """Tilting a cut swings the anchor's projection by the angle times the distance.

    The distance itself changes only by the angle's square, which matters until tol is met.
    """
    swing = found.cut.angle_error * distance
    is_needed = found.cut.angle_error * swing < tuning.STEERING_ERROR * tol < found.depth
    return found.depth < math.inf and (swing < found.depth or is_needed)


def nearest_by_cuts(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, settings: Settings
) -> Iterator[Progress]:
    """Haugazeau's method with a memory: x is the anchor's projection onto a superset of solutions.

    So no solution is nearer than x, and x is optimal as soon as it is feasible. Since that pins x
    down only to the square root of the residual, it goes on for a while, until x stays put.
    """
    H, tol = unchecked(space), settings.tol
    penalty, bundle = Penalty(space, pieces), Bundle(space, 2 * settings.memory, is_solvable=True)
    norms = penalty.operator_norms(penalty.hint(anchor))
    gains = {id(term.piece): norms[term.slot] for term in penalty.terms if not term.piece.is_bound}
    x, steps, deadline = anchor, 0, math.inf
    point, residual = evaluate(penalty, x)
    distance, gap, bound, lowest, idle = 0.0, 0.0, 0.0, math.inf, 0
    while idle < tuning.IDLE_CUTS:
        sound = [each for each in bundle.candidates(point) if _can_steer(each, distance, tol)]
        if not sound and gap <= tol:
            break
        sound = [each for each in sound if each.depth >= tuning.SHALLOW_CUT * sound[0].depth]
        # The rounding of L and L* could make facing cuts, as of an equality, into a false wedge.
        rounding = tuning.DATA_ROUNDING * (H.norm(x) + distance)
        for _, normal, cut in sound:
            size = gains.get(id(cut.piece), 0.0) * unchecked(cut.piece.space).norm(cut.normal)
            bundle.add(normal, cut.offset + rounding * size, cut)
        summary, previous = bundle.summary(anchor), x
        if summary.length <= tuning.STATIONARY * summary.weights.sum():
            break
        x, steps = summary.project(anchor), steps + 1
        move, distance = H.norm(x - previous), H.norm(x - anchor)
        bundle.loosen(move, allowed=EPS)  # two tilted cuts of an equality meet in a false wedge
        if np.count_nonzero(summary.weights) > bundle.capacity // 2:
            bundle.add(summary.normal, H.inner(summary.normal, x))  # stands for dropped cuts
        point, residual = evaluate(penalty, x)
        deadline = min(deadline, 2 * steps + tuning.EXTRA_CUTS) if residual <= tol else deadline
        # Tilted cuts may have led x too far. Now that they are loosened, the next step goes back.
        gap = _shortfall(space, bundle, anchor, distance) if residual <= tol else 0.0
        is_still = move <= tuning.STILL * tol or steps >= deadline
        yield Progress(x, residual, is_still and gap <= tol, gap=gap)
        has_risen = distance > bound * (1 + tuning.BOUND_GROWTH)
        idle = 0 if has_risen or residual < tuning.PROGRESS * lowest else idle + 1
        bound, lowest = max(bound, distance), min(lowest, residual)
        if move == 0:
            break
    # What violation is left is too slight to steer by; short steps from x remove it.
    yield Progress(x, residual, gap <= tol, gap=gap)
    least = distance - _shortfall(space, bundle, anchor, distance) if steps else 0.0
    short_steps = project_on_cuts(space, pieces, x, settings._replace(rescale=False))
    for progress in islice(short_steps, tuning.FIRST_PROBE):
        gap = H.norm(progress.x - anchor) - least
        yield Progress(progress.x, progress.residual, gap <= tol, gap=gap)


def _shortfall(space: HilbertSpace, bundle: Bundle, anchor: Element, distance: float) -> float:
    """How much nearer than ``distance`` the cuts now let a solution be."""
    summary = bundle.summary(anchor)
    return max(distance - summary.excess / summary.length, 0.0) if summary.length else distance
