"""The cross-dock problem against a path-based MILP of its own, and its check and methods."""

import itertools
import math
import random

import highspy
import pytest

import lrip_models as lm
from support import EXPECTED, assert_solved, broken_rules, case, distance, lrip, matrix, scale_keys

KINDS = ("plain", "large_customer", "forced_wait", "tight_budget", "matrices", "no_limits", "huge")
GOODS = ("P1", "P2")


def random_instance(kind, seed):
    draw = random.Random(f"{kind} {seed}")

    def site(name, **own):
        return {"id": name, "x": draw.randint(0, 30), "y": draw.randint(0, 30), **own}

    def each(low, high):
        return {p: draw.randint(low, high) for p in GOODS}

    def window():
        start = draw.randint(30, 60) if kind == "forced_wait" else 0
        return {"earliest": start, "latest": start + draw.randint(3, 12) + 30 * (not start)}

    data = {
        "problem": "crossdock",
        "products": [
            {"id": "P1", "weight": 1, "volume": 0.4},
            {"id": "P2", "weight": 0.3, "volume": 1},
        ],
        "suppliers": [site(f"S{i}", supply=each(18, 30), service_time=1) for i in range(2)],
        "docks": [
            site(f"X{i}", fixed_cost=40 + 5 * i, capacity=each(8, 25), overflow_penalty=each(1, 12))
            for i in range(2)
        ],
        "customers": [
            site(f"C{i}", demand=each(0, 9), service_time=4, **window()) for i in range(3)
        ],
        "budget": 60 if kind == "tight_budget" else None,
        "cost_per_distance": 1,
        "time_per_distance": 0.7,
        "pickup_fleet": [
            {"id": "truck", "count": 2, "max_weight": 24, "max_volume": 22, "fixed_cost": 9}
        ],
        "delivery_fleet": [
            {"id": "van", "count": 2, "max_weight": 10, "max_volume": 11, "fixed_cost": 4},
            {"id": "lorry", "count": 1, "max_weight": 17, "max_volume": 15, "fixed_cost": 12},
        ],
    }
    data["inbound_cost"] = {f"S{s}": {f"X{x}": each(1, 15) for x in range(2)} for s in range(2)}
    data["outbound_cost"] = {f"X{x}": {f"C{c}": each(1, 15) for c in range(3)} for x in range(2)}
    if kind == "large_customer":
        data["customers"][0]["demand"] = {"P1": 18, "P2": 6}
    if kind == "matrices":
        ids = [s["id"] for key in ("suppliers", "docks", "customers") for s in data[key]]
        data["arc_cost"] = matrix(ids, lambda: draw.choice([1, 4, 60, 200]))
        data["travel_time"] = matrix(ids, lambda: draw.choice([0, 3, 12, 50]))
    if kind == "no_limits":
        data["delivery_fleet"][1].update(max_weight=None, max_volume=None)
        for customer in data["customers"]:
            customer["latest"] = None
    if kind == "huge":
        data = scale_keys(data, ("supply", "demand", "capacity", "max_weight", "max_volume"), 1e7)
        data = scale_keys(data, ("overflow_penalty",), 1e-7)
    return data


