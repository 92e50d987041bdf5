"""A function known by its values at the nodes of a grid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from hilbert._support.arguments import Array, real_array, require_finite, whole_number
from hilbert._support.errors import AccuracyWarning, warn
from hilbert.spaces.drawing import draw_line, draw_surface
from hilbert.spaces.functions.curves import Curve, Measured
from hilbert.spaces.functions.pointwise import ArrayLike, Indicating, Pointwise
from hilbert.spaces.quadrature.grids import IntervalGrid, ScatteredGrid
from hilbert.spaces.quadrature.probing import misfit
from hilbert.spaces.quadrature.resolution import UNRESOLVED, grid_error

_NUMBERS = (float, int)
_new = object.__new__  # spares an iteration in L² a call of __init__ for each + - *


class Function(Pointwise):
    """An element of ``L2`` or ``Sobolev``: call it, do arithmetic, apply NumPy ufuncs to it.

    ``values`` are its values at ``space.nodes``. Arithmetic, ufuncs, comparisons, ``np.clip`` and
    ``np.where`` act on those, and give functions. An ``AccuracyWarning`` says when the nodes are
    too few for what is asked of it.

    Examples
    --------
    >>> x = hb.L2(0, 1).element(lambda t: t)
    >>> round(np.exp(2 * x)(0.5), 6)
    2.718282
    """

    __slots__ = ()

    # The operations that algorithms use are written out, for speed, and keep no formula.

    def __add__(self, other: Any) -> Function:
        if type(other) is Function and other.space is self.space:
            result = _new(Function)
            result.space, result.values = self.space, self.values + other.values
            return result
        if isinstance(other, _NUMBERS):
            return Function(self.space, self.values + other)
        return cast(Function, Pointwise.__add__(self, other))

    def __sub__(self, other: Any) -> Function:
        if type(other) is Function and other.space is self.space:
            result = _new(Function)
            result.space, result.values = self.space, self.values - other.values
            return result
        if isinstance(other, _NUMBERS):
            return Function(self.space, self.values - other)
        return cast(Function, Pointwise.__sub__(self, other))

    def __mul__(self, other: Any) -> Function:
        if type(other) is float or isinstance(other, _NUMBERS):
            result = _new(Function)
            result.space, result.values = self.space, self.values * other
            return result
        return cast(Function, Pointwise.__mul__(self, other))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Function:
        if isinstance(other, _NUMBERS):
            return Function(self.space, self.values / other)
        return cast(Function, Pointwise.__truediv__(self, other))

    def __call__(self, *t: Any) -> Any:
        """The value at any points of the domain, interpolated; one argument a coordinate."""
        points, curve = self._points(t), self._curve()
        values, error = curve.at([axis.ravel() for axis in points])
        self._report_values(curve, error)
        return values.reshape(points[0].shape) if points[0].ndim else float(values[0])

    def _points(self, t: Sequence[Any]) -> Sequence[Array]:
        count = len(self.space._grid.points)
        if len(t) != count:
            raise TypeError(f"this function takes {count} coordinate(s), got {len(t)}")
        return np.broadcast_arrays(*(require_finite(real_array(axis, "t"), "t") for axis in t))

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the function.

        Parameters
        ----------
        ax : matplotlib axes, optional
            Where to draw. By default a new figure is made.
        **style : optional
            Options for matplotlib, such as ``color`` or ``label``.

        Returns
        -------
        matplotlib axes

        Examples
        --------
        >>> ax = hb.L2(0, 6).element(np.sin).plot(label="sine")
        """
        from hilbert.spaces.functions.tracing import traced

        curve = self._curve()
        if not isinstance(curve.grid, IntervalGrid):
            ax = draw_surface(curve.grid.points, self.values, ax, style)
            self._report_values(curve, curve.at([axis[:1] for axis in curve.grid.points])[1])
            return ax
        t, y, error = traced(curve, curve.grid)
        ax = draw_line(t, y, ax, style)
        self._report_values(curve, error)
        return ax

    def derivative(self, axis: int = 0) -> Function:
        """The derivative, taken on each side of a breakpoint apart.

        Parameters
        ----------
        axis : int
            On a rectangle, the coordinate to differentiate by, counted from 0.

        Returns
        -------
        function
            In the same space; for a Sobolev space, in ``L2`` on the same nodes.

        Examples
        --------
        >>> round(hb.L2(0, 1).element(np.sin).derivative()(0.0), 10)
        1.0
        """
        slopes, error = self._slopes(axis)
        self._report("its derivative", error)
        return Function(self.space._derivative_space(), slopes)

    def _slopes(self, axis: int) -> tuple[Array, float]:
        from hilbert.spaces.functions import calculus

        grid = self._structured("derivative", "use hb.L2Rectangle")
        if whole_number(axis, "axis", minimum=0) >= len(grid.points):
            raise ValueError(f"axis is {axis}, but there are {len(grid.points)}; count from 0")
        slopes = calculus.derivative(grid, self.values, int(axis))
        error = Curve(grid, self.values, self._curve().measured).error()
        return slopes, max(error, calculus.derivative_error(grid, self.values, slopes))

    def integral(self) -> float:
        """The integral over the domain, without the space's weight; ``H.inner(x, 1)`` has that.

        Returns
        -------
        float

        Examples
        --------
        >>> x = hb.L2(0, np.pi).element(np.sin)
        >>> round(x.integral(), 12), round((x > 0.5).integral() / np.pi, 12)
        (2.0, 0.666666666667)
        """
        from hilbert.spaces.functions import calculus

        value, error = calculus.integral(self._finite_curve())
        self._report("its integral", error)
        return value

    def roots(self) -> Array:
        """The points at which a function of one variable is zero, in ascending order.

        A multiple root is listed once, and a jump over zero is not a root. A stretch on which the
        function is zero throughout is left out, with a warning.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> (hb.L2(0, 7).element(np.sin).roots() / np.pi).round(12)
        array([0., 1., 2.])
        """
        from hilbert.spaces.functions import calculus

        if not isinstance(self.space._grid, IntervalGrid):
            raise TypeError(f"roots needs a function of one variable, not one in {self.space!r}")
        found, error, stretch = calculus.roots(self._finite_curve())
        self._report("its roots", error)
        if stretch is not None:
            warn(
                f"the function is zero, to rounding, on [{stretch[0]:.3g}, {stretch[1]:.3g}]; "
                "roots() lists only its isolated roots",
                AccuracyWarning,
            )
        return found

    def max(self) -> float:
        """The supremum of the function, which may lie between the nodes.

        Returns
        -------
        float

        Examples
        --------
        >>> round(hb.L2(0, 3, n=20).element(np.sin).max(), 12)
        1.0
        """
        return 0.0 - self._least(-1.0, "max")

    def min(self) -> float:
        """The infimum of the function, which may lie between the nodes.

        Returns
        -------
        float

        Examples
        --------
        >>> round(hb.L2(0, 1).element(np.exp).min(), 12)
        1.0
        """
        return self._least(1.0, "min")

    def _least(self, sign: float, name: str) -> float:
        from hilbert.spaces.functions import calculus

        self._structured(name, f"x.values.{name}() is that of the values at the nodes")
        value, error = calculus.minimum(self._finite_curve(), sign)
        self._report(f"its {name}imum", error)
        return value

    def _structured(self, name: str, hint: str) -> Any:
        if isinstance(self.space._grid, ScatteredGrid):
            raise TypeError(f"{name} needs an interval or a rectangle, not {self.space!r}; {hint}")
        return self.space._grid

    def _curve(self) -> Curve:
        return Curve(self.space._grid, self.values, self._remembered())

    def _finite_curve(self) -> Curve:
        require_finite(self.values, "the function's value")
        return self._curve()

    def _report(self, what: str, error: float) -> None:
        report_unresolved(self.space, what, error)

    def _report_values(self, curve: Curve, error: float) -> None:
        self._report("its values between the nodes", error)
        if error <= UNRESOLVED and (error := self._formula_misfit(curve)) > UNRESOLVED:
            warn(
                f"{self.space!r} does not resolve this function. These values come from its "
                "formula, but norms, operators and solvers see an interpolant that is off by "
                f"{error:.0e} of its norm; {self.space._remedy()}",
                AccuracyWarning,
            )

    def _formula_misfit(self, curve: Curve) -> float:
        """How far the interpolant is from the function's formula, relative to its norm."""
        grid, values = curve.grid, self.values
        if curve.formula is None or grid_error(grid, values) <= UNRESOLVED:
            return 0.0
        return misfit(grid, lambda points: curve.at(points)[0], values, self.space.weights).error

    def __repr__(self) -> str:
        low, high = self.values.min(), self.values.max()
        return f"<function in {self.space!r}, from {low:.4g} to {high:.4g}>"


