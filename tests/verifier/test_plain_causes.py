"""The verifier finds each plain cause that the solver reports, and none if a solution exists."""

import gzip
import json
import math
import random

import pytest

import lrip_models as lm
from lrip_models.core.problem import problem_of
from lrip_models.problems.lrip import obstacles, reach
from lrip_models.verifier.problems import plain_cause
from support.problems import lrip as plain
from support.problems import lrip_rules
from support.problems.lrip_fleets import with_fleets

A = {"id": "A", "x": 3, "y": 4, "demand": 1}
B = {"id": "B", "x": 6, "y": 8, "demand": 1}


def lrip(d=(), e=(), a=(), b=(), **settings):
    depots = [{"id": "D", "x": 0, "y": 0, **dict(d)}, {"id": "E", "x": 0, "y": 0, **dict(e)}]
    return {"problem": "lrip", "depots": depots, "customers": [A | dict(a), B | dict(b)]} | settings


def levels(fleet=({},), a=(), b=(), supply=None, **settings):
    stops = [site | {"demand": {"p": 1}} | dict(own) for site, own in ((A, a), (B, b))]
    vehicles = [{"id": f"v{n}", **own} for n, own in enumerate(fleet)]
    return {
        "problem": "multilevel",
        "products": [{"id": "p"}, {"id": "q"}],
        "sites": [{"id": "D", "x": 0, "y": 0}, *stops],
        "areas": [
            {"id": "a", "depot": "D", "stops": ["A", "B"], "fleet": vehicles, "supply": supply}
        ],
    } | settings


def times(to_b, to_a=1, back=1):
    values = [[0, 0, to_a, to_b], [0, 0, to_a, to_b], [1, 1, 0, 1], [back, back, back, 0]]
    return {"ids": ["D", "E", "A", "B"], "values": values}


def both(**keys):
    return {"d": keys, "e": keys}


def types(*vehicles, **settings):
    return lrip(
        vehicle_types=[{"id": f"v{n}", **own} for n, own in enumerate(vehicles)], **settings
    )


BULKY = {"a": {"volume": 1}, "b": {"volume": 1}}
SHORT_CUT = times(9) | {"metric": "matrix"}

# Each has no solution for x below 1, and has one for x = 1.
LIMITS = {
    "vehicle": lambda x: lrip(vehicle_capacity=x),
    "depot": lambda x: lrip(**both(throughput_capacity=x), b={"demand": 0}),
    "all depots": lambda x: lrip({"throughput_capacity": 2 * x}, {"status": "closed"}),
    "fleet": lambda x: lrip({"vehicles": 1}, {"vehicles": 0}, vehicle_capacity=2 * x),
    "max_depots": lambda x: lrip(**both(throughput_capacity=2 * x), max_depots=1),
    "kept": lambda x: lrip({"status": "open", "throughput_capacity": 2 * x}, max_depots=1),
    "group": lambda x: lrip({"throughput_capacity": x}, a={"depots": ["D"]}),
    "window": lambda x: lrip(a={"earliest": 30, "latest": 30 * x}),
    "latest": lambda x: lrip(b={"latest": 10 * x}),
    "back": lambda x: lrip(**both(latest=22 * x), b={"service_time": 2}),
    "duration": lambda x: lrip(**both(earliest=5), max_route_duration=25 * x - 5),
    "short cut": lambda x: lrip(
        a={"earliest": 2, "service_time": 1}, b={"latest": 4 * x}, travel_time=times(9)
    ),
    "accepted type": lambda x: types({"capacity": x}, {}, a={"vehicle_types": ["v0"]}),
    "usable type": lambda x: types({"volume_capacity": x}, {"count": 0}, **BULKY),
    "counts": lambda x: (
        types({"capacity": 1.5 * x, "count": 1}, {"capacity": 0.5 * x, "count": 1})
        | {"customers": [A | {"demand": 1.5}, B | {"demand": 0.5}]}
    ),
    "total volume": lambda x: types({"volume_capacity": 2 * x, "count": 1}, **BULKY),
    "pace": lambda x: types(
        {"time_per_distance": 2}, {}, b={"latest": 20 * x, "vehicle_types": ["v0"]}
    ),
    "length": lambda x: lrip(max_route_length=20 * x),
    "length by a short cut": lambda x: lrip(max_route_length=3 * x, distance=SHORT_CUT),
    "volume": lambda x: levels([{"capacity": x}]),
    "area's fleet": lambda x: levels([{"capacity": 2 * x, "count": 1}]),
    "supply": lambda x: levels(supply={"p": 2 * x}),
    "deadline": lambda x: levels([{"ready_time": 2}, {"capacity": 0.5}], b={"deadline": 12 * x}),
    "area's short cut": lambda x: levels(
        a={"service_time": 1}, b={"deadline": 3 * x}, travel_time=times(9)
    ),
}
CONTRADICTIONS = {
    "min above max": lrip(min_depots=2, max_depots=1),
    "kept above max": lrip(**both(status="open"), max_depots=1),
    "no depots": lrip(max_depots=0),
    "too few depots": lrip({"status": "closed"}, min_depots=2),
    "too few customers": lrip(min_depots=2) | {"customers": [A]},
    "all closed": lrip(**both(status="closed")),
    "own closed": lrip({"vehicles": 0}, a={"depots": ["D"]}),
    "no way there": lrip(travel_time=times(None, None)),
    "no way back": lrip(travel_time=times(1, back=None)),
    "barred short cut": lrip(a={"depots": ["D"]}, b={"depots": ["E"]}, travel_time=times(None)),
    "type elsewhere": types({"depots": ["D"]}, a={"depots": ["E"]}),
    "too few stops": types({"count": 1}, max_stops=1),
    "too few stops at depots": lrip({"vehicles": 1}, {"vehicles": 0}, max_stops=1),
    "too many pieces": types(
        {"count": 3, "capacity": 1}, a={"demand": 2.5}, max_stops=1, split_large_demands=True
    ),
    "no vehicles": levels([{"count": 0}]),
    "unlisted supply": levels(supply={"q": 5}),
}


