"""Sums and products of operators, as trees that are walked without recursion.

A loop such as ``A = B @ A + C`` nests them far deeper than Python's stack allows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from hilbert._support.caching import cached_property
from hilbert._support.deadline import check_deadline
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear import matrix_algebra
from hilbert.spaces.base import Element

SUM, PRODUCT, MULTIPLE, ADJOINT, LEAF = "+", "@", "*", "adjoint", "leaf"
_SAVE, _EXCHANGE = "save", "exchange"
_NAMED_TERMS = 6
_NAMED_LEVELS = 3
_STEPS_BETWEEN_LOOKS = 256  # at the clock


class Expression:
    """``detail`` is the operator of a leaf, a factor, or the two spaces under an adjoint."""

    def __init__(self, kind: str, *operands: Expression, detail: Any = None) -> None:
        self.kind, self.operands, self.detail = kind, operands, detail
        self.depth: int = 1 + max((each.depth for each in operands), default=0)
        self.terms: int = sum(each.terms if each.kind == kind else 1 for each in operands)

    def _nodes(self) -> list[Expression]:
        """Each node once, after its operands. The deeper goes first, so that few results wait."""
        done: dict[Expression, None] = {}
        pending = [self]
        while pending:
            if missing := [each for each in pending[-1].operands if each not in done]:
                pending.append(max(missing, key=lambda each: each.depth))
            else:
                done[pending.pop()] = None
        return list(done)

    def matrix(self) -> Any:
        nodes, matrices = self._nodes(), dict[Expression, Any]()
        uses = Counter(each for node in nodes for each in node.operands)
        for node in nodes:
            check_deadline()
            matrices[node] = node._matrix_from(*(matrices[each] for each in node.operands))
            if matrices[node] is None:
                return None
            for each in node.operands:
                uses[each] -= 1
                if not uses[each]:
                    del matrices[each]
        return matrices[self]

    def _matrix_from(self, *matrices: Any) -> Any:
        if self.kind == LEAF:
            return unchecked(self.detail).matrix()
        if self.kind == MULTIPLE:
            return self.detail * matrices[0]
        if self.kind == ADJOINT:
            return matrix_algebra.adjoint(matrices[0], *(unchecked(H).metric for H in self.detail))
        return (matrix_algebra.add if self.kind == SUM else matrix_algebra.multiply)(*matrices)

    def _table(self) -> list[tuple[str, list[int], Any]]:
        place = {node: i for i, node in enumerate(self._nodes())}
        return [(node.kind, [place[each] for each in node.operands], node.detail) for node in place]

    def with_leaves(self, change: Callable[[Any], Any]) -> Expression:
        rows = self._table()
        return _from_table([(kind, at, change(d) if kind == LEAF else d) for kind, at, d in rows])

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_table, (self._table(),)

    def name(self, levels: int = _NAMED_LEVELS) -> str:
        if self.kind == LEAF:
            return str(unchecked(self.detail).name)
        if self.kind in (MULTIPLE, ADJOINT):
            prefix = "adjoint of" if self.kind == ADJOINT else f"{self.detail:g} *"
            return f"{prefix} {self.operands[0].name(levels)}"
        if levels == 0:
            return "(...)"
        names = [term.name(levels - 1) for term in islice(self._flattened(), _NAMED_TERMS)]
        if self.terms > len(names):
            names.append(f"{self.terms - len(names)} more")
        text = f" {self.kind} ".join(names)
        return f"({text})" if self.kind == SUM else text

    def _flattened(self) -> Iterator[Expression]:
        pending = [self]
        while pending:
            if (node := pending.pop()).kind == self.kind:
                pending += reversed(node.operands)
            else:
                yield node


def _from_table(rows: list[tuple[str, list[int], Any]]) -> Expression:
    nodes: list[Expression] = []
    for kind, places, detail in rows:
        nodes.append(Expression(kind, *(nodes[i] for i in places), detail=detail))
    return nodes[-1]


class Evaluation:
    """Applies an expression, or its adjoint, as a flat list of steps with a stack of elements."""

    def __init__(self, expression: Expression, is_adjoint: bool) -> None:
        self._root = expression, is_adjoint

    def apply(self, x: Element) -> Element:
        saved = []
        for action, detail in self._steps:
            if action is LEAF:
                x = detail(x)
            elif action is MULTIPLE:
                x = detail * x
            elif action is _SAVE:
                saved.append(x)
            elif action is _EXCHANGE:
                x, saved[-1] = saved[-1], x
            else:
                x = saved.pop() + x
        return x

    @cached_property
    def _steps(self) -> list[tuple[str, Any]]:
        steps: list[tuple[str, Any]] = []
        pending: list[tuple[Any, Any]] = [self._root]  # steps, and expressions yet to become steps
        while pending:
            if len(steps) % _STEPS_BETWEEN_LOOKS == _STEPS_BETWEEN_LOOKS - 1:
                steps.append((LEAF, _in_time))
            if isinstance(pending[-1][0], Expression):
                pending += reversed(_expanded(*pending.pop()))
            else:
                steps.append(pending.pop())
        return steps


def _expanded(node: Expression, is_adjoint: bool) -> list[tuple[Any, Any]]:
    if node.kind == LEAF:
        A = unchecked(node.detail)
        return [(LEAF, A.apply_adjoint if is_adjoint else A.apply)]
    parts = [(each, is_adjoint != (node.kind == ADJOINT)) for each in node.operands]
    if node.kind == SUM:
        return [(_SAVE, None), parts[0], (_EXCHANGE, None), parts[1], (SUM, None)]
    if node.kind == MULTIPLE:
        return [parts[0], (MULTIPLE, node.detail)]
    return parts if is_adjoint else parts[::-1]


def _in_time(x: Element) -> Element:
    check_deadline()
    return x
