"""A new operator: state its constant, check the claim, and use it as a constraint."""

import numpy as np

import hilbert as hb

H = hb.Euclidean(1)


def wobble(x):
    return x / 2 * np.sin(1 / x) if x[0] else x


print(hb.classify(wobble, fixed_points=[0], space=H))

overclaimed = hb.check(hb.quasi_nonexpansive(H, wobble, rho=1))
print(overclaimed)

T = hb.quasi_nonexpansive(H, wobble, rho=1 / 3)
report = hb.check(T)
print(report)

result = hb.solve(hb.FixedPoint(T), x0=[5])
print(result)
