"""The ``p`` on which every step and wrapper is written, ours and yours."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hilbert._support.arguments import instance, nonnegative, one_of, positive
from hilbert._support.caching import cached_property
from hilbert._support.shortcuts import unchecked
from hilbert.algorithms.base import CannotContinue, Iterates, Method, as_method
from hilbert.algorithms.guards import Guards
from hilbert.algorithms.parts.sweeps import FLOORS, Parallel, Sweep, Sweeper, Sweeps
from hilbert.algorithms.setting import RunSetting
from hilbert.operators.nonlinear.calculus import IDENTITY, StepOperator, blockwise
from hilbert.problems.counting import remembered
from hilbert.spaces.base import Element, HilbertSpace, Map
from hilbert.spaces.product import Product, ProductElement

if TYPE_CHECKING:
    from hilbert.algorithms.loans import Loans
    from hilbert.algorithms.parts.line_searches import Stage
    from hilbert.algorithms.parts.step_sizes import Gamma


@dataclass
class Dual:
    """A step's dual variable, with its ``weight`` in the norm that the step shrinks."""

    value: Element
    weight: float


@dataclass
class Update:
    """A started method, with its dual variables. Call it with a point for the next iterate."""

    duals: list[Dual] = field(default_factory=list)
    _advance: Any = None
    _searches: list[Any] = field(default_factory=list)  # of the default solvers within it
    _iterates: Any = None

    def __call__(self, x: Element) -> Element:
        return self._advance(x)


