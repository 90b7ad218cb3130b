"""Every word of a table is used, harmless or left over, and what is left is never silent."""

import datetime
import json
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lrip_models as lm
from lrip_models.api.files import as_solution
from lrip_models.core.problem import find_problem
from lrip_models.formats.quantities.keys import TEXT, key_of
from lrip_models.formats.tables.layout import layout_of
from support import PROBLEMS, ROOT, SLOW, lrip

TABLES = ROOT / "tests" / "data" / "tables"
TINY = ROOT / "tests" / "data" / "claims" / "tiny"
CLEAN = {
    "customers": "id,lat,lon,demand\nA,52.41,13.21,5\nB,52.55,13.48,7\nC,52.47,13.61,4",
    "depots": "id,lat,lon\nN,52.6,13.4",
}
pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


def read_and_warnings(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = lm.read(source, **options)
    return instance, " ".join(str(w.message) for w in caught if w.category is lm.InputWarning)


@pytest.fixture
def read(tmp_path):
    def read(columns=None, settings_given=None, **tables):
        for name, text in (CLEAN | tables).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        return read_and_warnings(tmp_path, columns=columns, settings=settings_given)

    return read


def depot(header, cell, above=""):
    return {"depots": f"{above}id,lat,lon,{header}\nN,52.6,13.4,{cell}"}


def customers(header, *cells):
    rows = (f"C{n},52.{n},13.{n},{cell}" for n, cell in enumerate(cells, 4))
    return {"customers": "\n".join([f"id,lat,lon,{header}", *rows])}


def value(instance, name):
    holder, _, key = name.rpartition(".")
    return getattr(getattr(instance, holder)[0] if holder else instance, key)


@pytest.mark.parametrize(
    ("name", "cost", "warning"),
    [
        ("mm-millions", 900_071.33, ""),
        ("west", 156.18, ""),
        ("mm-ss", 141.33, ""),
        ("clock-forms", 75.74, ""),
        ("per-period", 40_109.09, ""),
        ("annual-throughput", 10_709.09, "cell E1: 'Throughput (t)' was taken for each of the 52"),
        ("settings-unit", 141.33, ""),
        ("unit-above-header.xlsx", 84_071.33, ""),
        ("unit-in-format.xlsx", 7071.33, ""),
        ("matrix-file-skipped", 171, ""),
        ("zero-triangle", 15.5, ""),
        ("bare-speed", 180, ""),
        ("no-speed", 141.33, "there are times, but no speed"),
        ("quiet-windows", 184.27, ""),
        ("rival-demands", 184.27, "volume does NOT count, as no vehicle has a volume_capacity"),
        ("overnight", 141.33, ""),
        ("late-start", 141.33, ""),
        ("excel-midnight.xlsx", 1083.35, "no speed"),
        ("matrix-cell-units", 15.5, ""),
        ("matrix-headers", 15.5, ""),
        ("two-line-name.xlsx", 141.33, ""),
    ],
)
def test_what_was_misread_or_refused(name, cost, warning):
    instance, warned = read_and_warnings(TABLES / name)
    assert lm.solve(instance, threads=1).objective == pytest.approx(cost, abs=0.005)
    assert warning in warned
    assert bool(warning) == bool(warned)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("per-event", "cell B1: cost_per_distance in 'per trip' .* not counted per route"),
        ("some-cells-with-unit", "cell D3: the column mixes values such as 2 t"),
        ("unsaved-formulas.xlsx", r"(?s)depots: cell D2: .*no saved value.*customers: cell D4"),
        ("rectangular-matrix", "Those between customers are missing"),
    ],
)
def test_what_has_no_one_meaning(name, message):
    with pytest.raises(lm.InputError, match=message):
        lm.read(TABLES / name)


SPEED = {"settings": "speed,50 km/h"}


