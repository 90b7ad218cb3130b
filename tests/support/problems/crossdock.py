import itertools
import math
import random

import highspy

from support import distance, fits, matrix, scale_keys

KINDS = ("plain", "large_customer", "forced_wait", "tight_budget", "matrices", "no_limits", "huge")
GOODS = ("P1", "P2")


def random_instance(kind, seed):
    draw = random.Random(f"{kind} {seed}")

    def site(name, **own):
        return {"id": name, "x": draw.randint(0, 30), "y": draw.randint(0, 30), **own}

    def each(low, high):
        return {p: draw.randint(low, high) for p in GOODS}

    def window():
        start = draw.randint(30, 60) if kind == "forced_wait" else 0
        return {"earliest": start, "latest": start + draw.randint(3, 12) + 30 * (not start)}

    data = {
        "problem": "crossdock",
        "products": [
            {"id": "P1", "weight": 1, "volume": 0.4},
            {"id": "P2", "weight": 0.3, "volume": 1},
        ],
        "suppliers": [site(f"S{i}", supply=each(18, 30), service_time=1) for i in range(2)],
        "docks": [
            site(f"X{i}", fixed_cost=40 + 5 * i, capacity=each(8, 25), overflow_penalty=each(1, 12))
            for i in range(2)
        ],
        "customers": [
            site(f"C{i}", demand=each(0, 9), service_time=4, **window()) for i in range(3)
        ],
        "budget": 60 if kind == "tight_budget" else None,
        "cost_per_distance": 1,
        "time_per_distance": 0.7,
        "pickup_fleet": [
            {"id": "truck", "count": 2, "max_weight": 24, "max_volume": 22, "fixed_cost": 9}
        ],
        "delivery_fleet": [
            {"id": "van", "count": 2, "max_weight": 10, "max_volume": 11, "fixed_cost": 4},
            {"id": "lorry", "count": 1, "max_weight": 17, "max_volume": 15, "fixed_cost": 12},
        ],
    }
    data["inbound_cost"] = {f"S{s}": {f"X{x}": each(1, 15) for x in range(2)} for s in range(2)}
    data["outbound_cost"] = {f"X{x}": {f"C{c}": each(1, 15) for c in range(3)} for x in range(2)}
    if kind == "large_customer":
        data["customers"][0]["demand"] = {"P1": 18, "P2": 6}
    if kind == "matrices":
        ids = [s["id"] for key in ("suppliers", "docks", "customers") for s in data[key]]
        data["arc_cost"] = matrix(ids, lambda: draw.choice([1, 4, 60, 200]))
        data["travel_time"] = matrix(ids, lambda: draw.choice([0, 3, 12, 50]))
    if kind == "no_limits":
        data["delivery_fleet"][1].update(max_weight=None, max_volume=None)
        for customer in data["customers"]:
            customer["latest"] = None
    if kind == "huge":
        data = scale_keys(data, ("supply", "demand", "capacity", "max_weight", "max_volume"), 1e7)
        data = scale_keys(data, ("overflow_penalty",), 1e-7)
    return data


def tour_price(data, dock, tour):
    def leg(key, rate, a, b):
        if key in data:
            return distance({"distance": data[key]}, a, b)
        return data[rate] * distance(data, a, b)

    clock = 0
    for a, b in itertools.pairwise([dock, *tour]):
        clock += a.get("service_time", 0) + leg("travel_time", "time_per_distance", a, b)
        clock = max(clock, b.get("earliest", 0))
        if not fits(clock, b.get("latest")):
            return math.inf
    legs = itertools.pairwise([dock, *tour, dock])
    return sum(leg("arc_cost", "cost_per_distance", *ends) for ends in legs)


