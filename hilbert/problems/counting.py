"""Count a run's operator applications, and share them between the step and the stopping test.

Iterates are never changed in place, so an argument that *is* the last one has the last value.
These are closures, since they are the hot path of small problems.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator
from hilbert.operators.linear.matrix import Matrix
from hilbert.operators.linear.proxy import Proxy
from hilbert.operators.nonlinear.calculus import StepOperator
from hilbert.problems.constraints import Constraints
from hilbert.sets.conditions import Condition
from hilbert.spaces.base import Element, Map

Measure: TypeAlias = Callable[[Element], float]

FORWARD, ADJOINT, CONSTRAINT = range(3)


def remembered(
    function: Map,
    counts: list[int] | None = None,
    kind: int = FORWARD,
    known: tuple[Element, Element] = (None, None),
) -> Map:
    seen, value = known
    tally = [0] if counts is None else counts

    def call(x: Element) -> Element:
        nonlocal seen, value
        if x is not seen:
            tally[kind] += 1
            value, seen = function(x), x
        return value

    return call


def counted(function: Map, counts: list[int], kind: int) -> Map:
    def call(x: Element) -> Element:
        counts[kind] += 1
        return function(x)

    return call


def counted_operator(A: LinearOperator, counts: list[int], start: Element = None) -> LinearOperator:
    own = unchecked(A)
    # Most runs start at 0, and the product saved shows in a solve of ten steps.
    is_zero = (
        type(start) is np.ndarray
        and not np.count_nonzero(start)
        and own.is_builtin
        and isinstance(A, Matrix)
    )
    known = (start, A.codomain.zero()) if is_zero else (None, None)
    forward = remembered(own.apply, counts, FORWARD, known)
    return Proxy(A, forward, counted(own.apply_adjoint, counts, ADJOINT))


class CountedCondition(NamedTuple):
    operator: StepOperator
    violation: Measure


def counted_condition(condition: Condition, counts: list[int]) -> CountedCondition:
    condition = condition.remembering(remembered)
    T, norm = unchecked(condition).apply, unchecked(condition.space).norm
    is_projection, is_plain = condition.is_projection, condition.is_plain
    size = getattr(condition, "size", 1)
    seen = image = gap = None

    def apply(k: int, u: Element, x: Element) -> Element:
        nonlocal seen, image, gap
        if not (is_plain or u is x):
            counts[CONSTRAINT] += size
            return condition.apply_at(u, x)
        if u is not seen:
            counts[CONSTRAINT] += size
            image, seen, gap = T(u), u, None
        return image

    def displacement(k: int, x: Element) -> Element:
        nonlocal gap
        if x is not seen or gap is None:
            gap = x - apply(k, x, x)
        return gap

    def violation(x: Element) -> float:
        nonlocal seen, image, gap
        if is_projection and x is image:
            return 0.0
        if x is not seen:
            counts[CONSTRAINT] += size
            image, seen, gap = T(x), x, None
        if image is x:
            return 0.0
        if gap is None:
            gap = x - image
        return norm(gap)

    operator = StepOperator(condition.rho, apply, displacement)
    return CountedCondition(operator, condition.violation if condition.has_parts else violation)


def largest(measures: Sequence[Measure]) -> Measure:
    """The maximum of the functions; NaN if any is."""
    if len(measures) == 1:
        return measures[0]

    def measure(x: Element) -> float:
        worst = 0.0
        for each in measures:
            value = each(x)
            if value > worst or value != value:
                worst = value
        return worst

    return measure


class CountedList:
    """A list of constraints during a run. Each form of it is prepared only if it is used."""

    def __init__(self, constraints: Constraints, counts: list[int], is_shared: bool) -> None:
        self.constraints, self._counts = constraints, counts
        self._prepared: dict[int, tuple[Condition, CountedCondition]] = {}
        self.violation: Measure = constraints.together.violation
        if is_shared:
            self.violation = largest([self.of(run).violation for _, run in constraints.runs])

    def __len__(self) -> int:
        return len(self.constraints.entries)

    def of(self, condition: Condition) -> CountedCondition:
        if id(condition) not in self._prepared:
            self._prepared[id(condition)] = condition, counted_condition(condition, self._counts)
        return self._prepared[id(condition)][1]

    @cached_property
    def entries(self) -> list[tuple[range, Condition]]:
        return [(range(i, i + 1), entry) for i, entry in enumerate(self.constraints.entries)]
