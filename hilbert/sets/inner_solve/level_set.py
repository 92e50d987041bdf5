"""Level sets of convex functions, and their subgradient projections."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from hilbert._support.arguments import is_sympy, real_number, show
from hilbert._support.functions import UserMap
from hilbert._support.shortcuts import unchecked
from hilbert.operators.nonlinear.base import QuasiNonexpansive
from hilbert.sets.conditions import Condition
from hilbert.sets.inner_solve.composite import CompositeSet
from hilbert.sets.inner_solve.subgradients import Differentiated
from hilbert.solver.evidence.samples import attempt, unit
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace, Map

_NEARBY = (1e-3, 1.0, 1e-9, 1e3, 1e9)  # times ‖x‖; nothing tells over what length f varies
_ABOVE = 1e-10  # relative; values of f that differ by more do not differ by rounding


def _level(value: Any, name: str) -> float:
    if isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value}, not a number; for g(x) <= c, return g(x) - c")
    return real_number(value, name)


class LevelSet(CompositeSet):
    r"""The level set $\{x:f(x)\le0\}$ of a convex function that is finite everywhere.

    Solvers use the subgradient projection, so the violation is $f(x)_+/\|\xi\|$, a lower bound for
    the distance. ``project`` is the metric projection, by an inner solve; to make a method use
    that, give it ``C.projection``.

    Parameters
    ----------
    H : HilbertSpace
    f : function or SymPy expression
        An expression is in the coordinates, which are symbols in natural order, ``x[i]`` from an
        ``IndexedBase``, or the arguments of a ``Lambda``. On a space of functions it is in
        integrals such as ``Integral(x(t)**4, (t, 0, 1))``. It may have kinks, from ``Abs``,
        ``Max``, ``Min``, ``Piecewise`` or a root, and the derived subgradient is a true one there.
    subgradient : function, optional
        It maps x to an element $\xi$ with $f(y)\ge f(x)+\langle\xi,y-x\rangle$, in the space's own
        inner product. A SymPy expression needs none.

    Examples
    --------
    >>> import sympy
    >>> x, y = sympy.symbols("x y")
    >>> disk = hb.LevelSet(hb.Euclidean(2), x**2 + y**2 - 1)
    >>> disk.subgradient_projection([2, 0]), disk.project([2, 0])
    (array([1.25, 0.  ]), array([1., 0.]))
    """

    def __init__(self, H: HilbertSpace, f: Any, subgradient: Any = None) -> None:
        super().__init__(H)
        if is_sympy(f):
            derived = Differentiated(H, f)
            f, subgradient = derived.value, subgradient or derived.gradient
        elif subgradient is None and callable(f):
            raise TypeError(
                f"subgradient is None, but f ({show(f)}) cannot be differentiated; pass "
                "subgradient=..., or write f as a SymPy expression"
            )
        self._f = UserMap(f, "f", _level)
        self._subgradient = UserMap(subgradient, "subgradient", unchecked(H).take)
        self._parts = SubgradientProjection(H, self._f, self._subgradient)

    @property
    def subgradient_projection(self) -> QuasiNonexpansive:
        r"""The cutter $x\mapsto x-\frac{f(x)_+}{\|\xi\|^2}\xi$, whose fixed points are the set."""
        return SubgradientProjection(self.space, self._f, self._subgradient, moves_cut=True)

    def _substitutes(self) -> list[str]:
        return ["half-space cuts of the level set"]


def level_function(C: LevelSet) -> tuple[Callable[[Element], float], Map]:
    """f and its subgradient, which trust their argument."""
    return C._f, C._subgradient


class SubgradientProjection(Condition):
    """The projection onto {q : f(x) + ⟨ξ, q − x⟩ ≤ 0}, which holds the level set.

    The relaxed methods cut at the iterate x, and project another point u. With ``moves_cut`` the
    cut is made at u, as for any other operator.
    """

    def __init__(
        self,
        H: HilbertSpace,
        f: Callable[[Element], float],
        subgradient: Map,
        *,
        moves_cut: bool = False,
    ) -> None:
        super().__init__(H, 1.0, "subgradient projection")
        self._f, self._subgradient, self.is_plain = f, subgradient, moves_cut

    def apply_at(self, u: Element, x: Element) -> Element:
        x = u if self.is_plain else x
        level = self._f(x)
        if u is x and level <= 0:
            return u
        normal = self._subgradient(x)
        H = unchecked(self.space)
        length = H.norm(normal)
        if length == 0:
            if level <= 0 or _is_rounding(self._f, x, level):
                return u
            level, normal = _tangent_nearby(self.space, self._f, self._subgradient, x, level)
            length = H.norm(normal)
        excess = level if u is x else level + H.inner(normal, u - x)
        return u if excess <= 0 else u - (excess / length / length) * normal

    def remembering(self, remember: Callable[[Map], Map]) -> Condition:
        functions = remember(self._f), remember(self._subgradient)
        return SubgradientProjection(self.space, *functions, moves_cut=self.is_plain)

    def pieces(self, label: str) -> list[Piece]:
        function = (self._f, self._subgradient)
        return [
            Piece(label, self.space, unchecked(self).apply, is_projection=False, function=function)
        ]


def _is_rounding(f: Callable[[Element], float], x: Element, level: float) -> bool:
    """Whether f(x) is no larger than the changes in f when x is rounded in other ways."""
    return level <= 4 * max(abs(f((1 + k * 1e-15) * x) - level) for k in (-7, -2, 3, 8))


def _tangent_nearby(
    space: HilbertSpace, f: Callable[[Element], float], subgradient: Map, x: Element, level: float
) -> tuple[float, Element]:
    """The value at x and the slope of a tangent that is positive there, from another point.

    Where f > 0, a true subgradient of 0 means that the set is empty. But a wrong one is common at
    a kink, so nothing is concluded here: the run goes on, to a solution or to tested evidence.
    """
    H, rng = unchecked(space), np.random.default_rng(0)
    directions = [x]
    with suppress(NotImplementedError):
        directions += [H.probe(rng) for _ in range(12)]
    lowest = level
    for step, direction, sign in product(_NEARBY, directions, (1, -1)):
        move = (sign * step * (H.norm(x) or 1.0)) * unit(space, direction)
        with np.errstate(all="ignore"):
            value, normal = attempt(f, x + move), attempt(subgradient, x + move)
        if value is None or normal is None:
            continue
        lowest = min(lowest, value)
        at_x = value - H.inner(normal, move)
        if at_x - level > _ABOVE * (level + abs(value)):
            break
        if H.norm(normal) > 0 and at_x > 0:
            return at_x, normal
    reason = "Either f is never lower and the set is empty, or else"
    if lowest < level * (1 - _ABOVE):
        reason = f"Yet f is {lowest:g} elsewhere, so"
    raise ValueError(
        f"a level set's subgradient is 0 where f is {level:g}, which gives no direction. {reason} "
        "a claim is false; check that f is convex, and check the subgradient"
    )
