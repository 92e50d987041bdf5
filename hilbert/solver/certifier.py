"""The methods of ``nearest`` bound the distance from below. A solution near x bounds it above."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.cuts.fejer import project_on_cuts
from hilbert.solver.evidence.doubts import far_from_a_row
from hilbert.solver.iterates import Progress, Settings
from hilbert.solver.penalty.function import Penalty
from hilbert.solver.penalty.stationarity import descend, start_descent
from hilbert.solver.pieces import Piece, is_smooth
from hilbert.spaces.base import Element, HilbertSpace


class Certifier:
    """Lets an iterate stay final only if a solution is near it. In a thin wedge, none need be.

    It looks ``by_cuts`` where a descent has failed already, or has no gradients to go by.
    """

    def __init__(
        self,
        space: HilbertSpace,
        pieces: Sequence[Piece],
        settings: Settings,
        *,
        by_cuts: bool = False,
    ) -> None:
        self._space, self._pieces, self._settings = space, pieces, settings
        self._by_cuts = by_cuts or not is_smooth(pieces)
        self.steps, self._required = 0, settings.tol
        self._penalty: Penalty | None = None

    def __call__(self, step: Progress) -> Progress:
        if step.is_final and 0 < step.residual <= self._settings.tol:
            near = tuning.NEAR * self._settings.tol
            if any(far_from_a_row(self._space, piece, step.x, near) for piece in self._pieces):
                step = step._replace(is_final=False)
        return self.apart_from_rows(step)

    def apart_from_rows(self, step: Progress) -> Progress:
        """The same, for an iterate that is known to be near the half-space of every row."""
        self.steps += 1
        if not step.is_final or step.residual == 0:
            return step
        if step.residual <= self._settings.tol:
            if step.residual <= self._least_rounding(step.x):
                return step
            if self._penalty is None:
                self._penalty = Penalty(self._space, self._pieces)
                self._penalty.balance(step.x)
            if self._penalty.is_rounding(self._penalty.at(step.x)):
                return step
        if step.residual <= self._required:
            if self._is_near_a_solution(step):
                return step
            self._required = tuning.RECHECK_GAIN * step.residual
        return step._replace(is_final=False)

    def _least_rounding(self, x: Element) -> float:
        """A violation that is mere rounding in any of the pieces, found without applying them."""
        size = unchecked(self._space).norm(x)
        errors = (p.weight * p.error(p.norm_bounds()[0] * size) for p in self._pieces)
        return tuning.ROUNDING_STEPS * min(errors)

    def _is_near_a_solution(self, at: Progress) -> bool:
        """Whether steps from x remove its residual without going far."""
        space, pieces, exact = self._space, self._pieces, self._settings._replace(tol=0.0)
        penalty, norm, near = self._penalty, unchecked(space).norm, tuning.NEAR * self._settings.tol
        assert penalty is not None
        if self._by_cuts:
            trials = project_on_cuts(space, pieces, at.x, exact)
        else:
            trials = descend(start_descent(penalty, at.x, exact, reweigh=False), 0.0)
        best, steps = at, max(int(tuning.CHECK_SHARE * self.steps), tuning.CHECK_STEPS)
        # An ill-conditioned system may need several rounds, to pay for a factorisation.
        for _ in range(1 if self._by_cuts else tuning.CHECK_ROUNDS):
            for trial in islice(trials, steps):
                if norm(trial.x - at.x) > near:
                    return False
                best = trial if trial.residual < best.residual else best
                if best.residual <= tuning.CLEAR_CHECK_GAIN * at.residual:
                    break
            if penalty.is_rounding(point := penalty.at(best.x)):
                return True
            # What is left may be a wedge that larger violations had hidden; its normals cancel.
            if 2 * point.value > near * norm(penalty.gradient(point)):
                return False
            if best.residual <= tuning.CHECK_GAIN * at.residual:
                return True
        return False
