"""Fronts from a formulation: all points by ε-constraints, or the supported ones by weights."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from lrip_models.core.formulation import Model, Relaxation, Scope
from lrip_models.core.front import Front, Point, no_dearer, no_later
from lrip_models.core.table import Table
from lrip_models.mip.exact import solver_for
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.size import require_buildable
from lrip_models.problems.fuzzy.formulations import paper, route_based, strong
from lrip_models.problems.fuzzy.formulations.symbols import Leg, legs_of
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution
from lrip_models.runtime.algorithms import planner_for
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.cross_check import cross_check_run, fall_back_on
from lrip_models.runtime.run import Run

# To a solver, two tardinesses or two costs within these shares of each other count as one.
TARDINESS_RESOLUTION = 1e-6
COST_RESOLUTION = 1e-9
NET_COST_RESOLUTION = 1e-3  # of the cost without its largest kind, which may be a huge constant
NOISE = 1e-12  # what rounding leaves of a tardiness of zero
ROW_SIZE = 1000  # a limit is scaled to this, far above a solver's tolerance
FuzzyRun = Run[FuzzyInstance, FuzzySolution]


class Goal(NamedTuple):
    """A weighted sum of cost and tardiness, to be minimised within limits on both."""

    cost_weight: float
    tardiness_weight: float
    most_cost: float = math.inf
    most_late: float = math.inf

    def value(self, point: Point[FuzzySolution] | None) -> float:
        if point is None:
            return math.inf
        return self.cost_weight * point.cost + self.tardiness_weight * point.tardiness

    def allows(self, cost: float, tardiness: float) -> bool:
        return no_dearer(cost, self.most_cost) and no_later(tardiness, self.most_late)

    def leader(self, front: Front[FuzzySolution]) -> Point[FuzzySolution] | None:
        allowed = (point for point in front.points if self.allows(point.cost, point.tardiness))
        return min(allowed, key=self.value, default=None)


class Found(NamedTuple):
    point: Point[FuzzySolution] | None
    bound: float
    proven: bool
    solver: str | None = None  # on whose word the bound rests


class _LateLegs(Relaxation):
    """Rule out the legs of solutions that are too late. The legs alone decide the tardiness."""

    def __init__(self, model: Model, solver: str, takes: Callable[[Model, str, Leg], Any]) -> None:
        super().__init__(model, solver)
        self._takes = takes
        self.waiting = list[FuzzySolution]()
        model.too_late = pyo.ConstraintList()

    def tighten(self) -> bool:
        solutions, self.waiting = self.waiting, []
        for routes in (solution.routes for solution in solutions):
            legs = [self._takes(self.model, r.depot, leg) for r in routes for leg in legs_of(r)]
            self.model.too_late.add(sum(legs) <= len(legs) - 1)
        return bool(solutions)

    def restore(self) -> None:
        self.waiting = []
        self.model.too_late.clear()


class Scalarised:
    """One model, solved again and again. `known` has the checked points that serve as starts."""

    def __init__(self, run: FuzzyRun) -> None:
        """Find starting points and a cross-check, and build the model."""
        require_buildable(run.instance, run.options.formulation, Scope(optimum=True))
        self._run = run
        if run.options.formulation == "paper":
            self._formulation, takes = paper.FORMULATION, paper.takes
        elif route_based.suits(run.instance):
            self._formulation, takes = route_based.FORMULATION, route_based.takes
        else:
            self._formulation, takes = strong.FORMULATION, strong.takes
        self.solver = solver_for(self._formulation, run.instance, run.options.solver)
        self._pool = run.sub_run(front=True, tardiness_limit=None, gap=0.0)
        self.known = self._pool.front or Front()
        for solution in [p.solution for p in run.front.points] if run.front else []:
            self._pool.offer(solution)
        if run.best:
            self._pool.offer(run.best.solution)
        run.enter("search")
        if run.options.warm_start and len(self.known.points) < 2:
            planner_for(self._pool).short_search()
        self.cross_check = cross_check_run(self._pool, searched=run.options.warm_start)
        self._rivals = self.cross_check.front or Front()
        self._model: Model = run.clock.wait_for(
            lambda: self._formulation.build(run.instance, Scope(optimum=True))
        )
        self._late = _LateLegs(self._model or pyo.ConcreteModel(), self.solver, takes)
        self._non_dominated: dict[tuple[float, float], Found] = {}
        run.enter(self.solver)

    def publish(self) -> None:
        for point in self.known.points:
            self._run.offer(point.solution)

    def best(self, goal: Goal) -> Found:
        """Call `allow_all` before `most_late` rises."""
        if self._model is None or self._run.clock.out_of_time():
            return Found(goal.leader(self.known) or goal.leader(self._rivals), -math.inf, False)

        def take() -> Taken:
            solution = self._formulation.read(self._model, self._run.instance)
            if not self._pool.offer(solution):
                return Taken.REJECTED
            report = self._run.check(solution)
            if not no_later(report.tardiness or 0.0, goal.most_late):
                self._late.waiting.append(solution)
            allowed = goal.allows(report.objective or 0.0, report.tardiness or 0.0)
            return Taken.UNUSED if allowed else Taken.REJECTED

        def known() -> float:
            return min(goal.value(goal.leader(own)) for own in (self.known, self._rivals))

        def tolerance() -> float:
            return self._tolerance(goal, goal.leader(self.known) or goal.leader(self._rivals))

        self._state(goal)
        warm = self._load_start(goal)
        cross_checked = self.cross_check.settled()
        task = Task(self._model, self.solver, take, known, self._late, tolerance, cross_checked)
        outcome = minimise(self._pool, task, warm)
        if warm and self._run.log.warm_start_accepted is not False:
            self._run.log.warm_start_accepted = outcome.start_accepted
        if rival := goal.leader(self._rivals):
            self._pool.offer(rival.solution)
        least = goal.value(leader := goal.leader(self.known))
        if outcome.bound >= least - tolerance():
            return Found(leader, min(outcome.bound, least), True, self.solver)
        if cross_checked and outcome.status != "stopped":
            self._run.log.note(
                f"Where {self.solver} fell short of a proof, our own took its place."
            )
            return Found(leader, least, True)
        return Found(leader, min(outcome.bound, least), False, self.solver)

    def not_dominated(self, found: Found) -> Found:
        """In a sum, the tolerance on one objective can hide a gain in the other. So try each."""
        if found.point is None or not found.proven or self.cross_check.settled():
            return found
        if (key := (found.point.cost, found.point.tardiness)) not in self._non_dominated:
            self.allow_all()
            best = self.best(Goal(1.0, 0.0, most_late=found.point.tardiness))
            self.allow_all()
            if best.proven and best.point:
                best = self.best(Goal(0.0, 1.0, most_cost=best.point.cost))
            self._non_dominated[key] = best
        return self._non_dominated[key]

    def _tolerance(self, goal: Goal, point: Point[FuzzySolution] | None) -> float:
        if point is None:
            return 0.0
        net = sum(sorted(self._run.check(point.solution).costs.values())[:-1]) or point.cost
        in_cost = min(COST_RESOLUTION * point.cost, NET_COST_RESOLUTION * net)
        in_tardiness = TARDINESS_RESOLUTION * point.tardiness + NOISE
        return goal.cost_weight * in_cost + goal.tardiness_weight * in_tardiness

    def _state(self, goal: Goal) -> None:
        m = self._model
        m.cost.set_value(goal.cost_weight * m.total_cost + goal.tardiness_weight * m.tardiness)
        for name, figure in ("most_cost", m.total_cost), ("most_late", m.tardiness):
            m.del_component(name)
            if (limit := getattr(goal, name)) < math.inf and not figure.is_fixed():
                scale = ROW_SIZE / (limit if limit > NOISE else 1.0)
                row = pyo.Constraint(expr=scale * figure <= scale * limit * (1 + 1e-9))
                m.add_component(name, row)

    def _load_start(self, goal: Goal) -> bool:
        if not self._run.options.warm_start or (start := goal.leader(self.known)) is None:
            return False
        try:
            self._formulation.load(self._model, self._run.instance, start.solution)
        except LookupError:  # it has spare vehicles, for which the model has no place
            return False
        return True

    def allow_all(self) -> None:
        self._late.restore()

    def forbid(self, point: Point[FuzzySolution]) -> None:
        self._late.waiting.append(point.solution)
        self._late.tighten()


def _record(run: FuzzyRun, found: Found, most_late: float = math.inf) -> None:
    """Take a bound on the cheapest solution."""
    within = "" if most_late == math.inf else f" with a tardiness of at most {most_late:.12g}"
    reason = f"there is no solution{within}" if found.bound == math.inf else None
    if found.solver:
        run.accept_solver_bound(
            Claim(found.bound, found.solver, reason and f"{found.solver} found that {reason}")
        )
    elif reason:
        run.prove_infeasible(reason)
    else:
        run.prove(found.bound)


def epsilon_constraints(run: FuzzyRun) -> None:
    """From the cheapest point on, find the cheapest that is less late than the last."""
    model = Scalarised(run)
    limit = run.options.tardiness_limit
    model.publish()
    most_late = math.inf if limit is None else limit
    found = model.best(Goal(1.0, 0.0, most_late=most_late))
    model.publish()
    _record(run, found, most_late)
    while run.front is not None and run.best is not None:
        if found.bound > run.front.proven_up_to:
            run.bounds.front_source = run.bounds.front_source or found.solver
            run.front.prove_below(found.bound * (1 - COST_RESOLUTION))
        if found.point is None or not found.proven:
            break
        if (tardiness := found.point.tardiness) <= NOISE:
            run.front.prove_below(math.inf)
            break
        model.forbid(found.point)
        most_late = tardiness - max(TARDINESS_RESOLUTION * tardiness, NOISE)
        found = model.best(Goal(1.0, 0.0, most_late=most_late))
        model.publish()
    if run.best is None or not run.clock.out_of_time():
        fall_back_on(model.cross_check, run, model.solver)


def weighted_sums(run: FuzzyRun, weights: Sequence[tuple[float, float]]) -> None:
    """Normalise by the two lexicographic optima, and solve for each pair of weights."""
    model = Scalarised(run)
    rows = []
    assert run.front is not None
    _record(run, cheapest := model.best(Goal(1.0, 0.0)))
    if run.bounds.infeasible_because:
        return
    if cheapest.proven and cheapest.point:
        cheapest = model.best(Goal(0.0, 1.0, most_cost=cheapest.point.cost))
    punctual = model.best(Goal(0.0, 1.0))
    if punctual.proven and punctual.point:
        punctual = model.best(Goal(1.0, 0.0, most_late=punctual.point.tardiness))
    model.allow_all()
    results, (first, last) = {}, (cheapest.point, punctual.point)
    for pair in weights:
        found = cheapest if not pair[1] else punctual
        if all(pair) and first and last and first is not last:
            spans = abs(last.cost - first.cost), abs(first.tardiness - last.tardiness)
            goal = Goal(pair[0] / (spans[0] or 1.0), pair[1] / (spans[1] or 1.0))
            found = model.not_dominated(model.best(goal))
        elif all(pair):
            found = found._replace(proven=cheapest.proven and punctual.proven)
        results[pair] = found
    any_proven = any(found.proven for found in results.values())
    for pair, (point, _, proven, solver) in results.items():
        if point and (proven or not any_proven):
            run.offer(point.solution)
            run.bounds.front_source = run.bounds.front_source or (solver if proven else None)
            rows.append((*pair, point.cost, point.tardiness, proven))
    won = {row[2:4] for row in rows if row[4]}
    run.front.points = [p for p in run.front.points if (p.cost, p.tardiness) in won or not won]
    run.front.winners = list(run.front.points) if won else []
    if not all(found.proven for found in results.values()):
        cause = "The run was cut short" if run.clock.out_of_time() else f"{model.solver} fell short"
        run.log.note(f"{cause} before every pair of weights was solved.")
    columns = "cost weight", "tardiness weight", "cost", "tardiness", "proven"
    run.log.details.append(Table("Weights", columns, rows))
