"""Plain reasons why an instance has no solution."""

import math
from collections.abc import Sequence

from lrip_models.checking.rules import MOST_LEGS_TO_TRACE, earliest_arrivals, sure_excess, too_large
from lrip_models.core.schema import Site
from lrip_models.problems.fuzzy.check import Roads
from lrip_models.problems.fuzzy.instance import Customer, FuzzyInstance, Vehicle


def _room(fleet: Sequence[Vehicle]) -> float:
    return sum((v.count or math.inf) * (v.capacity or math.inf) for v in fleet if v.count != 0)


def obstacle(instance: FuzzyInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    depots = [math.inf if depot.capacity is None else depot.capacity for depot in instance.depots]
    vehicles = [v.capacity or math.inf for v in instance.delivery_fleet if v.count != 0]
    largest = {
        "the largest delivery vehicle": max(vehicles, default=0.0),
        "the largest depot": max(depots),
    }
    if reason := too_large({c.id: c.demand for c in instance.customers}, largest):
        return reason
    total = math.fsum(customer.demand for customer in instance.customers)
    for what, room in (
        ("depots", sum(depots)),
        ("trunk vehicles", _room(instance.trunk_fleet)),
        ("delivery vehicles", math.inf if instance.reloads else _room(instance.delivery_fleet)),
    ):
        if sure_excess(total, room):
            return f"the total demand, {total:.12g}, is above what all {what} hold, {room:.12g}"
    return _out_of_reach(Roads(instance))


def _out_of_reach(roads: Roads) -> str | None:
    """Name a customer whom no way there and back, at its longest times, fits into a day."""
    instance = roads.instance
    time = roads.times[-1]
    limit = instance.max_work_time
    customers = instance.customers

    def direct(depot: Site, customer: Customer) -> float:
        return time(depot, customer) + customer.service_time[-1] + time(customer, depot)

    def departure(customer: Customer, arrival: float) -> float:
        return arrival + customer.service_time[-1]

    far = [c for c in customers if all(sure_excess(direct(d, c), limit) for d in instance.depots)]
    if not far or len(instance.depots) * len(customers) ** 2 > MOST_LEGS_TO_TRACE:
        return None
    directions = time, lambda a, b: time(b, a)
    ways = [
        [earliest_arrivals(depot, customers, leg, departure) for leg in directions]
        for depot in instance.depots
    ]
    for customer in far:
        least = min(departure(customer, out[customer.id]) + back[customer.id] for out, back in ways)
        if sure_excess(least, limit):
            return (
                f"customer {customer.id} is out of reach: the way there and back may take "
                f"{least:.12g}, and max_work_time is {limit:.12g}"
            )
    return None
