"""A solution from routes that a user has listed: `X1 truck: S2 (P1=14)`, `X1 van: C4 C2 (P1=6)`.

A customer without loads gets its whole demand. Assignments and shipments follow from the routes.
"""

from collections import defaultdict
from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.problems.crossdock.check import fleet_of
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import SIDES


def from_routes(instance: CrossdockInstance, listed: Sequence[ListedRoute]) -> Data:
    """Return the solution's data. A route that names a supplier is a pickup route."""
    docks = dict.fromkeys(dock.id for dock in instance.docks)
    suppliers = {supplier.id for supplier in instance.suppliers}
    demand = {customer.id: customer.demand for customer in instance.customers}
    routes: dict[str, list[Data]] = {f"{side}_routes": [] for side in SIDES}
    assignment: dict[str, str] = {}
    shipped: dict[tuple[str, str, str], float] = defaultdict(float)
    for route in listed:
        side = "pickup" if any(word.name in suppliers for word in route.words) else "delivery"
        fleet = [vehicle.id for vehicle in fleet_of(instance, side)]
        dock, vehicle = route.take(docks, fleet)
        dock = route.one_of(dock, "dock", docks)
        vehicle = route.one_of(vehicle, "vehicle", fleet)
        stops = []
        for call in route.calls(dock):
            if call.name in suppliers and not call.values:
                raise route.error(f"say what is picked up at {call.name}, as in {call.name} (P1=4)")
            stops.append({"id": call.name, "load": call.values or demand.get(call.name, {})})
            if call.name in demand:
                assignment.setdefault(call.name, dock)
            for product, quantity in call.values.items() if call.name in suppliers else ():
                shipped[call.name, dock, product] += quantity
        routes[f"{side}_routes"].append({"dock": dock, "vehicle": vehicle, "stops": stops})
    keys = "supplier", "dock", "product", "quantity"
    shipments = [dict(zip(keys, (*link, q), strict=True)) for link, q in shipped.items()]
    return {"assignment": assignment, "shipments": shipments, **routes}
