"""Ruin and recreate under simulated annealing, for a given set of depots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.compiled import (
    Flags,
    Floats,
    Ints,
    Records,
    Words,
    as_int,
    kernel,
    record,
    step,
)
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import below, uniform
from lrip_heuristics.routing.data import Network, Route
from lrip_heuristics.routing.pool import RoutePool, remember
from lrip_heuristics.routing.recreate import reinsert
from lrip_heuristics.routing.ruin import change_depot, remove_strings
from lrip_heuristics.routing.state import (
    Plan,
    commit,
    current_routes,
    new_plan,
    penalised_cost,
    roll_back,
    routes_of_tour,
    write_tour,
)

DEPOT_MOVE_CHANCE = 0.03
POOL_MARGIN = 1.01
PENALTY_PERIOD = 50
PENALTY_RANGE = 1e6

PROGRESS = record(
    best=np.float64,
    length=np.int64,
    iterations=np.int64,
    vehicles_fit=np.int64,
    depots_fit=np.int64,
    base_penalty=np.float64,
    wanted_fit=np.float64,
)


@dataclass(frozen=True)
class Annealed:
    """A run's best feasible routes, and the routes to go on from, which may be overloaded."""

    allowed: Flags
    cost: float  # infinite, with no routes, if none were feasible
    routes: list[Route]
    promise: float  # the cost of the latter, with a penalty for any overload
    promising: list[Route]


def typical_arc(network: Network) -> float:
    """Return the scale of cost changes, which temperatures and penalties are multiples of."""
    customers = len(network.demand)
    near = network.neighbours[:, 1:9]
    between = np.take_along_axis(network.cost[:customers], near, axis=1)
    to_depot = network.cost[:customers, customers:].min(axis=1)
    per_route = min(1.0, network.demand.mean() / network.capacity)
    return float(usual(between) + per_route * usual(to_depot)) or 1.0


def usual(costs: Floats) -> float:
    """Return the mean without the huge costs by which users forbid arcs."""
    if not costs.any():
        return 0.0
    return float(costs[costs <= 1e4 * np.quantile(costs[costs > 0], 0.1, method="lower")].mean())


def anneal(
    network: Network,
    allowed: Flags,
    start: Sequence[Route],
    temperatures: tuple[float, float],
    effort: Effort,
    pool: RoutePool,
    random: Words,
) -> Annealed:
    """Complete the start's routes, which must use allowed depots, and improve them."""
    hot, cold = temperatures
    plan = new_plan(network, allowed, start, random)
    progress = np.zeros(1, PROGRESS)
    progress["best"] = np.inf
    progress["base_penalty"] = penalty = 3 * typical_arc(network) / network.demand.mean()
    tour = np.zeros(2 * len(network.demand), np.int32)

    missing = np.flatnonzero(plan.nodes["route"][: len(network.demand)] < 0)
    plan.waiting[: len(missing)] = missing
    plan.totals["vehicle_penalty"] = plan.totals["depot_penalty"] = penalty * PENALTY_RANGE
    _iterate(network, plan, pool, progress, tour, len(missing), 0, hot)
    plan.totals["vehicle_penalty"] = plan.totals["depot_penalty"] = penalty
    for spent, iterations in effort.slices():
        progress["wanted_fit"] = 0.5 if spent < 0.9 else 0.7
        _iterate(network, plan, pool, progress, tour, 0, iterations, hot * (cold / hot) ** spent)
    routes = routes_of_tour(tour[: progress["length"][0]], len(network.demand))
    # Costed afresh, since huge arcs that came and went leave rounding errors in a running total.
    cost = float(new_plan(network, allowed, routes, random).totals["cost"][0]) if routes else np.inf
    totals = plan.totals[0]
    overload = totals["vehicle_excess"] + totals["depot_excess"]
    # Clearing even a slight overload takes a change of some size.
    promise = float(totals["cost"] + penalty * (2 * overload + network.demand.mean()))
    if cost <= promise:
        return Annealed(allowed, cost, routes, cost, routes)
    return Annealed(allowed, cost, routes, promise, current_routes(plan))


@kernel
def _iterate(
    network: Network,
    plan: Plan,
    pool: RoutePool,
    records: Records,
    tour: Ints,
    waiting: int,
    iterations: int,
    temperature: float,
) -> None:
    """Insert the waiting customers, then run so many iterations."""
    progress, totals = records[0], plan.totals[0]
    reinsert(network, plan, waiting, np.inf)
    _accept(network, plan, pool, progress, tour)
    for _ in range(iterations):
        limit = penalised_cost(plan) - temperature * math.log(1.0 - uniform(plan.random))
        seed = below(plan.random, len(network.demand))
        if len(plan.allowed) > 1 and uniform(plan.random) < DEPOT_MOVE_CHANCE:
            change_depot(network, plan, seed)
        if reinsert(network, plan, remove_strings(network, plan, seed), limit):
            _accept(network, plan, pool, progress, tour)
        else:
            roll_back(network, plan)
        progress.iterations += 1
        progress.vehicles_fit += totals.full_vehicles == 0
        progress.depots_fit += totals.full_depots == 0
        if progress.iterations % PENALTY_PERIOD == 0:
            vehicles, depots = progress.vehicles_fit, progress.depots_fit
            totals.vehicle_penalty = _adapted(totals.vehicle_penalty, vehicles, progress)
            totals.depot_penalty = _adapted(totals.depot_penalty, depots, progress)
            progress.vehicles_fit = progress.depots_fit = 0


@step
def _adapted(penalty: float, fits: int, progress: Records) -> float:
    """Raise a penalty while too few plans are feasible, and lower it otherwise."""
    speed = 0.05 + 1.0 / (1.0 + progress.iterations / 2000.0)  # short runs must settle fast
    penalty *= math.exp(speed * (progress.wanted_fit - fits / PENALTY_PERIOD))
    base = progress.base_penalty
    return float(min(max(penalty, base * 0.01), base * PENALTY_RANGE))


@step
def _accept(network: Network, plan: Plan, pool: RoutePool, progress: Records, tour: Ints) -> None:
    totals = plan.totals[0]
    merit = penalised_cost(plan)
    if totals.full_vehicles + totals.full_depots == 0 and merit < progress.best * (1.0 - 1e-12):
        progress.best = merit
    else:
        merit = max(merit, progress.best * (1.0 + 1e-9))
    if merit < progress.best * POOL_MARGIN:
        totals.stamp += 1
        for index in range(totals.edits):
            number = as_int(plan.journal[index].route)
            if plan.routes[number].stamp != totals.stamp:
                plan.routes[number].stamp = totals.stamp
                remember(network, plan, pool, number, merit)
    commit(plan)
    if merit == progress.best and merit < np.inf:
        progress.length = write_tour(plan, tour)
