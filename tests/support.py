"""Instances for the tests, and a brute force that shares nothing with the package."""

import functools
import itertools
import json
import math
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import lrip_models as lm

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "data" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
OPTIMA = {name: case["objective"] for name, case in EXPECTED.items() if name.startswith("lrip")}
PROBLEMS = ("lrip", "planar", "multilevel", "crossdock", "fuzzy")
SLOW = pytest.mark.skipif(not os.environ.get("LRIP_SLOW"), reason="slow; set LRIP_SLOW=1")
KINDS = (
    "plain",
    "asymmetric",
    "non_metric",
    "forbidden_arcs",
    "coincident",
    "no_holding",
    "tight_storage",
    "tight_throughput",
    "huge_demands",
    "tiny_demands",
    "tiny_costs",
    "huge_costs",
    "rounded",
    "haversine",
    "no_inventory",
    "no_limits",
)


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def public_file(name):
    folder = os.environ.get("LRIP_BENCHMARKS")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip("set LRIP_BENCHMARKS to the folder of the public benchmark files")
    return Path(folder) / name


def command(*arguments):
    return [sys.executable, "-m", "lrip_models", *map(str, arguments)]


def lrip(*arguments, **options):
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, check=False, **options
    )


def random_instance(kind, seed, customers=5, depots=2):
    draw = random.Random(f"{kind} {seed}")
    side = 1 if kind == "coincident" else 30

    def site(name):
        return {"id": name, "x": draw.randint(0, side), "y": draw.randint(0, side)}

    data = {
        "problem": "lrip",
        "name": f"{kind}-{seed}",
        "periods_per_year": draw.choice([1, 12, 52]),
        "vehicle_capacity": draw.choice([20, 27.5, 45]),
        "cost_per_distance": draw.choice([0.5, 1, 2]),
        "customers": [
            {**site(f"C{i}"), "demand": round(draw.uniform(2, 18), draw.choice([0, 3]))}
            for i in range(1, customers + 1)
        ],
        "depots": [
            {
                **site(f"D{j}"),
                "fixed_cost": draw.randint(0, 300),
                "dispatch_cost": draw.randint(0, 8),
                "order_cost": draw.randint(0, 60),
                "holding_cost": draw.randint(2, 9),
                "unit_cost": draw.choice([0, 0.3, 0.5]),
                "storage_capacity": draw.choice([None, 80, 200]),
            }
            for j in range(1, depots + 1)
        ],
    }
    _make_special(data, kind, draw)
    return data


def _make_special(data, kind, draw):
    total = sum(customer["demand"] for customer in data["customers"])
    ids = [site["id"] for site in data["customers"] + data["depots"]]
    if kind in ("asymmetric", "non_metric"):
        values = [[draw.choice([0, 1, 3, 9, 40, 90]) for _ in ids] for _ in ids]
        if kind == "non_metric":
            values = [
                [values[min(a, b)][max(a, b)] for a in range(len(ids))] for b in range(len(ids))
            ]
        data["distance"] = {"metric": "matrix", "ids": draw.sample(ids, len(ids)), "values": values}
    if kind == "forbidden_arcs":
        values = [[draw.uniform(1, 30) for _ in ids] for _ in ids]
        for row in values[: len(data["customers"])]:
            for column in range(len(data["customers"])):
                row[column] = 1e12 if draw.random() < 0.35 else row[column]
        data["distance"] = {"metric": "matrix", "ids": ids, "values": values}
    if kind == "rounded":
        data["distance"] = {"scale": 0.2, "rounding": draw.choice(["ceil", "floor", "nearest"])}
    if kind == "haversine":
        data["distance"] = {"metric": "haversine", "scale": 0.01}
    money = {"tiny_costs": 1e-8, "huge_costs": 1e9}.get(kind, 1)
    data["cost_per_distance"] *= money
    if kind == "no_limits":
        data["vehicle_capacity"] = None
    if kind == "tiny_demands":
        for customer in data["customers"][::2]:
            customer["demand"] = draw.choice([0.02, 0.05, 0.11])
    for depot in data["depots"]:
        if kind == "no_holding":
            depot.update(holding_cost=0, storage_capacity=draw.choice([0, 45, 130]))
        if kind == "tight_storage":
            depot.update(order_cost=200, holding_cost=1, storage_capacity=draw.choice([10, 30, 55]))
        if kind == "tight_throughput":
            depot["throughput_capacity"] = round(
                total * draw.uniform(0.97, 1.15) / len(data["depots"])
            )
        if kind == "no_inventory":
            depot.update(order_cost=0, unit_cost=0, throughput_capacity=round(0.8 * total) + 10)
            data.update(distance={"rounding": "nearest"}, cost_per_distance=1)
        for key in (key for key in depot if key.endswith("_cost")):
            depot[key] *= money
        if kind == "huge_demands":
            depot["holding_cost"] /= 1e7
            depot["unit_cost"] /= 1e7
            depot["storage_capacity"] = 1.5e9
    if kind == "huge_demands":
        data["vehicle_capacity"] *= 1e7
        for customer in data["customers"]:
            customer["demand"] = round(customer["demand"] * 1e7) + draw.randint(0, 9)


