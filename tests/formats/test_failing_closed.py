"""What a table states is applied, or else a warning or a refusal names it."""

import decimal
import json
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lrip_models as lm

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")

CLEAN = {
    "customers": "id,x,y,demand\nA,1,7,13\nB,6,6,21",
    "depots": "id,x,y\nN,0,9",
    "settings": "vehicle_capacity,4000",
}
SPEED = {"settings": "speed,50 km/h"}
ONE_WAY = ",N,A,B\nN,0,7,3\nA,2,0,4\nB,3,4,0"
LENGTHS = np.array([[0, 2, 3], [7, 0, 4], [3, 4, 0]])


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = function(*arguments, **options)
    return found, " ".join(str(w.message) for w in caught if w.category is lm.InputWarning)


@pytest.fixture
def read(tmp_path):
    """With an `edit`, the tables become a workbook."""

    def read(flags=None, columns=None, edit=None, **tables):
        book = openpyxl.Workbook()
        for name, text in (CLEAN | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([float(c) if c.lstrip("-").isdigit() else c for c in line.split(",")])
        source = tmp_path
        if edit:
            edit(book)
            book.save(source := tmp_path / "book.xlsx")
        return with_warnings(lm.read, source, settings=flags, columns=columns)

    return read


def depot(header, *cells, title=""):
    rows = (f"D{n},{n},9,{cell}" for n, cell in enumerate(cells))
    return {"depots": "\n".join([title, f"id,x,y,{header}", *rows]).strip()}


def customers(header, *cells, title=""):
    rows = (f"C{n},{n},7,{cell}" for n, cell in enumerate(cells))
    return {"customers": "\n".join([title, f"id,x,y,{header}", *rows]).strip()}


def settings(*lines):
    return {"settings": "\n".join(lines)}


def pairs(header, *cells):
    rows = (f"{pair},{cell}" for pair, cell in zip(("N,A", "N,B", "A,B"), cells, strict=True))
    return {"distances": "\n".join([f"from,to,{header}", *rows])}


def shown(sheet, cell, text):
    return {"edit": lambda book: setattr(book[sheet][cell], "number_format", text)}


def comment(sheet, cell, text):
    note = openpyxl.comments.Comment(text, "someone")
    return {"edit": lambda book: setattr(book[sheet][cell], "comment", note)}


def value(instance, name):
    holder, _, key = name.rpartition(".")
    return getattr(getattr(instance, holder)[0] if holder else instance, key)


RENT = "depots.fixed_cost"
IN_KILOGRAMS = customers("demand (kg)", 5)
TIMED = customers("demand (kg),Service (min),earliest,latest", "1,5,08:00,17:00") | SPEED


@pytest.mark.parametrize(
    ("tables", "name", "expected"),
    [
        (depot("Rent,Dispatch cost (€)", "5,60", title="All costs in k€"), RENT, 5000),
        (
            depot("Rent,Dispatch cost (€)", "5,60", title="All costs in k€"),
            "depots.dispatch_cost",
            60,
        ),
        (depot("Rent (k€)", "500 €") | {"columns": {"fixed_cost (€)": "Rent (k€)"}}, RENT, 500),
        (depot("Rent (€)", 9000) | shown("depots", "D2", '#,##0,"k€"'), RENT, 9000),
        (settings("Transport cost (€ per 100 km),2 € per km"), "cost_per_distance", 2),
        (settings("Transport cost (€ per 100 km),50 ct"), "cost_per_distance", 0.005),
        (settings("Transport cost (€ per 100 km),50 €"), "cost_per_distance", 0.5),
        (depot("Rent (k€),Currency", "5,EUR", "6,EUR"), RENT, 5000),
        (depot("Rent B", 5) | {"columns": {"fixed_cost": "Rent B"}}, RENT, 5),
        (depot("Rent", 5, title="Plan B") | {"notes": "Made by Bob in May"}, RENT, 5),
        (depot("Rent", 5, title="Max Mustermann GmbH: depots"), RENT, 5),
        (depot("Rent,State,Zone", "5,CT,A", "6,MT,B"), RENT, 5),
        (depot("Rent", 5) | shown("depots", "D2", '#,##0.00 "kr"'), RENT, 5),
        (depot("Rent (SEK)", 5) | shown("depots", "D2", '#,##0.00 "kr"'), RENT, 5),
        (depot("Rent", 5) | shown("depots", "D2", "[$R$-416] #,##0.00"), RENT, 5),
        (depot("Rent", 5) | shown("depots", "D2", "#,##0.00\\ [$Kč-405]"), RENT, 5),
        (depot("Rent (HUF)", 5) | shown("depots", "D2", "#,##0\\ [$Ft-40E]"), RENT, 5),
        (depot("Rent", 5) | shown("depots", "D2", "#,##0\\ [$лв.-402]"), RENT, 5),
        (depot("Fixed cost (A$)", 5), RENT, 5),
        (depot("Fixed cost (per 10 years)", 5), RENT, 0.5),
        (depot("Fixed cost (€ excl. VAT)", 5), RENT, 5),
        (depot("Holding rate (%),Unit cost", "20,10"), "depots.holding_cost", 2),
        (
            {"customers": "id,lon,lat,demand\nA,-1,7,1", "depots": "id,lon,lat\nN,1,7"}
            | shown("customers", "B2", '0.0"°E";0.0"°W"'),
            "customers.x",
            -1,
        ),
        *(
            (
                customers("demand,latest", "1,830") | SPEED | shown("customers", "E2", text),
                "customers.latest",
                8.5,
            )
            for text in ("00\\:00", '0":"00')
        ),
        (customers("demand,service (min)", "1,1h30") | SPEED, "customers.service_time", 1.5),
        (customers("demand,earliest,latest", "1,9:00,5:00 am") | SPEED, "customers.latest", 29),
        (customers("demand (units)", 5) | settings("payload,24 pieces"), "vehicle_capacity", 24),
        (customers("demand,ZIP+4,Account,Customer since", "5,47,48,2019"), "customers.demand", 5),
        (
            customers("Demand 2024,Demand 2025", "1,2") | {"columns": {"demand": "Demand 2025"}},
            "customers.demand",
            2,
        ),
        (settings("No,Setting,Value,Comment", "1,payload,40,2024"), "vehicle_capacity", 40),
        (
            IN_KILOGRAMS | settings("Parameter,Amount,Unit", "payload,4,t"),
            "vehicle_capacity",
            4000,
        ),
        (settings("currency,EUR"), "units", {"money": "EUR"}),
        (IN_KILOGRAMS | {"flags": {"units.load": "kilograms"}}, "customers.demand", 5),
        (
            TIMED | {"flags": {"max_route_duration": np.timedelta64(8 * 3600 * 10**9, "ns")}},
            "max_route_duration",
            8,
        ),
    ],
)
def test_what_has_one_meaning_is_applied(read, tables, name, expected):
    instance, warned = read(**tables)
    found = value(instance, name)
    found = found.model_dump(exclude_none=True) if name == "units" else found
    assert (found, warned) == (pytest.approx(expected), "")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (customers("Qty,Unit", "2,t", "500,kg"), "cell E1: 'Unit' holds units such as 't'"),
        (customers("Qty,UoM", "2,KG"), "'UoM' holds units"),
        (customers("Qty,Einheit", "2,T", "500,KG"), "'Einheit' holds units"),
        (customers("Qty,Period", "2,week", "5,month"), "'Period' holds units"),
        (customers("Qty,Frequency", "2,weekly"), "'Frequency' holds units"),
        (customers("Qty,Description", "2,per month"), "'Description' holds units"),
        (depot("Rent,Per", "500,month"), "'Per' holds units"),
        (depot("Rent,Currency", "5,kEUR"), "'Currency' holds units"),
        (depot("Rent,Currency", "5,EUR", "5,USD"), "'Currency' holds units"),
        (pairs("distance,unit", "2000,m", "3,km", "4,km"), "cell D1: 'unit' holds units"),
        (depot("Rent (€)", 5, title="All costs in thousands"), "NOT applied to fixed_cost"),
        (customers("demand (units)", 5) | settings("payload,24 t"), "by piece, but .* in t"),
        (customers("demand (items)", 5) | settings("payload,33 pallets"), "by piece"),
        (customers("demand (units)", 5) | depot("Storage capacity (pallets)", 9), "by piece"),
        (customers("demand (kg)", "5 units"), "by piece, but was taken in kg"),
        (customers("Volume", 5) | settings("payload,3000 kg"), "by volume, but was taken in kg"),
        (customers("Weight", 5) | settings("payload,33 pallets"), "by weight"),
        (customers("Qty,Delivery slot", "1,08:00-10:00"), "holds '08:00-10:00', which looks like"),
        (customers("Qty,Delivery days", "1,Mon/Thu"), "holds 'Mon/Thu'"),
        (depot("Active", "yes", "no"), "write closed in a column status"),
        (depot("Type", "hub", "closed"), "holds 'closed'"),
        (pairs("km,status", "2,OK", "0,ZERO_RESULTS", "4,OK"), "holds 'ZERO_RESULTS'"),
        (pairs("km,oneway", "2,yes", "3,no", "4,no"), "'oneway' does NOT count"),
        (pairs("duration", 2, 3, 4), "'duration' was taken for distance"),
        (settings("Setting,Value,Active", "payload,40,no"), "cell C2: payload counts, in spite"),
        (settings("Max 2 depots"), "cell A1: 'Max 2 depots' looks like a rule"),
        (settings("Open depots: N"), "looks like a rule"),
        (depot("Rent", 5, title="Max 2 depots"), "does NOT count above a table"),
        (depot("Holding rate,Unit cost", "20,10"), "not as a share of unit_cost"),
        (customers("demand,earliest,latest", "1,9:00,5:00") | SPEED, "17:00 for 5 pm"),
        (TIMED | {"flags": {"C0.latest": "5:00"}}, "17:00 for 5 pm"),
        (TIMED | {"flags": {"customers.service_time": "15:00"}}, "as hours and minutes"),
        (TIMED | {"flags": {"C0.latest": "8.30"}}, "8.30 was taken as a plain number"),
        (TIMED | {"flags": {"C0.latest": 8.30}}, "8.3 was taken as a plain number"),
        *(
            ({"distances": text + ONE_WAY}, "cell A1: the rows were taken as origins")
            for text in ("To/From", "to \\ from", "rows = destination; columns = origin\n")
        ),
    ],
)
def test_what_is_in_doubt_gets_a_warning(read, tables, message):
    assert re.search(message, read(**tables)[1])


