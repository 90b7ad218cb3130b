"""What a study found, in plain sentences. Each says whether it is proven or only found."""

from collections.abc import Iterator

from lrip_models.core.remarks import changes_in_words
from lrip_models.core.study import Scenario, Study
from lrip_models.display.comparison import depot_changes, saves, some_sites
from lrip_models.display.messages import broken, named_changes, readable
from lrip_models.display.notation import Notation, counted
from lrip_models.display.study_tables import forced_depot, name_of


def findings(study: Study, notation: Notation) -> list[str]:
    """Return short paragraphs, the decision first."""
    best = study.best
    paragraphs = [_changes(study, notation)]
    if best and best.result.objective is not None:
        paragraphs += [_best(best, notation), _saving(study, best, notation)]
        paragraphs.append(_alternatives(study, notation))
    else:
        paragraphs.append(_cheapest(study, notation))
    paragraphs += [_across_scenarios(study, notation), _proof(study)]
    return [text for sentences in paragraphs if (text := " ".join(sentences))]


def _changes(study: Study, notation: Notation) -> Iterator[str]:
    if study.changes:
        changes = changes_in_words(named_changes(study.changes, notation))
        yield f"In every scenario, the instance's file was changed: {changes}."


def _costs(scenario: Scenario, notation: Notation) -> str:
    cost = notation.money(scenario.result.objective) + notation.a_year
    return f"costs {cost}, with {some_sites(scenario.depots, notation)} open."


def _best(best: Scenario, notation: Notation) -> Iterator[str]:
    yield f"As things are, the best plan found {_costs(best, notation)}"
    if best.result.status == "optimal":
        yield "It is proven that no plan costs less."
    elif best.result.gap is not None:
        yield f"It is proven that no plan is more than {best.result.gap:.2%} cheaper."
    else:
        yield "Nothing is proven about how much a better one might save."


def _saving(study: Study, best: Scenario, notation: Notation) -> Iterator[str]:
    if best.plan_cost is not None and best.result.objective is not None:
        saving = saves(best.plan_cost, best.result.objective, notation)
        yield f"Against the plan in use, at {notation.money(best.plan_cost)}, it {saving}."
    if today := study.plan or study.baseline:
        yield from [depot_changes(today.depots, best.depots, notation=notation)] * bool(
            today.depots
        )
    if baseline := study.baseline:
        yield from _split(study, baseline, best, notation)
    if best.plan_violations:
        yield f"The plan in use breaks a rule: {broken(best.plan_violations, notation)}."


def _split(study: Study, baseline: Scenario, best: Scenario, notation: Notation) -> Iterator[str]:
    if study.saving is None:
        cause = readable(baseline.result.reason or baseline.result.status, notation)
        yield f"No plan was found with today's depots: {cause}."
        return
    if routes := study.saving.by_routes:
        amount = notation.money(abs(routes))
        verb = "save" if routes > 0 else "add"
        yield f"The best routes found from today's depots {verb} {amount}."
    if set(baseline.depots) == set(best.depots):
        return
    yield f"Changing the depots saves {notation.money(study.saving.by_depots)} on the best routes."
    if baseline.differs:
        yield f"Of that, at least {notation.money(baseline.least_extra_cost)} is proven."
    else:
        yield "That is within the gaps, so today's depots may be as good."


def _alternatives(study: Study, notation: Notation) -> Iterator[str]:
    for tie in study.near_ties[:1]:
        doubt = "" if tie.differs else ", which is within the gaps"
        depots = some_sites(tie.depots, notation)
        extra = notation.money(tie.extra_cost)
        yield f"The next best set of depots found, {depots}, costs {extra} more{doubt}."
    settled = [
        forced_depot(s) for s in study.forced if s.differs or s.result.status == "infeasible"
    ]
    for status, verb in ("closed", "needs"), ("open", "does without"):
        if depots := some_sites([j for j, own in settled if own == status], notation, ""):
            yield f"It is proven that the cheapest plan {verb} {depots}."


def _cheapest(study: Study, notation: Notation) -> Iterator[str]:
    """For a study with no plan for the instance as it is."""
    if study.best:
        yield f"As things are, no plan was found ({study.best.result.status})."
    solved = [scenario for scenario in study.scenarios if scenario.result.objective is not None]
    if not solved:
        yield "No scenario has a plan."
        return
    best = min(solved, key=lambda scenario: scenario.result.objective or 0.0)
    yield f"The cheapest scenario is {name_of(best, notation)}. It {_costs(best, notation)}"
    if best.difference is not None:
        way = "more" if best.difference > 0 else "less"
        yield f"That is {notation.money(abs(best.difference))} {way} than the plan in use."
    if best.plan_violations:
        rule = broken(best.plan_violations, notation)
        yield f"In that scenario, the plan in use breaks a rule: {rule}."


def _across_scenarios(study: Study, notation: Notation) -> Iterator[str]:
    costs = [cost for own in study.scenarios if (cost := own.result.objective) is not None]
    if len(costs) < 2:
        return
    ends = f"{notation.money(min(costs))} to {notation.money(max(costs))}"
    yield f"The plans of {len(costs)} scenarios cost from {ends}."
    always = some_sites(study.always_chosen, notation, "")
    yield f"All of them have {always} open." if always else "No depot is open in all of them."
    extras: dict[tuple[str, ...], list[float | None]] = {}
    for transfer in study.transfers:
        extras.setdefault(tuple(transfer.depots), []).append(transfer.extra_cost)
    worst = {key: max(e or 0.0 for e in own) for key, own in extras.items() if None not in own}
    if worst:
        safest = min(worst, key=worst.__getitem__)
        some = " and that have a plan in every scenario" * (len(worst) < len(extras))
        yield (
            f"Of the sets of depots that they choose{some}, {some_sites(safest, notation)} fares "
            f"best in the worst case: at most {notation.money(worst[safest])} above a scenario's "
            "own plan."
        )


def _proof(study: Study) -> Iterator[str]:
    results = [scenario.result for scenario in study.scenarios]
    gaps = [own.gap for own in results if own.status == "feasible" and own.gap is not None]
    states = {
        "solved to proven optimality": sum(own.status == "optimal" for own in results),
        f"proven within {max(gaps, default=0):.2%} of the optimum": len(gaps),
        "proven to have no plan": sum(own.status == "infeasible" for own in results),
    }
    states["left with no proof"] = len(results) - sum(states.values())
    counts = (f"{n} {'is' if n == 1 else 'are'} {state}" for state, n in states.items() if n)
    yield f"Of the {counted(len(results), 'scenario')}, {' and '.join(counts)}."
    if changed := [own for own in study.scenarios if own.extra_cost]:
        clear = sum(own.differs for own in changed)
        yield (
            f"Of the {counted(len(changed), 'difference')} from the best plan's cost, {clear} "
            f"{'is' if clear == 1 else 'are'} larger than the gaps."
        )
    if cut := sum(result.interrupted for result in results):
        yield f"The study was interrupted, which cut {cut} of them short."
