"""The instance's keys, in the groups that algorithms obey. A new rule gets a new group."""

from lrip_models.core.keys import MATRIX, SITE, keys

_VEHICLE = "id count capacity fixed_cost cost_per_distance"

PAPER = keys(
    "time_per_distance max_work_time reloads",
    factory=SITE,
    distance=MATRIX,
    travel_time=MATRIX,
    depots=f"{SITE} fixed_cost capacity reload_time",
    customers=f"{SITE} demand weight service_time due",
    trunk_fleet=_VEHICLE,
    delivery_fleet=_VEHICLE,
)
