"""The `lrip` command. Each command imports what it needs, so that help appears at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.errors import InputError, InternalError
from lrip_models.formats.output import require_writable

NO_SOLUTION, BAD_INPUT, DEFECT = 1, 2, 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

InstanceFile = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="Our JSON, a Prodhon, Akca or Schneider file, or example:lrip."
    ),
]
SolutionFile = Annotated[
    Path, typer.Argument(metavar="SOLUTION", help="A solution file or a result file.")
]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
JsonOutput = Annotated[Path | None, typer.Option("--output", "-o", help="Also write JSON here.")]
TimeLimit = Annotated[float, typer.Option(help="Seconds for the whole run.")]
Seed = Annotated[int, typer.Option(help="The seed of the random choices.")]
Threads = Annotated[int | None, typer.Option(help="Cores to use; all by default.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lrip-models {lm.__version__}")
        raise typer.Exit


@app.callback()
def lrip(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Solve, validate and certify location, routing and inventory problems.

    Try: lrip solve example:lrip
    """


@app.command()
def solve(
    instance: InstanceFile,
    method: Annotated[str, typer.Option(help="auto, search, exact or ga.")] = "auto",
    formulation: Annotated[
        str | None, typer.Option(help="For exact: strong (default), paper or nonlinear.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(help="For exact: highs (default if linear) or scip.")
    ] = None,
    time_limit: TimeLimit = 60.0,
    iterations: Annotated[
        int | None,
        typer.Option(help="Search iterations, or ga generations; makes the search repeatable."),
    ] = None,
    gap: Annotated[float, typer.Option(help="Stop at this gap; 0.01 is 1%.")] = 0.0,
    seed: Seed = 0,
    threads: Threads = None,
    start: Annotated[Path | None, typer.Option(help="A solution to start from.")] = None,
    warm_start: Annotated[bool, typer.Option(help="For auto and exact: search first.")] = True,
    output: JsonOutput = None,
    quiet: Quiet = False,
) -> None:
    """Find a checked solution, a proven lower bound and the gap."""
    from lrip_models.progress import showing_progress

    data = _read(instance, output)
    with showing_progress(quiet) as listener:
        result = lm.solve(
            data,
            method=method,
            formulation=formulation,
            solver=solver,
            time_limit=time_limit,
            iterations=iterations,
            gap=gap,
            seed=seed,
            threads=threads,
            start=start,
            warm_start=warm_start,
            progress=listener,
        )
    _deliver(data, result, output)


@app.command()
def validate(
    instance: InstanceFile,
    solution: SolutionFile,
    model_check: Annotated[
        bool | None, typer.Option(help="Also check in a Pyomo model; by default where it is quick.")
    ] = None,
    output: JsonOutput = None,
) -> None:
    """Check a solution, and list every rule that it breaks."""
    from rich.console import Console

    from lrip_models.summary import print_report

    report = lm.validate(_read(instance, output), solution, model_check=model_check)
    if output:
        lm.write(report, output)
    print_report(Console(), report)
    raise typer.Exit(0 if report.feasible else NO_SOLUTION)


@app.command()
def certify(
    instance: InstanceFile,
    solution: SolutionFile,
    time_limit: TimeLimit = 60.0,
    seed: Seed = 0,
    threads: Threads = None,
    output: JsonOutput = None,
    improved: Annotated[
        Path | None, typer.Option(help="Write a better solution here, if one is found.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Prove how far a solution can be from the optimum."""
    from lrip_models.progress import showing_progress

    data = _read(instance, output, improved)
    with showing_progress(quiet) as listener:
        result = lm.certify(
            data, solution, time_limit=time_limit, seed=seed, threads=threads, progress=listener
        )
    if improved and result.improvement:
        lm.write(result.improvement.solution, improved)
    _deliver(data, result, output)


@app.command()
def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="lrip.")],
    output: Output,
    customers: Annotated[int | None, typer.Option(help="The number of customers.")] = None,
    depots: Annotated[int | None, typer.Option(help="The number of candidate depots.")] = None,
    seed: Seed = 0,
) -> None:
    """Draw a random instance, as the problem's paper does."""
    sizes = {"customers": customers, "depots": depots}
    given = {name: size for name, size in sizes.items() if size is not None}
    _write_instance(lm.generate(problem, seed=seed, **given), output)


@app.command()
def export(
    instance: InstanceFile,
    output: Output,
    formulation: Annotated[str, typer.Option(help="strong, paper or nonlinear.")] = "strong",
) -> None:
    """Write a formulation as an .lp, .mps or .nl file."""
    lm.export(lm.read(instance), output, formulation)
    print(f"Wrote {output}")


@app.command()
def convert(instance: InstanceFile, output: Output) -> None:
    """Write an instance in any supported format as our JSON."""
    _write_instance(lm.read(instance), output)


def _read(instance: str, *outputs: Path | None) -> "lm.Instance":
    for output in filter(None, outputs):
        if output.resolve() == Path(instance).resolve():
            raise InputError(f"{output}: writing here would overwrite the instance")
        require_writable(output)
    return lm.read(instance)


def _write_instance(instance: "lm.Instance", output: Path) -> None:
    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: an instance is written as JSON, so the name must end in .json")
    lm.write(instance, output)
    print(f"Wrote {output}")


def _deliver(instance: "lm.Instance", result: "lm.Result", output: Path | None) -> None:
    from rich.console import Console

    from lrip_models.summary import print_result

    try:
        if output:
            lm.write(result, output)
    finally:  # a full disk must not cost the user the answer
        print_result(Console(), instance, result)
    raise typer.Exit(0 if result.solution else NO_SOLUTION)


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # ids may not fit the terminal's code page
    try:
        app(prog_name="lrip")
    except (InputError, InternalError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else DEFECT)
