"""Run a solver in a process of its own.

Solvers overrun their time limits and ignore Ctrl-C while they presolve. A process can be killed,
and since it reports each solution and bound as it goes, nothing is lost then.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from lrip_models.errors import SolverError
from lrip_models.solvers.job import Job, Outcome

Messages = queue.SimpleQueue[tuple[str, Any]]


def run_job(
    job: Job,
    stopped: Callable[[], bool],
    on_solution: Callable[[list[float]], None],
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Outcome:
    deadline = time.perf_counter() + job.settings.seconds
    bound, accepted = -math.inf, False
    with tempfile.TemporaryDirectory(prefix="lrip-") as name, _started(job, Path(name)) as messages:
        while not (stopped() or time.perf_counter() > deadline):
            try:
                kind, content = messages.get(timeout=0.02)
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
            else:
                log = (Path(name) / "log").read_text(errors="replace").strip().splitlines()
                raise SolverError(f"{job.solver} failed: {log[-1] if log else 'it was killed'}")
    return Outcome("stopped", bound, accepted)


def python_environment() -> dict[str, str]:
    """Let another Python find the packages that this one finds."""
    entries = [*(Path(entry).resolve() for entry in sys.path if entry), Path(__file__).parents[2]]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, entries))}


@contextlib.contextmanager
def _started(job: Job, folder: Path) -> Any:
    (folder / "job").write_bytes(pickle.dumps(job))
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "lrip_models.solvers.worker"],
            cwd=folder,
            env=python_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,  # Ctrl-C is ours to handle
        )
    messages: Messages = queue.SimpleQueue()
    reader = threading.Thread(target=_forward, args=(process.stdout, messages), daemon=True)
    reader.start()
    with process:
        try:
            yield messages
        finally:
            if hasattr(os, "killpg"):  # a solver may have started a program of its own
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            reader.join()


def _forward(pipe: IO[bytes], messages: Messages) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(("ended", None))
