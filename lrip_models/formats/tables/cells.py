"""Read the cells of a column that is used, each with the unit that it is written or shown with."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace

from lrip_models.errors import InputError
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of, words_of
from lrip_models.formats.quantities.values import ON_THE_CLOCK, quantity_of, signed
from lrip_models.formats.quantities.vocabulary import UNITS, VOLUME, Named
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account, Cell, Column
from lrip_models.formats.tables.grid import Formatted, normal
from lrip_models.formats.tables.headers import column_flag
from lrip_models.formats.tables.number_formats import NumberFormat

_NOTHING = {"-", "\u2013", "\u2014", "n/a", "none", "no limit", "unlimited"}
_LIMITS = (
    *("capacity", "latest", "deadline", "vehicles", "count", "budget", "duration", "depots"),
    *("max_shift", "max_stops", "max_route_length"),
)
# What a header may add where the cells hold words.
_CHOICES = {
    *("y", "n", "yes", "no", "true", "false", "open", "closed", "candidate", "current"),
    *("/", "or", "id", "ids", "list", "optional"),
}
ALIKE = 10.0  # numbers within this factor of one another may well share a unit


def read_cells(
    column: Column, rows: Iterable[int], kind: type, style: NumberStyle, account: Account
) -> None:
    """`kind` is the type of the instance's value."""
    rows = [row for row in rows if column.grid.cell(row, column.index) is not None]
    if rows and not _header_is_understood(column, account):
        column.faulty_rows = rows
        return
    for row in rows:
        try:
            if (cell := _cell(column, row, kind, style)).number is not None:
                column.cells.append(cell)
        except InputError as error:
            account.faults.append(str(error))
            column.faulty_rows.append(row)
    if column.key.kind not in ("angle", "text"):
        _judge_plain_numbers(column, account)


def settling_flag(column: Column) -> str:
    return f"{column_flag(f'{column.name} (UNIT)', column.header)}, with 'as is' for no unit"


def _header_is_understood(column: Column, account: Account) -> bool:
    """Account for the words of a header that are neither its name nor a unit."""
    unit = column.unit
    kind = column.key.kind
    if kind == "text":
        is_label = column.path[-1] in ("id", "name") or column.is_settled
        if not is_label and (extra := [w for w in words_of(unit.text) if w not in _CHOICES]):
            unit = Unit(unit.text, unknown=tuple(extra))
        else:
            unit = column.unit = NO_UNIT
    if not unit.unknown:
        return True
    account.leave(column.place, f"{' '.join(unit.unknown)!r} in the header {column.header!r}")
    word = unit.unknown[0]
    is_one_word = len(words_of(" ".join(unit.unknown))) == 1
    may_be_a_unit = is_one_word and word.isalpha() and not (unit.above or unit.is_contradictory)
    if kind in ("load", "space", VOLUME) and may_be_a_unit:
        name = word.removesuffix("s")  # doubts.py warns, unless another column has it too
        column.unit = replace(unit, above=Named(name, name), unknown=())
        return True
    account.refuse(
        column.place,
        f"{column.name} in {unit.text!r} {unit.complaint()}; "
        f"edit the header, or give {settling_flag(column)}",
    )
    return False


def _cell(column: Column, row: int, kind: type, style: NumberStyle) -> Cell:
    """Read a filled cell. Its number is None where it says "no limit" or the like."""
    grid = column.grid
    typed = column.grid.cell(row, column.index)
    if column.path == ("status",) and column.word in words.YES_OR_NO:
        kept = normal(typed) == "x" or grid.read(row, column.index, bool, style, column.name)
        return Cell(row, typed, "open" if kept else None)
    if kind is not float:
        return Cell(row, typed, grid.read(row, column.index, kind, style, column.name))
    if isinstance(typed, str) and typed.casefold() in _NOTHING and column.name.endswith(_LIMITS):
        return Cell(row, typed, None)
    readable = grid.text_or_number(row, column.index, style, column.name)
    try:
        return Cell(row, typed, *number_and_unit(readable, column, style))
    except ValueError as error:
        raise grid.error(row, column.index, f"{column.name} {error}") from None


