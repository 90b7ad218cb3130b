"""Certificates prove what was reported, and no tampering makes the checker give a false bound."""

import copy
import gzip
import json
import math
import random
from fractions import Fraction

import pytest

import lrip_models as lm
from lrip_models.core.distance import Distance
from lrip_models.core.schema import Site
from lrip_models.verifier.exact import distances
from support import CASES, SLOW, case, lrip, quick_one_in, scale_keys
from support.certificates import certified, checked
from support.problems import lrip as plain
from support.problems import lrip_rules

NAMES = [
    str(path.relative_to(CASES).with_suffix(""))
    for pattern in ("lrip-?.json", "multilevel-?.json", "rules/rules-*.json")
    for path in sorted(CASES.glob(pattern))
]


def hard(seed):
    """Costs that are not metric, and tight depots, need cuts and branches."""
    kind = ("asymmetric", "tight_throughput", "non_metric", "no_inventory", "haversine")[seed % 5]
    data = plain.random_instance(kind, seed, 7, 3)
    if seed % 3:
        return data, plain.brute_force
    return lrip_rules.with_rules(data, seed), lrip_rules.brute_force


@pytest.mark.parametrize("name", NAMES)
def test_the_cases_are_verified_optimal(name, tmp_path):
    instance = lm.read(case(name))
    result, data = certified(instance, tmp_path)
    found = checked(instance, data, tmp_path)
    assert (result.status, found.verified, found.objective) == ("optimal", True, result.objective)
    assert found.lower_bound == pytest.approx(result.lower_bound, rel=1e-6)


@pytest.mark.parametrize("kind", ["asymmetric", "tight_storage", "no_inventory"])
def test_a_tree_over_many_depots_is_verified(kind, tmp_path):
    data = plain.random_instance(kind, 0, 8, 8)
    found = checked(lm.read(data), certified(lm.read(data), tmp_path)[1], tmp_path)
    assert found.lower_bound == pytest.approx(plain.brute_force(data), rel=1e-6)


def tamper(part, draw):
    """Change one thing, mostly in a way that would raise the bound if it went unnoticed."""
    proof, row = (draw.choice(part[key] or [{}]) for key in ("proofs", "rows"))
    node, kind = draw.choice(part["nodes"]), draw.randrange(7)
    if kind == 0 and proof:
        duals = proof[draw.choice(["customers", "loads", "routes"])]
        duals[draw.randrange(len(duals))] += draw.choice([-1, 1]) * 10 ** draw.uniform(-1, 4)
    elif kind == 1 and proof:
        proof["customers"] = [dual * 1.5 for dual in proof["customers"]]
    elif kind == 2 and "number" in row:
        row["number"] += 1
    elif kind == 3 and "children" in node:
        node["children"] = draw.choice([node["children"][::-1], node["children"][:1] * 2])
    elif kind == 4 and "children" in node:
        kept = part["nodes"][draw.choice(node["children"])]
        node.clear()
        node.update(kept)
    elif kind == 5 and proof:
        own = draw.choice(["capacity", "supply", "link", "edge", "cover"])
        part["rows"].append(
            {"kind": own, "customers": [0, 1], "sources": [0], "weights": [1], "number": 2}
        )
        proof["rows"].append([len(part["rows"]) - 1, draw.choice([-1e3, 1e3])])
    elif proof:
        node["proof"] = draw.randrange(len(part["proofs"]))


@pytest.mark.parametrize("seed", range(15))
@quick_one_in(4)
def test_tampering_never_gives_a_false_bound(seed, tmp_path):
    data, brute_force = hard(seed)
    instance, optimum, draw = lm.read(data), brute_force(data), random.Random(seed)
    _, honest = certified(instance, tmp_path, warm_start=False)
    found = checked(instance, honest, tmp_path)
    assert found.verified
    assert (found.lower_bound or math.inf) == pytest.approx(optimum, rel=1e-6)
    trials = [(instance, optimum, copy.deepcopy(honest)) for _ in range(25 * bool(honest["parts"]))]
    for *_, forged in trials:
        tamper(forged["parts"][0], draw)
    larger = {**data, "vehicle_capacity": 2 * data["vehicle_capacity"]}
    for other in larger, scale_keys(data, ("fixed_cost",), 0.5):
        trials.append((lm.read(other), brute_force(other), honest))
    trials.append((lm.read(hard(seed + 1)[0]), hard(seed + 1)[1](hard(seed + 1)[0]), honest))
    for own, truth, forged in trials:
        found = checked(own, forged, tmp_path)
        assert (math.inf if found.infeasible else found.lower_bound or 0) <= truth * (1 + 1e-12)


