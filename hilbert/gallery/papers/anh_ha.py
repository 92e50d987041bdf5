"""Section 6 of Anh and Ha (2021)."""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import hilbert as hb
from hilbert import algorithms as alg
from hilbert._support.arguments import Array
from hilbert.gallery.verdicts import Report, Verdict, agrees, holds

AUTHORS = "Anh and Ha (2021)"
TITLE = "Algorithmic schemes for the multiple-sets split equality problem. East-West J. Math. 23."

_A = np.array([[0.1, 0.2], [0.2, 0.4], [0.3, 0.6], [0, 0.1]])
_B = np.array([[1, 0, 0], [0, 0.1, 0.2], [0, 0.2, 0.4], [0, 0.1, 0]])
_START = ((-3, 3), (-2, -2.5, 2))
_STEPS = (10, 20, 30, 40, 50, 100, 200, 300, 400, 500)
_FIVES = [range(5), range(5, 10), range(10, 15)]
_SWEEPS: dict[int, tuple[str, Any]] = {
    1: ("(3.1), parallel on both sides", alg.Parallel()),
    2: ("(3.1), sequential on both sides", alg.Sequential()),
    3: ("(3.1), strings of five", (alg.Strings(_FIVES[:2]), alg.Strings(_FIVES))),
    4: ("(3.1), parallel for x and strings of five for y", (alg.Parallel(), alg.Strings(_FIVES))),
    5: ("(4.1), parallel on both sides", alg.Parallel()),
    6: ("(4.1), sequential on both sides", alg.Sequential()),
}
# error1 and then error2 at each of the steps, in units of 1e-10.
_PUBLISHED = {
    1: "12953412 5700299 3496738 2398504 1747594 584719 189949 100827 64987 46404 "
    "84375860 49270390 30891459 20088602 13715507 4042637 1356754 746127 495669 363808",
    2: "9321189 3776241 2192796 1483827 1093893 422591 164338 95113 64435 47357 "
    "54130662 21946777 12719729 8588254 6318038 2421531 934767 504397 367375 272121",
    3: "8866128 3674546 2152168 1463201 1081992 421089 164619 95401 64555 47286 "
    "49620475 20570113 12024210 8157362 6019969 2325655 903616 523899 356467 263883",
    4: "577563243 234714242 181178430 147753768 124738808 70196412 38312744 27201046 21569324 "
    "18126310 67677696 41274345 28980667 21985851 17529726 8262614 3778241 2397887 1743768 1363898",
    5: "355614672 90352165 32744843 13332436 5198815 2863193 1688489 888721 560462 398194 "
    "119739663 56429197 39105849 29413076 22639672 7033014 1306101 497822 275918 181807",
}


def _half_spaces_and_balls() -> hb.SplitEquality:
    C = [hb.HalfSpace(hb.Euclidean(2), (1 / i, -1), 0) for i in range(1, 11)]
    Q = [hb.Ball(hb.Euclidean(3), 1 / (j + 1), 1) for j in range(1, 16)]
    return hb.SplitEquality([_A, _B], [C, Q])


def _quadratic(squares: tuple[int, ...], linear: tuple[int, ...], constant: int) -> hb.LevelSet:
    """Σ squaresᵢxᵢ²/2 + Σ linearᵢxᵢ ≤ constant."""
    a, b = np.array(squares), np.array(linear)
    return hb.LevelSet(
        hb.Euclidean(len(a)), lambda x: a @ x**2 / 2 + b @ x - constant, lambda x: a * x + b
    )


def _level_sets() -> hb.SplitEquality:
    C = [((1, 0), (0, 1), 0), ((0, 1), (1, 0), 1), ((0, 0), (1, 1), 3), ((1, 1), (0, 0), 4)]
    Q = [((1, 0, 0), (0, 1, 1), 1), ((0, 1, 0), (1, 0, 1), 2), ((1, 1, 1), (0, 0, 0), 3)]
    return hb.SplitEquality([_A[:3], _B[:3]], [[_quadratic(*f) for f in side] for side in (C, Q)])


def run_table(number: int) -> tuple[Array, list[float]]:
    """(error1, error2), the relative changes of x and y, at each step; and the residuals."""
    problem = _half_spaces_and_balls() if number <= 4 else _level_sets()
    rho = (lambda k: 3 + 1 / (k + 1)) if number <= 4 else (lambda k: 0.4 + 1 / (k + 2))
    states = list(
        islice(hb.iterate(problem, alg.StringAveraging(_SWEEPS[number][1], rho, 1), _START), 500)
    )
    pairs = [states[k - 2 : k] for k in _STEPS]
    norm = np.linalg.norm
    errors = [[norm(new.x[i] - old.x[i]) / norm(old.x[i]) for i in (0, 1)] for old, new in pairs]
    return np.array(errors), [new.residual for _, new in pairs]


def _table(number: int, report: Report) -> None:
    errors, residuals = run_table(number)
    report.text(f"Method {_SWEEPS[number][0]}, with the stated parameters.")
    if number not in _PUBLISHED:
        report.text("Our copy of the paper lacks this table's figures, so there is no verdict.")
        rows = [
            [k, *ours, r] for k, ours, r in zip(_STEPS, errors.tolist(), residuals, strict=True)
        ]
        report.findings(["k", "error1", "error2", "residual"], rows)
        return
    published = 1e-10 * np.array(_PUBLISHED[number].split(), dtype=float).reshape(2, -1).T
    rows = []
    for k, theirs, ours, residual in zip(
        _STEPS, published.tolist(), errors.tolist(), residuals, strict=True
    ):
        verdict = holds(set(map(agrees, theirs, ours)) == {Verdict.reproduced})
        cells = [f"{value:.10f}" for pair in zip(theirs, ours, strict=True) for value in pair]
        rows.append([k, *cells, residual, verdict])
    header = [
        "k",
        "error1, paper",
        "error1, ours",
        "error2, paper",
        "error2, ours",
        "residual",
        "verdict",
    ]
    report.findings(header, rows)
    slope = np.polyfit(np.log(_STEPS[5:]), np.log(published[5:]), 1)[0]
    anchored = " That is near the 1/k of method (5.1), which may be what was run." * (number == 4)
    report.text(
        f"From k = 100 on, the printed errors fall like k^{slope[0]:.2f} and k^{slope[1]:.2f}."
        + (anchored or " We do not know which setting gave them.")
    )


EXPERIMENTS = {f"Table {number}": partial(_table, number) for number in _SWEEPS}
