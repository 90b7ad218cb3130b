"""Solomon's files of routing with time windows."""

from lrip_models.core.data import Data
from lrip_models.formats.numbers import is_number
from lrip_models.formats.text import Line, Numbers

HEADINGS = 6  # the lines before the sites


def recognises(lines: list[Line]) -> bool:
    return any([word.upper() for word in line.words] == ["VEHICLE"] for line in lines[:2])


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance with one depot, a limited fleet and time windows."""
    named = lines[0].words[0].upper() != "VEHICLE"
    top = [line for line in lines[named:HEADINGS] if is_number(line.words[0])]
    numbers = Numbers([*top, *lines[HEADINGS:]] or lines, source)
    vehicles = numbers.count("the number of vehicles")
    capacity = numbers.positive("the vehicle capacity")
    numbers.end_line("the fleet")
    depot = _site(numbers, "D1", 0)
    customers = list[Data]()
    if depot.pop("demand") + depot.pop("service_time"):
        raise numbers.error("the depot must have no demand and no service time")
    while numbers.any_left() or not customers:
        customers.append(_site(numbers, f"C{len(customers) + 1}", len(customers) + 1))
    return {
        "problem": "lrip",
        **({"name": " ".join(lines[0].words)} if named else {}),
        "vehicle_capacity": capacity,
        # The published optima hold for distances and times that are cut to one decimal.
        "distance": {"rounding": "floor", "decimals": 1},
        "depots": [{**depot, "vehicles": vehicles}],
        "customers": customers,
    }


def _site(numbers: Numbers, name: str, due: int) -> Data:
    if numbers.take(f"the line of {name}") != due or numbers.left_on_line() != 6:
        raise numbers.error(f"expected the number {due}, x, y, demand, ready, due and service time")
    site = {"id": name, **numbers.point(name)}
    for key in ("demand", "earliest", "latest", "service_time"):
        site[key] = numbers.non_negative(f"the {key} of {name}")
    return site
