"""One run of a campaign. It travels as plain data, so a worker needs no disk of ours."""

import json
import pickle
import time
from collections.abc import Iterator, Sequence
from typing import NotRequired, TypedDict

from lrip_models.api.files import as_given, solutions_in
from lrip_models.api.reading import read
from lrip_models.api.solving import solve
from lrip_models.api.user_code import model_from
from lrip_models.api.validation import checked
from lrip_models.campaign import provenance
from lrip_models.campaign.functions import Parcel, unpacked
from lrip_models.campaign.judged import judged_result
from lrip_models.core.data import Data
from lrip_models.core.formulation import Model
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution
from lrip_models.errors import InputError

Row = Data  # a run's cells by column

# Keywords of `solve` that a grid may vary. Any other name is a parameter of a method.
KEYWORDS = (
    "time_limit",
    "iterations",
    "threads",
    "formulation",
    "solver",
    "warm_start",
    "integrated",
)
FIGURES = ("status", "bound_scope", "objective", "lower_bound", "gap", "net_gap", "runtime")
OBEYING_A_MODEL = ("auto", "exact")  # our other methods are only checked against it


class Trial(TypedDict):
    instance: str  # its JSON
    method: str
    seed: int
    settings: Data
    function: NotRequired[Parcel]  # the method, if it is the user's
    arguments: NotRequired[str]  # for that function; pickled, as JSON would make a tuple a list
    model: NotRequired[Parcel]  # makes the changed model from the instance
    bound: NotRequired[float | None]  # for a run that has none of its own


def perform(trial: Trial, instance: Instance | None = None) -> Row:
    """Return the run's figures, and its whole result under `result`. A failure is a row too."""
    try:
        row = _row_of(_result(trial, instance or read(json.loads(trial["instance"]))))
    except (Exception, SystemExit) as error:  # one run must not stop the rest
        row = failure(error)
    solver = trial["settings"].get("solver") if "function" not in trial else None
    versions = provenance.versions(solver if isinstance(solver, str) else None)
    return {**row, "versions": versions, "machine": provenance.machine()}


def _result(trial: Trial, instance: Instance) -> Result:
    """Run the method. Where it knows no bound, or not the model, check what it has found."""
    model = model_from(unpacked(trial["model"]), instance) if "model" in trial else None
    if "function" in trial:
        solutions, runtime = _call(trial, instance)
        checks = checked(instance, solutions, model)
    elif model is None or trial["method"] in OBEYING_A_MODEL:
        return _solve(trial, instance, model)
    else:
        result = _solve(trial, instance, None)
        runtime = result.runtime
        has_any = result.front or result.solution
        checks = checked(instance, solutions_in(result, result) if has_any else [], model)
        checks = [own for own in checks if own.report.feasible] or checks  # the part that obeys
    scope = checks[0].report.scope if checks else "global" if model is None else "model"
    fields = {"method": trial["method"], "seed": trial["seed"], "runtime": runtime}
    return judged_result(instance, checks, trial["bound"], fields | {"bound_scope": scope})


def _solve(trial: Trial, instance: Instance, model: Model | None) -> Result:
    keywords = {key: value for key, value in trial["settings"].items() if key in KEYWORDS}
    own = {key: value for key, value in trial["settings"].items() if key not in KEYWORDS}
    keywords |= {"method": trial["method"], "seed": trial["seed"], "model": model}
    result = solve(instance, parameters=own, **keywords)
    if result.interrupted:  # a run that was cut short must not become a row
        raise KeyboardInterrupt
    return result


def _call(trial: Trial, instance: Instance) -> tuple[Sequence[Solution], float]:
    """Return the solutions of the user's function, and the seconds that it took."""
    function = unpacked(trial["function"])
    arguments = pickle.loads(bytes.fromhex(trial["arguments"]))
    started = time.perf_counter()
    returned = function(instance, **arguments)
    returned = list(returned) if isinstance(returned, Iterator) else returned
    runtime = round(time.perf_counter() - started, 3)
    if returned is None or (isinstance(returned, list) and not returned):
        return [], runtime
    return solutions_in(as_given(returned, instance), returned), runtime


def _row_of(result: Result) -> Row:
    row = {key: getattr(result, key) for key in FIGURES}
    points = [[point.cost, point.tardiness] for point in result.front or ()]
    if not points and result.objective is not None and result.tardiness is not None:
        points = [[result.objective, result.tardiness]]
    row["front"] = json.dumps(points) if points else None
    row["error"] = result.reason if result.violations else None
    return {**row, "result": result.model_dump(mode="json")}


def failure(cause: str | BaseException) -> Row:
    text = str(cause) if isinstance(cause, str | InputError) else f"{type(cause).__name__}: {cause}"
    return {"status": "error", "error": " ".join(text.split())}
