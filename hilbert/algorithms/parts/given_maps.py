"""Anchors and maps that the user gives for the problem's space, on the method's own."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from hilbert._support.arguments import is_sympy, real_number
from hilbert._support.errors import UserFunctionError
from hilbert._support.functions import UserFunction, UserMap
from hilbert._support.shortcuts import unchecked
from hilbert.algorithms.operators import Operators
from hilbert.algorithms.parts.parameters import Parameter
from hilbert.spaces.arithmetic import SpaceElement
from hilbert.spaces.base import Element, HilbertSpace, Map
from hilbert.spaces.functions.grid_space import FunctionSpace


def anchor_sequence(anchor: Any, p: Operators) -> Callable[[int], Element]:
    """k ↦ the anchor, from None (the start), an element, or a function of k."""
    if _varies(anchor, p):
        return UserFunction(anchor, "anchor", p.element)
    fixed = p.start if anchor is None else p.element(anchor, "anchor")
    return lambda k: fixed


def _varies(anchor: Any, p: Operators) -> bool:
    """In a space of functions a callable is an element, unless it takes k or returns elements."""
    from hilbert.spaces.functions.symbolic import SymbolicL2

    if not callable(anchor) or isinstance(anchor, SpaceElement | np.ufunc) or is_sympy(anchor):
        return False
    try:
        names = list(inspect.signature(anchor).parameters)
    except ValueError:
        return False
    if names[:1] == ["k"]:
        return True
    if not isinstance(p.problem.space, FunctionSpace | SymbolicL2):
        try:
            p.element(anchor, "anchor")
        except (TypeError, ValueError):
            return True
        return False
    try:
        return callable(value := anchor(1)) or np.ndim(value) > 0
    except Exception:
        return False


def self_map(given: Any, name: str, p: Operators, on_image: float) -> Map:
    """A map on ``p.space`` from a number c (x ↦ cx), a function, or one of these a block.

    Where y stands in for Ax, one function serves both blocks, or else y is scaled by ``on_image``.
    The pair (f(x), Af(x)) would not do: it need not contract.
    """
    spaces = p._form.block_spaces
    if callable(given) and p._form.is_lifted:
        second, text = given, "the same function"
        try:
            _one_map(given, name, spaces[1])(p.start[1])
        except (UserFunctionError, TypeError, ValueError):
            second, text = on_image, f"y ↦ {on_image:g}·y"
        p.note(f"on the block y = Ax, {name} is {text}; a pair (f, g) sets both")
        given = (given, second)
    if not isinstance(given, list | tuple):
        return _one_map(given, name, p.problem.space)
    if not (p._form.is_equality and len(given) == len(spaces)):
        raise ValueError(f"{name} has {len(given)} entries; give one map, or one for each block")
    pairs = enumerate(zip(given, spaces, strict=True))
    maps = [_one_map(f, f"{name}[{i}]", H) for i, (f, H) in pairs]
    return lambda x: p.join([f(part) for f, part in zip(maps, x, strict=True)])


def _one_map(given: Any, name: str, H: HilbertSpace) -> Map:
    if callable(given):
        return UserMap(given, name, unchecked(H).take)
    factor = real_number(given, name)
    return lambda x: factor * x


def factors_in(given: Any, name: str) -> list[Parameter]:
    """The maps among ``given`` that are numbers."""
    entries = given if isinstance(given, list | tuple) else [given]
    return [Parameter(entry, name) for entry in entries if not callable(entry)]
