"""The commands `generate`, `inspect`, `convert` and `export`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import argument, flag, output_flag
from lrip_models.cli.reading import Reading
from lrip_models.errors import InputError

InstanceOutput = Annotated[Path, output_flag("A .json or .xlsx file, or a folder for CSV files.")]


def generate(
    problem: Annotated[
        str, argument("PROBLEM", "lrip, planar, multilevel, crossdock, fuzzy, or a plug-in's.")
    ],
    output: InstanceOutput,
    customers: Annotated[int | None, flag("The number of customers.")] = None,
    depots: Annotated[int | None, flag("lrip, multilevel, fuzzy.")] = None,
    preset: Annotated[
        int | None, flag("A size of the paper: multilevel 1 to 30, crossdock 1 to 7.")
    ] = None,
    products: Annotated[int | None, flag("multilevel, crossdock.")] = None,
    levels: Annotated[int | None, flag("multilevel.")] = None,
    vehicle_types: Annotated[int | None, flag("multilevel.")] = None,
    suppliers: Annotated[int | None, flag("crossdock.")] = None,
    docks: Annotated[int | None, flag("crossdock.")] = None,
    uncertainty: Annotated[
        int | None, flag("lrip: adds safety stock, for demands that vary by so many per cent.")
    ] = None,
    seed: common.Seed = 0,
) -> None:
    """Draw a random instance, as the problem's paper does."""
    sizes = common.given(
        customers=customers,
        depots=depots,
        preset=preset,
        products=products,
        levels=levels,
        vehicle_types=vehicle_types,
        suppliers=suppliers,
        docks=docks,
        uncertainty=uncertainty,
    )
    _write_instance(lm.generate(problem, seed=seed, **sizes), output)


def inspect(reading: Reading, instance: common.InstanceFile = None) -> None:
    """Show what each file, column and setting is taken for, what is left, and the totals."""
    from lrip_models.api.inspection import inspection_of
    from lrip_models.api.reading import Reader

    reader = Reader(**dataclasses.replace(reading, strict=False).options())
    source = instance or f"{reading.customers} and {reading.depots}"
    found = inspection_of(reader, lambda: reading.read_by(reader, instance), source)
    print(found)
    raise typer.Exit(common.BAD_INPUT if found.faults or (reading.strict and found.warnings) else 0)


def convert(reading: Reading, output: InstanceOutput, instance: common.InstanceFile = None) -> None:
    """Write an instance as JSON, as a workbook, or as a folder of CSV files."""
    _write_instance(reading.instance(instance), output)


def _write_instance(instance: "lm.Instance", output: Path) -> None:
    if output.is_dir() or not output.suffix:
        lm.write(instance, f"{output}/")
    elif output.suffix.lower() in (".json", ".xlsx"):
        lm.write(instance, output)
    else:
        raise InputError(
            f"{output}: an instance's name must end in .json or .xlsx; a name without a "
            "suffix is a folder for CSV files"
        )
    print(f"Wrote {output}")


def export(
    reading: Reading,
    output: common.Output,
    instance: common.InstanceFile = None,
    formulation: Annotated[str, flag("strong, paper, or for lrip nonlinear.")] = "strong",
    stage: Annotated[int | None, flag("crossdock: 1 or 2; both as one model by default.")] = None,
    plan: Annotated[Path | None, flag("For stage 2: the solution whose plan to route.")] = None,
) -> None:
    """Write a formulation as an .lp, .mps or .nl file."""
    lm.export(reading.instance(instance, output), output, formulation, stage=stage, plan=plan)
    print(f"Wrote {output}")
