"""Gauss–Hermite and Gauss–Laguerre panels."""

from __future__ import annotations

import math

import numpy as np

from hilbert._support.arguments import Array
from hilbert._support.caching import cached_property
from hilbert.spaces.quadrature.panels import DecayingPanel, tail_windows
from hilbert.spaces.quadrature.weights import Classical

_NOISE = 1e-13  # of the largest coefficient


class ClassicalPanel(DecayingPanel):
    """The Gauss nodes of a Hermite or Laguerre weight ω, and its orthonormal polynomials.

    A function is a polynomial times a decaying factor. If ``is_weighted``, the space's weight
    supplies the decay, and it may be a plain polynomial as well.
    """

    def __init__(self, a: float, b: float, n: int, shape: Classical, is_weighted: bool) -> None:
        from scipy.special import roots_genlaguerre, roots_hermite, roots_laguerre

        self.is_weighted, alpha, k = is_weighted, shape.exponent, np.arange(n + 3.0)
        if math.isinf(a) and math.isinf(b):
            power, (s, gauss) = 2, roots_hermite(n)
            self._diagonal, self._beside = 0 * k, np.sqrt(k / 2)
        else:
            power, (s, gauss) = 1, roots_genlaguerre(n, alpha) if alpha else roots_laguerre(n)
            self._diagonal, self._beside = 2 * k + alpha + 1, np.sqrt(k * (k + alpha))
        if shape.scale < 0:
            s, gauss = s[::-1], gauss[::-1]
        weights = np.exp(np.log(gauss) + s**power)
        super().__init__(a, b, (s, weights), shape.origin, shape.scale, power)
        self._s, self._roots = s, np.sqrt(gauss / gauss.sum())
        if alpha:
            self.rule_weights, self.exponents = self.weights / s**alpha, (alpha, 0.0)
            points, plain = roots_laguerre(n)
            cardinals = super().evaluate(np.eye(n), self.origin + 2 * self.scale * points)
            self.weights = 2 * abs(self.scale) * np.exp(np.log(plain) + points) @ cardinals

    def _polynomials(self, s: Array, count: int, factor: Array | float = 1.0) -> Array:
        rows = [0 * s, factor + 0 * s]
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(count - 1):
                row = (s - self._diagonal[k]) * rows[-1] - self._beside[k] * rows[-2]
                rows.append(row / self._beside[k + 1])
        return np.array(rows[1:])

    @cached_property
    def _transform(self) -> Array:
        return self._polynomials(self._s, len(self._s), self._roots)

    def tail(self, values: Array) -> tuple[float, float, float]:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = self._roots * np.exp(self._s**self.power / 2) * values
        return tail_windows(np.abs(self._transform @ scaled))

    def decays(self, values: Array) -> bool:
        """Whether a polynomial times the decaying factor is the way to interpolate."""
        return not self.is_weighted or self.tail(values)[0] <= 1e-10 * np.abs(values).max()

    def series(self, values: Array) -> tuple[Array, float]:
        """Coefficients in the orthonormal polynomials, less rounding, and the size of the next.

        That size is 0 if the series stops short, as a polynomial's does.
        """
        coefficients = self._transform @ (self._roots * values)
        sizes = np.abs(coefficients)
        noise = _NOISE * sizes.max()
        count = int(np.max(np.flatnonzero(sizes > noise), initial=0)) + 1
        if count == len(sizes) or (count == len(sizes) - 1 and count > 6):
            return coefficients, float(sizes[-2:].max())
        return coefficients[:count], 0.0 if sizes[count - 1] >= 1e4 * noise else noise

    def sum_series(self, values: Array, t: Array) -> tuple[Array, Array]:
        """The polynomial through the values at t, and its error relative to the size it has."""
        coefficients, following = self.series(values)
        basis = self._polynomials((t - self.origin) / self.scale, len(coefficients) + 2)
        with np.errstate(over="ignore", invalid="ignore"):
            result = coefficients @ basis[:-2]
            if not following:
                return result, np.zeros(len(t))
            sizes = np.maximum(np.abs(result), np.abs(coefficients).max())
            errors = math.sqrt(len(coefficients)) * following * np.abs(basis[-2:]).max(axis=0)
            return result, np.nan_to_num(errors / sizes, nan=1.0)

    def polynomial_roots(self, coefficients: Array) -> Array:
        """The real roots of a series, as eigenvalues of its comrade matrix."""
        m = len(coefficients) - 1
        if not m:
            return np.empty(0)
        beside = np.diag(self._beside[1:m], 1)
        matrix = np.diag(self._diagonal[:m]) + beside + beside.T
        matrix[-1] -= self._beside[m] * coefficients[:-1] / coefficients[-1]
        found = np.linalg.eigvals(matrix)
        s = np.sort(found[np.abs(found.imag) <= 1e-6 * (1 + np.abs(found))].real)
        s = s[(np.diff(s, prepend=-np.inf) > 1e-6) & ((s > -1e-12) | (self.power == 2))]
        return np.asarray(np.clip(np.sort(self.origin + self.scale * s), self.a, self.b))

    def evaluate(self, values: Array, t: Array) -> Array:
        if not self.is_weighted:
            return super().evaluate(values, t)
        basis = self._polynomials((t - self.origin) / self.scale, len(self._s))
        return np.asarray(basis.T @ (self._transform * self._roots) @ values)

    def evaluate_decaying(self, values: Array, t: Array) -> Array:
        return super().evaluate(values, t)

    def derivative(self, values: Array) -> Array:
        if self.decays(values):
            growth = np.exp(self._s**self.power / 2)
            slopes = self._slopes(self._transform @ (self._roots * growth * values), 1 / growth)
            slopes -= self.power / 2 * self._s ** (self.power - 1) * values
        else:
            slopes = self._slopes(self.series(values)[0], 1.0)
        return slopes / self.scale

    def _slopes(self, coefficients: Array, factor: Array | float) -> Array:
        s, rows = self._s, [0 * self._s, 0 * self._s]
        for k, row in enumerate(self._polynomials(s, len(coefficients), factor)[:-1]):
            slope = row + (s - self._diagonal[k]) * rows[-1] - self._beside[k] * rows[-2]
            rows.append(slope / self._beside[k + 1])
        return np.asarray(coefficients @ np.array(rows[1:]))
