"""The program of a solver's process. It finds its job in its folder, and reports on a pipe."""

import os
import pickle
import signal
import threading
from importlib import import_module
from pathlib import Path
from typing import Any


def _end_with_parent() -> None:
    os.read(0, 1)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)  # this process leads its own group
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the solver prints goes to the log file, never into the pipe

    def send(kind: str, content: Any = None) -> None:
        pipe.write(pickle.dumps((kind, content)))
        pipe.flush()

    job = pickle.loads(Path("job").read_bytes())
    send("finished", import_module(f"lrip_models.solvers.{job.solver}").solve(job, send))


if __name__ == "__main__":
    main()