@pytest.mark.parametrize(
    ("tables", "name", "expected"),
    [
        (settings("cost_per_distance,2,B"), "cost_per_distance", 2),
        (settings("Setting,Value,Owner", "cost_per_distance,2,MM"), "cost_per_distance", 2),
        (settings("Setting,Value,Confidence", "cost_per_distance,2,M"), "cost_per_distance", 2),
        (settings("# cost_per_distance,5"), "cost_per_distance", 1),
        (depot("Rent B", 5), RENT, 0),
        (depot("Rent A,Rent B", "5,7"), RENT, 5),
        (depot("Rent", 5) | settings("All costs in k€", "cost_per_distance,1"), RENT, 5),
        (depot("Rent", 5) | shown("depots", "D1", '@" (k€)"'), RENT, 5),
        *(
            (depot("Rent", 5, title=title), RENT, 5)
            for title in ("Costs B", "Rent by month", "Rent for one month", "Costs x 100")
        ),
        (depot("Rent", 5, title="Costs x100"), RENT, 5),
        (customers("demand", 5, title="Demand (t) for week 12"), "customers.demand", 5),
        (customers("demand", 5, title="Demand x10"), "customers.demand", 5),
        ({"notes": "All demands are in tonnes"}, "customers.demand", 13),
        (comment("customers", "D1", "in tonnes"), "customers.demand", 13),
        (comment("settings", "B1", "in tonnes"), "vehicle_capacity", 4000),
        (
            customers("Weight (kg),Volume (m3)", "13,2") | {"flags": {"vehicle_capacity": "3 m3"}},
            "customers.demand",
            2,
        ),
    ],
)
def test_what_is_not_applied_is_named(read, tables, name, expected):
    instance, warned = read(**tables)
    assert value(instance, name) == expected
    assert re.search("NOT (count|applied)", warned)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (depot("Rent (k€)", "500 €"), "cell D2: .* does not go with 'k€'"),
        (depot("Rent (k€)", 500) | shown("depots", "D2", '#,##0 "€"'), "has a number format"),
        (settings("periods_per_year (per period),12"), "the number of periods itself"),
        (customers("demand,service", "1,0.5 mm:ss"), "belongs in a header"),
        (depot("Rent (B)", 5), "'B' is no unit"),
        (depot("Rent (k€ per month)", "6000 € per year"), "does not go with"),
        (settings("Transport cost (cents per km),1.20 €"), "does not go with"),
        (customers("Demand (000 kg)", "500 kg"), "does not go with"),
        (depot("Rent (€),Currency", "5,USD"), "contradicts the rest"),
        (TIMED | {"flags": {"units.load": "t"}}, "units.load: the values of load are in kg"),
        (TIMED | {"flags": {"units": {"time": "min"}}}, "the values of time are in h"),
        (customers("demand,service_time (s)", "1,0:45"), "may be hours or minutes"),
        ({"flags": {"customers.demand": "x2"}}, "must be a finite number, not 'x2'"),
        ({"customers": CLEAN["customers"] + "\nAverage,3.5,6.5,17"}, "row 4: this is the average"),
    ],
)
def test_what_has_two_meanings_is_refused(read, tables, message):
    with pytest.raises(lm.InputError, match=message):
        read(**tables)


