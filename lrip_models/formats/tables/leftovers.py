"""Judge what is not used: is it harmless, or may it be a cost or a rule?"""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from lrip_models.errors import some_of
from lrip_models.formats.quantities.units import Unit, mentions_a_unit, unit_of
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account, Column
from lrip_models.formats.tables.grid import TRUTH, Grid, column_letters, normal
from lrip_models.formats.tables.headers import GIVEN, IGNORE, Found, Headers, column_flag
from lrip_models.formats.tables.layout import Layout

_VALUE = re.compile(r"\W{0,3}\d[\d.,:' ]*(\D{0,12})|yes|no|y|n|true|false|x", re.IGNORECASE)
_OF_UNITS = re.compile(r"(.*(units?|uom|currency)|per|period|frequency|basis|unitofmeasure(ment)?)")
_OF_A_STATUS = re.compile("active|open|closed", re.IGNORECASE)
SAMPLE = 200  # cells


def _holds_values(cells: Sequence[object], ids: Collection[str] = ()) -> bool:
    """Say whether most cells are numbers, times, yes and no, or the ids of other sites."""
    values = [
        isinstance(cell, int | float) or str(cell) in ids or _VALUE.fullmatch(str(cell)) is not None
        for cell in cells[:SAMPLE]
    ]
    return 2 * sum(values) > len(values)


def says_yes_or_no(cells: Sequence[object]) -> bool:
    return bool(cells) and all(str(cell).casefold() in TRUTH for cell in cells)


def _holds_units(header: str, cells: Sequence[str]) -> bool:
    """Say whether most cells are units. Under other headers, capitals such as MT may be codes."""
    is_headed = _OF_UNITS.fullmatch(normal(header)) is not None
    typed = [cell for cell in cells[:SAMPLE] if not cell[0].isdigit()]

    def is_a_unit(cell: str) -> bool:
        unit = unit_of(cell)
        if is_headed:
            return bool(unit) or normal(cell) in ("unit", "units", "item", "items", "each")
        is_a_code = len(cell) <= 2 and cell.isupper() and "KG" not in typed
        return bool(unit) and not (unit.unknown or is_a_code)

    return 2 * sum(map(is_a_unit, typed)) > len(cells[:SAMPLE])


def doubt_about_cells(header: str, cells: Sequence[object]) -> str | None:
    """Return a warning if a column that is not used holds units or rules."""
    texts = list(map(str, cells))
    flag = column_flag(IGNORE, header)
    if _holds_units(header, texts):
        return (
            f"{header!r} holds units such as {texts[0]!r}, but they were NOT applied; put each "
            f"unit in its value's cell or header, or give {flag}"
        )
    if rule := next(filter(words.is_a_rule, dict.fromkeys(texts)), None):
        return (
            f"{header!r} holds {rule!r}, which looks like a rule, but it does NOT count; if that "
            f"is meant, give {flag}"
        )
    return None


def _sole_currency(cells: Sequence[object]) -> Unit | None:
    """Return the currency, if each cell names just that."""
    unit, *others = {unit_of(text) for text in set(map(str, cells))}
    is_money = unit.above is not None and unit.above.family == "money"
    return unit if is_money and not others and unit == Unit(above=unit.above) else None


def _is_another_year(text: str, chosen: object) -> bool:
    return re.sub(r"\d", "", normal(text)) == re.sub(r"\d", "", normal(chosen))