class Operators(Guards):
    """The argument ``p`` of a method's generator, which holds the problem's operators and counts
    their use.

    Every problem is shown as x ∈ C with Ax ∈ Q. For a split equality, x has one entry a block,
    A(x, y) = A₁x − A₂y and Q = {0}. Any other name is looked up among the operators that the
    problem shares, and then among its attributes.

    Attributes
    ----------
    problem : Problem
    space : HilbertSpace
        Where the method's iterates lie.
    start : element
    A : LinearOperator
    P_C, P_Q : function
        The projections. A list of constraints is the mean of its operators. A level set is cut at
        the argument, or at another point with ``P_C(u, at=x)``.
    operators, projections : list
        The linear operator and the projection of each block.
    F, J : function
        For 0 ∈ Ax + Bx: the values ``F(x)`` of A, and the resolvent ``J(x, step)`` of B. If B is a
        set, ``P_C`` is its projection.
    resolvents : list
        ``J(x, step)`` for B and then for A, or for each of the problem's sets. It is empty unless
        they say all that the problem asks.
    norm, inner : function
        Those of ``space``, without the checks.

    Examples
    --------
    >>> @hb.method
    ... def mine(p, x):
    ...     while True:
    ...         x = yield (x + p.P_C(x)) / 2
    >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
    >>> next(hb.iterate(problem, mine, 3)).x
    array([2.5])
    """

    def __init__(
        self, run: RunSetting, update: Update, is_averaged: bool, loans: Loans | None = None
    ) -> None:
        self._run, self._form, self._update = run, run.form, update
        self._is_averaged, self._loans = is_averaged, loans
        self.problem, self.space = run.problem, run.form.space
        self.norm, self.inner = unchecked(self.space).norm, unchecked(self.space).inner

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        splitting = self._form.statement.splitting
        if splitting is not None and name == "J":
            return self._resolvent(splitting.J)
        shared = self._form.statement.named.get(name)
        if (shared := splitting.F if splitting and name == "F" else shared) is not None:
            H = self.problem.space
            vars(self)[name] = self._guarded(shared, H, H)
            return vars(self)[name]
        try:
            return getattr(self.problem, name)
        except AttributeError:
            raise AttributeError(f"neither p nor {self.problem!r} has {name!r}") from None

    @cached_property
    def resolvents(self) -> Any:
        from hilbert.problems.resolvents import resolvents_of

        return list(map(self._resolvent, resolvents_of(self._form.statement)))

    def _stated(self, name: str, make: Callable[[], Any]) -> Any:
        """A problem that states no constraints may have its own attribute of this name."""
        is_own = not self._form.statement.has_constraints and hasattr(self.problem, name)
        return getattr(self.problem, name) if is_own else make()

    @cached_property
    def _sweeper(self) -> Sweeper:
        return Sweeper(self._form, self._run.note, self._is_averaged)

    @property
    def start(self) -> Element:
        return 1.0 * self._run.start

    @cached_property
    def A(self) -> Any:
        return self._stated("A", lambda: self._exposed(self._form.A))

    @cached_property
    def operators(self) -> Any:
        return self._stated("operators", lambda: list(map(self._exposed, self._form.operators)))

    @cached_property
    def P_C(self) -> Any:
        if (splitting := self._form.statement.splitting) is not None:
            if not splitting.is_variational:
                raise TypeError("B is no set, so there is no p.P_C; use p.J(x, step)")
            return self._guarded(lambda x: splitting.J(x, 1.0), self.space, self.space)
        return self._stated("P_C", lambda: self._projection(self._joined(self._means), self.space))

    @cached_property
    def P_Q(self) -> Any:
        K = self._form.A.codomain
        return self._stated("P_Q", lambda: self._projection(self._sweeper.mean_on_image(), K))

    @cached_property
    def projections(self) -> Any:
        return list(map(self._projection, self._means, self._form.block_spaces))

    @cached_property
    def _means(self) -> list[StepOperator]:
        return self._sweeper.means_on_blocks()

    def _joined(self, blocks: list[StepOperator]) -> StepOperator:
        is_split = self._form.is_equality and isinstance(self.space, Product)
        return blockwise(self.space, blocks) if is_split else blocks[0]  # type: ignore[arg-type]

    def sweep(self, sweep: Sweeps | None, needs: str = "anything") -> StepOperator:
        """Combine the constraints on x into one operator S.

        Parameters
        ----------
        sweep : sweep, tuple of sweeps or None
            A sweep such as ``Sequential()``. A tuple has one for each block, and None gives the
            identity.
        needs : {"anything", "quasi-nonexpansive", "averaged", "cutter"}
            What your step asks of each operator. One that falls short is relaxed, and the run's
            notes say so.

        Returns
        -------
        operator
            ``S.apply(k, u, x)`` is Sₖu, with any level set cut at x. ``S.displacement(k, x)`` is
            x − Sₖx, and ``S.rho`` is the operator's constant.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     S = p.sweep(hb.algorithms.Sequential())
        ...     x = yield S.apply(1, x, x)
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.])
        """
        if sweep is None:
            return self._exposed_step(IDENTITY, self.space)
        return self._exposed_step(self._joined(self._blocks(sweep, needs)), self.space)

    def block_sweeps(self, sweep: Sweeps, needs: str = "anything") -> list[StepOperator]:
        """Combine the constraints on each block of x into one operator.

        Parameters
        ----------
        sweep : sweep or tuple of sweeps
            A tuple has one sweep for each block.
        needs : {"anything", "quasi-nonexpansive", "averaged", "cutter"}
            What your step asks of each operator. One that falls short is relaxed, and the run's
            notes say so.

        Returns
        -------
        list
            One operator for each block, of the kind that ``sweep`` returns.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     (S,) = p.block_sweeps(hb.algorithms.Parallel())
        ...     x = yield S.apply(1, x, x)
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.])
        """
        return list(map(self._exposed_step, self._blocks(sweep, needs), self._form.block_spaces))

    def _blocks(self, sweep: Sweeps, needs: str) -> list[StepOperator]:
        return self._sweeper.on_blocks(sweep, FLOORS[one_of(needs, FLOORS, "needs")])

    def image_sweep(self, sweep: Sweep = Parallel(), needs: str = "anything") -> StepOperator:
        """Combine the constraints on Ax into one operator T.

        Parameters
        ----------
        sweep : sweep
            A sweep such as ``Parallel()``.
        needs : {"anything", "quasi-nonexpansive", "averaged", "cutter"}
            What your step asks of each operator. One that falls short is relaxed, and the run's
            notes say so.

        Returns
        -------
        operator
            It is of the kind that ``sweep`` returns.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     x = yield x - p.A.adjoint(p.image_sweep().displacement(1, p.A(x))) / 8
        >>> H = hb.Euclidean(1)
        >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.5])
        """
        instance(sweep, Sweep, "image_sweep", "hb.algorithms.Parallel()")
        T = self._sweeper.on_image(sweep, FLOORS[one_of(needs, FLOORS, "needs")])
        return self._exposed_step(T, self._form.A.codomain)

    def step_size(
        self,
        step: Any,
        T: StepOperator | None = None,
        S: StepOperator | None = None,
        *,
        weight: float = 1.0,
        alternating: bool = False,
    ) -> Gamma:
        """Turn a number, a function of k or a step rule into a function that gives the step size.

        A fixed step is checked against its bound.

        Parameters
        ----------
        step : float, function of k, step rule or None
            None stands for 0.9 of the bound.
        T : operator, optional
            The result of ``image_sweep``, whose constant enters the bound.
        S : operator, optional
            The result of ``sweep``. Give it only for a penalty step, which moves along d + g.
        weight : float
            The factor in g = weight·A*r.
        alternating : bool
            Whether the blocks are updated in turn, which changes the bound.

        Returns
        -------
        function
            ``gamma(k, r, g, d=None)``, where r = (I − T)Ax is the misfit, g is its gradient, and
            d = (I − S)x.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     gamma = p.step_size(hb.algorithms.LopezStep(rho=1))
        ...     r = p.A(x) - p.P_Q(p.A(x))
        ...     g = p.A.adjoint(r)
        ...     x = yield x - gamma(1, r, g) * g
        >>> H = hb.Euclidean(1)
        >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.5])
        """
        from hilbert.algorithms.parts.step_sizes import StepSetting, gamma_for

        rho, penalty_rho = 1.0 if T is None else T.rho, math.inf if S is None else S.rho
        weight, state = positive(weight, "weight"), self._run.step_state
        return gamma_for(
            step, StepSetting(self._form, rho, penalty_rho, weight, alternating, state)
        )

    def forward_backward(self, step: Any, *, lipschitz: float = 1, cocoercive: float = 0) -> Stage:
        """Make the forward–backward stage y = J(x − λₖFx), which also reports its step.

        Parameters
        ----------
        step : float, function, step rule or None
            The step λ, or a rule such as ``ArmijoStep()``. None stands for 0.9 of the bound.
        lipschitz, cocoercive : float
            A fixed step is checked against λ < ``lipschitz``/L or λ < ``cocoercive``·β.

        Returns
        -------
        function
            ``stage(k, x)`` gives λₖ and y. With a third argument, ``stage(k, x, origin)`` has
            y = J(origin − λₖFx).

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     step, y = p.forward_backward(0.5)(1, x)
        ...     x = yield y
        >>> problem = hb.VariationalInequality(lambda x: x, hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([1.5])
        """
        from hilbert.algorithms.parts.line_searches import StageSetting, stage_for

        splitting = self._form.statement.splitting
        if splitting is None or splitting.F is None:
            raise TypeError(f"{self.problem!r} has no F; state it with p.include in formulate(p)")
        bounds = nonnegative(lipschitz, "lipschitz"), nonnegative(cocoercive, "cocoercive")
        operators = splitting.F, splitting.J, self.norm, self.inner
        setting = StageSetting(
            *operators, lambda: splitting.constants, *bounds, self._run.step_state
        )
        inner, reported = stage_for(step, setting, self.note), self._run.reported
        lender = self._loans and self._loans.lender(self.space)

        def stage(k: int, x: Element, origin: Element = None) -> tuple[float, Element]:
            if lender:
                x = lender.receive(x, "x")
                origin = None if origin is None else lender.receive(origin, "origin")
            reported["step"], y = inner(k, x, origin)
            return reported["step"], lender.lend(y) if lender else y

        return stage

    def shadow(self, function: Map) -> Map:
        """Have the run show, judge and return ``function(x)`` in the place of each iterate x.

        Wrappers still act on x. Call this during the set-up, before a bare ``x = yield``. It
        returns the function, whose value at the latest iterate is not computed again.

        Parameters
        ----------
        function : function
            It maps an iterate to the point that stands for it.

        Returns
        -------
        function

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     p.shadow(p.P_C)
        ...     x = yield
        ...     x = yield x
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.])
        """
        shadow = self._run.shadow = remembered(self._taken_back(function, is_element=True))
        return self._guarded(shadow, self.space, self.space)

    def also_require(self, gap: Callable[[Element], float]) -> None:
        """Keep the run from being solved at x until ``gap(x)`` is within ``tol`` too.

        It is for a method that aims at one solution among many. Call it during the set-up.

        Parameters
        ----------
        gap : function
            It maps an iterate to a number.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     p.also_require(lambda x: abs(x[0] - 1))
        ...     x = yield
        ...     while True:
        ...         x = yield x - 0.5
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> hb.solve(problem, 3, method=mine).x
        array([1.])
        """
        self._run.gaps.append(self._taken_back(gap, is_element=False))

    def update(self, method: Method, *, averaged: bool = False) -> Update:
        """Start another method, so that a wrapper can apply its update.

        Parameters
        ----------
        method : Method
        averaged : bool
            Whether you will average the update with x. The method may then be a mere reflection.

        Returns
        -------
        function
            It maps a point to the method's next iterate.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     M = p.update(hb.algorithms.Picard())
        ...     x = yield (x + M(x)) / 2
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.5])
        """
        inner = started(as_method(method), self._run, self._is_averaged or averaged)
        self._update.duals += inner.duals
        self._update._searches += inner._searches
        advance = self._guarded(_sender(inner._iterates, method), self.space, self.space)
        return Update(inner.duals, advance, inner._searches)

    def dual(self, start: Any = 0, weight: float = 1.0, name: str = "omega") -> Dual:
        """Make a dual variable, which wrappers such as ``Inertial`` and ``Haugazeau`` take into
        account.

        Make it before the first update. Assign to its ``value``, and do not change that in place.

        Parameters
        ----------
        start : element
            Its first value.
        weight : float
            Its weight in the squared norm that your step shrinks.
        name : str
            What error messages call it.

        Returns
        -------
        object
            It has the attributes ``value`` and ``weight``.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     omega = p.dual(start=0)
        ...     omega.value = x - p.P_C(x)
        ...     x = yield x - omega.value / 2
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.5])
        """
        self._update.duals.append(
            dual := Dual(self.element(start, name), positive(weight, "weight"))
        )
        return dual

    def element(self, data: Any, name: str = "data") -> Element:
        """Convert a point u of the problem's space to an element of ``space``.

        If a split feasibility problem is shown as a split equality, the result is (u, Au).

        Parameters
        ----------
        data : element
        name : str
            What error messages call it.

        Returns
        -------
        element

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     x = yield (x + p.element(0)) / 2
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([1.5])
        """
        return self._form.take(data, name)

    def join(self, parts: Sequence[Element], H: Product | None = None) -> Element:
        """Make an element of a product space from its blocks, without copying them.

        Parameters
        ----------
        parts : list of elements
        H : Product, optional
            By default it is ``space``.

        Returns
        -------
        element

        Examples
        --------
        >>> @hb.method(form="equality")
        ... def mine(p, x):
        ...     x = yield p.join([P(block) for P, block in zip(p.projections, x)])
        >>> H = hb.Euclidean(1)
        >>> problem = hb.SplitEquality([[[1]], [[1]]], [hb.Box(H, 1, 3), hb.Box(H, 0, 2)])
        >>> print(*next(hb.iterate(problem, mine, (5, 5))).x)
        [3.] [2.]
        """
        return ProductElement(instance(H or self.space, Product, "H", "hb.Product(H, K)"), parts)

    def project_on_half_spaces(
        self, x: Element, *half_spaces: tuple[Element, float], H: HilbertSpace | None = None
    ) -> Element | None:
        """Project onto the intersection of one or two half-spaces, in closed form.

        Parameters
        ----------
        x : element
        *half_spaces : pairs
            The pair (a, e) stands for {q : ⟨a, q − x⟩ + e ≤ 0}. The normal a may be 0.
        H : HilbertSpace, optional
            By default it is ``space``.

        Returns
        -------
        element or None
            None means that the half-spaces do not meet.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     x = yield p.project_on_half_spaces(x, (p.element(1), 0.5))
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine, 3)).x
        array([2.5])
        """
        from hilbert.sets.half_spaces import onto_two_half_spaces

        if len(half_spaces) not in (1, 2):
            raise ValueError(f"half_spaces has {len(half_spaces)} entries; give one or two")
        return onto_two_half_spaces(H or self.space, x, half_spaces[0], half_spaces[-1])

    def report(self, **quantities: float) -> None:
        """Show numbers of this update, such as its step size, in the state and the history.

        Parameters
        ----------
        **quantities : float
            Each name becomes a column of the history.

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     p.report(step=0.5)
        ...     x = yield x
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> next(hb.iterate(problem, mine)).reported["step"]
        0.5
        """
        self._run.reported.update(quantities)

    def note(self, text: str) -> None:
        """Tell the user something, in the notes of the result and of each state.

        Parameters
        ----------
        text : str

        Examples
        --------
        >>> @hb.method
        ... def mine(p, x):
        ...     p.note("The step was halved.")
        ...     x = yield x
        >>> problem = hb.FixedPoint(hb.Box(hb.Euclidean(1), 1, 2))
        >>> print(*next(hb.iterate(problem, mine)).notes)
        The step was halved.
        """
        self._run.note(str(text))


def started(method: Method, run: RunSetting, is_averaged: bool = False) -> Update:
    """Set the method up, with a ``p`` and a state of its own."""
    update = Update()
    update._iterates = method._iterates(Operators(run, update, is_averaged), run.start)
    next(update._iterates)
    return update


def ended(method: Method, end: StopIteration) -> CannotContinue:
    return CannotContinue(end.value or f"the generator {method.name} ended")


def _sender(iterates: Iterates, method: Method) -> Map:
    send = iterates.send

    def advance(x: Element) -> Element:
        try:
            return send(x)
        except StopIteration as end:
            raise ended(method, end) from None

    return advance
