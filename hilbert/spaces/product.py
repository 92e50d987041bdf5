"""Cartesian products of Hilbert spaces."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, real_vector, show, spread
from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import unchecked
from hilbert.spaces.arithmetic import SpaceElement, refuse_foreign
from hilbert.spaces.base import (
    Element,
    HilbertSpace,
    as_space,
    checked,
    checked_coordinates,
    metric_of,
)
from hilbert.spaces.metric import Metric, block_metric
from hilbert.spaces.scalars import RealOrComplexSpace, is_complex


class ProductElement(SpaceElement):
    """One element of each factor. Unpacks and indexes like a tuple, and has arithmetic.

    If the factors are spaces of functions, it is a vector-valued function, to call and to plot.

    Examples
    --------
    >>> z = hb.Product(hb.Euclidean(1), hb.Euclidean(2)).element((3, [4, 5]))
    >>> (2 * z)[1]
    array([ 8., 10.])
    """

    __slots__ = ("_parts", "space")

    def __init__(self, space: Product, parts: Sequence[Element]) -> None:
        self.space = space
        self._parts = tuple(parts)

    def __iter__(self) -> Iterator[Element]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, index: int | slice) -> Element:
        return self._parts[index]

    def __add__(self, other: Any) -> ProductElement:
        parts = map(operator.add, self._parts, self._operand(other)._parts)
        return ProductElement(self.space, tuple(parts))

    def __sub__(self, other: Any) -> ProductElement:
        parts = map(operator.sub, self._parts, self._operand(other)._parts)
        return ProductElement(self.space, tuple(parts))

    def _scaled(self, factor: complex) -> ProductElement:
        return ProductElement(self.space, [factor * part for part in self._parts])

    def __call__(self, *t: Any) -> Array:
        """The value of every part at the points t, in an array whose first axis is the part."""
        values = [np.asarray(part(*t)) for part in self._functions("called")]
        if len({value.shape for value in values}) > 1:
            raise TypeError(f"the parts of {self.space!r} differ in shape; call them one by one")
        return np.array(values)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw every part, a function, on the same axes.

        Parameters
        ----------
        ax : matplotlib axes, optional
            New ones by default.
        **style
            Passed to matplotlib. ``label`` is a list with one entry a part, or else a name, to
            which the number of the part is added.

        Returns
        -------
        matplotlib axes

        Examples
        --------
        >>> H = hb.Product(hb.L2(0, 7), hb.L2(0, 7))
        >>> [line.get_label() for line in H.element((np.cos, np.sin)).plot(label="z").lines]
        ['z[0]', 'z[1]']
        """
        parts, label = self._functions("plotted"), style.pop("label", "x")
        is_listed = isinstance(label, list | tuple)
        labels = label if is_listed else [f"{label}[{i}]" for i in range(len(parts))]
        if len(labels) != len(parts):
            raise ValueError(f"label is {show(label)}; give {len(parts)} names, one a part")
        if any(np.ndim(getattr(part.space, "nodes", 0)) > 1 for part in parts):
            raise TypeError("surfaces would hide one another; plot the parts one by one")
        for part, name in zip(parts, labels, strict=True):
            ax = part.plot(ax, label=name, **style)
        ax.legend()
        return ax

    def _functions(self, what: str) -> tuple[Element, ...]:
        for i, part in enumerate(self._parts):
            if not callable(part):
                raise TypeError(
                    f"an element of {self.space!r} cannot be {what}, since part {i} is not a "
                    "function; pick the parts that are, as in x[0]"
                )
        return self._parts

    def __repr__(self) -> str:
        return repr(self._parts)


