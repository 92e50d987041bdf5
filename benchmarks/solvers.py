"""The default solver and ``nearest``, beside the peers."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np

import hilbert as hb
from benchmarks.peers import PEERS, TOL, cvxpy_solve
from benchmarks.problems import Instance, linear_program, six
from benchmarks.timing import duration, medians, print_table


def _ours(instance: Instance, entry=hb.solve) -> hb.Result:
    return entry(instance.to_hilbert(), 0, progress=False)


def _residual(instance: Instance, result: hb.Result) -> float:
    return instance.euclidean().residual(np.asarray(result.x) * instance.root)


def solve(data: Path | None, seed: int, limit: float) -> None:
    ratios = []

    def rows() -> Iterator[list[str]]:
        for instance in six(data, seed):
            plain = instance.euclidean()
            # On the large dense problem, the conic solvers' set-up alone passes any time limit.
            is_large = isinstance(plain.A, np.ndarray) and plain.A.size > 1e6
            names = [name for name in PEERS if not (is_large and name in ("Clarabel", "SCS"))]
            runs = {name: PEERS[name](plain, limit) for name in names}
            times = {name: medians(run)[0] for name, run in runs.items() if run}
            if _residual(instance, _ours(instance)) > TOL:
                raise RuntimeError(f"{instance.name} was not solved")
            best = min(times, key=times.__getitem__)
            ours, times[best] = medians(partial(_ours, instance), runs[best], budget=3)
            ratios.append(times[best] / ours)
            missing = {name: f"> {limit:g} s" if name in names else "not run" for name in PEERS}
            cells = [duration(times[name]) if name in times else missing[name] for name in PEERS]
            yield [instance.name, duration(ours), *cells, f"{ratios[-1]:.1f}×"]

    print_table("solve", ["Problem", "hilbert", *PEERS, "Fastest peer / hilbert"], rows())
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f}×")


def nearest(data: Path | None, seed: int, limit: float) -> None:
    def rows() -> Iterator[list[str]]:
        for instance in six(data, seed):
            plain, result = instance.euclidean(), _ours(instance, hb.nearest)
            (ours,) = medians(partial(_ours, instance, hb.nearest))
            cells = ["not run", ""]
            if not (isinstance(plain.A, np.ndarray) and plain.A.size > 1e6):
                start = perf_counter()
                x = cvxpy_solve(plain, "CLARABEL", nearest=True, time_limit=15 * limit)
                spent = perf_counter() - start
                distance = np.linalg.norm(np.asarray(result.x) * instance.root)
                cells = [duration(spent), f"{abs(distance / np.linalg.norm(x) - 1):.0e}"]
                cells = [f"> {15 * limit:g} s", ""] if spent > 15 * limit else cells
            yield [instance.name, result.status, duration(ours), *cells]

    header = ["Problem", "Status", "hilbert", "Clarabel", "Relative difference in distance"]
    print_table("nearest, to the anchor 0", header, rows())


def netlib(data: Path | None, seed: int, limit: float) -> None:
    def rows() -> Iterator[list[object]]:
        for folder, truth in (("netlib", "feasible"), ("netlib-infeasible", "infeasible")):
            for path in sorted((data / folder).iterdir()) if data else []:
                instance = linear_program(path)
                result, (spent,) = _ours(instance), medians(partial(_ours, instance), budget=0.2)
                shown = f"residual {_residual(instance, result):.0e}"
                if evidence := result.evidence:
                    shown = "proof" if evidence.is_proof else f"radius {evidence.radius:.0e}"
                yield [instance.name, truth, result.status, shown, duration(spent)]

    print_table("Netlib", ["Problem", "Truth", "Status", "Shown by", "Time"], rows())
