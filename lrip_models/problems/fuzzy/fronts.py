"""Fronts from a formulation: all points by ε-constraints, or the supported ones by weights."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from lrip_models.exact import solver_for
from lrip_models.front import Front, Point, no_more
from lrip_models.model_solving import minimise
from lrip_models.modelling import require_buildable
from lrip_models.problem import Scope
from lrip_models.problems.fuzzy import whole_days
from lrip_models.problems.fuzzy.solution import FuzzySolution
from lrip_models.problems.fuzzy.symbols import legs_of
from lrip_models.result import OPTIMALITY_GAP
from lrip_models.run import Run, refutes
from lrip_models.table import Table

RESOLUTION = 1e-6  # two tardinesses within this share of each other count as one
NOISE = 1e-12  # what rounding leaves of a tardiness of zero
ROW_SIZE = 1000  # a limit is scaled to this, far above a solver's tolerance


class Found(NamedTuple):
    point: Point | None
    bound: float
    proven: bool


class Scalarised:
    """One model, solved again and again. `known` has the checked points that serve as starts."""

    def __init__(self, run: Run) -> None:
        require_buildable(run.instance, run.options.formulation, Scope(optimum=True))
        self._run = run
        self._formulation: Any = run.problem.formulation(run.options.formulation)
        if run.options.formulation == "strong" and whole_days.suits(run.instance):
            self._formulation = whole_days
        self._solver = solver_for(self._formulation, run.options.solver)
        self._pool = run.aside(front=True, tardiness_limit=None, gap=0.0)
        self.known: Front = self._pool.front or Front()
        for solution in [p.solution for p in run.front.points] if run.front else []:
            self._pool.offer(solution)
        if run.best:
            self._pool.offer(run.best.solution)
        if run.options.warm_start and len(self.known.points) < 2:
            run.enter("search")
            run.problem.methods().find_start(self._pool)
        self._model: Any = run.wait_for(
            lambda: self._formulation.build(run.instance, Scope(optimum=True))
        )
        if self._model is not None:
            self._model.too_late = pyo.ConstraintList()
        run.enter(self._solver)

    def publish(self) -> None:
        for point in self.known.points:
            self._run.offer(point.solution)

    def best(
        self, weights: tuple[float, float], most_cost: float = math.inf, most_late: float = math.inf
    ) -> Found:
        """Minimise a weighted sum within limits. Call `allow_all` before `most_late` rises."""

        def value(point: Point | None) -> float:
            return weights[0] * point.cost + weights[1] * point.tardiness if point else math.inf

        def leader() -> Point | None:
            points = self.known.points
            return min(
                (
                    p
                    for p in points
                    if no_more(p.cost, most_cost) and no_more(p.tardiness, most_late)
                ),
                key=value,
                default=None,
            )

        if (m := self._model) is None or self._run.out_of_time():
            return Found(leader(), -math.inf, False)
        m.cost.set_value(weights[0] * m.total_cost + weights[1] * m.tardiness)
        for name, figure, limit in (
            ("most_cost", m.total_cost, most_cost),
            ("most_late", m.tardiness, most_late),
        ):
            m.del_component(name)
            if limit < math.inf and not figure.is_fixed():
                scale = ROW_SIZE / (limit if limit > NOISE else 1.0)
                m.add_component(
                    name, pyo.Constraint(expr=scale * figure <= scale * limit * (1 + 1e-9))
                )
        while True:
            too_late: list[FuzzySolution] = []

            def take(too_late: list[Any] = too_late) -> bool:
                solution = self._formulation.read(m, self._run.instance)
                self._pool.offer(solution)
                report = self._run.problem.check(self._run.instance, solution)
                if report.feasible and not no_more(report.tardiness or 0.0, most_late):
                    too_late.append(solution)
                return False

            start = leader() if self._run.options.warm_start else None
            try:
                if start:
                    self._formulation.load(m, self._run.instance, start.solution)
            except LookupError:  # it has spare vehicles, for which the model has no place
                start = None
            outcome = minimise(
                self._pool,
                m,
                self._solver,
                start is not None,
                take,
                lambda o: refutes(value(leader()), o.bound),
            )
            if start and self._run.warm_start_accepted is not False:
                self._run.warm_start_accepted = outcome.start_accepted
            least = value(leader())
            proven = outcome.bound >= least * (1 - OPTIMALITY_GAP) - 1e-9 * sum(weights) * (
                least > 0
            )
            if proven or outcome.status != "optimal" or not too_late:
                return Found(leader(), min(outcome.bound, least), proven)
            for solution in too_late:  # the solver's tolerances let these through
                self.forbid(solution)

    def allow_all(self) -> None:
        if self._model is not None:
            self._model.too_late.clear()

    def forbid(self, solution: Any) -> None:
        """Rule out a solution's legs, which alone decide its tardiness."""
        takes = self._formulation.takes
        legs = [takes(self._model, r.depot, leg) for r in solution.routes for leg in legs_of(r)]
        self._model.too_late.add(sum(legs) <= len(legs) - 1)


