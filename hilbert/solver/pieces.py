"""A problem as the inner solvers see it: a list of conditions Lx ∈ Fix T."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from hilbert._support.arguments import EPS, Array
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator, is_identity
from hilbert.operators.linear.blocks import Component
from hilbert.spaces.base import Element, HilbertSpace, Map

# The Hessian of ½dist² at a point, c·I + ⟨u, ·⟩u: c a number or one a coordinate, u an element.
Curvature: TypeAlias = tuple["float | Array", "Element | None"]


class Piece(NamedTuple):
    """The condition that ``operator`` (None for the identity) maps x to a fixed point of ``T``."""

    label: str
    space: HilbertSpace
    T: Map
    operator: LinearOperator | None = None
    rho: float = 1.0
    is_projection: bool = True
    is_separable: bool = False  # a box, whose coordinates may be weighted one by one
    is_plain_box: bool = False  # one of ours, which makes no claim that could be false
    has_faces: bool = False  # whether its curvature switches coordinate by coordinate
    size_of: Callable[[Element], float] | None = None  # the violation, if not ‖y − Ty‖
    culprits: Callable[[Element], list[str]] | None = None  # the members that a normal involves
    slack: Callable[[Element], Array] | None = None  # a box's distances to its nearer bounds
    support: Callable[[Element], float] | None = None
    curvature: Callable[[Element, Element], Curvature] | None = None  # of y and Ty
    function: tuple[Callable[[Element], float], Map] | None = None  # f and ∂f, for f(y) ≤ 0
    ball: tuple[Element, float] | None = None  # a centre and radius, if that is the whole condition
    inequalities: tuple[Any, Array, Array] | None = None  # a set's G, lower and upper, if linear
    scale: float = 0.0  # the size of the numbers that T adds to y, and so of its rounding
    home: int | None = None  # the block of x that it concerns, if only one
    rounding: float = EPS  # T is off by about this share of ‖y‖ + scale
    weight: float = 1.0  # what a distance counts for, in the violation
    members: tuple[Callable[[Element], Array], Array] | None = None  # each one's distance and scale

    def after(self, A: LinearOperator | None) -> Piece:
        """The same condition on Ax."""
        if A is None or is_identity(A):
            return self
        operator = A if self.operator is None else self.operator @ A
        return self._replace(operator=operator, home=A.index if isinstance(A, Component) else None)

    def rescaled(self, factor: float) -> Piece:
        """The same condition, with its violation multiplied by ``factor``."""
        return self._replace(
            size_of=lambda d: factor * self.violation(d), ball=None, weight=factor * self.weight
        )

    @property
    def block(self) -> int | None:
        """Which block of x the piece constrains directly, if it does."""
        return self.operator.index if isinstance(self.operator, Component) else None

    @property
    def is_bound(self) -> bool:
        """Whether the piece constrains x, or a block of x, directly."""
        return self.operator is None or self.block is not None

    def image(self, x: Element) -> Element:
        return x if self.operator is None else unchecked(self.operator).apply(x)

    def pulled_back(self, y: Element) -> Element:
        return y if self.operator is None else unchecked(self.operator).apply_adjoint(y)

    def norm_bounds(self) -> tuple[float, float]:
        """What is known of the operator's norm without applying it."""
        if self.operator is None:
            return 1.0, 1.0
        return unchecked(self.operator).norm_bounds() or (0.0, math.inf)

    def error(self, size: float) -> float:
        """About how far rounding moves Ty, for a y of that size."""
        return self.rounding * (size + self.scale)

    def violation(self, displacement: Element) -> float:
        return (self.size_of or unchecked(self.space).norm)(displacement)

    def violation_at(self, y: Element) -> float:
        return 0.0 if (target := self.T(y)) is y else self.violation(y - target)


def is_smooth(pieces: Sequence[Piece]) -> bool:
    """Whether every displacement is a gradient, so that the penalty method applies."""
    return all(piece.is_projection for piece in pieces)


def has_multipliers(pieces: Sequence[Piece]) -> bool:
    return all(piece.is_projection or piece.function for piece in pieces)


def residual(pieces: Sequence[Piece], x: Element) -> float:
    """The largest violation."""
    return max([piece.violation_at(piece.image(x)) for piece in pieces])


class Cut(NamedTuple):
    """⟨normal, Lq⟩ ≤ offset for all q in the piece; rounding may tilt it by ``angle_error``."""

    piece: Piece
    normal: Element
    offset: float
    angle_error: float
    origin: Element | None = None  # the point that it was made at, if T made it

    def times(self, factor: float) -> Cut:
        return Cut(self.piece, factor * self.normal, factor * self.offset, *self[3:])


def cut_at(piece: Piece, y: Element, displacement: Element, normal: Element) -> Cut:
    """The half-space that faces y, for ``displacement`` = y − Ty and a ``normal`` along it.

    It is ⟨y − Ty, y − q⟩ ≥ ½(1 + ρ)‖y − Ty‖², which is the definition of ρ rearranged.
    """
    space = unchecked(piece.space)
    offset = space.inner(normal, y - (0.5 * (1 + piece.rho)) * displacement)
    # A box's normal is exact whatever its size; any other is a difference of rounded points.
    error = 0.0 if piece.is_separable else piece.error(space.norm(y))
    return Cut(piece, normal, offset, EPS + error / space.norm(displacement), y)
