"""What the threads of one search tree share."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_heuristics.routing.data import Route
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_cut_price.forecast import PathForecast
from lrip_models.branch_cut_price.master import Relaxation
from lrip_models.branch_cut_price.pricing.labels import Workspace, new_workspace
from lrip_models.branch_cut_price.pricing_workers import PricingWorkers, Value
from lrip_models.branch_cut_price.proof import Decision
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.runtime.profiler import Profiler


@dataclass(frozen=True)
class Limits:
    """Sizes that bound memory and time. Reaching one weakens a bound, and never falsifies it.

    Only large instances reach them, so tests lower them.
    """

    labels: int = 4_000_000
    pool: int = 1_000_000
    tree_bytes: int = 2_000_000_000


@dataclass
class Context:
    rows: Rows
    best_cost: Callable[[], float]
    tolerated: Callable[[], float]  # a cost just below the best, which is not worth beating
    offer: Callable[[list[Route]], None]
    limits: Limits
    profiler: Profiler = field(default_factory=Profiler)
    certifying: bool = False  # take only steps that a certificate can hold, and record the proof
    stop: Flags = field(default_factory=lambda: np.zeros(1, np.bool_))
    deadline: float = math.inf
    path_forecast: PathForecast = field(default_factory=PathForecast)
    short_of_memory: bool = False
    interrupted: Callable[[], bool] = lambda: False
    latest: Relaxation | None = None
    latest_columns: Routes | None = None
    pseudo_costs: dict[Decision, float] = field(default_factory=dict)
    run_heuristics: Callable[[bool], bool] = lambda idle: False  # see HeuristicScheduler

    @cached_property
    def workers(self) -> PricingWorkers:
        customers = self.rows.problem.customers
        return PricingWorkers(lambda: new_workspace(customers, self.limits.labels, self.stop))

    def restart(self, seconds: float, interrupted: Callable[[], bool]) -> None:
        self.deadline = time.perf_counter() + seconds
        self.interrupted = interrupted
        self.stop[0] = False

    def stopped(self) -> bool:
        return bool(self.stop[0]) or self.seconds() == 0 or self.interrupted()

    def for_each_source(
        self, work: Callable[[int, Workspace], Value], sources: Sequence[int], activity: str
    ) -> list[Value]:
        """Share the work with idle threads, and give up between sources if stopped."""

        def unless_stopped(source: int, workspace: Workspace) -> Value:
            if self.stopped():
                raise UnsolvedError
            with self.profiler.timing(activity):
                return work(source, workspace)

        return self.workers.map(unless_stopped, sources)

    def rounded_routes(self) -> list[Route]:
        """Take the latest LP's routes by falling weight, without the stops already taken."""
        if (lp := self.latest) is None:
            return []
        routes = []
        served = set[int]()
        for source, stops in lp.routes[np.argsort(-lp.weights, kind="stable")].as_list():
            fresh = tuple(dict.fromkeys(stop for stop in stops if stop not in served))
            if len(fresh) > 0.6 * len(stops):
                routes.append(Route(source, fresh))
                served.update(fresh)
        return routes

    def spent(self) -> float:
        spent = dict(self.profiler.seconds)
        return sum(spent.values()) - spent.get("search", 0.0)

    def pricing_dominates(self) -> bool:
        """Say whether an idle thread is of more use as a help with pricing than in the search."""
        spent = dict(self.profiler.seconds)
        pricing = sum(
            spent[name] for name in spent if name.startswith(("pricing", "fixing", "enumeration"))
        )
        return pricing > 0.4 * self.spent()

    def seconds(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def magnitude(self) -> float:
        """Return the size of the costs that matter, which leaves out the constant."""
        problem = self.rows.problem
        most = min(self.best_cost(), problem.ceiling)
        return max(most - problem.side.matrix.offset, 1e-12 * abs(most)) or 1.0

    def cutoff(self) -> float:
        """Return the cost from which solutions are of no interest. It never rises."""
        best = self.best_cost()
        problem = self.rows.problem
        if best == math.inf:
            return problem.ceiling
        return min(problem.ceiling, self.tolerated(), best - 0.9 * problem.cost_step)
