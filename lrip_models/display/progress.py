"""Show the incumbent, the bound and the gap on standard error while a run goes on."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.text import Text

from lrip_models.core.result import SCOPE_WORDS, Progress

LOG_INTERVAL = 1.0


def describe(progress: Progress, seconds: float) -> str:
    def shown(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    return (
        f"{seconds:6.1f} s  incumbent {shown(progress.objective, ',.2f')}  "
        f"bound {shown(progress.lower_bound, ',.2f')}{SCOPE_WORDS[progress.bound_scope]}  "
        f"gap {shown(progress.gap, '.3%')}  "
        f"{progress.phase}"
    )


@contextlib.contextmanager
def showing_progress(quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Give a listener that redraws one line on a terminal, and logs lines anywhere else."""
    console = Console(stderr=True)
    if quiet:
        yield None
    elif console.is_terminal:
        line = _LiveLine()
        with Live(line, console=console, transient=True, refresh_per_second=4):
            yield line.update
    else:
        log = _Log(console)
        yield log.update
        log.flush()


def counting_proofs() -> Callable[[int, int], None]:
    """Return a listener that tells how many are checked, once it has taken a while."""
    console = Console(stderr=True)
    told = time.perf_counter()

    def tell(done: int, planned: int) -> None:
        nonlocal told
        if time.perf_counter() > told + LOG_INTERVAL:
            told = time.perf_counter()
            console.print(Text(f"checked {done} of {planned} proofs"))

    return tell


class _LiveLine:
    def __init__(self) -> None:
        self._latest: Progress | None = None
        self._origin = 0.0

    def update(self, progress: Progress) -> None:
        self._latest = progress
        self._origin = time.perf_counter() - progress.seconds

    def __rich__(self) -> Text:
        if self._latest is None:
            return Text("starting")
        return Text(describe(self._latest, time.perf_counter() - self._origin))


class _Log:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._pending: Progress | None = None
        self._logged = Progress(seconds=-math.inf, phase="", objective=None, lower_bound=None)

    def update(self, progress: Progress) -> None:
        self._pending = progress
        last = self._logged
        first_solution = last.objective is None and progress.objective is not None
        due = progress.seconds >= last.seconds + LOG_INTERVAL
        if due or first_solution or progress.phase != last.phase:
            self.flush()

    def flush(self) -> None:
        if self._pending is not None:
            line = describe(self._pending, self._pending.seconds)
            self._console.print(Text(line), soft_wrap=True)
            self._logged = self._pending
            self._pending = None
