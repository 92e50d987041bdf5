"""The operators that stand for constraints inside a solver."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from hilbert._support.shortcuts import unchecked, with_shortcut
from hilbert.operators.nonlinear.base import BuiltinMap, Demicontractive, QuasiNonexpansive
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, Map, checked


class Condition(BuiltinMap, QuasiNonexpansive):
    """A constraint as an operator T. Its methods, apart from the call, trust their arguments."""

    is_projection = False
    is_plain = True  # whether apply_at ignores its second point
    has_parts = False  # whether the violation is that of its worst part, instead of ‖x − Tx‖

    @checked("space")
    def __call__(self, x: Element) -> Element:
        """$Tx$, for anything that the space's ``element`` accepts."""
        return self.apply_at(x, x)

    @abstractmethod
    def apply_at(self, u: Element, x: Element) -> Element:
        """Tu, with any linearisation made at x."""

    def averaged(self) -> Condition:
        """For a family, the mean of its members instead of their sequence."""
        return self

    def remembering(self, remember: Callable[[Map], Map]) -> Condition:
        """A copy whose inner functions are wrapped by ``remember``."""
        return self

    def violation(self, x: Element) -> float:
        return 0.0 if (y := self.apply_at(x, x)) is x else unchecked(self.space).norm(x - y)

    @abstractmethod
    def pieces(self, label: str) -> list[Piece]: ...


class Projection(Condition):
    """The metric projection onto the ``ConvexSet`` C."""

    is_projection = True

    def __init__(self, C: Any) -> None:
        super().__init__(C.space, 1.0, f"projection onto {unchecked(C).name}")
        self.set = C

    @with_shortcut(lambda P: unchecked(P.set).project)
    def __call__(self, x: Any) -> Element:
        return 1.0 * self.set.project(x)

    def apply_at(self, u: Element, x: Element) -> Element:
        return unchecked(self.set).project(u)

    def pieces(self, label: str) -> list[Piece]:
        return [unchecked(self.set).piece(label)]


class FixedPoints(Condition):
    """Any operator as a constraint. Its ρ may be negative."""

    def __init__(self, T: Demicontractive) -> None:
        super().__init__(T.space, T.rho)
        self._operator = T

    def apply_at(self, u: Element, x: Element) -> Element:
        return unchecked(self._operator).apply(u)

    def pieces(self, label: str) -> list[Piece]:
        T = unchecked(self._operator)
        return [Piece(label, self.space, T.apply, rho=self.rho, is_projection=False, scale=T.scale)]
