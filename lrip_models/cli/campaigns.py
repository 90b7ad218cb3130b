"""The command `bench`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import argument, flag, output_flag
from lrip_models.cli.reading import Reading
from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats.output import require_suffix


def bench(
    reading: Reading,
    files: Annotated[list[str], argument("FILES...", "The instances.")],
    output: Annotated[Path, output_flag("The CSV; its runs are not repeated.")],
    method: Annotated[
        list[str] | None, flag("Give it once for each method. FILE.py:FUNCTION is one of your own.")
    ] = None,
    seeds: Annotated[int, flag("Run each with the seeds 0 to N - 1.")] = 1,
    param: Annotated[
        list[str] | None,
        flag("Values of a parameter, or of an option of solve.", metavar="NAME=V1,V2"),
    ] = None,
    time_limit: Annotated[float, flag("Seconds for each run.")] = 60.0,
    threads: Annotated[int, flag("Cores for each run.")] = 1,
    workers: Annotated[int | None, flag("Runs at a time; as many as fit by default.")] = None,
    scheduler: Annotated[str | None, flag("A Dask scheduler's address.")] = None,
    best_known: Annotated[Path | None, flag("A CSV with file and best_known.")] = None,
    results: Annotated[Path | None, flag("A folder for each run's result.")] = None,
    plot: Annotated[Path | None, flag("The main-effects plot; beside the CSV by default.")] = None,
    quiet: common.Quiet = False,
) -> None:
    """Run instances, methods, seeds and parameters in all combinations, and compare them."""
    from rich.console import Console

    from lrip_models.api.plotting import SUFFIXES, save
    from lrip_models.campaign import analysis
    from lrip_models.display.plots.effects import main_effects_figure
    from lrip_models.display.terminal import print_table

    def tell(row: Data, done: int, planned: int) -> None:
        print(
            f"{done}/{planned} {row['instance']} {row['method']}: {row['status']}", file=sys.stderr
        )

    if reading.customers or reading.depots:
        raise InputError("bench takes whole instances; `lrip convert` makes one of two tables")
    plot = plot or output.with_name(f"{output.stem}-effects.png")
    require_suffix(plot, "a picture", SUFFIXES)
    common.require_outputs([output, plot], values=best_known)
    try:
        rows = lm.bench(
            files,
            output,
            reading=reading.options(),
            methods=method or ["auto"],
            seeds=seeds,
            grid=common.named_values(param),
            time_limit=time_limit,
            threads=threads,
            workers=workers,
            scheduler=scheduler,
            best_known=best_known,
            results=results,
            progress=None if quiet else tell,
        )
    except KeyboardInterrupt:
        print(f"Stopped. The same command goes on from {output}.", file=sys.stderr)
        raise typer.Exit(common.INTERRUPTED) from None
    console = Console(width=None if sys.stdout.isatty() else 160)
    for table in (analysis.summary(rows), analysis.paired_tests(rows), analysis.faults(rows)):
        print_table(console, table, len(table.rows))
    save(main_effects_figure(analysis.main_effects(rows)), plot)
    print(f"\nWrote {output} and {plot}")
    raise typer.Exit(common.NO_SOLUTION if all(row["status"] == "error" for row in rows) else 0)
