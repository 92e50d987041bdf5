"""Run the benchmarks, and print Markdown tables."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks import overhead, solvers

SECTIONS = {
    "solve": solvers.solve,
    "netlib": solvers.netlib,
    "nearest": solvers.nearest,
    "iteration": overhead.iteration,
    "compiled": overhead.compiled,
    "scaling": overhead.scaling,
    "start-up": overhead.start_up,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
parser.add_argument("--data", type=Path, help="the folder of data sets; see docs/performance.md")
parser.add_argument("--seed", type=int, default=0, help="for the generated problems")
parser.add_argument("--limit", type=float, default=8.0, help="seconds that a peer may take")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"there is no section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
if arguments.data and not arguments.data.is_dir():
    parser.error(
        f"--data {arguments.data} is not a folder; leave it out to use generated data only"
    )
for name in arguments.sections or SECTIONS:
    SECTIONS[name](arguments.data, arguments.seed, arguments.limit)
