"""Interpolation on one stretch of the line, of the kind that suits its nodes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from hilbert._support.arguments import EPS, Array
from hilbert._support.caching import cached_property
from hilbert.spaces.quadrature.gauss import gauss_legendre


class Panel(ABC):
    """Nodes and weights on [a, b]. ``values`` hold one row a node and one column a function.

    ``weights`` integrate against plain dt. ``rule_weights``, times a weight function at the nodes,
    integrate against that. They differ if the nodes are for a weight with ``exponents`` at a and b.
    """

    exponents = (0.0, 0.0)

    def __init__(self, a: float, b: float, nodes: Array, weights: Array) -> None:
        self.a, self.b, self.nodes, self.weights = a, b, nodes, weights
        self.rule_weights = weights

    @property
    def extent(self) -> tuple[float, float]:
        """The ends, with the outermost node in place of an infinite one."""
        return (
            self.a if math.isfinite(self.a) else float(self.nodes[0]),
            self.b if math.isfinite(self.b) else float(self.nodes[-1]),
        )

    def derivative(self, values: Array) -> Array:
        """The derivative of one interpolant, at the nodes."""
        raise NotImplementedError

    def integral(self, values: Array) -> float:
        """The integral of one interpolant."""
        return float(self.weights @ values)

    def tail(self, values: Array) -> tuple[float, float, float]:
        """The size of the last window of terms in the interpolant's series, the size of the window
        before it, and how many windows the series is long."""
        raise NotImplementedError

    @abstractmethod
    def evaluate(self, values: Array, t: Array) -> Array:
        """The interpolants at the points t."""

    @abstractmethod
    def integration_matrix(self) -> Array:
        """Nodal values ↦ the interpolant's integral from a to each node."""


