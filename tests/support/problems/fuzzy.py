import itertools
import math
import random

import numpy as np

from support import distance, fits, matrix, ordered_partitions, scale_keys

KINDS = ("plain", "no_reloads", "crisp", "matrices", "zero_times", "no_limits", "short_day", "huge")


def random_instance(kind, seed, customers=4):
    draw = random.Random(f"{kind} {seed}")

    def site(name, **own):
        return {"id": name, "x": draw.randint(0, 30), "y": draw.randint(0, 30), **own}

    def triangle(low, high):
        corners = sorted(draw.randint(low, high) for _ in range(3))
        return (
            [corners[1]] * 3 if kind == "crisp" else [0, 0, 0] if kind == "zero_times" else corners
        )

    def vehicle(name, count, capacity, fixed_cost, rate):
        return {
            "id": name,
            "count": count,
            "capacity": capacity,
            "fixed_cost": fixed_cost,
            "cost_per_distance": rate,
        }

    data = {
        "problem": "fuzzy",
        "factory": site("factory"),
        "time_per_distance": {"crisp": [1, 1, 1], "zero_times": [0, 0, 0]}.get(kind, [0.8, 1, 1.4]),
        "max_work_time": {"short_day": 95, "no_limits": None}.get(kind, 300),
        "reloads": kind != "no_reloads",
        "depots": [
            site(
                f"D{i}",
                fixed_cost=draw.randint(5, 40),
                capacity=draw.choice([30, 60]),
                reload_time=triangle(0, 6),
            )
            for i in range(2)
        ],
        "customers": [
            site(
                f"C{i}",
                demand=draw.randint(4, 13),
                weight=draw.randint(1, 3),
                service_time=triangle(0, 6),
                due=triangle(5, 35),
            )
            for i in range(customers)
        ],
        "trunk_fleet": [vehicle("rigid", 2, 20, 8, 1), vehicle("artic", 1, 45, 20, 1.4)],
        "delivery_fleet": [vehicle("van", 2, 15, 12, 1), vehicle("lorry", 1, 26, 25, 1.2)],
    }
    if kind == "no_limits":
        data["delivery_fleet"][0]["count"] = data["depots"][0]["capacity"] = None
    if kind == "matrices":
        ids = [s["id"] for s in (data["factory"], *data["depots"], *data["customers"])]
        data["distance"], low = (matrix(ids, lambda: draw.choice([0, 2, 15, 70])) for _ in range(2))
        data["travel_time"] = [scale_keys(low, ("values",), factor) for factor in (1, 1.5, 2)]
    return (
        scale_keys(data, ("demand", "capacity", "_time", "due", "per_distance", "cost"), 1e6)
        if kind == "huge"
        else data
    )


def undominated(points):
    front = []
    for cost, late in sorted(points, key=lambda p: (float(f"{p[0]:.13g}"), p[1])):
        if not front or late < front[-1][1] * (1 - 1e-9):
            front.append((cost, late))
    return front


def brute_force(data):
    customers, depots = data["customers"], data["depots"]

    def time(corner, a, b):
        if "travel_time" in data:
            return distance({"distance": data["travel_time"][corner]}, a, b)
        return data["time_per_distance"][corner] * distance(data, a, b)

    def days(stops, depot, vehicle):
        for breaks in itertools.product(
            [False, True][: 1 + data["reloads"]], repeat=len(stops) - 1
        ):
            path = [depot]
            for stop, reloads in zip(stops, (False, *breaks), strict=True):
                path += [depot] * reloads + [customers[stop]]
            clock, load, late, length, light = np.zeros(3), 0, 0, 0, True
            for a, b in itertools.pairwise([*path, depot]):
                clock += a.get("service_time", a.get("reload_time") if load < 0 else 0)
                clock += [time(corner, a, b) for corner in range(3)]
                length, load = (
                    length + distance(data, a, b),
                    max(load, 0) + b["demand"] if b is not depot else -1,
                )
                light &= fits(load, vehicle["capacity"])
                if b is not depot:
                    late += b["weight"] * np.maximum(clock - b["due"][::-1], 0) @ [1, 4, 1] / 6
            if light and fits(clock[2], data["max_work_time"]):
                yield vehicle["fixed_cost"] + vehicle["cost_per_distance"] * length, late

    def supply(loads):
        trunks = [v for v in data["trunk_fleet"] for _ in range(v["count"])]
        for homes in itertools.product([*range(len(depots)), None], repeat=len(trunks)):
            sent = [(v, j) for v, j in zip(trunks, homes, strict=True) if j is not None]
            room = [
                min(sum(v["capacity"] for v, k in sent if k == j), d["capacity"] or math.inf)
                for j, d in enumerate(depots)
            ]
            if all(fits(load, most) for load, most in zip(loads, room, strict=True)):
                driven = sum(
                    v["fixed_cost"]
                    + v["cost_per_distance"] * distance(data, data["factory"], depots[j])
                    for v, j in sent
                )
                yield driven + sum(
                    d["fixed_cost"] for d, load in zip(depots, loads, strict=True) if load
                )

    points, known, supplied = [], {}, {}
    groups = list(itertools.product(range(len(depots)), range(len(data["delivery_fleet"]))))
    for routes in ordered_partitions(range(len(customers))):
        for chosen in itertools.product(groups, repeat=len(routes)):
            if any(
                sum(t == k for _, t in chosen) > (v["count"] or 99)
                for k, v in enumerate(data["delivery_fleet"])
            ):
                continue
            pairs = list(zip(routes, chosen, strict=True))
            loads = tuple(
                sum(customers[i]["demand"] for r, (k, _) in pairs if k == j for i in r)
                for j in range(len(depots))
            )
            if loads not in supplied:
                supplied[loads] = min(supply(loads), default=math.inf)
            for stops, (j, t) in pairs:
                if (stops, (j, t)) not in known:
                    known[stops, (j, t)] = undominated(
                        days(stops, depots[j], data["delivery_fleet"][t])
                    )
            for parts in (
                itertools.product(*(known[pair] for pair in pairs))
                if supplied[loads] < math.inf
                else ()
            ):
                points.append(
                    (supplied[loads] + sum(p[0] for p in parts), sum(p[1] for p in parts))
                )
    return undominated(points)
