"""The methods that ``solve`` and ``nearest`` choose for themselves."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from hilbert._support.arguments import whole_number
from hilbert.algorithms.base import Iterates, Method, without_constraints
from hilbert.algorithms.operators import Operators
from hilbert.problems.base import Problem
from hilbert.problems.forms import Form
from hilbert.problems.formulation import Statement
from hilbert.solver import iterates
from hilbert.solver.choice import any_solution, nearest_solution
from hilbert.solver.feasibility import minimise_penalty
from hilbert.solver.iterates import Progress, Settings
from hilbert.solver.pieces import Piece, is_smooth
from hilbert.spaces.base import Element, HilbertSpace

Solver: TypeAlias = Callable[[HilbertSpace, Sequence[Piece], Element, Settings], iterates.Iterates]


class Search:
    """One run of a solver. ``progress`` is its latest iterate, with what it knows of that.

    ``method`` names the one that made it, where the solver chooses among several.
    """

    def __init__(self, form: Form, solver: Solver, tol: float) -> None:
        self.progress: Progress | None = None
        self.method: str | None = None
        self._settings = Settings(tol, announce=partial(setattr, self, "method"))
        self.space, self.pieces, self._solver = form.space, form.pieces(), solver

    def steps(self) -> Iterates:
        x = yield None
        while True:
            if self.progress is None or x is not self.progress.x:  # a wrapper may have moved x
                steps = self._solver(self.space, self.pieces, x, self._settings)
            try:
                self.progress = next(steps)
            except StopIteration as end:
                self.progress = Progress(None, 0.0, False, end.value)
                return "no further progress is possible in float64"
            x = yield self.progress.x


@dataclass(frozen=True, repr=False)
class _DefaultSolver(Method):
    """Runs a part of ``solver``, which carries its images along and may find evidence."""

    memory: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number(self.memory, "memory", minimum=2)

    @abstractmethod
    def _solver(
        self, space: HilbertSpace, conditions: Sequence[Piece], x: Element, settings: Settings
    ) -> iterates.Iterates: ...

    def _objection(self, problem: Statement) -> str | None:
        return without_constraints(problem)

    def _needs_equality(self) -> bool:
        return False

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        search = Search(p._form, self._solver, p._run.tol)
        p._update._searches.append(search)
        for listed in p._form.statement.lists:
            for text in listed.constraints.substitutions:
                p.note(text)
        return search.steps()


def _has_projections_only(problem: Statement) -> bool:
    for listed in problem.lists:
        C = listed.constraints
        if not (C.together.is_projection or is_smooth(C.pieces())):
            return False
    return True


@dataclass(frozen=True, repr=False)
class QuasiNewton(_DefaultSolver):
    """L-BFGS, in the space's own inner product, on the sum of squared distances.

        F(x) = ½ Σ wⱼ dist²(Lⱼx, Sⱼ),   x ← x − t·H∇F(x)

    Each Lⱼ is I, A or the difference of two blocks, and wⱼ ≈ 1/‖Lⱼ‖². With ``factorise``, as in
    ``solve``, explicit matrices are rescaled, and H starts from F's own Hessian whenever that is
    worth its cost. Conditions: every constraint is a set with a projection. F tends to its minimum
    in any Hilbert space; ``memory`` is the number of steps that H remembers.

    Parameters
    ----------
    memory : int
        The number of earlier steps that are remembered.
    factorise : bool
        Whether explicit matrices may be rescaled and factorised.

    Examples
    --------
    >>> H = hb.Euclidean(1)
    >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
    >>> method = hb.algorithms.QuasiNewton()
    >>> print(hb.solve(problem, 5, method=method).status)
    solved

    References
    ----------
    Liu and Nocedal (1989), On the limited memory BFGS method for large scale optimization, Math.
    Program. 45, 503–528.

    Censor, Elfving, Kopf and Bortfeld (2005), The multiple-sets split feasibility problem and its
    applications for inverse problems, Inverse Problems 21, 2071–2084.
    """

    factorise: bool = False

    def _objection(self, problem: Statement) -> str | None:
        if _has_projections_only(problem):
            return super()._objection(problem)
        return "it needs projections, and a constraint is an operator or level set; use Cuts()"

    def _solver(
        self, space: HilbertSpace, conditions: Sequence[Piece], x: Element, settings: Settings
    ) -> iterates.Iterates:
        settings = Settings(settings.tol, int(self.memory), self.factorise)
        return minimise_penalty(space, conditions, x, settings)


@dataclass(frozen=True, repr=False)
class Cuts(_DefaultSolver):
    """Project onto the latest ``memory`` half-spaces that are known to hold every solution.

        Hⱼ = {q : ⟨y − Ty, y − Lq⟩ ≥ ½(1 + ρ)‖y − Ty‖²}, for y = Lx,   x ← P(H₁ ∩ H₂ ∩ …)x

    Conditions: each T has its ρ > −1, and I − T is demiclosed at 0. Every step is Fejér monotone,
    and at least as long as the projection onto the deepest cut. With ``rescale``, as in ``solve``,
    that holds in a norm that weighs each block of a split equality by about ‖Aᵢ‖.

    Parameters
    ----------
    memory : int
        The number of half-spaces that are kept.
    rescale : bool
        Whether the blocks of a split equality are weighed by the norms of their operators.

    Examples
    --------
    >>> disk = hb.LevelSet(hb.Euclidean(2), lambda x: x @ x - 1, lambda x: 2 * x)
    >>> hb.solve(hb.FixedPoint(disk), [3, 4], method=hb.algorithms.Cuts()).x.round(4)
    array([0.6, 0.8])

    References
    ----------
    Bauschke and Combettes (2001), A weak-to-strong convergence principle for Fejér-monotone methods
    in Hilbert spaces, Math. Oper. Res. 26, 248–264.
    """

    rescale: bool = False

    def _solver(
        self, space: HilbertSpace, conditions: Sequence[Piece], x: Element, settings: Settings
    ) -> iterates.Iterates:
        settings = Settings(settings.tol, int(self.memory), factorise=False, rescale=self.rescale)
        from hilbert.solver.cuts.fejer import project_on_cuts

        return project_on_cuts(space, conditions, x, settings)


@dataclass(frozen=True, repr=False)
class _Chosen(_DefaultSolver):
    """What the rule in ``solver.choice`` picks. ``title`` stands until it has picked."""

    title: str = ""
    is_nearest: bool = False

    @property
    def name(self) -> str:
        return self.title

    def _solver(
        self, space: HilbertSpace, conditions: Sequence[Piece], x: Element, settings: Settings
    ) -> iterates.Iterates:
        solver = nearest_solution if self.is_nearest else any_solution
        return solver(space, conditions, x, settings)


_FOR_PROJECTIONS, _FOR_OPERATORS = _Chosen(title="QuasiNewton"), _Chosen(title="Cuts")


def _require_constraints(problem: Problem, statement: Statement, caller: str) -> None:
    if without_constraints(statement):
        raise ValueError(
            f"{caller} needs a problem that is stated by constraints, and {problem!r} is not; "
            "pass method=... to hb.solve, or state the constraints in its formulate(p)"
        )


def default_method(problem: Problem, statement: Statement) -> Method:
    if statement.splitting is not None:
        from hilbert.algorithms.monotone_default import FOR_MONOTONE

        return FOR_MONOTONE
    _require_constraints(problem, statement, "solve with no method")
    return _FOR_PROJECTIONS if _has_projections_only(statement) else _FOR_OPERATORS


def nearest_method(problem: Problem, statement: Statement) -> Method:
    _require_constraints(problem, statement, "nearest")
    title = "DualQuasiNewton" if _has_projections_only(statement) else "AnchoredCuts"
    return _Chosen(title=title, is_nearest=True)
