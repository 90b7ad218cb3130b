"""The vehicles that PyVRP's dialect of VRPLIB lists one by one, as few types as will do."""

from collections import Counter
from typing import NamedTuple

from lrip_models.core.data import Data
from lrip_models.core.remarks import NumberedVehicle
from lrip_models.formats.text import Numbers
from lrip_models.formats.vrplib_sections import Sections

ALLOWED = "VEHICLES_ALLOWED_CLIENTS"
_COSTS = {"VEHICLES_FIXED_COST": 0.0, "VEHICLES_UNIT_DISTANCE_COST": 1.0}  # with their defaults


class Kind(NamedTuple):
    """All that tells two vehicles apart, but their depots."""

    capacity: float
    dispatch_cost: float
    cost_per_distance: float
    customers: frozenset[str]


def describes_vehicles(file: Sections) -> bool:
    """Say whether there is more to a vehicle than one capacity for all, and its depot."""
    return "CAPACITY" in file.rows or any(map(file.has, (*_COSTS, ALLOWED)))


def limit_of_all(file: Sections, key: str) -> float | None:
    """Return a limit on routes, which a section may repeat for each vehicle."""
    if key not in file.rows:
        return file.number(key)
    least, *others = sorted(set(_for_each(file, key)))
    if others:
        raise file.error(
            f"{key}_SECTION: a limit that differs between vehicles is not supported, and it has "
            f"both {least:g} and {others[-1]:g}"
        )
    return least


def homes_of(file: Sections, depots: list[Data]) -> list[str]:
    """Return the id of each vehicle's depot."""
    homes = [f"{node - 1:.12g}" for (node,) in file.table("VEHICLES_DEPOT", 1, "VEHICLES")]
    if not set(homes) <= {depot["id"] for depot in depots}:
        raise file.error("VEHICLES_DEPOT_SECTION names a node that is no depot")
    return homes


def add_fleet(file: Sections, data: Data) -> list[NumberedVehicle]:
    """Put the vehicles into an instance's data, and return the depot and type of each."""
    depots = data["depots"]
    everyone = frozenset(customer["id"] for customer in data["customers"])
    kinds = _kinds(file, everyone)
    if "VEHICLES_DEPOT" in file.rows:
        homes = homes_of(file, depots)
    elif len(depots) == 1:
        homes = [depots[0]["id"]] * len(kinds)
    else:
        raise file.error("VEHICLES_DEPOT_SECTION is missing; it must place each vehicle at a depot")
    if len(set(kinds)) == 1 and kinds[0].customers == everyone:
        _add_one_kind(data, kinds[0], Counter(homes))
        return [NumberedVehicle(home, None) for home in homes]
    vehicles = list(zip(kinds, homes, strict=True))
    names = _add_types(data, Counter(vehicles))
    return [NumberedVehicle(home, names[kind, home]) for kind, home in vehicles]


def _for_each(file: Sections, key: str, default: float | None = None) -> list[float]:
    if key in file.rows and key in file.texts:
        raise file.error(f"it has both {key} and {key}_SECTION")
    if key in file.rows:
        return [value for (value,) in file.table(key, 1, "VEHICLES")]
    value = file.needed_number(key) if default is None or key in file.texts else default
    return [value] * file.fleet_size()


def _kinds(file: Sections, everyone: frozenset[str]) -> list[Kind]:
    capacities = _for_each(file, "CAPACITY")
    fixed, rates = (_for_each(file, key, default) for key, default in _COSTS.items())
    allowed = _allowed(file, everyone) if ALLOWED in file.rows else [everyone] * len(capacities)
    return list(map(Kind, capacities, fixed, rates, allowed))


def _allowed(file: Sections, everyone: frozenset[str]) -> list[frozenset[str]]:
    rows = file.counted_rows(ALLOWED, "VEHICLES")
    last = file.needed_number("DIMENSION")
    numbers = Numbers(rows, file.source)
    allowed = []
    for vehicle, row in enumerate(rows, 1):
        if numbers.take("a vehicle's number") != vehicle:
            raise numbers.error(f"expected vehicle {vehicle} and the nodes that it may serve")
        nodes = [numbers.count(f"a node of vehicle {vehicle}") for _ in row.words[1:]]
        if max(nodes, default=1) > last:
            raise numbers.error(f"there is no node {max(nodes)}")
        allowed.append(everyone.intersection(str(node - 1) for node in nodes))
    return allowed


def _binding(count: int, kind: Kind) -> int | None:
    """Each route has a customer, so as many vehicles as customers are no limit."""
    return count if count < len(kind.customers) else None


def _add_one_kind(data: Data, kind: Kind, counts: Counter[str]) -> None:
    data.update(vehicle_capacity=kind.capacity, cost_per_distance=kind.cost_per_distance)
    for depot in data["depots"]:
        depot.update(dispatch_cost=kind.dispatch_cost, vehicles=_binding(counts[depot["id"]], kind))


def _add_types(data: Data, counts: Counter[tuple[Kind, str]]) -> dict[tuple[Kind, str], str]:
    """Return the type of each kind at each depot. A kind is one type, but where it needs a count.

    A type's count holds over all its depots, so a count at one depot needs a type of its own,
    unless that depot has no other kind and can keep the count itself.
    """
    depots = {depot["id"]: depot for depot in data["depots"]}
    kinds_at = Counter(home for _, home in counts)
    types: dict[tuple[Kind, str | None], Data] = {}
    names = {}
    for (kind, home), number in counts.items():
        count = _binding(number, kind)
        if kinds_at[home] == 1:
            depots[home]["vehicles"] = count
            count = None
        new = {**kind._asdict(), "id": f"V{len(types) + 1}", "count": count, "depots": []}
        entry = types.setdefault((kind, None if count is None else home), new)
        entry["depots"].append(home)
        names[kind, home] = entry["id"]
    served = {entry["id"]: entry.pop("customers") for entry in types.values()}
    for customer in data["customers"]:
        accepted = [name for name, own in served.items() if customer["id"] in own]
        customer["vehicle_types"] = accepted if len(accepted) < len(types) else None
    for entry in (entry for entry in types.values() if len(entry["depots"]) == len(depots)):
        del entry["depots"]
    data["vehicle_types"] = list(types.values())
    return names
