"""An instance as tables: its settings, one table for each list, and one for each matrix."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from lrip_models.core.data import Data
from lrip_models.core.schema import CORNERS, Instance, sites_of
from lrip_models.core.table import Cell, Table, lister
from lrip_models.formats.quantities.keys import Path
from lrip_models.formats.tables.guarding import wrapped
from lrip_models.formats.tables.layout import Layout, layout_of, singular
from lrip_models.formats.tables.scenarios import SCENARIOS, setting_of

NO_WAY = "null"
COORDINATES = {"x": "lon", "y": "lat"}


def unchecked_tables(instance: Instance) -> list[Table]:
    return _Flattener(instance).tables


def tables_of(instance: Instance) -> list[Table]:
    """Return tables that are read back as they are."""

    def kept(row: Sequence[Cell]) -> list[Cell]:
        return [wrapped(cell) if isinstance(cell, str) else cell for cell in row]

    return [
        Table(table.title, list(map(wrapped, table.columns)), list(map(kept, table.rows)))
        for table in (*unchecked_tables(instance), *_scenarios(instance))
    ]


def _scenarios(instance: Instance) -> list[Table]:
    """The scenarios that its own tables had. A value is JSON, unless it is plain text."""

    def cell(value: object) -> Cell:
        if isinstance(value, int | float) or (isinstance(value, str) and _is_plain(value)):
            return value
        return json.dumps(value, ensure_ascii=False)

    rows: list[tuple[Cell, ...]] = []
    for name, changes in instance._remarks.scenarios.items():
        rows += [(name, what, cell(v)) for what, v in changes.items()] or [(name, None, None)]
    return [Table(SCENARIOS, ("scenario", "what", "value"), rows)] if rows else []


def _is_plain(text: str) -> bool:
    return setting_of(text) == text and "." not in text and not text.lstrip("+-").isdecimal()


def _at(entry: Any, path: Path) -> Any:
    for key in path:
        if entry is not None:
            entry = entry[CORNERS.index(key)] if isinstance(entry, tuple) else getattr(entry, key)
    return entry


class _Flattener:
    def __init__(self, instance: Instance) -> None:
        layout = layout_of(type(instance))
        self._matrices: list[Table] = []
        distance = _at(instance, ("distance",))
        self._on_a_sphere = distance.is_geographic and distance.metric != "euclidean"
        types = getattr(instance, "vehicle_types", None) or ()
        self._listed = lister(entry.id for entry in (*sites_of(instance), *types))
        settings = self._cells(layout, instance, numbered=False)
        settings |= dict.fromkeys(instance._needed_switches(), False)  # or reading turns them on
        self.tables = [Table("settings", ("setting", "value"), list(settings.items()))]
        for name, schema in layout.lists.items():
            assert schema is not None
            if (entries := getattr(instance, name)) is not None:
                self._add_list(name, layout_of(schema), [({}, entry) for entry in entries])
        for name, columns in layout.nested.items():
            self.tables.append(Table(name, columns, list(_leaves(getattr(instance, name)))))
        self.tables += self._matrices

    def _cells(self, layout: Layout, entry: object, numbered: bool) -> dict[str, Cell]:
        """Return an entry's cells by their headers. Its matrices become tables of their own."""
        cells = {
            ".".join(path): self._listed(value) or "[]" if isinstance(value, tuple) else value
            for path in layout.cells
            if (value := _at(entry, path)) != layout.optional.get(path, ...)
        }
        for path in layout.maps:
            cells |= {
                ".".join((*path, key)): value for key, value in (_at(entry, path) or {}).items()
            }
        for path in layout.matrices:
            key = ".".join(path)
            if (matrix := _at(entry, path)) is None:
                cells = {
                    name: cell for name, cell in cells.items() if not name.startswith(f"{key}.")
                }
            elif matrix.ids is not None:
                name = f"{key}.{len(self._matrices) + 1}" if numbered else key
                rows = [
                    (site, *(NO_WAY if value is None else value for value in row))
                    for site, row in zip(matrix.ids, matrix.values, strict=True)
                ]
                self._matrices.append(Table(name, ("from/to", *matrix.ids), rows))
                cells |= {key: name} if numbered else {}
        return cells

    def _add_list(
        self, name: str, layout: Layout, entries: Sequence[tuple[dict[str, Cell], Any]]
    ) -> None:
        """Add a list's table, and those of the lists within it. Each entry follows its owner."""
        records = [
            {**owner, **self._cells(layout, entry, numbered=True)} for owner, entry in entries
        ]
        table = Table.of_records(name, records)
        columns = [COORDINATES.get(c, c) if self._on_a_sphere else c for c in table.columns]
        self.tables.append(Table(name, columns, table.rows))
        for child, schema in layout.lists.items():
            parts = [
                ({singular(name): e.id}, part) for _, e in entries for part in getattr(e, child)
            ]
            if schema is None:
                rows = [(*owner.values(), part) for owner, part in parts]
                self.tables.append(Table(child, (singular(name), singular(child)), rows))
            else:
                self._add_list(child, layout_of(schema), parts)


def _leaves(nested: Data) -> Iterator[tuple[Cell, ...]]:
    for key, value in nested.items():
        yield from (
            ((key, *rest) for rest in _leaves(value)) if isinstance(value, dict) else [(key, value)]
        )
