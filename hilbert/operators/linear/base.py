"""Bounded linear operators and their algebra."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbert._support.arguments import nonnegative, scalar, show
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions, UserMap
from hilbert._support.labels import compare
from hilbert._support.shortcuts import library_class, optional_hook, unchecked, with_shortcut
from hilbert.operators.linear import foreign, matrix_algebra
from hilbert.operators.linear.expressions import (
    ADJOINT,
    LEAF,
    MULTIPLE,
    PRODUCT,
    SUM,
    Evaluation,
    Expression,
)
from hilbert.operators.linear.unchecked import UncheckedOperator
from hilbert.spaces.base import Element, HilbertSpace, as_space, checked, require_same
from hilbert.spaces.euclidean import coordinate_labels
from hilbert.spaces.scalars import Layout, is_complex


class NonlinearOperand:
    """An operator that works out its own sums and products with linear ones."""

    __array_ufunc__ = None


class LinearOperator(PicklesFunctions, ABC):
    r"""The base class of bounded linear operators $A$, each of which knows its adjoint $A^*$.

    The identity $\langle Ax,y\rangle=\langle x,A^*y\rangle$ holds in the two spaces' own inner
    products. Operators combine as ``A @ B``, ``A + B``, ``A - B`` and ``2 * A``. The factor may be
    complex if the codomain is.

    A subclass passes its spaces to ``__init__``, and defines ``__call__`` and ``apply_adjoint``. If
    it defines ``to_matrix``, the solver can rescale and factorise it. If it defines ``norm``, that
    need not be estimated.

    Parameters
    ----------
    domain, codomain : HilbertSpace

    Examples
    --------
    >>> class Reverse(hb.LinearOperator):
    ...     def __call__(self, x):
    ...         return x[::-1]
    ...     def apply_adjoint(self, y):
    ...         return y[::-1]
    >>> H = hb.Euclidean(3)
    >>> (Reverse(H, H) + hb.Identity(H))([1, 2, 4])
    array([5., 4., 5.])
    """

    __array_ufunc__ = None

    def __init__(self, domain: HilbertSpace, codomain: HilbertSpace) -> None:
        self.domain = as_space(domain, "domain")
        self.codomain = as_space(codomain, "codomain")

    @abstractmethod
    def __call__(self, x: Any) -> Element:
        """$Ax$."""

    @abstractmethod
    def apply_adjoint(self, y: Any) -> Element:
        """Apply the adjoint, as ``A.adjoint(y)`` does.

        Parameters
        ----------
        y : element
            An element of the codomain.

        Returns
        -------
        element

        Examples
        --------
        >>> hb.Matrix([[1, 2]]).apply_adjoint([3])
        array([3., 6.])
        """

    @property
    def adjoint(self) -> LinearOperator:
        """The operator $A^*$."""
        return _Adjoint(self)

    @with_shortcut(lambda A: unchecked(A).computed_norm)
    def norm(self) -> float:
        r"""$\|A\|$, from a closed form, a small SVD or seeded Lanczos steps; found once."""
        return unchecked(self).computed_norm()

    def svd(self, k: int | None = None) -> tuple[list[Element], Any, list[Element]]:
        """The ``k`` largest singular values, with their singular elements.

        Both spaces need coordinates. An ``AccuracyWarning`` names the first singular function that
        a grid does not resolve. A complex-linear operator has each singular value once, and
        elements that are orthonormal under ``complex_inner``.

        Parameters
        ----------
        k : int, optional
            At most the smaller number of coordinates, which is the default.

        Returns
        -------
        U : list of elements
            Orthonormal in the codomain.
        s : ndarray
            In decreasing order, with ``A(V[i]) = s[i] * U[i]``. Beyond the rank they are 0, up to
            the rounding of ``s[0]``.
        V : list of elements
            Orthonormal in the domain.

        Examples
        --------
        >>> U, s, V = hb.Volterra(hb.L2(0, np.pi)).svd(3)
        >>> 2 / s
        array([1., 3., 5.])
        """
        from hilbert.operators.linear.spectra import singular_system

        return singular_system(self, k)

    @optional_hook
    def to_matrix(self) -> Any:
        """Optional: the matrix that takes the coordinates of $x$ to those of $Ax$.

        Solvers ignore an inherited ``to_matrix`` if the subclass overrides ``__call__``.

        Returns
        -------
        ndarray, sparse array or None
            None means that the operator is to be used matrix-free.

        Examples
        --------
        >>> (2 * hb.Matrix([[1, 2], [3, 4]])).to_matrix()
        array([[2., 4.],
               [6., 8.]])
        """
        return None

    def to_scipy(self, *, orthonormal: bool = False) -> Any:
        """Give this operator to SciPy, as one that acts on flat coordinates.

        SciPy knows only the plain dot product, so ``rmatvec`` is the transpose.

        Parameters
        ----------
        orthonormal : bool
            If true, the coordinates are orthonormal. The transpose is then the adjoint, and the
            singular values are the operator's own.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator

        Examples
        --------
        >>> hb.Matrix([[1, 2]]).to_scipy() @ np.array([3, 4])
        array([11.])
        """
        return foreign.to_scipy(self, orthonormal)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, LinearOperator):
            return _product(self, other)
        if isinstance(other, NonlinearOperand):
            return NotImplemented
        return self(unchecked(self.domain).take(other, "the right operand of @"))

    def __add__(self, other: LinearOperator) -> LinearOperator:
        if isinstance(other, NonlinearOperand):
            return NotImplemented
        return _sum(self, _operand(other, "+"))

    def __sub__(self, other: LinearOperator) -> LinearOperator:
        return _sum(self, -_operand(other, "-"))

    def __mul__(self, factor: complex) -> LinearOperator:
        if isinstance(factor, LinearOperator):
            raise TypeError("* multiplies an operator by a number; compose operators with @")
        number = scalar(factor, "the factor of an operator", is_complex(self.codomain))
        if isinstance(number, complex):  # a product, since it need not commute with this operator
            turned = _Rotation(self.codomain, number / abs(number)) @ self
            unchecked(turned).found_norm = unchecked(self).known_norm()
            return _Multiple(abs(number), turned)
        return _Multiple(number, self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> LinearOperator:
        number: complex = scalar(divisor, "the divisor of an operator", is_complex(self.codomain))
        return self * (1 / number)

    def __neg__(self) -> LinearOperator:
        return self * -1.0

    def __repr__(self) -> str:
        return f"<{unchecked(self).name} from {self.domain!r} to {self.codomain!r}>"

    @cached_property
    def __unchecked__(self) -> UncheckedOperator:
        return UncheckedOperator(self, isinstance(self, BuiltinOperator))


class BuiltinOperator(LinearOperator):
    """An operator that may have a name, and a norm in closed form."""

    def _name(self) -> str:
        return type(self).__name__.lstrip("_")

    def _closed_form_norm(self) -> float | None:
        return None

    def _norm_bounds(self) -> tuple[float, float] | None:
        return None

    def _uncounted(self) -> LinearOperator:
        return self


def uncounted(A: LinearOperator) -> LinearOperator:
    """The operator without the bookkeeping that a run wraps around it."""
    original: LinearOperator = (
        library_class(A)._uncounted(A) if isinstance(A, BuiltinOperator) else A
    )
    return original


def is_identity(A: LinearOperator) -> bool:
    """A subclass of ``Identity`` may do anything."""
    A = uncounted(A)
    return isinstance(A, Identity) and unchecked(A).is_builtin


def _operand(other: Any, sign: str) -> LinearOperator:
    if isinstance(other, NonlinearOperand) or hasattr(other, "relax"):
        raise TypeError(
            f"{sign} needs two linear operators, got {show(other)}; write I - T as "
            "hb.monotone(H, displacement=T), and I - step * F as F.forward(step)"
        )
    if not isinstance(other, LinearOperator):
        raise TypeError(
            f"{sign} needs two linear operators, got {show(other)}; wrap a matrix in hb.Matrix, "
            "and write a number c as c * hb.Identity(H)"
        )
    return other


class Identity(BuiltinOperator):
    """The identity operator of a space.

    Parameters
    ----------
    H : HilbertSpace

    Examples
    --------
    >>> (3 * hb.Identity(hb.Euclidean(2)))([1, 2])
    array([3., 6.])
    """

    def __init__(self, H: HilbertSpace) -> None:
        super().__init__(as_space(H), H)

    @checked("domain")
    def __call__(self, x: Element) -> Element:
        return x

    @checked("codomain")
    def apply_adjoint(self, y: Element) -> Element:
        return y

    def _closed_form_norm(self) -> float:
        return 1.0

    @checked(None)
    def to_matrix(self) -> Any:
        metric = unchecked(self.domain).metric
        return None if metric is None else matrix_algebra.diagonal(np.ones(metric.size))


class _Rotation(BuiltinOperator):
    """Multiplication by a complex number of modulus 1."""

    def __init__(self, H: HilbertSpace, phase: complex) -> None:
        super().__init__(H, H)
        self._phase = phase

    @checked("domain")
    def __call__(self, x: Element) -> Element:
        return self._phase * x

    @checked("codomain")
    def apply_adjoint(self, y: Element) -> Element:
        return self._phase.conjugate() * y

    @checked(None)
    def to_matrix(self) -> Any:
        layout = Layout(self.domain)
        phases = matrix_algebra.diagonal(np.full(layout.size, self._phase))
        return matrix_algebra.on_coordinates(phases, layout, layout)

    def _name(self) -> str:
        return f"({self._phase:g})"


class _Given(BuiltinOperator):
    def __init__(
        self, forward: Any, adjoint: Any, domain: HilbertSpace, codomain: HilbertSpace, norm: Any
    ) -> None:
        super().__init__(domain, codomain)
        self._given_norm = None if norm is None else nonnegative(norm, "norm")
        self._forward = UserMap(forward, "forward", unchecked(codomain).take)
        self._backward = UserMap(adjoint, "adjoint", unchecked(domain).take)

    @checked("domain")
    def __call__(self, x: Element) -> Element:
        return self._forward(x)

    @checked("codomain")
    def apply_adjoint(self, y: Element) -> Element:
        return self._backward(y)

    def _closed_form_norm(self) -> float | None:
        return self._given_norm

    def _name(self) -> str:
        return f"linear({show(self._forward.function)})"


def linear(
    forward: Callable[[Any], Any],
    adjoint: Callable[[Any], Any],
    domain: HilbertSpace,
    codomain: HilbertSpace,
    *,
    norm: float | None = None,
) -> LinearOperator:
    """Make a linear operator from two functions. ``hb.check`` tests that they belong together.

    Parameters
    ----------
    forward : function
        It maps x to Ax.
    adjoint : function
        It maps y to A*y. This is the adjoint in the spaces' own inner products, which in a weighted
        space is not the transpose.
    domain, codomain : HilbertSpace
    norm : float, optional
        The operator's norm, if you know it. Otherwise it is estimated when it is needed.

    Returns
    -------
    LinearOperator

    Examples
    --------
    >>> H = hb.Euclidean(3)
    >>> A = hb.linear(np.cumsum, lambda y: np.cumsum(y[::-1])[::-1], H, H)
    >>> A([1, 2, 3]), hb.check(A).ok
    (array([1., 3., 6.]), True)
    """
    return _Given(forward, adjoint, domain, codomain, norm)


class _Adjoint(BuiltinOperator):
    def __init__(self, original: LinearOperator) -> None:
        super().__init__(original.codomain, original.domain)
        self._original = original

    @property
    def adjoint(self) -> LinearOperator:
        return self._original

    @checked("domain")
    def __call__(self, x: Element) -> Element:
        return unchecked(self._original).own_adjoint(x)  # an override of adjoint may build on this

    @checked("codomain")
    def apply_adjoint(self, y: Element) -> Element:
        return unchecked(self._original).apply(y)

    def _closed_form_norm(self) -> float:
        return self._original.norm()

    @checked(None)
    def to_matrix(self) -> Any:
        original = self._original
        return matrix_algebra.adjoint(
            unchecked(original).matrix(),
            unchecked(original.domain).metric,
            unchecked(self.domain).metric,
        )

    def _name(self) -> str:
        return f"adjoint of {unchecked(self._original).name}"


class _Multiple(BuiltinOperator):
    def __init__(self, factor: float, original: LinearOperator) -> None:
        super().__init__(original.domain, original.codomain)
        # Merging factors keeps a chain of multiples and adjoints shallow.
        inner = original._original if isinstance(original, _Adjoint) else original
        if isinstance(inner, _Multiple):
            merged = factor * inner._factor
            if 1e-300 < abs(merged) < 1e300 or 0 in (factor, inner._factor):
                factor = merged
                original = inner._original if inner is original else inner._original.adjoint
        self._factor: float = factor
        self._original: LinearOperator = original

    @checked("domain")
    def __call__(self, x: Element) -> Element:
        return self._factor * unchecked(self._original).apply(x)

    @checked("codomain")
    def apply_adjoint(self, y: Element) -> Element:
        return self._factor * unchecked(self._original).apply_adjoint(y)

    def _closed_form_norm(self) -> float | None:
        norm = unchecked(self._original).known_norm()
        return None if norm is None else abs(self._factor) * norm

    @checked(None)
    def to_matrix(self) -> Any:
        matrix = unchecked(self._original).matrix()
        return None if matrix is None else self._factor * matrix

    def _name(self) -> str:
        return f"{self._factor:g} * {unchecked(self._original).name}"


class _Combination(BuiltinOperator):
    """A sum or a product."""

    def __init__(
        self, expression: Expression, domain: HilbertSpace, codomain: HilbertSpace
    ) -> None:
        super().__init__(domain, codomain)
        self._expression = expression

    @checked("domain", lambda A: Evaluation(A._expression, is_adjoint=False).apply)
    def __call__(self, x: Element) -> Element:
        return unchecked(self).apply(x)

    @checked("codomain", lambda A: Evaluation(A._expression, is_adjoint=True).apply)
    def apply_adjoint(self, y: Element) -> Element:
        return unchecked(self).apply_adjoint(y)

    @checked(None)
    def to_matrix(self) -> Any:
        return self._expression.matrix()

    def _uncounted(self) -> LinearOperator:
        return _Combination(self._expression.with_leaves(uncounted), self.domain, self.codomain)

    def _name(self) -> str:
        return self._expression.name()


def _expression(A: LinearOperator) -> Expression:
    if isinstance(A, _Multiple):
        return Expression(MULTIPLE, _expression(A._original), detail=A._factor)
    if isinstance(A, _Adjoint):
        return Expression(ADJOINT, _expression(A._original), detail=(A.codomain, A.domain))
    return A._expression if isinstance(A, _Combination) else Expression(LEAF, detail=A)


def _sum(A: LinearOperator, B: LinearOperator) -> LinearOperator:
    _require_alike(A.domain, B.domain, "cannot add operators defined on {} and on {}")
    _require_alike(A.codomain, B.codomain, "cannot add operators into {} and into {}")
    return _Combination(Expression(SUM, _expression(A), _expression(B)), A.domain, A.codomain)


def _product(A: LinearOperator, B: LinearOperator) -> LinearOperator:
    _require_alike(B.codomain, A.domain, "in A @ B, B maps into {} but A acts on {}")
    return _Combination(Expression(PRODUCT, _expression(A), _expression(B)), B.domain, A.codomain)


def _require_alike(H: HilbertSpace, K: HilbertSpace, complaint: str) -> None:
    if H is not K:
        require_same(H, K, complaint)
        compare(coordinate_labels(H).fixed, "one matrix", coordinate_labels(K).fixed, "the other")
