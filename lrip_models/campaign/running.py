"""Plan a campaign of instances, methods, seeds and parameters, and run what is not yet done."""

import hashlib
import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from lrip_models.api.files import FilePath, read
from lrip_models.campaign import executors
from lrip_models.campaign.ledger import Ledger
from lrip_models.campaign.trial import KEYWORDS, Row, Trial
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError
from lrip_models.formats.json_text import dump_json
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.columns import Headers
from lrip_models.formats.tables.csv_files import read_csv
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT, available_cores

_ONLY_FOR_MODELS = ("formulation", "solver", "warm_start")


def bench(
    instances: Iterable[Instance | FilePath],
    output: FilePath,
    *,
    methods: Sequence[str] = ("auto",),
    seeds: int = 1,
    grid: Mapping[str, Sequence[Any]] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    best_known: FilePath | None = None,
    results: FilePath | None = None,
    progress: Callable[[Row, int, int], None] | None = None,
) -> list[Row]:
    """Run every combination of instance, method, seed and settings that `output` does not yet hold.

    Args:
        instances: Instances, or their paths.
        output: The CSV file that gets a row for each run. Calling again with it resumes the
            campaign.
        methods: Names of methods, as for `solve`.
        seeds: How many seeds to run.
        grid: Lists of values for keywords of `solve` and for methods' parameters. A method gets
            those that it has.
        time_limit: Seconds for each run.
        threads: Cores for each run.
        workers: How many runs go at once; by default as many as there are cores for.
        scheduler: The address of a Dask scheduler, to run on its cluster.
        best_known: A CSV file of best known values, to report each run's distance from.
        results: A folder for each run's result file, named after its `run`.
        progress: Is called after each run with its row, the number of runs done, and the number of
            all.

    Returns:
        A dict for each run, with the columns of `output`. A run that failed has the status "error".

    Raises:
        InputError: An instance, method or setting is wrong, `output` is not this campaign's, or the
            cluster has no workers.
    """
    if seeds < 1 or threads < 1 or (workers is not None and workers < 1) or not time_limit > 0:
        raise InputError("seeds, threads, workers and the time limit must be positive")
    known = _read_best_known(Path(best_known)) if best_known else {}
    grid = {"time_limit": [float(time_limit)], "threads": [threads], **(grid or {})}
    planned = {
        row["run"]: (row, trial) for row, trial in _plan(instances, methods, seeds, grid, known)
    }
    ledger = Ledger(Path(output), list(grid), list(planned))
    done = {row["run"] for row in ledger.rows}
    waiting = [entry for run, entry in planned.items() if run not in done]
    trials = [trial for _, trial in waiting]
    if results:
        try:
            Path(results).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{results}: cannot be written: {error.strerror}") from None
    lanes = workers or max(1, available_cores() // max(grid["threads"]))
    ends = (
        executors.on_cluster(trials, scheduler) if scheduler else executors.locally(trials, lanes)
    )
    for count, (number, figures) in enumerate(ends, len(planned) - len(waiting) + 1):
        row = {**waiting[number][0], **figures}
        if (result := row.pop("result", None)) and results:
            with replacing(Path(results) / f"{row['run']}.json") as draft:
                draft.write_text(dump_json(result), encoding="utf-8")
        ledger.add(row)
        if progress:
            progress(row, count, len(planned))
    figures = {row["run"]: row for row in ledger.rows}
    return [{**figures[run], **row} for run, (row, _) in planned.items()]


def _plan(
    sources: Iterable[Instance | FilePath],
    methods: Sequence[str],
    seeds: int,
    grid: Mapping[str, Sequence[Any]],
    known: Mapping[str, float],
) -> Iterator[tuple[Row, Trial]]:
    instances = [(s, s.name) if isinstance(s, Instance) else (read(s), str(s)) for s in sources]
    names = [instance.name for instance, _ in instances]
    offered = {i.problem: problem_of(i).methods().METHODS for i, _ in instances}
    for name in methods:
        if not any(name in own for own in offered.values()):
            choices = "; ".join(
                f"{problem} has {', '.join(own)}" for problem, own in offered.items()
            )
            raise InputError(f"no instance has the method {name!r}: {choices}")
    unused = set(grid) - set(KEYWORDS)
    for number, (instance, source) in enumerate(instances, 1):
        text, keys = instance.model_dump_json(), (source, PurePath(source).stem, instance.name)
        label = instance.name if names.count(instance.name) == 1 else f"{source} ({number})"
        best = next((known[key] for key in keys if key in known), None)
        digest = hashlib.sha256(text.encode()).hexdigest()
        for name in (name for name in methods if name in offered[instance.problem]):
            method = offered[instance.problem][name]
            takes_model = method.takes_formulation or name == "auto"
            allowed = {key for key in KEYWORDS if takes_model or key not in _ONLY_FOR_MODELS}
            factors = [
                key for key in grid if key in allowed or key in method.parameters.model_fields
            ]
            unused -= set(factors)
            for values, seed in itertools.product(
                itertools.product(*map(grid.__getitem__, factors)), range(seeds)
            ):
                settings = dict(zip(factors, values, strict=True))
                run = hashlib.sha256(
                    json.dumps([digest, name, seed, settings], sort_keys=True).encode()
                )
                shown = {
                    k: json.dumps(v) if isinstance(v, list | tuple) else v
                    for k, v in settings.items()
                }
                row = {
                    "instance": label,
                    "problem": instance.problem,
                    "method": name,
                    "seed": seed,
                    **shown,
                }
                row |= {"best_known": best, "run": run.hexdigest()[:16]}
                yield row, Trial(instance=text, method=name, seed=seed, settings=settings)
    if unused:
        raise InputError(
            f"none of the methods {', '.join(methods)} has the parameter {min(unused)!r}"
        )


def _read_best_known(path: Path) -> dict[str, float]:
    """A row names its instance by a file's path or stem, or by the instance's name."""
    grid, style = read_csv(path), NumberStyle(None)
    others = {
        "instance": ("file",),
        "name": ("file",),
        "objective": ("best_known",),
        "bks": ("best_known",),
    }
    columns = Headers([("file",), ("best_known",)], others=others).find(grid)
    at = {key: column for column, (key,) in columns.paths.items()}
    if len(at) < 2:
        raise grid.error(columns.header, None, "the columns file and best_known are needed")
    values: dict[str, float] = {}
    for _ in range(2):  # the first reading learns the decimal mark
        for row in grid.body(columns.header):
            name = grid.read(row, at["file"], str, style, "file")
            if (
                name
                and (value := grid.read(row, at["best_known"], float, style, "best_known"))
                is not None
            ):
                values[name] = values[PurePath(name).stem] = value
        style.settle()
    return values