@pytest.mark.parametrize(
    ("tables", "name", "expected"),
    [
        (depot("Fixed cost ($bn)", 2), "depots.fixed_cost", 2e9),
        (depot("Fixed cost (MM USD)", 2), "depots.fixed_cost", 2e6),
        (depot("Fixed cost (₽ lakh)", 2), "depots.fixed_cost", 2e5),
        (depot("Rent per month in k€", 2), "depots.fixed_cost", 24_000),
        (depot("Rent (€ a month)", 2), "depots.fixed_cost", 24),
        (depot("Rent 2025 (€ each week)", 2), "depots.fixed_cost", 104),
        (depot("Rent", 2, "All costs in k€\n"), "depots.fixed_cost", 2000),
        (depot("Rent", 2, "Depot list of spring 2025\n"), "depots.fixed_cost", 2),
        (depot("Rent", 2, "Currency: EUR\n"), "depots.fixed_cost", 2),
        ({"depots": "id,lat,lon,Rent\n,°,°,k€/month\nN,52.6,13.4,2"}, "depots.fixed_cost", 24_000),
        (depot("Dispatch cost (€ per trip)", 2), "depots.dispatch_cost", 2),
        (depot("unit cost (€ per 100 kg)", 2) | customers("demand (t)", 1), "depots.unit_cost", 20),
        (customers("Demand (dozens)", 2), "customers.demand", 24),
        (customers("demand_per_week_kg", 2), "periods_per_year", 52),
        (customers("demand (short tons)", "1 t"), "customers.demand", 1 / 0.90718474),
        (customers("demand", "2k", 1500), "customers.demand", 2000),
        (customers("demand,latest (hhmm)", "1,0830") | SPEED, "customers.latest", 8.5),
        (customers("demand,latest", "1,8.30 Uhr") | SPEED, "customers.latest", 8.5),
        (customers("demand,latest", "1,00:00") | SPEED, "customers.latest", 24),
        (customers("demand,service", "1,1h 30min") | SPEED, "customers.service_time", 1.5),
        (customers("demand,service", "1,30m") | SPEED, "customers.service_time", 0.5),
        (customers("demand,Start", "1,March") | SPEED, "customers.earliest", 0),
        ({"customers": "id,Lat (°S),lon,demand\nA,3.5,13,1"}, "customers.y", -3.5),
        ({"customers": "id,Lat (N/S),lon,demand\nA,-3.5,13,1"}, "customers.y", -3.5),
        ({"customers": "id,lat (rad),lon,demand\nA,0.5,13,1"}, "customers.y", 28.6478898),
        ({"settings": "Parameter,Unit,Value\nspeed,m/s,10"}, "time_per_distance", 100),
        ({"settings": "name,value,comment\nvehicle_capacity,9,as of May"}, "vehicle_capacity", 9),
        ({"settings": "Costs in cents\ncost_per_distance,150"}, "cost_per_distance", 1.5),
        ({"settings": "periods (per week),2"}, "periods_per_year", 104),
    ],
)
def test_one_sensible_meaning_is_read_without_a_warning(read, tables, name, expected):
    instance, warned = read(**tables)
    assert (value(instance, name), warned) == (pytest.approx(expected), "")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (depot("Fixed cost (net of tax)", 2), "cell D1: .*'net' is no unit.*--column"),
        (depot("Fixed cost (‰)", 2), "cell D1: .*'‰' is no unit"),
        (depot("Fixed cost per customer", 2), "not counted per customer"),
        (depot("Dispatch cost per year", 2), "not counted per year"),
        (depot("Rent (€ per 3 months)", 2), "'per 3' is no unit"),
        (depot("Rent (per month)", 2, ",,,per year\n"), "cell D2: .*per year"),
        (depot("must open (inverted)", "yes"), "'inverted' is no unit"),
        (customers("demand,service (min per unit)", "1,2"), "not counted per unit"),
        (customers("demand,service (min)", "1,12:30"), "may be hours or minutes"),
        (customers("demand,latest (hh.mm)", "1,8.75"), "no time in the form hh.mm"),
        (customers("Pallets", 1) | {"settings": "payload,9 t"}, "converted to pallet"),
        ({"customers": "id,lat,lon (°W),demand\nA,52,-13,1"}, "both a sign and a hemisphere"),
        ({"customers": "id,lat (°E),lon,demand\nA,52,13,1"}, "is no latitude"),
        ({"settings": "name,value,unit\nvehicle_capacity,9,cubic cubits"}, "'cubic' is no unit"),
        ({"settings": "vehicle_capacity,9,9.5"}, "more than one value"),
        ({"settings": "vehicle_capacity = 9"}, "its name and its value in two cells"),
        ({"distance": "from,to,km\nN,A,1\nN,B,2\nN,C,3"}, "between customers are missing"),
        ({"distance": "from,to,distance squared\nN,A,1"}, "'squared' is no unit"),
        ({"distance": ",N,A\nN,0,4 km\nA,4000,0"}, "cell B3: all values of a matrix must have one"),
    ],
)
def test_what_is_left_over_is_refused(read, tables, message):
    with pytest.raises(lm.InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (depot("Maut", 5), "cell D1: ignored 'Maut', whose values may be costs"),
        (depot("Rent,Lease", "1,2"), "'Lease' does NOT count, as 'Rent' was taken"),
        (customers("demand,Lager", "1,N"), "ignored 'Lager'"),
        (depot("Rent", 2, "Draft: all in thousands of euros\n"), "cell A1: .* may state a unit"),
        (depot("Rent", 2, "Vehicle capacity,30\n"), "does NOT count above a table"),
        (customers("Demand (heaps)", 1), "'heaps' is no unit that we know"),
        (customers("demand", "10 kg", 12), "which were taken in kg"),
        (depot("Rent", "1.2 M€\nS,52,13,0.9"), "taken as they stand"),
        (customers("Demand (000s)", 1) | {"settings": "payload,9"}, "'payload' has no unit"),
        (customers("demand,service", "1,15") | SPEED, "calls of many hours"),
        (customers("demand,latest", "1,480") | SPEED, "may no longer bind"),
        (customers("demand,latest (h)", "1,480") | SPEED, "may no longer bind"),
        (customers("demand,latest", "1,8.30") | SPEED, r"add \(hh.mm\)"),
        (customers("demand,service", "1,12:30") | SPEED, "as hours and minutes"),
        (customers("demand,latest", "1,2:00") | depot("opens", "21:00") | SPEED, "the next day"),
        (
            {"settings": "vehicle_capacity,9,counted in tonnes gross"},
            "cell C1: .* may state a unit",
        ),
        ({"lanes": "a,b\n1,2"}, "lanes.csv: ignored this table"),
        ({"distance": "from,to,km\nN,A,1\nN,B,2\nN,C,3\nA,B,1"}, "4 of the arcs have no value"),
    ],
)
def test_what_is_in_doubt_gets_a_warning(read, tables, message):
    assert re.search(message, read(**tables)[1])


