"""Worst cases against closed forms, published values and concrete runs."""

import math
import pickle
import random
import sys
import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hilbert as hb
from hilbert import algorithms as al
from hilbert.studies.worst_case.program import Program

pytest.importorskip("clarabel")

H, K = hb.AnySpace(), hb.AnySpace()
C, Q, T = H.convex_set(), K.convex_set(), H.nonexpansive()
SPLIT = hb.SplitFeasibility(H.linear(K), C, Q)
TWO_A_SIDE = hb.SplitFeasibility(H.linear(K), [C, H.convex_set()], [Q, K.convex_set()])
EQUALITY = hb.SplitEquality([H.linear(K), K.linear(K)], [C, Q])
FIXED, QUASI = hb.FixedPoint(T), hb.FixedPoint(H.quasi_nonexpansive())
LIPSCHITZ = hb.VariationalInequality(H.monotone(lipschitz=1))
HALPERN, MANN = al.Halpern(al.Picard()), al.Mann(al.Picard(), t=0.5)


def peak(n):
    """The maximum of sin θ cosⁿθ."""
    return math.sqrt(n**n / (n + 1) ** (n + 1))


def measured(problem, x0, solution, method, steps, measure="residual"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hb.ConditionWarning)
        result = hb.solve(problem, x0, method=method, tol=None, max_iter=steps)
    if measure == "distance":
        return problem.space.distance(result.x, solution)
    return result.residual if measure == "residual" else min(result.history["residual"])


def tight(problem, method, steps, **options):
    """The worst case, once its instance has been seen to attain it."""
    worst = hb.worst_case(problem, method, steps, **options)
    assert worst.tight
    assert type(worst.problem) is type(problem)
    assert worst.problem.space.distance(worst.x0, worst.solution) <= 1
    assert worst.problem.residual(worst.solution) <= 1e-7 * worst.bound + 1e-12
    instance = worst.problem, worst.x0, worst.solution
    attained = measured(*instance, method, steps, options.get("measure", "residual"))
    assert attained == pytest.approx(worst.bound, rel=5e-5)
    return worst


KNOWN = [
    *[(FIXED, HALPERN, n, "residual", 2 / (n + 1)) for n in (1, 4, 10)],  # Lieder (2021)
    *[(FIXED, MANN, n, "residual", 2 * peak(n)) for n in (1, 4, 10)],
    *[(QUASI, method, n, "residual", 2) for method in (HALPERN, MANN) for n in (1, 8)],
    *[(SPLIT, al.CQ(1), n, "residual", peak(2 * n - 1)) for n in (1, 2, 5)],
    (SPLIT, al.CQ(0.5), 3, "residual", 0.348378),
    (SPLIT, al.CQ(1.9), 1, "distance", 1),
    (SPLIT, al.CQ(2.5), 1, "distance", 1.5),
    *[(hb.Inclusion(H.monotone()), al.ProximalPoint(1), n, "residual", peak(n)) for n in (1, 5)],
    (LIPSCHITZ, al.ForwardBackward(0.5), 1, "distance", math.sqrt(1.25)),
    # The squared residuals of a cutter sum to at most 1, and may all be equal.
    (hb.FixedPoint(H.quasi_nonexpansive(1)), al.Picard(), 3, "least residual", 1 / 2),
    # Landweber's method: the maximum of s(1 − s²)³.
    (
        hb.SplitFeasibility(H.linear(K), hb.Whole(H), hb.Point(K, 0)),
        al.CQ(1),
        3,
        "residual",
        peak(6),
    ),
    (SPLIT, al.CQ(1), 0, "residual", 1),
    # Geometric growth is not taken for an infinite bound, nor decay for 0.
    (SPLIT, al.CQ(10), 8, "distance", 9**8),
    (hb.Inclusion(H.monotone(strong=1)), al.ProximalPoint(1), 15, "distance", 2**-15),
    (
        hb.Inclusion(H.monotone(strong=0.5, cocoercive=1)),
        al.ForwardBackward(1),
        16,
        "distance",
        2**-8,
    ),
]


