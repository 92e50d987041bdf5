"""What the abstractions cost, what the compiled paths gain, and how both scale."""

from __future__ import annotations

import os
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

import hilbert as hb
from benchmarks.problems import prostate
from benchmarks.timing import duration, medians, print_table


def _by_hand(A, adjoint, norm, center, step, x, steps):
    """CQ for the unit ball and a unit ball at ``center``, with the test that ``solve`` makes."""
    for _ in range(steps):
        y = A @ x
        offset = y - center
        distance = norm(offset)
        misfit = y - (center + offset / distance if distance > 1 else y)
        if norm(misfit) <= 1e-6:
            break
        x = x - step * (adjoint @ misfit)
        size = norm(x)
        x = x / size if size > 1 else x
    return x


def _suppy(A, center, step, steps):
    from suppy.feasibility import CQAlgorithm
    from suppy.projections import BallProjection

    C, Q = BallProjection(0 * center, 1.0), BallProjection(center, 1.0)
    CQAlgorithm(A, C, Q, step).solve(0 * center, steps, prox_tol=0, del_prox_tol=-np.inf)


def _odl(A, center, step, steps):
    import odl

    L = odl.MatrixOperator(A)
    ball = odl.functionals.IndicatorLpUnitBall(L.domain, 2)
    P_C, P_Q = ball.proximal(1), ball.translated(center).proximal(1)
    x, adjoint = L.domain.zero(), L.adjoint
    for _ in range(steps):
        y = L(x)
        misfit = y - P_Q(y)
        if misfit.norm() <= 1e-6:
            break
        x = P_C(x - step * adjoint(misfit))


def _cq_runs(H: hb.HilbertSpace, n: int, steps: int) -> list[Callable[[], object]]:
    """There is no solution, and the step is short, so both sets stay active and x keeps moving."""
    rng = np.random.default_rng(0)
    A, center = rng.standard_normal((n, n)) / np.sqrt(n), 50 * rng.standard_normal(n)
    weights = getattr(H, "weights", None)
    operator = hb.Matrix(A, H, H)
    step = 1e-2 / operator.norm() ** 2 / H.norm(center)
    problem = hb.SplitFeasibility(operator, hb.Ball(H, 0, 1), hb.Ball(H, center, 1))
    start = rng.standard_normal(n)
    start *= 2 / H.norm(start)

    def ours() -> hb.Result:
        return hb.solve(
            problem, start, method=hb.algorithms.CQ(step), max_iter=steps, progress=False
        )

    if weights is None:
        adjoint, norm = A.T, np.linalg.norm
    else:
        adjoint, norm = A.T * weights / weights[:, None], lambda v: np.sqrt(weights @ (v * v))
    by_hand = partial(_by_hand, A, adjoint, norm, center, step, start, steps)
    if ours().iterations != steps or not np.allclose(np.asarray(ours().x), by_hand()):
        raise RuntimeError("the two loops do different work")
    peers = [partial(peer, A, center, step, steps) for peer in (_suppy, _odl)]
    return [by_hand, ours, *(peers if weights is None else [])]


def iteration(data: Path | None, seed: int, limit: float) -> None:
    def rows() -> Iterator[list[str]]:
        spaces = [(f"ℝⁿ, n = {n}", hb.Euclidean(n), n) for n in (3, 32, 128, 2000)]
        spaces += [(f"L², n = {n}", hb.L2(0, 2 * np.pi, n), n) for n in (3, 32, 128)]
        for name, H, n in spaces:
            steps = 100 if n > 1000 else 2000
            by_hand, ours, *peers = _cq_runs(H, n, steps)
            # A few per cent show only in many rounds.
            base, own = medians(by_hand, ours, budget=30 if n > 1000 else 3)
            ratios = [other / again for again, other in (medians(by_hand, run) for run in peers)]
            cells = [f"{ratio:.1f}×" for ratio in ratios] or ["", ""]
            yield [name, duration(base / steps), f"{own / base:.2f}×", *cells]

    header = ["Space", "Hand-written NumPy", "hilbert", "SupPy", "ODL"]
    print_table("One CQ iteration", header, rows())


