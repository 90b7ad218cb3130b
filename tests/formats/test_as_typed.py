"""Tables as people type them: their words, their units and their slips."""

import datetime
import warnings

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lrip_models as lm
from support import SLOW, lrip

CUSTOMERS = "id,lat,lon,demand\nA,52.5,13.4,5\nB,53.6,10,7\nC,48.1,11.6,6\nE,50.9,7,4"
DEPOTS = "id,lat,lon,fixed_cost\nD,51.3,9.5,100"
ONE = "id,lat,lon,demand\nA,52.5,13.4,5"

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


@pytest.fixture
def read(tmp_path):
    def read(columns=None, **tables):
        for name, text in {"customers": CUSTOMERS, "depots": DEPOTS, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return lm.read(tmp_path, columns=columns)

    return read


def depot(header, cell):
    return {"depots": f"id,lat,lon,{header}\nD,51.3,9.5,{cell}"}


def customer(header, cell):
    return {"customers": f"id,lat,lon,{header}\nA,52.5,13.4,{cell}"}


def value(instance, name):
    holder, _, key = name.rpartition(".")
    return getattr(getattr(instance, holder)[0] if holder else instance, key)


@pytest.mark.parametrize(
    ("tables", "name", "expected"),
    [
        (depot("Fixed cost (per month)", 100), "depots.fixed_cost", 1200),
        (depot("Monthly rent in k€", 2), "depots.fixed_cost", 24_000),
        (depot("fixed_cost_eur_per_quarter", 5), "depots.fixed_cost", 20),
        (depot("Annual rent (EUR)", '"€120,000"'), "depots.fixed_cost", 120_000),
        (depot("fixed cost ('000)", 7), "depots.fixed_cost", 7000),
        (depot("fixed_cost", "1.5 M€"), "depots.fixed_cost", 1.5e6),
        (depot("holding cost,unit cost", "20%,400"), "depots.holding_cost", 80),
        (depot("holding cost (% per month),unit cost", "1,400"), "depots.holding_cost", 48),
        (depot("must_open", "Yes"), "depots.status", "open"),
        (depot("Status", "CLOSED"), "depots.status", "closed"),
        (depot("vehicles", "unlimited"), "depots.vehicles", None),
        (customer("Weekly demand (pallets)", 5), "periods_per_year", 52),
        (
            customer("Demand (per year)", 104) | {"settings": "periods_per_year,52"},
            "customers.demand",
            2,
        ),
        (
            customer("Demand (kg/week)", 5) | depot("Capacity (t per year)", 52),
            "depots.throughput_capacity",
            1000,
        ),
        (
            customer("Demand (kg)", 5) | {"settings": "Vehicle capacity (t),15"},
            "vehicle_capacity",
            15_000,
        ),
        (customer("Demand (kg)", "2 t"), "customers.demand", 2000),
        ({"settings": "Cost per mile,1.609344"}, "cost_per_distance", 1),
        (
            customer("demand,service (min)", "5,30") | {"settings": "Speed (km/h),50"},
            "customers.service_time",
            0.5,
        ),
        (customer("demand,Window end", "5,2:30 PM"), "customers.latest", 870),
        (
            customer("demand,latest", "5,06h30") | {"settings": "time_per_distance,0.02"},
            "customers.latest",
            6.5,
        ),
        (customer("demand,Allowed depots", "5,d"), "customers.depots", ("D",)),
        ({"customers": "id,lat,lon,demand\nA,52°30'S,13.4 w,5"}, "customers.y", -52.5),
        ({"customers": "City,lat,lon,Qty\nA,52.5,13.4,0"}, "customers.id", "A"),
        ({"customers": "No,City,lat,lon,demand\n7,A,52.5,13.4,1"}, "customers.name", "A"),
        ({"depots": "Warehouse,lat,lon\nA,51.3,9.5"}, "depots.id", "depot A"),
    ],
)
def test_what_is_typed_is_understood(read, tables, name, expected):
    assert value(read(**tables), name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (depot("holding cost (%)", 20), "cell D2: holding_cost in '%' is a share of nothing"),
        (depot("fixed cost (per shift)", 1), "'per shift' is no unit"),
        (depot("fixed cost (kg)", 1), "kg is no unit of money"),
        (depot("fixed cost (€),order cost ($)", "1,0"), "cannot be converted to EUR"),
        (
            customer("demand (pallets)", 1) | {"settings": "vehicle capacity (t),9"},
            "converted to pallet",
        ),
        (customer("daily demand", 1), "needs periods_per_year"),
        (
            {"depots": "id;lat;lon;fixed_cost\nD;51.31;9.47;120.000"},
            "cell D2: fixed_cost '120.000' is ambiguous",
        ),
        ({"settings": "setting,value\n,15"}, "cell B2: the value 15 has no name"),
        ({"customers": "id,lat,lon,demand\nA,52.5 E,13.4,5"}, "is no latitude"),
        (
            {"customers": "id,lat,lon,demand,latest\nA,52,13,5,8\nB,52,13,5,8:30"},
            "cell E3: the column mixes",
        ),
        ({"distance": "0,1\n1,0"}, "ids along its top and down its left side"),
        (
            {"customers": ONE, "distance": "from,to,km\nA,D,1\nA,D,2"},
            "cell C3: this pair has another value",
        ),
    ],
)
def test_what_cannot_be_converted_is_refused(read, tables, message):
    with pytest.raises(lm.InputError, match=message):
        read(**tables)


