"""Certificates for types of vehicle, limits on a route and split customers."""

import copy
import math
import random

import pytest

import lrip_models as lm
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.verifier.problems import models_of
from support import case, quick_one_in
from support.certificates import agreed_outcome, certified, checked, stored
from support.problems import lrip
from support.problems.lrip_rules import brute_force


def row_of_customers(van=(), truck=(), a=(), typed=True, **settings):
    """At best one van from P serves all four. Q is further away, and a truck is dearer."""
    customers = [
        {"id": name, "x": 10 + place, "y": 0, "demand": 2, "volume": 1}
        for place, name in enumerate("ABCD")
    ]
    customers[0] |= dict(a)
    depots = [{"id": "P", "x": 0, "y": 0}, {"id": "Q", "x": -5, "y": 0}]
    for depot in depots:
        depot |= {"fixed_cost": 1, "dispatch_cost": 0, "order_cost": 0}
        depot |= {"holding_cost": 0, "unit_cost": 0}
    data = {"problem": "lrip", "periods_per_year": 1, "cost_per_distance": 1, "vehicle_capacity": 8}
    if typed:
        truck = {"id": "truck", "dispatch_cost": 50, **dict(truck)}
        data["vehicle_types"] = [{"id": "van", **dict(van)}, truck]
    return data | {"depots": depots, "customers": customers} | settings


def cross(longest):
    """One route round all four is 60 long, and one to two of them is 32."""
    data = row_of_customers(typed=False, max_route_length=longest)
    corners = (8, 6), (8, -6), (-8, -6), (-8, 6)
    for customer, (x, y) in zip(data["customers"], corners, strict=True):
        customer |= {"x": x, "y": y}
    data["depots"].pop()
    return data


HEAD = {"format": "lrip-certificate/3", "problem": "lrip", "instance": "", "claimed_bound": 0}
JUST_BELOW = 1 - 1e-9
# A rule's instance, a value that makes the optimum dearer, and one that does not.
RULES = {
    "capacity": (lambda x: row_of_customers({"capacity": x}), 8 * JUST_BELOW, 8),
    "type's volume": (lambda x: row_of_customers({"volume_capacity": x}), 4 * JUST_BELOW, 4),
    "volume_capacity": (lambda x: row_of_customers(typed=False, volume_capacity=x), 3.9, 4),
    "volume": (lambda x: row_of_customers(a={"volume": x}, volume_capacity=4), 1 + 1e-9, 1),
    "max_stops": (lambda x: row_of_customers(max_stops=x), 3, 4),
    "max_stops without types": (lambda x: row_of_customers(typed=False, max_stops=x), 1, 2),
    "max_route_length": (cross, 60 * JUST_BELOW, 60),
    "count": (lambda x: row_of_customers({"count": x}, max_stops=2), 1, 2),
    "no count": (lambda x: row_of_customers({"count": x}), 0, 1),
    "depots": (lambda x: row_of_customers({"depots": x}), ["Q"], ["P"]),
    "accepted types": (lambda x: row_of_customers(a={"vehicle_types": x}), ["truck"], ["van"]),
    "dispatch_cost": (lambda x: row_of_customers({"dispatch_cost": x}), 3, 2),
    "cost_per_distance": (lambda x: row_of_customers({"cost_per_distance": x}), 1, 0.9),
    "pace": (lambda x: row_of_customers({"time_per_distance": x}, max_route_duration=26), 1.1, 1),
    "split": (lambda x: row_of_customers(a={"demand": x}, split_large_demands=True), 13, 10),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_certificate_holds_for_its_own_value_of_a_rule_only(rule, tmp_path):
    instance_with, tight, loose = RULES[rule]
    for own, other in (tight, loose), (loose, tight):
        data = instance_with(own)
        result, certificate = certified(lm.read(data), tmp_path)
        assert certificate["format"] == "lrip-certificate/3"
        assert result.objective == pytest.approx(brute_force(data))
        assert agreed_outcome(data, stored(certificate, tmp_path)) == "verified"
        changed = instance_with(other)
        optimum = brute_force(changed)
        assert (optimum < result.objective) == (own == tight)
        # Without its solution, only the duals stand between the certificate and a false bound.
        path = stored(certificate | {"solution": None}, tmp_path)
        assert agreed_outcome(changed, path) != "verified" or own == loose
        found = lm.verify(lm.read(changed), path, threads=1)
        assert not found.infeasible
        assert (found.lower_bound or 0) <= optimum


def without_shift(name):
    return {key: value for key, value in case(f"fleets/{name}").items() if key != "max_shift"}


@pytest.mark.parametrize("number", range(1, 15))
@quick_one_in(4)
def test_the_cases_are_verified_at_their_optimum(number, tmp_path):
    data = without_shift(f"fleets-{number}")
    instance = lm.read(data)
    result, certificate = certified(instance, tmp_path)
    found = checked(instance, certificate, tmp_path)
    assert found.verified
    optimum = math.inf if result.status == "infeasible" else result.objective
    assert (found.lower_bound or math.inf) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(24))
