"""Precondition a penalty with its own Hessian, when the operators are explicit matrices."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, is_sparse
from hilbert._support.deadline import check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.operators.linear.blocks import Component
from hilbert.solver import tuning
from hilbert.solver.penalty.equilibration import equilibrate
from hilbert.solver.penalty.factorisation import Solve
from hilbert.solver.penalty.function import Penalty, Point
from hilbert.solver.penalty.planner import Planner
from hilbert.solver.penalty.sketch import Sketch
from hilbert.solver.penalty.terms import Term
from hilbert.solver.pieces import is_smooth
from hilbert.spaces.base import Map
from hilbert.spaces.product import Product, block_slices


class Newton:
    """Supplies the inverse of the damped Hessian, as often as it is worth its cost.

    Nothing is factorised until the steps, taken or foreseen, cost as much as a factorisation, and
    likewise for each later one; so an easy problem never pays. Where neither a factor nor a sketch
    is to be had, the Hessian's diagonal serves.
    """

    def __init__(self, penalty: Penalty, reweigh: bool) -> None:
        metric = unchecked(penalty.space).metric
        assert metric is not None
        self._penalty, self._metric = penalty, metric
        self._reweigh = reweigh
        self._matrices: list[Any] = []
        self._planner: Planner | None = None
        self.steps = 0.0  # taken, or foreseen
        self._chosen_at = self._factorised_at = 0.0
        self._step_cost = tuning.STEP_OVERHEAD
        self._due = float(tuning.STEPS_TO_SET_UP)
        self._damping = tuning.FIRST_DAMPING
        self._barrier_share = tuning.FIRST_BARRIER
        self.scaling: Array | None = None  # the diagonal metric in which the problem is well scaled
        self.is_diagonal = self.is_guess = True
        self._is_rescaled, self._last_value = False, math.inf
        self._has_faces = any(term.piece.has_faces for term in penalty.terms)
        # Sets with many faces need a series of factorisations, to find the right face. Without
        # them the Hessian changes little, so the first comes soon and the others seldom.
        self.series = tuning.FACE_SERIES if self._has_faces else 1

    @classmethod
    def offered(cls, penalty: Penalty, *, reweigh: bool = True) -> Newton | None:
        pieces = [term.piece for term in penalty.terms]
        has_coordinates = (
            all(unchecked(piece.space).metric for piece in pieces)
            and unchecked(penalty.space).metric
        )
        is_offered = has_coordinates and is_smooth(pieces)
        return cls(penalty, reweigh) if is_offered else None

    @property
    def is_pending(self) -> bool:
        """Whether a rescaling may still come."""
        return self.scaling is None and self._due < math.inf

    def foresee(self, steps: float) -> None:
        """Count steps in advance, if the matrices are sparse.

        For a dense one they would buy the exact factor, where a far cheaper sketch may do better.
        """
        if steps and self._set_up() and all(M is None or is_sparse(M) for M in self._matrices):
            self.steps += steps

    def report(self, length: float, *, fresh: bool) -> None:
        """Count a step. The length of one that used a fresh factor adjusts the barrier."""
        self.steps += 1
        if fresh and not self.is_diagonal:
            self._damping = max(tuning.DAMPING_DECAY * self._damping, tuning.LEAST_DAMPING)
            factor = tuning.BARRIER_FACTOR ** (
                (length < tuning.SHORT_STEP) - (length > tuning.FULL_STEP)
            )
            self._barrier_share = min(max(factor * self._barrier_share, tuning.LEAST_BARRIER), 1.0)

    def expire(self) -> None:
        if self._due < math.inf and (self.scaling is None or not self.is_diagonal):
            self._due = self.steps

    def is_due(self) -> bool:
        return self.steps >= self._due and self._set_up()

    def _set_up(self) -> bool:
        """Whether the matrices are to be had. They are fetched once."""
        if self._planner is not None:
            return True
        space, is_diagonal = self._penalty.space, self._metric.root is None
        blocks = block_slices(space) if isinstance(space, Product) else []
        # Under a diagonal metric, a set on x or on a block of x adds only to the diagonal.
        self._matrices, self._places = [None], {0: slice(None)} if is_diagonal else {}
        for slot, L in enumerate(self._penalty.operators, 1):
            check_deadline()
            if is_diagonal and isinstance(L, Component):
                self._places[slot] = blocks[L.index]
            self._matrices.append(None if slot in self._places else unchecked(L).matrix())
            if self._matrices[-1] is None and slot not in self._places:
                self._due = math.inf
                return False
        self._step_cost += sum(
            matrix_algebra.entries(M)
            * (tuning.SPARSE_APPLY if is_sparse(M) else tuning.DENSE_APPLY)
            + tuning.ROW_COST * M.shape[0]
            for M in self._matrices
            if M is not None
        ) + tuning.BLOCK_OVERHEAD * len(blocks[2:])
        # A full Gram matrix is folded into the operator, which leaves plain row weights.
        targets: list[Any] = [
            self._metric,
            *(unchecked(L.codomain).metric for L in self._penalty.operators),
        ]
        self._plain = [1.0 if target.weights is None else target.weights for target in targets]
        for slot, target in enumerate(targets):
            if target.root is not None:
                M = self._matrices[slot]
                self._matrices[slot] = (
                    target.root if M is None else target.whiten(matrix_algebra.dense(M))
                )
        self._slots = [slot for slot, M in enumerate(self._matrices) if M is not None]
        # A sketch is refactorised at every step, which pays only if the faces are foreseen.
        pieces = [term.piece for term in self._penalty.terms]
        may_sketch = not any(piece.has_faces and not piece.slack for piece in pieces)
        matrices = [self._matrices[slot] for slot in self._slots]
        self._planner = Planner(matrices, self._metric.size, may_sketch and 0 not in self._slots)
        return True

    def equilibrate(self) -> bool:
        """Once: reweigh the rows and columns of boxes, if their sizes differ much. True if so."""
        if self.scaling is not None:
            return False
        assert self._planner is not None
        # A factorisation does not mind the columns' scales, unless a box weighs them.
        is_needed = (
            self._has_faces
            or self._planner.exact.least_cost >= tuning.DEAR_FACTOR * self._step_cost
        )
        if self._reweigh and is_needed:
            terms = self._penalty.terms
            self.scaling = equilibrate(
                terms, self._matrices, self._plain, self._metric, self._places
            )
        self._is_rescaled = self.scaling is not None
        if self.scaling is None:
            self.scaling = self._penalty.units.diagonal(self._penalty.space)
        return self._is_rescaled

    def inverse(self, point: Point) -> Map | None:
        """The next preconditioner, or None to keep the present one."""
        assert self._planner is not None and self.scaling is not None
        planner, scaling, before = self._planner, self.scaling, self._planner.plan
        price = planner.upgrade(self.steps * self._step_cost, self.series, self._full_rows, scaling)
        upgrade_at, plan = tuning.PRICE_MARGIN * price / self._step_cost, planner.plan
        if plan is not before:
            self._chosen_at = self._factorised_at = self.steps
        waited, self._factorised_at = self.steps - self._factorised_at, self.steps
        solve = plan and self._factorised(*self._curvature(point))
        if plan and solve:
            wait = plan.cost() / self._step_cost * (1 if self._has_faces else tuning.SMOOTH_WAIT)
            # Where the curvature is only a guess, L-BFGS needs time to learn the truth.
            pieces = [violation.term.piece for violation in point.violations]
            self.is_guess = not all(piece.slack or piece.curvature for piece in pieces)
            if self.is_guess:
                wait = max(wait, tuning.GUESS_WAIT, tuning.GUESS_WAIT_GROWTH * waited)
            elif isinstance(plan, Sketch):
                age = 0 if plan.is_exact else self.steps - self._chosen_at
                wait = max(tuning.SKETCH_WAIT * wait, tuning.SKETCH_AGE_SHARE * age)
            self._due, self.is_diagonal = min(self.steps + wait, upgrade_at), False
        else:
            self._due = self.steps + max(2 * waited, tuning.STEPS_TO_SET_UP) if plan else upgrade_at
            if not self._is_rescaled:
                return None
            self._is_rescaled, solve = False, lambda v: v / scaling
        space, metric = self._penalty.space, self._metric
        return lambda g: unchecked(space).unflatten(
            solve(metric.lower(unchecked(space).flatten(g)))
        )

    def _full_rows(self) -> list[Any]:
        """Each matrix's row weights, were all its constraints violated."""
        terms = self._penalty.terms
        return [
            self._plain[slot] * sum(s.weight for s in terms if s.slot == slot)
            for slot in self._slots
        ]

    def _curvature(self, point: Point) -> tuple[dict[int, Any], list[Array]]:
        """The Hessian: row weights for each slot's matrix, and the covectors of rank-one terms."""
        rows: dict[int, Any] = dict.fromkeys(range(len(self._matrices)), 0.0)
        rows[0] = self._penalty.proximal_weight
        vectors: list[Array] = []
        barrier, gain = self._penalty.squared_residual(point), self._last_value - point.value
        self._last_value = point.value
        # Without a solution, much of the violation is there to stay.
        if gain >= 0 and not self._penalty.proximal_weight:
            barrier = min(barrier, tuning.GAINS_TO_GO * gain + tuning.LEAST_REMAINDER * barrier)
        barrier *= self._barrier_share
        for term in self._penalty.terms:
            if term.piece.slack:
                rows[term.slot] = rows[term.slot] + self._box_curvature(term, point, barrier)
        for term, y, target, *_ in (each for each in point.violations if not each.term.piece.slack):
            piece, slot, weight = term.piece, term.slot, term.weight
            curvature, axis = piece.curvature(y, target) if piece.curvature else (1.0, None)
            if axis is not None and len(vectors) < tuning.MOST_RANK_ONES:
                vector = unchecked(self._penalty.space).flatten(piece.pulled_back(axis))
                vectors.append(math.sqrt(weight) * self._metric.lower(vector))
            rows[slot] = rows[slot] + weight * curvature
        return {slot: d * self._plain[slot] for slot, d in rows.items()}, vectors

    def _box_curvature(self, term: Term, point: Point, barrier: float) -> Array:
        """Bounds that are met, but only just, get some curvature too, as a barrier would give them.

        Otherwise the step runs into them at once, and the method zigzags.
        """
        assert term.piece.slack is not None
        slack = term.piece.slack(term.shifted(point.images[term.slot]))
        room = term.weight * self._plain[term.slot] * slack**2
        curvature = np.where(slack <= 0, 1.0, barrier / (barrier + room))
        most = tuning.MOST_ROWS * self._metric.size
        if len(curvature) > most:
            curvature[curvature < np.partition(curvature, -most)[-most]] = 0.0
        return np.asarray(term.weight * curvature)

    def _factorised(self, rows: dict[int, Any], vectors: list[Array]) -> Solve | None:
        assert self._planner and self._planner.plan and self.scaling is not None
        direct = np.zeros(self._metric.size)
        for slot, place in self._places.items():
            direct[place] += rows[slot]
        while self._damping <= tuning.MOST_DAMPING:
            damping = (
                self._damping * (0.0 if self._penalty.proximal_weight else 1.0)
                + tuning.LEAST_DAMPING
            )
            if self._matrices[0] is not None:
                rows = {**rows, 0: rows[0] + damping}
            diagonal = (
                direct
                + (damping if self._matrices[0] is None else sys.float_info.min) * self.scaling
            )
            try:
                solve = self._planner.plan.factorise(diagonal, [rows[slot] for slot in self._slots])
                return _with_rank_ones(solve, vectors)
            except np.linalg.LinAlgError:
                self._damping *= tuning.DAMPING_GROWTH
        self._damping = tuning.MOST_DAMPING
        return None


def _with_rank_ones(solve: Solve, vectors: list[Array]) -> Solve:
    """The inverse of K + Σuuᵀ from that of K, by Woodbury's identity."""
    if not vectors:
        return solve
    solved = np.array([solve(u) for u in vectors])
    core = np.linalg.inv(np.eye(len(vectors)) + np.array(vectors) @ solved.T)
    return lambda v: solve(v) - (core @ (solved @ v)) @ solved
