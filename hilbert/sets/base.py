"""The abstract closed convex set."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from hilbert._support.arguments import EPS, instance, show, spread
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions, UserMap
from hilbert._support.shortcuts import optional_hook, unchecked, with_shortcut
from hilbert.operators.nonlinear.base import QuasiNonexpansive
from hilbert.sets.conditions import Condition, Projection
from hilbert.sets.unchecked import UncheckedSet
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace, as_space, checked

F = TypeVar("F", bound=Callable[..., Any])

INNER_SOLVE_ROUNDING = 1e-13  # relative; an inner solve aims a digit lower


class ConvexSet(PicklesFunctions, ABC):
    """The base class of nonempty closed convex sets. A subclass defines ``project``.

    The optional methods ``support_function``, ``distance_hessian``, ``to_inequalities`` and
    ``to_ball`` tell the solver more about the set. They are all that it knows of the built-in ones.
    A subclass that overrides ``project`` does not inherit them. One that contradicts ``project`` at
    a few sample points is left unused, with a warning.

    Parameters
    ----------
    H : HilbertSpace
        The space of the set, which becomes its attribute ``space``.

    Examples
    --------
    >>> class Nonnegative(hb.ConvexSet):
    ...     def project(self, x):
    ...         return np.maximum(x, 0)
    >>> C = Nonnegative(hb.Euclidean(2))
    >>> C.distance([-3, 1]), [1, 1] in C
    (3.0, True)
    """

    __array_ufunc__ = None
    space: HilbertSpace

    def __init__(self, H: HilbertSpace) -> None:
        self.space = as_space(H)

    @abstractmethod
    def project(self, x: Any) -> Element:
        """The point of the set nearest to ``x``, in the space's own norm.

        Parameters
        ----------
        x : element

        Returns
        -------
        element

        Examples
        --------
        >>> hb.Box(hb.Euclidean(2), 0, 1).project([3, -4])
        array([1., 0.])
        """

    def distance(self, x: Any) -> float:
        """The distance from ``x`` to the set.

        Parameters
        ----------
        x : element

        Returns
        -------
        float

        Examples
        --------
        >>> hb.Ball(hb.Euclidean(2), 0, 1).distance([3, 4])
        4.0
        """
        H = unchecked(self.space)
        x = H.take(x, "x")
        with np.errstate(over="ignore", under="ignore"):
            return H.norm(x - unchecked(self).project(x))

    def __contains__(self, x: Any) -> bool:
        """Whether ``x`` is in the set, up to rounding relative to the sizes of both."""
        x = unchecked(self.space).take(x, "x")
        return self.distance(x) <= unchecked(self).tolerance(x)

    @property
    def projection(self) -> QuasiNonexpansive:
        """The metric projection as an operator, with ``rho`` 1."""
        return Projection(self)

    @optional_hook
    def support_function(self, u: Any) -> float:
        r"""Optional: $\sup_{q\in C}\langle u,q\rangle$. It lets the solver prove infeasibility.

        Parameters
        ----------
        u : element

        Returns
        -------
        float
            The supremum, in the space's own inner product. It may be infinite.

        Examples
        --------
        >>> hb.Ball(hb.Euclidean(2), [1, 0], 2).support_function([3, 4])
        13.0
        """
        raise NotImplementedError(f"{self!r} has no support function")

    @optional_hook
    def distance_hessian(self, x: Any, p: Any) -> tuple[Any, Element | None]:
        r"""Optional: the Hessian of $\frac12\mathrm{dist}^2$, which gives the solver Newton steps.

        Parameters
        ----------
        x : element
            A point outside the set.
        p : element
            Its projection.

        Returns
        -------
        c : float or ndarray
            One number, or one for each coordinate.
        u : element or None
            The Hessian at ``x`` is $h\mapsto ch+\langle u,h\rangle u$. An approximation will do.

        Examples
        --------
        >>> hb.HalfSpace(hb.Euclidean(2), [0, 2], 0).distance_hessian([1, 1], [1, 0])
        (0.0, array([0., 1.]))
        """
        raise NotImplementedError(f"{self!r} has no Hessian")

    @optional_hook
    def to_inequalities(self) -> tuple[Any, Any, Any] | None:
        r"""Optional: the set as $\ell\le Gv\le u$, where $v$ holds the coordinates of a point.

        Returns
        -------
        tuple or None
            ``(G, lower, upper)``, or None if the set is no polyhedron. ``G`` is a dense or sparse
            matrix, a linear operator, or None for a box. The bounds may be infinite.

        Examples
        --------
        >>> hb.Box(hb.Euclidean(2), 0, [1, np.inf]).to_inequalities()
        (None, array([0., 0.]), array([ 1., inf]))
        """
        return None

    @optional_hook
    def to_ball(self) -> tuple[Element, float] | None:
        """Optional: the set as a ball, which lets the solver aim at its centre.

        Returns
        -------
        tuple or None
            ``(center, radius)``, or None if the set is no ball in the space's own norm.

        Examples
        --------
        >>> hb.Ball(hb.Euclidean(2), [1, 0], 2).to_ball()
        (array([1., 0.]), 2.0)
        """
        return None

    def __repr__(self) -> str:
        return f"<{unchecked(self).name} in {self.space!r}>"

    @cached_property
    def __unchecked__(self) -> UncheckedSet:
        return UncheckedSet(self, isinstance(self, BuiltinSet))


class BuiltinSet(ConvexSet):
    """A set that knows its own rounding. One made of parts shows them to solvers."""

    _scale = 0.0  # the size of the numbers that a projection adds to x
    _rounding = EPS  # a projection's likely error, relative to x and the scale
    _accuracy = 1e-12  # the error that ``in`` allows, relative to the same

    def _scale_near(self, x: Element) -> float:
        """The scale, less that of any part whose boundary is far from x."""
        return self._scale

    def _offers(self, hook: str) -> bool:
        """Whether this set has a hook that only some sets of its class have."""
        return True

    def _name(self) -> str:
        return type(self).__name__

    def _condition(self) -> Condition | None:
        """What solvers use, if not the projection."""
        return None

    def _substitutes(self) -> list[str]:
        """The same in words."""
        return []

    def _refined(self, piece: Piece) -> Piece:
        """The set for the solver, with what its parts add to what its hooks say."""
        return piece


def checked_projection(function: F) -> F:
    """As ``checked``, for ``project``."""

    @with_shortcut(function.__get__)
    @wraps(function)
    def public(self: BuiltinSet, x: Any) -> Element:
        H = unchecked(self.space)
        x = H.take(x, "x")
        with np.errstate(over="ignore", under="ignore"):
            for _ in range(30):
                # From far away, rounding in x can leave the result outside: project it again.
                start, x = x, function(self, x)
                if not 30 * (H.norm(x) + self._scale) < H.norm(start):
                    break
        return 1.0 * x

    return cast(F, public)


def set_list(sets: tuple[Any, ...]) -> list[ConvexSet]:
    entries = enumerate(spread(sets, "sets", "sets"))
    return [instance(C, ConvexSet, f"sets[{i}]", "hb.Ball(H, 0, 1)") for i, C in entries]


class CustomSet(BuiltinSet):
    """A convex set that is given by its projection.

    Parameters
    ----------
    H : HilbertSpace
    project : function
        It maps x to the nearest point of the set, in the norm of ``H``. ``hb.check`` tests that it
        does.

    Examples
    --------
    >>> hb.CustomSet(hb.Euclidean(2), lambda x: np.maximum(x, 0)).distance([-3, 1])
    3.0
    """

    def __init__(self, H: HilbertSpace, project: Callable[[Any], Any]) -> None:
        super().__init__(H)
        self._function = UserMap(project, "project", unchecked(self.space).take)

    @checked("space")
    def project(self, x: Any) -> Element:
        """Your function's value at ``x``."""
        return self._function(x)

    def _name(self) -> str:
        return f"CustomSet({show(self._function.function)})"
