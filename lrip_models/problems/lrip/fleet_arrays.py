"""The types of vehicle and the limits on a route, in the arrays that the algorithms take."""

import math

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Longs
from lrip_heuristics.routing.data import VEHICLE_TYPE, Fleet
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.times import floating_shift, paces_of

NO_LIMIT = np.iinfo(np.int32).max


def needs_fleet(instance: LripInstance) -> bool:
    """Say whether a route has more to it than a load and windows."""
    limits = instance.volume_capacity, instance.max_stops, instance.max_route_length
    has_limits = any(limit is not None for limit in limits) or floating_shift(instance) < math.inf
    return has_limits or instance.vehicle_types is not None


def least_rate(instance: LripInstance) -> float:
    """Return the least yearly cost of a unit of a route's length."""
    fleet = fleet_of(instance)
    available = [vehicle for vehicle in fleet if vehicle.count != 0] or fleet
    return instance.periods_per_year * min(vehicle.cost_per_distance for vehicle in available)


def vehicle_counts(instance: LripInstance) -> Longs:
    return np.array([NO_LIMIT if own.count is None else own.count for own in fleet_of(instance)])


def _barred(instance: LripInstance) -> Flags:
    return ~np.array([list(map(own.starts_at, instance.depots)) for own in fleet_of(instance)])


def _refused(instance: LripInstance) -> Flags:
    return ~np.array([list(map(own.may_call, instance.customers)) for own in fleet_of(instance)]).T


def unserved(instance: LripInstance) -> Flags:
    """Flag, for each depot, the customers that accept none of its types."""
    return np.asarray(~(~_barred(instance).T @ ~_refused(instance).T))


def fleet_arrays(
    instance: LripInstance, lengths: Floats, travels: list[Floats], capacity: float
) -> Fleet:
    """Take the times at each pace, and the most that any route carries."""
    q = instance.periods_per_year
    paces = paces_of(instance)
    types = [
        (
            min(ROOM * own.capacity, capacity),
            ROOM * own.volume_capacity,
            q * own.dispatch_cost,
            max(q * own.cost_per_distance, least_rate(instance)),  # less only if there is none
            count,
            0 if instance.travel_time else paces.index(own.time_per_distance),
        )
        for own, count in zip(fleet_of(instance), vehicle_counts(instance), strict=True)
    ]
    customers = len(instance.customers)
    volume = np.array([customer.volume for customer in instance.customers], np.float64)
    refused = _refused(instance)
    longest = math.inf if instance.max_route_length is None else instance.max_route_length
    load = instance.total_demand / customers or capacity / customers
    near = np.sort(lengths[: min(customers, 50)], axis=1)[:, 1:5].mean() or lengths.max() or 1.0
    return Fleet(
        types=np.array(types, VEHICLE_TYPE),
        barred=_barred(instance),
        refused=np.ascontiguousarray(refused if refused.any() else refused[:0]),
        volume=volume,
        length=lengths,
        travel=np.array(travels) if travels else np.empty((0, 0, 0)),
        least_rate=float(least_rate(instance)),
        most_stops=instance.max_stops or NO_LIMIT,
        longest=ROOM * longest,
        shift=floating_shift(instance),
        volume_as_load=float(load / (volume.mean() or 1.0)),
        stop_as_load=float(load),
        length_as_load=float(load / near),
    )
