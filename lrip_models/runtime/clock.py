"""A run's time, and the user's Ctrl-C, which ends it early."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

Value = TypeVar("Value")


class Clock:
    """A copy keeps the same time and sees the same interrupt, but may end sooner."""

    def __init__(self, time_limit: float, spent: float = 0.0) -> None:
        self.end = time_limit
        self.interrupt = threading.Event()
        self._started = time.perf_counter() - spent

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self.end - self.elapsed())

    def out_of_time(self) -> bool:
        return self.interrupt.is_set() or self.remaining() == 0.0

    def timer(self, seconds: float) -> Callable[[], bool]:
        """Return a test of whether so many seconds, or the clock's own, are up."""
        end = self.elapsed() + seconds
        return lambda: self.out_of_time() or self.elapsed() > end

    @contextlib.contextmanager
    def keeping_back(self, seconds: float) -> Iterator[None]:
        """Within this, time ends so much sooner."""
        end = self.end
        self.end -= seconds
        try:
            yield
        finally:
            self.end = end

    def wait_for(self, work: Callable[[], Value]) -> Value | None:
        """Run work that cannot be interrupted on a thread, and walk away if time runs out."""
        future: Future[Value] = Future()

        def attempt() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=attempt, daemon=True).start()
        while not wait([future], timeout=0.05).done:
            if self.out_of_time():
                return None
        return future.result()

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the run in good order, and a second one abort it."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            if self.interrupt.is_set():
                raise KeyboardInterrupt
            self.interrupt.set()

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
