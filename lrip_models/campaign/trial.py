"""One run of a campaign. It travels as plain data, so a worker needs no disk of ours."""

import json
from typing import Any, TypedDict

from lrip_models.api.reading import read
from lrip_models.api.solving import solve
from lrip_models.errors import InputError

Row = dict[str, Any]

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
    settings: dict[str, Any]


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
    front = (
        json.dumps([[point.cost, point.tardiness] for point in result.front])
        if result.front
        else None
    )
    figures = {key: getattr(result, key) for key in FIGURES}
    return {**figures, "front": front, "result": result.model_dump(mode="json")}


def failure(cause: str | Exception) -> Row:
    text = str(cause) if isinstance(cause, str | InputError) else f"{type(cause).__name__}: {cause}"
    return {"status": "error", "error": " ".join(text.split())}
