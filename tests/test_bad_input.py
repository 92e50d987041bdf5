"""Bad input gets an error that names the argument, and huge requests are refused."""

import inspect

import numpy as np
import pytest
import scipy.sparse

import hilbert as hb
from hilbert import algorithms as alg

R2, R3, L2 = hb.Euclidean(2), hb.Euclidean(3), hb.L2(0, 1, 8)
BALL, EYE, NAN = hb.Ball(R2, 0, 1), np.eye(2), float("nan")
T, PROBLEM = BALL.projection, hb.SplitFeasibility(EYE, BALL, BALL)
RUN = hb.solve(PROBLEM, [3, 3], record="x")

# A good call of each entry point. Every argument is then replaced by each kind of junk.
GOOD = {
    hb.Euclidean: {"shape": 2, "weights": [1, 2]},
    hb.L2: {"a": 0, "b": 1, "n": 8, "rule": "gauss", "weight": 1, "breakpoints": [0.5]},
    hb.L2Domain: {"rule": ([[0, 0], [1, 0]], [1, 1]), "weight": 1},
    hb.Sobolev: {"a": 0, "b": 1, "order": 1, "n": 4},
    hb.SymbolicL2: {"a": 0, "b": 1},
    hb.Matrix: {"M": EYE, "domain": R2, "codomain": R2},
    hb.linear: {"forward": abs, "adjoint": abs, "domain": R2, "codomain": R2, "norm": 1},
    hb.Identity: {"H": R2},
    hb.IntegralOperator: {"kernel": 1, "domain": L2, "codomain": L2},
    hb.Volterra: {"H": L2},
    hb.Convolution: {"kernel": np.cos, "H": L2},
    hb.Multiplication: {"H": R2, "factor": 2},
    hb.RankOne: {"u": 1, "v": 1, "domain": R2, "codomain": R2},
    hb.Shift: {"H": R2, "steps": 1},
    hb.BlockOperator: {"blocks": [[EYE]], "domain": R2, "codomain": R2},
    hb.Embedding: {"H": hb.Sobolev(0, 1, n=4), "codomain": L2},
    hb.Derivative: {"H": hb.Sobolev(0, 1, n=4), "codomain": L2},
    hb.quasi_nonexpansive: {"H": R2, "f": abs, "rho": 0},
    hb.demicontractive: {"H": R2, "f": abs, "k": 0.5},
    hb.average: {"ops": [T, T], "weights": [1, 2]},
    hb.g_mapping: {"ops": [T], "weights": [0, 0.5, 0.5, 0]},
    hb.resolvent: {"M": EYE, "step": 1},
    hb.quadratic_proximal: {"Q": EYE, "b": 1, "step": 1},
    hb.l1_proximal: {"H": R2, "step": 1},
    hb.proximal: {"H": R2, "prox": min, "step": 1},
    hb.Ball: {"H": R2, "center": 0, "radius": 1},
    hb.HalfSpace: {"H": R2, "normal": 1, "offset": 1},
    hb.Hyperplane: {"H": R2, "normal": 1, "offset": 1},
    hb.Slab: {"H": R2, "normal": 1, "lower": 0, "upper": 1},
    hb.Box: {"H": R2, "lower": 0, "upper": 1},
    hb.L1Ball: {"H": R2, "radius": 1},
    hb.Simplex: {"H": R2, "total": 1},
    hb.Point: {"H": R2, "p": 1},
    hb.Whole: {"H": R2},
    hb.SecondOrderCone: {"H": R2, "axis": 1, "slope": 1},
    hb.PSDCone: {"H": hb.Euclidean((2, 2))},
    hb.AffineSubspace: {"H": R2, "A": EYE, "b": 1},
    hb.Ellipsoid: {"H": R2, "center": 0, "A": EYE, "radius": 1},
    hb.Polyhedron: {"H": R2, "G": EYE, "lower": 0, "upper": 1},
    hb.LevelSet: {"H": R2, "f": sum, "subgradient": abs},
    hb.CustomSet: {"H": R2, "project": abs},
    hb.FixedPoint: {"constraint": BALL},
    hb.SplitFeasibility: {"A": EYE, "C": BALL, "Q": BALL},
    hb.SplitEquality: {"operators": [EYE, EYE], "constraints": [BALL, BALL]},
    hb.solve: {
        "problem": PROBLEM,
        "x0": 0,
        "method": alg.CQ(),
        "tol": 1,
        "max_iter": 1,
        "max_time": 1,
        "stop": id,
        "record": "x",
        "callback": id,
        "progress": False,
    },
    hb.nearest: {"problem": PROBLEM, "anchor": 0, "tol": 1},
    hb.iterate: {"problem": PROBLEM, "method": alg.CQ(), "x0": 0},
    hb.check: {"obj": T, "fixed_points": [0], "trials": 1, "seed": 0},
    hb.classify: {"T": T, "fixed_points": [0], "trials": 1, "seed": 0},
    hb.fejer: {"problem": PROBLEM, "method": alg.CQ(), "solution": 0, "x0": 0, "steps": 1},
    hb.compare: {
        "problem": PROBLEM,
        "methods": [None],
        "starts": [0],
        "repeats": 1,
        "executor": None,
    },
    hb.refine: {
        "build": lambda H: hb.FixedPoint(hb.Whole(H)),
        "spaces": [L2, hb.L2(0, 1, 9)],
        "reference": L2,
    },
    hb.weak_strong: {"H": R2, "iterates": [1], "limit": 0, "tests": [1], "steps": 1},
    hb.plots.convergence: {"results": RUN, "against": "time"},
    hb.plots.functions: {"result": RUN, "ks": [0], "block": 0},
    hb.plots.plane: {"sets": [BALL], "results": RUN, "window": (0, 1, 0, 1), "block": 0},
}
JUNK = {"text": "t**2", "nan": NAN, "empty": [], "shape": np.ones((3, 5, 7)), "object": object()}
FINE = {(hb.L2, "breakpoints", "empty"), (hb.solve, "record", "empty")}


