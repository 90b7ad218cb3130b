"""A small network in euros, pallets and hours, with a plan and a study, none of which is solved."""

import lrip_models as lm
from lrip_models.api.changes import changed
from lrip_models.api.matching import result_of_solution
from lrip_models.core.study import Saving, Scenario, Study, Transfer

TOWNS = {"Kiel": (10.1, 54.3), "Hamm": (7.8, 51.7), "Ulm": (10.0, 48.4), "Jena": (11.6, 50.9)}
COSTS = {"fixed_cost": 120_000.1, "dispatch_cost": 90, "order_cost": 400, "holding_cost": 130}


def site(key, name, town, **values):
    return {"id": key, "name": name, "x": TOWNS[town][0], "y": TOWNS[town][1], **values}


def network(**changes):
    depot = {**COSTS, "unit_cost": 5.4, "earliest": 4, "throughput_capacity": 200}
    hours = {"earliest": 6, "latest": 22, "service_time": 0.5}
    data = {
        "problem": "lrip",
        "name": "North",
        "units": {"money": "EUR", "distance": "km", "load": "pallet", "time": "h"},
        "periods_per_year": 52,
        "vehicle_capacity": 33,
        "time_per_distance": 1 / 65,
        "distance": {"metric": "haversine"},
        "service_level": 0.95,
        "split_large_demands": True,
        "depots": [
            site("W1", "Hamm", "Hamm", **depot),
            site("W2", "<b>Jena</b>", "Jena", **depot),
            site("W3", "Idle", "Ulm", **depot, status="open"),
        ],
        "customers": [
            site("K1", "Kiel", "Kiel", demand=40, demand_sd=6, **hours),
            site("K2", "Ulm", "Ulm", demand=7, demand_sd=3, **hours),
            site("K3", "Ulm", "Ulm", demand=0, **hours),
            site("4", "Gera", "Jena", demand=0, **hours),
        ],
    }
    return lm.read(data | changes)


def plan(*routes):
    return {"routes": [{"depot": depot, "stops": stops} for depot, *stops in routes]}


BEST = plan(("W1", "K1"), ("W1", "K1", "K2", "K3"), ("W2", "4"))
TODAY = plan(("W2", "K1", "K1"), ("W2", "K2"), ("W2", "K3"), ("W2", "4"))


def result(instance, routes):
    solution = lm.read_solution(routes, instance)
    return result_of_solution(
        instance, solution, lm.validate(instance, solution, model_check=False)
    )


def study(instance):
    """Its differences are made up, so that a test knows what the page must say."""

    def scenario(name, changes, routes=BEST, depots=("W1", "W2", "W3"), extra=(), **figures):
        own = result(changed(instance, changes, name), routes)
        keys = "least_extra_cost", "extra_cost", "most_extra_cost"
        figures |= dict(zip(keys, extra, strict=False))
        return Scenario(name=name, changes=changes, result=own, depots=list(depots), **figures)

    today = scenario("plan in use", {}, TODAY, ["W2", "W3"])
    best = scenario("as it is", {}, plan_cost=2e6, plan_violations=today.result.violations)
    rates = [
        scenario(name, {"cost_per_distance": n}, extra=(n, 2 * n, 3 * n))
        for n, name in {2: "cost_per_distance = 2", 3: "<b>dear</b> diesel"}.items()
    ]
    return Study(
        instance=instance.name,
        scenarios=rates,
        plan=today,
        best=best,
        baseline=scenario("baseline", {}, depots=["W2", "W3"], extra=(1000, 5000, 9000)),
        saving=Saving(by_routes=7000, by_depots=5000),
        near_ties=(scenario("W1 W3", {}, depots=["W1", "W3"], extra=(-10, 1200, 4000)),),
        forced=(
            scenario("W1 closed", {"W1.status": "closed"}, extra=(5, 10, 15)),
            scenario("W2 open", {"W2.status": "open"}, extra=(-5, 10, 15)),
        ),
        transfers=tuple(
            Transfer(depots=[depot], scenario=own.name, status="feasible", extra_cost=extra)
            for depot, extras in {"W1": (0.0, 9000.0), "W2": (4000.0, 3000.0)}.items()
            for own, extra in zip(rates, extras, strict=True)
        ),
        warnings=["Mind this."],
        notes=["Routine."],
    )
