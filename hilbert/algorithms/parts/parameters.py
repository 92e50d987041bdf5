"""Parameters that may vary with k, checked against a theorem's range as they are used."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from hilbert._support.arguments import positive, real_number
from hilbert._support.caching import cached_property
from hilbert._support.errors import ConditionWarning, UserFunctionError, warn
from hilbert._support.functions import UserFunction
from hilbert.spaces.sampling import as_callable

Varying: TypeAlias = "float | Callable[[int], float]"
OfK: TypeAlias = Callable[[int], float]

_SAMPLES = (2, 3, 4, 5, 10, 11, 100, 101, 1000, 1001)


@dataclass(frozen=True)
class Formula:
    """A default that varies with k, and prints as it reads."""

    text: str
    function: OfK

    def __call__(self, k: int) -> float:
        return self.function(k)

    def __repr__(self) -> str:
        return self.text

    def __reduce__(self) -> str:
        return next(name for name, value in globals().items() if value is self)


HARMONIC = Formula("1/(k+1)", lambda k: 1 / (k + 1))
LATE_HARMONIC = Formula("1/(k+50)", lambda k: 1 / (k + 50))
NEARLY_ONE = Formula("99k/(100k+1)", lambda k: 99 * k / (100 * k + 1))
SUMMABLE = Formula("1/k²", lambda k: 1 / k**2)


class Parameter:
    """A number or a function of k, under the name by which the user gave it.

    ``most`` is a bound that a theorem sets, whatever the operators would allow.
    """

    def __init__(
        self, value: Any, name: str, *, is_positive: bool = False, most: float = math.inf
    ) -> None:
        self.name, self.most = name, most
        self.constant: float | None = None
        function = as_callable(value, ["k"], name)
        self.at: OfK
        if isinstance(value, Parameter):
            vars(self).update(vars(value))
        elif function is None:
            constant = self.constant = (positive if is_positive else real_number)(value, name)
            self.at = lambda k: constant
        else:
            self.at = (
                value.function
                if isinstance(value, Formula)
                else UserFunction(function, name, real_number)
            )

    def __call__(self, k: int) -> float:
        return self.at(k)

    def complement(self) -> Parameter:
        """One minus this, as the other weight of a convex combination."""
        rest = 1 - self.constant if self.constant is not None else lambda k: 1 - self(k)
        return Parameter(rest, f"1 - {self.name}", most=1.0)

    @cached_property
    def peak(self) -> float:
        """The largest value, as far as a few samples show."""
        values = [self.at(1)]
        with suppress(UserFunctionError, ArithmeticError, ValueError):  # a table may end early
            for k in _SAMPLES:
                values.append(self.at(k))
        return max(values)

    def checked(self, allowed: Range) -> OfK:
        """The values, with one warning if any leaves the range.

        A varying parameter may start at an end, as 1/k does: one term does not affect a theorem.
        """
        condition, warned = allowed.condition.format(self.name), False
        if self.constant is not None:
            if not allowed.admits(self):
                suffix = " for every k" * allowed.tends_to_zero
                self.warn(f"{self.constant:.6g}{suffix}", condition)
            return self.at
        at, at_first = self.at, allowed._replace(closed="[]")

        def values(k: int) -> float:
            nonlocal warned
            value = at(k)
            if not (warned or (at_first if k == 1 else allowed).holds(value)):
                warned = True
                self.warn(f"{value:.6g} at k = {k}", condition)
            return value

        return values

    def warn(self, value: str, condition: str) -> None:
        message = f"{self.name} = {value} breaks the condition {condition}; the run goes on"
        warn(message + ", but may not converge", ConditionWarning)


class Range(NamedTuple):
    """The values that a theorem allows. ``condition`` says so, with {0} for the name."""

    low: float
    high: float
    condition: str
    closed: str = ""  # may hold [ and ], for the ends that belong to it
    tends_to_zero: bool = False
    must_be_positive: bool = False  # or else it is meaningless, and an error
    is_optional: bool = False

    def holds(self, value: float) -> bool:
        above = value >= self.low if "[" in self.closed else value > self.low
        if "]" in self.closed:
            return above and value <= self.high * (1 + 1e-12)
        return above and value < self.high * (1 - 1e-12)

    def admits(self, parameter: Parameter) -> bool:
        """False only for a constant, since a function is known only value by value."""
        value = parameter.constant
        return value is None or (self.holds(value) and not (self.tends_to_zero and value))


POSITIVE = Range(0, math.inf, "{0} > 0", must_be_positive=True)
OPEN_UNIT = Range(0, 1, "0 < {0} < 1")
VANISHING = Range(0, 1, "0 < {0} < 1, {0} → 0 and Σ {0} = ∞, as for 1/(k + 1)", tends_to_zero=True)
SUMMABLE_RANGE = Range(
    0, math.inf, "{0} >= 0 and Σ {0} < ∞, as for 1/k²", "[", tends_to_zero=True, is_optional=True
)