def test_a_flag_settles_what_is_left_over(read):
    tables = depot("Miete (monatlich netto),Maut", "2,5") | {"lanes": "a,b\n1,2"}
    ignored = {"ignore": ["Maut", "lanes"]}
    with pytest.raises(lm.InputError, match="'netto' is no unit"):
        read({"fixed_cost": "Miete (monatlich netto)"} | ignored, **tables)
    for unit, cost in ("per month", 24), ("as is", 2):
        instance, warned = read(
            {f"fixed_cost ({unit})": "Miete (monatlich netto)"} | ignored, **tables
        )
        assert (instance.depots[0].fixed_cost, warned) == (cost, "")


def test_a_named_column_keeps_the_unit_in_its_header(read):
    assert (
        read({"fixed_cost": "Miete in k€"}, **depot("Miete in k€", 2))[0].depots[0].fixed_cost
        == 2000
    )


def test_the_columns_of_a_long_matrix_can_be_named(read):
    pairs = "von,nach,Weg (m),Maut\n" + "".join(
        f"{a},{b},20000,1\n" for a in "NABC" for b in "NABC"
    )
    named = {"from": "von", "to": "nach", "distance": "Weg (m)", "ignore": "Maut"}
    instance, warned = read(named, distance=pairs, **SPEED)
    assert (instance.distance_matrix()[1][0, 1], warned) == (20, "")


