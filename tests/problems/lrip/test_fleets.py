"""Types of vehicle, shifts, limits on a route and split customers."""

import json
import math
import random

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.problems.lrip import large_planner
from support import CASES, SLOW, assert_solved, broken_rules, case, quick_one_in
from support.problems.lrip import random_instance
from support.problems.lrip_fleets import with_fleets
from support.problems.lrip_rules import KINDS, PLAN, brute_force, line, with_rules
from support.route_bounds import bound_by_charges

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
OPTIMA = {
    name: math.inf if optimum == "infeasible" else optimum
    for name, optimum in json.loads((CASES / "fleets" / "expected.json").read_text()).items()
    if name.startswith("fleets")
}
TYPES = [
    {"id": "van", "capacity": 4, "cost_per_distance": 0.5, "dispatch_cost": 1},
    {"id": "truck", "dispatch_cost": 3},
]
TYPED = {
    "routes": [
        route | {"vehicle": t} for route, t in zip(PLAN["routes"], ("truck", "van"), strict=True)
    ]
}


def mixed(seed, customers):
    """Draw until there is a solution, but for one seed in five."""
    for attempt in range(seed, 10**6, 1000):
        data = random_instance(KINDS[seed % len(KINDS)], attempt, customers, 3)
        data = with_fleets(with_rules(data, attempt) if seed % 3 else data, attempt)
        if (optimum := brute_force(data)) < math.inf or seed % 5 == 0:
            break
    return lm.read(data), optimum


@quick_one_in(8)
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_listed_optima(name, method):
    result = lm.solve(lm.read(case(f"fleets/{name}")), method=method, threads=1)
    assert result.status == ("optimal" if OPTIMA[name] < math.inf else "infeasible")
    assert (result.objective or math.inf) == pytest.approx(OPTIMA[name], rel=1e-7)


@quick_one_in(6)
@pytest.mark.parametrize("seed", range(60))
def test_a_mix_of_rules_against_brute_force(seed):
    instance, optimum = mixed(seed, 6)
    result = lm.solve(instance, threads=1, warm_start=seed % 2 == 0)
    assert_solved(result, optimum)
    if optimum < math.inf:
        assert lm.validate(instance, result).model_check.ran
        found = lm.solve(instance, method="search", iterations=3000, threads=1)
        assert found.lower_bound <= optimum * (1 + 1e-9)
        assert bound_by_charges(instance, 1.001 * optimum, 99)[0] <= optimum * (1 + 1e-9)


@quick_one_in(12)
@pytest.mark.parametrize("seed", range(100, 124))
def test_the_strong_formulation_alone_against_brute_force(seed):
    instance, optimum = mixed(seed, 4)
    outcome = pyo.SolverFactory("appsi_highs").solve(
        lm.build_model(instance), load_solutions=False, options={"mip_rel_gap": 0}
    )
    found = outcome.problem.upper_bound if len(outcome.solution) else math.inf
    assert found == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "kept", "broken"),
    [
        ("vehicle_capacity", {"truck__capacity": 8}, {"truck__capacity": 7.9}),
        ("vehicle_capacity", {"vehicle_capacity": 8}, {"vehicle_capacity": 7.9}),
        (
            "volume_capacity",
            {"customers__volume": 2, "volume_capacity": 2, "truck__volume_capacity": 4},
            {"customers__volume": 2, "volume_capacity": 3, "van__volume_capacity": 4},
        ),
        ("fleet_size", {"van__count": 1}, {"van__count": 0}),
        ("vehicle_depots", {"van__depots": ["D"]}, {"van__depots": ["E"]}),
        ("allowed_vehicles", {"C__vehicle_types": ["van"]}, {"B__vehicle_types": ["van"]}),
        ("max_stops", {"max_stops": 2}, {"max_stops": 1}),
        ("max_route_length", {"max_route_length": 40}, {"max_route_length": 39.9}),
        ("max_shift", {"max_shift": 44, "A__earliest": 500}, {"max_shift": 43.9}),
        (
            "max_shift",
            {"max_shift": 52, "A__latest": 20, "B__earliest": 40},
            {"max_shift": 51.9, "A__latest": 20, "B__earliest": 40},
        ),
        (
            "time_window",
            {"B__latest": 22, "van__time_per_distance": 2},
            {"B__latest": 22, "truck__time_per_distance": 1.01},
        ),
    ],
)
def test_the_check_catches_each_rule_alone(rule, kept, broken):
    assert broken_rules(line(TYPES, **kept), TYPED) == set()
    assert broken_rules(line(TYPES, **broken), TYPED) == {rule}