def number_and_unit(typed: str | float, column: Column, style: NumberStyle) -> tuple[float, Unit]:
    """Raise ValueError with the cause."""
    key = column.key._replace(kind=column.kind_of_unit)
    number, unit = quantity_of(typed, key, column.unit, style, column.grid.delimiter != ";")
    if isinstance(typed, Formatted) and not column.is_settled:
        number, unit = _as_shown(number, unit, typed.shown_as, column)
    # Under "k€", people write "500 €" for 500 € and for 500 k€ alike.
    is_another = _is_physical(unit) and unit.above != column.unit.above
    if (
        unit.above
        and unit.scale == 1 != column.unit.scale
        and (is_another or not column.is_settled)
    ):
        raise ValueError(
            f"in {unit.text!r} does not go with {column.unit.text!r} above it; remove one of the "
            f"two, or give {settling_flag(column)}"
        )
    if key.kind == "angle":
        side = unit.hemispheres or column.unit.hemispheres
        number = signed(number, side, column.path[-1], bool(unit.hemispheres))
    return number, unit


def _is_physical(unit: Unit) -> bool:
    return unit.above is not None and unit.above.family != "money"


def _unit_shown(shown_as: NumberFormat, column: Column) -> Unit:
    """Whatever stands in [$…] is a currency. The header may know better which one, as for "kr"."""
    unit = unit_of(shown_as.literal, column.kind_of_unit)
    is_foreign = bool(shown_as.currency) and (not unit.above or _is_physical(unit))
    if is_foreign:
        rest = unit_of(shown_as.literal.replace(shown_as.currency, ""), column.kind_of_unit)
        unit = replace(rest, text=unit.text, above=Named(shown_as.currency, "money"))
    is_vague = is_foreign or unit.above == UNITS["kr"]
    if is_vague and column.unit.above and not _is_physical(column.unit):
        return replace(unit, above=column.unit.above)
    return unit


def _as_shown(
    number: float, own: Unit, shown_as: NumberFormat, column: Column
) -> tuple[float, Unit]:
    """Take a unit from the number format. One that shows 9000 as 9 k€ changes nothing."""
    shown = _unit_shown(shown_as, column)
    divisor = shown_as.divisor
    if divisor == shown.scale and column.unit.scale == 1:
        shown = replace(shown, scale=1.0)
        divisor = 1
    if shown_as.hides_the_sign and shown.hemispheres in ("s", "w"):
        number = -number
    both = shown.beside(column.unit)
    is_consistent = not both.unknown and not (own is ON_THE_CLOCK and shown)
    is_consistent &= shown.notation in (None, column.unit.notation)
    if divisor != 1 and is_consistent and (both.scale != 1 or _is_physical(shown)):
        is_consistent = both.scale in (1, divisor)
        number /= divisor
    if not is_consistent:
        raise ValueError(
            f"has a number format with {shown_as.literal or 'a scale'!r}, which does not fit its "
            f"header or is no unit that we know; change it, or give {settling_flag(column)}"
        )
    return number, shown if shown else own


def _judge_plain_numbers(column: Column, account: Account) -> None:
    """Where only some cells have a unit, that of the others is in doubt."""
    plain = [
        cell for cell in column.cells if cell.number and (cell.unit is NO_UNIT or not cell.unit)
    ]
    marked = [
        cell
        for cell in column.cells
        if cell.unit is not NO_UNIT and _says_more(cell.unit, column.unit)
    ]
    if not plain or not marked:
        return
    unit = marked[0].unit
    later = max(plain[0], marked[0], key=lambda cell: cell.row)
    ratio = _usual(plain) / _usual(marked)
    mixture = f"the column mixes values such as {marked[0].typed} with plain numbers"
    is_uniform = all(cell.unit == unit for cell in marked) and 1 / ALIKE < ratio < ALIKE
    place = column.place_of(later)
    advice = "put the unit in its header"
    if not (_is_physical(unit) or unit.percent):
        # "2k" beside 1500 is plain enough, and "1.2 M" beside 0.9 is not.
        if unit.below or abs(math.log(ratio)) < abs(math.log(ratio / unit.scale)):
            account.warn(place, f"{mixture}, which were taken as they stand; {advice}")
    elif is_uniform and unit is not ON_THE_CLOCK and not unit.percent:
        account.warn(place, f"{mixture}, which were taken in {unit.text}; {advice}")
        for cell in plain:
            cell.unit = unit
    else:
        account.refuse(place, f"{mixture}; {advice}")


def _says_more(unit: Unit, header: Unit) -> bool:
    """A currency alone changes no number. A header's own unit holds for the plain ones."""
    rates = [named for named in unit.below if named.family != "event"]
    return bool(
        (_is_physical(unit) and not header.above)
        or (unit.scale != 1 and header.scale == 1 and not header.above)
        or (unit.percent and not header.percent)
        or (rates and not header.below)
    )


def _usual(cells: list[Cell]) -> float:
    return float(statistics.median([abs(cell.number) for cell in cells if cell.number] or [1.0]))
