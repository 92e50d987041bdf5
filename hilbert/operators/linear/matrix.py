"""Operators given by their action on coordinates."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, is_sparse
from hilbert._support.errors import warn
from hilbert._support.functions import by_value
from hilbert._support.labels import Labels, labels_of
from hilbert._support.memory import require_memory
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import foreign, matrix_algebra
from hilbert.operators.linear.base import BuiltinOperator, LinearOperator
from hilbert.operators.linear.complex_matrix import on_entries
from hilbert.spaces.base import (
    Element,
    HilbertSpace,
    Map,
    as_space,
    checked,
    metric_of,
    require_same,
)
from hilbert.spaces.euclidean import Euclidean, coordinate_labels


class CoordinateOperator(BuiltinOperator):
    """x ↦ Mx on coordinates. With Gram matrices G and G', the adjoint is G⁻¹MᵀG'."""

    _times: Callable[[Array], Array]
    _transposed_times: Callable[[Array], Array]

    def __init__(self, domain: HilbertSpace, codomain: HilbertSpace) -> None:
        super().__init__(domain, codomain)
        alternative = "use hb.linear(forward, adjoint, domain, codomain)"
        self._source = metric_of(domain, "a matrix", alternative)
        self._target = metric_of(codomain, "a matrix", alternative)

    def _on_elements(self, product: Map, H: HilbertSpace, K: HilbertSpace) -> Map:
        """On plain vectors the product is the operator, with no call in between."""
        if unchecked(H).is_plain_vector and unchecked(K).is_plain_vector:
            return product
        flatten, unflatten = unchecked(H).flatten, unchecked(K).unflatten
        return lambda x: unflatten(product(flatten(x)))

    def _bound_forward(self) -> Map:
        return self._on_elements(self._times, self.domain, self.codomain)

    def _bound_backward(self) -> Map:
        source, target, transposed = self._source, self._target, self._transposed_times
        v, w = source.weights, target.weights
        if source.is_plain and target.is_plain:
            return self._on_elements(transposed, self.codomain, self.domain)
        if v is not None and w is not None:  # as in L², where a step is short and calls count
            flatten, unflatten = unchecked(self.codomain).flatten, unchecked(self.domain).unflatten
            return lambda y: unflatten(transposed(flatten(y) * w) / v)
        return self._on_elements(
            lambda y: source.lift(transposed(target.lower(y))), self.codomain, self.domain
        )

    @checked("domain", _bound_forward)
    def __call__(self, x: Element) -> Element:
        return self._bound_forward()(x)

    @checked("codomain", _bound_backward)
    def apply_adjoint(self, y: Element) -> Element:
        return self._bound_backward()(y)


class Matrix(CoordinateOperator):
    """The operator that multiplies the coordinates of an element by a matrix.

    The coordinates are the entries of an array, or the values of a function at the nodes. The
    adjoint follows from the inner products of the spaces.

    A float64 matrix with over 50,000 entries is used without a copy, so do not change it
    afterwards. The labels of a DataFrame are compared with those of other pandas data on its
    spaces. An operator that computes in float32 is replaced by its matrix if it is small, and
    otherwise gives a warning.

    If ``M`` or a given space is complex, a space that is left out is complex too, and ``M`` has one
    row and one column for each complex entry. A real codomain gets the real part of the product.

    Parameters
    ----------
    M : matrix
        A dense or sparse matrix, a SciPy or PyLops operator, or a real Dask array with dense or
        sparse blocks. Those blocks are computed once and stay on the workers, so the operator is
        used without its matrix, and ``to_matrix`` gives None.
    domain, codomain : HilbertSpace, optional
        By default they are plain ``Euclidean`` spaces.

    Examples
    --------
    >>> A = hb.Matrix([[1, 2], [3, 4]], hb.Euclidean(2, [1, 4]), hb.Euclidean(2, [2, 1]))
    >>> A.adjoint([1, 0])
    array([2., 1.])
    """

    def __init__(
        self, M: Any, domain: HilbertSpace | None = None, codomain: HilbertSpace | None = None
    ) -> None:
        self._stored = self._foreign = None
        self._square = math.inf  # of the Frobenius norm
        *_, row_labels, column_labels = None, None, *labels_of(M)
        self._axis_labels = row_labels, column_labels
        is_distributed = False
        if "dask" in sys.modules:
            from hilbert.operators.linear.distributed import DistributedMatrix, dask_array

            M = M if (array := dask_array(M)) is None else DistributedMatrix(array)
            is_distributed = isinstance(M, DistributedMatrix)
        self._complex = None if is_distributed else on_entries(M, domain, codomain)
        if self._complex is None and foreign.is_foreign(M):
            M = foreign.in_double_precision(M)
        if self._complex is not None:
            M = self._complex
            self._times, self._transposed_times = M.times, M.transposed_times
        elif is_distributed:
            self._foreign = M
            self._times, self._transposed_times = M.times, M.transposed_times
        elif foreign.is_foreign(M):
            self._foreign = M
            self._times, self._transposed_times = foreign.products(M)
        elif is_sparse(M):
            from hilbert.operators.linear.sparse import SparseProducts

            self._stored, self._square = matrix_algebra.checked_with_square(M)
            M = self._stored
            products = SparseProducts(M)
            self._times, self._transposed_times = products.times, products.transposed_times
        else:
            self._stored, self._square = matrix_algebra.checked_with_square(M)
            M = self._stored
            self._times, self._transposed_times = M.dot, M.T.dot
        rows, columns = map(int, M.shape)
        if 0 in (rows, columns):
            raise ValueError(f"M has shape {M.shape}; give it at least one row and one column")
        H, K = (domain, codomain) if self._complex is None else (M.domain, M.codomain)
        super().__init__(
            Euclidean(columns) if H is None else H, Euclidean(rows) if K is None else K
        )
        if (rows, columns) != (self._target.size, self._source.size):
            raise ValueError(
                f"M has shape {(rows, columns)}, but a map from {self.domain!r} to "
                f"{self.codomain!r} needs shape {(self._target.size, self._source.size)}"
            )
        if column_labels is not None:
            if domain is None:
                coordinate_labels(self.domain).fixed = column_labels
            if codomain is None:
                coordinate_labels(self.codomain).fixed = row_labels
            _compare_labels(self, "the matrix", domain, codomain)

    @checked(None)
    def to_matrix(self) -> Any:
        return self._stored if self._complex is None else self._complex.real_matrix

    def _norm_bounds(self) -> tuple[float, float] | None:
        source, target = self._source, self._target
        if not (1e-280 < self._square < 1e280 and source.root is None and target.root is None):
            return None
        (v, V), (w, W) = _extremes(source.weights), _extremes(target.weights)
        size = math.sqrt(self._square)
        return size * math.sqrt(w / V / min(source.size, target.size)), size * math.sqrt(W / v)

    def _name(self) -> str:
        if self._complex is not None:
            return "{} × {} matrix".format(*self._complex.given.shape)
        return f"{self._target.size} × {self._source.size} matrix"

    def __reduce__(self) -> str | tuple[Any, ...]:
        # The products are bound to the matrix and its transpose, which would be sent as copies.
        state = self.__getstate__()
        for name in ("_stored", "_foreign", "_complex", "_times", "_transposed_times"):
            del state[name]
        if self._complex is None:
            M = by_value(self._foreign) if self._stored is None else self._stored
        else:
            M = by_value(given) if foreign.is_foreign(given := self._complex.given) else given
        return _rebuilt, (type(self), M, self.domain, self.codomain), state


def _extremes(weights: Array | None) -> tuple[float, float]:
    return (1.0, 1.0) if weights is None else (float(weights.min()), float(weights.max()))


def _compare_labels(
    A: LinearOperator, name: str, domain: HilbertSpace | None, codomain: HilbertSpace | None
) -> None:
    rows: Labels | None
    rows, columns = A._axis_labels if isinstance(A, Matrix) else (None, None)
    rows = rows or coordinate_labels(A.codomain).fixed
    columns = columns or coordinate_labels(A.domain).fixed
    if domain is not None and columns is not None:
        coordinate_labels(domain).add_matrix(columns, f"the columns of {name}", rows)
    if codomain is not None and rows is not None:
        coordinate_labels(codomain).add_matrix(rows, f"the rows of {name}", columns)


def _rebuilt(kind: type[Matrix], *arguments: Any) -> Matrix:
    A = kind.__new__(kind)
    Matrix.__init__(A, *arguments)
    return A


def as_operator(
    A: Any, name: str, domain: HilbertSpace | None = None, codomain: HilbertSpace | None = None
) -> LinearOperator:
    """``A`` itself, checked against the spaces, or a bare matrix wrapped for them."""
    if not isinstance(A, LinearOperator):
        try:
            return Matrix(A, domain, codomain)
        except (TypeError, ValueError) as error:
            error.args = (f"{name} is not a usable matrix M: {error}",)
            raise
    if domain is not None:
        require_same(A.domain, as_space(domain), name + " acts on {}, but is needed on {}")
    if codomain is not None:
        require_same(A.codomain, as_space(codomain), name + " maps into {}, but is needed in {}")
    _compare_labels(A, name, domain, codomain)
    return A


def materialised(A: LinearOperator, what: str) -> Any:
    """The coordinate matrix of ``A``, built a row at a time if it is not stored."""
    matrix = unchecked(A).matrix()
    if matrix is not None:
        return matrix
    transposed, way_out = A.to_scipy().T, "give it as a sparse matrix"
    columns, rows = transposed.shape
    from hilbert.operators.linear.distributed import is_distributed

    if is_distributed(A):
        way_out = f"state the constraint as hb.SplitFeasibility({what}, C, hb.Box(...))"
    require_memory(rows * columns, f"the matrix of {what}", way_out)
    if is_distributed(A):
        warn(
            f"the rows of {what} are gathered from its Dask array; to avoid that, {way_out}",
            UserWarning,
        )
    return np.array([transposed @ np.eye(1, rows, i)[0] for i in range(rows)])


def small_orthonormal_matrix(A: LinearOperator) -> Array | None:
    """``A`` in orthonormal bases, if both spaces have coordinates and an SVD is affordable."""
    source, target = unchecked(A.domain).metric, unchecked(A.codomain).metric
    if source is None or target is None or source.size * target.size > 4_000_000:
        return None
    from hilbert.operators.linear.distributed import is_distributed

    if is_distributed(A):
        return None
    return matrix_algebra.orthonormal(materialised(A, "the operator"), source, target)
