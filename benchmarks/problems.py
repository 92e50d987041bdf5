"""The benchmark problems as plain arrays, with a residual that owes nothing to any solver."""

from __future__ import annotations

import gzip
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

import hilbert as hb


@dataclass(frozen=True)
class Shape:
    """A ball (center, radius), a box (lower, upper) or an ℓ¹ ball (0, radius)."""

    kind: str
    first: Any
    second: Any

    def project(self, v: np.ndarray) -> np.ndarray:
        if self.kind == "box":
            return np.clip(v, self.first, self.second)
        if self.kind == "ball":
            distance = np.linalg.norm(v - self.first)
            return (
                v
                if distance <= self.second
                else self.first + (v - self.first) * (self.second / distance)
            )
        sizes = np.abs(v)
        if sizes.sum() <= self.second:
            return v
        levels = (np.cumsum(np.sort(sizes)[::-1]) - self.second) / np.arange(1, len(v) + 1)
        return np.sign(v) * np.maximum(sizes - levels.max(), 0)

    def times(self, factors: np.ndarray) -> Shape:
        """The set in orthonormal coordinates, where a radius stays as it is."""
        second = self.second * factors if self.kind == "box" else self.second
        return Shape(self.kind, self.first * factors, second)

    def to_hilbert(self, H: hb.HilbertSpace) -> hb.ConvexSet:
        if self.kind == "l1":
            return hb.L1Ball(H, self.second)
        return {"ball": hb.Ball, "box": hb.Box}[self.kind](H, self.first, self.second)


@dataclass(frozen=True)
class Instance:
    """x ∈ C and Ax ∈ Q. With ``weights``, both sides are L²[0, 2π] on Gauss nodes."""

    name: str
    A: Any
    C: Shape
    Q: Shape
    weights: np.ndarray | None = None

    def to_hilbert(self) -> hb.SplitFeasibility:
        if self.weights is None:
            target, source = map(hb.Euclidean, self.A.shape)
        else:
            target = source = hb.L2(0, 2 * np.pi, len(self.weights))
        return hb.SplitFeasibility(self.A, self.C.to_hilbert(source), self.Q.to_hilbert(target))

    @property
    def root(self) -> Any:
        return 1.0 if self.weights is None else np.sqrt(self.weights)

    def euclidean(self) -> Instance:
        """The same problem in orthonormal coordinates, which is what the peers need."""
        if self.weights is None:
            return self
        A = self.root[:, None] * self.A / self.root
        return Instance(self.name, A, self.C.times(self.root), self.Q.times(self.root))

    def residual(self, x: np.ndarray) -> float:
        """For an instance in orthonormal coordinates."""
        y = self.A @ x
        return float(
            np.max([np.linalg.norm(x - self.C.project(x)), np.linalg.norm(y - self.Q.project(y))])
        )


def sparse_recovery(m: int, n: int, spikes: int, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    A = np.ascontiguousarray(np.linalg.qr(rng.standard_normal((n, m)))[0].T)
    truth = np.zeros(n)
    truth[rng.choice(n, spikes, replace=False)] = rng.choice([-1.0, 1.0], spikes)
    noise = 0.01 * rng.standard_normal(m)
    data = Shape("ball", A @ truth + noise, float(np.linalg.norm(noise)))
    return Instance(f"sparse-{n}", A, Shape("l1", 0.0, float(spikes)), data)


def fredholm(seed: int, n: int = 512) -> Instance:
    nodes, weights = np.polynomial.legendre.leggauss(n)
    t, weights = np.pi * (nodes + 1), np.pi * weights
    A = np.exp(-((t[:, None] - t) ** 2) / 0.18) * weights
    truth = 1.0 * ((t > 1) & (t < 2.5)) + 0.6 * ((t > 4) & (t < 4.5))
    noise = np.random.default_rng(seed).standard_normal(n)
    data = A @ truth + 1e-3 * noise / np.sqrt(weights @ noise**2)
    return Instance("fredholm", A, Shape("box", 0.0, 1.0), Shape("ball", data, 1.05e-3), weights)


def least_squares(data: Path, name: str) -> Instance:
    A = scipy.sparse.csr_array(scipy.io.mmread(data / "least-squares" / f"{name}.mtx.gz"))
    b = np.ravel(scipy.io.mmread(data / "least-squares" / f"{name}_rhs1.mtx.gz"))
    best = np.linalg.lstsq(A.toarray(), b)[0]
    C = Shape("ball", np.zeros(len(best)), 1.01 * float(np.linalg.norm(best)))
    return Instance(name, A, C, Shape("ball", b, 1.1 * float(np.linalg.norm(A @ best - b))))


def prostate(data: Path) -> Instance:
    files = (
        data / "radiotherapy" / f"Prostate_sample_D_{name}.npz" for name in ("PTV", "OAR", "BDY")
    )
    parts = list(map(scipy.sparse.load_npz, files))
    A = scipy.sparse.csr_array(scipy.sparse.vstack(parts), dtype=float)
    is_target = np.arange(A.shape[0]) < parts[0].shape[0]
    doses = Shape("box", np.where(is_target, 64.6, -np.inf), np.where(is_target, 74.8, 72.0))
    return Instance("prostate", A, Shape("box", 0.0, np.inf), doses)


def six(data: Path | None, seed: int = 0) -> list[Instance]:
    """The generated problems, and those from the data folder if there is one."""
    instances = [sparse_recovery(256, 512, 50, seed), sparse_recovery(1024, 4096, 150, seed)]
    instances.append(fredholm(seed))
    if data is not None:
        instances += [
            least_squares(data, "well1850"),
            least_squares(data, "illc1033"),
            prostate(data),
        ]
    return instances


def linear_program(path: Path) -> Instance:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "problem.mps")
        plain.write_bytes(
            gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        )
        highs.readModel(str(plain))
    lp = highs.getLp()
    columns = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    A = scipy.sparse.csc_array(columns, shape=(lp.num_row_, lp.num_col_)).tocsr()
    C = Shape("box", np.array(lp.col_lower_), np.array(lp.col_upper_))
    Q = Shape("box", np.array(lp.row_lower_), np.array(lp.row_upper_))
    return Instance(path.name.split(".")[0], A, C, Q)
