"""Section 6 of Zhou, Tan and Li (2024)."""

from __future__ import annotations

from functools import partial

import numpy as np

import hilbert as hb
from hilbert import algorithms as alg
from hilbert.gallery.page import panels
from hilbert.gallery.papers import zhou_problems as zhou
from hilbert.gallery.verdicts import Report, agrees
from hilbert.studies.tables import Table

AUTHORS = "Zhou, Tan and Li (2024)"
TITLE = "Self-adaptive-type CQ algorithms for split equality problems. Fixed Point Theory 25."

# For each start, each method's updates until the three thresholds.
_TABLE_1 = [
    [(10, 61, 277), (100, 249, 750), (52, 129, 373), (65, 197, 627)],
    [(9, 41, 179), (43, 196, 721), (21, 100, 349), (31, 151, 564)],
    [(8, 47, 180), (92, 241, 757), (47, 124, 366), (59, 192, 624)],
    [(6, 43, 181), (47, 193, 686), (27, 104, 343), (45, 173, 596)],
]


def _harmonic(shift: int, k: int) -> float:
    return 1 / (k + shift)


def _parameter_study(
    report: Report, methods: dict[str, alg.Method], caption: str
) -> tuple[list[str], float]:
    """The best choice from each of four random starts, and the largest residual that they leave."""
    (figure, axes), winners, residuals = panels(2, 2), [], []
    for ax, start in zip(axes, np.random.default_rng(0).random((4, 2, 3)), strict=True):
        runs = {label: zhou.run_in_r3(method, start, 500) for label, method in methods.items()}
        hb.plots.convergence(runs, value="E", rate=False, ax=ax).set_ylabel(r"$\|Ax-By\|^2$")
        winners.append(min(runs, key=lambda label: runs[label].history["E"][-1]))
        residuals.append(runs[winners[-1]].residual)
    report.figure(figure, f"{caption}, from four random starts.")
    return winners, max(residuals)


def _example_6_3(report: Report) -> None:
    printed = zhou.cylinder_and_parabola((1, 0, 1)).residual(((0, 1, 0), (0, 5, 0)))
    report.text(
        f"With B = diag(1, 0, 1) as printed, the stated solution has the residual {printed:g}. "
        "With B = I it is a solution, so B = I is used in Examples 6.3 to 6.7."
    )
    methods: dict[str, alg.Method] = {
        f"δ = 1/(k + {shift})": alg.ViscosityCQ(delta=partial(_harmonic, shift), contraction=0.5)
        for shift in (1, 10, 30, 50)
    }
    winners, residual = _parameter_study(report, methods, "Figure 1: SVCQA with four choices of δ")
    wins = winners.count("δ = 1/(k + 50)")
    ours = f"it does from {wins} of 4 starts, after 500 updates"
    report.claims(("δ = 1/(k + 50) gives the smallest error", ours, residual, wins == 4))


def _example_6_5(report: Report) -> None:
    factors = {f"λ = {c / 10}": c / 10 for c in range(1, 8)}
    methods: dict[str, alg.Method] = {
        name: alg.ViscosityCQ(contraction=c) for name, c in factors.items()
    }
    winners, residual = _parameter_study(report, methods, "Figure 2: SVCQA with f(x) = λx")
    is_in_range = all(0.5 <= factors[winner] <= 0.7 for winner in winners)
    ours = f"the best after 500 updates is {', '.join(sorted(set(winners)))}"
    report.claims(("λ from 0.5 to 0.7 does best", ours, residual, is_in_range))


def _example_6_7(report: Report) -> None:
    rows = []
    for number, (runs, published) in enumerate(zip(zhou.example_6_7(), _TABLE_1, strict=True), 1):
        for (name, run), counts in zip(runs.items(), published, strict=True):
            for threshold, count in zip(zhou.THRESHOLDS, counts, strict=True):
                k = zhou.first_below(run, threshold)
                residual = run.history["residual"][k]
                rows.append(
                    [number, name, f"{threshold:.0e}", count, k, residual, agrees(count, k)]
                )
    report.findings(
        ["start", "method", "‖Ax − By‖² below", "paper", "ours", "residual", "verdict"], rows
    )
    run = zhou.example_6_7()[0]["SVCQA"]
    x = ", ".join(f"{entry:.3f}" for entry in run.history["x"][zhou.first_below(run, 1e-4)])
    report.text(
        "The counts drift apart as the threshold falls, most of all for the three baselines; we do "
        "not know why. The paper's rule looks at ‖Ax − By‖² alone, and SVCQA does not keep x in C: "
        f"at its last stop from start 1 it is at x = ({x}), while the solution is (0, 1, 0)."
    )
    report.figure(zhou.figure_6_7(), "Figure 3: the four methods.")


def _example_6_9(report: Report) -> None:
    report.text(
        "The printed projection onto C divides by 4π², and leaves points outside C; the right "
        "divisor, 2π, is used. The paper's four starts appear only in its figure, so these are "
        "ours."
    )
    (figure, axes), claims = panels(2, 2), []
    for ax, (label, runs) in zip(axes, zhou.example_6_9().items(), strict=True):
        hb.plots.convergence(runs, value="E", rate=False, ax=ax).set_title(f"x₀ = y₀ = {label}")
        for name, run in runs.items():
            first, last = run.history["E"][[0, -1]]
            ours = f"E goes from {first:.3g} to {last:.3g} in 100 updates"
            claims.append(
                (f"{name} lowers E from x₀ = {label}", ours, run.residual, last < first / 100)
            )
    report.figure(figure, "Figure 4: E = dist²(x, C) + dist²(Ax, Q). A triangle marks E = 0.")
    report.claims(*claims)


def _example_6_10(report: Report) -> None:
    recovery = zhou.example_6_10()
    report.text(
        "The paper does not give the radius t; here it is the number of spikes. With Q = {y} and "
        "noisy y there is no solution, as the default solver shows, so Q is also taken as the ball "
        "of the noise's size. A signal counts as recovered if rounding gives every spike."
    )
    report.figure(recovery.figure(), "Figures 5 and 6: the signal, the data, and 2000 updates.")
    claims, defaults = [], []
    for (Q, name), run in recovery.runs.items():
        wrong = int(np.sum(run.x.round() != recovery.signal))
        if name in zhou.PROPOSED:
            ours = f"MSE {recovery.error(run):.2e}; {wrong} of 512 entries round wrongly"
            claims.append((f"{name} recovers the signal (Q {Q})", ours, run.residual, wrong == 0))
        else:
            defaults.append([Q, str(run.status), run.iterations, run.residual, recovery.error(run)])
    report.claims(*claims)
    report.table(Table(["Q", "default solver", "iterations", "residual", "MSE"], defaults))


EXPERIMENTS = {
    "Example 6.3, Figure 1": _example_6_3,
    "Example 6.5, Figure 2": _example_6_5,
    "Example 6.7, Table 1, Figure 3": _example_6_7,
    "Example 6.9, Figure 4": _example_6_9,
    "Example 6.10, Figures 5 and 6": _example_6_10,
}