def counts_the_rows(cells: Sequence[object]) -> bool:
    typed = [str(cell) for cell in cells]
    return any(typed == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def _settling(theirs: str, ours: str = "OURS") -> str:
    return f"give {column_flag(ours, theirs)} if it should, or {column_flag(IGNORE, theirs)}"


def judge_columns(
    grid: Grid,
    headers: Headers,
    found: Found,
    rows: Sequence[int],
    ids: Collection[str],
    account: Account,
    taken: Sequence[Column] = (),
) -> None:
    """Account for each column that no key has `taken`. `ids` are those of the other tables."""
    absent = [path for path in headers.paths if found.column_of(*path) is None]
    used = {column for row in rows for column in grid.filled(row)}
    harmless = []
    unknown = []
    for column in sorted((set(grid.filled(found.row)) | used) - found.matches.keys()):
        text = str(grid.cell(found.row, column) or "")
        place = grid.place(found.row, column)
        cells = [cell for row in rows if (cell := grid.cell(row, column)) is not None]
        label = repr(text or f"column {column_letters(column)}")
        if headers.is_ignored(text):
            account.pass_over(place, text)
        elif text and (meant := headers.near(text, absent)):
            account.leave(place, text)
            advice = f"name it {' or '.join(meant)}, or something unlike that"
            account.refuse(place, f"unknown column {text!r}; {advice}")
        elif not cells:
            account.pass_over(place, f"{text} (empty)")
        elif column in found.rivals:
            winner = found.rivals[column]
            name = ".".join(found.matches[winner].path)
            theirs = grid.cell(found.row, winner)
            doubt = f"{label} does NOT count, as {theirs!r} was taken for {name}"
            if found.matches[winner].rank == GIVEN and _is_another_year(text, theirs):
                account.pass_over(place, text)
            else:
                account.leave(place, text, f"{doubt}; {_settling(text, name)}")
        elif normal(text) == "currency" and (currency := _sole_currency(cells)):
            account.pass_over(place, text)
            for own in (own for own in taken if own.key.kind == "money" and not own.is_settled):
                own.unit = own.unit.beside(replace(currency, scale=own.unit.scale))
        elif words.looks_like_a_cost_or_rule(text) and (
            _holds_values(cells, ids) or not words.is_a_remark(text)
        ):
            advice = _settling(text)
            if ("status",) in absent and says_yes_or_no(cells) and _OF_A_STATUS.search(text):
                advice = f"write closed in a column status, or give {column_flag(IGNORE, text)}"
            doubt = f"{label} looks like a cost or a rule, but it does NOT count; {advice}"
            account.leave(place, text, doubt)
        elif reason := doubt_about_cells(text, cells):
            account.leave(place, text or label, reason)
        elif (
            words.is_a_remark(text)
            or not _holds_values(cells, ids)
            or (not text and counts_the_rows(cells))
        ):
            account.pass_over(place, text or label)
            harmless.append(label)
        else:
            account.leave(place, text or label)
            unknown.append((place, label))
    if harmless:
        account.note(grid.source, f"ignored {', '.join(harmless)}")
    if unknown:
        account.warn(
            unknown[0][0],
            f"ignored {some_of([label for _, label in unknown])}, whose values may be costs or "
            "rules and do NOT count; give --column OURS=THEIRS, or --column ignore=THEIRS",
        )


def judge_table(grid: Grid, layout: Layout, present: Collection[str], account: Account) -> None:
    """Account for a table that is not used. Refuse one that was surely meant to count."""
    name = normal(grid.name)
    lists = (own for own in layout.lists if own not in layout.needed_lists)
    optional = (*lists, *layout.nested, *map(".".join, layout.matrices), "settings")
    absent = {normal(table): table for table in optional if normal(table) not in present}
    settings = [".".join(path) for path in layout.cells if normal(path[0]) == name]
    is_known = words.is_an_output(grid.name) or words.is_a_remark(grid.name)
    is_weighty = words.looks_like_a_cost_or_rule(grid.name)
    numbers = sum(
        _holds_values([cell]) for row in grid.rows[:SAMPLE] for cell in row if cell is not None
    )
    if grid.is_empty:
        account.pass_over(grid.source, "an empty table")
    elif settings and name not in ("name", "units"):
        account.leave(grid.source, "a table")
        account.refuse(grid.source, f"this belongs in the table settings, as {', '.join(settings)}")
    elif meant := difflib.get_close_matches(name, absent, 1, 0.8):
        account.leave(grid.source, "a table")
        advice = f"name it {absent[meant[0]]}, or something unlike that"
        account.refuse(grid.source, f"unknown table; {advice}")
    elif (is_weighty and numbers) or (not is_known and (is_weighty or numbers)):
        doubt = "ignored this table, which looks like costs or rules, so they do NOT count"
        doubt += f"; {_settling(grid.name)}"
        account.leave(grid.source, "a table", doubt)
    else:
        account.pass_over(grid.source, "a table")
        account.note(grid.source, "ignored this table")
        for row in range(0 if words.is_an_output(grid.name) else min(len(grid.rows), SAMPLE)):
            line = " ".join(str(grid.cell(row, column)) for column in grid.filled(row))
            if mentions_a_unit(line):
                account.asides.append((grid, row, line))


def judge_visibility(
    grid: Grid, rows: Sequence[int], columns: Sequence[Column], account: Account
) -> None:
    """What a sheet hides or strikes out counts like all else, though its author may think not."""
    hidden = [str(row + 1) for row in rows if row in grid.hidden_rows]
    struck = [str(row + 1) for row in rows if row in grid.struck_rows]
    indices = dict.fromkeys(column.index for column in columns)
    unseen = [column_letters(index) for index in indices if index in grid.hidden_columns]
    for what, which in (
        ("hidden rows", hidden),
        ("struck-out rows", struck),
        ("hidden columns", unseen),
    ):
        if which:
            doubt = f"the {what} {some_of(which)} count too; delete them, or show them"
            account.warn(grid.source, doubt)
    if grid.is_hidden:
        account.warn(grid.source, "this sheet is hidden, but it counts; delete it, or show it")
