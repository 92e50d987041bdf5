"""Section 5 of Zhao, Wang and Zhao (2022)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import hilbert as hb
from hilbert import algorithms as alg
from hilbert._support.arguments import Array
from hilbert.gallery.page import panels
from hilbert.gallery.papers.stopping import Stop, run_until
from hilbert.gallery.verdicts import Report, among
from hilbert.studies.plots.style import finish, line_style
from hilbert.studies.tables import Spread

AUTHORS = "Zhao, Wang and Zhao (2022)"
TITLE = (
    "Accelerated cyclic iterative algorithms for the multiple-set split common fixed-point problem "
    "of quasi-nonexpansive operators."
)
DRAWS = 7
SIGMAS = (0, 0.1, 0.2, 0.3, 0.4, 1)
_MOST = 1000
_TABLE_1 = {
    (20, 30): (287, 249, 217, 177, 138, 90, 20, 19, 18, 18, 18),
    (50, 40): (294, 254, 214, 176, 137, 94, 19, 16, 15, 15, 15),
    (50, 50): (302, 272, 232, 193, 153, 112, 39, 34, 26, 24, 23),
}
_TABLES_2_AND_3 = {
    (10, 15): {1: (286, 256, 216, 176, 127, 6), 0.93: (246, 216, 186, 147, 116, 3)},
    (50, 50): {1: (290, 260, 220, 180, 140, 8), 0.9572: (230, 200, 170, 132, 100, 3)},
}


class Instance(NamedTuple):
    problem: hb.SplitFeasibility
    error: Callable[[Array], float]  # the paper's p(x), the mean squared distances


def _mean_square(excess: Array) -> float:
    return float((np.maximum(excess, 0) ** 2).sum() / 10)


def balls_and_boxes(shape: tuple[int, int], seed: int, *, consistent: bool) -> Instance:
    """Example 5.1. The consistent variant gives every ball the largest of the radii."""
    rng, (K, H) = np.random.default_rng(seed), map(hb.Euclidean, shape)
    A, points = rng.uniform(100, 200, shape), rng.uniform(-1, 0, (10, shape[1]))
    radii, bounds = np.linalg.norm(points, axis=1), points @ A.T
    radii = np.full(10, radii.max()) if consistent else radii
    C, Q = [hb.Ball(H, 0, r) for r in radii], [hb.Box(K, upper=b) for b in bounds]
    return Instance(
        hb.SplitFeasibility(A, C, Q),
        lambda x: _mean_square(np.linalg.norm(x) - radii) + _mean_square(A @ x - bounds),
    )


def half_spaces(shape: tuple[int, int], seed: int) -> Instance:
    """Example 5.2."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(20, 120, shape)
    Q, C = ((rng.uniform(1, 3, (10, n)), rng.uniform(2, 4, 10)) for n in shape)

    def sets(normals: Array, offsets: Array) -> list[hb.HalfSpace]:
        H = hb.Euclidean(normals.shape[1])
        return [hb.HalfSpace(H, a, b) for a, b in zip(normals, offsets, strict=True)]

    def error(normals: Array, offsets: Array, x: Array) -> float:
        return _mean_square((normals @ x - offsets) / np.linalg.norm(normals, axis=1))

    return Instance(
        hb.SplitFeasibility(A, sets(*C), sets(*Q)), lambda x: error(*C, x) + error(*Q, A @ x)
    )


def run_example_5_1(instance: Instance, sigma: float) -> Stop:
    method = alg.InertialPrimalDual(rho=1, lam=0.5, previous=5, omega=-20, sigma=sigma)
    return run_until(instance.problem, method, 30, instance.error, 1e-20, _MOST)


def run_example_5_2(instance: Instance, lam: float, sigma: float) -> Stop:
    method = alg.InertialPrimalDual(1.95, lam, 0.5, 0.5, previous=-5, omega=10, sigma=sigma)
    return run_until(instance.problem, method, 10, instance.error, 1e-20, _MOST)


