"""A study's questions about depots: today's, each one forced, and each scenario's in the others."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from lrip_models.api.study_runs import Case, Runner, open_depots, solutions_of
from lrip_models.core.data import Data
from lrip_models.core.schema import Solution

MOST_FORCED = 20  # depots
MOST_TRANSFERS = 40
MOST_NEAR_TIES = 5
# Shares of the time that is left.
BASELINE_SHARE, FORCED_SHARE, TIES_SHARE, TRANSFERS_SHARE = 0.15, 0.6, 0.55, 0.9
FREE = ("candidate", "current")


class Transferred(NamedTuple):
    depots: list[str]
    scenario: Case
    case: Case | None  # None if the scenario's own statuses rule these depots out


def has_depots_to_choose(instance: Any, obeyed: Collection[str]) -> bool:
    depots = instance.depots if "depots.status" in obeyed else ()
    # A change could not name a depot whose id is that of a table.
    are_named = all(depot.id not in type(instance).model_fields for depot in depots)
    return are_named and len(depots) > 1 and any(depot.status in FREE for depot in depots)


def _depots(case: Case) -> Sequence[Any]:
    instance: Any = case.run.instance
    return list(instance.depots)


def _just(case: Case, opened: Collection[str]) -> Data | None:
    """Return the changes that leave just these depots open, unless a status forbids that."""
    wanted = {d.id: "open" if d.id in opened else "closed" for d in _depots(case)}
    if any(d.status not in (*FREE, wanted[d.id]) for d in _depots(case)):
        return None
    return {"depots.status": "closed", **{f"{name}.status": "open" for name in opened}}


class DepotQuestions:
    """Each question is a run with fewer choices than `best`, the instance as it is."""

    def __init__(self, runner: Runner, best: Case, plan: Solution | None) -> None:
        self._runner = runner
        self._best = best
        self._forced: dict[tuple[str, str], Case] = {}
        self._ties: dict[tuple[str, ...], Case] = {}
        self._scenarios: Sequence[Case] = ()
        self.transfers: list[Transferred] = []
        self.baseline: Case | None = None
        today = [depot.id for depot in _depots(best) if depot.status == "current"]
        if today:
            today += [depot.id for depot in _depots(best) if depot.status == "open"]
        elif plan is not None and best.run.check(plan).objective is not None:
            today = open_depots(best.run.instance, plan)
        if today and (changes := _just(best, today)):
            self.baseline = runner.case("today's depots, best routes", changes)

    def ask(self, scenarios: Sequence[Case], alternatives: bool) -> None:
        self._scenarios = scenarios
        if self.baseline:
            self._solve([self.baseline], self._best, BASELINE_SHARE if alternatives else 0.5)
        if alternatives and self._best.run.best:
            self._solve(self._flips(), self._best, FORCED_SHARE)
            self._solve(self.near_ties(), self._best, TIES_SHARE)
            self._transfer(scenarios)

    def _solve(self, cases: Sequence[Case], parent: Case, share: float) -> None:
        for case in cases:
            self._narrow(case, parent)
        if not self._runner.whole.clock.out_of_time():
            self._runner.share_out(cases, share, [*self._scenarios, parent], parent.seconds)
        parent.offer(solutions_of(cases))

    def _narrow(self, case: Case, parent: Case) -> None:
        """Hand down the bound, unless an idle depot that is kept open could meet `min_depots`."""
        case.offer(solutions_of([parent]))
        instance: Any = parent.run.instance
        if not instance.min_depots and not case.run.settled():
            case.run.adopt_proof(parent.run)

    def _flips(self) -> list[Case]:
        """Return a case for each free depot in which it is not as in the best plan."""
        opened = self._best.depots()
        free = sorted(
            (d for d in _depots(self._best) if d.status in FREE), key=lambda d: d.id not in opened
        )
        flips = [(d.id, "closed" if d.id in opened else "open") for d in free[:MOST_FORCED]]
        for name, status in (flip for flip in flips if flip not in self._forced):
            changes = {f"{name}.status": status}
            self._forced[name, status] = self._runner.case(f"{name} {status}", changes)
        return [self._forced[flip] for flip in flips]

    def _transfer(self, scenarios: Sequence[Case]) -> None:
        sets = list(dict.fromkeys(tuple(case.depots()) for case in scenarios if case.run.best))
        if len(sets) < 2 or len(sets) * len(scenarios) > MOST_TRANSFERS:
            return
        waiting = len(sets) * len(scenarios)
        for scenario in scenarios:
            cases = []
            for depots in map(list, sets):
                changes = _just(scenario, depots)
                name = f"{scenario.name}, with {' '.join(depots)}"
                case = self._runner.case(name, changes, scenario) if changes else None
                self.transfers.append(Transferred(depots, scenario, case))
                if case:
                    case.offer(solutions_of(scenarios))
                    cases += [case] * (depots != scenario.depots())
            self._solve(cases, scenario, TRANSFERS_SHARE * len(sets) / waiting)
            waiting -= len(sets)

    def _asked(self) -> list[Case]:
        return [*filter(None, [self.baseline]), *self._forced.values(), *self._ties.values()]

    def settle(self) -> None:
        """Let each case have what the others found later."""
        own = self._asked()
        found = solutions_of([*own, *self._scenarios])
        self._best.offer(found)
        for case in dict.fromkeys([*own, *(self._flips() if self._forced else ())]):
            case.offer(found)
            self._narrow(case, self._best)
        for _, scenario, transferred in self.transfers:
            if transferred:
                self._narrow(transferred, scenario)

    def forced(self) -> list[Case]:
        return self._flips() if self._forced else []

    def near_ties(self) -> list[Case]:
        """Return the cheapest plans with other depots. Each has the best bound that covers it."""
        best = self._best
        ties = self._ties
        for solution in solutions_of(self._asked()):
            depots = open_depots(best.run.instance, solution)
            if depots == best.depots() or (changes := _just(best, depots)) is None:
                continue
            if (case := ties.get(tuple(depots))) is None:
                case = ties[tuple(depots)] = self._runner.case(" ".join(depots), changes)
            case.offer([solution])
        for depots_open, case in ties.items():
            covering = (
                c
                for (j, status), c in self._forced.items()
                if (j in depots_open) == (status == "open")
            )
            for other in best, *covering:
                self._narrow(case, other)
            if self.baseline and self.baseline.changes.keys() == case.changes.keys():
                self._narrow(case, self.baseline)
        found = [case for case in ties.values() if case.run.best and case.depots() != best.depots()]
        return sorted(found, key=lambda case: case.run.objective)[:MOST_NEAR_TIES]
