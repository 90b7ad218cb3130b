"""Every formulation of every problem, by itself: no search or proof of our own stands behind it."""

from importlib import import_module

import pytest

import lrip_models as lm
from support.problems import fuzzy, multilevel, planar


@pytest.fixture
def alone(monkeypatch):
    def solve(data, formulation, **more):
        methods = import_module(f"lrip_models.problems.{data['problem']}.methods")
        monkeypatch.setattr(methods.PLANNER, "short_search", lambda self: None)
        monkeypatch.setattr(methods.PLANNER, "can_prove", lambda self: False)
        options = {"formulation": formulation, "warm_start": False, "threads": 1, **more}
        return lm.solve(lm.read(data), **options)

    return solve


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["coincident", "collinear", "small_trunk", "huge"])
def test_planar(alone, kind, formulation):
    data = planar.random_instance(kind, 1, customers=2) | {"max_depots": 2}
    result, (best, _) = alone(data, formulation, gap=2e-3), planar.brute_force(data)
    assert result.bound_source == "scip"
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.lower_bound == pytest.approx(best, rel=3e-3)
    assert result.objective == pytest.approx(best, rel=3e-3)


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["no_limits", "zero_times", "empty_stops"])
def test_multilevel(alone, kind, formulation):
    data = multilevel.random_instance(kind, 1, stops=3)
    result = alone(data, formulation)
    assert (result.status, result.bound_source) == ("optimal", "highs")
    assert result.objective == pytest.approx(multilevel.brute_force(data))


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", ["plain", "no_reloads", "short_day"])
def test_fuzzy(alone, kind, formulation):
    data = fuzzy.random_instance(kind, 1, customers=2)
    result = alone(data, formulation)
    assert (result.complete, result.bound_source) == (True, "highs")
    assert [p.cost for p in result.front] == pytest.approx([c for c, _ in fuzzy.brute_force(data)])
