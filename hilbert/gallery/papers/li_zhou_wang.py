"""Section 6 of Li, Zhou and Wang (2020)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

import hilbert as hb
from hilbert import algorithms as alg
from hilbert._support.arguments import Array
from hilbert.gallery.page import panels
from hilbert.gallery.papers.stopping import Stop, run_until
from hilbert.gallery.verdicts import Report, among
from hilbert.studies.plots.style import finish, line_style
from hilbert.studies.tables import Spread

AUTHORS = "Li, Zhou and Wang (2020)"
TITLE = (
    "Internal perturbation projection algorithm for the extended split equality problem and the "
    "extended split equality fixed point problem."
)
DRAWS = 7
RANDOM_STARTS = 500


def _rho(k: int) -> float:
    return 0.5 + 10.0**-k


METHODS = {
    "Algorithm 9": alg.InternalPerturbation(_rho),
    "Algorithm 13": alg.HalpernPerturbation(_rho, lambda k: 5 / (6 * k), anchor=0),
    "ECCL": alg.ECCL(alg.ZhaoHeStep(_rho)),
}
_MATRICES = [
    np.array(
        [
            [0.694828622975817, 0.950222048838355, 0.438744359656398],
            [0.317099480060861, 0.0344460805029088, 0.381558457093008],
        ]
    ),
    np.array([[0.765516788149002, 0.186872604554379], [0.795199901137063, 0.489764395788231]]),
    np.array(
        [
            [0.445586200710900, 0.709364830858073, 0.276025076998578, 0.655098003973841],
            [0.646313010111265, 0.754686681982361, 0.679702676853675, 0.162611735194631],
        ]
    ),
]
SIZES = [(10, 20, 9, 25), (25, 35, 30, 35), (50, 30, 40, 50)]
CASES = [(1, 1, 10), (-10, 0, 10), (100, 1, -10), (10, -10, 1)]
# For each case and size, the updates of Algorithm 9, Algorithm 13 and ECCL.
_TABLE_1 = [
    [(191, 144, 206), (475, 248, 555), (1684, 857, 2675)],
    [(184, 113, 230), (367, 146, 433), (2147, 758, 2533)],
    [(230, 170, 232), (347, 269, 433), (1935, 1446, 2087)],
    [(192, 121, 213), (361, 167, 467), (2065, 562, 2307)],
]


def _deviations(matrices: Sequence[Array], x: Any) -> tuple[Array, Array]:
    """ω, and each ‖Aᵢxᵢ − ω‖."""
    images = np.array([A.dot(part) for A, part in zip(matrices, x, strict=True)])
    omega = images.sum(axis=0) / 3
    return omega, np.sqrt(((images - omega) ** 2).sum(axis=1))


def _run(problem: hb.SplitEquality, matrices: Sequence[Array], name: str, start: Any) -> Stop:
    return run_until(
        problem, METHODS[name], start, lambda x: _deviations(matrices, x)[1].sum(), 1e-4, 50_000
    )


def _small_problem() -> hb.SplitEquality:
    sets = [
        hb.Ball(hb.Euclidean(3), 0, 1),
        hb.Box(hb.Euclidean(2), -3, 1),
        hb.Box(hb.Euclidean(4), -2, 2),
    ]
    return hb.SplitEquality(_MATRICES, sets)


def run_example_21(name: str) -> Stop:
    return _run(_small_problem(), _MATRICES, name, (1, 1, 1))


def run_example_22(size: tuple[int, ...], case: tuple[int, ...], name: str, seed: int) -> Stop:
    rng, (rows, *widths) = np.random.default_rng(seed), size
    matrices = [rng.random((rows, width)) for width in widths]
    balls = [hb.Ball(hb.Euclidean(width), 0, radius) for radius, width in enumerate(widths, 1)]
    return _run(hb.SplitEquality(matrices, balls), matrices, name, case)


def _example_21(report: Report) -> None:
    report.text(
        "The step is the upper end of (16), αₖ is 5/(6k), and the rule is Σ‖Aᵢxᵢ − ω‖ ≤ 1e-4. Zero "
        "solves both examples and is the anchor, which favours Algorithm 13.\n\nThe paper does not "
        "give ECCL's step. Here it is ρₖΣ‖Aᵢxᵢ − ω‖² / Σ‖Aᵢ*(Aᵢxᵢ − ω)‖², with the same ρₖ as the "
        "others. Every verdict on ECCL depends on this guess: with ρ = 1, it takes several times "
        "the paper's updates in Example 22."
    )
    stops, (figure, axes) = {name: run_example_21(name) for name in METHODS}, panels(3, 3, 2.3)
    for row, (name, stop) in enumerate(stops.items()):
        states = islice(hb.iterate(_small_problem(), METHODS[name], (1, 1, 1)), stop.updates)
        points = [state.x for state in states]
        omegas, gaps = zip(*(_deviations(_MATRICES, x) for x in points), strict=True)
        series = [[np.concatenate(list(x)) for x in points], omegas, gaps]
        for column, title in enumerate([r"entries of $x_i$", r"$\omega$", r"$\|A_ix_i-\omega\|$"]):
            ax = axes[3 * row + column]
            ax.plot(range(1, stop.updates + 1), series[column], linewidth=1.2)
            ax.set(
                title=f"{name}: {title}", yscale="log" if column == 2 else "linear", xlabel="$k$"
            )
    report.figure(figure, "Figures 1 to 3: the three methods, from the start of ones.")
    eccl = stops.pop("ECCL").updates
    report.claims(
        *(
            (f"{name} needs fewer updates than ECCL", f"{k} against {eccl}", residual, k < eccl)
            for name, (k, residual, *_) in stops.items()
        )
    )


def _random_starts(report: Report) -> None:
    problem, rng, (figure, axes), claims = (
        _small_problem(),
        np.random.default_rng(0),
        panels(1, 2),
        [],
    )
    for ax, (case, size) in zip(axes, {"A": 1, "B": 1000}.items(), strict=True):
        starts = [
            (size * rng.random(3), size * rng.random(2), rng.random(4))
            for _ in range(RANDOM_STARTS)
        ]
        spreads, worst = [], 0.0
        for index, name in enumerate(["Algorithm 13", "ECCL"]):
            stops = [_run(problem, _MATRICES, name, start) for start in starts]
            counts = [stop.updates for stop in stops]
            ax.plot(counts, ".", markersize=3, color=line_style(index)["color"], label=name)
            spreads.append(float(np.std(counts)))
            worst = max(worst, *(stop.residual for stop in stops))
        ax.margins(y=0.25)
        finish(ax).set(title=f"Case {case}", xlabel="start", ylabel="updates")
        ours = "standard deviations of {:.1f} and {:.1f} updates".format(*spreads)
        claims.append(
            (
                f"Case {case}: ECCL's count is steadier than Algorithm 13's",
                ours,
                worst,
                spreads[1] < spreads[0],
            )
        )
    report.figure(figure, f"Figures 4 and 5: {RANDOM_STARTS} random starts for Example 21.")
    report.text("The paper's sentence on these figures is ambiguous; this is its literal reading.")
    report.claims(*claims)


def _example_22(report: Report) -> None:
    report.text(
        f"Each row has {DRAWS} draws of the matrices. In Cases 3 and 4 the printed sizes of x and "
        "y are swapped; x has M entries. The paper's times are not compared."
    )
    rows = []
    for number, (case, block) in enumerate(zip(CASES, _TABLE_1, strict=True), 1):
        for size, published in zip(SIZES, block, strict=True):
            for name, count in zip(METHODS, published, strict=True):
                stops = [run_example_22(size, case, name, seed) for seed in range(DRAWS)]
                counts, worst = [s.updates for s in stops], max(s.residual for s in stops)
                rows.append(
                    [number, str(size), name, count, Spread.of(counts), worst, among(count, counts)]
                )
    report.findings(
        ["case", "P, M, N, Q", "method", "paper", "ours", "worst residual", "verdict"], rows
    )


EXPERIMENTS = {
    "Example 21, Figures 1 to 3": _example_21,
    "Example 21, Figures 4 and 5": _random_starts,
    "Example 22, Table 1": _example_22,
}
