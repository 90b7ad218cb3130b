"""Hold the verifier, as a black box, against a checker written from docs/certificates.md alone."""

import ast
import gzip
import json
import random
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

import lrip_models as lm
from support import SLOW, second_checker
from support.branching import prefer_branches
from support.certificates import agreed_outcome, stored
from support.extremes import extreme_instance
from support.problems import lrip, multilevel
from support.problems.lrip_fleets import with_fleets
from support.problems.lrip_rules import with_rules
from support.second_checker.file import (
    BRANCH_KINDS,
    COUNTING_KINDS,
    CUT_KINDS,
    TYPED_KINDS,
    VARIABLE_KINDS,
)
from support.tampering import CHANGES, Tamperer, tampered

pytestmark = SLOW

ROUNDINGS = ("ceil", "floor", "nearest")
TRIALS_OF_A_CHANGE = 24
TRIALS_OF_RICH_CHANGES = {Tamperer.add_row: 180, Tamperer.split_leaves: 100}


def ruled(kind, seed, customers=6, depots=3):
    return with_rules(lrip.random_instance(kind, seed, customers, depots), f"{kind} {seed}")


def with_vehicles(data, seed):
    data["vehicle_capacity"] = data["vehicle_capacity"] or 40
    return with_fleets(data, seed, without=["max_shift"])


def without_inventory(seed):
    """Twelve customers are too many for bands to be narrowed, and enough for rank-1 rows."""
    data = lrip.random_instance("asymmetric", seed, 12, 2)
    for depot in data["depots"]:
        depot["order_cost"] = 0
    return data


def rounded(metric, rounding):
    rule = {"metric": metric, "rounding": rounding, "decimals": 1, "scale": 0.35}
    return lrip.random_instance("no_inventory", rounding, 6, 2) | {"distance": rule}


def barely_overloaded(seed):
    """The cheap depot falls short of the demand by too little for an LP to notice."""
    data = lrip.random_instance("no_inventory", seed, 5, 2)
    cheap, dear = data["depots"]
    demands = [customer["demand"] for customer in data["customers"]]
    cheap.update(fixed_cost=1, throughput_capacity=sum(sorted(demands)[1:]) * (1 - 1e-9))
    dear.update(fixed_cost=1, unit_cost=500, throughput_capacity=None)
    return data


def unpackable(seed):
    """The depots hold the total demand, but no split of the customers fits them."""
    data = lrip.random_instance("plain", seed, 5, 2)
    for customer in data["customers"]:
        customer["demand"] = 10
    for depot in data["depots"]:
        depot["throughput_capacity"] = 26
    return data


def dear_depots():
    """What branching gains is many orders above any route's price."""
    data = lrip.random_instance("tight_throughput", 0, 6, 3)
    for depot in data["depots"]:
        depot["order_cost"] *= 1e9
        depot["holding_cost"] *= 1e9
    return data


def with_supply(seed):
    draw = random.Random(seed)
    data = multilevel.random_instance(multilevel.KINDS[seed % 5], seed, 3)
    products = draw.choice(["A", "AB", "AB", "AB"])
    draw.choice(data["areas"])["supply"] = {name: draw.randint(5, 60) for name in products}
    return data


def runs():
    """Yield each run's name, instance and gap."""
    for kind in lrip.KINDS:
        yield kind, lrip.random_instance(kind, 0, 7, 3), None
        for seed in range(2):
            yield f"rules-{kind}-{seed}", ruled(kind, seed), None
        for seed, data in enumerate([lrip.random_instance(kind, 1, 6, 2), ruled(kind, 2, 5, 2)]):
            yield f"fleets-{kind}-{seed}", with_vehicles(data, f"{kind} {seed}"), None
    yield "fleets-by-type", with_vehicles(lrip.random_instance("asymmetric", 74, 6, 2), 74), None
    for seed in range(12):
        data = with_vehicles(extreme_instance("lrip", seed, 5)[0], seed)
        yield f"extreme-fleets-{seed}", data, 0.05 if seed % 4 == 0 else None
    for kind in multilevel.KINDS:
        for seed in range(2):
            yield f"multilevel-{kind}-{seed}", multilevel.random_instance(kind, seed, 6), None
    for problem, count in (("lrip", 50), ("multilevel", 12)):
        for seed in range(count):
            yield f"extreme-{problem}-{seed}", extreme_instance(problem, seed, 7)[0], None
    for metric in ("euclidean", "haversine"):
        for rounding in ROUNDINGS:
            yield f"{metric}-{rounding}", rounded(metric, rounding), None
    for seed in (1, 9, 11, 12, 21, 39):
        yield f"twelve-{seed}", without_inventory(seed), None
    for kind in ("serves", "edge", "entries", "visits"):
        for seed in range(2):
            yield f"branching-{kind}-{seed}", lrip.random_instance("asymmetric", seed, 9, 2), None
    yield "dear-depots", dear_depots(), None
    for seed in range(4):
        tight = lrip.random_instance("tight_throughput", seed, 6, 3)
        yield f"tight-{seed}", tight, None
        yield f"cut-short-tight-{seed}", tight, 0.05
        yield f"cut-short-stocked-{seed}", lrip.random_instance("tight_storage", seed, 11, 2), 0.05
        yield f"overloaded-{seed}", barely_overloaded(seed), None
        yield f"unpackable-{seed}", unpackable(seed), None


RUNS = {name: (data, gap) for name, data, gap in runs()}


