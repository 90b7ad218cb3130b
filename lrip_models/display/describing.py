"""What there is to say about a result, for a terminal, a page and a workbook alike."""

from collections.abc import Sequence

from lrip_models.core.front import Point
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.report import ModelCheck, Report, Violation
from lrip_models.core.result import OWN_BOUND, SCOPE_WORDS, Result
from lrip_models.core.schema import Instance, sites_of
from lrip_models.core.study import Study
from lrip_models.core.table import Cell, Formatted, Table, shown
from lrip_models.display.claims import MODEL_SCOPE, in_words
from lrip_models.display.messages import readable
from lrip_models.display.notation import PLAIN, Notation
from lrip_models.display.presenting import with_names

Facts = list[tuple[str, str]]

_SUMMARY = (
    *("instance", "problem", "method", "status", "objective", "lower_bound", "gap", "bound_scope"),
    *("bound_source", "certificate", "net_gap", "tardiness", "complete", "proven_up_to"),
    *("runtime", "reason"),
)


def result_facts(result: Result, notation: Notation = PLAIN) -> Facts:
    """List a result's figures, who proved its bound, and how the run went, with labels."""
    facts = _front_facts(result, result.front) if result.front else _plan_facts(result, notation)
    if result.bound_source is not None:
        facts.append(("proven by", _prover(result.bound_source)))
    if result.certificate is not None:
        facts.append(("certificate", f"{result.certificate}, which `lrip verify` rechecks"))
    if result.bound_scope == "model":
        facts.append(("scope", MODEL_SCOPE))
    if result.net_gap is not None:
        facts.append(("net gap", f"{result.net_gap:.3%} without the cost of depots"))
    if result.tardiness is not None:
        facts.append(("tardiness", shown(result.tardiness)))
    facts.append(("method", f"{result.method}, {result.runtime:.1f} s"))
    if result.warm_start_accepted is not None:
        facts.append(("warm start", "accepted" if result.warm_start_accepted else "not accepted"))
    if result.model_check:
        facts.append(("model check", _in_model(result.model_check)))
    if result.improvement:
        facts.append(
            (
                "better found",
                f"{notation.exact_money(result.improvement.objective)} (not shown below)",
            )
        )
    if result.reason:
        facts.append(("reason", readable(result.reason, notation)))
    if result.interrupted:
        facts.append(("note", "Interrupted: this is the best result so far."))
    return [*_caveats(result), *facts, *_notes(result)]


def _plan_facts(result: Result, notation: Notation) -> Facts:
    scope = SCOPE_WORDS[result.bound_scope]
    return [
        ("objective", notation.exact_money(result.objective)),
        ("lower bound", notation.exact_money(result.lower_bound) + scope),
        ("gap", "-" if result.gap is None else f"{result.gap:.3%}{scope}"),
    ]


def _front_facts(result: Result, front: Sequence[Point]) -> Facts:
    proven = "complete" if result.complete else "not proven complete"
    if not result.complete and result.proven_up_to is not None:
        proven = f"proven complete up to a cost of {shown(result.proven_up_to)}"
    facts = [("front", f"{len(front)} points, {proven}{SCOPE_WORDS[result.bound_scope]}")]
    if area := result.hypervolume:
        least = max(0.0, 1 - area.area / area.best_known)
        facts.append(("hypervolume", f"lacks at least {least:.2%} and at most {area.gap:.2%}"))
    else:
        facts.append(("cost bound", shown(result.lower_bound)))
    if not result.complete and front[0].gap is not None:
        gaps = [point.gap or 0.0 for point in front]
        knee = result.pick("knee").gap or 0.0
        ends = f"{gaps[0]:.2%} at the cheapest point, {knee:.2%} at the knee"
        facts.append(("gaps", f"{ends}, at most {max(gaps):.2%}"))
    return facts


def _notes(outcome: Result | Study) -> Facts:
    return [("note", note) for note in plain_notes(outcome)]


def plain_notes(outcome: Result | Study) -> list[str]:
    return [note for note in outcome.notes if note not in outcome.warnings]


def _caveats(outcome: Result | Study) -> Facts:
    """Return what a reader must know before any figure."""
    changes = [("changes", changes_in_words(outcome.changes))] * bool(outcome.changes)
    return [*(("warning", text) for text in outcome.warnings), *changes]


def study_facts(study: Study) -> Facts:
    return [*_caveats(study), *_notes(study)]


