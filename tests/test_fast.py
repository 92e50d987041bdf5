"""The vectorised and compiled paths agree with the plain ones."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import hilbert as hb
from hilbert import algorithms as alg
from hilbert._support.threads import Crew
from tests.zoo import FULL, GAUSS, PLAIN, WEIGHTED


@pytest.fixture(params=["0", "1"], ids=["plain", "compiled"], autouse=True)
def _path(request, monkeypatch):
    monkeypatch.setenv("HILBERT_FAST", request.param)


@pytest.mark.parametrize("shape", [(3000, 500), (20, 70_000)])
@pytest.mark.parametrize("share", [1, 0.05])
def test_sparse_products(shape, share):
    rng = np.random.default_rng(0)
    M = scipy.sparse.random_array(shape, density=0.2, rng=rng, format="csr")
    x, y = rng.random(shape[1]), rng.random(shape[0]) * (np.arange(shape[0]) < share * shape[0])
    A = hb.Matrix(M)
    assert_allclose(A(x), M @ x, rtol=1e-13)
    assert_allclose(A.adjoint(y), M.T @ y, rtol=1e-13)


def test_a_product_does_not_depend_on_who_computes_it():
    rng = np.random.default_rng(0)
    A = hb.Matrix(scipy.sparse.random_array((3000, 500), density=0.2, rng=rng, format="csr"))
    y = rng.random(3000)
    with ThreadPoolExecutor(3) as callers:  # they keep the helpers busy, and so at times resting
        products = list(callers.map(A.adjoint, [y] * 100))
    assert len({product.tobytes() for product in products}) == 1


@pytest.mark.parametrize("helpers", [0, 1, 3])
def test_a_crew_does_every_share_once_and_passes_errors_on(helpers):
    crew, done = Crew(helpers), []
    for _ in range(70):
        crew.run(done.append, 8)
    assert sorted(done) == sorted([*range(8)] * 70)
    with pytest.raises(ZeroDivisionError):
        Crew(helpers).run(lambda index: 1 / (index - 5), 8)


def last_iterate(constraint, sweep, start):
    method = alg.CQ(sweep=sweep)
    *_, state = islice(hb.iterate(hb.FixedPoint(constraint), method, start), 3)
    return np.asarray(state.x), state.residual


@pytest.mark.parametrize("H", [PLAIN, WEIGHTED, FULL, GAUSS])
@pytest.mark.parametrize("sweep", [alg.Sequential(), alg.Parallel()])
def test_families_equal_their_members(H, sweep):
    rng = np.random.default_rng(0)
    normals, start = [H.random(rng) for _ in range(12)], 9.0 * H.random(rng)
    slabs = [hb.Slab(H, a, -0.1, 0.2) for a in normals]
    mixed = [*slabs, hb.Box(H, -1, 1), *(hb.Ball(H, a, H.norm(a)) for a in normals)]
    G = np.array([hb.RankOne(1, a, H, hb.Euclidean(1)).to_scipy().T @ [1.0] for a in normals])
    for family, members in [
        (mixed, mixed),
        (hb.Intersection(*mixed), mixed),
        (hb.Polyhedron(H, G, -0.1, 0.2), slabs),
        (hb.Polyhedron(H, scipy.sparse.csr_array(G), -0.1, 0.2), slabs),
    ]:
        one_by_one = [hb.CustomSet(H, C.project) for C in members]
        found, expected = last_iterate(family, sweep, start), last_iterate(one_by_one, sweep, start)
        assert_allclose(np.append(*found), np.append(*expected), atol=1e-12)


def test_a_small_solve_loads_nothing_heavy():
    code = (
        "import sys, hilbert as hb; hb.solve(hb.FixedPoint(hb.Ball(hb.L2(0, 1), 2, 1)));"
        "print({'sympy', 'matplotlib', 'scipy', 'numba', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
