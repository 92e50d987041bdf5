"""What a run gives back."""

from __future__ import annotations

import html
import math
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import show
from hilbert._support.caching import cached_property
from hilbert._support.errors import UserFunctionError
from hilbert.solver.evidence.statement import Evidence
from hilbert.spaces.base import Element


class Status(StrEnum):
    """How a run ended. Each member equals its own name as a string.

    Attributes
    ----------
    solved : str
        The residual, computed afresh at ``result.x``, is at most ``tol``.
    infeasible : str
        There is no solution, or none within a very large radius; ``result.evidence`` says which.
    stopped : str
        Your ``stop`` rule was met.
    stalled : str
        The iterate has ceased to move, or rounding prevents progress.
    max_iter, max_time : str
        That limit was reached.
    diverged : str
        An iterate overflowed or held NaN.
    interrupted : str
        You pressed Ctrl-C.

    Examples
    --------
    >>> hb.solve(hb.FixedPoint(hb.Ball(hb.Euclidean(2)))).status == "solved"
    True
    """

    solved = "solved"
    infeasible = "infeasible"
    stopped = "stopped"
    stalled = "stalled"
    max_iter = "max_iter"
    max_time = "max_time"
    diverged = "diverged"
    interrupted = "interrupted"


class State:
    """One iterate of a run, as ``iterate`` gives it and as ``stop``, ``record`` and ``callback``
    get it.

    Attributes
    ----------
    k : int
        The number of updates so far. It is 1 after the first.
    reported : mapping
        The numbers that the method gave to ``p.report``, by name.

    Examples
    --------
    >>> halving = hb.quasi_nonexpansive(hb.Euclidean(1), lambda x: x / 2, rho=1)
    >>> problem = hb.FixedPoint(halving)
    >>> state = next(hb.iterate(problem, hb.algorithms.Picard(), [8]))
    >>> print(state.k, state.previous, state.x, state.residual)
    1 [8.] [4.] 2.0
    """

    def __init__(
        self,
        k: int,
        x: Element,
        previous: Element,
        residual: Callable[[Element], float],
        notes: Sequence[str],
        reported: Mapping[str, float],
    ) -> None:
        self.k, self._x, self._previous = k, x, previous
        self._residual, self._notes = residual, notes
        self.reported = dict(reported)

    @cached_property
    def x(self) -> Element:
        """Your own copy of the iterate, in the shape of the problem."""
        return 1.0 * self._x

    @cached_property
    def previous(self) -> Element:
        """The iterate before this one; at the start, the start itself."""
        return 1.0 * self._previous

    @property
    def notes(self) -> tuple[str, ...]:
        """What the run uses in place of what you wrote, such as cuts for a level set."""
        return tuple(self._notes)

    @cached_property
    def residual(self) -> float:
        """The problem's residual at ``x``."""
        return self._residual(self._x)

    def __repr__(self) -> str:
        notes = f", notes={self.notes}" if self._notes else ""
        return f"State(k={self.k}, x={show(self._x)}{notes})"


class Applications(NamedTuple):
    """How often linear operators, their adjoints and the constraints' operators were applied."""

    forward: int
    adjoint: int
    constraint: int


class History(Mapping[str, Any]):
    """The course of a run, as a mapping from names to arrays whose first entry is for the start.

    Read a column as ``history["residual"]`` or as ``history.residual``. Besides the columns below,
    it has those that ``record`` asked for, and those that the method reports, which are NaN until
    its first report. Without ``record``, a run of over 100,000 updates keeps evenly spaced rows,
    and all the latest ones.

    Attributes
    ----------
    k : array
        The number of updates so far.
    residual : array
        The problem's residual.
    time : array
        The time so far, in seconds.
    applications : array
        The applications of linear operators and their adjoints so far.

    Examples
    --------
    >>> halving = hb.quasi_nonexpansive(hb.Euclidean(1), lambda x: x / 2, rho=1)
    >>> problem = hb.FixedPoint(halving)
    >>> hb.solve(problem, [8], method=hb.algorithms.Picard(), tol=0.5).history["residual"]
    array([4. , 2. , 1. , 0.5])
    """

    def __init__(self, columns: dict[str, Any]) -> None:
        self._columns = columns

    def __getitem__(self, name: str) -> Any:
        if name not in self._columns:
            raise KeyError(f"history has {list(self)}, not {name!r}; ask for more with record=...")
        return self._columns[name]

    def __getattr__(self, name: str) -> Any:
        if not vars(self) or name not in self._columns:  # unpickling asks before there is a state
            raise AttributeError(f"history has no {name!r}; ask for more with record=...")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<History of {len(self['k'])} rows: {', '.join(self)}>"


