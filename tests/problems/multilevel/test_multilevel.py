"""The multilevel problem against brute force, and its check, methods and VRPLIB files."""

import itertools
import math

import numpy as np
import pytest

import lrip_models as lm
from lrip_heuristics.multilevel import with_pyvrp
from lrip_models.problems.multilevel.generate import PRESETS
from lrip_models.problems.multilevel.hdc import levelled
from support import (
    EXPECTED,
    SLOW,
    assert_solved,
    broken_rules,
    case,
    lrip,
    public_file,
    quick_one_in,
)
from support.problems.multilevel import KINDS, VRP, brute_force, random_instance


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_cases(number):
    name = f"multilevel-{number}"
    assert_solved(lm.solve(lm.read(case(name))), EXPECTED[name]["objective"] + 1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_auto_against_brute_force(kind, seed):
    data = random_instance(kind, seed, stops=5)
    assert_solved(lm.solve(lm.read(data), warm_start=seed % 2 == 0), brute_force(data))


@quick_one_in(7)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_the_formulations_against_brute_force(kind, formulation):
    data = random_instance(kind, 1)
    assert_solved(
        lm.solve(lm.read(data), formulation=formulation, warm_start=kind != "zero_times"),
        brute_force(data),
    )


@pytest.mark.parametrize("how", ["rounds", "whole model"])
def test_no_subtour_survives_zero_times(how):
    data = random_instance("zero_times", 0)
    for number, site in enumerate(data["sites"][-4:]):
        site.update(x=500 + number, y=500, demand={})
    instance = lm.read(data)
    choice = (
        {"formulation": "paper"}
        if how == "rounds"
        else {"model": lm.build_model(instance, "paper")}
    )
    assert_solved(lm.solve(instance, warm_start=False, **choice), brute_force(data))


@pytest.mark.parametrize("kind", KINDS)
def test_hdc_and_search_give_solutions_and_true_bounds(kind):
    data = next(
        d for seed in range(9) if brute_force(d := random_instance(kind, seed, stops=5)) < math.inf
    )
    best, instance = brute_force(data), lm.read(data)
    assert lm.solve(instance, method="search", iterations=20_000).objective == pytest.approx(best)
    result = lm.solve(instance, method="hdc")
    assert 0 <= result.lower_bound <= best * (1 + 1e-9) <= result.objective * (1 + 2e-9)
    rounds = itertools.groupby(
        result.details["capacity_shares"], lambda row: (row["area"], row["round"])
    )
    sums = [sum(row["share"] for row in rows) for _, rows in rounds]
    assert sums == pytest.approx([1] * len(sums))
    assert len(sums) >= 3


@quick_one_in(4)
@pytest.mark.parametrize("preset", [30, 22, 25, 28])
def test_hdc_has_a_plan_at_any_time_limit(preset):
    instance = lm.generate("multilevel", preset=preset, seed=1)
    result = lm.solve(instance, method="hdc", time_limit=0.001)
    assert lm.validate(instance, result, model_check=False).feasible
    assert "gave no plan" in result.notes[0]


def test_levelling_moves_room_to_the_product_that_lacks_it():
    shares = levelled(np.array([0.5, 0.3, 0.2]), np.array([0.3, 0.3, 0.1]))
    assert shares.sum() == pytest.approx(1)
    assert shares[1] > 0.3
    assert (shares >= [0.3, 0.3, 0.1]).all()


def test_rounding_for_pyvrp_admits_nothing_that_is_too_much():
    draw = np.random.default_rng(0)
    parts = draw.random((2000, 3)).round(draw.integers(1, 9))
    limits = parts.sum(axis=1) * draw.choice([1 - 1e-10, 1 - 1e-6], 2000)
    assert (
        with_pyvrp.rounded_up(parts, 1e5).sum(axis=1) > with_pyvrp.rounded_down(limits, 1e5)
    ).all()
    exact = with_pyvrp.rounded_up(np.array([0.07, 0.23]), 1e5).sum()
    assert exact == with_pyvrp.rounded_down(np.array(0.3 * (1 + 9e-12)), 1e5)


@SLOW
@pytest.mark.parametrize("preset", [1, 10, 22, 30])
def test_a_preset_has_its_sizes_and_limits_that_bind(preset):
    instance = lm.generate("multilevel", preset=preset, seed=2)
    customers, products, _, depots, types = PRESETS[preset - 1]
    assert (len(instance.sites), len(instance.products)) == (customers + depots, products)
    assert {len(area.fleet) for area in instance.areas} == {types}
    result = lm.solve(instance, method="search", iterations=10_000)
    free = instance.model_dump()
    for site in free["sites"]:
        site["deadline"] = None
    assert lm.solve(
        lm.read(free), method="search", iterations=10_000
    ).objective <= result.objective * (0.999 if preset > 1 else 1.001)


def test_a_result_has_timetables_and_baskets():
    instance = lm.read(case("multilevel-1"))
    result = lm.certify(instance, case("multilevel-1.solution"))
    assert result.objective == pytest.approx(971.698855)
    way = math.dist((33, 28), (41, 9))
    assert [(row["site"], row["arrival"]) for row in result.details["timetable"][:3]] == [
        ("HQ", None),
        ("W2", pytest.approx(5 + way)),
        ("HQ", pytest.approx(25 + 2 * way)),
    ]
    basket = [row["share"] for row in result.details["service_baskets"] if row["route"] == 1]
    assert basket == pytest.approx([14 * 2 / 190, 21 * 0.75 / 190])


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (None, lambda i, s: None),
        ("visit_once", lambda i, s: s["routes"].pop()),
        ("capacity", lambda i, s: i["areas"][1]["fleet"][0].update(capacity=20)),
        ("deadline", lambda i, s: i["sites"][2].update(deadline=25)),
        ("fleet_size", lambda i, s: i["areas"][0]["fleet"][0].update(count=1)),
        (
            "empty_route",
            lambda i, s: s["routes"].append({"area": "national", "vehicle": "truck", "stops": []}),
        ),
        ("unknown_vehicle", lambda i, s: s["routes"][0].update(vehicle="van")),
        ("unknown_area", lambda i, s: s["routes"][0].update(area="moon")),
        (
            "unknown_stop",
            lambda i, s: s["routes"][0]["stops"].append(s["routes"][-1]["stops"].pop()),
        ),
        ("supply", lambda i, s: i["areas"][1].update(supply={"P1": 17, "P2": 99})),
    ],
)
def test_each_rule_alone(rule, change):
    data, solution = case("multilevel-1"), case("multilevel-1.solution")
    change(data, solution)
    assert broken_rules(data, solution) == {rule} - {None}


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (
            "cycle: national is below region-W1 is below national",
            lambda d: d["areas"][1]["stops"].append("HQ"),
        ),
        (
            "site W2C1 is a stop of area region-W1 and again of area region-W2",
            lambda d: d["areas"][1]["stops"].append("W2C1"),
        ),
        (
            "site W1C6 has a demand, but is a stop of no area",
            lambda d: d["areas"][1]["stops"].pop(),
        ),
        ("area national: 'W9' is not a site", lambda d: d["areas"][0]["stops"].append("W9")),
    ],
)
def test_a_broken_network_is_named(message, change):
    change(data := case("multilevel-1"))
    with pytest.raises(lm.InputError, match=message):
        lm.read(data)


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (
            "area region-W1: needs of P2 32, 2 above the supply",
            lambda d: d["areas"][1].update(supply={"P1": 99, "P2": 30}),
        ),
        (
            "area national: its fleet is too small",
            lambda d: d["areas"][0]["fleet"][0].update(count=1),
        ),
        ("area national: site W2 has the deadline 25", lambda d: d["sites"][2].update(deadline=25)),
        (
            "area national: its fleet is too small to serve",
            lambda d: (
                d["areas"][0]["fleet"][0].update(count=1, capacity=999),
                d.update(time_per_distance=2.1),
            ),
        ),
    ],
)
def test_an_infeasible_instance_is_explained(message, change):
    change(data := case("multilevel-1"))
    for site in data["sites"][4:]:
        site["deadline"] = None
    result = lm.solve(lm.read(data))
    assert result.status == "infeasible"
    assert message in result.reason


