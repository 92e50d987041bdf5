"""Build the grid that a ``rule`` argument asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from hilbert._support.arguments import (
    Array,
    one_of,
    read_only,
    real_number,
    real_vector,
    show,
    whole_number,
)
from hilbert._support.memory import require_memory
from hilbert.spaces.quadrature.gauss import (
    clenshaw_curtis,
    gauss_jacobi,
    gauss_legendre,
    gauss_lobatto,
)
from hilbert.spaces.quadrature.given import (
    given_panels,
    has_own_weight,
    is_scheme,
    weighted_scheme_grid,
)
from hilbert.spaces.quadrature.grids import IntervalGrid
from hilbert.spaces.quadrature.panels import (
    Panel,
    PolynomialPanel,
    SplinePanel,
    TrigonometricPanel,
)
from hilbert.spaces.quadrature.unbounded import ClassicalPanel
from hilbert.spaces.quadrature.weights import (
    Classical,
    Weight,
    classical_weight,
    end_exponent,
    fractional,
)

_COMPOSITE_ORDER = 8
_MOST_UNBOUNDED_NODES = 180  # beyond this the Gauss–Laguerre weights underflow
_MOST_JACOBI_NODES = 512  # in one panel; their weights lose accuracy as n²


class Partition(tuple[float, ...]):
    """Ascending breakpoints that also say how the nodes are shared among the pieces.

    With ``margins``, one an edge, each piece has Lobatto nodes, and functions are sampled that far
    inside its ends.
    """

    counts: tuple[int, ...]
    margins: tuple[float, ...]

    @classmethod
    def of(
        cls, joints: Iterable[float], counts: Iterable[int], margins: Iterable[float]
    ) -> Partition:
        partition = cls(joints)
        partition.counts, partition.margins = tuple(counts), tuple(margins)
        return partition


def interval(a: Any, b: Any, *, infinite: bool = False) -> tuple[float, float]:
    start, end = real_number(a, "a", infinite=infinite), real_number(b, "b", infinite=infinite)
    if start >= end:
        raise ValueError(f"the interval needs a < b, got a = {start:g} and b = {end:g}")
    return start, end


def interval_grid(
    a: float, b: float, n: Any, rule: Any, breakpoints: Any = (), weight: Weight | None = None
) -> IntervalGrid:
    joints = np.array(sorted({*real_vector(breakpoints, "breakpoints")}))  # np.unique loads slowly
    if ((joints < a) | (joints > b)).any():
        raise ValueError(f"breakpoints must lie in [{a:g}, {b:g}], got {show(breakpoints)}")
    edges = [a, *joints[(joints > a) & (joints < b)].tolist(), b]
    if is_scheme(rule) and getattr(rule, "domain", None) == "C1" and has_own_weight(rule):
        return weighted_scheme_grid(rule, edges, weight)
    if not isinstance(rule, str):
        grid = _joined(given_panels(rule, edges), edges)
        grid.is_reordered = not is_scheme(rule) and bool(
            (np.diff(np.ravel(rule[0]).astype(float)) < 0).any()
        )
        return grid
    n = whole_number(n, "n")
    require_memory(8 * n, f"a grid of n = {n} nodes", "use a smaller n")
    if math.isinf(b - a):
        return IntervalGrid([_unbounded_panel(edges, n, rule, weight)])
    build = _NAMED[one_of(rule, _NAMED, "rule")]
    if build is _periodic and len(edges) > 2:
        raise ValueError(f"rule={rule!r} is periodic and takes no breakpoints; use rule='gauss'")
    if (
        isinstance(breakpoints, Partition)
        and build is _gauss
        and len(breakpoints.counts) == len(edges) - 1
    ):
        return _partitioned(edges, n, breakpoints, weight)
    panels = []
    for (start, end), m in zip(pairwise(edges), _shares(n, edges), strict=True):
        piece = build(start, end, m)
        panels += _adapted(piece, weight) if weight and build in (_gauss, _composite) else piece
    return _joined(panels, edges)


def _partitioned(
    edges: list[float], n: int, joints: Partition, weight: Weight | None
) -> IntervalGrid:
    panels, build = [], _lobatto if joints.margins else _gauss
    for (a, b), count in zip(pairwise(edges), joints.counts, strict=True):
        piece = build(a, b, -(-count * n // sum(joints.counts)))
        panels += _adapted(piece, weight) if weight else piece
    grid = IntervalGrid(panels)
    grid.breakpoints = joints
    if joints.margins:
        # The panels keep their exact nodes, since an adjoint would magnify any change by 1/weight.
        nodes, margins = grid.nodes.copy(), dict(zip(edges, joints.margins, strict=True))
        for panel, own in zip(panels, grid.slices, strict=True):
            t = nodes[own]
            t[0] = max(t[0], min(panel.a + margins.get(panel.a, 0), (t[0] + t[1]) / 2))
            t[-1] = min(t[-1], max(panel.b - margins.get(panel.b, 0), (t[-2] + t[-1]) / 2))
        grid.nodes = read_only(nodes)
        grid.points = (grid.nodes,)
    return grid


def _adapted(panels: list[Panel], weight: Weight) -> list[Panel]:
    """Gauss panels, with Gauss–Jacobi nodes at an end where the weight is singular."""
    a, b, n = panels[0].a, panels[-1].b, len(panels[0].nodes)
    left, right = fractional(end_exponent(weight, a, b)), fractional(end_exponent(weight, b, a))
    if not (left or right):
        return panels
    if n > _MOST_JACOBI_NODES:
        panels = _equal_panels(a, b, n, math.ceil(n / _MOST_JACOBI_NODES))
    for i in {0, len(panels) - 1}:
        old = panels[i]
        panels[i] = _jacobi(old.a, old.b, len(old.nodes), left * (old.a == a), right * (old.b == b))
    return panels


def _joined(panels: list[Panel], edges: list[float]) -> IntervalGrid:
    # A node on a breakpoint moves off it by one rounding unit, to sample its own side of a jump.
    for left, right in pairwise(panels):
        left.nodes[-1] = min(left.nodes[-1], math.nextafter(left.b, -math.inf))
        right.nodes[0] = max(right.nodes[0], math.nextafter(right.a, math.inf))
    return IntervalGrid(panels, edges[1:-1])


def _shares(n: int, edges: list[float]) -> list[int]:
    """n nodes among the pieces: half equally, so that short ones are resolved, half by length."""
    count = len(edges) - 1
    if count > 1 and n < 4 * count:
        raise ValueError(f"n = {n} is too few for {count} pieces; use n >= {4 * count}")
    by_length = (np.array(edges) - edges[0]) / (edges[-1] - edges[0])
    ends = np.round(n * (by_length + np.linspace(0, 1, count + 1)) / 2)
    return [int(share) for share in np.diff(ends)]


def _gaussian(a: float, b: float, nodes: Array, weights: Array) -> PolynomialPanel:
    barycentric = (-1.0) ** np.arange(len(nodes)) * np.sqrt((1 - nodes) * (1 + nodes) * weights)
    half = (b - a) / 2
    return PolynomialPanel(a, b, (a + b) / 2 + half * nodes, half * weights, barycentric)


def gauss_panel(a: float, b: float, n: int) -> PolynomialPanel:
    return _gaussian(a, b, *gauss_legendre(n))


def _jacobi(a: float, b: float, n: int, left: float, right: float) -> Panel:
    if not (left or right):
        return gauss_panel(a, b, n)
    panel, half = _gaussian(a, b, *gauss_jacobi(n, left, right)), (b - a) / 2
    # The singular factor is taken at the nodes as rounded, where the weight will be sampled too.
    factor = ((panel.nodes - a) / half) ** left * ((b - panel.nodes) / half) ** right
    panel.rule_weights, panel.exponents = panel.weights / factor, (left, right)
    panel.weights = panel.plain_weights()
    return panel


def _gauss(a: float, b: float, n: int) -> list[Panel]:
    return [gauss_panel(a, b, n)]


def _lobatto(a: float, b: float, n: int) -> list[Panel]:
    nodes, weights = gauss_lobatto(n)
    t = (a + b) / 2 + (b - a) / 2 * nodes
    t[[0, -1]] = a, b
    barycentric = (-1.0) ** np.arange(n) * np.sqrt(weights)
    return [PolynomialPanel(a, b, t, (b - a) / 2 * weights, barycentric)]


def _equal_panels(a: float, b: float, n: int, count: int) -> list[Panel]:
    edges = pairwise(np.linspace(a, b, count + 1).tolist())
    return [gauss_panel(*edge, (n + i) // count) for i, edge in enumerate(edges)]


def _composite(a: float, b: float, n: int) -> list[Panel]:
    return _equal_panels(a, b, n, max(1, n // _COMPOSITE_ORDER))


def _clenshaw_curtis(a: float, b: float, n: int) -> list[Panel]:
    nodes, weights = clenshaw_curtis(whole_number(n, "n", minimum=2))
    barycentric = np.resize([1.0, -1.0], n)
    barycentric[[0, -1]] /= 2
    nodes = (a + b) / 2 + (b - a) / 2 * nodes
    nodes[[0, -1]] = a, b
    return [PolynomialPanel(a, b, nodes, (b - a) / 2 * weights, barycentric)]


def _periodic(a: float, b: float, n: int) -> list[Panel]:
    return [TrigonometricPanel(a, b, np.linspace(a, b, n, endpoint=False), np.full(n, (b - a) / n))]


def _midpoint(a: float, b: float, n: int) -> list[Panel]:
    return [SplinePanel(a, b, a + (b - a) * (np.arange(n) + 0.5) / n, np.full(n, (b - a) / n))]


def _simpson(a: float, b: float, n: int) -> list[Panel]:
    """Simpson's rule; an odd number of steps ends with his three-eighths rule."""
    if n == 2:
        return _clenshaw_curtis(a, b, n)
    steps = whole_number(n, "n", minimum=2) - 1
    paired = steps - 3 * (steps % 2)
    weights = np.zeros(n)
    for offset, weight in enumerate([1 / 3, 4 / 3, 1 / 3]):
        weights[offset : paired + offset : 2] += weight
    if paired < steps:
        weights[paired:] += np.array([3, 9, 9, 3]) / 8
    return [SplinePanel(a, b, np.linspace(a, b, n), weights * (b - a) / steps)]


