"""Which method runs, and what becomes of the engines' answers, true or false."""

import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose

import hilbert as hb
from hilbert.operators.linear import matrix_algebra
from hilbert.solver import choice, dual, tuning
from hilbert.solver.engines import answers, highs, quadratic
from hilbert.solver.engines.least_violation import LeastViolation
from hilbert.solver.engines.system import Multipliers
from hilbert.solver.fill import has_full_factor
from hilbert.solver.iterates import Progress
from hilbert.solver.rows import Rows

R2 = hb.Euclidean(2)


def sparse(rows):
    return scipy.sparse.csr_array(np.array(rows, dtype=float))


def triangle(total=3):
    """x + y ≥ total in the square [0, 2]²."""
    return hb.SplitFeasibility(
        sparse([[1, 1]]), hb.Box(R2, 0, 2), hb.Box(hb.Euclidean(1), total, None)
    )


def increasing(n):
    D = scipy.sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n), format="csr")
    return hb.SplitFeasibility(D, hb.Whole(hb.Euclidean(n)), hb.Box(hb.Euclidean(n - 1), 0, None))


@pytest.fixture(autouse=True)
def _as_if_with_equations(monkeypatch):
    """Or else a first try would solve the small systems here before an engine saw them."""
    monkeypatch.setattr(Rows, "has_equations", True)


@pytest.fixture
def at_once(monkeypatch):
    """No first try, so that the engines get every linear problem."""
    monkeypatch.setattr(Rows, "is_small_and_sparse", property(lambda rows: rows.suits_an_engine))


