"""Let a user's method work in place, and still share each application with the stopping test.

The run knows an element by its identity, so it must never see one change. The user is lent a copy.
If that comes back unchanged, the run goes on with the original. This is on the hot path of small
problems, so it is written as closures that call as little as they can.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hilbert._support.shortcuts import shortcut, unchecked
from hilbert.operators.nonlinear.calculus import Apply
from hilbert.spaces.arithmetic import SpaceElement
from hilbert.spaces.base import Element, HilbertSpace, Map
from hilbert.spaces.functions.function import Function
from hilbert.spaces.product import Product, ProductElement

# By the id of the user's element: that element, which keeps the id taken, and the run's own.
_Ledger: TypeAlias = dict[int, tuple[Element, Element]]

_MOST_LOANS = 256  # in one space; a long inner loop must not hoard its elements


class Lender(NamedTuple):
    """For one space: ``lend(x)`` copies for the user, and ``receive(data, name)`` takes back."""

    lend: Map
    receive: Callable[[Any, str], Element]


class Loans:
    def __init__(self) -> None:
        self._known: list[tuple[HilbertSpace, Lender]] = []
        # They may be cleared: a forgotten element is still received, and only shares no work.
        self.ledgers: list[_Ledger] = []

    def lender(self, H: HilbertSpace) -> Lender:
        for space, lender in self._known:
            if space is H or space == H:
                return lender
        ledger: _Ledger = {}
        self.ledgers.append(ledger)
        if isinstance(H, Product) and shortcut(H, "inner"):
            lender = _of_product(H, ledger, list(map(self.lender, H.spaces)))
        else:
            kind = {np.ndarray: _of_arrays, Function: _of_functions}.get(type(H.zero()), _of_any)
            lender = kind(H, ledger)
        self._known.append((H, lender))
        return lender

    def guarded(self, function: Map, H: HilbertSpace, K: HilbertSpace, name: str = "x") -> Map:
        """A function from H to K that trusts its argument, as one that the user may call."""
        receive, lend = self.lender(H).receive, self.lender(K).lend
        return lambda x: lend(function(receive(x, name)))

    def checked(self, function: Map, H: HilbertSpace, name: str) -> Map:
        """As ``guarded``, for a function that keeps nothing and makes its value anew."""
        receive, zero = self.lender(H).receive, H.zero()
        if type(zero) is np.ndarray:
            array, shape, dtype = np.ndarray, zero.shape, zero.dtype
            return lambda x: function(
                x
                if type(x) is array and x.shape == shape and x.dtype is dtype
                else receive(x, name)
            )
        if type(zero) is Function:
            return lambda x: function(
                x if type(x) is Function and x.space is H else receive(x, name)
            )
        return lambda x: function(receive(x, name))

    def guarded_projection(self, apply: Apply, H: HilbertSpace) -> Callable[..., Element]:
        lend, receive = self.lender(H)

        def project(x: Any, at: Any = None) -> Element:
            x = receive(x, "x")
            return lend(apply(1, x, x if at is None else receive(at, "at")))

        return project


def _of_arrays(H: HilbertSpace, ledger: _Ledger) -> Lender:
    take, find, array = unchecked(H).take, ledger.get, np.ndarray
    shape, dtype = attrgetter("shape", "dtype")(H.zero())

    def lend(x: Element) -> Element:
        lent = x.copy()
        ledger[id(lent)] = lent, x
        return lent

    def receive(data: Any, name: str) -> Element:
        loan = find(id(data))
        if loan is not None and data.tobytes() == loan[1].tobytes():
            return loan[1]
        if not (type(data) is array and data.shape == shape and data.dtype == dtype):
            return take(data, name)
        if len(ledger) > _MOST_LOANS:
            ledger.clear()
        kept = data.copy()
        ledger[id(data)] = data, kept
        return kept

    return Lender(lend, receive)


def _of_functions(H: HilbertSpace, ledger: _Ledger) -> Lender:
    take, find, dtype, new = unchecked(H).take, ledger.get, H.zero().values.dtype, object.__new__

    def lend(x: Element) -> Element:
        lent = new(Function)
        lent.space, lent.values = H, x.values.copy()
        ledger[id(lent)] = lent, x
        return lent

    def receive(data: Any, name: str) -> Element:
        loan = find(id(data))
        if loan is not None and data.values.tobytes() == loan[1].values.tobytes():
            return loan[1]
        is_element = type(data) is Function and (data.space is H or data.space == H)
        if not (is_element and data.values.dtype == dtype):
            return take(data, name)
        if len(ledger) > _MOST_LOANS:
            ledger.clear()
        kept = new(Function)
        kept.space, kept.values = H, data.values.copy()
        ledger[id(data)] = data, kept
        return kept

    return Lender(lend, receive)


def _of_any(H: HilbertSpace, ledger: _Ledger) -> Lender:
    space, kind = unchecked(H), type(H.zero())

    def lend(x: Element) -> Element:
        lent = 1.0 * x
        ledger[id(lent)] = lent, x
        return lent

    def receive(data: Any, name: str) -> Element:
        loan = ledger.get(id(data))
        if loan is not None and space.norm(data - loan[1]) == 0:
            return loan[1]
        if type(data) is not kind or (isinstance(data, SpaceElement) and data.space != H):
            return space.take(data, name)
        if len(ledger) > _MOST_LOANS:
            ledger.clear()
        ledger[id(data)] = data, (kept := 1.0 * data)
        return kept

    return Lender(lend, receive)


def _of_product(H: Product, ledger: _Ledger, factors: list[Lender]) -> Lender:
    take = unchecked(H).take

    def lend(x: Element) -> Element:
        lent = ProductElement(H, [each.lend(part) for each, part in zip(factors, x, strict=True)])
        ledger[id(lent)] = lent, x
        return lent

    def receive(data: Any, name: str) -> Element:
        if not (isinstance(data, ProductElement | tuple | list) and len(data) == len(factors)):
            return take(data, name)
        try:
            parts = [each.receive(part, name) for each, part in zip(factors, data, strict=True)]
        except (TypeError, ValueError):
            return take(data, name)  # whose error says which entry is at fault
        loan = ledger.get(id(data))
        if loan is None or any(new is not old for new, old in zip(parts, loan[1], strict=True)):
            if len(ledger) > _MOST_LOANS:
                ledger.clear()
            loan = ledger[id(data)] = data, ProductElement(H, parts)
        return loan[1]

    return Lender(lend, receive)
