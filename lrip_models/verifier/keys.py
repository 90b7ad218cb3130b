"""The instance's keys that the checker obeys. It keeps its own list, apart from the algorithms'."""

from typing import Any

from lrip_models.core.keys import keys

Given = Any  # an instance or a part of one, whose classes may not be imported here

_MATRIX = "metric scale rounding decimals lat_lon ids values"
_VEHICLE = keys("id count capacity ready_time cost_per_distance", arc_cost=_MATRIX)

# A checker of the earlier formats does not know these.
OF_THE_THIRD_FORMAT = keys(
    "volume_capacity max_stops max_route_length split_large_demands customers.volume "
    "customers.vehicle_types",
    vehicle_types="id capacity volume_capacity cost_per_distance time_per_distance dispatch_cost "
    "count depots",
)

OBEYED = {
    "lrip": keys(
        "periods_per_year vehicle_capacity cost_per_distance time_per_distance min_depots "
        "max_depots max_route_duration",
        distance=_MATRIX,
        travel_time=_MATRIX,
        depots="id x y fixed_cost dispatch_cost order_cost holding_cost unit_cost "
        "storage_capacity throughput_capacity status vehicles earliest latest",
        customers="id x y demand service_time earliest latest depots",
    )
    | {"null in a matrix", "a demand of 0"}
    | OF_THE_THIRD_FORMAT,
    "multilevel": keys(
        "time_per_distance",
        products="id volume",
        distance=_MATRIX,
        travel_time=_MATRIX,
        sites="id x y demand service_time deadline",
        areas="id depot stops supply fleet",
    )
    | {f"areas.fleet.{key}" for key in _VEHICLE},
}