@pytest.mark.parametrize(("problem", "method", "steps", "measure", "expected"), KNOWN)
def test_known_bounds_are_found_and_attained(problem, method, steps, measure, expected):
    worst = tight(problem, method, steps, measure=measure)
    assert worst.bound == pytest.approx(expected, rel=3e-6)


def test_extragradient_has_only_an_upper_bound():
    worst = hb.worst_case(LIPSCHITZ, al.Extragradient(0.5), 5)
    assert worst.bound == pytest.approx(0.61888, abs=5e-6)
    assert (worst.tight, worst.problem, worst.x0) == (False, None, None)
    assert "only an upper bound" in repr(worst)


def test_twenty_steps_of_cq():
    worst = tight(SPLIT, al.CQ(1), 20)
    assert worst.bound == pytest.approx(peak(39), rel=1e-5)
    assert worst.problem.space == hb.Euclidean(2)


@pytest.mark.parametrize("size", [1e-6, 1e4])
def test_units_do_not_matter(size):
    problem = hb.SplitFeasibility(H.linear(K, norm=size), C, Q)
    assert tight(problem, al.CQ(size**-2), 2).bound == pytest.approx(size * peak(3), rel=1e-6)


@pytest.mark.parametrize("step", [1e3, 1e6, 1e12])
@pytest.mark.parametrize("constants", [{}, {"cocoercive": 1e-3}])
def test_a_long_proximal_step(step, constants):
    # No instance shows a residual of 1e-12 to five digits, or bears a huge step × Lipschitz.
    find = hb.worst_case if constants or step > 1e6 else tight
    worst = find(hb.Inclusion(H.monotone(**constants)), al.ProximalPoint(step), 2)
    # The residual nears the length of the last move divided by the step.
    assert step * worst.bound == pytest.approx(peak(1), rel=1e-5)


@pytest.mark.parametrize("step", 10.0 ** np.arange(7, 14))
@pytest.mark.parametrize("constants", [{}, {"cocoercive": 1.0}])
def test_the_rounding_of_an_instance_is_not_blamed_on_the_method(step, constants):
    worst = hb.worst_case(hb.Inclusion(H.monotone(**constants)), al.ProximalPoint(step), 3)
    assert step * worst.bound == pytest.approx(peak(2), rel=1e-5)


def test_a_bound_far_below_the_iterates_is_found_in_its_own_units():
    # Each step leaves a hundredth of the distance to the set.
    worst = tight(hb.FixedPoint(C), al.Mann(al.Picard(), 0.99), 3)
    assert 1e6 * worst.bound == pytest.approx(1, rel=1e-5)
    for step in (1e6, 1e9):
        problem = hb.VariationalInequality(H.monotone(cocoercive=step), C)
        worst = hb.worst_case(problem, al.ForwardBackward(step), 2)
        found = measured(worst.problem, worst.x0, worst.solution, al.ForwardBackward(step), 2)
        assert found / worst.bound == pytest.approx(1, rel=5e-5)


def test_a_loose_bound_is_not_tight_for_being_small():
    method = al.Mann(al.Picard(), 0.99)
    worst = hb.worst_case(hb.FixedPoint(C), method, 3, measure="least residual")
    assert worst.bound >= 1e-6
    assert not worst.tight or worst.bound <= 1.0001e-6


S1, S2 = H.quasi_nonexpansive(1), H.quasi_nonexpansive(1)


def test_products_and_averages_of_quasi_nonexpansive_operators():
    # Two projections that each turn x by an angle with cosine c move it by √(1 + 2c² − 3c⁴).
    worst = tight(hb.FixedPoint(S1 @ S2), al.Picard(), 0)
    assert worst.bound == pytest.approx(2 / math.sqrt(3), rel=1e-6)
    assert "share its fixed point" in " ".join(repr(worst).split())
    # An average of cutters is a cutter, and any cutter is its own average.
    average = hb.FixedPoint(hb.average([S1, S2]))
    worst = tight(average, al.Picard(), 3, measure="least residual")
    assert worst.bound == pytest.approx(1 / 2, rel=1e-6)
    problem = hb.SplitFeasibility(H.linear(K), S1 @ C.projection, Q)
    assert tight(problem, al.CQ(1), 1, measure="distance").bound == pytest.approx(1, rel=1e-6)
    assert "share" not in repr(hb.worst_case(hb.FixedPoint([S1, S2]), al.Picard(), 0))


