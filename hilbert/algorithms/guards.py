"""Functions as a method gets them: as they are for ours, and through its loans for a user's."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hilbert._support.arguments import positive, real_number
from hilbert._support.functions import UserFunction
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator, uncounted
from hilbert.operators.linear.matrix import Matrix
from hilbert.operators.linear.proxy import Proxy
from hilbert.operators.nonlinear.calculus import StepOperator
from hilbert.spaces.base import Element, HilbertSpace, Map

if TYPE_CHECKING:
    from hilbert.algorithms.loans import Loans


class Guards:
    space: HilbertSpace
    _loans: Loans | None

    def _guarded(self, function: Map, H: HilbertSpace, K: HilbertSpace, name: str = "x") -> Map:
        return function if self._loans is None else self._loans.guarded(function, H, K, name)

    def _exposed(self, A: LinearOperator) -> LinearOperator:
        forward = self._guarded(unchecked(A).apply, A.domain, A.codomain)
        backward = unchecked(A).apply_adjoint
        if self._loans and isinstance(M := uncounted(A), Matrix) and unchecked(M).is_builtin:
            return Proxy(A, forward, self._loans.checked(backward, A.codomain, "y"))
        return Proxy(A, forward, self._guarded(backward, A.codomain, A.domain, "y"))

    def _exposed_step(self, S: StepOperator, H: HilbertSpace) -> StepOperator:
        if self._loans is None:
            return S
        (lend, receive), (_, apply, displacement) = self._loans.lender(H), S
        return StepOperator(
            S.rho,
            lambda k, u, x: lend(apply(k, receive(u, "u"), receive(x, "x"))),
            lambda k, x: lend(displacement(k, receive(x, "x"))),
        )

    def _projection(self, S: StepOperator, H: HilbertSpace) -> Callable[..., Element]:
        if self._loans is not None:
            return self._loans.guarded_projection(S.apply, H)
        return lambda x, at=None: S.apply(1, x, x if at is None else at)

    def _resolvent(self, J: Callable[[Element, float], Element]) -> Callable[..., Element]:
        if self._loans is None:
            return J
        lend, receive = self._loans.lender(self.space)
        return lambda x, step=1.0: lend(J(receive(x, "x"), positive(step, "step")))

    def _taken_back(self, function: Map, *, is_element: bool) -> Map:
        """A method's own function, as one that the run may call."""
        if self._loans is None:
            return function
        lend, receive = self._loans.lender(self.space)
        role, convert = ("the shadow", receive) if is_element else ("the gap", _as_gap)
        call = UserFunction(function, role, convert)
        return lambda x: call(lend(x))


def _as_gap(value: Any, name: str) -> float:
    return real_number(value, name, infinite=True)
