"""From a list of methods to a paper's table and figure."""

import matplotlib.pyplot as plt

import hilbert as hb
from hilbert import algorithms as alg


def random_problem(rng):
    A, x = rng.standard_normal((30, 40)) / 12, rng.random(40)
    return hb.SplitFeasibility(A, hb.Box(hb.Euclidean(40), 0, 1), hb.Point(hb.Euclidean(30), A @ x))


methods = [hb.grid(alg.CQ, step=[0.5, 1.5]), alg.CQ(alg.LopezStep()), alg.InertialCQ(), None]
comparison = hb.compare(random_problem, methods, repeats=10)
print(comparison, comparison.to_latex(), sep="\n\n")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
hb.plots.convergence(comparison, against="applications", ax=left)
hb.plots.profile(comparison, cost="applications", ax=right)
plt.show()
