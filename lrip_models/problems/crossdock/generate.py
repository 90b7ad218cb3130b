"""Random instances: the paper's seven, by its Tables 1 to 3, and others of any size in a square."""

import math
import random
from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.problems.crossdock.instance import CrossdockInstance

Ranges = dict[str, tuple[float, float]]

# Suppliers, docks, customers and products; then the pickup and delivery vehicles of a dock.
SIZES = [
    (2, 2, 3, 2),
    (3, 3, 4, 2),
    (3, 4, 4, 2),
    (4, 5, 5, 3),
    (4, 5, 6, 3),
    (5, 6, 6, 3),
    (5, 6, 7, 3),
]
FLEETS = [(2, 2), (4, 3), (5, 4), (6, 5), (7, 5), (7, 6), (8, 6)]
# fmt: off
RANGES: dict[str, list[tuple[float, float]]] = {
    "capacity": [(80, 100), (100, 150), (150, 200), (250, 400), (300, 450), (450, 600), (550, 700)],
    "supply": [(20, 35), (25, 45), (30, 50), (35, 55), (40, 60), (45, 65), (50, 70)],
    "demand": [(5, 15), (10, 25), (10, 30), (15, 35), (15, 38), (15, 40), (20, 40)],
    "penalty": [(50, 300), (50, 300), (50, 300), (100, 350), (120, 370), (150, 400), (200, 500)],
    "dock": [(300, 400), (500, 800), (300, 400), (200, 600), (400, 600), (400, 600), (500, 650)],
    "fee": [(30, 100), (50, 150), (80, 250), (100, 350), (120, 400), (150, 400), (150, 500)],
    "budget": [(3e3, 2e4), (4e3, 25e3), (5e3, 3e4), (4e3, 35e3), (5e3, 35e3), (6e3, 4e4),
               (8e3, 4e4)],
    "earliest": [(2, 10), (5, 10), (8, 12), (10, 20), (15, 25), (18, 30), (25, 50)],
    "latest": [(10, 20), (15, 20), (15, 20), (25, 40), (30, 50), (35, 70), (65, 100)],
    "vehicle": [(50, 100), (100, 150), (150, 250), (250, 450), (480, 480), (300, 500), (300, 550)],
    "service": [(0.5, 2), (1, 3), (2, 4), (3, 5), (3, 6), (4, 6), (4, 7)],
    "rate": [(100, 200), (200, 350), (300, 450), (350, 500), (380, 520), (400, 550), (450, 600)],
    "length": [(25, 60), (40, 70), (50, 200), (50, 125), (95, 130), (80, 110), (90, 200)],
    "time": [(0.25, 0.6), (0.4, 0.7), (0.5, 2), (0.5, 2), (1, 1.5), (0.9, 1.3), (1.2, 3)],
}
# fmt: on
LIMITS = {"pickup": (25, 50), "delivery": (35, 65)}
SIDE = 100
MOST_FEES = 3_000_000


def generate(
    *,
    seed: int,
    preset: int | None = None,
    suppliers: int | None = None,
    docks: int | None = None,
    customers: int | None = None,
    products: int | None = None,
) -> CrossdockInstance:
    """Draw until an instance passes a simple test of feasibility. The default is preset 4."""
    given = suppliers, docks, customers, products
    if preset is not None and (preset > len(SIZES) or any(given)):
        raise InputError(f"crossdock takes a preset from 1 to {len(SIZES)}, or sizes, but not both")
    number = (preset or 4) - 1
    draw = random.Random(seed)
    sizes = [own or usual for own, usual in zip(given, SIZES[number], strict=True)]
    if (sizes[0] + sizes[2]) * sizes[1] * sizes[3] > MOST_FEES:
        raise InputError(f"these sizes need more than {MOST_FEES:,} inbound and outbound costs")
    ranges = {key: options[number] for key, options in RANGES.items()}
    while True:
        data = (
            _in_a_square(draw, ranges, sizes) if any(given) else _as_published(draw, ranges, number)
        )
        if _is_routable(data):
            label = "x".join(map(str, sizes))
            return CrossdockInstance.model_validate(
                {"name": f"crossdock-{label}-seed{seed}", **data}
            )


