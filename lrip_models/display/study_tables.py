"""A study's tables: the one that programs read, and those that answer a reader's questions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lrip_models.core.remarks import changes_in_words
from lrip_models.core.study import Scenario, Study
from lrip_models.core.table import Cell, Listed, Table
from lrip_models.display.messages import broken, named_changes
from lrip_models.display.notation import PLAIN, Notation

BEST = "best plan"
BASELINE = "today's depots, best routes"
_BROKEN = "the plan in use breaks"
_MONEY = ("difference", "saving", "extra cost", "at least", "at most", "plan in use")
_RANGE = (
    "The extra cost is that of the plan found, over the best plan with no change. Better plans may "
    "exist on either side, so the true difference is only proven to lie between 'at least' and "
    "'at most'. It is beyond the gaps if that range leaves out zero."
)


def study_table(study: Study, notation: Notation = PLAIN) -> Table:
    """Give each scenario a row, after that of the plan in use, with its costs by kind."""
    scenarios = [*filter(None, [study.plan]), *study.scenarios]
    kinds = _kinds(scenarios)
    records: list[dict[str, Cell]] = [
        {
            "scenario": scenario.name,
            "status": _status(scenario),
            "cost": scenario.result.objective,
            "difference": scenario.difference,
            **{label: scenario.result.costs.get(kind) for kind, label in kinds.items()},
            "routes": scenario.routes,
            "gap %": _gap(scenario),
            "open depots": Listed.of(scenario.depots) or None,
            "reason": scenario.result.reason,
            _BROKEN: _broken(scenario, notation),
        }
        for scenario in scenarios
    ]
    return _table("scenarios", records, money=list(kinds.values()))


def _kinds(scenarios: Iterable[Scenario]) -> dict[str, str]:
    costs = (item for scenario in scenarios for item in scenario.result.costs.items())
    return {kind: kind.replace("_", " ") for kind, cost in costs if cost}


def _status(scenario: Scenario) -> str:
    return scenario.result.status + ", cut short" * scenario.result.interrupted


def _gap(scenario: Scenario) -> float | None:
    return scenario.result.gap and round(100 * scenario.result.gap, 4)


def _broken(scenario: Scenario, notation: Notation) -> str | None:
    return broken(scenario.plan_violations, notation) if scenario.plan_violations else None


def _table(
    key: str, records: Sequence[dict[str, Cell]], caption: str = "", money: Sequence[str] = ()
) -> Table:
    table = Table.of_records(key, records).without_empty_columns()
    return replace(table, money=[*_MONEY, *money], caption=caption)


def name_of(scenario: Scenario, notation: Notation) -> str:
    """Where a scenario is called after its changes, put the sites' names into them."""
    name = scenario.name
    for key, named in zip(
        scenario.changes, named_changes(scenario.changes, notation), strict=False
    ):
        name = name.replace(f"{key} = ", f"{named} = ")
    return name


def steps_of(study: Study) -> dict[str, Scenario]:
    """Return the plans for the instance as it is, from today's to the best."""
    steps = {"plan in use": study.plan, BASELINE: study.baseline, BEST: study.best}
    return {name: own for name, own in steps.items() if own}


def _plan(scenario: Scenario) -> dict[str, Cell]:
    is_plain = scenario.result.status == "feasible" and not scenario.result.interrupted
    return {
        "open depots": Listed.of(scenario.depots) or None,
        "cost": scenario.result.objective,
        "status": None if is_plain else _status(scenario),
    }


def _against_the_best(scenario: Scenario) -> dict[str, Cell]:
    return {
        "extra cost": scenario.extra_cost,
        "at least": scenario.least_extra_cost,
        "at most": scenario.most_extra_cost,
        "beyond the gaps": None if scenario.extra_cost is None else scenario.differs,
    }


def _steps(study: Study) -> Table:
    saving = study.saving
    savings = {BASELINE: saving.by_routes, BEST: saving.by_depots} if saving else {}
    records: list[dict[str, Cell]] = [
        {"plan": name, **_plan(own), "saving": savings.get(name)}
        | {"routes": own.routes, "gap %": _gap(own)}
        | ({"status": "breaks a rule"} if own.result.violations else {})
        for name, own in steps_of(study).items()
    ]
    caption = "Each saving is against the row above." * bool(saving)
    return _table("from today to the best plan", records if len(records) > 1 else [], caption)


def _overview(study: Study, notation: Notation) -> Table:
    records: list[dict[str, Cell]] = [
        {"scenario": name_of(own, notation), **_plan(own), "routes": own.routes}
        | {"gap %": _gap(own), **_against_the_best(own)}
        for own in study.scenarios
    ]
    caption = "The gap is the most that a better plan could save."
    return _table("scenarios compared", records, caption + f" {_RANGE}" * bool(study.best))


