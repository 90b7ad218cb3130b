"""Workbooks, CSV files, data frames and lists of routes, as people really save them."""

import csv
import io
import json
import random
import re
import subprocess
import sys
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest

import lrip_models as lm
from support import PROBLEMS, SLOW, case, command, lrip
from support.problems import crossdock, fuzzy, multilevel

CUSTOMERS = [
    ["id", "x", "y", "demand"],
    ["007", "1.5", "2", "1250"],
    ["تهران", "3.125", "-4", "30.5"],
    ["B", "0", "9", "12000"],
]
DEPOTS = "id,x,y,fixed_cost\nD,0,0,5\n"
PERSIAN = {48 + digit: 0x6F0 + digit for digit in range(10)} | {ord("."): 0x66B}
INSTANCES = [f"example:{problem}" for problem in PROBLEMS] + [
    module.random_instance("matrices", 0) for module in (multilevel, crossdock, fuzzy)
]


def text_of(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def with_numbers(change):
    return [CUSTOMERS[0], *([row[0], *map(change, row[1:])] for row in CUSTOMERS[1:])]


@pytest.fixture
def read(tmp_path):
    def from_text(customers, encoding="utf-8", depots=DEPOTS, **options):
        (tmp_path / "customers.csv").write_bytes(customers.encode(encoding))
        (tmp_path / "depots.csv").write_text(depots)
        return lm.read(tmp_path, **options)

    return from_text


@pytest.mark.parametrize(
    "source", INSTANCES, ids=lambda s: s if isinstance(s, str) else s["problem"]
)
def test_json_to_workbook_to_csv_to_json(tmp_path, source):
    instance = lm.read(source).model_copy(update={"name": "=1+1"})
    lm.write(instance, tmp_path / "first.json")
    for old, new in ("first.json", "a.xlsx"), ("a.xlsx", "b/"), ("b", "last.json"):
        lm.write(lm.read(tmp_path / old), f"{tmp_path}/{new}")
    assert json.loads((tmp_path / "last.json").read_text()) == json.loads(
        (tmp_path / "first.json").read_text()
    )
    assert lm.from_frames(**instance.to_frames()) == instance


def test_a_workbook_keeps_all_digits(tmp_path):
    instance = lm.read({**case("lrip-1"), "cost_per_distance": 0.1 + 0.2})
    lm.write(instance, tmp_path / "a.xlsx")
    assert lm.read(tmp_path / "a.xlsx") == instance


@pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (text_of(CUSTOMERS), encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1256")
        ),
        (text_of(CUSTOMERS, "\t"), "utf-16"),
        (text_of(with_numbers(lambda n: n.replace(".", ",")), ";"), "utf-8"),
        (text_of(with_numbers(lambda n: n.replace(".", ","))), "utf-8"),
        ("sep=;\r\n" + text_of(CUSTOMERS, ";"), "utf-8"),
        (text_of(with_numbers(lambda n: f"{float(n):,g}")), "utf-8"),
        (
            text_of(
                with_numbers(lambda n: f"{float(n):_g}".replace(".", ",").replace("_", ".")), ";"
            ),
            "utf-8",
        ),
        (text_of(with_numbers(lambda n: f"{float(n):_g}".replace("_", "\xa0"))), "utf-8"),
        (text_of(with_numbers(lambda n: n.translate(PERSIAN))), "utf-8"),
        (text_of([[" ID ", "X", "Y ", "Demand (kg)"], *CUSTOMERS[1:]]), "utf-8"),
        (text_of([["Customer", "x", "y", "demand"], *CUSTOMERS[1:]]), "utf-8"),
        ("Our customers, spring\n\n" + text_of(CUSTOMERS, ";").replace("\r\n", "\n;;;\n"), "utf-8"),
        (text_of([["", *row[::-1], ""] for row in CUSTOMERS]).replace("\r\n", "\r"), "utf-8"),
    ],
)
def test_saved_files_give_what_clean_ones_do(read, text, encoding):
    clean = read(text_of(CUSTOMERS))
    assert [(c.id, c.x, c.demand) for c in clean.customers] == [
        ("007", 1.5, 1250),
        ("تهران", 3.125, 30.5),
        ("B", 0, 12000),
    ]
    assert read(text, encoding) == clean


