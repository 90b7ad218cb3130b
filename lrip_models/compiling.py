"""Tell the user when Numba compiles, which it does once after installing."""

import contextlib
import sys
from collections.abc import Callable, Iterator

MESSAGE = "Compiling the algorithms. This happens once, and does not count against the time limit."


@contextlib.contextmanager
def compiling() -> Iterator[Callable[[], bool]]:
    """Announce the first compilation within the block. Give a test for whether there was one."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                print(MESSAGE, file=sys.stderr, flush=True)

        def on_end(self, _: object) -> None:
            pass

    announcer = Announcer()
    with event.install_listener("numba:compile", announcer):
        yield lambda: announcer.announced
