"""The list of named methods."""

from __future__ import annotations

from importlib import import_module

from hilbert.algorithms.base import Method
from hilbert.algorithms.theorems import SPECIAL_THEOREMS, THEOREMS
from hilbert.problems.base import Problem


def catalog(problem: Problem | None = None) -> list[Method]:
    """The named methods, with their default parameters.

    Parameters
    ----------
    problem : Problem, optional
        With it, the list has every named method that accepts this problem. Without it, the list has
        those that run on fixed-point, split feasibility and split equality problems alike.

    Returns
    -------
    list of Method

    Examples
    --------
    >>> problem = hb.Inclusion(hb.Ball(hb.Euclidean(2), 0, 1), hb.Box(hb.Euclidean(2), 0, 1))
    >>> hb.algorithms.catalog(problem)
    [DouglasRachford(), Dykstra()]
    """
    package = import_module("hilbert.algorithms")
    if problem is None:
        return [getattr(package, name)() for name in THEOREMS]
    methods = (getattr(package, name)() for name in [*THEOREMS, *SPECIAL_THEOREMS])
    return [method for method in methods if method.accepts(problem)]
