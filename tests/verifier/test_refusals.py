"""Each refusal of the verifier is triggered here. The last test fails if one is not."""

import ast
import gzip
import json
import traceback
from pathlib import Path

import pytest

import lrip_models as lm
from lrip_models.api import verification
from lrip_models.core import parsing
from lrip_models.verifier import limits, pricing, refusal, route_prices

INSTANCE = {
    "problem": "lrip",
    "vehicle_capacity": 2,
    "depots": [{"id": "D", "x": 0, "y": 0}, {"id": "E", "x": 0, "y": 1}],
    "customers": [{"id": name, "x": 3, "y": 4, "demand": 1} for name in "AB"],
}
NO_VEHICLES = {
    "problem": "multilevel",
    "products": [{"id": "p"}],
    "sites": [{"id": "D", "x": 0, "y": 0}, {"id": "A", "x": 3, "y": 4}],
    "areas": [{"id": "a", "depot": "D", "stops": ["A"], "fleet": [{"id": "v", "count": 0}]}],
}
PROOF = {"customers": [1, 1], "loads": [0, 0], "routes": [0, 0]}
SOLUTION = {"routes": [{"depot": "D", "stops": ["A", "B"]}]}
SPLIT = {"kind": "count", "variable": {"kind": "all routes"}, "most": 1}
RANK_ONE = {"kind": "rank one", "customers": [0, 1], "weights": [1, 1], "number": 2}


def certificate(**changes):
    head = {"format": "lrip-certificate/1", "problem": "lrip", "instance": "", "claimed_bound": 0}
    return head | {"parts": [part_of()]} | changes


def part_of(**changes):
    lists = {"bands": [[1], [1]], "neighbours": [[[], []]], "proofs": [PROOF]}
    return lists | {"nodes": [{"proof": 0}]} | changes


def part(**changes):
    return certificate(parts=[part_of(**changes)])


def proof(**changes):
    return part(proofs=[PROOF | changes])


def row(kind, dual=0, times=1, **keys):
    return part(rows=[{"kind": kind, **keys}], proofs=[PROOF | {"rows": [[0, dual]] * times}])


def branch(kind, **keys):
    return part(nodes=[{"branch": {"kind": kind, **keys}, "children": [1, 2]}, {}, {}])


def chain(depth):
    forks = ([{"branch": SPLIT, "children": [2 * n + 1, 2 * n + 2]}, {}] for n in range(depth))
    return part(nodes=[node for fork in forks for node in fork] + [{}])


def first_child_uses_the_imposed_row():
    data = row("arc", customers=[0, 1])
    fork = {"branch": {"kind": "arc", "customers": [0, 1]}, "children": [1, 2]}
    data["parts"][0]["nodes"] = [fork, {"proof": 0}, {}]
    data["parts"][0]["proofs"][0]["node"] = 1
    return data


def customers(count, **settings):
    sites = [{"id": f"C{n}", "x": n, "y": n * n % 7, "demand": 1} for n in range(count)]
    return INSTANCE | {"customers": sites} | settings


def wide(count):
    """Every set of customers is a label of its own."""
    return part(
        neighbours=[[list(range(count))] * count], proofs=[PROOF | {"customers": [1e3] * count}]
    )


def listed(count, gain):
    fork = {"branch": {"kind": "drop routes", "gain": gain}, "children": [1, 2]}
    return part(
        nodes=[fork, {}, {"proof": 0}],
        neighbours=[[[]] * count],
        proofs=[PROOF | {"customers": [0] * count}],
    )


def patched(target, name, value):
    return {"patch": (target, name, value)}


def few(steps):
    whole = limits.Budget.__init__

    def with_few(budget, *arguments):
        whole(budget, *arguments)
        setattr(budget, steps, 10**5)

    return patched(limits.Budget, "__init__", with_few)


ROOMY = {"instance": customers(9, vehicle_capacity=9)}
LIGHT = customers(2, vehicle_capacity=None)
LIGHT["customers"][1:] = [{"id": name, "x": 0, "y": 0, "demand": 0.002} for name in "BC"]
# B and C are visited in turn hundreds of times, and B gains from a row 20,000 times.
LOOP = row("supply", 1, 20_000, customers=[1], sources=[0, 1])
LOOP["parts"][0] |= {"neighbours": [[[], [], []]]}
LOOP["parts"][0]["proofs"][0]["customers"] = [0, 0, 0]
SIBLINGS = [{"branch": SPLIT, "children": [1, 2]}, {"proof": 0}, {"proof": 0}]
# Sources 0 and 2 are at the first depot, which can ship only one of the two customers.
TYPES = INSTANCE | {"vehicle_types": [{"id": "van", "volume_capacity": 1}, {"id": "truck"}]}
TYPES["depots"] = [INSTANCE["depots"][0] | {"throughput_capacity": 1}, INSTANCE["depots"][1]]
TYPES["customers"] = [customer | {"volume": 1} for customer in INSTANCE["customers"]]
BY_TYPES = {"depot_loads": [0, 0], "depot_routes": [0, 0], "type_routes": [0, 0]}


