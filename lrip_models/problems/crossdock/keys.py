"""The instance's keys, in the groups that algorithms obey. A new rule gets a new group."""

from lrip_models.core.keys import MATRIX, SITE, keys

_VEHICLE = "id count max_weight max_volume fixed_cost"

PAPER = keys(
    "budget inbound_cost outbound_cost cost_per_distance time_per_distance",
    products="id weight volume",
    suppliers=f"{SITE} supply service_time",
    docks=f"{SITE} fixed_cost capacity overflow_penalty",
    customers=f"{SITE} demand service_time earliest latest",
    distance=MATRIX,
    travel_time=MATRIX,
    arc_cost=MATRIX,
    pickup_fleet=_VEHICLE,
    delivery_fleet=_VEHICLE,
)