def test_a_matrix_may_mix_units_of_length(read):
    instance, warned = read(**pairs("distance", "3 km", "800 m", "4 km"))
    assert (instance.distance_matrix()[1][0].tolist(), warned) == ([0, 3, 0.8], "")


def test_an_unknown_product_is_refused_at_its_header(tmp_path):
    lm.write(lm.read("example:crossdock"), tmp_path)
    path = tmp_path / "suppliers.csv"
    path.write_text(path.read_text("utf-8").replace("supply.P1", "supply.P1 net", 1), "utf-8")
    with pytest.raises(lm.InputError, match=r"suppliers\.csv: cell .1: 'P1 net' is not a product"):
        lm.read(tmp_path)


def from_frames(extra=None, **parts):
    sites = {"id": ["A", "B"], "x": [1, 6], "y": [7, 6], "demand": [13, 21]} | (extra or {})
    depots = pd.DataFrame({"id": ["N"], "x": [0], "y": [9]})
    return with_warnings(lm.from_frames, customers=pd.DataFrame(sites), depots=depots, **parts)[0]


@pytest.mark.parametrize(("rows", "length"), [("from", 2), ("to", 7), ("destination", 7)])
def test_a_frames_index_says_which_way_its_matrix_runs(rows, length):
    frame = pd.DataFrame(LENGTHS, pd.Index(list("NAB"), name=rows), list("NAB"))
    assert from_frames(distance=frame).distance_matrix()[1][0, 1] == length


