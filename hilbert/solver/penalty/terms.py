"""The terms of the penalty function, one for each piece."""

from __future__ import annotations

from typing import Any, NamedTuple

from hilbert._support.arguments import EPS
from hilbert._support.shortcuts import unchecked
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element


class Violation(NamedTuple):
    """What one violated piece does at the point y."""

    term: Term
    y: Element
    target: Element  # where the piece wants y
    displacement: Element  # y − target
    gradient: Element  # the gradient of its value with respect to y
    value: float


class Term:
    """The term ½·w·dist²(y + shift, S). The shift is a scaled Lagrange multiplier."""

    def __init__(self, piece: Piece, slot: int) -> None:
        self.piece, self.slot = piece, slot
        self.weight: Any = 1.0  # a number, or one a coordinate if the piece is separable
        self.shift: Any = None

    def violation_at(self, y: Element) -> Violation | None:
        space = self.piece.space
        y = self.shifted(y)
        target = self.piece.T(y)
        if target is y:
            return None
        displacement = y - target
        gradient = self.weighed(displacement)
        value = 0.5 * unchecked(space).inner(displacement, gradient)
        return None if value == 0 else Violation(self, y, target, displacement, gradient, value)

    def shifted(self, y: Element) -> Element:
        return y if self.shift is None else y + self.shift

    def weighed(self, v: Element) -> Element:
        if type(self.weight) is float:
            return v if self.weight == 1 else self.weight * v
        return unchecked(self.piece.space).unflatten(
            self.weight * unchecked(self.piece.space).flatten(v)
        )

    def reweigh(self, weight: Any) -> None:
        """Change the weight, but not the multiplier that the shift stands for."""
        self.weight = self.weight / weight
        self.shift = None if self.shift is None else self.weighed(self.shift)
        self.weight = weight

    def shift_change(self, violation: Violation | None) -> float:
        """The weighted square of what ``move_shift`` would change."""
        change = self.shift if violation is None else self._overshoot(violation)
        return (
            0.0
            if change is None
            else unchecked(self.piece.space).inner(change, self.weighed(change))
        )

    def _overshoot(self, violation: Violation) -> Element:
        """The unshifted y, less its target."""
        return violation.displacement if self.shift is None else violation.displacement - self.shift

    def complementarity(self, violation: Violation, y: Element) -> tuple[float, float]:
        """⟨multiplier, y − target⟩ for the unshifted y, and how far rounding may move that."""
        K, multiplier = unchecked(self.piece.space), violation.gradient
        # A light term has a huge shift, so y must not be recovered from their sum.
        is_exact = self.shift is None or self.piece.is_separable
        error = 0.0 if is_exact else EPS * K.norm(self.shift) * K.norm(multiplier)
        return K.inner(multiplier, y - violation.target), error

    def move_shift(self, violation: Violation | None, factor: float) -> None:
        self.shift = None if violation is None else factor * violation.displacement


class LevelSetTerm(Term):
    """The term ½·w·(f(y)/slope + shift)₊² of a level set; ``slope`` makes f a length."""

    slope = 0.0

    def violation_at(self, y: Element) -> Violation | None:
        assert self.piece.function is not None
        f, subgradient = self.piece.function
        level = f(y)
        if self.shift is None and level <= 0:
            return None
        normal = subgradient(y)
        square = unchecked(self.piece.space).inner(normal, normal)
        self.slope = self.slope or square**0.5
        excess = level / (self.slope or 1.0) + (self.shift or 0.0)
        if excess <= 0 or square == 0:
            return None
        displacement = (level / square) * normal
        gradient = (self.weight * excess / self.slope) * normal
        return Violation(
            self, y, y - displacement, displacement, gradient, 0.5 * self.weight * excess**2
        )

    def complementarity(self, violation: Violation, y: Element) -> tuple[float, float]:
        return unchecked(self.piece.space).inner(violation.gradient, violation.displacement), 0.0

    def move_shift(self, violation: Violation | None, factor: float) -> None:
        excess = self._excess(violation)
        if violation is None or excess == 0:
            self.shift = None
            return
        # The multiplier is shift / slope. The slope follows the gradient as x nears the set.
        gradient = unchecked(self.piece.space).norm(violation.gradient)
        growth = gradient / (self.weight * excess)
        self.shift, self.slope = factor * excess * growth, self.slope * growth

    def shift_change(self, violation: Violation | None) -> float:
        return float(self.weight * (self._excess(violation) - (self.shift or 0.0)) ** 2)

    def _excess(self, violation: Violation | None) -> float:
        return 0.0 if violation is None else float((2 * violation.value / self.weight) ** 0.5)
