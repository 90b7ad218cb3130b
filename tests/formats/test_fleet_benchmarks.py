"""Taillard's files, and PyVRP's dialect of VRPLIB with its solutions."""

import csv
import warnings

import pytest

import lrip_models as lm
from support import public_file

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")

TAILLARD = "2\n0 0 0 0\n1 1 1 4\n2 3 4 5\n2\n5 20 1.0 0 2\n9 35 1.5 0 1\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 50 60\n4 0 99\n5 0 99\n"


def section(name, *values):
    return f"{name}_SECTION\n" + "".join(f"{n} {value}\n" for n, value in enumerate(values, 1))


def vrp(*parts, vehicles=3, depots="1"):
    demands = section("DEMAND", *(4 * (str(n) not in (depots or "1")) for n in range(1, 6)))
    points = section("NODE_COORD", "0 0", "1 1", "3 4", "6 8", "0 10")
    head = f"NAME: t\nDIMENSION: 5\nVEHICLES: {vehicles}\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    tail = f"DEPOT_SECTION\n{depots}\n" * bool(depots)
    return head + "\n".join(parts) + f"\n{points}{demands}{tail}EOF\n"


MIXED = vrp(
    section("CAPACITY", 8, 12, 8),
    section("VEHICLES_FIXED_COST", 10, 30, 10),
    section("VEHICLES_UNIT_DISTANCE_COST", 1, 2, 1),
    section("VEHICLES_ALLOWED_CLIENTS", "2 3 4", "3 4 5", "2 3 4"),
    depots="",
)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file").write_text(text)
        return lm.read(tmp_path / "file", **options)

    return read


def types(instance, *keys):
    return [tuple(getattr(own, key) for key in keys) for own in instance.vehicle_types]


def test_taillard(read):
    instance = read(TAILLARD)
    keys = "id", "capacity", "dispatch_cost", "cost_per_distance", "count"
    assert types(instance, *keys) == [("V1", 5, 20, 1, None), ("V2", 9, 35, 1.5, 1)]
    assert instance.distance_matrix()[1][0, 1] == pytest.approx(2**0.5)


def test_equal_vehicles_make_one_type(read):
    instance = read(MIXED)
    keys = "capacity", "dispatch_cost", "cost_per_distance", "count", "depots"
    assert types(instance, *keys) == [(8, 10, 1, 2, None), (12, 30, 2, 1, None)]
    assert [c.vehicle_types for c in instance.customers] == [("V1",), None, None, ("V2",)]
    assert instance.distance_matrix()[1][0, 1] == pytest.approx(2**0.5)
    assert read(MIXED, rounding="nearest").distance_matrix()[1][0, 1] == 1


def test_vehicles_that_differ_only_by_depot_make_no_types(read):
    parts = section("CAPACITY", 8, 8, 8), section("VEHICLES_DEPOT", 1, 2, 2)
    instance = read(vrp("VEHICLES_FIXED_COST: 7", *parts, depots="1 2"))
    assert (instance.vehicle_types, instance.vehicle_capacity) == (None, 8)
    assert [(d.vehicles, d.dispatch_cost) for d in instance.depots] == [(1, 7), (2, 7)]


@pytest.mark.parametrize(
    ("capacities", "homes", "expected", "fleets"),
    [
        ("8898", "1222", [(8, None, ("0",)), (8, 2, ("1",)), (9, 1, ("1",))], [1, None]),
        ("88898", "22221", [(8, None, None), (9, 1, ("1",))], [1, None]),
        ("899", "122", [(8, None, ("0",)), (9, None, ("1",))], [1, 2]),
    ],
)
def test_a_count_at_one_depot_holds_there(read, capacities, homes, expected, fleets):
    parts = section("CAPACITY", *capacities), section("VEHICLES_DEPOT", *homes)
    instance = read(vrp(*parts, vehicles=len(homes), depots="1 2"))
    assert types(instance, "capacity", "count", "depots") == expected
    assert [depot.vehicles for depot in instance.depots] == fleets


