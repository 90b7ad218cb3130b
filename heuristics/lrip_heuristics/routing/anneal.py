"""Ruin and recreate under simulated annealing, for a given set of depots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.annealing import allowed_rise, cooling, typical_cost
from lrip_heuristics.compiled import Flags, Floats, Ints, Records, Words, kernel, record, step
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import below, uniform
from lrip_heuristics.routing.data import Network, Route
from lrip_heuristics.routing.recreate import reinsert
from lrip_heuristics.routing.ruin import change_depot, change_vehicles, remove_strings
from lrip_heuristics.routing.state import (
    State,
    commit,
    current_routes,
    is_feasible,
    penalised_cost,
    roll_back,
    routes_of_tour,
    state_with,
    write_tour,
)

DEPOT_MOVE_CHANCE = 0.03
PENALTY_PERIOD = 50
PENALTY_RANGE = 1e6
LEG_WITH_WINDOWS = 4.0  # in near arcs: few neighbours suit both a stop's window and its vehicle

PROGRESS = record(
    best=np.float64,
    length=np.int64,
    iterations=np.int64,
    vehicles_fit=np.int64,
    depots_fit=np.int64,
    times_fit=np.int64,
    base_penalty=np.float64,
    base_warp_penalty=np.float64,
    wanted_fit=np.float64,
)


@dataclass(frozen=True)
class Annealed:
    """A run's best feasible routes, and the routes to go on from, which may break limits."""

    allowed: Flags
    cost: float  # infinite, with no routes, if none were feasible
    routes: list[Route]
    merit: float  # the cost of the working routes, with a penalty for what they break
    working_routes: list[Route]


def typical_arc(network: Network) -> float:
    """Return the scale of cost changes, which temperatures and penalties are multiples of."""
    customers = len(network.demand)
    near = network.neighbours[:, 1:9]
    per_route = min(1.0, network.demand.mean() / network.capacity)

    def arcs_in(matrix: Floats) -> tuple[Floats, Floats]:
        between = np.take_along_axis(matrix[:customers], near, axis=1)
        return between, matrix[:customers, customers:].min(axis=1)

    arcs = arcs_in(network.cost)
    if fleet := network.fleet:
        rate = fleet.types["rate"].mean() - fleet.least_rate
        lengths = arcs_in(fleet.length)
        arcs = arcs[0] + rate * lengths[0], arcs[1] + rate * lengths[1]
    between, to_depot = (own[own < network.rules.forbidden_cost] for own in arcs)
    if fleet and np.isfinite(network.rules.windows["latest"][:customers]).any():
        between = LEG_WITH_WINDOWS * between
    return float(typical_cost(between) + per_route * typical_cost(to_depot)) or 1.0


def anneal(
    network: Network,
    allowed: Flags,
    start: Sequence[Route],
    temperatures: tuple[float, float],
    effort: Effort,
    random: Words,
) -> Annealed:
    """Complete the start's routes, which must use allowed depots, and improve them."""
    hot, cold = temperatures
    state = state_with(network, allowed, _within_rules(network, start), random)
    progress = np.zeros(1, PROGRESS)
    progress["best"] = np.inf
    scale = 3 * typical_arc(network)
    demand = network.demand.mean() or 1.0
    progress["base_penalty"] = penalty = scale / demand
    progress["base_warp_penalty"] = warp_penalty = scale / network.rules.short_time
    # No small step mends a breach, so the search must never find one worth its penalty.
    state.totals["breach_penalty"] = 1e3 * scale * PENALTY_RANGE
    tour = np.zeros(2 * len(network.demand), np.int32)

    missing = np.flatnonzero(state.nodes["route"][: len(network.demand)] < 0)
    state.waiting[: len(missing)] = missing
    penalties = state.totals[["vehicle_penalty", "depot_penalty", "warp_penalty"]]
    penalties[0] = tuple(PENALTY_RANGE * p for p in (penalty, penalty, warp_penalty))
    plain = network._replace(fleet=None)  # the state has it, and each call copies its arguments
    _iterate(plain, state, progress, tour, len(missing), 0, hot)
    penalties[0] = penalty, penalty, warp_penalty
    for spent, iterations, temperature in cooling(hot, cold, effort):
        progress["wanted_fit"] = 0.5 if spent < 0.9 else 0.7
        _iterate(plain, state, progress, tour, 0, iterations, temperature)
    routes = routes_of_tour(tour[: progress["length"][0]], len(network.demand))
    # Costed afresh, since huge arcs that came and went leave rounding errors in a running total.
    cost = cost_of(network, routes) if routes else np.inf
    totals = state.totals[0]
    overload = totals["vehicle_excess"] + totals["depot_excess"]
    # Clearing even a slight overload takes a change of some size.
    merit = float(totals["cost"] + penalty * (2 * overload + demand))
    breaches = totals["breach_penalty"] * totals["breaches"]
    merit += float(2 * warp_penalty * totals["warp"] + breaches)
    if cost <= merit:
        return Annealed(allowed, cost, routes, cost, routes)
    return Annealed(allowed, cost, routes, merit, current_routes(state))


