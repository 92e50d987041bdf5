"""Monotone functions, convex functions, and functions of bounded variation, of one variable."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from hilbert._support.arguments import EPS, Array, real_number, show
from hilbert._support.caching import cached_property
from hilbert._support.memory import require_memory
from hilbert._support.shortcuts import unchecked
from hilbert.sets.base import BuiltinSet, checked_projection
from hilbert.sets.regression.full_gram import Generators
from hilbert.sets.regression.variation import fit_variation
from hilbert.sets.span import rounding_and_accuracy
from hilbert.spaces.base import BuiltinSpace, Element, HilbertSpace, checked, metric_of
from hilbert.spaces.euclidean import Euclidean
from hilbert.spaces.functions.grid_space import FunctionSpace
from hilbert.spaces.scalars import require_ordered


def _sign(is_negated: Any, name: str) -> float:
    if not isinstance(is_negated, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {show(is_negated)}")
    return -1.0 if is_negated else 1.0


class _Shape(BuiltinSet):
    """A condition on the values at increasing nodes. A vector's nodes are its indices."""

    def __init__(self, H: HilbertSpace) -> None:
        super().__init__(H)
        require_ordered(H, name := type(self).__name__)
        self._metric = metric = metric_of(H, name, "use hb.L2(a, b) or hb.Euclidean(n)")
        self._nodes: Array = np.arange(float(metric.size))
        if isinstance(H, FunctionSpace) and H.nodes.ndim == 1:
            self._nodes = H.nodes
        elif isinstance(H, BuiltinSpace) and not (
            isinstance(H, Euclidean) and metric.size in H.shape
        ):
            raise TypeError(
                f"{name} needs functions of one variable, or vectors, but H is {H!r}; use "
                "hb.L2(a, b) or hb.Euclidean(n), and hb.ProductSet for several of them"
            )
        self._weights = metric.diagonal() / metric.diagonal().max()
        if metric.root is not None:
            require_memory(2 * metric.size**2, f"{name} in {H!r}", "use fewer nodes")
        self._rounding, self._accuracy = rounding_and_accuracy(metric)

    @checked_projection
    def project(self, x: Element) -> Element:
        H = unchecked(self.space)
        v = H.flatten(x)
        size = float(np.abs(v).max())
        if not 0 < size < math.inf:
            return x
        unit = math.ldexp(1.0, math.frexp(size)[1] - 1)  # a power of 2, so that scaling is exact
        fitted = self._fit(v / unit, unit)
        return x if fitted is None else H.unflatten(unit * fitted)

    @abstractmethod
    def _fit(self, v: Array, unit: float) -> Array | None:
        """The projection of values that are measured in ``unit``; None if they are in the set."""

    @cached_property
    def _steps(self) -> Generators:
        n = self._metric.size
        return Generators(self._metric, np.ones((n, 1)), np.tri(n, n - 1, -1))


class MonotoneFunctions(_Shape):
    """The functions whose values never fall from one node to the next, or vectors likewise.

    The projection is weighted isotonic regression, and takes time in proportion to the size.

    Parameters
    ----------
    H : HilbertSpace
        Functions of one variable on a grid, or vectors.
    decreasing : bool, optional
        If true, the values never rise.

    Examples
    --------
    >>> hb.MonotoneFunctions(hb.Euclidean(4, weights=[1, 3, 1, 1])).project([1, 4, 0, 5])
    array([1., 3., 3., 5.])
    """

    def __init__(self, H: HilbertSpace, *, decreasing: bool = False) -> None:
        super().__init__(H)
        self._sign = _sign(decreasing, "decreasing")

    def _fit(self, v: Array, unit: float) -> Array | None:
        from scipy.optimize import isotonic_regression

        v = self._sign * v
        if (v[:-1] <= v[1:]).all():
            return None
        if self._metric.root is not None:
            return self._sign * self._steps.fit_cone(v)
        return np.asarray(self._sign * isotonic_regression(v, weights=self._weights).x)

    @checked(None)
    def to_inequalities(self) -> tuple[Any, Array, Array] | None:
        n = self._metric.size
        G = _sparse_rows(n, np.arange(n - 1)[:, None] + [0, 1], [-self._sign, self._sign])
        return G, np.zeros(n - 1), np.full(n - 1, np.inf)


