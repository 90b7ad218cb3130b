"""List a campaign's runs: instances by methods by settings by seeds."""

import hashlib
import itertools
import json
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from lrip_models.api.files import FilePath
from lrip_models.api.reading import read
from lrip_models.campaign.heuristic import Heuristic, UserFunction, function_named
from lrip_models.campaign.trial import KEYWORDS, Row, Trial
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError
from lrip_models.runtime.algorithms import algorithms_of

_ONLY_FOR_MODELS = ("formulation", "solver", "warm_start")
Grid = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class PlannedRun:
    row: Row  # all that is known before the run
    trial: Trial
    instance: Instance
    heuristic: Heuristic | None
    bound_trial: Trial  # gives the bound that a heuristic is held against


def plan(
    sources: Iterable[Instance | FilePath],
    methods: Sequence[str | UserFunction],
    seeds: int,
    grid: Grid,
    known: Mapping[str, float],
    reading: Mapping[str, Any],
) -> Iterator[PlannedRun]:
    """Yield a run for each instance, method, seed and combination of that method's settings."""
    given = {id(s) if isinstance(s, Instance) else os.path.realpath(s): s for s in sources}.values()
    instances = [
        (s, s.name) if isinstance(s, Instance) else (read(s, **reading), str(s)) for s in given
    ]
    names = [instance.name for instance, _ in instances]
    offered = {i.problem: algorithms_of(problem_of(i)).methods for i, _ in instances}
    chosen = _by_name(methods, offered)
    unused = set(grid) - set(KEYWORDS)
    copies = Counter[str]()
    for number, (instance, source) in enumerate(instances, 1):
        # Labels of units must not keep a run from resuming.
        text = instance.model_dump_json(exclude={"units"})
        keys = (source, PurePath(source).stem, instance.name)
        label = instance.name if names.count(instance.name) == 1 else f"{source} ({number})"
        best = next((known[key] for key in keys if key in known), None)
        digest = hashlib.sha256(text.encode()).hexdigest()
        bound_trial = _bound_trial(instance, text, grid)
        # Files of equal content are still two instances. The first keeps the plain digest.
        copies[digest] += 1
        digest += f" copy {copies[digest]}" * (copies[digest] > 1)
        for name, heuristic in chosen.items():
            if heuristic:
                allowed = {"time_limit", "threads", *heuristic.keywords}
            elif method := offered[instance.problem].get(name):
                takes_model = method.takes_formulation or name == "auto"
                allowed = {key for key in KEYWORDS if takes_model or key not in _ONLY_FOR_MODELS}
                allowed |= set(method.parameters.model_fields)
            else:
                continue
            factors = [key for key in grid if key in allowed]
            unused -= set(factors)
            own_digest = digest + (heuristic.digest if heuristic else "")
            for trial in _trials(text, name, {key: grid[key] for key in factors}, seeds):
                row = {"instance": label, "problem": instance.problem, **_cells(trial)}
                row |= {"best_known": best, "run": _run_id(own_digest, trial)}
                if heuristic:
                    row["bound_from"] = _run_id(digest, bound_trial)
                yield PlannedRun(row, trial, instance, heuristic, bound_trial)
    if unused:
        raise InputError(
            f"none of the methods {', '.join(chosen)} has the parameter {min(unused)!r}"
        )


def _trials(text: str, method: str, grid: Grid, seeds: int) -> Iterator[Trial]:
    for *values, seed in itertools.product(*grid.values(), range(seeds)):
        settings = dict(zip(grid, values, strict=True))
        yield Trial(instance=text, method=method, seed=seed, settings=settings)


def _cells(trial: Trial) -> Row:
    settings = trial["settings"].items()
    cells = {k: json.dumps(v) if isinstance(v, list | tuple) else v for k, v in settings}
    return {"method": trial["method"], "seed": trial["seed"], **cells}


def _by_name(
    methods: Sequence[str | UserFunction], offered: Mapping[str, Collection[str]]
) -> dict[str, Heuristic | None]:
    """Give each method a distinct name. Ours map to None, and users' functions to themselves."""
    ours = {name for own in offered.values() for name in own}
    chosen: dict[str, Heuristic | None] = {}
    for method in methods:
        if isinstance(method, str) and method in ours:
            chosen[method] = None
        elif callable(method) or ":" in str(method):
            heuristic = Heuristic(method if callable(method) else function_named(method))
            names = (heuristic.name + f" ({n})" * (n > 1) for n in itertools.count(1))
            heuristic.name = next(name for name in names if name not in ours and name not in chosen)
            chosen[heuristic.name] = heuristic
        else:
            choices = "; ".join(f"{name} has {', '.join(own)}" for name, own in offered.items())
            raise InputError(f"no instance has the method {method!r}: {choices}")
    return chosen


def _bound_trial(instance: Instance, text: str, grid: Grid) -> Trial:
    """Where the campaign has this very run, it is not made twice."""
    settings = {key: max(grid[key]) for key in ("time_limit", "threads")}
    if problem_of(instance).stages > 1:
        settings["integrated"] = True
    return Trial(instance=text, method="auto", seed=0, settings=settings)


def _run_id(digest: str, trial: Trial) -> str:
    """Digest all that decides a run, so that a campaign resumes only what is unchanged."""
    parts = [digest, trial["method"], trial["seed"], trial["settings"]]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
