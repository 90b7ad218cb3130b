"""Lengths, times and windows as arrays. Sites are the customers, then the depots."""

import math

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Records
from lrip_heuristics.routing.data import WINDOW
from lrip_models.core.distance_matrix import distance_blocks, distance_matrix
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.lrip.entries import Depot
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.instance import LripInstance

LATEST_START = 100  # in shifts; from a later one, rounding would blur a deadline's tolerance


def paces_of(instance: LripInstance) -> list[float]:
    """Return what the types multiply the times of `lengths_and_times` by, the quickest first."""
    if instance.travel_time is not None:
        return [1.0]
    return sorted({vehicle.time_per_distance for vehicle in fleet_of(instance)})


def lengths_and_times(instance: LripInstance) -> tuple[Floats, Floats | None]:
    """A forbidden arc is infinitely long, and takes no time. No times means no limit on them.

    The times are yet to be multiplied by a pace.
    """
    sites = [*instance.customers, *instance.depots]
    lengths = times = distance_matrix(instance.distance, sites)
    if instance.travel_time is not None:
        times = distance_matrix(instance.travel_time, sites)
        lengths[np.isinf(times)] = np.inf
    return lengths, np.where(np.isinf(lengths), 0.0, times) if instance.limits_time else None


def _shift_is_a_deadline(instance: LripInstance) -> bool:
    """Where nobody is ever waited for, each vehicle may as well leave at once."""
    starts = [depot.earliest for depot in instance.depots]
    if instance.max_shift is None or max(starts) > LATEST_START * instance.max_shift:
        return False
    return all(customer.earliest <= min(starts) for customer in instance.customers)


def floating_shift(instance: LripInstance) -> float:
    """Return the longest shift, or infinity if the windows of `timing` keep it already."""
    shift = instance.max_shift
    if shift is None or _shift_is_a_deadline(instance):
        return math.inf
    binds = any(instance.due_back(depot) > depot.earliest + shift for depot in instance.depots)
    return ROOM * shift if binds else math.inf


def timing(instance: LripInstance, times: Floats, shift: float) -> tuple[Floats, Records]:
    """Return the times from start to arrival, and the windows. The caller keeps this shift.

    All times beyond every limit are alike, so huge ones are cut down.
    """
    customers = instance.customers
    depots = instance.depots
    deadline = instance.max_shift if shift == math.inf and _shift_is_a_deadline(instance) else None

    def due(depot: Depot) -> float:
        by_shift = math.inf if deadline is None else depot.earliest + ROOM * deadline
        return min(ROOM * instance.due_back(depot), by_shift * (1 + 2e-15))

    windows = np.array(
        [(c.earliest, np.inf if c.latest is None else ROOM * c.latest) for c in customers]
        + [(depot.earliest, due(depot)) for depot in depots],
        WINDOW,
    )
    limits = np.append(windows["latest"], shift)
    beyond = 2 * limits[np.isfinite(limits)].max() or 1.0
    if shift == math.inf:
        windows["earliest"] = np.minimum(windows["earliest"], beyond)
    service = np.array([c.service_time for c in customers] + [0.0] * len(depots))[:, None]
    has_windows = any(c.earliest or c.latest is not None for c in customers)
    if np.array_equal(times, times.T) and not has_windows:
        # Only durations count. With half a service on each side, a route equals its reverse.
        service = (service + service.T) / 2
    return np.minimum(times + service, beyond), windows


def late_directly(instance: LripInstance) -> Flags | None:
    """Flag, for each depot, the customers that a trip of their own cannot serve in time."""
    if not instance.limits_time:
        return None
    customers = slice(0, count := len(instance.customers))
    sites = [*instance.customers, *instance.depots]
    times = distance_blocks(instance.travel_time or instance.distance, sites)
    depots = slice(count, len(sites))
    rate = paces_of(instance)[0]
    earliest, latest, service = np.array(
        [
            (c.earliest, np.inf if c.latest is None else c.latest, c.service_time)
            for c in instance.customers
        ]
    ).T
    leaving, due = np.array([(d.earliest, instance.due_back(d)) for d in instance.depots]).T
    with np.errstate(invalid="ignore"):  # a forbidden arc that takes no time
        start = np.maximum(leaving[:, None] + rate * times(depots, customers), earliest)
        back = start + service + rate * times(customers, depots).T
    return np.asarray(~((start <= ROOM * latest) & (back <= ROOM * due[:, None])))
