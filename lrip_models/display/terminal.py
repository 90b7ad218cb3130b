"""Results and reports as people read them in a terminal. Users' text is never taken as markup."""

from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from lrip_models.core.report import Report
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Table, shown
from lrip_models.core.verification import Verification
from lrip_models.display import describing
from lrip_models.display.exhibits import Exhibit
from lrip_models.display.notation import Notation
from lrip_models.display.presenting import for_reading
from lrip_models.display.study_findings import findings
from lrip_models.display.study_tables import main_tables

MOST_ROWS = 60
_COLOURS = {"optimal": "green", "feasible": "green", "infeasible": "red", "unknown": "yellow"}


def print_result(instance: Instance, result: Result, verbose: bool) -> None:
    console = _headed(result.instance, result.verdict, _COLOURS[result.status])
    notation = Notation(instance)
    print_facts(console, describing.result_facts(result, notation))
    for table in describing.plain_tables(instance, result):
        most = len(table.rows) if table.title == "Violations" else MOST_ROWS
        print_table(console, for_reading(table, notation), most)
    for key, records in result.breakdown.items() if verbose else ():
        print_table(console, Table.of_records(key, records))


def print_study(console: Console, instance: Instance, study: Study) -> None:
    notation = Notation(instance)
    print_facts(console, describing.study_facts(study))
    for paragraph in findings(study, notation):
        console.print(Text(f"\n{paragraph}"), soft_wrap=True)
    for table in main_tables(study, notation):
        print_table(console, for_reading(table, notation), len(table.rows))


def print_report(instance: Instance, report: Report) -> None:
    notation = Notation(instance)
    verdict = "feasible" if report.feasible else "infeasible"
    console = _headed(report.instance, verdict, _COLOURS[verdict])
    print_facts(console, describing.report_facts(report, notation))
    for title, violations in (
        ("Violations", report.violations),
        ("Violated in the model", report.model_check.violations),
    ):
        table = describing.violations_table(title, violations)
        print_table(console, for_reading(table, notation), len(violations))
    print_table(console, for_reading(describing.costs_table(report.costs), notation))
    print_table(console, describing.points_table(report), len(report.points))


def _headed(name: str, verdict: str, colour: str) -> Console:
    """Print the headline, and return the console for what follows it."""
    console = Console()
    console.print(Text.assemble((f"{name}: ", "bold"), (verdict, f"bold {colour}")))
    return console


def print_facts(console: Console, facts: describing.Facts) -> None:
    for label, text in facts:
        console.print(Text(f"  {label:<12} {text}"), soft_wrap=True)


def print_exhibit(console: Console, exhibit: Exhibit) -> None:
    print_table(console, exhibit.as_text(), len(exhibit.rows), exhibit.is_numeric())
    console.print(Text(f" {exhibit.caption}", "dim"))


def print_table(
    console: Console, table: Table, most_rows: int = MOST_ROWS, right: Sequence[bool] = ()
) -> None:
    if not table.rows:
        return
    rows = [list(map(shown, row)) for row in table.rows[:most_rows]]
    sides = right or table.numeric_columns()
    widths = _widths(list(zip(table.columns, *rows, strict=True)), console.width)
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for column, numeric, width in zip(table.columns, sides, widths, strict=True):
        side: JustifyMethod = "right" if numeric else "left"
        drawn.add_column(Text(column), justify=side, overflow="fold", width=width)
    for row in rows:
        drawn.add_row(*map(Text, row))
    console.print(Text(f"\n{table.title}", "bold"))
    console.print(drawn)
    if len(table.rows) > most_rows:
        console.print(Text(f" and {len(table.rows) - most_rows} more; -o writes them all"))


def _widths(columns: Sequence[Sequence[str]], screen: int) -> Sequence[int | None]:
    """Break no word or number if that can be helped. Rich would narrow all columns alike."""
    wanted = [max(map(cell_len, column)) for column in columns]
    widths = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    spare = screen - sum(widths) - 2 * len(columns)
    if spare < 0:
        return [None] * len(columns)
    # The cells' text comes before the headings.
    for goals in [max(map(cell_len, column[1:])) for column in columns], wanted:
        while spare and (short := [n for n, goal in enumerate(goals) if widths[n] < goal]):
            widths[min(short, key=widths.__getitem__)] += 1
            spare -= 1
    return widths


def print_verification(found: Verification) -> None:
    verdict = ("verified", "green") if found.verified else ("refuted", "red")
    console = _headed(found.instance, *verdict)
    bound = "there is no solution" if found.infeasible else shown(found.lower_bound)
    facts = [("lower bound", bound)]
    if found.objective is not None and found.gap is not None:
        facts += [("objective", shown(found.objective)), ("gap", f"{found.gap:.3%}")]
    facts += [("reason", found.reason)] if found.reason else []
    print_facts(console, [*facts, ("tree", f"{found.nodes} nodes, {found.runtime:.1f} s")])
