"""Splits a batch over threads. Rows are independent, so results never depend on the count."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


@functools.cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    # Keyed on the process, because a forked child inherits a pool without its threads.
    return ThreadPoolExecutor(workers)


def in_slices(work: Callable[[slice], None], size: int, threads: int) -> None:
    """Call `work` on slices that cover `size` rows, one slice per thread."""
    if threads == 1 or size < 2 * threads:
        work(slice(0, size))
        return
    parts = [slice(size * k // threads, size * (k + 1) // threads) for k in range(threads)]
    others = [_pool(os.getpid(), threads - 1).submit(work, part) for part in parts[1:]]
    work(parts[0])
    for other in others:
        other.result()
