"""A matrix that multiplies the entries of complex spaces, as a real map on their coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbert._support.arguments import (
    Array,
    complex_array,
    numeric_array,
    refuse_complex,
    require_finite,
)
from hilbert._support.caching import cached_property
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.functions import UserMap
from hilbert.operators.linear import foreign, matrix_algebra
from hilbert.spaces.base import HilbertSpace, as_space, metric_of
from hilbert.spaces.euclidean import Euclidean
from hilbert.spaces.scalars import Layout, from_pairs, has_complex, to_pairs

_ALTERNATIVE = "use hb.linear(forward, adjoint, domain, codomain)"


def holds_complex(M: Any) -> bool:
    dtype = getattr(M, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return dtype.kind == "c"
    try:
        return np.iscomplexobj(M if foreign.is_foreign(M) else numeric_array(M, "M"))
    except (TypeError, ValueError):  # the checks of a real matrix say what is wrong
        return False


def on_entries(M: Any, domain: Any, codomain: Any) -> ComplexMatrix | None:
    """``M`` as a map of entries; or None if it is real, and fits the coordinates of the spaces."""
    is_complex, has_complex_space = holds_complex(M), has_complex(domain) or has_complex(codomain)
    if not (is_complex or has_complex_space):
        return None
    if codomain is not None and not has_complex_space:
        raise refuse_complex("M")
    M = M if foreign.is_foreign(M) else matrix_algebra.checked_matrix(M, is_complex)
    spaces = [codomain, domain]
    sizes = [
        size if H is None else metric_of(as_space(H, name), "a matrix", _ALTERNATIVE).size
        for H, size, name in zip(spaces, M.shape, ("codomain", "domain"), strict=True)
    ]
    if not is_complex and tuple(sizes) == tuple(M.shape):
        return None
    if 0 in M.shape:
        raise ValueError(f"M has shape {M.shape}; give it at least one row and one column")
    codomain, domain = (
        Euclidean(int(size), dtype=complex) if H is None else H
        for H, size in zip(spaces, M.shape, strict=True)
    )
    return ComplexMatrix(M, domain, codomain)


class ComplexMatrix:
    """v ↦ Mv and its real transpose, which multiplies by M*. A real entry keeps the real part."""

    def __init__(self, M: Any, domain: HilbertSpace, codomain: HilbertSpace) -> None:
        self.given, self.domain, self.codomain = M, domain, codomain
        self._source, self._target = Layout(domain), Layout(codomain)
        if tuple(M.shape) != (needed := (self._target.size, self._source.size)):
            raise ValueError(
                f"M has shape {tuple(map(int, M.shape))}, but a map from {domain!r} to "
                f"{codomain!r} needs shape {needed}"
            )
        self.shape = len(self._target.places), len(self._source.places)
        self._is_real, self._is_foreign = not holds_complex(M), foreign.is_foreign(M)
        self._forward: Any
        self._backward: Any
        if not self._is_foreign:
            transposed = M.T
            self._forward = M.__matmul__
            self._backward = lambda z: (transposed @ z.conj()).conj()
            return
        self._forward = UserMap(M.matvec, "M.matvec", _complex_vector)
        self._backward = UserMap(M.rmatvec, "M.rmatvec", _complex_vector)
        probe = np.random.default_rng(0).random(self._source.size)
        is_single = np.dtype(M.dtype) in (np.float32, np.complex64)
        if is_single and foreign.rounds(lambda v: self._product(self._forward, v), probe):
            warn(
                f"M computes in {np.dtype(M.dtype)}, so residuals below 1e-06 of the size of the "
                "data are out of reach; build it in double precision, or pass a larger tol",
                AccuracyWarning,
            )

    def _product(self, multiply: Any, z: Any) -> Any:
        if not self._is_real:
            return multiply(z.astype(np.complex128, copy=False))
        if not np.iscomplexobj(z):
            return multiply(z)
        # NumPy would make a complex copy of a real matrix, and an operator may drop Im z.
        if self._is_foreign:
            return multiply(z.real) + 1j * multiply(z.imag)
        return from_pairs(multiply(to_pairs(z).reshape(-1, 2)).reshape(-1))

    def times(self, v: Array) -> Array:
        return self._target.coordinates(self._product(self._forward, self._source.entries(v)))

    def transposed_times(self, v: Array) -> Array:
        return self._source.coordinates(self._product(self._backward, self._target.entries(v)))

    @cached_property
    def real_matrix(self) -> Any:
        if self._is_foreign:
            return None
        return matrix_algebra.on_coordinates(self.given, self._source, self._target)


def _complex_vector(data: Any, name: str) -> Any:
    return require_finite(complex_array(data, name).reshape(-1), name)
