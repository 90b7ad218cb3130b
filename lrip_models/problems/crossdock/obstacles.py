"""Simple reasons why an instance has no solution."""

import math

from lrip_models.checking.rules import MOST_LEGS_TO_TRACE, earliest_arrivals, excess, sure_excess
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.problems.crossdock.check import Roads, fleet_of, totals
from lrip_models.problems.crossdock.instance import CrossdockInstance, Customer, Dock
from lrip_models.problems.crossdock.solution import SIDES


def obstacle(instance: CrossdockInstance) -> str | None:
    """Name a short supply, a budget that opens no dock, or a customer who cannot be served."""
    demand = totals({customer.id: customer.demand for customer in instance.customers})
    supply = totals({supplier.id: supplier.supply for supplier in instance.suppliers})
    for product, amount in demand.items():
        if excess(amount, held := supply.get(product, 0.0), SPLIT_TOLERANCE + 1e-15):
            return f"product {product} has a supply of {held:.12g} for a demand of {amount:.12g}"
    affordable = [dock for dock in instance.docks if not excess(dock.fixed_cost, instance.budget)]
    if not affordable:
        dock = min(instance.docks, key=lambda dock: dock.fixed_cost)
        return (
            f"the budget, {instance.budget:.12g}, opens no dock for customer "
            f"{instance.customers[0].id} or any other: the cheapest, {dock.id}, costs "
            f"{dock.fixed_cost:.12g}"
        )
    roads = Roads(instance)
    for customer in (customer for customer in instance.customers if any(customer.demand.values())):
        if reason := _too_large(roads, customer) or _too_far(roads, customer, affordable):
            return f"customer {customer.id} {reason}"
    return None


def _too_large(roads: Roads, customer: Customer) -> str | None:
    for side in SIDES:
        fleet = [vehicle for vehicle in fleet_of(roads.instance, side) if vehicle.count != 0]
        for measure in ("weight", "volume"):
            size = sum(getattr(roads.products[p], measure) * q for p, q in customer.demand.items())
            room = sum(
                (v.count or math.inf) * (getattr(v, f"max_{measure}") or math.inf) for v in fleet
            )
            if not fleet or excess(size, room, SPLIT_TOLERANCE + 1e-15):
                return (
                    f"needs a {measure} of {size:.12g}, and a dock's {side} fleet holds {room:.12g}"
                )
    return None


def _too_far(roads: Roads, customer: Customer, docks: list[Dock]) -> str | None:
    """Say so if no way from any of these docks reaches the customer by its latest time."""
    instance = roads.instance
    if any(not sure_excess(roads.time(dock, customer), customer.latest) for dock in docks):
        return None
    if len(docks) * len(instance.customers) ** 2 > MOST_LEGS_TO_TRACE:
        return None

    def departure(site: Customer, arrival: float) -> float:
        late = sure_excess(arrival, site.latest)
        return math.inf if late else max(arrival, site.earliest) + site.service_time

    soonest = min(
        earliest_arrivals(dock, instance.customers, roads.time, departure)[customer.id]
        for dock in docks
    )
    if not sure_excess(soonest, customer.latest):
        return None
    which = "any dock" if len(docks) == len(instance.docks) else "any dock within the budget"
    return (
        f"must be served by {customer.latest:.12g}, but the way from {which} takes {soonest:.12g}"
    )
