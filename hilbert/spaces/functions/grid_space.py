"""What every space of functions on a grid shares."""

from __future__ import annotations

import copy
import hashlib
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any, Self

import numpy as np

from hilbert._support.arguments import (
    Array,
    complex_array,
    read_only,
    real_array,
    real_vector,
    require_finite,
    show,
)
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.shortcuts import library_class, unchecked, with_shortcut
from hilbert.spaces.arithmetic import refuse_foreign
from hilbert.spaces.base import checked, checked_coordinates
from hilbert.spaces.functions.complex_function import ComplexFunction
from hilbert.spaces.functions.complex_space import complex_element, from_parts
from hilbert.spaces.functions.curves import Measured
from hilbert.spaces.functions.function import Function, real_function, report_formulas
from hilbert.spaces.functions.recipe import Recipe
from hilbert.spaces.functions.weighting import weight_fault
from hilbert.spaces.metric import Metric
from hilbert.spaces.quadrature.grids import Grid
from hilbert.spaces.quadrature.probing import SCAN_POINTS, Misfit, misfit
from hilbert.spaces.quadrature.resolution import UNRESOLVED, panel_errors
from hilbert.spaces.sampling import (
    as_callable,
    require_finite_samples,
    sample,
    series_index,
    takes_arrays,
)
from hilbert.spaces.scalars import (
    RealOrComplexSpace,
    from_pairs,
    names_complex,
    paired_metric,
    to_pairs,
    unordered,
)


