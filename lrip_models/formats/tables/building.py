"""The second step of reading: put the account's values together, as in the instance's JSON."""

import re
from collections.abc import Mapping, Sequence

from lrip_models.core.data import Data
from lrip_models.core.periods import tidied
from lrip_models.core.schema import CORNERS
from lrip_models.errors import InputError
from lrip_models.formats.quantities.keys import Path
from lrip_models.formats.route_lines import Splitter
from lrip_models.formats.tables.account import Account, Column, Place, Table
from lrip_models.formats.tables.grid import Grid, folded
from lrip_models.formats.tables.layout import Layout, layout_of, singular
from lrip_models.formats.tables.sites import summary_in

Parents = Mapping[str, tuple[int, Data]]  # by id, each with its place in its table
_ANY = ("all", "any", "-", "\u2013", "n/a")  # in place of a list of ids


def _put(entry: Data, path: Path, value: object) -> None:
    for key in path[:-1]:
        entry = entry.setdefault(key, {})
        if not isinstance(entry, dict):
            raise ValueError(f"{key} is given both as one value and in parts")
    if path[-1] in entry:
        raise ValueError(f"{'.'.join(path)} is given twice")
    entry[path[-1]] = value


def _put_matrix(entry: Data, path: Path, column: Column) -> None:
    assert column.matrix is not None
    for key in path:
        entry = entry.setdefault(key, {})
    entry.update({"metric": "matrix", **entry, **column.matrix._asdict()})
    for cell in (cell for cell in column.cells if cell.value != 1):
        entry["scale"] = entry.get("scale", 1) * cell.value


