"""Types of vehicle, volumes and shifts in tables, in plans and in scenarios."""

import re
import warnings

import pandas as pd
import pytest

import lrip_models as lm
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")

CLEAN = {"customers": "id,x,y,demand\nA,1,7,13\nB,6,6,21", "depots": "id,x,y\nN,0,9"}
FLEET = {
    "problem": "lrip",
    "units": {"time": "h", "distance": "km", "load": "kg"},
    "volume_capacity": 9.5,
    "max_stops": 3,
    "max_route_length": 90,
    "max_shift": 60,
    "split_large_demands": True,
    "depots": [{"id": "N", "x": 0, "y": 9}, {"id": "S", "name": "South", "x": 4, "y": 0}],
    "customers": [
        {"id": "A", "x": 1, "y": 7, "demand": 4, "volume": 2, "vehicle_types": ["small van"]},
        {"id": "Big store", "name": "Mall", "x": 6, "y": 6, "demand": 30, "volume": 3},
    ],
    "vehicle_types": [
        {"id": "small van", "capacity": 10, "time_per_distance": 0.02, "depots": ["N"]},
        {"id": "7.5t", "capacity": 20, "volume_capacity": 30, "dispatch_cost": 9, "count": 2},
    ],
}
PLAN = [("N", "small van", ["A"]), ("S", "7.5t", ["Big store/1"]), ("N", "7.5t", ["Big store/2"])]


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = function(*arguments, **options)
    return found, " ".join(str(w.message) for w in caught if w.category is lm.InputWarning)


@pytest.fixture
def read(tmp_path):
    def read(columns=None, **tables):
        for name, text in (CLEAN | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        return with_warnings(lm.read, tmp_path, columns=columns)

    return read


def customers(header, *cells):
    rows = (f"C{n},{n},7,{cell}" for n, cell in enumerate(cells))
    return {"customers": "\n".join([f"id,x,y,{header}", *rows])}


def vehicles(header, *cells):
    rows = (f"{name},{cell}" for name, cell in zip(("van", "big truck"), cells, strict=False))
    return {"Vehicles": "\n".join([f"Vehicle,{header}", *rows])}


def values(instance, name):
    table, _, key = name.rpartition(".")
    return (
        [getattr(own, key) for own in getattr(instance, table)] if table else getattr(instance, key)
    )


@pytest.mark.parametrize("name", ["book.xlsx", "folder/", "frames"])
@pytest.mark.parametrize("ids", [("small van", "7.5t"), ("all", "a, b"), ("1", "N")])
def test_a_fleet_survives_every_form(tmp_path, name, ids):
    data = FLEET | {
        "vehicle_types": [
            own | {"id": new} for own, new in zip(FLEET["vehicle_types"], ids, strict=True)
        ],
        "customers": [
            own | {"vehicle_types": listed}
            for own, listed in zip(FLEET["customers"], (ids[:1], ids), strict=True)
        ],
    }
    instance = lm.read(data)
    if name == "frames":
        assert lm.from_frames(**instance.to_frames(), strict=True) == instance
    else:
        lm.write(instance, f"{tmp_path}/{name}")
        assert lm.read(tmp_path / name, strict=True) == instance


@pytest.mark.parametrize("sheet", ["Vehicles", "Fleet", "Trucks"])
def test_vehicles_as_a_planner_types_them(read, sheet):
    text = (
        "Our fleet\nVehicle,Payload (t),Cost per km (ct),Fixed cost per trip (€),Speed (km/h),"
        "Number available,Based at\n7.5t,3,85,140,80,unlimited,N\nArtic,24,145,240,40 mph,2,any"
    )
    own = customers("Weight (kg),Service (min),Vehicle type", "5,30,artic", "6,30,all")
    instance, warned = read(**{sheet: text}, **own)
    assert (instance.units.time, warned) == ("h", "")
    assert [tuple(dict(own).values()) for own in instance.vehicle_types] == [
        ("7.5t", 3000, None, 0.85, 1 / 80, 140, None, ("N",)),
        ("Artic", 24000, None, 1.45, pytest.approx(1 / 40 / 1.609344), 240, 2, None),
    ]
    assert values(instance, "customers.vehicle_types") == [("Artic",), None]


BOTH = customers("Weight (kg),Volume (m3)", "500,2")
IN_MINUTES = {"settings": "units.time,min\nspeed,60 km/h\n"}


def setting(line):
    return {"settings": IN_MINUTES["settings"] + line}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (customers("Volume", 5), {"customers.demand": [5], "customers.volume": [0]}),
        (
            customers("Volume,Qty", "2,5") | {"settings": "Max volume,9"},
            {"customers.demand": [5], "customers.volume": [2], "volume_capacity": 9},
        ),
        *(
            (
                BOTH | vehicles(header, "9000,3"),
                {"vehicle_types.capacity": [3000], "vehicle_types.volume_capacity": [9]},
            )
            for header in ("Volume (l),Payload (t)", "Capacity (l),Capacity (t)")
        ),
        (
            customers("demand,volume", "5,2") | vehicles("Volume", 9),
            {"vehicle_types.capacity": [None], "vehicle_types.volume_capacity": [9]},
        ),
        (
            customers("Volume (m3)", 2) | vehicles("Volume (l)", 9000),
            {"vehicle_types.capacity": [9]},
        ),
        (
            customers("Demand (m3 per month),Demand (kg per week)", "52,5")
            | {"settings": "volume_capacity,9 m3"},
            {"customers.demand": [5], "customers.volume": [12]},
        ),
        (
            customers("Weight (kg),Pallets", "500,2")
            | vehicles("Payload (t),Pallets", "3,15")
            | {"columns": {"volume": "Pallets"}},
            {"customers.volume": [2], "vehicle_types.volume_capacity": [15]},
        ),
        (
            {"depots": "id,x,y\nA,0,9"} | vehicles("Depot", "A"),
            {"vehicle_types.depots": [("depot A",)]},
        ),
        (
            customers("demand,Allowed vehicles", "1,Van / Big\xa0Truck") | vehicles("Qty", 1, 2),
            {"customers.vehicle_types": [("van", "big truck")], "vehicle_types.count": [1, 2]},
        ),
        (
            customers("demand,latest", "1,10:00")
            | vehicles("Speed", 50, 40)
            | {"settings": "units.distance,km"},
            {"customers.latest": [10], "vehicle_types.time_per_distance": [0.02, 0.025]},
        ),
        *(
            (setting(line), {"max_shift": 480, "max_route_duration": None})
            for line in ("Shift,8 h", "Max shift (h),8", "Working hours,8", "Shift length,08:00")
        ),
        (setting("Max shift,no limit"), {"max_shift": None}),
        (setting("Max stops per route,12"), {"max_stops": 12}),
        (setting("units.distance,km\nMax distance (m),9000"), {"max_route_length": 9}),
        (setting("Split large orders,Yes"), {"split_large_demands": True}),
    ],
)
def test_what_has_one_meaning_is_applied(read, tables, expected):
    instance, warned = read(**tables)
    assert ({name: values(instance, name) for name in expected}, warned) == (expected, "")


