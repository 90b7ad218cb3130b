"""The table of settings: a name and a value in each row, and perhaps a unit and remarks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lrip_models.errors import unknown_choice
from lrip_models.formats.numbers import is_number
from lrip_models.formats.quantities.units import is_a_stray_letter, mentions_a_unit, unit_of
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account, Column
from lrip_models.formats.tables.captions import account_for_caption
from lrip_models.formats.tables.cells import settling_flag
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import IGNORE, Headers, column_flag

_VALUES = ("value", "values", "amount")
_OFF = ("no", "n", "false", "off")
_COMMENTED_OUT = re.compile(r"(#|//)(?! ?(of|periods|deliveries)\b)", re.IGNORECASE)
_UNITS = ("unit", "units", "uom", "unitofmeasure")


class SettingRow(NamedTuple):
    """The columns of a row's name and value, and that of the units if the table has one."""

    row: int
    name: int
    value: int
    unit: int | None
    header: int | None  # the row


def setting_rows(grid: Grid) -> Iterator[SettingRow]:
    """Yield all rows but the header. Without one, a value stands to the right of its name."""
    headed: tuple[int, int, int | None, int] | None = None
    for row in range(len(grid.rows)):
        roles = {column: normal(grid.cell(row, column)) for column in grid.filled(row)}
        value = next((column for column, role in roles.items() if role in _VALUES), None)
        unit = next((column for column, role in roles.items() if role in _UNITS), None)
        others = [column for column in roles if column not in (value, unit)]
        if value is not None and others and headed is None:
            names = [
                column
                for column in others
                if not words.is_a_remark(roles[column]) or roles[column] == "name"
            ]
            before = [column for column in names if column < value]
            headed = (before[-1] if before else (names or others)[0]), value, unit, row
        elif roles and headed is not None:
            yield SettingRow(row, *headed)
        elif roles:
            yield SettingRow(row, min(roles), min(roles) + 1, None, None)


def setting_columns(grid: Grid, headers: Headers, account: Account) -> list[Column]:
    """Return each setting that has a value as a column, whose cell is still to be read."""
    columns = list[Column]()
    sections = list[tuple[int, str, str]]()
    for row, name, value, unit, header in setting_rows(grid):
        text = str(grid.cell(row, name) or "")
        filled = grid.filled(row)
        place = grid.place(row, name if text else filled[0])
        meant = "units.money" if normal(text) == "currency" else text
        matches = [match for match in headers.matches(meant) if match.condition != "?"]
        if headers.is_ignored(text):
            account.pass_over(place, text)
        elif matches and _COMMENTED_OUT.match(text):
            doubt = f"{text!r} was taken for a comment, and does NOT count"
            account.leave(place, text, f"{doubt}; remove its mark, or delete the row")
        elif matches:
            match = matches[0]
            column = Column(
                grid,
                row,
                value,
                text,
                "settings",
                match.path,
                match.key,
                match.unit,
                match.word,
                match.is_settled,
            )
            given = (own.path for own in columns if grid.cell(own.row, own.index) is not None)
            if value in filled and column.path in given:
                account.refuse(column.place, f"{column.name} is given twice")
            for index in sorted(set(filled) - {name, value}):
                above = None if header is None else grid.cell(header, index)
                _account_for_extra_cell(column, index, index == unit, str(above or ""), account)
            columns.append(column)
        elif len(filled) == 1 and (value in filled or is_number(text)):
            account.refuse(place, f"the value {grid.cell(row, filled[0])} has no name beside it")
        elif len(filled) > 1:
            account.leave(place, text)
            account.refuse(place, str(unknown_choice("setting", text, headers.names())))
        elif _is_a_setting_in_one_cell(line := str(grid.cell(row, filled[0])), headers):
            account.leave(place, line)
            account.refuse(place, f"{line!r} must have its name and its value in two cells")
        elif words.states_a_rule(line):
            doubt = f"{line!r} looks like a rule, but it does NOT count; write a name and a value"
            account.leave(place, line, f"{doubt}, or give {column_flag(IGNORE, line)}")
        else:
            sections.append((len(columns), line, place))
            account.asides.append((grid, row, line))
    ends = [*(start for start, *_ in sections[1:]), len(columns)]
    for (start, text, place), end in zip(sections, ends, strict=False):
        account_for_caption(text, place, columns[start:end] or columns, (), account)
    return columns


def _is_a_setting_in_one_cell(line: str, headers: Headers) -> bool:
    if not re.search(r"[:=\s]\W?\d", line):
        return False
    is_assigned = words.looks_like_a_cost_or_rule(line) and re.search("[:=]", line) is not None
    return is_assigned or bool(headers.matches(re.split(r"[:=]|\s\W?\d", line)[0]))


def _account_for_extra_cell(
    column: Column, index: int, is_a_unit: bool, header: str, account: Account
) -> None:
    """Take a cell beside a setting for its unit or a remark. `header` stands above that cell."""
    grid = column.grid
    row = column.row
    text = str(grid.cell(row, index))
    place = grid.place(row, index)
    unit = unit_of(text, column.kind_of_unit)
    is_a_code = bool(header) and len(text) <= 2 and (text.isupper() or text == "a")
    may_be_a_label = is_a_code or is_a_stray_letter(text, column.kind_of_unit)
    if re.fullmatch(r"[\d.,:+-]*\d", text) and not is_a_unit:
        if words.is_a_remark(header) or header == "#":
            account.pass_over(place, text)
        else:
            account.refuse(place, f"{column.header} has more than one value")
    elif text.casefold() in _OFF or words.is_a_rule(text):
        doubt = f"{column.header} counts, in spite of {text!r} beside it"
        account.leave(place, text, f"{doubt}; delete this cell, or the row")
    elif column.is_settled or column.key.kind == "text":
        account.pass_over(place, text)
    elif is_a_unit or not (unit.unknown or may_be_a_label):
        column.unit = column.unit.beside(unit)
    elif mentions_a_unit(text) or not unit.unknown or (unit.above and len(unit.unknown) == 1):
        doubt = (
            f"{text!r} may state a unit, but it was NOT applied; put the unit beside the value, "
            f"or give {settling_flag(column)}"
        )
        account.leave(place, text, doubt)
    else:
        account.pass_over(place, text)
