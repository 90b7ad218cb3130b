import functools
import itertools
import math
import random

import numpy as np

from support import fits, ordered_partitions, scale_keys

KINDS = (
    "plain",
    "free_depots",
    "coincident",
    "collinear",
    "no_limits",
    "small_trunk",
    "far_out",
    "huge",
)


def random_instance(kind, seed, customers=4):
    draw = random.Random(f"{kind} {seed}")
    side, origin = (1 if kind == "coincident" else 40), 4e6 * (kind == "far_out")

    def place():
        y = 0 if kind == "collinear" else draw.randint(0, side)
        return {"x": origin + draw.randint(0, side), "y": origin + y}

    data = {
        "problem": "planar",
        "factory": place(),
        "depot_capacity": draw.choice([22, 35, 60]),
        "depot_cost": 0 if kind == "free_depots" else draw.choice([2, 30]),
        "max_depots": draw.choice([2, 3, None]),
        "trunk": {
            "capacity": 25 if kind == "small_trunk" else 45,
            "fixed_cost": draw.choice([0, 25]),
        },
        "delivery": {"capacity": draw.choice([18, 30]), "fixed_cost": draw.choice([0, 10])},
        "cost_per_distance": draw.choice([0.5, 2]),
        "customers": [
            {"id": f"D{i}", **place(), "demand": draw.randint(4, 17)} for i in range(customers)
        ],
    }
    if kind == "no_limits":
        data.update(depot_capacity=None, trunk={"fixed_cost": 5}, delivery={})
    return scale_keys(
        data, ("demand", "capacity", "cost", "distance"), 1e7 if kind == "huge" else 1
    )


@functools.cache
def shortest_chain(anchors, steps):
    """Reweighted least squares. The factory is at 0, and each depot has its routes' ends."""
    count = len(anchors)
    rows = [np.eye(count)[d] for d, own in enumerate(anchors) for _ in own]
    rows += list(np.diff(np.eye(count + 2)[:, 1:-1], axis=0))
    edges, ends = np.array(rows), np.array([*itertools.chain(*anchors), *[0] * (count + 1)])
    lengths = np.ones(len(ends))
    for _ in range(steps):
        weighted = edges.T / np.maximum(lengths, 1e-9)
        lengths = np.abs(edges @ np.linalg.solve(weighted @ edges, weighted @ ends) - ends)
    return lengths.sum()


def groupings(items):
    return (
        lists
        for lists in ordered_partitions(items)
        if all(list(own) == sorted(own) for own in lists)
    )


def brute_force(data):
    """Return the cost of the best solution found among all structures, and its number of depots."""
    factory = complex(data["factory"]["x"], data["factory"]["y"])
    at = [complex(c["x"], c["y"]) - factory for c in data["customers"]]

    def holds(routes, limit):
        return fits(math.fsum(data["customers"][i]["demand"] for r in routes for i in r), limit)

    options = []
    for routes in ordered_partitions(range(len(at))):
        if any(r[0] > r[-1] or not holds([r], data["delivery"].get("capacity")) for r in routes):
            continue
        paths = sum(abs(at[a] - at[b]) for r in routes for a, b in itertools.pairwise(r))
        for depots in groupings(routes):
            if len(depots) > (data["max_depots"] or 9) or not all(
                holds(d, data["depot_capacity"]) for d in depots
            ):
                continue
            for trunks in ordered_partitions(depots):
                if all(
                    t[0] <= t[-1] and holds(sum(t, ()), data["trunk"].get("capacity"))
                    for t in trunks
                ):
                    fixed = (
                        len(depots) * data["depot_cost"] + len(trunks) * data["trunk"]["fixed_cost"]
                    )
                    fixed += len(routes) * data["delivery"].get("fixed_cost", 0)
                    chains = [
                        tuple(tuple(at[r[e]] for r in d for e in (0, -1)) for d in t)
                        for t in trunks
                    ]
                    options.append((fixed, paths, chains, len(depots)))

    def value(option, steps):
        fixed, paths, chains, _ = option
        return fixed + data["cost_per_distance"] * (
            paths + sum(shortest_chain(c, steps) for c in chains)
        )

    leaders = sorted(options, key=lambda option: value(option, 25))[:6]
    return min(((value(option, 1500), option[3]) for option in leaders), default=(math.inf, 0))