def test_a_route_names_its_vehicle_unless_there_is_one_type():
    assert broken_rules(line(TYPES[1:]), PLAN) == set()
    assert broken_rules(line(TYPES), PLAN) == {"unknown_vehicle"}
    assert broken_rules(line(), TYPED) == {"unknown_vehicle"}


def test_a_route_costs_what_its_type_does():
    report = lm.validate(lm.read(line(TYPES, periods_per_year=2, D__dispatch_cost=10)), TYPED)
    assert (report.costs["dispatch"], report.costs["travel"]) == (2 * 24, 2 * (40 + 0.5 * 10))


def test_a_shift_starts_as_late_as_helps_and_the_tables_say_when():
    instance = lm.read(line(TYPES, max_shift=52, A__latest=20, B__earliest=40, C__earliest=99))
    tables = lm.certify(instance, TYPED, time_limit=5, threads=1).to_frames()
    shown = tables["routes"][["vehicle", "fill %", "departure", "return"]].to_numpy().tolist()
    assert shown == [["truck", 80, 10, 62], ["van", 100, 94, 106]]
    assert tables["vehicles"]["routes"].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("changes", "loads"),
    [
        ({"C__demand": 25}, [10, 10, 5]),
        ({"C__demand": 20}, [10, 10]),
        ({"C__demand": 0.1 * 3 * 100}, [10, 10, 10]),
        ({"C__demand": 9, "C__vehicle_types": ["van"]}, [4, 4, 1]),
        ({"C__volume": 8, "volume_capacity": 3}, [1.5, 1.5, 1]),
    ],
)
def test_a_large_customer_is_split_into_full_vehicles_and_a_rest(changes, loads):
    assert lm.solve(lm.read(line(TYPES, **changes))).status == "infeasible"
    result = lm.solve(
        lm.read(line(TYPES, split_large_demands=True, max_stops=1, **changes)), threads=1
    )
    frames = result.to_frames()
    carried = dict(zip(frames["routes"]["stops"], frames["routes"]["load"], strict=True))
    assert [carried[f"C/{n}"] for n in range(1, len(loads) + 1)] == pytest.approx(loads)
    assert frames["split_customers"].iloc[0].tolist()[:3] == [
        "C",
        len(loads),
        pytest.approx(sum(loads)),
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_plan_may_name_a_split_customer_several_times(order):
    data = line(C__demand=12, split_large_demands=True)
    routes = [{"depot": "D", "stops": stops} for stops in (["C"], ["A", "B", "C"])][::order]
    assert broken_rules(data, {"routes": routes}) == set()
    assert broken_rules(data, {"routes": [*routes, routes[order // 2]]}) == {"visit_once"}
    assert broken_rules(data, PLAN) == {"visit_once"}


def test_parts_are_no_distance_apart_whatever_the_matrix_says():
    values = [[None if a == b else 1 for b in "ABCDE"] for a in "ABCDE"]
    matrix = {"metric": "matrix", "ids": list("ABCDE"), "values": values}
    data = line(distance=matrix, C__demand=14, split_large_demands=True, E__status="closed")
    assert_solved(lm.solve(lm.read(data), threads=1), 7 + 2 + 2 + 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["vehicle_types"].append({"id": "van"}), "duplicate id 'van'"),
        (
            lambda d: d["vehicle_types"][0].update(depots=["F"]),
            r"\(van\).depots: 'F' is not a depot",
        ),
        (
            lambda d: d["customers"][0].update(vehicle_types=["vna"]),
            "'vna' is not a type of vehicle",
        ),
        (lambda d: d["customers"][0].update(demand=1e12), "1e.11 of them of 'A'"),
        (lambda d: d["depots"][1].update(id="C/2"), "the id 'C/2', which another site has"),
        (
            lambda d: (
                d["vehicle_types"][0].update(time_per_distance=2),
                d.update(travel_time={"ids": list("ABCDE"), "values": [[1] * 5] * 5}),
            ),
            r"\(van\).time_per_distance: the matrix travel_time",
        ),
    ],
)
def test_a_fleet_that_makes_no_sense_is_refused(change, message):
    data = json.loads(json.dumps(line(TYPES, C__demand=12, split_large_demands=True)))
    change(data)
    with pytest.raises(lm.InputError, match=message):
        lm.read(data)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"C__demand": 11}, "or set split_large_demands"),
        ({"C__demand": 5, "C__vehicle_types": ["van"]}, "call at customer C holds its demand of 5"),
        ({"C__volume": 5, "volume_capacity": 4}, "and the volume 5"),
        (
            {"C__vehicle_types": ["van"], "van__depots": ["E"], "C__depots": ["D"]},
            "any of its depots",
        ),
        ({"van__count": 0, "truck__count": 1}, "total demand, 12, is above what all vehicles"),
        ({"vehicle_types__count": 1, "max_stops": 1}, "the number of customers, 3, is above"),
        ({"max_shift": 41}, "customer B within a shift: at best a vehicle from D takes 42"),
        ({"max_route_length": 39}, "from D drives 40, and max_route_length is 39"),
        (
            {"van__count": 1, "A__vehicle_types": ["van"], "B__vehicle_types": ["van"]},
            "A, B within these rules together: vehicle_capacity, vehicle_types.capacity, "
            "vehicle_types.count, customers.vehicle_types",
        ),
    ],
)
def test_an_infeasible_fleet_says_why(changes, reason):
    result = lm.solve(lm.read(line(TYPES, **changes)), threads=1)
    assert result.status == "infeasible"
    assert reason in result.reason


