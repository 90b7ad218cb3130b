"""What a witness is: an instance, and a question whose answer is known without the model."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

DETOUR = 50


@dataclass(frozen=True)
class Question:
    """`objective` may also narrow the model's variables. `answer` is its least value."""

    objective: Callable
    answer: float


@dataclass(frozen=True)
class Witness:
    """With no question, every formulation is asked for the optimum. With one, those in `needs`."""

    data: dict
    needs: dict[str, list[str]] = field(default_factory=dict)  # constraints, by formulation
    question: Question | None = None
    stage: int | None = None
    plan: dict | None = None  # what the second stage routes
    for_users: bool = False  # the model that `build_model` hands out
    solver: str = "scip"  # whom the formulation's rounds take themselves to be for


def least(expression, answer):
    return Question(expression, answer)


def most(expression, answer):
    return Question(lambda model: -expression(model), -answer)


def impossible(choices):
    """Ask for a solution in which the given variables are one. The problem has none."""

    def objective(model):
        for variable in choices(model):
            variable.setlb(1)
        return 0

    return Question(objective, math.inf)


def arcs_along(*paths):
    """Return the arcs of paths that are written as "D A B D"."""
    return [arc for path in paths for arc in itertools.pairwise(path.split())]


def one_way_streets(ids, *paths):
    """Return a matrix in which the arcs along the paths are 1 long, and all others far longer."""
    short = arcs_along(*paths)
    values = [[1 if (a, b) in short else DETOUR * (a != b) for b in ids] for a in ids]
    return {"metric": "matrix", "ids": list(ids), "values": values}


def site(name, x=0, y=0, **own):
    return {"id": name, "x": x, "y": y, **own}
