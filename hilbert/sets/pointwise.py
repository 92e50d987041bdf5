"""Sets defined through coordinates, or through a function's values at the nodes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hilbert._support.arguments import EPS, Array, real_number, show
from hilbert._support.memory import require_memory
from hilbert._support.shortcuts import unchecked
from hilbert.sets.base import BuiltinSet, checked_projection
from hilbert.solver.pieces import Curvature
from hilbert.spaces.base import Element, HilbertSpace, checked, metric_of
from hilbert.spaces.metric import Metric
from hilbert.spaces.polytopes import nearest_in_box, nearest_in_hull
from hilbert.spaces.scalars import Layout, has_complex, require_ordered
from hilbert.spaces.sequences import Sequences


class _PointwiseSet(BuiltinSet):
    def __init__(self, H: HilbertSpace) -> None:
        super().__init__(H)
        # Sequences have coordinates too, though not a fixed number of them.
        self._metric = (
            Metric(0)
            if isinstance(H, Sequences)
            else metric_of(H, type(self).__name__, "use a grid, or hb.CustomSet with a projection")
        )
        self._is_diagonal = self._metric.root is None
        if self._metric.root is not None:
            self._accuracy = 1e-10
            pivots = np.abs(np.diagonal(self._metric.root)) / np.sqrt(self._metric.diagonal())
            self._rounding = EPS * math.sqrt(self._metric.size) / float(pivots.min())

    def _covector(self, v: Element) -> Array:
        return self._metric.lower(unchecked(self.space).flatten(v))


def ordered_bounds(H: HilbertSpace, lower: Any, upper: Any) -> tuple[Array, Array]:
    """Bounds on every coordinate; ``None`` is no bound."""
    low = unchecked(H).bounds(-math.inf if lower is None else lower, "lower")
    high = unchecked(H).bounds(math.inf if upper is None else upper, "upper")
    crossed = (low > high) | (low == math.inf) | (high == -math.inf)
    if np.count_nonzero(crossed):
        i = int(np.argmax(crossed))
        raise ValueError(
            f"lower is {low[i]:g} and upper is {high[i]:g} at index {i}, so the set is empty; "
            "use lower <= upper"
        )
    return low, high


class Box(_PointwiseSet):
    r"""The box $\{x:\ell\le x\le u\}$, where the bounds hold for every entry or at every node.

    If the space's weights are a full matrix, as in ``Sobolev``, the projection is not clipping.

    Parameters
    ----------
    H : HilbertSpace
    lower, upper : number or element, optional
        The bounds, which may be infinite. None is no bound. On ``Sequences`` they are two numbers
        with 0 between them.

    Examples
    --------
    >>> hb.Box(hb.Euclidean(3), 0, [1, 1, 5]).project([-2, 2, 2])
    array([0., 1., 2.])
    """

    def __init__(self, H: HilbertSpace, lower: Any = None, upper: Any = None) -> None:
        super().__init__(H)
        require_ordered(H, "Box")
        self._lower: Any
        self._upper: Any
        if not isinstance(H, Sequences):
            self._lower, self._upper = ordered_bounds(H, lower, upper)
            # A far bound counts only at far points.
            corner = np.minimum(np.maximum(self._lower, 0.0), self._upper)
            with np.errstate(all="ignore"):
                self._scale = unchecked(H).norm(unchecked(H).unflatten(corner))
            return
        self._lower = -math.inf if lower is None else real_number(lower, "lower", infinite=True)
        self._upper = math.inf if upper is None else real_number(upper, "upper", infinite=True)
        if not self._lower <= 0 <= self._upper:
            raise ValueError(
                f"the terms of a sequence tend to 0, so lower = {show(lower)} and upper = "
                f"{show(upper)} make the set empty; use lower <= 0 <= upper"
            )

    @checked_projection
    def project(self, x: Element) -> Element:
        H = unchecked(self.space)
        if not self._is_diagonal:
            return H.unflatten(nearest_in_box(self._metric, H.flatten(x), self._lower, self._upper))
        v = np.maximum(H.flatten(x), self._lower)
        return H.unflatten(np.minimum(v, self._upper, out=v))

    @checked("space")
    def support_function(self, u: Element) -> float:
        c = self._covector(u)
        return float(c @ np.where(c > 0, self._upper, np.where(c < 0, self._lower, 0.0)))

    @checked(None)
    def to_inequalities(self) -> tuple[Any, Array, Array] | None:
        return None if isinstance(self.space, Sequences) else (None, self._lower, self._upper)


class _MassSet(_PointwiseSet):
    """A set that bounds Σ mᵢ|xᵢ|, where m is 1, or the quadrature weights."""

    def __init__(self, H: HilbertSpace, total: Any, name: str) -> None:
        super().__init__(H)
        self._total = real_number(total, name)
        if self._total < 0:
            raise ValueError(f"{name} is {self._total:g}, so the set is empty; use 0 or more")
        self._layout = layout = Layout(H) if has_complex(H) else None
        metric = layout.diagonal_metric(self._metric, "L1Ball") if layout else self._metric
        self._is_uniform = metric.is_plain and metric.measure is None
        self._ranks = np.arange(1.0, metric.size + 1)
        self._measure: Any = 1.0
        if not self._is_uniform:
            self._measure = np.ones(metric.size) if metric.measure is None else metric.measure
            self._rates = self._measure / metric.diagonal()
        if not self._is_diagonal:
            require_memory(2 * metric.size**2, f"{type(self).__name__} in {H!r}", "use fewer nodes")

    def _threshold(self, levels: Array) -> float:
        """The θ with Σ (levels − θ)₊ = total. It overwrites ``levels``."""
        levels.sort()
        levels[-1] -= self._total
        means = np.add.accumulate(levels[::-1])
        means /= self._ranks if len(means) == len(self._ranks) else np.arange(1.0, len(means) + 1)
        return float(means[means.argmax()])

    def _onto_simplex(self, v: Array) -> Array:
        """(v − θ·rates)₊, with the θ that gives it the right mass; for a diagonal metric."""
        if self._is_uniform:
            # Measuring from the largest entry keeps a small total accurate beside large entries.
            levels = v - v.max()
            candidates = levels[~(levels < -self._total)]  # only these need sorting; NaN stays
            return np.asarray(np.maximum(levels - self._threshold(candidates), 0.0))
        levels = v / self._rates
        order = np.argsort(-levels)
        ranked, slopes = levels[order], (self._measure * self._rates)[order].cumsum()
        # The mass if θ were each level in turn. No term is negative, so no digits cancel.
        masses = np.append(0.0, (slopes[:-1] * (ranked[:-1] - ranked[1:])).cumsum())
        last = int(np.count_nonzero(masses <= self._total)) - 1
        heights = (levels - ranked[last]) + (self._total - masses[last]) / slopes[last]
        return np.asarray(self._rates * np.where(levels < ranked[last], 0.0, heights))

    def _onto_hull(self, v: Array, signs: list[float]) -> Array:
        """The nearest convex combination of the vertices, for a full Gram matrix."""
        vertices = np.hstack([np.diag(sign * self._total / self._measure) for sign in signs])
        return np.asarray(vertices @ nearest_in_hull(self._metric.whiten(vertices - v[:, None])))

    def _offers(self, hook: str) -> bool:
        # A modulus curves across its phase only, which no diagonal describes.
        return (self._is_diagonal and self._layout is None) or hook != "distance_hessian"

    def _face_curvature(self, target: Element) -> Curvature:
        """The face's normal space: the coordinates at 0, and the gradient of the mass."""
        if not self._offers("distance_hessian"):
            raise NotImplementedError(
                f"{self!r} has no Hessian of that form: it has a full Gram matrix or is complex"
            )
        signs = np.sign(unchecked(self.space).flatten(target))
        if not signs.any():
            return 1.0, None
        normal = unchecked(self.space).unflatten(self._metric.lift(signs * self._measure))
        return 1.0 - np.abs(signs), (1 / unchecked(self.space).norm(normal)) * normal