def _cells(published: int, stops: Sequence[Stop]) -> list[Any]:
    counts, worst = [stop.updates for stop in stops], max(stop.residual for stop in stops)
    return [published, Spread.of(counts), worst, among(published, counts)]


def _draw_errors(ax: Any, title: str, stops: dict[str, Stop]) -> None:
    for index, (label, stop) in enumerate(stops.items()):
        errors = np.maximum(stop.errors, 1e-22)
        marker = "o" if stop.updates < 30 else ""
        ax.semilogy(
            range(1, stop.updates + 1),
            errors,
            label=label,
            marker=marker,
            markersize=3,
            **line_style(index),
        )
    finish(ax).set(title=title, xlabel="iterations", ylabel="$p(x)$")


_HEADER = ["paper", "ours", "worst residual", "verdict"]


def _example_5_1(report: Report) -> None:
    draws = [(shape, seed) for shape in _TABLE_1 for seed in range(10)]
    results = [hb.solve(balls_and_boxes(*draw, consistent=False).problem) for draw in draws]
    endings = Counter(str(result.status) for result in results)
    proofs = sum(bool(result.evidence and result.evidence.is_proof) for result in results)
    ours = f"of 30 draws, {endings['infeasible']} have none ({proofs} by proof)"
    report.text("The paper does not say how its negative vectors zᵢ are drawn; here, from (−1, 0).")
    report.claims(
        (
            "the problem has a solution",
            ours,
            min(r.residual for r in results),
            endings["solved"] == 30,
        )
    )
    report.text(
        "So Table 1 is rerun on a consistent variant, in which every ball has the largest of the "
        f"radii. It is a different problem, which limits the comparison. Each row has {DRAWS} "
        "draws."
    )
    rows, (figure, axes) = [], panels(1, 3)
    for ax, (shape, published) in zip(axes, _TABLE_1.items(), strict=True):
        instances = [balls_and_boxes(shape, seed, consistent=True) for seed in range(DRAWS)]
        stops = {i / 10: [run_example_5_1(each, i / 10) for each in instances] for i in range(11)}
        for (sigma, runs), count in zip(stops.items(), published, strict=True):
            rows.append([str(shape), sigma, *_cells(count, runs)])
        _draw_errors(ax, f"N, M = {shape}", {f"σ = {s}": stops[s][0] for s in (0, 0.2, 0.4, 1)})
    report.findings(["N, M", "σ", *_HEADER], rows)
    report.figure(figure, "Figure 1, for the first draw. Values below 1e-22 are drawn there.")


def _example_5_2(shape: tuple[int, int], drawn_sigma: float, report: Report) -> None:
    instances, rows = [half_spaces(shape, seed) for seed in range(DRAWS)], []
    drawn: dict[str, Stop] = {}
    for lam, published in _TABLES_2_AND_3[shape].items():
        for sigma, count in zip(SIGMAS, published, strict=True):
            stops = [run_example_5_2(instance, lam, sigma) for instance in instances]
            rows.append([f"{lam:g}", sigma, *_cells(count, stops)])
            drawn |= {f"λ = {lam}": stops[0]} if sigma == drawn_sigma else {}
    report.findings(["λ", "σ", *_HEADER], rows)
    report.text(
        f"Each row has {DRAWS} draws. With λ < 1 the start ω₀ pushes x down, which is towards the "
        "inside of every half-space, so some draws meet the rule in one update. The range is then "
        "so wide that consistency says little."
    )
    figure, (ax,) = panels(1, 1)
    _draw_errors(ax, f"N, M = {shape} and σ = {drawn_sigma}", drawn)
    report.figure(figure, "Figure 2, for the first draw. Values below 1e-22 are drawn there.")


EXPERIMENTS: dict[str, Callable[[Report], None]] = {
    "Example 5.1, Table 1, Figure 1": _example_5_1,
    "Example 5.2, Table 2, Figure 2(a)": partial(_example_5_2, (10, 15), 0.1),
    "Example 5.2, Table 3, Figure 2(b)": partial(_example_5_2, (50, 50), 0.2),
}
