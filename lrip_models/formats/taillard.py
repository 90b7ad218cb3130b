"""Taillard's files of routing with a mixed fleet."""

from lrip_models.core.data import Data
from lrip_models.formats.text import Line, Numbers


def recognises(lines: list[Line]) -> bool:
    return [len(line.words) for line in lines[:2]] == [1, 4] and lines[1].words[0] == "0"


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance with one depot and types of vehicle."""
    numbers = Numbers(lines, source)
    count = numbers.count("the number of customers")
    depot = _site(numbers, "D1", 0)
    if depot.pop("demand"):
        raise numbers.error("the depot must have no demand")
    customers = [_site(numbers, f"C{number}", number) for number in range(1, count + 1)]
    kinds = numbers.count(f"the number of types of vehicle, after {count} customers,")
    numbers.end_line(f"the number of types of vehicle, which is due after {count} customers")
    types = [_vehicle_type(numbers, f"V{number}", count) for number in range(1, kinds + 1)]
    numbers.finish("the number of types of vehicle calls")
    return {"problem": "lrip", "depots": [depot], "customers": customers, "vehicle_types": types}


def _site(numbers: Numbers, name: str, due: int) -> Data:
    if numbers.take(f"the line of {name}") != due or numbers.left_on_line() != 3:
        raise numbers.error(f"expected the number {due}, x, y and demand")
    point = numbers.point(name)
    return {"id": name, **point, "demand": numbers.non_negative(f"the demand of {name}")}


def _vehicle_type(numbers: Numbers, name: str, customers: int) -> Data:
    capacity = numbers.positive(f"the capacity of {name}")
    if numbers.left_on_line() != 4:
        raise numbers.error(
            f"{name} needs a capacity, a fixed cost, a cost per distance, and its least and most "
            "number of vehicles"
        )
    fixed = numbers.non_negative(f"the fixed cost of {name}")
    rate = numbers.non_negative(f"the cost per distance of {name}")
    if least := numbers.non_negative(f"the least number of {name}"):
        raise numbers.error(
            f"a least number of vehicles is not supported, and {name} has one of {least:g}"
        )
    if not (most := numbers.non_negative(f"the most number of {name}")).is_integer():
        raise numbers.error(f"the most number of {name} must be a whole number, not {most:g}")
    return {
        "id": name,
        "capacity": capacity,
        "dispatch_cost": fixed,
        "cost_per_distance": rate,
        "count": most if most < customers else None,  # each route has a customer
    }
