"""A new space: polynomials, with the inner product of the unit interval."""

from numpy.polynomial import Polynomial

import hilbert as hb


class Polynomials(hb.HilbertSpace):
    def inner(self, x, y):
        return (x * y).integ()(1)

    def zero(self):
        return Polynomial([0.0])

    def element(self, data):
        return Polynomial(data)

    def random(self, rng):
        return Polynomial(rng.standard_normal(4))


H = Polynomials()
report = hb.check(H)
print(report)

# The polynomial nearest to t² that has mean 0 and norm at most 0.1.
problem = hb.FixedPoint([hb.Hyperplane(H, [1], 0), hb.Ball(H, 0, 0.1)])
result = hb.nearest(problem, [0, 0, 1])
print(result)
