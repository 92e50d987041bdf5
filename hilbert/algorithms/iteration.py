"""A method set up on a problem: all that a run needs of either."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from hilbert._support.errors import UserFunctionError
from hilbert._support.shortcuts import unchecked
from hilbert.algorithms.base import Iterates, Method
from hilbert.algorithms.default import Search
from hilbert.algorithms.operators import Operators, ended, started
from hilbert.algorithms.setting import RunSetting
from hilbert.problems.base import Problem
from hilbert.problems.forms import Form
from hilbert.problems.formulation import Statement
from hilbert.spaces.base import Element

Choice: TypeAlias = Callable[[Problem, Statement], Method]


class Iteration:
    """``points()`` are the iterates in the method's own space, from the start on.

    ``k`` is the update under way, or the last one; ``search`` is the default solver, if it runs.
    If the method has a shadow, the points are shadows, and ``governing`` is the iterate itself.
    """

    def __init__(
        self, problem: Problem, method: Method | Choice, start: Element, tol: float
    ) -> None:
        statement = unchecked(problem).statement(start)
        method = method if isinstance(method, Method) else method(problem, statement)
        for name in statement.named:
            if hasattr(Operators, name) or name in ("problem", "space", "norm", "inner"):
                raise ValueError(f"{problem!r} shares {name!r}, which p has already; rename it")
        objection = method._objection(statement)
        if type(method).accepts is not Method.accepts:
            objection = None if method.accepts(problem) else objection or "accepts() says no"
        if objection:
            raise ValueError(f"method {method.name} cannot run on {problem!r}: {objection}")
        self.form = Form(statement, as_equality=method._needs_equality())
        self.notes: list[str] = []
        self.reported: dict[str, Any] = {}
        self.k = 0
        self.search: Search | None = None
        self._problem, self.method, self._tol = problem, method, tol
        self._start = start
        self.governing: Element = None
        self._gaps: list[Callable[[Element], float]] = []

    def points(self) -> Iterator[Element]:
        """Sets the method up at once, so that bad parameters fail before any step."""
        x = self.form.lifted(self._start)
        run = RunSetting(
            self._problem, self.method, self.form, x, self._tol, self.notes, self.reported
        )
        if self.form.is_lifted:
            run.note("the method needs a split equality, so it ran on (x, y) with Ax = y")
        update = started(self.method, run)
        self.search = next(iter(update._searches), None)
        self._gaps = run.gaps
        return self._loop(update._iterates, x, run)

    def _loop(self, iterates: Iterates, x: Element, run: RunSetting) -> Iterator[Element]:
        shown = before = x if run.shadow is None else run.shadow(x)
        send = iterates.send
        try:
            while True:
                self.governing, run.latest = x, (shown, before)
                yield shown
                self.k += 1
                x = send(x)
                shown, before = x if run.shadow is None else run.shadow(x), shown
        except StopIteration as end:
            raise ended(self.method, end) from None

    @property
    def is_default(self) -> bool:
        """Whether one of the methods that ``solve`` chooses for itself is running."""
        return self.search is not None or self.method._is_default

    def gap(self, x: Element) -> float:
        """How far the method says that x is from the solution that it aims at."""
        return max(gap(x) for gap in self._gaps) if self._gaps else 0.0

    def name_in(self, error: UserFunctionError) -> None:
        error.args = (f"in iteration {self.k}{'' if self.k else ' (the start)'}: {error}",)