def typed(data, **changes):
    own = data["parts"][0]
    own["proofs"] = [own["proofs"][0] | {"loads": [0] * 4, "routes": [0] * 4} | BY_TYPES | changes]
    return data, {"instance": TYPES}


REFUTED = [
    ("it is a certificate of multilevel", certificate(problem="multilevel")),
    ("no plain cause rules out", certificate(parts=[], claimed_bound=None)),
    ("it has 2 parts, and the instance 1", certificate(parts=[part_of()] * 2)),
    ("it has no vehicles", certificate(problem="multilevel"), {"instance": NO_VEHICLES}),
    ("its solution is not feasible", certificate(solution={"routes": []})),
    ("does not show that there is no solution", certificate(claimed_bound=None)),
    ("a bound of 2, and claims 2.001", certificate(claimed_bound=2.001)),
    (
        "a bound of 10.0001, but its own solution is feasible and costs 10",
        certificate(solution=SOLUTION),
        patched(verification, "_bound", lambda *_: 10.0001),
    ),
    (
        "no solution, but its own solution is feasible",
        certificate(solution=SOLUTION, parts=[], claimed_bound=None),
        patched(verification, "plain_cause", lambda _: "a defect"),
    ),
    ("bands for 2 sources", part(bands=[[1]])),
    *(("must rise from 1", part(bands=[[1], own])) for own in ([], [2], [1, 3, 3])),
    ("too deep", chain(5000)),
    ("more work than", chain(3000)),
    ("more work than", row("rank one", times=1000, number=1, memory=[0] * 50_000)),
    ("no such proof", part(nodes=[{"proof": 1}])),
    *(("a node above it", part(nodes=SIBLINGS, proofs=[PROOF | {"node": n}])) for n in (1, 2, 3)),
    ("both of its children", part(nodes=[{"branch": SPLIT, "children": [1]}, {}])),
    ("a child is missing", part(nodes=[{"branch": SPLIT, "children": [1, 2]}, {}])),
    ("has two parents", part(nodes=[{"branch": SPLIT, "children": [1, 1]}, {}])),
    ("is the root", part(nodes=[{"branch": SPLIT, "children": [1, 0]}, {}])),
    ("no variable", branch("count")),
    ("no variable", branch("count", variable={"kind": "band", "band": 2})),
    ("no variable", branch("count", variable={"kind": "sources", "source": 1})),
    ("sources must be distinct", branch("any open", sources=[2])),
    ("customers must be distinct", branch("edge", customers=[1, 1])),
    ("a source and a customer", branch("serves", sources=[0, 1], customers=[0])),
    ("two customers", branch("arc", customers=[0])),
    *(
        ("4 digits of arcs for each source", branch("drop arcs", sources=[0], arcs=own))
        for own in ([], ["000"], ["0000", "0000"])
    ),
    *(("duals do not fit", proof(**{key: [0]})) for key in PROOF),
    ("no such row", proof(rows=[[0, 0]])),
    ("no list of neighbours", proof(neighbours=1)),
    *(("neighbours do not fit", part(neighbours=[own])) for own in ([[]], [[], [2]])),
    ("wrong sign", row("capacity", 1, customers=[0, 1], number=1)),
    ("wrong sign", row("supply", -1, sources=[0, 1])),
    ("customers must be distinct", row("capacity", customers=[2])),
    ("sources must be distinct", row("supply", sources=[0, 0])),
    ("no branch above", row("edge", customers=[0, 1])),
    ("no branch above", first_child_uses_the_imposed_row()),
    ("no branch above", row("least entries", customers=[0], sources=[0], number=1)),
    ("no branch above", row("most visits", customers=[0], sources=[0])),
    ("need fewer vehicles", row("capacity", customers=[0, 1], number=2)),
    ("vehicles can do", row("supply", customers=[0, 1], sources=[0], number=1)),
    ("a weight for each source", row("cover", sources=[0], number=1)),
    *(("out of range", row("cover", number=number)) for number in (0, 10_001)),
    ("less weight can supply", row("cover", sources=[0], weights=[1], number=1)),
    ("less weight can supply", row("cover", sources=[0, 1], weights=[2, 3], number=3)),
    ("a weight for each customer", row("rank one", customers=[0], number=2)),
    *(("below one", row(**RANK_ONE | {"number": number})) for number in (1, 101)),
    *(("memory must be arcs", row(**RANK_ONE, memory=own)) for own in ([0], [0, 3])),
    ("more than 1,000 rank-1 rows", row(**RANK_ONE, times=1001)),
    ("one source", row("link", sources=[0, 1])),
    ("open or band", row("overload", sources=[1], variable={"kind": "open"})),
    ("open or band", row("overload", sources=[0], variable={"kind": "routes"})),
    ("customers fit", row("overload", customers=[0, 1], sources=[0], variable={"kind": "open"})),
    ("bands for 2 depots", *typed(part(bands=[[1]] * 4))),
    *(("duals do not fit", *typed(proof(), **{key: [0]})) for key in BY_TYPES),
    *(("duals do not fit", proof(**{key: [0, 0]})) for key in BY_TYPES),
    *(
        ("no variable", branch("count", variable={"kind": kind}))
        for kind in ("source routes", "type routes")
    ),
    *(
        ("no variable", *typed(branch("count", variable={"kind": kind, "source": source})))
        for kind, source in (("open", 2), ("source routes", 4), ("type routes", 2))
    ),
    ("among the instance's 2", *typed(branch("any open", sources=[2]))),
    ("among the instance's 2", *typed(row("cover", sources=[3], weights=[1], number=1))),
    ("several of one depot", *typed(row("link", sources=[0, 3]))),
    ("open or band", *typed(row("overload", sources=[3], variable={"kind": "open"}))),
    ("need fewer vehicles", *typed(row("capacity", customers=[0, 1], number=2))),
    (
        "need fewer vehicles",
        typed(row("capacity", customers=[0, 1], number=2))[0],
        {"instance": TYPES | {"volume_capacity": 2}},
    ),
    ("vehicles can do", *typed(row("supply", customers=[0, 1], sources=[0, 1, 2], number=1))),
    ("more labels", wide(9), ROOMY | patched(pricing, "most_label_bytes", lambda _: 20_000)),
    ("more labels", wide(9), ROOMY | patched(pricing, "most_waiting_labels", lambda _: 20)),
    ("more steps", wide(9), ROOMY | few("steps")),
    ("negative reduced cost take too many", wide(9), ROOMY | few("negative_steps")),
    ("must be a leaf with a proof", branch("drop routes")),
    (
        "more than the checker can list",
        listed(9, 1e4),
        ROOMY | patched(route_prices, "most_listed_stops", lambda _: 50),
    ),
    ("too far below zero", LOOP, {"instance": LIGHT}),
]

