"""Numba compiles once after installing: tell the user, and use a second core."""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator

MESSAGE = "Compiling the algorithms. This happens once, and does not count against the time limit."
UNCACHED_MESSAGE = (
    "Compiling the algorithms, which does not count against the time limit. No folder could hold "
    "the result; set NUMBA_CACHE_DIR to one that can be written, so that this happens only once."
)


@contextlib.contextmanager
def announcing() -> Iterator[Callable[[], bool]]:
    """Announce the first compilation within the block. Give a test for whether there was one."""
    from lrip_heuristics.compiled import uncached  # loads Numba

    message = UNCACHED_MESSAGE if uncached else MESSAGE
    with _on_first_compilation(lambda: print(message, file=sys.stderr, flush=True)) as happened:
        yield happened


@contextlib.contextmanager
def compiling_alongside(warm_up: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, let another core fill the cache for `warm_up` meanwhile."""
    code = f"from {warm_up.__module__} import {warm_up.__name__} as warm_up; warm_up()"
    with contextlib.ExitStack() as helpers:

        def start() -> None:
            command = [sys.executable, "-P", "-c", code]
            helpers.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))

        with _on_first_compilation(start):
            yield
    warm_up()


@contextlib.contextmanager
def _on_first_compilation(act: Callable[[], None]) -> Iterator[Callable[[], bool]]:
    """Act when Numba first starts to compile within the block. Give a test for whether it did."""
    from numba.core import event

    class Watcher(event.Listener):  # type: ignore[misc]
        happened = False

        def on_start(self, _: object) -> None:
            if not self.happened:
                self.happened = True
                act()

        def on_end(self, _: object) -> None:
            pass

    watcher = Watcher()
    with event.install_listener("numba:compile", watcher):
        yield lambda: watcher.happened
