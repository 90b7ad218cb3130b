"""Run what a campaign has not yet done."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrip_models.api.files import FilePath
from lrip_models.api.user_code import UserFunction
from lrip_models.campaign.best_known import read_best_known
from lrip_models.campaign.designs import DESIGNS
from lrip_models.campaign.dispatch import Dispatcher
from lrip_models.campaign.functions import Function
from lrip_models.campaign.planning import Design, Grid, PlannedRun, plan
from lrip_models.campaign.run_log import RunLog
from lrip_models.campaign.trial import Row
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError, unknown_choice
from lrip_models.formats.json_text import dump_json
from lrip_models.formats.output import replacing
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT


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
    model: str | UserFunction | None = None,
    design: str = "full",
) -> list[Row]:
    """Run every combination of instance, method, seed and settings that `output` does not yet hold.

    Args:
        instances: Instances, or their paths.
        output: The CSV file that gets a row for each run. Calling again with it resumes the
            campaign.
        methods: Names of methods, as for `solve`, and your own functions from an instance to a
            solution, or for fuzzy to a list of them. A function also gets `seed`, `time_limit`,
            `threads` and the grid's values, where it has arguments of those names or `**options`.
            Its solutions are checked, and held against one bound for each instance.
            "FILE.py:FUNCTION" and "MODULE:FUNCTION" name a function too.
        seeds: How many seeds to run.
        grid: Lists of values for keywords of `solve` and for methods' parameters. A method gets
            those that it has.
        time_limit: Seconds for each run.
        threads: Cores for each run.
        workers: How many runs go at once; by default as many as there are cores for. With 1,
            your functions run in this process. So does one that may keep state, such as a list of
            its calls, unless you give a number.
        scheduler: The address of a Dask scheduler, to run on its cluster.
        best_known: A CSV file of best known values, to report each run's distance from.
        results: A folder for each run's result file, named after its `run`.
        progress: Is called after each run with its row, the number of runs done, and the number of
            all.
        reading: Keywords of `read`, for the instances that are given by their paths.
        model: Your function from an instance to a changed model from `build_model`, or its name as
            for `methods`. "auto" and "exact" then solve that model, and the solutions of all other
            methods are checked against it.
        design: "full" runs all combinations of the grid's values. "orthogonal" runs an orthogonal
            array, as in Taguchi's method: any two settings meet in all their values equally often.

    Returns:
        A dict for each run, with the columns of `output`. A run that failed has the status "error".

    Raises:
        InputError: An instance, method or setting is wrong, `output` is not this campaign's, or the
            cluster has no workers.
    """
    if seeds < 1 or threads < 1 or (workers is not None and workers < 1) or not time_limit > 0:
        raise InputError("seeds, threads, workers and the time limit must be positive")
    if design not in DESIGNS:
        raise unknown_choice("design", design, DESIGNS)
    if hasattr(model, "lrip_snapshot"):
        raise InputError("bench needs a model for each instance, so give a function that makes it")
    known = read_best_known(Path(best_known)) if best_known else {}
    grid = {"time_limit": [float(time_limit)], "threads": [threads], **(grid or {})}
    build = None if model is None else Function(model)
    entries = list(
        plan(instances, methods, Design(seeds, grid, design, build), known, reading or {})
    )
    log = RunLog(Path(output))
    planned = {entry.row["run"]: entry for entry in _under_logged_ids(entries, log.rows)}
    done = {row["run"] for row in log.rows if row["status"] != "error"}
    waiting = [entry for run, entry in planned.items() if run not in done]
    dispatcher = Dispatcher(waiting, build, workers, max(grid["threads"]), scheduler)
    shared = ["bound_from"] * any("bound_from" in entry.row for entry in entries)
    log.open([*grid, *shared], {run: entry.row for run, entry in planned.items()})
    if results:
        try:
            Path(results).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{results}: cannot be written: {error.strerror}") from None
    rows = dispatcher.finished_rows(list(log.rows))
    for count, row in enumerate(rows, len(planned) - len(waiting) + 1):
        if (result := row.pop("result", None)) and results:
            with replacing(Path(results) / f"{row['run']}.json") as draft:
                draft.write_text(dump_json(result), encoding="utf-8")
        log.add(row)
        if progress:
            progress(row, count, len(planned))
    figures = {row["run"]: row for row in log.rows}
    return [{**figures[run], **entry.row} for run, entry in planned.items()]


def _under_logged_ids(entries: Sequence[PlannedRun], rows: Sequence[Row]) -> list[PlannedRun]:
    """Let a function's run keep its id from an older file, until the function is seen to change."""
    codes = {row["run"]: row.get("code_digest") for row in rows}
    return [
        replace(entry, row={**entry.row, "run": entry.earlier_id})
        if entry.earlier_id in codes and codes[entry.earlier_id] in (None, entry.row["code_digest"])
        else entry
        for entry in entries
    ]
