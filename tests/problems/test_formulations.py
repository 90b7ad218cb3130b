"""Every formulation of every problem, by itself: no search or proof of our own stands behind it.

These go the whole way, from the instance through the model to a checked solution.
"""

import math
from importlib import import_module

import pytest

import lrip_models as lm
from lrip_models.problems.fuzzy.formulations import route_based
from support import assert_solved, quick_one_in
from support.problems import crossdock, fuzzy, lrip, lrip_rules, multilevel, planar


@pytest.fixture
def alone(monkeypatch):
    def solve(data, formulation, **more):
        methods = import_module(f"lrip_models.problems.{data['problem']}.methods")
        monkeypatch.setattr(methods.ALGORITHMS.planner, "short_search", lambda self: None)
        monkeypatch.setattr(methods.ALGORITHMS.planner, "can_prove", lambda self: False)
        options = {"formulation": formulation, "warm_start": False, "threads": 1, **more}
        return lm.solve(lm.read(data), **options)

    return solve


# lrip/test_optima.py does the same for all three formulations without the rules.
@quick_one_in(4)
@pytest.mark.parametrize("seed", range(200, 224))
def test_lrip_with_planning_rules(alone, seed):
    data = lrip_rules.with_rules(lrip.random_instance("asymmetric", seed, 4, 3), seed)
    result = alone(data, "strong")
    optimum = lrip_rules.brute_force(data)
    assert_solved(result, optimum)
    assert optimum == math.inf or result.bound_source == "highs"


@quick_one_in(3)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["coincident", "collinear", "small_trunk", "huge"])
def test_planar(alone, kind, formulation):
    data = planar.random_instance(kind, 1, customers=2) | {"max_depots": 2}
    result, (best, _) = alone(data, formulation, gap=2e-3), planar.brute_force(data)
    assert result.bound_source == "scip"
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.lower_bound == pytest.approx(best, rel=3e-3)
    assert result.objective == pytest.approx(best, rel=3e-3)


@quick_one_in(3)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["no_limits", "zero_times", "empty_stops"])
def test_multilevel(alone, kind, formulation):
    data = multilevel.random_instance(kind, 1, stops=3)
    result = alone(data, formulation)
    assert (result.status, result.bound_source) == ("optimal", "highs")
    assert result.objective == pytest.approx(multilevel.brute_force(data))


@quick_one_in(3)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["plain", "large_customer", "forced_wait"])
def test_crossdock_integrated(alone, kind, formulation):
    data = crossdock.random_instance(kind, 0)
    result = alone(data, formulation, integrated=True)
    assert (result.status, result.bound_source) == ("optimal", "highs")
    assert result.objective == pytest.approx(crossdock.reference(data))


@quick_one_in(3)
@pytest.mark.parametrize("formulation", ["paper", "strong", "route based"])
@pytest.mark.parametrize("kind", ["plain", "no_reloads", "short_day"])
def test_fuzzy(alone, monkeypatch, kind, formulation):
    # With so few customers, the route-based model would stand in for the strong one.
    monkeypatch.setattr(route_based, "suits", lambda instance: formulation == "route based")
    data = fuzzy.random_instance(kind, 1, customers=2)
    result = alone(data, "paper" if formulation == "paper" else "strong")
    assert (result.complete, result.bound_source) == (True, "highs")
    assert [p.cost for p in result.front] == pytest.approx([c for c, _ in fuzzy.brute_force(data)])
