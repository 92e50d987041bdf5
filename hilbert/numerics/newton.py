"""Precondition a penalty with its own Hessian, when the operators are explicit matrices."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, is_sparse
from hilbert.numerics.factorisation import Factoriser, Solve
from hilbert.numerics.penalty import Penalty, Point, Spring
from hilbert.operators import explicit
from hilbert.spaces.base import Element, Map
from hilbert.spaces.metric import Metric

_STEP_OVERHEAD = 60_000.0  # nanoseconds, like all costs here
_STEPS_TO_SET_UP = 20
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-15, 1e-6, 1e-1
_MOST_RANK_ONES = 30


class Newton:
    """Supplies the inverse of the damped Hessian, as often as it is worth its cost.

    Nothing is factorised until the steps so far have cost as much as a factorisation, and likewise
    for each later one; so an easy problem never pays, and no problem pays more than double. Where
    no factor fits in memory, the Hessian's diagonal serves.
    """

    def __init__(self, penalty: Penalty, reweigh: bool) -> None:
        assert penalty.space._metric is not None
        self._penalty, self._metric = penalty, penalty.space._metric
        self._reweigh = reweigh
        self._matrices: list[Any] = []
        self._factoriser: Factoriser | None = None
        self._steps = 0
        self._step_cost = _STEP_OVERHEAD
        self._wait = float(_STEPS_TO_SET_UP)
        self._damping = _FIRST_DAMPING
        self.scaling: Array | None = None  # the diagonal metric in which the problem is well scaled
        self.is_diagonal = True
        self.factorisations = 0

    @classmethod
    def offered(cls, penalty: Penalty, *, reweigh: bool = True) -> Newton | None:
        pieces = [spring.piece for spring in penalty.springs]
        has_coordinates = all(piece.space._metric for piece in pieces) and penalty.space._metric
        is_offered = has_coordinates and all(piece.is_projection for piece in pieces)
        return cls(penalty, reweigh) if is_offered else None

    @property
    def is_pending(self) -> bool:
        """Whether a rescaling may still come."""
        return self.scaling is None and self._wait < math.inf

    def report(self, length: float, *, fresh: bool) -> None:
        """Count a step. The length of one that used a fresh factor adjusts the damping."""
        self._steps += 1
        if fresh and not self.is_diagonal:
            factor = 0.1 if length > 0.3 else 10.0 if length < 0.01 else 1.0
            self._damping = min(max(factor * self._damping, _LEAST_DAMPING), _MOST_DAMPING)

    def expire(self) -> None:
        if self._wait < math.inf and (self.scaling is None or not self.is_diagonal):
            self._steps = max(self._steps, math.ceil(self._wait))

    def is_due(self) -> bool:
        return self._steps >= self._wait and (self._factoriser is not None or self._set_up())

    def _set_up(self) -> bool:
        self._matrices = [None]
        for L in self._penalty.operators:
            self._matrices.append(L._matrix())
            if self._matrices[-1] is None:
                self._wait = math.inf
                return False
        self._step_cost += sum(
            explicit.entries(M) * (2.0 if is_sparse(M) else 0.4) + 20 * M.shape[0]
            for M in self._matrices[1:]
        )
        # A full Gram matrix is folded into the operator, which leaves plain row weights.
        self._targets = [self._metric, *(L.codomain._metric for L in self._penalty.operators)]
        for slot, target in enumerate(self._targets):
            if target is not None and target.root is not None:
                M = self._matrices[slot]
                self._matrices[slot] = (
                    target.root if M is None else target.whiten(explicit.dense(M))
                )
        self._slots = [slot for slot, M in enumerate(self._matrices) if M is not None]
        self._factoriser = Factoriser([self._matrices[s] for s in self._slots], self._metric.size)
        return True

    def _plain_weights(self, slot: int) -> Any:
        target: Any = self._targets[slot]
        return 1.0 if target.weights is None else target.weights

    def equilibrate(self) -> bool:
        """Once: reweigh the rows and columns of boxes to equal size. True if weights changed."""
        if self.scaling is not None:
            return False
        self._squares = {slot: explicit.squared(self._matrices[slot]) for slot in self._slots}
        springs = self._penalty.springs
        self.scaling = own = self._metric.diagonal()
        coupled = [spring for spring in springs if not self._is_bound(spring)]
        if not self._reweigh or self._metric.root is not None or not coupled:
            return False
        for _ in range(4):
            columns = np.zeros(len(own))
            for spring in coupled:
                squares, plain = self._squares[spring.slot], self._plain_weights(spring.slot)
                rows = plain * (squares @ (1 / self.scaling))
                largest = float(rows.max()) or 1.0
                is_separable = spring.piece.is_separable
                spring.weight = (
                    1 / np.where(rows > 0, rows, largest) if is_separable else 1 / largest
                )
                columns += squares.T @ np.broadcast_to(plain * spring.weight, rows.shape)
            self.scaling = np.where(columns > 0, columns, self.scaling)
        for spring in filter(self._is_bound, springs):
            ratios = self.scaling / own
            ratios = ratios[self._matrices[spring.slot].indices] if spring.slot else ratios
            spring.weight = ratios if spring.piece.is_separable else float(np.median(ratios))
        return True

    def _is_bound(self, spring: Spring) -> bool:
        """Whether the piece constrains x, or a block of x, directly."""
        return spring.slot == 0 or spring.piece.block is not None

    def inverse(self, point: Point) -> Map:
        assert self._factoriser is not None and self.scaling is not None
        rows, vectors = self._curvature(point)
        budget = self._steps * self._step_cost
        affordable = self._factoriser.least_cost <= budget and self._factoriser.cost() <= budget
        self.is_diagonal = self.is_diagonal and not affordable
        solve = None if self.is_diagonal else self._factorised(rows, vectors)
        if solve is None:
            self._wait = 2.0 * self._steps if self._factoriser.least_cost < math.inf else math.inf
            solve = self._jacobi()
        else:
            self._steps, self._wait = 0, self._factoriser.cost() / self._step_cost
        space, metric = self._penalty.space, self._metric
        return lambda g: space._unflatten(solve(metric.lower(space._flatten(g))))

    def _jacobi(self) -> Solve:
        scaling = self.scaling
        assert scaling is not None
        return self._metric.lift if self._metric.root is not None else lambda v: v / scaling

    def _curvature(self, point: Point) -> tuple[dict[int, Any], list[Array]]:
        """The Hessian: row weights for each slot's matrix, and the covectors of rank-one terms."""
        rows: dict[int, Any] = dict.fromkeys(range(len(self._matrices)), 0.0)
        rows[0] = self._penalty.tether
        vectors = []
        for pull in point.pulls:
            piece, slot, weight = pull.spring.piece, pull.spring.slot, pull.spring.weight
            bend, axis = piece.curvature(pull.y, pull.target) if piece.curvature else (1.0, None)
            if axis is not None and len(vectors) < _MOST_RANK_ONES:
                vector = self._penalty.space._flatten(piece.pulled_back(axis))
                vectors.append(math.sqrt(weight) * self._metric.lower(vector))
            rows[slot] = rows[slot] + weight * bend
        return {slot: d * self._plain_weights(slot) for slot, d in rows.items()}, vectors

    def _factorised(self, rows: dict[int, Any], vectors: list[Array]) -> Solve | None:
        assert self._factoriser is not None and self.scaling is not None
        direct = rows[0] if self._matrices[0] is None else 0.0
        while self._damping <= _MOST_DAMPING:
            damping = self._damping * (0.0 if self._penalty.tether else 1.0) + _LEAST_DAMPING
            if self._matrices[0] is not None:
                rows = {**rows, 0: rows[0] + damping}
            diagonal = direct + (damping if self._matrices[0] is None else 1e-300) * self.scaling
            try:
                solve = self._factoriser.factorise(diagonal, [rows[slot] for slot in self._slots])
                self.factorisations += 1
                return _with_rank_ones(solve, vectors)
            except np.linalg.LinAlgError:
                self._damping *= 100
        self._damping = _MOST_DAMPING
        return None


def _with_rank_ones(solve: Solve, vectors: list[Array]) -> Solve:
    """The inverse of K + Σuuᵀ from that of K, by Woodbury's identity."""
    if not vectors:
        return solve
    solved = np.array([solve(u) for u in vectors])
    core = np.linalg.inv(np.eye(len(vectors)) + np.array(vectors) @ solved.T)
    return lambda v: solve(v) - (core @ (solved @ v)) @ solved


def scaled_norms(
    metric: Metric, scaling: Array, x: Array, gradient: Element
) -> tuple[float, float]:
    """The sizes of a point and of a gradient, in the metric in which the problem is well scaled."""
    root = np.sqrt(scaling)
    return float(np.linalg.norm(root * x)), float(np.linalg.norm(metric.lower(gradient) / root))
