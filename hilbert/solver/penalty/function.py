"""The smooth convex function whose zeros are the solutions: ½ Σ wⱼ dist²(Lⱼx, Sⱼ)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator
from hilbert.operators.linear.blocks import Component, sum_of_adjoints
from hilbert.operators.linear.norms import rough_norm
from hilbert.solver import tuning
from hilbert.solver.penalty.terms import LevelSetTerm, Term, Violation
from hilbert.solver.pieces import Piece
from hilbert.solver.units import EVEN, units_for
from hilbert.spaces.base import Element, HilbertSpace


class Point(NamedTuple):
    """The penalty at x. ``images`` are x and then each operator's value at x."""

    images: list[Element]
    violations: list[Violation]
    value: float
    offset: Element = None  # x − anchor, if the proximal term counts

    @property
    def x(self) -> Element:
        return self.images[0]


class Penalty:
    """The terms of all pieces, plus ½·proximal_weight·‖x − anchor‖² if there is an anchor."""

    def __init__(
        self, space: HilbertSpace, pieces: Sequence[Piece], anchor: Element | None = None
    ) -> None:
        self.space, self.anchor, self.proximal_weight = space, anchor, 0.0
        self.pieces = pieces
        operators = {id(piece.operator): piece.operator for piece in pieces if piece.operator}
        self.operators: list[LinearOperator] = list(operators.values())
        slots = {key: slot for slot, key in enumerate([id(None), *operators])}
        self.terms = [
            (LevelSetTerm if piece.function and anchor is not None else Term)(
                piece, slots[id(piece.operator)]
            )
            for piece in pieces
        ]
        self.norms, self.units = [1.0] * len(slots), EVEN

    def hint(self, x: Element) -> Element:
        """Where to start estimating a norm: a mix of x and the directions of its violations.

        Unlike a random element or a cached norm, it serves every space and every repeat alike.
        """
        H = unchecked(self.space)
        hints: list[tuple[LinearOperator | None, Element]] = [(None, x)]
        for violation in self.at(x).violations:
            piece, y = violation.term.piece, violation.gradient
            hints.append((piece.operator, y) if piece.is_bound else (None, piece.pulled_back(y)))
        sizes = [L.norm() * unchecked(L.codomain).norm(y) if L else H.norm(y) for L, y in hints]
        numbered = enumerate(zip(hints, sizes, strict=True), 1)
        return sum_of_adjoints(
            self.space, [(L, (i / (size or 1.0)) * y) for i, ((L, y), size) in numbered]
        )

    def operator_norms(self, start: Element) -> list[float]:
        """Roughly ‖L‖, for each slot."""
        return [1.0] + [
            L.norm() if isinstance(L, Component) else rough_norm(L, start, tuning.NORM_STEPS) or 1.0
            for L in self.operators
        ]

    def balance(self, x: Element) -> None:
        """Weigh each piece by 1/‖L‖², roughly, so that the operators' units do not matter."""
        start = self.hint(x)
        self.norms = self.operator_norms(start)
        self.units = units_for(self.space, [term.piece for term in self.terms], lambda: start)
        is_coupled = not all(term.piece.is_bound for term in self.terms)
        for term in self.terms:
            relative_weight = tuning.BOUND_WEIGHT if is_coupled and term.piece.is_bound else 1.0
            norm = self.norms[term.slot]
            term.weight = relative_weight * self.units.of_piece(term.piece) / norm / norm

    def evened(self, gradient: Element) -> Element:
        """A first guess at the inverse Hessian, which knows only the blocks' units."""
        return self.units.applied(gradient, -1.0, self.proximal_weight)

    def images(self, x: Element) -> list[Element]:
        return [x] + [unchecked(L).apply(x) for L in self.operators]

    def at(self, x: Element) -> Point:
        return self.at_images(self.images(x))

    def at_images(self, images: list[Element]) -> Point:
        violations = [
            violation for term in self.terms if (violation := term.violation_at(images[term.slot]))
        ]
        value, offset = sum([violation.value for violation in violations]), None
        if self.proximal_weight:
            offset = images[0] - self.anchor
            value += 0.5 * self.proximal_weight * unchecked(self.space).inner(offset, offset)
        return Point(images, violations, value, offset)

    def slope(self, point: Point, direction: list[Element]) -> float:
        """The derivative along a direction whose images are known: it costs no operator."""
        slope = 0.0
        for violation in point.violations:
            slope += unchecked(violation.term.piece.space).inner(
                violation.gradient, direction[violation.term.slot]
            )
        if self.proximal_weight:
            slope += self.proximal_weight * unchecked(self.space).inner(point.offset, direction[0])
        return slope

    def gradient(self, point: Point) -> Element:
        sums: dict[int, Element] = {}
        for violation in point.violations:
            slot = violation.term.slot
            sums[slot] = sums[slot] + violation.gradient if slot in sums else violation.gradient
        pairs = [(self.operators[slot - 1] if slot else None, y) for slot, y in sums.items()]
        if self.proximal_weight:
            pairs.insert(0, (None, self.proximal_weight * point.offset))
        return sum_of_adjoints(self.space, pairs)

    def is_rounding(self, point: Point) -> bool:
        """Whether each violation is no more than the rounding of Lx and of its own map."""
        size = unchecked(self.space).norm(point.x)
        return all(
            unchecked(v.term.piece.space).norm(v.displacement)
            <= tuning.ROUNDING_STEPS * v.term.piece.error(self.norms[v.term.slot] * size)
            for v in point.violations
        )

    def weighted_norm(self) -> float:
        """About the largest √w·‖L‖ of a term."""
        largest = [t.weight if isinstance(t.weight, float) else t.weight.max() for t in self.terms]
        pairs = zip(largest, self.terms, strict=True)
        return max(math.sqrt(weight) * self.norms[term.slot] for weight, term in pairs)

    def noise(self, x: Element) -> float:
        """By how much the weighted displacements change when x is rounded in another way."""
        square, first, second = 0.0, self.images(x), self.images((1 + tuning.JITTER) * x)
        for term in self.terms:
            y, z = first[term.slot], second[term.slot]
            change = (y - term.piece.T(y)) - (z - term.piece.T(z))
            square += unchecked(term.piece.space).inner(change, term.weighed(change))
        return math.sqrt(square)

    def squared_residual(self, point: Point) -> float:
        """The weighted square of what is left to settle: the violations, or the shifts' changes."""
        violations = {violation.term: violation for violation in point.violations}
        return sum(term.shift_change(violations.get(term)) for term in self.terms)

    def residual(self, point: Point) -> float:
        """The largest violation."""
        if point.value != point.value:
            return point.value
        if self.anchor is None:
            return max(
                (p.term.piece.violation(p.displacement) for p in point.violations), default=0.0
            )
        return max([term.piece.violation_at(point.images[term.slot]) for term in self.terms])
