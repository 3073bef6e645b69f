"""Spread work over the cores.

Callers split their work in a way that does not depend on the number of threads, so results do not either. Plain
threads around GIL-free kernels, unlike numba's own threading layers, are safe under fork and from several callers.
"""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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


def in_parallel(
    work: Callable[[_Item], _Result], items: Iterable[_Item], progress: Callable[[float], None] | None = None
) -> list[_Result]:
    """`work` on each item, with the results in order. Only the caller's own thread calls `progress`."""
    waiting, results = deque(enumerate(items)), {}
    total = len(waiting)

    def drain(report: Callable[[float], None] | None = None) -> None:
        try:
            for index, item in _taken(waiting):
                results[index] = work(item)
                if report:
                    report(len(results) / total)
        finally:
            waiting.clear()  # after a failure or Ctrl-C, the other threads stop too

    # The caller works as well: waking a thread takes as long as a small job.
    threads = thread_count()
    helpers = [_pool(threads - 1, os.getpid()).submit(drain) for _ in range(min(threads, total) - 1)]
    drain(progress)
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[index] for index in range(len(results))]


def _taken(queue: deque[_Item]) -> Iterator[_Item]:
    with suppress(IndexError):
        while True:
            yield queue.popleft()