TEXT = json.dumps(certificate())
MALFORMED = [
    ("no whole JSON file", TEXT[:-1]),
    ("no whole JSON file", "[" * 10**5),
    ("may unpack to 32,000,000 bytes", TEXT + " " * 32_000_000),
    ("may hold 5,000,000 entries", "[" + "{}," * 700_000 + "{}]"),
    ("'claimed_bound' is repeated", '{"claimed_bound": 5, ' + TEXT[1:]),
    ("'proof' is repeated", TEXT.replace('"proof": 0', '"proof": 0, "proof": 0')),
    ("more than 20,000 keys", certificate(solution=dict.fromkeys(map(str, range(20_001))))),
    ("a key has more than 1,000", certificate(**{"k" * 1001: 0})),
    ("may hold 140 values", certificate(solution={"routes": [0] * 139})),
    ("a text has more than 1,000", certificate(solution={"routes": [{"depot": "D" * 1001}]})),
    ("bands[0]: has 5,001 entries", part(bands=[list(range(1, 5002))])),
    ("rows: has 20,001 entries", proof(rows=[[0, 0]] * 20_001)),
    ("arcs[0]", branch("drop arcs", sources=[0], arcs=["00G0"])),
    ("arcs[0]", branch("drop arcs", sources=[0], arcs=["000\n"])),
    ("unknown key 'dual'", proof(dual=1)),
    ("nodes: must not be empty", part(nodes=[])),
    ("rows[0]: must be an object", part(rows=[0] * 1000)),
    ("must be a whole number without a point, not 0.0", proof(node=0.0)),
    ("must be at most 1e+100", proof(sources=1e101)),
    ("solution: the key 'routes' is missing", certificate(solution={})),
    ("threads must be positive", TEXT, {"threads": 0}),
]


