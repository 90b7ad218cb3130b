"""Safety stock: its optima, its bounds, and the service that it gives."""

import itertools
import json
import math

import numpy as np
import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_heuristics.routing.risk import chords, most_variance, shares_of_the_root
from lrip_models.problems.lrip import large_planner
from lrip_models.problems.lrip.planner import LripPlanner
from support import CASES, SLOW, assert_solved, case, quick_one_in
from support.problems.lrip import random_instance
from support.problems.lrip_fleets import with_fleets, with_safety_stock
from support.problems.lrip_rules import KINDS, PLAN, brute_force, line, with_rules
from support.route_bounds import bound_by_charges

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
OPTIMA = {
    name: math.inf if optimum == "infeasible" else optimum
    for name, optimum in json.loads((CASES / "fleets" / "expected.json").read_text()).items()
    if name.startswith("safety")
}
RISKY = {"service_level": 0.95, "customers__demand_sd": 2, "depots__holding_cost": 3}


def mixed(seed, customers):
    data = random_instance(KINDS[seed % len(KINDS)], seed, customers, 3)
    data = with_rules(data, seed) if seed % 4 == 1 else data
    data = with_safety_stock(with_fleets(data, seed) if seed % 4 == 2 else data, seed)
    return lm.read(data), brute_force(data)


@pytest.mark.parametrize("how", [{}, pytest.param({"solver": "highs"}, marks=SLOW)])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_listed_optima(name, how):
    result = lm.solve(lm.read(case(f"fleets/{name}")), threads=1, **how)
    assert result.status == ("optimal" if OPTIMA[name] < math.inf else "infeasible")
    assert (result.objective or math.inf) == pytest.approx(OPTIMA[name], rel=1e-7)


@quick_one_in(5)
@pytest.mark.parametrize("seed", range(40))
def test_a_mix_of_rules_against_brute_force(seed):
    instance, optimum = mixed(seed, 6)
    result = lm.solve(instance, threads=1, warm_start=seed % 3 == 0)
    assert_solved(result, optimum)
    if optimum < math.inf:
        assert lm.validate(instance, result).model_check.ran
        assert bound_by_charges(instance, 1.001 * optimum, 99)[0] <= optimum * (1 + 1e-9)


@quick_one_in(5)
@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seed", [0, 5, 6, 10, 11])
def test_the_cone_model_alone_against_brute_force(seed, solver, monkeypatch):
    monkeypatch.setattr(LripPlanner, "short_search", lambda self: None)
    monkeypatch.setattr(LripPlanner, "can_prove", lambda self: False)
    instance, optimum = mixed(seed, 3)
    result = lm.solve(instance, solver=solver, warm_start=False, threads=1)
    assert_solved(result, optimum)
    assert result.bound_source == solver


@pytest.mark.parametrize("seed", range(8))
def test_no_set_that_fits_is_charged_more_than_its_root(seed):
    draw = np.random.default_rng(seed)
    demand = draw.integers(0, 5, 7) * 1.0
    variance = draw.choice([0, 1e-9, 1, 1, 7, 1e5 ** (seed % 2)], 7)
    most, order = most_variance(demand, variance, 8.0), draw.permutation(7)
    sets = np.array(list(itertools.product((0, 1), repeat=7)))
    pooled = sets[sets @ demand <= 8] @ variance
    assert pooled.max() <= most
    for core in range(8):
        shares = shares_of_the_root(variance, order, core, most)
        assert (sets[sets @ demand <= 8] @ shares <= np.sqrt(pooled)).all()
        first = variance[order].cumsum()[core - 1 if core else 0 :]
        charged = shares[order].cumsum()[core - 1 if core else 0 :]
        assert charged[first <= most] == pytest.approx(np.sqrt(first[first <= most]))
    heights, slopes = chords(variance.sum())
    lowest = (heights + np.outer(pooled, slopes)).min(axis=1)
    assert (lowest <= np.sqrt(pooled)).all()
    large = pooled > variance.sum() / 400
    assert lowest[large] == pytest.approx(np.sqrt(pooled[large]), rel=0.007)


def test_the_cost_and_the_reorder_point():
    instance = lm.read(line(D__lead_time=4, D__storage_capacity=5, **RISKY))
    stock = 1.6448536269514722 * math.sqrt(4 * 3 * 2**2)
    result = lm.certify(instance, PLAN, threads=1)
    assert result.costs["safety"] == pytest.approx(3 * stock)
    depot = result.to_frames()["depots"].iloc[0]
    assert [depot["safety stock"], depot["reorder point"]] == pytest.approx([stock, stock + 48])
    assert any("together pass the storage_capacity of 5" in note for note in result.notes)
    assert "safety" not in lm.validate(lm.read(line()), PLAN).costs


