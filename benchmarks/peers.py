"""What we measure ourselves against."""

import math
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import highspy
import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from lrip_models.core.distance_matrix import distance_matrix
from lrip_models.problems.lrip.fleet import fleet_of

SCALE = 1000  # PyVRP works in integers
PLAIN_DEPOTS = 20  # that a customer may use in the plain plan
PLAIN_SECONDS = 0.005  # of PyVRP, for each customer


def locate_then_route(
    instance: Any, seconds: float, workers: ProcessPoolExecutor, cores: int
) -> Any:
    """Solve a facility-location MILP, then run PyVRP at each open depot, sharing time and cores.

    Return a solution as plain data, or None.
    """
    started = time.perf_counter()
    customers, depots = instance.customers, instance.depots
    distance = distance_matrix(instance.distance, [*customers, *depots])
    owner = _assign(instance, distance, seconds / 4)
    if owner is None:
        return None
    groups = sorted(((j, np.flatnonzero(owner == j)) for j in set(owner)), key=lambda g: -len(g[1]))
    lanes: list[list[Any]] = [[] for _ in range(cores)]
    for group in groups:
        min(lanes, key=lambda lane: sum(len(served) for _, served in lane)).append(group)
    left = seconds - (time.perf_counter() - started)
    jobs = [workers.submit(_route_lane, instance, distance, lane, left) for lane in lanes]
    return {"routes": [route for job in jobs for route in job.result()]}


def _assign(instance: Any, distance: Any, seconds: float) -> Any:
    """Charge each customer its share of a full vehicle's round trip."""
    count, highs = len(instance.customers), highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", seconds)
    demand = np.array([customer.demand for customer in instance.customers])
    share = demand / instance.vehicle_capacity
    serves = []
    for j, depot in enumerate(instance.depots):
        opened = highs.addBinary(obj=depot.fixed_cost)
        charge = share * (2 * distance[count + j, :count] + depot.dispatch_cost)
        serves.append(highs.addBinaries(count, obj=charge.tolist()))
        room = depot.throughput_capacity / instance.vehicle_capacity
        highs.addConstr((serves[j] * share).sum() <= room * opened)
        highs.addConstrs(serves[j] <= opened)
    highs.addConstrs(sum(serves) == 1)
    highs.run()
    if not math.isfinite(highs.getObjectiveValue()):
        return None
    return np.argmax([highs.vals(row) for row in serves], axis=0)


def _route_lane(instance: Any, distance: Any, lane: list[Any], seconds: float) -> list[Any]:
    total = sum(len(served) for _, served in lane)
    return [
        route
        for j, served in lane
        for route in _route_depot(instance, distance, j, served, seconds * len(served) / total)
    ]


def _route_depot(instance: Any, distance: Any, j: int, served: Any, seconds: float) -> list[Any]:
    depot, customers = instance.depots[j], [instance.customers[i] for i in served]
    sites = [len(instance.customers) + j, *served]
    scale = 1 if instance.distance.rounding != "none" else SCALE
    lengths = np.round(scale * distance[np.ix_(sites, sites)]).astype(np.int64)
    whole = all(float(customer.demand).is_integer() for customer in customers)
    unit = 1 if whole else SCALE
    capacity, fixed = (
        math.floor(unit * instance.vehicle_capacity),
        round(scale * depot.dispatch_cost),
    )
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(site.x, site.y) for site in (depot, *customers)],
        clients=[
            pyvrp.Client(location=place, delivery=[math.ceil(unit * customer.demand)])
            for place, customer in enumerate(customers, 1)
        ],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(len(customers), [capacity], fixed_cost=fixed)],
        distance_matrices=[lengths],
        duration_matrices=[np.zeros_like(lengths)],
    )
    best = pyvrp.solve(data, MaxRuntime(max(seconds, 0.01)), collect_stats=False).best
    return [
        {"depot": depot.id, "stops": [customers[stop.idx].id for stop in route if stop.is_client()]}
        for route in best.routes()
    ]


