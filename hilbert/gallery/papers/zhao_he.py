"""The examples of Zhao and He (2017)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import hilbert as hb
from hilbert import algorithms as alg
from hilbert.gallery.page import panels
from hilbert.gallery.verdicts import Report

AUTHORS = "Zhao and He (2017)"
TITLE = (
    "Solving the general split common fixed-point problem of quasi-nonexpansive mappings without "
    "prior knowledge of operator norms. Filomat 31."
)


def _shifts(report: Report) -> None:
    H = hb.Sequences()
    U = [hb.quasi_nonexpansive(H, hb.Shift(H, steps)) for steps in (1, 2)]
    problem = hb.SplitEquality([hb.Identity(H), hb.Shift(H, -1)], [U, hb.Whole(H)])
    start, limit, first = ([1, 1, 1], [2, 1, 1]), (0, [2]), np.ones(10)
    report.text(
        "In ℓ², with no truncation: x is fixed by two right shifts, and equals the left shift of "
        "y. The paper gives no run, so this is one of 1000 updates from x = (1, 1, 1, 0, …) and y "
        "= (2, 1, 1, 0, …). A finite run is evidence of weak convergence, not a proof."
    )
    residual = problem.residual(limit)
    claims = [("x = 0 and y = (c, 0, 0, …) solve it", "checked for c = 2", residual, residual == 0)]
    figure, axes = panels(2, 2)
    methods = [
        kind(variant) for kind in (alg.ZhaoHeParallel, alg.ZhaoHeCyclic) for variant in (1, 2)
    ]
    for ax, method in zip(axes, methods, strict=True):
        name = f"{method.name.removeprefix('ZhaoHe')} Algorithm {method.variant}"
        run = hb.solve(problem, start, method=method, tol=None, max_iter=1000, record="x")
        tests = {"ten ones, in x": (first, 0), "ten ones, in y": (0, first)}
        study = hb.weak_strong(problem.space, run, limit, tests)
        study.plot(ax).set(title=name, xscale="symlog", xlim=(0, None))
        pairing = max(abs(values[-1]) for values in study.pairings.values())
        ours = f"pairings down to {pairing:.0e}, and the distance to {study.norms[-1]:.2f}"
        claims.append((f"{name} converges weakly", ours, run.residual, study.suggests != "neither"))
    report.figure(figure, "The distance to the solution with c = 2, beside two pairings.")
    report.claims(*claims)


def _wobble(x: Any) -> list[float]:
    return [x[0] / 2 * math.sin(1 / x[0]) if x[0] else 0.0]


def _example_2_1(report: Report) -> None:
    report.text(
        "T maps x to (x₁/2)·sin(1/x₁). Example 2.2 is in ℓ∞, no Hilbert space, so it is left out."
    )
    claims = []
    for name, H in {"ℝ": hb.Euclidean(1), "ℓ²": hb.Sequences()}.items():
        found = hb.classify(_wobble, [0], space=H)
        quasi, plain = found["quasi-nonexpansive"], found["nonexpansive"]
        ours = f"no counterexample found; ρ ≈ {quasi.constant:.2f}"
        claims.append((f"T is quasi-nonexpansive on {name}", ours, None, quasi.holds))
        ours = f"it stretches a pair of points by {plain.constant:.3g}"
        claims.append((f"T is not nonexpansive on {name}", ours, None, not plain.holds))
    report.claims(*claims)


EXPERIMENTS = {"The example of Section 1": _shifts, "Example 2.1": _example_2_1}
