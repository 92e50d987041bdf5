"""The solution nearest to an anchor u, by a quasi-Newton method on the multipliers.

One set C is kept exact, and each other constraint Lⱼx ∈ Sⱼ has a multiplier yⱼ:

    x = P_C(u − L*y),   r = Lx − P_S(Lx + y/γ),   y ← y + γr

That is the alternating minimisation of Tseng (1991). Its fixed points maximise the envelope
½‖x − u‖² + ⟨y, r⟩ + ½γ‖r‖², which is continuous even where an inequality puts a kink in the dual
function. So L-BFGS can solve r = 0, with a line search on the envelope that falls back on the plain
step (Stella, Themelis and Patrinos, 2019).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.deadline import check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import linear
from hilbert.operators.linear.norms import rough_norm
from hilbert.solver import tuning
from hilbert.solver.iterates import Progress
from hilbert.solver.penalty.bfgs import InverseHessian
from hilbert.solver.pieces import Piece
from hilbert.solver.stack import affordable
from hilbert.spaces.base import Element, HilbertSpace
from hilbert.spaces.euclidean import Euclidean
from hilbert.spaces.product import Product, ProductElement


def nearest_by_dual(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, tol: float
) -> Generator[Progress, None, None]:
    """Iterates for pieces that are all projections.

    One is final if its violation, duality gap and stationarity are within ``tol``. They stop
    improving where there is no solution or L is ill-conditioned, which the caller must notice.
    """
    norm, (exact, relaxed) = unchecked(space).norm, _partition(pieces, anchor)
    x = _project(space, exact, anchor)
    if not relaxed:
        yield Progress(x, 0.0, gap=0.0)
        return
    dual = _Dual(space, exact, relaxed, anchor)
    Y = dual.multipliers
    inverse = InverseHessian(
        Y, affordable(Y, tuning.MEMORY, tuning.LEAST_PAIRS, tuning.PAIR_NUMBERS)
    )
    point, bound, lengths = dual.completed(Y.zero(), x), 0.0, list[float]()
    # The envelope is at most half the least distance squared, so beyond this it is diverging.
    scale = dual.size + norm(point.offset) + dual.norm(point.r)
    while point.envelope <= scale * scale / EPS:
        pulled, length = dual.adjoint(point.r), dual.norm(point.r)
        slope = norm(pulled)
        if slope > math.sqrt(tuning.DUAL_SAFETY / dual.step) * length:
            dual.step = 0.5 * (length / slope) ** 2
            point = dual.completed(point.y, point.x)
            inverse.forget()
            continue
        bound, residual = max(bound, dual.lower_bound(point, pulled)), dual.residual(point)
        gap = abs(norm(point.offset) - bound)
        is_final = max(residual, gap, dual.step * slope) <= tol
        if is_final:  # a residual at rounding level spares the dearer search for a solution nearby
            lengths.append(length)
            earlier = lengths[-tuning.POLISH_STEPS - 1 : -tuning.POLISH_STEPS]
            is_slow = (
                any(length > each / 2 for each in earlier) or len(lengths) > tuning.CHECK_STEPS
            )
            is_final = is_slow or length <= tuning.DATA_ROUNDING * norm(point.x)
        yield Progress(point.x, residual, is_final, gap=gap)
        if length == 0:
            return
        direction = inverse(point.r) if inverse.pairs else dual.step * point.r
        last, point = point, _line_search(dual, point, direction)
        change = last.r - point.r
        if dual.norm(change) > math.sqrt(EPS) * length:
            inverse.update(point.y - last.y, change)
        else:  # x sits in a corner of C, where the curvature is 0 and its estimate is noise
            inverse.forget()


class _Point(NamedTuple):
    y: Element
    x: Element
    offset: Element  # u − x
    images: Element  # Lx
    r: Element
    envelope: float


class _Dual:
    """The multipliers' space weighs each piece by 1/‖Lⱼ‖², so that its units do not matter."""

    def __init__(
        self, space: HilbertSpace, exact: list[Piece], relaxed: list[Piece], anchor: Element
    ) -> None:
        self._space, self._exact, self._anchor = space, exact, anchor
        self._weights = [_operator_size(piece, anchor) ** -2 for piece in relaxed]
        self._relaxed = relaxed = [_without_free_coordinates(space, piece) for piece in relaxed]
        self._H, self.step = unchecked(space), tuning.FIRST_DUAL_STEP  # γ
        self.size = self._H.norm(anchor)
        # One piece is the usual case, and a product of one factor would double the time of a step.
        self._is_lone, weight = len(relaxed) == 1, 1.0
        if self._is_lone:
            self.multipliers, weight = relaxed[0].space, self._weights[0]
        else:
            self.multipliers = Product(*(piece.space for piece in relaxed), weights=self._weights)
        Y, root = unchecked(self.multipliers), math.sqrt(weight)
        self.inner: Callable[[Element, Element], float] = lambda y, z: weight * Y.inner(y, z)
        self.norm: Callable[[Element], float] = lambda y: root * Y.norm(y)

    def _each(self, y: Element) -> Iterable[tuple[Piece, Element]]:
        return zip(self._relaxed, [y] if self._is_lone else y, strict=True)

    def _joined(self, parts: list[Element]) -> Element:
        return parts[0] if self._is_lone else ProductElement(cast(Product, self.multipliers), parts)

    def adjoint(self, y: Element) -> Element:
        terms = [piece.pulled_back(part) for piece, part in self._each(y)]
        return self._H.combine(self._weights, terms)

    def at(self, y: Element) -> _Point:
        check_deadline()
        return self.completed(y, _project(self._space, self._exact, self._anchor - self.adjoint(y)))

    def completed(self, y: Element, x: Element) -> _Point:
        offset, images = self._anchor - x, self._joined([piece.image(x) for piece in self._relaxed])
        shifted = self._each(images + (1 / self.step) * y)
        r = images - self._joined([piece.T(part) for piece, part in shifted])
        value = self._H.inner(offset, offset) + self.step * self.inner(r, r)
        return _Point(y, x, offset, images, r, value / 2 + self.inner(y, r))

    def residual(self, point: _Point) -> float:
        return max([piece.violation_at(y) for piece, y in self._each(point.images)])

    def lower_bound(self, point: _Point, pulled: Element) -> float:
        """The anchor's distance from a half-space that holds every solution.

        u − L*y − x is normal to C at x, and y + γr to S at Lx − r; the half-space is their sum.
        """
        normal = point.offset + self.step * pulled
        slack = self.inner(point.y + self.step * point.r, point.r)
        # x and r are rounded at the size of y, which is huge in a thin wedge.
        slack -= 2 * EPS * self.inner(point.y, point.y)
        length = self._H.norm(normal)
        return (self._H.inner(normal, point.offset) + slack) / length if length else 0.0

    def rounding(self, point: _Point) -> float:
        """How far rounding may move the envelope."""
        distance = self._H.norm(point.offset)
        return tuning.GRADIENT_ROUNDING * (self.size + distance) * (distance + self.norm(point.y))


