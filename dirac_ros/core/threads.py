"""Bounded threading. Work is split the same way at any thread count, so results keep their bits."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .limits import checked_count

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 256
_WORTH_THREADS = 20_000  # particles; below this, handing work over costs more than it saves


def usable_cores() -> int:
    """How many this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_count = min(4, usable_cores())
_worker = threading.local()


def set_threads(count: int) -> None:
    """Use at most `count` threads for one call, and limit this process's BLAS to the same.

    Call it from one thread only: OpenBLAS may ignore a limit that a second thread sets.
    """
    import scipy.linalg  # noqa: F401  # SciPy's own BLAS must be loaded for the limit to reach it
    from threadpoolctl import threadpool_limits

    global _count
    _count = checked_count("threads", count, MAX_THREADS)
    threadpool_limits(_count)


def map_in_threads(work: Callable[[Item], Result], items: Sequence[Item], particles: int) -> list[Result]:
    """`work` on each of `items`, in threads if they hold enough `particles` between them."""
    threads = min(_count, len(items))
    if threads < 2 or particles < _WORTH_THREADS or getattr(_worker, "busy", False):
        return [work(item) for item in items]
    # A pool for each call leaves no thread behind to idle, or to be lost in a fork.
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "busy", True)) as pool:
        return list(pool.map(work, items))
