"""The multi-depot files of Cordeau, Gendreau and Laporte."""

from lrip_models.core.data import Data
from lrip_models.formats.other_problems import MIXED_FLEET, PERIODIC, not_read, refusal
from lrip_models.formats.text import Line, Numbers

MULTI_DEPOT = 2
_PERIODIC_TYPES = (1, 5)
_OTHER_TYPES = {
    **dict.fromkeys((3, 7), "site dependence, a kind of mixed fleet"),
    **dict.fromkeys((4, 6), "time windows and free departure times"),
}


def recognises(lines: list[Line]) -> bool:
    whole = all(word.isdecimal() for word in lines[0].words)
    widths = [len(line.words) for line in lines]
    return whole and widths[:2] == [4, 2] and len(lines[0].words[0]) == 1 and max(widths) > 4


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance. Other types of file, and fleets of mixed capacity, are refused."""
    numbers = Numbers(lines, source)
    if (kind := numbers.choice("the problem's type", 10)) != MULTI_DEPOT:
        place = f"{source}, of Cordeau's type {kind}"
        if kind in _OTHER_TYPES:
            raise not_read(place, _OTHER_TYPES[kind])
        other = "another structure than the multi-depot type 2"
        raise refusal(place, PERIODIC if kind in _PERIODIC_TYPES else other)
    vehicles = numbers.count("the number of vehicles at each depot")
    customer_count = numbers.count("the number of customers")
    depots = numbers.count("the number of depots")
    durations = []
    capacities = set()
    for index in range(1, depots + 1):
        durations.append(numbers.non_negative(f"the longest route of D{index}") or None)
        capacities.add(numbers.positive(f"the vehicle capacity of D{index}"))
        numbers.end_line(f"the limits of D{index}")
    if len(capacities) > 1:
        raise not_read(source, MIXED_FLEET)
    sites = [_site(numbers, f"C{index}", index) for index in range(1, customer_count + 1)]
    homes = [_site(numbers, f"D{n}", customer_count + n) for n in range(1, depots + 1)]
    numbers.finish()
    alike = len(set(durations)) == 1
    return {
        "problem": "lrip",
        "vehicle_capacity": capacities.pop(),
        "max_route_duration": durations[0] if alike else None,
        "depots": [
            {key: home[key] for key in ("id", "x", "y")}
            | {"vehicles": vehicles, "latest": None if alike else duration}
            for home, duration in zip(homes, durations, strict=True)
        ],
        "customers": sites,
    }


def _site(numbers: Numbers, name: str, due: int) -> Data:
    if numbers.take(f"the line of {name}") != due:
        raise numbers.error(f"expected the line of {name}, with the number {due}")
    if numbers.left_on_line() < 4:
        raise numbers.error(f"{name} needs x, y, a service time and a demand")
    site = {"id": name, **numbers.point(name)}
    site["service_time"] = numbers.non_negative(f"the service time of {name}")
    site["demand"] = numbers.non_negative(f"the demand of {name}")
    for _ in range(numbers.left_on_line()):  # the periodic problem's visit patterns
        numbers.take(f"the rest of the line of {name}")
    return site
