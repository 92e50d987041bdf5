"""Resolvents and proximal maps. All are firmly nonexpansive, so ρ = 1."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, is_sparse, positive, real_vector, show
from hilbert._support.caching import cached_property
from hilbert._support.deadline import check_deadline
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.functions import UserMap
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import Identity, LinearOperator
from hilbert.operators.nonlinear.base import (
    BuiltinMap,
    ProximalMap,
    QuasiNonexpansive,
    Resolve,
)
from hilbert.operators.nonlinear.constants import monotone_matrix
from hilbert.operators.nonlinear.monotone_base import Monotone
from hilbert.spaces.base import Element, HilbertSpace, as_space, checked, metric_of
from hilbert.spaces.metric import Metric
from hilbert.spaces.polytopes import nearest_in_box
from hilbert.spaces.scalars import Layout, has_complex
from hilbert.spaces.sequences import Sequences

_MOST_STEPS = 10_000


class _LinearResolvent(BuiltinMap, QuasiNonexpansive):
    """x ↦ (I + step·M)⁻¹(x + step·b)."""

    _stretch = 1.0

    def __init__(self, M: LinearOperator, b: Any, step: float) -> None:
        super().__init__(M.domain, 1.0)
        self._scaled = step * M
        self._system = Identity(M.domain) + self._scaled
        self._offset = step * (M.domain.zero() if b is None else unchecked(M.domain).take(b, "b"))

    @cached_property
    def _solve(self) -> Any:
        matrix = unchecked(self._system).matrix()
        if matrix is None:
            return None
        if is_sparse(matrix):
            from scipy.sparse.linalg import splu

            return splu(matrix.tocsc()).solve
        from scipy.linalg import lu_factor, lu_solve

        return partial(lu_solve, lu_factor(matrix), check_finite=False)

    @checked("space")
    def __call__(self, x: Element) -> Element:
        if self._solve is None:
            return _least_squares(self._system, x + self._offset)
        return unchecked(self.space).unflatten(
            self._solve(unchecked(self.space).flatten(x + self._offset))
        )

    def _resolvents(self) -> Resolve:
        return LinearResolvents(self._scaled, self._offset)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_solve"}


class LinearResolvents:
    """Those of x ↦ Mx − b, for every step. The factorisations for the latest two are kept."""

    def __init__(self, M: LinearOperator, b: Any) -> None:
        self._M, self._b = M, b
        self._latest: dict[float, _LinearResolvent] = {}

    def __call__(self, x: Element, step: float) -> Element:
        J = self._latest.pop(step, None) or _LinearResolvent(self._M, self._b, step)
        self._latest = {**dict(list(self._latest.items())[-1:]), step: J}
        return unchecked(J).apply(x)


def _least_squares(K: LinearOperator, b: Element) -> Element:
    """Solve Kz = b by CGLS. Here ‖K⁻¹‖ ≤ 1, so the residual bounds the error."""
    H, size = K.domain, unchecked(K.domain).norm(b)
    if not 0 < size < math.inf:
        return b
    z, residual = H.zero(), (1 / size) * b
    direction = slope = unchecked(K).apply_adjoint(residual)
    power = unchecked(H).inner(slope, slope)
    for _ in range(_MOST_STEPS):
        check_deadline()
        image = unchecked(K).apply(direction)
        length = power / unchecked(H).inner(image, image)
        z, residual = z + length * direction, residual - length * image
        if not unchecked(H).norm(residual) > 1e-15:
            return size * z
        slope, previous = unchecked(K).apply_adjoint(residual), power
        power = unchecked(H).inner(slope, slope)
        direction = slope + (power / previous) * direction
    left = unchecked(H).norm(residual)
    warn(
        f"a resolvent's linear solve stopped at relative residual {left:.1e}; "
        "use a smaller step, or give the operator as a matrix",
        AccuracyWarning,
    )
    return size * z


def resolvent(M: Any, step: float = 1.0) -> QuasiNonexpansive:
    r"""The resolvent $(I+\mu M)^{-1}$ of a monotone operator, whose fixed points are the zeros of
    $M$.

    Parameters
    ----------
    M : linear operator, matrix or Monotone
        A linear one must have $\langle Mx,x\rangle\ge0$, which is verified up to dimension 500. For
        a ``Monotone``, the result is ``M.backward(step)``.
    step : float
        The positive number μ.

    Returns
    -------
    QuasiNonexpansive

    Examples
    --------
    >>> hb.resolvent([[3]], step=1)([8])
    array([2.])
    """
    if isinstance(M, Monotone):
        return M.backward(step)
    return _LinearResolvent(monotone_matrix(M, "M"), None, positive(step, "step"))


def quadratic_proximal(Q: Any, b: Any = None, step: float = 1.0) -> QuasiNonexpansive:
    r"""The proximal map of the convex quadratic $\frac12\langle Qx,x\rangle-\langle b,x\rangle$.

    Parameters
    ----------
    Q : linear operator or matrix
        It must be positive semidefinite.
    b : element, optional
        By default it is 0.
    step : float
        The factor of the quadratic.

    Returns
    -------
    QuasiNonexpansive

    Examples
    --------
    >>> hb.quadratic_proximal([[3]], b=[4])([4])
    array([2.])
    """
    operator = monotone_matrix(Q, "Q")
    return _LinearResolvent(0.5 * (operator + operator.adjoint), b, positive(step, "step"))


def l1_proximal(H: HilbertSpace, step: float = 1.0) -> QuasiNonexpansive:
    r"""Soft thresholding, which is the proximal map of the norm $\sum_i|x_i|$.

    On a space of functions that norm is $\int|x|$. In a complex space the map shrinks the moduli
    and keeps the phases.

    Parameters
    ----------
    H : HilbertSpace
    step : float
        The factor of the norm.

    Returns
    -------
    QuasiNonexpansive

    Examples
    --------
    >>> hb.l1_proximal(hb.Euclidean(2, weights=[1, 4]))([3, -3])
    array([ 2.  , -2.75])
    """
    step = positive(step, "step")
    levels: Any = 1.0
    metric = layout = None
    if not isinstance(as_space(H), Sequences):
        metric = metric_of(H, "l1_proximal", "use hb.proximal with your own formula")
        if has_complex(H):
            layout = Layout(H)
            metric = layout.diagonal_metric(metric, "l1_proximal")
        levels = np.ones(metric.size) if metric.measure is None else metric.measure
    if metric is not None and layout is not None:
        shrink = partial(_shrink_moduli, layout, metric.lift(levels))
    elif metric is None or metric.root is None:
        shrink = partial(_soft_threshold, metric, levels)
    else:
        inverse_root = np.linalg.qr(metric.unwhiten(np.eye(metric.size)).T, mode="r")
        dual = Metric(metric.size, root=np.asarray(inverse_root))
        shrink = partial(_shrink_by_duality, metric, dual, levels)
    return ProximalMap(H, partial(_on_coordinates, H, shrink), step, "proximal map of the l1 norm")


def _soft_threshold(metric: Metric | None, measure: Array, v: Array, step: float) -> Array:
    levels = step * measure if metric is None else metric.lift(step * measure)
    return v - np.clip(v, -levels, levels)


def _shrink_moduli(layout: Layout, rates: Array, v: Array, step: float) -> Array:
    return layout.with_moduli(v, np.maximum(np.abs(layout.entries(v)) - step * rates, 0.0))


def _shrink_by_duality(
    metric: Metric, dual: Metric, measure: Array, v: Array, step: float
) -> Array:
    """Moreau's identity: subtract the projection onto the dual ball, a box under the metric G⁻¹."""
    from scipy.linalg import qr_multiply, solve_triangular

    levels = step * measure
    slopes = nearest_in_box(dual, metric.lower(v), -levels, levels)
    if not np.isfinite(slopes).all():
        return slopes
    # Only where a slope is at its bound is the result not 0. Solving for those keeps digits.
    result, is_active = np.zeros(len(v)), np.abs(slopes) >= levels
    if is_active.any():
        columns = metric.whiten(np.eye(len(v))[:, is_active])
        rotated, triangle = qr_multiply(columns, metric.whiten(v))
        rotated -= solve_triangular(triangle, slopes[is_active], trans="T")
        result[is_active] = solve_triangular(triangle, rotated)
    return result


