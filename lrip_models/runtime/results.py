"""Turn a run that has ended into a `Result`."""

import contextlib
from importlib import metadata

from lrip_models.core.data import Data
from lrip_models.core.front import Front
from lrip_models.core.result import OWN_BOUND, Result, new_result, status_of
from lrip_models.core.schema import Instance, InstanceT, SolutionT, SolutionT_co
from lrip_models.core.version import VERSION
from lrip_models.errors import some_of
from lrip_models.runtime.bounds import require_below
from lrip_models.runtime.run import Run

NAMED_RULES = 12


def result_of(run: Run[Instance[SolutionT_co], SolutionT_co]) -> Result[SolutionT_co]:
    """Return the best solution or the front, with the best bound that nothing has refuted."""
    last = run.progress()
    bounds = run.bounds
    infeasible = bounds.infeasible_because is not None
    source = bounds.claim.solver if bounds.claim else bounds.front_source or OWN_BOUND
    fields: Data = {
        "method": run.options.method,
        "seed": run.options.seed,
        "status": "infeasible" if infeasible else status_of(last.objective, last.lower_bound),
        "lower_bound": last.lower_bound,
        "bound_scope": bounds.scope,
        "bound_source": source if infeasible or last.lower_bound is not None else None,
        "reason": _why_infeasible(run) if infeasible else _why_unknown(run),
        "runtime": last.seconds,
        "interrupted": run.clock.interrupt.is_set(),
        "versions": versions(),
        "history": run.log.history,
        "notes": run.log.notes,
        "limits": run.log.limits,
        "conflict": run.log.conflict,
        "stages": run.log.stages,
        "warm_start_accepted": run.log.warm_start_accepted,
        "details": {table.key: table.records() for table in run.log.details},
        "breakdown": {t.key: t.records() for t in run.profiler.tables(last.objective)},
    }
    if run.front is not None:
        fields |= _fields_of(run.front, last.lower_bound or 0.0)
    elif run.best is not None:
        fields |= {**vars(run.best), "gap": last.gap}
    return new_result(run.instance, run.log.warnings, **fields)


def _fields_of(front: Front[SolutionT], bound: float) -> Data:
    for point in front.points:
        for line in front.lines:
            require_below(line.at(point.tardiness), point.cost)
    points = front.marked(bound)
    proven = [point.cost for point in points if point.cost <= front.proven_up_to]
    fields: Data = {"front": points, "proven_up_to": max(proven, default=None)}
    fields["complete"] = front.complete and bool(points)
    if points:
        fields["status"] = "optimal" if front.complete else "feasible"
    return fields


def _why_infeasible(run: Run[InstanceT, SolutionT]) -> str | None:
    reason = run.bounds.infeasible_because
    if conflict := run.log.conflict:
        rules = "the rule" if len(conflict) == 1 else "all of these rules:"
        reason = f"no solution keeps {rules} {some_of(conflict, NAMED_RULES)}"
    if run.log.limits:
        return f"{reason}, as long as {' and '.join(run.log.limits.values())}"
    return reason


def _why_unknown(run: Run[InstanceT, SolutionT]) -> str | None:
    if run.best is not None:
        return None
    if run.clock.interrupt.is_set():
        return "the run was interrupted before it found a solution, and none was ruled out"
    if run.clock.out_of_time():
        return "no solution was found in time, and none was ruled out"
    return f"the method {run.options.method} ended with no solution, and none was ruled out"


def versions() -> dict[str, str]:
    found = {"lrip-models": VERSION}
    for library in ("pyomo", "highspy", "pyscipopt", "numpy", "numba"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found
