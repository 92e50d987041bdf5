"""A small residual that is only rounding is no solution, and a zero subgradient is no verdict."""

import numpy as np
import pytest

import hilbert as hb
from hilbert._support.shortcuts import unchecked
from hilbert.solver.verdict import doubt

R2 = hb.Euclidean(2)


@pytest.mark.parametrize("gain", [1e6, 1e12])
def test_rounding_in_a_large_operator_is_doubted(gain):
    """Here Ax rounds to exactly b, though it changes by about b when x moves by one last digit."""
    A = hb.Matrix(gain * np.array([[1.0, -1.0]]))
    x = (2.0**50 / gain) * np.array([1 + 2.0**-50, 1])
    pieces = [unchecked(hb.Point(A.codomain, A(x))).piece("Q").after(A)]
    assert "rounding could hide" in doubt(R2, pieces, x, 1e-2)
    assert doubt(R2, pieces, x, 10.0) is None


@pytest.mark.parametrize("tol", [1e-3, 3e-3, 1e-2])
@pytest.mark.parametrize("seed", range(8))
def test_a_singular_value_made_of_rounding_gives_no_solution(seed, tol):
    """The range misses b by 0.05, but the rounded matrix reaches it from about 1e14 away."""
    U, V = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, 5, 5)))[0]
    H, A = hb.Euclidean(5), hb.Matrix(U * [1, 0.8, 0.6, 0.5, 8e-16] @ V.T)
    x = V @ [0.1, 0.1, 0.1, 0.1, 0.05 / 8e-16]
    pieces = [unchecked(hb.Point(H, A(x))).piece("Q").after(A)]
    assert "rounding could hide" in doubt(H, pieces, x, tol)


def test_an_empty_level_set_gets_evidence_from_its_minimiser():
    result = hb.solve(hb.FixedPoint(hb.LevelSet(R2, lambda x: x @ x + 1, lambda x: 2 * x)))
    assert result.status == "infeasible"
    assert result.evidence.verify()


def test_a_subgradient_that_is_wrong_only_at_a_kink_does_no_harm():
    """Few directions lead downhill from the kink, so sampling would take it for the minimum."""

    def subgradient(x):
        return -1.0 * (np.arange(20) == x.argmin()) * x.any()

    C = hb.LevelSet(hb.Euclidean(20), lambda x: 1 - x.min(), subgradient)
    result = hb.solve(hb.FixedPoint(C))
    assert result.status == "solved"
    assert result.x.min() >= 1 - 1e-5


@pytest.mark.parametrize("slope", [1, 1e-9])
def test_a_subgradient_that_is_always_zero_is_blamed(slope):
    with pytest.raises(ValueError, match="elsewhere, so a claim is false"):
        hb.solve(hb.FixedPoint(hb.LevelSet(R2, lambda x: 1 - slope * x[0], lambda x: 0 * x)))


def test_a_constant_function_gets_both_explanations():
    with pytest.raises(ValueError, match=r"Either .* the set is empty, or else"):
        hb.LevelSet(R2, lambda x: 1.0, lambda x: 0 * x).project([1, 2])


@pytest.mark.parametrize("power", range(-18, -25, -1))
@pytest.mark.parametrize("order", [1, -1])
def test_huge_multipliers_do_not_certify_a_point_beyond_the_tip_of_a_wedge(power, order):
    faces = [hb.Hyperplane(R2, [0, 1], 0), hb.HalfSpace(R2, [-(2.0**power), -1], -(2.0**power))]
    result = hb.nearest(hb.FixedPoint(faces[::order]), [0, 3])
    assert result.status == "solved"
    assert R2.distance(result.x, [0, 3]) == pytest.approx(10**0.5, abs=2e-6)