class L1Ball(_MassSet):
    r"""The ball $\{x:\sum_i|x_i|\le r\}$. On a space of functions, the sum is the integral of
    $|x|$.

    In a complex space it bounds the sum of the moduli, and the projection keeps the phases.

    Parameters
    ----------
    H : HilbertSpace
    radius : float
        The radius $r$.

    Examples
    --------
    >>> hb.L1Ball(hb.Euclidean(3), 1).project([2, -1.5, 0.1])
    array([ 0.75, -0.25,  0.  ])
    """

    def __init__(self, H: HilbertSpace, radius: float = 1.0) -> None:
        super().__init__(H, radius, "radius")

    @checked_projection
    def project(self, x: Element) -> Element:
        H = unchecked(self.space)
        v = H.flatten(x)
        sizes = np.abs(v if self._layout is None else self._layout.entries(v))
        if (np.add.reduce(sizes) if self._is_uniform else sizes @ self._measure) <= self._total:
            return x
        if self._layout is not None:
            return H.unflatten(self._layout.with_moduli(v, self._onto_simplex(sizes)))
        # Subtracting θ loses no accuracy unless θ dwarfs what is left.
        if self._is_uniform and (theta := self._threshold(sizes)) <= self._total:
            return H.unflatten(v - v.clip(-theta, theta))
        if self._is_diagonal:
            return H.unflatten(np.copysign(self._onto_simplex(np.abs(v)), v))
        return H.unflatten(self._onto_hull(v, [1.0, -1.0]))

    @checked("space")
    def support_function(self, u: Element) -> float:
        c = self._covector(u) if self._layout is None else self._layout.entries(self._covector(u))
        return self._total * float(np.abs(c / self._measure).max(initial=0.0))

    @checked("space")
    def distance_hessian(self, x: Element, p: Element) -> Curvature:
        return self._face_curvature(p)


