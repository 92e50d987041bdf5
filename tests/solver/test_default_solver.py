"""solve and nearest with no options: solutions, nearest points, and evidence that there is none."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import sympy
from numpy.testing import assert_allclose

import hilbert as hb
from hilbert.solver import tuning
from hilbert.solver.rows import Rows
from tests.opaque import Opaque, opaque_matrix

R2 = hb.Euclidean(2)
x1, x2 = sympy.symbols("x1 x2")


def ill_conditioned(rng, m, n, decades):
    U, V = (np.linalg.qr(rng.standard_normal((k, n)))[0] for k in (m, n))
    return U * np.logspace(0, -decades, n) @ V


def as_cutter(C):
    return hb.quasi_nonexpansive(C.space, C.project, rho=1)


def as_level_set(H, center, radius):
    return hb.LevelSet(
        H, lambda x: H.distance(x, center) ** 2 - radius**2, lambda x: 2 * (x - center)
    )


def make(kind, seed, scale=1.0, gain=1.0, gap=0.0):
    """Problems around a planted solution; a positive ``gap`` moves Q out of reach."""
    rng = np.random.default_rng(seed)
    A = {
        "sparse": scipy.sparse.random_array((400, 300), density=0.02, rng=rng, format="csr"),
        "wide": rng.standard_normal((60, 400)),
    }.get(kind, ill_conditioned(rng, 30, 20, 5 if kind in ("box", "ball") else 1))
    (m, n), A = A.shape, gain * A
    H, K = hb.Euclidean(n), hb.Euclidean(m)
    x = scale * rng.random(n) * (rng.random(n) < 0.5)
    y, width = A @ x, 1e-3 * scale * gain
    y = y + gap * gain * scale * 100 * rng.standard_normal(m)
    box, ball = hb.Box(H, 0, scale), hb.Ball(K, y, width)
    G = rng.standard_normal((40, n))
    if kind == "equality":
        blocks = [box, hb.Ball(K, y / gain, width / gain), hb.Box(K, y - width, y + width)]
        return hb.SplitEquality([A, gain * np.eye(m), np.eye(m)], blocks)
    if kind == "opaque":
        sets = hb.Ball(Opaque(n), x, scale), hb.Ball(Opaque(m), y, width)
        return hb.SplitFeasibility(opaque_matrix(A, Opaque), *sets)
    C, Q = {
        "box": (box, ball),
        "ball": (hb.Ball(H, 0, H.norm(x)), ball),
        "sparse": (hb.Box(H, 0, np.inf), hb.Box(K, y - width, y + width)),
        "wide": (hb.L1Ball(H, np.abs(x).sum() * (0.01 if gap else 1)), ball),
        "lists": (
            [hb.HalfSpace(H, g, g @ x) for g in G]
            + [hb.Ball(H, x + scale * g, scale * H.norm(g)) for g in G],
            [ball, hb.Polyhedron(K, np.eye(m), y - width, y + width)],
        ),
        "operators": (as_cutter(box).relax(2), as_cutter(ball).relax(3)),
        "level sets": (as_level_set(H, x, scale), as_level_set(K, y, width)),
    }[kind]
    return hb.SplitFeasibility(A, C, Q)


KINDS = ["box", "ball", "sparse", "wide", "lists", "equality", "opaque", "operators", "level sets"]
SCALES = [(1, 1), (1e-8, 1), (1e8, 1), (1, 1e-6), (1, 1e6)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("scale", "gain"), SCALES)
def test_solves_at_any_scale(kind, scale, gain):
    problem, tol = make(kind, 0, scale, gain), 1e-6 * scale * min(gain, 1)
    result = hb.solve(problem, tol=tol, max_iter=3000)
    assert result.status == "solved"
    assert problem.residual(result.x) <= tol
    names = {"operators": "Cuts", "level sets": "Cuts"}
    assert result.method == names.get(kind, "QuasiNewton")


@pytest.mark.parametrize(("scale", "gain"), SCALES)
def test_highs_solves_at_any_scale(monkeypatch, scale, gain):
    # Without these, a random matrix and a system of inequalities each get a first try.
    monkeypatch.setattr(tuning, "FULL_ENVELOPE", np.inf)
    monkeypatch.setattr(Rows, "has_equations", True)
    problem, tol = make("sparse", 0, scale, gain), 1e-6 * scale * min(gain, 1)
    result = hb.solve(problem, tol=tol, max_iter=3000)
    assert (result.status, result.method) == ("solved", "HiGHS")
    assert problem.residual(result.x) <= tol


def check_evidence(problem, result):
    """What a user would do: add up the inequalities."""
    H, evidence = problem.space, result.evidence
    normal, offset = H.zero(), 0
    for inequality in evidence.inequalities:
        normal = normal + inequality.operator.adjoint(inequality.normal)
        offset += inequality.offset
    excess = H.inner(normal, result.x) - offset
    assert excess > min(evidence.radius, 1e9 * H.norm(result.x)) * H.norm(normal) * 0.99
    assert evidence.radius > 10 * H.norm(result.x)
    assert pickle.loads(pickle.dumps(evidence)).verify()
    assert ("provably" in result.message) == evidence.is_proof


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [1, 1e-8, 1e8])
def test_reports_infeasible_at_any_scale(kind, scale):
    problem = make(kind, 1, scale, gap=1.0)
    result = hb.solve(problem, tol=1e-6 * scale, max_iter=5000)
    assert result.status == "infeasible"
    assert result.evidence.is_proof or kind not in ("box", "ball", "wide", "equality", "opaque")
    check_evidence(problem, result)


def test_each_inequality_holds_on_its_set():
    problem, rng = make("box", 1, gap=1.0), np.random.default_rng(0)
    for name, _, normal, offset in hb.solve(problem).evidence.inequalities:
        S = getattr(problem, name)
        for point in (1e9 * normal / S.space.norm(normal), S.space.random(rng)):
            assert S.space.inner(normal, S.project(point)) <= offset + 1e-9 * abs(offset)


@pytest.mark.parametrize("wrap", [lambda C: C, as_cutter])
@pytest.mark.parametrize("gap", [2, 1e-4])
def test_least_violation_point_and_conflict(wrap, gap):
    sets = [hb.Ball(R2, [-1, 1], 1), hb.Box(R2, -9, 9), hb.Ball(R2, [1 + gap, 1], 1)]
    result = hb.solve(hb.FixedPoint(list(map(wrap, sets))), [5, 7])
    assert result.status == "infeasible"
    assert sorted(result.evidence.conflict) == ["constraint[0]", "constraint[2]"]
    assert_allclose(result.x, [gap / 2, 1], atol=1e-6)


def test_least_violation_is_the_plain_sum_of_squares():
    line = hb.Euclidean(1)
    result = hb.solve(hb.SplitFeasibility([[3]], hb.Box(line, None, 0), hb.Box(line, 10, None)))
    assert_allclose(result.x, [3])  # the minimum of x² + (10 − 3x)²


def test_conflict_names_rows_and_members():
    G, bounds = np.array([[1, 0], *[[0, 1]] * 8, [-1, 0]]), np.array([0, *range(1, 9), -1])
    rows = hb.solve(hb.FixedPoint(hb.Polyhedron(R2, G, upper=bounds))).evidence
    members = hb.solve(
        hb.FixedPoint([hb.HalfSpace(R2, *row) for row in zip(G, bounds, strict=True)])
    )
    assert rows.conflict == ("constraint row 0", "constraint row 9")
    assert members.evidence.conflict == ("constraint[0]", "constraint[9]")
    assert "no solution lies within" in members.message


@pytest.mark.parametrize("tiny", [1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("wrap", [lambda C: C, as_cutter])
def test_a_distant_solution_is_not_called_infeasible(tiny, wrap):
    M, Q = np.diag([1, tiny]), wrap(hb.Point(R2, [1, 1]))
    for A in (M, hb.linear(M.dot, M.dot, R2, R2)):
        assert hb.solve(hb.SplitFeasibility(A, hb.Whole(R2), Q)).status == "solved"
    for turn in (np.eye(2), np.array([[0.6, 0.8], [-0.8, 0.6]])):
        normals, tol = np.array([[0, 1], [-tiny, -1]]) @ turn, max(1e-6, 1e-15 / tiny)
        wedge = [wrap(hb.HalfSpace(R2, normals[0], 0)), wrap(hb.HalfSpace(R2, normals[1], -1))]
        assert hb.solve(hb.FixedPoint(wedge), tol=tol).status == "solved"


def test_sets_that_only_touch_are_not_called_infeasible():
    touching = hb.FixedPoint([hb.Ball(R2, [-1, 0], 1), hb.Ball(R2, [1, 0], 1)])
    assert hb.solve(touching, [0.3, 2]).status == "solved"
    assert hb.solve(touching, [0.3, 2], tol=0, max_iter=3000).status != "infeasible"


@pytest.mark.parametrize("seed", range(30))
def test_verdict_on_random_linear_programs_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    rows, columns = 10 ** rng.uniform(-2, 2, 24), 10 ** rng.uniform(-2, 2, 20)
    A, b = rng.standard_normal((24, 20)) * (rng.random((24, 20)) < 0.4), rng.standard_normal(24)
    has_solution = scipy.optimize.linprog(np.zeros(20), A, b).status == 0
    C, Q = hb.Box(hb.Euclidean(20), 0), hb.Box(hb.Euclidean(24), None, rows * b)
    result = hb.solve(hb.SplitFeasibility(rows[:, None] * A * columns, C, Q))
    assert result.status == ("solved" if has_solution else "infeasible")


@pytest.mark.parametrize("H", [hb.L2(0, 2 * np.pi), hb.SymbolicL2(0, 2 * np.pi)])
def test_nearest_point_of_example_6_9(H):
    problem = hb.SplitFeasibility(hb.Identity(H), hb.HalfSpace(H, 1, 1), hb.Ball(H, np.sin, 4))
    result = hb.nearest(problem, lambda t: t**2, tol=1e-10)
    assert result.status == "solved"
    found = [
        H.inner(result.x, 1),
        H.distance(result.x, np.sin),
        H.distance(result.x, lambda t: t**2),
    ]
    assert_allclose(
        [*found, H.norm(result.x)], [1, 4, 42.24486608444573, 2.8546999307153973], atol=1e-9
    )


@pytest.mark.parametrize("scale", [1, 1e-8, 1e8])
@pytest.mark.parametrize("describe", ["set", "level set", "operator"])
def test_nearest_matches_tikhonov(describe, scale):
    rng = np.random.default_rng(0)
    A, H, K = ill_conditioned(rng, 12, 8, 2), hb.Euclidean(8), hb.Euclidean(12)
    b, anchor = scale * rng.standard_normal(12), scale * rng.standard_normal(8)
    # The minimiser of ‖Ax − b‖² + μ‖x − anchor‖² is the nearest point with its own misfit.
    expected = np.linalg.solve(A.T @ A + 0.01 * np.eye(8), A.T @ b + 0.01 * anchor)
    ball = hb.Ball(K, b, radius := K.distance(A @ expected, b))
    Q = {"set": ball, "level set": as_level_set(K, b, radius), "operator": as_cutter(ball)}[
        describe
    ]
    result = hb.nearest(hb.SplitFeasibility(A, hb.Whole(H), Q), anchor, tol=1e-6 * scale)
    assert result.status == "solved"
    assert H.distance(result.x, anchor) <= H.distance(expected, anchor) + 1e-6 * scale
    assert H.distance(result.x, expected) <= (1e-3 if describe == "operator" else 1e-5) * scale


@pytest.mark.parametrize("kind", KINDS)
def test_nearest_is_a_projection(kind):
    problem, rng = make(kind, 2), np.random.default_rng(0)
    H = problem.space
    anchor = H.random(rng)
    result, other = hb.nearest(problem, anchor), hb.solve(problem, H.random(rng), tol=1e-10).x
    assert result.status == "solved"
    assert problem.residual(result.x) <= 1e-6
    assert H.inner(anchor - result.x, other - result.x) <= 1e-5 * H.distance(anchor, result.x)


def test_nearest_is_not_solved_by_feasibility_alone():
    problem = make("box", 0)
    result = hb.nearest(problem, 5, stop=lambda state: state.residual <= 1e-6)
    assert (result.status, result.residual <= 1e-6) == ("stopped", True)
    assert problem.space.distance(result.x, hb.nearest(problem, 5).x) > 1e-5


def test_nearest_with_blocks_in_very_different_units():
    rng = np.random.default_rng(0)
    A, data = rng.standard_normal((30, 10)) / 10, rng.standard_normal(30)
    expected = np.linalg.solve(A.T @ A + 0.1 * np.eye(10), A.T @ data)
    Q = hb.Ball(hb.Euclidean(30), 1e-6 * data, 1e-6 * np.linalg.norm(A @ expected - data))
    problem = hb.SplitEquality([1e-6 * A, np.eye(30)], [hb.Box(hb.Euclidean(10), -99, 99), Q])
    result = hb.nearest(problem, 0, tol=1e-8)
    assert result.status == "solved"
    assert_allclose(result.x[0], expected, atol=1e-5)


def test_nearest_reports_infeasible():
    assert hb.nearest(make("box", 1, gap=1.0), 0).status == "infeasible"


def test_kinked_level_sets():
    diamonds = [hb.LevelSet(R2, abs(x1 - c) + abs(x2) - 1) for c in (0, 1.5, 3)]
    assert_allclose(hb.nearest(hb.FixedPoint(diamonds[:2]), [0.75, 5]).x, [0.75, 0.25], atol=1e-6)
    assert hb.solve(hb.FixedPoint(diamonds), [0.3, 5]).status == "infeasible"


def test_a_translation_is_not_solved_by_running_off_to_where_rounding_hides_it():
    translation = hb.quasi_nonexpansive(R2, lambda x: x + 1)
    assert hb.solve(hb.FixedPoint(translation), max_iter=1000).status == "max_iter"


@pytest.mark.parametrize("gain", [1e-6, 1, 1e6])
def test_steps_pass_through_a_ball_and_do_not_creep_up_to_it(gain):
    rng = np.random.default_rng(0)
    A, data = gain * rng.standard_normal((20, 60)), gain * rng.standard_normal(20)
    Q = hb.Ball(hb.Euclidean(20), data, 0.1 * gain)
    result = hb.solve(hb.SplitFeasibility(A, hb.Box(hb.Euclidean(60), -1, 1), Q), tol=0)
    assert result.status == "solved"
    assert np.linalg.norm(A @ result.x - data) < 0.099 * gain


def test_the_opening_goes_on_when_it_has_all_but_arrived():
    """Its iterates lie in C, and those of the penalty method after it do not."""
    t, H = np.linspace(0, 1, 100), hb.Euclidean(100)
    A = np.exp(-((t[:, None] - t) ** 2) / 0.005) / 10
    C = hb.Box(H, 0, 1)
    problem = hb.SplitFeasibility(A, C, hb.Point(H, A @ ((t > 0.2) & (t < 0.4))))

    def opening(tol):
        history = hb.solve(problem, tol=tol, max_iter=200, record="x").history
        is_inside = [x.min() >= 0 and x.max() <= 1 for x in history.x]
        return history.residual[: [*is_inside, False].index(False)]

    reached = opening(0).min()
    assert opening(0.85 * reached).min() <= 0.85 * reached
