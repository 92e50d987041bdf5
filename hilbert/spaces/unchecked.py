"""The form in which loops use a space."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from hilbert._support.arguments import Array, real_vector
from hilbert._support.caching import cached_property
from hilbert._support.errors import NonFiniteError
from hilbert._support.functions import UserFunction, UserMap
from hilbert._support.memory import TooLargeError
from hilbert._support.shortcuts import (
    hook,
    inherited_shortcut,
    is_current,
    library_class,
    library_hooks,
    shortcut,
)
from hilbert.spaces.coordinates import Coordinates, coordinates_from_hooks
from hilbert.spaces.metric import Metric

Element: TypeAlias = Any

_RESCALE = 2.0**600
_HOOKS = ("gram_matrix", "to_coordinates", "from_coordinates")


class UncheckedSpace:
    """What loops use of a space. These trust their arguments, and may return them."""

    def __init__(self, H: Any, is_builtin: bool) -> None:
        self._space = H
        self._builtin: Any = H if is_builtin else None
        inner, norm, ours = H.inner, H.norm, shortcut(H, "inner")
        self.inner: Callable[[Element, Element], float] = ours or (lambda x, y: float(inner(x, y)))
        kind = library_class(H)
        direct = kind._direct_inner(H) if is_builtin and ours else None
        self.induced_norm = self._norm_by(direct or self.inner)
        self.norm: Callable[[Element], float] = self.induced_norm
        if "norm" in vars(H) or type(H).norm is not kind.norm:
            self.norm = lambda x: float(norm(x))

    def _norm_by(self, inner: Callable[[Element, Element], float]) -> Callable[[Element], float]:
        sqrt = math.sqrt

        def norm(x: Element) -> float:
            square = float(inner(x, x))
            return sqrt(square) if 1e-280 < square < 1e280 else self._rescaled_norm(x, square)

        return norm

    def _rescaled_norm(self, x: Element, square: float) -> float:
        factor = _RESCALE if square < 1 else 1 / _RESCALE
        x = factor * x
        rescaled = self.inner(x, x)
        if square < 1 and not rescaled < math.inf:  # x was small only by cancellation
            return math.sqrt(max(square, 0.0))
        return math.sqrt(max(rescaled, 0.0)) / factor

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._space, "__unchecked__")

    def take(self, data: Any, name: str) -> Element:
        """A checked element that shares no memory with ``data``, the argument ``name``."""
        H = self._space
        try:
            return H.element(data) if self._builtin else self._converted(data)
        except TooLargeError:
            raise
        except (TypeError, ValueError) as error:
            kind = next(k for k in (NonFiniteError, TypeError, ValueError) if isinstance(error, k))
            raise kind(f"{name} is not an element of {H!r}: {error}") from error

    def _converted(self, data: Any) -> Element:
        # A user's element() need not accept its own output, copy it, or look for NaN.
        own = type(data) is type(self._space.zero()) and not isinstance(data, np.ndarray)
        x = 1.0 * (data if own else self._space.element(data))
        if not math.isfinite(self.induced_norm(x)):
            raise NonFiniteError("its norm is not finite; remove any NaN or infinity")
        return x

    def probe(self, rng: np.random.Generator) -> Element:
        """A random element with a part in as many directions as is practical."""
        H = self._space
        if self._builtin and is_current(H, "_probe", "random"):
            return self._builtin._probe(rng)
        if not is_current(H, "random") and self.metric is not None:
            return self.unflatten(rng.standard_normal(self.metric.size))
        return self.take(H.random(rng), "the value of random(rng)")

    def combine(self, coefficients: Sequence[float], elements: Sequence[Element]) -> Element:
        total = float(coefficients[0]) * elements[0]
        for coefficient, x in zip(coefficients[1:], elements[1:], strict=True):
            total = total + float(coefficient) * x
        return total

    @cached_property
    def _coordinates(self) -> Coordinates:
        H = self._space
        if len(ours := library_hooks(H, _HOOKS, "inner") or {}) == len(_HOOKS):
            to_gram, to_flatten, to_unflatten = ours.values()
            return Coordinates(to_gram(H)(), to_flatten(H), to_unflatten(H))
        found = self._from_hooks()
        if found.metric is not None or not (self._builtin and shortcut(H, "inner")):
            return found
        # A subclass of ours whose own hooks are unusable keeps the coordinates of its parent.
        gram, flatten, unflatten = (inherited_shortcut(H, name) for name in _HOOKS)
        return Coordinates(gram(), flatten, unflatten) if gram and flatten and unflatten else found

    def _from_hooks(self) -> Coordinates:
        H = self._space
        flatten = hook(
            H, "to_coordinates", 1, (), lambda f: UserMap(f, "to_coordinates", real_vector)
        )
        unflatten = hook(
            H, "from_coordinates", 1, (), lambda f: UserMap(f, "from_coordinates", self.take)
        )
        if flatten is None or unflatten is None:
            return Coordinates(None, H.to_coordinates, H.from_coordinates)
        basis = ("inner", "to_coordinates", "from_coordinates")
        gram = hook(H, "gram_matrix", 0, basis, lambda f: UserFunction(f, "gram_matrix"))
        if gram is not None and not isinstance(gram, UserFunction):
            return Coordinates(gram(), flatten, unflatten)
        # A subclass of a built-in space that changes the inner product keeps the quadrature.
        inherited = shortcut(H, "gram_matrix") if gram is None else None
        if inherited is not None and inherited() is None:
            return Coordinates(None, flatten, unflatten)
        measure = inherited().measure if inherited else None
        return coordinates_from_hooks(H, self.inner, flatten, unflatten, gram, measure)

    @cached_property
    def metric(self) -> Metric | None:
        """The inner product in coordinates; None if there is no fixed number of them."""
        return self._coordinates.metric

    @cached_property
    def flatten(self) -> Callable[[Element], Array]:
        return self._coordinates.flatten

    @cached_property
    def unflatten(self) -> Callable[[Array], Element]:
        return self._coordinates.unflatten

    @property
    def is_complex(self) -> bool:
        """Whether an element can be multiplied by i."""
        return self._builtin is not None and self._builtin._is_complex

    @cached_property
    def is_plain_vector(self) -> bool:
        """Whether an element is its own coordinates, under the plain dot product."""
        metric, _, unflatten = self._coordinates
        return bool(metric and metric.is_plain and unflatten(v := np.zeros(metric.size)) is v)

    def bounds(self, data: Any, name: str) -> Array:
        """The coordinates of ``data``, which may be infinite; a number bounds each of them."""
        if self._builtin and shortcut(self._space, "to_coordinates"):
            return np.asarray(self._builtin._bounds(data, name))
        assert self.metric is not None
        is_listed = isinstance(data, list | tuple | np.ndarray) and np.ndim(data) == 1
        if np.isscalar(data) or (is_listed and np.isinf(data).any()):
            numbers = real_vector(data, name, infinite=True)
            if len(numbers) not in (1, self.metric.size):
                raise ValueError(
                    f"{name} has {len(numbers)} entries; give one for each of the "
                    f"{self.metric.size} coordinates of {self._space!r}"
                )
            return np.array(np.broadcast_to(numbers, self.metric.size))
        return self.flatten(self.take(data, name))
