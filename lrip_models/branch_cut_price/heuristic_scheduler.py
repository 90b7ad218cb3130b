"""Let a search use the tree's idle threads, and a share of its time that follows the gains."""

import threading
import time
from collections.abc import Callable, Sequence

LEAST_SHARE, FIRST_SHARE, MOST_SHARE = 0.08, 0.15, 0.5  # of the time of all threads
FADING = 0.92  # what a step that gains nothing leaves of the share


class HeuristicScheduler:
    """The steps take turns, and one runs at a time."""

    def __init__(
        self,
        steps: Sequence[Callable[[], None]],
        objective: Callable[[], float],
        bound: Callable[[], float],
        threads: int,
    ) -> None:
        self._steps = steps
        self._objective = objective
        self._bound = bound
        self._threads = threads
        self._taken = 0
        self._share = FIRST_SHARE
        self._lock = threading.Lock()
        self._credit = 0.0
        self._since = time.perf_counter()
        self._bound_then = bound()

    def run_if_due(self, idle: bool) -> bool:
        """Run a step if one is due, or if the thread has nothing else to do. Say if one ran."""
        waited = time.perf_counter() - self._since
        due = self._credit + self._share * self._threads * waited > 0 and waited > 0.3
        if not (idle or due) or not self._lock.acquire(blocking=False):
            return False
        try:
            self._step(waited)
        finally:
            self._lock.release()
        return True

    def _step(self, waited: float) -> None:
        before = self._objective()
        started = time.perf_counter()
        self._steps[self._taken % len(self._steps)]()
        self._taken = self._taken + 1
        self._since = time.perf_counter()
        spent = self._since - started
        bound = self._bound()
        earned = self._share * self._threads * (waited + spent)
        self._credit = max(min(self._credit + earned - spent, spent), -spent)
        if not self._objective() < before:
            self._share = max(FADING * self._share, LEAST_SHARE)
        elif (before - self._objective()) / spent > (bound - self._bound_then) / (waited + spent):
            self._share = MOST_SHARE
        else:
            self._share = max(self._share, FIRST_SHARE)
        self._bound_then = bound
