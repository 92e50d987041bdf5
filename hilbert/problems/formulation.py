"""What a problem says of itself: its constraints, its operators and its one residual."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hilbert._support.arguments import filled_list, show, whole_number
from hilbert._support.functions import UserMap
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator
from hilbert.operators.linear.coupling import Coupling
from hilbert.operators.linear.matrix import as_operator
from hilbert.operators.nonlinear.base import Demicontractive, as_nonlinear
from hilbert.problems.constraints import Constraints
from hilbert.problems.counting import (
    CONSTRAINT,
    FORWARD,
    CountedList,
    Measure,
    counted_operator,
    largest,
    remembered,
)
from hilbert.sets.base import ConvexSet
from hilbert.spaces.base import Element, HilbertSpace, Map, require_same
from hilbert.spaces.product import Product

if TYPE_CHECKING:
    from hilbert.problems.splitting import Splitting


class Output(NamedTuple):
    """The constraint that Ax meets Q."""

    A: LinearOperator
    Q: CountedList


class Statement:
    """A problem's parts, counted in ``counts``, for one run or one residual."""

    def __init__(self, space: HilbertSpace, start: Element = None) -> None:
        self.space, self.start, self.counts = space, start, [0, 0, 0]
        self.is_for_run = start is not None  # one residual alone has nothing to count or share
        self.on_x: CountedList | None = None
        self.on_blocks: dict[int, CountedList] = {}
        self.outputs: list[Output] = []
        self.coupling: Coupling | None = None
        self.named: dict[str, Map] = {}
        self.own_residual: Measure | None = None
        self.splitting: Splitting | None = None
        self._loan: tuple[Element, Element] = (None, None)  # a residual's copy of x, and x

    def counted(self, A: LinearOperator, start: Element = None) -> LinearOperator:
        return counted_operator(A, self.counts, start) if self.is_for_run else A

    @property
    def lists(self) -> list[CountedList]:
        own = [] if self.on_x is None else [self.on_x]
        return [*own, *self.on_blocks.values(), *[Q for _, Q in self.outputs]]

    @property
    def has_constraints(self) -> bool:
        return bool(self.on_x is not None or self.outputs or self.on_blocks or self.coupling)

    def lending(self, residual: Measure) -> Measure:
        """A user's residual gets a copy of x, so it may work in place."""

        def measure(x: Element) -> float:
            self._loan = 1.0 * x, x
            return residual(self._loan[0])

        return measure

    def received(self, u: Element) -> Element:
        """x itself for an unchanged copy, so that a shared operator recognises it."""
        copy, x = self._loan
        return x if u is copy and unchecked(self.space).norm(u - x) == 0 else 1.0 * u

    def count_a_fresh_residual(self) -> None:
        coupled = self.coupling.operators if self.coupling else []
        self.counts[FORWARD] += len(self.outputs) + len(coupled)
        self.counts[CONSTRAINT] += sum(map(len, self.lists)) + len(self.named)
        if self.splitting is not None:
            self.splitting.count_a_fresh_residual()

    def residual(self) -> Measure:
        """The problem's own, or else the largest violation of a constraint."""
        if self.own_residual is not None:
            return self.own_residual
        if self.on_x is not None and len(self.outputs) == 1:
            return _split_residual(self.on_x.violation, *self.outputs[0])
        measures = [] if self.on_x is None else [self.on_x.violation]
        measures += [on_block(C.violation, i) for i, C in self.on_blocks.items()]
        measures += [_after(Q.violation, A) for A, Q in self.outputs]
        if self.coupling is not None:
            measures.append(_after(self.coupling.violation, self.coupling))
        return largest(measures)


def _split_residual(on_x: Measure, A: LinearOperator, Q: CountedList) -> Measure:
    """The commonest case in one call, since it is a tenth of a small problem's iteration."""
    apply, on_image = unchecked(A).apply, Q.violation

    def residual(x: Element) -> float:
        first, second = on_x(x), on_image(apply(x))
        return second if second > first or second != second else first

    return residual


def on_block(measure: Measure, index: int) -> Measure:
    return lambda x: measure(x[index])


def _after(measure: Measure, A: LinearOperator) -> Measure:
    apply = unchecked(A).apply
    return lambda x: measure(apply(x))


