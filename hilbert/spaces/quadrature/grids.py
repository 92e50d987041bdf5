"""Quadrature nodes and weights, with interpolation between the nodes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from hilbert._support.arguments import Array, read_only, show
from hilbert._support.caching import cached_property
from hilbert.spaces.quadrature.panels import Panel, SplinePanel, TrigonometricPanel

_BATCH = 2_000_000  # numbers in one temporary table of cardinal functions
_MOST_TABULATED = 256  # nodes for which the cardinal functions at the probes are kept
_GOLDEN = (math.sqrt(5) - 1) / 2


class Grid(ABC):
    """``points`` has one array a coordinate; ``weights`` integrate against plain length or area.

    ``rule_weights`` are as for a panel. ``is_reordered`` says that a user listed the nodes in
    another order.
    """

    points: tuple[Array, ...]
    weights: Array
    rule_weights: Array
    remedy: str
    is_reordered = False

    @abstractmethod
    def evaluate(self, values: Array, points: Sequence[Array]) -> Array:
        """The interpolant of nodal ``values`` at flat arrays of coordinates."""

    @abstractmethod
    def probes(self) -> tuple[tuple[Array, ...], Array]:
        """Points between the nodes, with weights, at which to judge the interpolant."""

    def at_probes(self, values: Array) -> tuple[tuple[Array, ...], Array, Array]:
        """The probes, their weights, and the interpolant there."""
        points, weights = self.probes()
        return points, weights, self.evaluate(values, points)


def _batches(count: int, width: int) -> Iterator[slice]:
    length = max(1, _BATCH // width)
    return (slice(start, start + length) for start in range(0, count, length))


def _spread(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).round()


class IntervalGrid(Grid):
    """Panels side by side on an interval. A function may jump at the joints in ``breakpoints``."""

    remedy = "raise n, or give breakpoints at its jumps and kinks"

    def __init__(self, panels: Sequence[Panel], breakpoints: Sequence[float] | None = None) -> None:
        self.panels = tuple(panels)
        self.a, self.b = panels[0].a, panels[-1].b
        self.nodes = read_only(np.concatenate([panel.nodes for panel in panels]))
        self.points = (self.nodes,)
        self.weights = read_only(np.concatenate([panel.weights for panel in panels]))
        self.rule_weights = read_only(np.concatenate([panel.rule_weights for panel in panels]))
        ends = accumulate((len(panel.nodes) for panel in panels), initial=0)
        self.slices = [slice(start, stop) for start, stop in pairwise(ends)]
        self.is_periodic = isinstance(panels[0], TrigonometricPanel)
        self._joints = np.array([panel.a for panel in panels[1:]])
        self.breakpoints = tuple(self._joints.tolist() if breakpoints is None else breakpoints)
        if self.is_periodic:
            self.remedy = "raise n, or use rule='gauss' if it is not smooth and periodic"
        elif math.isinf(self.b - self.a):
            self.remedy = "raise n, and check that it decays fast enough to be square integrable"

    def evaluate(self, values: Array, points: Sequence[Array]) -> Array:
        t = self.inside(points[0])
        result = np.empty(t.shape + values.shape[1:])
        if len(self.panels) == 1 and 0 < len(t) * len(self.nodes) <= _BATCH:
            return self.panels[0].evaluate(values, t)
        owners = self.owners(t)
        order = np.argsort(owners, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
            if members.size:
                panel, own = self.panels[owners[members[0]]], self.slices[owners[members[0]]]
                width = 1 if isinstance(panel, SplinePanel) else len(panel.nodes)
                for batch in _batches(len(members), width):
                    result[members[batch]] = panel.evaluate(values[own], t[members[batch]])
        return result

    def owners(self, t: Array) -> NDArray[np.intp]:
        """The index of the panel that each point lies in."""
        return np.searchsorted(self._joints, t, side="right")

    def inside(self, t: Array) -> Array:
        if self.is_periodic:
            return np.asarray(self.a + (t - self.a) % (self.b - self.a))
        slack = 1e-12 * float(np.abs(self.nodes[[0, -1]]).max())
        outside = (t < self.a - slack) | (t > self.b + slack)
        if outside.any():
            raise ValueError(
                f"t = {show(t[outside][0])} is outside [{self.a:g}, {self.b:g}]; "
                "evaluate inside the interval"
            )
        return t

    def probes(self) -> tuple[tuple[Array, ...], Array]:
        if len(self.nodes) == 1:
            return self.points, self.weights
        left = _spread(len(self.nodes) - 1, max(8, _BATCH // len(self.nodes))).astype(int)
        gaps = self.nodes[left + 1] - self.nodes[left]
        return (self.nodes[left] + _GOLDEN * gaps,), self.weights[left]

    def at_probes(self, values: Array) -> tuple[tuple[Array, ...], Array, Array]:
        if len(self.nodes) > _MOST_TABULATED:
            return super().at_probes(values)
        points, weights, cardinals = self._probe_table
        return points, weights, cardinals @ values

    @cached_property
    def _probe_table(self) -> tuple[tuple[Array, ...], Array, Array]:
        points, weights = self.probes()
        return points, weights, self.evaluate(np.eye(len(self.nodes)), points)


class TensorGrid(Grid):
    """The product of interval grids; the last coordinate varies fastest."""

    remedy = IntervalGrid.remedy

    def __init__(self, axes: Sequence[IntervalGrid]) -> None:
        self.axes = tuple(axes)
        self.points, self.weights = _tensor([(axis.nodes, axis.weights) for axis in axes])
        self.rule_weights = _tensor([(axis.nodes, axis.rule_weights) for axis in axes])[1]
        self.is_reordered = any(axis.is_reordered for axis in axes)

    def evaluate(self, values: Array, points: Sequence[Array]) -> Array:
        sizes = [len(axis.nodes) for axis in self.axes]
        result = np.empty(points[0].shape + values.shape[1:])
        for batch in _batches(len(result), values.size // sizes[0]):
            partial = self.axes[0].evaluate(values.reshape(sizes[0], -1), [points[0][batch]])
            for axis, size, t in zip(self.axes[1:], sizes[1:], points[1:], strict=True):
                cardinals = axis.evaluate(np.eye(size), [t[batch]])
                partial = np.einsum(
                    "pi,pij->pj", cardinals, partial.reshape(len(partial), size, -1)
                )
            result[batch] = partial.reshape(-1, *values.shape[1:])
        return result

    def probes(self) -> tuple[tuple[Array, ...], Array]:
        rules = []
        for axis in self.axes:
            (points,), weights = axis.probes()
            kept = _spread(len(points), round(600 ** (1 / len(self.axes)))).astype(int)
            rules.append((points[kept], weights[kept]))
        return _tensor(rules)


def _tensor(rules: Sequence[tuple[Array, Array]]) -> tuple[tuple[Array, ...], Array]:
    points = np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij")
    weights = np.prod(np.meshgrid(*(weights for _, weights in rules), indexing="ij"), axis=0)
    return tuple(read_only(axis.ravel()) for axis in points), read_only(weights.ravel())


class ScatteredGrid(Grid):
    """The nodes of a cubature rule. Interpolation reproduces polynomials up to ``degree``."""

    remedy = "use a scheme of higher degree"

    def __init__(self, nodes: Array, weights: Array, degree: int) -> None:
        self.nodes, self.weights, self.degree = nodes, read_only(weights), degree
        self.points = tuple(read_only(axis.copy()) for axis in nodes.T)
        self.rule_weights = self.weights

    def evaluate(self, values: Array, points: Sequence[Array]) -> Array:
        return self._interpolate(self.nodes, values, np.column_stack(points))

    def leave_one_out_error(self, values: Array) -> float:
        """The error between the nodes, from how well the others predict each of a few nodes."""
        count, dimension = self.nodes.shape
        if count <= math.comb(self.degree + dimension, dimension) + 1:
            return 0.0
        misses = [0.0]
        for i in _spread(count, min(24, max(2, 4000 // count))).astype(int):
            others = np.arange(count) != i
            with suppress(np.linalg.LinAlgError):  # the others may not determine the polynomials
                guess = self._interpolate(self.nodes[others], values[others], self.nodes[[i]])
                misses.append(abs(guess[0] - values[i]))
        # A missing node doubles the gap, which at least quadruples the error.
        return float(np.mean(misses)) / 4

    def _interpolate(self, nodes: Array, values: Array, points: Array) -> Array:
        from scipy.interpolate import RBFInterpolator

        kernel = "cubic" if self.degree >= 1 else "linear"
        interpolant = RBFInterpolator(nodes, values, kernel=kernel, degree=self.degree)  # type: ignore[call-overload,arg-type,unused-ignore]
        return np.asarray(interpolant(points))

    def probes(self) -> tuple[tuple[Array, ...], Array]:
        # Towards the nearest neighbour, which stays inside the domain even if it is not convex.
        from scipy.spatial import KDTree

        if len(self.nodes) == 1:
            return self.points, self.weights
        neighbours = np.asarray(KDTree(self.nodes).query(self.nodes, 2)[1])[:, 1]
        between = self.nodes + _GOLDEN * (self.nodes[neighbours] - self.nodes)
        return tuple(between.T), self.weights
