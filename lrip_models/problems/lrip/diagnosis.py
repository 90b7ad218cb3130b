"""Why an instance has no solution, where no plain reason shows: leave out what does not matter."""

from collections.abc import Callable

from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.core.keys import uses
from lrip_models.core.schema import Schema, sites_of
from lrip_models.errors import some_of
from lrip_models.problems.lrip.instance import FORBIDDEN_ARCS, LripInstance

CAPACITIES = ("vehicle_capacity", "depots.throughput_capacity")
LIMITS = (
    *("min_depots", "max_depots", "max_route_duration", "depots.status", "depots.vehicles"),
    *("depots.latest", "customers.latest", "customers.depots"),
)


def diagnose(instance: LripInstance, proven_infeasible: Callable[[LripInstance], bool]) -> str:
    """Name limits, and customers, that leave no solution even without all the others."""
    needed = []
    whole = len(instance.customers)
    for rule in (*CAPACITIES, *LIMITS):
        if uses(instance, rule):
            if proven_infeasible(looser := _without(instance, rule)):
                instance = looser
            else:
                needed.append(rule)
    # Otherwise a customer may be a short cut, or give a depot its route, and so be of help.
    is_metric = obeys_triangle_inequality(instance.distance, sites_of(instance))
    direct = instance.travel_time is None and is_metric
    if instance._has_forbidden_arcs():
        needed.append(FORBIDDEN_ARCS)
    elif not instance.min_depots and (direct or not instance.limits_time):
        instance = _fewest_customers(instance, proven_infeasible)
    who = "all customers"
    if len(instance.customers) < whole:
        who = f"the customers {some_of([customer.id for customer in instance.customers])}"
    if needed == list(CAPACITIES[1:]):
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
