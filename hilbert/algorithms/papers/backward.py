"""Methods that only apply operators as they are given: fixed-point maps, resolvents, projections.

Each generator uses only public names, so it can be pasted under ``@hb.method`` and changed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from hilbert._support.arguments import positive
from hilbert.algorithms.base import NO_INCLUSION, Iterates, Method, without_constraints
from hilbert.algorithms.operators import Operators
from hilbert.algorithms.parts.parameters import POSITIVE, OfK, Range, Varying
from hilbert.algorithms.parts.sweeps import Sequential
from hilbert.problems.formulation import Statement
from hilbert.problems.resolvents import are_sets, resolvents_of
from hilbert.spaces.base import Element


def picard(p: Operators, x: Element) -> Iterates:
    T = p.sweep(Sequential(relax=1))
    x = yield None
    for k in count(1):
        x = yield T.apply(k, x, x)


@dataclass(frozen=True, repr=False)
class Picard(Method):
    """Apply the operator of a fixed-point problem as it is; those of a list in turn.

        x ← Tx

    Conditions: ρ > 0, as for a projection or a contraction. For an operator that is only
    nonexpansive, ``Mann(Picard())`` and ``Halpern(Picard())`` are the textbook iterations.

    Examples
    --------
    >>> turn = hb.nonexpansive(hb.Euclidean(2), lambda x: [x[1], -x[0]])
    >>> next(hb.iterate(hb.FixedPoint(turn), hb.algorithms.Picard(), [1, 2])).x
    array([ 2., -1.])

    References
    ----------
    Opial (1967), Weak convergence of the sequence of successive approximations for nonexpansive
    mappings, Bull. Amer. Math. Soc. 73, 591–597.
    """

    def _objection(self, problem: Statement) -> str | None:
        if problem.splitting is not None:
            return "it needs a FixedPoint problem, such as that of F.forward(step)"
        if problem.outputs or problem.coupling is not None:
            return "it needs a FixedPoint problem, with no linear operator; use CQ()"
        return without_constraints(problem)

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        if (rho := p.sweep(Sequential(relax=1)).rho) < 0:
            p.note(f"T has rho = {rho:g}, so only Mann(Picard(), t) with t < {1 + rho:g} is safe")
        elif rho == 0 and p._run.method is self:
            p.note(f"T has rho = {rho:g}, so its iterates need not converge; try Mann(Picard())")
        return picard(p, x)


def proximal_point(p: Operators, x: Element, step: OfK = lambda k: 1.0) -> Iterates:
    (J,) = p.resolvents
    x = yield None
    for k in count(1):
        x = yield J(x, step(k))


@dataclass(frozen=True, repr=False)
class ProximalPoint(Method):
    """The proximal point method, for a zero of one operator B with a known resolvent.

        x ← (I + λₖB)⁻¹x

    Conditions: B is maximal monotone, and Σλₖ² = ∞.

    Parameters
    ----------
    step : float or function of k
        λ > 0.

    Examples
    --------
    >>> problem = hb.Inclusion(hb.monotone(hb.Euclidean(1), [[3]]))
    >>> next(hb.iterate(problem, hb.algorithms.ProximalPoint(step=1), [8])).x
    array([2.])

    References
    ----------
    Rockafellar (1976), Monotone operators and the proximal point algorithm, SIAM J. Control Optim.
    14, 877–898. Brézis and Lions (1978), Produits infinis de résolvantes, Israel J. Math. 29,
    329–345.
    """

    step: Varying = 1.0
    _ranges: ClassVar = {"step": POSITIVE}

    def _objection(self, problem: Statement) -> str | None:
        if problem.splitting is None:
            return NO_INCLUSION
        if len(problem.splitting.resolvents) != 1:
            return "it needs the resolvent of the whole operator, as in hb.Inclusion(B)"
        return None

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return proximal_point(p, x, self._values("step"))


def douglas_rachford(
    p: Operators, z: Element, step: float = 1.0, relax: OfK = lambda k: 1.0
) -> Iterates:
    J_B, J_A = p.resolvents
    shadow = p.shadow(lambda z: J_B(z, step))
    z = yield None
    for k in count(1):
        x = shadow(z)
        z = yield z + relax(k) * (J_A(2.0 * x - z, step) - x)


@dataclass(frozen=True, repr=False)
class DouglasRachford(Method):
    """The Douglas–Rachford method, for two operators with known resolvents, or for two sets.

        x = J_λB(z),   z ← z + tₖ(J_λA(2x − z) − x)

    The start is the first z, and wrappers act on z. The run shows, judges and returns the shadow x,
    since z does not tend to a solution. Of a list of two sets, the first has the role of B.
    Conditions: A and B are maximal monotone, A + B has a zero, and 0 < t < 2.

    Parameters
    ----------
    step : float
        λ > 0. It is constant, since the limit of z depends on it.
    relax : float or function of k
        t. With t = 2 it is the Peaceman–Rachford method.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.Inclusion(hb.monotone(H, np.eye(2)) - [3, 4], hb.Ball(H, 0, 1))
    >>> hb.solve(problem, method=hb.algorithms.DouglasRachford()).x.round(5)
    array([0.6, 0.8])

    References
    ----------
    Lions and Mercier (1979), Splitting algorithms for the sum of two nonlinear operators, SIAM J.
    Numer. Anal. 16, 964–979. Svaiter (2011), On weak convergence of the Douglas–Rachford method,
    SIAM J. Control Optim. 49, 280–287.
    """

    step: float = 1.0
    relax: Varying = 1.0
    _ranges: ClassVar = {"relax": Range(0, 2, "0 < {0} < 2", must_be_positive=True)}

    def __post_init__(self) -> None:
        positive(self.step, "step")
        super().__post_init__()

    def _objection(self, problem: Statement) -> str | None:
        if len(resolvents_of(problem)) != 2:
            return "it needs two sets, or two operators with resolvents; see hb.monotone"
        return None

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return douglas_rachford(p, x, float(self.step), self._values("relax"))


def dykstra(p: Operators, x: Element) -> Iterates:
    projections, last = p.resolvents, p.start
    corrections = [0.0 * last for _ in projections]
    points: list[Element] = []
    p.also_require(lambda x: max((p.norm(x - y) for y in points), default=math.inf))
    x = yield None
    while True:
        # If a wrapper has moved x, this keeps x + Σ corrections equal to the start.
        corrections[-1] = corrections[-1] + (last - x)
        points[:] = [x]
        for i, P in enumerate(projections):
            shifted = points[-1] + corrections[i]
            points.append(P(shifted, 1.0))
            corrections[i] = shifted - points[-1]
        x = yield (last := points[-1])


@dataclass(frozen=True, repr=False)
class Dykstra(Method):
    """Dykstra's method, for the point of an intersection of sets that is nearest to the start.

        for each set in turn:   y = Pᵢ(x + qᵢ),   qᵢ ← x + qᵢ − y,   x ← y

    One update is a whole cycle, and at first each qᵢ = 0. A feasible x need not be the nearest, so
    a run is solved only when every y of the last cycle is also within ``tol`` of x. Conditions: the
    sets meet. Their own projections are used, even those that need an inner solve.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> sets = [hb.HalfSpace(H, [0, 1], 0), hb.HalfSpace(H, [1, 1], 0)]
    >>> hb.solve(hb.FixedPoint(sets), [2, 1], method=hb.algorithms.Dykstra()).x.round(5)
    array([ 0.5, -0.5])

    References
    ----------
    Boyle and Dykstra (1986), A method for finding projections onto the intersection of convex sets
    in Hilbert spaces, Lecture Notes in Statistics 37, 28–47. Birgin and Raydan (2005), Robust
    stopping criteria for Dykstra's algorithm, SIAM J. Sci. Comput. 26, 1405–1414.
    """

    def _objection(self, problem: Statement) -> str | None:
        if not are_sets(problem):
            return "it needs sets alone, as in hb.FixedPoint([C, D]); try hb.nearest"
        return None

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        return dykstra(p, x)
