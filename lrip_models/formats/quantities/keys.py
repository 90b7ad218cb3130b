"""What each key measures, what it is counted per, and the usual words for it."""

from collections.abc import Collection
from typing import NamedTuple

from lrip_models.core.schema import CORNERS
from lrip_models.formats.quantities.vocabulary import SPAN, VOLUME

Path = tuple[str, ...]


class Key(NamedTuple):
    """`per` is all that a value is counted per, whether or not its header says so."""

    kind: str
    per: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    is_time_of_day: bool = False
    is_a_deviation: bool = False


def _key(dimension: str, words: str = "") -> Key:
    """Read a line of the table. "time of day" is a kind of time, and "load deviation" of load."""
    kind, _, per = dimension.partition(" per ")
    listed = tuple(words.split(", ")) if words else ()
    plain = kind.removesuffix(" of day").removesuffix(" deviation")
    return Key(plain, tuple(per.split()), listed, kind == "time of day", kind == "load deviation")


_A_DELIVERY = "period delivery stop order"

# A key may be narrowed to a table, or to one of a problem. Of two words, the earlier is likelier.
# A word with a "?" counts only above times of day, and "a /b" only where the header says "per b".
# One with "=b" counts only where the header's unit measures b.
# fmt: off
_TABLE = {
    "x": ("distance", "x coord, x coordinate, xcoord, coord x, easting"),
    "y": ("distance", "y coord, y coordinate, ycoord, coord y, northing"),
    "distance": ("distance",),
    "demand": (f"load per {_A_DELIVERY} customer site", "quantity, qty, order quantity, order size, load, amount, volume, weight, pallets"),
    "demand_sd": (f"load deviation per {_A_DELIVERY} customer site", "demand std dev, demand standard deviation, demand stdev, demand std, standard deviation of demand, std dev of demand, sd of demand, standard deviation, std deviation, std dev, stdev, sd, sigma"),
    "lead_time": (SPAN, "replenishment lead time, supplier lead time, supply lead time, inbound lead time"),
    "service_level": ("number", "cycle service level, target service level, service level target"),
    "supply": ("load per period site",),
    "capacity": ("load per period delivery depot site vehicle route",),
    "fleet.capacity": ("space per period vehicle route",),
    "depot_capacity": ("load per period depot site",),
    "throughput_capacity": ("load per period delivery depot site", "throughput, max throughput, capacity /period"),
    "storage_capacity": ("load per depot site", "storage, max stock"),
    "vehicle_capacity": ("load per vehicle route", "truck capacity, van capacity, payload, vehicle size"),
    "weight": ("weight per load",),
    "customers.weight": ("number",),
    "volume": ("volume per load",),
    "customers.volume": (f"{VOLUME} per {_A_DELIVERY} customer site", "cube, order volume, demand =volume, quantity =volume, qty =volume"),
    "volume_capacity": (f"{VOLUME} per vehicle route", "max volume, maximum volume, vehicle volume, truck volume, load volume, cargo volume, volume limit, cubic capacity"),
    "vehicle_types.volume_capacity": (f"{VOLUME} per vehicle route", "volume, max volume, maximum volume, load volume, cargo volume, volume limit, cubic capacity, cube, capacity =volume"),
    "vehicle_types.capacity": ("load per vehicle route", "vehicle capacity, truck capacity, payload, max payload, load capacity, weight capacity, max load, maximum load, max weight, pallet capacity, pallets, volume"),
    "vehicle_types.dispatch_cost": ("money per route vehicle", "route cost, cost per route, cost per trip, trip cost, fixed cost, fixed costs, cost per vehicle"),
    "vehicle_types.cost_per_distance": ("money per distance vehicle", "transport cost, travel cost, driving cost, distance cost, cost /distance, variable cost /distance, running cost /distance, rate /distance"),
    "vehicle_types.count": ("number", "number available, available, vehicles available, number of vehicles, number of trucks, fleet size, max vehicles, vehicles, trucks, quantity, qty, number, no"),
    "vehicle_types.depots": ("text", "allowed depots, home depot, based at, depot, warehouses, warehouse, base"),
    "vehicle_types": ("text", "vehicle type, allowed vehicle types, allowed vehicles, vehicles allowed, permitted vehicles, truck types, truck type, allowed trucks"),
    "max_weight": ("weight per vehicle route",),
    "max_volume": ("volume per vehicle route",),
    "fixed_cost": ("money per year vehicle route", "fixed costs, rent, rental cost, lease, opening cost, setup cost, facility cost, fixed"),
    "depots.fixed_cost": ("money per year depot site",),
    "docks.fixed_cost": ("money per year depot site",),
    "fuzzy.delivery_fleet.fixed_cost": ("money per year vehicle",),  # a vehicle makes several trips
    "depot_cost": ("money per year depot site",),
    "dispatch_cost": ("money per route vehicle", "route cost, cost per route, cost per trip, trip cost, cost per vehicle"),
    "order_cost": ("money per order delivery", "ordering cost, cost per order, inbound order cost, replenishment order cost"),
    "holding_cost": ("money per load year", "carrying cost, inventory cost, holding, holding rate"),
    "unit_cost": ("money per load", "variable cost, purchase cost, cost per unit, unit price, purchase price, handling cost /load, handling costs /load, handling fee /load, handling /load"),
    "overflow_penalty": ("money per load",),
    "cost_per_distance": ("money per distance vehicle", "transport cost, travel cost, driving cost, distance cost, cost /distance"),
    "arc_cost": ("money per route vehicle",),
    "cost": ("money per shipment delivery order period",),
    "budget": ("money per period",),
    "service_time": ("time per stop delivery order customer site", "service, service duration, unloading time, stop time, dwell time"),
    "reload_time": ("time per route vehicle",),
    "travel_time": ("time",),
    "time_per_distance": ("time per distance", "speed, average speed, time /distance"),
    "max_route_duration": ("time per route vehicle", "maximum route duration, max route time, max duration"),
    "max_shift": ("time per route vehicle", "shift, shift length, shift duration, shift time, shift limit, driver shift, maximum shift, max shift length, maximum shift length, max shift duration, working time, max working time, shift hours, max shift hours, working hours, max working hours, maximum working hours, working hours per day, working hours per shift, hours per shift"),
    "max_route_length": ("distance per route vehicle", "maximum route length, max route distance, maximum route distance, max distance, maximum distance, vehicle range"),
    "max_stops": ("number per route vehicle", "maximum stops, max number of stops, maximum number of stops, max drops, maximum drops"),
    "split_large_demands": ("text", "split large orders, split large customers, split large deliveries"),
    "max_work_time": ("time per vehicle period",),
    "earliest": ("time of day", "ready time, earliest time, earliest start, earliest arrival, window start, time window start, tw start, opens, opening time, open from, start?, start time?, from?, open?, window from?"),
    "latest": ("time of day", "due time, due date, latest time, latest start, latest arrival, window end, time window end, tw end, closes, closing time, open until, deadline, end?, end time?, to?, until?, close?, window to?"),
    "deadline": ("time of day", "due time, latest"),
    "due": ("time of day",),
    "ready_time": ("time of day",),
    "periods_per_year": ("number per year", "deliveries per year, periods, weeks per year, working weeks per year, delivery weeks per year"),
    "vehicles": ("number per depot site", "fleet, fleet size, trucks, vans, number of vehicles, number of trucks, max vehicles"),
    "count": ("number per depot site", "number of vehicles, available, vehicles"),
    "max_depots": ("number", "maximum depots, maximum number of depots, max number of depots"),
    "min_depots": ("number", "minimum depots, minimum number of depots, min number of depots"),
    "scale": ("number",),
    "decimals": ("number",),
    "status": ("text", "must open, must stay open, keep open, keep, forced open, mandatory"),
    "depots": ("text", "allowed depots, served by, served from"),
}
# fmt: on
KEYS = {name: _key(*line) for name, line in _TABLE.items()}
TEXT = Key("text")  # any key that the table lacks takes no unit
ANGLE = Key("angle")


def key_of(problem: str, table: str, path: Path, maps: Collection[Path] = ()) -> Key:
    """Look up the value at a path within an entry. Each of the `maps` has one for each product."""
    if path[:-1] in maps or (len(path) > 1 and path[-1] in CORNERS):
        path = path[:-1]
    owner, name = (table, *path)[-2:]
    names = f"{problem}.{owner}.{name}", f"{owner}.{name}", name
    key = next((KEYS[own] for own in names if own in KEYS), TEXT)
    return key._replace(words=key.words or KEYS.get(name, key).words)