def test_limits_on_a_route(read):
    timed = read(vrp("CAPACITY: 9", "VEHICLES_MAX_DURATION: 30", WINDOWS))
    assert (timed.max_shift, timed.max_route_duration) == (30, None)
    plain = read(vrp("CAPACITY: 9", "VEHICLES_MAX_DURATION: 30"))
    assert (plain.max_shift, plain.max_route_duration) == (None, 30)
    assert plain.distance.rounding == "nearest"
    ranges = section("VEHICLES_MAX_DISTANCE", 25, 25, 25)
    assert read(vrp("CAPACITY: 9", ranges)).max_route_length == 25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAILLARD.replace("1.5 0 1", "1.5 1 1"), "line 7: a least number .* V2 has one of 1"),
        (TAILLARD.replace("\n2\n", "\n1\n"), "line 7: more data than the number of types"),
        (TAILLARD.replace("2\n", "1\n", 1), "line 4: too many numbers for the number of types"),
        (TAILLARD.replace("0 0 0 0", "0 0 0 3"), "line 2: the depot must have no demand"),
        (vrp(section("CAPACITY", 8, 9)), "2 rows for the VEHICLES 3"),
        (vrp("CAPACITY: 9", section("CAPACITY", 8, 9, 9)), "both CAPACITY and"),
        (vrp(section("CAPACITY", 8, 9, 9), depots="1 2"), "VEHICLES_DEPOT_SECTION is missing"),
        (vrp("CAPACITY: 9", section("VEHICLES_MAX_DURATION", 8, 9, 9)), "differs between vehicles"),
        (vrp("CAPACITY: 9", "DISTANCE: 30", WINDOWS), "DISTANCE together with time windows"),
        (vrp("CAPACITY: 9", "TYPE: SDVRP"), "split deliveries"),
        (vrp("CAPACITY: 9", depots=""), "DEPOT_SECTION is missing"),
        (MIXED.removesuffix("EOF\n"), "DEPOT_SECTION is missing"),
        (MIXED.replace("3 4 5", "3 4 6"), "line 22: there is no node 6"),
        (vrp(section("VEHICLES_RELOAD_DEPOT", 1, 1, 1)), "line 5, VEHICLES_RELOAD.* reloads"),
        (vrp(section("PRIZE", 1)), "prizes"),
        (vrp(section("BACKHAUL", 1)), "backhauls"),
        (vrp(section("RELEASE_TIME", 1)), "release times"),
        (vrp(section("MUTUALLY_EXCLUSIVE_GROUP", "2 3")), "groups"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_what_is_refused(read, text, message):
    with pytest.raises(lm.InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", [TAILLARD, MIXED], ids=["taillard", "pyvrp"])
def test_a_damaged_file_is_read_or_refused(read, text):
    words = text.split(" ")
    refused = 0
    for place in range(len(words)):
        after = words[place + 1 :]
        for rest in [], ["x", *after], ["-1", *after], after:
            try:
                read(" ".join(words[:place] + rest))
            except lm.InputError:
                refused += 1
    assert refused > len(words)


def test_a_route_is_driven_by_the_vehicle_of_its_number(read, tmp_path):
    instance = read(MIXED, settings={"V1.count": 3})
    (path := tmp_path / "t.sol").write_text("Route #1:\nRoute #2: 3 4\nRoute #3: 1 2\nCost 1\n")
    with pytest.warns(lm.InputNote, match="states a cost of 1,"):
        routes = lm.read_solution(path, instance).routes
    assert [(r.vehicle, r.stops) for r in routes] == [("V2", ["3", "4"]), ("V1", ["1", "2"])]
    with pytest.warns(lm.InputNote, match="line 2: no type of vehicle is named for 2 of"):
        lm.read_solution(path, lm.read(instance.model_dump()))
    path.write_text("Route #4: 1 2 3 4\n")
    with pytest.raises(lm.InputError, match=r"line 1: .* the vehicles 1 to 3"):
        lm.read_solution(path, instance)


@pytest.mark.parametrize(
    "name",
    [
        *(f"mixed-fleet/X{name}.vrp" for name in ("101-FSMFD", "110-HD", "115-HVRP")),
        *(f"shifts/PR{name}.vrp" for name in ("01", "02", "07", "11A")),
    ],
)
def test_a_published_solution_has_its_listed_cost(name):
    listed = dict(csv.reader(public_file("best-known.csv").read_text().splitlines()))
    instance = lm.read(path := public_file(name))
    with warnings.catch_warnings(action="error"):  # such as a note on its line "Cost"
        report = lm.validate(instance, path.with_suffix(".sol"), model_check=False)
    assert report.violations == []
    assert report.objective == pytest.approx(float(listed[name]), abs=0.005)


def test_a_public_file_of_taillard():
    instance = lm.read(public_file("other-problems/c50_13hvrp.txt"))
    assert [own.count for own in instance.vehicle_types] == [4, 2, 4, 4, 2, 1]
