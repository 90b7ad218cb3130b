"""Any solver that Pyomo finds, driven from a solver's process."""

import contextlib
import io
import logging
import math
import os
import re
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from lrip_models.errors import SolverError
from lrip_models.solvers.dialects import DIALECTS, Dialect, family_of
from lrip_models.solvers.job import GAP_FLOOR, NONLINEAR_GAP_FLOOR, Job, Matrix, NlFile, Settings

Results = Any  # what Pyomo's `solve` returns

_STARTED = time.perf_counter()
_ENDED_WELL = ("optimal", "globallyOptimal")
_FAILED = ("error", "solverFailure", "internalSolverError", "invalidProblem", "licensingProblems")


def interrupt() -> None:
    """Most solvers take Ctrl-C as a request to write what they have. This process ignores it."""
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGINT)


def solve(job: Job, send: Callable[..., None], folder: Path) -> tuple[str, float]:
    """Rebuild the job's model in Pyomo, and solve it from the start. Return status and bound."""
    import pyomo.environ as pyo  # its loading counts against the solver's time
    from pyomo.common.tempfiles import TempfileManager

    from lrip_models.solvers.pyomo_models import pyomo_model

    assert not isinstance(job.model, NlFile)
    folder.mkdir(mode=0o700)
    TempfileManager.tempdir = str(folder)
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    if job.plugin:
        import_module(job.plugin)
    model = pyomo_model(job.model)
    solver = pyo.SolverFactory(job.solver)
    dialect = DIALECTS.get(family_of(job.solver) or "")
    settings = _what_is_left(job)
    arguments = {"tee": True, "load_solutions": False}
    options = _options(dialect, settings)
    send("start accepted", None)
    if job.start is not None:
        for variable, value in zip(model.x.values(), job.start, strict=True):
            variable.set_value(value, skip_validation=True)
        if getattr(solver, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        elif dialect is DIALECTS["glpk"] and isinstance(job.model, Matrix):
            options |= _glpk_start(job.model, job.start, folder / "start.mip")
    if hasattr(solver, "set_instance") and job.solver.endswith("_persistent"):
        solver.set_instance(model)
    for name, option in options.items():
        solver.options[name] = option
    limit = {} if dialect else {"timelimit": max(1, int(settings.seconds))}
    results, log = _logged(lambda: solver.solve(model, **arguments, **limit), dialect, settings)
    if dialect and job.start is not None:
        send("start accepted", dialect.verdict_on_start(log))

    objective = math.inf
    if (values := _values(model, results)) is not None:
        send("solution", values)
        objective = float(pyo.value(model.cost))
    return _claim(results, log, objective, dialect, isinstance(job.model, Matrix))


def _what_is_left(job: Job) -> Settings:
    """The solver writes its solution only on ending, so it must end before we do."""
    spent = time.perf_counter() - _STARTED
    settings = job.settings
    floor = GAP_FLOOR if isinstance(job.model, Matrix) else NONLINEAR_GAP_FLOOR
    seconds = round(max(0.1, 0.95 * settings.seconds - 1.5 * spent), 1)
    return replace(settings, seconds=seconds, gap=max(settings.gap, floor))


def _options(dialect: Dialect | None, settings: Settings) -> dict[str, object]:
    ours = dialect.options(settings) if dialect else {}
    if dialect and not settings.presolve:
        ours |= dialect.without_presolve
    users = {name.lower() for name in settings.options}
    return {k: v for k, v in ours.items() if k.lower() not in users} | dict(settings.options)


def _glpk_start(matrix: Matrix, start: list[float], path: Path) -> dict[str, str]:
    """glpsol numbers the columns as its LP file first names them: in the cost, then by rows."""
    from lrip_models.solvers.pyomo_models import by_rows

    if not matrix.integer.any() or not matrix.cost.any():
        return {}
    table = by_rows(matrix)
    values = np.array(start)
    order = dict.fromkeys([*np.flatnonzero(matrix.cost).tolist(), *table.indices.tolist()])
    lines = [f"s mip {table.shape[0]} {len(order)} f {float(matrix.cost @ values)!r}"]
    lines += [f"i {row} {total!r}" for row, total in enumerate((table @ values).tolist(), 1)]
    lines += [f"j {place} {start[column]!r}" for place, column in enumerate(order, 1)]
    path.write_text("\n".join([*lines, "e o f\n"]))
    return {"use": str(path), "nointopt": ""}  # its presolver would garble the start


def _logged(
    solve: Callable[[], Results], dialect: Dialect | None, settings: Settings
) -> tuple[Results, str]:
    """Return the results and the log of a solve, and raise if the solver refused an option."""
    from pyomo.common.errors import ApplicationError
    from pyomo.common.tee import capture_output

    log = io.StringIO()
    with os.fdopen(os.dup(sys.stdout.fileno()), "w") as shown:
        try:
            with capture_output([log, shown], capture_fd=True):
                results = solve()
        except ApplicationError as error:  # it says only that the program did not end well
            raise SolverError(log.getvalue().strip().rpartition("\n")[2] or error) from None
    pattern = settings.options and dialect and dialect.bad_option
    if pattern and (complaint := re.search(pattern, log.getvalue())):
        raise SolverError(complaint[0])
    return results, log.getvalue()


def _values(model: Any, results: Results) -> list[float] | None:
    if not len(results.solution):
        return None
    for variable in model.x.values():
        variable.set_value(None)
    with contextlib.suppress(ValueError):  # Pyomo loads nothing after some statuses
        model.solutions.load_from(results)
    if all(variable.value is None for variable in model.x.values()):
        return None
    for variable in model.x.values():
        variable.set_value(variable.value or 0.0, skip_validation=True)
    return [variable.value for variable in model.x.values()]


def _claim(
    results: Results, log: str, objective: float, dialect: Dialect | None, linear: bool
) -> tuple[str, float]:
    """A local solver also says "optimal" and "infeasible", so only a stated bound counts."""
    condition = str(results.solver.termination_condition)
    if dialect and dialect.infeasible and re.search(dialect.infeasible, log):
        condition = "infeasible"
    if condition == "infeasible" and (linear or dialect):
        return "infeasible", math.inf
    if condition == "unbounded":
        return "unbounded", -math.inf
    if condition in (*_FAILED, "infeasible", "infeasibleOrUnbounded"):
        return "failed", -math.inf
    if dialect and dialect.finished:
        bound = dialect.bound(log, objective)
    else:
        stated = results.problem.lower_bound
        bound = stated if isinstance(stated, int | float) and abs(stated) < 1e20 else -math.inf
    return "optimal" if condition in _ENDED_WELL else "stopped", min(float(bound), objective)
