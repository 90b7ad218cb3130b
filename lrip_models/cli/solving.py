"""The commands `solve`, `validate`, `certify` and `verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.reading import Reading
from lrip_models.errors import InputError
from lrip_models.formats.output import require_json_name

METHODS = (
    "auto, search or exact. Or the paper's: ga (lrip), three-phase (planar), hdc (multilevel), "
    "ais, afs, ais-afs, sa-ts (crossdock), weighted-sum, nsga2, mosa (fuzzy)."
)


def solve(
    reading: Reading,
    instance: common.InstanceFile = None,
    method: Annotated[str, typer.Option(help=METHODS)] = "auto",
    formulation: Annotated[
        str | None, typer.Option(help="For exact: strong (default), paper, or for lrip nonlinear.")
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(
            help="For exact: highs (default if linear), scip, couenne, or any that Pyomo finds."
        ),
    ] = None,
    solver_option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of that solver.")
    ] = None,
    solver_log: Annotated[Path | None, typer.Option(help="Write the solver's log here.")] = None,
    time_limit: common.TimeLimit = 60.0,
    iterations: Annotated[
        int | None, typer.Option(help="Iterations or generations; makes a heuristic repeatable.")
    ] = None,
    gap: Annotated[float, typer.Option(help="Stop at this gap; 0.01 is 1%.")] = 0.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    start: Annotated[Path | None, typer.Option(help="A solution to start from.")] = None,
    warm_start: Annotated[bool, typer.Option(help="For auto and exact: search first.")] = True,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A parameter of the method.")
    ] = None,
    integrated: Annotated[
        bool, typer.Option("--integrated", help="crossdock: solve both stages as one.")
    ] = False,
    weights: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="fuzzy: one weighted sum of cost and tardiness."),
    ] = None,
    tardiness_limit: Annotated[
        float | None, typer.Option(help="fuzzy: the cheapest plan within this tardiness.")
    ] = None,
    output: common.ResultOutput = None,
    certificate: common.Certificate = None,
    quiet: common.Quiet = False,
    verbose: common.Verbose = False,
) -> None:
    """Find a checked solution, a proven lower bound and the gap."""
    from lrip_models.display.progress import showing_progress

    common.require_outputs([solver_log, certificate], start=start, result=output)
    _require_result_name(output)
    data = reading.instance(instance, output, solver_log, certificate)
    parameters = {
        name: v[0] if len(v) == 1 else v for name, v in common.named_values(param).items()
    }
    with showing_progress(quiet) as listener:
        result = lm.solve(
            data,
            method=method,
            formulation=formulation,
            solver=solver,
            solver_options=common.solver_options(solver_option),
            solver_log=solver_log,
            time_limit=time_limit,
            iterations=iterations,
            gap=gap,
            seed=seed,
            threads=threads,
            start=start,
            warm_start=warm_start,
            progress=listener,
            parameters=parameters,
            integrated=integrated,
            weights=_pair(weights),
            tardiness_limit=tardiness_limit,
            certificate=certificate,
        )
    _deliver(data, result, output, verbose)


def _pair(weights: str | None) -> Any:
    if weights is None:
        return None
    try:
        cost, tardiness = map(float, weights.split(","))
    except ValueError:
        raise InputError(f"--weights takes two numbers, as in 0.7,0.3, not {weights!r}") from None
    return cost, tardiness


def _require_result_name(output: Path | None) -> None:
    from lrip_models.api.reporting import REPORT_SUFFIXES

    if output and output.suffix.lower() not in REPORT_SUFFIXES:
        require_json_name(output)


def validate(
    reading: Reading,
    instance: common.InstanceFile = None,
    solution: common.SolutionFile = None,
    model_check: common.ModelCheck = None,
    output: common.JsonOutput = None,
) -> None:
    """Check a solution, and list every rule that it breaks."""
    from rich.console import Console

    from lrip_models.display.terminal import print_report

    instance, solution = reading.files(instance, solution)
    data = reading.instance(instance, output)
    report = lm.validate(data, common.needed(solution, "SOLUTION"), model_check=model_check)
    if output:
        lm.write(report, output)
    print_report(Console(), report)
    raise typer.Exit(0 if report.feasible else common.NO_SOLUTION)


def certify(
    reading: Reading,
    instance: common.InstanceFile = None,
    solution: common.SolutionFile = None,
    time_limit: common.TimeLimit = 60.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    output: common.ResultOutput = None,
    improved: Annotated[
        Path | None, typer.Option(help="Write a better solution here, if one is found.")
    ] = None,
    model_check: common.ModelCheck = None,
    certificate: common.Certificate = None,
    quiet: common.Quiet = False,
    verbose: common.Verbose = False,
) -> None:
    """Prove how far a solution can be from the optimum."""
    from lrip_models.display.progress import showing_progress

    instance, solution = reading.files(instance, solution)
    data = reading.instance(instance, output, improved, certificate)
    common.require_outputs([certificate], solution=solution, result=output)
    _require_result_name(output)
    if improved:
        require_json_name(improved)
    with showing_progress(quiet) as listener:
        result = lm.certify(
            data,
            common.needed(solution, "SOLUTION"),
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=listener,
            model_check=model_check,
            certificate=certificate,
        )
    if improved and result.improvement:
        lm.write(result.improvement.solution, improved)
    _deliver(data, result, output, verbose)


def verify(
    reading: Reading,
    instance: common.InstanceFile = None,
    certificate: Annotated[
        Path | None, typer.Argument(metavar="CERTIFICATE", help="What --certificate wrote.")
    ] = None,
    threads: common.Threads = None,
    output: common.JsonOutput = None,
    quiet: common.Quiet = False,
) -> None:
    """Recheck the proof of a bound from the instance alone, in exact arithmetic."""
    from rich.console import Console

    from lrip_models.display.progress import counting
    from lrip_models.display.terminal import print_verification

    instance, certificate = reading.files(instance, certificate)
    common.require_outputs([output], certificate=certificate)
    if output:
        require_json_name(output)
    data = reading.instance(instance, output)
    path = common.needed(certificate, "CERTIFICATE")
    found = lm.verify(data, path, threads=threads, progress=None if quiet else counting("proofs"))
    if output:
        lm.write(found, output)
    print_verification(Console(), found)
    raise typer.Exit(0 if found.verified else common.NO_SOLUTION)


def _deliver(
    instance: "lm.Instance", result: "lm.Result", output: Path | None, verbose: bool
) -> None:
    from rich.console import Console

    from lrip_models.display.terminal import print_result

    try:
        if output:
            lm.write(result, output)
    finally:  # a full disk must not cost the user the answer
        print_result(Console(), instance, result, verbose)
    raise typer.Exit(0 if result.solution or result.front else common.NO_SOLUTION)
