"""When cheap steps go before an engine, and what they count for if they fail."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose

import hilbert as hb
from hilbert.solver import tuning
from hilbert.solver.engines import answers

R2 = hb.Euclidean(2)
A = scipy.sparse.csr_array([[1.0, 1], [1, -1]])


@pytest.mark.parametrize(
    ("C", "Q", "method"),
    [
        (hb.Box(R2, 0, 2), hb.Box(R2, [3, -1], [np.inf, 1]), "QuasiNewton"),
        (hb.Box(R2, [0, 2], 2), hb.Box(R2, [3, -1], [np.inf, 1]), "QuasiNewton"),
        (hb.Box(R2, 0, 2), hb.Box(R2, [3, 1], [np.inf, 1]), "HiGHS"),
        (hb.Box(R2, 0, 2), hb.Point(R2, [3, 1]), "HiGHS"),
        (hb.Hyperplane(R2, [1, 2], 4), hb.Box(R2, [3, -1], [np.inf, 1]), "HiGHS"),
    ],
    ids=["inequalities", "a fixed unknown", "one equation", "a point", "an equation on x"],
)
def test_a_small_sparse_system_goes_straight_to_highs_only_with_an_equation(C, Q, method):
    result = hb.solve(hb.SplitFeasibility(A, C, Q))
    assert (result.status, result.method) == ("solved", method)
    assert result.x.sum() >= 3 - 1e-6 and abs(result.x[0] - result.x[1]) <= 1 + 1e-6


def test_inequalities_in_conflict_reach_the_engines_after_the_first_try():
    """On the diagonal the sum is 2(t − 2)² + (2t − 7)², which is least at t = 3."""
    result = hb.solve(hb.SplitFeasibility(A, hb.Box(R2, 0, 2), hb.Box(R2, [7, -1], [np.inf, 1])))
    assert (result.status, result.method) == ("infeasible", "HiGHS and PIQP")
    assert result.iterations > 1 and result.evidence.verify()
    assert_allclose(result.x, [3, 3], atol=1e-6)


@pytest.mark.parametrize(
    ("bound", "has_engine", "method"),
    [(9, True, "QuasiNewton"), (np.inf, True, "HiGHS and PIQP"), (np.inf, False, "QuasiNewton")],
)
def test_a_first_try_without_a_proof_still_asks_the_engines(monkeypatch, bound, has_engine, method):
    monkeypatch.setattr(tuning, "ENTRIES_A_STEP", 1e-9)  # so that the first try runs to its end
    if not has_engine:
        monkeypatch.setattr(answers, "decided", lambda *_: None)
    M = scipy.sparse.csr_array([[0.1, 0.2], [0.3, 0.6]])
    Q = hb.Box(R2, [-np.inf, 0.4], [0.1, np.inf])
    result = hb.solve(hb.SplitFeasibility(M, hb.Box(R2, -bound, bound), Q))
    assert (result.status, result.method) == ("infeasible", method)
    assert result.evidence.verify() and result.evidence.is_proof == (bound == 9)


@pytest.mark.parametrize("is_sparse", [True, False])
def test_dual_steps_that_fail_bring_only_a_sparse_factorisation_forward(monkeypatch, is_sparse):
    """The point of least norm with ‖Mx − b‖ ≤ r is Tikhonov's, with the weight that gives r."""
    rng = np.random.default_rng(0)
    U, V = (scipy.linalg.orth(rng.standard_normal((k, 120))) for k in (200, 120))
    values = np.logspace(0, -4, 120)
    M, data = U * values @ V, values * rng.standard_normal(120)
    radius = 1e-4

    def tikhonov(exponent):
        return V.T @ (values * data / (values**2 + 10.0**exponent))

    def excess(exponent):
        return np.linalg.norm(M @ tikhonov(exponent) - U @ data) - radius

    expected = tikhonov(scipy.optimize.brentq(excess, -14, 0))
    Q = hb.Ball(hb.Euclidean(200), U @ data, radius)
    given = scipy.sparse.csr_array(M) if is_sparse else M
    problem = hb.SplitFeasibility(given, hb.Whole(hb.Euclidean(120)), Q)
    result = hb.nearest(problem, 0)
    assert (result.status, result.method) == ("solved", "AugmentedLagrangian")
    assert np.linalg.norm(result.x) == pytest.approx(np.linalg.norm(expected), abs=1e-5)
    monkeypatch.setattr(tuning, "FORESEEN_A_DUAL_STEP", 0)
    saved = hb.nearest(problem, 0).iterations - result.iterations
    assert saved > 0 if is_sparse else saved == 0
