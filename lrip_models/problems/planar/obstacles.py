"""Plain reasons why an instance has no solution."""

from lrip_models.checking.rules import sure_excess, too_large
from lrip_models.problems.planar.instance import PlanarInstance


def obstacle(instance: PlanarInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    limits = {
        "the delivery vehicle's capacity": instance.delivery.capacity,
        "the depot capacity": instance.depot_capacity,
        "the trunk vehicle's capacity": instance.trunk.capacity,
    }
    if reason := too_large({c.id: c.demand for c in instance.customers}, limits):
        return reason
    total = instance.total_demand
    most = instance.max_depots
    each = min(instance.depot_capacity or total, instance.trunk.capacity or total)
    if most is not None and sure_excess(total, most * each):
        return f"the total demand, {total:.12g}, is above what max_depots = {most} can hold"
    return None
