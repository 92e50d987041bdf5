"""Sobolev spaces on an interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbert._support.arguments import EPS, Array, show, whole_number
from hilbert._support.caching import cached_property
from hilbert._support.memory import require_memory
from hilbert.spaces.base import checked
from hilbert.spaces.functions.function import Function
from hilbert.spaces.functions.grid_space import FunctionSpace
from hilbert.spaces.functions.l2 import L2
from hilbert.spaces.metric import Metric
from hilbert.spaces.quadrature.conforming import ConformingGrid
from hilbert.spaces.quadrature.grids import IntervalGrid
from hilbert.spaces.quadrature.panels import PolynomialPanel
from hilbert.spaces.quadrature.probing import Misfit
from hilbert.spaces.quadrature.resolution import UNRESOLVED
from hilbert.spaces.quadrature.rules import gauss_panel, interval, interval_grid
from hilbert.spaces.sampling import sample_where_defined

_WORST_CONDITION = 1e12  # of the Gram matrix's root; beyond it, rounding swamps the derivatives


class Sobolev(FunctionSpace):
    r"""The Sobolev space $H^m[a,b]$, with
    $\langle x,y\rangle=\sum_{j=0}^m\int_a^b x^{(j)}y^{(j)}dt$.

    Elements are polynomials of degree below ``n``, held by their values at the Gauss nodes of
    ``L2(a, b, n)``; on them the inner product is exact. Each derivative amplifies rounding by
    about $n^2$, so high orders need small ``n``.

    Parameters
    ----------
    a, b : float
        The ends of the interval.
    order : int
        The order $m$.
    n : int
        The number of nodes in all.
    breakpoints : list of float
        With them, elements are piecewise polynomials. Their derivative of order $m$ may jump at
        these points, while the lower ones are continuous. Give the points of an ``Evaluation`` as
        breakpoints.

    Examples
    --------
    >>> H = hb.Sobolev(0, 2 * np.pi)
    >>> round(H.norm(np.sin) ** 2 / np.pi, 10)
    2.0
    """

    _grid: IntervalGrid

    def __init__(self, a: Any, b: Any, order: int = 1, n: int = 128, breakpoints: Any = ()) -> None:
        self.a, self.b = interval(a, b)
        self.order, n = whole_number(order, "order", minimum=0), whole_number(n, "n")
        require_memory((self.order + 1) * n**2, f"the Gram matrix for n = {n}", "use a smaller n")
        grid = interval_grid(self.a, self.b, n, "gauss", breakpoints)
        arguments = f"{self.a:g}, {self.b:g}, order={self.order}, n={n}"
        if grid.breakpoints:
            arguments += f", breakpoints={show(breakpoints)}"
            grid = ConformingGrid(grid, self.order) if self.order else grid
        super().__init__(grid, None, arguments)
        fine, layers = _exactly(grid)
        for _ in range(self.order):
            layers.append(_differentiated(fine, layers[-1]))
        layers = [np.sqrt(fine.weights)[:, None] * layer for layer in layers]
        # QR of the stack gives the Gram matrix's root without squaring its condition number.
        self._root = np.asarray(np.linalg.qr(np.vstack(layers), mode="r"))
        if np.abs(self._root).max() > _WORST_CONDITION * np.sqrt(self.weights.max()):
            raise ValueError(
                f"order = {order} with n = {n} on [{self.a:g}, {self.b:g}] loses all accuracy to "
                "rounding; use a smaller n"
                + ", or breakpoints further apart"
                * bool(grid.breakpoints)
            )
        self._gram = Metric(n, root=self._root, measure=self.weights)

    def _remedy(self) -> str:
        return (
            "raise n, or give breakpoints at its kinks; a function with a jump, or with a "
            "derivative that is not square integrable, is not in a Sobolev space"
        )

    def _norm_fault(self, function: Callable[..., Any], values: Array, found: Misfit) -> str:
        """Compare the norm with that on twice the nodes; it keeps growing if it is infinite."""
        if found.misses.max(initial=0) < 1e-12 or not (size := np.abs(values).max()):
            return ""
        for piece in self._grid.panels:
            for end, other in ((piece.a, piece.b), (piece.b, piece.a)):
                if (power := self._infinite_power(function, end, other, size)) is not None:
                    return f"it has a term like |t − {end:g}|^{power:.2g}, so its norm is infinite"
        square = 0.0
        for coarse in self._grid.panels:
            panel = gauss_panel(coarse.a, coarse.b, 2 * len(coarse.nodes))
            layer = sample_where_defined(function, [panel.nodes]) / size
            if not np.isfinite(layer).all():
                return ""
            for _ in range(self.order):
                square += panel.weights @ layer**2
                layer = panel.derivative(layer)
            square += panel.weights @ layer**2
        change = abs(math.sqrt(square) / np.linalg.norm(self._root @ (values / size)) - 1)
        is_off = bool(change > UNRESOLVED / 4)
        return f"twice the nodes change its norm by {change:.1e}, so that may be infinite" * is_off

    def _infinite_power(
        self, function: Callable[..., Any], end: float, towards: float, size: float
    ) -> float | None:
        """The α ≤ m − ½ for which differences of order m beside an end fall as hᵅ, if any."""
        steps = (towards - end) / (self.order + 2) * 0.25 ** np.arange(30)
        steps = steps[np.abs(steps) > 2**12 * math.ulp(end)]
        t = end + steps[:, None] * np.arange(1, self.order + 2)
        samples = sample_where_defined(function, [np.asarray(t, dtype=float).ravel()]).reshape(
            t.shape
        )
        differences = np.abs(np.diff(samples, self.order)[:, 0])
        powers = -np.diff(np.log2(differences[differences > 1e3 * EPS * size]))[-3:] / 2
        is_steady = self.order and len(powers) == 3 and np.ptp(powers) < 0.02
        return float(powers[-1]) if is_steady and 0.01 < powers[-1] < self.order - 0.495 else None

    @cached_property
    def _l2(self) -> L2:
        return L2(self.a, self.b, len(self.nodes), breakpoints=self._grid.breakpoints)

    def _derivative_space(self) -> L2:
        return self._l2

    def _inner(self, x: Function, y: Function) -> float:
        image = self._root.dot(x.values)
        return float(image.dot(image if x is y else self._root.dot(y.values)))

    def _direct_inner(self) -> None:
        return None

    @checked(None)
    def gram_matrix(self) -> Metric:
        return self._gram

    def _key(self) -> Any:
        return self._fingerprint, self.order


def _exactly(grid: IntervalGrid) -> tuple[IntervalGrid, list[Array]]:
    """A grid whose panels hold the elements exactly, and the matrix of their values on it."""
    if isinstance(grid, ConformingGrid):
        return grid.fine, [grid.extension]
    return grid, [np.eye(len(grid.nodes))]


def _differentiated(grid: IntervalGrid, values: Array) -> Array:
    blocks = []
    for panel, own in zip(grid.panels, grid.slices, strict=True):
        assert isinstance(panel, PolynomialPanel)
        blocks.append(panel.differentiation_matrix() @ values[own])
    return np.vstack(blocks)


def l2_of(H: Sobolev) -> L2:
    """L² on the same nodes."""
    return H._l2


def derivative_matrix(H: Sobolev, t: Array, order: int) -> Array:
    """Nodal values ↦ the derivative of this order at the points t."""
    grid, (values,) = _exactly(H._grid)
    for _ in range(order):
        values = _differentiated(grid, values)
    return grid.evaluate(values, [t])
