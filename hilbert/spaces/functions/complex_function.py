"""A complex function known by its values at the nodes of a grid."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from hilbert._support.arguments import ComplexArray, require_finite
from hilbert.spaces.arithmetic import SpaceElement
from hilbert.spaces.drawing import draw_parts, draw_surface
from hilbert.spaces.functions.function import Function, report_unresolved
from hilbert.spaces.quadrature.grids import IntervalGrid

_NUMBERS = (float, complex, int)
# NumPy orders complex numbers as a dictionary does words, which means nothing here.
_ORDERED = {
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.maximum, np.minimum, np.fmax),
    *(np.fmin, np.clip, np.max, np.min, np.amax, np.amin, np.argmax, np.argmin, np.sort),
}


def _arithmetic(operation: Callable[[Any, Any], Any], *, swap: bool = False) -> Any:
    def method(self: ComplexFunction, other: Any) -> ComplexFunction:
        if type(other) is ComplexFunction and other.space is self.space:
            other = other.values
        elif not isinstance(other, _NUMBERS):
            other = self._operand(other).values
        values = operation(other, self.values) if swap else operation(self.values, other)
        return ComplexFunction(self.space, values)

    return method


def _refuse_order(what: str) -> NoReturn:
    raise TypeError(
        f"{what} needs real values, but this function is complex; use abs(x), x.real or x.imag"
    )


class ComplexFunction(SpaceElement):
    """An element of a complex ``L2``: call it, do arithmetic, apply NumPy ufuncs to it.

    ``values`` are its values at ``space.nodes``. ``x.real``, ``x.imag``, ``abs(x)`` and
    ``np.angle(x)`` are real functions on the same nodes.
    """

    __slots__ = ("space", "values")
    _is_complex = True

    def __init__(self, space: Any, values: ComplexArray) -> None:
        self.space = space
        self.values = values

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, swap=True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, swap=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, swap=True)

    def _scaled(self, factor: complex) -> ComplexFunction:
        return ComplexFunction(self.space, factor * self.values)

    @property
    def real(self) -> Function:
        """The real part."""
        return Function(self.space._real_space, self.values.real.copy())

    @property
    def imag(self) -> Function:
        """The imaginary part."""
        return Function(self.space._real_space, self.values.imag.copy())

    def conj(self) -> ComplexFunction:
        """The complex conjugate."""
        return ComplexFunction(self.space, self.values.conj())

    def __abs__(self) -> Function:
        modulus: Any = np.hypot(self.real, self.imag)  # a formula, so kinks at zeros stay sharp
        return modulus  # type: ignore[no-any-return]

    def _by_parts(self, what: str, compute: Callable[[Function], tuple[Any, float]]) -> list[Any]:
        """A result for each part. An error counts against the whole, as one part may be noise."""
        parts = self.real, self.imag
        results, errors = zip(*map(compute, parts), strict=True)
        sizes = [float(np.abs(part.values).max()) for part in parts]
        if any(sizes):
            report_unresolved(self.space, what, max(map(operator.mul, errors, sizes)) / max(sizes))
        return list(results)

    def __call__(self, *t: Any) -> Any:
        """The value at any points of the domain, interpolated; one argument a coordinate."""
        points = self.real._points(t)
        flat = [axis.ravel() for axis in points]
        real, imag = self._by_parts("its values between the nodes", lambda x: x._curve().at(flat))
        values = real + 1j * imag
        return values.reshape(points[0].shape) if points[0].ndim else complex(values[0])

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the real part, and the imaginary part dashed; in two variables, the modulus.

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
        >>> ax = hb.L2(0, 6, dtype=complex).element(lambda t: np.exp(1j * t)).plot()
        """
        from hilbert.spaces.functions.tracing import traced

        grid = self.space._grid
        if not isinstance(grid, IntervalGrid):
            ax = draw_surface(grid.points, np.abs(self.values), ax, style)
            self(*(axis[:1] for axis in grid.points))  # warns if it is not resolved
            return ax

        def trace(part: Function) -> tuple[Any, float]:
            *line, error = traced(part._curve(), grid)
            return line, error

        ax = draw_parts(self._by_parts("its values between the nodes", trace), ax, style)
        ax.set_xlabel(ax.get_xlabel() or "$t$")
        return ax

    def derivative(self, axis: int = 0) -> ComplexFunction:
        """The derivative along ``axis``, taken on each side of a breakpoint apart.

        Parameters
        ----------
        axis : int
            The variable to differentiate by.

        Returns
        -------
        ComplexFunction

        Examples
        --------
        >>> x = hb.L2(0, 1, dtype=complex).element(lambda t: 2j * t)
        >>> round(x.derivative()(0.5).imag, 9)
        2.0
        """
        real, imag = self._by_parts("its derivative", lambda x: x._slopes(axis))
        return ComplexFunction(self.space, real + 1j * imag)

    def integral(self) -> complex:
        """The integral over the domain, without the space's weight."""
        from hilbert.spaces.functions import calculus

        require_finite(self.values, "the function's value")
        return complex(*self._by_parts("its integral", lambda x: calculus.integral(x._curve())))

    def roots(self) -> NoReturn:
        """Refused: the slightest error moves a complex function off its zeros."""
        _refuse_order("roots")

    def max(self) -> NoReturn:
        """Refused, since complex numbers have no order."""
        _refuse_order("max")

    def min(self) -> NoReturn:
        """Refused, since complex numbers have no order."""
        _refuse_order("min")

    def __lt__(self, other: Any) -> NoReturn:
        _refuse_order("a comparison")

    __le__ = __gt__ = __ge__ = __lt__

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> ComplexArray:
        return np.array(self.values, dtype=dtype, copy=copy is not False)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in _ORDERED:
            _refuse_order(f"np.{ufunc.__name__}")
        if "out" in options:
            return NotImplemented
        if ufunc is np.absolute and not options:
            return abs(self)
        is_sum = ufunc is np.add and method == "reduce"
        self._check_sum(np.sum if is_sum else ufunc, inputs, {})
        result = getattr(ufunc, method)(*map(self._nodal, inputs), **options)
        is_nodal = method == "__call__" and getattr(result, "shape", None) == self.values.shape
        return self._from_nodal(result) if is_nodal and result.dtype != bool else result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in _ORDERED:
            _refuse_order(f"np.{function.__name__}")
        if function is np.real or function is np.imag:
            return self.real if function is np.real else self.imag
        if function is np.angle:
            return Function(
                self.space._real_space, np.angle(self.values, *arguments[1:], **options)
            )
        if function is np.where and len(arguments) == 3:
            return self._from_nodal(np.where(*map(self._nodal, arguments)))
        self._check_sum(function, arguments, options)
        plain = [np.asarray(x) if isinstance(x, SpaceElement) else x for x in arguments]
        # NumPy's own routine, which is not dispatched again for a function deep in a list.
        return getattr(function, "_implementation", function)(*plain, **options)

    def _nodal(self, x: Any) -> Any:
        return x if isinstance(x, _NUMBERS) else self._operand(x).values

    def _from_nodal(self, values: Any) -> ComplexFunction:
        return ComplexFunction(self.space, values.astype(np.complex128, copy=False))

    def _check_sum(self, function: Any, arguments: Any, options: dict[str, Any]) -> None:
        if not isinstance(function, np.ufunc) or function.signature:
            parts = [x.real if isinstance(x, ComplexFunction) else x for x in arguments]
            self.real._check_sum(function, parts, options)

    def __repr__(self) -> str:
        return f"<function in {self.space!r}, of modulus up to {np.abs(self.values).max():.4g}>"
