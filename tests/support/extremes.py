"""Small instances with extreme but legal data. Each draws its own mix of hardships."""

import itertools
import random

from support.problems.lrip_fleets import with_fleets, with_safety_stock
from support.problems.lrip_rules import with_rules

FORBIDDEN = 1e12


class Hardships:
    """Draws numbers as one instance's hardships have them."""

    def __init__(self, problem, seed):
        self.draw = draw = random.Random(f"{problem} {seed}")
        self.money = draw.choice([1e-6, 1e-3, 1, 1, 1, 1e5, 1e10])
        self.demands = draw.choice(
            ["plain", "nine orders", "nine orders", "at a limit", "at a limit"]
        )
        self.unit = draw.choice([1, 1, 1e-3, 1e7])
        self.ties, self.forbidden = draw.random() < 0.3, draw.random() < 0.3
        self.dominating = draw.choice([1e4, 1e6, 1e9]) if draw.random() < 0.3 else 1

    def __str__(self):
        flags = [name for name in ("ties", "forbidden") if getattr(self, name)]
        sizes = f"money {self.money:g}, unit {self.unit:g}, fixed costs times {self.dominating:g}"
        return ", ".join([self.demands, *flags, sizes])

    def cost(self, most):
        return self.money * (self.draw.randint(0, 2) if self.ties else self.draw.uniform(0, most))

    def fixed_cost(self, most):
        large = self.money * self.dominating * 10 * (self.dominating > 1)
        return min(large, FORBIDDEN) + self.cost(most)

    def demand(self):
        """Return up to 4 units. Limits are whole units, so sums of these often come near one."""
        if self.demands == "nine orders" and self.draw.random() < 0.5:
            return self.unit * 4 * 10 ** -self.draw.choice([3, 6, 7.5, 9, self.draw.uniform(0, 9)])
        if self.demands == "at a limit":
            return self.unit * self.near(self.draw.randint(1, 4))
        return self.unit * self.draw.choice([self.draw.randint(1, 4), self.draw.uniform(1, 4)])

    def near(self, value):
        off = self.draw.choice([0, 0, 1e-8, 1e-8, -1e-8, 3e-10, 7e-7, 1e-12])
        return value * (1 + off * (self.demands == "at a limit"))

    def limit(self, least, most):
        return self.unit * self.draw.randint(least, most)

    def site(self, name, **own):
        side = 2 if self.ties else 30
        return {"id": name, "x": self.draw.randint(0, side), "y": self.draw.randint(0, side), **own}

    def matrix(self, sites):
        """Return lengths in money, with a tenth to a half of the arcs forbidden if any are."""
        share = self.forbidden * self.draw.uniform(0.1, 0.5)
        values = [
            [FORBIDDEN if self.draw.random() < share else self.cost(30) for _ in sites]
            for _ in sites
        ]
        return {"metric": "matrix", "ids": [site["id"] for site in sites], "values": values}

    def distance(self, sites):
        return (
            self.matrix(sites)
            if self.forbidden or self.draw.random() < 0.4
            else {"scale": self.money}
        )


def lrip(h, size):
    customers = [h.site(f"C{i}", demand=h.demand()) for i in range(size)]
    stocked, share = h.draw.random() < 0.6, 1 + size * 3 // 2
    depots = [
        h.site(
            f"D{j}",
            fixed_cost=h.fixed_cost(60),
            dispatch_cost=h.cost(8),
            order_cost=h.cost(60) * stocked,
            holding_cost=min((h.cost(8) + h.money) / h.unit, FORBIDDEN),
            unit_cost=min(h.draw.choice([0, h.cost(2), h.fixed_cost(2)]) / h.unit, FORBIDDEN),
            storage_capacity=h.draw.choice([None, h.limit(0, 24)]),
            throughput_capacity=h.draw.choice([None, h.limit(4, 4 + share), h.limit(4, 4 + share)]),
        )
        for j in range(h.draw.choice([1, 2, 2, 3, 3, 6]))
    ]
    return {
        "periods_per_year": h.draw.choice([1, 1, 12]),
        "vehicle_capacity": h.limit(4, 9),
        "cost_per_distance": 1,
        "distance": h.distance(customers + depots),
        "customers": customers,
        "depots": depots,
    }