@pytest.mark.parametrize(
    ("entry", "name"),
    [(e, n) for e in GOOD for n in GOOD[e]],
    ids=lambda v: getattr(v, "__name__", v),
)
def test_every_argument_is_checked_and_named(entry, name):
    entry(**GOOD[entry])
    for kind, junk in JUNK.items():
        if (entry, name, kind) not in FINE:
            with pytest.raises((TypeError, ValueError), match=rf"\b{name}\b"):
                entry(**{**GOOD[entry], name: junk})


PARTS = [getattr(alg, name) for name in alg.__all__ if name not in ("catalog", "Method")]


@pytest.mark.parametrize(
    ("part", "name"),
    [(part, name) for part in PARTS for name in inspect.signature(part).parameters],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_meaningless_parameter_is_an_error_before_the_first_step(part, name):
    needed = {"method": alg.CQ(), "then": alg.CQ(), "strings": [[0]]}
    needed = {
        key: value for key, value in needed.items() if key in inspect.signature(part).parameters
    }
    for junk in JUNK.values():
        with pytest.raises((TypeError, ValueError), match=rf"\b{name}\b"):
            hb.solve(PROBLEM, method=part(**{**needed, name: junk}), max_iter=0)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: hb.Product(), "spaces is empty"),
        (lambda: hb.Intersection(), "sets is empty"),
        (lambda: hb.ProductSet(BALL, 3), r"sets\[1\] must be a ConvexSet"),
        (lambda: hb.L2Rectangle((0, 1)), "two or more"),
        (lambda: hb.Euclidean(2, [[1, 2], [2, 1]]), "positive definite"),
        (lambda: hb.Intersection(BALL, hb.Whole(R3)), r"Euclidean\(2\).*Euclidean\(3\)"),
        (lambda: hb.Identity(R2) @ hb.Identity(R3), r"Euclidean\(3\).*Euclidean\(2\)"),
        (lambda: hb.Matrix(scipy.sparse.csr_array([[0, 1], [NAN, 0]])), r"nan at index \(1, 0\)"),
        (lambda: R2.element(np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: hb.AffineSubspace(R2, [[1, 1], [2, 2]], [1, 1]), "empty"),
        (lambda: hb.Box(hb.SymbolicL2(0, 1), 0, 1), "needs a space with coordinates"),
        (lambda: hb.solve(PROBLEM, method=alg.CQ), r"call it: CQ\(\)"),
        (lambda: hb.solve(PROBLEM, alg.CQ()), "pass it as method="),
        (lambda: alg.CQ(step=-1), "step must be positive"),
        (
            lambda: hb.solve(hb.FixedPoint([BALL] * 3), method=alg.CQ(sweep=alg.Strings([[0, 2]]))),
            r"leave out \[1\]",
        ),
        (
            lambda: hb.solve(hb.SplitEquality([EYE] * 3, [BALL] * 3), method=alg.YuWang()),
            "two blocks, and the problem has 3",
        ),
    ],
)
def test_message(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: hb.Euclidean(10**12),
        lambda: hb.L2(0, 1, 10**10),
        lambda: hb.L2Rectangle((0, 1), (0, 1), n=10**5),
        lambda: hb.Sobolev(0, 1, n=10**5),
        lambda: hb.Sequences().basis(10**12),
        lambda: hb.Shift(hb.Sequences(), 10**12)([1]),
        lambda: hb.IntegralOperator(np.subtract, hb.L2(0, 1, 10**6)),
        lambda: hb.Convolution(np.cos, hb.L2(0, 1, 10**5)),
        lambda: hb.Volterra(hb.L2(0, 1, 10**5)),
        lambda: hb.Matrix(np.broadcast_to(1.0, (10**6, 10**6))),
        lambda: hb.Euclidean(10**6, weights=scipy.sparse.eye(10**6)),
    ],
)
def test_a_request_that_would_exhaust_memory_is_refused(attempt):
    with pytest.raises(hb.TooLargeError, match=r"limit of 2 GB.*; .*HILBERT_MAX_GB"):
        attempt()