def test_which_factors_of_a_product_share_the_solution():
    P, R = C.projection, H.convex_set().projection
    between = tight(hb.FixedPoint(P @ S1 @ R), al.Picard(), 1)
    # Two projections side by side need no common point, and a cutter may be the identity.
    side_by_side = tight(hb.FixedPoint(S1 @ (P @ R)), al.Picard(), 1)
    assert side_by_side.bound >= tight(hb.FixedPoint(P @ R), al.Picard(), 1).bound
    assert "v1 = P_C1(x*)" in repr(side_by_side.proof)
    assert "x* = P_C1(x*)" in repr(between.proof)


def test_a_short_proximal_step():
    problem = hb.Inclusion(H.monotone(strong=1))
    worst = tight(problem, al.ProximalPoint(0.01), 5, measure="distance")
    assert worst.bound == pytest.approx(1.01**-5, rel=1e-6)


def test_a_residual_in_other_units_than_the_step():
    # The class holds F = 10⁴(I − P), with which this is the method of alternating projections.
    problem = hb.VariationalInequality(H.monotone(cocoercive=1e-4), C)
    assert tight(problem, al.ForwardBackward(1e-4), 3).bound >= 1e4 * peak(5)


@hb.method
def in_place(p, x, step=1.0):
    while True:
        y = p.A(x)
        x -= step * p.A.adjoint(y - p.P_Q(y))
        x = yield p.P_C(x.copy())


@hb.method
def twice(p, x):
    """It is Mann's method only because an operator is a function."""
    while True:
        x = yield (x + p.P_C(x)) / 2 + 100 * (p.P_C((0.1 + 0.2) * x + 0.7 * x) - p.P_C(x))


def test_a_users_method():
    assert tight(SPLIT, in_place, 2).bound == pytest.approx(peak(3), rel=1e-6)
    assert tight(QUASI, twice, 2, measure="distance").bound == pytest.approx(1, rel=1e-6)
    wrapped = [tight(SPLIT, al.Halpern(M), 2).bound for M in (in_place, al.CQ(1))]
    assert wrapped[0] == pytest.approx(wrapped[1], rel=1e-6)


class Displacement(hb.Problem):
    def __init__(self, T, power=1):
        self.space, self.T, self.power = T.space, T, power

    def residual(self, x):
        return 3 * self.space.norm(x - self.T(x)) ** self.power


@hb.method
def halving(p, x):
    while True:
        x = yield (x + p.T(x)) / 2


def test_a_users_problem():
    assert tight(Displacement(T), halving, 3).bound == pytest.approx(6 * peak(3), rel=1e-6)
    with pytest.raises(ValueError, match="residual is not a norm"):
        hb.worst_case(Displacement(T, power=2), halving, 3)


