"""Radiotherapy planning: beamlet weights x ≥ 0 whose dose meets bounds on each structure.

    python examples/radiotherapy.py [FOLDER]

FOLDER holds dose matrices *_PTV.npz, *_OAR.npz and *_BDY.npz (voxels × beamlets, SciPy sparse),
such as those of the CORT prostate case (Craft et al., 2014). This is not for clinical use.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse

import hilbert as hb


def phantom():
    """A round target beside a round organ, under nine beams of 21 Gaussian beamlets."""
    x, y = np.mgrid[-1:1:50j, -1:1:50j].reshape(2, -1, 1, 1)
    angles, offsets = (
        np.linspace(0, 2 * np.pi, 9, endpoint=False)[:, None],
        np.linspace(-0.5, 0.5, 21),
    )
    across, depth = x * np.cos(angles) + y * np.sin(angles), y * np.cos(angles) - x * np.sin(angles)
    dose = np.exp(-(((across - offsets) / 0.08) ** 2) - 0.3 * depth).reshape(x.size, -1)
    target, organ = np.hypot(x, y).ravel() < 0.3, np.hypot(x, y + 0.45).ravel() < 0.15
    body = (np.hypot(x, y).ravel() < 1) & ~target & ~organ
    return {"PTV": dose[target], "OAR": dose[organ], "BDY": dose[body]}


def load(folder):
    files = {name: list(Path(folder).glob(f"*_{name}.npz")) for name in ("PTV", "OAR", "BDY")}
    if not all(files.values()):
        sys.exit(f"{folder} needs the files *_PTV.npz, *_OAR.npz and *_BDY.npz")
    return {name: scipy.sparse.load_npz(found[0]) for name, found in files.items()}


def plan(bounds, ax):
    # A heavy norm on x makes any compromise break dose bounds, rather than x ≥ 0.
    beamlets = hb.Euclidean(doses["PTV"].shape[1], weights=1e6)
    A = hb.BlockOperator([[D] for D in doses.values()], beamlets)
    Q = hb.ProductSet(
        *(hb.Box(H, *bounds[s]) for s, H in zip(doses, A.codomain.spaces, strict=True))
    )
    result = hb.solve(hb.SplitFeasibility(A, hb.Box(A.domain, 0), Q))
    names = {"C": "x ≥ 0"} | {f"Q factor {i}": name for i, name in enumerate(doses)}
    print(f"\nBounds in Gy: {bounds}\n{result.status}")
    if result.evidence:
        conflict = ", ".join(names[each] for each in result.evidence.conflict)
        print(f"These cannot all hold: {conflict}. The least-squares compromise is:")
    for colour, (name, dose) in enumerate(zip(doses, A(result.x.clip(0)), strict=True)):
        low, high = bounds[name]
        missed = np.mean((dose < (low or 0) - 0.1) | (dose > high + 0.1))
        print(
            f"  {name}: {dose.min():.1f} to {dose.max():.1f} Gy; {missed:.1%} of voxels miss by "
            "0.1 Gy"
        )
        ax.plot(np.sort(dose), np.linspace(100, 0, len(dose)), color=f"C{colour}", label=name)
        ax.vlines([low or high, high], 0, 100, color=f"C{colour}", linestyle=":")
    ax.set(
        title=str(result.status), xlabel="dose (Gy)", ylabel="volume with at least this dose (%)"
    )
    ax.legend(loc="lower left")
    return result


doses = load(sys.argv[1]) if len(sys.argv) > 1 else phantom()
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
met = plan({"PTV": (64.6, 74.8), "OAR": (None, 72), "BDY": (None, 72)}, left)
unmet = plan({"PTV": (64.6, 74.8), "OAR": (None, 25), "BDY": (None, 72)}, right)
plt.show()
