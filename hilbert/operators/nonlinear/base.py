"""Quasi-nonexpansive and demicontractive operators."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

from hilbert._support.arguments import (
    convex_weights,
    filled_list,
    nonnegative,
    positive,
    real_number,
    show,
)
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions, UserMap
from hilbert._support.shortcuts import shortcut, unchecked
from hilbert.operators.nonlinear.calculus import (
    StepOperator,
    averaged,
    composed,
    constant,
    reconciled,
    relaxed,
)
from hilbert.spaces.base import Element, HilbertSpace, Map, as_space, checked, require_same

Combine: TypeAlias = Callable[[Sequence[StepOperator]], StepOperator]
Resolve: TypeAlias = Callable[[Element, float], Element]  # (x, λ) ↦ (I + λB)⁻¹x


class Demicontractive(PicklesFunctions, ABC):
    r"""The base class of nonlinear operators. Such an operator $T$ has a constant $\rho>-1$ with

    $$\|Tx-q\|^2\le\|x-q\|^2-\rho\,\|Tx-x\|^2$$

    for every $x$ and every fixed point $q$. With $\rho\ge0$ it is a ``QuasiNonexpansive``.

    Parameters
    ----------
    space : HilbertSpace, optional
        A subclass may instead set this as an attribute.
    rho : float, optional
        The constant ρ. A subclass may instead set this as an attribute.

    Examples
    --------
    >>> class Overshoot(hb.Demicontractive):
    ...     def __call__(self, x):
    ...         return -3 * x
    >>> Overshoot(hb.Euclidean(1), rho=-0.5).relax(0.25).rho
    1.0
    """

    __array_ufunc__ = None
    space: HilbertSpace
    rho: float = 0.0

    def __init__(self, space: HilbertSpace | None = None, rho: float | None = None) -> None:
        if space is not None:
            self.space = as_space(space, "space")
        if rho is not None:
            self.rho = real_number(rho, "rho")

    @abstractmethod
    def __call__(self, x: Any) -> Element:
        """$Tx$."""

    def relax(self, lam: float) -> Demicontractive:
        r"""The relaxed operator $I+\lambda(T-I)$, which has the same fixed points.

        Its constant is $(1+\rho)/\lambda-1$.

        Parameters
        ----------
        lam : float
            The positive number λ.

        Returns
        -------
        operator

        Examples
        --------
        >>> reflection = hb.Box(hb.Euclidean(1), 0, 1).projection.relax(2)
        >>> reflection([3]), reflection.rho
        (array([-1.]), 0.0)
        """
        lam = positive(lam, "lam")
        name = f"{unchecked(self).name} relaxed by {lam:g}"
        lipschitz = abs(1 - lam) + lam * unchecked(self).lipschitz
        return _combined(partial(_relaxed, lam), [self], name, lipschitz)

    def __matmul__(self, inner: Demicontractive) -> Demicontractive:
        r"""$S\circ T$, with $\rho=1/(1/\rho_S+1/\rho_T)$.

        Unless both are nonexpansive, as reflections are, they need a common fixed point.
        """
        outer, inner = operator_list([self, inner], "the operands of @")
        are_nonexpansive = max(unchecked(outer).lipschitz, unchecked(inner).lipschitz) <= 1
        if min(outer.rho, inner.rho) < 0 or (outer.rho == inner.rho == 0 and not are_nonexpansive):
            raise ValueError(
                f"S @ T needs rho > 0 on one side and rho >= 0 on the other, got {outer.rho:g} and "
                f"{inner.rho:g}: the product could gain fixed points; use T.relax(lam) with "
                "lam < 1 + rho, or hb.nonexpansive for operators that are"
            )
        # A flat list, so that a long product needs no deep recursion.
        factors = [
            factor
            for T in (inner, outer)
            for factor in (T._operands if _is_product(T) else [T])  # type: ignore[attr-defined]
        ]
        names = [unchecked(T).name for T in factors[:-7:-1]]
        names += [f"{len(factors) - 6} more"] * (len(factors) > 6)
        bounds = [unchecked(T).lipschitz for T in (outer, inner)]
        lipschitz = math.inf if math.inf in bounds else math.prod(bounds)
        return _combined(composed, factors, " @ ".join(names), lipschitz)

    def __repr__(self) -> str:
        return f"<{unchecked(self).name} on {self.space!r}, rho={self.rho:g}>"

    @cached_property
    def __unchecked__(self) -> UncheckedMap:
        return UncheckedMap(self)


class UncheckedMap:
    """``apply`` trusts its argument, never changes it, and may return it."""

    def __init__(self, T: Demicontractive) -> None:
        self._operator, direct = T, shortcut(T, "__call__")
        self._builtin = T if direct and isinstance(T, BuiltinMap) else None
        self.apply: Map = direct or UserMap(
            T.__call__, f"the operator {self.name}", unchecked(T.space).take
        )

    @property
    def name(self) -> str:
        return self._builtin._name() if self._builtin else type(self._operator).__name__.lstrip("_")

    @property
    def lipschitz(self) -> float:
        """Finite only if ρ holds between any two points. A subclass's attribute is its own."""
        return self._builtin._lipschitz() if self._builtin else math.inf

    @property
    def is_projection(self) -> bool:
        return bool(getattr(self._builtin, "is_projection", False))

    @property
    def scale(self) -> float:
        """The size of the numbers in the sets that it is made of, and so of its rounding."""
        if isinstance(self._builtin, _Combination):
            return max(unchecked(T).scale for T in self._builtin._operands)
        C = getattr(self._builtin, "set", None) if self.is_projection else None
        return 0.0 if C is None else float(unchecked(C).scale)

    def resolvents(self) -> Resolve | None:
        """(x, λ) ↦ (I + λB)⁻¹x, if this operator is known to be (I + B)⁻¹."""
        if self.is_projection:
            project = self.apply
            return lambda x, step: project(x)
        return self._builtin._resolvents() if self._builtin else None


