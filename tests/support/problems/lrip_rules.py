"""Seeded mixes of the planning rules, and a brute force that tries every order of stops."""

import itertools
import math
import operator
import random

from scipy.special import ndtri

import lrip_models as lm
from support import distance, fits, submasks
from support.problems.lrip import depot_cost
from support.problems.lrip_fleets import customers_in_parts, types_of

KINDS = "plain", "asymmetric", "non_metric", "tight_throughput", "no_inventory", "huge_demands"
PLAN = {"routes": [{"depot": "D", "stops": ["A", "B"]}, {"depot": "D", "stops": ["C"]}]}


def line(types=None, **changes):
    """D is at 0 and E at 40. The plan reaches A at 10 and B at 22, and is back at 44."""
    places = {"A": 10, "B": 20, "C": -5}
    data = {
        "problem": "lrip",
        "vehicle_capacity": 10,
        "depots": [{"id": n, "x": x, "y": 0, "fixed_cost": 7} for n, x in (("D", 0), ("E", 40))],
        "customers": [
            {"id": n, "x": x, "y": 0, "demand": 4, "service_time": 2} for n, x in places.items()
        ],
    }
    data |= {"vehicle_types": types} if types else {}
    settings = {name.replace("__", "."): value for name, value in changes.items()}
    return lm.read(data, settings=settings).model_dump(exclude_none=True)


def with_rules(data, seed, near=lambda value: value):
    """Times are whole and not metric, so that ties and short cuts are common."""
    draw = random.Random(f"rules {seed}")
    depots, customers = data["depots"], data["customers"]
    ids = [site["id"] for site in customers + depots]
    chance = draw.choice([0.2, 0.4, 0.7])
    mix = {rule for rule in RULES if draw.random() < chance}
    times = [[draw.choice([0, 1, 2, 3, 5, 9]) for _ in ids] for _ in ids]
    if draw.random() < 0.3:
        times = [[times[min(a, b)][max(a, b)] for a in range(len(ids))] for b in range(len(ids))]
    data["travel_time"] = {"metric": "matrix", "ids": ids, "values": times}
    matrices = [times, *filter(None, [data.get("distance", {}).get("values")])]
    for row in draw.choice(matrices) if "null" in mix else ():
        row[:] = [None if draw.random() < 0.2 else value for value in row]
    settings = {
        "min_depots": draw.randint(1, len(depots)),
        "max_depots": draw.randint(1, len(depots)),
        "max_route_duration": near(draw.randint(9, 20)),
    }
    data |= {key: value for key, value in settings.items() if key in mix}
    for site in depots + customers:
        earliest = draw.randint(0, 3 if site in depots else 9)
        own = {
            "status": {"status": draw.choice(["open", "open", "closed"])},
            "vehicles": {"vehicles": draw.randint(0, 3)},
            "hours": {"earliest": earliest, "latest": near(earliest + draw.randint(8, 20))},
        }
        if site in customers:
            some = draw.sample([depot["id"] for depot in depots], draw.randint(1, len(depots)))
            own = {
                "service_time": {"service_time": draw.randint(1, 3)},
                "window": {"earliest": earliest, "latest": near(earliest + draw.randint(0, 8))},
                "depots": {"depots": some},
                "zero": {"demand": 0},
            }
        for rule, values in own.items():
            site |= values if rule in mix and draw.random() < 0.5 else {}
    return data


RULES = (
    *("min_depots", "max_depots", "max_route_duration", "null", "status", "vehicles", "hours"),
    *("service_time", "window", "depots", "zero"),
)


def _leg(data, vehicle, a, b):
    """Return an arc's length and time, or None if it is forbidden."""
    if a["id"] == b["id"]:  # two parts of one customer
        return 0.0, 0.0
    for rule in data.get("distance", {}), data.get("travel_time", {}):
        if (
            "ids" in rule
            and rule["values"][rule["ids"].index(a["id"])][rule["ids"].index(b["id"])] is None
        ):
            return None
    length = distance(data, a, b)
    if "travel_time" in data:
        return length, distance({"distance": data["travel_time"]}, a, b)
    return length, vehicle["time_per_distance"] * length


def _is_in_time(data, depot, stops, legs):
    """Try each departure at which some stop starts just as its window opens or closes."""
    first = depot.get("earliest", 0)
    due = min(depot.get("latest", math.inf), first + data.get("max_route_duration", math.inf))
    services = [0, *(stop.get("service_time", 0) for stop in stops)]
    since = list(itertools.accumulate(map(operator.add, legs, services)))
    departures = {first}
    if "max_shift" in data:
        for site, before in zip([*stops, {"latest": due}], since, strict=True):
            departures |= {site.get(end, 0) - before for end in ("earliest", "latest")}
    for departure in (own for own in departures if first <= own < math.inf):
        clock = departure
        for stop, leg in zip(stops, legs, strict=False):
            clock = max(clock + leg, stop.get("earliest", 0))
            clock = (
                clock + stop.get("service_time", 0) if fits(clock, stop.get("latest")) else math.inf
            )
        back = clock + legs[-1]
        if back < math.inf and fits(back, due) and fits(back - departure, data.get("max_shift")):
            return True
    return False