def epsilon_constraints(run: Run) -> None:
    """From the cheapest point on, find the cheapest that is less late than the last."""
    model, limit = Scalarised(run), run.options.tardiness_limit
    model.publish()
    most_late = math.inf if limit is None else limit
    while True:
        point, bound, proven = model.best((1.0, 0.0), most_late=most_late)
        model.publish()
        if bound == math.inf and not model.known.points:
            run.prove_infeasible("the solver proved that the model has no solution")
        elif bound == math.inf and run.front is None:
            run.prove_infeasible(f"no solution has a tardiness of at most {most_late:.12g}")
        elif most_late in (math.inf, limit):
            run.prove(bound)
        if run.front is None:
            return
        run.front.prove_below(bound * (1 - 2 * OPTIMALITY_GAP))
        if point is None or not proven:
            return
        if point.tardiness <= NOISE:
            run.front.prove_below(math.inf)
            return
        model.forbid(point.solution)
        most_late = point.tardiness - max(RESOLUTION * point.tardiness, NOISE)


def weighted_sums(run: Run, weights: Sequence[tuple[float, float]]) -> None:
    """Normalise by the two lexicographic optima, and solve for each pair of weights."""
    model, rows = Scalarised(run), []
    assert run.front is not None
    if (cheapest := model.best((1.0, 0.0))).bound == math.inf:
        run.prove_infeasible("the solver proved that the model has no solution")
        return
    run.prove(cheapest.bound)
    if cheapest.proven and cheapest.point:
        cheapest = model.best((0.0, 1.0), most_cost=cheapest.point.cost)
    punctual = model.best((0.0, 1.0))
    if punctual.proven and punctual.point:
        punctual = model.best((1.0, 0.0), most_late=punctual.point.tardiness)
    model.allow_all()
    results = {}
    for pair in weights:
        found = cheapest if not pair[1] else punctual
        ends = cheapest.point, punctual.point
        if all(pair) and ends[0] and ends[1] and ends[0] is not ends[1]:
            spans = abs(ends[1].cost - ends[0].cost), abs(ends[0].tardiness - ends[1].tardiness)
            found = model.best((pair[0] / (spans[0] or 1.0), pair[1] / (spans[1] or 1.0)))
        results[pair] = found
    any_proven = any(found.proven for found in results.values())
    for pair, (point, _, proven) in results.items():
        if point and (proven or not any_proven):
            run.offer(point.solution)
            rows.append((*pair, point.cost, point.tardiness, proven))
    won = {row[2:4] for row in rows if row[4]}
    run.front.points = [p for p in run.front.points if (p.cost, p.tardiness) in won or not won]
    run.front.winners = list(run.front.points) if won else []
    if len(rows) < len(weights) or not any_proven:
        run.note("The time ran out before every pair of weights was solved.")
    columns = "cost weight", "tardiness weight", "cost", "tardiness", "proven"
    run.details.append(Table("Weights", columns, rows))