def reference(data, routing=True):
    """Each vehicle picks one of all orders of all sets of stops. Return the optimum."""
    h, unit = highspy.Highs(), max(q for c in data["customers"] for q in c["demand"].values())
    h.silent()
    h.setOptionValue("mip_rel_gap", 0.0)
    suppliers, docks, customers = data["suppliers"], data["docks"], data["customers"]

    def route(dock, sites, fleet, due, allowed):
        moved = {key: [] for key in due}
        for vehicle in (v for v in fleet for _ in range(v["count"])):
            tours = [t for n in range(1, len(sites) + 1) for t in itertools.permutations(sites, n)]
            picks = [
                (t, h.addBinary(obj=vehicle["fixed_cost"] + c))
                for t in tours
                if (c := tour_price(data, dock, t)) < math.inf
            ]
            h.addConstr(h.qsum(pick for _, pick in picks) <= 1)
            loads = {key: h.addVariable() for key in due}
            for site in sites:
                calls = h.qsum(pick for tour, pick in picks if site in tour)
                h.addConstr(calls <= allowed[site["id"]])
                for p in GOODS:
                    h.addConstr(loads[site["id"], p] <= 5 * calls)
                    moved[site["id"], p].append(loads[site["id"], p])
            for size in (size for size in ("weight", "volume") if vehicle[f"max_{size}"]):
                carried = (
                    p[size] * loads[s["id"], p["id"]] for p in data["products"] for s in sites
                )
                h.addConstr(h.qsum(carried) <= vehicle[f"max_{size}"] / unit)
        for key, amount in due.items():
            h.addConstr(h.qsum(moved[key]) == amount)

    opened, serving, sending = [], [], []
    for dock in docks:
        x = dock["id"]
        opened.append(h.addBinary(obj=dock["fixed_cost"]))
        serves = {
            c["id"]: h.addBinary(obj=sum(data["outbound_cost"][x][c["id"]].values()))
            for c in customers
        }
        listed = {
            (s["id"], p): h.addBinary(obj=data["inbound_cost"][s["id"]][x][p])
            for s in suppliers
            for p in GOODS
        }
        sent = {key: h.addVariable() for key in listed}
        owed = {
            (c["id"], p): c["demand"][p] / unit * serves[c["id"]] for c in customers for p in GOODS
        }
        h.addConstrs(choice <= opened[-1] for choice in (*serves.values(), *listed.values()))
        h.addConstrs(sent[key] <= 5 * listed[key] for key in listed)
        for p in GOODS:
            need = h.qsum(owed[c["id"], p] for c in customers)
            h.addConstr(h.qsum(sent[s["id"], p] for s in suppliers) == need)
            h.addConstr(
                h.addVariable(obj=dock["overflow_penalty"][p] * unit)
                >= need - dock["capacity"][p] / unit
            )
        if routing:
            known = {s["id"]: h.qsum(listed[s["id"], p] for p in GOODS) for s in suppliers}
            route(dock, suppliers, data["pickup_fleet"], sent, known)
            route(dock, customers, data["delivery_fleet"], owed, serves)
        serving.append(serves)
        sending.append(sent)
    h.addConstrs(h.qsum(own[c["id"]] for own in serving) == 1 for c in customers)
    h.addConstrs(
        h.qsum(own[s["id"], p] for own in sending) <= s["supply"][p] / unit
        for s in suppliers
        for p in GOODS
    )
    h.addConstr(
        h.qsum(d["fixed_cost"] * z for d, z in zip(docks, opened, strict=True))
        <= (data["budget"] or 1e6)
    )
    h.run()
    return (
        h.getObjectiveValue() * (1 + 1e-8)
        if h.getModelStatus() == highspy.HighsModelStatus.kOptimal
        else math.inf
    )


def brute_force(data, routing=True, plan=None):
    """Try all assignments, shipments and tours, and judge the amounts by their least cuts.

    That needs each product to take only weight or only volume. Given a plan, return its routing.
    """
    docks, customers = data["docks"], data["customers"]
    if plan is not None:
        return sum(_routing_of(data, dock, plan) for dock in docks)
    best = math.inf
    for owners in itertools.product(docks, repeat=len(customers)):
        served = [[c for c, o in zip(customers, owners, strict=True) if o is d] for d in docks]
        opened = [(dock, own) for dock, own in zip(docks, served, strict=True) if own]
        cost = math.fsum(dock["fixed_cost"] for dock, _ in opened)
        if not fits(cost, data["budget"]):
            continue
        for dock, own in opened:
            cost += sum(sum(data["outbound_cost"][dock["id"]][c["id"]].values()) for c in own)
            for p, penalty in dock["overflow_penalty"].items():
                cost += penalty * max(0, _need(own, p) - dock["capacity"][p])
            if routing:
                loads = {c["id"]: c["demand"] for c in own}
                cost += _least_routes(data, dock, own, data["delivery_fleet"], loads)
        if cost < best:
            best = min(best, cost + _least_supply(data, opened, routing))
    return best


