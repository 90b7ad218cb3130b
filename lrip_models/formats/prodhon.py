"""Prodhon's format, used by the Prins and Barreto sets."""

from lrip_models.core.data import Data
from lrip_models.formats.numbers import is_number
from lrip_models.formats.text import Line, Numbers


def recognises(lines: list[Line]) -> bool:
    return is_number(lines[0].words[0])


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance, from a file that lists all sites before their other values."""
    numbers = Numbers(lines, source)
    customer_count = numbers.count("the number of customers")
    depot_count = numbers.count("the number of depots")
    padded = _is_padded(lines, depot_count)
    depots = []
    for index in range(1, depot_count + 1):
        depots.append(_site(numbers, f"D{index}"))
        for _ in range(2 * padded):
            numbers.take("the rest of a depot's line")
    customers = [_site(numbers, f"C{index}") for index in range(1, customer_count + 1)]
    vehicle_capacity = numbers.positive("the vehicle capacity")
    for depot in depots:
        depot["throughput_capacity"] = numbers.non_negative(f"the capacity of {depot['id']}")
    for customer in customers:
        customer["demand"] = numbers.non_negative(f"the demand of {customer['id']}")
    for depot in depots:
        depot["fixed_cost"] = numbers.non_negative(f"the opening cost of {depot['id']}")
    route_cost = numbers.non_negative("the cost of a route")
    real_distances = numbers.choice("the distance flag", 2)
    numbers.finish()
    return {
        "problem": "lrip",
        "periods_per_year": 1,
        "vehicle_capacity": vehicle_capacity,
        # The set's own note says truncated, but its published optima need rounding up.
        "distance": {} if real_distances else {"scale": 100, "rounding": "ceil"},
        "depots": [{**depot, "dispatch_cost": route_cost} for depot in depots],
        "customers": customers,
    }


def _site(numbers: Numbers, name: str) -> Data:
    return {"id": name, **numbers.point(name)}


def _is_padded(lines: list[Line], depots: int) -> bool:
    """Say whether each depot has a line that ends in two zeros, as in one of Barreto's files."""
    first = 2 if len(lines[0].words) == 1 else 1
    block = lines[first : first + depots]
    return bool(block) and all(
        len(line.words) == 4 and all(is_number(w) and float(w) == 0 for w in line.words[2:])
        for line in block
    )
