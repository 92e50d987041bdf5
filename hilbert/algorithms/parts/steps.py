"""The three steps of which the published methods are made.

On a split feasibility problem the misfit is r = (I − T)Ax, and its gradient is g = A*r. On a split
equality problem r = Ax − By and g = (A*r, −B*r). S is the sweep over the constraints on x.

Each generator uses only public names, so it can be pasted under ``@hb.method`` and changed. The
class after it checks its parameters.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count
from typing import Any, ClassVar

from hilbert._support.arguments import instance, one_of, positive
from hilbert.algorithms.base import Iterates, Method, without_constraints
from hilbert.algorithms.operators import Operators
from hilbert.algorithms.parts.parameters import Range
from hilbert.algorithms.parts.step_sizes import Step, ZhaoHeStep, as_rule
from hilbert.algorithms.parts.sweeps import Parallel, Sequential, Sweep, Sweeps, sweep_list
from hilbert.problems.formulation import Statement
from hilbert.spaces.base import Element


def projected_gradient(
    p: Operators,
    x: Element,
    step: Step = None,
    sweep: Sweeps | None = Sequential(),
    image_sweep: Sweep = Parallel(),
    weight: float = 1.0,
) -> Iterates:
    S, T = p.sweep(sweep, needs="averaged"), p.image_sweep(image_sweep)
    A, adjoint, gamma = p.A, p.A.apply_adjoint, p.step_size(step, T, weight=weight)
    x = yield None
    for k in count(1):
        r = T.displacement(k, A(x))
        g = adjoint(r) if weight == 1 else weight * adjoint(r)
        x = yield S.apply(k, x - gamma(k, r, g) * g, x)


def penalty_gradient(
    p: Operators,
    x: Element,
    step: Step = None,
    sweep: Sweeps = Parallel(),
    image_sweep: Sweep = Parallel(),
    weight: float = 1.0,
    needs: str = "anything",
) -> Iterates:
    S, T = p.sweep(sweep, needs), p.image_sweep(image_sweep, needs)
    A, adjoint, gamma = p.A, p.A.apply_adjoint, p.step_size(step, T, S, weight=weight)
    x = yield None
    for k in count(1):
        d, r = S.displacement(k, x), T.displacement(k, A(x))
        g = adjoint(r) if weight == 1 else weight * adjoint(r)
        x = yield x - gamma(k, r, g, d) * (d + g)


def primal_dual(
    p: Operators,
    x: Element,
    step: Step = ZhaoHeStep(),
    sweep: Sweeps = Parallel(),
    image_sweep: Sweep = Parallel(),
    weight: float = 1.0,
    lam: float = 0.5,
    omega: Any = 0,
) -> Iterates:
    S, T = p.sweep(sweep, needs="cutter"), p.image_sweep(image_sweep)
    A, adjoint, gamma = p.A, p.A.apply_adjoint, p.step_size(step, T, weight=weight)
    dual = p.dual(omega, weight=lam)
    x = yield None
    for k in count(1):
        r = T.displacement(k, A(x))
        g = adjoint(r) if weight == 1 else weight * adjoint(r)
        v = x - gamma(k, r, g) * g
        u = v + (1 - lam) * dual.value
        dual.value = u - S.apply(k, u, x)
        x = yield v - lam * dual.value


def alternating_gradient(
    p: Operators,
    z: Element,
    step: Step = None,
    sweep: Sweeps = Parallel(),
    weight: float = 1.0,
    penalty: bool = False,
    adaptive: bool = False,
) -> Iterates:
    """The x block first; then the y block, with the misfit at the new x."""
    (A, B), (S, T) = p.operators, p.block_sweeps(sweep, needs="cutter")
    gamma = p.step_size(step, S=S if penalty else None, weight=weight, alternating=True)

    def moved(S: Any, k: int, x: Element, t: float, g: Element) -> Element:
        return x - t * (S.displacement(k, x) + g) if penalty else S.apply(k, x - t * g, x)

    z = yield None
    for k in count(1):
        x, y = z
        r = A(x) - B(y)
        g = weight * A.adjoint(r)
        t = gamma(k, r, p.join([g, -weight * B.adjoint(r)]) if adaptive else None)
        x = moved(S, k, x, t, g)
        z = yield p.join([x, moved(T, k, y, t, weight * B.adjoint(B(y) - A(x)))])


def sweep_step(p: Operators, x: Element, sweep: Sweeps = Sequential()) -> Iterates:
    S = p.sweep(sweep, needs="averaged")
    x = yield None
    for k in count(1):
        x = yield S.apply(k, x, x)


@dataclass(frozen=True, repr=False)
class _GradientStep(Method):
    step: Step = None
    sweep: Sweeps = Sequential()
    image_sweep: Sweep = field(default=Parallel(), kw_only=True)
    form: str = field(default="posed", kw_only=True)
    weight: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        as_rule(self.step)
        sweep_list(self.sweep)
        instance(self.image_sweep, Sweep, "image_sweep", "hb.algorithms.Parallel()")
        one_of(self.form, ["posed", "equality", "alternating"], "form")
        positive(self.weight, "weight")

    def _needs_equality(self) -> bool:
        return self.form != "posed"

    def _objection(self, problem: Statement) -> str | None:
        blocks = len(problem.coupling.operators) if problem.coupling else 2
        if self.form == "alternating" and blocks > 2:
            return f"it alternates between two blocks, and the problem has {blocks}"
        return without_constraints(problem)

    def _features(self) -> list[str]:
        is_cyclic = any(S._is_cyclic for S in [*sweep_list(self.sweep), self.image_sweep])
        optional = {self.form: self.form != "posed", f"weight {self.weight:g}": self.weight != 1}
        optional["cyclic"] = is_cyclic
        return [as_rule(self.step)._kind, *(name for name, holds in optional.items() if holds)]

    def _is_in_range(self) -> bool:
        rule = as_rule(self.step)
        is_short = rule._suits_cutters() or self.image_sweep.relax is not None  # that widens it
        return super()._is_in_range() and rule._is_in_range() and is_short

    def _alternating(self, p: Operators, z: Element, *, penalty: bool) -> Iterates:
        if self.image_sweep != Parallel():
            p.note("form='alternating' has no use for image_sweep; give sweep one entry a block")
        adaptive = as_rule(self.step)._kind != "fixed"
        return alternating_gradient(
            p, z, self.step, self.sweep, float(self.weight), penalty, adaptive
        )


@dataclass(frozen=True, repr=False)
class ProjectedGradient(_GradientStep):
    """The projected gradient step, of which most of the named methods are made.

        x ← S(x − γg)

    S is the sweep over the constraints on x, and g is the gradient of the misfit r. For split
    feasibility, r = (I − T)Ax and g = A*r, where T is the sweep over the constraints on Ax. For
    split equality, r = Ax − By and g = (A*r, −B*r).

    Conditions: with projections, 0 < γ < 2/‖A‖², or γₖ is a step rule. For split equality,
    ‖A‖² + ‖B‖² takes the place of ‖A‖².

    Parameters
    ----------
    step : float, function of k or step rule, optional
        The step size γ. By default it is 0.9 of its bound.
    sweep : sweep or tuple of sweeps
        How the constraints on x become S. A tuple has one sweep for each block, and its last also
        serves any further blocks.
    image_sweep : sweep
        The same, for a list of constraints on Ax.
    form : {"posed", "equality", "alternating"}
        ``"posed"`` takes the problem as it is. ``"equality"`` treats split feasibility as split
        equality with B = I. ``"alternating"`` does so too, and updates y from the new x.
    weight : float
        A factor of g. With ½, g is the gradient Aᵢ*(Aᵢxᵢ − ω) of the papers with many blocks.
    project : bool
        If false, S is left out.

    Examples
    --------
    >>> H = hb.Euclidean(1)
    >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
    >>> method = hb.algorithms.ProjectedGradient(step=0.125)
    >>> next(hb.iterate(problem, method, 3)).x
    array([2.5])

    References
    ----------
    Byrne (2002), Iterative oblique projection onto convex sets and the split feasibility problem,
    Inverse Problems 18, 441–453.
    """

    project: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.form == "alternating" and not self.project:
            raise ValueError("project=False needs form='posed' or 'equality', not 'alternating'")

    def _features(self) -> list[str]:
        return super()._features() + ["unprojected"] * (not self.project)

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        if self.form == "alternating":
            return self._alternating(p, x, penalty=False)
        sweep = self.sweep if self.project else None
        return projected_gradient(p, x, self.step, sweep, self.image_sweep, float(self.weight))


@dataclass(frozen=True, repr=False)
class PenaltyGradient(_GradientStep):
    """The penalty gradient step, which moves toward the constraints on x instead of projecting.

        x ← x − γ[(I − S)x + g]

    The operator S and the gradient g are those of ``ProjectedGradient``.

    Conditions: with projections, 0 < γ < 2/(1 + ‖A‖²), or γₖ is ``LiStep`` or ``ZhouStep``.

    Parameters
    ----------
    step : float, function of k or step rule, optional
        The step size γ. By default it is 0.9 of its bound.
    sweep, image_sweep, form, weight : optional
        As for ``ProjectedGradient``.

    Examples
    --------
    >>> H = hb.Euclidean(1)
    >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
    >>> method = hb.algorithms.PenaltyGradient(step=0.125)
    >>> next(hb.iterate(problem, method, 3)).x
    array([2.5])

    References
    ----------
    Wang (2017), A new iterative method for the split common fixed point problem in Hilbert spaces,
    Optimization 66, 407–415.
    """

    sweep: Sweeps = Parallel()

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        if self.form == "alternating":
            return self._alternating(p, x, penalty=True)
        weight, needs = float(self.weight), as_rule(self.step)._needs
        return penalty_gradient(p, x, self.step, self.sweep, self.image_sweep, weight, needs)


@dataclass(frozen=True, repr=False)
class PrimalDual(_GradientStep):
    """The primal–dual step, which carries a dual variable ω along with x.

        v = x − γg,   ω ← (I − S)(v + (1 − λ)ω),   x ← v − λω

    The operator S and the gradient g are those of ``ProjectedGradient``, which is the case λ = 1.

    Conditions: 0 < λ ≤ 1, and γ is in the range of ``ProjectedGradient``.

    Parameters
    ----------
    step : float, function of k or step rule
        The step size γ.
    sweep, image_sweep, form, weight : optional
        As for ``ProjectedGradient``.
    lam : float
        The weight λ.
    omega : element
        The first ω.

    Examples
    --------
    >>> H = hb.Euclidean(1)
    >>> problem = hb.SplitFeasibility([[2]], hb.Box(H, 1, 3), hb.Box(H, 0, 4))  # 1 ≤ x ≤ 2
    >>> method = hb.algorithms.PrimalDual(lam=0.8)
    >>> print(hb.solve(problem, 5, method=method).status)
    solved

    References
    ----------
    Zhao, Wang and Zhao (2022), Accelerated cyclic iterative algorithms for the multiple-set split
    common fixed-point problem of quasi-nonexpansive operators.

    Zhao and Hou (2019), A self-adaptive iterative algorithm for the split common fixed point
    problems, Numer. Algorithms 82, 1047–1063.
    """

    step: Step = ZhaoHeStep()
    sweep: Sweeps = Parallel()
    lam: float = 0.5
    omega: Any = 0
    _ranges: ClassVar = {"lam": Range(0, 1, "0 < {0} <= 1", "]")}

    def __post_init__(self) -> None:
        positive(self.lam, "lam")
        super().__post_init__()
        one_of(self.form, ["posed", "equality"], "form")

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        weight, lam = float(self.weight), self._values("lam")(1)
        return primal_dual(p, x, self.step, self.sweep, self.image_sweep, weight, lam, self.omega)


@dataclass(frozen=True, repr=False)
class SweepStep(Method):
    """A sweep S over the constraints on x alone.

        x ← Sx

    Conditions: it ignores A, so on a split problem it belongs in a ``Chain`` with a step that uses
    A.

    Parameters
    ----------
    sweep : sweep or tuple of sweeps
        How a list of constraints on x becomes one operator, such as ``Parallel()``. A tuple has one
        sweep for each block.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Hyperplane(H, [1, 0]), hb.Hyperplane(H, [0, 1])])
    >>> next(hb.iterate(problem, hb.algorithms.SweepStep(), [2, 4])).x
    array([0., 0.])

    References
    ----------
    Li, Zhou and Wang (2020), Internal perturbation projection algorithm for the extended split
    equality problem and the extended split equality fixed point problem.
    """

    sweep: Sweeps = Sequential()

    def __post_init__(self) -> None:
        sweep_list(self.sweep)

    def _objection(self, problem: Statement) -> str | None:
        return None if problem.has_constraints else without_constraints(problem)

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return sweep_step(p, x, self.sweep)
