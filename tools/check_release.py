"""Install the project as a user would, in a new environment, and run it outside the checkout.

    python tools/check_release.py wheel git lowest

wheel and git (the last commit) run `hilbert demo` with no extras. lowest runs the tests on the
lowest versions that pyproject.toml allows.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: object, cwd: Path) -> str:
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def install(folder: Path, *requirements: object) -> Path:
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run(folder / "venv/bin/python", "-m", "pip", "install", *requirements, cwd=folder)
    return folder / "venv/bin"


def demo(folder: Path, requirement: object) -> str:
    command = install(folder, requirement) / "hilbert"
    if "10 / 61 / 277" not in run(command, "demo", cwd=folder):
        sys.exit("the demo gave the wrong counts")
    run(command, "lesson", "which", cwd=folder)  # needs the package's data files
    return "hilbert demo runs"


def wheel(folder: Path) -> str:
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return demo(folder, next(folder.glob("*.whl")))


def git(folder: Path) -> str:
    return demo(folder, f"git+{ROOT.as_uri()}")


def lowest(folder: Path) -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = [
        r.replace(">=", "==") for r in project["dependencies"] + extras["fast"] + extras["dask"]
    ]
    tools = install(folder, "-e", f"{ROOT}[dev]", *pins)
    return (
        f"{' '.join(pins)}: " + run(tools / "pytest", "-q", "-n", "auto", cwd=ROOT).splitlines()[-1]
    )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            check = {"wheel": wheel, "git": git, "lowest": lowest}[name]
            print(f"{name}: {check(Path(scratch))}")
