"""Distances, times or costs: as a square with ids along two sides, a triangle, or a row a pair."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from lrip_models.core.periods import tidied
from lrip_models.errors import InputError, some_of
from lrip_models.formats import limits
from lrip_models.formats.numbers import NumberStyle, is_number
from lrip_models.formats.quantities.keys import Key, Path
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of, without_brackets, words_of
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account, Cell, Column, Matrix, Values
from lrip_models.formats.tables.captions import account_for_caption, doubt_aside, name_with_a_unit
from lrip_models.formats.tables.cells import number_and_unit
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import IGNORE, column_flag
from lrip_models.formats.tables.leftovers import doubt_about_cells, judge_visibility, says_yes_or_no

_NO_WAY = {
    *("-", "--", "\u2013", "\u2014", "x", "\u221e"),
    *("null", "none", "inf", "infinity", "nan", "n/a", "na"),
}
_TAGS = ("", "id", "site", "node", "code", "name", "location")
_TIMES = {"time", "times", "duration", "durations", "traveltime"}
_LENGTHS = {"distance", "distances", "dist", "length"}
_SIDES = {"row": "row", "column": "column"} | {
    word: end for end, own in words.ENDS.items() for word in own[:4]
}
MOST_FAULTS = 20


class Read(NamedTuple):
    column: Column
    is_triangle: bool
    unlisted: int  # the pairs that a long table has no row for


def _has_destinations_as_rows(text: str, is_the_corner: bool) -> bool:
    """Say whether a caption is like "to/from" or "rows = destination"."""
    sides = [_SIDES[w] for word in words_of(text) if (w := word.removesuffix("s")) in _SIDES]
    if {"row", "column"}.isdisjoint(sides):
        return sides[:1] == ["to"] if is_the_corner else sides[:2] == ["to", "from"]
    pairs = map(set, zip(sides[::2], sides[1::2], strict=False))
    return any(pair in ({"row", "to"}, {"column", "from"}) for pair in pairs)


def _in_the_unit_of(first: Unit, value: float, own: Unit) -> tuple[float, Unit]:
    """Convert a length or a time, as for 800 m beside 3 km. Any other value stays as it is."""
    if not (first.above and own.above and replace(own, above=first.above) == first):
        return value, own
    if first.above.family == own.above.family and own.above.family in ("distance", "time"):
        return tidied(value * own.above.size / first.above.size), first
    return value, own


class MatrixTable:
    """`given` has the user's headers, each with our name for it."""

    def __init__(
        self, grid: Grid, style: NumberStyle, given: Mapping[str, str], account: Account
    ) -> None:
        """Find the row of headers, and whether the table is long or square."""
        self._grid = grid
        self._style = style
        self._account = account
        self._faults: list[str] = []
        self._cell_units: dict[Unit, str] = {}  # each with the first cell that has it
        self._has_plain = False
        self._sites: dict[str, str] = {}  # also by their case-folded ids
        wide = (row for row in range(len(grid.rows)) if len(grid.filled(row)) > 1)
        if len(top := list(itertools.islice(wide, 2))) < 2:
            raise self._needs_ids()
        self._header = top[0]
        self._texts = {c: str(grid.cell(top[0], c)) for c in grid.filled(top[0])}
        self._ours = {c: given[normal(t)] for c, t in self._texts.items() if normal(t) in given}
        ends = [self._end(name) for name in words.ENDS]
        is_square = "fromto" in map(normal, self._texts.values())
        self._ends = [] if is_square or None in ends else [c for c in ends if c is not None]

    def named_by_the_user(self) -> set[str]:
        return {normal(self._texts[column]) for column in self._ours if self._ends}

    def _end(self, name: str) -> int | None:
        headers = {normal(text): column for column, text in self._texts.items()}
        usual = (headers.get(word + tag) for word in words.ENDS[name] for tag in _TAGS)
        named = (column for column, ours in self._ours.items() if ours == name)
        return next((c for c in itertools.chain(named, usual) if c is not None), None)

    def _needs_ids(self) -> InputError:
        return InputError(
            f"{self._grid.source}: a matrix needs the sites' ids along its top and down its left "
            "side, or the columns from, to and a value; name yours with --column from=THEIRS"
        )

    @cached_property
    def _valued(self) -> list[int]:
        """Return the columns of a long table that hold values, and not text such as names."""
        rows = list(itertools.islice(self._grid.body(self._header), 20))

        def is_a_value(cell: object) -> bool:
            text = "" if cell is None else str(cell)
            return is_number(text) or text[:1].isdigit() or text.casefold() in _NO_WAY

        rest = [c for c in self._texts if c not in self._ends and self._ours.get(c) != IGNORE]
        valued = [c for c in rest if any(is_a_value(self._grid.cell(row, c)) for row in rows)]
        return [c for c in valued if not words.is_a_remark(self._texts[c])] or valued or rest

    def _holds_times(self, column: int) -> bool:
        text = self._ours.get(column, self._texts[column])
        named = unit_of(" ".join(words_of(text)[-1:])).above
        return bool(_TIMES & set(words_of(text))) or (named is not None and named.family == "time")

    def _value_columns(self, times: bool) -> list[int]:
        own = [column for column in self._valued if self._holds_times(column) == times]
        return [column for column in own if column in self._ours] or own

    def has_distances_and_times(self) -> bool:
        return bool(self._ends) and all(map(self._value_columns, (False, True)))

    def is_ours(self) -> bool:
        """Say whether it has the corner of the matrices that we write."""
        return next(iter(self._texts.values())) == "from/to"

    def read(self, table: str, path: Path, key: Key, sites: Collection[str]) -> Read:
        """In a long table with distances and times, the key picks the column."""
        self._faults = []
        self._cell_units = {}
        self._has_plain = False
        self._sites = {name.casefold(): name for name in sites} | {name: name for name in sites}
        column = Column(self._grid, self._header, 0, self._grid.name, table, path, key, NO_UNIT)
        column.matrix = Matrix([], [])
        read = self._long(column) if self._ends else self._square(column, sites)
        if self._faults:
            raise InputError("\n".join(self._faults))
        if len({unit.overruling(column.unit) for unit in self._cell_units}) > 1:
            place = list(self._cell_units.values())[1]
            raise InputError(
                f"{place}: all values of a matrix must have one unit, but this differs"
            )
        column.cells = [Cell(self._header, 1.0, 1.0, next(iter(self._cell_units), NO_UNIT))]
        judge_visibility(self._grid, range(len(self._grid.rows)), [], self._account)
        return read

    def account_for_the_rest(self, used: Collection[Column]) -> None:
        """Judge the columns of a long table that none of its matrices has taken."""
        taken = {*self._ends, *(column.index for column in used)}
        for index in [c for c in self._texts if c not in taken] if self._ends else ():
            text = self._texts[index]
            place = self._grid.place(self._header, index)
            if doubt := self._doubt_about(index):
                self._account.leave(place, text, doubt)
            else:
                self._account.pass_over(place, text)
                self._account.note(self._grid.source, f"ignored {text!r}")

    def _doubt_about(self, index: int) -> str | None:
        """Return a warning if a spare column of a long table holds values, units or rules."""
        text = self._texts[index]
        if self._ours.get(index) == IGNORE:
            return None
        rows = self._grid.rows[self._header + 1 :]
        cells = [row[index] for row in rows if index < len(row) and row[index] is not None]
        if index in self._valued or (says_yes_or_no(cells) and not words.is_a_remark(text)):
            return f"{text!r} does NOT count; if that is meant, give {column_flag(IGNORE, text)}"
        return doubt_about_cells(text, cells)

    def _titles(self) -> list[tuple[str, str]]:
        """Return each text above the header, with its place."""
        grid = self._grid
        cells = ((row, index) for row in range(self._header) for index in grid.filled(row))
        return [(str(grid.cell(*at)), grid.place(*at)) for at in cells]

    def _captions(self, column: Column, header: str | None, place: str) -> None:
        """All text around the values is about them: a header, the titles and the table's name."""
        grid = self._grid
        for text, where in (header, place), (name_with_a_unit(grid), grid.source), *self._titles():
            if text:
                account_for_caption(text, where, [column], [column.index], self._account)
        for at, text in grid.annotations.items():
            if not self._ends or at[1] == column.index:
                doubt_aside(text, grid.place(*at), [column], self._account)

    def _doubt_the_subject(self, column: Column, header: str, place: str) -> None:
        """Warn if the values are headed as times and taken for distances, or the other way."""
        said = set(words_of(header))
        own, other = (_TIMES, _LENGTHS) if column.key.kind == "time" else (_LENGTHS, _TIMES)
        if column.key.kind != "money" and said & other and not said & own:
            doubt = f"{header!r} was taken for {column.name}; rename either it or its table"
            self._account.warn(place, doubt)

    def _doubt_the_direction(self, values: Values, side: int) -> None:
        """Corners such as "To/From" are written for either direction, so none is turned round."""
        corner = self._texts.get(side, ""), self._grid.place(self._header, side)
        for caption in corner, *self._titles():
            text, place = caption
            is_over_the_columns = caption != corner and normal(text) in words.ENDS["from"][:2]
            is_turned = is_over_the_columns or _has_destinations_as_rows(text, caption == corner)
            if is_turned and values != list(map(list, zip(*values, strict=True))):
                doubt = f"the rows were taken as origins, in spite of {text!r}"
                advice = "transpose the table if they are not, and write from/to there"
                self._account.warn(place, f"{doubt}; {advice}")

    def _id(self, row: int, column: int) -> str:
        if (name := self._grid.read(row, column, str, self._style, "an id")) is None:
            raise self._grid.error(row, column, "an id is missing")
        return str(self._sites.get(name) or self._sites.get(name.casefold(), name))

    def _value(self, row: int, index: int, column: Column) -> float | None:
        """Return a cell's number, or None for no way. Its unit and any fault are recorded."""
        cell = self._grid.cell(row, index)
        unit = NO_UNIT
        if cell is None or cell == math.inf or (type(cell) is str and cell.casefold() in _NO_WAY):
            return None
        try:
            if (
                type(cell) is str
                and cell.replace(".", "", 1).isdigit()
                and not column.unit.notation
            ):
                value = self._style.read(cell, self._grid.delimiter != ";")  # a million times
            else:
                readable = self._grid.text_or_number(row, index, self._style, "a value")
                value, unit = number_and_unit(readable, column, self._style)
            if value < 0:
                raise ValueError(f"must be zero or positive, not {value:g}")
        except ValueError as error:
            is_placed = isinstance(error, InputError)
            self._fault(error if is_placed else self._grid.error(row, index, f"a value {error}"))
            return 0.0
        if unit is not NO_UNIT and (first := next(iter(self._cell_units), unit)) != unit:
            value, unit = _in_the_unit_of(first, value, unit)
        if value and (unit is not NO_UNIT or not self._has_plain):
            self._has_plain |= unit is NO_UNIT
            self._cell_units.setdefault(unit, self._grid.place(row, index))
        return value

    def _fault(self, error: Exception) -> None:
        self._faults.append(str(error))
        if len(self._faults) == MOST_FAULTS:
            raise InputError("\n".join(self._faults))

    def _square(self, column: Column, sites: Collection[str]) -> Read:
        """Read a table with ids along its top and its side, which may be filled as a triangle."""
        grid = self._grid
        header = self._header
        rows = list(grid.body(header))
        side = min(grid.filled(row)[0] for row in rows)
        indices = [index for index in self._texts if index > side]
        ids = [self._id(header, index) for index in indices]
        if not ids or (sites and not any(name in sites for name in ids)):
            raise self._needs_ids()
        if set(ids).isdisjoint(names := [self._id(row, side) for row in rows]):
            raise InputError(
                f"{grid.source}: this has only the values from {some_of(names, 3)} to "
                f"{some_of(ids, 3)}. Those between customers are missing: routes need a row and "
                "a column for every site"
            )
        self._captions(column, self._texts.get(side), grid.place(header, side))
        self._doubt_the_subject(column, self._texts.get(side, ""), grid.place(header, side))
        place = {name: n for n, name in enumerate(ids)}
        values = {}
        typed = set[int]()
        for row, name in zip(rows, names, strict=True):
            if name not in place or name in values:
                raise grid.error(
                    row, side, f"{name!r} must be an id of the top row, and have one row"
                )
            if (filled := grid.filled(row))[-1] > indices[-1]:
                raise grid.error(row, filled[-1], "has no id above it")
            values[name] = [self._value(row, index, column) for index in indices]
            own = indices[place[name]]
            typed |= {(c > own) - (c < own) for c in (*filled[1:2], *filled[1:][-1:])}
        if lacking := [name for name in ids if name not in values]:
            cause = f"{lacking[0]!r} has no row, so the values from there are missing"
            raise grid.error(header, indices[place[lacking[0]]], cause)
        column.matrix = Matrix(ids, [values[name] for name in ids])
        self._doubt_the_direction(column.matrix.values, side)
        return Read(column, len(typed - {0}) == 1, 0)

    def _long(self, column: Column) -> Read:
        """Read a table with a row for each pair. It is a triangle if no pair has both ways."""
        grid, (tails, heads) = self._grid, self._ends
        times = column.key.kind == "time"
        if len(indices := self._value_columns(times) or self._value_columns(not times)) != 1:
            cause = (
                "beside from and to, give one column of values, or one of distances and one of "
                "times; --column ignore=THEIRS sets another aside"
            )
            raise grid.error(self._header, None, cause)
        index = column.index = indices[0]
        self._long_header(column)
        place: dict[str, int] = {}
        given: list[dict[int, float | None]] = []
        as_typed: dict[object, int] = {}  # spares reading each id again in every row

        def place_of(row: int, end: int) -> int:
            if (number := as_typed.get(cell := grid.cell(row, end))) is None:
                if (number := place.setdefault(self._id(row, end), len(place))) == len(given):
                    given.append({})
                if isinstance(cell, str):
                    as_typed[cell] = number
            return number

        for row in grid.body(self._header):
            a = place_of(row, tails)
            b = place_of(row, heads)
            value = self._value(row, index, column)
            if given[a].setdefault(b, value) != value:
                self._fault(grid.error(row, index, "this pair has another value in an earlier row"))
        limits.require_within(grid.source, "pairs", len(place) ** 2, limits.VALUES)
        one_way = not any(a != b and a in given[b] for a, own in enumerate(given) for b in own)
        values: Values = [list(map(own.get, range(len(place)))) for own in given]
        column.matrix = Matrix(list(place), values)
        listed = sum(len(own) - (a in own) for a, own in enumerate(given))
        return Read(column, one_way, len(place) * (len(place) - 1) - listed * (1 + one_way))

    def _long_header(self, column: Column) -> None:
        """Its first word may be any name. Whatever else it says must be a unit."""
        text = column.header = self._texts[column.index]
        place = self._grid.place(self._header, column.index)
        ours = self._ours.get(column.index, "")
        if stated := without_brackets(ours)[1]:
            column.unit = unit_of(" ".join(stated), column.key.kind)
            column.is_settled = True
            return
        bare, bracketed = without_brackets(text)
        parts = [word for word in words_of(bare) if word not in words.OF_A_MATRIX]
        kind = "distance" if "distance" in words_of(bare) else column.key.kind  # for an "m"
        unit = unit_of(" ".join([*parts, *bracketed]), kind)
        is_only_a_name = parts == words_of(bare) and not words.looks_like_a_cost_or_rule(bare)
        if unit.unknown and parts and (ours or is_only_a_name):
            unit = unit_of(" ".join([*parts[1:], *bracketed]), column.key.kind)
        column.unit = replace(unit, text=text) if unit else NO_UNIT
        self._captions(column, None, place)
        self._doubt_the_subject(column, ours or text, place)
