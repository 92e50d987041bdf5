"""Share compiled loops, which release the GIL, among plain threads.

Numba's own threads spin while idle, which starves the BLAS threads between products, and they do
not survive a fork.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

_LOOKS = 20_000  # at the tally, before the caller sleeps: about as long as a share, or a wake-up


def _thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(os.environ.get("NUMBA_NUM_THREADS", "8"))))


class Crew:
    """Helper threads that join the caller in a loop over shares.

    Each thread calls ``loop(*arguments, tally, looks)`` once. The loop claims shares from the
    common tally until none is left, looks that many more times whether all are done, and returns
    the answer. So the caller starts at once, and never waits for a helper that has claimed nothing.
    """

    def __init__(self, helpers: int) -> None:
        self._count = helpers
        # Futures would take a tenth of a product's time to hand it over and back.
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        for _ in range(helpers):
            Thread(target=self._serve, name="hilbert helper", daemon=True).start()

    def run(self, loop: Callable[..., bool], shares: int, *arguments: Any) -> None:
        tally = np.zeros(2, np.int64)
        endings: SimpleQueue[Exception | None] = SimpleQueue()

        def join() -> None:
            try:
                if loop(*arguments, tally, 0):
                    endings.put(None)
            except Exception as error:  # raised below, in the caller's thread
                endings.put(error)

        for _ in range(min(self._count, shares - 1)):
            self._jobs.put(join)
        if not loop(*arguments, tally, _LOOKS) and (error := endings.get()) is not None:
            raise error

    def _serve(self) -> None:
        while True:
            self._jobs.get()()


@cache
def _crew(process: int) -> Crew:
    return Crew(_thread_count() - 1)


def share_out(loop: Callable[..., bool], shares: int, *arguments: Any) -> None:
    """Run ``loop`` with this process's ``Crew``, on no more threads than there are shares."""
    _crew(os.getpid()).run(loop, shares, *arguments)
