"""Let a run's ``max_time`` reach the long loops within one of its steps."""

from __future__ import annotations

import math
from contextvars import ContextVar
from time import perf_counter

# A moment by perf_counter. Each thread has its own.
DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(BaseException):
    """The deadline has passed. It is no Exception, so that users' handlers let it through."""


def seconds_left() -> float:
    return DEADLINE.get() - perf_counter()


def check_deadline() -> None:
    if seconds_left() < 0:
        raise OutOfTime
