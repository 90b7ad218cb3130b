"""A result as one page, or as a workbook with the same tables."""

import base64
import io
import itertools
import textwrap
from collections.abc import Sequence
from html import escape
from pathlib import Path

from lrip_models.api.files import FilePath, SolutionSource, as_outcome
from lrip_models.api.validation import require_belongs, validate
from lrip_models.core.problem import problem_of
from lrip_models.core.report import Report
from lrip_models.core.result import Result, with_details
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.table import Cell, Table
from lrip_models.display import describing, pages
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing, require_suffix
from lrip_models.formats.route_lines import ids_in
from lrip_models.formats.tables.workbook import LONGEST_TEXT, write_workbook

MOST_SITES_IN_VECTORS = 1500


def _continued(table: Table) -> Table:
    """Text that is too long for one of Excel's cells goes on in the rows below."""

    def parts(cell: Cell) -> Sequence[Cell]:
        too_long = isinstance(cell, str) and len(cell) > LONGEST_TEXT
        return (
            textwrap.wrap(str(cell), LONGEST_TEXT, break_on_hyphens=False) if too_long else [cell]
        )

    rows = [line for row in table.rows for line in itertools.zip_longest(*map(parts, row))]
    return Table(table.title, table.columns, rows)


def write_report(
    instance: Instance, result: SolutionSource, path: FilePath, *, point: str | int | None = None
) -> None:
    """Write a result as a page that needs no network, or as a workbook.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        result: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes.
        path: The file to write, ending in .html or .xlsx.
        point: The point of a front to show in full: "cheapest", "punctual", "knee" or a number from
            1. By default it is the knee.

    Raises:
        InputError: The result does not belong to the instance, or the file cannot be written.
    """
    suffix = require_suffix(path, "a report", (".html", ".htm", ".xlsx"))
    whole, single, report = checked(instance, as_outcome(result, instance), point)
    tables = describing.result_tables(instance, whole)
    if single is not whole:
        tables += describing.result_tables(instance, single)
    checks = describing.report_facts(report)[-2:] if report else []
    if suffix == ".xlsx":
        summary = [describing.summary_table(whole), Table("Checks", ("check", "finding"), checks)]
        write_workbook([_continued(table) for table in (*summary, *tables)], Path(path))
        return
    warning = " warning" * (whole.status in ("infeasible", "unknown"))
    parts = [
        f'<h1 dir="auto">{escape(whole.instance)}</h1><p>{whole.problem}: {whole.verdict}</p>',
        f'<p class="verdict{warning}">{escape(describing.in_words(whole))}</p>',
        pages.facts_html(describing.result_facts(whole)),
        *(f"<p>{escape(note)}</p>" for note in single.notes if single is not whole),
        *_pictures(instance, whole, single),
        "<h2>Tables</h2>" * bool(tables),
        *(pages.folded(table, len(table.rows) <= pages.OPEN_UP_TO) for table in tables),
        "<h2>Checks</h2><p>The plan was checked again when this page was written.</p>"
        * bool(checks),
        pages.facts_html(checks),
    ]
    with replacing(path) as draft:
        draft.write_text(pages.page(whole.instance, parts), encoding="utf-8")


def checked(
    instance: Instance, given: Solution | Result, point: str | int | None
) -> tuple[Result, Result, Report | None]:
    """Return the result, a result of the one solution to show, and that solution's report."""
    if not isinstance(given, Result):
        report = validate(instance, given)
        return (single := _of_solution(instance, given, report)), single, report
    require_belongs(given, instance)
    if given.front:
        solution = (chosen := given.pick("knee" if point is None else point)).solution
    elif point is not None:
        raise InputError("only a front has points to choose from")
    elif given.solution is None:
        return given, given, None
    else:
        solution = given.solution
    report = validate(instance, solution)
    if not given.front:
        return given, given, report
    note = f"The map and the routes are those of point {given.front.index(chosen) + 1}."
    return (
        given,
        _of_solution(instance, solution, report).model_copy(update={"notes": [note]}),
        report,
    )


def _of_solution(instance: Instance, solution: Solution, report: Report) -> Result:
    problem = problem_of(instance)
    result = Result(
        problem=problem.name,
        instance=instance.name,
        method="validate",
        seed=0,
        status="feasible" if report.feasible else "infeasible",
        objective=report.objective,
        lower_bound=None,
        gap=None,
        costs=report.costs,
        solution=None if report.objective is None else problem.complete(instance, solution),
        runtime=0.0,
        versions={},
        reason=str(report.violations[0]) if report.violations else None,
        violations=report.violations,
        tardiness=report.tardiness,
    )
    return with_details(result, problem, instance)


def _pictures(instance: Instance, whole: Result, single: Result) -> list[str]:
    from lrip_models.api.plotting import kinds_for, plot

    shown = {"front": whole} if whole.front else {}
    shown |= dict.fromkeys(kinds_for(instance, single), single)
    parts = []
    for kind, result in shown.items():
        figure, data = plot(instance, result, kind=kind), io.BytesIO()
        crowded = sum(1 for _ in ids_in(instance)) > MOST_SITES_IN_VECTORS
        figure.savefig(data, format="png" if crowded else "svg", dpi=130)
        encoded = base64.b64encode(data.getvalue()).decode()
        source = f"data:image/{'png' if crowded else 'svg+xml'};base64,{encoded}"
        parts.append(f'<h2>{kind.capitalize()}</h2><img alt="{kind}" src="{source}">')
    return parts