class ConvexFunctions(_Shape):
    """The functions whose slopes between neighbouring nodes never fall, or vectors likewise.

    The nodes may be uneven, and a vector's are evenly spaced. The projection is weighted convex
    regression, by an active-set method that ends at the exact answer.

    Parameters
    ----------
    H : HilbertSpace
        Functions of one variable on a grid, or vectors.
    concave : bool, optional
        If true, the slopes never rise.

    Examples
    --------
    >>> hb.ConvexFunctions(hb.Euclidean(4)).project([9, 0, 3, 0]).round(12)
    array([9., 1., 1., 1.])
    """

    def __init__(self, H: HilbertSpace, *, concave: bool = False) -> None:
        super().__init__(H)
        self._sign = _sign(concave, "concave")
        # Some rules have a node on each side of a breakpoint. A convex function cannot jump there.
        t = self._nodes
        is_new = np.diff(t, prepend=-np.inf) > 4 * EPS * np.abs(t).max()
        self._firsts, self._owners = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        self._distinct = t[is_new]
        self._masses = np.add.reduceat(self._weights, self._firsts)
        self._rounding, self._accuracy = max(self._rounding, 1e-14), max(self._accuracy, 1e-10)

    @cached_property
    def _hinges(self) -> Generators:
        knots = (self._distinct - self._distinct[0]) / np.ptp(self._distinct)
        t = knots[self._owners, None]
        return Generators(self._metric, np.hstack([1 - t, t]), np.maximum(t - knots[1:-1], 0.0))

    def _fit(self, v: Array, unit: float) -> Array | None:
        from hilbert.sets.regression.convex import fit_convex, slope_changes

        t, v = self._distinct, self._sign * v
        is_continuous = (v[self._firsts][self._owners] == v).all()
        if is_continuous and (slope_changes(t, v[self._firsts]) >= 0).all():
            return None
        if self._metric.root is not None:
            return self._sign * self._hinges.fit_cone(v)
        means = np.add.reduceat(self._weights * v, self._firsts) / self._masses
        return np.asarray(self._sign * fit_convex(t, means, self._masses)[self._owners])

    @checked(None)
    def to_inequalities(self) -> tuple[Any, Array, Array] | None:
        from scipy.sparse import vstack

        n, firsts, gaps = self._metric.size, self._firsts, np.diff(self._distinct)
        # Each value lies below the chord between its neighbours.
        shares = gaps[:-1] / (gaps[:-1] + gaps[1:])
        chords = _sparse_rows(
            n,
            np.column_stack([firsts[:-2], firsts[1:-1], firsts[2:]]),
            self._sign * np.column_stack([1 - shares, -np.ones(len(shares)), shares]),
        )
        twins = np.setdiff1d(np.arange(n), firsts)
        G = vstack([chords, _sparse_rows(n, twins[:, None] - [1, 0], [-1.0, 1.0])], format="csr")
        upper = np.append(np.full(len(shares), np.inf), np.zeros(len(twins)))
        return G, np.zeros(len(upper)), upper


class TotalVariationBall(_Shape):
    r"""$\{x:\sum_i|x_{i+1}-x_i|\le r\}$, over the values at the nodes or a vector's entries.

    On a fine grid the sum is the total variation: $\int|x'|$ plus the sizes of the jumps. It does
    not join the last node to the first, even on a periodic grid. The projection is exact, and
    takes time in proportion to $n\log n$.

    Parameters
    ----------
    H : HilbertSpace
        Functions of one variable on a grid, or vectors.
    radius : float, optional
        The bound $r$. With 0, the set holds the constants.

    Examples
    --------
    >>> hb.TotalVariationBall(hb.Euclidean(4), 2).project([1, 0, 5, 4])
    array([1.5, 1.5, 3.5, 3.5])
    """

    def __init__(self, H: HilbertSpace, radius: float = 1.0) -> None:
        super().__init__(H)
        self._radius = real_number(radius, "radius")
        if self._radius < 0:
            raise ValueError(f"radius is {self._radius:g}, so the set is empty; use 0 or more")

    def _fit(self, v: Array, unit: float) -> Array | None:
        radius = self._radius / unit
        if np.abs(np.diff(v)).sum() <= radius:
            return None
        if self._metric.root is not None:
            return self._steps.fit_ball(v, radius)
        return fit_variation(v, self._weights, radius)


def _sparse_rows(width: int, columns: Any, entries: Any) -> Any:
    """The matrix whose row i has ``entries[i]`` in ``columns[i]``."""
    from scipy.sparse import csr_array

    data = np.array(np.broadcast_to(entries, columns.shape)).ravel()
    starts = columns.shape[1] * np.arange(len(columns) + 1)
    return csr_array((data, columns.ravel(), starts), shape=(len(columns), width))
