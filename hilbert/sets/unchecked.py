"""The form in which loops and the solver use a set. All of it comes from the set's public hooks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.arguments import (
    EPS,
    Array,
    nonnegative,
    real_array,
    real_number,
    real_vector,
    show,
)
from hilbert._support.caching import cached_property
from hilbert._support.deadline import check_deadline
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.functions import UserFunction, UserMap
from hilbert._support.shortcuts import (
    hook,
    is_current,
    library_class,
    library_hooks,
    shortcut,
    supersedes,
    unchecked,
)
from hilbert.operators.linear import matrix_algebra
from hilbert.operators.linear.base import LinearOperator
from hilbert.operators.nonlinear.base import Demicontractive
from hilbert.sets.conditions import Condition, FixedPoints, Projection
from hilbert.sets.hook_tests import require_ball, require_inequalities, require_support
from hilbert.solver.pieces import Curvature, Piece
from hilbert.spaces.base import Element, Map, element_or_zero, metric_of

_HOOKS = ("support_function", "distance_hessian", "to_ball", "to_inequalities")


class Inequalities(NamedTuple):
    """lower ≤ Gv ≤ upper on coordinates, for a matrix or operator G; None is the identity."""

    G: Any
    lower: Array
    upper: Array


class UncheckedSet:
    """``project`` trusts its argument, never changes it, and may return it if it is in the set."""

    def __init__(self, C: Any, has_builtin_parent: bool) -> None:
        direct = shortcut(C, "project")
        self._set, self._space = C, C.space
        self._builtin: Any = C if has_builtin_parent and direct else None
        self._kind = library_class(C)
        self.project: Map = direct or UserMap(
            C.project, f"the projection of {self.name}", unchecked(C.space).take
        )
        known = C if has_builtin_parent else None
        self.accuracy: float = _number(known, "_accuracy", 1e-12)
        self.rounding: float = _number(known, "_rounding", EPS)
        self._inherited_scale: float | None = _number(known, "_scale", None)
        self._tested: set[str] = set()
        self._fixed: dict[str, Any] = {}
        self._library_hooks = library_hooks(C, _HOOKS, "project") if self._builtin else None

    @property
    def name(self) -> str:
        return str(self._kind._name(self._set)) if self._builtin else type(self._set).__name__

    @property
    def scale(self) -> float:
        """The size of the numbers that a projection adds to x, and so of its rounding."""
        if self._inherited_scale is not None:
            return self._inherited_scale
        if (ball := self.ball) is None:
            return 0.0
        return ball_scale(unchecked(self._space).norm(ball[0]), ball[1])

    def scale_near(self, x: Element) -> float:
        return float(self._kind._scale_near(self._set, x)) if self._builtin else self.scale

    def tolerance(self, x: Element) -> float:
        """The distance from x to the set that rounding can explain."""
        with np.errstate(over="ignore", under="ignore"):
            size: float = unchecked(self._space).norm(x)
            return self.accuracy * (size + self.scale_near(x))

    def _claim(self, name: str, ask: Callable[[], Any], require: Callable[..., None]) -> Any:
        """What a hook says. A user's is asked each time, since the set's attributes may change.

        It is tested once, and left unused if it is malformed or contradicts the projection.
        """
        if name in self._fixed:
            return self._fixed[name]
        if self._library_hooks is not None:
            self._fixed[name] = ask() if name in self._library_hooks else None
            return self._fixed[name]
        is_offered = is_current(self._set, name, "project")
        if not is_offered or shortcut(self._set, name):
            self._fixed[name] = ask() if is_offered else None
            return self._fixed[name]
        try:
            claim = ask()
            if claim is not None and name not in self._tested:
                with np.errstate(all="ignore"):
                    require(self._space, self._project_in_time, claim)
                self._tested.add(name)
        except ValueError as error:
            warn(f"{name} of {self.name} is not used: {error}", AccuracyWarning)
            self._fixed[name] = claim = None
        return claim

    def _project_in_time(self, x: Element) -> Element:
        check_deadline()
        return self.project(x)

    @property
    def is_fixed(self) -> bool:
        """Whether what has been learnt of the set so far stays true."""
        return not self._tested & {"to_ball", "to_inequalities"}

    def _hook(self, name: str, arguments: int, convert: Callable[[Any, str], Any]) -> Any:
        if (ours := self._library_hooks) is not None:
            return ours[name](self._set) if name in ours and self._set._offers(name) else None
        if self._builtin and (direct := shortcut(self._set, name)):
            is_offered = is_current(self._set, name, "project") and self._kind._offers(
                self._set, name
            )
            return direct if is_offered else None

        def guard(method: Callable[..., Any]) -> Callable[..., Any]:
            call = UserFunction(method, f"{name} of {self.name}", convert)
            return lambda *points: call(*(1.0 * point for point in points))

        return hook(self._set, name, arguments, ("project",), guard)

    @cached_property
    def support(self) -> Callable[[Element], float] | None:
        ask = partial(self._hook, "support_function", 1, _supremum)
        return self._claim("support_function", ask, require_support)  # type: ignore[no-any-return]

    @cached_property
    def hessian(self) -> Callable[[Element, Element], Curvature] | None:
        return self._hook("distance_hessian", 2, self._as_hessian)  # type: ignore[no-any-return]

    @property
    def ball(self) -> tuple[Element, float] | None:
        return self._claim("to_ball", self._asked_ball, require_ball)  # type: ignore[no-any-return]

    @property
    def inequalities(self) -> Inequalities | None:
        return self._claim("to_inequalities", self._asked_rows, require_inequalities)  # type: ignore[no-any-return]

    def _asked_ball(self) -> Any:
        found = self._hook("to_ball", 0, self._as_ball)
        return found and found()

    def _asked_rows(self) -> Inequalities | None:
        found = self._hook("to_inequalities", 0, self._as_inequalities)
        rows = found() if found and unchecked(self._space).metric else None
        return Inequalities(*rows) if rows else None

    def _as_hessian(self, value: Any, name: str) -> Curvature:
        diagonal, axis = _entries(value, name, "c", "u")
        diagonal = real_number(diagonal, name) if np.ndim(diagonal) == 0 else diagonal
        if not isinstance(diagonal, float):
            size = metric_of(self._space, f"an array in {name}", "return one number").size
            diagonal = _one_a_row(diagonal, size, name)
        return diagonal, None if axis is None else unchecked(self._space).take(axis, name)

    def _as_ball(self, value: Any, name: str) -> tuple[Element, float] | None:
        if value is None:
            return None
        center, radius = _entries(value, name, "center", "radius")
        return element_or_zero(self._space, center, name), nonnegative(radius, name)

    def _as_inequalities(self, value: Any, name: str) -> tuple[Any, Array, Array] | None:
        if value is None:
            return None
        G, lower, upper = _entries(value, name, "G", "lower", "upper")
        rows = size = metric_of(self._space, name, "return None").size
        if isinstance(G, LinearOperator):
            rows = metric_of(G.codomain, name, "map into hb.Euclidean(m)").size
        elif G is not None:
            rows, columns = (G := matrix_algebra.checked_matrix(G)).shape
            if columns != size:
                raise ValueError(f"G in {name} has {columns} columns; give it {size}")
        lower = _one_a_row(-np.inf if lower is None else lower, rows, f"lower in {name}")
        return G, lower, _one_a_row(np.inf if upper is None else upper, rows, f"upper in {name}")

    def condition(self) -> Condition:
        """What solvers use: the projection, unless that needs an inner solve."""
        if supersedes(self._set, "projection", "project"):
            T = self._set.projection
            if isinstance(T, Demicontractive):
                return T if isinstance(T, Condition) else FixedPoints(T)
        parts: Condition | None = self._builtin and self._kind._condition(self._set)
        return parts or Projection(self._set)

    def substitutes(self) -> list[str]:
        """In words, what ``condition`` puts in the place of the projection."""
        return list(dict.fromkeys(self._kind._substitutes(self._set))) if self._builtin else []

    def piece(self, label: str) -> Piece:
        """The set for the solver."""
        rows, metric = self.inequalities, unchecked(self._space).metric
        hessian, ball = self.hessian, self.ball
        box = rows if rows and rows.G is None else None
        is_separable = bool(box and metric and metric.root is None)
        if box:
            has_faces = bool(np.count_nonzero(box.lower < box.upper))
        else:  # a ball's curvature changes smoothly, and a slab has just the one direction
            has_faces = bool(hessian and not ball and not (rows and self.is_slab))
        piece = Piece(
            label,
            self._space,
            self.project,
            is_separable=is_separable,
            has_faces=has_faces,
            slack=partial(self._slack, box) if box and is_separable else None,
            support=self.support,
            curvature=hessian,
            ball=ball,
            inequalities=rows,
            scale=self.scale,
            rounding=self.rounding,
            is_plain_box=is_separable and self._library_hooks is not None,
        )
        return self._kind._refined(self._set, piece) if self._builtin else piece

    @property
    def is_slab(self) -> bool:
        rows = self.inequalities
        return bool(rows and isinstance(rows.G, np.ndarray) and len(rows.G) == 1)

    def _slack(self, box: Inequalities, y: Element) -> Array:
        """A box's distances to its nearer bounds."""
        v, (_, lower, upper) = unchecked(self._space).flatten(y), box
        return np.asarray(np.minimum(v - lower, upper - v))


def _number(C: Any, name: str, default: Any) -> Any:
    value = getattr(C, name, None)
    return value if isinstance(value, (float, int)) else default


def ball_scale(center: float, radius: float) -> float:
    """For the centre's norm. A larger radius counts only at points that are as large as it is."""
    return center + min(radius, center)


def _supremum(value: Any, name: str) -> float:
    return real_number(value, name, infinite=True)


def _entries(value: Any, name: str, *expected: str) -> tuple[Any, ...]:
    if not isinstance(value, tuple | list) or len(value) != len(expected):
        raise TypeError(f"{name} is {show(value)}; return ({', '.join(expected)})")
    return tuple(value)


def _one_a_row(data: Any, rows: int, name: str) -> Array:
    numbers = real_vector(real_array(data, name).ravel(), name, infinite=True)
    if len(numbers) not in (1, rows):
        raise ValueError(f"{name} has {len(numbers)} entries; give one number, or {rows}")
    return np.array(np.broadcast_to(numbers, rows))