def test_an_extra_column_is_noted(read):
    with pytest.warns(lm.InputNote, match=r"customers\.csv: ignored 'phone'"):
        assert read("id,phone,x,y,demand\nA,n/a,1,2,3\n").customers[0].demand == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;x;y;demand\nA;1;2;1,250\n", "cell D2: demand '1,250' is ambiguous"),
        ("id;x;y;demand\nA;1;2;1.250\n", "cell D2: demand '1.250' is ambiguous"),
        ("id,x,y,demand\nA,1,5,2,30\n", "cell E2: lies beyond the last header"),
        (
            "id,x,y,demand\nA,1,2,3\n\nB,1,2,-3\n",
            "cell D4: customers[1] (B).demand: must be zero or positive",
        ),
        ("id,x,y,demand\nA,1,2,\n", "cell D2: customers[0] (A): the key 'demand' is missing"),
        ("id,x,y,demand\nA,1,2,lots\n", "cell D2: demand must be a finite number, not 'lots'"),
        ("id,x,y,demand\nA,1,2,3\nA,1,2,3\n", "cell A3: duplicate id 'A', already in row 2"),
        ("id,x,y,demnd\nA,1,2,3\n", "cell D1: unknown column 'demnd'; name it demand"),
        ("id,x,y,demand,Demand\nA,1,2,3,4\n", "cell E1: 'Demand' repeats the column"),
        ("id,x,y,demand\nA,1,2,3\nB,1", "row 3: has too few cells"),
        ("id,lat,lon,demand\nA,1,2,3\n", "has lat and lon, but"),
        ("A,1,2,3\n", "no row of headers"),
    ],
)
def test_a_fault_names_its_cell(read, text, message):
    with pytest.raises(lm.InputError) as caught:
        read(text)
    assert "customers.csv" in str(caught.value)
    assert message in str(caught.value)


def test_the_decimal_mark_can_be_given(read):
    text = "id;x;y;demand\nA;1;2;1,250\n"
    assert [read(text, decimal=mark).customers[0].demand for mark in ",."] == [1.25, 1250]


def test_a_capacity_of_no_stated_kind_is_not_dropped(read):
    with pytest.raises(lm.InputError, match="storage_capacity or throughput_capacity"):
        read(text_of(CUSTOMERS), depots="id,x,y,capacity\nD,0,0,5\n")


def test_two_csv_files_and_a_capacity_are_enough(tmp_path):
    (tmp_path / "c.csv").write_text("Name,Lat,Lon,Demand,Note\nLondon,51.5074,-0.1278,60,hello\n")
    (tmp_path / "d.csv").write_text("id;latitude;longitude\nParis;48,8566;2,3522\n")
    done = lrip(
        "solve",
        "--customers",
        "c.csv",
        "--depots",
        "d.csv",
        "--vehicle-capacity",
        100,
        cwd=tmp_path,
    )
    assert "687.11" in done.stdout
    assert "note: c.csv: ignored 'Note'" in done.stderr


