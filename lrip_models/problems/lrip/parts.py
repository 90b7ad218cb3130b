"""Customers that are larger than any vehicle, as several customers at one place."""

import math
from collections import defaultdict
from typing import TypeVar

from lrip_models.core.distance import GappedDistance
from lrip_models.core.exact_distance import as_typed
from lrip_models.problems.lrip.entries import Customer
from lrip_models.problems.lrip.fleet import Vehicle, fleet_of, vehicles_by_id
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.splitting import split_of

MatrixT = TypeVar("MatrixT", bound=GappedDistance)


def parts_of(instance: LripInstance) -> dict[str, list[Customer]]:
    """Return the parts of each customer that is split."""
    return _cached(instance)[0] if instance.split_large_demands else {}


def whole_ids(instance: LripInstance) -> dict[str, str]:
    """Return the id of each part's customer."""
    return {part.id: name for name, own in parts_of(instance).items() for part in own}


def in_parts(instance: LripInstance) -> LripInstance:
    """Return the instance in which each part is a customer, and nothing is left to split."""
    return _cached(instance)[1] if instance.split_large_demands else instance


def _cached(instance: LripInstance) -> tuple[dict[str, list[Customer]], LripInstance]:
    if instance._split is None:
        fleet = fleet_of(instance)
        parts = {c.id: own for c in instance.customers if len(own := _parts(c, fleet)) > 1}
        update = {
            "split_large_demands": False,
            "customers": tuple(part for c in instance.customers for part in parts.get(c.id, [c])),
            "distance": _with_rows_for(parts, instance.distance),
            "travel_time": instance.travel_time and _with_rows_for(parts, instance.travel_time),
        }
        instance._split = parts, instance.model_copy(update=update)
    return instance._split


def _parts(customer: Customer, fleet: list[Vehicle]) -> list[Customer]:
    count, share = split_of(customer, fleet)

    def part(number: int) -> Customer:
        own = share if number < count else 1 - (count - 1) * share
        loads = {key: float(own * as_typed(getattr(customer, key))) for key in ("demand", "volume")}
        loads["demand_sd"] = customer.demand_sd * math.sqrt(own)  # a share of the variance
        name = customer.name and f"{customer.name}/{number}"
        return customer.model_copy(update={"id": f"{customer.id}/{number}", "name": name, **loads})

    return [customer] if count == 1 else [part(number) for number in range(1, count + 1)]


def _with_rows_for(parts: dict[str, list[Customer]], matrix: MatrixT) -> MatrixT:
    """Give each part its customer's row and column, and no distance from the other parts."""
    if not parts or matrix.ids is None or matrix.values is None:
        return matrix
    new = {part.id for own in parts.values() for part in own}
    places = {name: n for n, name in enumerate(matrix.ids) if name not in parts and name not in new}
    for place, name in enumerate(matrix.ids):
        places |= {part.id: place for part in parts.get(name, ())}
    rows = {
        a: tuple(0.0 if a == b else matrix.values[a][b] for b in places.values())
        for a in set(places.values())
    }
    values = tuple(rows[a] for a in places.values())
    return matrix.model_copy(update={"ids": tuple(places), "values": values})


def with_parts_named(instance: LripInstance, solution: LripSolution) -> LripSolution:
    """Take each call at a split customer for one of its parts that no route names.

    The last part is the smallest, so it goes to the route with the least room.
    """
    parts = parts_of(instance)
    calls = defaultdict(list)
    for number, route in enumerate(solution.routes if parts else ()):
        for position, stop in enumerate(route.stops):
            if stop in parts:
                calls[stop].append((number, position))
    if not calls:
        return solution
    rooms = _rooms(instance, solution)
    stops = [list(route.stops) for route in solution.routes]
    named = {stop for own in stops for stop in own}
    for name, own in calls.items():
        left = [part.id for part in parts[name] if part.id not in named] or [parts[name][-1].id]
        for place, (number, position) in enumerate(sorted(own, key=lambda call: -rooms[call[0]])):
            stops[number][position] = left[min(place, len(left) - 1)]
    routes = zip(solution.routes, stops, strict=True)
    return solution.model_copy(
        update={"routes": [route.model_copy(update={"stops": own}) for route, own in routes]}
    )


def _rooms(instance: LripInstance, solution: LripSolution) -> list[float]:
    """Return each route's free share of the largest vehicle, if its parts are the smallest."""
    vehicles = vehicles_by_id(instance)
    smallest = {customer.id: customer for customer in in_parts(instance).customers}
    smallest |= {name: own[-1] for name, own in parts_of(instance).items()}
    rooms = []
    for route in solution.routes:
        vehicle = vehicles.get(route.vehicle)
        stops = [smallest[stop] for stop in route.stops if stop in smallest]
        free = []
        for load, limit in ("demand", "capacity"), ("volume", "volume_capacity"):
            largest = max(getattr(own, limit) for own in vehicles.values())
            if vehicle and largest < math.inf:
                carried = sum(getattr(stop, load) for stop in stops)
                free.append((getattr(vehicle, limit) - carried) / largest)
        rooms.append(min(free, default=0.0))
    return rooms
