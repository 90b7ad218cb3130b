"""Run a solver in a process of its own.

Solvers overrun their time limits and ignore Ctrl-C while they presolve. A process can be killed,
and since it reports each solution and bound as it goes, nothing is lost then.
"""

import contextlib
import math
import os
import pickle
import queue
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from lrip_models.errors import SolverError
from lrip_models.solvers.job import Job, Outcome, Settings
from lrip_models.solvers.output import Output

GRACE_SECONDS = 1.0  # for a program that writes its solution only on ending


def run_job(
    job: Job,
    stopped: Callable[[], bool],
    on_solution: Callable[[list[float]], None],
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Outcome:
    """Pass on a solver's solutions and bounds until it ends, its time is up or it is stopped."""
    deadline = time.perf_counter() + job.settings.seconds
    bound = -math.inf
    accepted = False
    ending = False
    with _started(job) as worker:
        while True:
            if time.perf_counter() > deadline or (not ending and stopped()):
                if ending or not job.reports_at_end:
                    break
                worker.tell(b"\n")
                deadline = time.perf_counter() + GRACE_SECONDS
                ending = True
            try:
                kind, content = worker.messages.get(timeout=0.02)
            except queue.Empty:
                continue
            if kind == "solution":
                on_solution(content)
            elif kind == "bound":
                bound = max(bound, content)
                on_bound(bound)
            elif kind == "start accepted":
                accepted = content
            elif kind == "finished":
                return Outcome(content[0], content[1], accepted)
            elif ending:
                break
            else:
                worker.kill()
                cause = worker.output.last_line.rpartition("Error: ")[2] or "it was killed"
                raise SolverError(f"{job.solver} failed: {cause}")
    return Outcome("stopped", bound, accepted)


def python_environment() -> dict[str, str]:
    """Let another Python find the packages that this one finds."""
    entries = [*(Path(entry).resolve() for entry in sys.path if entry), Path(__file__).parents[2]]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, entries))}


class _Worker:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lrip_models.solvers.worker", str(folder)],
            env=python_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is ours to handle
        )
        assert self.process.stderr
        self.output = Output(self.process.stderr, settings)
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._forward, daemon=True)
        self._reader.start()

    def tell(self, data: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # it has died, which the reader reports
            self.process.stdin.write(data)
            self.process.stdin.flush()

    def kill(self) -> None:
        if self.process.returncode is not None:
            return
        if hasattr(os, "killpg"):  # a solver may have started a program of its own
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        with contextlib.suppress(OSError), self.process:
            self.process.kill()
            self._reader.join()
            self.output.finish()

    def _forward(self) -> None:
        assert self.process.stdout
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(self.process.stdout))
        self.messages.put(("ended", None))


@contextlib.contextmanager
def _started(job: Job) -> Iterator[_Worker]:
    # The worker makes the folder if it needs one, and whichever process outlives the other ends it.
    folder = Path(tempfile.gettempdir(), f"lrip-{secrets.token_hex(8)}")
    worker = _Worker(folder, job.settings)
    try:
        worker.tell(pickle.dumps(job))
        yield worker
    finally:
        try:
            worker.kill()
        finally:
            shutil.rmtree(folder, ignore_errors=True)
