"""The abstract method."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, TypeAlias

from hilbert._support.arguments import show
from hilbert.algorithms.part import Part
from hilbert.algorithms.views import View
from hilbert.problems import Problem, as_problem
from hilbert.spaces.base import Element, Map

Iterates: TypeAlias = Generator[Element, Element, None]

UNCOVERED = "no published theorem covers this combination"


class CannotContinue(Exception):
    """A method has no next iterate. The message says why."""


@dataclass(frozen=True, repr=False)
class Method(Part, ABC):
    """An iteration, as a frozen dataclass of its parameters. ``hb.solve`` runs it."""

    @property
    def name(self) -> str:
        """The method's name, without its parameters."""
        return type(self).__name__

    @property
    def reference(self) -> str:
        """Where its theorem is published, or that no theorem covers it."""
        theorem = self._theorem()
        return UNCOVERED if theorem is None else theorem._reference

    @property
    def convergence(self) -> str:
        """``"weak"`` or ``"strong"``; ``"unproven"`` for a combination that no theorem covers."""
        theorem = self._theorem()
        return "unproven" if theorem is None else theorem._convergence

    def accepts(self, problem: Problem) -> bool:
        """Whether the method can run on this problem."""
        return self._objection(as_problem(problem)) is None

    def describe(self) -> str:
        """The formula, its conditions, the kind of convergence and the reference."""
        text = inspect.getdoc(self) or ""
        return f"{self!r}\n\n{text}\n\nConvergence: {self.convergence}\nReference: {self.reference}"

    @abstractmethod
    def _iterates(self, view: View, x: Element) -> Iterates:
        """Set up, yield the start, then yield an iterate for each point sent in.

        The point sent is the last one yielded, unless a wrapper has moved it.
        """

    def _started(self, view: View, x: Element) -> Map:
        iterates = self._iterates(view, x)
        next(iterates)
        return iterates.send

    def _inner_methods(self) -> list[Method]:
        return [value for value in vars(self).values() if isinstance(value, Method)]

    def _needs_equality(self) -> bool:
        return any(method._needs_equality() for method in self._inner_methods())

    def _objection(self, problem: Problem) -> str | None:
        objections = (method._objection(problem) for method in self._inner_methods())
        return next(filter(None, objections), None)

    def _shape(self) -> tuple[Any, ...]:
        """How the method is composed, without its numbers: what a theorem is about."""
        return type(self), *(method._shape() for method in self._inner_methods())

    def _theorem(self) -> type[Named] | None:
        shape = self._shape()
        return next((named for named in NAMED if shape in _covered_shapes(named)), None)


NAMED: list[type[Named]] = []


@dataclass(frozen=True, repr=False)
class Named(Method):
    """A published method: a composition of parts, under the parameter names of its paper."""

    _reference: ClassVar[str]
    _convergence: ClassVar[str] = "weak"
    _variants: ClassVar[tuple[dict[str, Any], ...]] = ()  # other choices that theorems cover

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(__package__) and not cls.__name__.startswith("_"):
            NAMED.append(cls)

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

    @classmethod
    def _covered(cls) -> Iterator[Method]:
        return (replace(cls(), **choice) for choice in ({}, *cls._variants))

    def _iterates(self, view: View, x: Element) -> Iterates:
        return self._composed._iterates(view, x)

    def _inner_methods(self) -> list[Method]:
        return [self._composed]

    def _shape(self) -> tuple[Any, ...]:
        return self._composed._shape()

    def _theorem(self) -> type[Named] | None:
        return type(self) if self._shape() in _covered_shapes(type(self)) else super()._theorem()


@cache
def _covered_shapes(named: type[Named]) -> list[tuple[Any, ...]]:
    return [method._shape() for method in named._covered()]


def as_method(method: Any, name: str = "method") -> Method:
    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"{name} is the class {method.__name__}; call it: {method.__name__}()")
    raise TypeError(
        f"{name} must be a method such as hb.algorithms.CQ(), got {show(method)}; "
        "hb.algorithms.catalog() lists them, and @hb.method makes your own"
    )