def solved_and_verified(data, folder):
    instance = lm.read(data)
    result = lm.solve(instance, certificate=folder / "proof.gz", threads=1, time_limit=20)
    return result, lm.verify(instance, folder / "proof.gz", threads=1)


def assert_plainly_infeasible(data, folder):
    result, found = solved_and_verified(data, folder)
    assert (result.status, found.verified, found.infeasible) == ("infeasible", True, True)
    assert not json.loads(gzip.decompress((folder / "proof.gz").read_bytes()))["parts"]


@pytest.mark.parametrize("name", CONTRADICTIONS)
def test_a_contradiction_is_found_again(name, tmp_path):
    assert_plainly_infeasible(CONTRADICTIONS[name], tmp_path)


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_a_cause_only_beyond_the_tolerance(name, tmp_path):
    assert_plainly_infeasible(LIMITS[name](1 - 1.2e-11), tmp_path)
    result, found = solved_and_verified(LIMITS[name](1 - 0.9e-11), tmp_path)
    assert (result.status, found.verified, found.infeasible) == ("optimal", True, False)


@pytest.mark.parametrize("name", LIMITS)
def test_at_the_edge_of_the_tolerance_the_verifier_lies_between(name):
    for share in (0.99999, 1, 1.00001, 1.04, 1.06, 1.09999, 1.1, 1.10001):
        instance = lm.read(LIMITS[name](1 - share * 1e-11))
        assert bool(plain_cause(instance)) == (share > 1.05)
        assert share > 1.05 or not problem_of(instance).obstacle(instance)


def random_rules(seed):
    draw = random.Random(seed)

    def some(**choices):
        return {key: draw.choice(own) for key, own in choices.items() if draw.random() < 0.3}

    depot = {"status": ["open", "closed"], "vehicles": [0, 1], "throughput_capacity": [1, 2]}
    depot |= {"earliest": [1], "latest": [12, 21]}
    customer = {"demand": [0, 2], "earliest": [6], "latest": [5, 11], "service_time": [1]}
    customer |= {"depots": [["D"], ["E"]]}
    settings = some(min_depots=[1, 2], max_depots=[1], vehicle_capacity=[1, 2])
    settings |= some(max_route_duration=[20])
    settings["travel_time"] = times(draw.choice([3, 12]), 5, draw.choice([1, 10]))
    return lrip(some(**depot), some(**depot), some(**customer), some(**customer), **settings)


def test_random_rules_against_a_brute_force():
    causes = 0
    for seed in range(1200):
        instance = lm.read(random_rules(seed))
        data = instance.model_dump(mode="json")
        del data["distance"], data["travel_time"]["rounding"]
        cause = plain_cause(instance)
        assert bool(cause) == bool(obstacles.obstacle(instance)), seed
        assert not cause or lrip_rules.brute_force(data) == math.inf, seed
        causes += bool(cause)
    assert causes > 100


@pytest.mark.filterwarnings("ignore:nothing reaches")
def test_random_fleets_against_a_brute_force():
    causes = 0
    for seed in range(300):
        data = plain.random_instance(plain.KINDS[seed % 13], seed, 1 + seed % 4, 1 + seed % 3)
        data = lrip_rules.with_rules(data, seed) if seed % 2 else data
        instance = lm.read(data := with_fleets(data, seed, without=["max_shift"]))
        cause = plain_cause(instance)
        assert cause or not obstacles.obstacle(instance), seed
        assert not cause or lrip_rules.brute_force(data) == math.inf, seed
        causes += bool(cause)
    assert causes > 50


@pytest.mark.parametrize("legs", [0, 10**6], ids=["estimated", "traced"])
def test_a_way_through_another_customer_may_beat_a_length_that_is_rounded_up(legs, monkeypatch):
    monkeypatch.setattr(reach, "MOST_LEGS_TO_TRACE", legs)
    for latest, is_late in (20, False), (19, True):
        far = {"x": 20, "y": 0.00023, "latest": latest}
        instance = lm.read(lrip(a={"x": 10, "y": 0.0001}, b=far, distance={"rounding": "ceil"}))
        assert bool(obstacles.obstacle(instance)) == bool(plain_cause(instance)) == is_late