def test_the_vehicles_say_which_measure_is_the_demand(read):
    own = customers("Weight (kg),Pallets", "500,2") | vehicles("Capacity (pallets)", 15)
    instance, warned = read(**own)
    assert instance.customers[0].demand == 2
    assert "'Weight (kg)' does NOT count" in warned


def test_a_second_measure_is_noted(read, tmp_path):
    read(**BOTH)
    assert "a second measure beside 'Weight (kg)'" in lm.inspect(tmp_path, show=False).notes[0]


def test_a_shift_may_start_late():
    instance = lm.read(ROOT / "tests" / "data" / "tables" / "late-start", strict=True)
    plan = {"routes": [{"depot": "S", "stops": ["A", "B", "C"]}]}
    report = lm.validate(instance, plan, model_check=False)
    assert (report.feasible, report.objective) == (True, pytest.approx(141.33, abs=0.005))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (BOTH, "volume does NOT count, as no vehicle has a volume_capacity"),
        (vehicles("Max volume", 9), "volume_capacity does NOT count"),
        (vehicles("Fixed cost", 9), "cell B1: 'Fixed cost' was taken for each route"),
        (vehicles("Capacity", 9, 9), "a type with any number of vehicles"),
        ({"Trucks": "Plate,Payload\nB-1,9\nB-2,12"}, "a type with any number of vehicles"),
        (vehicles("No.", 1, 2), "may number the rows"),
        (vehicles("Qty,Cost per km", "1,2", "1,"), "empty in row 3, which gives a cost of 1"),
        (vehicles("Cost per hour", 2), "'Cost per hour' looks like a cost or a rule"),
        (vehicles("Max shift (h)", 8), r"'Max shift \(h\)' looks like a cost or a rule"),
        (vehicles("Capacity"), "has no rows"),
        ({"depots": "id,x,y,Loading time (min)\nN,0,9,30"}, "'Loading time .* does NOT count"),
        (customers("demand,Opens 2,Closes 2", "1,14:00,16:00"), "'Opens 2' .* does NOT count"),
        (customers("demand,Slots", "1,08:00-10:00; 14:00-16:00"), "'Slots' holds .* a rule"),
        (
            customers("Demand per year,Volume", "520,9")
            | {"settings": "periods_per_year,52\nvolume_capacity,9"},
            "'Volume' was taken for each of the 52 periods",
        ),
    ],
)
def test_what_is_in_doubt_gets_a_warning(read, tables, message):
    assert re.search(message, read(**tables)[1])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (vehicles("Fixed cost per year", 9), "cell B2: .* not counted per year"),
        (vehicles("Available per depot", 2), "not counted per depot"),
        (vehicles("Speed", 50, 0), "cell B3: Speed must be positive"),
        (vehicles("Available", "yes"), "cell B2: count must be a finite number"),
        (BOTH | vehicles("Max volume (pallets)", 9), "cannot be converted to m3"),
        (customers("demand,Vehicle type", "1,vann") | vehicles("Qty", 1), "did you mean 'van'"),
        ({"Fleet": "Type,Payload\nvan,9\nAs of May,"}, "cell A3: 'As of May' seems to be no type"),
        ({"Fleet": "Type,Qty\nvan,9\nTotal,9"}, "cell A3: 'Total' seems to be no type"),
        ({"Vehicles": "Capacity\n9"}, "the column id is missing"),
        ({"vehicle_typs": "id\nvan"}, "name it vehicle_types"),
        (setting("Working hours per week,40"), "not counted per week"),
        (setting("Loading time,30 min"), "unknown setting 'Loading time'"),
        (setting("split_large_demands,maybe"), "cell B3: .* must be true or false"),
    ],
)
def test_what_is_refused(read, tables, message):
    with pytest.raises(lm.InputError, match=message):
        read(**tables)


