"""The first step of reading: walk through the tables that a schema has, and make the account."""

import contextlib
from collections.abc import Mapping, Sequence
from functools import partial

from lrip_models.core.distance import GappedDistance
from lrip_models.core.keys import schema_within
from lrip_models.core.problem import Problem
from lrip_models.core.schema import CORNERS
from lrip_models.errors import InputError, some_of
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.quantities.keys import ANGLE, Key, Path, key_of
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of
from lrip_models.formats.tables import osrm, words
from lrip_models.formats.tables.account import Account, Cell, Column, Table
from lrip_models.formats.tables.captions import (
    account_for_caption,
    account_for_captions,
    doubt_annotations,
    doubt_aside,
    is_a_row_of_units,
    name_with_a_unit,
)
from lrip_models.formats.tables.cells import read_cells
from lrip_models.formats.tables.data_frames import ARGUMENTS, matrix_grid
from lrip_models.formats.tables.gaps import fill_gaps
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import Headers
from lrip_models.formats.tables.layout import Layout, layout_of, singular
from lrip_models.formats.tables.leftovers import judge_columns, judge_table, judge_visibility
from lrip_models.formats.tables.matrix import MatrixTable, Read
from lrip_models.formats.tables.naming import GivenNames
from lrip_models.formats.tables.scenarios import SCENARIOS, survey_scenarios
from lrip_models.formats.tables.settings import setting_columns

_SITES = ("suppliers", "docks", "depots", "sites", "customers")  # as `distance_matrix` has them
TYPES = "vehicle_types"


