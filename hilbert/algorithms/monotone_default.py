"""The method that ``solve`` chooses for a variational inequality or an inclusion.

Each y = J(z, λ) comes with b = (z − y)/λ ∈ By, so v = Fy + b lies in Fy + By, and ‖v‖ bounds the
residual at y. Neither depends on λ, so Anderson's memory outlives any change of the step.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from hilbert._support.arguments import EPS
from hilbert._support.deadline import check_deadline
from hilbert._support.errors import NonFiniteError
from hilbert.algorithms.base import NO_INCLUSION, CannotContinue, Iterates, Method
from hilbert.algorithms.operators import Operators
from hilbert.problems.formulation import Statement
from hilbert.solver import tuning
from hilbert.solver.anderson import Anderson
from hilbert.spaces.base import Element


class _Point(NamedTuple):
    y: Element
    Fy: Element
    v: Element
    size: float  # of v; infinite if F failed at y


# It yields each point at which F is evaluated, so that its caller can show the best at any time.
_Steps: TypeAlias = Generator[_Point, None, _Point]


class _Search:
    def __init__(self, p: Operators, x: Element, tol: float) -> None:
        self._p, self._tol, self._memory = p, tol, Anderson(p.space, 2)
        self.best = _Point(x, p.F(x), p.F(x), math.inf)
        # A step far beyond the size of x may land where F is flat, and the way back is long.
        reach, pull = max(p.norm(x), 1.0), p.norm(self.best.Fy)
        self._step = reach / pull if tuning.STEEP_START * reach < pull < math.inf else 1.0
        self._shortest_step, self._is_skew = self._step / tuning.LONGEST_FORWARD_STEP, False

    def points(self) -> Iterator[_Point]:
        yield from self._forward(self.best.y, self.best.Fy)
        while True:
            yield from self._extrapolate()
            yield from self._reflect()

    def _at(self, z: Element) -> _Point:
        p = self._p
        try:
            Fy = p.F(y := p.J(z, self._step))
        except NonFiniteError:
            return self.best._replace(size=math.inf)
        size = p.norm(v := Fy + (1 / self._step) * (z - y))
        if not size < math.inf:
            return self.best._replace(size=math.inf)
        self._memory.add(v, size, (y, Fy))
        point = _Point(y, Fy, v, size)
        # Far enough out, y − v rounds to y, and any point would pass for a solution.
        if size < self.best.size and not self._tol < size < 4 * EPS * p.norm(y):
            self.best = point
        return point

    def _longest_step(self, x: Element, Fx: Element, point: _Point) -> float:
        """‖x − y‖/‖Fx − Fy‖, which is 1/L locally."""
        if point.size == math.inf:
            return 0.0
        p, dx, dF = self._p, x - point.y, Fx - point.Fy
        move, change = p.norm(dx), p.norm(dF)
        if not (move and change):
            return self._step / tuning.SAFE_STEP_SHARE if change else math.inf
        self._is_skew = self._is_skew or p.inner(dx, dF) < tuning.SKEW_COSINE * move * change
        return move / change

    def _adapt_step(self, wanted: float, growth: float) -> None:
        self._step = min(
            max(wanted, tuning.DEEPEST_STEP_CUT * self._step),
            growth * self._step,
            tuning.LONGEST_FORWARD_STEP,
        )
        if not self._step > self._shortest_step:
            raise CannotContinue("no step is short enough, so F is not continuous here")

    def _forward(self, x: Element, Fx: Element) -> _Steps:
        """A forward–backward step; an extragradient one, once F has been seen to turn."""
        step = self._step
        yield (point := self._at(x - step * Fx))
        longest = self._longest_step(x, Fx, point)
        if self._is_skew and step <= longest:
            yield (point := self._at(x - step * point.Fy))
        is_far_too_short = longest > tuning.QUICK_GROWTH**2 * step
        growth = tuning.QUICK_GROWTH if is_far_too_short else tuning.FORWARD_GROWTH
        self._adapt_step(tuning.SAFE_STEP_SHARE * longest, growth)
        return point

    def _extrapolate(self) -> Iterator[_Point]:
        p, current, waited = self._p, self.best, 0
        mark = current.size
        while waited < tuning.ANDERSON_PATIENCE and len(self._memory) and current.size < math.inf:
            x, Fx = self._memory.extrapolated()
            move = x - current.y
            is_promising = (
                p.inner(move, current.v) <= tuning.WRONG_WAY * p.norm(move) * current.size
            )
            point = (yield from self._forward(x, Fx)) if is_promising else None
            if point is not None and point.size > tuning.TOLERATED_RISE * current.size:
                self._memory.clear()
                point = None
            current = point or (yield from self._forward(current.y, current.Fy))
            waited += 1
            if self.best.size < mark / 2:
                mark, waited = self.best.size, 0

    def _reflect(self) -> Iterator[_Point]:
        """Forward–reflected–backward steps from the best point; their mean is tried as well."""
        x, Fx, _, mark = self.best
        origin, mean, mean_F, total, steps, next_look = x, x, Fx, 0.0, 0, float(tuning.MEAN_WAIT)
        while self.best.size >= tuning.SAFEGUARD_GAIN * mark:
            yield (point := self._at(origin - self._step * Fx))
            step, longest = (
                self._step,
                tuning.REFLECTED_STEP_SHARE * self._longest_step(x, Fx, point),
            )
            if step > longest:
                self._adapt_step(tuning.SAFE_STEP_SHARE * longest, tuning.BACKTRACKING)
                continue
            origin, x, Fx = point.y - step * (point.Fy - Fx), point.y, point.Fy
            total, steps = total + step, steps + 1
            mean, mean_F = mean + step / total * (x - mean), mean_F + step / total * (Fx - mean_F)
            self._adapt_step(tuning.SAFE_STEP_SHARE * longest, tuning.REFLECTED_GROWTH)
            if steps >= next_look:
                next_look = tuning.MEAN_SPACING * steps + tuning.MEAN_WAIT
                yield self._at(mean - self._step * mean_F)


def _accelerated_forward(p: Operators, tol: float) -> Iterates:
    search = _Search(p, (yield None), tol)
    shown, improved = search.best, 0
    for values, _ in enumerate(search.points(), 1):
        check_deadline()
        if search.best.size < (1 - tuning.LEAST_IMPROVEMENT) * shown.size:
            shown, improved = search.best, values
        elif values - improved > max(tuning.IDLE_VALUES, tuning.IDLE_FACTOR * improved):
            break
        if (values - improved) % tuning.SHOW_EVERY == 0:
            yield shown.y
        while shown.size == 0:
            yield shown.y
    return "no better point was found, so there may be no solution, or F may not be monotone"


def _accelerated_douglas_rachford(p: Operators, balancings: int) -> Iterates:
    """‖z − Tz‖ never rises in a plain step, so an extrapolation is kept only if it lowers that.

    Here z = x + λb with b ∈ Bx. When progress is slow, λ changes so that both terms move alike.
    """
    (J_B, J_A), memory, step = p.resolvents, Anderson(p.space, 1), 1.0
    shadow = p.shadow(lambda z: J_B(z, step))

    def move_at(z: Element) -> tuple[Element, float]:
        x = shadow(z)
        size = p.norm(move := J_A(2.0 * x - z, step) - x)
        memory.add(move, size, [z + move])
        return move, size

    z = yield None
    x, mark = shadow(z), math.inf
    b = z - x
    while True:
        for _ in range(tuning.BALANCE_EVERY):
            move, size = move_at(z)
            while len(memory) > 1:
                (trial,) = memory.extrapolated()
                trial_move, trial_size = move_at(trial)
                if not trial_size < tuning.EXTRAPOLATION_GAIN * size:
                    break
                move, size, z = trial_move, trial_size, (yield trial)
            z = yield z + move
        x_before, b_before, x = x, b, shadow(z)
        b = (1 / step) * (z - x)
        dx, db = p.norm(x - x_before), step * p.norm(b - b_before)
        if balancings and size > mark / 2 and max(dx, db) > tuning.IMBALANCE * min(dx, db):
            most = tuning.LARGEST_BALANCING
            step *= min(max(math.sqrt(dx / db), 1 / most), most) if db else most
            z, size, balancings = x + step * b, math.inf, balancings - 1
            memory.clear()
        mark = size


@dataclass(frozen=True, repr=False)
class _AndersonSplitting(Method):
    """Anderson acceleration of forward–backward steps whose size follows F; safeguarded.

    While the residual keeps halving, each step starts from Anderson's extrapolation. Otherwise
    forward–reflected–backward steps with a line search run from the best point, until they or
    their mean have cut the residual to 0.3 of it. So the residual tends to 0 if F is monotone and
    Lipschitz, and there is a solution. If neither operator has values, Douglas–Rachford steps are
    accelerated instead, and their size follows the scales of x and of Bx.
    """

    _is_default = True

    @property
    def name(self) -> str:
        return "AndersonSplitting"

    def _objection(self, problem: Statement) -> str | None:
        return NO_INCLUSION if problem.splitting is None else None

    def _iterates(self, p: Operators, x: Element) -> Iterates:
        splitting = p._form.statement.splitting
        if splitting is not None and splitting.F is None:
            return _accelerated_douglas_rachford(
                p, 0 if splitting.are_sets else tuning.MOST_BALANCINGS
            )
        return _accelerated_forward(p, p._run.tol)


FOR_MONOTONE = _AndersonSplitting()
