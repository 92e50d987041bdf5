"""The abstract method."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from hilbert._support.arguments import show
from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import library_class, unchecked
from hilbert.algorithms.parts.base import Part
from hilbert.algorithms.theorems import UNPROVEN, Theorem, theorem_for
from hilbert.problems.base import Problem, as_problem
from hilbert.problems.formulation import Statement
from hilbert.spaces.base import Element

# It sets up, yields None, and then yields an iterate for each point sent in. That point is the last
# one yielded, unless a wrapper has moved it. It returns the reason why it can go no further.
Iterates: TypeAlias = Generator[Element, Element, Any]

NO_INCLUSION = (
    "it is for a VariationalInequality or an Inclusion; hb.algorithms.catalog(problem) lists the "
    "methods for this one"
)
_SUBSTITUTIONS = """\
Some constraints are not used as they are given, and each run says so in its notes:
a level set is replaced by a half-space cut, a polyhedron by its rows and an intersection by its
sets (pass C.projection for the projection itself); an operator whose rho is too small for the
theorem is relaxed to a cutter (pass a sweep with relax=1 to use it as it is)."""


class CannotContinue(Exception):
    """A method has no next iterate. The message says why."""


@dataclass(frozen=True, repr=False)
class Method(Part, ABC):
    """The base class of all methods. A method holds its parameters, and ``hb.solve`` runs it.

    A method cannot be changed once it is made. To write your own, use ``hb.method``.

    Examples
    --------
    >>> method = hb.algorithms.AnchoredCQ(step=0.5)
    >>> method.name, method.convergence
    ('AnchoredCQ', 'strong')
    """

    _is_default: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """The method's name, without its parameters."""
        return type(self).__name__

    @property
    def reference(self) -> str:
        """Where its theorem is published, or that no theorem covers it."""
        return self._theorem().reference

    @property
    def convergence(self) -> str:
        """``"weak"`` or ``"strong"``; ``"unproven"`` if no theorem covers it.

        That includes a constant parameter outside its range, unless the range depends on the
        problem, as that of a step size does.
        """
        return self._theorem().convergence

    def accepts(self, problem: Problem) -> bool:
        """Say whether the method can run on a problem.

        Parameters
        ----------
        problem : Problem

        Returns
        -------
        bool

        Examples
        --------
        >>> H = hb.Euclidean(1)
        >>> problem = hb.FixedPoint(hb.Box(H, 1, 2))
        >>> hb.algorithms.CQ().accepts(problem), hb.algorithms.Tseng().accepts(problem)
        (True, False)
        """
        return self._objection(unchecked(as_problem(problem)).statement()) is None

    def describe(self) -> str:
        """The formula, its conditions, the kind of convergence and the reference."""
        text = f"{self!r}\n\n{inspect.getdoc(self) or ''}\n\n{_SUBSTITUTIONS}"
        return f"{text}\n\nConvergence: {self.convergence}\nReference: {self.reference}"

    @abstractmethod
    def _iterates(self, p: Any, x: Element) -> Iterates:
        """The generator for one run from x, on the ``Operators`` p."""

    def _inner_methods(self) -> list[Method]:
        return [value for value in vars(self).values() if isinstance(value, Method)]

    def _needs_equality(self) -> bool:
        return any(method._needs_equality() for method in self._inner_methods())

    def _tolerates_any_inertia(self) -> bool:
        return False

    def _objection(self, problem: Statement) -> str | None:
        objections = (method._objection(problem) for method in self._inner_methods())
        return next(filter(None, objections), None)

    def _features(self) -> list[str]:
        """What a theorem would have to know of this part, apart from its inner methods."""
        return []

    def _shape(self) -> str:
        """How the method is composed, without its numbers, as the table of theorems writes it."""
        inner = [method._shape() for method in self._inner_methods()]
        return f"{library_class(self).__name__}({', '.join(inner + self._features())})"

    def _is_in_range(self) -> bool:
        return super()._is_in_range() and all(M._is_in_range() for M in self._inner_methods())

    def _theorem(self) -> Theorem:
        names = [kind.__name__ for kind in library_class(self).__mro__]
        return theorem_for(self._shape(), names) if self._is_in_range() else UNPROVEN


@dataclass(frozen=True, repr=False)
class Named(Method):
    """A published method: a composition of parts, under the parameter names of its paper."""

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self._composed  # refuses meaningless parameters

    @abstractmethod
    def _composition(self) -> Method: ...

    @cached_property
    def _composed(self) -> Method:
        return self._composition()

    def __getstate__(self) -> dict[str, Any]:
        return {name: kept for name, kept in super().__getstate__().items() if name != "_composed"}

    def _iterates(self, p: Any, x: Element) -> Iterates:
        return self._composed._iterates(p, x)

    def _inner_methods(self) -> list[Method]:
        return [self._composed]

    def _shape(self) -> str:
        return self._composed._shape()


def without_constraints(problem: Statement) -> str | None:
    """The objection of a method that works on a problem's constraints, and on nothing else."""
    if problem.splitting is not None:
        return "it is for constraints; hb.algorithms.catalog(problem) lists those for this problem"
    if not problem.has_constraints:
        return "the problem states no constraints; define its formulate(p), or use @hb.method"
    if problem.own_residual is not None:
        return "it would meet the constraints alone, and the problem asks for more"
    return None


def as_method(method: Any, name: str = "method") -> Method:
    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"{name} is the class {method.__name__}; call it: {method.__name__}()")
    raise TypeError(
        f"{name} must be a method such as hb.algorithms.CQ(), got {show(method)}; "
        "hb.algorithms.catalog() lists them, and @hb.method makes your own"
    )
