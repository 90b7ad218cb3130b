"""What there is to say about a result, for a terminal, a page and a workbook alike."""

from collections.abc import Mapping, Sequence

from lrip_models.core.front import Point
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.report import ModelCheck, Report, Violation
from lrip_models.core.result import OWN_BOUND, SCOPE_WORDS, Result
from lrip_models.core.schema import Instance, sites_of
from lrip_models.core.study import Scenario, Study
from lrip_models.core.table import Cell, Listed, Table, shown

Facts = list[tuple[str, str]]

MODEL_SCOPE = (
    "The status, bound and gap hold for the changed model only. Without its changes, the instance "
    "may have other plans, and cheaper ones."
)
_SUMMARY = (
    *("instance", "problem", "method", "status", "objective", "lower_bound", "gap", "bound_scope"),
    *("bound_source", "certificate", "net_gap", "tardiness", "complete", "proven_up_to"),
    *("runtime", "reason"),
)


def result_facts(result: Result) -> Facts:
    """List a result's figures, who proved its bound, and how the run went, with labels."""
    facts = _front_facts(result, result.front) if result.front else _plan_facts(result)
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
        facts.append(("better found", f"{shown(result.improvement.objective)} (not shown below)"))
    if result.reason:
        facts.append(("reason", result.reason))
    if result.interrupted:
        facts.append(("note", "Interrupted: this is the best result so far."))
    return [*_caveats(result), *facts, *_notes(result)]


def _plan_facts(result: Result) -> Facts:
    scope = SCOPE_WORDS[result.bound_scope]
    return [
        ("objective", shown(result.objective)),
        ("lower bound", shown(result.lower_bound) + scope),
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


def in_words(result: Result) -> str:
    """Say what the status and the gap mean, to someone who knows neither word."""
    proof = " The proof has a certificate, which anyone can recheck." * bool(result.certificate)
    text = _claim(result) + f" {MODEL_SCOPE}" * (result.bound_scope == "model")
    if result.limits:
        text += f" They also assume that {' and that '.join(result.limits.values())}."
    if result.changes:
        text = f"The instance's file was changed: {changes_in_words(result.changes)}. {text}"
    return text + proof


def _claim(result: Result) -> str:
    changed = " with these changes" * bool(result.changes)
    if result.status == "infeasible":
        start = f"No plan{changed} can meet all the rules"
        if result.violations:
            start = "The given plan breaks a rule"
        scope = " of the changed model" * (result.bound_scope == "model")
        return f"{start}{scope}: {result.reason}."
    if result.front:
        return _front_claim(result, result.front, changed)
    return _plan_claim(result, changed)


def _front_claim(result: Result, front: Sequence[Point], changed: str) -> str:
    """Say how much of a front is proven complete, and how far its points may be from the best."""
    start = f"There are {len(front)} plans here, each less late and dearer than the one before. "
    if result.complete:
        return start + (
            f"It is proven that no other plan{changed} is better than any of them in one "
            "respect and as good in the other."
        )
    if gaps := [point.gap for point in front if point.gap is not None]:
        start += (
            f"No plan{changed} that is as punctual as one of them is more than "
            f"{max(gaps):.2%} cheaper. "
        )
    if result.proven_up_to is not None:
        return start + (
            f"Up to a cost of {shown(result.proven_up_to)} it is proven that none is "
            "missing; beyond that, better plans may exist."
        )
    return start + "Other plans, and better ones, may exist."


def _plan_claim(result: Result, changed: str) -> str:
    """Say what a plan costs, among which plans its bound holds, and what could still be saved."""
    if result.objective is None:
        cause = f": {result.reason}" if result.reason else ""
        return f"There is no plan to show{cause}. That does not mean that there is none."
    start = f"This plan costs {shown(result.objective)}. "
    rivals = "no plan"
    if result.bound_scope == "plan":
        rivals = "no routing of these docks, assignments and shipments"
    elif result.bound_scope == "model":
        rivals = "no plan that the changed model allows"
    elif result.tardiness is not None and result.method == "certify":
        rivals = "no plan that is as punctual"
    elif result.tardiness is not None:
        rivals = "no plan within the run's limits"
    if result.lower_bound is None or result.gap is None:
        return start + "Nothing is proven about how much a better one might save."
    rivals += changed
    claim = f"It is proven that {rivals} costs less."
    if result.status != "optimal":
        saving = f"{shown(result.objective - result.lower_bound)}, or {result.gap:.2%}"
        claim = (
            f"It is proven that {rivals} costs less than {shown(result.lower_bound)}, so at "
            f"most {saving}, could still be saved."
        )
    if result.bound_scope == "plan":
        claim += " Other docks, assignments or shipments may give a lower total."
    return start + claim


def report_facts(report: Report) -> Facts:
    return [
        ("objective", shown(report.objective)),
        *([] if report.tardiness is None else [("tardiness", shown(report.tardiness))]),
        ("changed model" if report.scope == "model" else "plain check", _count(report.violations)),
        ("model check", _in_model(report.model_check)),
    ]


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


def result_tables(instance: Instance | None, result: Result) -> list[Table]:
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
    names = {site.id: site.name for site in (sites_of(instance) if instance else ()) if site.name}
    return [_with_names(table, names) for table in tables if table.rows]


def _with_names(table: Table, names: Mapping[str, str]) -> Table:
    """Put names beside the ids, which stay, so that routes can be read back."""
    columns = list(table.columns)
    rows = [list(row) for row in table.rows]
    for place, column in reversed(list(enumerate(table.columns)) if names else ()):
        if column in ("depot", "dock", "site", "stops", "customers"):
            cells = [_named(row[place], names) for row in rows]
            if cells != [row[place] for row in rows]:
                columns.insert(
                    place + 1, f"{column.removesuffix('s')} name{'s' * (column[-1] == 's')}"
                )
                for row, cell in zip(rows, cells, strict=True):
                    row.insert(place + 1, cell)
    return Table(table.title, columns, rows)


def _named(cell: Cell, names: Mapping[str, str]) -> Cell:
    if not isinstance(cell, Listed):
        return names.get(str(cell), cell)
    ids = [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in cell.parts]
    return Listed.of([names.get(name, name) for name in ids]) if names.keys() & ids else cell


def study_table(study: Study) -> Table:
    """Give each scenario a row, after that of the plan in use, with its costs by kind."""
    scenarios = [*filter(None, [study.plan]), *study.scenarios]
    costs = [scenario.result.costs for scenario in scenarios]
    kinds = dict.fromkeys(kind for own in costs for kind, cost in own.items() if cost)
    records: list[dict[str, Cell]] = [
        {
            "scenario": scenario.name,
            "status": status_of_scenario(scenario),
            "cost": scenario.result.objective,
            "difference": scenario.difference,
            **{kind.replace("_", " "): own.get(kind) for kind in kinds},
            "routes": scenario.routes,
            "gap %": scenario.result.gap and round(100 * scenario.result.gap, 4),
            "open depots": Listed.of(scenario.depots) or None,
            "reason": scenario.result.reason,
            "the plan in use breaks": broken_rules(scenario),
        }
        for scenario, own in zip(scenarios, costs, strict=True)
    ]
    return Table.of_records("scenarios", records).without_empty_columns()


def status_of_scenario(scenario: Scenario) -> str:
    return scenario.result.status + ", cut short" * scenario.result.interrupted


def broken_rules(scenario: Scenario) -> str | None:
    """Say where the plan in use breaks a rule of this scenario."""
    if not (violations := scenario.plan_violations):
        return None
    return f"{violations[0]}" + f" (and {len(violations) - 1} more)" * (len(violations) > 1)
