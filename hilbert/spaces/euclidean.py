"""Arrays of one shape, with a plain or weighted dot product."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hilbert._support.arguments import (
    Array,
    complex_array,
    read_only,
    real_array,
    require_finite,
    show,
    whole_number,
)
from hilbert._support.labels import AxisLabels, compare, labels_of
from hilbert._support.memory import require_memory
from hilbert.spaces.arithmetic import SpaceElement
from hilbert.spaces.base import Element, HilbertSpace, checked, checked_coordinates
from hilbert.spaces.metric import Metric
from hilbert.spaces.scalars import (
    RealOrComplexSpace,
    from_pairs,
    names_complex,
    paired_metric,
    to_pairs,
    unordered,
)

# From the first size on, NumPy's BLAS wakes its threads for a dot product; up to the second, that
# gains next to nothing, and they then spin in the way of the sparse products' own.
_SINGLE_THREADED = range(10_001, 100_000)


class Euclidean(RealOrComplexSpace):
    r"""The space ℝⁿ, or that of arrays of any shape, with $\langle x,y\rangle = x^\top W y$.

    Its elements are plain float64 arrays. Data from pandas is taken by position, with a warning if
    its labels disagree with those of a matrix or of other data on the same space.

    With ``dtype=complex`` it is ℂⁿ. Elements are complex128 arrays, a matrix of weights is
    Hermitian, ``complex_inner`` is $x^*Wy$, and ``inner`` is its real part.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of an element.
    weights : array, optional
        Positive numbers in the shape of an element, which make a diagonal $W$, or a symmetric
        positive definite matrix on the flattened elements. By default $W=I$.
    dtype : {float, complex}
        The type of the values.

    Examples
    --------
    >>> hb.Euclidean(2, weights=[1, 4]).inner([1, 1], [3, 2])
    11.0
    >>> hb.Euclidean(2, dtype=complex).norm([3, 4j])
    5.0
    """

    def __init__(self, shape: int | Sequence[int], weights: Any = None, dtype: Any = float) -> None:
        self._is_complex = dtype is not float and names_complex(dtype)
        lengths = shape if isinstance(shape, tuple | list) else (shape,)
        if not lengths:
            raise ValueError("shape is empty; the real line is Euclidean(1)")
        self.shape = tuple([whole_number(length, "shape") for length in lengths])
        size = math.prod(self.shape)
        floats = 2 * size if self._is_complex else size
        require_memory(floats, f"an element of shape {self.shape}", "use a smaller shape")
        self.weights = None if weights is None else read_only(self._checked(weights, size))
        if self.weights is None:
            self._gram = Metric(size)
        elif self.weights.shape == self.shape:
            self._gram = Metric(size, weights=self.weights.reshape(-1))
        else:
            self._gram = Metric(size, root=_cholesky_root(self.weights))
        if self._is_complex:
            self._gram = paired_metric(self._gram)
        self._is_flat = len(self.shape) == 1 and not self._is_complex
        self._is_plain_dot = self._is_flat and weights is None and size not in _SINGLE_THREADED
        self._axis_labels: dict[int, AxisLabels] = {}
        if (labels := labels_of(weights)) and len(self.shape) == 1:
            if self._gram.root is not None:
                compare(labels[0], "the rows of weights", labels[-1], "its columns")
            fitting = (each for each in labels if each and len(each) == size)
            self._labels_on(0).fixed = next(fitting, None)

    def _labels_on(self, axis: int) -> AxisLabels:
        return self._axis_labels.setdefault(axis, AxisLabels())

    def _note_labels(self, data: Any, shape: tuple[int, ...]) -> None:
        if type(data) is np.ndarray or not (labels := labels_of(data)):
            return
        given = [each for each, length in zip(labels, shape, strict=True) if length > 1]
        axes = [axis for axis, length in enumerate(self.shape) if length > 1]
        for axis, each in zip(axes, given, strict=True):
            if each is not None:
                self._labels_on(axis).add_element(each)

    def _checked(self, weights: Any, size: int) -> Array:
        array = require_finite(self._numbers(weights, "weights"), "weights")
        if size > 1 and array.shape == (size, size):
            return array if array.imag.any() else np.ascontiguousarray(array.real)
        if array.imag.any():
            raise ValueError(f"weights must be positive, got the complex numbers {show(array)}")
        array = np.array(array.real)
        try:
            array = self._shaped(array)
        except ValueError:
            raise ValueError(
                f"weights must have shape {self.shape}, or be a {size} × {size} matrix; "
                f"got shape {array.shape}"
            ) from None
        if (array <= 0).any():
            raise ValueError(f"weights must be positive, got {array.min():g} in {show(array)}")
        return array

    def _numbers(self, data: Any, name: str) -> Any:
        return complex_array(data, name) if self._is_complex else real_array(data, name)

    def zero(self) -> Array:
        """The array of zeros."""
        return np.zeros(self.shape, complex) if self._is_complex else np.zeros(self.shape)

    def element(self, data: Any) -> Array:
        """Make an element, as a copy of the data.

        Parameters
        ----------
        data : array, list, pandas object or number
            A column is taken as a vector, and a number fills the shape.

        Returns
        -------
        array

        Examples
        --------
        >>> hb.Euclidean(3).element(2)
        array([2., 2., 2.])
        """
        if isinstance(data, SpaceElement) and not getattr(data, "_is_array", False):
            raise ValueError(f"it belongs to {data.space!r}, not to {self!r}; pass plain numbers")
        array: Any = (complex_array if self._is_complex else real_array)(data, "the data")
        x = require_finite(self._shaped(array), "the data")
        self._note_labels(data, array.shape)
        return x

    def random(self, rng: np.random.Generator) -> Array:
        """Independent standard normal entries, or real and imaginary parts."""
        if self._is_complex:
            return from_pairs(rng.standard_normal(self._gram.size)).reshape(self.shape)  # type: ignore[return-value]
        return rng.standard_normal(self.shape)

    def _shaped(self, array: Array) -> Array:
        if array.shape == self.shape:
            return array
        if array.ndim == 0:
            return np.full(self.shape, array)
        if array.squeeze().shape != tuple(length for length in self.shape if length != 1):
            raise ValueError(f"the data has shape {array.shape}; give it shape {self.shape}")
        return array.reshape(self.shape)

    @checked(None)
    def inner(self, x: Array, y: Array) -> float:
        if self._is_plain_dot:
            return float(x.dot(y))
        gram, u, v = self._gram, x.reshape(-1), y.reshape(-1)
        if self._is_complex:
            u, v = to_pairs(u), to_pairs(v)
        if gram.root is not None:
            return float(gram.root.dot(u).dot(gram.root.dot(v)))
        v = v if gram.weights is None else gram.weights * v
        return float(np.einsum("i,i", u, v) if gram.size in _SINGLE_THREADED else u.dot(v))

    @checked(None)
    def gram_matrix(self) -> Metric:
        return self._gram

    @checked(None, lambda H: np.asarray if H._is_flat else None)
    def to_coordinates(self, x: Array) -> Array:
        if self._is_complex:
            return to_pairs(x)
        return x if x.ndim == 1 else x.reshape(-1)

    @checked_coordinates
    def from_coordinates(self, v: Array) -> Element:
        if self._is_complex:
            return from_pairs(v).reshape(self.shape)
        return v if len(self.shape) == 1 else v.reshape(self.shape)

    def _direct_inner(self) -> Any:
        return np.ndarray.dot if self._is_plain_dot else None

    def _direct_from_coordinates(self) -> Any:
        return np.asarray if self._is_flat else None

    def _bounds(self, data: Any, name: str) -> Array:
        if self._is_complex:
            raise unordered(f"the bound {name}", self)
        array = require_finite(real_array(data, name), name, infinite=True)
        try:
            bounds = self._shaped(array).reshape(-1)
        except ValueError as error:
            raise ValueError(f"{name} does not fit {self!r}: {error}") from None
        self._note_labels(data, array.shape)
        return bounds

    def _key(self) -> Any:
        return self.shape, self.weights, self._is_complex

    def __repr__(self) -> str:
        shape = self.shape[0] if len(self.shape) == 1 else self.shape
        weights = "" if self.weights is None else f", weights={show(self.weights)}"
        return f"Euclidean({shape}{weights}{', dtype=complex' * self._is_complex})"


def coordinate_labels(H: HilbertSpace) -> AxisLabels:
    """The pandas labels that ``H`` has met. Only a space of flat arrays remembers any."""
    return H._labels_on(0) if isinstance(H, Euclidean) and len(H.shape) == 1 else AxisLabels()


def _cholesky_root(matrix: Array) -> Array:
    mirrored = matrix.conj().T
    if np.abs(matrix - mirrored).max() > 1e-12 * np.abs(matrix).max():
        kind, other = ("Hermitian", "W.conj().T") if matrix.imag.any() else ("symmetric", "W.T")
        raise ValueError(f"weights must be {kind}, got {show(matrix)}; use (W + {other}) / 2")
    try:
        return np.asarray(np.linalg.cholesky((matrix + mirrored) / 2).conj().T)
    except np.linalg.LinAlgError:
        raise ValueError(
            "weights must be positive definite, but the smallest eigenvalue is "
            f"{np.linalg.eigvalsh(matrix)[0]:.3g}; add a multiple of the identity"
        ) from None