@pytest.mark.parametrize(
    "how", [{"formulation": "paper"}, {"formulation": "nonlinear"}, {"method": "ga"}]
)
def test_the_papers_methods_refuse_a_fleet_by_name(how):
    data = line(TYPES, max_shift=99, max_stops=3, split_large_demands=True)
    with pytest.raises(lm.InputError, match="max_stops, max_shift, split_large_demands, vehicle_t"):
        lm.solve(lm.read(data), **how)


@quick_one_in(2)
@pytest.mark.parametrize(
    ("rule", "same"),
    [
        (lambda m: m.vehicle_types.calls["truck", "C5"] == 0, {"C5.vehicle_types": ["van"]}),
        (lambda m: m.vehicle_types.calls["truck", "C6"] == 1, {"C6.vehicle_types": ["truck"]}),
        (lambda m: sum(m.vehicle_types.routes["van", :]) <= 0, {"van.count": 0}),
        (
            lambda m: sum(m.vehicle_types.drive[j, i, "truck"] for j in m.J for i in m.I) <= 1,
            {"truck.count": 1},
        ),
        (lambda m: m.serves["D2", "C1/2"] + m.serves["D2", "C1/1"] >= 2, {"C1.depots": ["D2"]}),
    ],
)
def test_a_users_rule_on_vehicles_goes_into_the_master(rule, same):
    data = case("fleets/fleets-1")
    instance = lm.read(data)
    model = lm.build_model(instance)
    model.rule = pyo.Constraint(expr=rule(model))
    result = lm.solve(instance, model=model, threads=1)
    assert_solved(result, lm.solve(lm.read(data, settings=same), threads=1).objective or math.inf)
    assert result.bound_source == "lrip-models"


@SLOW
def test_regions_share_scarce_vehicles_and_the_charges_know_the_types(monkeypatch):
    data = lm.generate("lrip", customers=300, depots=4, seed=3).model_dump(exclude_none=True)
    draw = random.Random(0)
    full = data["vehicle_capacity"]
    data["vehicle_types"] = [
        {"id": "van", "capacity": full / 2, "cost_per_distance": 0.7 * data["cost_per_distance"]},
        {"id": "truck", "count": 6},
    ]
    for customer in data["customers"]:
        customer["volume"] = draw.randint(1, 3)
    data |= {"volume_capacity": 60, "max_stops": 25, "split_large_demands": True}
    monkeypatch.setattr(large_planner, "MOST_CUSTOMERS_AS_A_WHOLE", 100)
    monkeypatch.setattr(large_planner, "MOST_SITES", 0)  # no falling back on the whole search
    result = lm.solve(lm.read(data), method="search", iterations=60_000, threads=1)
    assert sum(route.vehicle == "truck" for route in result.solution.routes) == 6
    assert result.gap < 0.25
