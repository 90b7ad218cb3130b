"""Plain reasons why an instance has no solution."""

import math

from lrip_models.checking.rules import excess, too_large
from lrip_models.problems.lrip.instance import LripInstance


def obstacle(instance: LripInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    limits = [
        math.inf if depot.throughput_capacity is None else depot.throughput_capacity
        for depot in instance.depots
    ]
    largest = {
        "the vehicle capacity": instance.vehicle_capacity,
        "the largest throughput capacity of a depot": max(limits),
    }
    if reason := too_large({c.id: c.demand for c in instance.customers}, largest):
        return reason
    if excess(instance.total_demand, math.fsum(limits)):
        return (
            f"the total demand, {instance.total_demand:.12g}, is above the throughput capacity "
            f"of all depots together, {math.fsum(limits):.12g}"
        )
    return None
