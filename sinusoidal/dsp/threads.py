"""Spread work over the cores.

Callers split their work in a way that does not depend on the number of threads, so results do not either. Plain
threads around GIL-free kernels, unlike numba's own threading layers, are safe under fork and from several callers.
"""

import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def thread_count() -> int:
    """SINUSOIDAL_THREADS if it is set, or else the cores that this process may use."""
    asked = os.environ.get("SINUSOIDAL_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process too, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="sinusoidal")


def in_parallel(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """`work` on each item, with the results in order. `work` must not call this function itself."""
    items, threads = list(items), thread_count()
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    return list(_pool(threads, os.getpid()).map(work, items))
