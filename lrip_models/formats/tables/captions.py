"""Text around a table's headers: titles, headers of groups, a row of units, the table's name."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from lrip_models.formats.quantities.keys import KEYS
from lrip_models.formats.quantities.units import (
    Unit,
    is_a_stray_letter,
    mentions_a_unit,
    unit_in_parts,
    unit_of,
    without_brackets,
    words_of,
)
from lrip_models.formats.quantities.vocabulary import VOLUME, fits
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account, Column
from lrip_models.formats.tables.cells import settling_flag
from lrip_models.formats.tables.grid import Grid, normal

# Words that say what kind of value a caption is about.
_SUBJECTS = {
    "money": "cost costs price prices rent rents fee fees currency money",
    "load": "demand demands quantity quantities capacity capacities load loads weight weights "
    "volume volumes supply throughput",
    VOLUME: "volume volumes",
    "time": "time times window windows duration durations",
    "distance": "distance distances dist coordinates length lengths",
    "angle": "coordinates",
}
_FILLERS = (
    "all amount amounts figures values numbers data are given stated note unit units our table "
    "customer customers depot depots warehouse warehouses site sites store stores settings "
    "matrix travel driving road from to id ids origin destination"
)
_FACTOR = re.compile(r"(?:\bx|[\u00d7*]|\btimes) ?\d|\d ?(?:x\b|\u00d7)|\bin 10+\b", re.IGNORECASE)
_SETTINGS = {
    normal(word) for name, key in KEYS.items() if "." not in name for word in (name, *key.words)
}


def account_for_captions(
    grid: Grid, header: int, columns: Sequence[Column], account: Account
) -> None:
    """Apply the units that stand above the headers, or in the table's name, to their columns."""
    first = min(grid.filled(header))
    for row in reversed(range(header)):
        filled = grid.filled(row)
        for index, end in zip(filled, [*filled[1:], len(grid.rows[header])], strict=False):
            text = str(grid.cell(row, index))
            place = grid.place(row, index)
            if _states_a_setting(text, grid.cell(row, index + 1)) or words.states_a_rule(text):
                doubt = f"{text!r} does NOT count above a table; move it to the table settings"
                account.leave(place, text, doubt)
            elif len(filled) == 1 and index <= first:
                account_for_caption(text, place, columns, (), account)
            else:
                last = grid.merged_until.get((row, index), index)
                group = [own for own in columns if index <= own.index < max(end, last + 1)]
                beneath = [own.index for own in group if own.index <= last]
                account_for_caption(text, place, group, beneath, account)
    if name := name_with_a_unit(grid):
        account_for_caption(name, grid.source, columns, (), account)
    doubt_annotations(grid, columns, account)


def doubt_annotations(grid: Grid, columns: Sequence[Column], account: Account) -> None:
    """Warn of a unit in a comment on a column's cells, or on a setting's."""
    for (row, index), text in grid.annotations.items():
        own = [c for c in columns if (c.row == row if c.table == "settings" else c.index == index)]
        doubt_aside(text, grid.place(row, index), own, account)


def doubt_aside(text: str, place: str, columns: Sequence[Column], account: Account) -> None:
    """Text that stands apart, such as a note, is never applied. Warn if it would change a unit."""
    if doubted := [c for c in _open(columns) if _near_a_caption(text, c, False) is None]:
        _warn_of_a_unit(text, place, doubted, account)


def _open(columns: Sequence[Column]) -> list[Column]:
    """Return the columns whose unit a caption can bear on."""
    return [column for column in columns if column.key.kind != "text" and not column.is_settled]


def _warn_of_a_unit(text: str, place: str, doubted: Sequence[Column], account: Account) -> None:
    names = ", ".join(dict.fromkeys(column.name for column in doubted))
    doubt = (
        f"{text!r:.200} may state a unit, but it was NOT applied to {names}; put the unit in the "
        f"header, or give {settling_flag(doubted[0])}"
    )
    account.leave(place, text, doubt)


def name_with_a_unit(grid: Grid) -> str | None:
    for name in grid.name, grid.other_name:
        last = unit_of(" ".join(words_of(name)[1:][-1:]))
        if without_brackets(name)[1] or mentions_a_unit(name) or last.above:
            return name
    return None


def _states_a_setting(text: str, beside: object) -> bool:
    name, *rest = re.split("[:=]", text, maxsplit=1)
    has_number = re.match(r"\W{0,3}\d", str(rest[0] if any(rest) else beside)) is not None
    return has_number and normal(without_brackets(name)[0]) in _SETTINGS


