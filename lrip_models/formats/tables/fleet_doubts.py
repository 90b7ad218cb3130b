"""Say where a table of vehicles, as planners keep one, may not mean what we take it for."""

from collections.abc import Collection

from lrip_models.errors import some_of
from lrip_models.formats.tables.account import Account, Table
from lrip_models.formats.tables.grid import normal
from lrip_models.formats.tables.headers import IGNORE, column_flag
from lrip_models.formats.tables.leftovers import counts_the_rows
from lrip_models.formats.tables.sites import TOTALS

_OF_ONE_VEHICLE = ("vehicleid", "truckid", "plate", "registration", "vehicleno", "vehiclenumber")
# For each key of a type, the setting that an empty cell takes, and what holds without that.
_FALLBACKS = {
    "capacity": ("vehicle_capacity", "no limit"),
    "volume_capacity": ("volume_capacity", "no limit"),
    "cost_per_distance": ("cost_per_distance", "a cost of 1"),
    "time_per_distance": ("time_per_distance", "a time of 1 for each unit of distance"),
}


def doubt_the_fleet(account: Account, overruled: Collection[str]) -> None:
    """`overruled` has the names of the values that arguments and flags give."""
    if table := account.tables.get("vehicle_types"):
        _refuse_rows_of_text(table, account)
        _doubt_the_counts(table, account)
        _doubt_fixed_costs(table, account)
        given = {*overruled, *(column.name for column in account.settings if column.cells)}
        _doubt_empty_cells(
            table, given | {"time_per_distance"} if "speed" in given else given, account
        )


def _refuse_rows_of_text(table: Table, account: Account) -> None:
    """A type needs only an id, so a footnote would become a free vehicle that holds anything."""
    ids = table.column("id")
    if ids is None or all(column.header == column.name for column in table.columns):
        return  # as `convert` writes it
    others = [column.index for column in table.columns if column is not ids]
    for cell in ids.cells:
        is_bare = all(table.grid.cell(cell.row, index) is None for index in others)
        if (others and is_bare) or normal(cell.number) in TOTALS:
            cause = f"{cell.number!r:.40} seems to be no type of vehicle"
            account.refuse(ids.place_of(cell), f"{cause}; delete the row, or give it its values")


def _doubt_the_counts(table: Table, account: Account) -> None:
    """A list of single vehicles looks like one of types, of which there would be any number."""
    ids, counts = table.column("id"), table.column("count")
    if ids is None or len(table.rows) < 2:
        return
    if counts is None:
        others = [column.index for column in table.columns if column is not ids]
        distinct = {tuple(table.grid.cell(row, index) for index in others) for row in table.rows}
        has_twins = len(distinct) < len(table.rows) and ids.header != "id"
        if has_twins or ids.word in _OF_ONE_VEHICLE:
            doubt = "each row was taken for a type with any number of vehicles, and not for one"
            account.warn(ids.place, f"{doubt}; add a column count")
    elif counts.word in ("number", "no") and counts_the_rows([c.typed for c in counts.cells]):
        doubt = f"{counts.header!r} was taken for the number of vehicles, but may number the rows"
        account.warn(
            counts.place, f"{doubt}; name it count, or give {column_flag(IGNORE, counts.header)}"
        )


def _doubt_fixed_costs(table: Table, account: Account) -> None:
    """What a vehicle costs is often meant for a day or a year, and ours is for one route."""
    column = table.column("dispatch_cost")
    if column is None or column.is_settled or not column.word.startswith(("fixed", "costperveh")):
        return
    if any("route" not in (named.name for named in unit.below) for unit in column.units()):
        doubt = f"{column.header!r} was taken for each route of each period"
        account.warn(column.place, f"{doubt}; if that is right, write 'per trip' in its header")


def _doubt_empty_cells(table: Table, given: Collection[str], account: Account) -> None:
    """Under one of our own keys, as `convert` writes them, an empty cell is meant."""
    for column in table.columns:
        if column.name not in _FALLBACKS or column.header == column.name or not column.cells:
            continue
        setting, fallback = _FALLBACKS[column.name]
        empty = [str(row + 1) for row in table.rows if table.grid.cell(row, column.index) is None]
        if empty and setting not in given:
            doubt = f"{column.header!r} is empty in row {some_of(empty)}, which gives {fallback}"
            account.warn(column.place, f"{doubt}; fill it in, or add a setting {setting}")
