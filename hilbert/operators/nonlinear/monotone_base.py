"""The class of monotone operators, and their algebra."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from hilbert._support.arguments import nonnegative, positive
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions, UserMap
from hilbert._support.shortcuts import is_current, optional_hook, unchecked
from hilbert.operators.linear.base import LinearOperator, NonlinearOperand
from hilbert.operators.linear.matrix import as_operator
from hilbert.operators.nonlinear.base import (
    Demicontractive,
    QuasiNonexpansive,
    Resolve,
    lipschitz_map,
)
from hilbert.operators.nonlinear.constants import (
    Constants,
    claimed,
    identity_factor,
    monotone_matrix,
    of_linear,
    pulled_back,
)
from hilbert.operators.nonlinear.products import product
from hilbert.spaces.base import Element, HilbertSpace, Map, as_space, require_same


class Monotone(NonlinearOperand, PicklesFunctions):
    r"""An operator $F$ on ``space`` with $\langle Fx-Fy,x-y\rangle\ge0$; ``hb.monotone`` makes one.

    A subclass sets ``space`` and any constants, and defines ``__call__``, ``resolvent`` or both.
    ``F + G``, ``2 * F``, ``F - b`` for an element b, and ``A.adjoint @ F @ A`` are monotone too,
    and know their constants. A sum has a resolvent only if one term is ``c * hb.Identity(H)``.

    Attributes
    ----------
    lipschitz : float
        $L$ in $\|Fx-Fy\|\le L\|x-y\|$; infinite if none is known.
    strong : float
        $\mu$ in $\langle Fx-Fy,x-y\rangle\ge\mu\|x-y\|^2$.
    cocoercive : float
        $\beta$ in $\langle Fx-Fy,x-y\rangle\ge\beta\|Fx-Fy\|^2$.

    Examples
    --------
    >>> F = hb.monotone(hb.Euclidean(1), np.arctan, cocoercive=1)
    >>> G = 2 * F + hb.Identity(F.space)
    >>> G.lipschitz, G.strong
    (3.0, 1.0)
    """

    space: HilbertSpace
    lipschitz: float = math.inf
    strong: float = 0.0
    cocoercive: float = 0.0

    @optional_hook
    def __call__(self, x: Any) -> Element:
        """$Fx$, if the operator is single-valued."""
        raise TypeError(f"{self!r} is known only by its resolvent; call .resolvent(x, step)")

    @optional_hook
    def resolvent(self, x: Any, step: float = 1.0) -> Element:
        r"""$(I+\lambda F)^{-1}x$, if it is known.

        Parameters
        ----------
        x : element
        step : float
            $\lambda>0$.

        Returns
        -------
        element

        Examples
        --------
        >>> hb.monotone(hb.Euclidean(1), [[3]]).resolvent([8], step=1)
        array([2.])
        """
        raise TypeError(f"{self!r} has no known resolvent; pass resolvent= to hb.monotone")

    def forward(self, step: float) -> Demicontractive:
        r"""The operator $I-\lambda F$, with $\rho=2\beta/\lambda-1$. It fixes the zeros of $F$.

        Parameters
        ----------
        step : float
            $\lambda>0$.

        Returns
        -------
        operator
            It needs a cocoercive $F$, and is nonexpansive if $\lambda\le2\beta$.

        Examples
        --------
        >>> hb.monotone(hb.Euclidean(1), np.arctan, cocoercive=1).forward(0.5).rho
        3.0
        """
        step, own = positive(step, "step"), unchecked(self)
        F = own.values("forward")
        if not own.constants.cocoercive:
            raise ValueError(
                f"I - step * F has a rho only for a cocoercive F, and {self!r} claims no such "
                "constant; pass cocoercive= to hb.monotone, or use hb.algorithms.Tseng()"
            )
        rho, lipschitz = own.constants.forward(step)
        name = f"forward step of {own.name}"
        return lipschitz_map(self.space, lambda x: x - step * F(x), rho, lipschitz, name)

    def backward(self, step: float) -> QuasiNonexpansive:
        r"""The resolvent $(I+\lambda F)^{-1}$ as an operator; ``.relax(2)`` is its reflection.

        Parameters
        ----------
        step : float
            $\lambda>0$.

        Returns
        -------
        operator
            It is firmly nonexpansive, and fixes the zeros of $F$.

        Examples
        --------
        >>> J = hb.monotone(hb.Euclidean(1), [[3]]).backward(1)
        >>> J.rho, round(J.lipschitz, 9)
        (1.0, 0.25)
        """
        step, own = positive(step, "step"), unchecked(self)
        if (J := own.resolve) is None:
            raise TypeError(f"{self!r} has no known resolvent; pass resolvent= to hb.monotone")
        lipschitz, name = 1 / (1 + step * own.constants.strong), f"resolvent of {own.name}"
        T: Any = lipschitz_map(self.space, lambda x: J(x, step), 1.0, lipschitz, name)
        return T  # type: ignore[no-any-return]

    def pullback(self, A: Any) -> Monotone:
        r"""The operator $A^*FA$, with the constants $L\|A\|^2$ and $\beta/\|A\|^2$.

        Parameters
        ----------
        A : linear operator or matrix
            It maps into this operator's space.

        Returns
        -------
        Monotone

        Examples
        --------
        >>> F = hb.monotone(hb.Euclidean(1), np.arctan, cocoercive=1)
        >>> F.pullback([[0, 2]]).cocoercive
        0.25
        """
        A, own = as_operator(A, "A", None, self.space), unchecked(self)
        F, forward, back = own.values("pullback"), unchecked(A).apply, unchecked(A).apply_adjoint
        return BuiltinMonotone(
            A.domain,
            f"pullback of {own.name}",
            lambda: pulled_back(own.constants, A),
            lambda x: back(F(forward(x))),
        )

    def __matmul__(self, A: Any) -> Any:
        return product(None, self, as_operator(A, "the right operand of @", None, self.space))

    def __rmatmul__(self, A: Any) -> Any:
        return product(as_operator(A, "the left operand of @", self.space), self, None)

    def __add__(self, other: Any) -> Monotone:
        own = unchecked(self)
        if not isinstance(other, Monotone | LinearOperator):
            return self._shifted(unchecked(self.space).take(other, "the right operand of +"))
        if isinstance(other, LinearOperator):
            M = monotone_matrix(other, "the right operand of +")
            if M.domain == self.space and (factor := identity_factor(M)) is not None:
                return self._plus_identity(factor)
            other = BuiltinMonotone(M.domain, "linear", lambda: of_linear(M), unchecked(M).apply)
        require_same(self.space, other.space, "cannot add operators on {} and on {}")
        added = unchecked(other)
        F, G = own.values("+"), added.values("+")
        return BuiltinMonotone(
            self.space,
            "sum",
            lambda: own.constants.plus(added.constants),
            lambda x: F(x) + G(x),
        )

    __radd__ = __add__

    def _plus_identity(self, factor: float) -> Monotone:
        c, own = nonnegative(factor, "the factor of the identity"), unchecked(self)
        F, J = own.apply, own.resolve

        def resolve(J: Resolve, x: Element, step: float) -> Element:
            return J(1 / (1 + step * c) * x, step / (1 + step * c))

        return BuiltinMonotone(
            self.space,
            "sum",
            lambda: own.constants.plus(Constants(1.0, 1.0, 1.0).times(c).completed()),
            None if F is None else lambda x: F(x) + c * x,
            None if J is None else partial(resolve, J),
        )

    def __sub__(self, b: Any) -> Monotone:
        if isinstance(b, Monotone | LinearOperator):
            raise TypeError("a difference of operators need not be monotone; use hb.monotone")
        return self._shifted(-1.0 * unchecked(self.space).take(b, "the right operand of -"))

    def _shifted(self, b: Element) -> Monotone:
        own = unchecked(self)
        F, J = own.apply, own.resolve
        return BuiltinMonotone(
            self.space,
            f"{own.name} shifted",
            lambda: own.constants,
            None if F is None else lambda x: F(x) + b,
            None if J is None else lambda x, step: J(x - step * b, step),
        )

    def __mul__(self, factor: float) -> Monotone:
        c, own = positive(factor, "the factor of a monotone operator"), unchecked(self)
        F, J = own.apply, own.resolve
        return BuiltinMonotone(
            self.space,
            f"{c:g} * {own.name}",
            lambda: own.constants.times(c),
            None if F is None else lambda x: c * F(x),
            None if J is None else lambda x, step: J(x, c * step),
            own.is_normal_cone,
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Monotone:
        return self * (1 / positive(divisor, "the divisor of a monotone operator"))

    def __repr__(self) -> str:
        return f"<monotone {unchecked(self).name} on {getattr(self, 'space', None)!r}>"

    @cached_property
    def __unchecked__(self) -> UncheckedMonotone:
        return UncheckedMonotone(self)


class UncheckedMonotone:
    """``apply`` and ``resolve`` trust their arguments. Either is None if it is not known."""

    def __init__(self, F: Monotone) -> None:
        self._operator, self.name = F, type(F).__name__
        self.apply: Map | None = None
        self.resolve: Resolve | None = None
        self.is_normal_cone = False
        if isinstance(F, BuiltinMonotone):
            self.name, self.apply, self.resolve = F._title, F._apply, F._resolve
            self.is_normal_cone = F._is_normal_cone
            return
        where = as_space(getattr(F, "space", None), f"the attribute space of {self.name}")
        take = unchecked(where).take
        if is_current(F, "__call__"):
            self.apply = UserMap(F.__call__, f"the operator {self.name}", take)
        if is_current(F, "resolvent"):
            self.resolve = UserMap(F.resolvent, f"the resolvent of {self.name}", take)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._operator, "__unchecked__")

    @property
    def constants(self) -> Constants:
        F = self._operator
        return claimed(F.lipschitz, F.strong, F.cocoercive).completed()

    def values(self, use: str) -> Map:
        if self.apply is None:
            raise TypeError(
                f"{use} needs the values of {self._operator!r}, which is known only by its "
                "resolvent; for a zero of a sum, use hb.Inclusion(A, B)"
            )
        return self.apply


class BuiltinMonotone(Monotone):
    """Its constants may need a norm, so they are found only when they are asked for."""

    def __init__(
        self,
        space: HilbertSpace,
        name: str,
        constants: Callable[[], Constants],
        apply: Map | None,
        resolve: Resolve | None = None,
        is_normal_cone: bool = False,
    ) -> None:
        self.space, self._title, self._find_constants = space, name, constants
        self._apply, self._resolve, self._is_normal_cone = apply, resolve, is_normal_cone

    @cached_property
    def _constants(self) -> Constants:
        return self._find_constants().completed()

    @cached_property
    def lipschitz(self) -> float:  # type: ignore[override]
        return self._constants.lipschitz

    @cached_property
    def strong(self) -> float:  # type: ignore[override]
        return self._constants.strong

    @cached_property
    def cocoercive(self) -> float:  # type: ignore[override]
        return self._constants.cocoercive

    def __call__(self, x: Any) -> Element:
        apply = self._apply or super().__call__
        return 1.0 * apply(unchecked(self.space).take(x, "x"))

    def resolvent(self, x: Any, step: float = 1.0) -> Element:
        resolve = self._resolve or super().resolvent
        return 1.0 * resolve(unchecked(self.space).take(x, "x"), positive(step, "step"))
