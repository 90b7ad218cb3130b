"""Show what each part of an input was taken for."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from lrip_models.api.files import FilePath
from lrip_models.api.reading import Reader
from lrip_models.core.inspection import Entry, Inspection
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError, InputWarning, collecting_notes
from lrip_models.formats.quantities.keys import ANGLE
from lrip_models.formats.quantities.vocabulary import CLOCK
from lrip_models.formats.tables.account import Account, Column
from lrip_models.formats.tables.grid import Formatted
from lrip_models.formats.tables.naming import ColumnNames


def inspect(
    source: FilePath | Mapping[str, object],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    settings: Mapping[str, object] | None = None,
    columns: ColumnNames | None = None,
    show: bool = True,
) -> Inspection:
    """Print what each file, column and setting was taken for, what was left, and the totals.

    Args:
        source: As for `read`.
        encoding: As for `read`.
        decimal: As for `read`.
        vehicles: As for `read`.
        rounding: As for `read`.
        settings: As for `read`.
        columns: As for `read`.
        show: False only returns the account.

    Returns:
        An `Inspection`. Tables with faults have one too, as far as they could be read.

    Raises:
        InputError: The source is no tables and cannot be read, or an argument is wrong.
    """
    reader = Reader(encoding, decimal, vehicles, rounding, settings, columns)
    found = inspection_of(
        reader,
        lambda: reader.read(source),
        "instance" if isinstance(source, Mapping) else str(source),
    )
    if show:
        print(found)
    return found


def inspection_of(reader: Reader, read: Callable[[], Instance], source: str) -> Inspection:
    """Read an instance, and return the reader's account, even if it has refused the input."""
    instance = None
    faults = []
    with collecting_notes() as held:
        try:
            instance = read()
        except InputError as error:
            if reader.tables is None:
                raise
            faults = str(error).splitlines()
        remarks = held.copy()
        held.clear()  # the account shows them
    if reader.tables is None:
        entries = [
            Entry(place=source, text="the whole file", verdict="used", taken_for="an instance")
        ]
    else:
        entries = list(_entries(reader.tables.account))
    return Inspection(
        source=source,
        problem=instance.problem if instance else None,
        units=instance.units.model_dump(exclude_none=True) if instance else {},
        changes=instance._remarks.changes if instance else {},
        entries=entries,
        totals=problem_of(instance).totals(instance) if instance else {},
        faults=faults,
        warnings=[str(own) for own in remarks if isinstance(own, InputWarning)],
        notes=[str(own) for own in remarks if not isinstance(own, InputWarning)],
    )


def _entries(account: Account) -> Iterator[Entry]:
    for name, table in account.tables.items():
        yield Entry(
            place=table.grid.source, text=f"{len(table.rows)} rows", verdict="used", taken_for=name
        )
        yield from map(_entry, sorted(table.columns, key=lambda column: column.index))
    yield from map(_entry, (*account.settings, *account.matrices.values()))
    for place, name, changes in account.scenarios:
        words = changes_in_words({change.name: change.value for change in changes})
        yield Entry(
            place=place, text=name, verdict="used", taken_for="scenario", after=words or "no change"
        )
    for place, text, verdict in dict.fromkeys(account.unused):
        yield Entry(place=place, text=text, verdict=verdict)


def _entry(column: Column) -> Entry:
    """Describe a column by its first value that is not zero."""
    sample: tuple[Any, Any] = None, None
    cell = next((own for own in column.cells if own.number), next(iter(column.cells), None))
    if cell and column.matrix:
        first = next((v for row in column.matrix.values for v in row if v), 0.0)
        sample = first, cell.value and first * cell.value
    elif cell:
        shown_with = f" {cell.typed.shown_as.literal}" if isinstance(cell.typed, Formatted) else ""
        sample = f"{_text(cell.typed)}{shown_with}", cell.value
    units = dict.fromkeys(
        "time of day" if u.above == CLOCK else u.text for u in column.units() if u
    )
    name = (
        {"x": "longitude", "y": "latitude"}[column.path[-1]] if column.key is ANGLE else column.name
    )
    return Entry(
        place=column.place,
        text=column.header,
        verdict="used",
        taken_for=name,
        unit=", ".join(units) or None,
        before=_text(sample[0]),
        after=_text(sample[1]),
    )


def _text(value: object) -> str | None:
    return None if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