def test_all_faults_come_in_one_message(read):
    with pytest.raises(lm.InputError) as caught:
        read(
            customers="id,lat,lon,demand\nA,52,13,lots\nB,52,13,-1\nA,52,13,1",
            **depot("fixed_cost", "?"),
            settings="colour,red",
        )
    places = [line.split(": ")[:2] for line in str(caught.value).splitlines()]
    own = sorted(cell for file, cell in places if file.endswith("customers.csv"))
    assert own == ["cell A4", "cell D2", "cell D3"]
    assert len(places) == 5


@pytest.mark.parametrize(
    ("name", "text", "there", "back"),
    [
        ("distance", "from,to,distance\nA,D,3\nD,A,4", 4, 3),
        ("distances", "Origin,Destination,km,minutes\nD,A,4,9", 4, 4),
        ("distance_matrix", ",D,A\nD,0,\nA,3,0", 3, 3),
        ("distance", "id,D,A\nD,-,4\nA,inf,-", 4, None),
        ("distance", "id,D,A\nD,0,NULL\nA,3,0", None, 3),
    ],
)
def test_matrices_of_any_shape(read, name, text, there, back):
    distance = read(customers=ONE, **{name: text}).distance
    d, a = map(distance.ids.index, "DA")
    assert (distance.values[d][a], distance.values[a][d], distance.lat_lon) == (there, back, True)


