"""Many constraints as one operator: in sequence, or averaged."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from hilbert._support.arguments import Array, is_sparse
from hilbert._support.caching import cached_property
from hilbert._support.fast import kernels_for
from hilbert._support.memory import fits
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.operators.linear.blocks import Copies
from hilbert.operators.linear.matrix import Matrix
from hilbert.operators.nonlinear.calculus import (
    StepOperator,
    averaged,
    averaged_rho,
    composed,
    composed_rho,
    varying,
)
from hilbert.sets.conditions import Condition, Projection
from hilbert.sets.pointwise import Box
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace, metric_of

_PACKED_FROM = 8  # shorter runs of half-spaces or balls are quicker one by one
_MOST_SEPARATE_BALLS = 20
_SECONDS_A_MEMBER = 2e-6


class Family(Condition):
    """Applies its members in turn; its violation is the largest of theirs."""

    is_plain, has_parts = False, True

    def __init__(self, space: HilbertSpace, rhos: Sequence[float]) -> None:
        super().__init__(space, composed_rho(rhos))
        self.size = len(rhos)
        self._mean_rho = averaged_rho(rhos, [1 / len(rhos)] * len(rhos))
        self._is_averaged = False

    def averaged(self) -> Family:
        mean = copy.copy(self)
        mean.rho, mean._is_averaged = self._mean_rho, True
        return mean

    def apply_at(self, u: Element, x: Element) -> Element:
        return self._mean(u, x) if self._is_averaged else self._sequence(u, x)

    @abstractmethod
    def _sequence(self, u: Element, x: Element) -> Element: ...

    @abstractmethod
    def _mean(self, u: Element, x: Element) -> Element: ...


class Members(Family):
    """Any conditions, one by one."""

    def __init__(self, members: Sequence[Condition]) -> None:
        super().__init__(members[0].space, [member.rho for member in members])
        self._members, self.runs = members, packed(members)
        self._means = [run.averaged() for _, run in self.runs]
        self._shares = [len(indices) / len(members) for indices, _ in self.runs]
        self._mean_rho = averaged_rho([mean.rho for mean in self._means], self._shares)

    @cached_property
    def _combined(self) -> tuple[StepOperator, StepOperator]:
        in_turn = composed([_as_step(run) for _, run in self.runs])
        return in_turn, averaged(self.space, list(map(_as_step, self._means)), self._shares)

    def __getstate__(self) -> dict[str, Any]:
        return {name: kept for name, kept in super().__getstate__().items() if name != "_combined"}

    def _sequence(self, u: Element, x: Element) -> Element:
        return self._combined[0].apply(1, u, x)

    def _mean(self, u: Element, x: Element) -> Element:
        return self._combined[1].apply(1, u, x)

    def violation(self, x: Element) -> float:
        return float(np.max([run.violation(x) for _, run in self.runs]))

    def pieces(self, label: str) -> list[Piece]:
        pieces = []
        for indices, run in self.runs:
            # One by one, balls offer their curvature and their support functions.
            if len(indices) <= (_MOST_SEPARATE_BALLS if isinstance(run, Balls) else 1):
                pieces += [p for i in indices for p in self._members[i].pieces(f"{label}[{i}]")]
                continue
            (piece,) = run.pieces(f"{label}[{indices[0]}:{indices[-1] + 1}]")
            pieces.append(piece._replace(culprits=partial(_named, label + "[{}]", indices[0])))
            if isinstance(run, Balls):  # one that never pulls, so that a proof can lean on it
                i = indices[int(np.argmin(run._radii))]
                pieces += [p._replace(T=_unmoved) for p in self._members[i].pieces(f"{label}[{i}]")]
        return pieces


def _as_step(condition: Condition) -> StepOperator:
    return varying(condition.rho, lambda k, u, x: condition.apply_at(u, x))


def _unmoved(x: Element) -> Element:
    return x


def _named(pattern: str, first: int, normal: Array) -> list[str]:
    sizes = np.abs(normal).reshape(len(normal), -1).max(axis=1)
    return [pattern.format(first + i) for i in np.flatnonzero(sizes > 1e-9 * sizes.max())]


def _largest_entry(displacement: Array) -> float:
    return float(np.abs(displacement).max())


class Slabs(Family):
    """lower ≤ rows·x ≤ upper, for rows of unit norm as functionals on the space."""

    def __init__(self, space: HilbertSpace, rows: Any, lower: Array, upper: Array) -> None:
        metric = metric_of(space, "a family of slabs", "list them one by one")
        super().__init__(space, [1.0])
        self.size, self.rho = len(lower), 1 / len(lower)
        self._lower, self._upper = lower, upper
        self.scale = float(np.max([lower, -upper], initial=0.0))  # the farthest from 0
        self._levels = Matrix(rows, space)
        self._rows = self._directions = unchecked(self._levels).matrix()
        if not is_sparse(self._rows):
            self._rows = np.ascontiguousarray(self._rows)
            self._directions = np.ascontiguousarray(metric.lift(self._rows.T).T)
        elif metric.weights is not None:
            self._directions = matrix_algebra.scaled(self._rows, columns=1 / metric.weights)

    def _excess(self, x: Element) -> Array:
        levels: Array = unchecked(self._levels).apply(x)
        return levels - np.minimum(np.maximum(levels, self._lower), self._upper)

    def violation(self, x: Element) -> float:
        return _largest_entry(self._excess(x))

    def _mean(self, u: Element, x: Element) -> Element:
        return u - unchecked(self._levels).apply_adjoint(self._excess(u) / self.size)

    def _sequence(self, u: Element, x: Element) -> Element:
        v, rows, directions = unchecked(self.space).flatten(u).copy(), self._rows, self._directions
        kernels, bounds = kernels_for(self.size * _SECONDS_A_MEMBER), (self._lower, self._upper)
        if kernels and is_sparse(rows):
            kernels.sweep_sparse_slabs(
                rows.indptr, rows.indices, rows.data, directions.data, *bounds, v
            )
        elif kernels:
            kernels.sweep_dense_slabs(rows, directions, *bounds, v)
        else:
            self._sweep(v)
        return unchecked(self.space).unflatten(v)

    def _sweep(self, v: Array) -> None:
        rows, directions = self._rows, self._directions
        starts = rows.indptr.tolist() if is_sparse(rows) else None
        row_data, direction_data = (rows.data, directions.data) if starts else (rows, directions)
        for i, (low, high) in enumerate(
            zip(self._lower.tolist(), self._upper.tolist(), strict=True)
        ):
            own = slice(starts[i], starts[i + 1]) if starts else i
            columns = rows.indices[own] if starts else slice(None)
            level = row_data[own].dot(v[columns])
            if not low <= level <= high:
                v[columns] -= (level - (low if level < low else high)) * direction_data[own]

    def pieces(self, label: str) -> list[Piece]:
        box = unchecked(Box(self._levels.codomain, self._lower, self._upper)).piece(label)
        culprits = partial(_named, label + " row {}", 0)
        return [box._replace(operator=self._levels, size_of=_largest_entry, culprits=culprits)]


class Balls(Family):
    """Balls whose centres are the rows of one array, in orthonormal coordinates."""

    def __init__(self, space: HilbertSpace, balls: Sequence[tuple[Element, float]]) -> None:
        super().__init__(space, [1.0] * len(balls))
        self._metric = metric_of(space, "a family of balls", "list them one by one")
        self._centers = np.array([self._whitened(center) for center, _ in balls])
        self._radii = np.array([radius for _, radius in balls])

    def _whitened(self, x: Element) -> Array:
        return self._metric.whiten(unchecked(self.space).flatten(x))

    def _element(self, v: Array) -> Element:
        return unchecked(self.space).unflatten(self._metric.unwhiten(v))

    def _displacements(self, points: Array) -> Array:
        offsets = points - self._centers
        distances = _row_norms(offsets)
        shares = np.maximum(distances - self._radii, 0.0) / np.maximum(distances, 1e-300)
        return np.asarray(shares[:, None] * offsets)

    def violation(self, x: Element) -> float:
        return float(np.max(_row_norms(self._whitened(x) - self._centers) - self._radii, initial=0))

    def _mean(self, u: Element, x: Element) -> Element:
        return u - self._element(self._displacements(self._whitened(u)).mean(axis=0))

    def _sequence(self, u: Element, x: Element) -> Element:
        v = self._whitened(u).copy()
        if kernels := kernels_for(self.size * _SECONDS_A_MEMBER):
            kernels.sweep_balls(self._centers, self._radii, v)
            return self._element(v)
        for center, radius in zip(self._centers, self._radii.tolist(), strict=True):
            offset = v - center
            if (distance := offset.dot(offset) ** 0.5) > radius:
                v = center + (radius / distance) * offset
        return self._element(v)

    def pieces(self, label: str) -> list[Piece]:
        copies = Copies(self.space, self.size)
        return [
            Piece(
                label,
                copies.codomain,
                lambda points: points - self._displacements(points),
                copies,
                size_of=lambda displacement: float(_row_norms(displacement).max()),
                scale=2 * float(np.linalg.norm(self._centers)),
                members=(_row_norms, _row_norms(self._centers) + self._radii),
            )
        ]


def _row_norms(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def packed(conditions: Sequence[Condition]) -> list[tuple[range, Condition]]:
    """The same sequence, with each long run of half-spaces or of balls as one family."""
    runs: list[tuple[range, Condition]] = []
    for kind, group in groupby(conditions, _packable):
        members, start = list(group), runs[-1][0].stop if runs else 0
        space = members[0].space
        size = len(members) * metric.size if (metric := unchecked(space).metric) else 0
        if kind is None or len(members) < _PACKED_FROM or not fits(4 * size):
            runs += [(range(i, i + 1), member) for i, member in enumerate(members, start)]
        else:
            sets = [unchecked(member.set) for member in members if isinstance(member, Projection)]
            balls, rows = [C.ball for C in sets], [C.inequalities for C in sets]
            family = Balls(space, balls) if kind is Balls else _slabs_of(space, rows)
            runs.append((range(start, start + len(members)), family))
    return runs


def _packable(condition: Condition) -> type | None:
    if not isinstance(condition, Projection) or unchecked(condition.space).metric is None:
        return None
    C = unchecked(condition.set)
    return Balls if C.ball else Slabs if C.is_slab else None


def _slabs_of(space: HilbertSpace, slabs: Sequence[Any]) -> Slabs:
    rows, lower, upper = map(np.concatenate, zip(*slabs, strict=True))
    return normalised_slabs(space, rows, lower, upper)


def normalised_slabs(
    H: HilbertSpace, rows: Any, lower: Array, upper: Array, name: str = "G"
) -> Slabs:
    """lower ≤ rows·v ≤ upper on coordinates, for rows of any length."""
    metric = unchecked(H).metric
    assert metric is not None
    rows = rows if metric.root is None else matrix_algebra.dense(rows)
    peaks = matrix_algebra.dense(abs(rows).max(axis=1)).ravel()
    if (broken := (peaks == 0) & ((lower > 0) | (upper < 0))).any():
        i = int(np.argmax(broken))
        raise ValueError(
            f"row {i} of {name} is 0, which is outside [{lower[i]:g}, {upper[i]:g}], so the set is "
            "empty; drop the row or change its bounds"
        )
    peaks[peaks == 0] = 1.0
    rows = matrix_algebra.scaled(rows, 1 / peaks)  # so that the squares cannot overflow
    if is_sparse(rows):
        lengths = np.sqrt(matrix_algebra.squared(rows) @ (1 / metric.diagonal()))
    else:
        lengths = np.linalg.norm(metric.whiten(metric.lift(rows.T)), axis=0)
    lengths[lengths == 0] = 1.0
    sizes = peaks * lengths
    with np.errstate(over="ignore"):  # the largest float, as a bound, stands for infinity
        lower, upper = lower / sizes, upper / sizes
    return Slabs(H, matrix_algebra.scaled(rows, 1 / lengths), lower, upper)