class Formulation:
    """The argument of ``Problem.formulate``, to which a problem states its parts."""

    def __init__(self, statement: Statement, known: dict[str, Constraints]) -> None:
        self._statement, self._known = statement, known

    def constrain(
        self, constraint: Any, A: Any = None, *, block: int | None = None, name: str | None = None
    ) -> None:
        """Require that x, or Ax, or one block of x meets a constraint.

        Parameters
        ----------
        constraint : set, operator, or list of them
            An operator stands for its fixed points.
        A : linear operator or matrix, optional
            With it, the constraint is on Ax. There may be any number of these.
        block : int, optional
            The constraint is on this factor of a product space. It goes with ``equate``.
        name : str, optional
            What messages and evidence call the constraint; by default C, Q or the block's number.

        Examples
        --------
        >>> class Mine(hb.Problem):
        ...     space = hb.Euclidean(1)
        ...     def formulate(self, p):
        ...         p.constrain(hb.Point(self.space, 6), [[2]])
        >>> hb.solve(Mine()).x.round(5)
        array([3.])
        """
        parts = self._statement
        if block is not None:
            block = self._checked_block(block, A)
            name = name or f"constraints[{block}]"
        name = name or ("C" if A is None else f"Q{len(parts.outputs) or ''}")
        if name not in self._known or not self._known[name].stands_for(constraint):
            self._known[name] = Constraints(constraint, name)
        listed = CountedList(self._known[name], parts.counts, parts.is_for_run)
        H, where = parts.space, listed.constraints.space
        if A is not None:
            if not isinstance(A, LinearOperator):
                A = as_operator(A, "A", H, where)
            elif A.domain is not H or A.codomain is not where:
                require_same(A.domain, H, "A acts on {}, but C lies in {}")
                require_same(A.codomain, where, f"A maps into {{}}, but {name} lies in {{}}")
            parts.outputs.append(Output(parts.counted(A, parts.start), listed))
            return
        if block is not None and isinstance(H, Product):
            H = H.spaces[block]
        require_same(where, H, name + " lies in {}, but the problem's unknown in {}")
        if (parts.on_x if block is None else parts.on_blocks.get(block)) is not None:
            raise ValueError(f"{name} is a second constraint on the same unknown; give one list")
        if block is None:
            parts.on_x = listed
        else:
            parts.on_blocks[block] = listed

    def _checked_block(self, block: Any, A: Any) -> int:
        H, index = self._statement.space, whole_number(block, "block", minimum=0)
        if A is not None or not isinstance(H, Product) or index >= len(H.spaces):
            raise ValueError(f"block={index} needs a Product with that factor, and no A; got {H!r}")
        return index

    def equate(self, operators: Sequence[Any]) -> None:
        """Require that A₁x₁ = A₂x₂ = …, for the blocks of x in a product space.

        Parameters
        ----------
        operators : list of linear operators or matrices
            One for each factor of the space, all into one space.

        Examples
        --------
        >>> class Mine(hb.Problem):
        ...     space = hb.Product(hb.Euclidean(1), hb.Euclidean(1))
        ...     def formulate(self, p):
        ...         p.equate([[[1]], [[2]]])
        >>> Mine().residual((5, 1))
        3.0
        """
        parts = self._statement
        given = filled_list(operators, "operators", "linear operators")
        if not isinstance(parts.space, Product) or len(parts.space.spaces) != len(given):
            raise ValueError(
                f"operators has {len(given)} entries; give one for each factor of {parts.space!r}"
            )
        wrapped = into_one_space(given, parts.space)
        parts.coupling = Coupling(parts.space, [parts.counted(A) for A in wrapped])

    def include(self, A: Any, B: Any = None) -> Callable[[Element], float]:
        """Require that 0 ∈ Ax + Bx, so that the methods for monotone problems run.

        They get the values of A as ``p.F(x)``, and the resolvent of B as ``p.J(x, step)``.

        Parameters
        ----------
        A, B : Monotone, set, proximal map, linear operator or function
            As for ``hb.Inclusion``. With a set for B, it is a variational inequality.

        Returns
        -------
        function
            The residual ‖x − J_B(x − Ax)‖. It is the problem's, unless ``formulate`` returns
            another.

        Examples
        --------
        >>> class Mine(hb.Problem):
        ...     space = hb.Euclidean(1)
        ...     def formulate(self, p):
        ...         p.include(lambda x: x - 5, hb.Box(self.space, 1, 2))
        >>> hb.solve(Mine(), method=hb.algorithms.Extragradient(0.5)).x
        array([2.])
        """
        from hilbert.problems.splitting import Splitting, as_monotone

        parts = self._statement
        if parts.splitting is not None:
            raise ValueError("include was called twice; add the single-valued operators first")
        first = as_monotone(A, "A", parts.space)
        second = None if B is None else as_monotone(B, "B", parts.space)
        parts.splitting = Splitting(first, second, parts.counts)
        parts.own_residual = parts.splitting.residual
        return parts.own_residual

    def share(self, name: str, operator: Any) -> Callable[[Element], Element]:
        """Give methods an operator on the problem's space, as ``p.<name>``.

        Parameters
        ----------
        name : str
        operator : function, nonlinear operator or set
            A set stands for its projection.

        Returns
        -------
        function
            The operator, for use in the residual. It is counted among the constraints'
            applications, and a method's call at the same point is not made again.

        Examples
        --------
        >>> class Mine(hb.Problem):
        ...     space = hb.Euclidean(1)
        ...     def formulate(self, p):
        ...         T = p.share("T", lambda x: x / 2)
        ...         return lambda x: self.space.distance(x, T(x))
        >>> Mine().residual([4])
        2.0
        """
        from hilbert.operators.nonlinear.monotone_base import Monotone
        from hilbert.problems.splitting import as_monotone

        parts = self._statement
        if not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(f"name must be a Python name, such as 'F'; got {show(name)}")
        operator = operator.projection if isinstance(operator, ConvexSet) else operator
        if isinstance(operator, Demicontractive):
            where = as_nonlinear(operator, name).space
            require_same(where, parts.space, name + " acts on {}, but the problem lies in {}")
            apply = unchecked(operator).apply
        elif isinstance(operator, Monotone):
            apply = unchecked(as_monotone(operator, name, parts.space)).values("share")
        else:
            apply = UserMap(operator, name, unchecked(parts.space).take)
        parts.named[name] = shared = remembered(apply, parts.counts, CONSTRAINT)
        return lambda x: 1.0 * shared(parts.received(x))


def into_one_space(operators: Sequence[Any], H: Product) -> tuple[LinearOperator, ...]:
    """An operator on each factor of H; bare matrices take their codomain from the others."""
    common = next((A.codomain for A in operators if isinstance(A, LinearOperator)), None)
    wrapped = []
    for i, (A, factor) in enumerate(zip(operators, H.spaces, strict=True)):
        wrapped.append(as_operator(A, f"operators[{i}]", factor, common))
        common = wrapped[0].codomain
    return tuple(wrapped)
