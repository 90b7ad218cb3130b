import itertools
import math
import random

from support import distance, fits, matrix, scale_keys, submasks

KINDS = ("plain", "zero_times", "matrices", "empty_stops", "no_limits", "huge", "tiny")
VRP = """NAME : tiny
COMMENT : "EOF is not here"
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 9
4 -1 -1
DEMAND_SECTION
1 0
2 4
3 6
4 5
DEPOT_SECTION
1
-1
EOF
"""


def random_instance(kind, seed, stops=4):
    """Three levels, with two types of vehicle in each area."""
    draw, sites, areas = random.Random(f"{kind} {seed}"), [], []

    def site(name):
        demand = {"A": draw.randint(1, 6), "B": draw.randint(0, 4)}
        sites.append(
            {
                "id": name,
                "x": draw.randint(0, 30),
                "y": draw.randint(0, 30),
                "service_time": 0 if kind == "zero_times" else draw.randint(0, 8),
                "deadline": None if kind == "no_limits" else draw.choice([None, 45, 60, 80]),
                "demand": {}
                if name == "HQ" or (kind == "empty_stops" and draw.random() < 0.5)
                else demand,
            }
        )
        return name

    depot = site("HQ")
    for level, size in enumerate((2, 3, stops)):
        names = [site(f"L{level}S{i}") for i in range(size)]
        room = 14 * 3 ** (2 - level)
        fleet = [
            {
                "id": "small",
                "count": draw.randint(1, 2),
                "capacity": room,
                "ready_time": 0,
                "cost_per_distance": 1,
            },
            {
                "id": "large",
                "count": draw.choice([0, 1, 1, None]),
                "capacity": 1.6 * room,
                "ready_time": 12,
                "cost_per_distance": 1.3,
            },
        ]
        if kind == "no_limits":
            fleet[0].update(count=None, capacity=None)
        if kind == "matrices":
            fleet[1]["arc_cost"] = matrix([depot, *names], lambda: draw.choice([0, 2, 30, 90]))
        areas.append({"id": f"A{level}", "depot": depot, "stops": names, "fleet": fleet})
        depot = names[0]
    data = {
        "problem": "multilevel",
        "sites": sites,
        "areas": areas[::-1],
        "time_per_distance": (kind != "zero_times" and 1.0) or 0.0,
    }
    data["products"] = [{"id": "A", "volume": 1}, {"id": "B", "volume": 0.7}]
    if kind == "matrices":
        data["travel_time"] = matrix([s["id"] for s in sites], lambda: draw.choice([0, 5, 20, 70]))
    factor = {"huge": 1e7, "tiny": 1e-6}.get(kind, 1)
    return (
        scale_keys(data, ("demand", "capacity", "_time", "deadline", "per_distance"), factor)
        if factor != 1
        else data
    )


def brute_force(data):
    sites = {site["id"]: site for site in data["sites"]}
    size = {product["id"]: product["volume"] for product in data["products"]}

    def need(name, product):
        below = (stop for area in data["areas"] if area["depot"] == name for stop in area["stops"])
        return sites[name]["demand"].get(product, 0) + sum(need(stop, product) for stop in below)

    def volume(name):
        return sum(size[product] * need(name, product) for product in size)

    def leg(own, rate, a, b):
        return (
            distance({"distance": own}, sites[a], sites[b])
            if own
            else rate * distance(data, sites[a], sites[b])
        )

    def cheapest_routes(area, vehicle):
        """Try every order of every set of stops, and return each set's least cost."""
        stops, depot = area["stops"], area["depot"]
        arcs = list(itertools.permutations([depot, *stops], 2))
        cost = {
            arc: leg(vehicle.get("arc_cost"), vehicle["cost_per_distance"], *arc) for arc in arcs
        }
        time = {arc: leg(data.get("travel_time"), data["time_per_distance"], *arc) for arc in arcs}
        volumes, least = [volume(stop) for stop in stops], {}

        def extend(mask, at, load, clock, spent):
            for number, stop in enumerate(stops):
                if mask >> number & 1 or not fits(load + volumes[number], vehicle["capacity"]):
                    continue
                if fits(arrival := clock + time[at, stop], sites[stop]["deadline"]):
                    more, there = mask | 1 << number, spent + cost[at, stop]
                    least[more] = min(least.get(more, math.inf), there + cost[stop, depot])
                    leaving = arrival + sites[stop]["service_time"]
                    extend(more, stop, load + volumes[number], leaving, there)

        extend(0, depot, 0, vehicle["ready_time"], 0)
        return least

    def optimum(area):
        for product in size if area.get("supply") else ():
            needed = sum(need(stop, product) for stop in area["stops"])
            if not fits(needed, area["supply"].get(product, 0)):
                return math.inf
        best = [0] + [math.inf] * (2 ** len(area["stops"]) - 1)
        for vehicle in area["fleet"]:
            route = cheapest_routes(area, vehicle)
            for _ in range(len(area["stops"]) if vehicle["count"] is None else vehicle["count"]):
                best = [
                    min([own, *(best[mask ^ p] + route[p] for p in submasks(mask) if p in route)])
                    for mask, own in enumerate(best)
                ]
        return best[-1]

    return sum(map(optimum, data["areas"]))
