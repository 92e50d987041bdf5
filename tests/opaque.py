"""A space whose elements offer nothing but +, - and a number times an element."""

import numpy as np

import hilbert as hb


class Sealed:
    __slots__ = ("_numbers",)
    __array_ufunc__ = None

    def __init__(self, numbers):
        self._numbers = numbers

    def __add__(self, other):
        return Sealed(self._numbers + other._numbers)

    def __sub__(self, other):
        return Sealed(self._numbers - other._numbers)

    def __rmul__(self, factor):
        assert type(factor) is float
        return Sealed(factor * self._numbers)

    def __array__(self, *arguments, **options):
        raise AssertionError("an opaque element was taken for an array")


def unseal(x):
    return x._numbers


class Blind(hb.HilbertSpace):
    """Only the three required methods."""

    def __init__(self, n):
        self.n = n

    def inner(self, x, y):
        return unseal(x) @ unseal(y)

    def zero(self):
        return Sealed(np.zeros(self.n))

    def element(self, data):
        return Sealed(np.broadcast_to(np.array(data, dtype=float), self.n).copy())


class Opaque(Blind):
    def random(self, rng):
        return Sealed(rng.standard_normal(self.n))


def opaque_matrix(M, space=Opaque):
    return hb.linear(
        lambda x: Sealed(M @ unseal(x)),
        lambda y: Sealed(M.T @ unseal(y)),
        space(M.shape[1]),
        space(M.shape[0]),
    )
