"""Where trials run. Both kinds yield each trial's number and row as it ends."""

import contextlib
import json
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence

from lrip_models.campaign.trial import Row, Trial, failure, perform
from lrip_models.errors import InputError, optional
from lrip_models.solvers.process import python_environment

CONNECT_SECONDS = 20


def locally(trials: Sequence[Trial], workers: int) -> Iterator[tuple[int, Row]]:
    """A worker that dies costs one row, and is replaced."""
    waiting = iter(enumerate(trials))
    rows = queue.SimpleQueue[tuple[int, Row]]()
    lock = threading.Lock()
    ended = threading.Event()
    processes: list[subprocess.Popen[str]] = []

    def serve() -> None:
        """Feed waiting trials to one worker process, and start another if it dies."""
        process = None
        while True:
            with lock:
                if ended.is_set() or (entry := next(waiting, None)) is None:
                    return
                if process is None:
                    processes.append(process := _start_worker())
            number, trial = entry
            if not (row := _ask(process, trial)):
                row = failure(f"the worker died with status {process.wait()}")
                process = None
            rows.put((number, row))

    for _ in range(min(workers, len(trials))):
        threading.Thread(target=serve, daemon=True).start()
    try:
        for _ in trials:
            yield rows.get()
    finally:
        with lock:
            ended.set()
        for process in processes:
            with contextlib.suppress(OSError), process:
                process.kill()


def _start_worker() -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "lrip_models.campaign.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=python_environment(),
        start_new_session=True,  # Ctrl-C must not turn a run cut short into a row
    )


def _ask(process: subprocess.Popen[str], trial: Trial) -> Row | None:
    assert process.stdin
    assert process.stdout
    try:
        print(json.dumps(trial), file=process.stdin, flush=True)
        return dict(json.loads(process.stdout.readline()))
    except (OSError, ValueError):
        return None


def on_cluster(trials: Sequence[Trial], scheduler: str) -> Iterator[tuple[int, Row]]:
    """Dask gives the runs of a worker that dies to the others."""
    distributed = optional("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the Dask scheduler at {scheduler} has had no worker for {CONNECT_SECONDS} s; "
                f"start one with: dask worker {scheduler}"
            ) from None
        futures = {
            client.submit(_perform_text, json.dumps(t), pure=False): n for n, t in enumerate(trials)
        }
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                row = future.result()
            except Exception as error:  # such as a run that has killed several workers
                row = failure(error)
            yield futures[future], row
            future.release()


def _perform_text(trial: str) -> Row:
    return perform(json.loads(trial))