def distance(data, a, b):
    rule = data.get("distance", {})
    if rule.get("metric") == "matrix":
        length = rule["values"][rule["ids"].index(a["id"])][rule["ids"].index(b["id"])]
    elif rule.get("metric") == "haversine":
        ends = [(math.radians(site["x"]), math.radians(site["y"])) for site in (a, b)]
        points = [
            (math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)) for x, y in ends
        ]
        length = 2 * 6371.0088 * math.asin(math.dist(*points) / 2)
    else:
        length = math.hypot(a["x"] - b["x"], a["y"] - b["y"])
    length = round(length * rule.get("scale", 1), 10)
    rounding = {"ceil": math.ceil, "floor": math.floor, "nearest": lambda v: math.floor(v + 0.5)}
    return rounding.get(rule.get("rounding"), float)(length)


def _exact(number):
    return math.inf if number is None else Fraction(str(number))


def _parts(mask):
    part = mask
    while part:
        yield part
        part = (part - 1) & mask


def brute_force(data):
    """Return the optimum over all partitions into depots and routes, or infinity."""
    customers, q = data["customers"], data["periods_per_year"]
    masks = range(1 << len(customers))
    members = [[i for i in range(len(customers)) if mask >> i & 1] for mask in masks]
    load = [sum(_exact(customers[i]["demand"]) for i in members[mask]) for mask in masks]
    between = [[distance(data, a, b) for b in customers] for a in customers]
    best = [0.0] + [math.inf] * (len(masks) - 1)
    for depot in data["depots"]:

        @functools.cache
        def path(mask, last, depot=depot):
            if not (rest := mask & ~(1 << last)):
                return distance(data, depot, customers[last])
            return min(path(rest, i) + between[i][last] for i in members[rest])

        route, routes = [math.inf] * len(masks), [0.0] * len(masks)
        for mask in masks[1:]:
            if load[mask] <= _exact(data["vehicle_capacity"]):
                tour = min(
                    path(mask, i) + distance(data, customers[i], depot) for i in members[mask]
                )
                route[mask] = q * (depot["dispatch_cost"] + data["cost_per_distance"] * tour)
            routes[mask] = min(route[part] + routes[mask ^ part] for part in _parts(mask))
        cost = [0.0] + [routes[mask] + _depot_cost(depot, load[mask], q) for mask in masks[1:]]
        best = [
            min([best[mask], *(best[mask ^ p] + cost[p] for p in _parts(mask))]) for mask in masks
        ]
    return best[-1]


def _depot_cost(depot, load, q):
    if load > _exact(depot.get("throughput_capacity")):
        return math.inf
    storage, least = _exact(depot.get("storage_capacity")), math.inf
    for n in itertools.count(1):
        cost = depot["order_cost"] * q / n + depot["holding_cost"] * (n - 1) * float(load) / 2
        if (n - 1) * load > storage or cost >= least:
            return depot["fixed_cost"] + depot["unit_cost"] * q * float(load) + least
        least = cost
    return least


def matrix(ids, entry):
    return {"metric": "matrix", "ids": ids, "values": [[entry() for _ in ids] for _ in ids]}


def scale_keys(data, suffixes, factor):
    """Multiply every number under a key that ends in one of the suffixes."""

    def scaled(value, active):
        if isinstance(value, dict):
            return {k: scaled(v, active or k.endswith(suffixes)) for k, v in value.items()}
        if isinstance(value, list):
            return [scaled(part, active) for part in value]
        return value * factor if active and isinstance(value, int | float) else value

    return scaled(data, False)


def ordered_partitions(items):
    """Yield every way to put the items into lists."""
    if not items:
        yield []
        return
    first = items[0]
    for lists in ordered_partitions(items[1:]):
        yield [(first,), *lists]
        for k, own in enumerate(lists):
            for place in range(len(own) + 1):
                yield [*lists[:k], (*own[:place], first, *own[place:]), *lists[k + 1 :]]


def broken_rules(data, solution):
    """Return the rules that the plain check finds broken. A model that holds it must object too."""
    report = lm.validate(lm.read(data), solution)
    assert report.feasible == (not report.violations)
    if report.model_check.ran:
        assert bool(report.model_check.violations) == bool(report.violations)
    return {violation.rule for violation in report.violations}


def assert_solved(result, optimum):
    if optimum == math.inf:
        assert result.status == "infeasible"
        assert result.solution is None
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)
        assert result.lower_bound <= optimum * (1 + 1e-9)
