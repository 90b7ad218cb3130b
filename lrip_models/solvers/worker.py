"""The program of a solver's process. Its job comes in on one pipe, and it reports on another."""

import os
import pickle
import shutil
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import IO

from lrip_models.solvers.job import OWN_ADAPTERS
from lrip_models.solvers.pipes import take_standard_streams


def _watch_parent(orders: IO[bytes], solver: ModuleType, folder: Path) -> None:
    """A byte asks the solver to wind up. The pipe's end means that the parent was killed."""
    while orders.read(1):
        solver.interrupt()
    shutil.rmtree(folder, ignore_errors=True)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)  # this process leads its own group
    os._exit(1)


def main() -> None:
    """Read one job, give it to its solver's adapter, and send the outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reading, writing = take_standard_streams()
    orders = os.fdopen(reading, "rb")
    reports = os.fdopen(writing, "wb")
    folder = Path(sys.argv[1])

    def send(kind: str, content: object) -> None:
        reports.write(pickle.dumps((kind, content)))
        reports.flush()

    job = pickle.load(orders)
    adapter = job.solver if job.solver in OWN_ADAPTERS else "through_pyomo"
    solver = import_module(f"lrip_models.solvers.{adapter}")
    threading.Thread(target=_watch_parent, args=(orders, solver, folder), daemon=True).start()
    try:
        outcome = solver.solve(job, send, folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    send("finished", outcome)


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        print(f"\n{type(error).__name__}:", *str(error).split(), file=sys.stderr, flush=True)
    os._exit(0)  # the other thread still reads, which would upset an orderly exit
