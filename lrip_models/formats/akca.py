"""The format of Akca, Berger and Ralphs."""

from lrip_models.core.data import Data
from lrip_models.formats.numbers import is_number
from lrip_models.formats.text import Line, Numbers

_ROUNDINGS = ("none", "ceil", "nearest")


def recognises(lines: list[Line]) -> bool:
    return len(lines[0].words) == 5 and is_number(lines[0].words[0])


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance, without the bounds that the file publishes."""
    numbers = Numbers(lines, source)
    customer_count = numbers.count("the number of customers")
    depot_count = numbers.count("the number of depots")
    vehicle_capacity = numbers.positive("the vehicle capacity")
    route_cost = numbers.non_negative("the cost of a vehicle")
    unit_cost = numbers.non_negative("the cost of a unit carried")
    # Published bounds are passed over: no solver may know them.
    numbers.take("the lower bound")
    numbers.take("the upper bound")
    rounding = _ROUNDINGS[numbers.choice("the rounding", len(_ROUNDINGS))]
    numbers.end_line("the two bounds and the rounding")

    seen: set[float] = set()
    customers = []
    depots = []
    for index in range(1, customer_count + 1):
        customer = _site(numbers, f"C{index}", seen)
        customer["demand"] = numbers.non_negative(f"the demand of C{index}")
        numbers.end_line(f"customer C{index}")
        customers.append(customer)
    seen.clear()
    for index in range(1, depot_count + 1):
        depot = _site(numbers, f"D{index}", seen)
        depot["fixed_cost"] = numbers.non_negative(f"the opening cost of D{index}")
        depot["throughput_capacity"] = numbers.non_negative(f"the capacity of D{index}")
        numbers.take(f"the last column of D{index}")
        numbers.end_line(f"depot D{index}")
        depots.append({**depot, "dispatch_cost": route_cost, "unit_cost": unit_cost})
    numbers.finish()
    return {
        "problem": "lrip",
        "periods_per_year": 1,
        "vehicle_capacity": vehicle_capacity,
        "distance": {"rounding": rounding},
        "depots": depots,
        "customers": customers,
    }


def _site(numbers: Numbers, name: str, seen: set[float]) -> Data:
    number = numbers.take(f"the line of {name}")
    if number in seen:
        raise numbers.error(f"duplicate number {number:g}")
    seen.add(number)
    return {"id": name, **numbers.point(name)}