def _cheapest_routes(data, customers, depot, vehicle):
    cheapest = {}
    sites = [*customers, depot]
    legs = [[_leg(data, vehicle, a, b) for b in sites] for a in sites]
    leaves = depot.get("earliest", 0)
    served = [
        i
        for i, c in enumerate(customers)
        if depot["id"] in c.get("depots", [depot["id"]])
        and vehicle["id"] in c.get("vehicle_types", [vehicle["id"]])
    ]

    def go_on(path, mask, load, volume, length, clock):
        here = path[-1]
        if mask and (home := legs[here][-1]):
            cost = vehicle["dispatch_cost"] + vehicle["cost_per_distance"] * (length + home[0])
            is_short = fits(length + home[0], data.get("max_route_length"))
            if is_short and cost < cheapest.get(mask, math.inf):
                times = [legs[a][b][1] for a, b in itertools.pairwise([*path, -1])]
                if _is_in_time(data, depot, [customers[i] for i in path[1:]], times):
                    cheapest[mask] = cost
        for i in served if len(path) <= data.get("max_stops", math.inf) else ():
            if mask >> i & 1 or not legs[here][i]:
                continue
            customer = customers[i]
            start = max(clock + legs[here][i][1], customer.get("earliest", 0))
            more = load + customer["demand"], volume + customer.get("volume", 0)
            rooms = vehicle["capacity"], vehicle["volume_capacity"]
            if fits(start, customer.get("latest")) and all(map(fits, more, rooms)):
                done = start + customer.get("service_time", 0)
                go_on([*path, i], mask | 1 << i, *more, length + legs[here][i][0], done)

    if depot.get("status") != "closed" and depot["id"] in vehicle.get("depots", [depot["id"]]):
        go_on([-1], 0, 0.0, 0.0, 0.0, leaves)
    return cheapest


def _within_counts(types, used):
    return all(n <= own.get("count", n) for n, own in zip(used, types, strict=True))


def _costs_by_set(data, customers, depot):
    """Return the depot's least costs, by its customers and the scarce vehicles that it uses."""
    q, types = data.get("periods_per_year", 1), types_of(data)
    routes = [_cheapest_routes(data, customers, depot, vehicle) for vehicle in types]
    best = {(0, (0,) * len(types)): 0.0}
    latest = dict(best)
    for _ in range(depot.get("vehicles", len(customers))):
        before, latest = latest, {}
        for ((mask, used), cost), (t, own) in itertools.product(before.items(), enumerate(routes)):
            more = tuple(n + (k == t and "count" in types[t]) for k, n in enumerate(used))
            free = (1 << len(customers)) - 1 - mask
            for part in filter(
                own.__contains__, submasks(free) if _within_counts(types, more) else ()
            ):
                total = cost + q * (depot.get("dispatch_cost", 0) + own[part])
                if total < best.get(key := (mask | part, more), math.inf):
                    best[key] = latest[key] = total
    for mask, used in best:
        load = math.fsum(c["demand"] for i, c in enumerate(customers) if mask >> i & 1)
        best[mask, used] += depot_cost(depot, load, q) if load else depot["fixed_cost"]
        if level := data.get("service_level"):
            pooled = sum(
                c.get("demand_sd", 0) ** 2 for i, c in enumerate(customers) if mask >> i & 1
            )
            stock = ndtri(level) * math.sqrt(depot.get("lead_time", 1) * pooled) if pooled else 0
            best[mask, used] += depot["holding_cost"] * stock
    return best


def brute_force(data):
    customers, types = customers_in_parts(data), types_of(data)
    best = {
        (0, (0,) * len(types), 0): 0.0
    }  # by the customers served, vehicles used and depots open
    for depot in data["depots"]:
        kept, own = depot.get("status") == "open", _costs_by_set(data, customers, depot)
        before, best = best, {} if kept else dict(best)
        for (mask, used, count), cost in before.items():
            for (part, taken), more in own.items():
                if not part & mask and (part or kept):
                    key = mask | part, tuple(map(operator.add, used, taken)), count + 1
                    if cost + more < best.get(key, math.inf) and _within_counts(types, key[1]):
                        best[key] = cost + more
    counts = range(data.get("min_depots", 0), data.get("max_depots", len(data["depots"])) + 1)
    everyone = (1 << len(customers)) - 1
    found = (
        cost for (mask, _, count), cost in best.items() if mask == everyone and count in counts
    )
    return min(found, default=math.inf)