class QuasiNonexpansive(Demicontractive):
    """An operator that moves no point away from any of its fixed points, so that ρ ≥ 0.

    ``rho`` is 1 for a projection, resolvent or cutter, and 0 if nothing more is known. A subclass
    sets ``space``, and ``rho`` if it is not 0, and defines ``__call__``.

    Parameters
    ----------
    space : HilbertSpace, optional
        A subclass may instead set this as an attribute.
    rho : float, optional
        The constant ρ. A subclass may instead set this as an attribute.

    Examples
    --------
    >>> class Halve(hb.QuasiNonexpansive):
    ...     space, rho = hb.Euclidean(1), 1
    ...     def __call__(self, x):
    ...         return x / 2
    >>> hb.check(Halve()).ok
    True
    """


class BuiltinMap(Demicontractive):
    """An operator that has a name."""

    _title = ""
    _stretch = math.inf

    def __init__(self, space: HilbertSpace, rho: float, name: str = "") -> None:
        super().__init__(space, rho)
        self._title = name

    def _name(self) -> str:
        return self._title or type(self).__name__.lstrip("_")

    @property
    def lipschitz(self) -> float:
        r"""$L$ in $\|Tx-Ty\|\le L\|x-y\|$; infinite if ``rho`` holds only toward fixed points."""
        return unchecked(self).lipschitz

    def _lipschitz(self) -> float:
        return 1.0 if unchecked(self).is_projection else self._stretch

    def _resolvents(self) -> Resolve | None:
        return None


class _Map(BuiltinMap):
    def __init__(self, space: HilbertSpace, function: Map, rho: float, name: str) -> None:
        super().__init__(space, rho, name)
        self._function = function

    @checked("space", lambda T: T._function)
    def __call__(self, x: Element) -> Element:
        """$Tx$, for anything that the space's ``element`` accepts."""
        return self._function(x)


class _QuasiMap(_Map, QuasiNonexpansive):
    pass


class ProximalMap(_QuasiMap):
    """The map x ↦ ``prox(x, step)``, which claims to be firmly nonexpansive."""

    _stretch = 1.0

    def __init__(self, space: HilbertSpace, prox: Resolve, step: float, name: str) -> None:
        super().__init__(space, partial(_at_step, prox, step), 1.0, name)
        self._prox, self._step = prox, step

    def _resolvents(self) -> Resolve:
        return lambda x, step: self._prox(x, step * self._step)


def _at_step(prox: Resolve, step: float, x: Element) -> Element:
    return prox(x, step)


