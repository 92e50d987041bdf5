"""Share compiled loops, which release the GIL, among plain threads.

Numba's own threads spin while idle, which starves the BLAS threads between products, and they do
not survive a fork.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from threading import Thread
from time import perf_counter
from typing import Any

_LEAST_SPEED_UP = 0.9  # below 1, as the estimate errs on the low side
_LONGEST_REST = 63  # jobs


@cache
def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, int(os.environ.get("NUMBA_NUM_THREADS", "8"))))


class Crew:
    """Helper threads, which rest for ever more jobs while they bring no gain.

    They bring none when the other cores are busy, or when a virtual machine's host runs its cores
    on one. Timing decides only who computes a share, never a result.
    """

    def __init__(self, helpers: int) -> None:
        self._count = helpers
        # Futures would take a tenth of a product's time to hand it over and back.
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        for _ in range(helpers):
            Thread(target=self._serve, name="hilbert helper", daemon=True).start()
        self._rest = self._left_to_rest = 0

    def run(self, task: Callable[[int], Any], count: int) -> None:
        if self._left_to_rest > 0 or not self._count:
            self._left_to_rest -= 1
            for index in range(count):
                task(index)
            return
        is_gain = self._speed_up(task, count) >= _LEAST_SPEED_UP
        self._rest = self._rest // 4 if is_gain else min(2 * self._rest + 1, _LONGEST_REST)
        self._left_to_rest = 0 if is_gain else self._rest

    def _speed_up(self, task: Callable[[int], Any], count: int) -> float:
        """This thread starts at once; helpers join as they wake."""
        waiting, began = iter(range(count)), perf_counter()
        outcomes: SimpleQueue[float | Exception] = SimpleQueue()

        def work() -> None:
            for index in waiting:
                start = perf_counter()
                try:
                    task(index)
                    outcomes.put(perf_counter() - start)
                except Exception as error:  # raised below, in the caller's thread
                    outcomes.put(error)

        for _ in range(self._count):
            self._jobs.put(work)
        work()
        quickest = math.inf  # the share least likely to have been interrupted
        for _ in range(count):
            if isinstance(outcome := outcomes.get(), Exception):
                raise outcome
            quickest = min(quickest, outcome)
        return count * quickest / max(perf_counter() - began, 1e-9)

    def _serve(self) -> None:
        while True:
            self._jobs.get()()


@cache
def _crew(process: int) -> Crew:
    return Crew(thread_count() - 1)


def share_out(task: Callable[[int], Any], count: int) -> None:
    """Run task(0), …, task(count − 1), which should be about equally long."""
    _crew(os.getpid()).run(task, count)