def pyvrp_with_rules(instance: Any, seconds: float) -> Any:
    """Route an instance with free depots, fleets and times. Return a solution as plain data.

    Each type of vehicle has a matrix of its own costs, in which a refused call is very dear.
    """
    depots, customers = instance.depots, instance.customers
    lengths = np.ceil(SCALE * instance.distance_matrix()[1] - 1e-6).astype(np.int64)

    fleet = fleet_of(instance)
    sources = [
        (t, j) for t, own in enumerate(fleet) for j, d in enumerate(depots) if own.starts_at(d)
    ]
    rate = min(own.cost_per_distance for own in fleet)
    unit = SCALE if instance.vehicle_types else 1  # so that its penalties can outweigh a vehicle
    shift = {"shift_duration": round(SCALE * instance.max_shift)} if instance.max_shift else {}

    def costs(vehicle: Any) -> Any:
        own = np.round(lengths * (vehicle.cost_per_distance / rate)).astype(np.int64)
        own[:, [False] * len(depots) + [not vehicle.may_call(c) for c in customers]] = 2**40
        np.fill_diagonal(own, 0)
        return own

    def window(earliest: float, latest: float | None) -> dict[str, int]:
        end = {} if latest in (None, math.inf) else {"tw_late": round(SCALE * latest)}
        return {"tw_early": round(SCALE * earliest), **end}

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(site.x, site.y) for site in (*depots, *customers)],
        clients=[
            pyvrp.Client(
                place,
                delivery=[round(unit * c.demand)],
                service_duration=round(SCALE * c.service_time),
                **window(c.earliest, c.latest),
            )
            for place, c in enumerate(customers, len(depots))
        ],
        depots=[pyvrp.Depot(location=j) for j in range(len(depots))],
        vehicle_types=[
            pyvrp.VehicleType(
                min(fleet[t].count or len(customers), depots[j].vehicles or len(customers)),
                [round(unit * fleet[t].capacity)],
                start_depot=j,
                end_depot=j,
                fixed_cost=round(SCALE * fleet[t].dispatch_cost / rate),
                profile=t,
                **window(depots[j].earliest, instance.due_back(depots[j])),
                **shift,
            )
            for t, j in sources
        ],
        distance_matrices=list(map(costs, fleet)),
        duration_matrices=[lengths] * len(fleet),
    )
    routes = [
        (
            *sources[route.vehicle_type()],
            [customers[stop.idx].id for stop in route if stop.is_client()],
        )
        for route in pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best.routes()
    ]
    return {
        "routes": [
            {"depot": depots[j].id, "stops": stops, "vehicle": fleet[t].id}
            for t, j, stops in routes
        ]
    }


def plain_plan(instance: Any, workers: ProcessPoolExecutor) -> Any:
    """Take depots from a rounded LP, assign by a transport problem, and run PyVRP briefly at each.

    It is for large instances in the plane. Return a solution as plain data.
    """
    places, sites = ([(s.x, s.y) for s in own] for own in (instance.customers, instance.depots))
    distance = cdist(places, sites)
    demand = np.array([customer.demand for customer in instance.customers])
    fixed = np.array([depot.fixed_cost for depot in instance.depots])
    room = np.array([depot.throughput_capacity for depot in instance.depots])
    trips = 2 * distance * (demand / instance.vehicle_capacity)[:, None]
    shares = _transport(trips, demand, room, fixed).T @ demand / room
    order = np.argsort(-shares)
    usable = room - demand.max()  # so that the split customers fit when they are made whole
    enough = int(np.searchsorted(np.cumsum(usable[order]), demand.sum())) + 1
    opened = order[: max(enough, int((shares >= 0.5).sum()))]
    flows = _transport(trips[:, opened], demand, usable[opened], 0 * fixed[opened])
    left, served = room[opened].copy(), defaultdict(list)
    for i in np.argsort(-flows.max(axis=1), kind="stable"):
        j = next(j for j in np.lexsort((trips[i, opened], -flows[i])) if left[j] >= demand[i])
        left[j] -= demand[i]
        served[opened[j]].append(instance.customers[i])
    parts = [
        instance.model_copy(update={"customers": own, "depots": [instance.depots[j]]})
        for j, own in served.items()
    ]
    return {"routes": [route for own in workers.map(_route_briefly, parts) for route in own]}


def _transport(cost: Any, demand: Any, room: Any, fixed: Any) -> Any:
    """Return each customer's shares at its nearest depots, which pay their fixed costs pro rata."""
    count, width = len(cost), min(PLAIN_DEPOTS, len(room))
    near = np.argsort(cost, axis=1)[:, :width].ravel()
    own = np.repeat(np.arange(count), width)
    arcs = np.arange(len(own))
    loads = sparse.csr_array((demand[own], (near, arcs)), (len(room), len(arcs)))
    whole = sparse.csr_array((np.ones(len(arcs)), (own, arcs)), (count, len(arcs) + len(room)))
    costs = cost[own, near] + demand[own] * (fixed / room)[near]
    overflow = np.full(len(room), 10 * costs.max())  # keeps the LP feasible
    limits = sparse.hstack([loads, -sparse.eye_array(len(room))])
    shares = linprog(np.append(costs, overflow), limits, room, whole, np.ones(count)).x
    return sparse.csr_array((shares[: len(arcs)], (own, near)), cost.shape).toarray()


def _route_briefly(part: Any) -> list[Any]:
    distance = distance_matrix(part.distance, [*part.customers, *part.depots])
    served = np.arange(len(part.customers))
    return _route_depot(part, distance, 0, served, PLAIN_SECONDS * len(served))