def routes_in(source, instance):
    routes = lm.read_solution(source, instance).routes
    return [(route.depot, route.vehicle, route.stops) for route in routes]


@pytest.fixture
def plan(tmp_path):
    def plan(text, data=FLEET):
        (tmp_path / "plan.txt").write_text(text + "\n")
        return routes_in(tmp_path / "plan.txt", lm.read(data))

    return plan


@pytest.mark.parametrize(
    "text",
    [
        "N small van: A\n7.5t S: Big store/1\nRoute 3: N 7.5t Big store/2 N",
        "depot,vehicle,stops\nN,Small Van,A\nS,7.5t,Big store/1\nN,7.5t,Big store/2",
        "Vehicle,Vehicle type,Depot,Stop\nT1,small van,N,A\nT2,7.5t,S,Big store/1\n"
        "T3,7.5t,N,Big store/2",
    ],
)
def test_a_plan_names_types_and_parts(plan, text):
    assert plan(text) == PLAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depot,vehicle,stops\nN,T1,A", "row 2: 'T1' is not a type of vehicle"),
        ("vehicle,depot,stop\n7.5t,N,A", "give the columns route and stop"),
    ],
)
def test_a_plan_with_unknown_types_is_refused(plan, text, message):
    with pytest.raises(lm.InputError, match=message):
        plan(text)


def test_without_types_a_vehicle_is_a_label(plan):
    sites = [{"id": name, "x": 1, "y": 1, "demand": 1} for name in "123"]
    data = {"problem": "lrip", "depots": FLEET["depots"][:1], "customers": sites}
    expected = [("N", None, ["1", "2"]), ("N", None, ["3"])]
    assert plan("vehicle,stop\n1,1\n1,2\n2,3", data) == expected
    assert plan("route,vehicle,stop\na,T,1\na,T,2\nb,T,3", data) == expected
    assert plan("1 2\n3", data | {"vehicle_types": [{"id": "1"}]}) == expected
    with pytest.warns(lm.InputWarning, match="the instance has no types"):
        assert plan("vehicle type,stops\nvan,1 2\nvan,3", data) == expected


@pytest.mark.filterwarnings("error::lrip_models.InputWarning")
def test_our_own_tables_of_a_plan_read_back(tmp_path):
    instance = lm.read(FLEET)
    (tmp_path / "plan.txt").write_text("N small van: A\nS 7.5t: Big store\nN 7.5t: Big store\n")
    lm.write_report(instance, tmp_path / "plan.txt", book := tmp_path / "result.xlsx")
    sheets = pd.read_excel(book, sheet_name=None)
    assert {"Vehicles", "Split customers"} <= sheets.keys()
    assert {"volume", "fill %", "departure"} <= set(sheets["Routes"])
    assert routes_in(book, instance) == routes_in(sheets["Routes"], instance) == PLAN


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"7.5t.count": 1}, {"vehicle_types.count": [None, 1]}),
        ({"vehicle_types.capacity": "2 t"}, {"vehicle_types.capacity": [2000, 2000]}),
        ({"7.5t.speed": 40}, {"vehicle_types.time_per_distance": [0.02, 0.025]}),
        ({"vehicle_types.speed": "none"}, {"vehicle_types.time_per_distance": [None, None]}),
        ({"7.5t.depots": "S"}, {"vehicle_types.depots": [("N",), ("S",)]}),
        ({"A.vehicle_types": "7.5t"}, {"customers.vehicle_types": [("7.5t",), None]}),
        ({"max_shift": "90min"}, {"max_shift": 1.5}),
        ({"split_large_demands": "no"}, {"split_large_demands": False}),
        ({"demand": 1.5}, {"customers.demand": [6, 45], "customers.volume": [3, 4.5]}),
        ({"vehicles": 1}, {"depots.vehicles": [1, 1], "vehicle_types.count": [None, 2]}),
    ],
)
def test_a_scenario_changes_the_fleet(changes, expected):
    instance = lm.read(FLEET, settings=changes, strict=True)
    assert {name: values(instance, name) for name in expected} == expected


def test_a_setting_that_every_type_overrules_gets_a_warning():
    warned = with_warnings(lm.read, FLEET, settings={"vehicle_capacity": 50, "speed": 50})[1]
    assert "vehicle_capacity changes nothing" in warned
    assert "speed" not in warned
