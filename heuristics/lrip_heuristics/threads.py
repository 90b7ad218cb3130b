"""Kernels release the interpreter's lock, so threads run them side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")


def on_threads(
    count: int, work: Callable[[int], T], stop: Callable[[], None] = lambda: None
) -> list[T]:
    """Call `work` with the number of each thread, and return the results in that order.

    `stop` is called if one of them fails, so that the others need not run to their end.
    """
    with ThreadPoolExecutor(count) as workers:
        jobs = [workers.submit(work, thread) for thread in range(count)]
        if wait(jobs, return_when="FIRST_EXCEPTION").not_done:
            stop()
        return [job.result() for job in jobs]
