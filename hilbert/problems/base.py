"""The abstract problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hilbert._support.arguments import real_array, show
from hilbert._support.caching import cached_property
from hilbert._support.functions import PicklesFunctions, UserFunction, UserMap
from hilbert._support.shortcuts import (
    hook,
    library_class,
    optional_hook,
    shortcut,
    unchecked,
    with_shortcut,
)
from hilbert.problems.constraints import Constraints
from hilbert.problems.counting import Measure
from hilbert.problems.formulation import Formulation, Statement
from hilbert.spaces.base import Element, HilbertSpace, as_space


class Problem(PicklesFunctions):
    """Something to solve: a ``space`` for the unknown, and a ``residual`` that is 0 at solutions.

    A subclass with just those two runs under ``solve`` with a method of your own, ``iterate``,
    ``compare`` and every wrapper; the method finds the problem's attributes on its ``p``. A
    subclass that states its constraints in ``formulate`` gets its residual from them, and also runs
    under the named methods, the default solver and ``nearest``.

    Examples
    --------
    >>> class SquareRoot(hb.Problem):
    ...     space, target = hb.Euclidean(1), 2.0
    ...     def residual(self, x):
    ...         return abs(x[0] ** 2 - self.target)
    >>> @hb.method
    ... def heron(p, x):
    ...     while True:
    ...         x = yield (x + p.target / x) / 2
    >>> hb.solve(SquareRoot(), [1], method=heron).x.round(6)
    array([1.414214])
    """

    space: HilbertSpace

    @with_shortcut(lambda problem: unchecked(problem).stated_residual)
    def residual(self, x: Any) -> float:
        r"""How far ``x`` is from solving the problem.

        Unless a subclass says otherwise, it is the largest violation: of $\|x-Tx\|$ over every
        constraint, and of $\|A_ix_i-A_jx_j\|$. A level set counts by its subgradient projection, an
        intersection by its sets, and a polyhedron by its rows.

        Parameters
        ----------
        x : element

        Returns
        -------
        float

        Examples
        --------
        >>> hb.FixedPoint(hb.Ball(hb.Euclidean(2), 0, 1)).residual([3, 4])
        4.0
        """
        x = unchecked(self.space).take(x, "x")
        with np.errstate(all="ignore"):
            return unchecked(self).stated_residual(x)

    @optional_hook
    def formulate(self, p: Formulation) -> Callable[[Element], float] | None:
        """Optional: state the problem's parts. It is called at the start of each run.

        Parameters
        ----------
        p : Formulation
            ``p.constrain(C)`` and ``p.constrain(Q, A)`` say that x ∈ C and Ax ∈ Q.
            ``p.equate(operators)`` and ``p.constrain(C, block=i)`` state a split equality.
            ``p.include(A, B)`` says that 0 ∈ Ax + Bx, for monotone operators.
            ``p.share(name, operator)`` gives methods any other operator, and returns it.

        Returns
        -------
        function or None
            The residual as a function of x, written with the shared operators; or None for the
            largest violation of the constraints.

        Examples
        --------
        >>> class NonnegativeSolution(hb.Problem):
        ...     def __init__(self, M, b):
        ...         self.A = hb.Matrix(M)
        ...         self.space, self.b = self.A.domain, hb.Point(self.A.codomain, b)
        ...     def formulate(self, p):
        ...         p.constrain(hb.Box(self.space, 0))
        ...         p.constrain(self.b, self.A)
        >>> print(hb.solve(NonnegativeSolution([[1, 1]], -1)).status)
        infeasible
        """
        return None

    def __repr__(self) -> str:
        count = sum(map(len, unchecked(self).statement().lists))
        listed = f", {count} constraint{'s' * (count > 1)}" * (count > 0)
        return f"<{type(self).__name__} in {self.space!r}{listed}>"

    @cached_property
    def __unchecked__(self) -> UncheckedProblem:
        return UncheckedProblem(self)


class UncheckedProblem:
    """What a run uses of a problem. It is asked afresh each time, so assignments are honoured."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[str, Constraints] = {}  # long lists are slow to prepare

    def constraints(self, given: Any, name: str) -> Constraints:
        self._known[name] = Constraints(given, name)
        return self._known[name]

    def _formulate(self) -> Callable[[Formulation], Any] | None:
        """The hook; that of its parent, if a subclass uses the name for a purpose of its own."""
        problem, parent = self._problem, library_class(self._problem)
        is_ours = type(problem) is parent and "formulate" not in vars(problem)
        if not is_ours and (own := hook(problem, "formulate", 1, (), lambda method: method)):
            return own
        return None if parent is Problem else partial(parent.formulate, problem)

    def statement(self, start: Element = None) -> Statement:
        problem = self._problem
        parts = Statement(problem.space, start)
        if formulate := self._formulate():
            residual = formulate(Formulation(parts, self._known))
            if residual is not None and not callable(residual):
                raise TypeError(f"formulate returned {show(residual)}; return a function or None")
            if residual is not None and residual is not parts.own_residual:
                role = "the residual that formulate returned"
                parts.own_residual = parts.lending(UserFunction(residual, role, _as_residual))
        if parts.splitting is not None and parts.has_constraints:
            raise ValueError(
                f"{type(problem).__name__} has both constraints and an inclusion; give the "
                "constraints to include as one set, such as an hb.Intersection"
            )
        is_split = parts.on_blocks or parts.coupling is not None
        if is_split and (parts.coupling is None or parts.on_x is not None or parts.outputs):
            raise ValueError(
                f"{type(problem).__name__} mixes two forms; use equate with constraints on blocks, "
                "or else constraints on x and on Ax"
            )
        return parts

    def stated_residual(self, x: Element) -> float:
        """The residual that ``formulate`` gives, with nothing shared or carried."""
        parts = self.statement()
        if parts.own_residual is None and not parts.has_constraints:
            raise TypeError(
                f"{type(self._problem).__name__} has no residual; define residual(self, x), or "
                "state its constraints in formulate(self, p)"
            )
        return float(parts.residual()(x))

    @property
    def override(self) -> Measure | None:
        """The subclass's own ``residual``, if it has one."""
        if shortcut(self._problem, "residual"):
            return None
        return UserMap(self._problem.residual, "the problem's residual", _as_residual)

    def residual(self, x: Element) -> float:
        return (self.override or self.stated_residual)(x)


def _as_residual(value: Any, name: str) -> float:
    number = real_array(value, name)
    if isinstance(value, bool | np.bool_) or number.size != 1 or number.item() < 0:
        raise ValueError(f"{name} is {show(value)}; return one number, 0 or more, such as a norm")
    return math.fabs(number.item())


def as_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            "problem must be a FixedPoint, SplitFeasibility, SplitEquality or another Problem, got "
            f"{show(problem)}; for sets or operators alone, use hb.FixedPoint(...)"
        )
    as_space(getattr(problem, "space", None), "the attribute space of the problem")
    return problem


def own_copy(constraint: Any) -> Any:
    """So that a problem does not follow the later changes to a list that it was given."""
    return list(constraint) if isinstance(constraint, list) else constraint