@pytest.mark.parametrize("mark", [2**63 - 1, 2**31 - 1, 9999999, "1.7976931348623157e308"])
def test_a_huge_value_forbids_the_arc(read, mark):
    rows = [f"{a},{b},{mark if (a, b) == ('A', 'B') else 25}" for a in "NABC" for b in "NABC"]
    instance, _ = read(distance="from,to,km\n" + "\n".join(rows))
    assert np.isinf(instance.distance_matrix()[1]).sum() == 1
    assert any("was taken for no road" in note for note in lm.solve(instance).notes)


def test_our_own_matrices_come_back_as_they_were(tmp_path):
    values = [[0, 4, 2**31 - 1], [0, 0, 3], [0, 0, 0]]
    data = {
        "problem": "lrip",
        "depots": [{"id": "N"}],
        "customers": [{"id": name, "demand": 1} for name in "AB"],
        "distance": {"metric": "matrix", "ids": list("NAB"), "values": values},
    }
    lm.write(lm.read(data), tmp_path / "own.xlsx")
    instance, warned = read_and_warnings(tmp_path / "own.xlsx")
    assert instance == lm.read(data)
    assert "all values below the diagonal are 0, and count" in warned


@pytest.mark.parametrize("order", ["NABC", "CANB"])
def test_a_routing_engines_table(read, tmp_path, order):
    at = {"N": (13.4, 52.6), "A": (13.21, 52.41), "B": (13.48, 52.55), "C": (13.61, 52.47)}
    metres = {(a, b): 20_000 + 1000 * ord(a) + ord(b) for a in at for b in at}
    metres["A", "B"] = None
    waypoints = [
        {"location": [at[name][0] + 1e-3, at[name][1]], "name": "Street"} for name in order
    ]
    answer = {"code": "Ok", "sources": waypoints, "destinations": waypoints}
    answer["distances"] = [[metres[a, b] for b in order] for a in order]
    answer["durations"] = [[metres[a, b] and 1800 for b in order] for a in order]
    (tmp_path / "table.json").write_text(json.dumps(answer))
    instance, _ = read(settings="max_route_duration,8 h")
    ids, lengths = instance.distance_matrix()
    assert (ids, lengths[0, 1], lengths[1, 2]) == (list("NABC"), pytest.approx(98.065), np.inf)
    assert (instance.travel_time.scale * 1800, instance.max_route_duration) == (30, 480)
    waypoints[0]["location"][1] += 1
    (tmp_path / "table.json").write_text(json.dumps(answer))
    with pytest.raises(lm.InputError, match="is it a table of other sites"):
        read()


def test_the_other_files_of_a_folder(read, tmp_path):
    for name in "report.xlsx", "map.png", "README.txt", "result.json":
        (tmp_path / name).write_text("{}")
    assert read()[1] == ""
    (tmp_path / "fleet costs.ods").write_text("")
    (tmp_path / "customers.xlsx").write_text("")
    assert all(name in read()[1] for name in ("fleet costs.ods", "customers.xlsx"))
    (tmp_path / "distances.parquet").write_text("")
    with pytest.raises(lm.InputError, match=r"distances\.parquet: this seems to be the table"):
        read()


@pytest.fixture
def workbook(tmp_path):
    def edited(edit):
        book = openpyxl.Workbook()
        book.active.title = "customers"
        book.create_sheet("depots")
        for row in ["id", "x", "y", "demand"], ["A", 1, 1, 5], ["B", 2, 2, 7]:
            book["customers"].append(row)
        for row in [], ["id", "x", "y", "Rent", "Dispatch cost"], ["N", 0, 0, 9000, 2]:
            book["depots"].append(row)
        edit(book["customers"], book["depots"])
        book.save(tmp_path / "book.xlsx")
        return read_and_warnings(tmp_path / "book.xlsx")

    return edited