def report_unresolved(space: Any, what: str, error: float) -> None:
    if error > UNRESOLVED:
        warn(
            f"{space!r} does not resolve this function, so {what} may be off by "
            f"{min(error, 1):.0e} of its size; {space._remedy()}",
            AccuracyWarning,
        )


def report_formulas(what: str, *arguments: Any) -> None:
    """Check the formulas among these, as callables are checked, if all were made from callables.

    An iterate never is, so a user's loop that measures one does not pay for the check.
    """
    if any(isinstance(x, _Composed) for x in arguments) and all(map(_is_data, arguments)):
        composed = {id(x): x for x in arguments if isinstance(x, _Composed)}
        for x in composed.values():
            x._report(what, x._formula_misfit(x._curve()))


def _is_data(x: Any) -> bool:
    if not isinstance(x, Pointwise):
        return not isinstance(x, np.ndarray)
    origin = getattr(x, "_origin", None)
    return origin is not None and (isinstance(origin, Measured) or all(map(_is_data, origin[1])))


class _Composed(Function):
    """The result of a formula, which sums and multiples extend."""

    __slots__ = ("_size",)
    __add__, __sub__, __truediv__ = Pointwise.__add__, Pointwise.__sub__, Pointwise.__truediv__
    __mul__ = __rmul__ = Pointwise.__mul__


class _Clipped(ArrayLike, _Composed):
    __slots__ = ()

    # An array's arguments ask for the array's extrema.

    def max(self, *arguments: Any, **options: Any) -> Any:
        return self.values.max(*arguments, **options) if arguments or options else super().max()

    def min(self, *arguments: Any, **options: Any) -> Any:
        return self.values.min(*arguments, **options) if arguments or options else super().min()


class _Indicator(Indicating, _Clipped):
    __slots__ = ()


Pointwise._kinds = (Function, _Composed, _Clipped, _Indicator)


def real_function(space: Any, values: Array) -> Function:
    """``Function(space, values)``, in half the time."""
    x = _new(Function)
    x.space, x.values = space, values
    return x