M = hb.AnySpace()
F = H.monotone(cocoercive=1)
COMPOSED = [
    (TWO_A_SIDE, al.CQ(1, al.Cyclic(), al.Cyclic()), {}),
    (TWO_A_SIDE, al.CQ(1), {"measure": "least residual"}),
    (EQUALITY, al.AlternatingCQ(), {}),
    (EQUALITY, al.YuWang(), {}),
    (SPLIT, al.SimultaneousCQ(), {}),
    (SPLIT, al.InertialCQ(1, 0.3, epsilon=None), {}),
    (SPLIT, al.PrimalDual(1), {}),
    (SPLIT, al.SteepestDescent(al.CQ(1)), {"solution_norm": 2}),
    (hb.SplitEquality([H.linear(K) for _ in range(3)], [C, C, hb.Whole(H)]), al.CQ(), {}),
    (hb.SplitFeasibility([H.linear(K), H.linear(M)], C, [Q, M.convex_set()]), al.CQ(0.5), {}),
    (hb.SplitFeasibility(2 * H.linear(K).adjoint, Q, C), al.CQ(), {}),
    (hb.FixedPoint(T.relax(0.5) @ C.projection), al.Picard(), {}),
    (hb.FixedPoint(hb.ProductSet(C, Q)), MANN, {}),
    (hb.Inclusion(F, H.monotone()), al.ForwardBackward(1), {}),
    (hb.Inclusion(C, H.convex_set()), al.DouglasRachford(), {}),
    (hb.Inclusion(F), al.ProximalPoint(lambda k: k), {}),
    (hb.Inclusion(F), al.ProximalPoint(1e4), {}),
    (hb.Inclusion(F), al.ProximalPoint(1e-3), {}),
    (hb.Inclusion(F, H.monotone()), al.ForwardBackward(0.01), {}),
    (hb.VariationalInequality(F.pullback(K.linear(H)), Q), al.ForwardBackward(1), {}),
]


@pytest.mark.parametrize(("problem", "method", "options"), COMPOSED)
def test_composed_problems_and_methods_are_attained(problem, method, options):
    tight(problem, method, 2, **options)


def test_the_parts_of_an_instance_are_in_their_classes_everywhere():
    split = tight(SPLIT, al.CQ(0.5), 3).problem
    assert np.linalg.norm(split.A.to_matrix(), 2) <= 1 + 1e-15
    for part in (split.A, split.C, split.Q):
        assert hb.check(part, trials=40)
    for problem, method in [(FIXED, HALPERN), (FIXED, MANN), (QUASI, MANN)]:
        worst = tight(problem, method, 4)
        assert hb.check(worst.problem.constraint, fixed_points=[worst.solution], trials=40)


def test_the_monotone_operators_of_an_instance_have_their_constants():
    inclusion = tight(hb.Inclusion(F, H.monotone(strong=0.2)), al.ForwardBackward(1), 2).problem
    A, B, space = inclusion.A, inclusion.B, inclusion.space
    rotation = tight(LIPSCHITZ, al.ForwardBackward(0.5), 1, measure="distance").problem.F
    rng = np.random.default_rng(0)
    for size in np.geomspace(1e-2, 1e2, 40):
        x, h = space.random(rng), size * space.random(rng)
        change = A(x + h) - A(x)
        assert change @ h >= change @ change - 1e-12
        y = A.resolvent(x, size)
        assert y + size * A(y) == pytest.approx(x, abs=1e-7)
        move = B.resolvent(x + h, 0.7) - B.resolvent(x, 0.7)
        assert (h - move) @ move / 0.7 >= 0.2 * move @ move - 1e-12
        change = rotation(h := size * rotation.space.random(rng))
        assert change @ h >= -1e-15 * size**2
        assert change @ change <= (1 + 1e-14) * h @ h


def test_an_instance_outlasts_a_pickle():
    worst = pickle.loads(pickle.dumps(hb.worst_case(FIXED, MANN, 2)))
    assert measured(worst.problem, worst.x0, 0, MANN, 2) == pytest.approx(2 * peak(2), rel=1e-4)


# No concrete run is above its bound.


def random_space(rng):
    n = rng.integers(1, 5)
    return hb.L2(0, 1) if n == 4 else hb.Euclidean(n, weights=rng.uniform(0.5, 2, n))


def set_around(space, q, rng):
    a = space.random(rng)
    return [
        hb.Ball(space, q + a, space.norm(a)),
        hb.HalfSpace(space, a, space.inner(a, q)),
        hb.Hyperplane(space, a, space.inner(a, q)),
        hb.Point(space, q),
    ][rng.integers(4)]


def unit_operator(space, rng):
    A = hb.Volterra(space) if isinstance(space, hb.L2) else None
    A = A or hb.Matrix(rng.standard_normal((space.zero().size,) * 2), space, space)
    return A / A.norm()


