"""The fuzzy problem against brute force, and its check, fronts, algorithms and measures."""

import itertools
import json
import math

import numpy as np
import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_heuristics.fuzzy.nsga2 import ranking, selective_crossover
from lrip_heuristics.permutations import ordered, shift
from lrip_models.core.problem import find_problem
from lrip_models.problems.fuzzy import planner, scalarisation
from lrip_models.problems.fuzzy.formulations import route_based
from support import (
    CASES,
    EXPECTED,
    SLOW,
    assert_solved,
    broken_rules,
    case,
    lrip,
    quick_one_in,
    scale_keys,
)
from support.problems.fuzzy import KINDS, brute_force, random_instance


def values(result):
    return np.array([(point.cost, point.tardiness) for point in result.front])


def assert_front(result, front):
    assert (result.status, result.complete) == (
        ("optimal", True) if front else ("infeasible", False)
    )
    assert values(result) == pytest.approx(np.array(front), rel=1e-7, abs=1e-6)
    assert all(point.proven for point in result.front)
    assert result.objective is result.solution is None


def is_supported(point, front):
    slopes = [(b[0] - a[0]) / (a[1] - b[1]) for a, b in itertools.combinations(front, 2)] or [1]
    return any(point[0] + s * point[1] <= min(c + s * t for c, t in front) + 1e-6 for s in slopes)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_cases(number):
    front, result = EXPECTED[f"fuzzy-{number}"]["front"], lm.solve(lm.read(case(f"fuzzy-{number}")))
    assert_front(result, front)
    assert [point.supported for point in result.front] == [
        is_supported(point, front) for point in front
    ]


@quick_one_in(7)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_auto_against_brute_force(kind, seed, monkeypatch):
    monkeypatch.setattr(planner, "AT_ONCE_UP_TO", 10 * (seed == 0))
    data = random_instance(kind, seed, customers=4 + (seed == 0))
    front = brute_force(data)
    assert_front(lm.solve(lm.read(data), warm_start=seed > 0, iterations=30), front)
    quick = lm.solve(lm.read(data), method="search", iterations=1)
    assert not front or quick.lower_bound <= front[0][0] * (1 + 1e-9)


@SLOW
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ["paper", "strong", "route based"])
def test_the_formulations_against_brute_force(kind, formulation, monkeypatch):
    monkeypatch.setattr(route_based, "MOST_CUSTOMERS", 8 * (formulation == "route based"))
    data = random_instance(kind, 3, customers=3)
    name = "paper" if formulation == "paper" else "strong"
    result = lm.solve(
        lm.read(data), formulation=name, iterations=20, warm_start=kind != "plain", time_limit=200
    )
    assert_front(result, brute_force(data))
    assert result.warm_start_accepted is not False


@SLOW
def test_weighted_sums_reach_only_supported_points():
    instance, front = lm.read(case("fuzzy-1")), EXPECTED["fuzzy-1"]["front"]
    result = lm.solve(instance, method="weighted-sum", parameters={"steps": 3})
    assert (result.status, result.complete) == ("feasible", False)
    assert values(result) == pytest.approx(np.array([front[0], front[5], front[-1]]), abs=1e-6)
    assert all(
        point.supported and is_supported(pair, front)
        for point, pair in zip(result.front, values(result), strict=True)
    )
    normalised = np.array(front) / np.ptp(front, axis=0)
    best = front[np.argmin(normalised @ (0.1, 0.9))]
    assert values(lm.solve(instance, weights=(0.1, 0.9)))[0] == pytest.approx(best, abs=1e-6)


def test_a_run_cut_short_says_which_part_is_proven(monkeypatch):
    honest, solves = scalarisation.Scalarised.best, itertools.count()

    def tiring(self, *arguments, **limits):
        found = honest(self, *arguments, **limits)
        return found if next(solves) < 3 else found._replace(bound=-math.inf, proven=False)

    monkeypatch.setattr(scalarisation.Scalarised, "best", tiring)
    monkeypatch.setattr(planner.FuzzyPlanner, "can_prove", lambda self: False)
    result = lm.solve(lm.read(case("fuzzy-1")), method="exact")
    assert (result.status, result.complete) == ("feasible", False)
    assert result.proven_up_to == pytest.approx(EXPECTED["fuzzy-1"]["front"][1][0])
    assert [point.proven for point in result.front][:4] == [True, True, False, False]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_cheapest_plan_within_a_tardiness(method):
    instance, front = lm.read(case("fuzzy-1")), EXPECTED["fuzzy-1"]["front"]
    assert_solved(lm.solve(instance, method=method, tardiness_limit=120), front[3][0] + 1e-6)
    assert_solved(lm.solve(instance, method=method, tardiness_limit=20), math.inf)