@quick_one_in(3)
def test_both_price_routes_alike_under_any_duals(seed, tmp_path):
    """Long routes gain, so the limits on a route decide the bound. A fixed cost keeps it up."""
    draw = random.Random(seed)
    data = lrip.random_instance("asymmetric", seed, 6, 1) | {"vehicle_capacity": 60}
    data |= {"periods_per_year": 1, "cost_per_distance": 1}
    data["depots"][0] |= {"status": "open", "fixed_cost": 1e5, "order_cost": 0}
    for customer in data["customers"]:
        customer["volume"] = draw.randint(0, 4)
    limits = {"volume_capacity": 7, "max_stops": 4, "max_route_length": draw.choice([0, 9, 14, 50])}
    data |= dict(draw.sample(list(limits.items()), draw.randint(1, 3)))
    proof = {"customers": [draw.uniform(5, 60) for _ in range(6)], "loads": [0], "routes": [0]}
    proof["rows"] = [[0, -20]] * (seed % 2)
    memory = [end for _ in range(30) for end in draw.sample(range(6), 2)]
    row = {"kind": "rank one", "customers": [0, 1, 2], "weights": [1, 1, 1], "number": 2}
    part = {"bands": [[1]], "rows": [row | {"memory": memory}]}
    part["neighbours"] = [[draw.sample(range(6), 4 * (seed % 4 < 2)) for _ in range(6)]]
    dropping = {"branch": {"kind": "drop routes", "gain": 1e4}, "children": [1, 2]}
    for nodes, proofs in (
        ([{"proof": 0}], [proof]),
        ([dropping, {"proof": 1}, {"proof": 0}], [proof, proof | {"node": 1}]),
    ):
        path = stored(HEAD | {"parts": [part | {"nodes": nodes, "proofs": proofs}]}, tmp_path)
        assert agreed_outcome(data, path) == "verified"


def bound_by_duals(lengths, duals, folder, **limits):
    """Return the bound beyond the duals' sum, with one vehicle and only the arcs in `lengths`."""
    ids = [*duals, "P"]
    values = [[lengths.get(a + b) for b in ids] for a in ids]
    data = {"problem": "lrip", "distance": {"metric": "matrix", "ids": ids, "values": values}}
    data["depots"] = [{"id": "P", "status": "open", "fixed_cost": 1000, "vehicles": 1}]
    data["customers"] = [{"id": name, "demand": 1} for name in duals]
    proof = {"customers": list(duals.values()), "loads": [0], "routes": [0]}
    part = {"bands": [[1]], "neighbours": [[[]] * len(duals)], "nodes": [{"proof": 0}]}
    certificate = HEAD | {"parts": [part | {"proofs": [proof]}]}
    found = checked(lm.read(data | limits), certificate, folder)
    return found.lower_bound - 1000 - sum(duals.values())