def _without_distances(
    draw: random.Random, ranges: Ranges, sizes: Sequence[int], fleets: Sequence[int | None]
) -> Data:
    """Draw the products, sites, fees and fleets uniformly from the ranges."""

    def value(key: str) -> float:
        return round(draw.uniform(*ranges[key]), 2)

    def by_product(key: str) -> Data:
        return {product: round(value(key)) for product in goods}

    suppliers, docks, customers, goods = (
        [f"{c}{n + 1}" for n in range(size)] for c, size in zip("SXCP", sizes, strict=True)
    )
    data: Data = {
        "products": [
            {
                "id": p,
                "weight": round(draw.uniform(0.1, 0.2), 2),
                "volume": round(draw.uniform(0.1, 1), 2),
            }
            for p in goods
        ],
        "suppliers": [
            {"id": s, "supply": by_product("supply"), "service_time": value("service")}
            for s in suppliers
        ],
        "docks": [
            {
                "id": x,
                "fixed_cost": round(value("dock")),
                "capacity": by_product("capacity"),
                "overflow_penalty": by_product("penalty"),
            }
            for x in docks
        ],
        "customers": [
            {
                "id": c,
                "demand": by_product("demand"),
                "service_time": value("service"),
                "earliest": value("earliest"),
                "latest": value("latest"),
            }
            for c in customers
        ],
        "budget": round(value("budget")),
        "inbound_cost": {s: {x: by_product("fee") for x in docks} for s in suppliers},
        "outbound_cost": {x: {c: by_product("fee") for c in customers} for x in docks},
    }
    for (side, (weight, volume)), count in zip(LIMITS.items(), fleets, strict=True):
        limits = {"max_weight": weight, "max_volume": volume, "fixed_cost": round(value("vehicle"))}
        data[f"{side}_fleet"] = [
            {"id": "truck" if side == "pickup" else "van", "count": count, **limits}
        ]
    return data


def _as_published(draw: random.Random, ranges: Ranges, number: int) -> Data:
    """The paper draws each leg by itself, so its sites have no positions."""
    data = _without_distances(draw, ranges, SIZES[number], FLEETS[number])
    ids = [site["id"] for key in ("suppliers", "docks", "customers") for site in data[key]]

    def matrix(*factors: str) -> Data:
        values = [[0.0] * len(ids) for _ in ids]
        for a in range(len(ids)):
            for b in range(a):
                leg = math.prod(draw.uniform(*ranges[factor]) for factor in factors)
                values[a][b] = values[b][a] = round(leg, 2)
        return {"ids": ids, "values": values}

    return {**data, "arc_cost": matrix("rate", "length"), "travel_time": matrix("time")}


def _in_a_square(draw: random.Random, ranges: Ranges, sizes: Sequence[int]) -> Data:
    """Place the sites in a square, with unlimited fleets, and limits that grow with the sizes."""
    suppliers, docks, customers, _ = sizes
    total = customers * sum(ranges["demand"]) / 2
    ranges = ranges | {
        "supply": (1.2 * total / suppliers, 2 * total / suppliers),
        "capacity": (1.5 * total / docks, 3 * total / docks),
        "dock": (2000, 6000),
        "budget": (max(6000, 2400 * docks), max(6000, 3200 * docks)),
        "earliest": (0, 30),
        "latest": (40, 80),
    }
    data = _without_distances(draw, ranges, sizes, (None, None))
    for key in ("suppliers", "docks", "customers"):
        for site in data[key]:
            site.update(x=round(draw.uniform(0, SIDE), 1), y=round(draw.uniform(0, SIDE), 1))
    for side in LIMITS:  # large enough for several customers
        vehicle = data[f"{side}_fleet"][0]
        vehicle.update(max_weight=2 * vehicle["max_weight"], max_volume=4 * vehicle["max_volume"])
    return {**data, "cost_per_distance": 10, "time_per_distance": 0.25}


def _is_routable(data: Data) -> bool:
    """Say whether the supply suffices, and so do the fleets with each customer served directly."""
    for product in data["products"]:
        demand = sum(customer["demand"][product["id"]] for customer in data["customers"])
        if demand > sum(supplier["supply"][product["id"]] for supplier in data["suppliers"]):
            return False
    if data["delivery_fleet"][0]["count"] is None:
        return True

    def vehicles(customers: list[Data], side: str) -> float:
        return max(
            math.fsum(
                p[measure] * c["demand"][p["id"]] for p in data["products"] for c in customers
            )
            / limit
            for measure, limit in zip(("weight", "volume"), LIMITS[side], strict=True)
        )

    left = list(data["customers"])
    for _ in data["docks"]:  # the budget opens them all, and every first leg is on time
        own: list[Data] = []
        while left and (
            sum(math.ceil(vehicles([c], "delivery")) for c in (*own, left[-1]))
            <= data["delivery_fleet"][0]["count"]
            and vehicles([*own, left[-1]], "pickup") <= data["pickup_fleet"][0]["count"]
        ):
            own.append(left.pop())
    return not left
