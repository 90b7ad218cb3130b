"""Random instances of the paper's sizes. Capacities and deadlines fit closely around a plan."""

import itertools
import math
import random

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.problems.multilevel.instance import MultilevelInstance

# The paper's Table 2: customers, products, levels, depots and vehicle types.
PRESETS = [
    *((customers, 5, 2, 5, 1) for customers in (8, 10, 12, 15, 20, 25)),
    *((customers, 8, 2, 8, 1) for customers in (30, 35, 40)),
    *((customers, 8, 3, 8, 2) for customers in (45, 50, 55)),
    *((customers, 10, 3, 10, 2) for customers in (60, 65, 70, 75, 80, 85)),
    *((customers, 12, 4, 12, 2) for customers in (90, 95, 100)),
    *((customers, 12, 4, 12, 3) for customers in (110, 115, 120)),
    *((customers, 15, 4, 15, 3) for customers in (125, 130, 135)),
    *((customers, 15, 5, 15, 3) for customers in (140, 145, 150)),
]
SIDE = 100
MINUTES_PER_DISTANCE = 10  # most legs then take the paper's 100 to 1000 minutes
STOPS_PER_ROUTE = (3, 5)


def generate(
    *,
    seed: int,
    preset: int | None = None,
    customers: int | None = None,
    products: int | None = None,
    levels: int | None = None,
    depots: int | None = None,
    vehicle_types: int | None = None,
) -> MultilevelInstance:
    """Draw an instance of a preset's sizes, the sixth by default. A given size overrides it."""
    if preset is not None and preset > len(PRESETS):
        raise InputError(f"multilevel has the presets 1 to {len(PRESETS)}, not {preset}")
    given = customers, products, levels, depots, vehicle_types
    sizes = [own or usual for own, usual in zip(given, PRESETS[(preset or 6) - 1], strict=True)]
    if sizes[2] > sizes[3] or (sizes[2] == 1 and sizes[3] > 1):
        raise InputError("the first level has one depot, and each further level at least one")
    return MultilevelInstance.model_validate(_instance_data(random.Random(seed), seed, *sizes))


def _instance_data(
    draw: random.Random,
    seed: int,
    customers: int,
    products: int,
    levels: int,
    depots: int,
    types: int,
) -> Data:
    """Draw the sites, arrange the depots in tiers, and give each that has stops an area."""
    goods = {f"P{number}": round(draw.uniform(0.1, 1), 2) for number in range(1, products + 1)}

    def site(name: str, service: tuple[int, int]) -> Data:
        x, y = (round(draw.uniform(0, SIDE), 1) for _ in "xy")
        return {"id": name, "x": x, "y": y, "service_time": draw.randint(*service)}

    warehouses = [site(f"W{number}", (30, 80)) for number in range(1, depots + 1)]
    ends = [site(f"C{number}", (20, 30)) for number in range(1, customers + 1)]
    volume = {}
    for customer in ends:
        customer["demand"] = {product: draw.randint(10, 50) for product in goods}
        volume[customer["id"]] = sum(goods[p] * q for p, q in customer["demand"].items())
    # Tiers widen downwards, and each site belongs to the nearest depot of the tier above.
    weights = list(itertools.accumulate(2**level for level in range(1, levels)))
    cuts = [1 + k + (depots - levels) * w // weights[-1] for k, w in enumerate(weights, 1)]
    tiers = [warehouses[a:b] for a, b in itertools.pairwise([0, 1, *cuts])] + [ends]
    areas = []
    for upper, lower in reversed(list(itertools.pairwise(tiers))):
        groups: dict[str, list[Data]] = {depot["id"]: [] for depot in upper}
        for stop in lower:
            groups[min(upper, key=lambda depot: _length(depot, stop))["id"]].append(stop)
        for depot in reversed(upper):
            stops = groups[depot["id"]]
            volume[depot["id"]] = sum(volume[stop["id"]] for stop in stops)
            if stops:
                areas.append(_area(draw, depot, stops, volume, types))
    return {
        "name": f"multilevel-{customers}x{products}x{levels}x{depots}x{types}-seed{seed}",
        "products": [{"id": name, "volume": size} for name, size in goods.items()],
        "time_per_distance": MINUTES_PER_DISTANCE,
        "sites": warehouses + ends,
        "areas": areas[::-1],
    }


def _length(a: Data, b: Data) -> float:
    return math.dist((a["x"], a["y"]), (b["x"], b["y"]))


def _area(
    draw: random.Random, depot: Data, stops: list[Data], volume: dict[str, float], types: int
) -> Data:
    """Sweep the stops into routes, and give the area a fleet and deadlines that just allow them."""
    left = sorted(stops, key=lambda s: math.atan2(s["y"] - depot["y"], s["x"] - depot["x"]))
    loads = []
    while left:
        size = draw.randint(*STOPS_PER_ROUTE)
        clock = 30.0 * types
        at = depot
        route = left[:size]
        left = left[size:]
        loads.append(sum(volume[stop["id"]] for stop in route))
        while route:
            route.remove(stop := min(route, key=lambda other: _length(at, other)))
            clock += MINUTES_PER_DISTANCE * _length(at, stop)
            stop["deadline"] = math.ceil(clock * draw.uniform(1.05, 1.6))
            clock += stop["service_time"]
            at = stop
    largest = 1.05 * max(loads) + 1
    capacities = [math.ceil(largest * (0.5 + 0.5 * k / types)) for k in range(1, types + 1)]
    used = [next(k for k in range(types) if capacities[k] > load) for load in loads]
    fleet = [
        {
            "id": f"V{k + 1}",
            "count": used.count(k) + 1,
            "capacity": capacities[k],
            "ready_time": 30 * (k + 1),
            "cost_per_distance": 1 + k / 4,
        }
        for k in range(types)
    ]
    names = [stop["id"] for stop in stops]
    return {"id": f"area-{depot['id']}", "depot": depot["id"], "stops": names, "fleet": fleet}