def test_a_workbook_as_people_keep_it(tmp_path):
    lm.write(lm.read(case("lrip-1")), path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["customers"]
    sheet.title = "Customers "
    sheet.insert_rows(1, 2)
    sheet["A1"], sheet["A4"], sheet["D4"] = "Spring orders", 7, "13,5"
    sheet["A4"].number_format = "000"
    book.save(path)
    assert (lm.read(path).customers[0].id, lm.read(path).customers[0].demand) == ("007", 13.5)
    for value, message in ("=6+7", "no saved value"), ("#N/A", "the error #N/A"):
        sheet["D4"] = value
        book.save(path)
        with pytest.raises(lm.InputError, match=f"sheet Customers : cell D4: demand .*{message}"):
            lm.read(path)


def test_frames_in_and_out():
    customers = pd.DataFrame(
        {"x": [3, 6], "y": [4, 8], "demand": [1.5, 2]}, pd.Index([1, 2], name="id")
    )
    depots = pd.DataFrame([{"id": "D", "x": 0, "y": 0, "storage_capacity": float("nan")}])
    instance = lm.from_frames(customers=customers, depots=depots, vehicle_capacity=3)
    routes = lm.solve(instance).to_frames()["routes"]
    assert sorted(routes["length"]) == [10, 20]
    assert lm.validate(instance, routes[["depot", "stops"]]).objective == 30


def test_a_folder_with_other_tables_is_not_written_into(tmp_path):
    (tmp_path / "distance.csv").write_text("mine")
    with pytest.raises(lm.InputError, match=r"distance\.csv"):
        lm.write(lm.read("example:lrip"), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


PLANAR = "factory: D2 D1\nD1 (32, 22): C5\nD2(17;25) C4\nD1: C3 C1\nD2 -> C2 -> C6 -> D2\n"
FUZZY = "factory rigid: D2\nrigid factory D3\nD2 van: C4 | C3 C1\nRoute 2: van D3 C6 D3 C2 C5 D3\n"
CROSSDOCK = """X2 truck: S3 (P2=33)\nX2: S1 (P1=14, P2=28)\nX2 S3(P1=29)\n# deliveries
X2 van: C2\nX2 van: C4 (P2=12)\nX2 van: C4 (P1=6), C1 (P2=15)\nX2 lorry: C3 C1 (P1=17)\n"""


def lrip_lists():
    routes = case("lrip-1.solution")["routes"]
    stops = [
        (n, r["depot"], k, stop) for n, r in enumerate(routes) for k, stop in enumerate(r["stops"])
    ]
    yield "".join(f"{r['depot']}: {', '.join(r['stops'])}\n" for r in routes)
    yield "".join("-".join([r["depot"], *r["stops"], r["depot"]]) + "\n" for r in routes)
    yield "".join(f"{[r['depot'], *r['stops']]}\n".replace("'", '"') for r in routes)
    yield text_of([("Route", "Depot", "Order", "Customer"), *stops[::-1]], ";")
    yield text_of([("depot", "stops"), *((r["depot"], " ".join(r["stops"])) for r in routes)])


LISTS = [
    *(("lrip", text) for text in lrip_lists()),
    ("planar", PLANAR),
    (
        "multilevel",
        "".join(
            f"{r['vehicle']}: {' '.join(r['stops'])}\n"
            for r in case("multilevel-1.solution")["routes"]
        ),
    ),
    ("crossdock", CROSSDOCK),
    ("fuzzy", FUZZY),
    (
        "fuzzy",
        "route,depot,vehicle,trip,stop\n1,factory,rigid,,D2\n2,factory,rigid,,D3\n3,D2,van,1,C4\n,,,2,C3\n,,,2,C1\n4,D3,van,1,C6\n4,D3,van,2,C2\n4,D3,van,2,C5\n",
    ),
]


@pytest.mark.parametrize(("problem", "text"), LISTS)
def test_listed_routes_are_the_same_solution(tmp_path, problem, text):
    (tmp_path / "routes.txt").write_text(text)
    instance, solution = lm.read(case(f"{problem}-1")), case(f"{problem}-1.solution")
    solution.pop("order_multiples", None)
    report, expected = (
        lm.validate(instance, s, model_check=False) for s in (tmp_path / "routes.txt", solution)
    )
    assert report.feasible
    assert (report.objective, report.tardiness) == pytest.approx(
        (expected.objective, expected.tardiness)
    )


def test_ids_with_spaces_stay_whole_in_a_line(tmp_path):
    sites = [{"id": name, "x": 1, "y": 0, "demand": 1} for name in ("New York", "New", "a-b")]
    instance = lm.read(
        {"problem": "lrip", "customers": sites, "depots": [{"id": "D", "x": 0, "y": 0}]}
    )
    (tmp_path / "r.txt").write_text("D: New New York a-b\n")
    assert lm.read_solution(tmp_path / "r.txt", instance).routes[0].stops == [
        "New",
        "New York",
        "a-b",
    ]


JUNK = [
    "",
    "-",
    "[",
    "{}",
    "null",
    "1e400",
    "\0",
    '"',
    ",",
    ";",
    "\n",
    "é",
    "9" * 400,
    "(",
    "|",
    "id",
    "0",
    " ",
    "1.5",
    "true",
]


def damaged(text, draw):
    if draw.random() < 0.3:
        lines = text.splitlines(keepends=True)
        lines.insert(
            draw.randrange(len(lines)),
            draw.choice(lines) if draw.random() < 0.5 else lines.pop(draw.randrange(len(lines))),
        )
        return "".join(lines)
    words = list(re.finditer(r"[\w.]+|\W", text))
    start, end = draw.choice(words).span()
    return text[:start] + draw.choice([*JUNK, draw.choice(words)[0]]) + text[end:]


def refusals(path, text, attempt, times, write=None):
    """Count clear errors. Any other exception fails the test."""
    draw, count = random.Random(path.name + text), 0
    for _ in range(times):
        (write or path.write_text)(damaged(text, draw))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", lm.InputNote)
                attempt()
        except lm.InputError:
            count += 1
    (write or path.write_text)(text)
    return count


@SLOW
@pytest.mark.parametrize(
    "source", INSTANCES, ids=lambda s: s if isinstance(s, str) else s["problem"]
)
def test_a_damaged_instance_is_read_or_refused(tmp_path, source):
    lm.write(lm.read(source), folder := f"{tmp_path}/tables/")
    lm.write(lm.read(source), path := tmp_path / "a.json")
    assert refusals(path, path.read_text(), lambda: lm.read(path), 200) > 50
    tables = sorted((tmp_path / "tables").iterdir())
    assert (
        sum(refusals(table, table.read_text(), lambda: lm.read(folder), 30) for table in tables)
        > 20
    )


def test_a_damaged_workbook_is_read_or_refused(tmp_path):
    lm.write(lm.read("example:fuzzy"), path := tmp_path / "a.xlsx")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name in ("xl/workbook.xml", "xl/worksheets/sheet3.xml"):

        def write(text, name=name):
            with zipfile.ZipFile(path, "w") as archive:
                for key, part in (parts | {name: text}).items():
                    archive.writestr(key, part)

        assert refusals(path, parts[name], lambda: lm.read(path), 60, write) > 10
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(lm.InputError, match="not a readable"):
        lm.read(path)


def test_a_damaged_vrplib_file_is_read_or_refused(tmp_path):
    path = tmp_path / "a.vrp"
    assert refusals(path, multilevel.VRP, lambda: lm.read(path), 600) > 200


@pytest.mark.parametrize(
    ("problem", "text"),
    LISTS + [(p, json.dumps(case(f"{p}-1.solution"), indent=1)) for p in PROBLEMS],
)
def test_a_damaged_solution_is_judged_or_refused(tmp_path, problem, text):
    instance, path = lm.read(case(f"{problem}-1")), tmp_path / "routes.txt"
    assert refusals(path, text, lambda: lm.validate(instance, path, model_check=False), 200) > 0


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
@pytest.mark.parametrize(
    ("name", "piece", "times", "message"),
    [
        ("a.json", b"[", 100, "nested too deeply"),
        ("a.json", b"{},", 1_200_000, "lists and objects"),
        ("a.json", b"[0" + b",0" * 999, 41_000, "values"),
        ("a.dat", b"1\n", 4_000_000, "lines"),
        ("customers.csv", b"a,1\n", 1_200_000, "rows"),
        ("a.json", None, 600_000_000, "bytes"),
        ("a.xlsx", b" " * 10**6, 401, "once unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_too_much_is_refused_within_2_gb(tmp_path, name, piece, times, message):
    import resource

    path = tmp_path / name
    if name == "a.xlsx":
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("a.xml", "w") as part,
        ):
            for _ in range(times):
                part.write(piece)
    else:
        with path.open("wb") as file:
            file.write(piece * times) if piece else file.truncate(times)
    done = subprocess.run(
        command(
            "convert", tmp_path if name.endswith(".csv") else path, "-o", tmp_path / "out.json"
        ),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
        capture_output=True,
        text=True,
        check=False,
    )
    path.unlink()
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_a_row_of_totals_is_no_customer(read):
    with pytest.raises(lm.InputError, match="row 5: its demand is the sum of the rows above"):
        read(text_of([*CUSTOMERS, ["Total:", "0", "0", "13280.5"]]))
    assert len(read(text_of([*CUSTOMERS, ["Total", "0", "0", "5"]])).customers) == 4


def test_settings_with_the_values_first(read, tmp_path):
    (tmp_path / "settings.csv").write_text(
        "value,setting\nlrip,problem\n,name\n52,Periods per year"
    )
    assert read(text_of(CUSTOMERS)).periods_per_year == 52


def test_a_routes_number_in_two_scripts(tmp_path):
    (path := tmp_path / "r.csv").write_text("route,depot,stop\n1,D1,C1\n\u06f1,D1,C2\n", "utf-8")
    assert len(lm.read_solution(path, lm.read(case("lrip-1"))).routes) == 1


def test_a_users_folder_is_never_overwritten(tmp_path):
    for _ in range(2):
        lm.write(lm.read("example:planar"), tmp_path)
    (tmp_path / "customers.csv").write_text("mine")
    with pytest.raises(lm.InputError, match=r"already holds a customers\.csv"):
        lm.write(lm.read("example:planar"), tmp_path)
    assert (tmp_path / "customers.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("problem", "table", "old", "new", "message"),
    [
        ("multilevel", "sites", "demand.P2", "P2", r"name it demand\.P2"),
        ("fuzzy", "customers", "due.low", "due.min", r"'due\.min'; name it due\.low"),
        ("fuzzy", "customers", ",29,32,39", ",,32,", "needs low, likely and high"),
        ("planar", "delivery", "", "capacity\n5", r"settings, as delivery\.capacity"),
        ("planar", "settings", "factory.", "#", "unknown setting '#x'; choose from"),
        ("lrip", "distances", "", "from,A\nA,0", "a matrix needs the sites' ids"),
    ],
)
def test_misplaced_data_is_not_dropped(tmp_path, problem, table, old, new, message):
    lm.write(lm.read(f"example:{problem}"), tmp_path)
    path = tmp_path / f"{table}.csv"
    path.write_text(path.read_text("utf-8").replace(old, new) if old else new, "utf-8")
    with pytest.raises(lm.InputError, match=message):
        lm.read(tmp_path)


def test_routes_that_start_at_home_and_end_in_a_comment(tmp_path):
    (path := tmp_path / "r.txt").write_text("D1 (2, 3): D1 C1 C2 D1 # north\nfactory: factory D1")
    solution = lm.read_solution(path, lm.read(case("planar-1")))
    assert (solution.routes[0].stops, solution.trunk_routes[0].stops) == (["C1", "C2"], ["D1"])
