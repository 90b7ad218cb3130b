"""A result as one page, or as a workbook with the same tables."""

from pathlib import Path

from lrip_models.api.files import FilePath, SolutionSource, as_outcome, as_solution, stored_study
from lrip_models.api.matching import matched, result_of_solution
from lrip_models.api.study_files import write_study
from lrip_models.api.validation import validate
from lrip_models.core.problem import problem_of
from lrip_models.core.report import Report
from lrip_models.core.result import Improvement, Result, status_of, with_details
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.study import Study
from lrip_models.core.suspicions import notes_on, warnings_on
from lrip_models.core.table import Table
from lrip_models.display import describing
from lrip_models.display.comparison import compared, decision
from lrip_models.display.drawings import drawings_of
from lrip_models.display.geojson import features_of
from lrip_models.display.notation import Notation
from lrip_models.display.workbooks import write_tables
from lrip_models.errors import InputError, InputWarning, collecting_notes
from lrip_models.formats.json_text import dump_json
from lrip_models.formats.output import replacing, require_suffix

REPORT_SUFFIXES = (".html", ".htm", ".xlsx", ".geojson")


def write_report(
    instance: Instance,
    result: SolutionSource | Study,
    path: FilePath,
    *,
    point: str | int | None = None,
    plan: SolutionSource | None = None,
) -> None:
    """Write a result as a page that needs no network, as a workbook, or as GeoJSON.

    The changes that the result was solved with are applied to the instance. If that is then still
    another one than was solved, the plan is costed anew, and no bound is shown.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        result: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes. Or a study or its
            file, which can also go to .csv, .json, .png, .svg or .pdf.
        path: The file to write, ending in .html, .xlsx or .geojson.
        point: The point of a front to show in full: "cheapest", "punctual", "knee" or a number from
            1. By default it is the knee.
        plan: The plan in use, to show before and after. A result of `certify` that has found a
            better plan shows both by itself.

    Raises:
        InputError: The plan names what the instance lacks, or the file cannot be written.
    """
    result = stored_study(result) or result
    if isinstance(result, Study):
        write_study(instance, result, path)
        return
    suffix = require_suffix(path, "a report", REPORT_SUFFIXES)
    given = as_outcome(result, instance)
    before = None
    if isinstance(given, Result):
        instance, given = matched(instance, given)
    if isinstance(given, Result) and given.improvement:  # `certify` has found a better plan
        before, given = given, _improved(instance, given, given.improvement)
    whole, single, report = checked(instance, given, point)
    with collecting_notes() as remarks:  # those on the plan in use bear on the saving
        if plan is not None:
            before = _in_use(instance, as_solution(plan, instance))
    doubts = [str(own) for own in remarks if isinstance(own, InputWarning)]
    notes = dict.fromkeys([*notes_on(instance), *whole.notes, *map(str, remarks)])
    warnings = dict.fromkeys([*whole.warnings, *warnings_on(instance), *doubts])
    whole = whole.model_copy(update={"notes": list(notes), "warnings": list(warnings)})
    comparison = compared(instance, before, single) if before and single.solution else None
    tables = [comparison.costs, *comparison.tables] if comparison else []
    tables += describing.plain_tables(instance, whole)
    tables += describing.plain_tables(instance, single) if whole.front else []
    checks = describing.report_facts(report)[-2:] if report else []
    if suffix == ".xlsx":
        notation = Notation(instance)
        summary = describing.summary_sheet(whole, notation, decision(instance, single, comparison))
        tables += describing.cost_to_serve(instance, single)
        tables.append(Table("Checks", ("check", "finding"), checks))
        write_tables(summary, tables, notation, Path(path))
        return
    if suffix == ".geojson":
        features = features_of(drawings_of(instance).sketch(instance, single.solution))
        caveats = {"changes": whole.changes, "warnings": whole.warnings}
        text = dump_json(features | {key: own for key, own in caveats.items() if own})
    else:
        from lrip_models.api.report_page import report_page  # loads Matplotlib

        text = report_page(instance, whole, single, comparison, tables, checks)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _improved(instance: Instance, result: Result, better: Improvement) -> Result:
    status = status_of(better.objective, result.lower_bound)
    tardiness = problem_of(instance).check(instance, better.solution).tardiness
    own = {
        **dict(better),
        "status": status,
        "tardiness": tardiness,
        "improvement": None,
        "model_check": None,
    }
    return with_details(result.model_copy(update=own), instance)


def _in_use(instance: Instance, plan: Solution) -> Result:
    report = problem_of(instance).check(instance, plan)
    if report.objective is None:
        raise InputError(f"the plan in use has no cost: {report.violations[0]}")
    return result_of_solution(instance, plan, report)


def checked(
    instance: Instance, given: Solution | Result, point: str | int | None
) -> tuple[Result, Result, Report | None]:
    """Return the result, a result of the one solution to show, and that solution's report."""
    if not isinstance(given, Result):
        report = validate(instance, given)
        return (single := result_of_solution(instance, given, report)), single, report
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
        result_of_solution(instance, solution, report).model_copy(update={"notes": [note]}),
        report,
    )
