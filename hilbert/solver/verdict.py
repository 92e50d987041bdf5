"""The gate through which a run of the default solver ends as ``solved`` or ``infeasible``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.base import LinearOperator
from hilbert.solver import tuning
from hilbert.solver.evidence.certificates import Candidate, operator_of
from hilbert.solver.evidence.doubts import far_level_set, hidden_by_rounding, may_round
from hilbert.solver.evidence.samples import attempt, direction
from hilbert.solver.evidence.statement import Evidence, adjoint_error, is_selection, term_size
from hilbert.solver.pieces import Piece
from hilbert.spaces.base import Element, HilbertSpace


class Verdict(NamedTuple):
    """Evidence that has passed every test, or None; and what the user should know either way."""

    evidence: Evidence | None
    notes: list[str]


def confirmed(
    space: HilbertSpace, pieces: Sequence[Piece], evidence: Evidence, x: Element
) -> Verdict:
    """Test each claim that a solver's candidate rests on, and state it for the returned x."""
    assert isinstance(evidence, Candidate)
    with np.errstate(all="ignore"):
        failure = _failure(space, evidence, [evidence.center, x, *evidence.seen])
    if failure:
        return Verdict(None, [f"there is no verdict, because {failure}; run hb.check on it"])
    norm = unchecked(space).norm
    radius = evidence.radius - norm(x - evidence.center)
    if not radius > norm(x):
        return Verdict(None, [])
    stated = Evidence(evidence.is_proof, radius, evidence.conflict, 1.0 * x, evidence.inequalities)
    is_sampled = any(not basis.piece.is_projection for basis in evidence.bases)
    trust = "this trusts each rho and convexity, which held at the points tested"
    return Verdict(stated, [trust] if is_sampled else [])


def _failure(space: HilbertSpace, evidence: Candidate, seen: Sequence[Element]) -> str | None:
    from hilbert.solver.evidence.claims import false_claim

    for basis in evidence.bases:
        piece, bounds = basis.piece, basis.bounds
        L = operator_of(space, piece)
        if failure := _false_operator(L, [cut.normal for cut, _ in bounds], seen):
            return f"the operator of {piece.label} {failure}"
        if piece.is_plain_box:
            continue
        images = [unchecked(L).apply(x) for x in seen]
        if failure := false_claim(basis, images):
            return failure
    return None


def _false_operator(
    L: LinearOperator, normals: Sequence[Element], seen: Sequence[Element]
) -> str | None:
    """Evidence needs of L only that ⟨y, Lq⟩ = ⟨L*y, q⟩, for its normals y and for every q."""
    if is_selection(L) or unchecked(L).norm_bounds():  # a stored matrix claims nothing
        return None
    H, K, apply = unchecked(L.domain), unchecked(L.codomain), unchecked(L).apply
    rng, size = np.random.default_rng(0), max(map(H.norm, seen)) or 1.0
    known = [*seen, unchecked(L).apply_adjoint(normals[0])]
    fresh = [(scale * size) * direction(L.domain, rng, known) for scale in tuning.PROBE_SCALES]
    points = [
        q for q in (*seen, *fresh, *(-1.0 * q for q in fresh)) if attempt(apply, q) is not None
    ]
    for i, normal in enumerate(normals):
        error = adjoint_error(L, normal, seen[:1] if i else points)
        if not error <= tuning.ADJOINT_ERROR * term_size(L, normal, seen[0]):
            pairs = ((apply(q), apply(-0.5 * q)) for q in points)
            if any(K.norm(y + 2.0 * z) > tuning.ADJOINT_ERROR * K.norm(y) for y, z in pairs):
                return "is not linear"
            return "has an adjoint that fails ⟨Ax, y⟩ = ⟨x, A*y⟩"
    return None


def doubt(space: HilbertSpace, pieces: Sequence[Piece], x: Element, tol: float) -> str | None:
    """Why x should not count as a solution although its residual is within tol; None if it may."""
    if piece := far_level_set(pieces, x, tol):
        return f"x may be far from {piece.label}, since f/‖ξ‖ understates the distance there"
    if may_round(space, pieces, x, tol) and (piece := hidden_by_rounding(space, pieces, x, tol)):
        return f"x is so large that rounding could hide a violation of {piece.label}"
    return None
