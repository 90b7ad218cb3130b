"""Share the time among tasks, by how fast each of them has been closing the gap."""

import itertools
import math
import time
from collections.abc import Callable, Sequence

Task = Callable[[float], bool]  # works for so many seconds, and says whether it can do more
GROWTH, LONGEST = 1.5, 4.0  # of a task's turns, the latter in first turns
PATIENCE = 3  # turns that a task waits at most. Each turn that gains nothing triples that.


def slice_time(
    tasks: Sequence[Task], gap: Callable[[], float], clock: Callable[[], float], first: float
) -> None:
    """Each task has a turn of `first` seconds, in order. Then the fastest goes on."""
    rates = dict.fromkeys(tasks, math.inf)
    turns = dict.fromkeys(tasks, first)
    due = dict.fromkeys(tasks, 0)
    patience = dict.fromkeys(tasks, PATIENCE)
    for turn in itertools.count():
        if not rates or clock() == 0:
            return
        task = max(rates, key=lambda task: (due[task] <= turn, rates[task], -due[task]))
        before = gap()
        started = time.perf_counter()
        goes_on = task(turns[task] if clock() > 1.5 * turns[task] else clock())
        rates[task] = (before - gap()) / max(time.perf_counter() - started, 1e-9)
        turns[task] = min(GROWTH * turns[task], LONGEST * first)
        patience[task] = PATIENCE if rates[task] > 0 else 3 * patience[task]
        due[task] = turn + 1 + patience[task]
        if not goes_on:
            del rates[task]
