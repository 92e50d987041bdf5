"""Turn arguments into double-precision numbers and arrays, or say what is wrong with them."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from hilbert._support.console import printable
from hilbert._support.errors import NonFiniteError
from hilbert._support.memory import require_memory

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
EPS = sys.float_info.epsilon
T = TypeVar("T")
Numbers = TypeVar("Numbers", bound=NDArray[Any])
_MOST_AXES = 64  # NumPy's limit


def show(value: object) -> str:
    """A value on one short line, for messages."""
    if isinstance(value, np.ndarray):
        text = repr(value.tolist()) if value.size <= 6 else f"an array of shape {value.shape}"
    elif isinstance(value, np.generic):
        text = repr(value.item())
    elif isinstance(value, list | tuple) and len(value) > 20:
        text = f"a {type(value).__name__} of {len(value)} entries"
    elif callable(value) and hasattr(value, "__name__"):
        text = str(value.__name__)
    else:
        text = " ".join(repr(value).split())
    return printable(text if len(text) <= 100 else text[:97] + "...")


def is_sympy(value: object) -> bool:
    """Whether this is a SymPy object, without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def is_sparse(value: object) -> bool:
    """Whether this is a SciPy sparse matrix, without importing SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and type(value) is not np.ndarray and bool(sparse.issparse(value))


def refuse_complex(name: str) -> TypeError:
    return TypeError(
        f"{name} is complex, where real numbers are needed; pass its real part, or give the "
        "space complex scalars, by dtype=complex in hb.Euclidean or hb.L2"
    )


def real_array(data: Any, name: str, *, copy: bool = True) -> Array:
    """``data`` as a plain float64 array. Finiteness is left to ``require_finite``."""
    if type(data) is np.ndarray and data.dtype == np.float64:
        return data.copy() if copy else data
    if type(data) is float:
        return np.array(data)
    array = numeric_array(data, name, "real numbers")
    if array.dtype.kind == "c":
        raise refuse_complex(name)
    return np.array(array, dtype=np.float64)


def complex_array(data: Any, name: str, *, copy: bool = True) -> ComplexArray:
    """As ``real_array``, for complex128."""
    if type(data) is np.ndarray and data.dtype == np.complex128:
        return data.copy() if copy else data
    return np.array(numeric_array(data, name), dtype=np.complex128)


def numeric_array(data: Any, name: str, what: str = "numbers") -> NDArray[Any]:
    """``data`` as an array of any numeric type, which may share its memory."""
    if is_sparse(data):
        require_memory(math.prod(data.shape), f"{name} as a dense array", "check its shape")
        data = data.toarray()
    if "numpy.ma" in sys.modules and _has_masked(data):
        raise ValueError(f"{name} has masked entries; fill them first, with .filled(value)")
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{name} is ragged, got {show(data)}; give rows of equal length") from None
    if array.dtype.kind == "O" and (pandas := sys.modules.get("pandas")):
        for index, entry in np.ndenumerate(array):
            if entry is pandas.NA:
                raise NonFiniteError(
                    f"{name} is missing (pandas.NA){_place(index)}; fill it, with .fillna(value)"
                )
    if array.dtype.kind == "O" and all(_is_number(entry) for entry in array.flat):
        array = array.astype(complex)
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        hint = " (strings are never evaluated)" if array.dtype.kind in "US" else ""
        raise TypeError(f"{name} must be {what}, got {show(data)}{hint}")
    return array


def _has_masked(data: Any, depth: int = 0) -> bool:
    """NumPy drops the mask of an array that it finds in a list."""
    if isinstance(data, np.ndarray):
        if data.dtype.kind != "O" or np.any(getattr(data, "mask", False)):
            return bool(np.any(getattr(data, "mask", False)))
        data = list(data.flat)
    if not isinstance(data, list | tuple) or depth > _MOST_AXES:
        return False
    is_plain = set(map(type, data)) <= {float, int, complex}
    return not is_plain and any(_has_masked(entry, depth + 1) for entry in data)


def _place(index: tuple[int, ...]) -> str:
    return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) or (is_sympy(value) and value.is_number)


def require_finite(array: Numbers, name: str, *, infinite: bool = False) -> Numbers:
    """Refuse NaN, and infinity unless ``infinite``."""
    good = ~np.isnan(array) if infinite else np.isfinite(array)
    if np.count_nonzero(good) < good.size:
        index = tuple(int(i) for i in np.argwhere(~good)[0])
        raise NonFiniteError(
            f"{name} is {array[index]}{_place(index)}; replace it by a finite number"
        )
    return array


def real_vector(data: Any, name: str, *, infinite: bool = False) -> Array:
    """A row, column or flat array as a flat array."""
    array = real_array(data, name)
    if array.squeeze().ndim > 1:
        raise ValueError(f"{name} must be a flat list of numbers, got shape {array.shape}")
    return require_finite(array.reshape(-1), name, infinite=infinite)


def real_number(value: Any, name: str, *, infinite: bool = False) -> float:
    if (isinstance(value, float) or type(value) is int) and abs(value) <= sys.float_info.max:
        return float(value)
    array = real_array(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got {show(value)}")
    return float(require_finite(array.reshape(()), name, infinite=infinite))


def scalar(value: Any, name: str, is_complex: bool) -> Any:
    """A float; or, if that is allowed and it has an imaginary part, a complex number."""
    if not is_complex:
        return real_number(value, name)
    array = complex_array(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got {show(value)}")
    number = complex(require_finite(array.reshape(()), name))
    return number if number.imag else number.real


def nonnegative(value: Any, name: str) -> float:
    number = real_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must be 0 or more, got {number:g}")
    return number


def positive(value: Any, name: str) -> float:
    number = real_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {number:g}")
    return number


def whole_number(value: Any, name: str, minimum: int | None = 1) -> int:
    number = real_number(value, name)
    if isinstance(value, bool) or not number.is_integer():
        raise ValueError(f"{name} must be a whole number, got {show(value)}")
    if minimum is not None and number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {show(value)}")
    return int(number)


def convex_weights(weights: Any, count: int, name: str = "weights") -> list[float]:
    """``count`` positive weights, scaled to sum to 1; equal ones for ``None``."""
    if weights is None:
        return [1 / count] * count
    array = real_vector(weights, name)
    if array.size != count or (array <= 0).any():
        raise ValueError(f"{name} must be {count} positive numbers, got {show(weights)}")
    return [float(weight) for weight in array / array.sum()]


def instance(value: Any, kind: type[T] | Callable[..., T], name: str, example: str) -> T:
    assert isinstance(kind, type)
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, such as {example}; got {show(value)}")
    return cast(T, value)


def one_of(value: Any, options: Collection[str], name: str) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {show(value)}")
    return value


def filled_list(values: Any, name: str, what: str) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of {what}, got {show(values)}")
    entries = list(values)
    if not entries:
        raise ValueError(f"{name} is empty; give a list of one or more {what}")
    return entries


def spread(arguments: tuple[Any, ...], name: str, what: str) -> list[Any]:
    """The entries of ``*arguments``, which may also have come as one list."""
    single = len(arguments) == 1 and isinstance(arguments[0], list | tuple)
    return filled_list(arguments[0] if single else arguments, name, what)


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array
