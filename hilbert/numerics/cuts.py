"""Project onto the latest half-spaces that hold every solution. Needs only each operator's ρ."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hilbert._support.arguments import EPS, Array
from hilbert.numerics.evidence import Cut, cut_at, proof
from hilbert.numerics.feasibility import (
    FAR,
    STATIONARY,
    Settings,
    descend,
    far_evidence,
    least_violation,
    start_descent,
)
from hilbert.numerics.penalty import Penalty, Point
from hilbert.numerics.pieces import Iterates, Piece, Progress
from hilbert.numerics.stack import affordable, stack_for
from hilbert.spaces.base import Element, HilbertSpace
from hilbert.spaces.polytopes import least_distance

_FIRST_PROBE = 200  # steps without progress before looking for a least-violation point


class Summary(NamedTuple):
    """One half-space that the bundle implies: its normal, and by how much a point violates it."""

    normal: Element
    length: float
    excess: float
    weights: Array

    def project(self, x: Element) -> Element:
        return x - (self.excess / self.length**2) * self.normal if self.excess > 0 else x


class Bundle:
    """Half-spaces ⟨n, q⟩ ≤ offset with unit normals. The longest unused one makes room.

    A new one also replaces one whose cosine with it is within ``resolution`` of 1.
    """

    def __init__(self, space: HilbertSpace, capacity: int, resolution: float = 1e-6) -> None:
        self._resolution = resolution
        self._space, self.capacity = space, affordable(space, capacity, min(capacity, 8), 2e7)
        self._normals = stack_for(space, self.capacity)
        self._gram = np.zeros((self.capacity, self.capacity))
        self._offsets, self._used = np.zeros(self.capacity), np.zeros(self.capacity)
        self._sources: list[Cut | None] = []
        self._clock = 0

    def add(self, normal: Element, offset: float, source: Cut | None = None) -> None:
        length, count = self._space._norm(normal), len(self._sources)
        unit = (1 / length) * normal
        cosines = self._normals.inners(unit, count)
        slot = count if count < self.capacity else int(np.argmin(self._used))
        if count and cosines.max() > 1 - self._resolution:
            slot = int(np.argmax(cosines))
        self._sources[slot : slot + 1] = [source and source.times(1 / length)]
        self._normals.put(slot, unit)
        count = len(self._sources)
        self._gram[slot, :count] = self._gram[:count, slot] = self._normals.inners(unit, count)
        self._offsets[slot], self._used[slot] = offset / length, self._clock + 0.5

    def add_cuts(self, point: Point) -> Cut | None:
        """Add the deepest cuts at a point. Returns one that no x can meet, if there is one."""
        pulls = sorted(point.pulls, key=lambda pull: -pull.energy)
        for pull in pulls[: max(1, self.capacity // 3)]:
            cut = cut_at(pull.spring.piece, pull.y, pull.stretch, pull.stretch)
            normal = cut.piece.pulled_back(cut.normal)
            if self._space._norm(normal) == 0:
                return cut
            self.add(normal, cut.offset, cut)
        return None

    def summary(self, x: Element) -> Summary:
        """The combination of the half-spaces onto which x projects as it does onto them all.

        Any nonnegative combination holds every solution, so an inexact one is merely weaker.
        """
        count = len(self._sources)
        excess = self._normals.inners(x, count) - self._offsets[:count]
        values, vectors = np.linalg.eigh(self._gram[:count, :count])
        root = np.sqrt(np.where(values > 1e-15 * count, values, 0.0))[:, None] * vectors.T
        weights, _ = least_distance(root, excess)
        summary = self._summary(weights, excess)
        if not summary.excess >= 0.999 * excess.max() * summary.length:
            summary = self._summary(np.eye(count)[np.argmax(excess)], excess)
        self._clock += 1
        self._used[:count][summary.weights > 0] = self._clock
        return summary

    def _summary(self, weights: Array, excess: Array) -> Summary:
        normal = self._normals.combine(weights)
        return Summary(normal, self._space._norm(normal), float(weights @ excess), weights)

    def cuts(self, weights: Array) -> list[Cut]:
        pairs = zip(self._sources, weights.tolist(), strict=True)
        return [cut.times(weight) for cut, weight in pairs if cut and weight > 0]


def _at(penalty: Penalty, x: Element) -> tuple[Point, float]:
    """The point and its residual. A displacement made of rounding has no direction to cut along."""
    point = penalty.at(x)
    norms = [(pull, pull.spring.piece.space._norm) for pull in point.pulls]
    real = [pull for pull, norm in norms if norm(pull.stretch) > 16 * EPS * norm(pull.y)]
    return point._replace(pulls=real), penalty.residual(point)


def project_on_cuts(
    space: HilbertSpace, pieces: Sequence[Piece], x: Element, settings: Settings
) -> Iterates:
    """Each step projects onto a set that holds every solution, so it is Fejér monotone."""
    penalty, bundle = Penalty(space, pieces), Bundle(space, settings.memory)
    point, residual = _at(penalty, x)
    best, lowest, waited, patience, evidence = x, residual, 0, _FIRST_PROBE, None
    while evidence is None:
        if not point.pulls:
            yield Progress(x, residual)
            return None
        if hopeless := bundle.add_cuts(point):
            evidence = far_evidence(space, [hopeless], x)
            break
        summary = bundle.summary(x)
        if summary.length <= 1e-3 * summary.weights.sum():
            evidence = proof(space, pieces, bundle.cuts(summary.weights), summary.normal, best)
        if summary.length <= STATIONARY * summary.weights.sum():
            is_far = summary.excess > FAR * summary.length * space._norm(best)
            if is_far and not evidence:
                evidence = far_evidence(space, bundle.cuts(summary.weights), best)
            bundle = Bundle(space, settings.memory)
            waited += 1
        elif not evidence:
            x = summary.project(x)
            point, residual = _at(penalty, x)
        yield Progress(x, residual)
        best, lowest, waited = (
            (x, residual, 0) if residual < 0.9 * lowest else (best, lowest, waited + 1)
        )
        if waited > patience and not evidence:
            evidence = yield from _probe(space, pieces, best, settings, patience // 20)
            waited, patience = 0, 2 * patience
    return evidence and (yield from least_violation(space, pieces, evidence, settings))


def _probe(
    space: HilbertSpace, pieces: Sequence[Piece], x: Element, settings: Settings, rounds: int
) -> Iterates:
    """Seek a point where the displacements cancel. It leaves the main sequence untouched."""
    penalty = Penalty(space, pieces)
    penalty.balance(x)
    violation = math.sqrt(2 * penalty.at(x).value)
    steps = descend(start_descent(penalty, x, settings, reweigh=True), settings.tol, rounds)
    try:
        while True:
            progress = next(steps)
            if EPS * space._norm(progress.x) > 1e-2 * violation:
                return None  # so far out, rounding would pass for a solution
            if progress.residual <= settings.tol:
                yield progress
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]


def nearest_by_cuts(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, settings: Settings
) -> Iterates:
    """Haugazeau's method with a memory: x is the anchor's projection onto a superset of solutions.

    So no solution is nearer than x, and x is optimal as soon as it is feasible. Since that pins x
    down only to the square root of the residual, it goes on for a while, until x stays put.
    """
    penalty, bundle = Penalty(space, pieces), Bundle(space, 2 * settings.memory, resolution=0.0)
    x, steps, deadline = anchor, 0, math.inf
    point, residual = _at(penalty, x)
    while point.pulls and not bundle.add_cuts(point):
        summary, previous = bundle.summary(anchor), x
        if summary.length <= STATIONARY * summary.weights.sum():
            return None
        x, steps = summary.project(anchor), steps + 1
        if np.count_nonzero(summary.weights) > bundle.capacity // 2:
            bundle.add(summary.normal, space._inner(summary.normal, x))  # stands for dropped cuts
        point, residual = _at(penalty, x)
        move = space._norm(x - previous)
        deadline = min(deadline, 2 * steps + 50) if residual <= settings.tol else deadline
        yield Progress(x, residual, move <= 0.1 * settings.tol or steps >= deadline)
        if move == 0:
            return None
    yield Progress(x, residual)
    return None
