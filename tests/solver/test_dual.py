"""The dual method, against closed forms and Dykstra's method."""

from itertools import islice

import numpy as np
import pytest
import scipy.optimize
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hilbert as hb
from hilbert._support.shortcuts import unchecked
from hilbert.operators.linear.blocks import Component
from hilbert.solver.dual import nearest_by_dual

quick = settings(max_examples=40, deadline=None, derandomize=True)


def on(C, A=None):
    return unchecked(C).piece("a set").after(A)


def iterates(H, pieces, anchor, tol=1e-8):
    steps = []
    for step in islice(nearest_by_dual(H, pieces, H.element(anchor), tol), 500):
        steps.append(step)
        if step.is_final:
            break
    return steps


def solution(H, pieces, anchor, tol=1e-8):
    last = iterates(H, pieces, anchor, tol)[-1]
    assert last.is_final and last.residual <= tol
    return last.x


def dykstra(sets, x, sweeps=3000):
    corrections = [0 * x for _ in sets]
    for _ in range(sweeps):
        moved = 0.0
        for i, C in enumerate(sets):
            shifted = x + corrections[i]
            last, x = x, C.project(shifted)
            corrections[i], moved = shifted - x, moved + np.linalg.norm(x - last)
        if moved < 1e-13:
            break
    return x


@quick
@given(st.integers(0, 10**6))
@example(94)  # starts in a corner of the ℓ¹ ball, and has far to go in the multiplier
def test_mixed_sets_agree_with_dykstra_and_every_bound_holds(seed):
    rng, H = np.random.default_rng(seed), hb.Euclidean(6, np.arange(1.0, 7))
    center, anchor = rng.standard_normal(6), 3 * rng.standard_normal(6)
    sets = [
        hb.Ball(H, center, 1.3 * H.norm(center)),
        hb.Box(H, -rng.random(6) - 0.1, rng.random(6) + 0.1),
        hb.HalfSpace(H, rng.standard_normal(6), 0.3),
        hb.Hyperplane(H, rng.standard_normal(6), 0),
        hb.L1Ball(H, 2),
    ]
    sets = [sets[i] for i in rng.permutation(5)[: rng.integers(1, 5)]]
    steps, expected = iterates(H, list(map(on, sets)), anchor), dykstra(sets, anchor)
    assert steps[-1].is_final
    assert steps[-1].x == pytest.approx(expected, abs=1e-6)
    bounds = [H.distance(step.x, anchor) - step.gap for step in steps]
    assert max(bounds) <= H.distance(expected, anchor) + 1e-9
    assert steps[-1].residual == pytest.approx(
        max(C.distance(steps[-1].x) for C in sets), abs=1e-12
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_equations_in_any_units_give_the_pseudoinverse(unit, size):
    rng, H, K = np.random.default_rng(0), hb.Euclidean(30), hb.Euclidean(10)
    M, b = rng.standard_normal((10, 30)), rng.standard_normal(10)
    piece = on(hb.Point(K, unit * size * b), hb.Matrix(unit * M)).rescaled(1 / unit)
    assert solution(H, [piece], 0, 1e-9 * size) / size == pytest.approx(
        np.linalg.pinv(M) @ b, abs=1e-8
    )


def test_an_isotonic_fit_agrees_with_pooling():
    data, H = np.linspace(0, 1, 80) + np.random.default_rng(0).random(80) / 3, hb.Euclidean(80)
    increasing = on(hb.Box(hb.Euclidean(79), 0, None), hb.Matrix(np.diff(np.eye(80), axis=0)))
    expected = scipy.optimize.isotonic_regression(data).x
    assert solution(H, [increasing], data) == pytest.approx(expected, abs=1e-6)


def test_far_along_a_permutation_the_nearest_doubly_stochastic_matrix_is_that_permutation():
    rng, H, K = np.random.default_rng(0), hb.Euclidean((20, 20)), hb.Euclidean(40)
    sums = hb.linear(lambda X: np.r_[X.sum(1), X.sum(0)], lambda y: y[:20, None] + y[20:], H, K)
    P = rng.permutation(np.eye(20))
    anchor = 100 * P + rng.random((20, 20)) - 1e4
    x = solution(H, [on(hb.Box(H, 0, None)), on(hb.Point(K, 1), sums)], anchor, 1e-6)
    assert x == pytest.approx(P, abs=1e-6)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["box", "affine"])
