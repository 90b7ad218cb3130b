"""One run of a campaign. It travels as plain data, so a worker needs no disk of ours."""

import json
from typing import TypedDict

from lrip_models.api.reading import read
from lrip_models.api.solving import solve
from lrip_models.core.data import Data
from lrip_models.core.result import Result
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


class Trial(TypedDict):
    instance: str  # its JSON
    method: str
    seed: int
    settings: Data


def perform(trial: Trial) -> Row:
    """Return the run's figures, and its whole result under `result`. A failure is a row too."""
    keywords = {key: value for key, value in trial["settings"].items() if key in KEYWORDS}
    own = {key: value for key, value in trial["settings"].items() if key not in KEYWORDS}
    try:
        instance = read(json.loads(trial["instance"]))
        result = solve(
            instance, method=trial["method"], seed=trial["seed"], parameters=own, **keywords
        )
    except Exception as error:  # one run must not stop the rest
        return failure(error)
    points = [[point.cost, point.tardiness] for point in result.front or ()]
    return {**row_of(result), "front": json.dumps(points) if points else None}


def row_of(result: Result) -> Row:
    figures = {key: getattr(result, key) for key in FIGURES}
    return {**figures, "result": result.model_dump(mode="json")}


def failure(cause: str | Exception) -> Row:
    text = str(cause) if isinstance(cause, str | InputError) else f"{type(cause).__name__}: {cause}"
    return {"status": "error", "error": " ".join(text.split())}