def attempt(folder, data, options=()):
    options = dict(options)
    path = folder / "proof.gz"
    text = data if isinstance(data, str) else json.dumps(data)
    path.write_bytes(gzip.compress(text.encode(), 1))
    with pytest.MonkeyPatch.context() as patch:
        if "patch" in options:
            patch.setattr(*options["patch"])
        instance = lm.read(options.get("instance", INSTANCE))
        return lm.verify(instance, path, threads=options.get("threads", 1))


def test_the_certificate_that_these_start_from_holds(tmp_path):
    found = attempt(tmp_path, certificate(claimed_bound=2, solution=SOLUTION))
    assert (found.verified, found.lower_bound, found.objective) == (True, 2, 10)


def test_rows_with_types_hold_by_depot(tmp_path):
    both = {"customers": [0, 1]}
    for data in (
        row("supply", **both, sources=[1, 3], number=1),
        row("overload", **both, sources=[0, 2], variable={"kind": "open"}),
        row("link", **both, sources=[1, 3]),
    ):
        assert attempt(tmp_path, *typed(data)).verified


def test_a_branch_at_the_largest_index_is_no_error(tmp_path):
    assert attempt(tmp_path, branch("entries", most=10**8 - 1)).verified


def test_a_small_throughput_lets_no_light_customer_be_forgotten(tmp_path):
    """The first format did not count the throughput, and its files need not list such customers."""
    twins = [{"id": name, "x": 3, "y": 4, "demand": 1} for name in "AB"]
    heavy = {"id": "C", "x": 0, "y": 1, "demand": 9998}
    depots = [INSTANCE["depots"][0] | {"throughput_capacity": 500}, INSTANCE["depots"][1]]
    instance = {"problem": "lrip", "depots": depots, "customers": [*twins, heavy]}
    data = part(neighbours=[[[]] * 3], proofs=[PROOF | {"customers": [1, 1, 0]}])
    assert attempt(tmp_path, data | {"claimed_bound": 2}, {"instance": instance}).verified


@pytest.mark.parametrize("trial", REFUTED, ids=lambda trial: trial[0])
def test_a_false_step_is_refuted(trial, tmp_path):
    found = attempt(tmp_path, *trial[1:])
    assert (found.verified, found.infeasible) == (False, False)
    assert trial[0] in found.reason
    assert found.lower_bound in (None, 2)


@pytest.mark.parametrize("trial", MALFORMED, ids=lambda trial: trial[0])
def test_a_malformed_file_is_refused_in_one_line(trial, tmp_path):
    with pytest.raises(lm.InputError) as refused:
        attempt(tmp_path, *trial[1:])
    assert trial[0] in str(refused.value)
    assert "\n" not in str(refused.value)


def refusals_in(path):
    """Yield the lines of each `require(...)` and each `raise` of a new error."""
    for node in ast.walk(ast.parse(path.read_text())):
        is_required = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
        if is_required or (isinstance(node, ast.Raise) and node.exc):
            yield range(node.lineno, node.end_lineno + 1)


def test_no_refusal_is_without_a_trial(tmp_path, monkeypatch):
    reached = set()

    def record(frames):
        reached.update((Path(frame.filename), frame.lineno) for frame in frames)

    monkeypatch.setattr(
        refusal.RefutedError, "__init__", lambda *_: record(traceback.extract_stack()[-3:])
    )
    validation = parsing._describe

    def described(schema, data, fault):
        if error := fault.get("ctx", {}).get("error"):
            record(traceback.extract_tb(error.__traceback__))
        return validation(schema, data, fault)

    monkeypatch.setattr(parsing, "_describe", described)
    for _, *trial in REFUTED:
        attempt(tmp_path, *trial)
    for _, *trial in MALFORMED:
        with pytest.raises(lm.InputError) as refused:
            attempt(tmp_path, *trial)
        error = refused.value
        while error:
            record(traceback.extract_tb(error.__traceback__))
            error = error.__context__
    paths = [Path(verification.__file__), *Path(refusal.__file__).parent.glob("*.py")]
    missed = [
        f"{path.name}:{lines[0]}"
        for path in paths
        for lines in refusals_in(path)
        if not any((path, line) in reached for line in lines)
    ]
    assert not missed