@pytest.mark.parametrize(
    ("shown_as", "cost"),
    [
        ("#,##0.00 [$€-407];[Red]-#,##0.00 [$€-407]", 9000),
        ('_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', 9000),
        ('#,##0," k€"', 9000),
        ("#,##0,", 9000),
        ("0.00E+00", 9000),
        ('0 "€/month"', 108_000),
        ("0\\k", 9e6),
        ('0 "widgets"', None),
        ('0.0,," k€"', None),
    ],
)
def test_number_formats(workbook, shown_as, cost):
    def edit(_, depots):
        depots["D3"].number_format = shown_as

    if cost is None:
        with pytest.raises(lm.InputError, match="cell D3: fixed_cost has a number format"):
            workbook(edit)
    else:
        instance, warned = workbook(edit)
        assert (instance.depots[0].fixed_cost, warned) == (cost, "")


@pytest.mark.parametrize(("merged", "cost"), [(True, 2000), (False, 2)])
def test_the_header_of_a_group_counts_as_far_as_it_is_merged(workbook, merged, cost):
    def edit(_, depots):
        depots["D1"] = "Costs (k€)"
        if merged:
            depots.merge_cells("D1:E1")

    instance, warned = workbook(edit)
    assert (instance.depots[0].fixed_cost, instance.depots[0].dispatch_cost) == (9e6, cost)
    assert ("NOT applied to dispatch_cost" in warned) != merged


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: setattr(s.row_dimensions[3], "hidden", True), "hidden rows 3 count"),
        (lambda s: setattr(s.column_dimensions["D"], "hidden", True), "hidden columns D count"),
        (
            lambda s: setattr(s["A2"], "font", openpyxl.styles.Font(strike=True)),
            "struck-out rows 2",
        ),
        (lambda s: setattr(s, "sheet_state", "hidden"), "this sheet is hidden"),
    ],
)
def test_what_a_sheet_hides_counts_with_a_warning(workbook, edit, message):
    instance, warned = workbook(lambda customers, _: edit(customers))
    assert len(instance.customers) == 2
    assert message in warned


@pytest.mark.parametrize(
    ("problem", "table", "old", "new", "get", "factor"),
    [
        ("planar", "settings", "depot_cost", "depot_cost ($MM)", lambda i: i.depot_cost, 1e6),
        (
            "fuzzy",
            "depots",
            "fixed_cost",
            "fixed_cost ($MM)",
            lambda i: i.depots[0].fixed_cost,
            1e6,
        ),
        (
            "crossdock",
            "docks",
            "fixed_cost",
            "fixed_cost (k€)",
            lambda i: i.docks[0].fixed_cost,
            1e3,
        ),
        (
            "crossdock",
            "inbound_cost",
            ",cost",
            ",cost (cents)",
            lambda i: i.inbound("S1", "X1", "P1"),
            0.01,
        ),
        (
            "multilevel",
            "fleet",
            ",capacity",
            ",capacity (000)",
            lambda i: i.areas[0].fleet[0].capacity,
            1e3,
        ),
        ("multilevel", "fleet", "cost_per_distance", "Transport cost per trip", None, None),
        ("fuzzy", "delivery_fleet", "fixed_cost", "fixed_cost per trip", None, None),
        ("planar", "customers", "demand", "demand (€)", None, None),
    ],
)
def test_the_other_problems_read_alike(tmp_path, problem, table, old, new, get, factor):
    lm.write(clean := lm.read(ROOT / "tests" / "data" / "cases" / f"{problem}-1.json"), tmp_path)
    path = tmp_path / f"{table}.csv"
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    if get is None:
        with pytest.raises(lm.InputError, match=f"{table}.csv: cell .* cannot be converted"):
            lm.read(tmp_path)
    else:
        assert get(lm.read(tmp_path)) == pytest.approx(factor * get(clean))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_number_declares_its_dimension(problem):
    def numbers(table, layout):
        paths = [path for path, kind in layout.cells.items() if kind is float]
        for path in [*paths, *((*path, "P") for path in layout.maps), *layout.matrices]:
            yield table, path, key_of(problem, table, path, layout.maps)
        for name, schema in layout.lists.items():
            yield from numbers(name, layout_of(schema)) if schema else ()

    found = list(numbers("settings", layout_of(find_problem(problem).instance_type)))
    assert len(found) > 10
    assert [(table, path) for table, path, key in found if key is TEXT] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_template_is_clean(problem, tmp_path):
    lm.write(lm.read(f"example:{problem}"), tmp_path / "template.xlsx")
    assert not lm.inspect(tmp_path / "template.xlsx", show=False).warnings
    assert lm.read(tmp_path / "template.xlsx", strict=True).problem == problem