def concrete(formal, space, q, rng):
    """A problem of the class of ``formal``, and a solution made from q."""
    A, B = unit_operator(space, rng), unit_operator(space, rng)
    if formal is FIXED:
        first, second = (set_around(space, q, rng).projection.relax(2) for _ in range(2))
        return hb.FixedPoint(first @ second), q
    if formal is LIPSCHITZ:
        skew = (A - A.adjoint) / 2
        return hb.VariationalInequality(hb.monotone(space, lambda x: skew(x - q), lipschitz=1)), q
    if formal is EQUALITY:
        sets = [set_around(space, x, rng) for x in (B(q), q)]
        return hb.SplitEquality([A, A @ B], sets), (B(q), q)
    sides = (
        [set_around(space, x, rng) for _ in range(1 + (formal is TWO_A_SIDE))] for x in (q, A(q))
    )
    return hb.SplitFeasibility(A, *sides), q


CLASSES = [
    (FIXED, HALPERN),
    (FIXED, MANN),
    (SPLIT, al.CQ(1.5)),
    (SPLIT, al.InertialCQ(1, 0.4, epsilon=None)),
    (TWO_A_SIDE, al.CQ(1)),
    (EQUALITY, al.AlternatingCQ(0.9)),
    (LIPSCHITZ, al.Extragradient(0.5)),
]


@cache
def bound_of(place, steps, measure):
    return hb.worst_case(*CLASSES[place], steps, measure=measure).bound


@pytest.mark.parametrize("place", range(len(CLASSES)))
@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    case=st.sampled_from(
        [(1, "residual"), (3, "residual"), (2, "distance"), (1, "least residual")]
    ),
)
def test_no_concrete_run_is_above_the_bound(place, seed, case):
    rng, (formal, method) = np.random.default_rng(seed), CLASSES[place]
    space = random_space(rng)
    problem, solution = concrete(formal, space, space.random(rng), rng)
    offset = 10 ** rng.uniform(-2, 1) * problem.space.random(rng)
    solution = problem.space.element(solution)
    found = measured(problem, solution + offset, solution, method, *case)
    assert found <= (1 + 1e-7) * bound_of(place, *case) * problem.space.norm(offset)


# What the result says.


def test_the_proof_of_one_step_is_the_one_on_paper():
    worst = hb.worst_case(hb.FixedPoint(H.quasi_nonexpansive(1)), al.Picard(), 0)
    proof = dict(worst.proof)
    assert proof.keys() == {"‖x0 − x*‖² ≤ 1", "‖v1 − x*‖² ≤ ‖x0 − x*‖² − ‖v1 − x0‖²"}
    assert list(proof.values()) == pytest.approx([1, 1], abs=1e-3)
    assert "v1 = T(x0)" in repr(worst.proof)
    assert "‖x0 − v1‖² ≤ 1" in repr(worst.proof)


def test_a_proof_has_a_matrix_for_a_linear_operator_and_a_case_for_each_constraint():
    worst = hb.worst_case(TWO_A_SIDE, al.CQ(1), 2)
    matrices = [m for text, m in worst.proof if "⪯" in text]
    assert matrices
    assert all(np.linalg.eigvalsh(m)[0] >= -1e-12 for m in matrices)
    assert all(m >= 0 for text, m in worst.proof if "≤" in text)
    assert "Case 3:" in repr(worst.proof)
    assert len(worst.proof.to_csv().splitlines()) == len(worst.proof) + 1


def test_wrong_multipliers_give_no_bound(monkeypatch):
    solve = Program.solve

    def understated(*arguments):
        found = solve(*arguments)
        return found._replace(multipliers=[0.9 * found.multipliers[0], *found.multipliers[1:]])

    monkeypatch.setattr(Program, "solve", understated)
    with pytest.raises(ArithmeticError, match="neither multipliers"):
        hb.worst_case(SPLIT, al.CQ(1), 2)


