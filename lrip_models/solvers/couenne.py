"""Couenne, a program of its own, started from a solver's process."""

import contextlib
import math
import re
import signal
import subprocess
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from lrip_models.errors import SolverError
from lrip_models.solvers.job import NONLINEAR_GAP_FLOOR, Job, NlFile, Settings

# 220 stands for "infeasible", but is written whenever Cbc holds no solution, even if Couenne does.
# The log's bound has then been seen to be false too.
_STATUS = {3: "optimal", 220: "failed", 410: "stopped", 421: "stopped", 422: "stopped"}
# On these models its dearer ways of tightening bounds, and local searches in the tree, do not pay.
_TUNING = {
    "optimality_bt": "no",
    "aggressive_fbbt": "no",
    "log_num_local_optimization_per_level": 0,
}
# These make it drop more nodes than its log accounts for.
_PRUNING_OPTIONS = ("allowable_gap", "cutoff", "cutoff_decr", "art_cutoff", "art_lower")
_NUMBER = r"(-?\d[\d.]*(?:e[+-]?\d+)?)"
_BOUND = re.compile(rf"best possible {_NUMBER}")
_COMPLETED = re.compile(rf"Search completed - best objective {_NUMBER}")
_SOLUTION = re.compile(rf"new cutoff value {_NUMBER}")
_UPPER = re.compile(rf"Upper bound: +{_NUMBER}")
_NO_VALUE = 1e49  # Cbc's infinity is 1e50

_running: list[subprocess.Popen[str]] = []


def option_file(settings: Settings) -> str:
    # It writes its solution only on ending, and its clock leaves out its preparations.
    seconds = max(0.1, 0.85 * settings.seconds - 0.5)
    ours = {"time_limit": f"{seconds:.1f}", "allowable_fraction_gap": f"{_gap(settings):.3e}"}
    options = {**ours, **_TUNING, **settings.options}
    return "".join(f"{name} {value}\n" for name, value in options.items())


def _gap(settings: Settings) -> float:
    asked = settings.options.get("allowable_fraction_gap", settings.gap)
    return max(float(asked), NONLINEAR_GAP_FLOOR)


class Log:
    """What the log proves. Its figures are rounded, so each is taken at its least."""

    def __init__(self, gap: float) -> None:
        self._gap = max(gap, NONLINEAR_GAP_FLOOR)
        self._tree = -math.inf
        self._solution = math.inf
        self.last_line = ""

    def read(self, line: str) -> None:
        self.last_line = line.strip() or self.last_line
        if (bound := _least(_BOUND, line, digits=8)) is not None:
            self._tree = max(self._tree, bound)
        for pattern, digits in (_SOLUTION, 11), (_COMPLETED, 16):
            if (cost := _least(pattern, line, digits)) is not None:
                self._solution = min(self._solution, cost)
        if self._solution == math.inf and (cost := _least(_UPPER, line, digits=6)) is not None:
            self._solution = cost

    def bound(self, finished: bool) -> float:
        """Nodes within the gap of a solution are dropped, and Cbc's bound does not cover them."""
        if self._solution == math.inf:
            return self._tree
        dropped = self._solution - self._gap * 1.001 * abs(self._solution)
        return dropped if finished else min(self._tree, dropped)


def _least(pattern: re.Pattern[str], line: str, digits: int) -> float | None:
    if not (found := pattern.search(line)) or abs(float(found[1])) > _NO_VALUE:
        return None
    printed = Decimal(found[1])
    return float(printed - Decimal(5).scaleb(printed.adjusted() - digits)) if printed else 0.0


def read_solution(text: str) -> tuple[str, list[float]]:
    """Return the status in a .sol file, and the variables' values if it has them."""
    try:
        words = text[text.index("\nOptions") :].split()[1:]
        *_, primal_count = map(int, words[int(words[0]) + 1 :][:4])
        end = words.index("objno")
        code = int(words[end + 2])
        values = list(map(float, words[end - primal_count : end]))
    except (ValueError, IndexError):
        raise SolverError("its solution file is cut short or not in AMPL's format") from None
    if code not in _STATUS:
        raise SolverError(f"{text.strip().splitlines()[0]} (code {code})")
    return _STATUS[code], values


def interrupt() -> None:
    """Make it write its solution now. Its own clock counts CPU time, and so may be far behind."""
    for couenne in _running:
        with contextlib.suppress(OSError, ValueError):  # Windows has no such signal
            couenne.send_signal(signal.SIGINT)


def solve(job: Job, send: Callable[..., None], folder: Path) -> tuple[str, float]:
    """Run Couenne in the folder, and send the bounds in its log. Return status and bound."""
    assert isinstance(job.model, NlFile)
    assert job.program
    if pruning := [name for name in _PRUNING_OPTIONS if name in job.settings.options]:
        raise SolverError(f"with {pruning[0]}, its log gives no bound; use the gap instead")
    folder.mkdir(mode=0o700)
    (folder / "model.nl").write_text(job.model.text)  # this holds the start
    (folder / "couenne.opt").write_text(option_file(job.settings))
    send("start accepted", None)  # Couenne gives no verdict on it
    log = Log(_gap(job.settings))
    sent = -math.inf
    with subprocess.Popen(
        [job.program, "model.nl", "-AMPL"],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as couenne:
        _running.append(couenne)
        for line in couenne.stdout or ():
            if job.settings.log:
                print(line, end="", flush=True)
            if "not a valid" in line:
                raise SolverError(line.strip())
            log.read(line)
            if log.bound(finished=False) > sent:
                send("bound", sent := log.bound(finished=False))
    if couenne.returncode or not (folder / "model.sol").exists():
        raise SolverError(log.last_line or f"it ended with status {couenne.returncode}")
    status, values = read_solution((folder / "model.sol").read_text(errors="replace"))
    if values:
        if len(values) != job.model.variables:
            raise SolverError(f"it gave {len(values)} values for {job.model.variables} variables")
        send("solution", values)
    return status, -math.inf if status == "failed" else log.bound(status == "optimal")
