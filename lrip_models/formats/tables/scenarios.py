"""The table of scenarios: a row for each change, or for each scenario with all its changes."""

import re
from typing import NamedTuple

from lrip_models.core.remarks import PLUS, TIMES, name_and_sign
from lrip_models.errors import InputError
from lrip_models.formats.assignments import name_of, value_of, values_of
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.account import Account, ListedChange, ListedScenario
from lrip_models.formats.tables.grid import Formatted, Grid, folded, normal
from lrip_models.formats.tables.headers import Headers
from lrip_models.formats.tables.leftovers import judge_columns, judge_visibility
from lrip_models.formats.tables.naming import GivenNames

SCENARIOS = "scenarios"
_WORDS = {
    "scenario": ("scenario name", "name", "case"),
    "what": ("changes", "change", "setting", "parameter", "key"),
    "how": ("operation", "operator"),
    "value": ("new value", "amount"),
}
_SIGNS = {
    **dict.fromkeys(("", "set", "="), ""),
    **dict.fromkeys(("times", "*", "*=", "x", "\u00d7"), TIMES),
    **dict.fromkeys(("plus", "add", "+", "+="), PLUS),
}
_EXAMPLE = "as in demand*=1.1, D1.status=closed"
# A comma also stands within a value, so one ends a change only before the next NAME=.
_NEXT_CHANGE = re.compile(r"[,;](?=[^,;=]*=)|[\r\n]+")
_NUMBER = re.compile(r"[+-]?[\d.,' \u00a0\u202f]*\d")


def assignments_in(text: str) -> list[tuple[str, str]]:
    """Split "demand*=1.1, D1.status=closed" into names and values. Raise ValueError if it fails."""
    pairs = []
    for part in filter(None, (part.strip().strip(",;") for part in _NEXT_CHANGE.split(text))):
        name, _, value = (side.strip() for side in part.partition("="))
        if not name or not value or "=" in value:
            raise ValueError(f"{part.strip()!r:.60} is no change; write NAME=VALUE, {_EXAMPLE}")
        if name.endswith(("-", "/")):
            raise ValueError(
                f"{part.strip()!r:.60}: only *= and += are relative, as in max_shift+=-1h"
            )
        pairs.append(("".join(name_and_sign(name_of(name))), value))
    return pairs


def setting_of(text: str) -> object:
    """Type a value as --set does."""
    values = values_of(text)
    return values[0] if len(values) == 1 else values


class _Columns(NamedTuple):
    scenario: int
    what: int
    how: int | None
    value: int | None


def survey_scenarios(grid: Grid, style: NumberStyle, given: GivenNames, account: Account) -> None:
    """List the scenarios in the account. A table of another shape is left over, with a warning."""
    headers = Headers([(name,) for name in _WORDS], synonyms=_WORDS, given=given.within(SCENARIOS))
    header = grid.header_row(lambda cell: bool(headers.matches(cell)))
    found = None if header is None else headers.find(grid)
    scenario, what, how, value = (found.column_of(name) if found else None for name in _WORDS)
    if found is None or scenario is None or what is None:
        doubt = "ignored this table; it needs the columns scenario and changes"
        account.leave(grid.source, "a table", f"{doubt}, or scenario, what and value")
        return
    texts = [str(grid.cell(found.row, index)) for index in grid.filled(found.row)]
    given.used |= set(map(normal, filter(headers.is_named_by_the_user, texts)))
    account.faults += found.faults
    if value is not None and found.matches[value].unit.text:
        account.refuse(grid.place(found.row, value), "write each unit beside its value, not here")
    rows = list(grid.body(found.row))
    judge_columns(grid, headers, found, rows, (), account)
    judge_visibility(grid, rows, [], account)
    columns = _Columns(scenario, what, how, value)
    listed: dict[str, ListedScenario] = {}
    name = None
    for row in rows:
        with account.collecting(SCENARIOS):
            typed = grid.read(row, scenario, str, style, "a scenario's name")
            if (name := typed or name) is None:  # a blank goes on with the scenario above
                raise grid.error(row, scenario, "the scenario has no name")
            if typed and value is None and folded(name) in listed:
                raise grid.error(row, scenario, f"an earlier scenario is called {name!r} too")
            own = listed.setdefault(
                folded(name), ListedScenario(grid.place(row, scenario), name, [])
            )
            own.changes.extend(_changes(grid, row, columns, style))
    account.scenarios = list(listed.values())
    for own in account.scenarios[1:] if not account.faults else ():
        if not own.changes:  # it may be a footnote, or unfinished
            doubt = f"{own.name!r:.60} was taken for a scenario that changes nothing"
            account.warn(own.place, f"{doubt}; move it to the top, or delete it")


def _changes(grid: Grid, row: int, columns: _Columns, style: NumberStyle) -> list[ListedChange]:
    what = grid.read(row, columns.what, str, style, "a change")
    how = None if columns.how is None else grid.read(row, columns.how, str, style, "how")
    cell = None if columns.value is None else grid.cell(row, columns.value)
    place = grid.place(row, columns.what)
    try:
        if cell is None and how is None and (columns.value is None or not what or "=" in what):
            pairs = assignments_in(str(grid.cell(row, columns.what) or ""))
            return [ListedChange(place, name, _typed(text, grid, style)) for name, text in pairs]
        if what is None or columns.value is None or cell is None:
            raise ValueError("a change needs both what and value; none lifts a limit")
        name, sign = name_and_sign(name_of(what))
        if (stated := _SIGNS.get(normal(how or "") or how or "")) is None:
            raise grid.error(row, columns.how, f"how must be set, times or plus, not {how!r:.40}")
        if how and sign and sign != stated:
            raise grid.error(row, columns.how, f"{how!r} contradicts the {sign} of {what!r}")
        place = grid.place(row, columns.value)
        value = (
            cell
            if isinstance(cell, bool)
            else grid.text_or_number(row, columns.value, style, "the value")
        )
        return [ListedChange(grid.place(row), name + (sign or stated), _typed(value, grid, style))]
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _typed(value: str | float, grid: Grid, style: NumberStyle) -> object:
    """A number has the decimal mark of the other tables, and the unit that its cell shows."""
    if isinstance(value, Formatted):
        if value.shown_as.divisor != 1:
            raise ValueError("its number format has a scale; type the value with its unit")
        return f"{value:.15g} {value.shown_as.literal}"
    if not isinstance(value, str):
        return value
    if value.startswith(("[", '"')):
        return value_of(value)
    if re.fullmatch(r"0|[+-]?[1-9]\d*", value, re.ASCII):
        return value_of(value.removeprefix("+"))
    if number := _NUMBER.match(value):
        rest = value[number.end() :]
        if not rest and not re.fullmatch(r"0\d+", value):  # 007 is an id
            return style.read(value, grid.delimiter != ";")
        if re.search("[.,]", number[0]) and not re.search(r"[\d,]", rest.replace("m3", "")):
            plain = f"{style.read(number[0], grid.delimiter != ';'):.15g}"
            return f"{plain}{'0' * bool(re.search(r'[.][0-9]{3}$', plain))}{rest}"  # not thousands
    return setting_of(value)
