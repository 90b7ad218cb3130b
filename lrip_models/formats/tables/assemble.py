"""An instance's data from its tables, and the cell that each value came from."""

import difflib
import math
from collections.abc import Mapping, Sequence
from typing import Any

from lrip_models.core.parsing import parse
from lrip_models.core.problem import REGISTRY, Problem, find_problem
from lrip_models.core.schema import CORNERS, Instance
from lrip_models.errors import InputError, note, unknown_choice
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.columns import Columns, Headers
from lrip_models.formats.tables.grid import Grid, by_name, normal
from lrip_models.formats.tables.layout import Layout, Path, layout_of, singular
from lrip_models.formats.tables.matrix import read_matrix

Data = dict[str, Any]
Place = tuple[str | int, ...]

TOTALS = (
    "total",
    "totals",
    "grandtotal",
    "sum",
    "\u062c\u0645\u0639",
    "\u0645\u062c\u0645\u0648\u0639",
)


def instance_from(
    grids: Sequence[Grid], source: str, settings: Mapping[str, Any], name: str, decimal: str | None
) -> Instance:
    """`settings` are keys of the instance's JSON, and count before the table of that name."""
    named, style = by_name(grids), NumberStyle(decimal)
    problem = _problem_of(named, settings, source)
    assembler = _Assembler(problem, named, style, source)
    style.settle()
    if style.in_doubt:
        assembler = _Assembler(problem, named, style, source)
    data = {"name": name, **assembler.data, **settings}
    if assembler.on_a_sphere and isinstance(distance := data.setdefault("distance", {}), dict):
        data["distance"] = {"metric": "haversine", **distance}
        if data["distance"]["metric"] == "euclidean":
            raise InputError(
                f"{source}: lat and lon mean haversine, but distance.metric is euclidean"
            )
    for key, field in problem.instance_type.model_fields.items():
        if field.is_required() and key not in data:
            rows = (".".join(p) for p in layout_of(problem.instance_type).cells if p[0] == key)
            raise InputError(f"{source}: the table settings needs {' and '.join(rows)}")
    for text in assembler.notes:
        note(text)
    return parse(problem.instance_type, data, source, assembler.locate)


def _refuse_a_total(grid: Grid, row: int, entries: Sequence[Data]) -> None:
    """A last row of sums would pass for one more site."""
    *others, last = entries
    if len(others) > 1 and normal(last.get("id")) in TOTALS:
        for key, value in last.items():
            above = (other.get(key, 0) for other in others)
            if (
                value
                and isinstance(value, int | float)
                and math.isclose(value, sum(above), rel_tol=1e-3)
            ):
                raise grid.error(row, None, f"its {key} is the sum of the rows above; delete it")


def _setting_rows(grid: Grid) -> list[tuple[int, int, int, list[int]]]:
    """Return each row, the columns of its name and its value, and those of any more cells."""
    rows, step = [], 1
    for row in range(len(grid.rows)):
        filled = grid.filled(row)
        if len(filled) == 2 and normal(grid.cell(row, filled[0])) in ("value", "values"):
            step = -1
        if filled:
            key, *values = filled[::step]
            rows.append((row, key, key + step, values))
    return rows


def _problem_of(named: Mapping[str, Grid], settings: Mapping[str, Any], source: str) -> Problem:
    if "problem" in settings:
        return find_problem(settings["problem"])
    if grid := named.get("settings"):
        for row, key, _, values in _setting_rows(grid):
            if values and normal(grid.cell(row, key)) == "problem":
                if (name := normal(grid.cell(row, values[0]))) not in REGISTRY:
                    raise grid.error(row, values[0], str(unknown_choice("problem", name, REGISTRY)))
                return find_problem(name)
    problems = {
        p: set(map(normal, layout_of(find_problem(p).instance_type).lists)) for p in REGISTRY
    }
    present = set.union(*problems.values()) & named.keys()
    if fitting := [problem for problem, lists in problems.items() if lists == present]:
        return find_problem(fitting[0])
    raise InputError(
        f"{source}: the tables {', '.join(grid.name for grid in named.values()):.200} "
        "make no instance; "
        "`lrip convert example:lrip -o template.xlsx` shows what is needed"
    )


def _put(entry: Data, path: Path, value: Any) -> None:
    for key in path[:-1]:
        entry = entry.setdefault(key, {})
        if not isinstance(entry, dict):
            raise ValueError(f"{key} is given both as one value and in parts")
    if path[-1] in entry:
        raise ValueError(f"{'.'.join(path)} is given twice")
    entry[path[-1]] = value