def test_certify_bounds_the_cost_at_the_solutions_tardiness():
    instance = lm.read(case("fuzzy-1"))
    result = lm.certify(instance, case("fuzzy-1.solution"))
    assert (result.status, result.front, result.tardiness) == (
        "optimal",
        None,
        pytest.approx(404.806375),
    )
    knee = lm.solve(instance).pick("knee")
    wasteful = knee.solution.model_dump()
    wasteful["trunks"].append({"vehicle": "artic", "depot": "D1"})
    result = lm.certify(instance, wasteful)
    assert (result.status, result.lower_bound) == ("feasible", pytest.approx(knee.cost))


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_a_users_model_has_both_objectives(formulation):
    instance = lm.read(data := random_instance("plain", 3, customers=3))
    cost, late = brute_force(data)[-1]
    model = lm.build_model(instance, formulation)
    model.punctual = pyo.Constraint(expr=model.tardiness <= late + 1e-4)
    assert_solved(result := lm.solve(instance, model=model), cost)
    find_problem("fuzzy").formulation(formulation).load(model, instance, result.solution)
    assert pyo.value(model.tardiness) == pytest.approx(late) == result.tardiness


@SLOW
@pytest.mark.filterwarnings("ignore:all .* points were checked")
def test_picking_points_on_the_command_line(tmp_path):
    path, front = CASES / "fuzzy-1.json", EXPECTED["fuzzy-1"]["front"]
    assert "weights reach it" in lrip("solve", path, "-o", "r.json", cwd=tmp_path).stdout
    result = lm.read_result(tmp_path / "r.json")
    assert [
        result.front.index(result.pick(name)) for name in ("cheapest", "knee", "punctual", 3)
    ] == [0, 5, 9, 2]
    assert lrip("pick", "r.json", "--budget", 500, "-o", "s.json", cwd=tmp_path).returncode == 0
    assert lm.validate(lm.read(path), tmp_path / "s.json").tardiness == pytest.approx(front[2][1])
    assert "the cheapest costs 472.5" in lrip("pick", "r.json", "--budget", 9, cwd=tmp_path).stderr
    spoilt = json.loads((tmp_path / "r.json").read_text())
    spoilt["front"][-1]["solution"]["trunks"] = []
    assert not lm.validate(lm.read(path), spoilt).feasible


@SLOW
@pytest.mark.parametrize(
    ("method", "iterations", "parameters"),
    [
        ("search", 40_000, {}),
        ("mosa", 200_000, {"cooling": 0.99}),
        *(
            ("nsga2", 300, {"crossover": c, "mutation": m})
            for c in ("ox", "pmx")
            for m in ("swap", "shift")
        ),
    ],
)
def test_a_heuristic_comes_near_the_front_and_repeats(method, iterations, parameters):
    instance, front = lm.read(case("fuzzy-3")), EXPECTED["fuzzy-3"]["front"]
    first, second = (
        lm.solve(instance, method=method, iterations=iterations, parameters=parameters)
        for _ in range(2)
    )
    assert first.front == second.front
    assert not first.complete
    assert (
        (0.99 if method == "search" else 0.6)
        < lm.measures.all_measures(first, front)["hypervolume"]
        < 1 + 1e-6
    )


