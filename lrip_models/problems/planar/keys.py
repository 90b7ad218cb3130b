"""The instance's keys, in the groups that algorithms obey. A new rule gets a new group."""

from lrip_models.core.keys import SITE, keys

PAPER = keys(
    "depot_capacity depot_cost max_depots cost_per_distance",
    distance="scale decimals lat_lon",  # the schema refuses the other metrics, and rounding
    factory="x y",
    trunk="capacity fixed_cost",
    delivery="capacity fixed_cost",
    customers=f"{SITE} demand",
)