class _LoggedHistory(History):
    """Its columns are made when first read, which spares a short solve a thirtieth of its time."""

    def __init__(self, rows: array[float], recorded: dict[str, Any]) -> None:
        self._rows, self._recorded = rows, recorded

    @cached_property
    def _columns(self) -> dict[str, Any]:  # type: ignore[override]
        k, residual, time, applications = _table(self._rows).T.copy()
        columns = [k.astype(int), residual, time - time[:1], applications.astype(int)]
        return {**dict(zip(Log.COLUMNS, columns, strict=True)), **self._recorded}


def _table(rows: array[float]) -> Any:
    return np.array(rows).reshape(-1, 4)


class Log:
    """A history being written. ``rows`` is flat: k, residual, time, applications, k, …"""

    COLUMNS = ("k", "residual", "time", "applications")
    _MOST_ROWS = 100_000

    def __init__(self, extras: Mapping[str, Callable[[State], Any]]) -> None:
        self.rows = array("d")
        self._extras = extras
        self._recorded: dict[str, list[Any]] = {name: [] for name in extras}
        self._reported: dict[str, array[float]] = {}

    def report(self, quantities: Mapping[str, float]) -> None:
        """Add the method's own numbers to the latest row."""
        for name, value in quantities.items():
            if name not in self._reported:
                if name in self.COLUMNS or name in self._extras:
                    raise UserFunctionError(
                        f"the history has {name!r} already; report another name"
                    )
                self._reported[name] = array("d", [math.nan]) * (len(self.rows) // 4 - 1)
            try:
                self._reported[name].append(value)
            except TypeError:
                message = f"the method reported {name} = {show(value)}; report one number"
                raise UserFunctionError(message) from None

    def record(self, state: State) -> None:
        values = [function(state) for function in self._extras.values()]
        for column, value in zip(self._recorded.values(), values, strict=True):
            column.append(value)

    def thin(self) -> None:
        if not self._extras and len(self.rows) > 4 * (self._MOST_ROWS + 1):
            table = _table(self.rows)
            stride = 2 ** math.ceil(math.log2(table[-1, 0] / self._MOST_ROWS * 1.5))
            kept = table[:, 0] % stride == 0
            kept[-1] = True
            self.rows[:] = array("d", table[kept].tobytes())
            for column in self._reported.values():
                column[:] = array("d", np.array(column)[kept].tobytes())

    def history(self, last: int) -> History:
        """The rows up to update ``last``."""
        rows = self.rows
        while rows and rows[-4] > last:
            del rows[-4:]
        count = len(rows) // 4
        extras: dict[str, Any] = {name: np.array(c[:count]) for name, c in self._reported.items()}
        for name, values in self._recorded.items():
            is_numeric = all(isinstance(value, int | float | np.number) for value in values)
            extras[name] = (np.array if is_numeric else list)(values[:count])
        return _LoggedHistory(rows, extras)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of ``solve`` or ``nearest``.

    Attributes
    ----------
    x : element
        The last finite iterate.
    status : Status
        How the run ended.
    message : str
        What happened, and what to try next. It repeats the first few notes.
    iterations : int
        The number of updates.
    residual : float
        The problem's residual at ``x``.
    history : History
        The course of the run.
    applications : object
        Its ``forward``, ``adjoint`` and ``constraint`` count the applications of each kind of
        operator. They include those of the stopping test, but not those for an operator's cached
        norm.
    method : str
        The name of the method that ran.
    time : float
        The time in seconds, without that of your ``stop``, ``record`` and ``callback``.
    evidence : Evidence or None
        Why there is no solution, if the status is ``infeasible``.
    notes : tuple of str
        What the run used in place of what you wrote, such as cuts for a level set.

    Examples
    --------
    >>> halving = hb.quasi_nonexpansive(hb.Euclidean(1), lambda x: x / 2, rho=1)
    >>> problem = hb.FixedPoint(halving)
    >>> result = hb.solve(problem, [8], method=hb.algorithms.Picard(), tol=0.5)
    >>> print(result.status, result.iterations, result.x, result.residual)
    solved 3 [1.] 0.5
    """

    x: Element
    status: Status
    message: str
    iterations: int
    residual: float
    history: History
    applications: Applications
    method: str
    time: float
    evidence: Evidence | None
    notes: tuple[str, ...] = ()

    def _rows(self) -> dict[str, str]:
        forward, adjoint, constraint = self.applications
        return {
            "status": f"{self.status}: {self.message}",
            "method": self.method,
            "iterations": f"{self.iterations:,} in {self.time:.3g} s",
            "residual": f"{self.residual:.3g}",
            "applications": f"A {forward:,}, A* {adjoint:,}, constraints {constraint:,}",
            "x": show(self.x),
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name:>12}  {text}" for name, text in self._rows().items())

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in self._rows().items()
        )
        return f"<table>{''.join(rows)}</table>"