class Survey:
    """Creating it fills the account."""

    def __init__(
        self,
        problem: Problem,
        grids: Mapping[str, Grid],
        style: NumberStyle,
        source: str,
        given: GivenNames,
        account: Account,
        overruled: Mapping[str, object],
    ) -> None:
        """`overruled` has the values that flags will change afterwards."""
        self._overruled = overruled
        self._problem = problem
        self._layout = layout_of(problem.instance_type)
        self._grids = dict(grids)
        if TYPES in self._layout.lists and normal(TYPES) not in grids and "fleet" in grids:
            self._grids[normal(TYPES)] = self._grids.pop("fleet")  # elsewhere a table of its own
        self._unused = dict(self._grids)
        self._style = style
        self._source = source
        self._given = given
        self._account = account
        self._walk()
        if (grid := self._grids.get(SCENARIOS)) and not grid.is_empty:
            self._take(SCENARIOS)
            with account.collecting(SCENARIOS):
                survey_scenarios(grid, style, given, account)
        self._judge_other_tables()
        for grid, row, text in account.asides:
            elsewhere = [column for column in account.columns() if column.grid is not grid]
            doubt_aside(text, grid.place(row), elsewhere, account)

    def _walk(self) -> None:
        """The settings and the products come first, as other headers depend on them."""
        layout = self._layout
        account = self._account
        for name in "settings", ARGUMENTS:
            if grid := self._take(name):
                self._settings(grid)
        for name, schema in layout.lists.items():
            assert schema is not None
            if name in layout.needed_lists or self._has_entries(name, layout_of(schema)):
                with account.collecting(name):
                    self._list(name, layout_of(schema))
        for path in layout.matrices:
            if grid := self._take("".join(path)):
                with account.collecting(*path):
                    self._matrices(path, grid)
        for name, keys in layout.nested.items():
            if grid := self._take(name):
                kinds: dict[Path, type] = {
                    (key,): float if key == keys[-1] else str for key in keys
                }
                with account.collecting(name):
                    self._table(name, grid, self._headers(name, list(kinds), {}), kinds, keys)

    def _judge_other_tables(self) -> None:
        sheets = (sheet for grid in self._grids.values() for sheet in grid.others)
        unread = (sheet for sheet in sheets if normal(sheet.name) not in self._grids)
        for grid in (*self._unused.values(), *unread):
            judge_table(grid, self._layout, self._grids, self._account)

    def _take(self, name: str) -> Grid | None:
        self._unused.pop(normal(name), None)
        return self._grids.get(normal(name))

    def _has_entries(self, name: str, layout: Layout) -> bool:
        """A table that may be absent may as well be empty, or hold just its headers."""
        grid = self._grids.get(normal(name))
        if grid is None or grid.is_empty:
            return False
        headers = self._list_headers(name, layout, list(layout.cells))
        header = grid.header_row(lambda cell: bool(headers.matches(cell)))
        if header is None or any(map(grid.filled, range(header + 1, len(grid.rows)))):
            return True
        if any(map(grid.filled, range(header))):  # they may be names with values beside them
            return True
        self._take(name)
        self._account.leave(grid.source, "a table", "this table has no rows, and does NOT count")
        return False

    def _needed(self, name: str) -> Grid:
        if (grid := self._take(name)) is None:
            raise InputError(
                f"{self._source}: the table {name} is missing; converting an example with "
                "`lrip convert` shows what is needed"
            )
        return grid

    def _headers(
        self,
        table: str,
        paths: Sequence[Path],
        synonyms: Mapping[str, Sequence[str]],
        maps: Sequence[Path] = (),
    ) -> Headers:
        keys = partial(key_of, self._problem.name, table, maps=maps)
        return Headers(
            paths, keys, synonyms, maps, self._ids("products"), self._given.within(table)
        )

    def _list_headers(self, name: str, layout: Layout, paths: Sequence[Path]) -> Headers:
        entry = singular(name)
        ids = words.TYPE_IDS if name == TYPES else words.codes_for(entry) + words.names_for(entry)
        synonyms = {"id": ids, "name": words.names_for(entry)}
        return self._headers(name, [*paths, *layout.triangles], synonyms, layout.maps)

    def _ids(self, *tables: str) -> list[str]:
        present = (self._account.tables[name] for name in tables if name in self._account.tables)
        columns = filter(None, (table.column("id") for table in present))
        return [cell.number for column in columns for cell in column.cells]

    def _settings(self, grid: Grid) -> None:
        """Account for a table of settings. They replace earlier ones of the same keys."""
        layout = self._layout
        account = self._account
        crisp = [path for path in layout.triangles if (*path, CORNERS[0]) in layout.cells]
        headers = self._headers(
            "settings", [*layout.cells, *crisp], {"distance.scale": words.ROAD_FACTORS}
        )
        columns = setting_columns(grid, headers, account)
        if name := name_with_a_unit(grid):
            account_for_caption(name, grid.source, columns, (), account)
        doubt_annotations(grid, columns, account)
        for column in columns:
            read_cells(
                column, [column.row], layout.cells.get(column.path, float), self._style, account
            )
            if column.faulty_rows:
                account.reported.add(column.path)
        names = (str(cell) for row in grid.rows for cell in row if isinstance(cell, str))
        self._given.used |= {normal(name) for name in names if headers.is_named_by_the_user(name)}
        judge_visibility(grid, [column.row for column in columns], columns, account)
        overruled = {column.path[0] for column in columns if column.cells}
        account.settings = [c for c in account.settings if c.path[0] not in overruled] + columns

    def _list(self, name: str, layout: Layout, owner: str | None = None) -> None:
        """Survey a table of entries, and then the tables of the lists within those."""
        needed = [singular(owner)] if owner else []
        texts = dict.fromkeys([*layout.matrices, *((key,) for key in needed)], str)
        kinds = {path: str if kind is list else kind for path, kind in layout.cells.items()} | texts
        headers = self._list_headers(name, layout, list(kinds))
        table = self._table(name, self._needed(name), headers, kinds, needed)
        table.owner = owner
        if (demand := table.column("demand")) and (volume := table.column("volume")):
            text = (
                f"{volume.header!r} was taken for volume, a second measure beside {demand.header!r}"
            )
            self._account.note(volume.place, text)
        if len(costs := [column for column in table.columns if column.name == "unit_cost"]) > 1:
            text = f"unit_cost is the sum of {costs[0].header!r} and {costs[1].header!r}"
            self._account.note(costs[1].place, text)
        products = self._ids("products")
        for column in (c for c in table.columns if c.path[:-1] in layout.maps and c.cells):
            if products and column.path[-1] not in products:
                self._account.refuse(column.place, f"{column.path[-1]!r} is not a product")
        for key in (key for key in layout.required if table.column(key) is None):
            self._account.faults.append(str(_missing(table.grid, table.header, key)))
            self._account.reported.add((owner, "*", name, "*", key) if owner else (name, "*", key))
        for column in (column for column in table.columns if column.path in layout.matrices):
            for cell in column.cells:
                with self._account.collecting(owner or name):
                    self._vehicles_matrix(table, column, cell)
        for child, schema in layout.lists.items():
            with self._account.collecting(name, "*", child):
                if schema is not None:
                    self._list(child, layout_of(schema), name)
                    continue
                keys = [singular(name), singular(child)]
                paths: list[Path] = [(key,) for key in keys]
                headers = self._headers(child, paths, {keys[1]: [child, "site", "id"]})
                own = self._table(
                    child, self._needed(child), headers, dict.fromkeys(paths, str), keys
                )
                own.owner = name

    def _table(
        self,
        name: str,
        grid: Grid,
        headers: Headers,
        kinds: Mapping[Path, type],
        needed: Sequence[str],
    ) -> Table:
        """Account for a table's headers, the text around them, its other columns and its cells."""
        account = self._account
        families = self._measures_of_demand() if name == TYPES else self._measures_of_vehicles()
        has_volumes = any(column.name == "volume" and column.cells for column in account.columns())
        found = headers.find(grid, lambda m: _measure(m.unit, m.word) in families, has_volumes)
        account.faults += found.faults
        texts = {index: str(grid.cell(found.row, index)) for index in grid.filled(found.row)}
        self._given.used |= set(map(normal, filter(headers.is_named_by_the_user, texts.values())))
        columns = [
            Column(
                grid,
                found.row,
                index,
                texts[index],
                name,
                m.path,
                m.key,
                m.unit,
                m.word,
                m.is_settled,
            )
            for index, m in found.matches.items()
        ]
        for column in (column for column in columns if kinds.get(column.path) is str):
            column.key = Key("text")
        rows = list(grid.body(found.row))
        if rows and is_a_row_of_units(grid, rows[0], columns):
            for index in grid.filled(row := rows.pop(0)):
                beneath = [column for column in columns if column.index == index]
                account_for_caption(
                    str(grid.cell(row, index)), grid.place(row, index), beneath, [index], account
                )
        account_for_captions(grid, found.row, columns, account)
        judge_columns(grid, headers, found, rows, set(self._ids(*_SITES)), account, columns)
        judge_visibility(grid, rows, columns, account)
        for key in (key for key in needed if found.column_of(key) is None):
            raise _missing(grid, found.row, key)
        if len({column.key is ANGLE for column in columns if column.path[-1] in ("x", "y")}) > 1:
            account.refuse(grid.place(found.row), "give either x and y, or lat and lon")
        for column in columns:
            read_cells(column, rows, kinds.get(column.path, float), self._style, account)
        account.tables[name] = Table(grid, found.row, rows, columns)
        return account.tables[name]

    def _measures_of_demand(self) -> set[str]:
        demands = (column for column in self._account.columns() if column.name == "demand")
        return {_measure(unit, column.word) for column in demands for unit in column.units()}

    def _measures_of_vehicles(self) -> set[str]:
        """Of a weight and a volume, the demand is the one that the vehicle's capacity measures."""
        capacities = (c for c in self._account.settings if _is_a_capacity(c.name))
        flags = (str(own) for name, own in self._overruled.items() if _is_a_capacity(name))
        flagged = [unit for unit in map(unit_of, flags) if unit.above]
        units = flagged or [unit for column in capacities for unit in column.units()]
        grid = self._grids.get(normal(TYPES))
        if grid and (schema := self._layout.lists.get(TYPES)):
            layout = layout_of(schema)
            with contextlib.suppress(InputError):  # its own survey reports that
                found = self._list_headers(TYPES, layout, list(layout.cells)).find(grid)
                units += [m.unit for m in found.matches.values() if m.path == ("capacity",)]
        return {unit.above.family for unit in units if unit.above}

    def _matrices(self, path: Path, grid: Grid) -> None:
        """One table may hold both the distances and the times."""
        others = [own for own in (("distance",), ("travel_time",)) if own != path]
        free = [o for o in others if o in self._layout.matrices and normal(o[0]) not in self._grids]
        if grid.routed is not None:
            self._routed(grid, [path, *free])
            return
        if grid.lacks_ids:
            grid = self._with_ids(grid)
        table = MatrixTable(grid, self._style, self._given.within(".".join(path)), self._account)
        self._given.used |= table.named_by_the_user()
        also = free if path == ("distance",) and table.has_distances_and_times() else []
        stated = {
            column.path[:-1] for column in self._account.settings if column.path[-1] == "metric"
        }
        used = []
        for own in (path, *also):
            read = table.read(
                "settings", own, key_of(self._problem.name, "", own), set(self._ids(*_SITES))
            )
            used.append(self._keep(".".join(own), read, table.is_ours() and own in stated))
        table.account_for_the_rest(used)

    def _with_ids(self, grid: Grid) -> Grid:
        ids = list(self._positions())
        if {len(grid.rows), *map(len, grid.rows)} != {len(ids)}:
            raise InputError(
                f"{grid.source}: must have a row and a column for each of the {len(ids)} sites"
            )
        self._account.note(grid.source, f"its rows and columns were taken for {some_of(ids, 4)}")
        return matrix_grid(grid.name, ids, grid.rows)

    def _vehicles_matrix(self, owner: Table, column: Column, cell: Cell) -> None:
        if cell.number not in self._account.matrices:
            table = MatrixTable(self._needed(cell.number), self._style, {}, self._account)
            key = key_of(self._problem.name, column.table, column.path)
            read = table.read(column.table, column.path, key, set(self._ids(*_SITES)))
            is_stated = owner.column(*column.path, "metric") is not None
            table.account_for_the_rest(
                [self._keep(cell.number, read, table.is_ours() and is_stated)]
            )

    def _routed(self, grid: Grid, wanted: Sequence[Path]) -> None:
        for name, (matrix, unit) in osrm.matrices_in(
            grid, self._positions(), self._account
        ).items():
            part = osrm.PARTS[name][0]
            paths = [path for path in wanted if path[0] == name]
            if not paths:
                self._account.leave(grid.source, part)
                self._account.note(grid.source, f"its {part} were not used")
            for path in paths:
                column = Column(grid, 0, 0, part, "settings", path, key_of("", "", path), unit)
                column.matrix = matrix
                column.cells = [Cell(0, 1.0, 1.0, NO_UNIT)]
                self._keep(".".join(path), Read(column, False, 0), False)

    def _positions(self) -> dict[str, osrm.Position | None]:
        """Return every site's longitude and latitude, as far as it has those."""
        account = self._account
        sites = dict[str, osrm.Position | None]()
        if ("factory", "id") in self._layout.cells:
            own = {c.path[1]: c for c in account.settings if c.path[0] == "factory" and c.cells}
            placed = all(axis in own and own[axis].key is ANGLE for axis in "xy")
            name = own["id"].cells[0].number if "id" in own else "factory"
            sites[name] = (own["x"].cells[0].number, own["y"].cells[0].number) if placed else None
        for table in (account.tables[name] for name in _SITES if name in account.tables):
            ids, x, y = (
                {cell.row: cell.number for cell in column.cells} if column else {}
                for column in (
                    table.column("id"),
                    *(c if c and c.key is ANGLE else None for c in map(table.column, "xy")),
                )
            )
            for row, name in ids.items():
                sites[name] = (x[row], y[row]) if row in x and row in y else None
        return sites

    def _keep(self, name: str, read: Read, is_ours: bool) -> Column:
        field = self._problem.instance_type.model_fields.get(read.column.path[0])
        schema = schema_within(field.annotation) if field else None
        can_forbid = schema is not None and issubclass(schema, GappedDistance)
        fill_gaps(read, set(self._ids("customers")), can_forbid, is_ours, self._account)
        self._account.matrices[name] = read.column
        return read.column


def _is_a_capacity(name: str) -> bool:
    return name.endswith("capacity") and not name.endswith("volume_capacity")


def _measure(unit: Unit, word: str) -> str:
    """Without a unit, a header such as "Weight" says what it measures."""
    return unit.above.family if unit.above else word


def _missing(grid: Grid, header: int, name: str) -> InputError:
    advice = f"if it has another name, give --column {name}=THAT"
    return grid.error(header, None, f"the column {name} is missing; {advice}")
