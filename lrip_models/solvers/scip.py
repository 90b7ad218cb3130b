"""SCIP, inside a solver's process."""

import math
import shutil
from collections.abc import Callable
from pathlib import Path

import pyscipopt

from lrip_models.errors import SolverError
from lrip_models.solvers.job import GAP_FLOOR, NONLINEAR_GAP_FLOOR, Job, NlFile

_STATUS = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
}


def solve(job: Job, send: Callable[..., None], folder: Path) -> tuple[str, float]:
    """Solve a job's .nl file, sending each solution and bound. Return status and bound."""
    assert isinstance(job.model, NlFile)
    names = [f"column{index}" for index in range(job.model.variables)]
    folder.mkdir(mode=0o700)
    (folder / "model.nl").write_text(job.model.text)
    (folder / "model.col").write_text("\n".join(names) + "\n")
    scip = pyscipopt.Model()
    scip.hideOutput(job.settings.log is None)
    scip.readProblem(str(folder / "model.nl"))
    shutil.rmtree(folder)
    scip.setParam("limits/time", job.settings.seconds)
    floor = GAP_FLOOR if job.model.linear else NONLINEAR_GAP_FLOOR
    scip.setParam("limits/gap", max(job.settings.gap, floor))
    scip.setParam("randomization/randomseedshift", job.settings.seed % 2**31)
    if not job.settings.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    for name, value in job.settings.options.items():
        _set_users_option(scip, name, value)
    by_name = {variable.name: variable for variable in scip.getVars()}
    variables = [by_name.pop(name) for name in names]
    if job.start is not None:
        send("start accepted", _add_start(scip, job, variables, list(by_name.values())))

    def send_solution(*_: object) -> None:
        best = scip.getBestSol()
        send("solution", [scip.getSolVal(best, variable) for variable in variables])

    def send_bound(*_: object) -> None:
        if abs(bound := scip.getDualbound()) < scip.infinity():
            send("bound", bound)

    scip.attachEventHandlerCallback(send_solution, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    scip.attachEventHandlerCallback(send_bound, [pyscipopt.SCIP_EVENTTYPE.DUALBOUNDIMPROVED])
    scip.optimizeNogil()
    if scip.getNSols():
        send_solution()
    status = _STATUS.get(scip.getStatus(), "stopped")
    bound = scip.getDualbound()
    if status == "infeasible":
        return status, math.inf
    return status, bound if abs(bound) < scip.infinity() else -math.inf


def _set_users_option(scip: pyscipopt.Model, name: str, value: object) -> None:
    if name not in scip.getParams():
        raise SolverError(f"it has no option {name!r}")
    try:
        scip.setParam(name, value)
    except (ValueError, TypeError, OverflowError):
        raise SolverError(f"{value!r} is no value for its option {name!r}") from None


def _add_start(
    scip: pyscipopt.Model,
    job: Job,
    variables: list[pyscipopt.Variable],
    added: list[pyscipopt.Variable],
) -> bool:
    """Give SCIP the start, and return whether its own check accepts it."""
    assert isinstance(job.model, NlFile)
    start = scip.createSol()
    for variable, value in zip(variables, job.start or (), strict=True):
        scip.setSolVal(start, variable, value)
    # The reader adds a fixed variable for the objective's constant, and one for its nonlinear part.
    for variable in sorted(added, key=lambda v: v.getLbOriginal() != v.getUbOriginal()):
        value = variable.getLbOriginal()
        if value != variable.getUbOriginal():
            value = job.model.start_objective - scip.getSolObjVal(start)
        scip.setSolVal(start, variable, value)
    return bool(scip.checkSol(start, printreason=False, original=True) and scip.addSol(start))