class Product(RealOrComplexSpace):
    r"""The product $H_1\times\dots\times H_n$, with
    $\langle x,y\rangle=\sum_i w_i\langle x_i,y_i\rangle$.

    Its attribute ``spaces`` holds the factors. The scalars are complex if those of every factor
    are.

    Parameters
    ----------
    *spaces : HilbertSpace
        The factors, which may themselves be products.
    weights : list of float, optional
        The positive weights $w_i$, by default 1.

    Examples
    --------
    >>> H = hb.Product(hb.Euclidean(2), hb.L2(0, 1), weights=[1, 11])
    >>> vector, function = z = H.element(([3, 4], 1))
    >>> round(H.norm(z), 12)
    6.0
    """

    def __init__(self, *spaces: HilbertSpace, weights: Any = None) -> None:
        factors = spread(spaces, "spaces", "spaces")
        self.spaces = tuple(as_space(space, f"spaces[{i}]") for i, space in enumerate(factors))
        array = np.ones(len(factors)) if weights is None else real_vector(weights, "weights")
        if array.size != len(factors) or (array <= 0).any():
            raise ValueError(
                f"weights must be {len(factors)} positive numbers, one a space; got {show(weights)}"
            )
        self.weights = tuple(float(weight) for weight in array)
        self._is_complex = all(map(is_complex, self.spaces))

    def _factors(self) -> tuple[HilbertSpace, ...]:
        return self.spaces

    def zero(self) -> ProductElement:
        """The zero of every factor."""
        return ProductElement(self, [space.zero() for space in self.spaces])

    def element(self, data: Any) -> ProductElement:
        """Make an element from its parts.

        Parameters
        ----------
        data : sequence or number
            One entry for each factor. A single number goes to every factor.

        Returns
        -------
        ProductElement

        Examples
        --------
        >>> x, y = hb.Product(hb.Euclidean(1), hb.Euclidean(2)).element((3, [4, 5]))
        >>> y
        array([4., 5.])
        """
        pairs = enumerate(zip(self.spaces, self._entries(data), strict=True))
        return ProductElement(
            self, [unchecked(space).take(entry, f"entry {i}") for i, (space, entry) in pairs]
        )

    def random(self, rng: np.random.Generator) -> ProductElement:
        """A random element of every factor."""
        return ProductElement(self, [space.random(rng) for space in self.spaces])

    def _entries(self, data: Any) -> list[Any]:
        if isinstance(data, int | float | complex | np.number):
            return [data] * len(self.spaces)
        if not isinstance(data, ProductElement):
            refuse_foreign(data, self)
        listed = isinstance(data, list | tuple | ProductElement) or np.ndim(data) > 0
        if not listed or len(data) != len(self.spaces):
            raise ValueError(
                f"got {show(data)}; give a tuple of {len(self.spaces)} entries, one a factor"
            )
        return list(data)

    @checked(None)
    def inner(self, x: ProductElement, y: ProductElement) -> float:
        total = 0.0
        for weight, space, u, v in zip(self.weights, self.spaces, x._parts, y._parts, strict=True):
            total += weight * unchecked(space).inner(u, v)
        return total

    @checked(None)
    def gram_matrix(self) -> Metric | None:
        metrics = [unchecked(space).metric for space in self.spaces]
        known = [metric for metric in metrics if metric is not None]
        return block_metric(known, self.weights) if len(known) == len(metrics) else None

    @cached_property
    def _slices(self) -> list[slice]:
        return block_slices(self)

    @checked(None)
    def to_coordinates(self, x: ProductElement) -> Array:
        return np.concatenate(
            [unchecked(s).flatten(part) for s, part in zip(self.spaces, x, strict=True)]
        )

    @checked_coordinates
    def from_coordinates(self, v: Array) -> ProductElement:
        pairs = zip(self.spaces, self._slices, strict=True)
        return ProductElement(self, [unchecked(space).unflatten(v[part]) for space, part in pairs])

    def _bounds(self, data: Any, name: str) -> Array:
        pairs = enumerate(zip(self.spaces, self._entries(data), strict=True))
        return np.concatenate(
            [unchecked(space).bounds(entry, f"{name}[{i}]") for i, (space, entry) in pairs]
        )

    def _key(self) -> Any:
        return self.spaces, self.weights

    def __repr__(self) -> str:
        weights = f", weights={self.weights}" if set(self.weights) != {1.0} else ""
        return f"Product({', '.join(map(repr, self.spaces))}{weights})"


def block_slices(H: Product) -> list[slice]:
    """Where each factor lies among the coordinates of the product."""
    alternative = "take its factors one by one"
    sizes = [metric_of(space, "a flat list of numbers", alternative).size for space in H.spaces]
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]
