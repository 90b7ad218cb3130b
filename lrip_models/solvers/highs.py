"""HiGHS on a model in arrays."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

from lrip_models.errors import SolverError
from lrip_models.solvers.job import GAP_FLOOR, Floats, Job, Matrix

Status = highspy.HighsModelStatus
_LIMITS = Status.kTimeLimit, Status.kSolutionLimit, Status.kIterationLimit, Status.kObjectiveTarget


def new_highs(**options: object) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def load_matrix(highs: highspy.Highs, matrix: Matrix) -> None:
    """Replace the solver's model by this one, to be minimised."""
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts,
        matrix.rows,
        matrix.values,
        np.asarray(matrix.integer, np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; its numbers may be too large")


def solve(job: Job, send: Callable[..., None], folder: Path) -> tuple[str, float]:
    """Solve a job's MILP, sending solutions and bounds as they come. Return status and bound."""
    assert isinstance(job.model, Matrix)
    settings = job.settings
    highs = new_highs(
        log_to_console=settings.log is not None,
        time_limit=settings.seconds,
        mip_rel_gap=max(settings.gap, GAP_FLOOR),
        mip_abs_gap=0.0,
        threads=settings.threads,
        random_seed=settings.seed % 2**31,
        presolve="on" if settings.presolve else "off",
        objective_bound=settings.cutoff,
    )
    for name, value in settings.options.items():
        _set_users_option(highs, name, value)
    load_matrix(highs, job.model)
    if job.start is not None:
        start = highspy.HighsSolution()
        start.col_value = job.start
        highs.setSolution(start)
    _report_progress(highs, send)
    highs.run()

    info = highs.getInfo()
    status = highs.getModelStatus()
    if _has_solution(highs):
        send("solution", list(highs.getSolution().col_value))
    bounded = np.isfinite(job.model.lower).all() and np.isfinite(job.model.upper).all()
    if status == Status.kInfeasible or (status == Status.kUnboundedOrInfeasible and bounded):
        return "infeasible", math.inf
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return "unbounded", -math.inf
    has_integers = bool(np.any(job.model.integer))
    if status == Status.kOptimal:
        bound = info.mip_dual_bound if has_integers else info.objective_function_value
        if has_integers and settings.cutoff == math.inf:
            _send_polished(job.model, np.array(highs.getSolution().col_value), send)
        return "optimal", bound
    if status in _LIMITS:
        return "stopped", info.mip_dual_bound if has_integers else -math.inf
    raise SolverError(highs.modelStatusToString(status))


def _set_users_option(highs: highspy.Highs, name: str, value: object) -> None:
    if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
        raise SolverError(f"it has no option {name!r}")
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if highs.setOptionValue(name, text) == highspy.HighsStatus.kError:
        raise SolverError(f"{value!r} is no value for its option {name!r}")


def run_here(highs: highspy.Highs) -> None:
    """HiGHS refuses another number of threads than it first had, which a user may have set."""
    if highs.run() == highspy.HighsStatus.kError and highs.getOptions().threads:
        highs.setOptionValue("threads", 0)
        highs.run()
    if threading.current_thread() is threading.main_thread():  # so leave no number behind
        highspy.Highs.resetGlobalScheduler(True)


def _has_solution(highs: highspy.Highs) -> bool:
    feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return bool(highs.getInfo().primal_solution_status == feasible)


def solve_here(matrix: Matrix, seconds: float) -> tuple[bool | None, list[float]]:
    """Solve a small model in this process. Return whether it is feasible, if known, and values."""
    tolerances = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    highs = new_highs(
        output_flag=False, time_limit=seconds, threads=1, mip_rel_gap=GAP_FLOOR, **tolerances
    )
    load_matrix(highs, matrix)
    run_here(highs)
    if _has_solution(highs):
        return True, list(highs.getSolution().col_value)
    return False if highs.getModelStatus() == Status.kInfeasible else None, []


def _send_polished(matrix: Matrix, values: Floats, send: Callable[..., None]) -> None:
    """A binary that is only nearly zero lets a load through, so fix it and solve again."""
    whole = np.round(values)
    highs = new_highs(output_flag=False, primal_feasibility_tolerance=1e-9)
    lower, upper = (np.where(matrix.integer, whole, side) for side in (matrix.lower, matrix.upper))
    load_matrix(highs, replace(matrix, lower=lower, upper=upper, integer=matrix.integer & False))
    highs.run()
    if highs.getModelStatus() == Status.kOptimal:
        send("solution", list(highs.getSolution().col_value))


def _report_progress(highs: highspy.Highs, send: Callable[..., None]) -> None:
    """Have HiGHS send each better solution, each higher bound, and its verdict on the start."""
    sent = -math.inf

    def on_log(event: "highspy.HighsCallbackEvent") -> None:
        # HiGHS gives its verdict on a start only in its log.
        message = event.message.strip()
        if message.startswith("Assessing feasibility of MIP solution"):
            send("start accepted", message.endswith(": feasible"))
        elif message.startswith("MIP start solution is not feasible"):
            send("start accepted", False)

    def on_tick(event: "highspy.HighsCallbackEvent") -> None:
        nonlocal sent
        if sent < event.data_out.mip_dual_bound < math.inf:
            sent = event.data_out.mip_dual_bound
            send("bound", sent)

    highs.cbLogging.subscribe(on_log)
    highs.cbMipInterrupt.subscribe(on_tick)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: send("solution", np.asarray(event.data_out.mip_solution).tolist())
    )