def _line_search(dual: _Dual, point: _Point, direction: Element) -> _Point:
    """A point between the quasi-Newton step and the plain one, or beyond where r hardly changes."""
    inner, plain = dual.inner, dual.step * point.r
    gain = (1 - tuning.DUAL_SAFETY) / 4 * inner(plain, point.r)
    enough = point.envelope + gain - dual.rounding(point)
    trial = dual.at(point.y + direction)
    if trial.envelope >= enough:
        # Where P_C is locally constant the dual is linear, and L-BFGS would learn nothing.
        for _ in range(tuning.DUAL_EXTENSIONS):
            if not inner(trial.r, direction) > tuning.STILL_STEEP * inner(point.r, direction) > 0:
                break
            direction = tuning.DUAL_GROWTH * direction
            farther = dual.at(point.y + direction)
            if not farther.envelope > trial.envelope:
                break
            trial = farther
        return trial
    for k in range(1, tuning.DUAL_BACKTRACKS + 1):
        trial = dual.at(point.y + plain + tuning.DUAL_GROWTH**-k * (direction - plain))
        if trial.envelope >= enough:
            return trial
    return dual.at(point.y + plain)


def _partition(pieces: Sequence[Piece], anchor: Element) -> tuple[list[Piece], list[Piece]]:
    """The pieces to keep exact, one on x or else one on each block of x; and the others."""
    rivals: dict[int | None, list[int]] = {}
    for i, piece in enumerate(pieces):
        if piece.is_bound:
            rivals.setdefault(piece.block, []).append(i)
    kept = {
        _hardest(pieces, group, anchor)
        for group in ([rivals[None]] if None in rivals else rivals.values())
    }
    return [pieces[i] for i in sorted(kept)], [p for i, p in enumerate(pieces) if i not in kept]


def _hardest(pieces: Sequence[Piece], group: list[int], anchor: Element) -> int:
    """The piece that would put the most kinks in the dual function."""
    kinked = [i for i in group if not _has_few_kinks(pieces[i])] or group[:1]
    if len(kinked) == 1:
        return kinked[0]

    def rank(i: int) -> tuple[bool, bool]:
        """A set that holds the anchor may never bind, and a box's kinks are the mildest."""
        piece = pieces[i]
        return piece.violation_at(piece.image(anchor)) > 0, not piece.is_separable

    return max(kinked, key=rank)


def _has_few_kinks(piece: Piece) -> bool:
    """A ball or a slab has one, and an affine set none."""
    if piece.curvature and not piece.has_faces:
        return True
    if piece.inequalities is None:
        return False
    _, lower, upper = piece.inequalities
    return bool(((lower == upper) | ((lower == -math.inf) & (upper == math.inf))).all())


def _without_free_coordinates(domain: HilbertSpace, piece: Piece) -> Piece:
    """A box that bounds few coordinates, such as a diagonal, needs multipliers for those alone."""
    if not piece.is_plain_box or piece.size_of or not piece.inequalities:
        return piece
    K, (_, lower, upper) = unchecked(piece.space), piece.inequalities
    kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    if not (K.metric and 0 < 2 * len(kept) < len(lower)):
        return piece

    def spread(y: Element) -> Element:
        (v := np.zeros(len(lower)))[kept] = y
        return piece.pulled_back(K.unflatten(v))

    Y, low, high = Euclidean(len(kept), K.metric.diagonal()[kept]), lower[kept], upper[kept]
    L = linear(lambda x: K.flatten(piece.image(x))[kept], spread, domain, Y)
    return Piece(piece.label, Y, lambda y: np.minimum(np.maximum(y, low), high), L)


def _project(space: HilbertSpace, exact: Sequence[Piece], x: Element) -> Element:
    if not exact or exact[0].block is None:
        return exact[0].T(x) if exact else x
    assert isinstance(space, Product)
    projections = {piece.block: piece.T for piece in exact}
    return ProductElement(
        space, [projections[i](v) if i in projections else v for i, v in enumerate(x)]
    )


def _operator_size(piece: Piece, anchor: Element) -> float:
    if piece.operator is None:
        return 1.0
    image = piece.image(anchor)
    return (
        rough_norm(
            piece.operator, anchor + piece.pulled_back(image - piece.T(image)), tuning.NORM_STEPS
        )
        or 1.0
    )
