"""The nearest solution by our own methods: first any solution, and from there the nearest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from hilbert._support.shortcuts import unchecked
from hilbert.solver import tuning
from hilbert.solver.certifier import Certifier
from hilbert.solver.cuts.haugazeau import nearest_by_cuts
from hilbert.solver.evidence.doubts import far_level_set
from hilbert.solver.iterates import Iterates, Progress, Settings
from hilbert.solver.penalty.multipliers import augmented_lagrangian
from hilbert.solver.pieces import Piece, has_multipliers, is_smooth
from hilbert.spaces.base import Element, HilbertSpace


def approach(
    space: HilbertSpace,
    pieces: Sequence[Piece],
    anchor: Element,
    settings: Settings,
    first_phase: Iterates,
    shortcut: Iterator[Progress],
    foreseen: float = 0.0,
) -> Iterates:
    """``first_phase`` shows whether there is any solution. If so, ``shortcut`` is tried first.

    ``foreseen`` is a guess at the steps that the multipliers would need with no factorisation.
    """
    found, enough = anchor, -1.0
    try:
        while True:
            progress = next(first_phase)
            if enough < 0:
                enough = max(settings.tol, tuning.FIRST_PHASE_GAIN * progress.residual)
            found, is_within = progress.x, progress.residual <= enough and not progress.evidence
            if is_within and not far_level_set(pieces, found, enough):
                break
            yield progress._replace(is_final=False)
    except StopIteration as end:
        if end.value:
            return end.value  # type: ignore[no-any-return]
    yield from shortcut
    if has_multipliers(pieces):
        settings.announce("AugmentedLagrangian")
        steps = augmented_lagrangian(space, pieces, anchor, found, settings, foreseen)
        for progress in map(Certifier(space, pieces, settings), steps):
            yield progress
    steps = nearest_by_cuts(space, pieces, anchor, settings)
    certified = Certifier(space, pieces, settings, by_cuts=True)
    if not is_smooth(pieces):  # a level set with a kink defeats the multipliers, but not the cuts
        settings.announce("AnchoredCuts")
        yield from map(certified, _unless_beaten(space, anchor, steps, settings))
    elif not settings.is_exact:  # there, stalled multipliers have the more exact point
        for rival in islice(map(certified, steps), tuning.SECOND_TRY):
            settings.announce("AnchoredCuts" if rival.is_final else "AugmentedLagrangian")
            yield rival if rival.is_final else progress
    return None


def _unless_beaten(
    space: HilbertSpace, anchor: Element, steps: Iterator[Progress], settings: Settings
) -> Iterator[Progress]:
    """The steps, which fall back on an earlier one if it is much nearer and just as feasible.

    Cuts that are made of a function's rounding can form a false wedge, whose tip is far away.
    """
    best, nearest = None, 0.0
    for step in steps:
        distance = unchecked(space).norm(step.x - anchor)
        is_farther = distance > nearest + tuning.NEAR * settings.tol
        if best is None or step.residual < tuning.PROGRESS * best.residual:
            best, nearest = step, distance
        elif is_farther and step.is_final and step.residual <= settings.tol:
            yield best._replace(is_final=False, gap=distance - nearest)
            return
        yield step
