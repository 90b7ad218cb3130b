"""Kernels release the interpreter's lock, so threads run them side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def on_threads(count: int, work: Callable[[int], T]) -> list[T]:
    """Call `work` with the number of each thread, and return the results in that order."""
    with ThreadPoolExecutor(count) as workers:
        return list(workers.map(work, range(count)))