def test_the_operators():
    own, other, child = np.array([[3, 1, 0, 2, 4], [4, 0, 3, 2, 1], [0] * 5], np.int32)
    ordered(own, other, 2, child, np.zeros(5, np.int32))
    assert child.tolist() == [3, 1, 4, 0, 2]
    shift(child, 3, 1)
    assert child.tolist() == [3, 0, 1, 4, 2]
    random_state = np.array([7], np.uint64)
    for _ in range(50):
        selective_crossover(own, other, child, random_state)
        assert (child.sum(), child.min() >= 0) == (10, True)
    scores = np.array([[5, 5, 0], [1, 9, 0], [0, 0, 2], [2, 4, 0], [9, 1, 0], [8, 2, 0.0]])
    assert ranking(scores).tolist() == [1, 4, 3, 5, 0, 2]


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("nps", (), 3),
        ("spacing", (), math.sqrt((2 * (7 / 3) ** 2 + (14 / 3) ** 2) / 3)),  # of 7, 7 and 14
        ("maximum_spread", (), 15),
        ("npf", (), math.sqrt((2 * 0.25**2 + 0.5**2) / 2)),  # of 5, 5 and 10
        ("mid", (), (12 + math.sqrt(73) + 9) / 3),
        (
            "convergence",
            ([(0, 12), (3, 2), (12, 0)],),
            (0 + math.hypot(3 / 12, 4 / 12) + 3 / 12) / 3,
        ),
        ("spread", ([(0, 12), (3, 2), (12, 0)],), (3 + 5 / 3 + 5 / 3 + 10 / 3) / (3 + 20)),
        ("ratio", ([(0, 12), (3, 2), (12, 0)],), 2 / 3),
        ("hypervolume", ((10, 14),), 3 * 2 + 6 * 6 + 1 * 14),
    ],
)
def test_each_measure_on_a_front_worked_out_here(name, arguments, expected):
    assert getattr(lm.measures, name)([(0, 12), (3, 8), (9, 0)], *arguments) == pytest.approx(
        expected
    )
    assert math.isfinite(getattr(lm.measures, name)([(1, 1)], *arguments))


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (None, lambda i, s: None),
        ("visit_once", lambda i, s: s["routes"][0]["trips"].pop(0)),
        ("vehicle_capacity", lambda i, s: i["delivery_fleet"][0].update(capacity=26)),
        ("depot_capacity", lambda i, s: i["depots"][1].update(capacity=43)),
        ("trunk_capacity", lambda i, s: s["trunks"].pop()),
        ("fleet_size", lambda i, s: i["trunk_fleet"][0].update(count=1)),
        ("work_time", lambda i, s: i.update(max_work_time=150)),
        ("no_reloads", lambda i, s: i.update(reloads=False)),
        ("empty_route", lambda i, s: s["routes"][0]["trips"].append([])),
        ("unknown_vehicle", lambda i, s: s["trunks"][0].update(vehicle="van")),
    ],
)
def test_each_rule_alone(rule, change):
    data, solution = case("fuzzy-1"), case("fuzzy-1.solution")
    change(data, solution)
    assert broken_rules(data, solution) == {rule} - {None}


def test_a_triangle_out_of_order_and_a_customer_out_of_reach_are_named():
    data = case("fuzzy-1")
    data["customers"][2]["x"] = 400
    assert "customer C3 is out of reach" in lm.solve(lm.read(data)).reason
    data["customers"][1]["due"] = [9, 5, 12]
    with pytest.raises(
        lm.InputError, match=r"\(C2\)\.due: the triangle \[9, 5, 12\] is out of order"
    ):
        lm.read(data)
    data = random_instance("matrices", 0)
    data["travel_time"][2]["values"][1][3] = -0.0
    data["travel_time"][1]["values"][1][3] = 200
    with pytest.raises(lm.InputError, match="travel_time from D0 to C0"):
        lm.read(data)


@pytest.mark.parametrize("method", ["auto", "exact", "weighted-sum"])
def test_a_tardiness_that_is_only_rounding(method):
    data = {**random_instance("no_limits", 0, customers=1), "time_per_distance": [0.1] * 3}
    data["depots"] = [{"id": "D", "x": 0, "y": 0}]
    data["customers"][0].update(x=3, y=0, due=[0.3] * 3)
    (point,) = lm.solve(lm.read(data), method=method).front
    assert point.proven
    assert 0 < point.tardiness < 1e-15


def test_a_bound_of_zero_does_not_prove_a_point_that_costs_nothing(monkeypatch):
    honest, solves = scalarisation.Scalarised.best, itertools.count()

    def once(self, *arguments, **limits):
        if next(solves):
            return scalarisation.Found(None, -math.inf, False)
        return honest(self, *arguments, **limits)

    monkeypatch.setattr(scalarisation.Scalarised, "best", once)
    monkeypatch.setattr(planner.FuzzyPlanner, "can_prove", lambda self: False)
    data = scale_keys(random_instance("plain", 0), ("fixed_cost", "cost_per_distance"), 0)
    result = lm.solve(lm.read(data), method="exact", warm_start=False)
    assert [(point.cost, point.proven) for point in result.front] == [(0, False)]


def test_a_start_with_a_spare_trunk_vehicle():
    data = random_instance("plain", 0, customers=2)
    data.update(depots=data["depots"][:1], trunk_fleet=[{"id": "free", "cost_per_distance": 0}])
    start = lm.solve(lm.read(data)).front[0].solution.model_dump()
    start["trunks"] *= 2
    result = lm.solve(lm.read(data), formulation="paper", start=start)
    data["trunk_fleet"][0].update(count=1, capacity=math.inf, fixed_cost=0)
    assert_front(result, brute_force(data))
