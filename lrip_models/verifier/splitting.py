"""Split the customers that no vehicle can hold, as `split_large_demands` defines it."""

import math
from collections.abc import Iterator
from fractions import Fraction

from lrip_models.core.exact_distance import as_typed
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.verifier.fleets import Vehicle, vehicle_types
from lrip_models.verifier.keys import Given


def with_customers_split(instance: Given) -> Given:
    """Return a copy with a customer for each piece. A piece keeps the id, and so the place."""
    if not instance.split_large_demands:
        return instance
    types = vehicle_types(instance)
    update = {
        "customers": tuple(own for whole in instance.customers for own in _pieces(whole, types)),
        "distance": _with_zero_diagonal(instance.distance),
        "travel_time": instance.travel_time and _with_zero_diagonal(instance.travel_time),
    }
    return instance.model_copy(update=update)


def _pieces(customer: Given, types: list[Vehicle]) -> Iterator[Given]:
    shares = (_share_held(customer, own) for own in types if own.may_call(customer))
    held = max(shares, default=Fraction(1))
    count = math.ceil(1 / (held * (1 + as_typed(LIMIT_TOLERANCE) / 2)))
    full = max(held, Fraction(1, count))
    for share in *[full] * (count - 1), 1 - (count - 1) * full:
        demand = float(share * as_typed(customer.demand))
        volume = float(share * as_typed(customer.volume))
        yield customer.model_copy(update={"demand": demand, "volume": volume})


def _share_held(customer: Given, vehicle: Vehicle) -> Fraction:
    loads = (customer.demand, vehicle.capacity), (customer.volume, vehicle.volume_capacity)
    shares = (as_typed(room) / as_typed(load) for load, room in loads if room and load)
    return min([Fraction(1), *shares])


def _with_zero_diagonal(distance: Given) -> Given:
    """Only the arcs between a customer's pieces read the diagonal."""
    if distance.values is None:
        return distance
    rows = tuple((*row[:p], 0.0, *row[p + 1 :]) for p, row in enumerate(distance.values))
    return distance.model_copy(update={"values": rows})
