"""A new method: one generator, which then runs in every space and inside every wrapper."""

import itertools

import numpy as np

import hilbert as hb


@hb.method
def relaxed_cq(p, x, step=0.1, relax=1.4):
    for k in itertools.count(1):
        y = p.A(x)
        target = p.P_C(x - step * p.A.adjoint(y - p.P_Q(y)))
        x = yield x + relax * k / (k + 1) * (target - x)


H = hb.L2(0, 2 * np.pi)
problem = hb.SplitFeasibility(hb.Volterra(H), hb.Ball(H, 0, 2), hb.Ball(H, np.sin, 0.3))

result = hb.solve(problem, method=relaxed_cq)
print(result)
print(hb.solve(problem, method=hb.algorithms.Inertial(relaxed_cq(relax=1))))

# cos solves the problem, so no step should move away from it.
safe = hb.fejer(problem, relaxed_cq(step=0.05), solution=np.cos)
reckless = hb.fejer(problem, relaxed_cq(step=0.5), solution=np.cos)
print(safe, reckless, sep="\n")
