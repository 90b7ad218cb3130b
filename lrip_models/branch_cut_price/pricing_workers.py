"""Threads with a labelling workspace each. Those without a node help the others to price."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar

from lrip_models.branch_cut_price.pricing.labels import Workspace

Value = TypeVar("Value")


class PricingWorkers:
    def __init__(self, make_workspace: Callable[[], Workspace]) -> None:
        self.changed = threading.Condition()  # also guards the tree
        self._tasks: deque[Callable[[Workspace], None]] = deque()
        self._make_workspace = make_workspace
        self._waiting = 0
        self._own = threading.local()

    def workspace(self) -> Workspace:
        if not hasattr(self._own, "workspace"):
            self._own.workspace = self._make_workspace()
        workspace: Workspace = self._own.workspace
        return workspace

    def is_busy(self) -> bool:
        """Say whether no thread is waiting for work."""
        return not self._waiting

    def map(self, work: Callable[[int, Workspace], Value], items: Sequence[int]) -> list[Value]:
        """Do the work here, except for the items that idle threads take first."""
        futures: list[Future[Value]] = [Future() for _ in items]
        waiting = deque(zip(items, futures, strict=True))

        def task(workspace: Workspace) -> None:
            while True:
                try:
                    item, future = waiting.popleft()
                except IndexError:
                    return
                try:
                    future.set_result(work(item, workspace))
                except BaseException as error:
                    future.set_exception(error)

        with self.changed:
            self._tasks.append(task)
            self.changed.notify_all()
        task(self.workspace())
        with self.changed:
            self._tasks.remove(task)
        return [future.result() for future in futures]

    def help_or_wait(self) -> None:
        """Call this holding `changed`, with nothing to do."""
        self._waiting += 1
        self.changed.wait(0.1)
        for task in list(self._tasks):
            self.changed.release()
            try:
                task(self.workspace())
            finally:
                self.changed.acquire()
        self._waiting -= 1
