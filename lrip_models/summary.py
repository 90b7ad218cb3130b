"""Results and reports as people read them in a terminal. Users' text is never taken as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from lrip_models.files import problem_of
from lrip_models.problem import Table
from lrip_models.report import Report, Violation
from lrip_models.result import Result
from lrip_models.schema import Instance

MOST_ROWS = 60
_COLOURS = {"optimal": "green", "feasible": "green", "infeasible": "red", "unknown": "yellow"}


def print_result(console: Console, instance: Instance, result: Result) -> None:
    _headline(console, result.instance, result.status)
    facts = [
        ("objective", _cell(result.objective)),
        ("lower bound", _cell(result.lower_bound)),
        ("gap", "-" if result.gap is None else f"{result.gap:.3%}"),
        ("method", f"{result.method}, {result.runtime:.1f} s"),
    ]
    if result.warm_start_accepted is not None:
        facts.append(("warm start", "accepted" if result.warm_start_accepted else "not accepted"))
    if result.improvement:
        facts.append(("better found", f"{_cell(result.improvement.objective)} (not shown below)"))
    if result.reason:
        facts.append(("reason", result.reason))
    if result.status == "unknown":
        facts.append(("reason", "no solution was found in time, and none was ruled out"))
    if result.interrupted:
        facts.append(("note", "Interrupted: this is the best result so far."))
    _facts(console, [*facts, *(("note", note) for note in result.notes)])
    _violations(console, "Violations", result.violations)
    if result.solution is not None:
        for table in [
            _costs(result.costs),
            *problem_of(instance).tables(instance, result.solution),
        ]:
            _table(console, table, MOST_ROWS)


def print_report(console: Console, report: Report) -> None:
    _headline(console, report.instance, "feasible" if report.feasible else "infeasible")
    second = report.model_check
    in_model = f"{_count(second.violations)} in the {second.formulation} formulation"
    facts = [
        ("objective", _cell(report.objective)),
        ("plain check", _count(report.violations)),
        ("model check", in_model if second.ran else f"did not run: {second.reason}"),
    ]
    _facts(console, facts)
    _violations(console, "Violations", report.violations)
    _violations(console, "Violated in the model", second.violations)
    _table(console, _costs(report.costs), MOST_ROWS)


def _count(violations: Sequence[Violation]) -> str:
    return f"{len(violations) or 'no'} violation{'' if len(violations) == 1 else 's'}"


def _headline(console: Console, name: str, status: str) -> None:
    console.print(Text.assemble((f"{name}: ", "bold"), (status, f"bold {_COLOURS[status]}")))


def _facts(console: Console, facts: Iterable[tuple[str, str]]) -> None:
    for label, text in facts:
        console.print(Text(f"  {label:<13}{text}"), soft_wrap=True)


def _costs(costs: dict[str, float]) -> Table:
    rows = [(kind.replace("_", " "), cost) for kind, cost in costs.items() if cost]
    return Table("Costs", ("kind", "cost"), rows)


def _violations(console: Console, title: str, violations: Sequence[Violation]) -> None:
    rows = [(v.where, v.message, v.equation) for v in violations]
    _table(console, Table(title, ("where", "what", "equation"), rows), len(rows))


def _cell(value: str | float | None) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if value == 0 or abs(value) >= 0.1 else f"{value:.3g}"
    return "-" if value is None else str(value)


def _table(console: Console, table: Table, most_rows: int) -> None:
    if not table.rows:
        return
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
    for column, example in zip(table.columns, table.rows[0], strict=True):
        numeric = isinstance(example, int | float)
        shown.add_column(column, justify="right" if numeric else "left", overflow="fold")
    for row in table.rows[:most_rows]:
        shown.add_row(*(Text(_cell(value)) for value in row))
    console.print(Text(f"\n{table.title}", "bold"))
    console.print(shown)
    if len(table.rows) > most_rows:
        console.print(Text(f" and {len(table.rows) - most_rows} more; -o writes them all"))