@SLOW
def test_another_solvers_vrplib_solution_is_certified(tmp_path):
    (tmp_path / "t.vrp").write_text(VRP)
    (tmp_path / "t.sol").write_text("Route #1: 1 2\nRoute #2: 3\nCost 25\n")
    done = lrip("certify", "t.vrp", "t.sol", cwd=tmp_path)
    assert "tiny: optimal" in done.stdout
    assert "states a cost of 25, but its routes cost 24" in done.stderr


def test_an_explicit_vrplib_matrix(tmp_path):
    head = VRP[: VRP.index("NODE_COORD")].replace(
        "EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nVEHICLES : 2"
    )
    (tmp_path / "t.vrp").write_text(
        head + "EDGE_WEIGHT_SECTION\n5 11\n6 1 6 12\n" + VRP[VRP.index("DEMAND_S") :]
    )
    assert_solved(lm.solve(lm.read(tmp_path / "t.vrp")), 24)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DEPOT_S", "PRIZE_SECTION\n1 0\nDEPOT_S", "PRIZE_SECTION: .* with prizes"),
        ("CVRP", "VRPTW", "TIME_WINDOW_SECTION is missing"),
        ("EUC_2D", "XRAY1", "'XRAY1' is not supported"),
        ("1\n-1", "1\n2\n-1", "a depot must have no demand"),
        ("2 4\n3 6\n4 5", "3 6\n2 4\n4 5", "line 14: expected node 2"),
        ("4 -1 -1\n", "", "3 rows for the DIMENSION 4"),
    ],
)
def test_what_the_problem_lacks_is_refused(tmp_path, old, new, message):
    (tmp_path / "t.vrp").write_text(VRP.replace(old, new))
    with pytest.raises(lm.InputError, match=message):
        lm.read(tmp_path / "t.vrp")


@pytest.mark.parametrize(
    ("name", "cost"), [("X-n101-k25", 27591), ("X-n110-k13", 14971), ("X-n115-k10", 12747)]
)
def test_the_published_solutions(name, cost):
    report = lm.validate(
        lm.read(public_file(f"cvrp/{name}.vrp")), public_file(f"cvrp/{name}.sol"), model_check=False
    )
    assert (report.feasible, report.objective) == (True, cost)
