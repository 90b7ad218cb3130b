"""Sorting within compiled code. NumPy's own would add seconds of compiling."""

import numpy as np

from lrip_heuristics.compiled import Records, record, step

KEYED = record(key=np.float64, item=np.int64)


@step
def shell_sort(entries: Records, count: int) -> None:
    """Order the first so many `KEYED` entries by rising key."""
    gap = count
    while gap > 1:
        gap = max(1, gap * 3 // 10)
        for index in range(gap, count):
            key = entries[index].key
            item = entries[index].item
            place = index
            while place >= gap and entries[place - gap].key > key:
                entries[place] = entries[place - gap]
                place -= gap
            entries[place].key = key
            entries[place].item = item