def _changes(study: Study, notation: Notation) -> Table:
    """Only a scenario with a name of its own needs this."""
    records: list[dict[str, Cell]] = [
        {"scenario": own.name, "changes": changes_in_words(named_changes(own.changes, notation))}
        for own in study.scenarios
        if any(f"{key} = " not in own.name for key in own.changes)
    ]
    return _table("what the scenarios change", records)


def _in_use(study: Study, notation: Notation) -> Table:
    records: list[dict[str, Cell]] = [
        {
            "scenario": name_of(own, notation),
            "plan in use": own.plan_cost,
            "saving": None if own.difference is None else -own.difference,
            _BROKEN: _broken(own, notation),
        }
        for own in (study.scenarios if study.plan else ())
    ]
    caption = "What the plan in use would cost in each scenario, and what its own plan saves on it."
    return _table("plan in use by scenario", records, caption)


def _reasons(study: Study, notation: Notation) -> Table:
    records: list[dict[str, Cell]] = [
        {"scenario": name_of(own, notation), "reason": own.result.reason}
        for own in study.scenarios
        if own.result.reason
    ]
    return _table("scenarios without a plan", records)


def forced_depot(scenario: Scenario) -> tuple[str, str]:
    """Return the depot that one of `Study.forced` is about, and its status there."""
    ((key, status),) = scenario.changes.items()
    return key.removesuffix(".status"), str(status)


def _forced(study: Study) -> Table:
    records: list[dict[str, Cell]] = [
        {**dict(zip(("depot", "if it is"), forced_depot(own), strict=True)), **_plan(own)}
        | _against_the_best(own)
        for own in study.forced
    ]
    caption = (
        "The best plan found if one depot must close, or must open, against the best plan. "
        "The true extra cost may be anywhere between 'at least' and 'at most'."
    )
    return _table("each depot forced", records, caption)


def _near_ties(study: Study) -> Table:
    records = [_plan(own) | _against_the_best(own) for own in study.near_ties]
    return _table("near ties", records, "The cheapest plans found with other depots than the best.")


def _depots(study: Study) -> Table:
    planned = [own for own in study.scenarios if own.result.solution is not None]
    chosen = [depot for own in planned for depot in own.depots] if len(planned) > 1 else []
    steps = {"today": study.plan or study.baseline, "in the best plan": study.best}
    records: list[dict[str, Cell]] = [
        {
            "depot": depot,
            "scenarios that choose it": chosen.count(depot),
            "always chosen": depot in study.always_chosen,
            **{f"open {when}": depot in own.depots for when, own in steps.items() if own},
        }
        for depot in sorted(dict.fromkeys(chosen), key=lambda depot: -chosen.count(depot))
    ]
    return _table("depots chosen", records, f"Of the {len(planned)} scenarios that have a plan.")


def _transfers(study: Study, notation: Notation) -> Table:
    """A row is a set of depots, and a column a scenario."""
    names = {own.name: f"in {name_of(own, notation)}" for own in study.scenarios}
    rows: dict[tuple[str, ...], dict[str, Cell]] = {}
    for own in study.transfers:
        row = rows.setdefault(tuple(own.depots), {"open depots": Listed.of(own.depots)})
        missing = "infeasible" if own.status == "infeasible" else "none found"
        row[names[own.scenario]] = missing if own.extra_cost is None else own.extra_cost
    caption = (
        "What each scenario's depots cost in the others, with routes made anew, over that "
        "scenario's own plan. These are the plans found, and better ones may exist."
    )
    return _table("depots in other scenarios", list(rows.values()), caption, list(names.values()))


def _by_kind(study: Study, notation: Notation) -> Table:
    plans = [*steps_of(study).items(), *((name_of(s, notation), s) for s in study.scenarios)]
    kinds = _kinds(own for _, own in plans)
    records: list[dict[str, Cell]] = [
        {"plan": name, **{label: own.result.costs.get(kind) for kind, label in kinds.items()}}
        | {"cost": own.result.objective}
        for name, own in plans
        if own.result.costs
    ]
    return _table("costs by kind", records, money=list(kinds.values()))


def main_tables(study: Study, notation: Notation) -> list[Table]:
    """Return what a terminal shows too."""
    tables = [_steps(study), _overview(study, notation)]
    tables += [_changes(study, notation), _reasons(study, notation)]
    return [table for table in tables if table.rows]


def further_tables(study: Study, notation: Notation) -> list[Table]:
    tables = [_near_ties(study), _forced(study), _depots(study), _transfers(study, notation)]
    tables += [_in_use(study, notation), _by_kind(study, notation)]
    return [table for table in tables if table.rows]
