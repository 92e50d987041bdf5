"""The method of multipliers, for the solution nearest to an anchor."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence

from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.iterates import Progress, Settings
from hilbert.solver.penalty.descent import Descent
from hilbert.solver.penalty.function import Penalty
from hilbert.solver.penalty.stationarity import start_descent
from hilbert.solver.pieces import Piece, is_smooth
from hilbert.spaces.base import Element, HilbertSpace


def augmented_lagrangian(
    space: HilbertSpace,
    pieces: Sequence[Piece],
    anchor: Element,
    found: Element,
    settings: Settings,
    foreseen: float = 0.0,
) -> Iterator[Progress]:
    """Minimise ½‖x − anchor‖² over the solutions, with L-BFGS inside; ``found`` is one of them.

    The objective's weight is the reciprocal of the usual penalty parameter. Steps that are
    ``foreseen`` count toward the price of a sparse factorisation, as those taken do.
    """
    # A level set's function may be far steeper at the anchor than near the set.
    x = anchor if is_smooth(pieces) else found
    penalty = Penalty(space, pieces, anchor)
    penalty.balance(x)
    # The proximal weight is measured against the terms of the blocks that have farthest to go.
    in_units, way = penalty.units.applied, found - anchor
    relative_weight = (
        unchecked(space).norm(in_units(way, 0.5)) / (unchecked(space).norm(way) or 1.0) or 1.0
    )
    penalty.proximal_weight = first_weight = tuning.FIRST_PROXIMAL_WEIGHT * relative_weight**2
    least_weight = tuning.LEAST_PROXIMAL_WEIGHT * relative_weight**2
    descent = start_descent(penalty, x, settings, reweigh=True)
    if descent.newton:
        descent.newton.foresee(foreseen)
    optimality, last, lowest, idle = _Optimality(descent, settings.tol), math.inf, math.inf, 0
    patience = tuning.SMOOTH_PATIENCE if is_smooth(pieces) else tuning.KINK_PATIENCE
    while idle < tuning.IDLE_UPDATES:
        change = yield from _minimise(descent, optimality, patience)
        is_settled = change <= tuning.SETTLED_MULTIPLIERS * unchecked(space).norm(
            in_units(descent.point.x, 0.5)
        )
        if is_settled and optimality.has_certified:
            break
        if is_settled and optimality.gap() > settings.tol:
            # Only rounding in the multipliers keeps the bound open; a larger weight drowns it.
            factor = min(1 / tuning.WEIGHT_FACTOR, first_weight / penalty.proximal_weight)
            least_weight = factor * penalty.proximal_weight
        else:
            is_slow = change > tuning.SLOW_UPDATE * last and not is_settled
            factor = (
                max(tuning.WEIGHT_FACTOR, least_weight / penalty.proximal_weight)
                if is_slow
                else 1.0
            )
        # Only a new low counts under one weight, since rounding makes the change rise and fall.
        is_lower, is_reweighed = (
            change < tuning.PROGRESS * lowest,
            abs(factor - 1) > tuning.SAME_WEIGHT,
        )
        last, lowest = change, change if is_lower or is_reweighed else lowest
        # Another weight will end a standstill, unless the cause is a kink.
        idle = 0 if is_lower or (is_reweighed and is_smooth(pieces)) else idle + 1
        violations = {violation.term: violation for violation in descent.point.violations}
        for term in penalty.terms:
            term.move_shift(violations.get(term), factor)
        penalty.proximal_weight *= factor
        descent.refresh()
    yield optimality.progress(last_chance=True)


def _minimise(
    descent: Descent, optimality: _Optimality, patience: int
) -> Generator[Progress, None, float]:
    """Step until the gradient is small beside the coming change of the shifts; return that."""
    penalty, norm, lowest, flat = descent.penalty, unchecked(descent.space).norm, math.inf, 0
    while True:
        descent.step()
        yield optimality.progress()
        slope, change = norm(descent.gradient), math.sqrt(penalty.squared_residual(descent.point))
        lowest, flat = (slope, 0) if slope < lowest else (lowest, flat + 1)
        rounding = tuning.GRADIENT_ROUNDING * norm(penalty.units.applied(descent.point.x))
        enough = max(tuning.INNER_ACCURACY * math.sqrt(penalty.proximal_weight) * change, rounding)
        if slope <= enough or descent.is_stuck or flat > patience:
            return change


class _Optimality:
    """Decides when an iterate is optimal to within tol."""

    def __init__(self, descent: Descent, tol: float) -> None:
        self._descent, self._tol = descent, tol
        self._steps, self._deadline = 0, math.inf
        self._certified: Progress | None = None

    @property
    def has_certified(self) -> bool:
        return self._certified is not None

    def progress(self, *, last_chance: bool = False) -> Progress:
        descent, self._steps = self._descent, self._steps + 1
        x, residual = descent.point.x, descent.penalty.residual(descent.point)
        gap = self.gap() if residual <= self._tol or last_chance else math.inf
        if not (residual <= self._tol and gap <= self._tol):
            # Refinement can wander off again, by rounding.
            return (last_chance and self._certified) or Progress(x, residual, False, gap=gap)
        self._certified = Progress(x, residual, gap=gap)
        # The distance is right; now a while longer for the point itself, which the gradient bounds.
        extra = max(tuning.REFINING_STEPS, int(tuning.REFINING_SHARE * self._steps))
        self._deadline = min(self._deadline, self._steps + extra)
        is_exact = (
            unchecked(descent.space).norm(descent.gradient)
            <= self._tol * descent.penalty.proximal_weight
        )
        return Progress(
            x, residual, is_exact or last_chance or self._steps >= self._deadline, gap=gap
        )

    def gap(self) -> float:
        """How far ‖x − anchor‖ is from the lower bound that the multipliers give.

        The multipliers sum to the normal of a half-space that holds every solution. The bound is
        the anchor's distance from that half-space.
        """
        penalty, point, space = self._descent.penalty, self._descent.point, self._descent.space
        offset = penalty.anchor - point.x
        normal = self._descent.gradient + penalty.proximal_weight * offset
        length, distance = unchecked(space).norm(normal), unchecked(space).norm(offset)
        if not point.violations or length == 0:
            return distance
        parts = [p.term.complementarity(p, point.images[p.term.slot]) for p in point.violations]
        slack, error = map(sum, zip(*parts, strict=True))
        tilt = abs(distance * length - unchecked(space).inner(normal, offset))
        return float(tilt + abs(slack) + error) / length
