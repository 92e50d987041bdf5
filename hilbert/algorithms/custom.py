"""Turn one generator function into a method."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, overload

from hilbert._support.arguments import one_of, show
from hilbert._support.errors import NonFiniteError, UserFunctionError
from hilbert.algorithms.base import CannotContinue, Iterates, Method
from hilbert.algorithms.loans import Loans
from hilbert.algorithms.operators import Operators
from hilbert.spaces.base import Element


@dataclass(frozen=True, repr=False)
class _Custom(Method):
    function: Callable[..., Any]
    form: str
    claims: tuple[str, str]
    names: tuple[str, ...] = ()
    values: tuple[Any, ...] = ()

    def __call__(self, *values: Any, **named: Any) -> _Custom:
        """The same method with other parameters."""
        signature = inspect.signature(self.function)
        try:
            given = list(signature.bind_partial(None, None, *values, **named).arguments.items())[2:]
        except TypeError as error:
            raise TypeError(
                f"{self.name}: {error}; it takes {list(signature.parameters)[2:]}"
            ) from None
        rest = next(
            (p.name for p in signature.parameters.values() if p.kind is p.VAR_KEYWORD), None
        )
        given = [pair for n, v in given for pair in (v.items() if n == rest else [(n, v)])]
        merged = {**dict(zip(self.names, self.values, strict=True)), **dict(given)}
        return replace(self, names=tuple(merged), values=tuple(merged.values()))

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def reference(self) -> str:
        return self.claims[0]

    @property
    def convergence(self) -> str:
        return self.claims[1]

    def __repr__(self) -> str:
        pairs = zip(self.names, self.values, strict=True)
        return f"{self.name}({', '.join(f'{name}={show(value)}' for name, value in pairs)})"

    def _inner_methods(self) -> list[Method]:
        parameters = list(inspect.signature(self.function).parameters.values())[2:]
        given = {each.name: each.default for each in parameters} | self._keywords
        return [value for value in given.values() if isinstance(value, Method)]

    @property
    def _keywords(self) -> dict[str, Any]:
        return dict(zip(self.names, self.values, strict=True))

    def _needs_equality(self) -> bool:
        return self.form == "equality" or super()._needs_equality()

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        loans, label = Loans(), f"the method {self.name}"
        p = Operators(p._run, p._update, p._is_averaged, loans)
        (lend, receive), ledgers = loans.lender(p.space), loans.ledgers
        name, sets_up = f"the value of {label}", _sets_up(self.function)
        x = x if sets_up else (yield None)
        try:
            send = self.function(p, lend(x), **self._keywords).send
            value = send(None)
            if sets_up:
                value = send(lend((yield None)))
            while True:
                try:
                    x = receive(value, name)
                except NonFiniteError:
                    raise
                except (TypeError, ValueError) as error:
                    raise _Unusable(str(error)) from error
                for ledger in ledgers:
                    ledger.clear()
                value = send(lend((yield x)))
        except StopIteration as end:
            return end.value if isinstance(end.value, str) else None
        except CannotContinue:
            raise
        except _Unusable as error:
            raise UserFunctionError(str(error)) from error.__cause__
        except (OverflowError, FloatingPointError, NonFiniteError) as error:
            raise NonFiniteError(f"{label} left the finite numbers: {error}") from error
        except Exception as error:
            raise UserFunctionError(f"{label} raised {type(error).__name__}: {error}") from error


class _Unusable(Exception):
    """The generator yielded something that is no element."""


def _instructions(function: Callable[..., Any]) -> list[dis.Instruction]:
    return [op for op in dis.get_instructions(function) if op.opname != "RESUME"]


@lru_cache(maxsize=256)
def _sets_up(function: Callable[..., Any]) -> bool:
    """Whether the generator's first yield is a bare one. Running it to see would take a step."""
    pairs = pairwise(_instructions(function))
    before = next((op for op, then in pairs if then.opname == "YIELD_VALUE"), None)
    is_delegating = any(op.opname == "SEND" for op in _instructions(function))
    return not is_delegating and before is not None and before.argrepr == "None"


@overload
def method(function: Callable[..., Any], /) -> Any: ...
@overload
def method(
    *, form: str = ..., reference: str = ..., convergence: str = ...
) -> Callable[..., Any]: ...
def method(
    function: Callable[..., Any] | None = None,
    /,
    *,
    form: str = "posed",
    reference: str = "your own method",
    convergence: str = "unproven",
) -> Any:
    """Make a method of a generator ``f(p, x, **parameters)`` that repeats ``x = yield next_x``.

    ``p`` has ``space``, ``A``, ``P_C`` and ``P_Q`` for every kind of problem, and all else that the
    library's own steps and wrappers use. Wrappers work by sending back a moved ``x``. The generator
    gets copies, so it may work in place. It may end its set-up with a bare ``x = yield``, which
    then runs before the first update. It may ``return`` a sentence that says why it cannot go on.

    Parameters
    ----------
    function : generator function
    form : {"posed", "equality"}
        With ``"equality"`` every problem is shown as a split equality, and ``p.operators`` and
        ``p.projections`` have one entry a block.
    reference : str
        Where the method's theorem is published.
    convergence : {"unproven", "weak", "strong"}
        What that theorem says.

    Returns
    -------
    Method
        Call it with keywords to set its parameters.

    Examples
    --------
    >>> @hb.method
    ... def cq(p, x, step=1.0):
    ...     while True:
    ...         y = p.A(x)
    ...         x = yield p.P_C(x - step * p.A.adjoint(y - p.P_Q(y)))
    >>> H = hb.Euclidean(2)
    >>> problem = hb.SplitFeasibility(np.eye(2), hb.Box(H, 0, 1), hb.Ball(H, [2, 1], 1.5))
    >>> print(hb.solve(problem, method=cq(step=0.5)).status)
    solved
    """
    one_of(form, ["posed", "equality"], "form")
    claims = (str(reference), one_of(convergence, ["weak", "strong", "unproven"], "convergence"))

    def decorate(function: Callable[..., Any]) -> _Custom:
        if (
            not inspect.isgeneratorfunction(function)
            or len(inspect.signature(function).parameters) < 2
        ):
            raise TypeError(
                f"{show(function)} must be a generator f(p, x, ...), with x = yield next_x"
            )
        names = [op.opname for op in _instructions(function)]
        if ("YIELD_VALUE", "POP_TOP") in pairwise(names):
            raise TypeError(
                f"{function.__name__} drops the value of a yield, so no wrapper could act on it; "
                "write x = yield next_x"
            )
        return _Custom(function, form, claims)

    return decorate if function is None else decorate(function)
