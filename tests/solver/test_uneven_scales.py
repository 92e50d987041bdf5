"""Rows and columns of very different sizes. The data are exact in binary, and so are the plants."""

import warnings

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import hilbert as hb
from hilbert.solver.engines import answers

R2 = hb.Euclidean(2)
LARGEST = np.finfo(float).max


def matrix_free(M):
    K, H = map(hb.Euclidean, M.shape)
    return hb.linear(lambda x: M @ x, lambda y: M.T @ y, H, K)


def planted(seed):
    """A, the bounds on x and on Ax, an anchor, and the solution that is nearest to it."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 9, 2)
    rows, columns = 2.0 ** rng.integers(-20, 21, m), 2.0 ** rng.integers(-10, 11, n)
    A = rows[:, None] * rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.6) / columns
    x, far = rng.integers(-4, 5, n) * columns, rng.choice([np.inf, 1e20, LARGEST])

    def bounds_and_multipliers(values, units):
        side = rng.integers(-1, 2, len(values))
        lower = np.where(side < 0, values, np.where(side > 0, -far, values - units))
        upper = np.where(side > 0, values, np.where(side < 0, far, values + units))
        return (lower, upper), side * rng.integers(1, 4, len(values))

    (on_x, z), (on_rows, y) = (
        bounds_and_multipliers(x, columns),
        bounds_and_multipliers(A @ x, rows),
    )
    lengths = np.linalg.norm(A, axis=1)
    return A, on_x, on_rows, x + z + A.T @ (y / np.where(lengths, lengths, 1)), x


def as_operator(K, lower, upper):
    return hb.quasi_nonexpansive(K, lambda y: np.clip(y, lower, upper), rho=1)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, matrix_free])
@pytest.mark.parametrize("constraint", [hb.Box, as_operator])
def test_nearest_is_right_whenever_it_says_solved(form, constraint):
    solved = 0
    for seed in range(60):
        A, on_x, on_rows, anchor, x = planted(seed)
        K, H = map(hb.Euclidean, A.shape)
        problem = hb.SplitFeasibility(form(A), hb.Box(H, *on_x), constraint(K, *on_rows))
        result = hb.nearest(problem, anchor, max_iter=300)
        assert result.status != "infeasible", seed
        if result.status == "solved":
            solved += 1
            assert H.distance(result.x, anchor) == pytest.approx(H.distance(x, anchor), abs=1e-4), (
                seed
            )
    assert solved >= 30


@pytest.mark.parametrize("form", [np.asarray, matrix_free])
@pytest.mark.parametrize("is_equation", [False, True])
def test_a_short_row_is_not_taken_for_the_rounding_of_a_long_one(form, is_equation):
    A = np.array([[0, -(2.0**-21)], [2.0**20, 256]])
    b = A @ [0, -384]
    Q = hb.Point(R2, b) if is_equation else hb.Box(R2, b, None)
    C = hb.Whole(R2) if is_equation else hb.Box(R2, [0, -np.inf], [2.0**-15, np.inf])
    result = hb.nearest(hb.SplitFeasibility(form(A), C, Q), [-1, -382], max_iter=2000)
    assert result.status == "solved" or (form is matrix_free and result.status != "infeasible")
    if result.status == "solved":
        assert_allclose(result.x, [0, -384], atol=1e-4)


@pytest.mark.parametrize("has_piqp", [False, True])
def test_a_huge_shift_of_a_light_term_does_not_close_the_gap(monkeypatch, has_piqp):
    if not has_piqp:
        monkeypatch.setattr(answers, "nearest_by_piqp", lambda *_: None)
    H, units = hb.Euclidean(3), np.array([2.0**-14, 2.0**14, 2.0**-14])
    rows = [[0, -5, 1], [0, 4, 3], [0, 0, -2], [0, 0, -5], [0, -4, 1], [-3, 0, -3], [-3, -3, 0]]
    A, x = scipy.sparse.csr_array(rows / units), np.array([-3, -1, -2]) * units
    box = hb.Box(H, [-1e20, 2 * x[1], x[2]], [1e20, x[1], x[2] / 2])
    polyhedron = hb.Polyhedron(H, A, [3, -10, -1e20, 9, 2, 15, 11], [4, -9, 4, 10, 3, 15, 13])
    anchor = np.array([x[0], -16382.999999967715, -5.0001220703125])
    result = hb.nearest(hb.FixedPoint([box, polyhedron]), anchor)
    assert x in box and x in polyhedron
    assert result.status == "solved" or not has_piqp
    assert result.status != "solved" or H.distance(result.x, anchor) <= H.distance(x, anchor) + 1e-6


@pytest.mark.parametrize("far", [1e20, 1e30, 1e300, LARGEST])
def test_a_huge_finite_bound_acts_as_none(capfd, far):
    A, box = scipy.sparse.csr_array([[1.0, 1], [0.25, -0.25]]), hb.Box(R2, 0, 1)
    with warnings.catch_warnings(action="error"):
        polyhedron = hb.Polyhedron(R2, A, [1, -far], [1, far])
    split = hb.SplitFeasibility(A, box, hb.Box(R2, [1, -far], [1, far]))
    for problem in (split, hb.FixedPoint([box, polyhedron])):
        result = hb.nearest(problem, [3, 3])
        assert (result.status, result.method) == ("solved", "PIQP")
        assert_allclose(result.x, [0.5, 0.5], atol=1e-6)
    conflict = hb.SplitFeasibility(A, box, hb.Box(R2, [5, -far], [5, far]))
    assert hb.solve(conflict).status == "infeasible"
    assert capfd.readouterr() == ("", "")


def test_a_bound_that_piqp_was_spared_still_holds():
    # The first row's bound is far beside the distance that the anchor's violations suggest.
    A = scipy.sparse.csr_array([[1.0, 0], [2.0**-34, 1], [0, 1]])
    Q = hb.Box(hb.Euclidean(3), [-np.inf, 1, -np.inf], [2.0**33, np.inf, 0])
    assert hb.nearest(hb.SplitFeasibility(A, hb.Whole(R2), Q), 0, max_iter=500).status != "solved"