_NAMED: dict[str, Callable[[float, float, int], list[Panel]]] = {
    "gauss": _gauss,
    "clenshaw-curtis": _clenshaw_curtis,
    "trapezoid": _periodic,
    "composite": _composite,
    "midpoint": _midpoint,
    "simpson": _simpson,
}


def _unbounded_panel(edges: list[float], n: int, rule: str, weight: Weight | None) -> Panel:
    """Gauss–Hermite or Gauss–Laguerre nodes, moved and scaled to suit a weight of that kind."""
    a, b = edges[0], edges[-1]
    whole_line = math.isinf(a) and math.isinf(b)
    one_of(rule, ["gauss", "hermite" if whole_line else "laguerre"], f"rule on ({a:g}, {b:g})")
    if len(edges) > 2:
        raise ValueError("breakpoints need a finite interval; use a Product of two L2 spaces")
    if n > _MOST_UNBOUNDED_NODES:
        raise ValueError(
            f"n = {n} is too many on an infinite interval, where the weights would underflow; "
            f"use n <= {_MOST_UNBOUNDED_NODES}, or a long finite interval"
        )
    if weight is not None and (shape := classical_weight(weight, a, b)) is not None:
        return ClassicalPanel(a, b, n, shape._replace(exponent=fractional(shape.exponent)), True)
    origin, scale = (0.0, 1.0) if whole_line else (a, 1.0) if math.isinf(b) else (b, -1.0)
    exponent = 0.0 if whole_line or weight is None else end_exponent(weight, origin, origin + scale)
    return ClassicalPanel(a, b, n, Classical(origin, scale, fractional(exponent)), False)