def test_a_false_ray_gives_no_verdict(monkeypatch):
    solve = Program.solve
    monkeypatch.setattr(Program, "solve", lambda *given: solve(*given)._replace(is_ray=True))
    with pytest.raises(ArithmeticError, match="neither multipliers"):
        hb.worst_case(hb.VariationalInequality(F, C), al.ForwardBackward(1), 2)


def test_a_pull_toward_the_origin_has_no_finite_bound():
    method = al.Viscosity(al.Picard(), contraction=0.5)
    worst = hb.worst_case(FIXED, method, 1, measure="distance")
    assert (worst.bound, worst.tight, worst.proof) == (math.inf, False, None)
    assert "no finite bound" in repr(worst)
    assert "solution_norm" in repr(worst)
    # x₁ = ¾Tx₀, so x₁ − x* = ¾(Tx₀ − x*) − ¼x*.
    for most in (0, 2):
        bounded = tight(FIXED, method, 1, measure="distance", solution_norm=most)
        assert bounded.bound == pytest.approx(0.75 + most / 4, rel=1e-6)


@pytest.mark.parametrize("pull", [1e-7, 1e-9, 1e-12])
def test_a_slight_pull_is_not_taken_for_rounding(pull):
    # With T = I every point is a solution, and a step moves x* by a share of its length.
    for problem, method in [
        (FIXED, al.Viscosity(al.Picard(), pull)),
        (SPLIT, al.Halpern(al.CQ(1), pull, anchor=0)),
        (EQUALITY, al.Viscosity(al.SimultaneousCQ(0.5), pull)),
    ]:
        assert hb.worst_case(problem, method, 2, measure="distance").bound == math.inf


def test_growth_that_rounding_could_hide_is_not_passed_over():
    # A resolvent turns F(x*) by a little, so the true bound is infinite for every step.
    problem = hb.VariationalInequality(H.monotone(lipschitz=1), C)
    for step in (1e-3, 1e-8):
        worst = hb.worst_case(problem, al.DouglasRachford(step), 2, measure="distance")
        assert worst.bound == math.inf or "slow growth" in " ".join(repr(worst).split())
    for method in (al.Tseng(0.5), al.ForwardBackward(0.5)):
        assert "growth" not in repr(hb.worst_case(problem, method, 1, measure="distance"))
    assert "growth" not in repr(
        hb.worst_case(SPLIT, al.Halpern(al.CQ(1), anchor=0), 1, solution_norm=1)
    )


def test_an_outcome_that_is_zero_by_algebra():
    worst = hb.worst_case(hb.FixedPoint(C), al.Picard(), 1)
    assert (worst.bound, worst.tight, len(worst.proof)) == (0, True, 0)
    assert "0 ≤ 0" in repr(worst.proof)


def test_it_prints_what_was_changed_and_that_it_is_numerical():
    assert "was relaxed by 0.5" in " ".join(repr(hb.worst_case(FIXED, al.CQ(), 1)).split())
    worst = hb.worst_case(SPLIT, al.CQ(2.5), 1, measure="distance")
    text = " ".join(repr(worst).split())
    assert all(
        part in text for part in ["at most 1.5", "tight", "numerical", "breaks the condition"]
    )
    assert "step &lt; 2" in worst._repr_html_()


def test_a_method_that_holds_a_formal_operator_has_only_a_bound():
    method = al.Viscosity(al.Picard(), contraction=lambda x: 0.5 * T(x))
    worst = hb.worst_case(FIXED, method, 1, measure="distance", solution_norm=0)
    assert (worst.bound, worst.tight) == (pytest.approx(0.75, rel=1e-6), False)
    assert "holds formal objects" in " ".join(repr(worst).split())


# Refusals.


def steered_by(look):
    @hb.method
    def steered(p, x):
        while True:
            x = yield p.P_C(x) if look(p, x) else x

    return steered