@pytest.mark.parametrize(
    ("row", "dual", "cause"),
    [
        ({"kind": "capacity", "customers": [0], "number": 2}, -1, "need fewer vehicles"),
        ({"kind": "capacity", "customers": [0, 1], "number": 1}, 1, "wrong sign"),
        ({"kind": "capacity", "customers": [0, 0], "number": 1}, -1, "must be distinct"),
        ({"kind": "supply", "customers": [0], "sources": [0], "number": 1}, 1, "vehicles can do"),
        ({"kind": "cover", "sources": [0], "weights": [1], "number": 1}, 1, "less weight"),
        (
            {"kind": "overload", "customers": [0], "sources": [0], "variable": {"kind": "open"}},
            -1,
            "fit",
        ),
        ({"kind": "rank one", "customers": [0], "weights": [2], "number": 2}, -1, "below one"),
        ({"kind": "edge", "customers": [0, 1]}, 1, "no branch above"),
    ],
)
def test_each_kind_of_invalid_row_is_named(row, dual, cause, tmp_path):
    instance = lm.read(case("lrip-1"))
    sources = [0.0] * len(instance.depots)
    proof = {
        "node": 0,
        "customers": [0.0] * len(instance.customers),
        "loads": sources,
        "routes": sources,
    }
    proof |= {"sources": 0.0, "all_routes": 0.0, "rows": [[0, float(dual)]], "neighbours": 0}
    part = {
        "bands": [[1]] * len(sources),
        "rows": [row],
        "neighbours": [],
        "proofs": [proof],
        "nodes": [{"proof": 0}],
    }
    data = {"format": "lrip-certificate/1", "problem": "lrip", "instance": "", "claimed_bound": 0.0}
    found = checked(instance, {**data, "parts": [part]}, tmp_path)
    assert not found.verified
    assert found.reason.startswith("part 0: node 0, proof 0: row 0: ")
    assert cause in found.reason


def test_a_run_that_is_cut_short_certifies_what_it_reached(tmp_path):
    instance = lm.generate("lrip", customers=40, depots=5, seed=2)
    for limit in ({"time_limit": 0.01}, {"gap": 0.02}):
        result, data = certified(instance, tmp_path, **limit)
        found = checked(instance, data, tmp_path)
        assert found.verified
        assert (result.lower_bound or 0) * (1 - 1e-5) <= found.lower_bound <= result.objective


def test_a_multiple_that_just_ties_at_the_least_demand_needs_no_band(tmp_path):
    """At a load of 1, the multiples 4 and 5 cost the same. Eleven loads are too many to list."""
    customers = [{"id": f"C{i}", "x": 0, "y": 0, "demand": 1} for i in range(11)]
    depot = {"id": "D", "x": 0, "y": 0, "order_cost": 20, "holding_cost": 2}
    instance = lm.read({"problem": "lrip", "depots": [depot], "customers": customers})
    head = {"format": "lrip-certificate/2", "problem": "lrip", "instance": "", "claimed_bound": 0}
    opening = {"branch": {"kind": "count", "variable": {"kind": "open"}}, "children": [1, 2]}
    part = {"bands": [[1, 2, 3, 4, 5]], "nodes": [opening, {}, {}]}
    assert checked(instance, head | {"parts": [part]}, tmp_path).lower_bound == 20 / 4 + 3


def test_a_vehicle_that_holds_all_demand_is_certified(tmp_path):
    draw = random.Random(12)

    def site(name, **keys):
        return {"id": name, "x": draw.random() * 100, "y": draw.random() * 100, **keys}

    depots = [site(f"D{j}", fixed_cost=30, dispatch_cost=100) for j in range(3)]
    customers = [site(f"C{i}") | {"demand": draw.uniform(1, 30)} for i in range(12)]
    instance = lm.read(
        {"problem": "lrip", "depots": depots, "customers": customers, "max_route_duration": 420}
    )
    assert checked(instance, certified(instance, tmp_path)[1], tmp_path).verified