def multilevel(h, size):
    timed = h.draw.random() < 0.5
    sites = [
        h.site(
            f"C{i}",
            demand={"P": h.demand()} if h.draw.random() < 0.85 else {},
            service_time=h.draw.randint(0, 2),
            deadline=h.near(h.draw.randint(4, 14)) if timed and h.draw.random() < 0.6 else None,
        )
        for i in range(size)
    ]
    stops = [site["id"] for site in sites]
    sites.append(h.site("D", demand={}, service_time=0, deadline=None))
    fleet = [
        {
            "id": f"V{k}",
            "count": h.draw.choice([None, 1 + size // 3, 1 + size // 2]),
            "capacity": h.limit(4, 9),
            "ready_time": k,
            "cost_per_distance": h.draw.choice([1, 1.5]),
        }
        for k in range(h.draw.randint(1, 2))
    ]
    times = [[h.draw.randint(0, 5) for _ in sites] for _ in sites]
    return {
        "products": [{"id": "P", "volume": 1}],
        "time_per_distance": 1,
        "distance": h.distance(sites),
        "travel_time": {"metric": "matrix", "ids": [*stops, "D"], "values": times},
        "sites": sites,
        "areas": [{"id": "A", "depot": "D", "stops": stops, "fleet": fleet}],
    }


def planar(h, size):
    return {
        "factory": {key: value for key, value in h.site("").items() if key != "id"},
        "depot_capacity": h.limit(4, 9),
        "depot_cost": h.fixed_cost(30),
        "max_depots": h.draw.choice([2, None, None]),
        "trunk": {"capacity": h.limit(5, 12), "fixed_cost": h.cost(25)},
        "delivery": {"capacity": h.limit(4, 7), "fixed_cost": h.cost(10)},
        "cost_per_distance": h.money,
        "customers": [h.site(f"C{i}", demand=h.demand()) for i in range(size)],
    }


def crossdock(h, size):
    products = [{"id": "P", "weight": 1, "volume": 0}, {"id": "Q", "weight": 0, "volume": 2}]
    products = products[: h.draw.randint(1, 2)]

    def each(value):
        return {product["id"]: value() for product in products}

    def vehicle(name, count):
        limits = {"max_weight": h.limit(3, 7), "max_volume": 2 * h.limit(3, 7)}
        return {"id": name, "count": count, "fixed_cost": h.cost(10), **limits}

    def fees(origins, ends):
        return {a["id"]: {b["id"]: each(lambda: h.cost(15)) for b in ends} for a in origins}

    suppliers = [h.site(f"S{i}", supply=each(lambda: h.limit(size, 3 * size))) for i in range(2)]
    docks = [
        h.site(
            f"X{i}",
            fixed_cost=h.fixed_cost(40),
            capacity=each(lambda: h.limit(2, 8)),
            overflow_penalty=each(lambda: min(h.cost(10) / h.unit, FORBIDDEN)),
        )
        for i in range(2)
    ]
    customers = [
        h.site(
            f"C{i}", demand=each(h.demand), service_time=1, latest=h.draw.choice([None, h.near(6)])
        )
        for i in range(size)
    ]
    sites = suppliers + docks + customers
    times = [[h.draw.randint(0, 5) for _ in sites] for _ in sites]
    return {
        "products": products,
        "suppliers": suppliers,
        "docks": docks,
        "customers": customers,
        "budget": h.draw.choice([None, None, h.near(sum(dock["fixed_cost"] for dock in docks))]),
        "inbound_cost": fees(suppliers, docks),
        "outbound_cost": fees(docks, customers),
        "arc_cost": h.matrix(sites),
        "travel_time": {"metric": "matrix", "ids": [site["id"] for site in sites], "values": times},
        "pickup_fleet": [vehicle("T", 2)],
        "delivery_fleet": [vehicle("V", 2), vehicle("W", 1)][: h.draw.randint(1, 2)],
    }


def fuzzy(h, size):
    def triangle(low, high):
        return sorted(h.draw.randint(low, high) for _ in range(3))

    def vehicle(name, count, least, most):
        costs = {"fixed_cost": h.cost(25), "cost_per_distance": h.draw.choice([1, 1.5])}
        return {"id": name, "count": count, "capacity": h.limit(least, most), **costs}

    depots = [
        h.site(
            f"D{i}",
            fixed_cost=h.fixed_cost(40),
            capacity=h.limit(5, 14),
            reload_time=triangle(0, 3),
        )
        for i in range(2)
    ]
    customers = [
        h.site(
            f"C{i}",
            demand=h.demand(),
            weight=h.draw.randint(1, 3),
            service_time=triangle(0, 3),
            due=triangle(1, 12),
        )
        for i in range(size)
    ]
    factory, ids = h.site("F"), [site["id"] for site in depots + customers]
    legs = {pair: triangle(0, 8) for pair in itertools.product(ids, ids)}
    return {
        "factory": factory,
        "distance": h.distance([factory, *depots, *customers]),
        "travel_time": [
            {"metric": "matrix", "ids": ids, "values": [[legs[a, b][k] for b in ids] for a in ids]}
            for k in range(3)
        ],
        "max_work_time": h.draw.choice([None, h.near(h.draw.randint(22, 40))]),
        "reloads": h.draw.random() < 0.7,
        "depots": depots,
        "customers": customers,
        "trunk_fleet": [vehicle("T0", 2, 3, 6), vehicle("T1", 1, 6, 12)],
        "delivery_fleet": [vehicle("V0", 2, 4, 5), vehicle("V1", 1, 5, 9)],
    }


def extreme_instance(problem, seed, size, fleets=False, safety=False):
    """Return an instance's data, and its hardships in words."""
    hardships = Hardships(problem, seed)
    data = globals()[problem](hardships, size)
    if problem == "lrip" and seed // 5 % 2:
        data = with_rules(data, seed, hardships.near)
    if problem == "lrip" and fleets:
        data = with_fleets(data, seed, hardships.near)
    if problem == "lrip" and safety:
        data = with_safety_stock(data, seed)
    return {"problem": problem, "name": f"{problem}-{seed}", **data}, str(hardships)
