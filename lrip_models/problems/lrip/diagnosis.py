"""Why an instance has no solution, where no plain reason shows: leave out what does not matter."""

import functools
from collections.abc import Callable

from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.core.keys import uses
from lrip_models.core.schema import Schema, sites_of
from lrip_models.errors import some_of
from lrip_models.problems.lrip.instance import FORBIDDEN_ARCS, LripInstance

THROUGHPUT = "depots.throughput_capacity"
# A type without a capacity takes the instance's, so the two are lifted together.
CAPACITIES = (
    ("vehicle_capacity", "vehicle_types.capacity"),
    ("volume_capacity", "vehicle_types.volume_capacity"),
)
LIMITS = (
    *("min_depots", "max_depots", "max_route_duration", "depots.status", "depots.vehicles"),
    *("depots.latest", "customers.latest", "customers.depots", "max_stops", "max_route_length"),
    *("max_shift", "vehicle_types.count", "vehicle_types.depots", "customers.vehicle_types"),
)


def diagnose(instance: LripInstance, proven_infeasible: Callable[[LripInstance], bool]) -> str:
    """Name limits, and customers, that leave no solution even without all the others."""
    needed = []
    whole = len(instance.customers)
    for rules in (*CAPACITIES, *zip((THROUGHPUT, *LIMITS))):
        if used := [rule for rule in rules if uses(instance, rule)]:
            if proven_infeasible(looser := functools.reduce(_without, used, instance)):
                instance = looser
            else:
                needed += used
    # Otherwise a customer may be a short cut, or give a depot its route, and so be of help.
    is_metric = obeys_triangle_inequality(instance.distance, sites_of(instance))
    direct = instance.travel_time is None and is_metric
    limits_ways = instance.limits_time or instance.max_route_length is not None
    if instance._has_forbidden_arcs():
        needed.append(FORBIDDEN_ARCS)
    elif not instance.min_depots and (direct or not limits_ways):
        instance = _fewest_customers(instance, proven_infeasible)
    who = "all customers"
    if len(instance.customers) < whole:
        who = f"the customers {some_of([customer.id for customer in instance.customers])}"
    if needed == [THROUGHPUT]:
        return f"the demands of {who} cannot be packed into the depots' throughput capacities"
    return f"no plan serves {who} within these rules together: {', '.join(needed)}"


def _fewest_customers(
    instance: LripInstance, proven_infeasible: Callable[[LripInstance], bool]
) -> LripInstance:
    """Drop customers in ever smaller runs, for as long as that leaves no solution."""
    size = len(instance.customers)
    while size := size // 2:
        for first in reversed(range(0, len(instance.customers), size)):
            rest = instance.customers[:first] + instance.customers[first + size :]
            if rest and proven_infeasible(fewer := instance.model_copy(update={"customers": rest})):
                instance = fewer
    return instance


def _without(instance: LripInstance, rule: str) -> LripInstance:
    """Lift a limit: a setting such as "max_depots", or all sites' such as "depots.vehicles"."""
    table, _, key = rule.rpartition(".")

    def default(entry: Schema) -> dict[str, object]:
        return {key: type(entry).model_fields[key].default}

    if not table:
        return instance.model_copy(update=default(instance))
    sites = tuple(site.model_copy(update=default(site)) for site in getattr(instance, table))
    return instance.model_copy(update={table: sites})
