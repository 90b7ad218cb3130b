"""The instance's keys, in the groups that algorithms obey. A new rule gets a new group."""

from lrip_models.core.keys import MATRIX, SITE, keys
from lrip_models.problems.lrip.instance import FORBIDDEN_ARCS, ZERO_DEMAND

PAPER = keys(
    "periods_per_year vehicle_capacity cost_per_distance",
    distance=MATRIX,
    depots=f"{SITE} fixed_cost dispatch_cost order_cost holding_cost unit_cost "
    "storage_capacity throughput_capacity",
    customers=f"{SITE} demand",
)
# Times cost nothing and limit nothing, unless a planning rule sets a latest one.
TIMES = keys(
    "time_per_distance", travel_time=MATRIX, depots="earliest", customers="service_time earliest"
)
PLANNING_RULES = keys(
    "min_depots max_depots max_route_duration",
    depots="status vehicles latest",
    customers="latest depots",
) | {FORBIDDEN_ARCS, ZERO_DEMAND}
# What a route's vehicle is, and may do.
FLEETS = keys(
    "volume_capacity max_stops max_route_length max_shift",
    customers="volume vehicle_types",
    vehicle_types="id capacity volume_capacity cost_per_distance time_per_distance dispatch_cost "
    "count depots",
) | {"split_large_demands"}
SAFETY_STOCK = keys("service_level", depots="lead_time", customers="demand_sd")
ALL_RULES = PAPER | TIMES | PLANNING_RULES | FLEETS | SAFETY_STOCK
