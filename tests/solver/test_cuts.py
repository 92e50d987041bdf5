"""Rounding in the cuts neither raises a lower bound nor passes for a solution."""

from functools import partial
from itertools import islice

import numpy as np
import pytest
import sympy

import hilbert as hb
from hilbert._support.shortcuts import unchecked
from hilbert.solver.cuts.haugazeau import nearest_by_cuts
from hilbert.solver.evidence.certificates import candidate
from hilbert.solver.iterates import Settings
from hilbert.solver.pieces import Cut

R2, R3 = hb.Euclidean(2), hb.Euclidean(3)


def test_anchored_cuts_never_go_beyond_the_nearest_solution():
    """The two equations are all but parallel. The distance is found in rational arithmetic."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        A = np.array([[0.3, 0], [0.7, 1e-5]]) @ rng.standard_normal((2, 3))
        point, anchor = rng.standard_normal((2, 3))
        M, b, u = (sympy.Matrix(v).applyfunc(sympy.Rational) for v in (A, A @ point, anchor))
        distance = float((M * u - b).dot((M * M.T).LUsolve(M * u - b))) ** 0.5
        pieces = [unchecked(hb.Point(R2, A @ point)).piece("Q").after(hb.Matrix(A))]
        steps = islice(nearest_by_cuts(R3, pieces, anchor, Settings(1e-15)), 30)
        bounds = [R3.distance(step.x, anchor) - step.gap for step in steps]
        assert distance - 1e-6 < max(bounds) <= distance + 1e-14


def test_cuts_accept_no_point_at_which_rounding_exceeds_tol():
    """The lines cross at (1e7, 0), where a violation is known only to about 1e-9."""
    problem = hb.FixedPoint([hb.Hyperplane(R2, [0, 1], 0), hb.Hyperplane(R2, [1e-7, 1], 1)])
    solve = partial(hb.solve, problem, method=hb.algorithms.Cuts(), max_iter=60)
    assert solve(tol=1e-11).status in ("stalled", "max_iter")
    result = solve(tol=1e-6)
    assert result.status == "solved"
    assert result.x[0] == pytest.approx(1e7, rel=1e-5)


@pytest.mark.parametrize(("height", "is_proof"), [(1.0, False), (1.001, True)])
def test_redundant_rows_bound_a_cut_as_tightly_as_the_projection(height, is_proof):
    """Least squares would spread the normal over the slack rows too, and so miss the gap."""
    up, rows = np.array([0.0, 1.0]), np.array([[0.0, 1], [0, 2], [1, 1], [-1, 1]])
    inequalities = rows, np.full(4, -np.inf), np.array([1.0, 50, 50, 50])
    below = unchecked(hb.Polyhedron(R2, *inequalities)).piece("C")
    below = below._replace(inequalities=inequalities, support=None)
    point = unchecked(hb.Point(R2, height * up)).piece("Q")
    cuts = [Cut(below, up, 1.0, 0.0, 2 * up), Cut(point, -up, -height, 0.0)]
    assert (candidate(R2, cuts, up).radius > 1e3) == is_proof