def test_numpys_times_and_other_values_in_frames():
    instance = from_frames(
        {"demand": [decimal.Decimal("1.500")] * 2, "tags": [np.array([1, 2]), np.array([1])]},
        travel_time=LENGTHS.astype("m8[m]").astype("m8[ns]"),
        max_route_duration=np.timedelta64(8 * 3600 * 10**9, "ns"),
        units={"time": "min"},
    )
    times = instance.travel_time
    assert (times.values[1][0] * times.scale, instance.max_route_duration) == (7, 480)
    assert instance.customers[0].demand == 1.5


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"distance": (None, LENGTHS)}, "a row and a column for each id"),
        ({"distance": {"sources": 3, "distances": LENGTHS.tolist()}}, "lists of waypoints"),
        ({"distance": {"units": "parsec", "distances": LENGTHS.tolist()}}, "no unit of distance"),
        (
            {
                "settings": pd.DataFrame([["units.load", "kg"]], columns=["name", "value"]),
                "units": {"load": "t"},
            },
            "are in kg",
        ),
    ],
)
def test_parts_that_are_refused(parts, message):
    with pytest.raises(lm.InputError, match=message):
        from_frames(**parts)


@pytest.mark.parametrize(("units", "length"), [("km", 7), ("mi", 11.265408), (None, 0.007)])
def test_a_routing_engine_may_name_its_unit(read, tmp_path, units, length):
    answer = {"distances": LENGTHS.tolist(), "metadata": {"query": {"units": units}}}
    answer["distances"][1][2] = 10**400
    (tmp_path / "table.json").write_text(json.dumps(answer))
    assert read()[0].distance_matrix()[1][1].tolist() == pytest.approx([length, 0, np.inf])


@pytest.mark.parametrize(
    ("header", "cells", "stops", "warning"),
    [
        ("Customer ID,Stop #", ("A,2", "B,1"), "BA", ""),
        ("Stop,Customer", ("2,A", "1,B"), "BA", ""),
        ("Stop,Customer", ("2,A", "1,Z"), "ZA", ""),  # the check will name the unknown one
        ("Customer ID,Visit order", ("A,2", "B,1"), "BA", ""),
        ("Customer ID,Drop no", ("A,2", "B,1"), "BA", ""),
        ("Customer ID,Arrival,Day", ("A,8:00,Mon", "B,10:00,Mon"), "AB", ""),
        ("Customer ID,Arrival", ("A,10:00", "B,8:00"), "AB", "in the order of the rows"),
        ("Customer ID,Day", ("A,Mon", "B,Tue"), "AB", "differs within a route"),
    ],
)
def test_the_other_columns_of_routes(tmp_path, header, cells, stops, warning):
    path = tmp_path / "routes.csv"
    path.write_text(f"Route,Warehouse,{header}\n" + "".join(f"1,N,{own}\n" for own in cells))
    solution, warned = with_warnings(lm.read_solution, path, from_frames())
    assert solution.routes[0].stops == list(stops)
    assert (warning in warned, bool(warned)) == (True, bool(warning))
