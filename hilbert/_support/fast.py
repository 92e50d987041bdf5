"""Decide when the compiled loops of the ``fast`` extra are worth loading.

Loading numba takes about half a second, which is longer than most solves. So it is loaded once the
plain code has spent a comparable time, or at once if the program has imported numba already.
``HILBERT_FAST=1`` always uses it, and ``HILBERT_FAST=0`` never does.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

_LOADING_SECONDS = 0.25
_spent = 0.0


@cache
def _load() -> ModuleType | None:
    try:
        from hilbert._support import kernels
    except ImportError:
        return None
    return kernels


def kernels_for(plain_seconds: float) -> ModuleType | None:
    """The compiled loops, or None to go on with plain code that takes about ``plain_seconds``."""
    global _spent
    setting = os.environ.get("HILBERT_FAST")
    if setting == "0":
        return None
    _spent += plain_seconds
    wanted = setting == "1" or _spent > _LOADING_SECONDS or "numba" in sys.modules
    return _load() if wanted else None


@cache
def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(os.environ.get("NUMBA_NUM_THREADS", "8"))))


@cache
def _helpers(process: int) -> Any:
    # Plain threads around loops that release the GIL. Numba's own spin while idle, which starves
    # the BLAS threads between products, and do not survive a fork (hence one pool a process).
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(max(1, thread_count() - 1))


def share_out(task: Callable[[int], None], count: int) -> None:
    """Run task(0), …, task(count − 1). This thread starts at once; helpers join as they wake."""
    waiting = iter(range(count))

    def work() -> None:
        for index in waiting:
            task(index)

    helpers = [_helpers(os.getpid()).submit(work) for _ in range(thread_count() - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
