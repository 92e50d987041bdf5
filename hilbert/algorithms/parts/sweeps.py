"""Sweeps: ways to turn a list of constraints into one operator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from hilbert._support.arguments import convex_weights, filled_list, show, whole_number
from hilbert._support.errors import ConditionWarning, warn
from hilbert._support.functions import UserFunction
from hilbert.algorithms.parts.base import Part
from hilbert.algorithms.parts.parameters import OfK, Parameter, Range, Varying
from hilbert.operators.nonlinear.calculus import (
    IDENTITY,
    StepOperator,
    Weights,
    averaged,
    blockwise,
    composed,
    relaxed,
)
from hilbert.problems.counting import CountedList
from hilbert.problems.forms import Form
from hilbert.sets.conditions import Condition
from hilbert.spaces.base import HilbertSpace
from hilbert.spaces.product import Product

# The least ρ that a step needs of its operators.
ANY, QUASI, STRICT, CUTTER = -math.inf, 0.0, 1e-12, 1.0
FLOORS = {"anything": ANY, "quasi-nonexpansive": QUASI, "averaged": STRICT, "cutter": CUTTER}

_ROUNDING = 1e-9

Note: TypeAlias = Callable[[str], None]


@dataclass(frozen=True, repr=False)
class Sweep(Part, ABC):
    """``relax`` is a number or function of k, λ: each operator T is replaced by I + λ(T − I).

    With ``relax=None`` operators are used as given, except that one whose ρ is too small for the
    method's theorem is relaxed to a cutter, and the run's notes say so. ``relax=1`` is always
    literal.
    """

    relax: Varying | None = field(default=None, kw_only=True)
    _is_cyclic: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.relax is not None:
            Parameter(self.relax, "relax", is_positive=True)

    def _over(
        self, constraints: CountedList, floor: float, longest: int, note: Note
    ) -> StepOperator:
        members = _Members(self.relax, constraints, note, floor)
        swept = self._combine(members, longest)
        if floor == CUTTER and swept.rho < 1 - _ROUNDING <= members.least_rho:
            warn(
                f"{self!r} gives {constraints.constraints.name} the constant rho = "
                f"{swept.rho:.3g}, which breaks the condition rho >= 1; Parallel() and Cyclic() "
                "keep it",
                ConditionWarning,
            )
        return swept

    @abstractmethod
    def _combine(self, members: _Members, longest: int) -> StepOperator: ...


class _Members:
    """The operators of one list, relaxed as the sweep asks."""

    def __init__(self, relax: Any, constraints: CountedList, note: Note, floor: float) -> None:
        self._relax = None if relax is None else Parameter(relax, "relax")
        self._list, self._note, self._floor = constraints, note, floor
        self.name, self.count = constraints.constraints.name, len(constraints)
        self.space: HilbertSpace = constraints.constraints.space
        self.least_rho = math.inf

    def to_be_chained(self) -> None:
        """A product keeps just the common fixed points only if its factors have ρ > 0."""
        self._floor = max(self._floor, STRICT)

    def each(self, *, mean: bool = False) -> list[StepOperator]:
        return [self._prepared(*entry, mean) for entry in self._list.entries]

    def packed(self, *, mean: bool) -> list[tuple[int, StepOperator]]:
        """The same, with runs of half-spaces or balls vectorised; each with its length."""
        is_packable = mean or (self._relax is None and self._floor != CUTTER)
        runs = self._list.constraints.runs if is_packable else self._list.entries
        return [(len(places), self._prepared(places, run, mean)) for places, run in runs]

    def _prepared(self, places: range, condition: Condition, mean: bool) -> StepOperator:
        member = self._relaxed(places, condition, mean)
        self.least_rho = min(self.least_rho, member.rho)
        return member

    def _relaxed(self, places: range, condition: Condition, mean: bool) -> StepOperator:
        # A step that needs cutters gets a family's mean, since its sequence is none.
        mean = mean or self._floor == CUTTER
        T = self._list.of(condition.averaged() if mean else condition).operator
        label, relax = self._list.constraints.label(places[0]), self._relax
        if relax is None and T.rho < self._floor:
            relax = Parameter((1 + T.rho) / 2, "relax")
            self._note(
                f"{label} (rho = {T.rho:g}) was relaxed by {relax(1):g}; relax=1 prevents that"
            )
        if relax is None:
            return T
        lam = _checked(relax, T.rho, label, self._floor)
        return T if relax.constant == 1 else relaxed(T, lam, relax.peak)


def _checked(relax: Parameter, rho: float, label: str, floor: float) -> OfK:
    """The values of λ, which should leave an operator with this ρ above the floor."""
    most, sign, need = {
        ANY: (math.inf, "<=", "a step"),
        QUASI: (1 + rho, "<=", "rho >= 0"),
        STRICT: (1 + rho, "<", "rho > 0"),
        CUTTER: ((1 + rho) / 2, "<=", "rho >= 1"),
    }[floor]
    if relax.most < most:
        return relax.checked(Range(0, relax.most, f"0 < {{0}} <= {relax.most:g}", "]"))
    condition = f"0 < {{0}} {sign} {most:g}, which gives {label} {need}"
    return relax.checked(Range(0, most, condition, "]" if sign == "<=" else ""))


def _weights(given: Any, count: int, name: str) -> Weights:
    if callable(given):
        return UserFunction(given, name, lambda value, role: convex_weights(value, count, role))
    return convex_weights(given, count, name)


def checked_weights(weights: Any, name: str = "weights") -> Any:
    if weights is not None and not callable(weights):
        convex_weights(weights, len(filled_list(weights, name, "positive numbers")), name)
    return weights


@dataclass(frozen=True, repr=False)
class Sequential(Sweep):
    """The sweep Tₙ ⋯ T₂T₁, which applies every constraint in turn in each update.

    Parameters
    ----------
    relax : float or function of k, optional
        With it, each operator T is replaced by I + λ(T − I), for λ = ``relax``. Without it, an
        operator whose ρ is too small for the method's theorem is relaxed to a cutter, and the run's
        notes say so. Pass 1 to use every operator as it is.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Hyperplane(H, [1, 0]), hb.Hyperplane(H, [0, 1])])
    >>> method = hb.algorithms.CQ(sweep=hb.algorithms.Sequential(relax=0.5))
    >>> next(hb.iterate(problem, method, [2, 4])).x
    array([1., 2.])
    """

    def _combine(self, members: _Members, longest: int) -> StepOperator:
        if members.count > 1:
            members.to_be_chained()
        return composed([member for _, member in members.packed(mean=False)])


@dataclass(frozen=True, repr=False)
class Parallel(Sweep):
    """The sweep Σ wᵢTᵢ, which applies every constraint to the same point and averages the results.

    Parameters
    ----------
    weights : list of float or function of k, optional
        The positive weights wᵢ, which are scaled to sum to 1. By default they are equal.
    pad : bool
        Whether to fill the list up with identities, to the length of the problem's longest list.
    relax : float or function of k, optional
        With it, each operator T is replaced by I + λ(T − I), for λ = ``relax``. Without it, an
        operator whose ρ is too small for the method's theorem is relaxed to a cutter, and the run's
        notes say so. Pass 1 to use every operator as it is.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Hyperplane(H, [1, 0]), hb.Hyperplane(H, [0, 1])])
    >>> method = hb.algorithms.CQ(sweep=hb.algorithms.Parallel([3, 1]))
    >>> next(hb.iterate(problem, method, [2, 4])).x
    array([0.5, 3. ])
    """

    weights: Any = None
    pad: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_weights(self.weights)

    def _combine(self, members: _Members, longest: int) -> StepOperator:
        padding = [IDENTITY] * (longest - members.count) * self.pad
        if self.weights is None:
            sizes, operators = zip(*members.packed(mean=True), strict=True)
            given = [*sizes, *[1] * len(padding)]
        else:
            operators, given = tuple(members.each(mean=True)), self.weights
        weights = _weights(given, len(operators) + len(padding), f"weights for {members.name}")
        return averaged(members.space, [*operators, *padding], weights)


@dataclass(frozen=True, repr=False)
class Cyclic(Sweep):
    """The sweep that applies one constraint in each update, in rotation.

    Parameters
    ----------
    first : int
        The index of the constraint that the first update uses.
    pad : bool
        Whether to fill the list up with identities, to the length of the problem's longest list.
    relax : float or function of k, optional
        With it, each operator T is replaced by I + λ(T − I), for λ = ``relax``. Without it, an
        operator whose ρ is too small for the method's theorem is relaxed to a cutter, and the run's
        notes say so. Pass 1 to use every operator as it is.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Hyperplane(H, [1, 0]), hb.Hyperplane(H, [0, 1])])
    >>> method = hb.algorithms.CQ(sweep=hb.algorithms.Cyclic())
    >>> next(hb.iterate(problem, method, [2, 4])).x
    array([0., 4.])
    """

    first: int = 0
    pad: bool = False
    _is_cyclic = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number(self.first, "first", minimum=0)

    def _combine(self, members: _Members, longest: int) -> StepOperator:
        ring = members.each() + [IDENTITY] * (longest - members.count) * self.pad
        offset, size = int(self.first) - 1, len(ring)
        return StepOperator(
            min(S.rho for S in ring),
            lambda k, u, x: ring[(k + offset) % size].apply(k, u, x),
            lambda k, x: ring[(k + offset) % size].displacement(k, x),
        )


@dataclass(frozen=True, repr=False)
class Strings(Sweep):
    """String averaging: the sweep that runs along several lists of constraints and averages the
    results.

    Parameters
    ----------
    strings : list of lists of int
        The indices of the constraints in each string, counted from 0. Every constraint must appear.
    weights : list of float or function of k, optional
        One positive weight for each string. By default they are equal.
    relax : float or function of k, optional
        With it, each operator T is replaced by I + λ(T − I), for λ = ``relax``. Without it, an
        operator whose ρ is too small for the method's theorem is relaxed to a cutter, and the run's
        notes say so. Pass 1 to use every operator as it is.

    Examples
    --------
    >>> H = hb.Euclidean(2)
    >>> problem = hb.FixedPoint([hb.Hyperplane(H, [1, 0]), hb.Hyperplane(H, [0, 1])])
    >>> method = hb.algorithms.CQ(sweep=hb.algorithms.Strings([[0, 1], [1]]))
    >>> next(hb.iterate(problem, method, [2, 4])).x
    array([1., 0.])

    References
    ----------
    Censor, Elfving and Herman (2001), Averaging strings of sequential iterations for convex
    feasibility problems, Stud. Comput. Math. 8, 101–113.
    """

    strings: Sequence[Sequence[int]]
    weights: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        strings = tuple(
            tuple(
                whole_number(i, f"an index in {name}", 0)
                for i in filled_list(each, name, "indices")
            )
            for t, each in enumerate(filled_list(self.strings, "strings", "lists of indices"))
            for name in [f"strings[{t}]"]
        )
        object.__setattr__(self, "strings", strings)
        _weights(self.weights, len(strings), "weights")

    def _combine(self, members: _Members, longest: int) -> StepOperator:
        used, wanted = {i for string in self.strings for i in string}, set(range(members.count))
        if used != wanted:
            fault = f"leave out {sorted(wanted - used)}" if used < wanted else f"hold {max(used)}"
            raise ValueError(
                f"strings {show(self.strings)} {fault}, but {members.name} has the indices 0 to "
                f"{members.count - 1}; put each of them, and no other, in a string"
            )
        if max(map(len, self.strings)) > 1:
            members.to_be_chained()
        operators = members.each()
        chains = [composed([operators[i] for i in string]) for string in self.strings]
        return averaged(members.space, chains, _weights(self.weights, len(chains), "weights"))


Sweeps: TypeAlias = "Sweep | Sequence[Sweep]"


def sweep_list(sweeps: Any) -> list[Sweep]:
    listed = list(sweeps) if isinstance(sweeps, list | tuple) else [sweeps]
    if not listed or not all(isinstance(sweep, Sweep) for sweep in listed):
        raise TypeError(
            "sweep must be Sequential(), Parallel(), Cyclic() or Strings(...) from "
            f"hb.algorithms, or a tuple with one for each block; got {show(sweeps)}"
        )
    return listed


class Sweeper:
    """Applies sweeps to a problem's constraints, and notes whatever stands in for one of them.

    With ``is_averaged`` a Mann step follows, so that ρ = 0 does as well as ρ > 0.
    """

    def __init__(self, form: Form, note: Note, is_averaged: bool) -> None:
        self._form, self._note, self._is_averaged = form, note, is_averaged

    def on_blocks(self, sweeps: Sweeps, floor: float) -> list[StepOperator]:
        listed, blocks = sweep_list(sweeps), self._form.blocks
        if len(listed) > len(blocks):
            raise ValueError(
                f"sweep has {len(listed)} entries, but the method sees {len(blocks)} block(s); "
                "give one a block, and for Q in a split feasibility method use image_sweep"
            )
        listed += listed[-1:] * (len(blocks) - len(listed))
        triples = zip(listed, blocks, self._form.block_spaces, strict=True)
        return [self._over(sweep, lists, H, floor) for sweep, lists, H in triples]

    def on_image(self, sweep: Sweep, floor: float) -> StepOperator:
        form, zero = self._form, self._form.A.codomain.zero()
        if form.images:
            return self._over(sweep, form.images, form.A.codomain, floor)
        if not form.is_equality:
            return IDENTITY._replace(displacement=lambda k, y: zero)
        if getattr(sweep, "weights", None) is not None or isinstance(sweep, Strings):
            self._note("the equality is one constraint, so image_sweep has nothing to weigh")
        onto_zero = StepOperator(1.0, lambda k, u, y: zero, lambda k, y: y)
        if sweep.relax is None:
            return onto_zero
        relax = Parameter(sweep.relax, "relax")
        return relaxed(onto_zero, _checked(relax, 1.0, "the equality", floor), relax.peak)

    def means_on_blocks(self) -> list[StepOperator]:
        self._note_means([listed for lists in self._form.blocks for listed in lists])
        return self.on_blocks(Parallel(), ANY)

    def mean_on_image(self) -> StepOperator:
        self._note_means(self._form.images)
        return self.on_image(Parallel(), ANY)

    def _note_means(self, lists: Sequence[CountedList]) -> None:
        for listed in lists:
            if len(listed) > 1 or listed.constraints.together.has_parts:
                name = listed.constraints.name
                self._note(f"the parts of {name} were averaged; p.sweep offers other orders")
            if not all(T.is_plain or T.has_parts for T in listed.constraints.entries):
                self._note("a level set is cut at the argument; p.P_C(u, at=x) cuts at x")

    def _over(
        self, sweep: Sweep, lists: Sequence[CountedList], H: HilbertSpace, floor: float
    ) -> StepOperator:
        """One list on H, or one on each of its factors, or none."""
        floor = QUASI if floor == STRICT and self._is_averaged else floor
        for listed in lists:
            for text in listed.constraints.substitutions:
                self._note(text)
        swept = [sweep._over(listed, floor, self._form.longest, self._note) for listed in lists]
        if len(swept) > 1 and isinstance(H, Product):
            return blockwise(H, swept)
        return swept[0] if swept else IDENTITY