@pytest.mark.parametrize("seed", range(12))
def test_the_backward_search_for_cuts_loses_no_route_in_time_windows(seed, tmp_path):
    draw = random.Random(seed)
    customers = [
        {"id": f"C{i}", "x": draw.uniform(-9, 9), "y": draw.uniform(-9, 9), "demand": 1}
        | {"earliest": (start := draw.uniform(0, 40)), "latest": start + 14, "service_time": i % 3}
        for i in range(7)
    ]
    depot = {"id": "D", "x": 0, "y": 0, "earliest": 2, "latest": draw.choice([None, 60])}
    depot |= {"status": "open", "fixed_cost": 10_000}  # keeps the bound above 0
    instance = lm.read({"problem": "lrip", "depots": [depot], "customers": customers})
    duals = {"customers": [draw.uniform(10, 25) for _ in customers], "loads": [0], "routes": [0]}
    head = {"format": "lrip-certificate/1", "problem": "lrip", "instance": "", "claimed_bound": 0}
    part = {"bands": [[1]], "rows": [{"kind": "rank one", "number": 1}], "nodes": [{"proof": 0}]}
    part["neighbours"] = [[list(range(7))] * 7]

    def bound(**changes):
        data = head | {"parts": [part | {"proofs": [duals | changes]}]}
        return checked(instance, data, tmp_path).lower_bound

    # Only the best route then gains, so the search prunes all that it can.
    per_route = [(bound() - 10_000 - sum(duals["customers"])) / 7 + 0.01]
    assert bound(routes=per_route, rows=[[0, 0]]) == bound(routes=per_route) > 0


def test_the_stated_bound_is_never_reported(tmp_path):
    instance = lm.read(case("lrip-1"))
    result, data = certified(instance, tmp_path)
    found = checked(instance, data | {"claimed_bound": 2 * result.objective}, tmp_path)
    assert (found.verified, found.lower_bound) == (False, pytest.approx(result.objective))
    data["solution"]["routes"].pop()
    assert "its solution is not feasible" in checked(instance, data, tmp_path).reason


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_exact_lengths_are_just_below_the_true_ones(metric):
    draw = random.Random(metric)
    sites = [Site(id=str(n), x=draw.uniform(-180, 180), y=draw.uniform(-90, 90)) for n in range(12)]
    distance = Distance(metric=metric)
    for a, row in zip(sites, distances(distance, sites), strict=True):
        assert list(map(float, row)) == pytest.approx(
            [distance.measure()(a, b) for b in sites], rel=1e-12
        )
    root = distances(Distance(), [Site(id="a", x=0, y=0), Site(id="b", x=1, y=1)])[0][1]
    assert root**2 < 2 < (root + Fraction(1, 10**30)) ** 2


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"{}",
        gzip.compress(b"[" * 10**5),
        gzip.compress(b"{}")[:-5],
        gzip.compress(b'{"parts": 1}'),
    ],
    ids=["empty", "plain", "deep", "cut", "wrong"],
)
def test_a_file_that_is_no_certificate_is_refused(content, tmp_path):
    (tmp_path / "bad.gz").write_bytes(content)
    with pytest.raises(lm.InputError, match=r"bad\.gz"):
        lm.verify(lm.read("example:lrip"), tmp_path / "bad.gz")


@pytest.mark.parametrize("problem", ["planar", "crossdock", "fuzzy"])
def test_the_other_problems_say_why_they_have_none(problem, tmp_path):
    with pytest.raises(lm.InputError, match=f"{problem} has no certificates: it"):
        lm.solve(lm.read(f"example:{problem}"), certificate=tmp_path / "proof.gz")


@SLOW
def test_the_commands(tmp_path):
    solved = lrip("solve", "example:lrip", "--certificate", "proof.gz", "-q", cwd=tmp_path)
    assert "certificate  proof.gz" in solved.stdout
    done = lrip("verify", "example:lrip", "proof.gz", "-o", "out.json", cwd=tmp_path)
    assert (done.returncode, json.loads((tmp_path / "out.json").read_text())["verified"]) == (
        0,
        True,
    )
    cheaper = lrip(
        "verify", "example:lrip", "proof.gz", "--cost-per-distance", "0.01", cwd=tmp_path
    )
    assert (cheaper.returncode, "refuted" in cheaper.stdout) == (1, True)


def test_a_stored_certificate_still_holds():
    found = lm.verify(lm.read(case("lrip-1")), CASES.parent / "released" / "certificate-1.json.gz")
    assert (found.verified, found.lower_bound) == (True, pytest.approx(23036.100062))
