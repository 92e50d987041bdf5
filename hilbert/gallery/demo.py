"""Three examples of Zhou, Tan and Li (2024), one in each kind of space."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import hilbert as hb
from hilbert.gallery.page import panels
from hilbert.gallery.papers import zhou_problems as zhou
from hilbert.studies.tables import Table


class Shown(NamedTuple):
    title: str
    table: Table
    figure: Any


def _in_r3() -> Shown:
    rows = []
    for number, runs in enumerate(zhou.example_6_7(), 1):
        for name, run in runs.items():
            counts = [zhou.first_below(run, threshold) for threshold in zhou.THRESHOLDS]
            rows.append(
                [number, name, " / ".join(map(str, counts)), run.history["residual"][counts[-1]]]
            )
    title = "Example 6.7, in ℝ³ × ℝ³: iterations until ‖Ax − By‖² < 1e-2 / 1e-3 / 1e-4"
    return Shown(
        title, Table(["start", "method", "iterations", "true residual"], rows), zhou.figure_6_7()
    )


def _in_l2() -> Shown:
    problem, start = zhou.half_space_and_ball(hb.L2(0, 2 * np.pi)), zhou.FUNCTION_STARTS["t²"]
    runs = zhou.example_6_9()["t²"] | {
        "default": hb.solve(problem, start),
        "nearest": hb.nearest(problem, start),
    }
    rows = [
        [name, run.iterations, run.residual, problem.space.distance(run.x, start)]
        for name, run in runs.items()
    ]
    figure, (left, right) = panels(1, 2, height=3.6)
    hb.plots.functions(runs["SVCQA"], ax=left).set_title("iterates of SVCQA")
    hb.plots.convergence({name: runs[name] for name in zhou.PROPOSED}, ax=right).set_title(
        "true residual"
    )
    header = ["method", "iterations", "true residual", "distance from t²"]
    return Shown("Example 6.9, in L²[0, 2π], from x₀ = t²", Table(header, rows), figure)


def _sparse() -> Shown:
    recovery = zhou.example_6_10()
    rows = [
        [Q, name, str(run.status), run.iterations, run.residual, recovery.error(run)]
        for (Q, name), run in recovery.runs.items()
    ]
    table = Table(["Q", "method", "status", "iterations", "true residual", "MSE"], rows)
    title = "Example 6.10, sparse recovery; with noise, no x has Ax equal to the data"
    return Shown(title, table, recovery.figure())


EXAMPLES: dict[str, Callable[[], Shown]] = {
    "example-6-7.png": _in_r3,
    "example-6-9.png": _in_l2,
    "example-6-10.png": _sparse,
}
