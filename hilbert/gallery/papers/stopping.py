"""Run a method until a paper's own stopping rule is met."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import hilbert as hb
from hilbert.algorithms import Method


class Stop(NamedTuple):
    updates: int
    residual: float
    x: Any
    errors: list[float]


def run_until(
    problem: Any, method: Method, start: Any, error: Callable[[Any], float], below: float, most: int
) -> Stop:
    """Unlike ``solve``, this leaves the true residual to the end, which saves most of the time."""
    errors = []
    for state in islice(hb.iterate(problem, method, start), most):
        errors.append(error(state.x))
        if errors[-1] < below:
            break
    return Stop(state.k, state.residual, state.x, errors)