def account_for_caption(
    text: str, place: str, columns: Sequence[Column], beneath: Collection[int], account: Account
) -> None:
    """A caption may be about any of the `columns`, and surely is about those `beneath` it."""
    is_used = False
    doubted = []
    for column in _open(columns):
        if column.index in beneath:
            unit = _under_its_caption(text, column)
        else:
            unit = _near_a_caption(text, column, is_a_title=not beneath)
        if unit is None:
            doubted.append(column)
        else:
            is_used |= unit != column.unit
            column.unit = unit
    if doubted:
        _warn_of_a_unit(text, place, doubted, account)
    elif not is_used:
        account.pass_over(place, text)


def _under_its_caption(text: str, column: Column) -> Unit | None:
    """Return the column's unit, or None if that is in doubt. Any name may precede the unit."""
    bare, bracketed = without_brackets(text)
    unit = _unit_in([bare, *bracketed], column)
    if unit.unknown and not mentions_a_unit(bare):
        unit = _unit_in(bracketed, column)
    if unit.unknown:
        return None
    return column.unit.beside(unit) if unit else column.unit


def _near_a_caption(text: str, column: Column, is_a_title: bool) -> Unit | None:
    """Return the column's unit, or None if that is in doubt.

    A title counts only if it is all unit, and says what kind of value it is about.
    """
    bare, bracketed = without_brackets(text)
    unit = _unit_in([bare, *bracketed], column)
    known = replace(unit, unknown=())
    kind = column.kind_of_unit.replace("space", "load")
    said = set(words_of(text))
    subjects = {own for own, nouns in _SUBJECTS.items() if said.intersection(nouns.split())}
    is_unclear = bool(unit.unknown) or is_a_stray_letter(_without_subjects(bare, column), kind)
    if is_unclear and kind in subjects and _hints_at_another_unit(text, column):
        return None
    is_about_it = fits(unit.above, kind) if unit.above else kind in subjects
    is_general = not (unit.above or subjects) and _may_apply(known, column)
    if not known or not (is_about_it or is_general) or (unit.unknown and not mentions_a_unit(text)):
        return column.unit
    if column.unit.above and known.scale != 1 == column.unit.scale:
        if not known.above:
            return None
        known = replace(known, scale=1.0)
    whole = column.unit.overruling(known)  # a header knows its own column best
    if whole == column.unit:
        return column.unit
    if is_a_title and is_about_it and not is_unclear and _may_apply(known, column):
        return whole
    only_a_currency = kind == "money" and replace(whole, above=column.unit.above) == column.unit
    return column.unit if only_a_currency else None


def _hints_at_another_unit(text: str, column: Column) -> bool:
    """Say whether any word of a caption is a factor, a period or a unit that the header lacks."""
    own = column.unit
    kind = column.kind_of_unit
    for word in words_of(text):
        unit = unit_of(word, kind)
        named = unit.above
        if named is None:
            is_news = unit.scale != 1 == own.scale and not own.above
        elif named.family == "period":
            is_news = len(word) > 1 and not own.below and _may_apply(Unit(below=(named,)), column)
        else:
            is_news = kind != "money" and fits(named, kind) and not own.above
        if is_news:
            return True
    return own.scale == 1 and _FACTOR.search(text) is not None


def _unit_in(parts: Sequence[str], column: Column) -> Unit:
    return unit_in_parts([_without_subjects(part, column) for part in parts], column.kind_of_unit)


def _without_subjects(text: str, column: Column) -> str:
    """Drop the words that name the subject, unless they follow "per"."""
    labels = {*_FILLERS.split(), *" ".join(_SUBJECTS.values()).split(), *words_of(column.name)}
    pairs = itertools.pairwise(["", *words_of(text)])
    kept = (w for before, w in pairs if w not in labels or (before in ("per", "/") and w != "to"))
    return " ".join(kept).removesuffix("/")


def _may_apply(unit: Unit, column: Column) -> bool:
    """Say whether the column's values are counted per all that the unit is."""
    if column.key.kind in ("angle", "number"):
        return bool(unit.hemispheres or unit.above)
    return bool(unit) and all(
        any(slot == named.name or fits(named, slot) for slot in column.key.per)
        for named in unit.below
    )


def is_a_row_of_units(grid: Grid, row: int, columns: Sequence[Column]) -> bool:
    """Some tables have their units in a line of their own, under the headers."""
    cells = [(column, grid.cell(row, column.index)) for column in columns]
    texts = [(c, cell) for c, cell in cells if cell is not None and c.key.kind != "text"]
    names = [normal(cell) for c, cell in cells if cell is not None and c.key.kind == "text"]
    if not all(name in ("", "unit", "units") for name in names):
        return False
    if not all(isinstance(cell, str) for _, cell in texts):
        return False
    units = [unit_of(cell, column.key.kind) for column, cell in texts]
    return any(unit.above for unit in units) and not any(unit.unknown for unit in units)