def _prover(source: str) -> str:
    if source == OWN_BOUND:
        return f"{OWN_BOUND}' own computation"
    return f"the solver {source}, whose word no checked solution contradicts"


def summary_table(result: Result) -> Table:
    rows: list[tuple[str, Cell]] = [*_caveats(result), *((k, getattr(result, k)) for k in _SUMMARY)]
    rows += [("in words", in_words(result)), *_notes(result)]
    return Table("Summary", ("item", "value"), [row for row in rows if row[1] is not None])


def report_facts(report: Report, notation: Notation = PLAIN) -> Facts:
    return [
        ("objective", notation.exact_money(report.objective)),
        *([] if report.tardiness is None else [("tardiness", shown(report.tardiness))]),
        ("changed model" if report.scope == "model" else "plain check", _count(report.violations)),
        ("model check", _in_model(report.model_check)),
    ]


def summary_sheet(result: Result, notation: Notation, decision: Sequence[str]) -> Table:
    """Return the summary for a workbook, which opens with the sentences."""
    figures: dict[str, Cell] = {}
    for key in (key for key in _SUMMARY if getattr(result, key) is not None):
        value = getattr(result, key)
        if key in ("objective", "lower_bound", "proven_up_to"):
            (value,) = notation.column([value], "money")
        elif key.endswith("gap"):
            value = Formatted.of(value, f"{value:.2%}", "0.00%")
        elif key == "runtime":
            value = Formatted.of(value, shown(value), '0.0 "s"')
        figures[key] = readable(value, notation) if key == "reason" else value
    words = [("in words", in_words(result, notation)), *(("decision", own) for own in decision)]
    rows = [*_caveats(result), *words, *figures.items(), *_notes(result)]
    return Table("Summary", ("item", "value"), rows)


def points_table(report: Report) -> Table:
    rows = [
        (n, p.cost, p.tardiness, p.feasible, p.dominated) for n, p in enumerate(report.points, 1)
    ]
    return Table("Points", ("point", "cost", "tardiness", "feasible", "dominated"), rows)


def _in_model(check: ModelCheck) -> str:
    if not check.ran:
        return f"did not run: {check.reason}"
    return f"{_count(check.violations)} in the {check.formulation} formulation"


def _count(violations: Sequence[Violation]) -> str:
    return f"{len(violations) or 'no'} violation{'' if len(violations) == 1 else 's'}"


def costs_table(costs: dict[str, float]) -> Table:
    rows = [(kind.replace("_", " "), cost) for kind, cost in costs.items() if cost]
    return Table("Costs", ("kind", "cost"), rows)


def violations_table(title: str, violations: Sequence[Violation]) -> Table:
    return Table(
        title, ("where", "what", "equation"), [(v.where, v.message, v.equation) for v in violations]
    )


def plain_tables(instance: Instance | None, result: Result) -> list[Table]:
    """Return the tables that have rows: violations, costs, stages, the front and the plan."""
    tables = [violations_table("Violations", result.violations), costs_table(result.costs)]
    stages = [
        (s.name, s.status, s.objective, s.lower_bound, "this plan" if number else "all plans")
        for number, s in enumerate(result.stages or ())
    ]
    heads = "stage", "status", "objective", "lower bound", "holds for"
    tables.append(Table("Stages", heads, stages))
    points = [
        (n, p.cost, p.tardiness, p.proven, p.supported, p.lower_bound, p.gap and 100 * p.gap)
        for n, p in enumerate(result.front or (), 1)
    ]
    columns = "point", "cost", "tardiness", "proven", "weights reach it", "lower bound", "gap %"
    tables.append(Table("Front", columns, points))
    if instance is not None and result.solution is not None and not result.front:
        tables += problem_of(instance).tables(instance, result.solution)
    tables += [Table.of_records(key, records) for key, records in result.details.items()]
    return [table for table in tables if table.rows]


def result_tables(instance: Instance | None, result: Result) -> list[Table]:
    """Return those tables with names beside the ids, as data frames have them."""
    names = {site.id: site.name for site in (sites_of(instance) if instance else ()) if site.name}
    return [with_names(table, names) for table in plain_tables(instance, result)]


def cost_to_serve(instance: Instance, result: Result) -> list[Table]:
    """Return the cost by depot, route and customer, if the problem can split it."""
    problem = problem_of(instance)
    if not problem.cost_to_serve or result.solution is None or result.objective is None:
        return []
    solution = problem.complete(instance, result.solution)
    return problem.cost_to_serve(instance, solution, result.costs, result.objective)
