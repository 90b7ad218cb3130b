"""Tiny instances whose models have every variable that a formulation can have."""

import lrip_models as lm
from support.problems import crossdock, fuzzy, multilevel, planar


def _lrip(with_rules):
    stock = {"order_cost": 9, "holding_cost": 2, "storage_capacity": 12}
    data = {
        "problem": "lrip",
        "vehicle_capacity": 7,
        "depots": [
            {"id": "D", "x": 0, "y": 0, "fixed_cost": 5, **stock},
            {"id": "E", "x": 9, "y": 2, "fixed_cost": 8, "dispatch_cost": 1, **stock},
        ],
        "customers": [
            {"id": "a", "x": 1, "y": 5, "demand": 3},
            {"id": "b", "x": 4, "y": 6, "demand": 4},
            {"id": "c", "x": 8, "y": -3, "demand": 5},
        ],
    }
    if not with_rules:
        return data
    data["depots"][0] |= {"status": "open", "vehicles": 2, "earliest": 1}
    data["depots"][1] |= {"latest": 60}
    data["depots"].append({"id": "F", "x": 3, "y": 3, "status": "closed"})
    data["customers"][0] |= {"earliest": 8, "latest": 30, "service_time": 2}
    data["customers"].append({"id": "y", "x": 2, "y": 1, "demand": 0, "depots": ["D"]})
    data["customers"].append({"id": "z", "x": 5, "y": 2, "demand": 0})
    ids, lengths = lm.read(data).distance_matrix()
    values = lengths.round(1).tolist()
    values[ids.index("b")][ids.index("a")] = None
    rules = {"min_depots": 1, "max_depots": 2, "max_route_duration": 50}
    return data | rules | {"distance": {"metric": "matrix", "ids": ids, "values": values}}


def _with_fleet_and_safety_stock(data):
    del data["customers"][-1], data["depots"][-1]
    data["vehicle_types"] = [
        {"id": "van", "capacity": 4, "cost_per_distance": 0.6, "time_per_distance": 0.8},
        {"id": "truck", "count": 2, "dispatch_cost": 2, "depots": ["D"]},
    ]
    for customer in data["customers"]:
        customer |= {"volume": 2, "demand_sd": customer["demand"] / 2}
    limits = {"volume_capacity": 5, "max_stops": 2, "max_route_length": 25, "max_shift": 30}
    return data | limits | {"service_level": 0.9}


def _multilevel():
    data = multilevel.random_instance("empty_stops", 1, stops=3)
    data["sites"][-1]["deadline"] = 500
    return data


def _crossdock():
    data = crossdock.random_instance("plain", 1)
    del data["outbound_cost"], data["customers"][2]
    data["customers"][0] |= {"earliest": 0, "latest": 500}
    data["customers"][1] |= {"earliest": 0, "latest": None}
    return data


def instance_with_all_variables(problem, formulation, with_cones=False):
    """Fleets come with the cones, since both make the model of lrip slow to solve."""
    if with_cones and (problem, formulation) == ("lrip", "strong"):
        return lm.read(_with_fleet_and_safety_stock(_lrip(True)))
    makers = {
        "lrip": lambda: _lrip(formulation == "strong"),
        "planar": lambda: planar.random_instance("plain", 1, customers=2) | {"max_depots": 1},
        "multilevel": _multilevel,
        "crossdock": _crossdock,
        "fuzzy": lambda: fuzzy.random_instance("plain", 1, customers=2),
    }
    return lm.read(makers[problem]())
