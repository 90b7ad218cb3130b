"""The commands `solve`, `validate`, `certify` and `verify`."""

from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import argument, flag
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
    method: Annotated[str, flag(METHODS)] = "auto",
    formulation: Annotated[
        str | None, flag("For exact: strong (default), paper, or for lrip nonlinear.")
    ] = None,
    solver: Annotated[
        str | None,
        flag("For exact: highs (default if linear), scip, couenne, or any that Pyomo finds."),
    ] = None,
    solver_option: Annotated[
        list[str] | None, flag("An option of that solver.", metavar="NAME=VALUE")
    ] = None,
    solver_log: Annotated[Path | None, flag("Write the solver's log here.")] = None,
    time_limit: common.TimeLimit = 60.0,
    iterations: Annotated[
        int | None, flag("Iterations or generations; makes a heuristic repeatable.")
    ] = None,
    gap: Annotated[float, flag("Stop at this gap; 0.01 is 1%.")] = 0.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    start: Annotated[Path | None, flag("A solution to start from.")] = None,
    warm_start: Annotated[bool, flag("For auto and exact: search first.")] = True,
    param: Annotated[
        list[str] | None, flag("A parameter of the method.", metavar="NAME=VALUE")
    ] = None,
    integrated: Annotated[
        bool, flag("crossdock: solve both stages as one.", "--integrated")
    ] = False,
    weights: Annotated[
        str | None, flag("fuzzy: one weighted sum of cost and tardiness.", metavar="A,B")
    ] = None,
    tardiness_limit: Annotated[
        float | None, flag("fuzzy: the cheapest plan within this tardiness.")
    ] = None,
    model: common.ChangedModel = None,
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
    parameters = common.named_settings(param)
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
            model=common.built(model, data),
            progress=listener,
            parameters=parameters,
            integrated=integrated,
            weights=_pair(weights),
            tardiness_limit=tardiness_limit,
            certificate=certificate,
        )
    _write_and_print(data, result, output, verbose)


def _pair(weights: str | None) -> tuple[float, float] | None:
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
    model: common.ChangedModel = None,
    output: common.JsonOutput = None,
) -> None:
    """Check a solution or a front, and list every rule that it breaks."""
    from lrip_models.display.terminal import print_report

    instance, solution = reading.files(instance, solution)
    data = reading.instance(instance, output)
    given = common.needed(solution, "SOLUTION")
    report = lm.validate(data, given, model_check=model_check, model=common.built(model, data))
    if output:
        lm.write(report, output)
    print_report(data, report)
    raise typer.Exit(0 if report.feasible else common.NO_SOLUTION)


def certify(
    reading: Reading,
    instance: common.InstanceFile = None,
    solution: common.SolutionFile = None,
    time_limit: common.TimeLimit = 60.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    output: common.ResultOutput = None,
    improved: Annotated[Path | None, flag("Write a better solution here, if one is found.")] = None,
    model_check: common.ModelCheck = None,
    model: common.ChangedModel = None,
    certificate: common.Certificate = None,
    quiet: common.Quiet = False,
    verbose: common.Verbose = False,
) -> None:
    """Prove how far a solution or a front can be from the optimum."""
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
            model=common.built(model, data),
            certificate=certificate,
        )
    if improved and result.improvement:
        lm.write(result.improvement.solution, improved)
    _write_and_print(data, result, output, verbose)


def verify(
    reading: Reading,
    instance: common.InstanceFile = None,
    certificate: Annotated[
        Path | None, argument("CERTIFICATE", "What --certificate wrote.")
    ] = None,
    threads: common.Threads = None,
    output: common.JsonOutput = None,
    quiet: common.Quiet = False,
) -> None:
    """Recheck the proof of a bound from the instance alone, in exact arithmetic."""
    from lrip_models.display.progress import counting_proofs
    from lrip_models.display.terminal import print_verification

    instance, certificate = reading.files(instance, certificate)
    common.require_outputs([output], certificate=certificate)
    if output:
        require_json_name(output)
    data = reading.instance(instance, output)
    path = common.needed(certificate, "CERTIFICATE")
    found = lm.verify(data, path, threads=threads, progress=None if quiet else counting_proofs())
    if output:
        lm.write(found, output)
    print_verification(found)
    raise typer.Exit(0 if found.verified else common.NO_SOLUTION)


def _write_and_print(
    instance: "lm.Instance", result: "lm.Result", output: Path | None, verbose: bool
) -> None:
    from lrip_models.display.terminal import print_result

    try:
        if output:
            lm.write(result, output)
    finally:  # a full disk must not cost the user the answer
        print_result(instance, result, verbose)
    raise typer.Exit(0 if result.solution or result.front else common.NO_SOLUTION)