class PolynomialPanel(Panel):
    """One polynomial through all the nodes, in barycentric form."""

    def __init__(
        self, a: float, b: float, nodes: Array, weights: Array, barycentric: Array
    ) -> None:
        super().__init__(a, b, nodes, weights)
        self.barycentric = barycentric

    def cardinals(self, t: Array) -> Array:
        """Every Lagrange polynomial at every t."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            terms = self.barycentric / (t[:, None] - self.nodes)
        return _normalised(terms)

    def evaluate(self, values: Array, t: Array) -> Array:
        return self.cardinals(t) @ values

    def integration_matrix(self) -> Array:
        # In the Legendre basis ∫Pₖ = (Pₖ₊₁ − Pₖ₋₁)/(2k + 1), and Gauss nodes give the coefficients.
        n, half = len(self.nodes), (self.b - self.a) / 2
        points, weights = gauss_legendre(n)
        legendre = np.polynomial.legendre.legvander
        moments = (legendre(points, n - 1).T * weights) @ self.cardinals(
            self.a + half * (points + 1)
        )
        basis = legendre((self.nodes - self.a) / half - 1, n)
        integrals = basis[:, 1:] - np.hstack([-basis[:, :1], basis[:, : n - 1]])
        return np.asarray(half / 2 * integrals @ moments)

    def plain_weights(self) -> Array:
        """The integral of each Lagrange polynomial."""
        (points, weights), half = gauss_legendre(len(self.nodes)), (self.b - self.a) / 2
        return np.asarray(half * weights @ self.cardinals(self.a + half * (points + 1)))

    def integral(self, values: Array) -> float:
        # The weights of a rule that a user gave need not be those of the interpolant.
        is_small = len(values) <= 256
        return float((self.plain_weights() if is_small else self.weights) @ values)

    @cached_property
    def _highest_degrees(self) -> Array:
        """The polynomials of highest degree that are orthonormal over the nodes, last first.

        Divided differences of order n − 1 − j annihilate all lower degrees, and are spanned by the
        barycentric weights times the polynomials of degree j.
        """
        n = len(self.nodes)
        width = 1 if n < 6 else max(2, min(n // 8, 32, 2_000_000 // n))
        s = 2 * (self.nodes - self.a) / (self.b - self.a) - 1
        columns = self.barycentric[:, None] * np.polynomial.chebyshev.chebvander(s, 2 * width - 1)
        return np.asarray(np.linalg.qr(columns)[0].T.reshape(2, width, n))

    def tail(self, values: Array) -> tuple[float, float, float]:
        # On a narrow panel the nodes are rounded so much that a constant would leak into the tail.
        values = values - values[0]
        last, before = (np.abs(rows @ values @ rows).max() for rows in self._highest_degrees)
        return float(last), float(before), len(values) / self._highest_degrees.shape[1]

    def tail_terms(self, values: Array) -> Array:
        """The part of the values that the last two windows of the series hold."""
        rows = self._highest_degrees.reshape(-1, len(values))
        return np.asarray(rows @ (values - values[0]) @ rows)

    def derivative(self, values: Array) -> Array:
        # Through the Chebyshev series, whose terms at rounding level would be amplified by n².
        from scipy.fft import dct

        chebyshev, half = np.polynomial.chebyshev, (self.b - self.a) / 2
        s, scale = (self.nodes - self.a) / half - 1, np.abs(values).max()
        noise = EPS * (8 * scale + max(abs(self.a), abs(self.b)) * np.ptp(values) / half)
        count = min(len(values), 256)
        while True:
            t = self.a + half * (1 + np.cos(np.pi * (np.arange(count) + 0.5) / count))
            parts = np.array_split(t, 1 + count * len(values) // 2_000_000)
            series = dct(np.concatenate([self.evaluate(values, part) for part in parts])) / count
            series[0] /= 2
            series = chebyshev.chebtrim(series, noise)
            if count == len(values) or (
                np.abs(chebyshev.chebval(s, series) - values).max() <= count * noise
            ):
                return np.asarray(chebyshev.chebval(s, chebyshev.chebder(series)) / half)
            count = min(len(values), 4 * count)

    def differentiation_matrix(self) -> Array:
        gaps = self.nodes[:, None] - self.nodes + np.eye(len(self.nodes))
        matrix = self.barycentric / self.barycentric[:, None] / gaps
        return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


class TrigonometricPanel(Panel):
    """The trigonometric polynomial through equally spaced nodes that start at a."""

    def evaluate(self, values: Array, t: Array) -> Array:
        n = len(self.nodes)
        angles = np.pi * (t[:, None] - self.nodes) / (self.b - self.a)
        with np.errstate(divide="ignore", over="ignore"):
            terms = (-1.0) ** np.arange(n) / (np.sin(angles) if n % 2 else np.tan(angles))
        return _normalised(terms) @ values

    def tail(self, values: Array) -> tuple[float, float, float]:
        return tail_windows(2 * np.abs(np.fft.rfft(values)) / len(values))

    def derivative(self, values: Array) -> Array:
        spectrum = np.fft.rfft(values)
        spectrum[np.abs(spectrum) < 4 * EPS * np.abs(spectrum).max()] = 0
        frequencies = 2j * np.pi * np.arange(len(spectrum)) / (self.b - self.a)
        return np.fft.irfft(frequencies * spectrum, len(values))

    def integration_matrix(self) -> Array:
        n = len(self.nodes)
        spectrum = np.fft.rfft(np.eye(n), axis=0)
        spectrum[0] = 0
        spectrum[1:] /= 2j * np.pi * np.arange(1, len(spectrum))[:, None] / (self.b - self.a)
        periodic = np.fft.irfft(spectrum, n, axis=0)
        return np.asarray(periodic - periodic[0] + (self.nodes[:, None] - self.a) / n)


class SplinePanel(Panel):
    """A cubic spline, for nodes on which one polynomial would oscillate."""

    def _spline(self, values: Array, degree: int = 3) -> Any:
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.nodes, values, k=min(degree, len(self.nodes) - 1))

    def evaluate(self, values: Array, t: Array) -> Array:
        return np.asarray(self._spline(values)(t))

    def derivative(self, values: Array) -> Array:
        # A cubic's slopes are so much worse at the ends that they would look singular there.
        degree = 7 if len(values) >= 16 else 3
        return np.asarray(self._spline(values - values[0], degree)(self.nodes, nu=1))

    def plain_weights(self) -> Array:
        """The integral of each cardinal spline."""
        integral = self._spline(np.eye(len(self.nodes))).antiderivative()
        return np.asarray(integral(self.b) - integral(self.a))

    def integral(self, values: Array) -> float:
        if math.isinf(self.b - self.a) or len(values) == 1:
            return super().integral(values)
        return float(self._spline(values).integrate(self.a, self.b))

    def integration_matrix(self) -> Array:
        integral = self._spline(np.eye(len(self.nodes))).antiderivative()
        return np.asarray(integral(self.nodes) - integral(self.a))


class DecayingPanel(Panel):
    """A polynomial times exp(−s^power / 2), for s = (t − origin)/scale, on an unbounded domain."""

    def __init__(
        self, a: float, b: float, rule: tuple[Array, Array], origin: float, scale: float, power: int
    ) -> None:
        super().__init__(a, b, origin + scale * rule[0], abs(scale) * rule[1])
        self.origin, self.scale, self.power = origin, scale, power

    def evaluate(self, values: Array, t: Array) -> Array:
        # The factors overflow apart and are moderate together, so they meet as logarithms.
        nodes, s = (self.nodes - self.origin) / self.scale, (t - self.origin) / self.scale
        between = nodes[:, None] - nodes + np.eye(len(nodes))
        gaps = s[:, None] - nodes
        gaps[gaps == 0] = 1e-300
        logs = np.log(np.abs(gaps))
        exponent = logs.sum(axis=1, keepdims=True) - logs - np.log(np.abs(between)).sum(axis=1)
        exponent += (nodes**self.power - s[:, None] ** self.power) / 2
        signs = np.sign(gaps).prod(axis=1, keepdims=True) * np.sign(gaps)
        return np.asarray((signs * np.sign(between).prod(axis=1) * np.exp(exponent)) @ values)

    def integration_matrix(self) -> Array:
        raise ValueError("integration is unbounded on an infinite interval; use a finite one")


def tail_windows(sizes: Array) -> tuple[float, float, float]:
    """``Panel.tail`` for a series whose terms have these sizes."""
    width = 1 if len(sizes) < 6 else max(2, len(sizes) // 8)
    last, before = sizes[-width:], sizes[-2 * width : -width]
    return float(last.sum()), float(before.sum()), len(sizes) / width


def _normalised(terms: Array) -> Array:
    """Barycentric terms as cardinal values; an infinite term marks a point that is a node."""
    at_node = np.isinf(terms)
    rows = at_node.any(axis=1)
    terms[rows] = at_node[rows]
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))
