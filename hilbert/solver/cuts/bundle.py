"""A bounded collection of half-spaces that hold every solution."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.penalty.function import Point
from hilbert.solver.pieces import Cut, cut_at
from hilbert.solver.stack import affordable, stack_for
from hilbert.solver.units import EVEN, Units
from hilbert.spaces.base import Element, HilbertSpace
from hilbert.spaces.polytopes import least_distance


class Depth(NamedTuple):
    """A cut, its normal in the space of x, and about how far x is from it."""

    depth: float
    normal: Element
    cut: Cut


class Summary(NamedTuple):
    """One half-space that the bundle implies: its normal, and by how much a point violates it."""

    normal: Element
    length: float
    excess: float
    weights: Array
    direction: Element  # the normal's gradient in the bundle's units

    def project(self, x: Element) -> Element:
        return x - (self.excess / self.length**2) * self.direction if self.excess > 0 else x


class Bundle:
    """Half-spaces ⟨n, q⟩ ≤ offset with unit normals. The longest unused one makes room.

    A new one also replaces one that is all but parallel to it, unless ``is_solvable`` says that the
    half-spaces are known to meet. Then the aim is an exact projection, not evidence.

    Lengths, angles and projections are those of the inner product ⟨Dx, y⟩ that ``units`` gives. So
    a normal n is kept as n/√D, and meets a point x as √D·x.
    """

    def __init__(
        self, space: HilbertSpace, capacity: int, units: Units = EVEN, *, is_solvable: bool = False
    ) -> None:
        self._is_solvable, self._in_units = is_solvable, units.applied
        self._space = space
        self.capacity = affordable(space, capacity, tuning.LEAST_CUTS, tuning.CUT_NUMBERS)
        self._normals = stack_for(space, self.capacity)
        self._gram = np.zeros((self.capacity, self.capacity))
        self._offsets, self._used = np.zeros(self.capacity), np.zeros(self.capacity)
        self._sources: list[Cut | None] = []
        self._clock = 0

    def add(self, normal: Element, offset: float, source: Cut | None = None) -> None:
        normal = self._in_units(normal, -0.5)
        length, count = unchecked(self._space).norm(normal), len(self._sources)
        unit = (1 / length) * normal
        cosines = self._normals.inners(unit, count)
        slot = count if count < self.capacity else int(np.argmin(self._used))
        if count and cosines.max() > 1 - (0.0 if self._is_solvable else tuning.PARALLEL):
            slot = int(np.argmax(cosines))
        self._sources[slot : slot + 1] = [source and source.times(1 / length)]
        self._normals.put(slot, unit)
        count = len(self._sources)
        self._gram[slot, :count] = self._gram[:count, slot] = self._normals.inners(unit, count)
        self._offsets[slot], self._used[slot] = offset / length, self._clock + 0.5

    def candidates(self, point: Point) -> list[Depth]:
        """The cuts of the largest violations, deepest first; an empty one has depth ∞."""
        found, most = [], max(1, self.capacity // tuning.NEW_CUT_SHARE)
        for term, y, _, moved, _, value in sorted(point.violations, key=lambda v: -v.value)[:most]:
            cut = cut_at(term.piece, y, moved, moved)
            normal = cut.piece.pulled_back(cut.normal)
            length = unchecked(self._space).norm(self._in_units(normal, -0.5))
            has_length = length >= sys.float_info.min  # or its reciprocal overflows
            found.append(Depth(2 * value / length if has_length else math.inf, normal, cut))
        return sorted(found, key=lambda each: -each.depth)

    def add_cuts(self, cuts: Sequence[Depth]) -> None:
        for _, normal, cut in cuts:
            self.add(normal, cut.offset, cut)

    def loosen(self, move: float, allowed: float = 0.0) -> None:
        """A cut that rounding has tilted is true only near where it was made.

        ``allowed`` is the tilt for which the offsets have an allowance already.
        """
        angle_errors = [cut.angle_error - allowed if cut else 0.0 for cut in self._sources]
        self._offsets[: len(angle_errors)] += tuning.LOOSENING * move * np.array(angle_errors)

    def summary(self, x: Element) -> Summary:
        """The combination of the half-spaces onto which x projects as it does onto them all.

        Any nonnegative combination holds every solution, so an inexact one is merely weaker.
        """
        count, x = len(self._sources), self._in_units(x, 0.5)
        excess = self._normals.inners(x, count) - self._offsets[:count]
        values, vectors = np.linalg.eigh(self._gram[:count, :count])
        # The cuts of an equality face each other. A floor keeps rounding from making them disjoint.
        noise = tuning.GRAM_NOISE * count
        values = np.where(values > noise, values, noise * self._is_solvable)
        root = np.sqrt(values)[:, None] * vectors.T
        summary = self._summary(least_distance(root, excess)[0], excess)
        # Where the normals all but cancel, their Gram matrix has lost twice the digits they have.
        is_narrow = self._is_solvable and summary.length < tuning.NARROW * summary.weights.sum()
        if is_narrow and (exact := self._normals.root(count)) is not None:
            root = np.vstack([exact, tuning.LEAST_ANGLE * np.eye(count)])
            summary = self._summary(least_distance(root, excess)[0], excess)
        rounding = tuning.ROUNDING * unchecked(self._space).norm(x) * summary.weights.sum()
        if not summary.excess >= max(tuning.AS_DEEP * excess.max() * summary.length, rounding):
            summary = self._summary(np.eye(count)[np.argmax(excess)], excess)
        self._clock += 1
        self._used[:count][summary.weights > 0] = self._clock
        return summary

    def _summary(self, weights: Array, excess: Array) -> Summary:
        kept = self._normals.combine(weights)
        normal, direction = self._in_units(kept, 0.5), self._in_units(kept, -0.5)
        return Summary(
            normal, unchecked(self._space).norm(kept), float(weights @ excess), weights, direction
        )

    def cuts(self, weights: Array) -> list[Cut]:
        pairs = zip(self._sources, weights.tolist(), strict=True)
        return [cut.times(weight) for cut, weight in pairs if cut and weight > 0]