def compiled(data: Path | None, seed: int, limit: float) -> None:
    from suppy.feasibility import SequentialAMSHalfspace

    def rows() -> Iterator[list[str]]:
        rng = np.random.default_rng(seed)
        if data:
            M = prostate(data).A
            A, x, y = hb.Matrix(M), rng.random(M.shape[1]), rng.random(M.shape[0])
            yield row("A on prostate", "SciPy", partial(M.dot, x), partial(A, x))
            yield row("A* on prostate", "SciPy", partial(M.T.dot, y), partial(A.adjoint, y))
            transposed, adjoint = M.T, A.adjoint
            title = "A and A* in turn, as in an iteration"
            yield row(title, "SciPy", lambda: transposed @ (M @ x), lambda: adjoint(A(x)))
        G, bounds, start = rng.standard_normal((10_000, 100)), rng.random(10_000), np.full(100, 9.0)
        problem = hb.FixedPoint(hb.Polyhedron(hb.Euclidean(100), G, upper=bounds))
        theirs = SequentialAMSHalfspace(G, bounds)

        def ours() -> np.ndarray:
            return next(hb.iterate(problem, hb.algorithms.CQ(1.0), start)).x

        if not np.allclose(ours(), theirs.step(start.copy())):
            raise RuntimeError("the two sweeps differ")
        title = "A sweep over 10,000 half-spaces in ℝ¹⁰⁰"
        yield row(title, "SupPy", lambda: theirs.step(start.copy()), ours)

    def row(
        title: str, peer: str, theirs: Callable[[], object], ours: Callable[[], object]
    ) -> list[str]:
        ours()
        slow, quick = medians(theirs, ours)
        return [title, duration(quick), f"{peer} {duration(slow)}", f"{slow / quick:.1f}×"]

    os.environ["HILBERT_FAST"] = "1"
    print_table("With the fast extra", ["Task", "hilbert", "Peer", "Peer / hilbert"], rows())
    del os.environ["HILBERT_FAST"]


def _banded_problem(n: int) -> hb.SplitFeasibility:
    rng, H = np.random.default_rng(0), hb.Euclidean(n)
    offsets = [-40, -9, -3, -1, 0, 1, 2, 7, 30, 55]
    A = scipy.sparse.diags_array(
        [rng.standard_normal(n - abs(k)) for k in offsets], offsets=offsets
    )
    return hb.SplitFeasibility(A.tocsr(), hb.Box(H, 0, 1), hb.Point(H, A @ rng.random(n)))


_MATRIX_FREE = """
import numpy as np, hilbert as hb
H = hb.Euclidean(10**6)
blur = lambda x: (np.roll(x, 1) + 2 * x + np.roll(x, -1)) / 4
Q = hb.Ball(H, blur(np.random.default_rng(0).random(10**6)), 1.0)
result = hb.solve(hb.SplitFeasibility(hb.linear(blur, blur, H, H), hb.Box(H, 0, 1), Q))
peak = [line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line][0]
print(f"{result.status} in {result.time:.1f} s, with {int(peak) / 1e6:.2f} GB for the process")
"""


def scaling(data: Path | None, seed: int, limit: float) -> None:
    def rows() -> Iterator[list[str]]:
        problems = [_banded_problem(n) for n in (100_000, 1_000_000)]
        for method in (hb.algorithms.CQ(), hb.algorithms.QuasiNewton()):
            runs = [
                partial(hb.solve, p, method=method, max_iter=60, progress=False) for p in problems
            ]
            peaks = []
            for run in runs:
                run()
                tracemalloc.start()
                run()
                peaks.append(tracemalloc.get_traced_memory()[1])
                tracemalloc.stop()
            small, large = medians(*runs)
            yield [method.name, f"{large / small:.1f}×", f"{peaks[1] / peaks[0]:.1f}×"]

    print_table("From 10⁶ to 10⁷ nonzeros", ["Method", "Time an iteration", "Memory"], rows())
    print("\n10⁶ unknowns, matrix-free: " + _python(_MATRIX_FREE))


def _python(code: str) -> str:
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def start_up(data: Path | None, seed: int, limit: float) -> None:
    first = "import hilbert as hb; hb.solve(hb.FixedPoint(hb.Ball(hb.L2(0, 1), 2, 1)))"
    programs = {"import numpy": "import numpy", "import hilbert": "import hilbert"}
    programs["import, and a first solve in L²"] = first
    times = medians(*(partial(_python, code) for code in programs.values()), budget=6)
    rows = [
        [name, duration(t), f"{t / times[0]:.2f}×"] for name, t in zip(programs, times, strict=True)
    ]
    print_table("Start-up", ["Program", "Time", "Against NumPy"], rows)
