"""What a solver's process prints: kept for a failure's cause, and passed on to a user's log."""

import threading
from pathlib import Path
from typing import IO

from lrip_models.errors import InputError
from lrip_models.solvers.job import Settings

_log_in_use = threading.Lock()  # of solvers that run side by side, one writes and the others wait


class Output:
    """Reads a pipe on a thread of its own, as a solver hangs once that is full."""

    def __init__(self, pipe: IO[bytes], settings: Settings) -> None:
        self.last_line = ""
        self._pipe = pipe
        self._log = settings.log
        self._waiting = [settings.log_heading.encode()]
        self._has_turn = False
        self._fault: OSError | None = None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def finish(self) -> None:
        """Call this once the process has ended."""
        self._reader.join()
        if self._fault:
            raise InputError(f"{self._log}: cannot be written: {self._fault.strerror}")

    def _read(self) -> None:
        for line in self._pipe:
            self.last_line = line.decode(errors="replace").strip() or self.last_line
            if self._log:
                self._waiting.append(line)
                self._pass_on(self._log, wait=False)
        if self._log:
            self._pass_on(self._log, wait=True)
            _log_in_use.release()

    def _pass_on(self, log: str, wait: bool) -> None:
        self._has_turn = self._has_turn or _log_in_use.acquire(blocking=wait)
        if self._has_turn:
            try:
                with Path(log).open("ab") as file:
                    file.writelines(self._waiting)
            except OSError as error:
                self._fault = error
            self._waiting = []
