"""An operator whose applications pass through a run's bookkeeping."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import unchecked, with_shortcut
from hilbert.operators.linear.base import BuiltinOperator, LinearOperator, uncounted
from hilbert.spaces.base import Map, checked


class Proxy(BuiltinOperator):
    """``original``, applied by ``forward`` and ``backward``, which do any checks that are due."""

    def __init__(self, original: LinearOperator, forward: Map, backward: Map) -> None:
        self.domain, self.codomain = original.domain, original.codomain
        self._original, self._forward, self._backward = original, forward, backward

    # As properties, so that a step calls ``forward`` itself and not a method that calls it.
    __call__: Any = with_shortcut(attrgetter("_forward"))(property(attrgetter("_forward")))
    apply_adjoint: Any = with_shortcut(attrgetter("_backward"))(property(attrgetter("_backward")))

    @cached_property
    def adjoint(self) -> LinearOperator:
        return Proxy(uncounted(self).adjoint, self._backward, self._forward)

    @with_shortcut(lambda A: uncounted(A).norm)
    def norm(self) -> float:
        return uncounted(self).norm()

    @checked(None)
    def to_matrix(self) -> Any:
        return unchecked(self._original).matrix()

    def _closed_form_norm(self) -> float | None:
        return unchecked(self._original).known_norm()

    def _norm_bounds(self) -> tuple[float, float] | None:
        return unchecked(self._original).norm_bounds()

    def _uncounted(self) -> LinearOperator:
        return uncounted(self._original)

    def _name(self) -> str:
        return unchecked(self._original).name
