"""One constraint argument: a set, an operator, or a list of either."""

from __future__ import annotations

from operator import is_
from typing import Any

from hilbert._support.arguments import filled_list, show
from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import unchecked
from hilbert.operators.nonlinear.base import Demicontractive, as_nonlinear
from hilbert.sets.base import ConvexSet
from hilbert.sets.conditions import Condition, FixedPoints
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import as_space, require_same


class Constraints:
    """The ``given`` sets and operators, their ``entries`` for a solver, and all ``together``."""

    def __init__(self, given: Any, name: str) -> None:
        self.name, self.is_list = name, isinstance(given, list | tuple)
        self.given = filled_list(given, name, "sets or operators") if self.is_list else [given]
        self.entries = [_condition(entry, self.label(i)) for i, entry in enumerate(self.given)]
        self.space = self.entries[0].space
        for i, entry in enumerate(self.entries):
            if entry.space is not self.space:
                sentence = f"{name}[0] lies in {{}}, but {self.label(i)} in {{}}"
                require_same(self.space, entry.space, sentence)
        self.together = self.entries[0]
        self.runs: list[tuple[range, Condition]] = [(range(1), self.together)]  # packed entries
        if len(self.entries) > 1:
            from hilbert.sets.families import Members

            members = Members(self.entries)
            self.together, self.runs = members, members.runs
        # A packed family has read its members' hooks, and a user's may answer otherwise next time.
        sets = (C for C in self.given if isinstance(C, ConvexSet))
        self._is_fixed = len(self.given) == 1 or all(unchecked(C).is_fixed for C in sets)

    def stands_for(self, given: Any) -> bool:
        if not self._is_fixed:
            return False
        if not isinstance(given, list | tuple):
            return not self.is_list and given is self.given[0]
        return self.is_list and len(given) == len(self.given) and all(map(is_, given, self.given))

    def label(self, index: int) -> str:
        return f"{self.name}[{index}]" if self.is_list else self.name

    def pieces(self) -> list[Piece]:
        return self.together.pieces(self.name if len(self.entries) > 1 else self.label(0))

    @cached_property
    def substitutions(self) -> list[str]:
        """A sentence for each kind of set whose entry is not its projection."""
        labels: dict[str, list[str]] = {}
        for i, C in enumerate(self.given):
            if isinstance(C, ConvexSet) and (parts := unchecked(C).substitutes()):
                labels.setdefault(" and ".join(parts), []).append(self.label(i))
        return [
            f"in place of the projection onto {first}{f' and {len(rest)} more' * bool(rest)}, "
            f"{parts} were used (pass {first}.projection for the projection itself)"
            for parts, (first, *rest) in labels.items()
        ]


def _condition(entry: Any, name: str) -> Condition:
    if isinstance(entry, ConvexSet):
        as_space(getattr(entry, "space", None), f"the attribute space of {name}")
        return unchecked(entry).condition()
    if isinstance(entry, Condition):
        return entry
    if isinstance(entry, Demicontractive):
        return FixedPoints(as_nonlinear(entry, name))
    raise TypeError(
        f"{name} must be a set, an operator, or a flat list of them, got {show(entry)}; wrap a "
        "function in hb.quasi_nonexpansive(H, f) or hb.CustomSet(H, project)"
    )
