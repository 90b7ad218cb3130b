"""Tables for readers, made from those for programs, whose columns and values are an interface."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrip_models.core.table import Cell, Listed, Table
from lrip_models.display.messages import readable
from lrip_models.display.notation import Kind, Notation

_COLUMNS: dict[Kind, Sequence[str]] = {
    "money": ("cost", "objective", "lower bound", "fixed cost"),
    "price": ("cost per unit",),
    "distance": ("length", "distance", "distance from depot"),
    "load": (
        *("load", "demand", "demand served", "quantity", "order quantity"),
        *("safety stock", "reorder point"),
    ),
    "clock": (
        *("arrival", "start", "departure", "return", "earliest", "latest", "deadline"),
        *("low", "likely", "high", "due"),
    ),
    "duration": ("service time",),
}
KINDS = {column: kind for kind, columns in _COLUMNS.items() for column in columns}
SITES = ("depot", "dock", "site", "stops", "customers")
_ALL_SITES = (*SITES, "customer", "supplier", "depots", "open depots", "from depot", "to depot")
_MESSAGES = ("where", "what", "reason")


def for_reading(table: Table, notation: Notation) -> Table:
    """For a page or a terminal: names in place of ids, and units in the headings."""
    table = _formatted(table, notation)
    headings = [notation.label(column, _kind(table, column)) for column in table.columns]
    are_sites = [column in _ALL_SITES for column in table.columns]
    rows = [
        [
            _by_name(cell, notation) if own else cell
            for cell, own in zip(row, are_sites, strict=True)
        ]
        for row in table.rows
    ]
    return replace(table, columns=headings, rows=rows)


def for_workbook(table: Table, notation: Notation) -> Table:
    """Headings and ids stay, so that routes can be read back. Units are in the number formats."""
    names = {site: name for site, name in notation.names.items() if name != site}
    ids = (site for row in table.rows for cell in row for site in _ids(cell) if "/" in site)
    names |= {site: notation.name(site) for site in ids if notation.name(site) != site}
    return with_names(_formatted(table, notation), names, _ALL_SITES)


def _kind(table: Table, column: str) -> Kind:
    if column in table.money:
        return "money"
    return "percent" if column.endswith("%") else KINDS.get(column, "number")


def _formatted(table: Table, notation: Notation) -> Table:
    """All money in a table has the same decimals, as its columns add up."""
    rows = [list(row) for row in table.rows]
    groups: dict[tuple[Kind, int], dict[tuple[int, int], float]] = {}
    for place, column in enumerate(table.columns):
        kind = _kind(table, column)
        figures = groups.setdefault((kind, 0 if kind == "money" else place), {})
        for number, row in enumerate(rows):
            if isinstance(cell := row[place], float):
                figures[number, place] = cell
            elif isinstance(cell, str) and column in _MESSAGES:
                row[place] = readable(cell, notation)
    for (kind, _), figures in groups.items():
        for (number, place), cell in zip(
            figures, notation.column(figures.values(), kind), strict=True
        ):
            rows[number][place] = cell
    return replace(table, rows=rows)


def _ids(cell: Cell) -> list[str]:
    if not isinstance(cell, Listed):
        return [cell] if isinstance(cell, str) else []
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in cell.parts]


def _by_name(cell: Cell, notation: Notation) -> Cell:
    if not isinstance(cell, Listed):
        return notation.name(cell) if isinstance(cell, str) else cell
    ids = _ids(cell)
    return notation.listed(ids) if any(notation.name(site) != site for site in ids) else cell


def with_names(table: Table, names: Mapping[str, str], of: Sequence[str] = SITES) -> Table:
    """Put a column of names beside each of these columns of ids."""
    columns = list(table.columns)
    rows = [list(row) for row in table.rows]
    for place, column in reversed(list(enumerate(table.columns)) if names else ()):
        if column in of:
            cells = [_named(row[place], names) for row in rows]
            if cells != [row[place] for row in rows]:
                columns.insert(
                    place + 1, f"{column.removesuffix('s')} name{'s' * (column[-1] == 's')}"
                )
                for row, cell in zip(rows, cells, strict=True):
                    row.insert(place + 1, cell)
    return replace(table, columns=columns, rows=rows)


def _named(cell: Cell, names: Mapping[str, str]) -> Cell:
    if not isinstance(cell, Listed):
        return names.get(cell, cell) if isinstance(cell, str) else cell
    ids = _ids(cell)
    return Listed.of([names.get(name, name) for name in ids]) if names.keys() & ids else cell
