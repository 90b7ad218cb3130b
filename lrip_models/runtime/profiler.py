"""Where a run's time goes, and how its bound at the root rises."""

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator

from lrip_models.core.result import relative_gap
from lrip_models.core.table import Table


class Profiler:
    """Threads add to it side by side, so the seconds can come to more than the run took."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self.calls: dict[str, int] = defaultdict(int)
        self.root_bounds: dict[str, float] = {}  # by the latest family of cuts
        self._own, self._lock = threading.local(), threading.Lock()

    @contextlib.contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """Time that an inner block counts is left out of the outer one's."""
        outer = getattr(self._own, "inner", 0.0)
        self._own.inner = 0.0
        started = time.perf_counter()
        try:
            yield
        finally:
            spent = time.perf_counter() - started
            with self._lock:
                self.seconds[activity] += spent - self._own.inner
                self.calls[activity] += 1
            self._own.inner = outer + spent

    def timing_steps(self, activity: str, steps: Iterator[None]) -> Iterator[None]:
        """Count the time of each step, and not that between them."""
        while True:
            with self.timing(activity):
                if next(steps, False) is False:
                    return
            yield

    def tables(self, objective: float | None) -> list[Table]:
        spent = sorted(self.seconds.items(), key=lambda entry: -entry[1])
        times = [(name, round(seconds, 3), self.calls[name]) for name, seconds in spent]
        bounds = [
            (family, bound, (gap := relative_gap(objective, bound)) and 100 * gap)
            for family, bound in self.root_bounds.items()
        ]
        tables = [
            Table("Time spent", ("activity", "seconds", "calls"), times),
            Table("Root bounds", ("after", "bound", "gap %"), bounds),
        ]
        return [table for table in tables if table.rows]