def reference(data, routing=True):
    """Each vehicle picks one of all orders of all sets of stops. Return the optimum."""
    h, unit = highspy.Highs(), max(q for c in data["customers"] for q in c["demand"].values())
    h.silent()
    h.setOptionValue("mip_rel_gap", 0.0)
    suppliers, docks, customers = data["suppliers"], data["docks"], data["customers"]

    def leg(key, rate, a, b):
        return (
            distance({"distance": data[key]}, a, b)
            if key in data
            else data[rate] * distance({}, a, b)
        )

    def price(dock, tour):
        clock = 0
        for a, b in itertools.pairwise([dock, *tour]):
            clock = max(
                clock + a.get("service_time", 0) + leg("travel_time", "time_per_distance", a, b),
                b.get("earliest", 0),
            )
            if clock > (b.get("latest") or math.inf):
                return None
        return sum(
            leg("arc_cost", "cost_per_distance", *ends)
            for ends in itertools.pairwise([dock, *tour, dock])
        )

    def route(dock, sites, fleet, due, allowed):
        moved = {key: [] for key in due}
        for vehicle in (v for v in fleet for _ in range(v["count"])):
            tours = [t for n in range(1, len(sites) + 1) for t in itertools.permutations(sites, n)]
            picks = [
                (t, h.addBinary(obj=vehicle["fixed_cost"] + c))
                for t in tours
                if (c := price(dock, t)) is not None
            ]
            h.addConstr(h.qsum(pick for _, pick in picks) <= 1)
            loads = {key: h.addVariable() for key in due}
            for site in sites:
                calls = h.qsum(pick for tour, pick in picks if site in tour)
                h.addConstr(calls <= allowed[site["id"]])
                for p in GOODS:
                    h.addConstr(loads[site["id"], p] <= 5 * calls)
                    moved[site["id"], p].append(loads[site["id"], p])
            for size in (size for size in ("weight", "volume") if vehicle[f"max_{size}"]):
                carried = (
                    p[size] * loads[s["id"], p["id"]] for p in data["products"] for s in sites
                )
                h.addConstr(h.qsum(carried) <= vehicle[f"max_{size}"] / unit)
        for key, amount in due.items():
            h.addConstr(h.qsum(moved[key]) == amount)

    opened, serving, sending = [], [], []
    for dock in docks:
        x = dock["id"]
        opened.append(h.addBinary(obj=dock["fixed_cost"]))
        serves = {
            c["id"]: h.addBinary(obj=sum(data["outbound_cost"][x][c["id"]].values()))
            for c in customers
        }
        listed = {
            (s["id"], p): h.addBinary(obj=data["inbound_cost"][s["id"]][x][p])
            for s in suppliers
            for p in GOODS
        }
        sent = {key: h.addVariable() for key in listed}
        owed = {
            (c["id"], p): c["demand"][p] / unit * serves[c["id"]] for c in customers for p in GOODS
        }
        h.addConstrs(choice <= opened[-1] for choice in (*serves.values(), *listed.values()))
        h.addConstrs(sent[key] <= 5 * listed[key] for key in listed)
        for p in GOODS:
            need = h.qsum(owed[c["id"], p] for c in customers)
            h.addConstr(h.qsum(sent[s["id"], p] for s in suppliers) == need)
            h.addConstr(
                h.addVariable(obj=dock["overflow_penalty"][p] * unit)
                >= need - dock["capacity"][p] / unit
            )
        if routing:
            known = {s["id"]: h.qsum(listed[s["id"], p] for p in GOODS) for s in suppliers}
            route(dock, suppliers, data["pickup_fleet"], sent, known)
            route(dock, customers, data["delivery_fleet"], owed, serves)
        serving.append(serves)
        sending.append(sent)
    h.addConstrs(h.qsum(own[c["id"]] for own in serving) == 1 for c in customers)
    h.addConstrs(
        h.qsum(own[s["id"], p] for own in sending) <= s["supply"][p] / unit
        for s in suppliers
        for p in GOODS
    )
    h.addConstr(
        h.qsum(d["fixed_cost"] * z for d, z in zip(docks, opened, strict=True))
        <= (data["budget"] or 1e6)
    )
    h.run()
    return (
        h.getObjectiveValue() * (1 + 1e-8)
        if h.getModelStatus() == highspy.HighsModelStatus.kOptimal
        else math.inf
    )


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_cases(number):
    instance, expected = lm.read(case(f"crossdock-{number}")), EXPECTED[f"crossdock-{number}"]
    staged = lm.solve(instance)
    assert [stage.status for stage in staged.stages] == ["optimal", "optimal"]
    assert staged.stages[0].objective == pytest.approx(expected["location_cost"])
    assert staged.costs == pytest.approx({stage.name: stage.objective for stage in staged.stages})
    assert (staged.status, staged.bound_scope) == ("optimal", "plan")
    whole = lm.certify(instance, staged)
    assert (whole.bound_scope, whole.status, whole.stages) == ("global", "feasible", None)
    assert whole.lower_bound == pytest.approx(expected["integrated"], abs=2e-3)
    assert whole.improvement.objective == pytest.approx(expected["integrated"], abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_the_integrated_models_against_the_reference(kind, formulation):
    data = random_instance(kind, int(formulation == "paper"))
    result = lm.solve(lm.read(data), formulation=formulation, integrated=True, iterations=300)
    assert_solved(result, reference(data))
    assert result.bound_scope == "global"
    assert result.warm_start_accepted or result.solution is None


@pytest.mark.parametrize("kind", KINDS)
def test_the_heuristics_and_their_bound_against_the_reference(kind):
    data = random_instance(kind, 2)
    instance, best = lm.read(data), reference(data)
    found = lm.solve(instance, method="search", iterations=40_000)
    assert found.lower_bound <= best
    assert found.objective == pytest.approx(best, rel=0.005)
    assert lm.validate(instance, found).model_check.ran


def test_the_search_divides_a_dock_where_no_single_move_pays():
    instance = lm.generate("crossdock", preset=5, seed=15)
    found = lm.solve(instance, method="search", iterations=300_000, threads=1, seed=1)
    # The integrated model proves this, with two docks. Single moves end at one, 1.4% dearer.
    assert found.objective == pytest.approx(852_698.45, rel=0.005)


@pytest.mark.parametrize("method", ["ais", "afs", "ais-afs", "sa-ts"])
def test_the_papers_algorithms_improve_and_repeat(method):
    instance = lm.generate("crossdock", suppliers=5, docks=3, customers=15, products=2)
    first, second = (
        lm.solve(instance, method=method, iterations=25, time_limit=7) for _ in range(2)
    )
    assert first.solution == second.solution
    assert (
        first.lower_bound
        < first.objective
        < lm.solve(instance, method=method, iterations=1, time_limit=7).objective
    )


@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_each_stage_alone_and_its_export(tmp_path, formulation):
    instance = lm.read(data := random_instance("large_customer", 3))
    result = lm.solve(instance, formulation=formulation)
    assert result.stages[0].objective == pytest.approx(reference(data, routing=False))
    for stage, plan in (1, None), (2, result):
        lm.export(instance, tmp_path / "stage.lp", formulation, stage=stage, plan=plan)
        highs = highspy.Highs()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(tmp_path / "stage.lp"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(result.stages[stage - 1].objective)


def test_a_first_stage_optimum_that_cannot_be_routed():
    data = random_instance("plain", 0)
    data["docks"][0].update(x=900, fixed_cost=0, capacity=dict.fromkeys(GOODS, 99))
    data["docks"][1].update(fixed_cost=500)
    result = lm.solve(lm.read(data))
    assert_solved(result, reference(data))
    assert (result.bound_scope, result.stages) == ("global", None)
    assert "cannot be routed" in result.notes[0]


def test_no_output_lets_a_plans_bound_pass_as_global(tmp_path):
    done = lrip("solve", "example:crossdock", "-o", "r.json", cwd=tmp_path)
    result = lm.read_result(tmp_path / "r.json")
    lm.write_report(lm.read("example:crossdock"), result, tmp_path / "r.html")
    for text in (
        done.stdout,
        done.stderr,
        str(result),
        result._repr_html_(),
        (tmp_path / "r.html").read_text(),
    ):
        assert "for this plan only" in text
    assert {step.bound_scope for step in result.history} == {"plan"}


@pytest.mark.parametrize("preset", range(1, 8))
def test_a_preset_is_feasible(preset):
    instance = lm.generate("crossdock", preset=preset, seed=preset)
    assert lm.solve(instance, method="search", iterations=2000, time_limit=3).status == "feasible"


def test_the_sample_solution():
    report = lm.validate(lm.read(case("crossdock-1")), case("crossdock-1.solution"))
    assert report.costs == pytest.approx({"location": 519, "routing": 927.392193})
    assert report.model_check.objective == pytest.approx(report.objective)


def _unassign(instance, solution):
    instance["customers"].append({"id": "C5", "x": 0, "y": 0})


def _ship_more(instance, solution):
    solution["shipments"][2]["quantity"] += 1
    solution["pickup_routes"][1]["stops"][0]["load"]["P1"] += 1


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (None, lambda i, s: s["pickup_routes"][0]["stops"].append({"id": "S1"})),
        ("assign_once", _unassign),
        ("dock_balance", _ship_more),
        ("budget", lambda i, s: i.update(budget=103)),
        ("supply", lambda i, s: i["suppliers"][2]["supply"].update(P1=28)),
        ("max_weight", lambda i, s: i["delivery_fleet"][1].update(max_weight=35)),
        ("max_volume", lambda i, s: i["pickup_fleet"][0].update(max_volume=40)),
        ("fleet_size", lambda i, s: i["pickup_fleet"][0].update(count=2)),
        ("latest_start", lambda i, s: i["customers"][0].update(latest=30)),
        ("pickup_amount", lambda i, s: s["pickup_routes"][0]["stops"][0]["load"].update(P2=32.99)),
        ("delivery_amount", lambda i, s: s["delivery_routes"].pop(0)),
        ("foreign_call", lambda i, s: s["pickup_routes"][0]["stops"].append({"id": "S2"})),
        (
            "call_once",
            lambda i, s: s["pickup_routes"][0]["stops"].extend([{"id": "S1"}, {"id": "S3"}]),
        ),
        ("unknown_vehicle", lambda i, s: s["pickup_routes"][0].update(vehicle="van")),
        ("unknown_product", lambda i, s: s["shipments"][0].update(product="P9")),
    ],
)
def test_each_rule_alone(rule, change):
    data, solution = case("crossdock-1"), case("crossdock-1.solution")
    change(data, solution)
    assert broken_rules(data, solution) == {rule} - {None}


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (
            "product P2 has a supply of 107 for a demand of 146",
            lambda d: d["customers"][0]["demand"].update(P2=100),
        ),
        ("opens no dock for customer C1", lambda d: d.update(budget=100)),
        (
            "customer C1 must be served by 9, but the way from any dock takes",
            lambda d: d["customers"][0].update(earliest=0, latest=9),
        ),
        (
            "customer C4 must be served by 10.5, but the way from any dock within the budget",
            lambda d: (d.update(budget=110), d["customers"][3].update(latest=10.5)),
        ),
    ],
)
def test_an_infeasible_instance_is_explained(message, change):
    change(data := case("crossdock-1"))
    result = lm.solve(lm.read(data))
    assert result.status == "infeasible"
    assert message in result.reason


def test_a_gap_in_a_table_of_costs_is_refused():
    del (data := case("crossdock-1"))["inbound_cost"]["S2"]["X3"]["P1"]
    with pytest.raises(lm.InputError, match=r"inbound_cost\.S2\.X3: the cost of P1 is missing"):
        lm.read(data)