class Certified(NamedTuple):
    data: dict
    path: Path
    certificate: dict


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")

    @cache
    def solve(name):
        data, gap = RUNS[name]
        path = folder / f"{name}.json.gz"
        options = {} if gap is None else {"gap": gap}
        with pytest.MonkeyPatch.context() as patch:
            if name.startswith("branching-"):
                prefer_branches(patch, name.split("-")[1])
            lm.solve(lm.read(data), certificate=path, threads=1, **options)
        return Certified(data, path, json.loads(gzip.decompress(path.read_bytes())))

    return solve


def kinds_in(certificate):
    """Return the kinds of the branches, of their variables, and of the rows that have a dual."""
    kinds = set()
    for part in certificate.get("parts", []):
        for branch in filter(None, (node.get("branch") for node in part["nodes"])):
            kinds.add(("branch", branch["kind"]))
            if branch["kind"] == "count":
                kinds.add(("variable", branch["variable"]["kind"]))
        for proof in part.get("proofs", []):
            kinds |= {("row", part["rows"][row]["kind"]) for row, y in proof.get("rows", []) if y}
    return kinds


@pytest.mark.parametrize("name", RUNS)
def test_both_verify_the_solvers_certificate(certified, name):
    data, path, _ = certified(name)
    assert agreed_outcome(data, path) == "verified"


def test_the_solvers_certificates_have_every_kind_of_step(certified):
    found = set().union(*(kinds_in(certified(name).certificate) for name in RUNS))
    # Edges settle instances this small. The changed certificates below branch on arcs.
    assert found >= {("branch", kind) for kind in BRANCH_KINDS if kind != "arc"}
    assert found >= {("row", kind) for kind in (*CUT_KINDS, "edge", *COUNTING_KINDS)}
    assert found >= {("variable", kind) for kind in (*VARIABLE_KINDS, *TYPED_KINDS)}


def test_the_solvers_certificates_have_every_kind_of_ending(certified):
    endings = Counter()
    for name in RUNS:
        data, path, certificate = certified(name)
        if certificate["claimed_bound"] is None:
            ending = "infeasible by a tree" if certificate.get("parts") else "plain cause"
        else:
            gap = lm.verify(lm.read(data), path, threads=1).gap
            ending = "cut short" if gap > 1e-4 else "optimal"
        endings[ending] += 1
    assert endings["optimal"] >= 120
    assert min(endings[own] for own in ("infeasible by a tree", "plain cause", "cut short")) >= 3


def changed_certificates(certified, change):
    """Yield instances with a changed certificate each. Great circles would take too long."""
    draw = random.Random(change.__name__)
    names = [
        name
        for name in RUNS
        if "haversine" not in name and kinds_in(certified(name).certificate)  # more than duals
    ]
    for name in draw.choices(names, k=TRIALS_OF_RICH_CHANGES.get(change, TRIALS_OF_A_CHANGE)):
        data, _, certificate = certified(name)
        yield data, tampered(certificate, change, draw)


EXPECTED_OUTCOMES = {
    Tamperer.perturb_duals: {"verified", "falls short"},
    Tamperer.shift_duals: {"falls short"},
    Tamperer.flip_row_duals: {"refuted"},
    Tamperer.change_bands: {"falls short", "refuted"},
    Tamperer.change_neighbours: {"verified"},
    Tamperer.add_row: {"falls short", "refuted"},
    Tamperer.change_row: {"falls short", "refuted"},
    Tamperer.split_leaves: {"verified", "falls short"},
    Tamperer.drop_more_arcs: {"falls short"},
    Tamperer.change_gains: {"verified", "falls short"},
    Tamperer.change_children: {"refuted"},
    Tamperer.move_proof: {"refuted"},
    Tamperer.change_claim: {"verified", "falls short"},
    Tamperer.change_solution: {"falls short"},
    Tamperer.drop_key: {"malformed", "refuted"},
    Tamperer.drop_defaults: {"verified"},
    Tamperer.misplace_value: {"malformed"},
}
EXPECTED_KINDS = {
    Tamperer.add_row: {("row", kind) for kind in CUT_KINDS},
    Tamperer.split_leaves: {
        *(("row", kind) for kind in ("arc", *COUNTING_KINDS)),
        *(("branch", kind) for kind in BRANCH_KINDS),
    },
}


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change.__name__)
def test_both_judge_a_changed_certificate_alike(certified, change, tmp_path):
    outcomes = set()
    kinds = set()
    for data, certificate in changed_certificates(certified, change):
        outcome = agreed_outcome(data, stored(certificate, tmp_path))
        outcomes.add(outcome)
        if change in EXPECTED_KINDS and outcome != "refuted":
            kinds |= kinds_in(certificate)
    assert outcomes >= EXPECTED_OUTCOMES[change]
    assert kinds >= EXPECTED_KINDS.get(change, set())


@pytest.mark.filterwarnings("ignore:nothing reaches")
@pytest.mark.parametrize("problem", ["lrip", "fleets", "multilevel"])
def test_both_find_the_same_plain_causes(problem, tmp_path):
    bare_claim = {"format": "lrip-certificate/1", "instance": "", "claimed_bound": None}
    path = stored(bare_claim | {"problem": problem.replace("fleets", "lrip")}, tmp_path)
    outcomes = Counter()
    for seed in range(200):
        if problem == "multilevel":
            data = with_supply(seed)
        else:
            data = ruled(lrip.KINDS[seed % 13], seed, 1 + seed % 5, 1 + seed % 4)
            data = with_vehicles(data, seed) if problem == "fleets" else data
        outcomes[agreed_outcome(data, path)] += 1
    assert min(outcomes["verified"], outcomes["refuted"]) >= 20


def test_the_second_checker_imports_only_itself_and_the_standard_library():
    imported = set()
    for path in Path(second_checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            if isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add(node.module.partition(".")[0])
    assert "fractions" in imported
    assert imported <= sys.stdlib_module_names
