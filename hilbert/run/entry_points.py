"""The entry points: solve, nearest and iterate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count, pairwise, takewhile
from operator import attrgetter
from typing import Any

import numpy as np

from hilbert._support.arguments import nonnegative, real_number, show, whole_number
from hilbert._support.errors import NonFiniteError, UserFunctionError, warn
from hilbert._support.functions import UserFunction
from hilbert._support.progress import delay_for
from hilbert._support.shortcuts import unchecked
from hilbert.algorithms.base import CannotContinue, Method, as_method
from hilbert.algorithms.default import default_method, nearest_method
from hilbert.algorithms.iteration import Iteration
from hilbert.problems.base import Problem, as_problem
from hilbert.run.driver import Options, Run
from hilbert.run.result import Log, Result, State
from hilbert.spaces.base import Element, element_or_zero


def solve(
    problem: Problem,
    x0: Any = None,
    *,
    method: Method | None = None,
    tol: float | None = 1e-6,
    max_iter: int | None = 100_000,
    max_time: float | None = None,
    stop: Callable[[State], Any] | None = None,
    record: Any = None,
    callback: Callable[[State], Any] | None = None,
    progress: bool | str = "auto",
) -> Result:
    """Find a solution of a problem, with the default solver or with a method that you name.

    The run ends when ``problem.residual(x) <= tol``, or when it reaches a limit. It does not raise
    an error if it fails to converge, so look at ``result.status``.

    Parameters
    ----------
    problem : Problem
    x0 : element, optional
        The start. By default it is 0.
    method : Method, optional
        A method from ``hb.algorithms``, or your own. For constraints, the default is
        ``QuasiNewton`` if every one has a projection, and otherwise ``Cuts``. These two also detect
        that there is no solution. Explicit linear constraints may go to HiGHS, and a
        ``VariationalInequality`` or an ``Inclusion`` has a default solver of its own.
        ``result.method`` names what gave the answer.
    tol : float or None
        The absolute tolerance on the residual. With None, the residual never ends the run.
    max_iter : int or None
        The largest number of updates.
    max_time : float, optional
        The longest time, in seconds.
    stop : function, optional
        It gets a ``State`` after each update, and the run ends if it returns true.
    record : "x" or dict, optional
        What to add to the history. ``"x"`` keeps every iterate. A dict maps names to functions of
        the ``State``, and keeps their values.
    callback : function, optional
        It gets a ``State`` after each update.
    progress : bool or "auto"
        Whether to show a progress bar. With ``"auto"`` it appears after a second, at a terminal or
        in a notebook.

    Returns
    -------
    Result

    Examples
    --------
    >>> H = hb.L2(0, 2 * np.pi)
    >>> C, Q = hb.HalfSpace(H, normal=1, offset=1), hb.Ball(H, center=np.sin, radius=4)
    >>> result = hb.solve(hb.SplitFeasibility(hb.Identity(H), C, Q), x0=lambda t: t**2)
    >>> result.status == "solved" and result.residual <= 1e-6
    True
    """
    start = start_of(problem, x0)
    options = checked_options(tol, max_iter, max_time, stop, record, callback, progress)
    chosen = default_method if method is None else as_method(method)
    return Run(problem, chosen, start, options).result()


def nearest(
    problem: Problem,
    anchor: Any,
    *,
    tol: float = 1e-6,
    max_iter: int | None = 100_000,
    max_time: float | None = None,
    stop: Callable[[State], Any] | None = None,
    record: Any = None,
    callback: Callable[[State], Any] | None = None,
    progress: bool | str = "auto",
) -> Result:
    """Find the solution of a problem that is closest to a given point.

    This is the limit that Halpern's method approaches slowly. The status ``solved`` means that the
    residual is within ``tol`` and that, by a duality bound, no solution is nearer to the anchor
    than ``x`` by more than ``tol``.

    Parameters
    ----------
    problem : Problem
    anchor : element
        The point to be close to. With 0, the result is the solution of least norm.
    tol, max_iter, max_time, stop, record, callback, progress : optional
        As for ``solve``.

    Returns
    -------
    Result

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Ball(H, 0, 5), hb.HalfSpace(H, [0, 1], -3)])
    >>> hb.nearest(problem, [10, 0]).x.round(5)
    array([ 4., -3.])
    """
    start = element_or_zero(as_problem(problem).space, anchor, "anchor")
    options = checked_options(
        nonnegative(tol, "tol"), max_iter, max_time, stop, record, callback, progress
    )
    return Run(problem, nearest_method, start, options._replace(is_nearest=True)).result()


def iterate(problem: Problem, method: Method, x0: Any = None) -> Iterator[State]:
    """Give the iterates of a method one at a time, for a loop of your own.

    There is no stopping rule. The iterator ends only if the method can go no further, or, with a
    warning, after the last finite iterate.

    Parameters
    ----------
    problem : Problem
    method : Method
    x0 : element, optional
        The start. By default it is 0.

    Returns
    -------
    iterator of State
        The first state is the one after the first update, and has k = 1.

    Examples
    --------
    >>> halving = hb.quasi_nonexpansive(hb.Euclidean(1), lambda x: x / 2, rho=1)
    >>> states = hb.iterate(hb.FixedPoint(halving), hb.algorithms.CQ(), [8])
    >>> next(states), next(states)
    (State(k=1, x=[4.0]), State(k=2, x=[2.0]))
    """
    start = start_of(problem, x0)
    iteration = Iteration(problem, as_method(method), start, 0.0)
    points = map(iteration.form.posed, finite_points(iteration, method.name))
    return (
        State(k, x, previous, problem.residual, iteration.notes, iteration.reported)
        for k, (previous, x) in enumerate(pairwise(points), 1)
    )


def finite_points(iteration: Iteration, name: str) -> Iterator[Element]:
    """The method's points from the start on, for as long as it has finite ones."""
    points, norm = iteration.points(), unchecked(iteration.form.space).norm

    def following() -> Element | None:
        try:
            with np.errstate(all="ignore"):
                if not math.isfinite(norm(x := next(points))):
                    raise NonFiniteError("its norm is not finite")
            return x
        except (NonFiniteError, OverflowError) as error:
            warn(f"iterate {iteration.k} of {name} diverged: {error}", RuntimeWarning)
        except CannotContinue:
            pass
        except UserFunctionError as error:
            iteration.name_in(error)
            raise
        return None

    return takewhile(lambda x: x is not None, (following() for _ in count()))


