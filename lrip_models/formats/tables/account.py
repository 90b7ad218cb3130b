"""The account of an input: all that stands in it is used, known to be harmless, or left over.

Reading makes the account first (survey.py), and then builds the instance from it (assemble.py).
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from lrip_models.errors import InputError
from lrip_models.formats.quantities.keys import Key, Path
from lrip_models.formats.quantities.units import NO_UNIT, Unit
from lrip_models.formats.tables.grid import Grid
from lrip_models.formats.tables.words import HANDLING

Place = tuple[str | int, ...]  # in the instance's JSON, with "*" for any row
Values = list[list[float | None]]  # of a matrix; None where there is no way


@dataclass(slots=True)
class Cell:
    row: int
    typed: object
    number: Any  # as it was read: a number, or else text or a truth value
    unit: Unit = NO_UNIT  # its own, apart from its column's
    value: Any = None  # in the instance's units


class Matrix(NamedTuple):
    ids: list[str]
    values: Values


@dataclass
class Column:
    """A column that is used. A setting is one with a single cell; so is a matrix, for its scale."""

    grid: Grid
    row: int  # of its header
    index: int  # of its cells
    header: str
    table: str
    path: Path
    key: Key
    unit: Unit
    word: str = ""  # the part of the header that names it
    is_settled: bool = False  # the user has stated its unit with --column
    cells: list[Cell] = field(default_factory=list)
    faulty_rows: list[int] = field(default_factory=list)
    matrix: Matrix | None = None

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def place(self) -> str:
        return self.grid.source if self.matrix else self.grid.place(self.row, self.index)

    @property
    def is_speed(self) -> bool:
        return self.word.endswith("speed")

    @property
    def is_handling(self) -> bool:
        return self.word.startswith(HANDLING)

    @property
    def kind_of_unit(self) -> str:
        """What the unit before any "per" measures, as it is typed."""
        return "distance" if self.is_speed else self.key.kind

    def place_of(self, cell: Cell) -> str:
        return self.place if self.matrix else self.grid.place(cell.row, self.index)

    def unit_of(self, cell: Cell) -> Unit:
        return cell.unit.overruling(self.unit) if cell.unit is not NO_UNIT else self.unit

    def units(self) -> list[Unit]:
        """Return the distinct units of its cells."""
        one_of_each = {id(cell.unit): cell for cell in self.cells}.values()
        return list(dict.fromkeys(map(self.unit_of, one_of_each)))


@dataclass
class Table:
    """A table that is used. With an `owner`, each row belongs to an entry of that other table."""

    grid: Grid
    header: int
    rows: list[int]
    columns: list[Column]
    owner: str | None = None

    def column(self, *path: str) -> Column | None:
        return next((column for column in self.columns if column.path == path), None)


class ListedChange(NamedTuple):
    place: str
    name: str
    value: object


class ListedScenario(NamedTuple):
    place: str
    name: str
    changes: list[ListedChange]


class Unused(NamedTuple):
    place: str
    text: str
    verdict: Literal["harmless", "left over"]


@dataclass
class Account:
    settings: list[Column] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    matrices: dict[str, Column] = field(default_factory=dict)  # by key, or by a vehicle's table
    scenarios: list[ListedScenario] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)
    asides: list[tuple[Grid, int, str]] = field(default_factory=list)  # rows of free text
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    reported: set[Place] = field(default_factory=set)  # what the faults are about

    def columns(self) -> list[Column]:
        listed = (column for table in self.tables.values() for column in table.columns)
        return [*self.settings, *listed, *self.matrices.values()]

    def labels(self) -> dict[str, str]:
        """Return the units that the settings state, by their kinds."""
        stated = (c for c in self.settings if c.path[0] == "units" and c.cells)
        return {column.path[1]: column.cells[0].number for column in stated}

    def refuse(self, place: str, cause: str) -> None:
        self.faults.append(f"{place}: {cause}")

    def warn(self, place: str, doubt: str) -> None:
        self.warnings.append(f"{place}: {doubt}")

    def note(self, place: str, text: str) -> None:
        self.notes.append(f"{place}: {text}")

    def pass_over(self, place: str, text: str) -> None:
        self.unused.append(Unused(place, text, "harmless"))

    def leave(self, place: str, text: str, doubt: str | None = None) -> None:
        """Record what is left over. The caller gives no `doubt` if it refuses or warns itself."""
        self.unused.append(Unused(place, text, "left over"))
        if doubt is not None:
            self.warn(place, doubt)

    @contextlib.contextmanager
    def collecting(self, *about: str | int) -> Iterator[None]:
        """Keep a fault and go on, so that all come in one message."""
        try:
            yield
        except InputError as error:
            self.faults += str(error).splitlines()
            self.reported.add(about)
