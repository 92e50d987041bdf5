"""The abstract Hilbert space, and the decorators that check the methods of ours."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from hilbert._support.arguments import Array, instance, real_vector, show
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions
from hilbert._support.shortcuts import (
    library_class,
    optional_hook,
    shortcut,
    unchecked,
    with_shortcut,
)
from hilbert.spaces.metric import Metric
from hilbert.spaces.unchecked import UncheckedSpace

Element: TypeAlias = Any
Map: TypeAlias = Callable[[Element], Element]
F = TypeVar("F", bound=Callable[..., Any])


class HilbertSpace(PicklesFunctions, ABC):
    """The base class of all spaces: elements that can be added and scaled, and an inner product.

    To make a space of your own, subclass it and define ``inner``, ``zero`` and ``element``. Define
    ``random`` too if you want to use ``hb.check``. With ``to_coordinates`` and
    ``from_coordinates``, the space also gets ``Box``, ``Matrix`` and the other objects that need
    coordinates. Two spaces are equal when their classes and attributes are.

    Examples
    --------
    >>> class Line(hb.HilbertSpace):
    ...     def inner(self, x, y):
    ...         return 4 * x * y
    ...     def zero(self):
    ...         return 0.0
    ...     def element(self, data):
    ...         return float(data)
    >>> hb.Ball(Line(), center=0, radius=1).project(2)
    0.5
    """

    # A slot keeps the cache out of vars(self), which a user's __eq__ or __repr__ may read.
    __slots__ = ("__cache",)
    # NumPy must not take a space for an array in ``scalar * space`` or comparisons.
    __array_ufunc__ = None

    @abstractmethod
    def inner(self, x: Element, y: Element) -> float:
        r"""The inner product $\langle x,y\rangle$.

        Parameters
        ----------
        x, y : element

        Returns
        -------
        float

        Examples
        --------
        >>> round(hb.L2(0, 1).inner(lambda t: t, 1), 12)
        0.5
        """

    @abstractmethod
    def zero(self) -> Element:
        """A new zero element."""

    @abstractmethod
    def element(self, data: Any) -> Element:
        """Make a new element.

        Parameters
        ----------
        data : object
            An element, or anything else that the space can convert to one.

        Returns
        -------
        element

        Examples
        --------
        >>> hb.Euclidean(2).element([1, 2])
        array([1., 2.])
        """

    @optional_hook
    def random(self, rng: np.random.Generator) -> Element:
        """Draw a random element.

        Parameters
        ----------
        rng : numpy.random.Generator

        Returns
        -------
        element

        Examples
        --------
        >>> hb.Euclidean(3).random(np.random.default_rng(0)).shape
        (3,)
        """
        raise NotImplementedError(
            f"{type(self).__name__} cannot draw random elements; give it a method random(rng)"
        )

    @with_shortcut(lambda H: unchecked(H).induced_norm)
    def norm(self, x: Element) -> float:
        r"""The norm $\|x\| = \sqrt{\langle x,x\rangle}$, computed without overflow or underflow.

        Parameters
        ----------
        x : element

        Returns
        -------
        float

        Examples
        --------
        >>> hb.Euclidean(2).norm([3, 4])
        5.0
        """
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return unchecked(self).induced_norm(unchecked(self).take(x, "x"))

    def distance(self, x: Element, y: Element) -> float:
        r"""The distance $\|x - y\|$.

        Parameters
        ----------
        x, y : element

        Returns
        -------
        float

        Examples
        --------
        >>> hb.Euclidean(2).distance([4, 5], [1, 1])
        5.0
        """
        take = unchecked(self).take
        return self.norm(take(x, "x") - take(y, "y"))

    def orthonormalize(self, elements: Iterable[Any], tol: float = 0.0) -> list[Element]:
        """Orthonormal elements with the same span, by repeated Gram–Schmidt steps, in order.

        An element is dropped if rounding can explain its distance from the span of those before
        it. An ``AccuracyWarning`` says when rounding leaves a kept one's direction uncertain.

        Parameters
        ----------
        elements : iterable of elements
        tol : float, optional
            An element is also dropped if that distance is at most ``tol`` times its own norm.

        Returns
        -------
        list of elements

        Examples
        --------
        >>> hb.Euclidean(2, weights=[1, 4]).orthonormalize([[3, 0], [-1, 0], [1, 1]])
        [array([1., 0.]), array([0. , 0.5])]
        """
        from hilbert.spaces.orthonormal import orthonormal_system

        return orthonormal_system(self, elements, tol).basis

    @optional_hook
    def to_coordinates(self, x: Element) -> Array:
        """Optional: the numbers that represent an element, linearly.

        Parameters
        ----------
        x : element

        Returns
        -------
        ndarray
            A flat array, of the same length for every element. ``Box`` bounds these numbers, and
            ``Matrix`` multiplies them.

        Examples
        --------
        >>> hb.Euclidean((2, 2)).to_coordinates([[1, 2], [3, 4]])
        array([1., 2., 3., 4.])
        """
        raise NotImplementedError(f"{self!r} has no coordinates")

    @optional_hook
    def from_coordinates(self, v: Any) -> Element:
        """Optional: the inverse of ``to_coordinates``.

        Parameters
        ----------
        v : array_like
            A flat list of coordinates.

        Returns
        -------
        element

        Examples
        --------
        >>> hb.Product(hb.Euclidean(1), hb.Euclidean(2)).from_coordinates([1, 2, 3])
        (array([1.]), array([2., 3.]))
        """
        raise NotImplementedError(f"{self!r} has no coordinates")

    @optional_hook
    def gram_matrix(self) -> Any:
        r"""The matrix $G$ with $\langle x,y\rangle=u^\top Gv$, for coordinates $u$ and $v$.

        It is computed from ``inner``. A subclass with many coordinates saves time by defining it.

        Returns
        -------
        ndarray, sparse array or None
            It is sparse if it is diagonal, and None if there is no fixed number of coordinates.

        Examples
        --------
        >>> hb.Euclidean(2, weights=[1, 4]).gram_matrix().toarray()
        array([[1., 0.],
               [0., 4.]])
        """
        metric = unchecked(self).metric
        return None if metric is None else metric.matrix()

    def __eq__(self, other: object) -> bool:
        return self is other or (type(self) is type(other) and _same(vars(self), vars(other)))

    def __hash__(self) -> int:
        return hash(type(self).__qualname__)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={show(value)}" for name, value in vars(self).items())
        return f"{type(self).__name__}({listed})"

    @property
    def __unchecked__(self) -> UncheckedSpace:
        try:
            return cast(UncheckedSpace, object.__getattribute__(self, "_HilbertSpace__cache"))
        except AttributeError:
            object.__setattr__(self, "_HilbertSpace__cache", made := UncheckedSpace(self, False))
            return made


class BuiltinSpace(HilbertSpace):
    """A space whose ``element`` checks and copies. It is known by its ``_key``."""

    _is_complex = False

    @cached_property
    def __unchecked__(self) -> UncheckedSpace:
        return UncheckedSpace(self, True)

    def __eq__(self, other: Any) -> bool:
        return self is other or (
            type(self) is type(other)
            and _same(self._key(), other._key())
            and (shortcut(self, "inner") is not None or _same(_settings(self), _settings(other)))
        )

    __hash__ = HilbertSpace.__hash__

    def _key(self) -> Any:
        return ()

    def _direct_inner(self) -> Callable[[Element, Element], Any] | None:
        """The inner product with no call in between, if it may then give a NumPy scalar."""
        return None

    def _direct_from_coordinates(self) -> Callable[[Array], Element] | None:
        """Likewise, for a space whose method would be a noticeable share of a step."""
        return None

    def _bounds(self, data: Any, name: str) -> Array:
        """The coordinates of ``data``, which may be infinite."""
        raise NotImplementedError

    def _probe(self, rng: np.random.Generator) -> Element:
        return self.random(rng)


def checked(where: str | None, bind: Callable[[Any], Any] | None = None) -> Callable[[F], F]:
    """Make a public method of one that trusts its arguments, which stays as its shortcut.

    The arguments are taken as elements of the space in the attribute ``where``, or for None of the
    object itself. The result is copied. ``bind(self)`` may offer a more direct shortcut, or None.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        names = list(signature.parameters)[1:]

        @with_shortcut(lambda self: (bind and bind(self)) or function.__get__(self))
        @wraps(function)
        def public(self: Any, *arguments: Any, **named: Any) -> Any:
            if named or len(arguments) != len(names):
                arguments = signature.bind(self, *arguments, **named).args[1:]
            if arguments:
                take = unchecked(self if where is None else getattr(self, where)).take
                arguments = tuple(map(take, arguments, names))
            return _copied(function(self, *arguments))

        return cast(F, public)

    return decorate


