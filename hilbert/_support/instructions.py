"""Processor instructions that numba has no name for, to be called from compiled loops.

Numba's cache watches only the file of the loops, so touch ``kernels.py`` after a change here.
"""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where the first argument, a contiguous array, has the entry that the second names."""
    first = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(first, [values[1]])


def _fetch_and_add(_: Any, tally: Any, entry: Any, step: Any) -> Any:
    """tally[entry] += step as one atomic act, which gives the value before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.atomic_rmw("add", address, values[2], "seq_cst")

    return numba.int64(tally, numba.int64, numba.int64), emit


def _prefetch(_: Any, array: Any, entry: Any) -> Any:
    """Start to bring array[entry] into the cache. As a mere hint, it may point past the end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, flag = _address(context, builder, signature, values), ir.IntType(32)
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        to_read, into_every_cache, as_data = flag(0), flag(3), flag(1)
        builder.call(hint, [address, to_read, into_every_cache, as_data])
        return context.get_dummy_value()

    return numba.void(array, numba.uint64), emit


fetch_and_add: Any = intrinsic(_fetch_and_add)
prefetch: Any = intrinsic(_prefetch)