def test_units_survive_every_form(tmp_path):
    instance = lm.read(TINY)
    units = {"money": "EUR", "distance": "km", "load": "pallet", "time": "h"}
    for name in "a.json", "b.xlsx", "c/":
        assert instance.units.model_dump() == units
        lm.write(instance, f"{tmp_path}/{name}")
        instance = lm.read(tmp_path / name, strict=True)
    assert (instance, instance.units.model_dump()) == (lm.read(TINY), units)


@SLOW
def test_conversions_fold_into_one_note_and_warnings_come_first(tmp_path):
    assert len(lm.solve(lm.read(TINY)).notes) == 1
    done = lrip("solve", TINY.parent / "ignored-cost", "-q", "-o", tmp_path / "r.json")
    assert done.stderr.startswith("warning: ")
    assert done.stdout.splitlines()[1].split()[0] == "warning"
    result = lm.read_result(tmp_path / "r.json")
    assert ["Cooling cost" in text for text in result.warnings] == [True]
    instance = lm.read(TINY.parent / "ignored-cost")
    lm.write_report(instance, result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count("Cooling cost (€ per pallet)&#x27; looks") == 1
    assert page.index("Cooling cost") < page.index("This plan costs")
    lm.write_report(instance, result, tmp_path / "r.xlsx")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]["A2"].value == "warning"
    strict = lrip("solve", TINY.parent / "ignored-cost", "--strict")
    assert (
        strict.returncode,
        strict.stdout,
        strict.stderr.count("looks like a cost"),
    ) == (2, "", 1)
    other = lrip(
        "report", TINY.parent / "edited", tmp_path / "r.json", "--strict", "-o", tmp_path / "x.html"
    )
    assert (other.returncode, (tmp_path / "x.html").exists()) == (2, False)


def test_inspect_shows_each_column_what_is_left_and_the_totals(capsys):
    found = lm.inspect(TINY.parent / "ignored-cost")
    rent = next(entry for entry in found.entries if entry.taken_for == "fixed_cost")
    assert (rent.unit, rent.before, rent.after) == ("€ per month", "10000", "120000")
    assert [e.text for e in found.entries if e.verdict == "left over"] == [
        "Cooling cost (€ per pallet)"
    ]
    assert (found.totals["demand a year"], found.totals["capacity of all depots a year"]) == (
        1612,
        None,
    )
    assert capsys.readouterr().out == f"{found}\n"
    done = lrip("inspect", TABLES / "per-event")
    assert (done.returncode, "not counted per route" in done.stdout) == (2, True)
    assert "taken for customers" in done.stdout


