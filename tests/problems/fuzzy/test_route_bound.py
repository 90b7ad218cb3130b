"""The route-based bound alone, against brute force, and as a user meets it."""

import math

import numpy as np
import pytest

import lrip_models as lm
from lrip_models.core.front import latest
from lrip_models.dantzig_wolfe.paths import ng_sets
from lrip_models.problems.fuzzy import planner
from lrip_models.problems.fuzzy.arrays import data_of
from lrip_models.problems.fuzzy.relaxation import bound, model
from lrip_models.problems.fuzzy.relaxation.pricing import Task, cheapest_routes
from support import SLOW, quick_one_in
from support.problems.fuzzy import KINDS, brute_force, random_instance
from support.route_bounds import fuzzy_bounds


@quick_one_in(7)
@pytest.mark.parametrize("legs", [0, 2, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_or_line_is_above_the_true_front(monkeypatch, kind, legs):
    monkeypatch.setattr(bound, "LEGS_TO_HORIZON", legs)
    monkeypatch.setattr(model, "MOST_TRUNK_SETS", 1 if legs == 2 else 40)
    for seed in range(3):
        truth = brute_force(data := random_instance(kind, seed))
        for cost, found, line in fuzzy_bounds(lm.read(data), truth):
            assert 0 < found <= cost * (1 + 1e-10)
            assert all(line.at(late) <= least * (1 + 1e-10) for least, late in truth)


def test_the_bound_is_close_on_a_proven_front():
    instance = lm.generate("fuzzy", customers=8, depots=4, seed=1)
    truth = [(point.cost, point.tardiness) for point in lm.solve(instance).front]
    gaps = [1 - found / cost for cost, found, _ in fuzzy_bounds(instance, truth, most=4)]
    assert min(gaps) > -1e-10
    assert max(gaps) < 0.06


@SLOW
def test_every_point_has_a_gap_without_the_dynamic_programme(monkeypatch, tmp_path):
    instance = lm.generate("fuzzy", customers=7, depots=3, seed=2)
    truth = lm.solve(instance).front
    assert {point.gap for point in truth} == {0}
    monkeypatch.setattr(planner, "MOST_CUSTOMERS", 0)
    result = lm.solve(instance, time_limit=4, threads=2)
    for point in result.front:
        least = min(p.cost for p in truth if p.tardiness <= latest(point.tardiness))
        assert 0.8 * least < point.lower_bound <= least * (1 + 1e-10)
        assert math.isclose(point.gap, 1 - point.lower_bound / point.cost, abs_tol=1e-12)
    lm.write(result, tmp_path / "front.json")
    assert lm.read_result(tmp_path / "front.json").front == result.front
    assert "lower bound on the cost" in str(result.plot().findobj(lambda a: hasattr(a, "get_text")))
    knee = result.pick("knee")
    certified = lm.certify(instance, knee, time_limit=2)
    assert 0.9 * knee.cost < certified.lower_bound <= knee.cost


@pytest.mark.parametrize("seed", range(30))
def test_pricing_against_a_list_of_all_routes(seed):
    draw, count = np.random.default_rng(seed), 5
    data = bound._relaxed(data_of(lm.generate("fuzzy", customers=count, depots=1, seed=seed)))
    data.demand[0] *= draw.choice([1, 0.01])
    data = data._replace(max_work_time=draw.uniform(100, 400))
    kind, horizon = seed % 2, draw.choice([0.0, 60.0, 1e3])
    prize, start_cost = draw.uniform(-10, 90, count), draw.uniform(-20, 40)
    prices = draw.choice([0.0, 0.1, 1.0]), draw.choice([0.0, 0.1])

    def least_from(at, clock, load, left):
        back, costs = clock + data.time[at, count], [math.inf]
        if at != count and back[2] <= data.max_work_time:
            costs.append(leg(at, count))
            if (back + data.reload[0])[1] < horizon:
                rest = least_from(count, back + data.reload[0], 0, left)
                costs.append(leg(at, count) + prices[1] * data.reload[0, 2] + rest)
        for to in (to for to in left if load + data.demand[to] <= data.vehicles[kind]["capacity"]):
            arrival = clock + data.time[at, to]
            late = data.weight[to] * np.maximum(arrival - data.due[to, ::-1], 0) @ [1, 4, 1] / 6
            rest = least_from(to, arrival, load + data.demand[to], left - {to})
            costs.append(leg(at, to) + prices[0] * late - prize[to] + rest)
        return min(costs)

    def leg(a, b):
        return data.vehicles[kind]["rate"] * data.length[a, b] + prices[1] * data.time[a, b, 2]

    least = min(0, start_cost + least_from(count, np.zeros(3), 0, set(range(count))))
    task = Task(0, kind, np.zeros(3), start_cost, horizon, prize, *prices, True)
    found = cheapest_routes(data, ng_sets(data.length, count, count), task, 1)[1]
    assert -math.inf < found <= least + 1e-9  # a later trip may visit a customer again
    assert horizon or found == pytest.approx(least, abs=1e-9)