class Simplex(_MassSet):
    r"""The simplex $\{x\ge0:\sum_ix_i=s\}$. On a space of functions, the sum is the integral.

    Parameters
    ----------
    H : HilbertSpace
    total : float
        The sum $s$.

    Examples
    --------
    >>> hb.Simplex(hb.Euclidean(3)).project([1, 1, -1])
    array([0.5, 0.5, 0. ])
    """

    def __init__(self, H: HilbertSpace, total: float = 1) -> None:
        if isinstance(H, Sequences):
            raise TypeError("H is Sequences(), where the simplex is not closed; use hb.L1Ball")
        require_ordered(H, "Simplex")
        super().__init__(H, total, "total")
        # The norm of the nearest point to 0 that has this mass.
        mass = self._metric.lift(np.broadcast_to(self._measure, self._metric.size))
        self._scale = self._total / float(np.linalg.norm(self._metric.whiten(mass)))

    @checked_projection
    def project(self, x: Element) -> Element:
        v = unchecked(self.space).flatten(x)
        p = self._onto_simplex(v) if self._is_diagonal else self._onto_hull(v, [1.0])
        return unchecked(self.space).unflatten(p)

    @checked("space")
    def support_function(self, u: Element) -> float:
        return self._total * float((self._covector(u) / self._measure).max())

    @checked("space")
    def distance_hessian(self, x: Element, p: Element) -> Curvature:
        return self._face_curvature(p)

    @checked(None)
    def to_inequalities(self) -> tuple[Any, Array, Array] | None:
        from scipy.sparse import csr_array

        n = self._metric.size
        entries = np.concatenate([np.ones(n), np.broadcast_to(self._measure, n)])
        G = csr_array((entries, np.tile(np.arange(n), 2), np.append(np.arange(n + 1), 2 * n)))
        return G, np.append(np.zeros(n), self._total), np.append(np.full(n, np.inf), self._total)
