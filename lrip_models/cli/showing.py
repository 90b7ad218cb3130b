"""The commands `pick`, `plot` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import lrip_models as lm
from lrip_models.cli import common

ResultFile = Annotated[Path, typer.Argument(metavar="RESULT", help="A result file.")]
KINDS = "map, stock (lrip), timetable, baskets (multilevel), front (fuzzy) or progress."


def pick(
    result: ResultFile,
    point: common.PointName = None,
    budget: Annotated[
        float | None, typer.Option(help="The most punctual point within this cost.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save it as a solution.")
    ] = None,
) -> None:
    """Choose one point of a front."""
    common.require_outputs([output], result=result)
    whole = lm.read_result(result)
    chosen = whole.pick(point, budget=budget)
    number = (whole.front or []).index(chosen) + 1
    print(f"Point {number}: cost {chosen.cost:,.2f}, tardiness {chosen.tardiness:,.2f}")
    if output:
        lm.write(chosen, output)
        print(f"Wrote {output}")


def plot(
    instance: common.InstanceFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    solution: Annotated[
        Path | None, typer.Argument(metavar="[SOLUTION]", help=common.SOLUTION_HELP)
    ] = None,
    kind: Annotated[str | None, typer.Option(help=KINDS)] = None,
    point: common.PointName = None,
) -> None:
    """Draw an instance, a solution or a result."""
    from lrip_models.api.plotting import save

    save(lm.plot(common.read_instance(instance, output), solution, kind=kind, point=point), output)
    print(f"Wrote {output}")


def report(
    instance: common.InstanceFile,
    result: ResultFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html or .xlsx file.")],
    point: common.PointName = None,
) -> None:
    """Write a page or a workbook with the map, the costs, the routes, the checks and the gap."""
    common.require_outputs([output], result=result)
    lm.write_report(common.read_instance(instance, output), result, output, point=point)
    print(f"Wrote {output}")
