"""The commands `bench` and `summarize`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import argument, flag, output_flag
from lrip_models.cli.reading import Reading
from lrip_models.core.data import Data
from lrip_models.errors import InputError, InputWarning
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
    design: Annotated[str, flag("full: all combinations of those; orthogonal: fewer.")] = "full",
    model: common.ChangedModel = None,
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
    from lrip_models.api.plotting import SUFFIXES, save
    from lrip_models.campaign.summary import summary_of
    from lrip_models.campaign.summary_tables import main_effects
    from lrip_models.display.plots.campaigns import main_effects_figure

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
            design=design,
            model=model,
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
    summary = summary_of(rows, output)
    _print(summary, ("Means", "Wins", "Friedman", "Faults"))
    effects = {
        f"{factor}, {own.problem}" if len(summary._comparisons) > 1 else factor: levels
        for own in summary._comparisons
        for factor, levels in main_effects(own).items()
    }
    save(main_effects_figure(effects or {"method": {}}), plot)
    print(f"\nWrote {output} and {plot}. `lrip summarize` makes a paper's tables of the runs.")
    raise typer.Exit(common.NO_SOLUTION if all(row["status"] == "error" for row in rows) else 0)


def summarize(
    runs: Annotated[Path, argument("RUNS.csv", "What `lrip bench` wrote.")],
    output: Annotated[
        list[Path] | None, output_flag("A .tex, .md, .csv or .html file; give it once for each.")
    ] = None,
    strict: Annotated[bool, flag("Make a warning an error.", "--strict")] = False,
) -> None:
    """Make a paper's tables and plots from a campaign: means, certified gaps and tests."""
    from lrip_models.display.documents import SUFFIXES

    for path in output or ():
        require_suffix(path, "a summary", SUFFIXES)
    common.require_outputs(output or (), campaign=runs)
    if strict:
        warnings.simplefilter("error", InputWarning)
    summary = lm.summarize(runs)
    if not output:
        _print(summary, ("",))
    for path in output or ():
        print(f"Wrote {', '.join(map(str, summary.write(path)))}")


def _print(summary: "lm.Summary", titles: tuple[str, ...]) -> None:
    """Print the tables whose titles begin so. A terminal is too narrow for groups side by side."""
    from rich.console import Console

    from lrip_models.display.terminal import print_exhibit

    console = Console(width=None if sys.stdout.isatty() else 160)
    for table in summary._document.all_tables():
        if table.title.startswith(titles) and (not table.groups or not any(titles)):
            print_exhibit(console, table.stacked("method"))
