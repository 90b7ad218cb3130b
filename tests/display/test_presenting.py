"""Units, names, land and a study's findings, on pages, in workbooks and in the terminal."""

import datetime
import html
import re

import openpyxl
import pytest
from board import BEST, TODAY, network, result, study
from rich.console import Console

import lrip_models as lm
from lrip_models.core.study import Study
from lrip_models.display.drawings import drawings_of
from lrip_models.display.land import Region, land_in
from lrip_models.display.messages import readable
from lrip_models.display.notation import Notation
from lrip_models.display.page_map import Maps
from lrip_models.display.terminal import print_study


def text_of(path):
    page = path.read_text("utf-8")
    assert "<b>" not in page
    return html.unescape(re.sub("<[^>]*>", "", page.replace("</td>", "|")))


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "customer K2: service starts at 12.9742496955, 0.97425 after its latest time",
            "customer Ulm (K2): service starts at 12:58, 58 min after its latest time",
        ),
        (
            "route 4 from W1: carries 34, 1 above the vehicle capacity of 33 (8)",
            "route 4 from Hamm: carries 34 pallets, 1 pallet above the vehicle capacity of "
            "33 pallets (8)",
        ),
        ("takes 13.5, where 13 is allowed", "takes 13 h 30 min, where 13 h is allowed"),
        ("is 612.3456 long, where 600 is allowed", "is 612 km long, where 600 km is allowed"),
        ("is back at 25.999, 1e-05 after it", "is back at 02:00 +1 d, 0.036 s after it"),
        (
            "customers K1/2, 4 and K10",
            "customers Kiel (part 2), Gera and K10",
        ),
        ("'K1' is not a depot; it has 4 routes", "'K1' is not a depot; it has 4 routes"),
    ],
)
def test_a_message_gets_names_and_units(message, expected):
    assert readable(message, Notation(network())) == expected


@pytest.mark.filterwarnings("ignore:.*sheet Routes. ignored")
def test_a_comparison_has_units_and_names_and_its_workbook_is_a_plan(tmp_path):
    found = result(instance := network(), BEST)
    for name in "r.html", "r.xlsx":
        lm.write_report(instance, found, tmp_path / name, plan=TODAY)
    text = text_of(tmp_path / "r.html")
    assert f"This plan costs {found.objective:,.0f} EUR a year." in text
    assert "It opens Hamm. Customers who change depot: 3." in text
    assert "route 1 from <b>Jena</b>: carries 40 pallets" in text
    assert "|04:00|" in text
    assert "Kiel (part 2), Ulm (K2), Ulm (K3)|" in text
    assert "split among its stops" in text
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    route = {head.value: cell for head, cell, *_ in book["Routes"].columns}
    assert (route["load"].value, route["load"].number_format) == (33, '#,##0 "pallets"')
    assert route["departure"].value == datetime.timedelta(hours=4)
    total = book["Cost by customer"].cell(book["Cost by customer"].max_row, 1).row
    cost = {c[0].value: c[total - 1] for c in book["Cost by customer"].columns}["cost"]
    assert (cost.value, cost.number_format) == (found.objective, '#,##0 "EUR"')
    assert lm.read_solution(tmp_path / "r.xlsx", instance).routes == found.solution.routes
    frame = found.to_frames()["routes"]
    assert (frame["departure"][0], frame["depot"][0]) == (4, "W1")


def test_a_warning_on_the_plan_in_use_opens_the_page(tmp_path):
    (today := tmp_path / "today.csv").write_text("route,depot,stop,day\n1,W1,K2,Mo\n1,W1,K3,Tu\n")
    with pytest.warns(lm.InputNote):
        lm.write_report(network(), BEST, tmp_path / "r.html", plan=today)
    text = text_of(tmp_path / "r.html")
    assert text.index("'day' does NOT count") < text.index("This plan costs")


def test_a_study_says_what_it_found_and_what_is_proven(tmp_path):
    found = study(instance := network())
    for name in "s.html", "s.xlsx":
        lm.write_report(instance, found, tmp_path / name)
    console = Console(record=True, width=200)
    print_study(console, instance, found)
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    summary = " ".join(value for _, value in book["Summary"].values)
    for text in text_of(tmp_path / "s.html"), summary, console.export_text():
        assert text.index("Mind this.") < text.index("As things are")
        assert "from today's depots save 7,000 EUR" in text
        assert "saves 5,000 EUR on the best routes. Of that, at least 1,000 EUR is proven." in text
        assert "Hamm and Idle, costs 1,200 EUR more, which is within the gaps." in text
        assert "the cheapest plan needs Hamm." in text
        assert "does without" not in text
        assert "<b>Jena</b> fares best in the worst case: at most 4,000 EUR" in text
    assert list(book["Depots in other scenarios"].values)[1] == ("W1", "Hamm", 0, 9000)
    assert {"Near ties", "Each depot forced", "Depots chosen", "Cost by depot"} < {*book.sheetnames}
    _, *changes = book["What the scenarios change"].values
    assert changes == [("<b>dear</b> diesel", "cost_per_distance = 3")]
    page = (tmp_path / "s.html").read_text("utf-8")
    assert (page.count('class="land"'), page.count("<use ")) == (1, 4)
    assert '<details class="notes"><summary>Notes</summary><ul><li>Routine.' in page


def test_a_study_from_an_earlier_release_has_a_page(tmp_path):
    scenarios = study(instance := network()).scenarios
    old = [{key: getattr(own, key) for key in ("name", "changes", "result")} for own in scenarios]
    lm.write_report(instance, Study(instance="North", scenarios=old), tmp_path / "s.html")
    text = text_of(tmp_path / "s.html")
    assert "The cheapest scenario is cost_per_distance = 2." in text
    assert "the gaps" not in text


def test_land_is_clipped_and_simplified():
    from matplotlib.path import Path

    region = Region(5, 50, 15, 56)
    rings = land_in(region, 0.01)
    hamburg, north_sea = (10, 53.6), (6, 55)
    assert [sum(Path(r).contains_point(p) for r in rings) for p in (hamburg, north_sea)] == [1, 0]
    assert all((ring >= region[:2]).all() and (ring <= region[2:]).all() for ring in rings)
    assert sum(map(len, land_in(region, 0.1))) < sum(map(len, rings)) / 3


def test_a_map_across_the_date_line_shows_the_short_way():
    depots = [{"id": "Suva", "x": 178.44, "y": -18.14}]
    customers = [{"id": "Lakeba", "x": -178.8, "y": -18.2, "demand": 1}]
    customers += [{"id": "Labasa", "x": 179.4, "y": -16.4, "demand": 1}]
    instance = network(depots=depots, customers=customers, service_level=None)
    (axes,) = lm.plot(instance).axes
    west, east = axes.get_xlim()
    assert 177 < west < 178.44 < 181.2 < east < 183
    land = [path.vertices[:, 0] for path in axes.collections[-1].get_paths()]
    assert any(xs.min() < 179.9 and xs.max() > 180.1 for xs in land)  # Taveuni is in one piece
    page = Maps(Notation(instance)).html(drawings_of(instance).sketch(instance, None))
    bar, km = map(float, re.search(r'"M0 0h([\d.]+)"/><text[^>]*>(\d+) km', page).groups())
    lakeba = float(re.search(r'class="dot"[^>]* d="M([\d.]+)', page)[1])
    suva = float(re.search(r"translate\(([\d.]+),", page)[1])
    assert (lakeba - suva) * km / bar == pytest.approx(292, rel=0.02)