def cost_of(network: Network, routes: Sequence[Route]) -> float:
    state = state_with(network, np.zeros(0, np.bool_), routes, np.zeros(1, np.uint64))
    return float(state.totals["cost"][0])


def _within_rules(network: Network, routes: Sequence[Route]) -> Sequence[Route]:
    """Leave out barred stops, and the shortest routes beyond a fleet or the count of depots."""
    rules = network.rules
    left = []
    if not len(rules.barred):
        return routes
    opened = rules.depots["kept"].copy()
    spare = rules.depots["vehicles"].copy()
    for source, stops in sorted(routes, key=lambda route: -len(route.stops)):
        depot = source % len(opened)
        stops = tuple(stop for stop in stops if not rules.barred[depot, stop])
        if stops and spare[depot] and (opened[depot] or opened.sum() < rules.most_depots):
            opened[depot] = True
            spare[depot] -= 1
            left.append(Route(source, stops))
    return left


@kernel
def _iterate(
    network: Network,
    state: State,
    records: Records,
    tour: Ints,
    waiting: int,
    iterations: int,
    temperature: float,
) -> None:
    """Insert the waiting customers, then run so many iterations."""
    progress = records[0]
    totals = state.totals[0]
    reinsert(network, state, waiting, np.inf)
    _accept(state, progress, tour)
    for _ in range(iterations):
        limit = penalised_cost(state) + allowed_rise(temperature, state.random)
        seed = below(state.random, len(network.demand))
        change_vehicles(network, state, state.use, seed)
        if len(state.allowed) > 1 and uniform(state.random) < DEPOT_MOVE_CHANCE:
            change_depot(network, state, seed)
        if reinsert(network, state, remove_strings(network, state, seed), limit):
            _accept(state, progress, tour)
        else:
            roll_back(network, state, state.use)
        progress.iterations += 1
        progress.vehicles_fit += totals.full_vehicles == 0
        progress.depots_fit += totals.full_depots == 0
        progress.times_fit += totals.late_routes == 0
        if progress.iterations % PENALTY_PERIOD == 0:
            _adapt_penalties(totals, progress)


@step
def _adapt_penalties(totals: Records, progress: Records) -> None:
    """Adapt each penalty to how often its limit was kept in the last period, and start the next."""
    load = progress.base_penalty
    warp = progress.base_warp_penalty
    totals.vehicle_penalty = _adapted(totals.vehicle_penalty, load, progress.vehicles_fit, progress)
    totals.depot_penalty = _adapted(totals.depot_penalty, load, progress.depots_fit, progress)
    totals.warp_penalty = _adapted(totals.warp_penalty, warp, progress.times_fit, progress)
    progress.vehicles_fit = progress.depots_fit = progress.times_fit = 0


@step
def _adapted(penalty: float, base: float, fits: int, progress: Records) -> float:
    """Raise a penalty while too few plans are feasible, and lower it otherwise."""
    speed = 0.05 + 1.0 / (1.0 + progress.iterations / 2000.0)  # short runs must settle fast
    penalty *= math.exp(speed * (progress.wanted_fit - fits / PENALTY_PERIOD))
    return float(min(max(penalty, base * 0.01), base * PENALTY_RANGE))


@step
def _accept(state: State, progress: Records, tour: Ints) -> None:
    """Commit the edits, and write the tour of a new best plan."""
    commit(state, state.use)
    merit = penalised_cost(state)
    if is_feasible(state.totals[0]) and merit < progress.best * (1.0 - 1e-12):
        progress.best = merit
        progress.length = write_tour(state, state.use, tour)