def _need(customers, product):
    return math.fsum(customer["demand"][product] for customer in customers)


def _subsets(items):
    return [own for n in range(len(items) + 1) for own in itertools.combinations(items, n)]


def _room(vehicle, product):
    size = "weight" if product["weight"] else "volume"
    return vehicle[f"max_{size}"] / product[size] if product[size] else math.inf


def _fleet_plans(data, dock, sites, fleet):
    """Yield each choice of a set of stops for every vehicle, with its cost."""
    tours = {}
    for stops in _subsets(sites)[1:]:
        prices = (tour_price(data, dock, tour) for tour in itertools.permutations(stops))
        tours[frozenset(s["id"] for s in stops)] = min(prices)
    tours = {stops: price for stops, price in tours.items() if price < math.inf}
    for chosen in itertools.product(
        *(itertools.combinations_with_replacement([None, *tours], v["count"]) for v in fleet)
    ):
        routes = [(v, t) for v, own in zip(fleet, chosen, strict=True) for t in own if t]
        yield sum(v["fixed_cost"] + tours[stops] for v, stops in routes), routes


def _least_routes(data, dock, sites, fleet, loads):
    return min(
        (
            cost
            for cost, routes in _fleet_plans(data, dock, sites, fleet)
            if all(
                fits(
                    math.fsum(loads[site].get(p["id"], 0) for site in some),
                    sum(_room(v, p) for v, stops in routes if stops & set(some)),
                    1e-7,
                )
                for some in _subsets(list(loads))
                for p in data["products"]
            )
        ),
        default=math.inf,
    )


def _routing_of(data, dock, plan):
    own = [c for c in data["customers"] if plan["assignment"][c["id"]] == dock["id"]]
    sent = {}
    for x in (x for x in plan["shipments"] if x["dock"] == dock["id"]):
        sent.setdefault(x["supplier"], {})[x["product"]] = x["quantity"]
    suppliers = [s for s in data["suppliers"] if s["id"] in sent]
    loads = {c["id"]: c["demand"] for c in own}
    deliveries = _least_routes(data, dock, own, data["delivery_fleet"], loads)
    return deliveries + _least_routes(data, dock, suppliers, data["pickup_fleet"], sent)


def _least_supply(data, opened, routing):
    """Return the least cost of shipments and pickups that bring each open dock what it needs."""
    supply = {s["id"]: s["supply"] for s in data["suppliers"]}
    links = list(itertools.product(supply, range(len(opened))))
    unlimited = [(0, [({"max_weight": math.inf, "max_volume": math.inf}, set(supply))])]
    options = [
        list(_fleet_plans(data, dock, data["suppliers"], data["pickup_fleet"]))
        if routing
        else unlimited
        for dock, _ in opened
    ]

    def suffices(p, listed, fleets):
        for docks, spent in itertools.product(_subsets(range(len(opened))), _subsets(list(supply))):
            room = sum(supply[s][p["id"]] for s in spent) + sum(
                _room(v, p)
                for k in docks
                for v, stops in fleets[k]
                if any((s, k) in listed for s in stops if s not in spent)
            )
            if not fits(math.fsum(_need(opened[k][1], p["id"]) for k in docks), room, 1e-7):
                return False
        return True

    def fees(p, listed):
        return sum(data["inbound_cost"][s][opened[k][0]["id"]][p["id"]] for s, k in listed)

    best = math.inf
    for chosen in sorted(itertools.product(*options), key=lambda own: sum(c for c, _ in own)):
        if (travel := sum(cost for cost, _ in chosen)) >= best:
            break
        fleets = [routes for _, routes in chosen]
        called = {(s, k) for k, own in enumerate(fleets) for _, stops in own for s in stops}
        ways = [
            [(fees(p, own), own) for own in _subsets(links) if suffices(p, own, fleets)]
            for p in data["products"]
        ]
        for way in itertools.product(*ways):
            if not routing or called <= {link for _, listed in way for link in listed}:
                best = min(best, travel + sum(fee for fee, _ in way))
    return best
