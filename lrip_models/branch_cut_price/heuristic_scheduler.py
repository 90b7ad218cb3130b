"""Let a search use the tree's idle threads, and a share of its time that follows the gains."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

LEAST_SHARE, FIRST_SHARE, MOST_SHARE = 0.08, 0.15, 0.5  # of the time of all threads
FADING = 0.92  # what a step that gains nothing leaves of the share


@dataclass
class HeuristicScheduler:
    """The steps take turns, and one runs at a time."""

    steps: Sequence[Callable[[], None]]
    objective: Callable[[], float]
    bound: Callable[[], float]
    threads: int

    def __post_init__(self) -> None:
        self._taken = 0
        self._share = FIRST_SHARE
        self._lock = threading.Lock()
        self._credit = 0.0
        self._since = time.perf_counter()
        self._bound_then = self.bound()

    def run_if_due(self, idle: bool) -> bool:
        """Run a step if one is due, or if the thread has nothing else to do. Say if one ran."""
        waited = time.perf_counter() - self._since
        due = self._credit + self._share * self.threads * waited > 0 and waited > 0.3
        if not (idle or due) or not self._lock.acquire(blocking=False):
            return False
        try:
            self._step(waited)
        finally:
            self._lock.release()
        return True

    def _step(self, waited: float) -> None:
        """Run the next step. The share is largest while steps gain faster than the bound rises."""
        before = self.objective()
        started = time.perf_counter()
        self.steps[self._taken % len(self.steps)]()
        self._taken += 1
        self._since = time.perf_counter()
        spent = self._since - started
        bound = self.bound()
        earned = self._share * self.threads * (waited + spent)
        self._credit = max(min(self._credit + earned - spent, spent), -spent)
        if not self.objective() < before:
            self._share = max(FADING * self._share, LEAST_SHARE)
        elif (before - self.objective()) / spent > (bound - self._bound_then) / (waited + spent):
            self._share = MOST_SHARE
        else:
            self._share = max(self._share, FIRST_SHARE)
        self._bound_then = bound
