"""Functions and arrays without high frequencies."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hilbert._support.arguments import EPS, Array, show, whole_number
from hilbert._support.caching import cached_property
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.memory import require_memory
from hilbert._support.shortcuts import unchecked
from hilbert.sets.base import BuiltinSet, checked_projection
from hilbert.sets.span import MOST_EQUATION_COLUMNS, rounding_and_accuracy, subspace_equations
from hilbert.spaces.base import BuiltinSpace, Element, HilbertSpace, checked, metric_of
from hilbert.spaces.euclidean import Euclidean
from hilbert.spaces.functions.bases import fourier_waves
from hilbert.spaces.functions.grid_space import FunctionSpace, grid_of
from hilbert.spaces.quadrature.grids import IntervalGrid, TensorGrid
from hilbert.spaces.quadrature.resolution import UNRESOLVED


def _axes(H: HilbertSpace) -> list[IntervalGrid]:
    """The intervals of a space of functions, and none for arrays."""
    if isinstance(H, Euclidean) or not isinstance(H, BuiltinSpace):
        return []
    grid = grid_of(H) if isinstance(H, FunctionSpace) else None
    axes = grid.axes if isinstance(grid, TensorGrid) else [grid]
    finite = [
        axis for axis in axes if isinstance(axis, IntervalGrid) and axis.b - axis.a < math.inf
    ]
    if len(finite) < len(axes):
        raise TypeError(
            f"BandLimited needs arrays, or functions on a finite interval or rectangle, but H is "
            f"{H!r}; use a long finite interval, or hb.Span for waves of your own choice"
        )
    return finite


def _require_resolved(H: HilbertSpace, axis: IntervalGrid, cycles: int) -> None:
    if 2 * cycles + 1 > len(axis.nodes):
        raise ValueError(
            f"cycles = {cycles} gives {2 * cycles + 1} waves, but {H!r} has {len(axis.nodes)} "
            "nodes to hold them; raise n, or lower cycles"
        )

    def fastest(t: Array) -> Array:
        return np.asarray(np.cos(2 * np.pi * cycles * (t - axis.a) / (axis.b - axis.a) + 1))

    (points,), _ = axis.probes()
    error = np.abs(axis.evaluate(fastest(axis.nodes), [points]) - fastest(points)).max()
    if error > UNRESOLVED:
        warn(
            f"{H!r} does not resolve a wave of {cycles} cycles: between the nodes it is off by "
            f"{error:.1e}; raise n, or use rule='trapezoid'",
            AccuracyWarning,
        )


class BandLimited(BuiltinSet):
    r"""The sums of sines and cosines that make at most ``cycles`` whole cycles over the domain.

    On $[a,b]$ these are the Fourier series that end at the frequency ``cycles`` $/(b-a)$, so they
    are periodic, whatever the grid. An array's discrete Fourier transform vanishes at the indices
    $k$ with $|k|>$ ``cycles``. The projection is an FFT on evenly spaced, equally weighted nodes,
    and otherwise a least-squares fit in the space's own norm.

    Parameters
    ----------
    H : HilbertSpace
        Arrays, or functions on a finite interval or rectangle.
    cycles : int or sequence of int
        The highest harmonic: one number for every axis, or one for each.

    Examples
    --------
    >>> H = hb.L2(0, 2 * np.pi, rule="trapezoid")
    >>> x = hb.BandLimited(H, 3).project(lambda t: np.cos(3 * t) + np.cos(4 * t))
    >>> round(x(0), 12)
    1.0
    """

    def __init__(self, H: HilbertSpace, cycles: Any) -> None:
        super().__init__(H)
        self._metric = metric = metric_of(H, "BandLimited", "use a grid, or hb.Span")
        axes = _axes(H)
        lengths = H.shape if isinstance(H, Euclidean) else (metric.size,)
        # Where the nodes lie along each axis, from 0 to 1.
        self._places = [(axis.nodes - axis.a) / (axis.b - axis.a) for axis in axes]
        self._places = self._places or [np.arange(n) / n for n in lengths]
        self._shape = tuple(map(len, self._places))
        self._parts = 2 if unchecked(H).is_complex else 1  # the real and the imaginary one
        listed = [cycles] * len(self._shape) if np.ndim(cycles) == 0 else list(cycles)
        if len(listed) != len(self._shape):
            raise ValueError(
                f"cycles must be one number, or one for each of the {len(self._shape)} axes; "
                f"got {show(cycles)}"
            )
        self._cycles = [whole_number(each, "cycles", minimum=0) for each in listed]
        for axis, each in zip(axes, self._cycles, strict=False):
            _require_resolved(H, axis, each)
        weights = metric.diagonal()
        self._is_uniform = (
            metric.root is None
            and np.ptp(weights) <= 4 * EPS * weights.max()
            and all(np.ptp(u - np.arange(len(u)) / len(u)) <= 1e-13 for u in self._places)
        )
        self._rounding, self._accuracy = rounding_and_accuracy(metric)

    @cached_property
    def _whitened(self) -> Array:
        """An orthonormal basis as rows, in orthonormal coordinates."""
        counts = [min(2 * m + 1, n) for m, n in zip(self._cycles, self._shape, strict=True)]
        require_memory(
            math.prod(counts) * self._parts * self._metric.size,
            f"a basis of {math.prod(counts)} waves in {self.space!r}",
            "lower cycles, or use evenly spaced nodes without weights",
        )
        waves: Any = np.ones((1, 1))
        for places, count in zip(self._places, counts, strict=True):
            waves = np.kron(waves, fourier_waves(places, count))
        waves = np.kron(waves, np.eye(self._parts))
        return np.asarray(np.linalg.qr(self._metric.whiten(waves.T))[0].T)

    @checked_projection
    def project(self, x: Element) -> Element:
        H, metric = unchecked(self.space), self._metric
        v = H.flatten(x)
        if not self._is_uniform:
            return H.unflatten(metric.unwhiten(self._whitened @ metric.whiten(v) @ self._whitened))
        v = v.reshape(*self._shape, self._parts)
        for axis, (cycles, n) in enumerate(zip(self._cycles, self._shape, strict=True)):
            kept = np.fft.rfft(v, axis=axis)[(slice(None),) * axis + (slice(cycles + 1),)]
            v = np.fft.irfft(kept, n, axis=axis)
        return H.unflatten(v.reshape(-1))

    @checked(None)
    def to_inequalities(self) -> tuple[Any, Array, Array] | None:
        if self._metric.size > MOST_EQUATION_COLUMNS:
            return None
        return subspace_equations(self._metric, self._whitened)