def test_the_correlation_matrix_of_higham_keeps_the_cone_exact(kind, order):
    H, diagonal = hb.Euclidean((3, 3)), np.eye(3, dtype=bool)
    unit = hb.Box(H, np.where(diagonal, 1, -np.inf), np.where(diagonal, 1, np.inf))
    if kind == "affine":
        unit = hb.AffineSubspace(H, np.eye(9)[::4], np.ones(3))
    pieces = [on(unit), on(hb.PSDCone(H))][::order]
    steps = iterates(H, pieces, [[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    # The first example of Higham (2002).
    assert steps[-1].x[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    assert min(np.linalg.eigvalsh(step.x)[0] for step in steps) > -1e-12


def test_each_block_keeps_a_set_exact():
    H = hb.Euclidean(2)
    Z = hb.Product(H, H, weights=[1, 3])
    first, second = Component(Z, 0), Component(Z, 1)
    boxes = [on(hb.Box(H, 0, 1), first), on(hb.Box(H, 0.5, 2), second)]
    steps = iterates(Z, [*boxes, on(hb.Point(H, 0), first - second)], ([0, 9], [1, 0]))
    # Both blocks equal the weighted mean of the anchors, clipped to [0.5, 1].
    assert np.array(list(steps[-1].x)) == pytest.approx(np.array([[0.75, 1]] * 2))
    assert all(step.x[0].max() <= 1 and step.x[1].min() >= 0.5 for step in steps)


class Plane(hb.HilbertSpace):
    """Complex numbers, with neither coordinates nor random elements."""

    def inner(self, x, y):
        return (x * y.conjugate()).real

    def zero(self):
        return 0j

    def element(self, data):
        return complex(data)


def test_a_space_without_coordinates():
    H = Plane()
    turn = hb.linear(lambda z: 5j * z, lambda z: -5j * z, H, H)
    pieces = [on(hb.Ball(H, -3, 5)), on(hb.Ball(H, 15j, 25), turn)]  # discs around −3 and 3
    assert solution(H, pieces, 10j) == pytest.approx(4j)


def test_without_a_solution_it_ends_unfinished():
    H = hb.Euclidean(2)
    steps = iterates(H, [on(hb.Ball(H, [3, 0], 1)), on(hb.Box(H, -1, 1))], [0, 2])
    assert not any(step.is_final for step in steps)
    assert steps[-1].gap > 1e3


def test_one_set_is_projected_on_at_once():
    H = hb.Euclidean(2)
    (step,) = iterates(H, [on(hb.Ball(H, 0, 5))], [6, 8])
    assert step.is_final and step.x == pytest.approx([3, 4])


def test_an_iterate_that_is_feasible_by_chance_does_not_end_the_dual_method():
    rng = np.random.default_rng(0)
    A = np.linalg.qr(rng.standard_normal((512, 256)))[0].T
    truth = np.zeros(512)
    truth[rng.choice(512, 50, replace=False)] = rng.choice([-1.0, 1.0], 50)
    noise = 0.01 * rng.standard_normal(256)
    Q = hb.Ball(hb.Euclidean(256), A @ truth + noise, np.linalg.norm(noise))
    result = hb.nearest(hb.SplitFeasibility(A, hb.L1Ball(hb.Euclidean(512), 50), Q), 0)
    assert (result.history["residual"][:-10] == 0).any()
    assert (result.status, result.method) == ("solved", "DualQuasiNewton")


@pytest.mark.parametrize("weighted", [False, True])
def test_a_box_with_few_bounds_beside_a_ball(weighted):
    """One coordinate is held at 0.6, so the rest shrink towards 0 into a ball of radius 0.8."""
    rng = np.random.default_rng(0)
    weights = np.append(1.0, rng.uniform(0.1, 9, 8) if weighted else np.ones(8))
    H, anchor = hb.Euclidean(9, weights), 3 * rng.standard_normal(9)
    box = hb.Box(H, [0.6, *[-np.inf] * 8], [0.6, *[np.inf] * 8])
    result = hb.nearest(hb.SplitFeasibility(hb.Identity(H) * 1.0, hb.Ball(H, 0, 1), box), anchor)
    rest = 0.8 * anchor[1:] / np.sqrt(weights[1:] @ anchor[1:] ** 2)
    assert (result.status, result.method) == ("solved", "DualQuasiNewton")
    assert result.x == pytest.approx([0.6, *rest], abs=1e-6)
