"""The benchmark formats, on small files that are written here."""

import warnings

import numpy as np
import pytest

import lrip_models as lm
from support import public_file

POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n4 0 10\n"
LENGTHS = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
CORDEAU = (
    "2 1 2 2\n30 9\n30 9\n1 3 4 2 5 1 2 1 2\n2 6 8 0 5 1 2 1 2\n3 0 0 0 0 0 0\n4 9 12 0 0 0 0\n"
)
SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  2         9

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0   0   0   0   99   0
    1      1   1   2   5    6   3
    2      2   2   2   0    3   1
"""
STREETS = """1
Node-Task = 1
Node = 1 , X = 0 , Y = 0 , SUCC = 2 *
Node = 2 , X = 1 , Y = 0 , SUCC = 3 *
Node = 3 , X = 1 , Y = 1 , SUCC = 1 *
Arc = 1 , From = 1 , To = 2 , Longueur = 5 , Duree = 1 *
Arc = 2 , From = 2 , To = 3 , Longueur = 7 , Duree = 2 *
Arc = 3 , From = 3 , To = 1 , Longueur = 9 , Duree = 4 *
Noeud = 1 , Rank = 3 , Qty = 3 , Duree = 1.5 *
Hubs = 1 , Capacity = 20 , Cost = 100 , Rank = 1 *
Truck, Capacity = 10 , Range = 999999 , cost = 8 *
"""


def vrp(metric="EUC_2D", body=POINTS, keys="", depots="1", name="t"):
    demands = "".join(f"{n} {4 * (str(n) not in depots)}\n" for n in range(1, 5))
    head = f"NAME : {name}\nDIMENSION : 4\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : {metric}\n{keys}\n"
    return f"{head}{body}DEMAND_SECTION\n{demands}DEPOT_SECTION\n{depots}\n-1\nEOF\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file").write_text(text)
        return lm.read(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize(
    ("layout", "values"),
    {
        "UPPER_ROW": "1 2 3 4 5 6",
        "LOWER_COL": "1 2 3 4 5 6",
        "LOWER_ROW": "1 2 4 3 5 6",
        "UPPER_COL": "1 2 4 3 5 6",
        "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
        "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
        "FULL_MATRIX": " ".join(map(str, LENGTHS.ravel())),
    }.items(),
)
def test_every_matrix_layout(read, layout, values):
    instance = read(
        vrp("EXPLICIT", f"EDGE_WEIGHT_SECTION\n{values}\n", f"EDGE_WEIGHT_FORMAT : {layout}")
    )
    assert (instance.distance_matrix()[1] == LENGTHS).all()


@pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
@pytest.mark.parametrize(
    ("metric", "ends", "length"),
    [
        ("MAN_2D", ("0 0", "3.2 4.4"), 8),
        ("MAX_2D", ("0 0", "3.2 4.6"), 5),
        ("EUC_3D", ("0 0 0", "2 3 6"), 7),
        ("MAN_3D", ("0 0 0", "2 3 6"), 11),
        ("MAX_3D", ("0 0 0", "2 3 6"), 6),
        ("CEIL_2D", ("0 0", "1 1"), 2),
        ("ATT", ("6734 1453", "2233 10"), 1495),  # the first arc of att48
        ("GEO", ("38.24 20.42", "39.57 26.15"), 509),  # and of ulysses16
    ],
)
def test_every_metric(read, metric, ends, length):
    points = "".join(f"{node} {ends[node > 1]}\n" for node in range(1, 5))
    assert read(vrp(metric, f"NODE_COORD_SECTION\n{points}")).distance_matrix()[1][0, 1] == length


def test_an_implied_fleet_is_noted_until_it_is_imposed(read):
    with pytest.warns(lm.InputNote, match="--vehicles 2 imposes it"):
        assert read(vrp(name="P-n4-k2")).areas[0].fleet[0].count is None
    with warnings.catch_warnings(action="error"):
        assert read(vrp(name="P-n4-k2"), vehicles=2).areas[0].fleet[0].count == 2
        read(vrp(name="X-n4-k2"))


def test_doubtful_rounding_is_noted_and_can_be_turned_off(read):
    text = vrp(body=POINTS.replace("3 4", "0.3 0.4"))
    with pytest.warns(lm.InputNote, match="--rounding none"):
        assert read(text).distance_matrix()[1][0, 1] == 1
    with warnings.catch_warnings(action="error"):
        assert read(text, rounding="none").distance_matrix()[1][0, 1] == 0.5


def test_vrplib_with_times_and_depots_is_lrip(read):
    windows = (
        "TIME_WINDOW_SECTION\n1 0 99\n2 5 6\n3 0 50\n4 1 98\nVEHICLES_DEPOT_SECTION\n1 "
        "4\n2 4\n3 1\n"
    )
    instance = read(
        vrp(body=POINTS + windows, keys="SERVICE_TIME : 2\nVEHICLES : 3", depots="1 4"),
        rounding="none",
    )
    assert [(d.id, d.vehicles, d.earliest, d.latest) for d in instance.depots] == [
        ("0", 1, 0, 99),
        ("3", 2, 1, 98),
    ]
    assert [(c.earliest, c.latest, c.service_time) for c in instance.customers] == [
        (5, 6, 2),
        (0, 50, 2),
    ]


def test_cordeau(read):
    instance = read(CORDEAU)
    assert (
        instance.max_route_duration,
        instance.depots[1].vehicles,
        instance.customers[0].service_time,
    ) == (30, 1, 2)
    assert lm.solve(instance).objective == 20


def test_solomon_and_its_solutions(read, tmp_path):
    instance = read(SOLOMON)
    (tmp_path / "t.sol").write_text(
        "Route #1: 2 1\nRoute #2:\nVehicle types: 0 0\nCost 5.6\nTime 3.2\n"
    )
    with pytest.warns(lm.InputNote, match=r"passed over: 3 \(Vehicle.*, 5 \(Time"):
        report = lm.validate(instance, tmp_path / "t.sol")
    assert (report.feasible, report.objective) == (True, pytest.approx(2.8 + 1.4 + 1.4))
    assert not lm.validate(instance, {"routes": [{"depot": "D1", "stops": ["C1", "C2"]}]}).feasible


def test_a_street_graph_gives_shortest_paths(read):
    with pytest.warns(lm.InputNote, match="Longueur"):
        instance = read(STREETS)
    assert (instance.distance.values, instance.travel_time.values) == (
        ((0, 12), (9, 0)),
        ((0, 3), (4, 0)),
    )
    assert lm.solve(instance).objective == 100 + 8 + 21


def test_a_pair_of_files(tmp_path):
    (tmp_path / "ACli2").write_text("1 3 4 5\n2 6 8 5\n")
    (tmp_path / "ADep2").write_text("1 0 0 99 7 0.5\n")
    with pytest.raises(lm.InputError, match="--vehicle-capacity"):
        lm.read(tmp_path / "ACli2")
    assert (
        lm.solve(lm.read(tmp_path / "ADep2", settings={"vehicle_capacity": 9})).objective
        == 7 + 5 + 30
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 1\n9 5\n4 1\n0 0\n1 1 9 9\n2 2 3\n", "two echelons"),
        ("1 1 1 9 9 0 0 0\n0 8 0 1\n1 2 2 3\n2 1 1 9 9\n3 0 0 9 9\n", "two echelons"),
        ("1\n1\n0 0\n1 1\n2 2\n5\n9\n9\n3\n7\n1\n2\n0\n", "two echelons"),
        ("1\n1\n5 7\n2 2 3 1\n1 1 9 9\n", "periodic"),
        (CORDEAU.replace("2 1 2 2", "1 1 2 2"), "periodic"),
        (CORDEAU.replace("30 9", "30 8", 1), "mixed fleet .* do not read in this format"),
        (vrp(keys="VEHICLE_KINDS : 2"), "mixed fleet .* do not read in this format"),
    ],
)
def test_other_problems_are_refused_by_name(read, text, name):
    with pytest.raises(lm.InputError, match=name):
        read(text)


@pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
@pytest.mark.parametrize("text", [CORDEAU, SOLOMON, STREETS], ids=["cordeau", "solomon", "duhamel"])
def test_a_damaged_file_is_read_or_refused(read, text):
    words, refused = text.split(" "), 0
    for place in range(len(words)):
        for rest in (
            [],
            ["x", *words[place + 1 :]],
            ["-1", *words[place + 1 :]],
            words[place + 1 :],
        ):
            try:
                read(" ".join(words[:place] + rest))
            except lm.InputError:
                refused += 1
    assert refused > len(words)


def test_a_public_file_with_a_demand_of_zero():
    assert min(c.demand for c in lm.read(public_file("barreto/coordOr117.dat")).customers) == 0
