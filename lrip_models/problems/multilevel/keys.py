"""The instance's keys, in the groups that algorithms obey. A new rule gets a new group."""

from lrip_models.core.keys import MATRIX, SITE, keys

_VEHICLE = keys("id count capacity ready_time cost_per_distance", arc_cost=MATRIX)

PAPER = keys(
    "time_per_distance",
    products="id volume",
    distance=MATRIX,
    travel_time=MATRIX,
    sites=f"{SITE} demand service_time deadline",
    areas="id depot stops supply fleet",
) | {f"areas.fleet.{key}" for key in _VEHICLE}
