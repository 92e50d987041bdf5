"""The inequalities that a bound rests on, written out with their multipliers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hilbert._support.caching import cached_property
from hilbert.studies.tables import Tabular
from hilbert.studies.worst_case.certificates import Certificate
from hilbert.studies.worst_case.classes import Unknown
from hilbert.studies.worst_case.formal_run import FormalRun
from hilbert.studies.worst_case.inequalities import Inequality
from hilbert.studies.worst_case.program import Program
from hilbert.studies.worst_case.vectors import FormalVector

_NEGLIGIBLE = 1e-7  # the share of the bound below which an inequality is left out of the table


class Proof(Tabular):
    """Pairs of an inequality and its multiplier, which for a linear operator is a matrix.

    Printing it also shows what is bounded, and defines the points.
    """

    def __init__(self, run: FormalRun, program: Program, certificates: list[Certificate]) -> None:
        self._run, self._program, self._certificates = run, program, certificates

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return (row[1:] for row in self._written[0])

    def __len__(self) -> int:
        return len(self._written[0])

    @cached_property
    def _written(self) -> tuple[list[tuple[int, str, Any]], list[str]]:
        names, program, rows, claims = _Names(self._run), self._program, [], []
        for case, found in enumerate(self._certificates, 1):
            for each, multiplier in zip(program.inequalities, found.multipliers, strict=True):
                if self._size(each, multiplier) > _NEGLIGIBLE * found.value:
                    number = multiplier.item() if each.cone == "nonnegative" else multiplier
                    rows.append((case, names.inequality(each), number))
            goal = " + ".join(
                f"{_factor(weight * w)}‖{names.difference(u[0])}‖²"
                for i, weight in zip(found.goals, found.weights, strict=True)
                for w, u, _ in program.goals[i].terms
            )
            label = f"Case {case}: the" if len(self._certificates) > 1 else "The"
            claims.append(
                f"{label} weighted sum and a sum of squares give {goal or 0} ≤ {found.value:.6g}."
            )
        return rows, claims + names.definitions

    def _size(self, inequality: Inequality, multiplier: Any) -> float:
        at = self._program.coordinates
        sizes = (abs(c * at(u).T @ multiplier @ at(v)).max() for c, u, v in inequality.terms)
        return float(max(sizes, default=0.0))

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        first = int(len(self._certificates) < 2)
        rows = [
            [case, text, "a {}×{} matrix".format(*m.shape) if np.ndim(m) else m][first:]
            for case, text, m in self._written[0]
        ]
        return ["case", "inequality", "multiplier"][first:], rows

    def _notes(self) -> list[str]:
        return self._written[1]


def _factor(value: float) -> str:
    return "" if (text := f"{value:.6g}") == "1" else text + "·"


class _Names:
    """x*, the iterates xk, other arguments uk and results vk, with their ``definitions``."""

    def __init__(self, run: FormalRun) -> None:
        self._symbols = _symbols(run)
        self._named: list[tuple[FormalVector, str]] = []
        # For a basis vector, a named vector in which it is the newest.
        self._leading: dict[int, tuple[FormalVector, str]] = {}
        self._counts: Counter[str] = Counter()
        self.definitions: list[str] = []
        points = [(v, "x*" + _block(i, run)) for i, v in enumerate(run.solution)]
        for k, x in enumerate([run.start, *run.iterates[1:]]):
            points += [(v, f"x{k}{_block(i, run)}") for i, v in enumerate(x)]
        self._points = points
        for v, name in points[: 2 * len(run.solution)]:
            self._add(v, name)
        for call in run.trace.calls:
            symbol, argument = self._symbols[call.operator], self.name(call.argument)
            symbol = f"(I + {_factor(call.step)}{symbol})⁻¹" if call.step else symbol
            name = self._known(call.result) or self._add(call.result, self._fresh(call.result, "v"))
            self.definitions.append(f"{name} = {symbol}{'*' * call.is_adjoint}({argument})")
        for v in run.iterates[-1]:
            self.name(v)

    def _known(self, v: FormalVector) -> str | None:
        return next((name for w, name in self._named if w.is_same(v)), None) if v.terms else "0"

    def _fresh(self, v: FormalVector, letter: str) -> str:
        for w, name in self._points:
            if w.space == v.space and w.is_same(v):
                return name
        self._counts[letter] += 1
        return f"{letter}{self._counts[letter]}"

    def _add(self, v: FormalVector, name: str) -> str:
        self._named.append((v, name))
        if v.terms:
            self._leading.setdefault(max(v.terms), (v, name))
        return name

    def name(self, v: FormalVector) -> str:
        if (known := self._known(v)) is not None:
            return known
        name = self._fresh(v, "u")
        self.definitions.append(f"{name} = {self.expression(v)}")
        return self._add(v, name)

    def difference(self, v: FormalVector) -> str:
        """As ``expression``, but as one named vector less another where it is that."""
        for w, name in self._named:
            if w.terms and w.space == v.space and (first := self._known(v + w)):
                return f"{first} − {name}"
        return self.expression(v)

    def expression(self, v: FormalVector) -> str:
        if (known := self._known(v)) is not None:
            return known
        terms: list[tuple[float, str]] = []
        while v.terms:
            index = max(v.terms)
            w, name = self._leading.get(index) or (FormalVector(v.space, {index: 1.0}), f"w{index}")
            terms.insert(0, (share := v.terms[index] / w.terms[index], name))
            v = v.plus(-share, w)
        terms.sort(key=lambda term: term[0] < 0)
        text = "".join(f" {'−' if c < 0 else '+'} {_factor(abs(c))}{name}" for c, name in terms)
        return text.removeprefix(" +").strip()

    def inequality(self, inequality: Inequality) -> str:
        if not (calls := inequality.calls):
            return inequality.text
        if inequality.cone == "nonnegative":
            x, y, other_x, other_y = (self.name(v) for call in calls for v in (call.x, call.y))
            pairs = [(x, other_x), (y, other_y), (y, x), (x, y)]
            return inequality.text.format(*(f"{first} − {second}" for first, second in pairs))
        sides = ([self.name(c.x) for c in calls if c.is_adjoint == side] for side in (False, True))
        symbol = self._symbols[calls[0].operator] + "*" * calls[0].is_adjoint
        return inequality.text.format(symbol, *(f"({', '.join(side)})" for side in sides if side))


def _block(index: int, run: FormalRun) -> str:
    return f"[{index}]" * (len(run.solution) > 1)


def _symbols(run: FormalRun) -> dict[Unknown, str]:
    """Letters by kind, numbered in the order in which the problem applies its operators."""
    own = [v.space for v in run.solution]
    letters = {
        operator: {"linear": "A", "monotone": "F"}.get(operator.kind, "T")
        if operator.kind != "set"
        else "P_" + "QC"[operator.domain in own]
        for operator in run.trace.operators
    }
    totals, seen = Counter(letters.values()), Counter[str]()
    for operator, letter in letters.items():
        seen[letter] += 1
        letters[operator] += str(seen[letter]) * (totals[letter] > 1)
    return letters
