"""Stopping, history, progress and failure, for every method and every problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from struct import Struct
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import EPS
from hilbert._support.deadline import DEADLINE, OutOfTime, seconds_left
from hilbert._support.errors import NonFiniteError, UserFunctionError
from hilbert._support.progress import progress_bar
from hilbert._support.shortcuts import unchecked
from hilbert.algorithms.base import CannotContinue, Method
from hilbert.algorithms.iteration import Choice, Iteration
from hilbert.problems.base import Problem
from hilbert.problems.counting import Measure
from hilbert.run.messages import message_for, with_notes
from hilbert.run.result import Applications, Log, Result, State, Status
from hilbert.solver.evidence.statement import Evidence
from hilbert.solver.verdict import Verdict, confirmed, doubt
from hilbert.spaces.base import Element

_CHECK_EVERY = 500  # updates between looks for a stall
_STILL_GAP = 100 * EPS  # relative; above it, a method may be moving though x is not
_BAR_SECONDS = 0.1
_ROW = Struct("4d").pack  # of the history; twice as quick as extending the array
_GRACE_SECONDS = 0.02  # past max_time, for the step under way to end by itself


class Options(NamedTuple):
    tol: float | None
    max_iter: int | None
    max_time: float
    stop: Callable[[State], Any] | None
    record: Mapping[str, Callable[[State], Any]]
    callback: Callable[[State], Any] | None
    bar_delay: float
    is_nearest: bool = False


class _Iterate(NamedTuple):
    k: int
    x: Element  # in the shape of the problem
    residual: float


class Run:
    def __init__(
        self, problem: Problem, method: Method | Choice, start: Element, options: Options
    ) -> None:
        self._began = perf_counter()
        self._problem, self._options = problem, options
        self._tol = options.tol or 0.0
        self._iteration = Iteration(problem, method, start, self._tol)
        self._form, self._method = self._iteration.form, self._iteration.method
        self._log = Log(options.record)
        self._bar: Any = None
        self._detail = ""
        self._doubt: str | None = None  # why a residual within tol was not trusted
        self._failed_claim: str | None = None  # why evidence was not
        self._observing = 0.0  # seconds in the user's stop, record and callback
        self._is_set_up = False
        # The last good iterate, the one before it, and the one at the last look for a stall.
        self._last = self._before = self._mark = _Iterate(0, start, math.nan)
        self._marked_whole: Element = None  # the marked iterate, with any block the method added

    def result(self) -> Result:
        try:
            return self._finish(self._ending())
        except KeyboardInterrupt:
            self._detail = ""
            return self._finish(Status.interrupted)
        except UserFunctionError as error:
            self._iteration.name_in(error)
            self._detail = str(error)
            error.result = self._finish(Status.interrupted)
            raise

    def _ending(self) -> Status:
        try:
            return self._within(self._began + self._options.max_time, self._loop) or Status.max_time
        except (NonFiniteError, OverflowError) as error:
            if not self._is_set_up:  # a parameter is at fault, not the iteration
                raise
            self._detail = str(error)
            return Status.diverged
        except CannotContinue as error:
            self._detail = str(error)
            return Status.stalled
        finally:
            if self._bar is not None:
                self._bar.close()

    @staticmethod
    def _within(deadline: float, work: Callable[[], Any]) -> Any:
        """What ``work`` returns, or None if one of its inner loops ran into the deadline."""
        token = DEADLINE.set(min(deadline + _GRACE_SECONDS, DEADLINE.get()))
        try:
            with np.errstate(all="ignore"):
                outcome = work()
        except OutOfTime:
            outcome = None
        finally:
            DEADLINE.reset(token)
        if seconds_left() < 0:  # this run is a part of another, whose time is up
            raise OutOfTime
        return outcome

    def _measure(self) -> Measure:
        """The problem's residual. The default solver has it already, for its own iterates."""
        override, search = unchecked(self._problem).override, self._iteration.search
        statement = self._form.statement
        if override is None and statement.own_residual is None and not statement.has_constraints:
            override = unchecked(self._problem).stated_residual  # which says what is missing
        measure = self._form.measuring(override or statement.residual())
        if search is None or override is not None or self._form.is_lifted:
            return measure
        return lambda x: at.residual if (at := search.progress) and x is at.x else measure(x)

    def _loop(self) -> Status:
        options, points = self._options, self._iteration.points()
        self._is_set_up = True
        measure, counts = self._measure(), self._form.statement.counts
        write = self._log.rows.frombytes
        tol, inf = -1.0 if options.tol is None else options.tol, math.inf
        is_observed = bool(options.stop or options.record or options.callback)
        good, before, next_k, reported = None, None, 0.0, self._iteration.reported
        end = min(self._began + options.max_time, DEADLINE.get())  # this run may be within another
        next_time = min(self._began + options.bar_delay, end)
        try:
            for k, x in enumerate(points):
                residual = measure(x)
                if not residual < inf:
                    break
                now = perf_counter()
                write(_ROW(k, residual, now - self._observing, counts[0] + counts[1]))
                if reported:
                    self._log.report(reported)
                before, good = good, (k, x, residual)
                stops = is_observed and self._observe(k, x, residual, before and before[1])
                if residual <= tol and self._is_solved(x):
                    return Status.solved
                if stops:
                    return Status.stopped
                if k >= next_k:
                    if status := self._checkpoint(k, x, residual):
                        return status
                    next_k = k + max(_CHECK_EVERY, 2 * self._form.longest)
                    next_k = min(next_k, options.max_iter or inf)
                if now >= next_time:
                    if now >= end:
                        return Status.max_time
                    self._show(k, residual)
                    next_time = min(now + _BAR_SECONDS, end)
            return Status.diverged
        finally:
            if good:
                self._last = _Iterate(good[0], self._form.posed(good[1]), good[2])
            if before:
                self._before = _Iterate(before[0], self._form.posed(before[1]), before[2])

    def _observe(self, k: int, x: Element, residual: float, previous: Element) -> bool:
        """Tell the user's functions, on their own time. True if their rule says stop."""
        options, posed, began = self._options, self._form.posed, perf_counter()
        points = posed(x), posed(x if previous is None else previous)
        told = self._iteration.notes, self._iteration.reported
        token = DEADLINE.set(math.inf)
        try:
            # Each gets a state of its own, since it may change its copy of x.
            self._log.record(State(k, *points, lambda _: residual, *told))
            state = State(k, *points, lambda _: residual, *told)
            if k and options.callback:
                options.callback(state)
            return bool(k and options.stop and options.stop(state))
        finally:
            DEADLINE.reset(token)
            self._observing += perf_counter() - began

    def _afresh(self, x: Element) -> float:
        """The residual with nothing shared or carried."""
        self._form.statement.count_a_fresh_residual()
        return unchecked(self._problem).residual(x)

    def _is_solved(self, whole: Element) -> bool:
        search, x = self._iteration.search, self._form.posed(whole)
        if search and search.progress and not search.progress.is_final:
            return False
        if not self._iteration.gap(whole) <= self._tol:
            return False
        if not self._is_finite(x):
            raise NonFiniteError("an iterate is not finite")
        self._verified = self._afresh(x)
        # An anchor that is only within tol of each constraint may be far from them all together.
        is_anchor = self._options.is_nearest and not (search and search.progress)
        if not self._verified <= (0.0 if is_anchor else self._tol):
            return False
        self._doubt = doubt(search.space, search.pieces, whole, self._tol) if search else None
        return not self._doubt

    def _is_finite(self, x: Element) -> bool:
        return math.isfinite(unchecked(self._problem.space).norm(x))

    def _checkpoint(self, k: int, whole: Element, residual: float) -> Status | None:
        mark, marked, x = self._mark, self._marked_whole, self._form.posed(whole)
        if k and not self._is_finite(x):
            return Status.diverged
        if k == self._options.max_iter:
            return Status.max_iter
        self._log.thin()
        gap, whole = self._iteration.gap(whole), self._iteration.governing
        self._mark, self._marked_whole = _Iterate(k, x, residual), whole
        norm = unchecked(self._form.space).norm
        is_still = residual == mark.residual and norm(whole - marked) <= EPS * norm(whole)
        is_still = is_still and gap <= _STILL_GAP * norm(whole)
        if is_still and self._options.tol is not None and self._iteration.search is None:
            self._detail = f"x is where it was {k - mark.k} iterations ago"
            return Status.stalled
        return None

    def _show(self, k: int, residual: float) -> None:
        if self._bar is None:
            self._bar = progress_bar(self._method.name, self._options.max_iter, initial=k)
        self._bar.set_postfix_str(f"residual {residual:.2e}", refresh=False)
        self._bar.update(k - self._bar.n)

    def _final(self, status: Status) -> tuple[Status, _Iterate]:
        """The iterate to return, with its residual found afresh where there is time for that."""
        kept = self._last
        if status == Status.solved:
            return status, kept._replace(residual=self._verified)
        with np.errstate(all="ignore"):
            if not self._is_finite(kept.x):
                return Status.diverged, self._before if self._is_finite(
                    self._before.x
                ) else self._mark
        if status in (Status.interrupted, Status.diverged):
            return status, kept
        deadline = perf_counter() if status == Status.max_time else math.inf
        residual = self._within(deadline, lambda: self._afresh(kept.x))
        return status, kept if residual is None else kept._replace(residual=residual)

    def _evidence(self, status: Status, kept: _Iterate) -> Evidence | None:
        search = self._iteration.search
        found = search and search.progress and search.progress.evidence
        has_ended = status in (Status.stalled, Status.max_iter, Status.max_time)
        if not (search and found and has_ended):
            return None
        # A gap below tol leaves points that count as solutions, but none that is the nearest.
        if not (kept.residual > self._tol or self._options.is_nearest):
            return None
        x = self._form.lifted(kept.x)
        # Testing the evidence may take as long again as the run was allowed.
        verdict: Verdict | None = self._within(
            perf_counter() + self._options.max_time,
            lambda: confirmed(search.space, search.pieces, found, x),
        )
        if verdict is None:
            return None
        if verdict.evidence is None and verdict.notes and status == Status.stalled:
            self._failed_claim = verdict.notes.pop(0)
        self._iteration.notes += verdict.notes
        return verdict.evidence

    def _finish(self, status: Status) -> Result:
        status, kept = self._final(status)
        evidence = self._evidence(status, kept)
        status = Status.infeasible if evidence else status
        reason = self._doubt if kept.residual <= self._tol and status != Status.solved else None
        notes = [*self._iteration.notes, *([reason] if reason and status != Status.stalled else [])]
        is_default = self._iteration.is_default
        message = message_for(
            status, kept.residual, self._tol, self._detail, evidence, is_default, reason
        )
        if self._failed_claim:
            message = f"the residual is {kept.residual:.3g}, and {self._failed_claim}"
        return Result(
            x=1.0 * kept.x,
            status=status,
            message=with_notes(message, notes),
            iterations=kept.k,
            residual=kept.residual,
            history=self._log.history(kept.k),
            applications=Applications(*self._form.statement.counts),
            method=getattr(self._iteration.search, "method", None) or self._method.name,
            time=perf_counter() - self._began - self._observing,
            evidence=evidence,
            notes=tuple(notes),
        )
