"""What a user's step rule ``step(k, state)`` sees."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import Any

from hilbert._support.caching import cached_property
from hilbert.spaces.base import Element


class _Numbered(int):
    """The number k with the attributes of a state, since a function of k may call it ``state``."""

    _state: Any

    def __getattr__(self, name: str) -> Any:
        return int(self) if name == "k" else getattr(self.__dict__.get("_state"), name)


def _with_state(rule: Callable[[Any], float], k: int, state: StepState) -> float:
    numbered = _Numbered(k)
    numbered._state = state
    return rule(numbered)


def as_state_rule(step: Any) -> Callable[[int, StepState], float] | None:
    """A function that needs two arguments, or whose one is named ``state``; otherwise None."""
    if not callable(step) or isinstance(step, type):
        return None
    try:
        parameters = inspect.signature(step).parameters.values()
    except (TypeError, ValueError):
        return None
    needed = [
        each.name
        for each in parameters
        if each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
    ]
    if needed == ["state"]:
        return wraps(step)(partial(_with_state, step))
    return step if len(needed) == 2 else None


class StepState:
    """The run as it stands before an update. Each element is your own copy.

    Attributes
    ----------
    x, previous : element
        The run's latest iterate, and the one before it; at first, both are the start.
    residual : float
        The problem's residual at ``x``.
    reported : dict
        The numbers that the method has reported.
    step : float or None
        The step size of the last update.
    gradient : element
        What the step size multiplies: A*r, or the value of F. A wrapper may have moved the point
        at which it is taken.
    misfit : element or None
        r, in a method for split problems.
    dx, dF : element or None
        u − y and Fu − Fy for the last update's y = J(u − λFu), in a method for monotone problems.
    """

    misfit: Element = None
    dx: Element = None
    dF: Element = None

    def __init__(
        self,
        points: tuple[Element, Element],
        residual: Callable[[Element], float],
        reported: Mapping[str, float],
        step: float | None,
        elements: Mapping[str, Element],
    ) -> None:
        self.x, self.previous = (1.0 * x for x in points)
        self.reported, self.step = dict(reported), step
        self._residual: Callable[[], float] = lambda: residual(points[0])
        vars(self).update({name: None if x is None else 1.0 * x for name, x in elements.items()})

    @cached_property
    def residual(self) -> float:
        return self._residual()