def test_the_parts_of_a_customer_share_its_variance():
    whole = lm.read(line(C__demand=25, vehicle_capacity=40, **RISKY))
    split = lm.read(line(C__demand=25, split_large_demands=True, **RISKY))
    routes = [*PLAN["routes"], PLAN["routes"][1], PLAN["routes"][1]]
    costs = lm.validate(whole, PLAN).costs, lm.validate(split, {"routes": routes}).costs
    assert costs[0]["safety"] == pytest.approx(costs[1]["safety"])


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_a_simulation_of_the_policy_meets_the_service_level(level):
    """Each depot orders its quantity when its stock, with what is on order, falls to its point."""
    settings = {"service_level": level, "depots.lead_time": 2, "depots": 2}
    instance = lm.read(
        lm.generate("lrip", customers=6, depots=2, uncertainty=30).model_dump(), settings=settings
    )
    result = lm.solve(instance, threads=1)
    draw, steps, periods = np.random.default_rng(0), 100, 10_000
    for depot in result.to_frames()["depots"].to_dict("records"):
        served = {s for r in result.solution.routes if r.depot == depot["depot"] for s in r.stops}
        sold = sum(
            draw.normal(c.demand / steps, c.demand_sd / math.sqrt(steps), steps * periods)
            for c in instance.customers
            if c.id in served
        ).cumsum()
        quantity = depot["order quantity"]
        orders = np.arange(1, int(sold[-3 * steps] / quantity))
        placed = np.maximum.accumulate(sold).searchsorted(orders * quantity)
        left = depot["reorder point"] + orders * quantity - sold[placed + 2 * steps]
        error = math.sqrt(level * (1 - level) / len(orders))
        assert len(orders) > 300
        assert (left >= 0).mean() == pytest.approx(level, abs=4 * error)


def test_a_higher_service_level_costs_more():
    instance = lm.generate("lrip", customers=8, depots=3, uncertainty=40)
    study = lm.scenarios(
        instance, {"service_level": [0.5, 0.9, 0.99]}, alternatives=False, threads=1
    )
    costs = [scenario.result.objective for scenario in study.scenarios]
    assert costs[0] == pytest.approx(lm.solve(lm.generate("lrip", customers=8, depots=3)).objective)
    assert costs[0] < costs[1] < costs[2]


def test_a_users_rule_goes_into_the_master_beside_it():
    instance = lm.read(line(**RISKY))
    model = lm.build_model(instance)
    model.rule = pyo.Constraint(expr=model.serves["E", "B"] == 1)
    result = lm.solve(instance, model=model, threads=1)
    assert_solved(result, lm.solve(lm.read(line(B__depots="E", **RISKY))).objective)
    assert result.method == "auto"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"A__demand_sd": 1}, "demand_sd is NOT used"),
        ({"service_level": 0.9}, "no customer has a demand_sd"),
        ({"service_level": 0.9, "A__demand_sd": 1}, "no depot has a holding_cost"),
    ],
)
def test_half_of_the_data_gets_a_warning(changes, warning):
    with pytest.warns(lm.InputWarning, match=warning):
        lm.read(line(**changes))


@pytest.mark.parametrize("level", [0.49, 1, 95])
def test_a_service_level_out_of_range_is_refused(level):
    with pytest.raises(lm.InputError, match=r"service_level.* at least 0.5 and below 1"):
        lm.read(line() | {"service_level": level})


@pytest.mark.parametrize("how", [{"formulation": "paper"}, {"method": "ga"}, {"certificate": "c"}])
def test_what_does_not_know_it_refuses_it_by_name(how):
    with pytest.raises(lm.InputError, match="does not know service_level"):
        lm.solve(lm.read(line(**RISKY)), **how)


@SLOW
def test_the_search_by_regions_and_the_route_charges_count_it(monkeypatch):
    instance = lm.generate("lrip", customers=200, depots=6, uncertainty=4000)
    monkeypatch.setattr(large_planner, "MOST_CUSTOMERS_AS_A_WHOLE", 100)
    result = lm.solve(instance, method="search", iterations=50_000, threads=1)
    assert result.costs["safety"] > 0.15 * result.objective
    assert result.gap < 0.03