def test_the_last_arc_counts_in_a_length(tmp_path):
    """A's direct way home is too long, though every path before it can still get home."""
    lengths = {"PA": 1, "AP": 10, "AB": 1, "BP": 1}
    assert bound_by_duals(lengths, {"A": 100, "B": -50}, tmp_path, max_route_length=5) == 3 - 50


def test_a_cheap_path_does_not_hide_a_short_one(tmp_path):
    """C is cheapest to reach directly, but only the way by A and B leaves room for D."""
    lengths = {"PC": 6, "PA": 1, "AB": 1, "BC": 1, "CP": 1, "CD": 3, "DP": 3}
    duals = {"A": -5, "B": -5, "C": 0, "D": 100}
    assert bound_by_duals(lengths, duals, tmp_path, max_route_length=9) == 9 - 90


@pytest.mark.parametrize("key", ["loads", "routes", "depot_loads", "depot_routes", "type_routes"])
def test_no_change_to_a_dual_of_the_types_gives_a_false_bound(key, tmp_path):
    data = row_of_customers({"count": 1, "capacity": 4}, max_stops=3)
    result, honest = certified(lm.read(data), tmp_path)
    outcomes = set()
    for place, shift in (0, 30), (0, -30), (1, 3), (-1, -3):
        forged = copy.deepcopy(honest) | {"solution": None}
        for proof in forged["parts"][0]["proofs"]:
            proof[key][place] += shift
        outcomes.add(agreed_outcome(data, stored(forged, tmp_path)))
        assert checked(lm.read(data), forged, tmp_path).lower_bound <= result.objective
    assert "falls short" in outcomes


@pytest.mark.filterwarnings("ignore:nothing reaches")
def test_the_verifier_splits_customers_as_the_plain_check_does():
    draw = random.Random(0)
    for _ in range(200):
        large = {
            "demand": 8
            * draw.choice([0, 1, 1 + 4e-12, 1 + 6e-12, 3, 3 + 1e-11, draw.uniform(1, 5)]),
            "volume": draw.choice([0, 0.7, 2.1, draw.uniform(0, 9)]),
            "vehicle_types": draw.choice([None, ["van"], ["truck"]]),
        }
        van = {"capacity": draw.choice([None, 2.4, 11]), "count": draw.choice([None, 0])}
        data = row_of_customers(van, {"volume_capacity": 0.7}, large, split_large_demands=True)
        ids = list("PQABCD")
        values = [[draw.choice([None, 1, 2.5]) for _ in ids] for _ in ids]
        instance = lm.read(data | {"distance": {"metric": "matrix", "ids": ids, "values": values}})
        assert models_of(instance) == models_of(in_parts(instance))


def test_a_solution_of_many_pieces_is_not_too_large(tmp_path):
    data = row_of_customers(a={"demand": 400}, split_large_demands=True)
    instance = lm.read(data)
    assert checked(instance, certified(instance, tmp_path)[1], tmp_path).verified
    with pytest.raises(lm.InputError, match="at most 1,000 customers"):
        certified(lm.read(data | {"vehicle_capacity": 0.4}), tmp_path)


def test_an_instance_without_the_new_keys_keeps_the_second_format(tmp_path):
    certificate = certified(lm.read(case("lrip-1")), tmp_path)[1]
    assert certificate["format"] == "lrip-certificate/2"
    assert "depot_loads" not in certificate["parts"][0]["proofs"][0]


def test_a_shift_is_refused_by_name(tmp_path):
    instance = lm.read(row_of_customers(max_shift=100))
    with pytest.raises(lm.InputError, match="a certificate does not know max_shift"):
        lm.solve(instance, certificate=tmp_path / "proof.gz", progress=pytest.fail)
    certificate = certified(lm.read(row_of_customers()), tmp_path)[1]
    with pytest.raises(lm.InputError, match="a certificate does not know max_shift"):
        checked(instance, certificate, tmp_path)