def from_map(space: HilbertSpace, function: Map, rho: float, name: str) -> Demicontractive:
    return (_QuasiMap if rho >= 0 else _Map)(space, function, rho, name)


def quasi_from_map(space: HilbertSpace, function: Map, rho: float, name: str) -> QuasiNonexpansive:
    return _QuasiMap(space, function, rho, name)


def lipschitz_map(
    space: HilbertSpace, function: Map, rho: float, lipschitz: float, name: str
) -> Demicontractive:
    """An operator whose ρ holds between any two points."""
    rho, lipschitz = reconciled(rho, lipschitz)
    T = (_QuasiMap if rho >= 0 else _Map)(space, function, rho, name)
    T._stretch = lipschitz
    return T


class _Combination(BuiltinMap):
    """The operator that ``combine`` makes of the ``operands``."""

    def __init__(
        self, combine: Combine, operands: list[Demicontractive], name: str, lipschitz: float
    ) -> None:
        self._combine, self._operands = combine, operands
        rho, self._stretch = reconciled(self._made().rho, lipschitz)
        super().__init__(operands[0].space, rho, name)

    def _made(self) -> StepOperator:
        return self._combine([constant(T.rho, unchecked(T).apply) for T in self._operands])

    def _bound(self) -> Map:
        apply = self._made().apply
        return lambda x: apply(1, x, x)

    @checked("space", _bound)
    def __call__(self, x: Element) -> Element:
        """$Tx$, for anything that the space's ``element`` accepts."""
        return unchecked(self).apply(x)


class _QuasiCombination(_Combination, QuasiNonexpansive):
    pass


def _combined(
    combine: Combine, operands: list[Demicontractive], name: str, lipschitz: float
) -> Demicontractive:
    T = _QuasiCombination(combine, operands, name, lipschitz)
    return T if T.rho >= 0 else _Combination(combine, operands, name, lipschitz)


def _is_product(T: Demicontractive) -> bool:
    return isinstance(T, _Combination) and T._combine is composed


def _relaxed(lam: float, operands: Sequence[StepOperator]) -> StepOperator:
    return relaxed(operands[0], lambda k: lam, lam)


def as_nonlinear(T: Any, name: str) -> Demicontractive:
    if not isinstance(T, Demicontractive):
        raise TypeError(
            f"{name} must be an operator with a known rho, got {show(T)}; use C.projection for a "
            "set, and hb.quasi_nonexpansive(H, f) for a function"
        )
    as_space(getattr(T, "space", None), f"the attribute space of {name}")
    if real_number(T.rho, f"rho of {name}") <= -1:
        raise ValueError(f"rho of {name} must be greater than -1, got {T.rho:g}")
    return T


def operator_list(operators: Any, name: str) -> list[Demicontractive]:
    entries = enumerate(filled_list(operators, name, "operators"))
    checked = [as_nonlinear(T, f"{name}[{i}]") for i, T in entries]
    for T in checked[1:]:
        require_same(checked[0].space, T.space, name + " act on {} and on {}")
    return checked


def quasi_nonexpansive(
    H: HilbertSpace, f: Callable[[Any], Any], rho: float = 0
) -> QuasiNonexpansive:
    """Declare that a function is a quasi-nonexpansive operator. ``hb.check`` tests the claim.

    Parameters
    ----------
    H : HilbertSpace
    f : function
        It maps an element to an element.
    rho : float
        The constant ρ ≥ 0 in ‖Tx − q‖² ≤ ‖x − q‖² − ρ‖Tx − x‖², for every fixed point q.

    Returns
    -------
    QuasiNonexpansive

    Examples
    --------
    >>> T = hb.quasi_nonexpansive(hb.Euclidean(2), lambda x: -x)
    >>> T.relax(0.5).rho
    1.0
    """
    if real_number(rho, "rho") < 0:
        raise ValueError(f"rho must be 0 or more, got {rho}; use hb.demicontractive(H, f, -rho)")
    return quasi_from_map(
        H, UserMap(f, "the operator f", unchecked(as_space(H)).take), rho, show(f)
    )