class _Assembler:
    def __init__(
        self, problem: Problem, named: Mapping[str, Grid], style: NumberStyle, source: str
    ) -> None:
        self._grids, self._unused, self._style, self._source = named, dict(named), style, source
        self._rows: dict[Place, tuple[Grid, int, Mapping[int, Path]]] = {}
        self._ids: dict[str, str] = {}  # also by their case-folded forms
        self._spheres: dict[bool, str] = {}
        self.notes: list[str] = []
        self.data: Data = {}
        layout = layout_of(problem.instance_type)
        if grid := self._take("settings"):
            self._read_settings(grid, layout)
        for path in layout.matrices:
            if grid := self._take("".join(path)):
                self._add_matrix(self.data, path, grid)
        for name, schema in layout.lists.items():
            assert schema is not None
            self.data[name] = self._read_list(name, layout_of(schema))
        for name, columns in layout.nested.items():
            if grid := self._take(name):
                self.data[name] = self._read_nested(name, grid, columns)
        if len(self._spheres) > 1:
            raise InputError(
                f"{self._spheres[True]} has lat and lon, but {self._spheres[False]} has x and y"
            )
        self.on_a_sphere = True in self._spheres
        for grid in self._unused.values():
            if any(map(any, grid.rows)):
                self._pass_over(grid, layout)

    def _pass_over(self, grid: Grid, layout: Layout) -> None:
        """Refuse a table that was surely meant to count."""
        name = normal(grid.name)
        if rows := [".".join(path) for path in layout.cells if normal(path[0]) == name]:
            raise InputError(
                f"{grid.source}: this belongs in the table settings, as {', '.join(rows)}"
            )
        optional = (*layout.nested, *map(".".join, layout.matrices), "settings")
        absent = {normal(table): table for table in optional if normal(table) not in self._grids}
        if meant := difflib.get_close_matches(name, absent, 1, 0.8):
            raise InputError(
                f"{grid.source}: unknown table; name it {absent[meant[0]]}, or something "
                "unlike that"
            )
        self.notes.append(f"{grid.source}: ignored this table")

    def locate(self, path: Sequence[str | int]) -> str | None:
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

    def _take(self, name: str) -> Grid | None:
        self._unused.pop(normal(name), None)
        return self._grids.get(normal(name))

    def _needed(self, name: str) -> Grid:
        if (grid := self._take(name)) is None:
            raise InputError(
                f"{self._source}: the table {name} is missing; converting an example with "
                "`lrip convert` shows what is needed"
            )
        return grid

    def _add_matrix(self, entry: Data, path: Path, grid: Grid) -> None:
        for key in path:
            entry = entry.setdefault(key, {})
        entry.update({"metric": "matrix", **entry, **read_matrix(grid, self._style)})

    def _set(self, entry: Data, grid: Grid, row: int, column: int, path: Path, kind: type) -> None:
        if (value := grid.read(row, column, kind, self._style, ".".join(path))) is not None:
            try:
                _put(entry, path, value)
            except ValueError as error:
                raise grid.error(row, column, str(error)) from None

    def _read_settings(self, grid: Grid, layout: Layout) -> None:
        crisp = [path for path in layout.triangles if (*path, CORNERS[0]) in layout.cells]
        headers = Headers([*layout.cells, *crisp])
        started = False
        for row, key, column, values in _setting_rows(grid):
            text = str(grid.cell(row, key))
            if (path := headers.path(text)) is None:
                is_header = values and normal(grid.cell(row, values[0])) in ("value", "values")
                if not values or (is_header and not started):
                    continue
                raise grid.error(row, key, str(unknown_choice("setting", text, headers.names())))
            if values[1:] and str(grid.cell(row, values[1])).isdecimal():
                raise grid.error(row, values[1], f"{text} has more than one value")
            started = True
            self._set(self.data, grid, row, column, path, layout.cells.get(path, float))
            self._rows[path] = grid, row, {column: ()}
            if (
                path[-1] in ("x", "y")
                and grid.cell(row, column) is not None
                and headers.is_on_a_sphere(text)
            ):
                self._spheres[True] = grid.source
        self.data.pop("problem", None)

    def _columns(self, grid: Grid, headers: Headers, needed: Sequence[str]) -> Columns:
        columns = headers.find(grid)
        self.notes += columns.notes
        for name in needed:
            if (name,) not in columns.paths.values():
                raise grid.error(columns.header, None, f"the column {name} is missing")
        return columns

    def _read_list(
        self, name: str, layout: Layout, owner: str | None = None, parents: Sequence[Data] = ()
    ) -> list[Data]:
        """Read a table of entries. With an owner, each goes to the parent that its row names."""
        grid, keys = self._needed(name), [singular(owner)] if owner else []
        kinds = {
            **layout.cells,
            **dict.fromkeys([*layout.matrices, *((key,) for key in keys)], str),
        }
        others = dict.fromkeys(
            [f"{normal(singular(name))}id", normal(singular(name)), "name"], ("id",)
        )
        products = [product.get("id", "") for product in self.data.get("products", ())]
        headers = Headers([*kinds, *layout.triangles], layout.maps, others, products)
        columns = self._columns(grid, headers, ["id", *keys])
        if ("x",) in columns.paths.values():
            self._spheres[columns.on_a_sphere] = grid.source
        paths = {c: self._with_known_key(path, layout) for c, path in columns.paths.items()}
        by_id = {parent.get("id"): (index, parent) for index, parent in enumerate(parents)}
        entries: list[Data] = []
        first_rows: dict[tuple[Any, ...], int] = {}
        for row in grid.body(columns.header):
            entry: Data = {}
            for column, path in paths.items():
                if path not in layout.matrices:
                    self._set(entry, grid, row, column, path, kinds.get(path, float))
            for column in (
                c for c, path in paths.items() if path in layout.matrices and grid.cell(row, c)
            ):
                self._add_matrix(entry, paths[column], self._needed(str(grid.cell(row, column))))
            place: Place = (name, len(entries))
            if owner:
                index, parent = self._parent(by_id, entry.pop(keys[0], None), grid, row, keys[0])
                place = (owner, index, name, len(parent.setdefault(name, [])))
                parent[name].append(entry)
            self._rows[place] = grid, row, paths
            if (
                "id" in entry
                and (first := first_rows.setdefault((*place[:-1], entry["id"]), row)) != row
            ):
                raise InputError(
                    f"{self.locate((*place, 'id'))}: duplicate id {entry['id']!r}, "
                    f"already in row {first + 1}"
                )
            entries.append(entry)
        if entries:
            _refuse_a_total(grid, row, entries)
        for entry in (entry for entry in entries if "id" in entry):
            self._ids.setdefault(entry["id"].casefold(), entry["id"])
            self._ids[entry["id"]] = entry["id"]
        for child, schema in layout.lists.items():
            for entry in entries:
                entry[child] = []
            if schema is None:
                self._read_ids(child, singular(name), entries)
            else:
                self._read_list(child, layout_of(schema), name, entries)
        return entries

    def _with_known_key(self, path: Path, layout: Layout) -> Path:
        """A header's case does not count, also where it holds a product's id."""
        if path[:-1] not in layout.maps:
            return path
        return (*path[:-1], self._ids.get(path[-1], self._ids.get(path[-1].casefold(), path[-1])))

    @staticmethod
    def _parent(by_id: Mapping[Any, Any], key: str | None, grid: Grid, row: int, owner: str) -> Any:
        if key is None or key not in by_id:
            raise grid.error(
                row, None, f"the {owner} {key!r} is not in its table" if key else f"has no {owner}"
            )
        return by_id[key]

    def _read_ids(self, name: str, owner: str, parents: Sequence[Data]) -> None:
        grid, keys = self._needed(name), [owner, singular(name)]
        others: dict[str, Path] = dict.fromkeys([name, "site", "id"], (keys[1],))
        columns = self._columns(grid, Headers([(key,) for key in keys], (), others), keys)
        by_id = {parent.get("id"): parent for parent in parents}
        for row in grid.body(columns.header):
            cells = {
                p[0]: grid.read(row, c, str, self._style, p[0]) for c, p in columns.paths.items()
            }
            if cells[keys[1]] is None:
                raise grid.error(row, None, f"has no {keys[1]}")
            self._parent(by_id, cells[owner], grid, row, owner)[name].append(cells[keys[1]])

    def _read_nested(self, name: str, grid: Grid, keys: list[str]) -> Data:
        columns = self._columns(grid, Headers([(key,) for key in keys]), keys)
        *key_columns, last = sorted(columns.paths, key=lambda c: keys.index(columns.paths[c][0]))
        nested: Data = {}
        for row in grid.body(columns.header):
            path = tuple(
                grid.read(row, c, str, self._style, columns.paths[c][0]) for c in key_columns
            )
            if None in path:
                raise grid.error(row, key_columns[path.index(None)], "must not be empty")
            self._set(nested, grid, row, last, path, float)
            self._rows[name, *path] = grid, row, {last: ()}
        return nested