def test_a_header_can_be_named(read):
    tables = customer("Menge (kg)", 5) | {"settings": "Nutzlast (t),2"}
    instance = read({"demand": "menge (kg)", "vehicle_capacity": "Nutzlast (t)"}, **tables)
    assert (instance.customers[0].demand, instance.vehicle_capacity) == (5, 2000)
    with pytest.raises(lm.InputError, match="no table has a header 'Mange'"):
        read({"demand": "Mange"}, **tables)


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        (depot("Toll fee", 5), "'Toll fee' looks like a cost or a rule"),
        ({"depots": "id,lat,lon\nD,9.5,51.3"}, "seem to be swapped for D"),
        ({"customers": CUSTOMERS + "\nF,0,0,1"}, "coordinates of F are 0, 0"),
        (
            {
                "distance": "from,to,km\n"
                + "".join(f"{a},{b},3e5\n" for a in "ABCDE" for b in "ABCDE")
            },
            "another unit",
        ),
        (
            {
                "distance": "from,to,km\n"
                + "".join(f"{a},{b},{9e9 if b == 'E' else 300}\n" for a in "ABCDE" for b in "ABCDE")
            },
            "nothing reaches E",
        ),
    ],
)
def test_notes_stay_in_the_result_the_page_and_the_workbook(read, tmp_path, tables, note):
    instance = read(**tables)
    result = lm.solve(instance, threads=1)
    assert any(note in text for text in result.notes)
    lm.write_report(instance, result, tmp_path / "out.xlsx")
    assert note in str(list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"].values))
    lm.write_report(instance, result.solution, tmp_path / "out.html")
    assert note.replace("'", "&#x27;") in (tmp_path / "out.html").read_text()


def test_clean_data_gets_no_note(read):
    with warnings.catch_warnings(action="error"):
        assert not lm.solve(read(), threads=1).notes


def test_a_workbooks_merged_cells_percentages_and_times(tmp_path):
    book = openpyxl.Workbook()
    rows = {
        "depots": [
            ["id", "x", "y", "fixed_cost", "unit_cost", "holding_cost"],
            ["D", 0, 0, 100, 50, 0.2],
            ["E", 1, 1],
        ],
        "customers": [["id", "x", "y", "demand", "latest"], ["A", 2, 2, 1, datetime.time(8, 30)]],
    }
    for name, own in rows.items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    book["depots"].merge_cells("D2:D3")
    book["depots"]["F2"].number_format = "0%"
    book.save(tmp_path / "typed.xlsx")
    instance = lm.read(tmp_path / "typed.xlsx")
    assert [depot.fixed_cost for depot in instance.depots] == [100, 100]
    assert (instance.depots[0].holding_cost, instance.customers[0].latest) == (10, 510)


@SLOW
def test_every_command_takes_the_reading_flags(tmp_path):
    (tmp_path / "c.csv").write_text("Kunde;x;y;demand\nA;3;4;1,250\n")
    (tmp_path / "d.csv").write_text("id;x;y\nD;0;0\n")
    flags = "--customers", "c.csv", "--depots", "d.csv", "--decimal", ",", "--column", "id=Kunde"
    for words in (
        ("solve", "-o", "r.json"),
        ("validate", "r.json", "--no-model-check"),
        ("report", "r.json", "-o", "r.geojson"),
    ):
        done = lrip(*words, *flags, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert '"demand": 1.25' in (tmp_path / "r.geojson").read_text()
    for command in ("certify", "verify", "scenarios", "plot", "convert", "export", "bench"):
        assert "--column OURS=THEIRS" in lrip(command, "--help").stdout


WORDS = [
    "=1+1",
    "@A",
    "-x",
    "'",
    "007",
    "1e5",
    "TRUE",
    "Mar-1",
    "a b",
    "a, b",
    "a",
    "b",
    " ",
    '"',
    "تهران",
    "東京",
    ":smile:",
    "null",
    "|",
    "(",
    ";",
    "_x0041_",
]
NAMES = st.lists(
    st.sampled_from(WORDS)
    | st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1, max_size=2),
    min_size=1,
    max_size=3,
).map("".join)
NUMBERS = st.sampled_from([0, 1.234, 120, 1e-9, 1 / 3, 12345.678])


@SLOW
@settings(max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(NAMES, min_size=5, max_size=5, unique=True), st.data())
def test_any_instance_and_its_routes_survive_the_tables(tmp_path_factory, ids, data):
    folder, draw = tmp_path_factory.mktemp("trip"), data.draw
    sites = [
        {"id": own, "name": draw(st.none() | NAMES), "x": draw(NUMBERS), "y": 0} for own in ids
    ]
    values = [[draw(NUMBERS | st.none()) for _ in ids] for _ in ids]
    first = lm.read(
        {
            "problem": "lrip",
            "name": draw(NAMES),
            "max_depots": draw(st.sampled_from([None, 2])),
            "travel_time": {
                "ids": ids,
                "values": [
                    [0 if a == b else v for b, v in enumerate(row)] for a, row in enumerate(values)
                ],
            },
            "depots": [
                {**site, "status": "open", "fixed_cost": draw(NUMBERS)} for site in sites[:2]
            ],
            "customers": [
                {
                    **site,
                    "demand": draw(NUMBERS),
                    "latest": draw(st.none() | NUMBERS),
                    "depots": draw(st.none() | st.lists(st.sampled_from(ids[:2]), max_size=2)),
                }
                for site in sites[2:]
            ],
        }
    )
    instance = first
    for name in ("a.json", "b.xlsx", "c/"):
        lm.write(instance, f"{folder}/{name}")
        instance = lm.read(folder / name)
        assert instance == first
    lines = (folder / "c" / "customers.csv").read_text("utf-8-sig").splitlines()
    assert not any(line.lstrip('"')[0] in "=+-@" for line in lines)
    free = lm.read(
        first.model_dump(),
        settings={"travel_time": None, "customers.depots": None, "customers.latest": None},
    )
    plan = lm.solve(free, method="search", iterations=1, threads=1).solution
    lm.write_report(free, plan, folder / "plan.xlsx")
    assert lm.read_solution(folder / "plan.xlsx", free).routes == plan.routes


@SLOW
def test_bench_keeps_equal_files_apart_and_text_as_text(tmp_path):
    instance = lm.read("example:lrip", settings={"name": "=1+1"})
    lm.write(instance, tmp_path / "a.json")
    lm.write(instance, tmp_path / "b.json")
    options = {"methods": ["search"], "grid": {"iterations": [5]}, "workers": 1}
    assert (
        len(lm.bench([tmp_path / "a.json", tmp_path / "b.json"], tmp_path / "two.csv", **options))
        == 2
    )
    for _ in range(2):
        lm.bench([instance], tmp_path / "two.csv", **options)
    lm.bench([lm.read("example:lrip", settings={"name": "@x"})], tmp_path / "two.csv", **options)
    assert (tmp_path / "two.csv").read_text().splitlines()[-1].startswith("'@x,lrip,search,0,")


def test_a_long_matrix_may_have_a_column_of_remarks():
    sites = pd.DataFrame({"id": ["C"], "demand": [1]}), pd.DataFrame({"id": ["D"]})
    pairs = pd.DataFrame([("C", "D", 3, "toll"), ("D", "C", 4, "")], columns=[*"ij", "km", "note"])
    with pytest.warns(lm.InputNote, match="ignored 'note'"):
        instance = lm.from_frames(customers=sites[0], depots=sites[1], distance=pairs)
    assert instance.distance_matrix()[1].tolist() == [[0, 4], [3, 0]]
