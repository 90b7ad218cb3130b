"""Instances and solutions in the arrays that the heuristics take."""

from collections.abc import Sequence

import numpy as np

from lrip_heuristics.compiled import Records
from lrip_heuristics.fuzzy.data import VEHICLE, FuzzyData, MultiTripRoute, Schedule
from lrip_models.core.distance_matrix import distance_matrix, scaled_or_own
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.fuzzy.instance import FuzzyInstance, Vehicle
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk

ANY_NUMBER = 10**9


def available(fleet: Sequence[Vehicle]) -> list[Vehicle]:
    return [vehicle for vehicle in fleet if vehicle.count != 0]


def data_of(instance: FuzzyInstance) -> FuzzyData:
    """Tabulate the instance. No capacity is above the total demand, but for the tolerance."""
    customers = instance.customers
    depots = instance.depots
    sites = [*customers, *depots]
    total = sum(customer.demand for customer in customers)
    with_factory = distance_matrix(instance.distance, [*sites, instance.factory])
    lengths = with_factory[:-1, :-1].copy()
    reach = with_factory[-1, len(customers) : -1]
    time = np.empty((*lengths.shape, 3))
    for corner, rate in enumerate(instance.time_per_distance):
        own = instance.travel_time[corner] if instance.travel_time else None
        time[:, :, corner] = scaled_or_own(lengths, rate, own, sites)
    time[: len(customers)] += np.array([customer.service_time for customer in customers])[:, None]

    def fleet(vehicles: Sequence[Vehicle]) -> Records:
        rows = []
        for v in available(vehicles):
            capacity = ROOM * min(v.capacity or total, total)
            rows.append((v.count or ANY_NUMBER, capacity, v.fixed_cost, v.cost_per_distance))
        return np.array(rows, VEHICLE)

    trunks = fleet(instance.trunk_fleet)
    return FuzzyData(
        length=lengths,
        time=time,
        reload=np.array([depot.reload_time for depot in depots], np.float64),
        due=np.array([customer.due or (0, 0, 0) for customer in customers], np.float64),
        weight=np.array([c.weight if c.due else 0.0 for c in customers], np.float64),
        demand=np.array([customer.demand for customer in customers], np.float64),
        depot_cost=np.array([depot.fixed_cost for depot in depots], np.float64),
        depot_capacity=ROOM
        * np.array([total if d.capacity is None else min(d.capacity, total) for d in depots]),
        trunk_cost=trunks["fixed"] + np.outer(reach, trunks["rate"]),
        trunks=trunks,
        vehicles=fleet(instance.delivery_fleet),
        max_work_time=np.inf if instance.max_work_time is None else ROOM * instance.max_work_time,
        reloads=instance.reloads,
    )


def solution_of(instance: FuzzyInstance, schedule: Schedule) -> FuzzySolution:
    """Name a schedule's sites and vehicles, with the routes in order of depot and trips."""
    trunks = available(instance.trunk_fleet)
    vehicles = available(instance.delivery_fleet)
    depots = instance.depots
    customers = instance.customers
    return FuzzySolution(
        trunks=[
            Trunk(vehicle=trunks[kind].id, depot=depots[depot].id)
            for depot, kind in np.argwhere(schedule.trunks).tolist()
            for _ in range(schedule.trunks[depot, kind])
        ],
        routes=[
            Route(
                vehicle=vehicles[kind].id,
                depot=depots[depot].id,
                trips=[[customers[stop].id for stop in trip] for trip in trips],
            )
            for kind, depot, trips in sorted(schedule.routes, key=lambda r: (r.depot, r.trips))
        ],
    )


def routes_of(instance: FuzzyInstance, solution: FuzzySolution) -> list[MultiTripRoute]:
    vehicle = {v.id: number for number, v in enumerate(available(instance.delivery_fleet))}
    depot = {site.id: number for number, site in enumerate(instance.depots)}
    customer = {site.id: number for number, site in enumerate(instance.customers)}
    return [
        MultiTripRoute(
            vehicle[route.vehicle],
            depot[route.depot],
            [[customer[s] for s in t] for t in route.trips],
        )
        for route in solution.routes
    ]
