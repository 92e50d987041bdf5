"""Differentiate a SymPy expression branch by branch, and tell when a point is at a kink."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hilbert._support.caching import cached_property

_TIE = 1e-12  # relative to the terms; rounding cannot decide between branches this close
_TIP = 1e-6  # a root of a sum that cancels this far has lost many of its digits
_BITS = 800


@cache
def precise_numbers() -> Any:
    """An mpmath context of our own, so that the user's precision is neither used nor changed."""
    import mpmath

    context = mpmath.mp.clone()
    context.prec = _BITS
    return context


def real_symbol(name: str) -> Any:
    """Not a Dummy, which ``lambdify`` would replace, at the cost that ``substituted`` avoids."""
    import sympy

    return sympy.Symbol(f"_hilbert_{name}", real=True)


def substituted(node: Any, replacements: dict[Any, Any]) -> Any:
    """As ``xreplace``, which would spend seconds comparing the arguments of each Max and Min."""
    import sympy

    if node in replacements or not node.has(sympy.Max, sympy.Min):
        return node.xreplace(replacements)
    arguments = [substituted(argument, replacements) for argument in node.args]
    is_extremum = isinstance(node, sympy.Max | sympy.Min)
    return node.func(*arguments, evaluate=False) if is_extremum else node.func(*arguments)


class _Kink(NamedTuple):
    """A place where ``rivals`` tie. Its selectors are constants that stand for the branch taken."""

    rivals: list[Any]  # several, of which the largest wins; or one, whose sign counts
    selectors: list[Any]
    tolerance: float = _TIE


class Branches:
    """An expression in real ``variables`` and ``parameters``, with partials in the former.

    Floats may be arrays, which are treated entry by entry.
    """

    def __init__(
        self, expression: Any, variables: Sequence[Any], parameters: Sequence[Any] = ()
    ) -> None:
        import sympy

        self._expression, self._variables = expression, set(variables)
        self._symbols = [*variables, *parameters]
        self._kinks: list[_Kink] = []
        self._smoothed: dict[Any, Any] = {}
        smooth = self._smooth(expression)
        self._partials = [smooth.diff(variable) for variable in variables]
        self._selectors = [selector for kink in self._kinks for selector in kink.selectors]
        self._terms = [[list(sympy.Add.make_args(r)) for r in kink.rivals] for kink in self._kinks]
        self.value, self._float_terms, self._float_partials = self._compiled(_in_floats)

    def _compiled(self, translate: Any) -> tuple[Any, Any, Any]:
        return (
            translate(self._symbols, self._expression),
            translate(self._symbols, self._terms),
            translate(self._symbols + self._selectors, self._partials),
        )

    @cached_property
    def _precise(self) -> tuple[Any, Any, Any]:
        return self._compiled(_in_precise_numbers)

    def _smooth(self, node: Any) -> Any:
        if node not in self._smoothed:
            is_constant = not node.args or self._variables.isdisjoint(node.free_symbols)
            self._smoothed[node] = node if is_constant else self._with_selectors(node)
        return self._smoothed[node]

    def _with_selectors(self, node: Any) -> Any:
        import sympy

        if isinstance(node, sympy.Max | sympy.Min):
            picks = [real_symbol(f"s{len(self._kinks)}_{i}") for i in range(len(node.args))]
            rivals = [each if isinstance(node, sympy.Max) else -each for each in node.args]
            self._kinks.append(_Kink(rivals, picks))
            return sympy.Add(*(p * self._smooth(a) for p, a in zip(picks, node.args, strict=True)))
        if isinstance(node, sympy.Piecewise):
            for _, condition in node.args:
                relations = condition.atoms(sympy.core.relational.Relational)
                self._kinks += [_Kink([each.lhs - each.rhs], []) for each in relations]
            return sympy.Piecewise(*((self._smooth(e), condition) for e, condition in node.args))
        if isinstance(node, sympy.Abs) and self._is_shifted_variable(node.args[0]):
            return node  # its sign is exact, and sign 0 = 0 is the mean of its two sides
        if isinstance(node, sympy.Abs | sympy.sign | sympy.Heaviside) and not node.has(sympy.I):
            sign = real_symbol(f"s{len(self._kinks)}")
            self._kinks.append(_Kink([node.args[0]], [sign]))
            if isinstance(node, sympy.Heaviside):
                return sign * (1 + sign) / 2 + node.args[1] * (1 - sign**2)
            return sign * self._smooth(node.args[0]) if isinstance(node, sympy.Abs) else sign
        if node.is_Pow and node.base.free_symbols and not (node.exp.is_integer and node.exp > 0):
            self._kinks.append(_Kink([node.base], [], _TIP))
        return node.func(*map(self._smooth, node.args))

    def _is_shifted_variable(self, argument: Any) -> bool:
        _, part = argument.as_independent(*(argument.free_symbols & self._variables), as_Add=True)
        return bool(argument.is_real) and not self._variables.isdisjoint([part, -part])

    def partials(self, *point: Any) -> tuple[list[Any], Any]:
        """The partial derivatives in floats, and whether a kink is too near to trust them."""
        selectors: list[Any] = []
        is_doubtful: Any = False
        for kink, terms in zip(self._kinks, self._float_terms(*point), strict=True):
            size = sum(abs(term) for rival in terms for term in rival)
            if len(terms) == 1:
                gap = sum(terms[0])
                selectors += [np.sign(gap)] if kink.selectors else []
            else:
                rivals = np.array(np.broadcast_arrays(*map(sum, terms)), dtype=float)
                second, first = np.sort(rivals, axis=0)[-2:]
                gap = first - second
                selectors += list(1.0 * (rivals == first))
            is_doubtful = is_doubtful | (abs(gap) <= kink.tolerance * size)
        return self._float_partials(*point, *selectors), is_doubtful

    def precise_value(self, *point: Any) -> Any:
        return self._precise[0](*point)

    def precise_partials(self, *point: Any) -> list[Any]:
        """The partial derivatives, at a point of precise numbers that lies on no kink."""
        value, all_terms, partials = self._precise
        numbers, selectors = precise_numbers(), []
        if not numbers.isfinite(numbers.mpf(value(*point))):  # a complex value raises too
            raise ValueError("the point is outside the function's domain")
        for kink, terms in zip(self._kinks, all_terms(*point), strict=True):
            rivals = [numbers.re(sum(rival)) for rival in terms]  # complex in an unused branch
            if len(kink.selectors) == 1:
                selectors.append(numbers.sign(rivals[0]))
            elif kink.selectors:
                winner = rivals.index(max(rivals))
                selectors += [numbers.mpf(i == winner) for i in range(len(rivals))]
        return list(partials(*point, *selectors))


def _in_floats(symbols: list[Any], expression: Any) -> Any:
    import sympy

    return sympy.lambdify(symbols, expression, ["scipy", "numpy"], docstring_limit=0)


def _in_precise_numbers(symbols: list[Any], expression: Any) -> Any:
    import sympy
    from sympy.printing.pycode import MpmathPrinter

    numbers = precise_numbers()
    names = {name: getattr(numbers, name) for name in dir(numbers) if not name.startswith("_")}
    printer = MpmathPrinter({"fully_qualified_modules": False, "allow_unknown_functions": True})
    return sympy.lambdify(symbols, expression, [names, "mpmath"], printer, docstring_limit=0)
