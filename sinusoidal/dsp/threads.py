"""Spread work over the cores.

Callers split their work in a way that does not depend on the number of threads, so results do not either. Plain
threads around GIL-free kernels, unlike numba's own threading layers, are safe under fork and from several callers.
"""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import chain, pairwise
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_GLANCE = 0.1  # seconds: on Windows, Ctrl-C is noticed only between waits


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
    """The results of `work`, in order. The caller's own thread takes the first, and alone calls `progress`.

    `work` may call this too. All calls share one pool, so inner ones get the threads that outer ones leave idle.
    """
    waiting = deque((index, functools.partial(work, item)) for index, item in enumerate(items))
    total, results = len(waiting), dict[int, _Result]()
    own = [waiting.popleft()] if waiting else []

    def drain(jobs: Iterable[tuple[int, Callable[[], _Result]]], report: Callable[[float], None] | None = None) -> None:
        try:
            for index, job in jobs:
                results[index] = job()
                if report:
                    report(len(results) / total)
        finally:
            waiting.clear()  # after a failure or Ctrl-C, the other threads stop too

    # The caller works as well: waking a thread takes as long as a small job.
    threads, helpers = thread_count(), []
    with suppress(RuntimeError):  # once the main thread has ended, pools take no more work
        for _ in range(min(threads, total) - 1):
            helpers.append(_pool(threads - 1, os.getpid()).submit(drain, _taken(waiting)))
    drain(chain(own, _taken(waiting)), progress)
    for helper in helpers:
        if not helper.cancel():
            while not wait([helper], _GLANCE).done:
                pass
            helper.result()
    # A cancelled helper stays in a busy pool's queue, so leave it nothing to keep alive.
    return [results.pop(index) for index in range(total)]


def shares(count: int, least: float = 200) -> list[slice]:
    """Slices of `count` items, for work on each alone. With under `least`, one would not repay waking a thread."""
    parts = max(1, min(int(count / least), 2 * thread_count()))
    return [slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1))]


def _taken(queue: deque[_Item]) -> Iterator[_Item]:
    with suppress(IndexError):
        while True:
            yield queue.popleft()
