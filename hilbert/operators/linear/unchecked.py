"""The form in which loops use a linear operator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from hilbert._support.arguments import nonnegative
from hilbert._support.caching import cached_property
from hilbert._support.errors import AccuracyWarning, warn
from hilbert._support.functions import UserFunction, UserMap
from hilbert._support.shortcuts import (
    hook,
    is_current,
    library_class,
    shortcut,
    supersedes,
    unchecked,
)
from hilbert.operators.linear import matrix_algebra
from hilbert.operators.linear.norms import operator_norm
from hilbert.spaces.base import Element, Map

_BASIS = ("__call__", "apply_adjoint")
_AGREEMENT = 1e-5  # relative; an operator may compute in float32


class UncheckedOperator:
    """``apply`` and ``apply_adjoint`` trust their argument, never change it, and may return it."""

    def __init__(self, A: Any, has_builtin_parent: bool) -> None:
        self._operator = A
        forward, backward = shortcut(A, "__call__"), shortcut(A, "apply_adjoint")
        self.is_builtin = has_builtin_parent and bool(forward and backward)
        self.apply: Map = forward or UserMap(
            A.__call__, f"the operator {self.name}", unchecked(A.codomain).take
        )
        self.own_adjoint: Map = backward or UserMap(
            A.apply_adjoint, f"the adjoint of {self.name}", unchecked(A.domain).take
        )
        self.apply_adjoint = self.own_adjoint
        if supersedes(A, "adjoint", "apply_adjoint") and callable(A.adjoint):
            self.is_builtin = False
            self.apply_adjoint = UserMap(
                lambda y: A.adjoint(y), f"the adjoint of {self.name}", unchecked(A.domain).take
            )
        self.found_norm: float | None = None  # kept by whoever computes it

    @property
    def name(self) -> str:
        A = self._operator
        return str(library_class(A)._name(A)) if self.is_builtin else type(A).__name__.lstrip("_")

    def computed_norm(self, hints: Sequence[Element] = ()) -> float:
        """‖A‖, whatever an override of ``norm`` says, since that may call on it."""
        if self.found_norm is None:
            self.found_norm = self._closed_form()
        if self.found_norm is None:
            self.found_norm = operator_norm(self._operator, hints)
        return self.found_norm

    def known_norm(self) -> float | None:
        """‖A‖, if that takes no estimate."""
        A = self._operator
        if not shortcut(A, "norm") and callable(A.norm):
            return float(UserFunction(A.norm, f"the norm of {self.name}", nonnegative)())
        if self.found_norm is None:
            self.found_norm = self._closed_form()
        return self.found_norm

    def norm_bounds(self) -> tuple[float, float] | None:
        """Numbers below and above ‖A‖ that cost no product, if it is a stored matrix."""
        A = self._operator
        return library_class(A)._norm_bounds(A) if self.is_builtin else None

    def _closed_form(self) -> float | None:
        A = self._operator
        is_valid = self.is_builtin and is_current(A, "_closed_form_norm", *_BASIS)
        return A._closed_form_norm() if is_valid else None

    @cached_property
    def matrix(self) -> Callable[[], Any]:
        """Gives the dense or sparse matrix that acts on coordinates, or None."""
        found = hook(self._operator, "to_matrix", 0, _BASIS[:1], lambda f: partial(self._asked, f))
        return found or (lambda: None)

    def _asked(self, to_matrix: Callable[[], Any]) -> Any:
        """A user's matrix is asked for and tested each time, since the operator may have changed.

        One that contradicts the operator is left unused: the name may mean something else.
        """
        A, matrix = self._operator, None
        H, K = unchecked(A.domain), unchecked(A.codomain)
        if H.metric is None or K.metric is None:
            return None
        try:
            if (given := UserFunction(to_matrix, "to_matrix")()) is not None:
                matrix = matrix_algebra.checked_matrix(given)
                if matrix.shape != (K.metric.size, H.metric.size):
                    raise ValueError(f"it needs the shape {(K.metric.size, H.metric.size)}")
                noise = np.random.default_rng(0).standard_normal(H.metric.size)
                for v in (noise, H.metric.unwhiten(noise)):
                    miss = np.abs(matrix @ v - K.flatten(self.apply(H.unflatten(v))))
                    # Row by row, since a small row may have a large weight or a tight bound.
                    sizes = abs(matrix) @ np.abs(v)
                    if not (miss <= _AGREEMENT * sizes + 1e-13 * sizes.max()).all():
                        raise ValueError("on coordinates, it does not do what the operator does")
        except (TypeError, ValueError) as error:
            warn(f"to_matrix() of {self.name} is not used: {error}", AccuracyWarning)
            self.matrix, matrix = (lambda: None), None
        return matrix