def checked_coordinates(function: F) -> F:
    """As ``checked``, for ``from_coordinates``."""

    @with_shortcut(lambda H: library_class(H)._direct_from_coordinates(H) or function.__get__(H))
    @wraps(function)
    def public(self: HilbertSpace, v: Any) -> Element:
        v, metric = real_vector(v, "v"), unchecked(self).metric
        if metric is not None and len(v) != metric.size:
            raise ValueError(f"v has {len(v)} entries; {self!r} needs {metric.size} coordinates")
        return function(self, v)

    return cast(F, public)


def _copied(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_copied, value))
    if isinstance(value, Metric):  # the shortcut keeps a Gram matrix factorised
        return value.matrix()
    is_operator = hasattr(value, "apply_adjoint")
    return value if value is None or is_operator else 1.0 * value


def _settings(H: HilbertSpace) -> dict[str, Any]:
    """The attributes on which a subclass's own inner product may depend, without our caches."""
    return {
        name: value
        for name, value in vars(H).items()
        if name != "_slices" and not type(value).__module__.startswith("hilbert.")
    }


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    equal = first is second or first == second
    return isinstance(equal, bool | np.bool_) and bool(equal)


def as_space(value: Any, name: str = "H") -> HilbertSpace:
    if isinstance(value, HilbertSpace):
        return value
    return instance(value, HilbertSpace, name, "hb.Euclidean(3) or hb.L2(0, 1)")


def element_or_zero(H: HilbertSpace, data: Any, name: str) -> Element:
    """The number 0 is the zero of every space, whatever its ``element`` accepts."""
    is_zero = isinstance(data, int | float) and data == 0
    return H.zero() if is_zero else unchecked(H).take(data, name)


def require_same(first: HilbertSpace, second: HilbertSpace, what: str) -> None:
    """Raise, naming both spaces, unless they are equal. ``what`` has two ``{}`` for them."""
    if first is not second and first != second:
        alike = " (they print alike, but differ in their nodes, weights or attributes)"
        raise ValueError(
            what.format(repr(first), repr(second))
            + (alike if repr(first) == repr(second) else "")
            + "; build both on the same space"
        )


def metric_of(space: HilbertSpace, who: str, alternative: str) -> Metric:
    metric = unchecked(space).metric
    if metric is None:
        if not isinstance(space, BuiltinSpace):
            alternative += ", or give the space to_coordinates and from_coordinates"
        raise TypeError(f"{who} needs a space with coordinates, not {space!r}; {alternative}")
    return metric
