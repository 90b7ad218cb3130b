"""An instance in the paper's symbols, with the limits that the formulations need."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.data import eoq_multiples
from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.core.formulation import Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.core.schema import sites_of
from lrip_models.mip.pyomo_tools import follow, tour_arcs, unit_for
from lrip_models.problems.lrip.arrays import (
    FEW_CUSTOMERS,
    network_of,
    possible_loads,
)
from lrip_models.problems.lrip.entries import Depot
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution, Route
from lrip_models.problems.lrip.times import lengths_and_times

Arc = tuple[str, str]

SPARE_MULTIPLES = 400  # in a user's model, at a depot that keeps stock, as far as they fit


@dataclass(frozen=True)
class Symbols:
    customers: list[str]  # I
    depots: list[str]  # J
    q: float
    vc: float
    d: dict[str, float]
    depot: dict[str, Depot]  # f, c, A, h, o and b are its fields
    tc: dict[Arc, float]  # no loops, and no arcs from depot to depot
    forbidden: list[Arc]  # these cost nothing in tc

    def storage(self, j: str, largest_multiple: int) -> float:
        """Return b, cut down to the most that could ever be stored, so that it is finite."""
        b = self.depot[j].storage_capacity
        return min(math.inf if b is None else b, (largest_multiple - 1) * sum(self.d.values()))


def quantity_unit(instance: LripInstance) -> float:
    """Return the quantity that the formulations count as one.

    With demands in the hundreds of millions, solvers' tolerances make them prove wrong optima.
    """
    return unit_for(max(customer.demand for customer in instance.customers) or 1.0)


def _in_units(depot: Depot, unit: float) -> Depot:
    limits = {key: getattr(depot, key) for key in ("storage_capacity", "throughput_capacity")}
    rates = {"holding_cost": depot.holding_cost * unit, "unit_cost": depot.unit_cost * unit}
    return depot.model_copy(update=rates | {k: v and v / unit for k, v in limits.items()})


def symbols_of(instance: LripInstance) -> Symbols:
    """Return the data by id, with quantities counted in `quantity_unit`."""
    unit = quantity_unit(instance)
    sites = [*instance.customers, *instance.depots]
    lengths = lengths_and_times(instance)[0]
    costs = (np.nan_to_num(lengths, posinf=0.0) * instance.cost_per_distance).tolist()
    return Symbols(
        customers=[customer.id for customer in instance.customers],
        depots=[depot.id for depot in instance.depots],
        q=instance.periods_per_year,
        vc=vehicle_load_limit(instance) / unit,
        d={customer.id: customer.demand / unit for customer in instance.customers},
        depot={depot.id: _in_units(depot, unit) for depot in instance.depots},
        tc={
            (sites[a].id, sites[b].id): costs[a][b]
            for a, b in itertools.permutations(range(len(sites)), 2)
            if min(a, b) < len(instance.customers)
        },
        forbidden=[
            (sites[a].id, sites[b].id)
            for a, b in np.argwhere(np.isinf(lengths)).tolist()
            if min(a, b) < len(instance.customers)
        ],
    )


def arc_count(instance: LripInstance) -> int:
    customers = len(instance.customers)
    return customers * (customers - 1 + 2 * len(instance.depots))


def vehicle_load_limit(instance: LripInstance) -> float:
    return min(max(own.capacity for own in fleet_of(instance)), instance.total_demand or 1.0)


def depot_load_limit(instance: LripInstance, depot: Depot) -> float:
    limit = math.inf if depot.throughput_capacity is None else depot.throughput_capacity
    return min(limit, instance.total_demand)


def route_shares(instance: LripInstance) -> list[Floats]:
    """Return the least share of a route that each customer takes, by volume and by stops."""
    customers = instance.customers
    room = max(own.volume_capacity for own in fleet_of(instance))
    shares = [np.array([customer.volume / room for customer in customers])]
    shares.append(np.full(len(customers), 1 / (instance.max_stops or math.inf)))
    return [own for own in shares if own.sum() > 1]


def fewest_routes(instance: LripInstance) -> int:
    """Err low where rounding could decide."""
    by_load = instance.total_demand / vehicle_load_limit(instance)
    return max(1, math.ceil(max([by_load, *map(math.fsum, route_shares(instance))]) - 1e-7))


def fewest_depots(instance: LripInstance) -> int:
    limits = sorted((depot_load_limit(instance, depot) for depot in instance.depots), reverse=True)
    needed = instance.total_demand * (1 - 1e-9)
    return min(len(limits), 1 + sum(room < needed for room in itertools.accumulate(limits)))


def fleet_size(instance: LripInstance, scope: Scope[LripSolution]) -> int:
    """Return |K|, a number of vehicles that is enough for the scope."""
    needed = len(instance.customers)
    if not scope.optimum and scope.solution is not None:
        needed = 1
    elif scope.optimum and obeys_triangle_inequality(instance.distance, sites_of(instance)):
        # Joining two routes of a depot then never costs more, so in some optimum each depot has
        # a lone route, or routes that are more than half full on average.
        demands = sorted(customer.demand for customer in instance.customers)
        vc = vehicle_load_limit(instance)
        most = len(instance.depots)
        for lone in range(len(instance.depots)):
            most = max(most, lone + math.floor(2 * math.fsum(demands[lone:]) / vc + 1e-7))
        needed = min(needed, most)
    return max(needed, len(scope.solution.routes) if scope.solution else 0)


def _multiples_that_fit(instance: LripInstance, depot: Depot) -> float:
    if depot.storage_capacity is None:
        return math.inf
    return math.floor(depot.storage_capacity / _least_demand(instance) + 1e-7) + 1


def _least_demand(instance: LripInstance) -> float:
    return min((customer.demand for customer in instance.customers if customer.demand), default=1)


def largest_multiples(instance: LripInstance, scope: Scope[LripSolution]) -> dict[str, int]:
    """Return N for each depot. The smallest load allows, and favours, the largest multiple."""
    least = _least_demand(instance)
    given = scope.solution.order_multiples if scope.solution else {}
    largest = {}
    for depot in instance.depots:
        useful = math.inf
        if depot.order_cost == 0:
            useful = 1
        elif depot.holding_cost > 0:
            ordering = 2 * depot.order_cost * instance.periods_per_year
            useful = math.floor(math.sqrt(ordering / (depot.holding_cost * least))) + 1
        if scope.for_users and (depot.storage_capacity is not None or depot.holding_cost):
            useful = max(useful, SPARE_MULTIPLES)
        useful = max(useful, scope.widened.get("order_multiple") or 1)
        fits = _multiples_that_fit(instance, depot)
        largest[depot.id] = int(max(min(fits, useful), given.get(depot.id, 1)))
    return largest


def multiple_limit(
    instance: LripInstance,
    scope: Scope[LripSolution],
    indifferent_to: str,
    allows_lowering: str = "",
) -> Limit:
    """Describe the cap on order multiples. It is in force where storage would allow more."""
    largest = largest_multiples(instance, scope)
    cut = [
        largest[d.id] for d in instance.depots if largest[d.id] < _multiples_that_fit(instance, d)
    ]
    least = min(cut, default=1)
    beyond = f" (at some depots up to {max(cut)})" if len(set(cut)) > 1 else ""
    return Limit(
        "order_multiple",
        f"the largest order multiple is {least}{beyond}",
        "whole",
        set_to("order_multiple", max(2 * least, SPARE_MULTIPLES)),
        bool(cut),
        indifferent_to,
        allows_lowering,
    )


def multiples_of(instance: LripInstance, scope: Scope[LripSolution]) -> dict[str, Sequence[int]]:
    """Return each depot's values of n. A tiny demand makes N huge, and few of them of any use."""
    largest = largest_multiples(instance, scope)
    values: dict[str, Sequence[int]] = {j: range(1, n + 1) for j, n in largest.items()}
    given = scope.solution.order_multiples if scope.solution else {}
    few = len(instance.customers) <= FEW_CUSTOMERS
    if not scope.for_users and few and max(largest.values()) > SPARE_MULTIPLES:
        network = network_of(instance)
        for j, name in enumerate(largest):
            best = eoq_multiples(network.depots, j, possible_loads(network, j))
            values[name] = sorted({1, max(1, int(given.get(name, 1))), *map(int, best)})
    return values


def depot_loads(instance: LripInstance, solution: LripSolution) -> dict[str, float]:
    demand = {customer.id: customer.demand for customer in instance.customers}
    loads = dict.fromkeys((route.depot for route in solution.routes), 0.0)
    for route in solution.routes:
        loads[route.depot] += sum(demand[stop] for stop in route.stops)
    return loads


def arcs_of(route: Route) -> list[Arc]:
    return tour_arcs(route.depot, route.stops)


def follow_arcs(arcs: Iterable[Arc], depots: Mapping[str, object]) -> list[Route]:
    """Trace the routes that leave the depots. The plain check finds whatever they miss."""
    arcs = list(arcs)
    following = {a: b for a, b in arcs if a not in depots}
    return [Route(depot=a, stops=follow(following, b, depots)) for a, b in arcs if a in depots]
