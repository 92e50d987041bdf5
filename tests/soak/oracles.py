"""Clarabel and HiGHS, on the problems that are small and tame enough to trust them with."""

import clarabel
import numpy as np
import scipy.sparse
from scipy.optimize import linprog

ACCURACY = 1e-4  # of Clarabel's point: a few times the root of its tolerance on the objective
_TOLERANCE = 1e-10
_CONES = {
    "zero": clarabel.ZeroConeT,
    "nonnegative": clarabel.NonnegativeConeT,
    "second-order": clarabel.SecondOrderConeT,
    "psd": lambda rows: clarabel.PSDTriangleConeT(int(np.sqrt(2 * rows))),
}


def _dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


def _is_tame(group, space):
    whitened = group.site.space.dense_root @ space.whiten_rows(_dense(group.matrix))
    values = np.linalg.svd(whitened, compute_uv=False)
    return group.site.space.n <= 9 and values[-1] > 1e-2 * values[0]


def suits(planted):
    site, members = planted.site, [member for _, member in planted.terms()]
    return (
        site.space.n <= 16
        and max(site.reach, site.space.norm(site.point)) <= 10 * site.length
        and all(group.site.length / group.gain > 0.1 * site.length for group in planted.groups)
        and all(member.cones and member.is_honest and member.condition < 100 for member in members)
        and all(_is_tame(group, site.space) for group in planted.groups + planted.couplings)
    )


def _conic_form(planted):
    """The cones on z, the orthonormal coordinates of (x − plant) / length; rows have norm 1."""
    site, blocks = planted.site, []
    for group, member in planted.terms():
        for kind, A, b in member.cones():
            if len(b):
                A = A @ _dense(group.matrix)
                A, b = site.length * site.space.whiten_rows(A), b - A @ site.point
                lengths = np.linalg.norm(A, axis=1)
                if kind not in ("zero", "nonnegative"):
                    lengths[:] = lengths.max()
                lengths[lengths == 0] = 1
                blocks.append((kind, A / lengths[:, None], b / lengths))
    return blocks or [("nonnegative", np.zeros((1, site.space.n)), np.ones(1))]


def _clarabel(blocks, target):
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    return clarabel.DefaultSolver(
        scipy.sparse.identity(len(target), format="csc"),
        -target,
        scipy.sparse.csc_matrix(np.vstack([A for _, A, _ in blocks])),
        np.concatenate([b for _, _, b in blocks]),
        [_CONES[kind](len(b)) for kind, _, b in blocks],
        settings,
    ).solve()


def nearest_by_clarabel(planted, anchor):
    """The solution nearest to the anchor, or ``None`` if Clarabel is not sure of it."""
    site = planted.site
    solution = _clarabel(_conic_form(planted), site.space.whiten(anchor - site.point) / site.length)
    if str(solution.status) != "Solved":
        return None
    return site.point + site.length * site.space.unwhiten(np.array(solution.x))


def is_feasible(planted):
    """By HiGHS if all is linear, and else by Clarabel; ``None`` if the solver is not sure."""
    blocks, n = _conic_form(planted), planted.space.n
    if any(b.min() < -1e9 for _, _, b in blocks):  # a row that is 0 but for rounding was magnified
        return None
    if any(kind not in ("zero", "nonnegative") for kind, _, _ in blocks):
        status = str(_clarabel(blocks, np.zeros(n)).status)
        return {"Solved": True, "PrimalInfeasible": False}.get(status)
    blocks += [(kind, -A, -b) for kind, A, b in blocks if kind == "zero"]
    A, b = np.vstack([A for _, A, _ in blocks]), np.concatenate([b for _, _, b in blocks])
    status = linprog(np.zeros(n), A, b, bounds=(None, None), method="highs").status
    return {0: True, 2: False}.get(status)
