"""The abstract real Hilbert space."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from hilbert._support.arguments import Array, instance, show
from hilbert._support.errors import NonFiniteError
from hilbert._support.functions import PicklesFunctions, UserFunction
from hilbert._support.memory import TooLargeError
from hilbert.spaces.metric import Metric

Element: TypeAlias = Any
Map: TypeAlias = Callable[[Element], Element]

_RESCALE = 2.0**600


class HilbertSpace(PicklesFunctions, ABC):
    r"""A real Hilbert space: elements with ``+``, ``-`` and scalar ``*``, and $\langle x,y\rangle$.

    A subclass supplies ``inner``, ``zero`` and ``element``, and ``random`` if it
    wants the checks. Two spaces are equal when their classes and attributes are.
    """

    # NumPy must not take a space for an array in ``scalar * space`` or comparisons.
    __array_ufunc__ = None

    @abstractmethod
    def inner(self, x: Element, y: Element) -> float:
        """The inner product of two elements."""

    @abstractmethod
    def zero(self) -> Element:
        """A new zero element."""

    @abstractmethod
    def element(self, data: Any) -> Element:
        """A new element made from ``data``."""

    def random(self, rng: np.random.Generator) -> Element:
        """A random element, drawn with ``rng``."""
        raise NotImplementedError(
            f"{type(self).__name__} cannot draw random elements; give it a method random(rng)"
        )

    def norm(self, x: Element) -> float:
        r"""$\|x\| = \sqrt{\langle x,x\rangle}$, free of overflow and underflow."""
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return self._norm(self._take(x, "x"))

    def distance(self, x: Element, y: Element) -> float:
        r"""$\|x - y\|$."""
        return self.norm(self._take(x, "x") - self._take(y, "y"))

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        same_class = isinstance(other, HilbertSpace) and type(self) is type(other)
        return same_class and _same(self._key(), other._key())  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(type(self).__qualname__)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={show(value)}" for name, value in vars(self).items())
        return f"{type(self).__name__}({listed})"

    def _key(self) -> Any:
        return vars(self)

    # The library's inner loops use the private forms below, which trust their arguments.

    def _inner(self, x: Element, y: Element) -> float:
        return float(self.inner(x, y))

    def _norm(self, x: Element) -> float:
        square = self._inner(x, x)
        if 1e-280 < square < 1e280:
            return math.sqrt(square)
        factor = _RESCALE if square < 1 else 1 / _RESCALE
        x = factor * x
        rescaled = self._inner(x, x)
        if square < 1 and not rescaled < math.inf:  # x was small only by cancellation
            return math.sqrt(max(square, 0.0))
        return math.sqrt(max(rescaled, 0.0)) / factor

    def _convert(self, data: Any) -> Element:
        # A user's element() need not accept its own output, copy it, or look for NaN.
        own = type(data) is type(self.zero()) and not isinstance(data, np.ndarray)
        x = 1.0 * (data if own else self.element(data))
        if not math.isfinite(self._norm(x)):
            raise NonFiniteError("its norm is not finite; remove any NaN or infinity")
        return x

    def _take(self, data: Any, name: str) -> Element:
        """A checked element that shares no memory with ``data``, the argument ``name``."""
        try:
            return self._convert(data)
        except TooLargeError:
            raise
        except (TypeError, ValueError) as error:
            kind = next(k for k in (NonFiniteError, TypeError, ValueError) if isinstance(error, k))
            raise kind(f"{name} is not an element of {self!r}: {error}") from error

    def _probe(self, rng: np.random.Generator) -> Element:
        """A random element with a part in as many directions as is practical."""
        return self._take(self.random(rng), "the value of random(rng)")

    def _combine(self, coefficients: Sequence[float], elements: Sequence[Element]) -> Element:
        total = float(coefficients[0]) * elements[0]
        for coefficient, x in zip(coefficients[1:], elements[1:], strict=True):
            total = total + float(coefficient) * x
        return total

    # Optional capability: finitely many coordinates, present when _metric is not None.

    @property
    def _metric(self) -> Metric | None:
        return None

    def _flatten(self, x: Element) -> Array:
        raise NotImplementedError

    def _unflatten(self, coordinates: Array) -> Element:
        raise NotImplementedError

    def _bounds(self, data: Any, name: str) -> Array:
        """The coordinates of ``data``, which may be infinite."""
        raise NotImplementedError


class BuiltinSpace(HilbertSpace):
    """A space whose ``element`` checks and copies, and whose ``inner`` takes any data."""

    def inner(self, x: Element, y: Element) -> float:
        """The inner product of ``x`` and ``y``, each anything that ``element`` accepts."""
        return self._inner(self._take(x, "x"), self._take(y, "y"))

    @abstractmethod
    def _inner(self, x: Element, y: Element) -> float: ...

    def _convert(self, data: Any) -> Element:
        return self.element(data)


class UserMap(UserFunction):
    """A user's function of one element. It gets a copy, so it may overwrite its argument."""

    def __call__(self, *arguments: Any) -> Any:
        return super().__call__(1.0 * arguments[0], *arguments[1:])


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
    return instance(value, HilbertSpace, name, "hb.Euclidean(3) or hb.L2(0, 1)")


def require_same(first: HilbertSpace, second: HilbertSpace, what: str) -> None:
    """Raise, naming both spaces, unless they are equal. ``what`` has two ``{}`` for them."""
    if first != second:
        alike = " (they print alike, but differ in their nodes, weights or attributes)"
        raise ValueError(
            what.format(repr(first), repr(second))
            + (alike if repr(first) == repr(second) else "")
            + "; build both on the same space"
        )


def metric_of(space: HilbertSpace, who: str, alternative: str) -> Metric:
    metric = space._metric
    if metric is None:
        raise TypeError(f"{who} needs a space with coordinates, not {space!r}; {alternative}")
    return metric