class Builder:
    """Creating it fills `data`, and notes the cell that each value came from."""

    def __init__(self, account: Account, layout: Layout) -> None:
        """Put in the settings, then the lists, and then the tables that refer to their ids."""
        self._account = account
        self._rows: dict[Place, tuple[Grid, int, Mapping[int, Path]]] = {}
        self._ids: dict[str, str] = {}  # also by their case-folded forms
        self.data: Data = {}
        for column in account.settings:
            self._rows[column.path] = column.grid, column.row, {column.index: ()}
            self._fill({column.row: self.data}, column, layout)
        self.data.pop("problem", None)
        for name, schema in sorted(layout.lists.items(), key=lambda own: own[0] == "customers"):
            if schema is not None and name in account.tables:  # customers name the others' ids
                self.data[name] = self._entries(name, layout_of(schema))
        for column in account.matrices.values():
            if column.table == "settings":
                _put_matrix(self.data, column.path, column)
        for name in (name for name in layout.nested if name in account.tables):
            self.data[name] = self._nested(name, layout.nested[name])

    def locate(self, path: Sequence[str | int]) -> str | None:
        """Name the cell, or else the row, that a place in the data came from."""
        for length in range(len(path), 0, -1):
            if found := self._rows.get(tuple(path[:length])):
                grid, row, columns = found
                rest = tuple(
                    CORNERS[k] if isinstance(k, int) and k < 3 else k for k in path[length:]
                )
                own = (
                    c
                    for c, p in columns.items()
                    if p[: len(rest)] == rest[: len(p)] and (rest or not p)
                )
                return grid.place(row, next(own, None))
        return None

    def is_reported(self, path: Sequence[str | int]) -> bool:
        """A fault of the whole instance may just follow from a value that could not be read."""
        general = tuple("*" if isinstance(key, int) else key for key in path)
        starts = {own[:length] for own in (tuple(path), general) for length in range(len(path) + 1)}
        return not path or not starts.isdisjoint(self._account.reported)

    def _fill(self, entries: Mapping[int, Data], column: Column, layout: Layout) -> None:
        """Put each cell of a column into the entry of its row."""
        splitter = Splitter(self._ids.values()) if layout.cells.get(column.path) is list else None
        for cell in column.cells:
            try:
                if column.path in layout.matrices:
                    if matrix := self._account.matrices.get(cell.value):
                        _put_matrix(entries[cell.row], column.path, matrix)
                elif column.is_handling and column.name in (entry := entries[cell.row]):
                    if min(entry[column.name], cell.value) < 0:
                        raise ValueError("a price and a handling cost must be zero or positive")
                    entry[column.name] = tidied(entry[column.name] + cell.value)
                elif splitter:
                    if cell.value.casefold() in _ANY and self._known(cell.value) not in self._ids:
                        continue
                    listed = self._listed(cell.value, splitter, column.place_of(cell))
                    _put(entries[cell.row], column.path, listed)
                else:
                    is_choice = column.path in layout.choices
                    _put(
                        entries[cell.row],
                        column.path,
                        cell.value.lower() if is_choice else cell.value,
                    )
            except InputError as error:
                self._account.faults.append(str(error))
            except ValueError as error:
                self._account.refuse(column.place_of(cell), str(error))

    def _listed(self, text: str, splitter: Splitter, place: str) -> list[str]:
        """Return a cell's ids. One with a space is found only as typed, or between separators."""
        names = (word.name for word in splitter.words(text, place))
        listed = [self._known(name) for name in names if name != "|" or "|" in self._ids]
        found = [name in self._ids for name in listed]
        if all(found):
            return listed
        pieces = [self._known(piece.strip()) for piece in re.split("[,;/]", text) if piece.strip()]
        is_better = not any(found) or all(piece in self._ids for piece in pieces)
        return pieces if pieces and is_better else listed

    def _known(self, name: str) -> str:
        return self._ids.get(name, self._ids.get(folded(name), name))

    def _records(self, table: Table, layout: Layout) -> dict[int, Data]:
        records = {row: Data() for row in table.rows}
        for column in sorted(table.columns, key=lambda own: own.path in layout.matrices):
            self._fill(records, column, layout)
        return records

    def _entries(self, name: str, layout: Layout, parents: Parents | None = None) -> list[Data]:
        """Return a table's entries. With an owner, each also goes to the parent that it names."""
        account = self._account
        table = self._account.tables[name]
        records = self._records(table, layout)
        first_rows = dict[Place, int]()
        paths = {column.index: column.path for column in table.columns}
        faulty = [
            (column.path[0], set(column.faulty_rows))
            for column in table.columns
            if column.faulty_rows
        ]
        for number, (row, entry) in enumerate(records.items()):
            place: Place | None = (name, number)
            if table.owner:
                place = self._adopt(table, row, entry, entry, parents or {})
            if place is None:
                continue
            self._rows[place] = table.grid, row, paths
            account.reported |= {(*place, key) for key, rows in faulty if row in rows}
            first = first_rows.setdefault((*place[:-1], entry["id"]), row) if "id" in entry else row
            if first != row:
                cause = f"duplicate id {entry['id']!r}, already in row {first + 1}"
                account.refuse(str(self.locate((*place, "id"))), cause)
        entries = list(records.values())
        if entries and (summary := summary_in(entries)):
            account.refuse(table.grid.place(table.rows[-1]), f"{summary}; delete it")
        for entry in (entry for entry in entries if "id" in entry):
            self._ids.setdefault(folded(entry["id"]), entry["id"])
            self._ids[entry["id"]] = entry["id"]
        self._add_children(layout, entries)
        return entries

    def _add_children(self, layout: Layout, entries: list[Data]) -> None:
        """Fill the lists within these entries from the tables whose rows name them."""
        parents = {entry["id"]: (n, entry) for n, entry in enumerate(entries) if "id" in entry}
        for child, schema in layout.lists.items():
            for entry in entries:
                entry[child] = []
            if (table := self._account.tables.get(child)) is None:
                continue
            if schema is not None:
                self._entries(child, layout_of(schema), parents)
                continue
            for row, record in self._records(table, Layout()).items():
                if singular(child) in record:
                    self._adopt(table, row, record, record[singular(child)], parents)
                else:
                    self._account.refuse(table.grid.place(row), f"has no {singular(child)}")

    def _adopt(
        self, table: Table, row: int, record: Data, member: object, parents: Parents
    ) -> Place | None:
        """Add a member to the parent that its row names, and return its place there."""
        owner = table.owner or ""
        name = table.columns[0].table
        key = record.pop(singular(owner), None)
        if key in parents:
            index, parent = parents[key]
            parent[name].append(member)
            return owner, index, name, len(parent[name]) - 1
        cause = (
            f"the {singular(owner)} {key!r} is not in its table"
            if key
            else f"has no {singular(owner)}"
        )
        self._account.refuse(table.grid.place(row), cause)
        self._account.reported.add((owner, "*", name))
        return None

    def _nested(self, name: str, keys: list[str]) -> Data:
        """Turn a table of three keys and a value into nested dicts."""
        table = self._account.tables[name]
        nested = Data()
        columns = {column.path[0]: column.index for column in table.columns}
        for row, record in self._records(table, Layout()).items():
            with self._account.collecting(name):
                if empty := [key for key in keys[:-1] if key not in record]:
                    raise table.grid.error(row, columns[empty[0]], "must not be empty")
                first, second, third = path = tuple(record[key] for key in keys[:-1])
                holder = nested.setdefault(first, {}).setdefault(second, {})
                if third in holder:
                    raise table.grid.error(
                        row, columns[keys[-1]], f"{'.'.join(path)} is given twice"
                    )
                holder |= {third: record[keys[-1]]} if keys[-1] in record else {}
                self._rows[name, *path] = table.grid, row, {columns[keys[-1]]: ()}
        return nested
