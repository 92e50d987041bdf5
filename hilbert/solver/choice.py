"""The one rule that picks what ``solve`` and ``nearest`` run.

Cheap steps go first, for as long as they keep halving the residual. Explicit linear constraints
then go to an engine, unless its sparse factors would be full. If there is none, or its answer fails
our checks, our own method goes on.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from inspect import GEN_CLOSED, getgeneratorstate

from hilbert.solver import tuning
from hilbert.solver.feasibility import minimise_penalty
from hilbert.solver.iterates import Iterates, Progress, Settings
from hilbert.solver.least_squares import least_squares_solution
from hilbert.solver.pieces import Piece, is_smooth
from hilbert.solver.rows import Rows
from hilbert.spaces.base import Element, HilbertSpace


def any_solution(
    space: HilbertSpace, pieces: Sequence[Piece], start: Element, settings: Settings
) -> Iterates:
    """Squared distances have gradients to descend on; any other constraint gives only cuts."""
    if not is_smooth(pieces):
        from hilbert.solver.cuts.fejer import project_on_cuts

        settings.announce("Cuts")
        return (yield from project_on_cuts(space, pieces, start, settings))
    if found := least_squares_solution(space, pieces, start, settings.tol):
        settings.announce("NormalEquations")
        yield found
    settings.announce("QuasiNewton")
    own = minimise_penalty(space, pieces, start, settings)
    if (rows := Rows(space, pieces, settings)).suits_an_engine:
        evidence = yield from _before_highs(own, rows)
        # On a small system it costs little to see whether an engine turns a radius into a proof.
        if evidence and (evidence.is_proof or not rows.is_small_and_sparse):
            return evidence
        from hilbert.solver.engines.answers import decided

        if steps := decided(rows, start, settings):
            return (yield from steps)
        if evidence:
            return evidence
    return (yield from own)


def nearest_solution(
    space: HilbertSpace, pieces: Sequence[Piece], anchor: Element, settings: Settings
) -> Iterates:
    from hilbert.solver.approach import approach
    from hilbert.solver.certifier import Certifier
    from hilbert.solver.dual import nearest_by_dual

    def by_engine() -> Iterator[Progress]:
        if rows.suits_an_engine and not rows.full_order:
            from hilbert.solver.engines.answers import nearest_by_piqp

            if found := nearest_by_piqp(rows, anchor, settings.tol):
                found = Certifier(space, pieces, settings).apart_from_rows(found)
                settings.announce("PIQP")
                yield found

    rows, piqp, has_diverged = Rows(space, pieces, settings), by_engine(), False
    certifier = Certifier(space, pieces, settings)
    if is_smooth(pieces) and not (rows.is_small_and_sparse or rows.is_banded):
        settings.announce("DualQuasiNewton")
        dual = nearest_by_dual(space, pieces, anchor, settings.tol)
        steps = map(certifier, dual)
        yield from _first_try(steps, 0 if rows.is_sparse else tuning.DUAL_WAIT)
        if rows.full_order:
            yield from _first_try(steps, tuning.DENSE_WAIT)
        has_diverged = getgeneratorstate(dual) == GEN_CLOSED
    # Divergence hints that there is no solution. PIQP is slow to see that, so it then waits.
    if not has_diverged:
        yield from piqp
    first_phase = any_solution(space, pieces, anchor, settings)
    foreseen = tuning.FORESEEN_A_DUAL_STEP * certifier.steps
    return (yield from approach(space, pieces, anchor, settings, first_phase, piqp, foreseen))


def _before_highs(steps: Iterates, rows: Rows) -> Iterates:
    """The first try of ``solve``. It is the longer, the longer HiGHS is likely to take."""
    # Inequalities alone mostly leave an interior, which a few steps reach.
    if rows.is_small_and_sparse and rows.has_equations:
        return None
    if rows.is_sparse:
        # Pivots grow dear with the length of the columns; a network's, with two entries, are cheap.
        column = rows.entries / rows.unknowns
        evidence = yield from _first_try(steps, rows.entries / tuning.ENTRIES_A_STEP, column)
    else:
        evidence = yield from _first_try(steps, tuning.DENSE_WAIT)
    if evidence or not rows.full_order:
        return evidence
    return (yield from _first_try(steps, rows.full_order**3 / tuning.FULL_WORK_A_STEP))


def _first_try(steps: Iterator[Progress], patience: float, bonus: float = 0.0) -> Iterates:
    """The steps, until their error has not halved for a while. They can be resumed.

    ``patience`` idle steps are always allowed, and so are ``bonus`` for each halving after two.
    """
    record, halvings, idle = math.inf, 0, 0
    while idle <= max(patience, tuning.WAIT_A_HALVING * halvings, bonus * (halvings - 2)):
        try:
            progress = next(steps)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        yield progress
        idle += 1
        # On its way to the nearest solution, an iterate may be feasible by chance.
        error = max(progress.residual, progress.gap if progress.gap < math.inf else 0.0)
        if error < record / 2:
            record, halvings, idle = error, halvings + 1, 0
    return None