@pytest.mark.parametrize(
    ("change", "name", "expected"),
    [
        ({"Kiel.latest": "12:30"}, "customers.latest", 12.5),
        ({"Kiel.latest": datetime.time(2)}, "customers.latest", 26),
        ({"max_route_duration": "780 min"}, "max_route_duration", 13),
        ({"customers.service_time": datetime.timedelta(minutes=6)}, "customers.service_time", 0.1),
        ({"Winsen.fixed_cost": "2 k€ per month"}, "depots.fixed_cost", 24_000),
        ({"Kiel.demand": "520 pallets a year", "periods_per_year": 104}, "customers.demand", 5),
        ({"speed": "50 mph"}, "time_per_distance", 1 / 80.4672),
        ({"speed": 50}, "time_per_distance", 0.02),
        ({"Kiel.x": "10.5 W"}, "customers.x", -10.5),
    ],
)
def test_a_flag_takes_what_a_cell_takes(change, name, expected):
    assert value(lm.read(TINY, settings=change), name) == pytest.approx(expected)


@SLOW
def test_flags_and_studies_on_the_command_line():
    done = lrip(
        "scenarios", TINY, "--max-route-duration", "23 h", "--vary", "Kiel.latest=07:00,1:00", "-q"
    )
    assert done.returncode == 0, done.stderr
    refused = lrip("inspect", TINY, "--vehicle-capacity", "3 t")
    assert "vehicle_capacity: cannot be converted to pallet" in refused.stdout


def test_an_instance_without_units_takes_a_flags_with_a_warning():
    instance, warned = read_and_warnings("example:lrip", settings={"max_route_duration": "13 h"})
    assert (instance.max_route_duration, instance.units.time) == (13, "h")
    assert "--set units.time=h" in warned
    settled = {"max_route_duration": "13 h", "units.time": "min"}
    instance, warned = read_and_warnings("example:lrip", settings=settled)
    assert (instance.max_route_duration, warned) == (780, "")


@pytest.mark.parametrize("speed", [60, "60 km/h", "1 km/min"])
def test_frames_take_times_an_array_and_a_speed(speed):
    instance = lm.from_frames(
        customers=pd.DataFrame(
            {
                "id": ["A", "B"],
                "demand": [1, 2],
                "latest": [datetime.time(9, 30), None],
                "service_time": pd.to_timedelta(["15min", None]),
            }
        ),
        depots=pd.DataFrame({"id": ["N"]}),
        distance=np.array([[0, 30, 40], [31, 0, np.inf], [41, 12, 0]]),
        speed=speed,
        max_route_duration=datetime.timedelta(hours=12),
    )
    hours = {"h": 1, "min": 1 / 60}[instance.units.time]
    first = instance.customers[0]
    times = (
        first.latest,
        first.service_time,
        instance.max_route_duration,
        60 * instance.time_per_distance,
    )
    assert [hours * time for time in times] == pytest.approx([9.5, 0.25, 12, 1])
    ids, lengths = instance.distance_matrix()
    assert (ids, lengths[1].tolist()) == (["N", "A", "B"], [31, 0, np.inf])
    again = lm.from_frames(**instance.to_frames() | {"distance": (ids, lengths)})
    assert again == instance


def test_a_table_of_routes_may_use_the_words_of_the_others():
    routes = pd.DataFrame(
        [("T1", "Winsen", 2, "Kiel", "Kiel Hbf"), ("T1", "Winsen", 1, "Bremen", "Bremen Hbf")],
        columns=["Route no", "Warehouse", "Sequence", "Customer ID", "Customer name"],
    )
    (route,) = as_solution(routes, lm.read(TINY)).routes
    assert (route.depot, route.stops) == ("Winsen", ["Bremen", "Kiel"])


def test_a_campaign_resumes_although_its_instance_has_gained_units(tmp_path):
    options = {"methods": ["search"], "grid": {"iterations": [5]}, "workers": 1}
    bare = lm.read(lm.read(TINY).model_dump(exclude={"units"}))
    for instance in bare, lm.read(TINY):
        lm.bench([instance], tmp_path / "runs.csv", **options)
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 2


def test_an_ids_letter_case_does_not_count_in_a_matrix(read):
    pairs = "".join(f"{a},{b.lower()},25\n" for a in "NABC" for b in "NABC")
    instance, warned = read(distance=f"from,to,km\n{pairs}")
    assert (instance.distance.ids, warned) == (tuple("NABC"), "")