class FunctionSpace(RealOrComplexSpace):
    """Functions held as values on a grid. ``nodes`` and ``weights`` are its quadrature rule."""

    _recipe: Recipe

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        space = super().__new__(cls)
        space._recipe = Recipe((arguments, options))
        return space

    def __init__(self, grid: Grid, weight: Any, arguments: str) -> None:
        self._grid = grid
        self._arguments = arguments + ("" if weight is None else f", weight={show(weight)}")
        self._fingerprint = b""  # until the weights are known, it equals no other space
        points = grid.points
        self.nodes = points[0] if len(points) == 1 else read_only(np.column_stack(points))
        self.weights = grid.weights if weight is None else self._weighted(weight)
        self._gram = Metric(len(self.weights), weights=self.weights, measure=self.weights)
        digest = hashlib.blake2b(self.nodes.tobytes() + self.weights.tobytes(), digest_size=16)
        self._fingerprint = digest.digest()

    def _set_scalars(self, dtype: Any) -> None:
        """The last step of ``__init__``. A complex space keeps the real one for its parts."""
        if names_complex(dtype):
            self._real_space = copy.copy(self)
            vars(self).pop("__unchecked__", None)  # sampling a weight may have bound it
            self._is_complex, self._gram = True, paired_metric(self._gram)
            self._arguments += ", dtype=complex"
            self._fingerprint += b"complex"

    def _weighted(self, weight: Any) -> Array:
        density = self._sampled(weight, "weight")
        if (density <= 0).any():
            index = np.argmin(density)
            raise ValueError(
                f"weight must be positive, but is {density[index]:g} at the node "
                f"{show(self.nodes[index])}; Gauss nodes avoid zeros at the ends and breakpoints"
            )
        function = as_callable(weight, self._variables, "weight")
        if function is not None and (fault := weight_fault(self._grid, function, density)):
            warn(f"{self!r} does not resolve its weight: {fault}", AccuracyWarning)
        return read_only(self._grid.rule_weights * density)

    def zero(self) -> Any:
        """The zero function."""
        if self._is_complex:
            return ComplexFunction(self, np.zeros(len(self.weights), complex))
        return Function(self, np.zeros(len(self.weights)))

    def element(self, data: Any) -> Any:
        """Make a function on this grid.

        An ``AccuracyWarning`` says when the grid does not resolve a callable or an expression.

        Parameters
        ----------
        data : callable, SymPy expression, number or array
            An array holds the values at the nodes.

        Returns
        -------
        Function

        Examples
        --------
        >>> round(hb.L2(0, 1).element(lambda t: t**2)(0.5), 12)
        0.25
        """
        if isinstance(data, Function) and data.space is self:  # as for every value of a user's map
            values = real_array(data.values, "the function")
            if values.shape == self.weights.shape and np.isfinite(values).all():
                return Function(self, values)
        if self._is_complex:
            return complex_element(self, data)
        refuse_foreign(data, self, "to resample it, pass lambda t: x(t)")
        function = (
            None
            if isinstance(data, Function)
            else as_callable(data, self._variables, "the function")
        )
        x = Function(self, self._sampled(data if function is None else function, "the function"))
        if function is not None:
            x._origin = Measured.of(x.values, self._check_resolved(function, x.values))
        return x

    def from_samples(self, t: Any, y: Any) -> Any:
        """The function that fits measured samples, without amplifying their noise.

        Between breakpoints it is the least-squares polynomial, or wave on a periodic grid, whose
        degree best predicts a sample that is left out. Where joining the samples predicts better,
        they are joined by a monotone cubic. In several dimensions they are joined linearly.

        Parameters
        ----------
        t : array_like
            The points, in any order and with any spacing; in several dimensions, one row a point.
            Samples at the same point are averaged.
        y : array_like
            One value a point.

        Returns
        -------
        function

        Examples
        --------
        >>> x = hb.L2(0, 1).from_samples([1, 0, 0.2, 0.7, 0.5], [1, 0, 0.04, 0.49, 0.25])
        >>> round(x(0.9), 12)
        0.81
        """
        from hilbert.spaces.functions.samples import fit_samples

        if self._is_complex:
            y = complex_array(y, "y")
            return from_parts(
                self, *(self._real_space.from_samples(t, v) for v in (y.real, y.imag))
            )
        y, count = real_vector(y, "y"), len(self._grid.points)
        points = real_vector(t, "t")[:, None] if count == 1 else real_array(t, "t")
        if points.shape != (len(y), count) or not len(y):
            raise ValueError(
                f"t has shape {np.shape(t)} and y has {len(y)} values; give one or more points "
                f"of {count} coordinate(s), and one value for each"
            )
        return Function(self, fit_samples(self._grid, require_finite(points, "t"), y))

    def basis(self, kind: str, count: int) -> list[Any]:
        """The first functions of a classical orthonormal basis, on an interval.

        An ``AccuracyWarning`` says when the grid does not resolve them.

        Parameters
        ----------
        kind : str
            ``"polynomials"`` are those of the space's own inner product, whatever its weight.
            ``"legendre"``, ``"chebyshev"``, ``"hermite"`` and ``"laguerre"`` are the same, and
            insist on their own weight; with no weight, the last two give the Hermite and Laguerre
            functions. ``"fourier"``, ``"sine"``, ``"cosine"`` and ``"haar"`` take no weight.
        count : int

        Returns
        -------
        list of functions

        Examples
        --------
        >>> [round(p(1) ** 2, 12) for p in hb.L2(0, 1).basis("legendre", 4)]
        [1.0, 3.0, 5.0, 7.0]
        """
        from hilbert.spaces.functions.bases import classical_basis

        if self._is_complex:
            return [from_parts(self, x) for x in self._real_space.basis(kind, count)]
        return classical_basis(self, self._grid, kind, count)

    def random(self, rng: np.random.Generator) -> Any:
        """White noise at the nodes plus a few slow waves, so that rough and smooth both occur."""
        if self._is_complex:
            return from_parts(self, self._real_space.random(rng), self._real_space.random(rng))
        size = len(self.weights)
        values = self._gram.unwhiten(rng.standard_normal(size)) / math.sqrt(size)
        phase = sum(rng.uniform(0, 8) * _unit_range(axis) for axis in self._grid.points)
        waves = Function(self, rng.standard_normal() + np.sin(phase + rng.uniform(0, 7)))
        return Function(self, values) + rng.standard_normal() / unchecked(self).norm(waves) * waves

    @property
    def _variables(self) -> list[str]:
        return variable_names(len(self._grid.points))

    def _sampled(
        self, data: Any, name: str, convert: Any = real_array, *, infinite: bool = False
    ) -> Array:
        points = self._grid.points
        is_nodal = isinstance(data, Function | ComplexFunction) and (
            data._is_array or data.space == self or data.space == real_space(self)
        )
        data = data.values if is_nodal else data
        if (function := as_callable(data, self._variables, name)) is not None:
            values = sample(function, points, name, convert)
        else:
            values = convert(data, name)
            if values.ndim == 0:
                values = np.full(points[0].shape, values)
            elif values.squeeze().shape not in self._value_shapes():
                raise ValueError(
                    f"{name} has values of shape {values.shape}, but there are {len(points[0])} "
                    "nodes; give one value a node, a callable, or use H.from_samples(t, y)"
                )
            elif not is_nodal and (self._grid.is_reordered or type(data) is not np.ndarray):
                values = self._in_order(values, series_index(data), name)
        return require_finite_samples(values.reshape(-1), points, name, infinite=infinite)

    def _in_order(self, values: Array, index: Array | None, name: str) -> Array:
        """Values that may have been listed for other points, or in another order."""
        if index is not None and self.nodes.shape == index.shape:
            order = np.argsort(index)
            if np.allclose(index[order], self.nodes, 0, 1e-9 * np.ptp(self.nodes)):
                return values[order]
            warn(
                f"{name} is indexed by points that are not the nodes of {self!r}, but its values "
                "are taken as those at the nodes; use H.from_samples(data.index, data)",
                AccuracyWarning,
            )
        elif self._grid.is_reordered and (values != values.flat[0]).any():
            warn(
                f"{self!r} has sorted the nodes of its rule, and takes the values of {name} in "
                "the order of H.nodes; sort the rule, or use H.from_samples(nodes, values)",
                AccuracyWarning,
            )
        return values

    def _value_shapes(self) -> list[tuple[int, ...]]:
        return [self._grid.weights.squeeze().shape]

    def _misfit(self, function: Callable[..., Any], values: Array, scan_points: int = 0) -> Misfit:
        def exact(points: Sequence[Array]) -> Array:
            return sample(function, points, "the function")

        for count in dict.fromkeys([scan_points, 0]):
            with suppress(TypeError, ValueError):
                return misfit(self._grid, exact, values, self.weights, count)
        return Misfit(0.0)  # defined at the nodes only, which is all that is needed

    def _check_resolved(self, function: Callable[..., Any], values: Array) -> Misfit:
        is_quick = takes_arrays(function, self._grid.points)
        found = self._misfit(function, values, SCAN_POINTS if is_quick else SCAN_POINTS // 8)
        fault = f"between the nodes its interpolant is off by {found.error:.1e} of its norm"
        if found.error > UNRESOLVED or (fault := self._norm_fault(function, values, found)):
            warn(
                f"{self!r} does not resolve the function {show(function)}: {fault}; "
                + self._remedy(),
                AccuracyWarning,
            )
        return found

    def _norm_fault(self, function: Callable[..., Any], values: Array, found: Misfit) -> str:
        """What is wrong with the norm of a function whose interpolant is good, if anything."""
        return ""

    def _derivative_space(self) -> FunctionSpace:
        return self

    def _remedy(self) -> str:
        return self._grid.remedy

    @with_shortcut(lambda H: unchecked(H).induced_norm)
    def norm(self, x: Any) -> float:
        size = super().norm(x)
        report_formulas("its norm", x)
        return size

    @with_shortcut(lambda H: library_class(H)._inner.__get__(H))
    def inner(self, x: Any, y: Any) -> float:
        take = unchecked(self).take
        product = library_class(self)._inner(self, take(x, "x"), take(y, "y"))
        report_formulas("an inner product with it", x, y)
        return float(product)

    def _inner(self, x: Function, y: Function) -> float:
        if self._is_complex:
            return float(np.vdot(x.values, self.weights * y.values).real)
        return float(x.values.dot(self.weights * y.values))

    def _direct_inner(self) -> Callable[[Function, Function], Any] | None:
        weights = self.weights
        return None if self._is_complex else lambda x, y: x.values.dot(weights * y.values)

    def _direct_from_coordinates(self) -> Callable[[Array], Function] | None:
        return None if self._is_complex else partial(real_function, self)

    @checked(None)
    def gram_matrix(self) -> Metric:
        return self._gram

    @checked(None, lambda H: None if H._is_complex else attrgetter("values"))
    def to_coordinates(self, x: Function) -> Array:
        return to_pairs(x.values) if self._is_complex else x.values

    @checked_coordinates
    def from_coordinates(self, v: Array) -> Any:
        return ComplexFunction(self, from_pairs(v)) if self._is_complex else Function(self, v)

    def _bounds(self, data: Any, name: str) -> Array:
        if self._is_complex:
            raise unordered(f"the bound {name}", self)
        refuse_foreign(data, self)
        return self._sampled(data, name, infinite=True)

    def _key(self) -> Any:
        return self._fingerprint

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._arguments})"


def grid_of(H: FunctionSpace) -> Grid:
    return H._grid


def real_space(H: FunctionSpace) -> FunctionSpace:
    """The space of the real parts of the elements."""
    return H._real_space if H._is_complex else H


def interpolation_error(H: FunctionSpace, function: Callable[..., Any], values: Array) -> float:
    """How far the interpolant of these values is from the function, relative to its norm."""
    return H._misfit(function, values).error


def unresolved_errors(x: Function) -> Array:
    """For each panel of an interval's grid, an estimate of the largest error between its nodes."""
    return panel_errors(x.space._grid, x.values)


def variable_names(count: int) -> list[str]:
    if count == 1:
        return ["t"]
    return list("xyz"[:count]) if count <= 3 else [f"x{i}" for i in range(count)]


def _unit_range(axis: Array) -> Array:
    return np.asarray(axis / (np.ptp(axis) or 1.0))


def describe_rule(rule: Any) -> str:
    if isinstance(rule, str):
        return "" if rule == "gauss" else f", rule={rule!r}"
    return f", rule=<{getattr(rule, 'name', 'nodes and weights')}>"
