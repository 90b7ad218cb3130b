"""Run what a campaign has not yet done."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lrip_models.api.files import FilePath
from lrip_models.campaign import executors
from lrip_models.campaign.best_known import read_best_known
from lrip_models.campaign.heuristic import UserFunction
from lrip_models.campaign.planning import Grid, PlannedRun, plan
from lrip_models.campaign.run_log import RunLog
from lrip_models.campaign.trial import Row, Trial
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError, note
from lrip_models.formats.json_text import dump_json
from lrip_models.formats.output import replacing
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT, available_cores


def bench(
    instances: Iterable[Instance | FilePath],
    output: FilePath,
    *,
    methods: Sequence[str | UserFunction] = ("auto",),
    seeds: int = 1,
    grid: Grid | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    best_known: FilePath | None = None,
    results: FilePath | None = None,
    progress: Callable[[Row, int, int], None] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> list[Row]:
    """Run every combination of instance, method, seed and settings that `output` does not yet hold.

    Args:
        instances: Instances, or their paths.
        output: The CSV file that gets a row for each run. Calling again with it resumes the
            campaign.
        methods: Names of methods, as for `solve`, and your own functions from an instance to a
            solution. A function also gets `seed`, `time_limit` and the grid's values, where it has
            arguments of those names. Its solutions are checked, and held against one bound for
            each instance. "FILE.py:FUNCTION" and "MODULE:FUNCTION" name a function too.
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
        reading: Keywords of `read`, for the instances that are given by their paths.

    Returns:
        A dict for each run, with the columns of `output`. A run that failed has the status "error".

    Raises:
        InputError: An instance, method or setting is wrong, `output` is not this campaign's, or the
            cluster has no workers.
    """
    if seeds < 1 or threads < 1 or (workers is not None and workers < 1) or not time_limit > 0:
        raise InputError("seeds, threads, workers and the time limit must be positive")
    known = read_best_known(Path(best_known)) if best_known else {}
    grid = {"time_limit": [float(time_limit)], "threads": [threads], **(grid or {})}
    entries = plan(instances, methods, seeds, grid, known, reading or {})
    planned = {entry.row["run"]: entry for entry in entries}
    shared = ["bound_from"] * any(entry.heuristic for entry in planned.values())
    log = RunLog(Path(output), [*grid, *shared], list(planned))
    done = {row["run"] for row in log.rows}
    waiting = [entry for run, entry in planned.items() if run not in done]
    if results:
        try:
            Path(results).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{results}: cannot be written: {error.strerror}") from None
    at_once = workers or max(1, available_cores() // max(grid["threads"]))

    def execute(trials: Sequence[Trial]) -> Iterator[tuple[int, Row]]:
        if scheduler:
            return executors.on_cluster(trials, scheduler)
        return executors.locally(trials, at_once)

    rows = _finished_rows(waiting, log.rows, execute)
    for count, row in enumerate(rows, len(planned) - len(waiting) + 1):
        if (result := row.pop("result", None)) and results:
            with replacing(Path(results) / f"{row['run']}.json") as draft:
                draft.write_text(dump_json(result), encoding="utf-8")
        log.add(row)
        if progress:
            progress(row, count, len(planned))
    figures = {row["run"]: row for row in log.rows}
    return [{**figures[run], **entry.row} for run, entry in planned.items()]


def _finished_rows(
    waiting: Sequence[PlannedRun],
    earlier: Sequence[Row],
    execute: Callable[[Sequence[Trial]], Iterator[tuple[int, Row]]],
) -> Iterator[Row]:
    """Yield each run's row. Users' functions go last, when their instances' bounds are known."""
    bounds = {
        row.get("bound_from") or row["run"]: row["lower_bound"]
        for row in earlier
        if row.get("lower_bound") is not None
    }
    ours = {entry.row["run"]: entry for entry in waiting if not entry.heuristic}
    trials = {run: entry.trial for run, entry in ours.items()}
    for entry in waiting:
        if entry.heuristic and entry.row["bound_from"] not in bounds:
            trials[entry.row["bound_from"]] = entry.bound_trial
    runs = list(trials)
    for number, figures in execute(list(trials.values())):
        bounds[run := runs[number]] = figures.get("lower_bound")
        if run in ours:
            yield {**ours[run].row, **figures}
        elif figures["status"] == "error":
            note(f"an instance has no bound, as its run failed: {figures['error']}")
    for entry in waiting:
        if entry.heuristic:
            bound = bounds[entry.row["bound_from"]]
            yield {**entry.row, **entry.heuristic.perform(entry.instance, entry.trial, bound)}