def test_a_small_sparse_system_goes_to_the_engines_in_silence(capfd):
    seen = []
    result = hb.solve(triangle(), callback=lambda state: seen.append(state.x))
    assert (result.status, result.method, result.iterations) == ("solved", "HiGHS", 1)
    assert result.x.sum() >= 3 and result.x.max() <= 2
    assert_allclose(seen, [result.x])
    assert_allclose(result.history["residual"], [3, 0])
    result = hb.nearest(triangle(), [0, 0])
    assert (result.status, result.method) == ("solved", "PIQP")
    assert_allclose(result.x, [1.5, 1.5], atol=1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("entry", [hb.solve, hb.nearest])
def test_a_conflict_has_a_proof_and_the_least_violation(entry):
    """On the diagonal the sum is 2(t − 2)² + (2t − 7)², which is least at t = 3."""
    result = entry(triangle(7), [0, 0])
    assert (result.status, result.method) == ("infeasible", "HiGHS and PIQP")
    assert result.evidence.is_proof and result.evidence.verify()
    assert_allclose(result.x, [3, 3], atol=1e-6)


def test_a_conflict_within_tol_is_solved():
    assert hb.solve(triangle(4 + 1e-4), tol=1e-3).status == "solved"


def test_named_methods_use_no_engine():
    for method in (hb.algorithms.QuasiNewton(factorise=True), hb.algorithms.Cuts()):
        result = hb.solve(triangle(), method=method)
        assert (result.status, result.method) == ("solved", type(method).__name__)


def test_an_easy_dense_problem_loads_no_engine():
    code = (
        "import sys, hilbert as hb; H = hb.Euclidean(2);"
        "problem = hb.SplitFeasibility([[1, 1], [1, -1]], hb.Box(H, 0, 2), hb.Box(H, 1, 2));"
        "print(hb.solve(problem).method, hb.nearest(problem, 0).method,"
        "{'highspy', 'piqp'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed == "QuasiNewton DualQuasiNewton set()\n"


def test_a_large_easy_system_ends_in_the_first_try():
    rng = np.random.default_rng(0)
    A = scipy.sparse.random_array((1000, 2000), density=0.01, rng=rng, format="csr")
    A.data -= 0.5
    Q = hb.Point(hb.Euclidean(1000), A @ rng.random(2000))
    result = hb.solve(hb.SplitFeasibility(A, hb.Box(hb.Euclidean(2000), -1, 2), Q))
    assert (result.status, result.method) == ("solved", "QuasiNewton")


def unstructured(m, n, with_sum=False):
    rng = np.random.default_rng(0)
    A = scipy.sparse.random_array((m, n), density=8 / n, rng=rng, format="csr")
    A.data -= 0.5
    return scipy.sparse.vstack([A, *[sparse([[1 / n] * n])] * with_sum], format="csr")


@pytest.mark.parametrize("with_sum", [False, True])
@pytest.mark.parametrize("entry", [hb.solve, hb.nearest])
def test_a_conflict_whose_factors_would_be_full_needs_no_engine(entry, with_sum):
    A = unstructured(1500, 500, with_sum)
    b = np.random.default_rng(1).standard_normal(A.shape[0])
    Q = hb.Point(hb.Euclidean(len(b)), b)
    result = entry(hb.SplitFeasibility(A, hb.Box(hb.Euclidean(500), -99, 99), Q), 0)
    assert (result.status, result.method) == ("infeasible", "QuasiNewton")
    assert_allclose(result.x, np.linalg.lstsq(A.toarray(), b)[0], atol=1e-4)


def test_the_dual_gets_more_time_where_the_factors_would_be_full():
    A, anchor = unstructured(540, 600), np.ones(600)
    problem = hb.SplitFeasibility(A, hb.Whole(hb.Euclidean(600)), hb.Point(hb.Euclidean(540), 0))
    result = hb.nearest(problem, anchor)
    assert (result.status, result.method) == ("solved", "DualQuasiNewton")
    assert_allclose(result.x, anchor - np.linalg.lstsq(A.toarray(), A @ anchor)[0], atol=1e-4)


def test_a_small_system_without_structure_gets_a_first_try():
    A = unstructured(400, 300)
    y = A @ np.ones(300)
    Q = hb.Box(hb.Euclidean(400), y - 0.1, y + 0.1)
    result = hb.solve(hb.SplitFeasibility(A, hb.Box(hb.Euclidean(300), 0, 2), Q))
    assert A.nnz < tuning.FEW_ENTRIES
    assert (result.status, result.method) == ("solved", "QuasiNewton")


@pytest.mark.parametrize(("copies", "method"), [(1, "HiGHS"), (10, "QuasiNewton")])
def test_steps_that_have_worked_get_more_time_if_the_columns_are_long(monkeypatch, copies, method):
    def pausing(space, pieces, start, settings):
        for residual in [8.0, 3.0, 1.0, *[1.0] * 15]:
            yield Progress(start, residual)
        yield Progress(np.arange(2500.0), 0.0)

    monkeypatch.setattr(choice, "minimise_penalty", pausing)
    A = scipy.sparse.vstack([increasing(2500).A.to_matrix()] * copies)
    problem = hb.SplitFeasibility(A, increasing(2500).C, hb.Box(hb.Euclidean(A.shape[0]), 0, None))
    result = hb.solve(problem, -np.arange(2500.0))
    assert (result.status, result.method) == ("solved", method)


def test_nearest_looks_for_a_conflict_before_piqp_if_the_dual_diverges(monkeypatch):
    monkeypatch.setattr(answers, "nearest_by_piqp", lambda *_: pytest.fail("PIQP was asked"))
    rng, H = np.random.default_rng(0), hb.Euclidean(40)
    Q = hb.Point(hb.Euclidean(60), 99 * rng.standard_normal(60))
    problem = hb.SplitFeasibility(rng.standard_normal((60, 40)), hb.Box(H, 0, 1), Q)
    assert hb.nearest(problem, 0).evidence.is_proof


def test_piqp_still_runs_if_the_dual_diverges_though_there_is_a_solution(monkeypatch):
    monkeypatch.setattr(dual, "nearest_by_dual", lambda *_: (each for each in ()))
    monkeypatch.setattr(tuning, "FEW_ENTRIES", 0)
    monkeypatch.setattr(tuning, "NARROW_BAND", 0)
    result = hb.nearest(triangle(), [0, 0])
    assert (result.status, result.method) == ("solved", "PIQP")
    assert_allclose(result.x, [1.5, 1.5], atol=1e-6)


def test_an_ill_conditioned_equation_is_told_from_a_wedge():
    rng, n = np.random.default_rng(0), 600
    A = scipy.sparse.random_array((2 * n, n), density=3 / n, rng=rng, format="csr")
    A.data = rng.normal(size=A.nnz)
    A = A @ scipy.sparse.diags_array(np.where(np.arange(n) % 50, 1, 1e-3 * (1 + rng.random(n))))
    A = A[:, np.flatnonzero(np.bincount(A.tocoo().col) > 1)]
    truth, H = rng.random(A.shape[1]), hb.Euclidean(A.shape[1])
    problem = hb.SplitFeasibility(A, hb.Box(H, 0, 1), hb.Point(hb.Euclidean(2 * n), A @ truth))
    result = hb.nearest(problem, rng.normal(size=len(truth)))
    assert result.status == "solved"
    assert_allclose(result.x, truth, atol=1e-5)


def test_only_a_matrix_without_structure_is_foreseen_to_fill_in(monkeypatch):
    D, eye = increasing(40).A.to_matrix(), scipy.sparse.eye_array(40)
    grid = scipy.sparse.vstack([scipy.sparse.kron(D, eye), scipy.sparse.kron(eye, D)], format="csr")
    uneven = scipy.sparse.vstack([unstructured(500, 500), scipy.sparse.eye_array(500)] * 2)
    random = unstructured(400, 900)
    assert has_full_factor(random) and has_full_factor(random.T)
    for M in (grid, uneven, uneven.T, random[:100], random.toarray()):
        assert not has_full_factor(M)
    monkeypatch.setattr(tuning, "MOST_ENGINE_WORK", 100)
    assert not has_full_factor(random)


@pytest.mark.parametrize(("work", "method"), [(np.inf, "PIQP"), (0, "AugmentedLagrangian")])
def test_a_slow_dual_hands_over_to_piqp_unless_that_is_too_dear(monkeypatch, work, method):
    monkeypatch.setattr(tuning, "MOST_ENGINE_WORK", work)
    monkeypatch.setattr(tuning, "FEW_ENTRIES", 0)
    monkeypatch.setattr(tuning, "NARROW_BAND", 0)
    data = np.random.default_rng(0).random(600) - np.linspace(0, 1, 600)
    result = hb.nearest(increasing(600), data)
    assert (result.status, result.method) == ("solved", method)
    assert_allclose(result.x, scipy.optimize.isotonic_regression(data).x, atol=1e-4)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_only_a_banded_system_skips_the_first_try_of_nearest(is_shuffled):
    rng, n = np.random.default_rng(0), 3000
    data, order = rng.random(n) + np.linspace(0, 9, n), np.arange(n)
    order = rng.permutation(n) if is_shuffled else order
    plain = increasing(n)
    problem = hb.SplitFeasibility(plain.A.to_matrix()[:, order], plain.C, plain.Q)
    result = hb.nearest(problem, data[order])
    assert result.status == "solved" and (result.iterations > 1) == is_shuffled
    assert_allclose(result.x, scipy.optimize.isotonic_regression(data).x[order], atol=1e-4)


def test_a_reused_highs_remembers_nothing(monkeypatch):
    monkeypatch.setattr(highs, "_idle", [])
    Q = hb.Box(hb.Euclidean(39), 0.01, None)
    problem = hb.SplitFeasibility(increasing(40).A, hb.Box(hb.Euclidean(40), 1, 2), Q)
    first = hb.solve(problem)
    assert hb.solve(triangle(7), max_time=1).status == "infeasible"
    assert len(highs._idle) == 1
    assert np.array_equal(hb.solve(problem).x, first.x)
    monkeypatch.setattr(tuning, "MOST_IDLE_CLOCK", 0)
    assert np.array_equal(hb.solve(problem).x, first.x) and not highs._idle


def test_a_sparse_matrix_beside_an_operator_without_one_needs_no_engine():
    total = hb.linear(lambda x: x.sum(keepdims=True), lambda y: y.repeat(2), R2, hb.Euclidean(1))
    plain = triangle()
    Q = [plain.Q, hb.Box(total.codomain, None, 3.5)]
    result = hb.solve(hb.SplitFeasibility([plain.A, total], plain.C, Q))
    assert (result.status, result.method) == ("solved", "QuasiNewton")
    assert 3 - 1e-6 <= result.x.sum() <= 3.5 + 1e-6


def test_without_a_matrix_our_own_method_goes_on(at_once):
    A = hb.linear(lambda x: x.sum(keepdims=True), lambda y: y.repeat(2), R2, hb.Euclidean(1))
    problem = hb.SplitFeasibility(A, hb.Box(R2, 0, 2), hb.Box(A.codomain, 3, None))
    assert hb.solve(problem).method == "QuasiNewton"
    assert_allclose(hb.nearest(problem, 0).x, [1.5, 1.5], atol=1e-5)


@pytest.mark.parametrize("gram", [[1.0, 4.0, 9.0], [[2.0, 1, 0], [1, 3, 1], [0, 1, 4]]])
def test_the_nearest_point_is_in_the_norm_of_the_space(at_once, gram):
    H, G = hb.Euclidean(3, np.array(gram)), np.diag(gram) if np.ndim(gram) == 1 else np.array(gram)
    plane = hb.Polyhedron(H, [[1, 1, 1]], 1, 1)
    result = hb.nearest(hb.FixedPoint([plane, hb.Box(H, -5, 5), hb.Box(H, -4, 6)]), 0)
    direction = np.linalg.solve(G, np.ones(3))
    assert (result.status, result.method) == ("solved", "PIQP")
    assert_allclose(result.x, direction / direction.sum(), atol=1e-6)


def test_the_least_violation_is_in_the_norms_of_the_spaces(at_once):
    """Each coordinate minimises a·x² + b·(x − 1)², and the slab is met."""
    a, b = np.array([1.0, 9.0]), np.array([3.0, 1.0])
    H, K = hb.Euclidean(2, a), hb.Euclidean(2, b)
    sets = [hb.Box(H, None, 0), hb.Slab(H, [1, 1], -9, 9)]
    result = hb.solve(hb.SplitFeasibility(np.eye(2), sets, hb.Box(K, 1, None)))
    assert (result.status, result.method) == ("infeasible", "HiGHS and PIQP")
    assert_allclose(result.x, b / (a + b), atol=1e-6)


def test_rows_that_are_not_orthogonal_still_give_the_least_distances(at_once):
    """The line x = y = 2 is nearest to the cube at (1, 1, z), so the answer is halfway."""
    H = hb.Euclidean(3)
    line = hb.AffineSubspace(H, [[1, 0, 0], [1, 0.1, 0]], [2, 2.2])
    result = hb.solve(hb.FixedPoint([line, hb.Box(H, -1, 1)]))
    assert result.status == "infeasible" and result.method.startswith("HiGHS")
    assert_allclose(result.x[:2], [1.5, 1.5], atol=1e-6)


def test_split_equality_in_l2(at_once):
    H = hb.L2(0, 1, 12)
    sets = [hb.Box(H, 1, None), hb.Box(H, None, 9)]
    problem = hb.SplitEquality([2 * hb.Identity(H), hb.Identity(H)], sets)
    result = hb.solve(problem)
    assert (result.status, result.method) == ("solved", "HiGHS")
    result = hb.nearest(problem, 0)
    assert (result.status, result.method) == ("solved", "PIQP")
    assert_allclose([part.values for part in result.x], np.outer([1, 2], np.ones(12)), atol=1e-5)


@pytest.mark.parametrize("point", [None, [0.0, 0.0], [np.nan, 1.0], [1e300, -1e300]])
@pytest.mark.parametrize("ray", [None, [-1.0], [1.0], [np.nan]])
def test_a_lying_highs_changes_no_verdict(monkeypatch, point, ray):
    lie = tuple(part and np.array(part) for part in (point, ray))
    monkeypatch.setattr(highs, "_solve", lambda *_: lie)
    result = hb.solve(triangle())
    assert result.status == "solved" and result.x.sum() >= 3 - 1e-6
    result = hb.solve(triangle(7))
    assert result.status == "infeasible" and result.evidence.verify()


@pytest.mark.parametrize("lie", [lambda v: v + 0.25, lambda v: 0 * v, lambda v: np.nan * v])
def test_a_lying_piqp_changes_no_answer(monkeypatch, lie):
    honest = quadratic.call_piqp
    monkeypatch.setattr(quadratic, "call_piqp", lambda *given: tuple(map(lie, honest(*given))))
    result = hb.nearest(triangle(), [0, 0])
    assert (result.status, result.method) == ("solved", "AugmentedLagrangian")
    assert_allclose(result.x, [1.5, 1.5], atol=1e-5)
    result = hb.solve(triangle(7))
    assert result.status == "infeasible"
    assert_allclose(result.x, [3, 3], atol=1e-6)


@pytest.mark.parametrize("bounds", [[0.0, 0.0], [1.0, 1.0]])
def test_a_false_ray_or_point_that_gets_past_the_adapters_is_no_verdict(monkeypatch, bounds):
    ray = Multipliers(np.array([-1.0]), np.array(bounds))
    monkeypatch.setattr(answers, "least_violation", lambda *_: LeastViolation(np.zeros(2), ray, 3))
    for verdict in (highs.Verdict(ray=ray), highs.Verdict(np.zeros(2))):
        monkeypatch.setattr(answers, "decide", lambda *_, verdict=verdict: verdict)
        result = hb.solve(triangle())
        assert result.status == "solved" and result.x.sum() >= 3 - 1e-6


def test_a_thin_wedge_is_no_conflict(at_once):
    normals = np.array([[0, 1], [-1e-12, -1]]) @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    wedge = [hb.HalfSpace(R2, normals[0], 0), hb.HalfSpace(R2, normals[1], -1)]
    assert hb.solve(hb.FixedPoint(wedge), tol=1e-3).status == "solved"


def test_a_vertex_too_far_out_to_trust_is_not_returned():
    K = hb.Euclidean(1)
    problem = hb.SplitFeasibility(sparse([[1, -1]]), hb.Box(R2, -1e18, 1e18), hb.Point(K, 1))
    result = hb.solve(problem)
    assert result.status == "solved"
    assert result.x[0] - result.x[1] == pytest.approx(1, abs=1e-6)


def test_the_limits_of_a_run_hold_around_an_engine(monkeypatch):
    assert hb.solve(triangle(7), stop=lambda state: True).status == "stopped"
    assert hb.solve(triangle(), tol=None, max_iter=3).iterations == 3

    def late(_, system, options, deadline):
        time.sleep(max(deadline - time.perf_counter(), 0))
        return None, None

    monkeypatch.setattr(highs, "_solve", late)
    assert hb.solve(triangle(), max_time=0.05).status == "max_time"

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(highs, "_solve", interrupted)
    result = hb.solve(triangle(), [1, 0])
    assert result.status == "interrupted"
    assert_allclose(result.x, [1, 0])


def test_piqp_certifies_a_convex_fit_on_a_fine_grid():
    """The convex sequence nearest to a concave one is its least-squares line."""
    n = 3000
    D = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n)).tocsr()
    t, Q = np.linspace(-1, 1, n), hb.Box(hb.Euclidean(n - 2), 0, None)
    result = hb.nearest(hb.SplitFeasibility(D, hb.Whole(hb.Euclidean(n)), Q), t - t**2)
    assert (result.status, result.method) == ("solved", "PIQP")
    assert_allclose(result.x, t - np.mean(t**2), atol=1e-5)


def test_a_product_of_matrices_too_large_to_hold_is_left_to_our_own_method(at_once, monkeypatch):
    monkeypatch.setattr(matrix_algebra, "MOST_ENTRIES", 1)
    Q = hb.HalfSpace(R2, [-1, -1], -3)
    result = hb.solve(hb.SplitFeasibility(np.diag([1.0, 2.0]), hb.Box(R2, 0, 2), Q))
    assert (result.status, result.method) == ("solved", "QuasiNewton")


def test_a_lone_box_needs_no_engine(at_once):
    assert hb.solve(hb.FixedPoint(hb.Box(R2, 1, 2))).method == "QuasiNewton"
