"""Add a word, a unit, a multiplier or a number format anywhere in a clean workbook.

The instance must then mean what the workbook now says, or a refusal or warning names the sheet.
What the workbook says is worked out here, from a table of factors of our own.
"""

import warnings

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lrip_models as lm
from support import PROBLEMS, SLOW, case

UNITS = {"money": "EUR", "distance": "km", "load": "kg", "time": "h"}
# Each addition, with its factor for each kind of value that it can be about.
ADDITIONS = {
    **{word: {"any": 1e3} for word in ("thousands", "000s", "k")},
    **{word: {"any": 1e6} for word in ("million", "mio")},
    "dozens": {"any": 12},
    "k€": {"money": 1e3},
    "€MM": {"money": 1e6},
    "cents": {"any": 0.01},
    "t": {"load": 1e3},
    "lb": {"load": 0.45359237},
    "min": {"time": 1 / 60},
    "days": {"time": 24},
    "miles": {"distance": 1.609344},
    "m": {"distance": 1e-3, "time": 1 / 60, "money": 1e6},
    "kg": {"load": 1},
    "EUR": {"money": 1},
    "per month": {"yearly": 12, "periodic": 1},
    "per year": {"yearly": 1, "periodic": 1 / 12},
    "per period": {"yearly": 12, "periodic": 1},
    "per t": {"by load": 1e-3},
    "per mile": {"by distance": 1 / 1.609344},
    "per trip": {"by route": 1},
    "%": {"share of the unit cost": 2 / 100},
    "‰": {},
    "°W": {},
    "mm:ss": {"time": 1 / 60},
    "USD": {},
    "pallets": {},
    "squared": {},
    "x100": {},
    "per hour": {},
}
KINDS = {
    "x": "distance",
    "y": "distance",
    "demand": "load, periodic",
    "throughput_capacity": "load, periodic",
    "storage_capacity": "load",
    "vehicle_capacity": "load, by route",
    "fixed_cost": "money, yearly",
    "dispatch_cost": "money, by route",
    "order_cost": "money",
    "holding_cost": "money, yearly, by load, share of the unit cost",
    "unit_cost": "money, by load",
    "cost_per_distance": "money, by distance",
    "time_per_distance": "time, by distance",
    "service_time": "time",
    "latest": "time",
    "max_route_duration": "time, by route",
    "vehicles": "number",
}
DEPOT = {"fixed_cost": 90, "dispatch_cost": 7, "order_cost": 11, "holding_cost": 3, "unit_cost": 2}
LIMITS = {"storage_capacity": 500, "throughput_capacity": 80, "vehicles": 120}
CLEAN = {
    "problem": "lrip",
    "units": UNITS,
    "periods_per_year": 12,
    "vehicle_capacity": 30,
    "cost_per_distance": 1.5,
    "time_per_distance": 0.02,
    "max_route_duration": 9,
    "depots": [{"id": "N", "x": 3, "y": 4, **DEPOT, **LIMITS}],
    "customers": [
        {"id": name, "x": 5 * n, "y": 9 + n, "demand": 4 + n, "service_time": 0.5, "latest": 8 + n}
        for n, name in enumerate("AB", 1)
    ],
}
WAYS = ("brackets", "after", "before", "above", "beside", "cell", "format")
JUNK = st.text("bdfjqvwzßç", min_size=3, max_size=6)
OPTIONS = {"deadline": None, "suppress_health_check": list(HealthCheck)}


def add(sheet, cell, text, way):
    """Return the rows that the addition is about, or None if it cannot stand there."""
    is_setting = sheet.title == "settings"
    header = sheet.cell(cell.row, 1) if is_setting else sheet.cell(1, cell.column)
    forms = {"brackets": "{} ({})", "after": "{} {}", "before": "{1} {0}"}
    if way in forms:
        header.value = forms[way].format(header.value, text)
    elif way == "above" and not is_setting and text in ADDITIONS:
        sheet.insert_rows(1)
        sheet.cell(1, header.column, f"({text})")
    elif way == "beside" and is_setting:
        sheet["C1"] = "Unit"
        sheet.cell(cell.row, 3, text)
    elif way in ("cell", "format"):
        if way == "cell":
            cell.value = f"{cell.value} {text}"
        else:
            cell.number_format = f'0.00 "{text}"'
        return [cell.row]
    else:
        return None
    return [cell.row] if is_setting else range(2, 100)


def read_with_an_addition(folder, clean, draw, text):
    """Return the instance, the table, the key and the rows; or None unless all was silent."""
    lm.write(clean, path := folder / "book.xlsx")
    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "n"]
    cell = draw(st.sampled_from([cell for cell in cells if cell.value]))
    sheet = cell.parent
    key = (
        sheet.cell(cell.row, 1) if sheet.title == "settings" else sheet.cell(1, cell.column)
    ).value
    if (rows := add(sheet, cell, text, draw(st.sampled_from(WAYS)))) is None:
        return None
    book.save(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            instance, said = lm.read(path), []
        except lm.InputError as error:
            instance, said = None, [error]
    said += [warning.message for warning in caught if warning.category is lm.InputWarning]
    if any(f"sheet {sheet.title}" in str(text) for text in said):
        return None
    assert instance is not None, said
    return instance, sheet.title, key, rows


def numbers(instance):
    data = instance.model_dump()
    entries = {("settings", 0): data}
    for table in "depots", "customers":
        entries |= {(table, row): entry for row, entry in enumerate(data[table], 2)}
    return {
        (*place, key): value
        for place, entry in entries.items()
        for key, value in entry.items()
        if type(value) in (int, float)
    }


def check_a_unit(folder, draw):
    clean, text = lm.read(CLEAN), draw(st.sampled_from(sorted(ADDITIONS)))
    if (found := read_with_an_addition(folder, clean, draw, text)) is None:
        return
    instance, table, key, rows = found
    if key not in KINDS:
        return
    factors = [ADDITIONS[text].get(kind) for kind in ("any", *KINDS[key].split(", "))]
    assert any(factors), f"{text!r} was taken in silence for {key}"
    expected = numbers(clean)
    for own_table, row, own_key in expected:
        if (own_table, own_key) == (table, key) and (table == "settings" or row in rows):
            expected[own_table, row, own_key] *= next(filter(None, factors))
    assert numbers(instance) == pytest.approx(expected)


def check_a_word(folder, draw):
    clean = lm.read(case(f"{draw(st.sampled_from(PROBLEMS))}-1"))
    found = read_with_an_addition(folder, clean, draw, draw(JUNK))
    assert found is None, "an unknown word was taken in silence"


@pytest.mark.parametrize("check", [check_a_unit, check_a_word])
@pytest.mark.parametrize("examples", [100, pytest.param(1500, marks=SLOW)])
def test_nothing_changes_in_silence(tmp_path, check, examples):
    @settings(max_examples=examples, **OPTIONS)
    @given(st.data())
    def run(data):
        check(tmp_path, data.draw)

    run()
