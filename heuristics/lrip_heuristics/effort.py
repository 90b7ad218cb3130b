"""How long a search may run."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

_SLICE_SECONDS = 0.004
_SLICE_ITERATIONS = 500


@dataclass(frozen=True)
class Effort:
    """Seconds, or a number of iterations, which makes the result repeatable.

    `stopped` ends the work early in either case.
    """

    seconds: float
    iterations: int | None
    stopped: Callable[[], bool]

    def share(self, fraction: float) -> "Effort":
        iterations = None if self.iterations is None else int(self.iterations * fraction)
        return replace(self, seconds=self.seconds * fraction, iterations=iterations)

    def slices(self) -> Iterator[tuple[float, int]]:
        """Yield the fraction spent so far, and how many iterations to run next."""
        if self.iterations is not None:
            for done in range(0, self.iterations, _SLICE_ITERATIONS):
                if self.stopped():
                    return
                yield done / self.iterations, min(_SLICE_ITERATIONS, self.iterations - done)
            return
        started = time.perf_counter()
        target = min(_SLICE_SECONDS, self.seconds / 20)
        done = 0
        while (spent := time.perf_counter() - started) < self.seconds and not self.stopped():
            count = max(10, int(done * target / spent)) if done else 20
            yield spent / self.seconds, count
            done += count
