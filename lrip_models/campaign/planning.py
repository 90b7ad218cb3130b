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
from lrip_models.api.user_code import UserFunction
from lrip_models.campaign.designs import combinations
from lrip_models.campaign.functions import Function
from lrip_models.campaign.run_log import OWN_COLUMNS
from lrip_models.campaign.trial import KEYWORDS, OBEYING_A_MODEL, Row, Trial
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance, sites_of
from lrip_models.errors import InputError
from lrip_models.runtime.algorithms import algorithms_of

_ONLY_FOR_MODELS = ("formulation", "solver", "warm_start")
Grid = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class PlannedRun:
    row: Row  # all that is known before the run
    trial: Trial
    instance: Instance
    function: Function | None
    bound_trial: Trial  # gives the bound for a run that has none of its own
    earlier_id: str | None  # its `run` in a file without the column code_digest


@dataclass(frozen=True)
class Design:
    """What is varied, and the changed model that all runs are about."""

    seeds: int
    grid: Grid
    kind: str
    model: Function | None

    def trials(self, text: str, method: str, factors: Sequence[str]) -> Iterator[Trial]:
        for levels in combinations([len(self.grid[key]) for key in factors], self.kind):
            settings = {key: self.grid[key][n] for key, n in zip(factors, levels, strict=True)}
            for seed in range(self.seeds):
                yield Trial(instance=text, method=method, seed=seed, settings=settings)

    def bound_trial(self, instance: Instance, text: str) -> Trial:
        """Where the campaign has this very run, it is not made twice."""
        settings = {key: max(self.grid[key]) for key in ("time_limit", "threads")}
        if problem_of(instance).stages > 1 and not self.model:
            settings["integrated"] = True
        return Trial(instance=text, method="auto", seed=0, settings=settings)


def plan(
    sources: Iterable[Instance | FilePath],
    methods: Sequence[str | UserFunction],
    design: Design,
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
    factors = _factors(chosen, offered, design)
    model = design.model and f"{design.model.name} {design.model.digest}"
    copies = Counter[str]()
    for number, (instance, source) in enumerate(instances, 1):
        # Labels of units must not keep a run from resuming.
        digest = hashlib.sha256(instance.model_dump_json(exclude={"units"}).encode()).hexdigest()
        text = instance.model_dump_json()
        keys = (source, PurePath(source).stem, instance.name)
        common = {
            "instance": instance.name
            if names.count(instance.name) == 1
            else f"{source} ({number})",
            "problem": instance.problem,
            "best_known": next((known[key] for key in keys if key in known), None),
            "instance_size": len(getattr(instance, "customers", None) or sites_of(instance)),
            "instance_digest": digest[:12],
            "changed_model": model,
        }
        bound_trial = design.bound_trial(instance, text)
        # Files of equal content are still two instances. The first keeps the plain digest.
        copies[digest] += 1
        digest += f" copy {copies[digest]}" * (copies[digest] > 1) + (model or "")
        for name, function in chosen.items():
            if (own := factors.get((instance.problem, name))) is None:
                continue
            for trial in design.trials(text, name, own):
                row = {**common, **_cells(trial), "code_digest": function and function.digest}
                row["run"] = _run_id(digest + (row["code_digest"] or ""), trial)
                if function or (model and name not in OBEYING_A_MODEL):
                    row["bound_from"] = _run_id(digest, bound_trial)
                earlier = None
                if function and not function.takes_any:  # such a one was given no seed
                    earlier = _run_id(digest + function.text_digest, trial)
                yield PlannedRun(row, trial, instance, function, bound_trial, earlier)


def _factors(
    chosen: Mapping[str, Function | None], offered: Mapping[str, Mapping[str, Any]], design: Design
) -> dict[tuple[str, str], list[str]]:
    """Return the grid's names that each method has, by problem and method. Refuse all others."""
    allowed: dict[tuple[str, str], set[str]] = {}
    for (problem, methods), (name, function) in itertools.product(offered.items(), chosen.items()):
        if function:
            allowed[problem, name] = {"time_limit", "threads", *function.keywords}
        elif method := methods.get(name):
            takes_model = method.takes_formulation or name == "auto"
            own = {key for key in KEYWORDS if takes_model or key not in _ONLY_FOR_MODELS}
            allowed[problem, name] = own | set(method.parameters.model_fields)
    unclaimed = set(design.grid).difference(*allowed.values())
    for (_, name), own in allowed.items():
        if (function := chosen[name]) and function.takes_any:
            own |= {*unclaimed, "iterations"}
    if unused := set(design.grid).difference(KEYWORDS, *allowed.values()):
        raise InputError(
            f"none of the methods {', '.join(chosen)} has the parameter {min(unused)!r}"
        )
    if taken := set(design.grid).intersection(OWN_COLUMNS):
        raise InputError(f"the parameter {min(taken)!r} needs another name, as a column has that")
    if design.model and "formulation" in design.grid:
        raise InputError("a changed model has its own formulation, so that cannot be varied")
    return {owner: [key for key in design.grid if key in own] for owner, own in allowed.items()}


def _cells(trial: Trial) -> Row:
    settings = trial["settings"].items()
    cells = {k: json.dumps(v) if isinstance(v, list | tuple | dict) else v for k, v in settings}
    return {"method": trial["method"], "seed": trial["seed"], **cells}


def _by_name(
    methods: Sequence[str | UserFunction], offered: Mapping[str, Collection[str]]
) -> dict[str, Function | None]:
    """Give each method a distinct name. Ours map to None, and users' functions to themselves."""
    ours = {name for own in offered.values() for name in own}
    chosen: dict[str, Function | None] = {}
    for method in methods:
        if isinstance(method, str) and method in ours:
            chosen[method] = None
        elif callable(method) or ":" in str(method):
            function = Function(method)
            names = (function.name + f" ({n})" * (n > 1) for n in itertools.count(1))
            function.name = next(name for name in names if name not in ours and name not in chosen)
            chosen[function.name] = function
        else:
            choices = "; ".join(f"{name} has {', '.join(own)}" for name, own in offered.items())
            raise InputError(f"no instance has the method {method!r}: {choices}")
    return chosen


def _run_id(digest: str, trial: Trial) -> str:
    """Digest all that decides a run, so that a campaign resumes only what is unchanged."""
    parts = [digest, trial["method"], trial["seed"], trial["settings"]]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