def nonexpansive(
    H: HilbertSpace, f: Callable[[Any], Any], rho: float = 0, lipschitz: float = 1
) -> QuasiNonexpansive:
    r"""The function ``f`` as a nonexpansive operator $T$; ``hb.check`` tests the claims.

    Parameters
    ----------
    H : HilbertSpace
    f : function
    rho : float
        $\rho$ in $\|Tx-Ty\|^2\le\|x-y\|^2-\rho\|(I-T)x-(I-T)y\|^2$. It is 1 for a firmly
        nonexpansive operator, and $1/\alpha-1$ for an $\alpha$-averaged one.
    lipschitz : float
        $L\le1$ in $\|Tx-Ty\|\le L\|x-y\|$. A contraction has $\rho\ge(1-L)/(1+L)$.

    Returns
    -------
    QuasiNonexpansive
        It has the attribute ``lipschitz``. Products of such operators need no common fixed point.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> turn = hb.nonexpansive(H, lambda x: [x[1], -x[0]])
    >>> (turn @ hb.Ball(H, 0, 1).projection.relax(2)).relax(0.5).rho
    1.0
    """
    if nonnegative(lipschitz, "lipschitz") > 1:
        raise ValueError(f"lipschitz must be at most 1 for a nonexpansive f, got {lipschitz}")
    function = UserMap(f, "the operator f", unchecked(as_space(H)).take)
    T: Any = lipschitz_map(H, function, nonnegative(rho, "rho"), float(lipschitz), show(f))
    return T  # type: ignore[no-any-return]


def demicontractive(H: HilbertSpace, f: Callable[[Any], Any], k: float) -> Demicontractive:
    r"""Declare that a function is a $k$-demicontractive operator $T$.

    This means that $\|Tx-q\|^2\le\|x-q\|^2+k\|Tx-x\|^2$ for every fixed point $q$, so $\rho=-k$.
    The operator becomes quasi-nonexpansive when it is relaxed by $\lambda\le1-k$.

    Parameters
    ----------
    H : HilbertSpace
    f : function
        It maps an element to an element.
    k : float
        The constant, with 0 ≤ k < 1.

    Returns
    -------
    Demicontractive

    Examples
    --------
    >>> hb.demicontractive(hb.Euclidean(1), lambda x: -3 * x, k=0.5).rho
    -0.5
    """
    if nonnegative(k, "k") >= 1:
        raise ValueError(f"k must be less than 1, got {k}; at 1 no relaxation converges")
    return _Map(H, UserMap(f, "the operator f", unchecked(as_space(H)).take), 0.0 - k, show(f))


def pseudononspreading(H: HilbertSpace, f: Callable[[Any], Any], k: float) -> Demicontractive:
    r"""Declare that a function is a $k$-strictly pseudononspreading operator $T$, which means that

    $$\|Tx-Ty\|^2\le\|x-y\|^2+k\|(I-T)x-(I-T)y\|^2+2\langle(I-T)x,(I-T)y\rangle.$$

    Taking a fixed point for $y$ shows that it is $k$-demicontractive, which is all that methods
    use.

    Parameters
    ----------
    H : HilbertSpace
    f : function
        It maps an element to an element.
    k : float
        The constant, with 0 ≤ k < 1.

    Returns
    -------
    Demicontractive

    Examples
    --------
    >>> hb.pseudononspreading(hb.Euclidean(1), lambda x: -3 * x, k=0.5).rho
    -0.5
    """
    return demicontractive(H, f, k)


def average(ops: Sequence[Demicontractive], weights: Any = None) -> Demicontractive:
    r"""The weighted mean $\sum_i w_iT_i$ of some operators.

    If they have a common fixed point, its constant is $\rho=1/\sum_i\frac{w_i}{1+\rho_i}-1$.

    Parameters
    ----------
    ops : list of operators
    weights : list of float, optional
        The positive weights $w_i$, which are scaled to sum to 1. By default they are equal.

    Returns
    -------
    operator

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> T = hb.average([hb.Hyperplane(H, [1, 0]).projection, hb.Hyperplane(H, [0, 1]).projection])
    >>> T([2, 4]), T.rho
    (array([1., 2.]), 1.0)
    """
    operators = operator_list(ops, "ops")
    shares = convex_weights(weights, len(operators))
    combine = partial(averaged, operators[0].space, weights=shares)
    lipschitz = sum(w * unchecked(T).lipschitz for w, T in zip(shares, operators, strict=True))
    return _combined(combine, operators, f"average of {len(operators)} operators", lipschitz)
