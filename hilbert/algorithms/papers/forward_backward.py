"""Methods for 0 ∈ Fx + Bx that use the values of F and the resolvent J of B.

For a variational inequality, J is the projection onto C. Each generator uses only public names, so
it can be pasted under ``@hb.method`` and changed. The class after it checks its parameters.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from hilbert.algorithms.base import NO_INCLUSION, Iterates, Method
from hilbert.algorithms.operators import Operators
from hilbert.algorithms.parts.line_searches import as_stage_rule
from hilbert.algorithms.parts.step_sizes import Step
from hilbert.problems.formulation import Statement
from hilbert.spaces.base import Element


@dataclass(frozen=True, repr=False)
class ForwardMethod(Method):
    """A method that begins each update with y = J(x − λFx)."""

    step: Step = None

    def __post_init__(self) -> None:
        super().__post_init__()
        as_stage_rule(self.step)

    def _objection(self, problem: Statement) -> str | None:
        if problem.splitting is None:
            return NO_INCLUSION
        if problem.splitting.F is None:
            return "it needs the values of A or B, and both are set-valued; use DouglasRachford()"
        return None

    def _features(self) -> list[str]:
        return [as_stage_rule(self.step)._kind]

    def _is_in_range(self) -> bool:
        return super()._is_in_range() and as_stage_rule(self.step)._is_in_range()


def forward_backward(p: Operators, x: Element, step: Step = None) -> Iterates:
    stage = p.forward_backward(step, lipschitz=0, cocoercive=2)
    x = yield None
    for k in count(1):
        _, y = stage(k, x)
        x = yield y


@dataclass(frozen=True, repr=False)
class ForwardBackward(ForwardMethod):
    """The forward–backward method: projected or proximal gradient steps.

        x ← J(x − λₖFx)

    Conditions: F is β-cocoercive, as the gradient of a smooth convex function is, and 0 < λ < 2β.
    For an F that is only monotone, such as a rotation, it may diverge.

    Parameters
    ----------
    step : float, function or step rule, optional
        λ. By default it is 0.9 of its bound, or ``AdaptiveStep()`` if F claims no β.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.VariationalInequality(hb.monotone(H, np.eye(2)) - [3, 4], hb.Ball(H, 0, 1))
    >>> hb.solve(problem, method=hb.algorithms.ForwardBackward(step=1)).x
    array([0.6, 0.8])

    References
    ----------
    Lions and Mercier (1979), Splitting algorithms for the sum of two nonlinear operators, SIAM J.
    Numer. Anal. 16, 964–979. Combettes (2004), Solving monotone inclusions via compositions of
    nonexpansive averaged operators, Optimization 53, 475–504.
    """

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return forward_backward(p, x, self.step)


def tseng(p: Operators, x: Element, step: Step = None) -> Iterates:
    F, stage = p.F, p.forward_backward(step)
    x = yield None
    for k in count(1):
        Fx = F(x)
        lam, y = stage(k, x)
        x = yield y - lam * (F(y) - Fx)


@dataclass(frozen=True, repr=False)
class Tseng(ForwardMethod):
    """Tseng's forward–backward–forward method.

        y = J(x − λₖFx),   x ← y − λₖ(Fy − Fx)

    Conditions: F is monotone and L-Lipschitz on the whole space, and 0 < λ < 1/L; or a step rule.

    Parameters
    ----------
    step : float, function or step rule, optional
        λ. By default it is 0.9 of its bound, or ``AdaptiveStep()`` if F claims no L.

    Examples
    --------
    >>> rotation = hb.monotone(hb.Euclidean(2), lambda x: [x[1], -x[0]], lipschitz=1)
    >>> next(hb.iterate(hb.Inclusion(rotation), hb.algorithms.Tseng(0.5), [1, 0])).x
    array([0.75, 0.5 ])

    References
    ----------
    Tseng (2000), A modified forward-backward splitting method for maximal monotone mappings, SIAM
    J. Control Optim. 38, 431–446.
    """

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return tseng(p, x, self.step)


def forward_reflected_backward(p: Operators, x: Element, step: Step = None) -> Iterates:
    F, stage = p.F, p.forward_backward(step, lipschitz=0.5)
    x = yield None
    lam, before = 0.0, F(x)
    for k in count(1):
        Fx = F(x)
        lam, y = stage(k, x, x - lam * (Fx - before))
        before = Fx
        x = yield y


@dataclass(frozen=True, repr=False)
class ForwardReflectedBackward(ForwardMethod):
    """The forward–reflected–backward method, which needs one new value of F in each update.

        x ← J(x − λₖFx − λₖ₋₁(Fx − Fx₋)),   where at first x₋ = x

    Conditions: F is monotone and L-Lipschitz, and 0 < λ < 1/(2L); or a step rule with μ < ½.
    An update may move away from a solution, so ``Haugazeau`` around it may fail.

    Parameters
    ----------
    step : float, function or step rule, optional
        λ. By default it is 0.9 of its bound, or ``AdaptiveStep()`` if F claims no L.

    Examples
    --------
    >>> rotation = hb.monotone(hb.Euclidean(2), lambda x: [x[1], -x[0]], lipschitz=1)
    >>> method = hb.algorithms.ForwardReflectedBackward()
    >>> print(hb.solve(hb.Inclusion(rotation), [1, 0], method=method).status)
    solved

    References
    ----------
    Malitsky and Tam (2020), A forward-backward splitting method for monotone inclusions without
    cocoercivity, SIAM J. Optim. 30, 1451–1472.
    """

    def _is_in_range(self) -> bool:
        return super()._is_in_range() and (getattr(self.step, "mu", None) or 0) < 0.5

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return forward_reflected_backward(p, x, self.step)
