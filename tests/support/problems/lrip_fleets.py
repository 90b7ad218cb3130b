"""Seeded mixes of the rules on fleets, and what the brute force needs to know of them."""

import math
import random
import statistics

from support import distance

RULES = (
    *("types", "count", "bases", "pace", "accepted", "volume", "max_stops", "max_route_length"),
    *("max_shift", "split"),
)


def with_fleets(data, seed, near=lambda value: value, without=()):
    """Limits come from a route of the instance, so that they often bind, and at times just."""
    draw = random.Random(f"fleets {seed}")
    depots, customers = data["depots"], data["customers"]
    chance = draw.choice([0.25, 0.5, 0.7])
    mix = {rule for rule in RULES if draw.random() < chance} - set(without) or {"types"}
    capacity, rate = data["vehicle_capacity"], data["cost_per_distance"]
    leg = statistics.median(_typical_lengths(data))
    if "pace" in mix and "travel_time" in data:  # keep the times about as long as they were
        del data["travel_time"]
        data["time_per_distance"] = min(3 / (leg or 1), 1e12)
    pace = data.get("time_per_distance", 1)
    if mix & {"types", "count", "bases", "pace", "accepted"}:
        data["vehicle_types"] = types = [{"id": name} for name in "VTW"[: draw.randint(1, 3)]]
        for vehicle in types:
            options = {
                "capacity": capacity * draw.choice([0.5, 0.75, 1.5]),
                "cost_per_distance": rate * draw.choice([0, 0.5, 1.5, 2]),
                "dispatch_cost": min(leg * rate * draw.choice([0.5, 1, 3]), 1e12),
            }
            ruled = {
                "count": {"count": draw.randint(0, 3)},
                "bases": {"depots": _some_ids(draw, depots)},
                "pace": {"time_per_distance": pace * draw.choice([0.5, 1.5])},
                "volume": {"volume_capacity": draw.randint(3, 9)},
            }
            options |= {k: v for rule in ruled if rule in mix for k, v in ruled[rule].items()}
            vehicle |= {key: value for key, value in options.items() if draw.random() < 0.6}
    for customer in customers:
        if "accepted" in mix and draw.random() < 0.4:
            customer["vehicle_types"] = _some_ids(draw, types)
        if "volume" in mix:
            customer["volume"] = near(draw.randint(0, 4))
        if "max_shift" in mix and "travel_time" in data and draw.random() < 0.4:
            customer["earliest"] = draw.randint(0, 25)
            customer["latest"] = near(customer["earliest"] + draw.randint(0, 12))
    shift = draw.randint(7, 18) if "travel_time" in data else pace * leg * draw.uniform(3, 6)
    settings = {
        "volume": {"volume_capacity": draw.randint(4, 8)},
        "max_stops": {"max_stops": draw.randint(1, 3)},
        "max_route_length": {"max_route_length": near(min(leg * draw.randint(3, 5), 1e12))},
        "max_shift": {"max_shift": near(min(shift, 1e12))},
        "split": {"split_large_demands": True},
    }
    data |= {k: v for rule in settings if rule in mix for k, v in settings[rule].items()}
    if "split" in mix:
        customers[0]["demand"] = near(capacity * draw.choice([1, 1.25, 1.5, 2]))
        most = max(len(customers), 3)
        while len(customers_in_parts(data)) > most and len(customers) > 1:
            customers.pop()
    return data


def with_safety_stock(data, seed):
    """Deviations go by a typical demand too, so that some customers have one and no demand."""
    draw = random.Random(f"safety {seed}")
    usual = statistics.fmean(customer["demand"] for customer in data["customers"]) or 1
    for customer in data["customers"]:
        base = draw.choice([0, usual, customer["demand"], customer["demand"]])
        customer["demand_sd"] = min(base * draw.choice([0.1, 0.5, 0.5, 3, 1e-4]), 1e12)
    for depot in data["depots"]:
        depot["lead_time"] = draw.choice([0, 0.5, 1, 1, 4, 30])
    return data | {"service_level": draw.choice([0.5, 0.8, 0.95, 0.95, 0.999999])}


def _some_ids(draw, entries):
    return draw.sample([entry["id"] for entry in entries], draw.randint(1, len(entries)))


def _typical_lengths(data):
    rule = data.get("distance", {})
    if "values" in rule:
        return [value for row in rule["values"] for value in row if value is not None] or [1]
    return [distance(data, a, b) for a in data["depots"] for b in data["customers"]]


def types_of(data):
    usual = {
        "id": None,
        "capacity": data.get("vehicle_capacity"),
        "volume_capacity": data.get("volume_capacity"),
        "cost_per_distance": data.get("cost_per_distance", 1),
        "time_per_distance": data.get("time_per_distance", 1),
        "dispatch_cost": 0,
    }
    return [usual | own for own in data.get("vehicle_types", [{}])]


def customers_in_parts(data):
    """Parts keep their customer's id."""
    parts = []
    for customer in data["customers"]:
        loads = {"demand": customer["demand"], "volume": customer.get("volume", 0)}
        held = [
            min(1, *((room or math.inf) / (load or 1e-300) for room, load in pairs))
            for own in types_of(data)
            if own["id"] in customer.get("vehicle_types", [own["id"]])
            for pairs in [
                zip((own["capacity"], own["volume_capacity"]), loads.values(), strict=True)
            ]
        ]
        share = max(held) if data.get("split_large_demands") else 1
        shares = [share] * math.floor(1 / share)
        if (rest := 1 - sum(shares)) > 4e-12:
            shares.append(rest)
        for own in shares:
            deviation = {"demand_sd": customer.get("demand_sd", 0) * math.sqrt(own)}
            parts.append(customer | deviation | {key: own * load for key, load in loads.items()})
    return parts