def proximal(H: HilbertSpace, prox: Any, step: float = 1.0) -> QuasiNonexpansive:
    """Make an operator from a proximal map or resolvent of your own, or from one of PyProximal's.

    Parameters
    ----------
    H : HilbertSpace
    prox : function or PyProximal operator
        A function is called as ``prox(x, step)``, and must use the inner product of ``H``.
        PyProximal uses the plain dot product, so it needs a space whose weights are all equal.
    step : float
        The positive step.

    Returns
    -------
    QuasiNonexpansive

    Examples
    --------
    >>> hb.proximal(hb.Euclidean(1), lambda x, step: x / (1 + step), step=3)([8])
    array([2.])
    """
    step = positive(step, "step")
    if not hasattr(prox, "prox"):
        function = UserMap(prox, "prox", unchecked(as_space(H)).take)
        return ProximalMap(H, function, step, f"proximal map {show(prox)}")
    metric = metric_of(as_space(H), "a PyProximal operator", "pass a function prox(x, step)")
    if has_complex(H):
        raise TypeError(
            f"prox ({type(prox).__name__}) would take the real and imaginary parts in {H!r} for "
            "separate entries; pass a function, such as lambda x, step: prox.prox(x, step)"
        )
    weights = metric.diagonal()
    if metric.root is not None or np.ptp(weights) > 1e-12 * weights[0]:
        raise ValueError(
            f"prox ({type(prox).__name__}) uses the plain dot product, so it is no proximal map in "
            f"{H!r}; use equal weights (rule='midpoint' in L2), or pass a function prox(x, step)"
        )
    flat = partial(_on_coordinates, H, UserMap(prox.prox, "prox.prox", real_vector))
    return ProximalMap(H, flat, step / weights[0], type(prox).__name__)


def _on_coordinates(H: HilbertSpace, prox: Any, x: Element, step: float) -> Element:
    return unchecked(H).unflatten(prox(unchecked(H).flatten(x), step))