def start_of(problem: Problem, x0: Any, name: str = "x0") -> Element:
    if isinstance(x0, Method):
        raise TypeError(f"x0 is the method {x0!r}; pass it as method={x0!r}")
    return element_or_zero(as_problem(problem).space, 0 if x0 is None else x0, name)


def checked_options(
    tol: Any, max_iter: Any, max_time: Any, stop: Any, record: Any, callback: Any, progress: Any
) -> Options:
    seconds = math.inf if max_time is None else real_number(max_time, "max_time", infinite=True)
    if seconds < 0:
        raise ValueError(f"max_time must be 0 or more seconds, or None; got {max_time}")
    return Options(
        tol=None if tol is None else nonnegative(tol, "tol"),
        max_iter=None if max_iter is None else whole_number(max_iter, "max_iter", minimum=0),
        max_time=seconds,
        stop=None if stop is None else UserFunction(stop, "stop", lambda value, _: bool(value)),
        record=_recorders(record),
        callback=None if callback is None else UserFunction(callback, "callback"),
        bar_delay=delay_for(progress),
    )


def _recorders(record: Any) -> dict[str, Callable[[State], Any]]:
    if record is None:
        return {}
    if isinstance(record, Mapping) and not set(record) & set(Log.COLUMNS):
        return {name: UserFunction(f, f"record[{name!r}]") for name, f in record.items()}
    names = [record] if isinstance(record, str) else record
    if not isinstance(names, list | tuple) or not all(
        name in ("x", *Log.COLUMNS) for name in names
    ):
        raise ValueError(
            "record must be 'x', or a dict of name → function of the state with names other than "
            f"{', '.join(Log.COLUMNS)}; got {show(record)}"
        )
    return {"x": attrgetter("x")} if "x" in names else {}