def swallowing(p, x):
    try:
        return p.norm(x) > 1
    except BaseException:
        return True


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (SPLIT, al.CQ(al.LopezStep())),
        (SPLIT, al.InertialCQ()),
        (SPLIT, al.Haugazeau(al.CQ(1))),
        (SPLIT, al.QuasiNewton()),
        (SPLIT, al.Cuts()),
        (EQUALITY, al.DongCQ()),
        (LIPSCHITZ, al.ProjectionContraction()),
        (FIXED, steered_by(lambda p, x: p.inner(x, p.start) > 0)),
        (FIXED, steered_by(lambda p, x: x == p.start)),
        (FIXED, steered_by(lambda p, x: x[0] > 0)),
        (FIXED, steered_by(lambda p, x: np.linalg.norm(x) > 1)),
        (FIXED, steered_by(lambda p, x: x in C)),
        (FIXED, steered_by(swallowing)),
    ],
)
def test_steps_that_depend_on_the_iterates_are_refused(problem, method):
    with pytest.raises(ValueError, match=r"depend on the iterates.*Give a step that is a number"):
        hb.worst_case(problem, method, 3)


@hb.method
def aliased(p, x):
    while True:
        before = x
        x += 0.5 * (p.P_C(x) - x)
        x = yield x + 0.5 * (x - before)


@hb.method
def unseeded(p, x):
    while True:
        x = yield x + random.random() * (p.P_C(x) - x)


@pytest.mark.parametrize("method", [aliased, unseeded])
def test_a_method_that_does_otherwise_on_arrays_is_refused(method):
    with pytest.raises(ValueError, match="other steps on arrays"):
        hb.worst_case(FIXED, method, 3)


@pytest.mark.parametrize(
    ("problem", "steps", "measure"),
    [
        (SPLIT, 40, "residual"),
        (SPLIT, 900, "residual"),
        (SPLIT, 10**9, "residual"),
        (TWO_A_SIDE, 8, "least residual"),
    ],
)
def test_a_large_request_is_refused_before_any_program(problem, steps, measure, monkeypatch):
    monkeypatch.delattr(Program, "__init__")
    with pytest.raises(hb.TooLargeError, match="ask for"):
        hb.worst_case(problem, al.CQ(1), steps, measure=measure)


@hb.method
def short(p, x):
    x = yield p.P_C(x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hb.worst_case(hb.FixedPoint(hb.Ball(hb.Euclidean(1))), MANN, 1), "hb.AnySpace()"),
        (lambda: hb.worst_case(hb.FixedPoint(hb.Ball(H)), MANN, 1), "H.convex_set()"),
        (lambda: hb.worst_case(FIXED, MANN, -1), "steps must be at least 0"),
        (lambda: hb.worst_case(FIXED, MANN, 1, measure="gap"), "measure must be one of"),
        (lambda: hb.worst_case(FIXED, short, 2), "ends in update 2"),
        (lambda: hb.worst_case(SPLIT, al.CQ(1e200), 2), "overflow"),
        (lambda: hb.worst_case(FIXED, al.Halpern(MANN, anchor=[1]), 1), "0 is the only element"),
        (lambda: hb.worst_case(COMPOSED[9][0], al.CQ(), 1), "give the step as a number"),
        (
            lambda: hb.worst_case(Displacement(S1 @ C.projection), halving, 1),
            "constraint of its own",
        ),
        (
            lambda: hb.worst_case(hb.Inclusion(H.monotone(), C), al.DouglasRachford(), 1),
            "two set-valued operators",
        ),
        (lambda: hb.solve(SPLIT), "pass the problem to hb.worst_case"),
        (lambda: H.linear(hb.Euclidean(2)), "K must be"),
        (lambda: H.linear(K, norm=0), "norm must be positive"),
        (lambda: H.monotone(lipschitz=1, strong=2), "impossible"),
    ],
)
def test_bad_requests_say_what_to_do(call, message):
    with pytest.raises((TypeError, ValueError)) as caught:
        call()
    assert message in str(caught.value)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "clarabel", None)
    with pytest.raises(ImportError, match=r"extra worst-case.*pip install clarabel"):
        hb.worst_case(FIXED, MANN, 1)
