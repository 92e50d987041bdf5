"""A Poisson problem on the unit square, split in two and joined again as split equality.

    python examples/domain_decomposition.py [FILE.npy]

Each half must solve the five-point equations for −Δu = f inside itself, with u = 0 on the outer
boundary, and the halves must agree on the two grid lines that they share. FILE.npy is a square
array of f at the interior points; without it, f is made from a known solution.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import spsolve

import hilbert as hb

f = np.load(sys.argv[1]) if len(sys.argv) > 1 else None
n = 31 if f is None else len(f)
x, y = np.mgrid[1 : n + 1, 1 : n + 1] / (n + 1)
second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n)) * (n + 1) ** 2
laplacian = sparse.kronsum(second, second, format="csr")
if f is None:  # cubic in each variable, so the five-point equations are exact
    exact, f = (x - x**3) * y * (1 - y), 6 * x * y * (1 - y) + 2 * (x - x**3)
else:
    exact = spsolve(laplacian, f.ravel()).reshape(n, n)

index, middle = np.arange(n * n).reshape(n, n), n // 2
traces, sets = [], []
for own, inside in [(index[: middle + 1], index[:middle]), (index[middle - 1 :], index[middle:])]:
    H, own, inside = hb.Euclidean(own.shape), own.ravel(), inside.ravel()
    sets.append(hb.AffineSubspace(H, laplacian[inside][:, own], f.ravel()[inside]))
    traces.append(sparse.eye(n * n, format="csr")[index[middle - 1 : middle + 1].ravel()][:, own])

result = hb.solve(hb.SplitEquality(traces, sets), tol=1e-10)
left, right = result.x
u = np.vstack([left[:middle], right[1:]])
error = np.abs(u - exact).max()
print(f"{result}\nlargest error against the exact solution: {error:.1e}")

figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
figure.colorbar(axes[0].contourf(x, y, u, 16), label="$u$")
axes[0].axvspan(x[middle - 1, 0], x[middle, 0], color="white", alpha=0.6)
axes[0].set(aspect="equal", xlabel="$x$", ylabel="$y$", title="the halves, and their overlap")
hb.plots.convergence(result, ax=axes[1])
plt.show()
