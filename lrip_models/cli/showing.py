"""The commands `pick`, `plot` and `report`."""

from pathlib import Path
from typing import Annotated

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import argument, flag, output_flag
from lrip_models.cli.reading import Reading
from lrip_models.errors import warn

ResultFile = Annotated[Path, argument("RESULT", "A result file.")]
KINDS = "map, stock (lrip), timetable, baskets (multilevel), front (fuzzy) or progress."


def pick(
    result: ResultFile,
    point: common.PointName = None,
    budget: Annotated[float | None, flag("The most punctual point within this cost.")] = None,
    output: Annotated[Path | None, output_flag("Save it as a solution.")] = None,
) -> None:
    """Choose one point of a front."""
    from lrip_models.core.remarks import changes_in_words

    common.require_outputs([output], result=result)
    whole = lm.read_result(result)
    for text in whole.warnings:
        warn(text)
    chosen = whole.pick(point, budget=budget)
    number = (whole.front or []).index(chosen) + 1
    print(f"Point {number}: cost {chosen.cost:,.2f}, tardiness {chosen.tardiness:,.2f}")
    if whole.changes:
        print(
            f"Solved with these changes to the instance's file: {changes_in_words(whole.changes)}"
        )
    if output:
        lm.write(chosen, output)
        print(f"Wrote {output}")


def plot(
    reading: Reading,
    output: Annotated[Path, output_flag("A .png, .svg or .pdf file.")],
    instance: common.InstanceFile = None,
    solution: Annotated[Path | None, argument("[SOLUTION]", common.SOLUTION_HELP)] = None,
    kind: Annotated[str | None, flag(KINDS)] = None,
    point: common.PointName = None,
) -> None:
    """Draw an instance, a solution or a result."""
    from lrip_models.api.plotting import save

    instance, solution = reading.files(instance, solution)
    save(lm.plot(reading.instance(instance, output), solution, kind=kind, point=point), output)
    print(f"Wrote {output}")


def report(
    reading: Reading,
    output: Annotated[Path, output_flag("An .html, .xlsx or .geojson file.")],
    instance: common.InstanceFile = None,
    result: Annotated[Path | None, argument("RESULT", common.SOLUTION_HELP)] = None,
    point: common.PointName = None,
    plan: common.PlanInUse = None,
) -> None:
    """Write the decision, the map, the routes and the gap as a page, a workbook or GeoJSON."""
    instance, result = reading.files(instance, result)
    common.require_outputs([output], result=result, plan=plan)
    data = reading.instance(instance, output)
    lm.write_report(data, common.needed(result, "RESULT"), output, point=point, plan=plan)
    print(f"Wrote {output}")
